//! The records' times and the annotations.

use super::{
    header::{latin_text, unpadded},
    samples::{EdfFile, Window},
};
use crate::import::MOST_MARKERS;
use meower_recording::{Damage, Error, Result};

/// The longest annotation signal in one record, and the most text in one file.
const MOST_BYTES: u64 = 16 << 20;

#[derive(Debug)]
pub(super) struct Annotation {
    /// Seconds from the start in the header.
    pub onset: f64,
    pub seconds: f64,
    /// In UTF-8, or in whatever the writer used instead.
    pub text: Vec<u8>,
}

#[derive(Debug, Default)]
pub(super) struct Annotations {
    pub list: Vec<Annotation>,
    /// The records that do not follow on from the one before, and their onsets. The first is one.
    pub breaks: Vec<(u64, f64)>,
    pub damage: Vec<Damage>,
}

fn seconds(bytes: &[u8]) -> Option<f64> {
    latin_text(bytes)
        .parse()
        .ok()
        .filter(|seconds: &f64| seconds.abs() < 1e10)
}

/// A time-stamped annotation list: its onset, its duration and its texts.
fn parse_list(bytes: &[u8]) -> Option<(f64, f64, impl Iterator<Item = &[u8]>)> {
    let mut parts = bytes.strip_suffix(b"\x14")?.split(|&byte| byte == 0x14);
    let mut times = parts.next()?.splitn(2, |&byte| byte == 0x15);
    let onset = seconds(
        times
            .next()
            .filter(|onset| matches!(onset.first(), Some(b'+' | b'-')))?,
    )?;
    let duration = times
        .next()
        .filter(|it| !it.is_empty())
        .map_or(Some(0.0), seconds)?;
    Some((onset, duration.max(0.0), parts))
}

impl Annotations {
    /// `slack` is how far, in seconds, a record may stray and still count as following on.
    pub fn read(file: &EdfFile, slack: f64) -> Result<Self> {
        let (header, mut found, mut window) = (&file.header, Self::default(), Window::default());
        let signals: Vec<_> = header
            .signals
            .iter()
            .filter(|it| it.is_annotations())
            .collect();
        let too_much = || {
            Error::unsupported(
                &file.path,
                format!(
                    "it has over {MOST_MARKERS} annotations or gaps, or over {} MiB of them",
                    MOST_BYTES >> 20
                ),
            )
        };
        // Between long records, a read for each is cheaper than reading through.
        let end_record = if header.record_bytes < 4096 {
            header.records()
        } else {
            0
        };
        let mut text_bytes = 0;
        for record in (0..header.records()).take_while(|_| !signals.is_empty()) {
            let (mut record_onset, mut is_damaged) = (None, false);
            for (index, signal) in signals.iter().enumerate() {
                if signal.samples * header.sample_bytes > MOST_BYTES {
                    return Err(too_much());
                }
                let bytes =
                    file.bytes(&mut window, signal, record, 0..signal.samples, end_record)?;
                let lists = bytes
                    .split(|&byte| byte == 0)
                    .filter(|list| !list.trim_ascii().is_empty());
                for (place, list) in lists.enumerate() {
                    let Some((onset, seconds, texts)) = parse_list(list) else {
                        is_damaged = true;
                        continue;
                    };
                    let mut texts = texts.peekable();
                    if (index, place) == (0, 0) && texts.peek().is_none_or(|first| first.is_empty())
                    {
                        record_onset = Some(onset);
                    }
                    for bytes in texts.filter(|bytes| !bytes.is_empty()) {
                        text_bytes += bytes.len() as u64;
                        if found.list.len() + found.breaks.len() >= MOST_MARKERS
                            || text_bytes > MOST_BYTES
                        {
                            return Err(too_much());
                        }
                        found.list.push(Annotation {
                            onset,
                            seconds,
                            text: unpadded(bytes).into(),
                        });
                    }
                }
            }
            let place = || format!("record {} at byte {}", record + 1, header.record_at(record));
            if record_onset.is_none() && header.variant == "+D" {
                return Err(Error::malformed(
                    &file.path,
                    place(),
                    "it does not say when it starts, which a discontinuous file must",
                ));
            }
            if is_damaged && found.damage.len() < 20 {
                let cause = "an annotation there is unreadable, and was left out".into();
                found.damage.push(Damage {
                    place: place(),
                    cause,
                });
            }
            let due = |&(first, onset): &(u64, f64)| {
                onset + (record - first) as f64 * header.record_seconds
            };
            if let Some(onset) = record_onset.filter(|onset| {
                found
                    .breaks
                    .last()
                    .is_none_or(|last| (onset - due(last)).abs() > slack)
            }) {
                // A continuous file needs only its start, and one sign that its times stray.
                if header.variant == "+D" || found.breaks.len() < 2 {
                    found.breaks.push((record, onset));
                }
                if found.breaks.len() > MOST_MARKERS {
                    return Err(too_much());
                }
            }
        }
        Ok(found)
    }
}
