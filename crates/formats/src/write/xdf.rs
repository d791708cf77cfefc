//! XDF files, with a stream for each of samples and one of markers.
//!
//! Readers draw a straight line through the stamps, so lost frames are written as NaN.

use crate::{
    EdfOptions, OutputFile, extension_warning,
    write::edf::events::{Annotation, ExportEvents, check_limits, is_bridged},
    write::edf::{facts, prefiltering, texts},
    write::provenance::{stated_hash, with_source_hash},
};
use itertools::{Itertools, chain};
use meower_lsl::{ChannelInfo, Element, Framing, StreamInfo, put_count};
use meower_model::{
    Block, Channel, ChannelType, Description, Gap, Notice, Problem, Progress, Recording, Result,
    find_railed, for_each_ordered_on,
    ranges::{common, length, touching},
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
/// The main stream is 1, and any others follow the markers.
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
    let length = 2 + stream.map_or(0, |_| 4) + content.len();
    put_count(length as u64, &mut bytes);
    bytes.extend(tag.to_le_bytes());
    bytes.extend(stream.into_iter().flat_map(u32::to_le_bytes));
    bytes.extend_from_slice(content);
    bytes
}

fn xml_chunk(tag: u16, stream: Option<u32>, root: &Element) -> Vec<u8> {
    chunk(tag, stream, root.document().as_bytes())
}

/// What a stream's `desc` says besides its channels.
fn details(description: &Description, source_hash: Option<&String>) -> Vec<Element> {
    let device = description.device.iter();
    let model = device.map(|device| Element::leaf("model", device));
    let simulated = Element::leaf("simulated", description.simulated);
    let mut details = vec![Element::branch("acquisition", model.chain([simulated]))];
    if let Some(subject) = &description.subject {
        details.push(Element::branch("subject", [Element::leaf("id", subject)]));
    }
    let notes = description.notes.iter();
    details.extend(notes.map(|notes| Element::leaf("notes", notes)));
    details.extend(source_hash.map(|hash| Element::leaf(SOURCE_HASH, hash)));
    let stages = prefiltering::stages(description);
    details.extend(stages.iter().map(|text| Element::leaf("processing", text)));
    for channel in &description.channels {
        if let Some(sign) = facts::sign(channel, description) {
            let label = Element::leaf("label", &channel.label);
            let difference = Element::leaf("difference", sign);
            details.push(Element::branch(SIGN, [label, difference]));
        }
    }
    let bad = description.channels.iter().filter(|channel| channel.bad);
    details.extend(bad.map(|channel| Element::leaf("bad_channel", &channel.label)));
    details
}

/// Takes from a stream's `desc` what [`details`] puts there.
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

/// A stream of samples as it is written.
struct Signal<'a> {
    id: u32,
    recording: &'a Recording,
    /// Its samples to one of the main stream's, and to a second.
    ratio: f64,
    rate: f64,
    /// Its place at the main stream's first sample, where stamps are 0.
    origin: f64,
    /// The samples that are written as NaN.
    blank: Vec<Range<u64>>,
}

impl Signal<'_> {
    fn stamp(&self, sample: f64) -> f64 {
        (sample - self.origin) / self.rate
    }

    fn info(&self, source_hash: Option<&String>) -> StreamInfo {
        let description = self.recording.description();
        let channels = &description.channels;
        let kinds = channels.iter().map(Channel::kind).all_equal_value();
        let kind = match kinds {
            _ if self.id < MARKERS => "EEG".into(),
            // Readers take the one stream of the type EEG for the main one.
            Ok(ChannelType::Eeg) | Err(_) => "ExG".into(),
            Ok(kind) => kind.to_string(),
        };
        let name = if self.id < MARKERS {
            description.device.clone().unwrap_or("EEG".into())
        } else {
            format!("{kind} at {} Hz", description.nominal_rate)
        };
        let channel = |channel: &Channel| ChannelInfo {
            label: channel.label.clone(),
            kind: channel.kind().to_string(),
            unit: channel.other_unit.clone().unwrap_or("microvolts".into()),
        };
        StreamInfo {
            name,
            kind,
            rate: self.rate,
            channels: channels.iter().map(channel).collect(),
            details: details(description, source_hash),
            ..StreamInfo::default()
        }
    }

    /// The chunk of its samples during some of the main stream's, or nothing if it has none then.
    fn chunk(&self, during: &Range<u64>, block: &mut Block) -> Result<Vec<u8>> {
        let description = self.recording.description();
        let own = |sample: u64| (sample as f64 * self.ratio).ceil() as u64;
        let samples = common(&(own(during.start)..own(during.end)), &description.samples);
        if samples.is_empty() {
            return Ok(Vec::new());
        }
        self.recording.read(samples.clone(), block)?;
        let mut content = Vec::new();
        put_count(length(&samples), &mut content);
        for sample in samples.clone() {
            let is_lost = !touching(&self.blank, &(sample..sample + 1)).is_empty();
            let value = |(&count, channel): (&i32, &Channel)| {
                if is_lost {
                    f32::NAN
                } else {
                    channel.microvolts(count) as f32
                }
            };
            let values = block.frame(sample).iter().zip(&description.channels);
            let stamp = (sample == samples.start).then(|| self.stamp(sample as f64));
            Framing::XDF.put_floats(stamp, values.map(value), &mut content);
        }
        Ok(chunk(tag::SAMPLES, Some(self.id), &content))
    }
}

/// What the marker stream holds, in time order.
fn marker_stream(part: &Recording, bridged_gaps: bool, rate: f64) -> Result<Vec<Annotation>> {
    let description = part.description();
    let streams = Vec::from_iter(part.streams().map(Recording::description));
    let railed: Vec<_> = part.streams().map(find_railed).flatten_ok().try_collect()?;
    let names = part.channel_names();
    let events = ExportEvents::of(&streams, bridged_gaps, &railed, names.labels());
    let first = description.samples.start;
    let notes = events.notes(first, rate, texts::NOTE_BYTES).into_iter();
    let mut stream = Vec::from_iter(notes.map(|note| Annotation::mark(first..first, note)));
    for mut event in events.annotations {
        let text = std::mem::take(&mut event.text);
        event.text = event.written(text);
        stream.push(event);
    }
    check_limits(description, stream.iter().map(|event| &event.text))?;
    if stream.iter().any(|event| event.text.len() > LONGEST_MARKER) {
        let problem = Problem::OverLimit(LONGEST_MARKER >> 20, "MiB in one marker");
        return Err(problem.at(&description.path));
    }
    Ok(stream)
}

fn file_header(description: &Description) -> Vec<u8> {
    let mut fields = vec![Element::leaf("version", "1.0")];
    if let Some(clock) = &description.clock {
        let zone = description.shown_zone();
        let start = zone.at(clock.nanos_at(description.samples.start));
        let offset = if description.lacks_zone { "" } else { "%z" };
        for (name, form) in [("datetime", "%FT%T"), (EXACT_START, "%FT%T%.f")] {
            let form = format!("{form}{offset}");
            fields.push(Element::leaf(name, start.strftime(&form)));
        }
    }
    xml_chunk(tag::FILE_HEADER, None, &Element::branch("info", fields))
}

fn marker_info(signal: &StreamInfo, events: &[Annotation]) -> StreamInfo {
    let mut info = StreamInfo::markers(format!("{} markers", signal.name), String::new());
    let frames = events.iter().map(|event| event.span[1]).enumerate();
    let lasting = frames.filter(|&(_, frames)| frames > 0.0);
    let mut durations =
        lasting.map(|(number, frames)| format!("{number} {}", frames / signal.rate));
    let durations = Element::leaf(DURATIONS, durations.join(" "));
    info.details.push(durations);
    info
}

/// All streams are on one clock, which offsets of 0 say.
fn offsets(signals: &[Signal<'_>], time: f64) -> Vec<u8> {
    let content = [time, 0.0].map(f64::to_le_bytes);
    let ids = 1..=signals.len() as u32 + 1;
    ids.flat_map(|id| chunk(tag::OFFSET, Some(id), content.as_flattened()))
        .collect()
}

fn footer(id: u32, [first, last]: [f64; 2], count: u64) -> Vec<u8> {
    let facts = [
        Element::leaf("first_timestamp", first),
        Element::leaf("last_timestamp", last),
        Element::leaf("sample_count", count),
    ];
    xml_chunk(tag::FOOTER, Some(id), &Element::branch("info", facts))
}

/// Writes a recording and its other streams as XDF, and gives warnings. Stamps are seconds from its
/// first sample.
pub fn write_xdf(
    recording: &Recording,
    options: &EdfOptions,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<Notice>> {
    let description = recording.description();
    let all = &description.samples;
    let rate = options.stated_rate(description)?;
    let bridged_gaps = options.bridged_gaps;
    let (events, source_hash) =
        with_source_hash(description, || marker_stream(recording, bridged_gaps, rate))?;
    let mut signals = Vec::new();
    for (id, recording) in chain([1], MARKERS + 1..).zip(recording.streams()) {
        let own = recording.description();
        let ratio = own.nominal_rate / description.nominal_rate;
        let is_blank = |gap: &&Gap| !(bridged_gaps && is_bridged(own, gap));
        let blank = own.gaps.iter().filter(is_blank);
        signals.push(Signal {
            id,
            recording,
            ratio,
            rate: options.stated_rate(own)?,
            origin: all.start as f64 * ratio,
            blank: blank.map(|gap| gap.sample..gap.end()).collect(),
        });
    }
    let main = &signals[0];
    let stamp = |event: &Annotation| main.stamp(event.span[0]);

    output.append(MAGIC)?;
    output.append(&file_header(description))?;
    let info = |signal: &Signal<'_>| signal.info(source_hash.as_ref());
    let mut infos = Vec::from_iter(signals.iter().map(info));
    infos.insert(1, marker_info(&infos[0], &events));
    for (id, info) in (1..).zip(infos) {
        output.append(&xml_chunk(tag::STREAM_HEADER, Some(id), &info.to_xml()))?;
    }
    output.append(&offsets(&signals, 0.0))?;

    progress.expect(description.sample_count());
    let encode = |block: &mut Block, samples: Range<u64>| {
        progress.advance(length(&samples));
        // The first batch also takes whatever lies before it, and the last whatever lies after it.
        let Range { start, end } = samples;
        let start = if start == all.start { 0 } else { start };
        let end = if end == all.end { u64::MAX } else { end };
        let mut bytes = main.chunk(&samples, block)?;
        for other in &signals[1..] {
            bytes.extend(other.chunk(&(start..end), block)?);
        }
        let before = |sample: u64| events.partition_point(|event| event.samples.start < sample);
        if let marked @ [_, ..] = &events[before(start)..before(end)] {
            let mut content = Vec::new();
            put_count(marked.len() as u64, &mut content);
            for event in marked {
                Framing::XDF.put_text(stamp(event), &event.text, &mut content);
            }
            bytes.extend(chunk(tag::SAMPLES, Some(MARKERS), &content));
        }
        bytes.extend(chunk(tag::BOUNDARY, None, &BOUNDARY));
        Ok(bytes)
    };
    let values =
        |signal: &Signal<'_>| signal.recording.description().channels.len() as f64 * signal.ratio;
    let frames = CHUNK_VALUES as f64 / signals.iter().map(values).sum::<f64>();
    let batches = split(all.clone(), frames.ceil() as u64);
    let threads = description.most_threads();
    for_each_ordered_on(threads, batches, encode, |bytes| output.append(&bytes))?;

    output.append(&offsets(&signals, main.stamp(all.end as f64)))?;
    for signal in &signals {
        let own = &signal.recording.description().samples;
        let stamps = [own.start, own.end - 1].map(|sample| signal.stamp(sample as f64));
        output.append(&footer(signal.id, stamps, length(own)))?;
    }
    let marked = [events.first(), events.last()].map(|event| event.map_or(0.0, stamp));
    output.append(&footer(MARKERS, marked, events.len() as u64))?;
    Ok(Vec::from_iter(extension_warning(output.path(), "xdf")))
}
