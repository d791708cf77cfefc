//! Warning of channels at the end of their range.

use crate::{Board, Samples};

/// Counts from here on are at the rail. The board's filters keep some just short of it.
const RAIL: u32 = (1 << 23) - (1 << 10);
/// Frames left from an earlier run, with another gain, fill at most one datagram.
const SKIPPED_FRAMES: u64 = 32;

/// Names each channel once, when it first reaches the rail.
#[derive(Debug, Default)]
pub struct RailWatch {
    frames: u64,
    previous: Vec<i32>,
    railed: Vec<usize>,
    reported: usize,
}

impl RailWatch {
    /// Looks at the next samples.
    pub fn push(&mut self, board: &Board, samples: &Samples) {
        let channels = &board.settings.channels;
        // Digital gain does not clip: it takes the count round to the other end.
        let wraps = board
            .settings
            .digital_gain
            .is_some_and(|gain| gain.get() > 1);
        for frame in samples.counts.chunks_exact(channels.len().max(1)) {
            self.frames += 1;
            for (index, (&count, &previous)) in frame.iter().zip(&self.previous).enumerate() {
                let at_rail = count.unsigned_abs() >= RAIL && previous.unsigned_abs() >= RAIL;
                if (at_rail || (wraps && count.abs_diff(previous) > RAIL))
                    && self.frames > SKIPPED_FRAMES
                    && channels[index].powered != Some(false)
                    && !self.railed.contains(&index)
                {
                    self.railed.push(index);
                }
            }
            frame.clone_into(&mut self.previous);
        }
    }

    /// The channels that have reached the rail since the last call.
    pub fn take_new(&mut self) -> &[usize] {
        let known = std::mem::replace(&mut self.reported, self.railed.len());
        self.railed[known..].sort_unstable();
        &self.railed[known..]
    }

    /// Every channel that has been at the rail.
    pub fn all(&self) -> &[usize] {
        &self.railed
    }
}
