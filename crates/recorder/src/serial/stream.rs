//! Framing a serial stream as it passes, for display and to know that the board is alive.

use super::script::Heard;
use crate::{Board, Samples};
use meower_capture::Device;
use meower_wire::serial::{CytonPacket, Framer, Piece};

#[derive(Debug)]
pub(super) struct Stream {
    framer: Framer,
    has_daisy: bool,
    counter: Option<u8>,
    /// Channels 1 to 8, waiting for the Daisy's half.
    first_half: Option<[i32; 8]>,
}

impl Stream {
    pub fn new(board: &Board) -> Option<Self> {
        let framing = super::framing(board.device, board.settings.channels.len())?;
        Some(Self {
            framer: Framer::new(framing),
            has_daisy: board.device == Device::CytonDaisy,
            counter: None,
            first_half: None,
        })
    }

    /// The frames in `bytes`; whatever is no packet goes to `heard`. No bytes mean a silence.
    pub fn take(&mut self, bytes: &[u8], heard: &mut Heard) -> Samples {
        let framing = self.framer.framing();
        let mut samples = Samples::default();
        let each = |piece: Piece<'_>| match piece {
            Piece::Skipped { bytes, .. } => heard.extend(bytes),
            Piece::Packet { bytes, .. } => {
                if let Some(packet) = CytonPacket::parse(bytes) {
                    let previous = self.counter.replace(packet.counter);
                    samples.after_gap |= previous != Some(packet.counter.wrapping_sub(1));
                    if self.has_daisy {
                        let odd = (packet.counter % 2 == 1).then_some(packet.counts);
                        match (std::mem::replace(&mut self.first_half, odd), odd) {
                            (Some(first_half), None) => samples.counts.extend(first_half),
                            _ => return,
                        }
                    }
                }
                samples.counts.extend(&*framing.counts(bytes));
                samples.frames += 1;
            }
        };
        match bytes {
            [] => self.framer.flush(each),
            _ => self.framer.push(bytes, each),
        }
        samples
    }
}
