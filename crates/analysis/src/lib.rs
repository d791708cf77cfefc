//! Band powers, spectra and reports for one recording ([`analyze`]) or a tree of them ([`Batch`]).
//!
//! A [`Recipe`] decides the numbers. One pass over the samples makes every output, and memory does
//! not grow with their number.
//!
//! ```no_run
//! use meower_analysis::{Outputs, Recipe, analyze};
//!
//! let mut outputs = Outputs::default();
//! outputs.bands = Some("rest.bands.parquet".into());
//! let summary = analyze("rest.mcap".as_ref(), &Recipe::default(), &outputs, &Default::default())?;
//! for channel in &summary.parts[0].channels {
//!     println!("{}: {:?} µV²", channel.means.label, channel.means.power["alpha"]);
//! }
//! # Ok::<(), meower_recording::Error>(())
//! ```

mod analysis;
mod band;
mod band_table;
mod batch;
mod conditions;
mod harmonics;
mod part;
mod peak;
mod recipe;
mod report;
mod summary;
mod table;
pub mod text;
mod totals;
mod verdict;

pub use analysis::{Outputs, analyze};
pub use band::{Band, Bands};
pub use batch::{
    Batch, Fate, Need, Outcome, Plan, Planned, Product, Removal, SessionOutcome, SessionStatus,
    Shard, read_text,
};
pub use part::Flag;
pub use recipe::{Detrend, Method, Recipe};
pub use summary::{ChannelSummary, ConditionSummary, Means, PartSummary, Summary};
pub use table::TableFormat;
pub use verdict::{Status, Verdict};

const VERSION: &str = env!("CARGO_PKG_VERSION");
