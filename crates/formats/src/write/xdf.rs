//! XDF files, with a stream of samples and one of markers.
//!
//! Readers draw a straight line through the stamps, so lost frames are written as NaN.

use crate::{
    OutputFile, extension_warning,
    write::edf::{
        events::{Annotation, ExportEvents, check_limits, is_bridged},
        facts, prefiltering, texts,
    },
    write::provenance::{stated_hash, with_source_hash},
};
use meower_lsl::{ChannelInfo, Element, Framing, StreamInfo, put_count};
use meower_model::{
    Block, Channel, Description, Notice, Problem, Progress, Recording, Result, find_railed,
    for_each_ordered_on,
    ranges::{length, touching},
    split,
};
use std::ops::Range;

pub(crate) const MAGIC: &[u8] = b"XDF:";
/// What a reader searches for after damage.
pub(crate) const BOUNDARY: [u8; 16] = 0x43a5_46dc_cbf5_410f_b30e_d546_7383_cbe4_u128.to_be_bytes();
/// In a marker stream's `desc`: the number of each marker that lasts and its seconds, all with spaces between.
pub(crate) const DURATIONS: &str = "durations";
/// In the file's header: the start with its fraction of a second, which `datetime` cannot have.
pub(crate) const EXACT_START: &str = "exact_start";
/// In the signal's `desc`: a channel's `label`, and the `difference` that its values are.
const SIGN: &str = "sign";
const SOURCE_HASH: &str = "source_hash";
/// The longest marker that LSL's framing lets us read back.
const LONGEST_MARKER: usize = 1 << 20;
const SIGNAL: u32 = 1;
const MARKERS: u32 = 2;
const CHUNK_VALUES: usize = 1 << 16;

/// The kinds of chunk.
pub(crate) mod tag {
    pub(crate) const FILE_HEADER: u16 = 1;
    pub(crate) const STREAM_HEADER: u16 = 2;
    pub(crate) const SAMPLES: u16 = 3;
    pub(crate) const OFFSET: u16 = 4;
    pub(crate) const BOUNDARY: u16 = 5;
    pub(crate) const FOOTER: u16 = 6;
}

fn chunk(tag: u16, stream: Option<u32>, content: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(content.len() + 64);
    put_count(
        (2 + stream.map_or(0, |_| 4) + content.len()) as u64,
        &mut bytes,
    );
    bytes.extend(
        tag.to_le_bytes()
            .into_iter()
            .chain(stream.into_iter().flat_map(u32::to_le_bytes)),
    );
    bytes.extend_from_slice(content);
    bytes
}

fn signal_info(description: &Description, rate: f64, source_hash: Option<String>) -> StreamInfo {
    let channel = |it: &Channel| ChannelInfo {
        label: it.label.clone(),
        kind: it.kind().stream_name(),
        unit: it.other_unit.clone().unwrap_or("microvolts".into()),
    };
    let model = description
        .device
        .iter()
        .map(|it| Element::leaf("model", it));
    let mut details = vec![Element::branch(
        "acquisition",
        model.chain([Element::leaf("simulated", description.simulated)]),
    )];
    details.extend(
        description
            .subject
            .iter()
            .map(|it| Element::branch("subject", [Element::leaf("id", it)])),
    );
    details.extend(
        description
            .notes
            .iter()
            .map(|it| Element::leaf("notes", it)),
    );
    details.extend(source_hash.map(|hash| Element::leaf(SOURCE_HASH, hash)));
    let stages = prefiltering::stages(description);
    details.extend(stages.iter().map(|text| Element::leaf("processing", text)));
    for channel in &description.channels {
        if let Some(sign) = facts::sign(channel, description) {
            let label = Element::leaf("label", &channel.label);
            details.push(Element::branch(
                SIGN,
                [label, Element::leaf("difference", sign)],
            ));
        }
    }
    details.extend(
        description
            .channels
            .iter()
            .filter(|it| it.bad)
            .map(|it| Element::leaf("bad_channel", &it.label)),
    );
    let (name, channels) = (
        description.device.clone().unwrap_or("EEG".into()),
        description.channels.iter().map(channel).collect(),
    );
    StreamInfo {
        name,
        kind: "EEG".into(),
        rate,
        channels,
        details,
        ..StreamInfo::default()
    }
}

/// Takes from a stream's `desc` what [`signal_info`] puts there.
pub(crate) fn restore_details(description: &mut Description, details: &Element) {
    let text = |path| Some(details.text_at(path).to_owned()).filter(|text| !text.is_empty());
    description.device = text("acquisition/model");
    description.subject = text("subject/id");
    description.notes = text("notes");
    description.simulated = details.text_at("acquisition/simulated") == "true";
    let stages = details.all("processing").into_iter();
    description.processing = stages.map(|stage| stage.text.clone()).collect();
    let bad = details.all("bad_channel");
    for channel in &mut description.channels {
        channel.bad |= bad.iter().any(|label| label.text == channel.label);
    }
    description.made_from = stated_hash(details.text_at(SOURCE_HASH));
    for sign in details.all(SIGN) {
        let mut labels = description.channels.iter().map(|channel| &channel.label);
        if let Some(index) = labels.position(|label| label == sign.text_at("label"))
            && facts::restore_sign(description, index, sign.text_at("difference"))
            && let channel = &mut description.channels[index]
            && channel.gain.is_some()
        {
            channel.rails = channel.amplifier_rails();
        }
    }
}

/// What the marker stream holds, in time order.
fn marker_stream(recording: &Recording, bridged_gaps: bool, rate: f64) -> Result<Vec<Annotation>> {
    let description = recording.description();
    let labels = Vec::from_iter(
        description
            .channels
            .iter()
            .map(|channel| channel.label.clone()),
    );
    let events = ExportEvents::of(description, bridged_gaps, &find_railed(recording)?, &labels);
    let first = description.samples.start;
    let notes = events.notes(first, rate, texts::NOTE_BYTES).into_iter();
    let mut stream = Vec::from_iter(notes.map(|note| Annotation::mark(first..first, note)));
    for mut event in events.annotations {
        let text = std::mem::take(&mut event.text);
        event.text = texts::written(&event, text);
        stream.push(event);
    }
    check_limits(description, stream.iter().map(|event| &event.text))?;
    if stream.iter().any(|event| event.text.len() > LONGEST_MARKER) {
        let problem = Problem::OverLimit(LONGEST_MARKER >> 20, "MiB in one marker");
        return Err(problem.at(&description.path));
    }
    Ok(stream)
}

fn opening(description: &Description, signal: StreamInfo, events: &[Annotation]) -> Vec<u8> {
    let rate = signal.rate;
    let start = description.clock.as_ref().map(|it| {
        description
            .shown_zone()
            .at(it.nanos_at(description.samples.start))
    });
    let times = start.iter().flat_map(|start| {
        let offset = if description.lacks_zone { "" } else { "%z" };
        [("datetime", "%FT%T"), (EXACT_START, "%FT%T%.f")]
            .map(|(name, form)| Element::leaf(name, start.strftime(&format!("{form}{offset}"))))
    });
    let header = Element::branch(
        "info",
        [Element::leaf("version", "1.0")].into_iter().chain(times),
    );
    let mut markers = StreamInfo::markers(format!("{} markers", signal.name), String::new());
    let lasting = events
        .iter()
        .enumerate()
        .filter(|it| !it.1.samples.is_empty());
    let durations =
        lasting.map(|(number, it)| format!("{number} {}", length(&it.samples) as f64 / rate));
    markers.details.push(Element::leaf(
        DURATIONS,
        Vec::from_iter(durations).join(" "),
    ));
    let stream = |id, info: StreamInfo| {
        chunk(
            tag::STREAM_HEADER,
            Some(id),
            info.to_xml().document().as_bytes(),
        )
    };
    [
        MAGIC.into(),
        chunk(tag::FILE_HEADER, None, header.document().as_bytes()),
        stream(SIGNAL, signal),
        stream(MARKERS, markers),
    ]
    .concat()
}

/// Both streams are on one clock, which offsets of 0 say.
fn offsets(time: f64) -> Vec<u8> {
    [SIGNAL, MARKERS]
        .map(|id| {
            chunk(
                tag::OFFSET,
                Some(id),
                [time, 0.0].map(f64::to_le_bytes).as_flattened(),
            )
        })
        .concat()
}

/// Nothing if there are none.
fn marker_chunk(events: &[Annotation], stamp: impl Fn(u64) -> f64) -> Vec<u8> {
    if events.is_empty() {
        return Vec::new();
    }
    let mut content = Vec::new();
    put_count(events.len() as u64, &mut content);
    for event in events {
        Framing::XDF.put_text(stamp(event.samples.start), &event.text, &mut content);
    }
    chunk(tag::SAMPLES, Some(MARKERS), &content)
}

fn footer(id: u32, [first, last]: [f64; 2], count: u64) -> Vec<u8> {
    let facts = [
        Element::leaf("first_timestamp", first),
        Element::leaf("last_timestamp", last),
        Element::leaf("sample_count", count),
    ];
    chunk(
        tag::FOOTER,
        Some(id),
        Element::branch("info", facts).document().as_bytes(),
    )
}

/// Writes a recording as XDF, and gives warnings. Stamps are seconds from its first sample.
pub fn write_xdf(
    recording: &Recording,
    measured_clock: bool,
    bridged_gaps: bool,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<Notice>> {
    let description = recording.description();
    let rate = if measured_clock {
        description.measured_rate
    } else {
        Some(description.nominal_rate)
    };
    let rate = rate.ok_or_else(|| Problem::NoMeasuredRate.at(&description.path))?;
    let (all, channels) = (&description.samples, &description.channels);
    let stamp = |sample: u64| (sample - all.start) as f64 / rate;
    let (events, source_hash) =
        with_source_hash(description, || marker_stream(recording, bridged_gaps, rate))?;
    let blank = description
        .gaps
        .iter()
        .filter(|gap| !(bridged_gaps && is_bridged(description, gap)));
    let blank = Vec::from_iter(blank.map(|gap| gap.sample..gap.end()));
    let signal = signal_info(description, rate, source_hash);
    output.append(&[opening(description, signal, &events), offsets(0.0)].concat())?;

    progress.expect(description.sample_count());
    let encode = |block: &mut Block, samples: Range<u64>| {
        progress.advance(length(&samples));
        recording.read(samples.clone(), block)?;
        let mut signal = Vec::new();
        put_count(length(&samples), &mut signal);
        for sample in samples.clone() {
            let is_lost = !touching(&blank, &(sample..sample + 1)).is_empty();
            let value = |(&count, channel): (&i32, &Channel)| {
                if is_lost {
                    f32::NAN
                } else {
                    channel.microvolts(count) as f32
                }
            };
            Framing::XDF.put_floats(
                (sample == samples.start).then(|| stamp(sample)),
                block.frame(sample).iter().zip(channels).map(value),
                &mut signal,
            );
        }
        let before =
            |end: u64| events.partition_point(|it| it.samples.start < end || end == all.end);
        let own = &events[if samples.start == all.start {
            0
        } else {
            before(samples.start)
        }..before(samples.end)];
        Ok([
            chunk(tag::SAMPLES, Some(SIGNAL), &signal),
            marker_chunk(own, stamp),
            chunk(tag::BOUNDARY, None, &BOUNDARY),
        ]
        .concat())
    };
    let batches = split(all.clone(), CHUNK_VALUES.div_ceil(channels.len()) as u64);
    for_each_ordered_on(description.most_threads(), batches, encode, |bytes| {
        output.append(&bytes)
    })?;

    let marked =
        [events.first(), events.last()].map(|it| it.map_or(0.0, |it| stamp(it.samples.start)));
    let footers = [
        footer(SIGNAL, [0.0, stamp(all.end - 1)], length(all)),
        footer(MARKERS, marked, events.len() as u64),
    ];
    output.append(&[offsets(stamp(all.end)), footers.concat()].concat())?;
    Ok(Vec::from_iter(extension_warning(output.path(), "xdf")))
}
