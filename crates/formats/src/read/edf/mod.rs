//! EDF, EDF+, BDF and BDF+, read in place.

mod choice;
mod counter;
mod events;
mod header;
mod openbci_gui;
mod placing;
mod samples;
mod signals;
mod triggers;

use super::{check_gaps, describe, is_rate, warn_of_unused};
use crate::{
    Event,
    read::head::InputFormat,
    read::streams::{Draft, apply_annotations, joined, options_for},
    write::edf::{facts::parse_settled, identification, texts::Timed},
};
use events::Annotations;
use header::{EdfFile, FIXED_BYTES, Signal, states_its_length};
use itertools::{Itertools, chain};
use jiff::civil::Time;
use meower_model::{
    Clock, Damage, Description, Error, Notice, OpenOptions, Problem, Recording, Result, notice,
    printable, text::listed,
};
use samples::Frames;
use std::{path::Path, sync::Arc};
use triggers::Trigger;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| is_edf(&head.bytes),
    is_recording: |head| !has_only_annotations(head.path),
    open: |head, options| Ok(vec![open(head.path, options, &head.wanted)?]),
    set: None,
};

pub(super) fn is_edf(head: &[u8]) -> bool {
    // A table of numbers in wide columns may start with the same eight bytes.
    let is_one_line = !head.iter().take(FIXED_BYTES).any(|&byte| byte == b'\n');
    head.starts_with(b"\xFFBIOSEMI")
        || (head.starts_with(b"0       ") && is_one_line)
        || ((is_one_line || matches!(head, [b'0', b' ' | 0, ..])) && states_its_length(head))
}

fn has_only_annotations(path: &Path) -> bool {
    EdfFile::open(path).is_ok_and(|file| file.signals.iter().all(Signal::is_annotations))
}

/// A file's annotations in seconds from the start in its header, and a description of that start.
pub(super) fn annotations(
    path: &Path,
    notes: &mut Vec<Notice>,
) -> Result<(Vec<Event>, Description)> {
    let file = EdfFile::open(path)?;
    let mut description = describe(path, "");
    let found = Annotations::read(&file, f64::INFINITY)?;
    if let Some(Damage { place, cause }) = found.damage.into_iter().next() {
        let cause = cause.trim_end_matches(", and was left out");
        return Err(Error::malformed(path, place, cause));
    }
    description.nominal_rate = 1.0;
    check_records(&file, &mut description)?;
    let causes = description.damage.iter().map(|damage| &damage.cause);
    notes.extend(causes.map(|cause| Notice::new("events_damaged", cause)));
    notes.extend(found.encoding_warning);
    describe_origin(&file, &mut description);
    describe_start(&file, 0.0, &mut description);
    let event = |(onset, seconds, text): Timed| Event::new(onset, seconds, text);
    Ok((found.list.into_iter().map(event).collect(), description))
}

fn open(path: &Path, options: &OpenOptions, wanted: &[String]) -> Result<Recording> {
    let file = Arc::new(EdfFile::open(path)?);
    let kind = if file.sample_bytes == 3 { "BDF" } else { "EDF" };
    let mut description = describe(path, &format!("{kind}{}", file.variant));
    let mut ordinary = file.signals.clone();
    ordinary.retain(|signal| !signal.is_annotations() && signal.samples > 0);
    if ordinary.is_empty() {
        let count = Annotations::read(&file, f64::INFINITY)?.list.len();
        return Err(Problem::OnlyAnnotations(count).at(path));
    }
    check_records(&file, &mut description)?;
    description.warnings.extend(file.version_warning.clone());

    let triggers = Trigger::all_in(&file, &ordinary, &mut description.warnings)?;
    let streams = choice::streams(&ordinary, &triggers, wanted, &mut description.warnings);
    let each = streams[0][0].samples;
    let rate = file.rate(&streams[0][0]);
    if !is_rate(rate) {
        let cause = format!(
            "records of {} s with {each} samples each give no possible rate",
            file.record_seconds
        );
        return Err(Error::malformed(path, "byte 244", cause));
    }
    let annotations = Annotations::read(&file, 0.5 / rate)?;
    let times_jump = placing::check_times(&file, &annotations)?;
    let encodings = chain(&file.encoding_warning, &annotations.encoding_warning);
    description.warnings.extend(encodings.dedup().cloned());
    describe_origin(&file, &mut description);
    // We mark a board's loss in the annotations. Other programs close it up or fill it in.
    description.hides_loss =
        file.variant != "+D" && !identification::is_of_a_board(&file.recording);
    let mut drafts = draft_streams(&file, &annotations, streams, description, options)?;

    let main = &mut drafts[0];
    warn_of_unused(&mut main.description, options);
    let first_onset = annotations.first_onset;
    describe_start(&file, first_onset, &mut main.description);
    main.description.warnings.extend(times_jump);
    let end = main.samples().end;
    if file.variant.is_empty()
        && let Some(places) = counter::places(&file, each, &mut main.description)?
    {
        main.placements = places.spread(std::mem::take(&mut main.placements));
    }
    check_gaps(&main.description, &main.placements)?;
    main.description.damage.extend(annotations.damage);
    let markers_of = |trigger| Trigger::markers(trigger, each, &main.placements);
    let pulses = Vec::from_iter(triggers.iter().flat_map(markers_of));
    // A counter does not tell where signals of another rate have their gaps.
    let is_in_step = main.samples().end == end;
    leave_out_streams(&mut drafts, is_in_step, ordinary);

    let list = annotations.list.into_iter();
    let list = list.map(|(onset, seconds, text)| (onset - first_onset, seconds, text));
    apply_annotations(list, &mut drafts, true);
    let description = &mut drafts[0].description;
    triggers::add_markers(pulses, &mut description.markers);
    let mut reserved = file.signals.iter().map(|signal| &signal.reserved);
    if let Some(settled) = reserved.find_map(|text| parse_settled(text)) {
        let ends = [0..settled.start, settled.end..u64::MAX];
        description.settling.extend(ends);
    }
    joined(drafts)
}

/// `common` has what the file says of them all.
fn draft_streams(
    file: &Arc<EdfFile>,
    annotations: &Annotations,
    streams: Vec<Vec<Signal>>,
    mut common: Description,
    options: &OpenOptions,
) -> Result<Vec<Draft<Frames>>> {
    let labels_of = |signals: &Vec<Signal>| signals.iter().map(|own| own.label.clone()).collect();
    let labels = Vec::from_iter(streams.iter().map(labels_of));
    let mut drafts = Vec::new();
    for (index, mut signals) in streams.into_iter().enumerate() {
        let mut own = common.clone();
        common.warnings.clear();
        own.nominal_rate = file.rate(&signals[0]);
        let options = options_for(index, &labels, options);
        signals::describe(file, &mut signals, index == 0, &options, &mut own)?;
        let file = file.clone();
        drafts.push(Draft {
            description: own,
            placements: placing::place_records(&file, annotations, &signals[0], index == 0)?,
            store: Frames { file, signals },
        });
    }
    Ok(drafts)
}

/// Drops the other streams that have no place, and notes which of `all` signals are then in none.
fn leave_out_streams(drafts: &mut Vec<Draft<Frames>>, are_in_step: bool, mut all: Vec<Signal>) {
    let has_no_place =
        |other: &mut Draft<_>| !are_in_step || !is_rate(other.description.nominal_rate);
    for other in Vec::from_iter(drafts.extract_if(1.., has_no_place)) {
        let labels = printable(&listed(other.description.channel_names().labels()));
        let text = format!("signals at another rate are left out: {labels}");
        let notice =
            Notice::new("signals_left_out", text).mended_by("; {} picks them", ["channels"]);
        drafts[0].description.warnings.push(notice);
    }
    for read in drafts.iter().flat_map(|draft| &draft.store.signals) {
        all.retain(|signal| signal.offset != read.offset);
    }
    drafts[0].description.unread_labels = all.into_iter().map(|signal| signal.label).collect();
}

/// The file's length decides how many records there are, since recorders that crash leave the
/// header's count behind.
fn check_records(file: &EdfFile, description: &mut Description) -> Result<()> {
    let records = file.records();
    let place = format!("byte {}", file.file_bytes);
    if records == 0 {
        let cause = format!(
            "the file ends before its first record, of {} bytes, does",
            file.record_bytes
        );
        return Err(Error::malformed(&file.path, place, cause));
    }
    let spare = file.file_bytes - file.record_at(records);
    match file.stated_records {
        Some(stated) if stated > records => description.damage.push(Damage {
            place,
            cause: format!("the file is cut: it has {records} whole records of the {stated} that its header states"),
        }),
        Some(stated) if stated == records && spare == 0 => {}
        Some(stated) if stated == records => description.warnings.push(notice!("bytes_left_out", "bytes after the last record, left out: {spare}")),
        _ => description.warnings.push(notice!("record_count_wrong", "its header's count of records is unset or too low, as after a crash; all {records} whole records were read")),
    }
    Ok(())
}

fn describe_origin(file: &EdfFile, description: &mut Description) {
    let is_plus = !file.variant.is_empty();
    let filled = |field: &String| identification::is_filled(field).then(|| field.clone());
    description.subject = identification::subject(&file.patient, is_plus);
    description.device = identification::equipment(&file.recording).filter(|_| is_plus);
    description.simulated = is_plus && identification::says_simulated(&file.recording);
    description.patient_field = filled(&file.patient);
    description.recording_field = filled(&file.recording);
}

/// `first_onset` is the time of the first sample, in seconds from the start in the header.
fn describe_start(file: &EdfFile, first_onset: f64, description: &mut Description) {
    let later = |nanos: i64| nanos.saturating_add((first_onset * 1e9).round() as i64);
    let rate = description.nominal_rate;
    description.zone = identification::zone(&file.recording);
    description.lacks_zone =
        description.zone.is_none() && !identification::is_of_a_board(&file.recording);
    let zone = description.shown_zone();
    let start = file.start.map(|reading| zone.moments_of(reading)[0]);
    description.clock = start.map(|start| Clock::steady(later(start), rate));
    // Without a date, midnight stands for no time either.
    let time = file
        .time
        .filter(|&time| start.is_none() && time != Time::midnight());
    let nanos = time.map(|time| time.duration_since(Time::midnight()).as_nanos() as i64);
    description.time_of_day = nanos.map(later);
}
