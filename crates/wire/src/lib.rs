//! Bytes to values and back, for the Meower board and its serial relatives.
//!
//! Nothing here does I/O or allocates, so the firmware core and the host tools share it.

#![no_std]

mod command;
mod datagram;
pub mod registers;
pub mod serial;
mod settings;
mod values;

pub use command::{
    BEACON, CONTROL_PORT, Channels, Chips, Command, DATA_PORT, HOST_TIMEOUT, KEEP_ALIVE,
    MAX_COMMAND_BYTES, OLD_BEACON, OLD_KEEP_ALIVE, ParseCommandError, Reply, ReplyMatch,
    SIMULATOR_MARK, SpiTransfer, Switch, is_beacon, is_from_simulator,
};
pub use datagram::{
    CHANNELS, Datagram, FRAME_BYTES, Frame, MAX_DATAGRAM_BYTES, MAX_FRAMES, TICK_NANOS,
    TICKS_PER_SECOND, count_from_be_bytes, count_to_be_bytes, ticks_between,
};
pub use settings::{ChannelSettings, FilterSwitches, Filters, Settings};
pub use values::{DcCutoff, DigitalGain, Gain, Input, InvalidValue, Mains, Rate};
