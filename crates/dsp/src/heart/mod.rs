//! Heartbeats in an ECG.
//!
//! As in Pan and Tompkins's method, the QRS band's energy is held against running levels of signal
//! and of noise, and T waves are told by their slope. The levels here look both ways, and the search
//! for missed beats is a choice of the likeliest whole sequence. `docs/methods/heart.md` has the rules.

mod candidates;
mod doubts;
mod jumps;
mod presence;
mod rhythm;
mod series;
mod shape;

pub use rhythm::REFRACTORY_SECONDS;

use crate::{
    Prepared,
    butterworth::Cascade,
    ranges::{common, length, widened},
};
use meower_model::{Block, Recording, Result, split};
use sci_rs::signal::filter::design::FilterBandType::{Bandstop, Highpass, Lowpass};
use std::ops::Range;

/// Below this rate, a QRS complex has too few samples.
pub const LOWEST_RATE: f64 = 80.0;
/// Higher rates are averaged down to between this and twice as much.
const WORKING_RATE: f64 = 250.0;
/// The recording is taken in pieces of this length, with a margin for the running levels.
const PIECE_SECONDS: f64 = 180.0;
const MARGIN_SECONDS: f64 = 15.0;
/// Without the baseline, muscle noise and hum.
const SMOOTH_HZ: [f64; 2] = [2.0, 32.0];
/// Where a QRS complex, narrow or wide, has more energy than P and T waves do.
const QRS_HZ: [f64; 2] = [7.0, 22.0];
const READ_COUNTS: u64 = 1 << 17;

/// One heartbeat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    /// The sample that is nearest to its R peak.
    pub sample: u64,
    /// Where that peak lies between the samples.
    pub position: f64,
    /// Whether it is unlike the usual beat around it.
    pub is_odd: bool,
    /// Whether no heartbeat could be made out just before it.
    pub follows_noise: bool,
}

/// Finds the beats on some channels, piece by piece, from any thread.
pub struct Detector {
    recording: Recording,
    /// Samples that are averaged into one.
    factor: u64,
    notch: Cascade,
    smooth: Cascade,
    qrs: Cascade,
}

impl Detector {
    /// The rate must be at least [`LOWEST_RATE`].
    pub fn new(prepared: &Prepared, channels: &[usize]) -> Self {
        let recording = prepared.only(channels);
        let nominal_rate = recording.description().nominal_rate;
        let factor = (nominal_rate / WORKING_RATE).floor().max(1.0);
        let rate = nominal_rate / factor;
        let [mut notch, mut smooth, mut qrs] = [(); 3].map(|()| Cascade::default());
        smooth.add(2, Highpass, &SMOOTH_HZ[..1], rate);
        smooth.add(4, Lowpass, &SMOOTH_HZ[1..], rate);
        if let Some(hum) = prepared.hum().filter(|hum| hum.hz + 2.0 < rate / 2.0) {
            notch.add(1, Bandstop, &[hum.hz - 2.0, hum.hz + 2.0], rate);
        }
        qrs.add(2, Highpass, &QRS_HZ[..1], rate);
        qrs.add(2, Lowpass, &QRS_HZ[1..], rate);
        Self {
            recording,
            factor: factor as u64,
            notch,
            smooth,
            qrs,
        }
    }

    fn frames(&self, seconds: f64) -> u64 {
        (seconds * self.recording.description().nominal_rate) as u64
    }

    /// The pieces of a run of unbroken signal.
    pub fn pieces(&self, run: &Range<u64>) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        split(run.clone(), self.frames(PIECE_SECONDS))
    }

    /// Each channel's beats in a piece. One at its very edge may be found in the next piece too.
    pub fn find(
        &self,
        run: &Range<u64>,
        piece: &Range<u64>,
        block: &mut Block,
    ) -> Result<Vec<Vec<Beat>>> {
        let read = common(&widened(piece, self.frames(MARGIN_SECONDS)), run);
        let kept = common(&widened(piece, self.frames(REFRACTORY_SECONDS / 2.0)), run);
        let factor = self.factor as f64;
        let rate = self.recording.description().nominal_rate / factor;
        let mut found = Vec::new();
        for mut wide in self.read(&read, block)? {
            self.notch.run_both_ways(&mut wide);
            let mut smooth = wide.clone();
            self.smooth.run_both_ways(&mut smooth);
            let mut qrs = smooth.clone();
            self.qrs.run_both_ways(&mut qrs);
            let (jumps, peaks): (Vec<_>, Vec<_>) = candidates::find(&smooth, &qrs, rate)
                .into_iter()
                .partition(|peak| jumps::is_jump(&wide, &smooth, peak.index, rate));
            let chosen = doubts::without_doubtful(&rhythm::choose(&peaks), &peaks, &jumps);
            let shapes = shape::examine(&smooth, rate, &chosen);
            let mut beats = Vec::new();
            for (chosen, (place, is_odd)) in chosen.iter().zip(shapes) {
                let position = read.start as f64 + place * factor + (factor - 1.0) / 2.0;
                beats.push(Beat {
                    sample: position.round() as u64,
                    position,
                    is_odd,
                    follows_noise: chosen.follows_noise,
                });
            }
            beats.retain(|beat| kept.contains(&beat.sample));
            found.push(beats);
        }
        Ok(found)
    }

    /// Each channel's counts at the working rate. No rule needs their unit.
    fn read(&self, samples: &Range<u64>, block: &mut Block) -> Result<Vec<Vec<f64>>> {
        let channels = self.recording.description().channels.len();
        let factor = self.factor as usize;
        let mut signals = vec![Vec::with_capacity(length(samples) as usize / factor); channels];
        let at_once = (READ_COUNTS / channels.max(16) as u64).next_multiple_of(self.factor);
        for some in split(samples.clone(), at_once) {
            self.recording.read(some, block)?;
            for (index, signal) in signals.iter_mut().enumerate() {
                let mean = |frames: &[i32]| {
                    let own = (0..factor).map(|at| f64::from(frames[at * channels + index]));
                    own.sum::<f64>() / factor as f64
                };
                signal.extend(block.counts().chunks_exact(factor * channels).map(mean));
            }
        }
        Ok(signals)
    }
}
