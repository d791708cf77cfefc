//! The measures, and the one runner that takes them. Each is a folder here, and a line in the list
//! of products.

pub(crate) mod aperiodic;
pub(crate) mod bands;
pub(crate) mod evoked;
pub(crate) mod heart;
pub(crate) mod muscle;
pub mod sleep;
pub(crate) mod spectra;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) mod amending;
pub(crate) mod analysis;
pub(crate) mod columns;
pub(crate) mod compared;
pub(crate) mod definition;
pub(crate) mod doors;
pub(crate) mod files;
pub mod printed;
mod runner;
mod signals;
