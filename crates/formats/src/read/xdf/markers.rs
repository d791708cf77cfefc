//! The markers of a file's other streams, in seconds of the signal.

use super::{
    scan::{Stream, XdfFile},
    sync::Synchronizer,
};
use crate::{
    read::{encoding::decode, triggers::Line},
    write::edf::events::{MOST_EVENT_BYTES, MOST_EVENTS},
};
use itertools::{Itertools, chain};
use meower_model::{Clock, Description, Notice, Problem, Result, notice, printable};
use std::collections::HashMap;

/// A marker within so many seconds of the signal is kept, on its first or last sample.
const NEAR_SECONDS: f64 = 1.0;
/// A stream whose markers all lie further than this from the signal is on another clock.
const FAR_SECONDS: f64 = 600.0;
/// Numbers that come steadily at this rate are sampled, and not sent one for each event.
const SLOWEST_LINE: f64 = 10.0;

struct Found<'a> {
    stream: &'a str,
    time: f64,
    seconds: f64,
    text: String,
}

#[derive(Default)]
pub(super) struct Markers<'a> {
    found: Vec<Found<'a>>,
    bytes: usize,
    /// The streams that share the signal's clock.
    pub in_step: Vec<&'a Stream>,
}

impl<'a> Markers<'a> {
    /// `end` is the sample after the signal's last.
    pub(super) fn read(
        file: &'a XdfFile<'_>,
        signal: &Stream,
        clock: &Clock,
        end: u64,
        description: &mut Description,
    ) -> Result<Self> {
        let rate = description.nominal_rate;
        let mut markers = Self::default();
        for stream in file.streams.iter().filter(|stream| stream.id != signal.id) {
            let first = markers.found.len();
            if stream.info.holds_markers() {
                description.warnings.extend(markers.add(file, stream)?);
            }
            let mut own = markers.found.split_off(first);
            for marker in &mut own {
                let [from, to] = [marker.time, marker.time + marker.seconds]
                    .map(|time| clock.sample_at((time * 1e9).round() as i64) / rate);
                marker.time = from;
                marker.seconds = to - from;
            }
            let distance = |marker: &Found| {
                (-marker.time - marker.seconds).max(marker.time - end as f64 / rate)
            };
            let nearest = own.iter().map(distance).reduce(f64::min).unwrap_or(0.0);
            let count = own.len();
            own.retain(|marker| distance(marker) <= NEAR_SECONDS);
            let name = printable(&stream.info.name);
            if nearest > FAR_SECONDS {
                description.warnings.push(notice!("markers_left_out", "the streams \"{name}\" and \"{}\" use different clocks, {nearest:.0} s apart, so its markers have no place; left out: {count}",
                    printable(&signal.info.name)));
                continue;
            } else if own.len() < count {
                description.warnings.push(notice!("markers_left_out", "markers of \"{name}\" from before the first sample or after the last, left out: {}",
                    count - own.len()));
            }
            markers.found.append(&mut own);
            markers.in_step.push(stream);
        }
        Ok(markers)
    }

    /// Gives a warning if their texts are not UTF-8.
    fn add(&mut self, file: &XdfFile<'_>, stream: &'a Stream) -> Result<Option<Notice>> {
        let details = stream.info.details.iter();
        let stated = details.filter(|detail| detail.name == crate::write::xdf::DURATIONS);
        let words = stated.flat_map(|detail| detail.text.split_whitespace());
        let numbers = Vec::from_iter(words.map_while(|word| word.parse::<f64>().ok()));
        let mut durations = numbers.as_chunks().0.iter().peekable();
        let mut clock = Synchronizer::new(&stream.offsets);
        let is_line = is_line(file, stream)?;
        let mut line = Line::new(stream.info.rate);
        let mut held = Vec::new();
        // One guess serves all texts. Each follows a NUL, and may have more of its own.
        let mut texts = Vec::new();
        let mut pieces = Vec::new();
        let first = self.found.len();
        file.each_sample(stream, |number, sample| {
            let duration = durations.next_if(|[own, _]| *own == number as f64);
            if !is_line {
                held.clear();
            } else if let [code] = sample.numbers[..] {
                line.begins(number, code as i64);
            }
            let text = sample.marker_bytes(&stream.info, &mut held);
            if let Some(text) = text.filter(|_| !line.is_fallen_back()) {
                self.bytes += text.len();
                pieces.push(text.split(|&byte| byte == 0).count());
                texts.extend(chain([0], text));
                self.found.push(Found {
                    stream: &stream.info.name,
                    time: clock.time(sample.stamp),
                    seconds: duration.map_or(0.0, |[_, seconds]| seconds.max(0.0)),
                    text: String::new(),
                });
            }
            if self.found.len() > MOST_EVENTS {
                Err(Problem::OverLimit(MOST_EVENTS, "markers").at(file.path))
            } else if self.bytes > MOST_EVENT_BYTES {
                Err(Problem::OverLimit(MOST_EVENT_BYTES >> 20, "MiB of markers").at(file.path))
            } else {
                Ok(true)
            }
        })?;
        let decoded = decode(&texts);
        let mut all = decoded.text.split('\0').skip(1);
        for (marker, count) in self.found[first..].iter_mut().zip(pieces) {
            marker.text = all.by_ref().take(count).join("\0");
        }
        Ok(decoded.warning)
    }

    /// Each one's onset, duration and text. A text that several streams send gets its stream's name.
    pub(super) fn annotations(&self) -> impl Iterator<Item = (f64, f64, String)> {
        let mut senders = HashMap::new();
        for marker in &self.found {
            let only = senders.entry(&marker.text).or_insert(Some(marker.stream));
            only.take_if(|only| *only != marker.stream);
        }
        self.found.iter().map(move |marker| {
            let text = match senders[&marker.text] {
                Some(_) => marker.text.clone(),
                None => format!("{} {}", marker.stream, marker.text),
            };
            (marker.time, marker.seconds, text)
        })
    }
}

/// Whether a stream of numbers samples a trigger line. Many that send a number for each event state
/// a rate all the same.
fn is_line(file: &XdfFile<'_>, stream: &Stream) -> Result<bool> {
    if stream.info.rate == 0.0 {
        return Ok(false);
    }
    let mut last = 0.0;
    let mut has_zeros = false;
    file.each_sample(stream, |_, sample| {
        last = sample.stamp;
        has_zeros |= sample.numbers.contains(&0.0);
        Ok(true)
    })?;
    let due = (last - stream.first_stamp.unwrap_or(last)) * stream.info.rate;
    let is_steady = stream.count as f64 > due / 2.0;
    Ok(is_steady && (has_zeros || stream.info.rate >= SLOWEST_LINE))
}
