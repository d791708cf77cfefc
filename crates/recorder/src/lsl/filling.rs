//! The frames that clients get: a straight line stands in wherever there was no signal.

use super::timing::Frame;
use meower_lsl::{Framing, as_fill, unlike_fill};

/// A longer gap is not filled. The stamps jump instead.
const LONGEST_FILL_SECONDS: f64 = 60.0;

#[derive(Debug)]
pub(super) struct Filling {
    rate: f64,
    /// The stamp and the values of the latest frame with signal.
    last: Option<(f64, Vec<f32>)>,
    /// Frames since then that were lost, or held no signal.
    missing: u64,
}

impl Filling {
    pub(super) fn new(rate: f64) -> Self {
        Self {
            rate,
            last: None,
            missing: 0,
        }
    }

    /// Adds what clients get for a frame to `bytes`. If a gap ends here, gives when it began.
    pub(super) fn push(
        &mut self,
        frame: Frame,
        mut values: Vec<f32>,
        bytes: &mut Vec<u8>,
    ) -> Option<f64> {
        self.missing += frame.missing;
        if !frame.is_signal {
            self.missing += 1;
            return None;
        }
        let gap = self.fill_up_to(frame.stamp, &values, bytes);
        unlike_fill(&mut values);
        Framing::FEED.put_floats(Some(frame.stamp), values.iter().copied(), bytes);
        self.last = Some((frame.stamp, values));
        gap
    }

    fn fill_up_to(&mut self, stamp: f64, values: &[f32], bytes: &mut Vec<u8>) -> Option<f64> {
        let missing = std::mem::take(&mut self.missing);
        let (last_stamp, last_values) = self.last.as_ref().filter(|_| missing > 0)?;
        let share_of = |lost: u64| lost as f64 / (missing + 1) as f64;
        let stamp_of = |lost: u64| last_stamp + (stamp - last_stamp) * share_of(lost);
        if missing as f64 <= LONGEST_FILL_SECONDS * self.rate {
            for lost in 1..=missing {
                let share = share_of(lost) as f32;
                let between = |(from, to): (&f32, &f32)| as_fill(from + (to - from) * share);
                let frame = last_values.iter().zip(values).map(between);
                Framing::FEED.put_floats(Some(stamp_of(lost)), frame, bytes);
            }
        }
        Some(stamp_of(1))
    }
}
