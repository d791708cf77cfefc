//! What is asked of a study.

use meower_model::Notice;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, ops::RangeInclusive};

const USUAL_PERMUTATIONS: usize = 5000;
const PERMUTATIONS: RangeInclusive<usize> = 100..=1_000_000;

/// Two levels to compare. Every difference is the second less the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Question {
    /// `condition`, or any column of the table of sessions.
    pub by: String,
    /// Two of its values.
    pub levels: [String; 2],
    /// Columns, each with the value that a session must have. One may be `condition`.
    pub only: BTreeMap<String, String>,
    /// The most permutations of a cluster test. If no more exist, it takes them all.
    pub permutations: usize,
    /// Decides which are drawn otherwise.
    pub seed: u64,
    /// The stretch of a spectrum to test, in Hz.
    pub frequencies: Option<[f64; 2]>,
    /// The stretch of a response to test, in seconds.
    pub times: Option<[f64; 2]>,
}

impl Question {
    /// With the usual settings, and all sessions.
    pub fn new(by: impl Into<String>, levels: [impl Into<String>; 2]) -> Self {
        Self {
            by: by.into(),
            levels: levels.map(Into::into),
            only: BTreeMap::new(),
            permutations: USUAL_PERMUTATIONS,
            seed: 0,
            frequencies: None,
            times: None,
        }
    }

    /// Says what is wrong with it, whatever the study.
    pub fn check(&self) -> Result<(), Notice> {
        let wrong = |setting, text: &str| Err(Notice::about(setting, "refused", text));
        if self.levels[0] == self.levels[1] {
            return wrong("levels", "needs two different values");
        } else if self.only.contains_key(&self.by) {
            return wrong("only", "cannot name the column whose levels are compared");
        } else if !PERMUTATIONS.contains(&self.permutations) {
            let (least, most) = PERMUTATIONS.into_inner();
            return wrong("permutations", &format!("must be from {least} to {most}"));
        }
        for (setting, stretch) in [("frequencies", self.frequencies), ("times", self.times)] {
            if !stretch.is_none_or(|[low, high]| low < high) {
                return wrong(setting, "must end after it begins");
            }
        }
        Ok(())
    }

    /// The stretch that the user chose of an axis in this unit.
    pub(super) fn stretch(&self, unit: &str) -> Option<[f64; 2]> {
        if unit == "Hz" {
            self.frequencies
        } else {
            self.times
        }
    }
}
