//! Bytes to values and back, for the Meower board and its serial relatives.
//!
//! Nothing here does I/O or allocates, so the firmware core and the host tools share it.

#![no_std]

mod datagram;
mod settings;
mod values;

pub use datagram::{
    CHANNELS, Datagram, DatagramError, FRAME_BYTES, Frame, MAX_DATAGRAM_BYTES, MAX_FRAMES,
    TICK_NANOS, count_from_be_bytes, count_to_be_bytes,
};
pub use settings::{ChannelSettings, FilterSwitches, Filters, Settings};
pub use values::{DcCutoff, DigitalGain, Gain, Input, InvalidValue, Mains, Rate};
