//! A recording, played onto the electrodes.

use crate::{Error, Result};
use meower_dsp::Processing;
use meower_model::{Block, Channel, Recording};
use meower_wire::{DigitalGain, Gain};
use std::sync::{Arc, OnceLock};

const BLOCK_FRAMES: u64 = 1024;

/// A recording to play from its start, over and over. Gaps are bridged.
///
/// Its voltages go to the board's channels in order, with no noise added and no change of sign.
/// At the recording's own rate and gain, the board's counts are the recording's. At another rate
/// it is resampled.
#[derive(Clone, Debug)]
pub struct Replay {
    /// What is played.
    pub recording: Recording,
    /// A board cannot fail in mid-conversion, so it plays silence and leaves the cause here.
    failure: Arc<OnceLock<String>>,
}

impl Replay {
    /// Checks that the recording holds a voltage to play.
    pub fn new(recording: Recording) -> Result<Self> {
        let replay = Self {
            recording,
            failure: Arc::default(),
        };
        let description = replay.recording.description();
        if replay.channels().next().is_none() || description.samples.is_empty() {
            return Err(Error::Options(format!(
                "{} has no voltage to replay",
                description.path.display()
            )));
        }
        Ok(replay)
    }

    /// The recording's channels that are played, in the order of the board's.
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        voltages(&self.recording).map(|(_, channel)| channel)
    }

    /// The gain at which a board gives this channel's own counts, if there is one.
    pub fn gain_of(channel: &Channel) -> Option<Gain> {
        // OpenBCI's scale differs from the data sheet's by 0.12 ppm.
        let is_same = |gain: &Gain| {
            (gain.microvolts_per_count(DigitalGain::LOWEST) / channel.microvolts_per_count - 1.0)
                .abs()
                < 1e-6
        };
        Gain::all().find(is_same)
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |cause| Err(Error::Replay(cause.clone())))
    }
}

fn voltages(recording: &Recording) -> impl Iterator<Item = (usize, &Channel)> {
    let channels = recording.description().channels.iter().enumerate();
    channels.filter(|(_, channel)| channel.other_unit.is_none())
}

pub(crate) struct Player {
    replay: Replay,
    /// The recording at the board's rate.
    playing: Recording,
    /// For each of the board's channels: the recording's channel, its scale and its offset.
    sources: Vec<(usize, f64, f64)>,
    block: Block,
    /// Samples played since the recording's start.
    position: u64,
}

impl Player {
    pub(crate) fn new(replay: &Replay) -> Self {
        Self {
            replay: replay.clone(),
            playing: replay.recording.clone(),
            sources: Vec::new(),
            block: Block::default(),
            position: 0,
        }
    }

    fn change_rate(&mut self, rate: f64) -> meower_model::Result<()> {
        let mut processing = Processing::default();
        processing.resample = Some(rate);
        self.position =
            (self.position as f64 * rate / self.playing.description().nominal_rate) as u64;
        self.playing = processing.apply_to_counts(self.replay.recording.clone())?;
        self.block = Block::default();
        let source = |(index, channel): (usize, &Channel)| {
            let board_scale =
                Replay::gain_of(channel).map(|gain| gain.microvolts_per_count(DigitalGain::LOWEST));
            (
                index,
                board_scale.unwrap_or(channel.microvolts_per_count),
                channel.offset_microvolts,
            )
        };
        self.sources = voltages(&self.playing).map(source).collect();
        Ok(())
    }

    fn play(&mut self, rate: f64, microvolts: &mut [f64]) -> meower_model::Result<()> {
        if self.sources.is_empty() || rate != self.playing.description().nominal_rate {
            self.change_rate(rate)?;
        }
        let description = self.playing.description();
        let sample = description.samples.start + self.position % description.sample_count();
        if !self.block.samples().contains(&sample) {
            self.playing.read(
                sample..description.samples.end.min(sample + BLOCK_FRAMES),
                &mut self.block,
            )?;
        }
        let frame = self.block.frame(sample);
        for (value, &(index, scale, offset)) in microvolts.iter_mut().zip(&self.sources) {
            *value = f64::from(frame[index]) * scale + offset;
        }
        self.position += 1;
        Ok(())
    }

    pub(crate) fn next(&mut self, rate: f64, microvolts: &mut [f64]) {
        if self.replay.failure.get().is_none()
            && let Err(error) = self.play(rate, microvolts)
        {
            microvolts.fill(0.0);
            let _ = self.replay.failure.set(error.to_string());
        }
    }
}
