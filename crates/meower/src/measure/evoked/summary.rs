//! Each text's trials and largest mean, as JSON, as a table and for a terminal.

use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::printed::{aligned, shortened},
    text::figure,
};
use meower_model::printable;
use serde::Serialize;
use std::collections::BTreeMap;

const MOST_PRINTED: usize = 20;

/// Evoked responses.
#[derive(Default, Serialize)]
pub(super) struct Responses {
    /// What the values are the difference of.
    pub polarity: String,
    /// The times of a trial's first and last sample, from its marker.
    pub times_s: [f64; 2],
    /// The channels' labels.
    pub labels: Vec<String>,
    /// Each marker text, in the order of their first markers.
    pub markers: Vec<Response>,
}

/// The trials around one marker text.
#[derive(Default, Serialize)]
pub(super) struct Response {
    /// The text.
    pub marker: String,
    /// The samples of its markers.
    #[serde(skip)]
    pub onsets: Vec<u64>,
    /// Those of them whose trials hold an artefact, with its kind.
    #[serde(skip)]
    pub spoilt: BTreeMap<u64, &'static str>,
    /// How many trials were kept.
    pub trials: u64,
    /// How many were not, by reason: `edge`, `gap`, `bad_stretch`, `settling`, `railed`,
    /// `uncertain_time`, `eyes`, `muscle`, `movement` or `rejected`.
    pub dropped: BTreeMap<&'static str, u64>,
    /// The largest mean after the marker.
    pub peak: Option<Peak>,
    /// Sample after sample, each channel's mean and its standard error.
    #[serde(skip)]
    pub values: Vec<[f64; 2]>,
}

/// A point of an evoked response.
#[derive(Serialize)]
pub(super) struct Peak {
    /// Its channel.
    pub channel: String,
    /// Its time from the marker.
    pub time_s: f64,
    /// The mean there.
    pub mean_uv: f64,
    /// Its standard error.
    pub sem_uv: Option<f64>,
}

fn row(response: &Response) -> Vec<(&'static str, String)> {
    let peak = response.peak.as_ref().map_or("–".into(), |peak| {
        let size = format!("{} ± {} µV", figure(peak.mean_uv), figure(peak.sem_uv));
        let channel = shortened(&peak.channel);
        format!("{size} at {:.3} s on {channel}", peak.time_s)
    });
    let cause = |(cause, trials): (&&str, _)| format!("{trials} {}", cause.replace('_', " "));
    let mut dropped = Vec::from_iter(response.dropped.iter().map(cause));
    if dropped.is_empty() {
        dropped.push("none".into());
    }
    vec![
        ("marker", shortened(&response.marker)),
        ("trials kept", response.trials.to_string()),
        ("largest mean", peak),
        ("dropped", dropped.join(", ")),
    ]
}

impl Responses {
    pub(super) fn columns(&self) -> NamedArrays {
        let mut columns = Columns::of(&self.markers);
        columns.text("marker", |text| Some(&text.marker));
        columns.integer("trials", |text| text.trials as i64);
        columns.integer("dropped", |text| text.dropped.values().sum::<u64>() as i64);
        columns.text("peak_channel", |text| Some(&text.peak.as_ref()?.channel));
        columns.double("peak_time_s", |text| Some(text.peak.as_ref()?.time_s));
        columns.double("peak_uv", |text| Some(text.peak.as_ref()?.mean_uv));
        columns.double("peak_sem_uv", |text| text.peak.as_ref()?.sem_uv);
        columns.table
    }

    pub(super) fn text(&self) -> String {
        let [start, end] = self.times_s;
        let mut text = format!(
            "Trials from {start:.3} s to {end:.3} s, less their mean up to 0. Polarity: {}\n\n{}",
            printable(&self.polarity),
            aligned(self.markers.iter().take(MOST_PRINTED).map(row))
        );
        if let more @ 1.. = self.markers.len().saturating_sub(MOST_PRINTED) {
            text += &format!("\n{more} more marker texts are in the table.");
        }
        text
    }
}
