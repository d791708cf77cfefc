//! The header of an EDF or BDF file.

use crate::{edf::header::SIGNAL_FIELDS, import::text::quoted};
use jiff::{civil::DateTime, tz::Offset};
use meower_recording::{Error, Result, read_at};
use std::{fs::File, ops::Range, path::Path, str::FromStr};

pub(super) const FIXED_BYTES: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Signal {
    pub label: String,
    pub unit: String,
    pub physical: (f64, f64),
    pub digital: (f64, f64),
    pub prefiltering: String,
    /// Samples in a record, and the byte at which they start in it.
    pub samples: u64,
    pub offset: u64,
}

impl Signal {
    pub fn is_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"].contains(&self.label.as_str())
    }
}

#[derive(Debug)]
pub(super) struct Header {
    pub sample_bytes: u64,
    pub patient: String,
    pub recording: String,
    /// Nanoseconds since 1970, taking the header's time as UTC.
    pub start: Option<i64>,
    /// `+C`, `+D` or nothing.
    pub variant: &'static str,
    pub stated_records: Option<u64>,
    pub record_seconds: f64,
    pub record_bytes: u64,
    pub signals: Vec<Signal>,
    pub file_bytes: u64,
}

/// Headers should be ASCII, but have UTF-8 and Latin-1 too.
pub(super) fn text(bytes: &[u8]) -> String {
    let latin = |_| bytes.iter().copied().map(char::from).collect();
    let text: String = str::from_utf8(bytes).map_or_else(latin, String::from);
    text.trim_matches([' ', '\0']).into()
}

struct Fields<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
}

impl Fields<'_> {
    fn text(&self, bytes: Range<usize>) -> String {
        text(&self.bytes[bytes])
    }

    fn number<T: FromStr>(
        &self,
        bytes: Range<usize>,
        name: &str,
        is_valid: impl Fn(&T) -> bool,
    ) -> Result<T> {
        let text = self.text(bytes.clone());
        let plain = text.replace(',', ".");
        let number = plain
            .parse()
            .or_else(|_| plain.trim_end_matches('0').trim_end_matches('.').parse());
        number.ok().filter(is_valid).ok_or_else(|| {
            Error::malformed(
                self.path,
                format!("byte {}", bytes.start),
                format!("the {name} cannot be {}", quoted(&text)),
            )
        })
    }
}

impl Header {
    pub fn read(file: &File, path: &Path) -> Result<Self> {
        let file_bytes = file.metadata().map_err(Error::io(path))?.len();
        let first = |length: usize| {
            let mut bytes = vec![0; length];
            match read_at(file, 0, &mut bytes).map_err(Error::io(path))? == length {
                true => Ok(Fields { path, bytes }),
                false => Err(Error::malformed(
                    path,
                    format!("byte {file_bytes}"),
                    format!("the file ends within its header of {length} bytes"),
                )),
            }
        };
        let count: usize =
            first(FIXED_BYTES)?.number(252..256, "number of signals", |&count| count > 0)?;
        let length = FIXED_BYTES * (count + 1);
        let fields = first(length)?;
        let name = format!("length of a header with {count} signals");
        fields.number(184..192, &name, |&stated: &usize| stated == length)?;
        let sample_bytes = if fields.bytes[0] == 0xFF { 3 } else { 2 };
        let (mut signals, mut offset) = (Vec::new(), 0);
        for index in 0..count {
            let field = |column: usize| {
                let before: usize = SIGNAL_FIELDS[..column].iter().sum();
                let start = FIXED_BYTES + before * count + SIGNAL_FIELDS[column] * index;
                start..start + SIGNAL_FIELDS[column]
            };
            let label = fields.text(field(0));
            let name = |what: &str| format!("{what} of signal {}, {},", index + 1, quoted(&label));
            let samples = fields.number(field(8), &name("samples in a record"), |_: &u64| true)?;
            let mut signal = Signal {
                label: label.clone(),
                unit: fields.text(field(2)),
                physical: (0.0, 0.0),
                digital: (0.0, 0.0),
                prefiltering: fields.text(field(7)),
                samples,
                offset,
            };
            if !signal.is_annotations() {
                let limit = |column, what| {
                    fields.number(field(column), &name(what), |it: &f64| it.abs() < 1e30)
                };
                signal.physical = (limit(3, "physical minimum")?, limit(4, "physical maximum")?);
                signal.digital = (limit(5, "digital minimum")?, limit(6, "digital maximum")?);
            }
            offset += samples * sample_bytes;
            signals.push(signal);
        }
        let (reserved, recording) = (fields.text(192..236), fields.text(88..168));
        let is_variant = |variant: &&str| {
            ["EDF", "BDF"]
                .iter()
                .any(|kind| reserved.starts_with(&format!("{kind}{variant}")))
        };
        let records: i64 = fields.number(236..244, "number of records", |&count| count >= -1)?;
        Ok(Self {
            sample_bytes,
            patient: fields.text(8..88),
            start: start(&fields.text(168..176), &fields.text(176..184), &recording),
            recording,
            variant: ["+C", "+D"].into_iter().find(is_variant).unwrap_or(""),
            stated_records: u64::try_from(records).ok(),
            record_seconds: fields.number(244..252, "duration of a record", |it| {
                (0.0..1e9).contains(it)
            })?,
            record_bytes: offset,
            signals,
            file_bytes,
        })
    }

    pub fn format(&self) -> String {
        format!(
            "{}{}",
            if self.sample_bytes == 3 { "BDF" } else { "EDF" },
            self.variant
        )
    }

    /// Where a record starts in the file.
    pub fn record_at(&self, record: u64) -> u64 {
        (FIXED_BYTES * (self.signals.len() + 1)) as u64 + record * self.record_bytes
    }

    /// How many whole records the file really has.
    pub fn records(&self) -> u64 {
        let bytes = self.file_bytes.saturating_sub(self.record_at(0));
        bytes.checked_div(self.record_bytes).unwrap_or(0)
    }

    pub fn rate(&self, signal: &Signal) -> f64 {
        let rate = signal.samples as f64 / self.record_seconds;
        // A duration such as 0.1 s has no exact binary form.
        if (rate - rate.round()).abs() < rate * 1e-12 {
            rate.round()
        } else {
            rate
        }
    }
}

fn start(date: &str, time: &str, recording: &str) -> Option<i64> {
    let parts = |text: &str| {
        text.split(['.', ':', '-', '/'])
            .map(|part| part.trim().parse::<i8>().ok())
            .collect::<Vec<_>>()
    };
    let ([day, month, year], [hour, minute, second]) = (
        <[_; 3]>::try_from(parts(date)).ok()?,
        <[_; 3]>::try_from(parts(time)).ok()?,
    );
    let full_date = recording
        .strip_prefix("Startdate ")
        .and_then(|rest| rest.split(' ').next());
    if full_date == Some("X") {
        return None;
    }
    let full_year = full_date
        .and_then(|date| date.rsplit_once('-')?.1.parse().ok())
        .filter(|&year| year > 1900);
    let year =
        full_year.or(year.map(|year| i16::from(year) + if year < 85 { 2000 } else { 1900 }))?;
    let start = DateTime::new(year, month?, day?, hour?, minute?, second?, 0).ok()?;
    Offset::UTC
        .to_timestamp(start)
        .ok()?
        .as_nanosecond()
        .try_into()
        .ok()
}
