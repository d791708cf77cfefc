//! The annotation signal: each record's time, the markers, and what is not signal.

use super::{
    EdfKind,
    records::{Records, seconds_text},
};
use meower_recording::Description;
use std::ops::Range;

/// Lost frames, filled in. MNE leaves out spans whose text starts with `BAD`.
pub(crate) const GAP: &str = "BAD_gap";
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

/// Everything to annotate: first sample, length in samples, and text.
pub(crate) fn events(description: &Description) -> Vec<(u64, u64, &str)> {
    let span = |range: &Range<u64>, text| (range.start, range.end - range.start, text);
    let mut events: Vec<_> = description
        .markers
        .iter()
        .map(|marker| (marker.sample, marker.frames, marker.text.as_str()))
        .collect();
    for gap in &description.gaps {
        events.push((gap.sample, gap.frames, GAP));
        events.extend(gap.estimated.then_some((gap.sample, 0, ESTIMATED)));
    }
    events.extend(
        description
            .not_signal
            .iter()
            .map(|range| span(range, NOT_SIGNAL)),
    );
    if let Some(exact) = &description.exact {
        let starts = [description.samples.start]
            .into_iter()
            .chain(exact.iter().map(|range| range.end));
        let ends = exact
            .iter()
            .map(|range| range.start)
            .chain([description.samples.end]);
        events.extend(
            starts
                .zip(ends)
                .filter(|(start, end)| start < end)
                .map(|(start, end)| span(&(start..end), NOT_EXACT)),
        );
    }
    events.sort_by_key(|event| event.0);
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
    pub fn new(
        description: &Description,
        records: &'a Records,
        start_ticks: u64,
        kind: EdfKind,
        warnings: &mut Vec<String>,
    ) -> Self {
        let mut annotations = Self {
            bytes: 0,
            records,
            start_ticks,
            encoded: Vec::new(),
            places: Vec::new(),
        };
        let padding = (
            description.samples.end,
            records.end().saturating_sub(description.samples.end),
            PADDING,
        );
        let mut changed = 0;
        for (sample, frames, text) in events(description)
            .into_iter()
            .chain((padding.1 > 0).then_some(padding))
        {
            let duration = if frames > 0 {
                format!("\x15{}", seconds_text(records.ticks_of(frames)))
            } else {
                String::new()
            };
            let written = neutral(text);
            changed += usize::from(written != text);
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
        annotations.bytes = (longest_onset.len() + room).next_multiple_of(kind.bytes());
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
                    (record, used) = (own.max(record + 1), 0);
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
    pub fn write(&self, index: u64, sample: u64, signal: &mut [u8]) {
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
