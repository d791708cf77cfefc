//! The records' times and the annotations.

use super::{
    header::{EdfFile, decode_together, each_text, unpadded},
    samples::Window,
};
use crate::write::edf::{
    events::{MOST_EVENT_BYTES, MOST_EVENTS},
    texts::{Timed, rejoin},
};
use meower_model::{Damage, Error, Notice, Problem, Result};

/// The longest annotation signal in one record, and the most text in one file.
const MOST_BYTES: u64 = MOST_EVENT_BYTES as u64;

#[derive(Debug, Default)]
pub(super) struct Annotations {
    text_bytes: u64,
    /// As they were read, in UTF-8 or in whatever the writer used instead. No text has a NUL.
    undecoded: Vec<(f64, f64, Vec<u8>)>,
    /// Onsets are seconds from the start in the header.
    pub list: Vec<Timed>,
    pub encoding_warning: Option<Notice>,
    /// That of the first sample.
    pub first_onset: f64,
    /// The records that do not follow on from the one before, and their onsets. The first is one.
    pub breaks: Vec<(u64, f64)>,
    pub damage: Vec<Damage>,
}

fn seconds(bytes: &[u8]) -> Option<f64> {
    let seconds: f64 = str::from_utf8(bytes.trim_ascii()).ok()?.parse().ok()?;
    (seconds.abs() < 1e10).then_some(seconds)
}

/// A time-stamped annotation list: its onset, its duration and its texts.
fn parse_list(bytes: &[u8]) -> Option<(f64, f64, impl Iterator<Item = &[u8]>)> {
    let mut parts = bytes.strip_suffix(b"\x14")?.split(|&byte| byte == 0x14);
    let mut times = parts.next()?.splitn(2, |&byte| byte == 0x15);
    let onset = times
        .next()
        .filter(|onset| matches!(onset, [b'+' | b'-', ..]))?;
    let duration = times.next().filter(|duration| !duration.is_empty());
    let duration = duration.map_or(Some(0.0), seconds)?;
    Some((seconds(onset)?, duration.max(0.0), parts))
}

impl Annotations {
    /// `slack` is how far, in seconds, a record may stray and still count as following on.
    pub(crate) fn read(file: &EdfFile, slack: f64) -> Result<Self> {
        let mut found = Self::default();
        let mut window = Window::default();
        let signals = Vec::from_iter(file.signals.iter().filter(|signal| signal.is_annotations()));
        // Between long records, a read for each is cheaper than reading through.
        let are_short = file.record_bytes < 4096;
        let end_record = if are_short { file.records() } else { 0 };
        let over = |limit, what| Err(Problem::OverLimit(limit, what).at(&file.path));
        let too_long = || over(MOST_EVENT_BYTES >> 20, "MiB of annotations");
        for record in (0..file.records()).take_while(|_| !signals.is_empty()) {
            let mut onset = None;
            let mut is_sound = true;
            for (index, signal) in signals.iter().enumerate() {
                if signal.samples * file.sample_bytes > MOST_BYTES {
                    return too_long();
                }
                let bytes =
                    file.bytes(&mut window, signal, record, 0..signal.samples, end_record)?;
                onset = onset.or(found.add_lists(bytes, &mut is_sound).filter(|_| index == 0));
                if found.text_bytes > MOST_BYTES {
                    return too_long();
                } else if found.undecoded.len().max(found.breaks.len()) > MOST_EVENTS {
                    return over(MOST_EVENTS, "annotations or gaps");
                }
            }
            let place = || format!("record {} at byte {}", record + 1, file.record_at(record));
            if onset.is_none() && file.variant == "+D" {
                let cause = "it does not say when it starts, which a discontinuous file must";
                return Err(Error::malformed(&file.path, place(), cause));
            }
            if !is_sound && found.damage.len() < 20 {
                found.damage.push(Damage {
                    place: place(),
                    cause: "an annotation there is unreadable, and was left out".into(),
                });
            }
            let due = |&(first, onset): &(u64, f64)| {
                onset + (record - first) as f64 * file.record_seconds
            };
            let last = found.breaks.last();
            let strays = |onset: &f64| last.is_none_or(|last| (onset - due(last)).abs() > slack);
            // A continuous file needs only its start, and one sign that its times stray.
            let onset = onset
                .filter(|time| strays(time) && (file.variant == "+D" || found.breaks.len() < 2));
            found.breaks.extend(onset.map(|onset| (record, onset)));
        }
        if let Some(&(record, onset)) = found.breaks.first() {
            found.first_onset = onset - record as f64 * file.record_seconds;
        }
        let mut list = std::mem::take(&mut found.undecoded);
        rejoin(&mut list, |(.., text)| text);
        let texts = decode_together(list.iter().map(|(.., text)| &text[..]));
        let decoded = |((onset, seconds, _), text)| (onset, seconds, text);
        found.list = list
            .into_iter()
            .zip(each_text(&texts))
            .map(decoded)
            .collect();
        found.encoding_warning = texts.warning;
        Ok(found)
    }

    /// Takes a signal's annotations in one record, and gives the record's onset if they state it.
    fn add_lists(&mut self, bytes: &[u8], is_sound: &mut bool) -> Option<f64> {
        let lists = bytes
            .split(|&byte| byte == 0)
            .filter(|list| !list.trim_ascii().is_empty());
        let mut record_onset = None;
        for (place, list) in lists.enumerate() {
            let Some((onset, seconds, texts)) = parse_list(list) else {
                *is_sound = false;
                continue;
            };
            let mut texts = texts.peekable();
            if place == 0 && texts.peek().is_none_or(|first| first.is_empty()) {
                record_onset = Some(onset);
            }
            let room = (MOST_EVENTS + 1).saturating_sub(self.undecoded.len());
            for bytes in texts.filter(|bytes| !bytes.is_empty()).take(room) {
                self.text_bytes += bytes.len() as u64;
                let text = unpadded(bytes).into();
                self.undecoded.push((onset, seconds, text));
            }
        }
        record_onset
    }
}
