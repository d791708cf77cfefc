//! PhysioNet's WFDB records: a header, files of samples, and perhaps one of annotations.

mod annotations;
mod header;
mod samples;

use super::{
    companions::{Companion, has_extension},
    describe,
    head::{FileSet, InputFormat},
    is_rate,
    numbers::{self, Nature},
    start,
    streams::{apply_annotations, joined},
    tally, warn_of_unused, warn_of_unused_unit,
};
use header::{Header, Signal};
use itertools::Itertools;
use jiff::civil::Time;
use meower_model::{
    Channel, ChannelType, Description, Error, OpenOptions, Problem, Recording, Result,
};
use samples::Stream;
use std::{
    cmp::Reverse,
    path::{Path, PathBuf},
};

pub(crate) const FORMAT: InputFormat = InputFormat {
    // A header begins with any name, so only its own tells what it is.
    matches: |head| has_extension(head.path, "hea"),
    is_recording: |head| !header::lists_segments(&String::from_utf8_lossy(&head.bytes)),
    open: |head, options| Ok(vec![open(head.path, options, &head.wanted)?]),
    set: Some(FileSet {
        header: "hea",
        others: &["dat", "atr", "mat"],
        companions: |path| {
            Header::read(path)
                .map(|header| files(path, &header))
                .unwrap_or_default()
        },
    }),
};

/// The leads of PhysioNet's electrocardiograms, without their numbers.
const LEADS: [&str; 15] = [
    "i", "ii", "iii", "v", "vx", "vy", "vz", "ml", "mcl", "mv", "cm", "cc", "cs", "lead", "mod.v",
];

fn annotation_file(path: &Path, header: &Header) -> Option<Companion> {
    let file = Companion::of_record(path, &format!("{}.atr", header.name), &header.name);
    // Annotations under the record's former name may well be another record's.
    let is_own = file.path.file_stem() == path.file_stem() && file.path.is_file();
    is_own.then_some(file)
}

fn files(path: &Path, header: &Header) -> Vec<PathBuf> {
    let of_samples = header.signals.iter().map(|signal| signal.file.clone());
    let all = of_samples.chain(annotation_file(path, header));
    all.map(|file| file.path).unique().collect()
}

fn channel(signal: &Signal) -> Channel {
    let mut channel = signal.channel.clone();
    let label = channel.label.to_lowercase();
    let lead = label.trim_end_matches(|sign: char| sign.is_ascii_digit() || sign == ' ');
    if LEADS.contains(&lead) && channel.kind() == ChannelType::Eeg {
        channel.stated_type = Some(ChannelType::Ecg);
    }
    channel
}

/// How many samples a frame has of each stream. First comes the one with the most channels that are
/// wanted, or else with the most electrodes.
fn streams(header: &Header, wanted: &[String]) -> Vec<u16> {
    let rank = |&samples: &u16| {
        let own = header
            .signals
            .iter()
            .filter(|signal| signal.samples == samples);
        let channels = own.map(|signal| &signal.channel);
        let is_wanted = |channel: &&Channel| {
            let mut names = wanted.iter();
            names.any(|name| name.eq_ignore_ascii_case(&channel.label))
        };
        let is_electrode = |channel: &&Channel| channel.kind() != ChannelType::Misc;
        let wanted = channels.clone().filter(is_wanted).count();
        Reverse((wanted, channels.filter(is_electrode).count(), samples))
    };
    let all = header.signals.iter().map(|signal| signal.samples);
    all.unique().sorted_by_cached_key(rank).collect()
}

fn describe_start(header: &Header, description: &mut Description) {
    let time = header.time.unwrap_or_default();
    let reading = header
        .date
        .and_then(|date| start::reading_of(date.to_datetime(time)));
    start::describe(reading, description);
    // Without a date, midnight stands for no time either.
    let nanos = time.duration_since(Time::midnight()).as_nanos() as i64;
    description.time_of_day = (reading.is_none() && nanos > 0).then_some(nanos);
}

fn open(path: &Path, options: &OpenOptions, wanted: &[String]) -> Result<Recording> {
    let header = Header::read(path)?;
    if header.signals.is_empty() {
        return Err(Problem::NoSamples(Vec::new()).at(path));
    }
    let mut common = describe(path, "WFDB");
    common.companions = files(path, &header);
    common.notes = (!header.comments.is_empty()).then(|| header.comments.join("\n"));
    common.warnings.extend(header.warning.clone());
    common.hides_loss = true;
    common.lacks_zone = true;
    let (places, frames) = samples::open(&header, &mut common)?;

    let mut drafts = Vec::new();
    for samples in streams(&header, wanted) {
        let all = header.signals.iter().zip(&places);
        let own = all.filter(|(signal, _)| signal.samples == samples);
        let mut description = common.clone();
        common.warnings.clear();
        description.nominal_rate = header.frame_rate * f64::from(samples);
        if !is_rate(description.nominal_rate) {
            let cause = format!("{samples} samples in each frame give no possible rate");
            return Err(Error::malformed(path, "its signals", cause));
        }
        description.channels = own.clone().map(|(signal, _)| channel(signal)).collect();
        let stream = Stream {
            places: own.map(|(_, place)| place.clone()).collect(),
            samples: samples.into(),
        };
        let length = frames * stream.samples;
        drafts.push(numbers::draft(description, stream, length, Nature::Whole)?);
    }

    let description = &mut drafts[0].description;
    describe_start(&header, description);
    warn_of_unused(description, options);
    warn_of_unused_unit(description, options);
    let mut list = match annotation_file(path, &header) {
        Some(file) => annotations::read(&file, header.frame_rate, description)?,
        None => Vec::new(),
    };
    let count = list.len();
    list.retain(|(onset, ..)| (0.0..=frames as f64 / header.frame_rate).contains(onset));
    let what = "annotations outside its samples, left out";
    let strays = tally("markers_left_out", what, (count - list.len()) as u64);
    description.warnings.extend(strays);
    apply_annotations(list.into_iter(), &mut drafts, false);
    joined(drafts)
}
