//! The text files that describe a recording and a new dataset.

use super::{
    channels::channel_type,
    options::BidsOptions,
    tsv::{self, MISSING},
};
use crate::{
    EdfReport,
    write::edf::{events::Annotation, facts::polarity, prefiltering, texts::neutral},
};
use itertools::{Itertools, chain};
use meower_model::{Channel, Description, Recording, Step};
use serde_json::{Value, json};
use std::{
    fs,
    path::{Path, PathBuf},
};

pub(super) const DATASET_FILE: &str = "dataset_description.json";

fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}

pub(super) fn eeg(recording: &Recording, options: &BidsOptions, report: &EdfReport) -> String {
    let description = recording.description();
    let kinds = Vec::from_iter(recording.channels().map(channel_type));
    let count = |wanted| kinds.iter().filter(|&&kind| kind == wanted).count();
    let is_wired = |channel: &Channel| channel.other_unit.is_some() || channel.srb2 == Some(true);
    let common = description.channels.iter().all(is_wired);
    let stages = prefiltering::stages(description);
    let filters = stages.join(" ");
    let subtracted = description.steps().filter_map(|step| match step {
        Step::Reference(labels) => Some(labels),
        _ => None,
    });
    let reference = options.reference.clone().or(subtracted.last());
    let wired = common.then_some("common electrode on SRB2");
    let mut sidecar = json!({
        "TaskName": options.task.to_string(),
        "SamplingFrequency": report.rate,
        "PowerLineFrequency": options.mains.map_or(json!(MISSING), |mains| json!(mains.get())),
        "EEGReference": reference.as_deref().or(wired).unwrap_or(MISSING),
        "Polarity": polarity(description),
        "SoftwareFilters": if filters.is_empty() { json!(MISSING) } else { json!({"Applied": {"Description": filters}}) },
        "RecordingDuration": (report.samples - 1) as f64 / report.rate,
        "RecordingType": "continuous",
        "EEGChannelCount": count("EEG"),
        "ECGChannelCount": count("ECG"),
        "EMGChannelCount": count("EMG"),
        "EOGChannelCount": count("EOG"),
        "MISCChannelCount": count("MISC"),
        "TriggerChannelCount": count("TRIG"),
        "Processing": stages,
    });
    if !description.cleaning.is_empty() {
        sidecar["Cleaning"] = json!(description.cleaning);
    }
    if let Some(hash) = &report.source_hash {
        sidecar["SourceHash"] = hash.as_str().into();
    }
    let simulated = description.simulated.then_some("(simulated)");
    let model = chain(description.device.as_deref(), simulated).join(" ");
    if !model.is_empty() {
        sidecar["ManufacturersModelName"] = model.into();
    }
    pretty(&sidecar)
}

pub(super) fn channel_columns() -> String {
    pretty(&json!({
        "impedance": {"Description": "The electrode's impedance, as measured.", "Units": "kOhm"},
    }))
}

pub(super) fn events(description: &Description, events: &[Annotation], rate: f64) -> String {
    let has_channels = events.iter().any(|event| event.channel.is_some());
    let mut table = String::from("onset\tduration\ttrial_type\tsample");
    table += if has_channels { "\tchannel\n" } else { "\n" };
    for event in events {
        let sample = event.samples.start - description.samples.start;
        let onset = (event.span[0] - description.samples.start as f64) / rate;
        let duration = event.span[1] / rate;
        let text = tsv::cell(&neutral(&event.text));
        table += &format!("{onset}\t{duration}\t{text}\t{sample}");
        if has_channels {
            table.extend(["\t", event.channel.as_deref().unwrap_or(MISSING)]);
        }
        table.push('\n');
    }
    table
}

pub(super) fn event_columns() -> String {
    pretty(&json!({
        "trial_type": {"Description": "The marker's text. Texts that start with BAD_ cover samples that are not signal."},
        "sample": {"Description": "The event's first sample in the file of samples, counting from 0."},
    }))
}

/// Whether the samples were computed from the recorded ones, which makes them a derivative.
pub(super) fn is_derived(description: &Description) -> bool {
    use Step::{EyesRemoved, Rebuilt, Reference, Resample, ZeroPhase};
    let computes = |step| {
        matches!(
            step,
            ZeroPhase | Resample(_) | Reference(_) | EyesRemoved | Rebuilt(_)
        )
    };
    description.exact.is_some() || description.steps().any(computes)
}

/// The dataset in which a recording belongs: `root`, unless it would be called raw there and is not.
pub fn dataset_for(root: &Path, description: &Description) -> PathBuf {
    let Ok(text) = fs::read(root.join(DATASET_FILE)) else {
        return root.into();
    };
    let dataset: Value = serde_json::from_slice(&text).unwrap_or_default();
    if is_derived(description) && dataset["DatasetType"] != "derivative" {
        root.join("derivatives").join("meower")
    } else {
        root.into()
    }
}

pub(super) fn dataset(name: &str, is_derived: bool) -> String {
    pretty(&json!({
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": if is_derived { "derivative" } else { "raw" },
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
        "{name}\n\nEEG recordings, added with meower-convert. Lost samples are filled in and listed\n\
         as BAD_gap in the events files, unless they were bridged. Times are in UTC. Describe the study and its tasks here.\n{simulated}"
    )
}
