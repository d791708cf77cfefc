//! The lowest and the highest value in each column of a picture, so that no spike is ever missed.

use crate::streams_of;
use meower_dsp::{Processing, Tap};
use meower_model::{
    Block, Description, Recording, Result,
    ranges::{common, indices, length, outside},
    split, widen_extremes,
};
use std::ops::Range;

/// Counts that are read at once.
const READ_COUNTS: u64 = 1 << 17;

/// One stream, processed for the eye.
pub struct Traces {
    shown: Recording,
    /// Only voltages are filtered: a high-pass would show every temperature as zero.
    unfiltered: Option<Recording>,
    /// Whether its voltages have lost their offsets.
    pub is_high_passed: bool,
    /// Whether it is the first stream once more, as it is without cleaning.
    pub is_uncleaned: bool,
}

impl Traces {
    /// Those of each stream of which `processing` keeps a channel. If it cleans, the first stream
    /// comes again at the end, [uncleaned](Self::is_uncleaned).
    pub fn of(part: &Recording, processing: &Processing) -> Result<Vec<Self>> {
        let mut all = Self::of_streams(part, processing)?;
        let mut plain = processing.clone();
        plain.clean = None;
        plain.interpolate = false;
        // There is none if the reference is an electrode that has to be rebuilt.
        if processing.cleans()
            && let Ok(mut streams) = Self::of_streams(part, &plain)
        {
            let mut uncleaned = streams.swap_remove(0);
            uncleaned.is_uncleaned = true;
            uncleaned.shown.description_mut().warnings.clear();
            all.push(uncleaned);
        }
        Ok(all)
    }

    fn of_streams(part: &Recording, processing: &Processing) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        let mut mains = processing.mains;
        for (stream, mut own) in streams_of(part, processing)? {
            own.mains = mains;
            let prepared = own.apply_with_taps(stream)?;
            mains = mains.or(prepared.mains());
            let channels = &prepared.description().channels;
            let mut unfiltered = None;
            if channels.iter().any(|channel| channel.other_unit.is_some()) {
                unfiltered = Some(prepared.tap(Tap::Unfiltered)?.recording().clone());
            }
            all.push(Self {
                shown: prepared.recording().clone(),
                unfiltered,
                is_uncleaned: false,
                is_high_passed: own.bandpass.is_some_and(|band| band.low.is_some()),
            });
        }
        Ok(all)
    }

    /// The stream as it is shown.
    pub fn description(&self) -> &Description {
        self.shown.description()
    }

    /// Column after column of `step` samples, each channel's lowest and highest value, or NaN where
    /// there is no signal.
    pub fn extremes(&self, step: u64, columns: &Range<u64>) -> Result<Vec<[f32; 2]>> {
        let mut pairs = extremes(&self.shown, step, columns)?;
        if let Some(unfiltered) = &self.unfiltered {
            let channels = &unfiltered.description().channels;
            for (at, plain) in extremes(unfiltered, step, columns)?.into_iter().enumerate() {
                if channels[at % channels.len()].other_unit.is_some() {
                    pairs[at] = plain;
                }
            }
        }
        Ok(pairs)
    }
}

fn extremes(recording: &Recording, step: u64, columns: &Range<u64>) -> Result<Vec<[f32; 2]>> {
    let description = recording.description();
    let channels = description.channels.len();
    let mut lowest = vec![i32::MAX; length(columns) as usize * channels];
    let mut highest = vec![i32::MIN; lowest.len()];
    let mut block = Block::default();
    let samples = columns.start * step..columns.end * step;
    for piece in split(
        common(&samples, &description.samples),
        READ_COUNTS / channels as u64,
    ) {
        let received = description.received_in(&piece);
        if !received.is_empty() {
            recording.read(piece.clone(), &mut block)?;
        }
        let signal_in = |stretch| outside(&description.not_signal, stretch);
        for stretch in received.iter().flat_map(signal_in) {
            for column in stretch.start / step..stretch.end.div_ceil(step) {
                let own = common(&stretch, &(column * step..(column + 1) * step));
                let counts = &block.counts()[indices(&own, piece.start, channels)];
                let place = indices(&(column..column + 1), columns.start, channels);
                widen_extremes(&mut lowest[place.clone()], &mut highest[place], counts);
            }
        }
    }
    let mut pairs = vec![[f32::NAN; 2]; lowest.len()];
    for at in (0..pairs.len()).filter(|&at| lowest[at] <= highest[at]) {
        let channel = &description.channels[at % channels];
        let [a, b] = [lowest[at], highest[at]].map(|count| channel.microvolts(count) as f32);
        pairs[at] = [a.min(b), a.max(b)];
    }
    Ok(pairs)
}
