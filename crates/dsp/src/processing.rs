//! What to do to a recording, and the order in which it is done.

use crate::{
    EpochOptions, Hum, Notch, Prepared, Processing, Sign, detect_mains,
    stage::{self, Loans, Montage, STAGES, board, zero_phase},
};
use meower_model::{Description, Notice, Recording, Result, Step, notice};
use meower_wire::{DcCutoff, Filters, Mains};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Export,
    Counts,
    Analysis,
}

impl Processing {
    /// Processes a recording for export. Gaps are bridged only if a filter needs that.
    ///
    /// The description tells what was done, and its warnings what was detected or assumed.
    pub fn apply(&self, recording: Recording) -> Result<Recording> {
        self.export(recording, Purpose::Export)
    }

    /// As [`Self::apply`], for counts as the board sent them: they have the recorded sign, and
    /// frames that hold no signal keep their values.
    pub fn apply_to_counts(&self, recording: Recording) -> Result<Recording> {
        self.export(recording, Purpose::Counts)
    }

    fn export(&self, recording: Recording, purpose: Purpose) -> Result<Recording> {
        let mut prepared = self.build(recording, purpose)?;
        let warning = prepared.check_reference(&EpochOptions::default())?;
        let description = prepared.recording.description_mut();
        description.warnings.extend(warning);
        Ok(prepared.recording)
    }

    /// Processes a recording for analysis. Gaps are always bridged, frames that hold no signal are
    /// replaced, and channels that are powered down or measure no voltage are left out.
    pub fn prepare(&self, recording: Recording) -> Result<Prepared> {
        self.build(recording, Purpose::Analysis)
    }

    /// The mains frequency of a recording that this has processed: as given, notched or detected.
    pub fn mains_of(&self, processed: &Recording) -> Result<Option<Mains>> {
        let description = processed.description();
        let notched = description.steps().find_map(|step| match step {
            Step::Notch(hz) => Mains::all().find(|mains| f64::from(mains.get()) == hz),
            _ => None,
        });
        match self.mains.or(notched_on_board(description)).or(notched) {
            None => Ok(detect_mains(processed)?.map(|hum| hum.mains)),
            known => Ok(known),
        }
    }

    fn build(&self, recording: Recording, purpose: Purpose) -> Result<Prepared> {
        let analysis = purpose == Purpose::Analysis;
        let (recording, montage) = Montage::select(recording, self, analysis)?;
        let sign = if self.invert || purpose == Purpose::Counts {
            Sign::Recorded
        } else {
            self.sign
        };
        let mut recording = stage::orient(recording, sign);
        let mut filters = self.filters.tuned(self.dc_cutoff, Mains::LOWEST);
        let board_rate = filters.any().then(|| board::check(recording.description()));
        let board_rate = board_rate.transpose()?;

        let follows_mains =
            filters.notch || filters.harmonic || self.notch == Some(Notch::default());
        let undecided = follows_mains && self.mains.is_none();
        let hum = match analysis || undecided {
            true => detect_mains(&recording)?,
            false => None,
        };
        let description = recording.description_mut();
        let mains = self.mains.or(hum.map(|hum| hum.mains));
        let mains = mains.or(notched_on_board(description));
        filters.mains = mains.unwrap_or_default();
        let warnings = self.warnings(filters, hum, undecided);
        description.warnings.extend(warnings);
        board::mark_settling_on_board(description);

        let more_filters = STAGES.iter().any(|it| (it.is_wanted)(self, description));
        let from_power_on = filters.any() && !self.settled;
        if analysis || filters.any() || more_filters || self.bridge_gaps {
            // The board filters the frames that open a run like any others.
            recording = stage::bridge(stage::hold(recording, from_power_on));
        } else if purpose == Purpose::Export {
            recording = stage::hold_for_export(recording);
        }
        let altered = filters.any()
            || more_filters
            || self.invert
            || self.reference.is_some()
            || montage.has_pairs();
        let loans = Loans::default();
        if analysis && (zero_phase::STAGE.is_wanted)(self, recording.description()) {
            recording = stage::keep_tiles(recording);
        } else if analysis && altered {
            recording = loans.remember(recording);
        }
        let unfiltered = recording.clone();
        if let Some(rate) = board_rate {
            // The board's rounding is not symmetric, so it gets the sign that it saw.
            let as_sent = stage::orient(recording, Sign::Recorded);
            let filtered = board::reproduce(as_sent, rate, filters, self.settled)?;
            recording = stage::orient(filtered, sign);
        }
        // Without a DC blocker, those opening frames are as far off the signal as they were.
        if from_power_on && !filters.dc && (purpose != Purpose::Counts || more_filters) {
            recording = stage::hold(recording, false);
        }
        let without_reference = |_| zero_phase::STAGE.apply(recording.clone(), self, filters.mains);
        let unreferenced = self.reference.as_ref().map(without_reference).transpose()?;
        let referenced = montage.apply(unfiltered.clone(), self);
        recording = montage.apply(recording, self);
        for stage in STAGES {
            recording = stage.apply(recording, self, filters.mains)?;
        }
        if altered {
            recording = stage::keep_rails(recording, unfiltered.clone(), montage.clone());
        }
        Ok(Prepared {
            recording,
            hum,
            mains,
            unfiltered,
            altered,
            montage,
            unreferenced,
            referenced,
            loans,
        })
    }

    fn warnings(&self, filters: Filters, hum: Option<Hum>, undecided: bool) -> Vec<Notice> {
        let mains = filters.mains;
        let about_mains = match hum {
            Some(hum) if undecided => Some(notice!(
                "mains_detected",
                "mains detected at {mains} Hz, with up to {:.1} µV rms of hum",
                hum.microvolts
            )),
            Some(hum) if hum.mains != mains => Some(Notice::about(
                "mains",
                "mains_disagrees",
                format!(
                    "is {mains} Hz, but the hum in the recording is at {} Hz",
                    hum.mains
                ),
            )),
            None if undecided => Some(
                notice!(
                    "mains_assumed",
                    "no mains hum was found, so {mains} Hz is assumed"
                )
                .mended_by("; {} sets it", ["mains"]),
            ),
            _ => None,
        };
        let idle = |unused: bool, notice: Notice| unused.then_some(notice);
        let settled = idle(
            self.settled && !filters.any(),
            Notice::about("settled", "setting_unused", "has no effect without")
                .mended_by(" {}", ["filters"]),
        );
        let cutoff = idle(
            self.dc_cutoff != DcCutoff::LOWEST && !filters.dc,
            Notice::about("dc_cutoff", "setting_unused", "has no effect without")
                .mended_by(" {} or {}", [("filters", "dc"), ("filters", "firmware")]),
        );
        [about_mains, settled, cutoff]
            .into_iter()
            .flatten()
            .collect()
    }
}

fn notched_on_board(description: &Description) -> Option<Mains> {
    let filters = description.board_filters?;
    (filters.notch || filters.harmonic).then_some(filters.mains)
}
