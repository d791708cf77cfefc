//! A recording, whatever its source: a [`Description`] and [`Block`]s of integer counts.
//!
//! Any range of samples can be read from any thread, so a sink splits its work into ranges and
//! hands them to [`for_each_ordered`]. A processing stage is a [`Source`] that wraps another
//! [`Recording`].

mod block;
mod capture;
mod channel_names;
mod channel_type;
mod clock;
mod description;
mod error;
mod options;
mod parallel;
mod rails;
#[doc(hidden)]
pub mod ranges;
mod recording;
mod serial;
mod spool;
mod stored;
mod sync;
mod timeline;

pub use block::Block;
pub use capture::{CaptureEncoder, capture_error, open_capture, open_capture_file, repair_capture};
pub use channel_names::{ChannelNames, ForChannel, NamingError};
pub use channel_type::ChannelType;
pub use clock::Clock;
pub use description::{AuxChannel, Channel, Damage, Description, Gap, Marker, printable};
pub use error::{Error, Result};
pub use options::OpenOptions;
pub use parallel::{Progress, for_each_ordered, for_each_ordered_on, split};
pub use rails::find_railed;
pub use recording::{Recording, Source};
pub use serial::{Arrival, Counter, Numbering, SerialAux, SerialFrames, SerialTally};
pub use spool::{Spool, read_at};
pub use stored::{FrameStore, Placement};
pub use sync::sync_file;
pub use timeline::Tally;
