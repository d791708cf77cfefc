//! A header: one line for the record, one for each signal, and comments.

use crate::read::{
    companions::Companion, encoding::read_text, is_rate, numbers::MOST_CHANNELS,
    units::microvolts_per_unit,
};
use jiff::civil::{Date, Time};
use meower_model::{Channel, Error, Notice, Problem, Result, printable};
use std::{path::Path, str::FromStr};

/// What the format assumes where a header says nothing: frames a second, and counts a millivolt.
const USUAL_RATE: f64 = 250.0;
const USUAL_GAIN: f64 = 200.0;

pub(super) struct Signal {
    pub line: usize,
    pub file: Companion,
    /// The number of its format, such as 212.
    pub format: u16,
    /// Its samples in each frame.
    pub samples: u16,
    /// How many frames late they lie in the file.
    pub skew: u32,
    /// The bytes before the file's first sample.
    pub offset: u32,
    pub channel: Channel,
}

pub(super) struct Header {
    /// The record's name, which its files have unless they were renamed.
    pub name: String,
    pub frame_rate: f64,
    pub frames: Option<u64>,
    pub time: Option<Time>,
    pub date: Option<Date>,
    pub signals: Vec<Signal>,
    pub comments: Vec<String>,
    pub warning: Option<Notice>,
}

/// A number that may be left out.
fn number<T: FromStr>(text: &str, what: &str) -> Result<Option<T>, String> {
    let wrong = || {
        format!(
            "{what} is \"{}\", which is no possible number",
            printable(text)
        )
    };
    let parse = |text: &str| text.parse().map_err(|_| wrong());
    Some(text)
        .filter(|text| !text.is_empty())
        .map(parse)
        .transpose()
}

/// What lies before a sign, and what lies after it.
fn around(text: &str, sign: char) -> (&str, &str) {
    text.split_once(sign).unwrap_or((text, ""))
}

/// From `13:05:00.25`, or with only the last of those parts.
fn time(text: &str) -> Option<Time> {
    let parts = text.split(':').map(|part| part.parse::<f64>().ok());
    let seconds = parts
        .into_iter()
        .try_fold(0.0, |sum, part| Some(sum * 60.0 + part?))?;
    let since = jiff::SignedDuration::from_micros((seconds * 1e6).round() as i64);
    Time::midnight().checked_add(since).ok()
}

/// Whether a header only lists other records, as its segments.
pub(super) fn lists_segments(text: &str) -> bool {
    let mut lines = text
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'));
    let name = lines.find_map(|line| line.split_whitespace().next());
    name.is_some_and(|name| name.contains('/'))
}

impl Header {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path)?;
        if lists_segments(&text.text) {
            let text = "it is a WFDB record of several segments, which is not read as one; give a \
                        segment's own header, or join them with wfdb.rdrecord and wfdb.wrsamp";
            return Err(Problem::other(text).at(path));
        }
        let lines = (1..).zip(text.text.lines().map(str::trim));
        let (comments, lines): (Vec<_>, Vec<_>) = lines
            .filter(|(_, line)| !line.is_empty())
            .partition(|(_, line)| line.starts_with('#'));
        let at = |line: usize| move |cause| Error::malformed(path, format!("line {line}"), cause);
        let (first, record) = lines.first().copied().unwrap_or((1, ""));
        let (mut header, count) = Self::of_record(record).map_err(at(first))?;
        if count > MOST_CHANNELS {
            return Err(Problem::OverLimit(MOST_CHANNELS, "signals").at(path));
        } else if lines.len() <= count {
            let cause = format!(
                "it states {count} signals, but describes {}",
                lines.len() - 1
            );
            return Err(at(first)(cause));
        }
        for &(number, line) in &lines[1..=count] {
            let signal = header.signal(path, number, line).map_err(at(number))?;
            header.signals.push(signal);
        }
        let bare = |(_, line): (usize, &str)| line.trim_start_matches(['#', ' ']).to_owned();
        header.comments = comments.into_iter().map(bare).collect();
        header.warning = text.warning;
        Ok(header)
    }

    /// From `100 2 360 650000 13:05:00 25/04/1989`. Also gives the number of signals.
    fn of_record(line: &str) -> Result<(Self, usize), String> {
        let mut words = line.split_whitespace();
        let mut next = || words.next().unwrap_or_default();
        let name = next().into();
        let count = number(next(), "the number of signals")?;
        let count =
            count.ok_or("a WFDB header must begin with a name and the number of signals")?;
        let frame_rate = number(around(next(), '/').0, "the rate")?.unwrap_or(USUAL_RATE);
        if !is_rate(frame_rate) {
            return Err(format!("{frame_rate} Hz is no possible rate"));
        }
        let header = Self {
            name,
            frame_rate,
            frames: number(next(), "the length")?.filter(|&frames| frames > 0),
            time: time(next()),
            date: Date::strptime("%d/%m/%Y", next()).ok(),
            signals: Vec::new(),
            comments: Vec::new(),
            warning: None,
        };
        Ok((header, count))
    }

    /// From `100.dat 212x2:3+512 200(1024)/mV 11 1024 995 -22131 0 MLII`.
    fn signal(&self, path: &Path, line: usize, text: &str) -> Result<Signal, String> {
        let mut words = text.split_whitespace();
        let mut next = || words.next().unwrap_or_default();
        let file = Companion::of_record(path, next(), &self.name);
        let (format, offset) = around(next(), '+');
        let (format, skew) = around(format, ':');
        let (format, samples) = around(format, 'x');
        let (gain, unit) = around(next(), '/');
        let (gain, baseline) = around(gain, '(');
        let (baseline, bare_unit) = around(baseline, ')');
        let bits = number::<u8>(next(), "the resolution")?.filter(|bits| (1..=24).contains(bits));
        let zero: i32 = number(next(), "the converter's zero")?.unwrap_or(0);
        let baseline: i64 = number(baseline, "the baseline")?.unwrap_or(zero.into());
        let gain = number(gain, "the gain")?
            .filter(|&gain| gain != 0.0)
            .unwrap_or(USUAL_GAIN);
        if !(1e-30..1e30).contains(&gain.abs()) {
            return Err(format!("{gain} is no possible gain"));
        }

        // The first value, the checksum and the size of a block come before the label.
        let is_number = |word: &&str| word.parse::<i64>().is_ok();
        let mut words = words.peekable();
        for _ in 0..3 {
            words.next_if(is_number);
        }
        let mut label = Vec::from_iter(words).join(" ");
        if label.is_empty() {
            label = format!("CH{}", self.signals.len() + 1);
        }
        let unit = [unit, bare_unit].into_iter().find(|unit| !unit.is_empty());
        let unit = unit.unwrap_or("mV");
        let factor = microvolts_per_unit(unit);
        let mut channel = Channel::new(label, factor.unwrap_or(1.0) / gain);
        channel.offset_microvolts = 0.0 - baseline as f64 * channel.microvolts_per_count;
        channel.other_unit = factor.is_none().then(|| unit.into());
        if let Some(half) = bits.map(|bits| 1 << (bits - 1)) {
            channel.rails = (zero.saturating_sub(half), zero.saturating_add(half - 1));
        }
        Ok(Signal {
            line,
            file,
            format: number(format, "the format")?.ok_or("a signal needs a file and a format")?,
            samples: number(samples, "the count of samples in a frame")?
                .unwrap_or(1)
                .max(1),
            skew: number(skew, "the skew")?.unwrap_or(0),
            offset: number(offset, "the offset")?.unwrap_or(0),
            channel,
        })
    }
}
