//! Filters, gap bridging, resampling, spectra and signal quality for a
//! [`Recording`](meower_model::Recording).
//!
//! [`Processing`] says what to do. [`Processing::apply`] gives another recording, whose samples are
//! computed as they are read. No result depends on the order of reads or on threads. Programs start
//! from the crate `meower`.

mod compat;
mod drift;
mod epoch;
#[doc(hidden)]
pub mod heart;
mod lanes;
#[doc(hidden)]
pub mod limits;
mod mains;
#[doc(hidden)]
pub mod muscle;
mod options;
mod pool;
mod prepared;
mod processing;
mod reference_check;
mod same_signal;
mod stage;
mod stretches;
mod transform;
mod welch;

use meower_model::{memo, ranges};

#[doc(hidden)]
pub use epoch::{ChannelEpoch, Epoch, EpochOptions, EpochScratch, Epochs};
pub use mains::{Hum, detect_mains};
pub use options::{FilterSet, InvalidOption, Notch, Passband, Reference};
#[doc(hidden)]
pub use prepared::Prepared;
pub use processing::Processing;
#[doc(hidden)]
pub use stretches::median;
