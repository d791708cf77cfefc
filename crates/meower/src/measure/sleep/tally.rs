//! Sums over the night, for each channel.

use super::{
    settings::Searched,
    stage::Stage,
    timeline::{ByStage, Timeline, slot, slots},
};
use crate::quality::mean::Mean;
use meower_dsp::sleep::{Found, Kind, Spectrum, Wave};
use meower_model::ranges::{common, length};
use serde::Serialize;
use std::ops::Range;

/// The length of a step of the course through the night.
pub(super) const STEP_SECONDS: f64 = 300.0;

/// Something for spindles and for slow waves.
type ByKind<T> = [T; Kind::ALL.len()];

/// What a channel has in some of the time.
#[derive(Clone, Default)]
struct Sums {
    /// Those that were searched.
    frames: u64,
    counts: ByKind<u64>,
    activity: Mean,
}

/// The same for people. Densities are per minute that was searched and free of artefacts.
#[derive(Clone, Serialize)]
pub(super) struct Densities {
    pub searched_min: f64,
    pub spindles: u64,
    pub spindles_per_min: Option<f64>,
    pub slow_waves: u64,
    pub slow_waves_per_min: Option<f64>,
    /// The mean power from 0.5 to 4 Hz.
    pub swa_uv2: Option<f64>,
}

impl Sums {
    fn densities(&self, rate: f64) -> Densities {
        let searched_min = self.frames as f64 / rate / 60.0;
        let density = |count: u64| (self.frames > 0).then(|| count as f64 / searched_min);
        let [spindles, slow_waves] = self.counts;
        Densities {
            searched_min,
            spindles,
            spindles_per_min: density(spindles),
            slow_waves,
            slow_waves_per_min: density(slow_waves),
            swa_uv2: self.activity.get(),
        }
    }
}

/// The means over the waves of one kind.
#[derive(Clone, Default)]
struct Means {
    amplitude: Mean,
    frequency: Mean,
    duration: Mean,
    shape: Vec<Mean>,
}

#[derive(Clone, Serialize)]
pub(super) struct MeanWave {
    pub amplitude_uv: Option<f64>,
    pub frequency_hz: Option<f64>,
    pub duration_s: Option<f64>,
    #[serde(skip)]
    pub shape: Vec<f64>,
}

impl Means {
    fn add(&mut self, wave: &Wave, rate: f64) {
        self.amplitude.add(wave.amplitude_uv);
        self.frequency.add(wave.frequency_hz);
        self.duration.add(length(&wave.samples) as f64 / rate);
        self.shape
            .resize(self.shape.len().max(wave.shape.len()), Mean::default());
        for (mean, &value) in self.shape.iter_mut().zip(&wave.shape) {
            mean.add(value.into());
        }
    }

    fn finish(&self) -> MeanWave {
        MeanWave {
            amplitude_uv: self.amplitude.get(),
            frequency_hz: self.frequency.get(),
            duration_s: self.duration.get(),
            shape: self.shape.iter().map(Mean::or_nan).collect(),
        }
    }
}

#[derive(Clone, Serialize)]
pub(super) struct InStage {
    pub stage: Option<Stage>,
    #[serde(flatten)]
    pub densities: Densities,
}

#[derive(Clone, Serialize)]
pub(super) struct Step {
    pub start_s: f64,
    /// Its slow-wave activity is that of all stages.
    #[serde(flatten)]
    pub densities: Densities,
}

/// One EEG channel's night.
#[derive(Clone, Serialize)]
pub(super) struct Channel {
    pub label: String,
    #[serde(flatten)]
    pub whole: Densities,
    pub mean_spindle: MeanWave,
    pub mean_slow_wave: MeanWave,
    /// Those that were searched.
    pub stages: Vec<InStage>,
    pub course: Vec<Step>,
}

/// What all channels' sums go by.
pub(super) struct Frame<'a> {
    pub timeline: &'a Timeline,
    pub searched: &'a Searched,
    pub samples: Range<u64>,
    pub rate: f64,
}

impl Frame<'_> {
    fn step_frames(&self) -> u64 {
        ((STEP_SECONDS * self.rate).round() as u64).max(1)
    }

    fn step_at(&self, sample: u64) -> usize {
        ((sample - self.samples.start) / self.step_frames()) as usize
    }

    fn samples_of(&self, step: usize) -> Range<u64> {
        let start = self.samples.start + step as u64 * self.step_frames();
        start..start + self.step_frames()
    }
}

#[derive(Clone, Default)]
pub(super) struct Tally {
    whole: Sums,
    stages: ByStage<Sums>,
    steps: Vec<Sums>,
    means: ByKind<Means>,
}

impl Tally {
    pub(super) fn new(frame: &Frame<'_>) -> Self {
        Self {
            steps: vec![Sums::default(); frame.step_at(frame.samples.end - 1) + 1],
            ..Self::default()
        }
    }

    fn sums(&mut self, stage: Option<Stage>, step: usize) -> [&mut Sums; 3] {
        [
            &mut self.whole,
            &mut self.stages[slot(stage)],
            &mut self.steps[step],
        ]
    }

    /// `found` is what the channel has in `piece`, with only the waves that count.
    pub(super) fn add(&mut self, frame: &Frame<'_>, piece: &Range<u64>, found: &Found) {
        let timeline = frame.timeline;
        for step in frame.step_at(piece.start)..=frame.step_at(piece.end - 1) {
            let samples = common(&frame.samples_of(step), piece);
            for stage in slots().filter(|&stage| frame.searched.has(stage)) {
                let frames = timeline.frames(stage, &samples, &found.spoilt);
                for sums in self.sums(stage, step) {
                    sums.frames += frames;
                }
            }
        }
        for wave in &found.waves {
            let start = wave.samples.start;
            for sums in self.sums(timeline.stage_at(start), frame.step_at(start)) {
                sums.counts[wave.kind as usize] += 1;
            }
            self.means[wave.kind as usize].add(wave, frame.rate);
        }
        for spectrum in &found.spectra {
            let middle = spectrum.samples.start.midpoint(spectrum.samples.end);
            let stage = timeline.stage_at(middle);
            let activity = spectrum.slow_wave_activity();
            let [whole, of_stage, of_step] = self.sums(stage, frame.step_at(middle));
            of_stage.activity.add(activity);
            of_step.activity.add(activity);
            if frame.searched.has(stage) {
                whole.activity.add(activity);
            }
        }
    }

    pub(super) fn finish(&self, frame: &Frame<'_>, label: &str) -> Channel {
        let is_shown = |&stage: &Option<Stage>| {
            frame.searched.has(stage) && frame.timeline.frames(stage, &frame.samples, &[]) > 0
        };
        let in_stage = |stage| InStage {
            stage,
            densities: self.stages[slot(stage)].densities(frame.rate),
        };
        let step = |(at, sums): (usize, &Sums)| Step {
            start_s: frame.samples_of(at).start as f64 / frame.rate,
            densities: sums.densities(frame.rate),
        };
        let [mean_spindle, mean_slow_wave] = self.means.each_ref().map(Means::finish);
        Channel {
            label: label.into(),
            whole: self.whole.densities(frame.rate),
            mean_spindle,
            mean_slow_wave,
            stages: slots().filter(is_shown).map(in_stage).collect(),
            course: self.steps.iter().enumerate().map(step).collect(),
        }
    }
}

/// The mean spectrum of all channels, column by column through the night.
#[derive(Default)]
pub(super) struct Spectrogram {
    samples: Range<u64>,
    /// The number of spectra in each, and their sum.
    columns: Vec<(u32, Vec<f64>)>,
}

impl Spectrogram {
    const MOST_COLUMNS: f64 = 900.0;
    const SHORTEST_SECONDS: f64 = 10.0;

    pub(super) fn new(frame: &Frame<'_>) -> Self {
        let seconds = length(&frame.samples) as f64 / frame.rate;
        let count = (seconds / Self::SHORTEST_SECONDS).clamp(1.0, Self::MOST_COLUMNS);
        Self {
            samples: frame.samples.clone(),
            columns: vec![Default::default(); count as usize],
        }
    }

    pub(super) fn add(&mut self, spectrum: &Spectrum) {
        let middle = spectrum.samples.start.midpoint(spectrum.samples.end);
        let column =
            (middle - self.samples.start) * self.columns.len() as u64 / length(&self.samples);
        let (count, sums) = &mut self.columns[column as usize];
        *count += 1;
        sums.resize(spectrum.powers.len(), 0.0);
        for (sum, power) in sums.iter_mut().zip(&spectrum.powers) {
            *sum += power;
        }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    /// In µV², or NaN where no channel has a clean signal.
    pub(super) fn power(&self, column: usize, bin: usize) -> f64 {
        let (count, sums) = &self.columns[column];
        sums.get(bin)
            .map_or(f64::NAN, |sum| sum / f64::from(*count))
    }
}
