//! Boards on a serial port.

mod board;
mod cyton;
mod cyton_commands;
#[cfg(unix)]
mod pty;
mod sampler;
mod sketch;

pub use board::{SerialArrival, SerialBoard, SerialEvent};
#[cfg(unix)]
pub use pty::PtyBoard;

use std::path::Path;

/// Whether a serial port is a simulated board's. It sends nothing, and opens no real port.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn is_simulated_port(path: impl AsRef<Path>) -> bool {
    #[cfg(unix)]
    return pty::is_tagged(path.as_ref());
    #[cfg(not(unix))]
    false
}
