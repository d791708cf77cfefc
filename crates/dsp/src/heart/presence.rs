//! Whether a channel that should hold an ECG has a heartbeat at all.

use super::{Detector, LOWEST_RATE};
use crate::{
    Prepared,
    ranges::{common, length, outside, widened},
    stretches::spread_evenly,
};
use meower_model::{Block, Result};

/// It is looked for in so many stretches, each of which reaches this far to both sides.
const STRETCHES: u64 = 6;
const REACH_SECONDS: f64 = 10.0;
/// A shorter stretch may lie between two beats.
const SHORTEST_SECONDS: f64 = 3.0;
/// No heart is slower, in beats a second.
const SLOWEST: f64 = 1.0 / 3.0;

impl Prepared {
    /// Whether a channel shows no heartbeat in any of a few stretches that are long enough to tell.
    pub fn lacks_heartbeat(&self, channel: usize) -> Result<bool> {
        let description = self.description();
        let rate = description.nominal_rate;
        if rate < LOWEST_RATE {
            return Ok(false);
        }
        let detector = Detector::new(self, &[channel]);
        let long_gaps = self.long_gaps();
        let mut block = Block::default();
        let mut has_looked = false;
        for sample in spread_evenly(description, STRETCHES) {
            let around = widened(&(sample..sample), (REACH_SECONDS * rate) as u64);
            for run in outside(&long_gaps, &common(&around, &description.samples)) {
                let seconds = length(&run) as f64 / rate;
                if seconds < SHORTEST_SECONDS {
                    continue;
                }
                let beats = detector.find(&run, &run, &mut block)?.concat();
                let steady = beats.iter().filter(|beat| !beat.follows_noise).count();
                if steady as f64 >= SLOWEST * seconds {
                    return Ok(false);
                }
                has_looked = true;
            }
        }
        Ok(has_looked)
    }
}
