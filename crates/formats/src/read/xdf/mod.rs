//! XDF files, as LabRecorder writes them: streams of samples, and streams of markers.

mod align;
mod choice;
mod markers;
mod scan;
mod sync;
mod timing;
mod values;

use super::{
    check_gaps, describe,
    head::InputFormat,
    streams::{Draft, apply_annotations, joined, options_for},
    text::ASSUMED_UTC,
    timing::{Claims, Rates},
    triggers,
};
use crate::write::xdf::{EXACT_START, MAGIC, restore_details};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use markers::Markers;
use meower_lsl::Element;
use meower_model::{
    ChannelType, Clock, Description, Error, FrameStore, Marker, Notice, OpenOptions, Recording,
    Result,
};
use scan::{Stream, XdfFile};
use std::path::Path;
use sync::Synchronizer;
use values::Values;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| head.bytes.starts_with(MAGIC),
    is_recording: |_| true,
    open: |head, options| Ok(vec![open(head.path, options)?]),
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
        let channels = Vec::from_iter(drafts.iter().flat_map(|draft| &draft.description.channels));
        spellings.retain(|label| {
            channels
                .iter()
                .all(|read| !read.label.eq_ignore_ascii_case(label))
        });
        drafts[0].description.unread_labels = spellings;
    }
    let end = drafts[0].samples().end;
    let description = &mut drafts[0].description;
    describe_file(&file, streams[0], &unread, description);
    let markers = Markers::read(&file, streams[0], &clock, end, description)?;
    describe_start(&file, &markers.in_step, &clock, description);
    // The gaps that our recorder announces over LSL are those of its own stream alone.
    let marked = if file.is_ours() { drafts.len() } else { 1 };
    apply_annotations(markers.annotations(), &mut drafts[..marked], false);
    check_gaps(&drafts[0].description, &drafts[0].placements)?;
    joined(drafts)
}

/// A stream of samples, and the recorder's time of each.
fn read_stream(
    file: &XdfFile<'_>,
    stream: &Stream,
    is_main: bool,
    options: &OpenOptions,
) -> Result<(Draft<impl FrameStore + use<>>, Clock)> {
    let mut description = describe(file.path, "XDF");
    description.stream = Some(stream.info.name.clone());
    let mut claims = Claims {
        given: options.rate,
        stated: stream.stated_rate(),
        are_times_sure: true,
        ..Claims::default()
    };
    let (values, evidence) = Values::read(file, stream, is_main, options, &mut description)?;
    if !description.rescaled {
        claims.rates = Rates::Ads1299;
    }
    let (places, clock) = timing::settle(evidence, &claims, &mut description)?;
    values.converter.describe(&places, &mut description);
    for (channel, detail) in description.channels.iter_mut().zip(&stream.details) {
        channel.position = detail.position;
    }
    let details = Element::branch("desc", stream.info.details.clone());
    restore_details(&mut description, &details);
    for (at, pulses) in values.triggers {
        let channel = &mut description.channels[at];
        channel.stated_type = Some(ChannelType::Misc);
        let pulses = pulses.finish(&channel.label, &mut description.warnings);
        // Our own export has the events of a trigger in its stream of markers.
        let pulses = pulses.filter(|_| is_main && !file.is_ours());
        let marker = |(row, code)| Marker {
            sample: places.sample(row),
            text: triggers::text(&channel.label, code),
            frames: 0,
        };
        description
            .markers
            .extend(pulses.into_iter().flatten().map(marker));
    }
    let draft = Draft {
        description,
        placements: places.spread(values.placements),
        store: values.spool.finish()?,
    };
    Ok((draft, clock))
}

fn describe_file(
    file: &XdfFile<'_>,
    main: &Stream,
    unread: &[&Stream],
    description: &mut Description,
) {
    description.damage.clone_from(&file.damage);
    description.unfinished = file.is_unfinished();
    if description.unfinished {
        let text =
            "the file was cut short, or is still being recorded; it was read as far as it goes";
        description.warnings.push(Notice::new("unfinished", text));
    }
    if unread.is_empty() {
        return;
    }
    let text = format!(
        "the stream {:?} was read, and not {}",
        main.info.name,
        choice::listed(unread.iter().copied())
    );
    let notice = Notice::new("signals_left_out", text).mended_by(": {} gives another", ["stream"]);
    description.warnings.push(notice);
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
