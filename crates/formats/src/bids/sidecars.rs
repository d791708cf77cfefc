//! The text files that describe a recording and a new dataset.

use super::{BidsOptions, tsv::MISSING};
use crate::{
    EdfReport,
    edf::{annotation, header::prefiltering},
    spreadsheet_safe,
};
use meower_recording::{Channel, Description};
use meower_wire::Input;
use serde_json::{Value, json};

fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

/// A channel's type, going by its label. Anything on electrodes is EEG unless it says otherwise.
fn channel_type(channel: &Channel) -> &'static str {
    let label = channel.label.to_uppercase();
    let named = [
        ("ECG", "ECG"),
        ("EKG", "ECG"),
        ("EMG", "EMG"),
        ("EOG", "EOG"),
    ]
    .into_iter()
    .find(|(word, _)| label.contains(word));
    match channel.other_unit.is_some() || channel.input != Input::Normal {
        true => "MISC",
        false => named.map_or("EEG", |named| named.1),
    }
}

pub(super) fn eeg(description: &Description, options: &BidsOptions, report: &EdfReport) -> String {
    let count = |kind| {
        description
            .channels
            .iter()
            .filter(|channel| channel_type(channel) == kind)
            .count()
    };
    let common = description
        .channels
        .iter()
        .all(|channel| channel.srb2 == Some(true));
    let filters = prefiltering(description);
    let mut sidecar = json!({
        "TaskName": options.task.to_string(),
        "SamplingFrequency": report.rate,
        "PowerLineFrequency": options.mains.map_or(json!(MISSING), |mains| json!(mains.get())),
        "EEGReference": options.reference.as_deref().unwrap_or(if common { "common electrode on SRB2" } else { MISSING }),
        "SoftwareFilters": if filters.is_empty() { json!(MISSING) } else { json!({"Applied": {"Description": filters}}) },
        "RecordingDuration": (report.samples - 1) as f64 / report.rate,
        "RecordingType": "continuous",
        "EEGChannelCount": count("EEG"),
        "ECGChannelCount": count("ECG"),
        "EMGChannelCount": count("EMG"),
        "EOGChannelCount": count("EOG"),
        "MISCChannelCount": count("MISC"),
        "TriggerChannelCount": 0,
    });
    let simulated = description.simulated.then_some("(simulated)");
    let model: Vec<_> = description
        .device
        .as_deref()
        .into_iter()
        .chain(simulated)
        .collect();
    if !model.is_empty() {
        sidecar["ManufacturersModelName"] = model.join(" ").into();
    }
    pretty(&sidecar)
}

pub(super) fn channels(description: &Description, report: &EdfReport) -> String {
    let row = |(channel, fit): (&Channel, &crate::ChannelFit)| {
        let unit = if fit.unit.is_empty() {
            MISSING
        } else {
            &fit.unit
        };
        let status = if channel.powered {
            "good\tn/a"
        } else {
            "bad\tpowered down"
        };
        format!(
            "{}\t{}\t{unit}\t{status}\n",
            fit.label,
            channel_type(channel)
        )
    };
    let rows: String = description
        .channels
        .iter()
        .zip(&report.channels)
        .map(row)
        .collect();
    format!("name\ttype\tunits\tstatus\tstatus_description\n{rows}")
}

pub(super) fn events(description: &Description, report: &EdfReport) -> String {
    let padding = report.samples - description.sample_count();
    let padding = (padding > 0).then_some((description.samples.end, padding, annotation::PADDING));
    let row = |(sample, frames, text): (u64, u64, &str)| {
        let sample = sample - description.samples.start;
        // Readers take a leading quote as opening a quoted field, and n/a as no event.
        let text = match annotation::neutral(text) {
            text if text == MISSING || text.starts_with('"') => format!("'{text}"),
            text => spreadsheet_safe(&text).into_owned(),
        };
        format!(
            "{}\t{}\t{text}\t{sample}\n",
            sample as f64 / report.rate,
            frames as f64 / report.rate
        )
    };
    let rows: String = annotation::events(description)
        .into_iter()
        .chain(padding)
        .map(row)
        .collect();
    format!("onset\tduration\ttrial_type\tsample\n{rows}")
}

pub(super) fn event_columns() -> String {
    pretty(&json!({
        "trial_type": {"Description": "The marker's text. Texts that start with BAD_ cover samples that are not signal."},
        "sample": {"Description": "The event's first sample in the BDF file, counting from 0."},
    }))
}

pub(super) fn dataset(name: &str) -> String {
    pretty(&json!({
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "meower-convert", "Version": env!("CARGO_PKG_VERSION")}],
    }))
}

pub(super) fn readme(name: &str, simulated: bool) -> String {
    let simulated = if simulated {
        "\nIt holds simulated recordings; their sidecars say so.\n"
    } else {
        ""
    };
    format!(
        "{name}\n\nEEG recordings in BDF+, added with meower-convert. Lost samples are filled in and listed\n\
         as BAD_gap in the events files. Times are in UTC. Describe the study and its tasks here.\n{simulated}"
    )
}
