//! Records ADS1299 boards into captures that survive crashes, full disks and lost links.
//!
//! [`Recorder`] runs a recording on threads of its own. Inside, each board's dialogue is a state
//! machine without I/O, which is tested against simulated boards in virtual time.
//!
//! ```no_run
//! use meower_recorder::{CaptureFile, Connection, Options, Recorder, Sockets, Source};
//! use std::{net::Ipv4Addr, thread, time::Duration};
//!
//! let sockets = Sockets::bind(Ipv4Addr::UNSPECIFIED.into(), 5000, 5001)?;
//! let connection = Connection::new(sockets, ([192, 168, 1, 50], 5000).into());
//! let source = Source::Meower(connection, Default::default());
//! let mut options = Options::default();
//! options.file = Some(CaptureFile::create("session.mcap")?);
//! let mut recorder = Recorder::start(source, options)?;
//! thread::sleep(Duration::from_secs(10));
//! recorder.remote().mark("eyes closed");
//! recorder.finish()?;
//! # Ok::<(), meower_recorder::Error>(())
//! ```

mod awake;
mod check;
mod disk;
mod engine;
mod error;
mod holdup;
mod impedance;
mod inbox;
mod journal;
mod link;
mod lsl;
mod machine;
mod monitor;
mod plan;
mod recorder;
mod refusal;
pub mod request;
mod serial;
pub mod setup;
mod status;
#[cfg(test)]
mod tests;
mod tools;
mod udp;
mod wifi;

pub use awake::Awake;
pub use check::{Finding, Verdict, check_board};
pub use disk::CaptureFile;
pub use error::{Error, Result, no_board_advice};
pub use impedance::{Contact, Electrode, ImpedanceMeter};
pub use inbox::Remote;
pub use lsl::Lsl;
pub use monitor::{BANDS, ChannelReport, Monitor, Quality, RailWatch};
pub use plan::Plan;
pub use recorder::{Copies, Options, Recorder, Source};
pub use serial::{AuxMode, SerialBoard};
pub use status::{Alert, Board, LOW_BATTERY_VOLTS, Level, Phase, Samples, Status, roughly};
pub use tools::{Sighting, find_boards, send_command, serial_ports};
pub use udp::{Connection, MarkerPort, Sockets};
pub use wifi::WifiSettings;
