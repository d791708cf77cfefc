//! XDF files, as LabRecorder writes them: streams of samples, and streams of markers.

mod align;
mod choice;
mod markers;
mod scan;
mod sync;
mod timing;
mod values;

use super::{
    check_gaps,
    head::InputFormat,
    streams::{apply_annotations, joined, options_for},
    text::ASSUMED_UTC,
};
use crate::write::xdf::{EXACT_START, MAGIC};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use markers::Markers;
use meower_lsl::Element;
use meower_model::{Clock, Description, Error, Notice, OpenOptions, Recording, Result};
use scan::{Stream, XdfFile};
use std::path::Path;
use sync::Synchronizer;
use values::read_stream;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| head.bytes.starts_with(MAGIC),
    is_recording: |_| true,
    open: |head, options| Ok(vec![open(head.path, options)?]),
    set: None,
};

/// A stream that seems to have begun more seconds than this before the signal is on another clock.
const LONGEST_WAIT: f64 = 86_400.0;

fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let mut file = XdfFile::scan(path)?;
    let (places, mut spellings) = choice::sample_streams(&mut file, options.stream.as_deref())?;
    let streams = Vec::from_iter(places.into_iter().map(|at| &file.streams[at]));
    let labels = Vec::from_iter(streams.iter().map(|stream| stream.labels()));
    let read = |at: usize| {
        let options = options_for(at, &labels, options);
        read_stream(&file, streams[at], at == 0, &options)
    };

    let (main, clock) = read(0)?;
    let mut drafts = vec![main];
    let mut unread = Vec::new();
    for (at, &stream) in streams.iter().enumerate().skip(1) {
        let is_wanted = options.stream.is_none() && stream.stated_rate().is_some();
        let aligned = match is_wanted.then(|| read(at)) {
            Some(Ok((other, own_clock))) => align::align(other, &own_clock, &drafts[0], &clock),
            // A stream that makes no sense must not cost the user the others.
            None | Some(Err(Error::Refused { .. })) => None,
            Some(Err(error)) => return Err(error),
        };
        unread.extend(aligned.is_none().then_some(stream));
        drafts.extend(aligned);
    }

    if !unread.is_empty() {
        // Edits may name the channels as they are called when another stream is the main one.
        for channel in drafts.iter().flat_map(|draft| &draft.description.channels) {
            spellings.retain(|label| !label.eq_ignore_ascii_case(&channel.label));
        }
        drafts[0].description.unread_labels = spellings;
    }
    let end = drafts[0].samples().end;
    let description = &mut drafts[0].description;
    description.damage.clone_from(&file.damage);
    description.unfinished = file.is_unfinished();
    if description.unfinished {
        let text =
            "the file was cut short, or is still being recorded; it was read as far as it goes";
        description.warnings.push(Notice::new("unfinished", text));
    }
    if !unread.is_empty() {
        let name = &streams[0].info.name;
        let text = format!(
            "the stream {name:?} was read, and not {}",
            choice::listed(unread)
        );
        let notice =
            Notice::new("signals_left_out", text).mended_by(": {} gives another", ["stream"]);
        description.warnings.push(notice);
    }
    let markers = Markers::read(&file, streams[0], &clock, end, description)?;
    describe_start(&file, &markers.in_step, &clock, description);
    // The gaps that our recorder announces over LSL are those of its own stream alone.
    let marked = if file.is_ours() { drafts.len() } else { 1 };
    apply_annotations(markers.annotations(), &mut drafts[..marked], false);
    check_gaps(&drafts[0].description, &drafts[0].placements)?;
    joined(drafts)
}

/// Gives the description the time of day. `in_step` are the other streams on the recorder's clock.
fn describe_start(
    file: &XdfFile<'_>,
    in_step: &[&Stream],
    clock: &Clock,
    description: &mut Description,
) {
    let Some((start, lacks_zone)) = stated_start(&file.header) else {
        return;
    };
    let first = clock.nanos_at(0);
    let waited = first as f64 / 1e9 - opening(file, in_step, first as f64 / 1e9);
    let shift = start.saturating_sub(first);
    description.clock = Some(clock.shifted(shift.saturating_add((waited * 1e9) as i64)));
    description.lacks_zone = lacks_zone;
    let assumed = lacks_zone.then(|| Notice::new("zone_assumed", ASSUMED_UTC));
    description.warnings.extend(assumed);
}

/// The file's start in nanoseconds since 1970, and whether it names no zone.
fn stated_start(header: &Element) -> Option<(i64, bool)> {
    let texts = [EXACT_START, "datetime"].map(|name| header.text_at(name));
    let text = texts.into_iter().find(|text| !text.is_empty())?;
    let zoned = text.parse::<Timestamp>().ok();
    let in_utc = |time: DateTime| TimeZone::UTC.to_timestamp(time).ok();
    let time = zoned.or_else(|| in_utc(text.parse().ok()?))?;
    Some((time.as_nanosecond().try_into().ok()?, zoned.is_none()))
}

/// When the file was opened, on the recorder's clock: when the first of its streams was heard of.
fn opening(file: &XdfFile<'_>, in_step: &[&Stream], signal_start: f64) -> f64 {
    if file.is_ours() {
        return signal_start;
    }
    let offsets = file.streams.iter().filter_map(|own| own.offsets.first());
    let offsets = offsets.map(|offset| offset.time + offset.seconds);
    let stamps = in_step.iter().filter_map(|stream| {
        // A sender that sets no stamp sends 0.
        let stamp = stream.first_stamp.filter(|&stamp| stamp != 0.0)?;
        Some(Synchronizer::new(&stream.offsets).time(stamp))
    });
    let times = offsets.chain(stamps);
    let near = times.filter(|time| signal_start - time < LONGEST_WAIT);
    near.fold(signal_start, f64::min)
}
