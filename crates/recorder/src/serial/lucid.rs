//! Setting up Lucid Candy's binary sketch, and chains of bare chips. Neither has any setting.

use super::SerialBoard;
use super::script::{Heard, Outcome, Script, refused, silent};
use crate::Board;
use crate::machine::{Outbox, millis};
use meower_capture::{Device, KnownChannel};
use meower_model::Notice;
use meower_wire::serial::LucidInfo;
use std::time::Duration;

/// Opening the port restarts the board, which takes over half a second.
const BOOT: Duration = millis(800);
const REPLY_TIMEOUT: Duration = millis(1500);

#[derive(Default)]
pub(super) struct LucidScript {
    wanted: SerialBoard,
    stopped_at: Option<Duration>,
    asked_at: Option<Duration>,
}

/// The board's description of itself, if that is the last thing heard.
pub(super) fn info(heard: &Heard) -> Option<LucidInfo> {
    LucidInfo::parse(heard.0.last_chunk::<{ LucidInfo::BYTES }>()?)
}

impl LucidScript {
    pub(crate) fn new(wanted: SerialBoard) -> Self {
        Self {
            wanted,
            ..Self::default()
        }
    }

    fn board(&self, device: Device, channels: usize) -> Board {
        let channel = |index| KnownChannel {
            gain: Some(self.wanted.channel(index).gain),
            ..KnownChannel::default()
        };
        let mut board = Board {
            device,
            ..Board::default()
        };
        board.settings.rate = self.wanted.rate;
        board.settings.channels = (0..channels).map(channel).collect();
        board
    }
}

impl Script for LucidScript {
    fn advance(&mut self, now: Duration, heard: &mut Heard, out: &mut Outbox) -> Outcome {
        if let Some(channels) = self.wanted.chain_channels {
            return Some(Ok(self.board(Device::RawAds1299, channels)));
        }
        if heard.has("TOTAL CHANNEL") {
            let text = "the board runs Lucid Candy's text sketch, which sends about 3 samples a \
                        second. Flash the binary one, data_to_client";
            return Some(Err(refused(text)));
        }
        match (self.stopped_at, self.asked_at, info(heard)) {
            (None, ..) => {
                self.stopped_at = Some(now);
                out.send([LucidInfo::STOP]);
            }
            (Some(stopped), None, _) if now >= stopped + BOOT => {
                self.asked_at = Some(now);
                heard.clear();
                out.send([LucidInfo::ASK]);
            }
            (_, Some(_), Some(info)) => {
                if !info.passed {
                    let text = "the board failed its own self-test";
                    out.warn(Notice::new("self_test_failed", text));
                }
                return Some(Ok(self.board(Device::LucidCandy, info.channels.into())));
            }
            (_, Some(asked), None) if now >= asked + REPLY_TIMEOUT => {
                let failure = silent("no Lucid Candy answers. Check the port");
                let clause = ", and {} if its sketch was changed";
                return Some(Err(failure.mended_by(clause, ["baud"])));
            }
            _ => {}
        }
        None
    }
}
