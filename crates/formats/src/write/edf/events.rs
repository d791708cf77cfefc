//! What an export says of its samples: the user's markers, and our own marks beside them.
//!
//! MNE makes an event of every annotation whose text does not start with `BAD`, and rejects every
//! trial that touches one that does. So our marks all start with `BAD`, and those that must cost no
//! trial are [notes](super::texts), which lie on the first sample and have no length.

use super::texts::{self, BRIDGED, ESTIMATED, GAP, NOT_EXACT, NOT_SIGNAL, PAUSE, RAILED, SETTLING};
use meower_model::{
    Channel, ChannelType, Description, Gap, Problem, Result,
    ranges::{length, outside, touching},
};
use std::ops::Range;

/// The most markers and marks that an export holds, and so that is read back.
pub(crate) const MOST_EVENTS: usize = 4_000_000;
/// The same for the bytes of their texts.
pub(crate) const MOST_EVENT_BYTES: usize = 256 << 20;

/// Something to annotate.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// Empty for a moment.
    pub samples: Range<u64>,
    /// What it says.
    pub text: String,
    /// The label of the only channel that it is about.
    pub channel: Option<String>,
    /// Whether it is the user's.
    pub(crate) is_marker: bool,
}

impl Annotation {
    pub(crate) fn mark(samples: Range<u64>, text: impl Into<String>) -> Self {
        Self {
            samples,
            text: text.into(),
            channel: None,
            is_marker: false,
        }
    }
}

/// All that is to be said of a recording's samples.
#[derive(Debug, Default)]
pub struct ExportEvents {
    /// The markers, and the stretches that no analysis should use, in time order.
    pub annotations: Vec<Annotation>,
    /// The other stretches, by their kind.
    notes: Vec<(String, Vec<Range<u64>>)>,
}

/// Whether a gap is to count as signal, since it holds a prediction.
pub(crate) fn is_bridged(description: &Description, gap: &Gap) -> bool {
    let samples = gap.sample..gap.end();
    // Resampling may round the two differently.
    let covers =
        |bridged: &Range<u64>| bridged.start <= samples.start + 1 && bridged.end + 1 >= samples.end;
    touching(&description.bridged, &samples).iter().any(covers)
        && touching(&description.pauses, &samples).is_empty()
        && !gap.estimated
}

/// Whether a channel is railed for so long that it is better left out than its trials are.
pub fn is_mostly_railed(railed: &[Range<u64>], description: &Description) -> bool {
    railed.iter().map(length).sum::<u64>() > description.sample_count() / 2
}

/// Refuses more than could be read back.
pub(crate) fn check_limits<'a>(
    description: &Description,
    texts: impl ExactSizeIterator<Item = &'a String>,
) -> Result<()> {
    let problem = if texts.len() > MOST_EVENTS {
        Problem::OverLimit(MOST_EVENTS, "markers and gaps")
    } else if texts.map(String::len).sum::<usize>() > MOST_EVENT_BYTES / 2 {
        // The other half is room for what a format adds to the texts.
        Problem::OverLimit(MOST_EVENT_BYTES >> 21, "MiB of markers")
    } else {
        return Ok(());
    };
    Err(problem.at(&description.path))
}

impl ExportEvents {
    /// `railed` has each channel's railed stretches, and `labels` what the export calls it.
    pub fn of(
        description: &Description,
        bridged_gaps: bool,
        railed: &[Vec<Range<u64>>],
        labels: &[String],
    ) -> Self {
        let mut events = Self::default();
        for marker in &description.markers {
            let samples = marker.sample..marker.sample.saturating_add(marker.frames);
            events.annotations.push(Annotation {
                is_marker: true,
                ..Annotation::mark(samples, &marker.text)
            });
        }
        let mut bridged = Vec::new();
        for gap in &description.gaps {
            let samples = gap.sample..gap.end();
            if bridged_gaps && is_bridged(description, gap) {
                bridged.push(samples);
            } else {
                events.annotations.push(Annotation::mark(samples, GAP));
            }
            if gap.estimated {
                let onset = Annotation::mark(gap.sample..gap.sample, ESTIMATED);
                events.annotations.push(onset);
            }
        }
        events.notes.push((BRIDGED.into(), bridged));
        events.mark(&description.pauses, PAUSE, None);
        events.mark(&description.not_signal, NOT_SIGNAL, None);
        events.mark(&description.settling, SETTLING, None);
        for ((channel, railed), label) in description.channels.iter().zip(railed).zip(labels) {
            if is_in_use(channel) && !is_mostly_railed(railed, description) {
                events.mark(railed, RAILED, Some(label));
            } else {
                events.notes.push((texts::railed(label), railed.clone()));
            }
        }
        if let Some(exact) = &description.exact {
            let inexact = outside(exact, &description.samples);
            events.notes.push((NOT_EXACT.into(), inexact));
        }
        events.annotations.sort_by_key(|event| event.samples.start);
        events
    }

    fn mark(&mut self, stretches: &[Range<u64>], text: &str, channel: Option<&String>) {
        for samples in stretches.iter().filter(|samples| !samples.is_empty()) {
            self.annotations.push(Annotation {
                channel: channel.cloned(),
                ..Annotation::mark(samples.clone(), text)
            });
        }
    }

    /// The texts of the notes, for a file that starts at `first_sample` and has this rate.
    /// Each lists about `bytes`.
    pub(crate) fn notes(&self, first_sample: u64, rate: f64, bytes: usize) -> Vec<String> {
        let seconds = |samples: &Range<u64>| {
            [samples.start - first_sample, length(samples)].map(|frames| frames as f64 / rate)
        };
        let of_kind = |(kind, stretches): &(String, Vec<Range<u64>>)| {
            texts::notes_of_stretches(kind, stretches.iter().map(seconds), bytes)
        };
        self.notes.iter().flat_map(of_kind).collect()
    }
}

fn is_in_use(channel: &Channel) -> bool {
    channel.powered && !channel.bad && channel.kind() != ChannelType::Misc
}
