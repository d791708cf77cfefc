//! The spindles and slow waves that count.

use super::{hypnogram::Hypnogram, settings::Searched, stage::Stage, timeline::Timeline};
use crate::{
    Settings,
    measure::signals::{Needs, Signals},
    settings::Processing,
};
use meower_dsp::sleep::{Detector, Found, Kind, LOWEST_RATE, Piece, Wave};
use meower_model::{
    Block, ChannelType, Progress, Recording, Result,
    ranges::{outside, union},
};
use serde::Serialize;
use std::ops::Range;

/// Statistics need no particular rate.
pub(super) const NEEDS: Needs = Needs {
    channels: Some(ChannelType::Eeg),
    least_rate: 0.0,
    filters: |_, processing| Ok(processing),
};

/// The detector for a night, unless its rate is too low.
pub(super) fn detector(signals: &Signals<'_>, timeline: &Timeline) -> Result<Option<Detector>> {
    if signals.lowest_rate < LOWEST_RATE {
        return Ok(None);
    }
    let all = &signals.description().samples;
    let breaks = signals.start_ups.iter().chain(&signals.breaks).cloned();
    let runs = outside(&union(breaks, all), all);
    let asleep = timeline.of(&Stage::WITH_WAVES);
    Detector::new(&signals.prepared, &signals.channels, runs, &asleep).map(Some)
}

/// Keeps the waves that begin in a stage that is searched.
pub(super) fn keep_counted(
    found: &mut Found,
    timeline: &Timeline,
    is_searched: impl Fn(Option<Stage>) -> bool,
) {
    found.waves.retain(|wave: &Wave| {
        let stage = timeline.stage_at(wave.samples.start);
        is_searched(stage) && (!wave.needs_sleep || Searched::default().has(stage))
    });
}

/// A spindle or a slow wave, in seconds from sample 0.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mark {
    /// `spindle` or `slow_wave`.
    pub kind: &'static str,
    /// Its channel.
    pub label: String,
    /// When it begins.
    pub start: f64,
    /// When it ends.
    pub end: f64,
}

/// Finds the spindles and slow waves of any stretch of a night, from any thread.
///
/// They are those that the measure gives in N2 and N3, and those in time that has no stage yet.
pub struct Finder {
    detector: Option<Detector>,
    timeline: Timeline,
    labels: Vec<String>,
    rate: f64,
}

impl Finder {
    /// Learns what is usual for the sleeper from a sample of a stream, so keep the result.
    pub fn new(stream: Recording, processing: Processing) -> Result<Self> {
        let hypnogram = Hypnogram::of(stream.description()).unwrap_or_default();
        let streams = vec![(stream, processing)];
        let settings = Settings::default();
        let progress = Progress::default();
        let signals = Signals::new(&NEEDS, &streams, 0, &settings, &progress)?;
        let timeline = Timeline::new(&hypnogram, signals.description());
        Ok(Self {
            detector: detector(&signals, &timeline)?,
            timeline,
            labels: signals
                .channels
                .iter()
                .map(|&at| signals.label(at).into())
                .collect(),
            rate: signals.rate,
        })
    }

    /// Those that reach into `seconds`.
    pub fn between(&self, seconds: Range<f64>) -> Result<Vec<Mark>> {
        let Some(detector) = &self.detector else {
            return Ok(Vec::new());
        };
        let time = |sample: u64| sample as f64 / self.rate;
        let is_near = |piece: &&Piece| {
            time(piece.samples.start) < seconds.end
                && time(piece.samples.end) + Kind::LONGEST_SECONDS > seconds.start
        };
        let mut marks = Vec::new();
        let mut block = Block::default();
        for piece in detector.pieces().iter().filter(is_near) {
            for (label, mut found) in self.labels.iter().zip(detector.find(piece, &mut block)?) {
                let is_searched =
                    |stage: Option<Stage>| stage.is_none() || Searched::default().has(stage);
                keep_counted(&mut found, &self.timeline, is_searched);
                marks.extend(found.waves.iter().map(|wave| Mark {
                    kind: wave.kind.name(),
                    label: label.clone(),
                    start: time(wave.samples.start),
                    end: time(wave.samples.end),
                }));
            }
        }
        marks.retain(|mark| mark.start < seconds.end && mark.end > seconds.start);
        Ok(marks)
    }
}
