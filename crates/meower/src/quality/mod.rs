//! How good a recording is: its electrodes, its artefacts and its verdict.

pub mod artefacts;
pub(crate) mod conditions;
mod flag;
mod harmonics;
pub(crate) mod mean;
pub(crate) mod part;
pub(crate) mod peak;
pub mod summary;
pub(crate) mod sums;
pub(crate) mod totals;
mod verdict;
