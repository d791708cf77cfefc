//! How good a recording is: its electrodes, its artefacts and its verdict.

pub mod artefacts;
pub(crate) mod harmonics;
pub(crate) mod mean;
pub(crate) mod peak;
pub mod summary;
pub(crate) mod totals;
pub(crate) mod verdict;
