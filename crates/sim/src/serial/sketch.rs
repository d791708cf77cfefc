//! What runs on each kind of serial board.

use super::cyton::Cyton;
use super::sampler::{RESET_NANOS, Sampler};
use crate::random::Random;
use meower_wire::serial::{Framing, LucidInfo, MAX_PACKET_BYTES};

const LUCID_BYTES_PER_SECOND: f64 = 960.0;
const LUCID_RATE: f64 = 1000.0;

pub(super) enum Sketch {
    Cyton(Box<Cyton>),
    /// It sends snapshots of a faster converter, as often as its slow line allows.
    LucidCandy {
        awake_from: u64,
        line_free: u64,
    },
    /// It sends every conversion from its boot on, and takes no commands.
    Raw,
}

impl Sketch {
    /// The board got power through its cable.
    pub(super) fn plug_in(&mut self, now: u64, sampler: &mut Sampler) {
        match self {
            Self::Cyton(cyton) => cyton.plug_in(now, sampler),
            Self::LucidCandy { .. } => self.open(now, sampler),
            Self::Raw => sampler.start(now),
        }
    }

    /// A host opened the port, which resets an Arduino Due.
    pub(super) fn open(&mut self, now: u64, sampler: &mut Sampler) {
        if let Self::LucidCandy { awake_from, .. } = self {
            *awake_from = now + RESET_NANOS;
            sampler.rate = LUCID_RATE;
            sampler.oscillator.stop();
        }
    }

    pub(super) fn receive(&mut self, now: u64, bytes: &[u8], sampler: &mut Sampler) {
        match self {
            Self::Cyton(cyton) => cyton.receive(now, bytes, sampler),
            Self::LucidCandy { awake_from, .. } if now >= *awake_from => {
                let info = LucidInfo::stock(sampler.channels.len() as u8);
                for &byte in bytes {
                    match byte {
                        LucidInfo::ASK => sampler.reply(now, info.to_bytes()),
                        LucidInfo::START if !sampler.is_running() => sampler.start(now),
                        LucidInfo::STOP => sampler.oscillator.stop(),
                        _ => {}
                    }
                }
            }
            _ => {}
        }
    }

    /// When an unfinished command times out.
    pub(super) fn deadline(&self) -> u64 {
        match self {
            Self::Cyton(cyton) => cyton.deadline(),
            _ => u64::MAX,
        }
    }

    /// The packet for a conversion, unless none reaches the host.
    pub(super) fn packet(
        &mut self,
        now: u64,
        framing: Framing,
        counts: &[i32],
        is_lost: bool,
        random: &mut Random,
    ) -> Option<Vec<u8>> {
        match self {
            Self::Cyton(cyton) => return cyton.packet(now, counts, is_lost, random),
            Self::LucidCandy { line_free, .. } if now < *line_free => return None,
            Self::LucidCandy { line_free, .. } => {
                let seconds = framing.packet_bytes() as f64 / LUCID_BYTES_PER_SECOND
                    + random.within(0.0..0.002);
                *line_free = now + (seconds * 1e9) as u64;
            }
            Self::Raw => {}
        }
        (!is_lost).then(|| framing.encode(counts, &mut [0; MAX_PACKET_BYTES]).to_vec())
    }
}
