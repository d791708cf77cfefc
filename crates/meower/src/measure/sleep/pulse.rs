//! The heart's rate in each stage.

use super::{
    stage::Stage,
    timeline::{ByStage, Timeline, slot},
};
use crate::{
    measure::{
        columns::NamedArrays,
        definition::Run,
        heart,
        signals::{Signals, has_type},
    },
    quality::mean::Mean,
};
use arrow_array::{cast::AsArray, types::Float64Type};
use itertools::izip;
use meower_model::{ChannelType, Error, Progress, Result};
use serde::Serialize;
use std::collections::BTreeMap;

/// 60,000 over the mean of the intervals that are not flagged.
#[derive(Clone, Serialize)]
pub(super) struct Pulse {
    pub label: String,
    pub stage_bpm: BTreeMap<Stage, Option<f64>>,
}

/// From the first good ECG channel of any stream, if there is one that can be measured.
pub(super) fn by_stage(eeg: &Signals<'_>, timeline: &Timeline) -> Result<Option<Pulse>> {
    let mut streams = eeg.streams.iter();
    let place = streams.position(|(stream, _)| has_type(stream.description(), ChannelType::Ecg));
    let (Some(place), Run::OnSignals(needs, find_beats)) = (place, heart::MEASURE.run) else {
        return Ok(None);
    };
    let progress = Progress::default();
    let mut signals = match Signals::new(&needs, eeg.streams, place, eeg.settings, &progress) {
        Err(Error::Refused { .. }) => return Ok(None),
        signals => signals?,
    };
    signals.channels.truncate(1);
    let channel = &signals.description().channels[signals.channels[0]];
    if channel.kind() != ChannelType::Ecg {
        return Ok(None);
    }
    let label = channel.label.clone();
    let rate = eeg.rate;
    let mut intervals = ByStage::<Mean>::default();
    find_beats(&mut signals, &mut |beats: NamedArrays| {
        let beats = BTreeMap::from_iter(beats);
        let numbers = |name: &str| beats[name].as_primitive::<Float64Type>();
        for beat in izip!(
            numbers("time_s"),
            numbers("rr_ms"),
            beats["flagged"].as_boolean()
        ) {
            if let (Some(time), Some(interval), Some(false)) = beat {
                intervals[slot(timeline.stage_at((time * rate) as u64))].add(interval);
            }
        }
        Ok(())
    })?;
    let rate_in = |stage| (stage, intervals[stage as usize].get().map(|ms| 6e4 / ms));
    Ok(Some(Pulse {
        label,
        stage_bpm: Stage::ALL.map(rate_in).into(),
    }))
}
