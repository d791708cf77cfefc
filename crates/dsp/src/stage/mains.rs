//! Settling the mains frequency, for the notches and for measuring hum. It changes no sample.

use super::{Job, Purpose, Stage, told};
use crate::{
    Hum, Notch, Prepared, Processing, detect_mains,
    prepared::{Effect, Model},
};
use meower_model::{Description, Notice, Recording, Result, Step};
use meower_wire::Mains;
use std::sync::Arc;

pub(crate) const STAGE: Stage = Stage {
    effect: |_, _| Some(Effect::Prepares),
    fit,
};

struct Found {
    hum: Option<Hum>,
    mains: Option<Mains>,
    notice: Option<Notice>,
}

impl Model for Found {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        Ok(told(input, self.notice.as_slice()))
    }
}

fn fit(input: &Prepared, job: &Job) -> Result<Arc<dyn Model>> {
    let processing = job.processing;
    let is_needed = processing.filters.has_notch() || processing.notch == Some(Notch::default());
    let is_open = is_needed && processing.mains.is_none();
    let mut hum = None;
    if is_open || (job.purpose == Purpose::Analysis && !processing.ignores_hum) {
        hum = detect_mains(input.recording())?;
    }
    let mains = processing.mains.or(hum.map(|hum| hum.mains));
    let mains = mains.or(notched_on_board(input.description()));
    let notice = notice(mains.unwrap_or_default(), hum, is_open);
    Ok(Arc::new(Found { hum, mains, notice }))
}

fn notice(mains: Mains, hum: Option<Hum>, was_open: bool) -> Option<Notice> {
    match hum {
        Some(Hum { microvolts, .. }) if was_open => {
            let text =
                format!("mains detected at {mains} Hz, with up to {microvolts:.1} µV rms of hum");
            Some(Notice::new("mains_detected", text))
        }
        Some(Hum { mains: found, .. }) if found != mains => {
            let text = format!("is {mains} Hz, but the hum in the recording is at {found} Hz");
            Some(Notice::about("mains", "mains_disagrees", text))
        }
        None if was_open => {
            let text = format!("no mains hum was found, so {mains} Hz is assumed");
            Some(Notice::new("mains_assumed", text).mended_by("; {} sets it", ["mains"]))
        }
        _ => None,
    }
}

fn notched_on_board(description: &Description) -> Option<Mains> {
    let filters = description.board_filters?;
    (filters.notch || filters.harmonic).then_some(filters.mains)
}

impl Prepared {
    /// The mains hum found before any filter, or `None` if there is none.
    pub fn hum(&self) -> Option<Hum> {
        self.model::<Found>()?.hum
    }

    /// The mains frequency, as given, detected or set on the board.
    pub fn mains(&self) -> Option<Mains> {
        self.model::<Found>()?.mains
    }
}

impl Processing {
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
}
