//! The capture file: what crossed the wire, verbatim and with its arrival time, in MCAP.
//!
//! `docs/capture-format.md` specifies the format.

mod message;

pub use message::{
    Device, Event, EventKind, FORMAT_VERSION, KnownChannel, KnownSettings, Message, Session, Topic,
};
