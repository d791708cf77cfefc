//! The captures of ADS1299 boards, decoded into recordings: every frame gets its sample number, and
//! every marker its frame. Programs start from the crate `meower`.

mod capture;
mod error;
mod facts;
mod placed;
mod serial;
mod timeline;

pub use capture::{CaptureEncoder, LiveDecoder, open_capture, open_capture_file, repair_capture};
pub use error::capture_error;
pub use facts::channel_of;
pub use placed::Decoded;
pub use serial::{Arrival, Counter, Numbering, SerialAux, SerialFrames, SerialTally};
pub use timeline::Tally;
