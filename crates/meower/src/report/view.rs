//! All that is known about a part, as its sections ask for it.

use super::overview::Overview;
use crate::{
    html::Canvas,
    quality::part::Part,
    quality::totals::Totals,
    settings::{Bands, Method},
    summary::PartSummary,
};
use itertools::Itertools;
use meower_model::{ChannelType, Description, Recording};
use std::{cmp::Reverse, ops::Range};

/// Spectra are drawn up to here, or to the highest band.
pub(crate) const SPECTRUM_HZ: f64 = 100.0;
/// Scales are set by these frequencies, which lie between drift and hum.
pub(super) const BRAIN_HZ: Range<f64> = 1.0..45.0;

pub(super) struct View<'a> {
    pub part: &'a Part,
    pub method: &'a Method,
    pub summary: &'a PartSummary,
    pub totals: &'a Totals,
    pub overview: &'a Overview,
    /// The report's detail in time, which falls as channels grow in number.
    pub columns: usize,
    pub canvas: &'a Canvas,
    /// The stream that was cut into epochs, with the others beside it.
    pub recording: &'a Recording,
}

impl View<'_> {
    pub(super) fn description(&self) -> &Description {
        self.part.description()
    }

    pub(super) fn label(&self, channel: usize) -> &str {
        &self.description().channels[channel].label
    }

    pub(super) fn has_other_streams(&self) -> bool {
        !self.recording.other_streams().is_empty()
    }

    pub(super) fn is_voltage(&self, channel: usize) -> bool {
        self.description().channels[channel].other_unit.is_none()
    }

    pub(super) fn voltages(&self) -> Vec<usize> {
        Vec::from_iter((0..self.part.channel_count()).filter(|&at| self.is_voltage(at)))
    }

    /// Whether a channel's band powers are shown. The default bands mean something only in EEG.
    pub(super) fn has_bands(&self, channel: usize) -> bool {
        let is_eeg = self.part.kinds[channel] == ChannelType::Eeg;
        is_eeg || (self.method.bands != Bands::default() && self.is_voltage(channel))
    }

    pub(super) fn has_any_bands(&self) -> bool {
        (0..self.part.channel_count()).any(|at| self.has_bands(at))
    }

    /// Where a sample lies on the time axis.
    pub(super) fn x(&self, sample: u64) -> f64 {
        self.canvas.time.at(self.part.seconds(sample))
    }

    pub(super) fn across(&self, samples: &Range<u64>) -> Range<f64> {
        self.x(samples.start)..self.x(samples.end)
    }

    /// The highest frequency to draw: `least`, or the highest band, as far as the spectra go.
    pub(super) fn top_hz(&self, least: f64) -> f64 {
        let epochs = &self.part.epochs;
        let available = epochs.bins().saturating_sub(1).max(1) as f64 * epochs.bin_hz();
        least.max(self.method.bands.highest_hz()).min(available)
    }

    /// A name for a group of tabs that no other part has.
    pub(super) fn group(&self, name: &str) -> String {
        format!("{name}{}", self.part.number)
    }
}

/// The places of each type's channels. The commonest type comes first, and `misc` last.
pub(super) fn by_type(description: &Description) -> Vec<(ChannelType, Vec<usize>)> {
    let kinds = description.channels.iter().map(|channel| channel.kind());
    let mut groups = Vec::from_iter(kinds.zip(0..).into_group_map());
    groups.sort_by_key(|(kind, places)| {
        let is_misc = *kind == ChannelType::Misc;
        (is_misc, Reverse(places.len()), *kind as u8)
    });
    groups
}
