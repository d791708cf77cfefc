//! The annotation signal: each record's time, the markers, and what is not signal.

use super::{
    Plan, facts, railing,
    records::{Records, seconds_text},
};
use meower_model::{
    Description, Gap,
    ranges::{length, outside, touching},
};
use std::ops::Range;

/// Lost frames, filled in. MNE leaves out spans whose text starts with `BAD`.
pub(crate) const GAP: &str = "BAD_gap";
/// Lost frames, filled with what the signal around them predicts. MNE keeps these.
pub(crate) const BRIDGED: &str = "gap bridged";
/// The part of a gap in which nothing was lost, as the recording was paused.
pub(crate) const PAUSE: &str = "BAD_pause";
/// A filter is settling. At the file's two ends the header says so instead.
pub(crate) const SETTLING: &str = "filter settling";
/// Followed by the label of a channel whose amplifier was at its limit.
pub(crate) const RAILED: &str = "railed: ";
/// The last value repeated to fill the last record.
pub(crate) const PADDING: &str = "BAD_padding";
/// Frames that were received but hold no signal.
pub(crate) const NOT_SIGNAL: &str = "BAD_not_signal";
/// At the onset of a gap whose length is an estimate.
pub(crate) const ESTIMATED: &str = "gap length estimated";
/// Reproduced filters that may differ from the board's here.
pub(crate) const NOT_EXACT: &str = "not bit-exact";

/// Above this many bytes, a busy record's annotations spill into later records rather than
/// widening every record of the file.
const SPILL_FROM_BYTES: usize = 1024;

/// Something to annotate.
#[derive(Debug)]
pub(crate) struct Event {
    /// Empty for a moment.
    pub samples: Range<u64>,
    pub text: String,
}

pub(crate) fn gap_text(description: &Description, gap: &Gap, bridged_gaps: bool) -> &'static str {
    let samples = gap.sample..gap.end();
    // Resampling may round the two differently.
    let covers = |it: &Range<u64>| it.start <= samples.start + 1 && it.end + 1 >= samples.end;
    let is_bridged = touching(&description.bridged, &samples).iter().any(covers)
        && touching(&description.pauses, &samples).is_empty();
    if bridged_gaps && is_bridged {
        BRIDGED
    } else {
        GAP
    }
}

/// Everything to annotate, in time order.
pub(super) fn events(plan: &Plan<'_>) -> Vec<Event> {
    let railed = plan
        .railed
        .iter()
        .zip(&plan.labels)
        .filter(|it| !railing::is_throughout(it.0, plan.description));
    let mut events = events_of(plan.description, plan.options.bridged_gaps, railed);
    let samples = plan.description.samples.end..plan.records.end();
    events.extend((!samples.is_empty()).then(|| Event {
        samples,
        text: PADDING.into(),
    }));
    events.sort_by_key(|event| event.samples.start);
    events
}

/// What an EDF+ file would say, short of reading the samples: stretches and their texts.
pub fn annotations(description: &Description, bridged_gaps: bool) -> Vec<(Range<u64>, String)> {
    let events = events_of(description, bridged_gaps, std::iter::empty());
    events.into_iter().map(|it| (it.samples, it.text)).collect()
}

/// The markers, and all that is to be said of the samples. `railed` has stretches and their channel's label.
pub(crate) fn events_of<'a>(
    description: &Description,
    bridged_gaps: bool,
    railed: impl Iterator<Item = (&'a Vec<Range<u64>>, &'a String)>,
) -> Vec<Event> {
    let mut events = Vec::new();
    let mut add = |samples: &Range<u64>, text: &str| {
        events.push(Event {
            samples: samples.clone(),
            text: text.into(),
        });
    };
    for marker in &description.markers {
        add(
            &(marker.sample..marker.sample.saturating_add(marker.frames)),
            &marker.text,
        );
    }
    for gap in &description.gaps {
        add(
            &(gap.sample..gap.end()),
            gap_text(description, gap, bridged_gaps),
        );
        if gap.estimated {
            add(&(gap.sample..gap.sample), ESTIMATED);
        }
    }
    let mut add_all = |stretches: &[Range<u64>], text: &str| {
        (stretches.iter().filter(|it| !it.is_empty())).for_each(|it| add(it, text));
    };
    add_all(&description.pauses, PAUSE);
    add_all(&description.not_signal, NOT_SIGNAL);
    add_all(
        touching(&description.settling, &facts::settled(description)),
        SETTLING,
    );
    for (railed, label) in railed {
        add_all(railed, &format!("{RAILED}{label}"));
    }
    if let Some(exact) = &description.exact {
        add_all(&outside(exact, &description.samples), NOT_EXACT);
    }
    events.sort_by_key(|event| event.samples.start);
    events
}

/// The text with nothing in it that a reader takes for syntax, or that makes it drop the annotation.
pub(crate) fn neutral(text: &str) -> String {
    let mut text = text.replace(
        |character: char| character.is_control() || matches!(character, '\u{2028}' | '\u{2029}'),
        " ",
    );
    while text.contains("@@") {
        text = text.replace("@@", "@ @");
    }
    if text.trim().is_empty() {
        "(blank)".into()
    } else {
        text
    }
}

#[derive(Debug)]
pub(super) struct Annotations<'a> {
    /// The length of the annotation signal in each record.
    pub bytes: usize,
    records: &'a Records,
    start_ticks: u64,
    /// All annotations, encoded, and for each the record that holds it and where it ends here.
    encoded: Vec<u8>,
    places: Vec<(u64, usize)>,
}

impl<'a> Annotations<'a> {
    pub(crate) fn new(plan: &'a Plan<'_>, events: &[Event], warnings: &mut Vec<String>) -> Self {
        let (records, start_ticks) = (&plan.records, plan.start.fraction());
        let mut annotations = Self {
            bytes: 0,
            records,
            start_ticks,
            encoded: Vec::new(),
            places: Vec::new(),
        };
        let mut changed = 0;
        for Event { samples, text } in events {
            let (sample, frames) = (samples.start, length(samples));
            let duration = if frames > 0 {
                format!("\x15{}", seconds_text(records.ticks_of(frames)))
            } else {
                String::new()
            };
            let written = neutral(text);
            changed += usize::from(written != *text);
            let entry = format!(
                "+{}{duration}\x14{written}\x14\0",
                annotations.onset(sample)
            );
            annotations.encoded.extend_from_slice(entry.as_bytes());
            annotations
                .places
                .push((records.index_of(sample), annotations.encoded.len()));
        }
        if changed > 0 {
            warnings.push(format!("markers whose control characters or @@ were spaced out, since readers take them for syntax: {changed}"));
        }
        let room = annotations.spread();
        let longest_onset = format!(
            "+{}.0000000\x14\x14\0",
            (start_ticks + records.ticks_of(records.end() - records.first_sample)) / 10_000_000
        );
        annotations.bytes =
            (longest_onset.len() + room).next_multiple_of(plan.options.kind.bytes());
        annotations
    }

    fn onset(&self, sample: u64) -> String {
        seconds_text(
            self.start_ticks
                + self
                    .records
                    .ticks_of(sample.saturating_sub(self.records.first_sample)),
        )
    }

    /// Moves annotations on to later records where need be, and returns the most bytes in a record.
    fn spread(&mut self) -> usize {
        let mut room = SPILL_FROM_BYTES;
        loop {
            let (mut record, mut used, mut start, mut most) = (0, 0, 0, 0);
            let place = |&(own, end): &(u64, usize)| {
                let length = end - std::mem::replace(&mut start, end);
                if own > record || (used > 0 && used + length > room) {
                    record = own.max(record + 1);
                    used = 0;
                }
                used += length;
                most = most.max(used);
                (record, end)
            };
            let places: Vec<_> = self.places.iter().map(place).collect();
            if record < self.records.count() {
                self.places = places;
                return most;
            }
            room *= 2;
        }
    }

    /// Fills the zeroed annotation signal of record `index`, which starts at `sample`.
    pub(crate) fn write(&self, index: u64, sample: u64, signal: &mut [u8]) {
        let up_to = |index: u64| {
            self.places[..self.places.partition_point(|place| place.0 < index)]
                .last()
                .map_or(0, |place| place.1)
        };
        let onset = format!("+{}\x14\x14\0", self.onset(sample));
        let texts = &self.encoded[up_to(index)..up_to(index + 1)];
        signal[..onset.len()].copy_from_slice(onset.as_bytes());
        signal[onset.len()..][..texts.len()].copy_from_slice(texts);
    }
}
