//! Filters, gap bridging, resampling, spectra and signal quality for a
//! [`Recording`](meower_model::Recording).
//!
//! [`Processing`] says what to do. [`Processing::apply`] gives another recording, whose samples are
//! computed as they are read. No result depends on the order of reads or on threads. Programs start
//! from the crate `meower`.

mod artefact;
mod butterworth;
mod epoch;
mod grid;
pub mod heart;
mod holes;
mod lanes;
pub mod limits;
mod live;
mod mains;
mod montage;
pub mod muscle;
mod options;
mod pool;
mod prepared;
mod processing;
mod reader;
mod reference_check;
mod same_signal;
mod scale;
pub mod settings;
pub mod sleep;
mod stage;
pub mod statistics;
mod stretches;
mod transform;
mod welch;

use meower_model::{memo, ranges};

pub use artefact::{Artefact, ArtefactFinder, ArtefactSpan, Doubt, Repeats};
pub use epoch::{ChannelEpoch, Epoch, EpochOptions, EpochScratch, Epochs};
pub use live::{Lookahead, Tape};
pub use mains::{Hum, detect_mains};
pub use options::{Clean, FilterSet, Notch, Passband, Reference, Sign};
pub use prepared::{Prepared, Tap};
pub use settings::Processing;
pub use stage::bad::with_bad_found;
pub use stage::zero_phase::{HIGHEST_EDGE, NOTCH_HALF_WIDTH_HZ};
