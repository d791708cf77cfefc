//! Tests of a difference between two levels.

mod clusters;
mod neighbours;
mod rearrangements;
mod samples;
mod t_test;
#[cfg(test)]
mod tests;

pub use clusters::{Cluster, ClusterTest, Clusters};
pub use neighbours::neighbours;
pub use samples::{Design, Samples, least_p};
pub use t_test::{ALPHA, Estimate, TTest, benjamini_hochberg};
