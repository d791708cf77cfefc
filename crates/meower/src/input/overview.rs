//! A look at what an input holds.

use super::{
    Input,
    streams::{processed, streams_of, with_all_warnings},
};
use itertools::Itertools;
use meower_dsp::with_bad_found;
use meower_model::{AuxChannel, Block, Recording, Result};

/// One part of an input, as it was recorded and edited.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overview {
    /// Its channels are those of any montage, and its warnings those of all its streams.
    pub part: Recording,
    /// The battery's voltage at the last frame.
    pub battery_volts: Option<f32>,
}

impl Input {
    /// What each part holds. All damage is known, unless it is a capture of over 256 MiB.
    pub fn overview(&self) -> Result<Vec<Overview>> {
        self.parts.check_if_quick()?;
        let processing = &self.settings.processing;
        let overview = |part: &Recording| {
            let derived = if processing.montage.is_empty() {
                let streams = part.streams().cloned().map(with_bad_found);
                let mut streams: Vec<_> = streams.try_collect()?;
                streams.remove(0).with_streams(streams)
            } else {
                processed(streams_of(part, processing)?)?
            };
            Ok(Overview {
                part: with_all_warnings(derived),
                battery_volts: battery_volts(part)?,
            })
        };
        self.with_recorded(|parts| parts.iter().map(overview).collect())
    }

    /// Reads every byte and every sample, and gives the parts with all damage known.
    pub fn verify(&self) -> Result<Vec<Recording>> {
        let parts = self.checked()?;
        for stream in parts.iter().flat_map(Recording::streams) {
            stream.check(&self.progress)?;
        }
        Ok(parts)
    }
}

/// The bad electrodes' names, with the labels of those that are found in the place of `auto`.
pub(super) fn with_found(mut names: Vec<String>, part: &Recording) -> Result<Vec<String>> {
    let known = part.channel_names();
    let count = names.len();
    names.retain(|name| known.find(name).is_ok() || !name.eq_ignore_ascii_case("auto"));
    if names.len() < count {
        for mut stream in part.streams().cloned() {
            stream.description_mut().seeks_bad = true;
            let judged = with_bad_found(stream)?;
            let found = judged.description().cleaning.found_bad.iter().flatten();
            names.extend(found.map(|electrode| electrode.label.clone()));
        }
    }
    Ok(names)
}

fn battery_volts(part: &Recording) -> Result<Option<f32>> {
    let description = part.description();
    let mut columns = description.aux.iter();
    let Some(column) = columns.position(|aux| aux.name == AuxChannel::BATTERY) else {
        return Ok(None);
    };
    let end = description.samples.end;
    let mut block = Block::default();
    part.read(end - 1..end, &mut block)?;
    Ok(Some(block.aux()[column]).filter(|volts| volts.is_finite()))
}
