//! Each text's trials and largest mean, as JSON, as a table and for a terminal.

use super::window::Amplitudes;
use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::printed::{aligned, shortened},
    text::{chance, figure, listed, shown_clusters},
};
use meower_dsp::statistics::ALPHA;
use meower_model::printable;
use serde::Serialize;
use std::collections::BTreeMap;

const MOST_PRINTED: usize = 20;
const MOST_PRINTED_AMPLITUDES: usize = 64;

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
    /// The window for peaks, if the user chose one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window_s: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contrast: Option<Contrast>,
}

/// The test of the first text's trials against the second's.
#[derive(Serialize)]
pub(super) struct Contrast {
    pub markers: [String; 2],
    pub trials: [u64; 2],
    pub permutations: usize,
    /// Whether those are all that exist.
    pub exact: bool,
    /// The smallest p first.
    pub clusters: Vec<Stretch>,
}

/// A cluster of times and electrodes.
#[derive(Serialize)]
pub(super) struct Stretch {
    pub p: f64,
    /// The sum of t, which is positive where the first text's trials are higher.
    pub mass: f64,
    pub start_s: f64,
    pub end_s: f64,
    pub channels: Vec<String>,
}

impl Contrast {
    /// What the test found, in a sentence.
    pub(super) fn verdict(&self) -> String {
        let [first, second] = self.markers.each_ref().map(|text| shortened(text));
        let trials = format!("The trials of {first} and {second}");
        let permutations = self.permutations;
        let Some(cluster) = self.clusters.first() else {
            return format!("{trials} show no difference: no cluster formed.");
        };
        let claim = if cluster.p <= ALPHA {
            "differ"
        } else {
            "differ no more than chance allows"
        };
        format!(
            "{trials} {claim} (p = {}, {permutations} permutations).",
            chance(cluster.p)
        )
    }

    pub(super) fn shown_clusters(&self) -> &[Stretch] {
        shown_clusters(&self.clusters, |cluster| cluster.p)
    }

    fn text(&self) -> String {
        let row = |cluster: &Stretch| {
            vec![
                (
                    "cluster, s",
                    format!("{:.3} to {:.3}", cluster.start_s, cluster.end_s),
                ),
                ("mass", figure(cluster.mass)),
                ("p", chance(cluster.p)),
                ("channels", printable(&listed(&cluster.channels))),
            ]
        };
        let table = aligned(self.shown_clusters().iter().map(row));
        let note = "A cluster's p is about the trials as a whole, and not about its edges.";
        format!("\n{}\n\n{table}\n{note}", self.verdict())
    }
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
    /// The largest mean in the window, or else after the marker.
    pub peak: Option<Peak>,
    /// Each channel in the window, if the user chose one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub amplitudes: Vec<Amplitudes>,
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

type Row<'a> = (&'a Response, Option<&'a Amplitudes>);

fn counted<'a, 'b>(rows: &'a [Row<'b>]) -> Columns<'a, Row<'b>> {
    let mut columns = Columns::of(rows);
    columns.text("marker", |(text, _)| Some(&text.marker));
    columns.integer("trials", |(text, _)| text.trials as i64);
    columns.integer("dropped", |(text, _)| {
        text.dropped.values().sum::<u64>() as i64
    });
    columns
}

impl Responses {
    /// Each text with each channel in the window, or by itself if it has none.
    pub(super) fn rows(&self) -> Vec<Row<'_>> {
        let mut rows = Vec::new();
        for text in &self.markers {
            rows.extend(text.amplitudes.iter().map(|own| (text, Some(own))));
            rows.extend(text.amplitudes.is_empty().then_some((text, None)));
        }
        rows
    }

    /// How many trials were kept and dropped.
    pub(super) fn counts(&self) -> NamedArrays {
        counted(&self.rows()).table
    }

    pub(super) fn columns(&self) -> NamedArrays {
        let rows = self.rows();
        let mut columns = counted(&rows);
        columns.text("peak_channel", |(text, _)| {
            Some(&text.peak.as_ref()?.channel)
        });
        columns.double("peak_time_s", |(text, _)| Some(text.peak.as_ref()?.time_s));
        columns.double("peak_uv", |(text, _)| Some(text.peak.as_ref()?.mean_uv));
        columns.double("peak_sem_uv", |(text, _)| text.peak.as_ref()?.sem_uv);
        columns.text("channel", |row| Some(&row.1?.channel));
        Amplitudes::add_columns(&mut columns, |row| row.1);
        let contrast = |(text, _): &Row<'_>| {
            let contrast = self.contrast.as_ref();
            contrast.filter(|contrast| contrast.markers[0] == text.marker)
        };
        let cluster = |row: &Row<'_>| contrast(row)?.clusters.first();
        columns.double("contrast_p", |row| {
            contrast(row).map(|_| cluster(row).map_or(1.0, |cluster| cluster.p))
        });
        columns.double("contrast_start_s", |row| Some(cluster(row)?.start_s));
        columns.double("contrast_end_s", |row| Some(cluster(row)?.end_s));
        columns.text("contrast_channels", |row| {
            Some(cluster(row)?.channels.join(","))
        });
        columns.table
    }

    fn amplitudes_text(&self, [start, end]: [f64; 2]) -> String {
        let rows = self.rows().into_iter();
        let mut rows = rows.filter_map(|(text, own)| Some((text, own?)));
        let row = |(text, own): (&Response, &Amplitudes)| {
            vec![
                ("marker", shortened(&text.marker)),
                ("channel", shortened(&own.channel)),
                ("mean µV", figure(own.window_uv)),
                ("highest µV", figure(own.highest_uv)),
                ("at s", format!("{:.3}", own.highest_s)),
                ("lowest µV", figure(own.lowest_uv)),
                ("at s", format!("{:.3}", own.lowest_s)),
            ]
        };
        let table = aligned(rows.by_ref().take(MOST_PRINTED_AMPLITUDES).map(row));
        let mut text = format!("\nFrom {start} s to {end} s:\n\n{table}");
        if let more @ 1.. = rows.count() {
            text += &format!("{more} more rows are in the JSON.\n");
        }
        text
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
        text.extend(self.window_s.map(|window| self.amplitudes_text(window)));
        text.extend(self.contrast.as_ref().map(Contrast::text));
        text
    }
}
