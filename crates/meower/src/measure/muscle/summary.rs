//! Levels and bursts, as JSON, as a table and for a terminal.

use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::printed::{aligned, shortened},
    quality::mean::Course,
    text::{duration, figure},
};
use serde::Serialize;

const MOST_PRINTED_BURSTS: usize = 6;

/// One EMG channel.
#[derive(Default, Serialize)]
pub(super) struct Muscle {
    /// The channel.
    pub label: String,
    /// The RMS at rest.
    pub rest_uv: Option<f64>,
    /// The RMS at which a burst begins.
    pub threshold_uv: Option<f64>,
    /// The RMS of the strongest window.
    pub peak_uv: Option<f64>,
    /// The mean of the active windows' median frequencies.
    pub active_median_hz: Option<f64>,
    /// The time in bursts.
    pub active_s: f64,
    /// How many bursts there are.
    pub burst_count: u64,
    /// The first thousand of them.
    pub bursts: Vec<Burst>,
    #[serde(skip)]
    pub course: Course,
}

/// Active windows in a row.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Burst {
    /// When it begins.
    pub start_s: f64,
    /// When it ends.
    pub end_s: f64,
    /// The RMS of its strongest window.
    pub peak_uv: f64,
}

fn row(muscle: &Muscle) -> Vec<(&'static str, String)> {
    let times = |burst: &Burst| format!("{:.1}-{:.1}", burst.start_s, burst.end_s);
    let mut bursts = Vec::from_iter(muscle.bursts.iter().take(MOST_PRINTED_BURSTS).map(times));
    bursts.extend((muscle.bursts.len() > MOST_PRINTED_BURSTS).then(|| "…".into()));
    vec![
        ("channel", shortened(&muscle.label)),
        ("rest µV", figure(muscle.rest_uv)),
        ("threshold µV", figure(muscle.threshold_uv)),
        ("peak µV", figure(muscle.peak_uv)),
        ("median Hz", figure(muscle.active_median_hz)),
        ("active s", figure(muscle.active_s)),
        ("bursts", muscle.burst_count.to_string()),
        ("at s", bursts.join(", ")),
    ]
}

pub(super) fn columns(muscles: &[Muscle]) -> NamedArrays {
    let mut columns = Columns::of(muscles);
    columns.text("channel", |muscle| Some(&muscle.label));
    columns.double("rest_uv", |muscle| muscle.rest_uv);
    columns.double("threshold_uv", |muscle| muscle.threshold_uv);
    columns.double("peak_uv", |muscle| muscle.peak_uv);
    columns.double("active_median_hz", |muscle| muscle.active_median_hz);
    columns.double("active_s", |muscle| muscle.active_s);
    columns.integer("burst_count", |muscle| muscle.burst_count as i64);
    columns.table
}

pub(super) fn text(muscles: &[Muscle], window_s: f64) -> String {
    let table = aligned(muscles.iter().map(row));
    format!("RMS in windows of {}\n\n{table}", duration(window_s))
}
