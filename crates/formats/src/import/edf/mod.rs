//! EDF, EDF+, BDF and BDF+, read in place.

mod events;
mod header;
mod samples;
mod signals;

use super::{check_gaps, describe, is_rate, warn_of_unused};
use crate::edf::annotation::{ESTIMATED, GAP, NOT_EXACT, NOT_SIGNAL, PADDING};
use events::{Annotation, Annotations};
use header::{FIXED_BYTES, Header, Signal};
use meower_recording::{
    Clock, Damage, Description, Error, Gap, Marker, OpenOptions, Placement, Recording, Result,
    printable,
};
use samples::{EdfFile, Frames};
use std::{fs::File, ops::Range, path::Path};

pub(super) fn is_edf(head: &[u8]) -> bool {
    // A table of numbers in wide columns may start with the same eight bytes.
    let is_one_line = !head.iter().take(FIXED_BYTES).any(|&byte| byte == b'\n');
    head.starts_with(b"\xFFBIOSEMI") || (head.starts_with(b"0       ") && is_one_line)
}

fn open_file(path: &Path) -> Result<EdfFile> {
    let file = File::open(path).map_err(Error::io(path))?;
    let header = Header::read(&file, path)?;
    Ok(EdfFile {
        path: path.into(),
        file,
        header,
    })
}

pub(super) fn has_only_annotations(path: &Path) -> bool {
    open_file(path).is_ok_and(|file| file.header.signals.iter().all(Signal::is_annotations))
}

pub(super) fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let file = open_file(path)?;
    let header = &file.header;
    let mut description = describe(path, &header.format());
    let mut ordinary: Vec<_> = header
        .signals
        .iter()
        .filter(|it| !it.is_annotations() && it.samples > 0)
        .collect();
    if ordinary.is_empty() {
        let count = Annotations::read(&file, f64::INFINITY)?.list.len();
        let cause = format!(
            "it holds only annotations ({count}) and no signal; give the recording that they belong to"
        );
        return Err(Error::unsupported(path, cause));
    }
    check_records(&file, &mut description)?;

    let mut triggers = Vec::new();
    for signal in ordinary
        .clone()
        .into_iter()
        .filter(|it| events::is_trigger(it))
    {
        if let Some(pulses) = events::pulses(&file, signal)?.filter(|_| triggers.len() < 4) {
            if !signals::is_asked_for(signal, options) && ordinary.len() > 1 {
                ordinary.retain(|other| !std::ptr::eq(*other, signal));
                let label = printable(&signal.label);
                description.warnings.push(format!(
                    "the channel {label} is read as events ({}); --channels picks it as a signal",
                    pulses.len()
                ));
            }
            triggers.push((signal, pulses));
        }
    }
    let chosen = signals::choose(&file, ordinary, options, &mut description)?;
    let (each, rate) = (chosen[0].samples, header.rate(&chosen[0]));
    if !is_rate(rate) {
        let cause = format!(
            "records of {} s with {each} samples each give no possible rate",
            header.record_seconds
        );
        return Err(Error::malformed(path, "byte 244", cause));
    }
    description.nominal_rate = rate;
    let signals = signals::describe(&file, chosen, &mut description)?;
    describe_origin(header, &mut description);
    warn_of_unused(&mut description, options);

    let annotations = Annotations::read(&file, 0.5 / rate)?;
    let first_onset = annotations.breaks.first().map_or(0.0, |&(record, onset)| {
        onset - record as f64 * header.record_seconds
    });
    let start = header
        .start
        .map(|start| start.saturating_add((first_onset * 1e9).round() as i64));
    description.clock = start.map(|start| Clock::steady(start, rate));
    let placements = place_records(
        &file,
        &annotations.breaks,
        each,
        first_onset,
        &mut description,
    )?;
    check_gaps(&description, &placements)?;
    description.damage.extend(annotations.damage);
    for (signal, pulses) in triggers {
        description
            .markers
            .extend(pulses.into_iter().map(|(own_sample, value)| {
                let stored =
                    (u128::from(own_sample) * u128::from(each) / u128::from(signal.samples)) as u64;
                let placed = placements[placements.partition_point(|it| it.stored <= stored) - 1];
                Marker {
                    sample: placed.sample + stored - placed.stored,
                    text: format!("{} {value}", signal.label),
                    frames: 0,
                }
            }));
    }
    let placements = apply_annotations(annotations.list, first_onset, placements, &mut description);
    let mut recording = Recording::from_stored(description, placements, Frames { file, signals })?;
    super::confine(recording.description_mut());
    Ok(recording)
}

/// The file's length decides how many records there are, since recorders that crash leave the
/// header's count behind.
fn check_records(file: &EdfFile, description: &mut Description) -> Result<()> {
    let (header, records) = (&file.header, file.header.records());
    let place = format!("byte {}", header.file_bytes);
    if records == 0 {
        let cause = format!(
            "the file ends before its first record, of {} bytes, does",
            header.record_bytes
        );
        return Err(Error::malformed(&file.path, place, cause));
    }
    let spare = header.file_bytes - header.record_at(records);
    match header.stated_records {
        Some(stated) if stated > records => description.damage.push(Damage {
            place,
            cause: format!("the file is cut: it has {records} whole records of the {stated} that its header states"),
        }),
        Some(stated) if stated == records && spare == 0 => {}
        Some(stated) if stated == records => description.warnings.push(format!("bytes after the last record, left out: {spare}")),
        _ => description.warnings.push(format!("its header's count of records is unset or too low, as after a crash; all {records} whole records were read")),
    }
    Ok(())
}

fn describe_origin(header: &Header, description: &mut Description) {
    let known = |word: &str| (!word.is_empty() && word != "X").then(|| word.to_owned());
    if header.variant.is_empty() {
        description.subject = known(&header.patient);
        return;
    }
    description.subject = header.patient.split(' ').next().and_then(known);
    let words: Vec<_> = header.recording.split(' ').collect();
    description.device = words.get(4).and_then(|word| known(&word.replace('_', " ")));
    description.simulated = words.len() > 5 && words.last() == Some(&"simulated");
}

fn place_records(
    file: &EdfFile,
    breaks: &[(u64, f64)],
    each: u64,
    first_onset: f64,
    description: &mut Description,
) -> Result<Vec<Placement>> {
    let header = &file.header;
    let is_continuous = header.variant != "+D" || breaks.is_empty();
    if let Some((record, _)) = breaks.get(1).filter(|_| is_continuous) {
        description.warnings.push(format!("it is marked as continuous and was read so, but the time of record {} does not follow on", record + 1));
    }
    if header.variant == "+D" && breaks.is_empty() {
        return Err(Error::malformed(
            &file.path,
            "byte 192",
            "it is marked as discontinuous, but has no annotation signal to give the times",
        ));
    }
    let breaks = if is_continuous {
        &[(0, first_onset)]
    } else {
        breaks
    };
    let ends = breaks
        .iter()
        .skip(1)
        .map(|next| next.0)
        .chain([header.records()]);
    let mut placements: Vec<Placement> = Vec::new();
    for (&(record, onset), end) in breaks.iter().zip(ends) {
        let sample = ((onset - first_onset) * description.nominal_rate).round();
        let earliest = placements.last().map_or(0, Placement::end);
        if sample < earliest as f64 - 1.0 {
            let place = format!("record {} at byte {}", record + 1, header.record_at(record));
            return Err(Error::malformed(
                &file.path,
                place,
                format!("it starts at {onset} s, before the record before it ends"),
            ));
        }
        placements.push(Placement {
            stored: record * each,
            sample: (sample as u64).max(earliest),
            frames: (end - record) * each,
        });
    }
    Ok(placements)
}

/// Turns our own annotations back into what they stand for, and the others into markers.
fn apply_annotations(
    list: Vec<Annotation>,
    first_onset: f64,
    placements: Vec<Placement>,
    description: &mut Description,
) -> Vec<Placement> {
    let rate = description.nominal_rate;
    let end = placements.last().map_or(0, Placement::end);
    let (mut holes, mut inexact, mut outside) = (Vec::new(), Vec::new(), 0);
    for Annotation {
        onset,
        seconds,
        text,
    } in list
    {
        let [from, to] = [onset, onset + seconds].map(|time| ((time - first_onset) * rate).round());
        let samples = (from as u64).min(end)..(to as u64).min(end);
        match text.as_str() {
            GAP | PADDING if seconds > 0.0 => holes.push(samples),
            NOT_SIGNAL if seconds > 0.0 => description.not_signal.push(samples),
            NOT_EXACT if seconds > 0.0 => inexact.push(samples),
            ESTIMATED => description.gaps.push(Gap {
                sample: samples.start,
                frames: 1,
                estimated: true,
            }),
            _ => {
                outside += usize::from(to < 0.0 || from > end as f64);
                let (sample, frames) = (samples.start, samples.end - samples.start);
                description.markers.push(Marker {
                    sample,
                    text,
                    frames,
                });
            }
        }
    }
    if outside > 0 {
        description.warnings.push(format!("annotations from before the first sample or after the last, moved onto that sample: {outside}"));
    }
    description.gaps.sort_by_key(|gap| gap.sample);
    description.not_signal = super::merged(std::mem::take(&mut description.not_signal));
    description.exact = (!inexact.is_empty()).then(|| between(inexact, end));
    let kept = between(holes, end);
    let pieces = |placed: Placement| {
        let from = kept.partition_point(|range| range.end <= placed.sample);
        let touched = kept[from..]
            .iter()
            .take_while(move |range| range.start < placed.end());
        touched.map(move |range| {
            let sample = range.start.max(placed.sample);
            Placement {
                stored: placed.stored + sample - placed.sample,
                sample,
                frames: range.end.min(placed.end()) - sample,
            }
        })
    };
    placements.into_iter().flat_map(pieces).collect()
}

/// The samples below `end` that lie in none of the ranges.
fn between(ranges: Vec<Range<u64>>, end: u64) -> Vec<Range<u64>> {
    let ranges = super::merged(ranges);
    let starts = [0].into_iter().chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([end]);
    starts
        .zip(ends)
        .filter(|(start, end)| start < end)
        .map(|(start, end)| start..end)
        .collect()
}
