//! Samples that a program holds in memory.

use super::{
    describe, is_rate,
    numbers::{self, Encoding, MOST_CHANNELS, Nature, Number, Numbers},
    open::type_leads,
    segments::{self, Mark},
    units::microvolts_per_unit,
};
use crate::{
    edits::amend::set_labels,
    write::edf::texts::{RAILED, of_channel},
};
use meower_model::{Channel, ChannelType, Clock, Problem, Recording, Result, ranges::indices};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use std::ops::Range;

/// What a program says of its array.
#[derive(Debug, Deserialize)]
pub struct ArrayFacts {
    /// What outputs are named after.
    name: String,
    format: String,
    rate: f64,
    channels: Vec<ArrayChannel>,
    markers: Vec<ArrayMarker>,
    /// In nanoseconds since 1970.
    start: Option<i64>,
    subject: Option<String>,
    notes: Option<String>,
    simulated: bool,
    /// In the notation of EDF's prefiltering field.
    processing: Vec<String>,
}

#[derive(Debug, Deserialize)]
struct ArrayChannel {
    label: String,
    unit: String,
    kind: Option<ChannelType>,
    bad: bool,
    position: Option<[f64; 3]>,
}

#[derive(Debug, Deserialize)]
struct ArrayMarker {
    sample: f64,
    frames: f64,
    text: String,
    /// The labels of the only ones that it is about.
    channels: Vec<String>,
}

struct Array<Bytes> {
    bytes: Bytes,
    frame_bytes: usize,
}

impl<Bytes: AsRef<[u8]> + Send + Sync> Numbers for Array<Bytes> {
    fn read(&self, frames: Range<u64>, numbers: &mut [f64]) -> Result<()> {
        let bytes = &self.bytes.as_ref()[indices(&frames, 0, self.frame_bytes)];
        Encoding::little(Number::F64).decode(bytes, numbers.iter_mut());
        Ok(())
    }
}

impl From<ArrayChannel> for Channel {
    fn from(own: ArrayChannel) -> Self {
        let factor = microvolts_per_unit(&own.unit);
        let mut channel = Self::new(own.label, factor.unwrap_or(1.0));
        channel.other_unit = factor.is_none().then_some(own.unit);
        channel.stated_type = own.kind;
        channel.bad = own.bad;
        channel.position = own.position;
        channel
    }
}

fn marks(marker: ArrayMarker) -> Vec<Mark> {
    let mark = |text| Mark {
        frame: marker.sample,
        frames: marker.frames,
        text,
    };
    if marker.text == RAILED && !marker.channels.is_empty() {
        let texts = marker
            .channels
            .iter()
            .map(|label| of_channel(RAILED, label));
        return texts.map(mark).collect();
    }
    vec![mark(marker.text.clone())]
}

/// A recording of little-endian 64-bit floats, frame after frame. NaN in every channel is a gap.
pub fn open_array(
    bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    facts: ArrayFacts,
) -> Result<Recording> {
    if !is_rate(facts.rate) {
        return Err(Problem::OutOfRange("rate", 1e-3, 1e6, " Hz").at(&facts.name));
    } else if facts.channels.len() > MOST_CHANNELS {
        return Err(Problem::OverLimit(MOST_CHANNELS, "channels").at(&facts.name));
    }
    let mut description = describe(facts.name.as_ref(), &facts.format);
    description.sha256 = Some(format!("{:x}", Sha256::digest(&bytes)));
    description.nominal_rate = facts.rate;
    description.channels = facts.channels.into_iter().map(Channel::from).collect();
    type_leads(&mut description.channels);
    description.clock = facts.start.map(|start| Clock::steady(start, facts.rate));
    description.subject = facts.subject;
    description.notes = facts.notes;
    description.simulated = facts.simulated;
    description.processing = facts.processing;
    description.hides_loss = true;
    let frame_bytes = description.channels.len() * size_of::<f64>();
    let frames = bytes.as_ref().len().checked_div(frame_bytes).unwrap_or(0) as u64;
    let draft = numbers::draft(
        description,
        Array { bytes, frame_bytes },
        frames,
        Nature::Any,
    )?;
    let marks = facts.markers.into_iter().flat_map(marks).collect();
    let mut recording = segments::finish(draft, Vec::new(), marks, None)?;
    let names = recording.channel_names();
    set_labels(&mut recording, &names);
    Ok(recording)
}
