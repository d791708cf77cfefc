//! What repeats from trial to trial is a response, however large it is and wherever it lies.

use super::{ArtefactFinder, ArtefactSpan, KEPT_TILES, trace::Tracer};
use crate::{
    memo::Memo,
    ranges::{common, length},
};
use meower_model::{Block, Recording, Result};
use std::{ops::Range, sync::Arc};

/// The rule looks this far beyond a trial, so the response is taken out there too.
const MARGIN_SECONDS: f64 = 1.0;
/// Fewer trials cannot show what repeats.
const FEWEST_TRIALS: usize = 3;
/// The response is learnt from so many trials at most.
const MOST_TRIALS: usize = 100;
/// One trial's response may be so many times the mean one.
const GAINS: Range<f64> = 0.5..1.6;

/// Judges trials of one kind without the response that they share.
pub struct Repeats {
    finder: ArtefactFinder,
    margin: u64,
    /// Frame after frame, from a margin before a trial to one after it, in counts before any filter.
    response: Arc<[f32]>,
}

impl ArtefactFinder {
    /// The same limits, applied to another recording with the same channels.
    fn reading(&self, other: Recording) -> Self {
        Self {
            tracer: Arc::new(Tracer::new(other.clone(), self.tracer.mains)),
            processed: other,
            tiles: Arc::new(Memo::new(KEPT_TILES)),
            ..self.clone()
        }
    }

    /// Learns the response in trials of one length. With too few of them, there is none.
    pub fn repeats(&self, trials: &[Range<u64>]) -> Result<Option<Repeats>> {
        let recording = &self.tracer.recording;
        let description = recording.description();
        let margin = (MARGIN_SECONDS * description.nominal_rate) as u64;
        let some = trials
            .iter()
            .step_by(trials.len().div_ceil(MOST_TRIALS).max(1));
        let count = some.len();
        if count < FEWEST_TRIALS {
            return Ok(None);
        }
        let frames = length(&self.traced(&trials[0])) + 2 * margin;
        let values = frames as usize * description.channels.len();
        // Each point's sum, and its lowest and highest value, which one artefact may have made.
        let mut points = vec![[0.0, f32::MAX, f32::MIN]; values];
        let mut block = Block::default();
        for trial in some {
            let start = self.traced(trial).start;
            let trial = read_level(recording, start as i64 - margin as i64, frames, &mut block)?;
            for ([sum, lowest, highest], value) in points.iter_mut().zip(trial) {
                *sum += value;
                *lowest = lowest.min(value);
                *highest = highest.max(value);
            }
        }
        let trimmed =
            |[sum, lowest, highest]: [f32; 3]| (sum - lowest - highest) / (count - 2) as f32;
        Ok(Some(Repeats {
            finder: self.clone(),
            margin,
            response: points.into_iter().map(trimmed).collect(),
        }))
    }
}

/// Frames from `start` on, less each channel's offset and drift. Beyond the recording they are zero.
fn read_level(
    recording: &Recording,
    start: i64,
    frames: u64,
    block: &mut Block,
) -> Result<Vec<f32>> {
    let description = recording.description();
    let channels = description.channels.len();
    let wanted = start.max(0) as u64..frames.saturating_add_signed(start);
    let samples = common(&wanted, &description.samples);
    let skipped = (samples.start as i64 - start) as usize;
    recording.read(samples, block)?;
    let mut values = vec![0.0; frames as usize * channels];
    let read = block.frame_count();
    let edge = read.div_ceil(4);
    for channel in 0..channels {
        // The line runs through the means of the first and the last quarter.
        let counts = block.channel(channel).map(f64::from);
        let mean = |skip: usize| counts.clone().skip(skip).take(edge).sum::<f64>() / edge as f64;
        let first = mean(0);
        let slope = (mean(read - edge) - first) / (read - edge).max(1) as f64;
        let own = values.iter_mut().skip(skipped * channels + channel);
        for ((value, count), frame) in own.step_by(channels).zip(counts).zip(0..) {
            let line = first + slope * (f64::from(frame) - (edge - 1) as f64 / 2.0);
            *value = (count - line) as f32;
        }
    }
    Ok(values)
}

impl Repeats {
    /// The artefacts that are left in a trial without the response. Their samples are the rule's own.
    pub fn find(&self, trial: &Range<u64>) -> Result<Vec<ArtefactSpan>> {
        let recording = &self.finder.tracer.recording;
        let trial = self.finder.traced(trial);
        let start = trial.start as i64 - self.margin as i64;
        let channels = recording.description().channels.len();
        let frames = self.response.len() / channels;
        let own = read_level(recording, start, frames as u64, &mut Block::default())?;
        let inner = self.margin as usize * channels..(frames - self.margin as usize) * channels;
        let gain = |channel: usize| {
            let pairs = own[inner.clone()].iter().zip(&self.response[inner.clone()]);
            let pairs = pairs.skip(channel).step_by(channels);
            let product: f64 = pairs.clone().map(|(own, mean)| f64::from(own * mean)).sum();
            let energy: f64 = pairs.map(|(_, mean)| f64::from(mean * mean)).sum();
            (product / energy.max(f64::MIN_POSITIVE)).clamp(GAINS.start, GAINS.end)
        };
        let gains = (0..channels).map(gain).collect();
        self.finder.reading(self.residue(start, gains)).find(trial)
    }

    /// The recording less one response, whose first and last values are held so that no step is made.
    fn residue(&self, start: i64, gains: Vec<f64>) -> Recording {
        let input = self.finder.tracer.recording.clone();
        let response = self.response.clone();
        let channels = gains.len();
        let last = (response.len() / channels - 1) as i64;
        Recording::filled_by(input.description().clone(), move |block| {
            let samples = block.samples();
            input.read(samples.clone(), block)?;
            for (frame, sample) in block.values_mut().0.chunks_mut(channels).zip(samples) {
                let place = (sample as i64 - start).clamp(0, last) as usize;
                let response = response[place * channels..].iter().zip(&gains);
                for (count, (&mean, gain)) in frame.iter_mut().zip(response) {
                    *count = count.saturating_sub((f64::from(mean) * gain).round() as i32);
                }
            }
            Ok(())
        })
    }
}
