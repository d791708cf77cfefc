//! Taking results away. Only a file that a batch made, and that nobody has changed since, is deleted.

use super::{
    record::Earlier,
    results::{Results, SET_ASIDE},
};
use meower_model::Result;
use serde::Serialize;

/// What happens to a file among the results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fate {
    /// It is deleted.
    Removed,
    /// It was changed, so it stays where it is, but no longer as a result.
    Kept,
    /// It was changed, and its name is needed or it lies in a table. It is moved into `set-aside`.
    SetAside,
}

/// A file that stops being a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Removal {
    /// Its place among the results.
    pub file: String,
    /// What happens to it.
    pub fate: Fate,
    /// Why, in a few words.
    pub reason: &'static str,
}

impl Removal {
    /// For each file of a result that is still there.
    pub(super) fn all_of(result: &Earlier, results: &Results, reason: &'static str) -> Vec<Self> {
        let removal = |(file, place): (String, String)| {
            let fate = if results.has_unchanged(result, &file) {
                Fate::Removed
            } else if result.product.is_table() {
                Fate::SetAside
            } else {
                Fate::Kept
            };
            Self {
                file: place,
                fate,
                reason,
            }
        };
        let present = result.places().filter(|(_, place)| results.has(place));
        present.map(removal).collect()
    }

    pub(super) fn set_aside(file: impl Into<String>, reason: &'static str) -> Self {
        Self {
            file: file.into(),
            fate: Fate::SetAside,
            reason,
        }
    }

    /// For a file that is not the batch's, and has the name of a new result.
    pub(super) fn in_the_way(file: &str) -> Self {
        Self::set_aside(file, "a new result needs its name")
    }

    /// Sets aside whatever lies at the place of a new result.
    pub(super) fn make_way(place: &str, results: &Results) -> Result<Option<Self>> {
        let removal = results.has(place).then(|| Self::in_the_way(place));
        if let Some(removal) = &removal {
            removal.carry_out(results)?;
        }
        Ok(removal)
    }

    pub(super) fn carry_out(&self, results: &Results) -> Result<()> {
        match self.fate {
            Fate::Removed => results.remove(&self.file),
            Fate::Kept => Ok(()),
            Fate::SetAside => {
                let mut to = format!("{SET_ASIDE}/{}", self.file);
                let mut copies = 1;
                while results.has(&to) {
                    copies += 1;
                    to = format!("{SET_ASIDE}/{copies}/{}", self.file);
                }
                results.relocate(&self.file, &to)
            }
        }
    }
}
