//! The stages in their order, and running them.

use crate::{
    EpochOptions, Prepared, Processing,
    stage::{
        Job, Purpose, Stage, bad, board, channels, decimate_first, eyes, gaps, mains, rebuild,
        reference, remember, resample, sign, zero_phase,
    },
};
use meower_model::{Recording, Result};

/// Every stage. The help's "Processing (in this order)" lists their settings.
const STAGES: &[Stage] = &[
    bad::STAGE,
    channels::STAGE,
    sign::STAGE,
    mains::STAGE,
    gaps::STAGE,
    rebuild::STAGE,
    remember::STAGE,
    eyes::STAGE,
    board::STAGE,
    reference::STAGE,
    sign::INVERT,
    zero_phase::STAGE,
    crate::live::causal::STAGE,
    resample::STAGE,
    decimate_first::STAGE,
];

impl Processing {
    /// Whether it names the channels to keep, by their labels or in a montage.
    pub fn names_channels(&self) -> bool {
        !self.channels.is_empty() || !self.montage.is_empty()
    }

    /// Whether it removes the eyes or rebuilds electrodes.
    pub fn cleans(&self) -> bool {
        self.clean.is_some() || self.interpolate
    }

    /// Processes a recording for export. Gaps are bridged only if a filter needs that.
    ///
    /// The description tells what was done, and its warnings what was detected or assumed.
    pub fn apply(&self, recording: Recording) -> Result<Recording> {
        Ok(self.apply_with_taps(recording)?.recording)
    }

    /// As [`Self::apply`], for whoever also needs the signal at an earlier point.
    pub fn apply_with_taps(&self, recording: Recording) -> Result<Prepared> {
        self.run(STAGES, recording, Purpose::Export)
    }

    /// As [`Self::apply`], for counts as the board sent them: they have the recorded sign, and
    /// frames that hold no signal keep their values.
    pub fn apply_to_counts(&self, recording: Recording) -> Result<Recording> {
        Ok(self.run(STAGES, recording, Purpose::Counts)?.recording)
    }

    /// Processes a recording for analysis. Gaps are always bridged, frames that hold no signal are
    /// replaced, and channels that are powered down or measure no voltage are left out.
    pub fn prepare(&self, recording: Recording) -> Result<Prepared> {
        self.run(STAGES, recording, Purpose::Analysis)
    }

    fn run(&self, stages: &[Stage], recording: Recording, purpose: Purpose) -> Result<Prepared> {
        let effect = |stage: &Stage| (stage.effect)(self, recording.description());
        let job = Job {
            processing: self,
            purpose,
            effects: stages.iter().map(effect).collect(),
        };
        let mut prepared = Prepared::from(recording);
        for (stage, &effect) in stages.iter().zip(&job.effects) {
            if let Some(effect) = effect {
                let model = (stage.fit)(&prepared, &job)?;
                prepared.wrap(effect, model)?;
            }
        }
        prepared.keep_rails();
        // An analysis checks the reference itself, by its own excerpt and epochs.
        if purpose != Purpose::Analysis
            && self.causal_seconds.is_none()
            && let Some(notice) = prepared.check_reference(&EpochOptions::default())?
        {
            prepared.recording.description_mut().warnings.push(notice);
        }
        Ok(prepared)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Tap, montage::map_frames, prepared::Effect, stage::wrapping};
    use meower_model::{Block, Channel, Description};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    static FITS: AtomicUsize = AtomicUsize::new(0);

    /// Learns each channel's first count, and subtracts it, as cleaning subtracts what it learnt.
    const LEVEL: Stage = Stage {
        effect: |_, _| Some(Effect::Mixes),
        fit: |input, _| {
            FITS.fetch_add(1, Relaxed);
            let levels = counts(input.recording(), 0);
            wrapping(move |input| {
                let levels = levels.clone();
                let description = input.description().clone();
                Ok(map_frames(input, description, move |from, to| {
                    for ((count, own), level) in to.iter_mut().zip(from).zip(&levels) {
                        *count = own - level;
                    }
                }))
            })
        },
    };

    /// Marks the electrodes that stand still as bad.
    const STILL: Stage = Stage {
        effect: |_, _| Some(Effect::Prepares),
        fit: |input, _| {
            let [first, later] = [0, 7].map(|sample| counts(input.recording(), sample));
            wrapping(move |mut input| {
                for (at, channel) in input.description_mut().channels.iter_mut().enumerate() {
                    channel.bad |= first[at] == later[at];
                }
                Ok(input)
            })
        },
    };

    fn counts(recording: &Recording, sample: u64) -> Vec<i32> {
        let mut block = Block::default();
        recording.read(sample..sample + 1, &mut block).unwrap();
        block.counts().to_vec()
    }

    /// Two ramps, and a channel that stands still.
    fn ramps() -> Recording {
        let description = Description {
            nominal_rate: 250.0,
            channels: ["A", "B", "C"].map(|label| Channel::new(label, 1.0)).into(),
            ..Description::default()
        };
        let frames = (0..2500).flat_map(|sample| [100 + sample, 200 + 3 * sample, 900]);
        Recording::in_memory(description, frames.collect())
    }

    fn run_with(stage: Stage, place: usize, processing: &Processing) -> Prepared {
        let mut stages = STAGES.to_vec();
        stages.insert(place, stage);
        processing.run(&stages, ramps(), Purpose::Analysis).unwrap()
    }

    #[test]
    fn a_stage_is_one_line_is_fitted_once_and_shows_in_the_taps_of_its_effect() {
        let processing = Processing {
            bandpass: "0-40".parse().ok(),
            ..Processing::default()
        };
        let effect = |stage: &Stage| (stage.effect)(&processing, ramps().description());
        let filters = STAGES
            .iter()
            .position(|stage| effect(stage) == Some(Effect::Filters));
        let prepared = run_with(LEVEL, filters.unwrap(), &processing);
        let tapped = |tap| counts(prepared.tap(tap).unwrap().recording(), 1000);
        assert_eq!(tapped(Tap::Recorded), [1100, 3200, 900]);
        assert_eq!(tapped(Tap::Judged), [1000, 3000, 0]);
        assert_eq!(tapped(Tap::Unfiltered), [1000, 3000, 0]);
        // Filtered counts are 64 times as fine.
        assert_eq!(tapped(Tap::Unreferenced), [1100 * 64, 3200 * 64, 900 * 64]);
        assert_eq!(counts(prepared.recording(), 1000), [64_000, 192_000, 0]);
        assert_eq!(FITS.load(Relaxed), 1);
    }

    #[test]
    fn what_a_stage_finds_bad_stays_out_of_the_reference() {
        let processing = Processing {
            reference: "average".parse().ok(),
            ..Processing::default()
        };
        let prepared = run_with(STILL, 0, &processing);
        assert_eq!(
            counts(prepared.recording(), 0),
            [-50 * 64, 50 * 64, 750 * 64]
        );
    }
}
