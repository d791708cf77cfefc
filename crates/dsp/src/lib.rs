//! Filters, gap bridging, resampling, spectra and signal quality for a
//! [`Recording`](meower_model::Recording).
//!
//! [`Processing`] says what to do. [`Processing::apply`] gives another recording, whose samples are
//! computed as they are read. No result depends on the order of reads or on threads. Programs start
//! from the crate `meower`.

mod artefact;
mod epoch;
pub mod heart;
mod heartbeat_check;
mod lanes;
pub mod limits;
mod mains;
pub mod muscle;
mod options;
mod pool;
mod prepared;
mod processing;
mod reference_check;
mod same_signal;
pub mod settings;
mod stage;
mod stretches;
mod transform;
mod welch;

use meower_model::{memo, ranges};

pub use artefact::{Artefact, ArtefactFinder, ArtefactSpan, Doubt, Repeats};
pub use epoch::{ChannelEpoch, Epoch, EpochOptions, EpochScratch, Epochs};
pub use mains::{Hum, detect_mains};
pub use options::{FilterSet, Notch, Passband, Reference, Sign};
pub use prepared::Prepared;
pub use settings::Processing;
pub use stretches::median;
