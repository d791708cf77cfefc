//! The rate and its variability, as JSON, as a table and for a terminal.

use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::printed::{aligned, shortened},
    quality::mean::Course,
    text::figure,
};
use serde::Serialize;

/// One ECG channel. The variability comes from the intervals that are not flagged.
#[derive(Default, Serialize)]
pub(super) struct Heart {
    /// The channel.
    pub label: String,
    /// How many beats were found.
    pub beats: u64,
    /// How many intervals between them were measured.
    pub intervals: u64,
    /// How many of those are ectopic or doubtful.
    pub flagged_intervals: u64,
    /// The time that all intervals cover.
    pub covered_s: f64,
    /// 60,000 over the mean of all intervals.
    pub mean_hr_bpm: Option<f64>,
    /// The standard deviation of the intervals.
    pub sdnn_ms: Option<f64>,
    /// The root mean square of the differences between neighbours.
    pub rmssd_ms: Option<f64>,
    /// The percentage of those differences that exceed 50 ms.
    pub pnn50: Option<f64>,
    /// The intervals' power from 0.04 to 0.15 Hz, over that from 0.15 to 0.4 Hz.
    pub lf_hf: Option<f64>,
    /// The rate over time, from the sound intervals and from the flagged ones.
    #[serde(skip)]
    pub courses: [Course; 2],
}

pub(super) fn columns(hearts: &[Heart]) -> NamedArrays {
    let mut columns = Columns::of(hearts);
    columns.text("channel", |heart| Some(&heart.label));
    columns.integer("beats", |heart| heart.beats as i64);
    columns.integer("intervals", |heart| heart.intervals as i64);
    columns.integer("flagged_intervals", |heart| heart.flagged_intervals as i64);
    columns.double("covered_s", |heart| heart.covered_s);
    columns.double("mean_hr_bpm", |heart| heart.mean_hr_bpm);
    columns.double("sdnn_ms", |heart| heart.sdnn_ms);
    columns.double("rmssd_ms", |heart| heart.rmssd_ms);
    columns.double("pnn50", |heart| heart.pnn50);
    columns.double("lf_hf", |heart| heart.lf_hf);
    columns.table
}

pub(super) fn text(hearts: &[Heart]) -> String {
    let table = aligned(hearts.iter().map(|heart| {
        let flagged = format!("{} of {}", heart.flagged_intervals, heart.intervals);
        vec![
            ("channel", shortened(&heart.label)),
            ("beats", heart.beats.to_string()),
            ("bpm", figure(heart.mean_hr_bpm)),
            ("SDNN ms", figure(heart.sdnn_ms)),
            ("RMSSD ms", figure(heart.rmssd_ms)),
            ("pNN50 %", figure(heart.pnn50)),
            ("LF/HF", figure(heart.lf_hf)),
            ("flagged intervals", flagged),
        ]
    }));
    let note = "Flagged intervals are ectopic or doubtful, and are left out of the variability.";
    format!("\n{table}\n{note}")
}
