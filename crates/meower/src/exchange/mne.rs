//! What MNE is told of a recording, beside its samples.

use crate::Settings;
use meower_formats::{ExportEvents, is_mostly_railed};
use meower_model::{ChannelType, Recording, Result, Step, find_railed, ranges::length};
use serde_json::{Value, json};

/// Its annotations, bad channels and filters. It reads the whole recording, to find where channels railed.
pub fn facts_for_mne(recording: &Recording, settings: &Settings) -> Result<Value> {
    let description = recording.description();
    let channels = &description.channels;
    let labels = Vec::from_iter(channels.iter().map(|channel| channel.label.clone()));
    let railed = find_railed(recording)?;
    let bridged = settings.export.bridge_gaps;
    let events = ExportEvents::of(&[description], bridged, &railed, &labels);
    let annotations = events.annotations.iter().map(|event| {
        let samples = &event.samples;
        json!([samples.start, length(samples), event.text, event.channel])
    });
    let bad = channels.iter().zip(&railed).filter(|(channel, railed)| {
        let is_electrode = channel.kind() != ChannelType::Misc;
        channel.bad || !channel.powered || (is_electrode && is_mostly_railed(railed, description))
    });

    let on_board = description.board_filters.filter(|filters| filters.dc);
    let mut highpass = on_board.map_or(0.0, |filters| filters.dc_cutoff.get());
    let mut lowpass = description.nominal_rate / 2.0;
    let mut has_new_reference = false;
    let eeg = channels
        .iter()
        .filter(|channel| channel.kind() == ChannelType::Eeg);
    let of_eeg = eeg.flat_map(|channel| description.steps_of(channel));
    for step in description.steps().chain(of_eeg) {
        match step {
            Step::HighPass(hz) if hz.is_finite() => highpass = highpass.max(hz),
            Step::LowPass(hz) if hz > 0.0 => lowpass = lowpass.min(hz),
            Step::Reference(_) => has_new_reference = true,
            _ => {}
        }
    }
    Ok(json!({
        "annotations": Vec::from_iter(annotations),
        "bad": Vec::from_iter(bad.map(|(channel, _)| &channel.label)),
        "highpass": highpass,
        "lowpass": lowpass,
        "mains": settings.processing.mains_of(recording)?.map(|mains| mains.get()),
        "has_new_reference": has_new_reference,
    }))
}
