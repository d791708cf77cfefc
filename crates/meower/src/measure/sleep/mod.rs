//! Sleep: a night's stages, and its spindles and slow waves.
//!
//! [`Product::Sleep`](crate::Product::Sleep) measures a night. These are the means to read, correct
//! and score its stages.

mod comparison;
mod hypnogram;
mod markers;
mod polygram;
mod pulse;
mod run;
mod scorer;
mod scoring;
mod search;
mod section;
mod settings;
mod stage;
mod statistics;
mod summary;
mod tally;
mod timeline;

pub use {
    hypnogram::{Hypnogram, Span},
    markers::{set_stage, stage_markers},
    scorer::{Polygram, Scorer, set_scorer},
    search::{Finder, Mark},
    stage::Stage,
};

use super::definition::{Amendment, Measure, Run};
use crate::settings::OwnSettings;

const HELP: &str = "\
Examples:
  meower-analyze sleep night.mcap {score}
  meower-analyze sleep night.edf {events} stages.txt {output} waves.csv {json}
  meower-analyze sleep nap.edf {stages} all

It is not for diagnosis.";

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    settings: OwnSettings::of::<settings::Options>(),
    amendment: Some(Amendment {
        is_asked: scoring::is_asked,
        make: scoring::with_stages,
    }),
    is_reported: run::has_sleep,
    blank: Some(|| [run::columns(&[]), summary::columns(None)]),
    compared: comparison::COMPARED,
    ..Measure::of(Run::OnSignals(search::NEEDS, run::run))
};
