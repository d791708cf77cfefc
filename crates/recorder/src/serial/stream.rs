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
    /// Channels 9 to 16, in an even packet that waits for the odd one after it.
    daisy_half: Option<CytonPacket>,
    has_begun: bool,
}

impl Stream {
    pub(crate) fn new(board: &Board) -> Option<Self> {
        let framing = board.device.framing(board.settings.channels.len())?;
        Some(Self {
            framer: Framer::new(framing),
            has_daisy: board.device == Device::CytonDaisy,
            counter: None,
            daisy_half: None,
            has_begun: false,
        })
    }

    /// The frames in `bytes`; whatever is no packet goes to `heard`. No bytes mean a silence.
    pub(crate) fn take(&mut self, bytes: &[u8], heard: &mut Heard) -> Samples {
        let framing = self.framer.framing();
        let mut samples = Samples::default();
        let each = |piece: Piece<'_>| match piece {
            Piece::Skipped { bytes, .. } => heard.extend(bytes),
            Piece::Packet { bytes, .. } => {
                let mut daisy = None;
                if let Some(packet) = CytonPacket::parse(bytes) {
                    let previous = self.counter.replace(packet.counter);
                    samples.after_gap |= previous != Some(packet.counter.wrapping_sub(1));
                    if self.has_daisy {
                        let even = packet.counter.is_multiple_of(2).then_some(packet);
                        daisy = std::mem::replace(&mut self.daisy_half, even)
                            .filter(|half| half.counter + 1 == packet.counter);
                        if daisy.is_none() {
                            return;
                        }
                    }
                    samples.stamps.push(packet.counter.into());
                }
                samples.counts.extend(&*framing.counts(bytes));
                samples
                    .counts
                    .extend(daisy.iter().flat_map(|half| half.counts));
                samples.starts_run |= !std::mem::replace(&mut self.has_begun, true);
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
