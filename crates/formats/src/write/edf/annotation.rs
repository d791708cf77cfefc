//! The annotation signal: each record's time, and the events.

use super::{
    events::{Annotation, ExportEvents, Span, check_limits},
    plan::{Plan, Stream},
    railing,
    records::{Records, TICKS_PER_SECOND, seconds_text},
    spread::spread,
    texts::{self, NOTE_BYTES, PADDING},
};
use meower_model::{Notice, Result, notice};

/// Above this many bytes, a busy record's annotations spill into other records rather than
/// widening every record of the file.
const SPILL_FROM_BYTES: usize = 800;
/// Every record is as wide as the longest text. One that would add more than this to the file goes
/// on in notes.
const MOST_WASTED_BYTES: u64 = 256 << 10;
/// No shorter text is ever divided.
const WHOLE_BYTES: usize = 512;
/// In a long file notes are short, as every record pays for them, but not shorter than this.
const FEWEST_NOTE_BYTES: usize = 80;

/// Everything to annotate.
pub(super) fn events(plan: &Plan<'_>, labels: &[String]) -> ExportEvents {
    let mut railed = Vec::new();
    for (stream, index) in plan.signals() {
        let stretches = &stream.railed[index][..];
        let is_in_header = railing::is_throughout(stretches, stream.description());
        railed.push(if is_in_header { &[] } else { stretches }.to_vec());
    }
    let streams = Vec::from_iter(plan.streams.iter().map(Stream::description));
    let mut events = ExportEvents::of(&streams, plan.options.bridged_gaps, &railed, labels);
    let padding = plan.description.samples.end..plan.records.end();
    if !padding.is_empty() {
        events.annotations.push(Annotation::mark(padding, PADDING));
    }
    events
}

fn entry(records: &Records, [sample, frames]: Span, text: &str) -> String {
    let onset = seconds_text(records.ticks_at(sample));
    if frames == 0.0 {
        return format!("+{onset}\x14{text}\x14\0");
    }
    let duration = seconds_text(records.ticks_of(frames));
    format!("+{onset}\x15{duration}\x14{text}\x14\0")
}

pub(super) struct Annotations<'a> {
    /// The length of the annotation signal in each record.
    pub bytes: usize,
    records: &'a Records,
    /// The encoded annotations, each with the record that holds it.
    entries: Vec<(u64, String)>,
}

impl<'a> Annotations<'a> {
    pub(super) fn new(
        plan: &'a Plan<'_>,
        events: &ExportEvents,
        warnings: &mut Vec<Notice>,
    ) -> Result<Self> {
        let records = &plan.records;
        let mut entries = Vec::new();
        let affordable = (MOST_WASTED_BYTES / records.count()) as usize;
        let note_bytes = affordable.clamp(FEWEST_NOTE_BYTES, NOTE_BYTES);
        let mut notes = events.notes(records.first_sample, records.rate(), note_bytes);
        let mut changed = 0;
        let mut divided = 0;
        for event in &events.annotations {
            let text = texts::neutral(&event.text);
            changed += usize::from(text != event.text);
            let mut text = event.written(text);
            if text.len() > affordable.max(WHOLE_BYTES) {
                text = texts::shortened(&text, note_bytes, &mut notes);
                divided += 1;
            }
            let record = records.index_of(event.samples.start);
            entries.push((record, entry(records, event.span, &text)));
        }
        // Notes belong to no record, so each gets its share.
        for (number, note) in (0..).zip(&notes) {
            let record = number * records.count() / notes.len() as u64;
            let at_start = [records.first_sample as f64, 0.0];
            entries.push((record, entry(records, at_start, note)));
        }
        check_limits(plan.description, entries.iter().map(|entry| &entry.1))?;
        if changed > 0 {
            warnings.push(notice!("markers_changed", "markers whose control characters or @@ were spaced out, since readers take them for syntax: {changed}"));
        }
        if divided > 0 {
            warnings.push(notice!("markers_divided", "markers so long that their text goes on in BAD_note annotations, which other programs do not join again: {divided}"));
        }

        // Entries move to other records where need be.
        entries.sort_by_key(|entry| entry.0);
        let sizes = Vec::from_iter(entries.iter().map(|(own, entry)| (*own, entry.len())));
        let (places, most) = spread(&sizes, records.count(), SPILL_FROM_BYTES);
        for (entry, place) in entries.iter_mut().zip(places) {
            entry.0 = place;
        }
        let last_second = records.ticks_at(records.end() as f64) / TICKS_PER_SECOND;
        let longest_onset = format!("+{last_second}.0000000\x14\x14\0");
        Ok(Self {
            bytes: (longest_onset.len() + most).next_multiple_of(plan.options.kind.bytes()),
            records,
            entries,
        })
    }

    /// Fills the zeroed annotation signal of record `index`, which starts at `sample`.
    pub(super) fn write(&self, index: u64, sample: u64, signal: &mut [u8]) {
        let onset = entry(self.records, [sample as f64, 0.0], "");
        let later = &self.entries[self.entries.partition_point(|entry| entry.0 < index)..];
        let own = later.iter().take_while(|entry| entry.0 == index);
        let mut used = 0;
        for entry in [&onset].into_iter().chain(own.map(|entry| &entry.1)) {
            signal[used..][..entry.len()].copy_from_slice(entry.as_bytes());
            used += entry.len();
        }
    }
}
