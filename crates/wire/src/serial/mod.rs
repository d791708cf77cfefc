//! Boards on a serial port: their packets, and how to find them in a stream of bytes.
//!
//! `docs/methods/serial-packets.md` describes the formats.

mod cyton;
mod framer;
mod framing;
mod lucid;
mod search;
#[cfg(test)]
mod tests;

pub use cyton::{CYTON_CHANNELS, CytonAux, CytonPacket, cyton_command};
pub use framer::{Framer, Piece};
pub use framing::{Counts, Framing, MAX_PACKET_BYTES};
pub use lucid::LucidInfo;
