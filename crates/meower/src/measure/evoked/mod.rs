//! Means around markers, with a row for each marker text, channel and time.

mod artefacts;
mod average;
mod contrast;
mod plan;
mod section;
mod settings;
mod single;
mod summary;
mod trials;
mod window;

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    compared::{Compared, Curves, Quantity, Rejected},
    definition::{Findings, Measure, Run},
    signals::{Needs, Signals, notch_for_hum},
};
use crate::{
    settings::{OwnSettings, Passband, Processing},
    text::listed,
};
use itertools::iproduct;
use meower_model::{Description, Marker, Recording, Result, Step, notice, printable};
use plan::{Plan, texts};
use settings::Options;
use std::{cmp::Reverse, ops::Range};
use summary::{Response, Responses};

/// It takes an electrode's drift out, and leaves slow responses their shape.
const HIGH_PASS_HZ: f64 = 0.1;
/// A notch must lie below this share of the rate.
const HIGHEST_NOTCH: f64 = 0.45;
/// As many texts are averaged in one pass as have so many values together.
const VALUES_AT_ONCE: u64 = 1 << 20;
/// The table is written in pieces of about so many rows.
const ROWS_AT_ONCE: usize = 1 << 16;
/// A report shows the markers that come at least so often and last less than a trial.
const REPORTED_TRIALS: usize = 10;
/// The means of so many of the commonest texts are kept for it.
const REPORTED_TEXTS: usize = 8;

const HELP: &str = "\
Examples:
  meower-analyze evoked oddball.mcap {markers} target,standard {bandpass} 0.5-30 {reject} 100
  meower-analyze evoked oddball.mcap {contrast} target,standard {peak} 0.25-0.5 {trials} trials.csv

Without {bandpass} it high-passes at 0.1 Hz and notches the mains hum that it finds. Without {reject} it drops
the trials that hold an artefact. {bandpass} none turns off all three.
It is not for diagnosis.";

const NEEDS: Needs = Needs {
    channels: None,
    least_rate: 0.0,
    filters,
};

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    settings: OwnSettings::of::<Options>(),
    is_reported,
    blank: Some(|| {
        let rows = columns(&Response::default(), &[], 0..0, &[]);
        [rows, Responses::default().columns()]
    }),
    compared: COMPARED,
    detail: Some("trials"),
    ..Measure::of(Run::OnSignals(NEEDS, run))
};

/// The same trials, one by one.
pub(crate) const TRIALS: Measure = Measure {
    settings: OwnSettings::of::<Options>(),
    blank: Some(single::blank),
    ..Measure::of(Run::OnSignals(NEEDS, single::run))
};

const COMPARED: Compared = Compared {
    title: "Evoked responses",
    method: "Trials from {before=0.2} s before each marker to {after=0.8} s after it were averaged, less the \
        mean of their time up to the marker. Trials that were incomplete or held an artefact were dropped, \
        unless the settings below chose another rule.",
    quantities: &[
        Quantity::new("window_uv", "Window mean", "µV").weighted_by("trials"),
        Quantity::new("highest_uv", "Maximum", "µV").weighted_by("trials"),
        Quantity::new("highest_s", "Max. time", "s").weighted_by("trials"),
        Quantity::new("lowest_uv", "Minimum", "µV").weighted_by("trials"),
        Quantity::new("lowest_s", "Min. time", "s").weighted_by("trials"),
    ],
    curves: Some(Curves {
        along: Quantity::new("time_s", "Time", "s"),
        value: Quantity::new("mean_uv", "Amplitude", "µV").weighted_by("trials"),
        tested: [0.0, f64::INFINITY],
        is_drawn_whole: true,
        by_condition: None,
    }),
    condition: "marker",
    rejected: Some(Rejected {
        things: "trials",
        columns: ["trials", "dropped"],
        is_of_each_channel: false,
        of_all: |kept, dropped| [dropped, kept + dropped],
    }),
    ..Compared::NOTHING
};

fn is_reported(description: &Description) -> bool {
    let is_brief = |marker: &&Marker| (marker.frames as f64) < 5.0 * description.nominal_rate;
    let texts = texts(description.markers.iter().filter(is_brief));
    texts
        .iter()
        .any(|text| text.onsets.len() >= REPORTED_TRIALS)
}

/// Takes out drift and hum, unless the user has chosen the band or other filters do that.
fn filters(recording: &Recording, mut processing: Processing) -> Result<Processing> {
    if processing.bandpass.is_some() {
        return Ok(processing);
    }
    let description = recording.description();
    let reproduced = processing
        .filters
        .tuned(processing.dc_cutoff, Default::default());
    let has_high_pass = reproduced.dc
        || description.board_filters.is_some_and(|filters| filters.dc)
        || description
            .steps()
            .any(|step| matches!(step, Step::HighPass(HIGH_PASS_HZ..)));
    if !has_high_pass && description.nominal_rate > 10.0 * HIGH_PASS_HZ {
        processing.bandpass = Passband::new(Some(HIGH_PASS_HZ), None).ok();
    }
    if processing.notch.is_none() && !reproduced.notch {
        let highest_hz = HIGHEST_NOTCH * description.nominal_rate;
        processing.notch = notch_for_hum(recording, &processing, highest_hz)?;
    }
    Ok(processing)
}

fn columns(
    response: &Response,
    labels: &[String],
    channels: Range<usize>,
    times: &[f64],
) -> NamedArrays {
    let rows = Vec::from_iter(iproduct!(channels, 0..times.len()));
    let mut columns = Columns::of(&rows);
    columns.text("marker", |_| Some(&response.marker));
    columns.text("channel", |&(channel, _)| Some(&labels[channel]));
    columns.double("time_s", |&(_, at)| times[at]);
    for (which, name) in ["mean_uv", "sem_uv"].into_iter().enumerate() {
        columns.double(name, |&(channel, at)| {
            response.values[at * labels.len() + channel][which]
        });
    }
    columns.integer("trials", |_| response.trials as i64);
    columns.table
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let (plan, mut markers) = Plan::new(signals)?;
    let Plan { labels, times, .. } = &plan;
    let texts_at_once = (VALUES_AT_ONCE as usize / (times.len() * labels.len())).max(1);
    let channels_at_once = (ROWS_AT_ONCE / times.len()).max(1);
    let onsets = markers.iter().map(|text| text.onsets.len() as u64);
    signals.progress.expect(onsets.sum());
    for start in (0..markers.len()).step_by(texts_at_once) {
        let end = markers.len().min(start + texts_at_once);
        let some = &mut markers[start..end];
        plan.find_spoilt(some)?;
        average::average(&plan, some, signals.progress)?;
        for response in some.iter_mut().filter(|response| response.trials > 0) {
            response.peak = plan.peak(response);
            if plan.peak.is_some() {
                let amplitudes = |channel| plan.amplitudes(channel, |at| response.values[at][0]);
                response.amplitudes = (0..labels.len()).filter_map(amplitudes).collect();
            }
            for first in (0..labels.len()).step_by(channels_at_once) {
                let channels = first..labels.len().min(first + channels_at_once);
                take(columns(response, labels, channels, times))?;
            }
        }
        let mut by_trials = Vec::from_iter(&mut markers[..end]);
        by_trials.sort_by_key(|response| Reverse(response.trials));
        for response in by_trials.into_iter().skip(REPORTED_TEXTS) {
            response.values = Vec::new();
        }
    }
    let is_mostly_dropped =
        |text: &&Response| text.dropped.values().sum::<u64>() > text.trials.max(1);
    let most_dropped = Vec::from_iter(markers.iter().filter(is_mostly_dropped));
    if plan.rule.is_some() && !most_dropped.is_empty() {
        let texts = printable(&listed(most_dropped.iter().map(|text| &text.marker)));
        let notice = notice!("trials_dropped", "most trials of {texts} are dropped");
        let remedy = "; {} leaves out an electrode that spoils them, and {} sets another rule";
        let notice = notice.mended_by(remedy, ["bad", "reject"]);
        signals.warnings.push(notice);
    }
    let (contrast, figures) = contrast::test(signals, &plan, &markers)?.unzip();
    let found = Responses {
        contrast,
        ..plan.responses(markers)
    };
    let processing = signals.description().processing.clone();
    Ok(Findings {
        json: serde_json::json!(found),
        summary: found.columns(),
        text: found.text(),
        section: section::section(found, processing, figures.unwrap_or_default()),
    })
}
