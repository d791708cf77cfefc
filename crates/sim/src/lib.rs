//! Virtual ADS1299 boards with seeded signals and faults.
//!
//! A [`Simulation`] says what to simulate. The same one gives the same samples every time.
//!
//! - [`VirtualBoard`] is a Meower board and its network in virtual time, with no sockets.
//! - [`UdpBoard`] runs one on real sockets, in a thread.
//! - [`SerialBoard`] and `PtyBoard` are the same for the serial boards.
//! - [`write_capture`] records any of them faster than real time, and tells what really happened.

mod error;
mod eyes;
pub mod faults;
mod front_end;
mod lead_off;
mod live_board;
mod meower;
mod oscillator;
mod random;
mod script;
mod serial;
mod signal;
mod simulation;

pub use error::{Error, Result};
pub use eyes::Eyes;
pub use faults::{Breakage, Faults, Span, parse_time};
pub use live_board::LiveBoard;
pub use meower::{Arrival, MINIMUM_DELAY, UdpBoard, UdpOptions, VirtualBoard};
pub use meower_capture::Device;
pub use meower_firmware::{Generation, Port};
pub(crate) use oscillator::TrueFrame;
pub use script::{Script, Truth, write_capture};
#[cfg(unix)]
pub use serial::PtyBoard;
pub use serial::{SerialArrival, SerialBoard, SerialEvent, is_simulated_port};
pub use signal::{EEG_KEYS, Eeg, Replay, Signal};
pub use signal::{Happening, Night, NightEpoch};
pub use simulation::Simulation;
