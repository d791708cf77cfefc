//! The capture file: what crossed the wire, verbatim and with its arrival time, in MCAP.
//!
//! [`Encoder`] makes the bytes and [`Reader`] reads them back, past any damage.
//! `docs/maintainers/capture-format.md` specifies the format.

mod chunk;
mod device;
mod encoder;
mod index;
mod message;
mod reader;
#[expect(missing_docs, reason = "MCAP names its opcodes and types")]
pub mod record;
mod registers;

pub use chunk::{Channels, Chunk};
pub use device::Device;
pub use encoder::{Encoder, bare_ending};
pub use index::read_index;
pub use message::{
    Event, EventKind, FORMAT_VERSION, KnownChannel, KnownSettings, Message, Session, Topic,
};
pub use reader::{DamagedBytes, Error, Place, Reader, ends_as_capture, is_blank, is_capture};
pub use registers::{Registers, explain_register};
