//! Loss counted while recording, as a reader of the capture will count it.

use super::{
    stream::{Board, Each, Stream},
    timeline::Timeline,
};
use crate::Tally;
use meower_capture::{Device, KnownSettings};

/// Counts a serial board's frames and losses as its bytes come in.
#[derive(Debug)]
pub struct SerialTally {
    stream: Stream,
    timeline: Timeline,
}

impl SerialTally {
    /// A tally for this board, unless it is no serial one or has an impossible number of channels.
    pub fn new(device: Device, settings: &KnownSettings) -> Option<Self> {
        let board = Board::new(device, settings)?;
        Some(Self {
            stream: Stream::new(board),
            timeline: Timeline::new(board.numbering(1.0)),
        })
    }

    /// Takes the bytes of one read, made at `time` in nanoseconds.
    pub fn push(&mut self, time: u64, bytes: &[u8]) {
        let is_timed = self.stream.board.rate.is_some();
        let each: Each<'_> = &mut |_, _, mut arrival| {
            arrival.time = arrival.time.filter(|_| is_timed);
            self.timeline.push(arrival);
        };
        self.stream.push(time as i64, bytes, each);
    }

    /// Notes that the board was told to start streaming.
    pub fn restart(&mut self) {
        self.stream.start_run();
    }

    /// The frames so far. Losses show after two seconds.
    pub fn tally(&self) -> Tally {
        let parts = || self.timeline.parts.iter();
        Tally {
            frames: parts().map(|part| part.frames).sum::<u64>()
                + self.timeline.pending.len() as u64,
            missing: parts().map(|part| part.missing).sum(),
        }
    }
}
