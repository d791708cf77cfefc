//! An EDF or BDF file, as its header describes it.

use crate::{
    read::{
        encoding::{Text, decode},
        text::quoted,
    },
    write::edf::{facts::SignalFacts, header::SIGNAL_FIELDS},
};
use itertools::Itertools;
use jiff::{
    civil::{Date, Time},
    tz::Offset,
};
use meower_model::{Error, Notice, Result, notice, read_at};
use std::{
    fs::File,
    ops::Range,
    path::{Path, PathBuf},
    str::FromStr,
};

pub(super) const FIXED_BYTES: usize = 256;
const PATIENT: Range<usize> = 8..88;
const RECORDING: Range<usize> = 88..168;
/// The columns of free text: label, transducer and prefiltering.
const TEXT_COLUMNS: [usize; 3] = [0, 1, 7];

#[derive(Clone, Debug)]
pub(super) struct Signal {
    pub label: String,
    pub transducer: String,
    pub unit: String,
    /// NaN where the header is unreadable.
    pub physical: (f64, f64),
    pub digital: (f64, f64),
    pub prefiltering: String,
    pub reserved: String,
    pub facts: SignalFacts,
    /// Samples in a record, and the byte at which they start in it.
    pub samples: u64,
    pub offset: u64,
    /// What its counts are multiplied by on reading, so that a count's size is positive.
    pub sign: i32,
}

impl Signal {
    pub(crate) fn is_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"].contains(&self.label.as_str())
    }

    pub(crate) fn physical_value(&self, count: i32) -> f64 {
        (f64::from(count) - self.digital.0) * self.step() + self.physical.0
    }

    /// The size of a digital step, in its unit.
    pub(crate) fn step(&self) -> f64 {
        (self.physical.1 - self.physical.0) / (self.digital.1 - self.digital.0)
    }
}

#[derive(Debug)]
pub(super) struct EdfFile {
    pub path: PathBuf,
    pub file: File,
    pub version_warning: Option<Notice>,
    pub sample_bytes: u64,
    pub patient: String,
    pub recording: String,
    pub encoding_warning: Option<Notice>,
    /// Nanoseconds since 1970, taking the header's time as UTC.
    pub start: Option<i64>,
    pub time: Option<Time>,
    /// `+C`, `+D` or nothing.
    pub variant: &'static str,
    pub stated_records: Option<u64>,
    pub record_seconds: f64,
    pub record_bytes: u64,
    pub signals: Vec<Signal>,
    pub file_bytes: u64,
}

/// A field without its padding. What follows a NUL is left over from the writer's memory.
pub(super) fn unpadded(bytes: &[u8]) -> &[u8] {
    let mut texts = bytes.split(|&byte| byte == 0).map(<[u8]>::trim_ascii);
    texts.find(|text| !text.is_empty()).unwrap_or_default()
}

/// Numbers and units should be ASCII, but have `µ`, `°` and no-break spaces too.
fn lone_text(bytes: &[u8]) -> String {
    decode(unpadded(bytes)).text.trim().into()
}

/// Decodes texts that have no NUL by one guess, since each alone has too few letters for one.
pub(super) fn decode_together<'a>(texts: impl Iterator<Item = &'a [u8]>) -> Text {
    let joined = texts.flat_map(|text| [&0].into_iter().chain(text));
    decode(&Vec::from_iter(joined.copied()))
}

/// Each of the texts that were decoded together.
pub(super) fn each_text(together: &Text) -> impl Iterator<Item = String> {
    let texts = together.text.split('\0').skip(1);
    texts.map(|text| text.trim().into())
}

/// Where a field of signal `index` is, in a header of `count` signals.
fn field_at(column: usize, index: usize, count: usize) -> Range<usize> {
    let before: usize = SIGNAL_FIELDS[..column].iter().sum();
    let start = FIXED_BYTES + before * count + SIGNAL_FIELDS[column] * index;
    start..start + SIGNAL_FIELDS[column]
}

/// Whether the header's length agrees with its number of signals.
pub(super) fn states_its_length(head: &[u8]) -> bool {
    let number = |bytes| lone_text(head.get(bytes)?).parse::<usize>().ok();
    number(252..256).is_some_and(|count| number(184..192) == Some(FIXED_BYTES * (count + 1)))
}

struct Fields<'a> {
    path: &'a Path,
    bytes: Vec<u8>,
}

impl Fields<'_> {
    fn text(&self, bytes: Range<usize>) -> String {
        lone_text(&self.bytes[bytes])
    }

    fn number<T: FromStr>(
        &self,
        bytes: Range<usize>,
        name: &str,
        is_valid: impl Fn(&T) -> bool,
    ) -> Result<T> {
        let text = self.text(bytes.clone());
        let plain = text.replace(',', ".").replace('−', "-");
        let number = plain
            .parse()
            .or_else(|_| plain.trim_end_matches('0').trim_end_matches('.').parse());
        number.ok().filter(is_valid).ok_or_else(|| {
            let cause = format!("the {name} cannot be {}", quoted(&text));
            Error::malformed(self.path, format!("byte {}", bytes.start), cause)
        })
    }

    fn signals(
        &self,
        count: usize,
        sample_bytes: u64,
        mut texts: impl Iterator<Item = String>,
    ) -> Result<Vec<Signal>> {
        let mut signals = Vec::new();
        let mut offset = 0;
        for index in 0..count {
            let field = |column| field_at(column, index, count);
            let [label, transducer, prefiltering] =
                TEXT_COLUMNS.map(|_| texts.next().unwrap_or_default());
            let number = index + 1;
            let shown = quoted(&label);
            let name = format!("samples in a record of signal {number}, {shown},");
            let samples = self.number(field(8), &name, |_: &u64| true)?;
            let limit = |column| {
                let limit = self.number(field(column), "limit", |value: &f64| value.abs() < 1e30);
                limit.unwrap_or(f64::NAN)
            };
            let reserved = self.text(field(9));
            signals.push(Signal {
                label: if label.is_empty() {
                    format!("CH{number}")
                } else {
                    label
                },
                transducer,
                unit: self.text(field(2)),
                physical: (limit(3), limit(4)),
                digital: (limit(5), limit(6)),
                prefiltering,
                facts: SignalFacts::parse(&reserved).unwrap_or_default(),
                reserved,
                samples,
                offset,
                sign: 1,
            });
            offset += samples * sample_bytes;
        }
        Ok(signals)
    }
}

impl EdfFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(Error::io(path))?;
        let file_bytes = file.metadata().map_err(Error::io(path))?.len();
        let first = |length: usize| {
            let mut bytes = vec![0; length];
            if read_at(&file, 0, &mut bytes).map_err(Error::io(path))? < length {
                let cause = format!("the file ends within its header of {length} bytes");
                return Err(Error::malformed(path, format!("byte {file_bytes}"), cause));
            }
            Ok(Fields { path, bytes })
        };
        let count: usize =
            first(FIXED_BYTES)?.number(252..256, "number of signals", |&count| count > 0)?;
        let length = FIXED_BYTES * (count + 1);
        let fields = first(length)?;
        let name = format!("length of a header with {count} signals");
        fields.number(184..192, &name, |&stated: &usize| stated == length)?;
        let sample_bytes = if fields.bytes[0] == 0xFF { 3 } else { 2 };
        let of_signals =
            (0..count).flat_map(|index| TEXT_COLUMNS.map(|column| field_at(column, index, count)));
        let texts = [PATIENT, RECORDING].into_iter().chain(of_signals);
        let together = decode_together(texts.map(|place| unpadded(&fields.bytes[place])));
        let mut texts = each_text(&together);
        let [patient, recording] = [PATIENT, RECORDING].map(|_| texts.next().unwrap_or_default());
        let signals = fields.signals(count, sample_bytes, texts)?;
        let reserved = fields.text(192..236);
        let stated = reserved
            .strip_prefix("EDF")
            .or(reserved.strip_prefix("BDF"));
        let is_stated = |variant: &&str| stated.is_some_and(|rest| rest.starts_with(variant));
        let variant = ["+C", "+D"].into_iter().find(is_stated);
        let time = time(&fields.text(176..184));
        let version = fields.text(0..8);
        let odd_version = notice!(
            "version_odd",
            "its version field holds {} instead of 0; it was read as EDF",
            quoted(&version)
        );
        Ok(Self {
            path: path.into(),
            file,
            version_warning: (sample_bytes == 2 && version != "0").then_some(odd_version),
            sample_bytes,
            start: start(&fields.text(168..176), time, &recording),
            patient,
            recording,
            encoding_warning: together.warning,
            time,
            variant: variant.unwrap_or_default(),
            stated_records: fields.number(236..244, "number of records", |_| true).ok(),
            record_seconds: fields.number(244..252, "duration of a record", |seconds| {
                (0.0..1e9).contains(seconds)
            })?,
            record_bytes: signals
                .iter()
                .map(|signal| signal.samples * sample_bytes)
                .sum(),
            signals,
            file_bytes,
        })
    }

    /// Where a record starts in the file.
    pub(crate) fn record_at(&self, record: u64) -> u64 {
        (FIXED_BYTES * (self.signals.len() + 1)) as u64 + record * self.record_bytes
    }

    /// How many whole records the file really has.
    pub(crate) fn records(&self) -> u64 {
        let bytes = self.file_bytes.saturating_sub(self.record_at(0));
        bytes.checked_div(self.record_bytes).unwrap_or(0)
    }

    pub(crate) fn rate(&self, signal: &Signal) -> f64 {
        let rate = signal.samples as f64 / self.record_seconds;
        // A duration such as 0.1 s has no exact binary form.
        if (rate - rate.round()).abs() < rate * 1e-12 {
            rate.round()
        } else {
            rate
        }
    }
}

fn three_numbers(text: &str) -> Option<[Option<i8>; 3]> {
    let words = text.split(['.', ':', '-', '/']);
    words.map(|word| word.trim().parse().ok()).collect_array()
}

fn time(text: &str) -> Option<Time> {
    let [hour, minute, second] = three_numbers(text)?;
    Time::new(hour?, minute?, second?, 0).ok()
}

fn start(date: &str, time: Option<Time>, recording: &str) -> Option<i64> {
    let [day, month, year] = three_numbers(date)?;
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
    let start = Date::new(year, month?, day?).ok()?.to_datetime(time?);
    let start = Offset::UTC.to_timestamp(start).ok()?;
    start.as_nanosecond().try_into().ok()
}
