//! XDF files, as LabRecorder writes them: one stream is the signal, and others are its markers.

mod markers;
mod scan;
mod sync;
mod timing;
mod values;

use super::{
    check_gaps, confine, describe,
    edf::placing::apply_annotations,
    text::ASSUMED_UTC,
    timing::{Claims, Rates},
    triggers,
};
use crate::{
    read::head::InputFormat,
    write::edf::auxiliary::without_auxiliary_signals,
    write::xdf::{EXACT_START, MAGIC, restore_origin},
};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use markers::Markers;
use meower_lsl::{Element, Format};
use meower_model::{
    ChannelType, Description, Marker, Notice, OpenOptions, Placement, Problem, Recording, Result,
    notice, printable,
};
use scan::{Stream, XdfFile};
use std::path::Path;
use sync::Synchronizer;
use timing::Timing;
use values::Values;

pub(crate) const FORMAT: InputFormat = InputFormat {
    matches: |head| head.bytes.starts_with(MAGIC),
    is_recording: |_| true,
    open: |head, options| Ok(vec![open(head.path, options)?]),
};

/// A stream that seems to have begun more seconds than this before the signal is on another clock.
const LONGEST_WAIT: f64 = 86_400.0;

/// Streams, for a message.
fn listed<'a>(streams: impl IntoIterator<Item = &'a Stream>) -> String {
    let one = |Stream {
                   id, info, count, ..
               }: &Stream| {
        format!(
            "{id} {:?} ({}, {} × {count} values at {} Hz)",
            info.name,
            printable(&info.kind),
            info.channels.len(),
            info.rate
        )
    };
    Vec::from_iter(streams.into_iter().map(one)).join(", ")
}

fn choose<'a>(file: &'a XdfFile<'_>, wanted: Option<&str>) -> Result<&'a Stream> {
    let numeric = || {
        file.streams
            .iter()
            .filter(|it| it.count > 0 && it.info.format != Format::String)
    };
    let tests: [&dyn Fn(&Stream) -> bool; 3] = match wanted {
        Some(wanted) => [
            &move |it| it.info.name == wanted,
            &move |it| it.id.to_string() == wanted,
            &move |it| it.info.kind.eq_ignore_ascii_case(wanted),
        ],
        None => [
            &|it| it.info.kind.eq_ignore_ascii_case("eeg"),
            &|it| !it.info.holds_markers() && it.info.rate > 0.0,
            &|it| !it.info.holds_markers(),
        ],
    };
    let found = tests
        .iter()
        .map(|fits| Vec::from_iter(numeric().filter(|it| fits(it))))
        .find(|it| !it.is_empty());
    match (found.as_deref(), numeric().next()) {
        (Some(&[only]), _) => Ok(only),
        (Some(several), _) => Err(Problem::SeveralStreams(listed(several.iter().copied()))),
        (None, Some(_)) => Err(Problem::NoSuchStream(listed(numeric()))),
        (None, None) => {
            let streams = (!file.streams.is_empty())
                .then(|| format!("its streams are {}", listed(&file.streams)));
            let damage = file
                .damage
                .iter()
                .take(3)
                .map(|it| format!("{}: {}", it.place, it.cause));
            Err(Problem::NoSamples(
                streams.into_iter().chain(damage).collect(),
            ))
        }
    }
    .map_err(|problem| problem.at(file.path))
}

/// The file's start in nanoseconds since 1970, and whether it names no zone.
fn start(header: &Element) -> Option<(i64, bool)> {
    let text = [EXACT_START, "datetime"]
        .map(|it| header.text_at(it))
        .into_iter()
        .find(|it| !it.is_empty())?;
    let zoned = text.parse::<Timestamp>().ok();
    let time = zoned.or_else(|| {
        TimeZone::UTC
            .to_timestamp(text.parse::<DateTime>().ok()?)
            .ok()
    })?;
    Some((time.as_nanosecond().try_into().ok()?, zoned.is_none()))
}

fn add_details(description: &mut Description, file: &XdfFile<'_>, signal: &Stream) {
    let details = Element::branch("desc", signal.info.details.clone());
    let text = |path| Some(details.text_at(path).to_owned()).filter(|it| !it.is_empty());
    (description.device, description.subject, description.notes) =
        (text("acquisition/model"), text("subject/id"), text("notes"));
    description.simulated = details.text_at("acquisition/simulated") == "true";
    description.processing = details
        .all("processing")
        .iter()
        .map(|it| it.text.clone())
        .collect();
    restore_origin(description, &details);
    for label in details.all("bad_channel") {
        description
            .channels
            .iter_mut()
            .filter(|it| it.label == label.text)
            .for_each(|it| it.bad = true);
    }
    description.damage.clone_from(&file.damage);
    description.unfinished = file.is_unfinished();
    let warnings = &mut description.warnings;
    warnings.extend(description.unfinished.then(|| {
        Notice::new(
            "unfinished",
            "the file was cut short, or is still being recorded; it was read as far as it goes",
        )
    }));
    let unread = listed(
        file.streams
            .iter()
            .filter(|it| it.id != signal.id && it.count > 0 && !it.info.holds_markers()),
    );
    warnings.extend((!unread.is_empty()).then(|| {
        notice!(
            "signals_left_out",
            "the stream {:?} was read, and not {unread}",
            signal.info.name
        )
        .mended_by(": {} gives another", ["stream"])
    }));
}

/// When the file was opened, on the recorder's clock: when the first of its streams was heard of.
fn opening(file: &XdfFile<'_>, others: &[&Stream], signal_start: f64) -> f64 {
    if !file.header.text_at(EXACT_START).is_empty() {
        return signal_start;
    }
    let offsets = file
        .streams
        .iter()
        .filter_map(|stream| stream.offsets.first());
    let stamps = others.iter().filter_map(|stream| {
        // A sender that sets no stamp sends 0.
        let stamp = stream.first_stamp.filter(|&stamp| stamp != 0.0)?;
        Some(Synchronizer::new(&stream.offsets).time(stamp))
    });
    let times = offsets.map(|(time, offset)| time + offset).chain(stamps);
    let near = times.filter(|time| signal_start - time < LONGEST_WAIT);
    near.fold(signal_start, f64::min)
}

fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let file = XdfFile::scan(path)?;
    let mut description = describe(path, "XDF");
    let signal = choose(&file, options.stream.as_deref())?;
    let mut claims = Claims {
        given: options.rate,
        stated: Some(signal.info.rate).filter(|&rate| super::is_rate(rate)),
        are_times_sure: true,
        ..Claims::default()
    };
    let (values, evidence) =
        Values::read(&file, signal, claims.claimed(), options, &mut description)?;
    if !description.rescaled {
        claims.rates = Rates::Ads1299;
    }
    let timing = Timing::of(evidence, &claims, &mut description)?;
    values.converter.describe(&timing.places, &mut description);
    add_details(&mut description, &file, signal);
    for (at, pulses) in values.triggers {
        let channel = &mut description.channels[at];
        channel.stated_type = Some(ChannelType::Misc);
        // Our own export has the events of a trigger in its stream of markers.
        let is_marked = !file.header.text_at(EXACT_START).is_empty();
        let pulses = pulses
            .finish(&channel.label, &mut description.warnings)
            .filter(|_| !is_marked);
        description
            .markers
            .extend(pulses.into_iter().flatten().map(|(row, code)| Marker {
                sample: timing.places.sample(row),
                text: triggers::text(&channel.label, code),
                frames: 0,
            }));
    }
    let placements = timing.places.spread(values.placements);
    let end = placements.last().map_or(0, Placement::end);
    let markers = Markers::read(&file, signal, &timing, end, &mut description)?;
    if let Some((start, lacks_zone)) = start(&file.header) {
        let first = timing.clock.nanos_at(0);
        let waited = first as f64 / 1e9 - opening(&file, &markers.in_step, first as f64 / 1e9);
        let shift = start
            .saturating_sub(first)
            .saturating_add((waited * 1e9) as i64);
        description.clock = Some(timing.clock.shifted(shift));
        description.lacks_zone = lacks_zone;
        description
            .warnings
            .extend(lacks_zone.then(|| Notice::new("zone_assumed", ASSUMED_UTC)));
    }
    let placements = apply_annotations(markers.annotations(), placements, false, &mut description);
    check_gaps(&description, &placements)?;
    let mut recording = Recording::from_stored(description, placements, values.spool.finish()?)?;
    confine(recording.description_mut());
    Ok(without_auxiliary_signals(recording))
}
