//! A recording, whatever its source: a [`Description`] and [`Block`]s of integer counts.
//!
//! Any range of samples can be read from any thread, so a sink splits its work into ranges and
//! hands them to [`for_each_ordered`]. A processing stage is a [`Source`] that wraps another
//! [`Recording`]. Programs start from the crate `meower`.

mod block;
mod channel_names;
mod channel_type;
mod clock;
mod description;
mod error;
pub mod memo;
mod metadata;
mod options;
mod parallel;
mod problem;
mod rails;
pub mod ranges;
mod recording;
mod spool;
mod step;
pub mod stored;
mod sync;
pub mod text;
mod zone;

pub use block::Block;
pub use channel_names::{ForChannel, NamingError};
pub use channel_type::ChannelType;
pub use clock::Clock;
pub use description::{AuxChannel, Channel, Damage, Description, Gap, Marker};
pub use error::{Error, Result};
pub use options::OpenOptions;
pub use parallel::{Progress, for_each_ordered, interrupt_by, split};
pub use problem::Problem;
pub use recording::{Recording, Source};
pub use step::Step;
pub use zone::Zone;
pub use {
    block::widen_extremes,
    channel_names::ChannelNames,
    parallel::{for_each_ordered_on, thread_count},
    rails::find_railed,
    spool::{Spool, read_at},
    stored::{FrameStore, Placement},
    sync::sync_file,
    text::printable,
};
