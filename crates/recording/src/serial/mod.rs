//! Recordings from serial boards, whether a capture holds their bytes or a text file their values.
//!
//! `docs/methods/serial-packets.md` explains how frames get their sample numbers.

mod arrival;
mod capture;
mod envelope;
mod flow;
mod frames;
mod live;
mod placement;
mod scan;
mod sleeps;
mod stream;
mod tally;
#[cfg(test)]
mod tests;
mod timeline;

pub use arrival::{Arrival, Counter, Numbering};
pub(crate) use capture::SerialReading;
pub use frames::{SerialAux, SerialFrames};
pub(crate) use live::LiveSerial;
pub use tally::SerialTally;
