//! Lab Streaming Layer, as far as a recorder needs it: protocol 110 over IPv4.
//!
//! An [`Outlet`] offers a stream, and a [`MarkerListener`] takes markers from other programs.
//! Only they and the clock do I/O. XDF files share the XML and the samples.

mod clock;
mod fill;
mod listener;
mod net;
mod offset;
mod outlet;
pub mod protocol;
mod query;
mod sample;
mod stream;
mod xml;

pub use clock::stamp_of;
pub use fill::{FILL_BITS, MARKS_FILL, as_fill, unlike_fill};
pub use listener::{Heard, MarkerListener, ReceivedMarker};
pub use net::Scope;
pub use outlet::Outlet;
pub use sample::{Framing, Sample, invalid, put_count, read_bytes, read_count};
pub use stream::{ChannelInfo, Format, StreamInfo};
pub use xml::Element;
