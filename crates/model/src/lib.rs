//! A recording, whatever its source: a [`Description`] and [`Block`]s of integer counts.
//!
//! Any range of samples can be read from any thread, so a sink splits its work into ranges and
//! hands them to [`for_each_ordered`]. A processing stage is a [`Source`] that wraps another
//! [`Recording`]. Programs start from the crate `meower`.

mod block;
mod channel_names;
mod channel_type;
mod cleaning;
mod clock;
mod description;
mod error;
pub mod keys;
mod markers;
pub mod memo;
mod metadata;
mod notice;
pub mod options;
mod parallel;
mod problem;
mod quantile;
mod rails;
pub mod ranges;
mod recording;
mod sign;
mod site;
mod spool;
mod step;
pub mod stored;
mod streams;
mod sync;
pub mod text;
mod transpose;
mod zone;

pub use block::{Block, extremes, widen_extremes};
pub use channel_names::{ChannelNames, ForChannel, NamingError};
pub use channel_type::{ChannelType, Role};
pub use cleaning::{BadElectrode, Cleaning, EyeRemoval, Fault, Removed};
pub use clock::Clock;
pub use description::{AuxChannel, Channel, Damage, Description, Gap};
pub use error::{Error, Result};
pub use markers::{Marker, Markers};
pub use notice::{Choice, Notice, Remedy, Spelling};
pub use options::{EventsClock, OpenOptions};
pub use parallel::{
    Interruption, Progress, for_each_ordered, for_each_ordered_on, interrupt_by, split,
    thread_count,
};
pub use problem::Problem;
pub use quantile::{median, quantile};
pub use rails::find_railed;
pub use recording::{Recording, Source};
pub use site::Site;
pub use spool::{Spool, read_at};
pub use step::Step;
pub use stored::{FrameStore, Placement};
pub use sync::{folder_of, sync_file};
pub use text::printable;
pub use transpose::transpose;
pub use zone::Zone;
