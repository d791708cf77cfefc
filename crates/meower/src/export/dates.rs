//! How far anonymizing moves the dates of exports.

use super::destination::{Destination, FirstDays};
use crate::{
    Settings,
    input::anonymity::{Disguise, Key},
    product::Format,
};
use meower_formats::{EARLIEST_DAY, first_day};
use meower_model::{Description, Result};
use std::path::PathBuf;

/// 1985-12-01, where a subject's first session in a BIDS dataset goes. An earlier one may be added
/// later, and a BDF header can state no date before 1985.
const FIRST_DAY_IN_A_DATASET: i64 = 5813;

fn first_days(inputs: &[PathBuf], settings: &Settings) -> FirstDays {
    let mut days = FirstDays::new();
    // An input that does not open is named when its turn comes.
    for input in inputs.iter().flat_map(|path| crate::open(path, settings)) {
        let description = input.recorded()[0].description();
        if let Some(day) = first_day(description) {
            let earliest = days.entry(description.subject.clone()).or_insert(day);
            *earliest = day.min(*earliest);
        }
    }
    days
}

impl Disguise {
    /// Moves a subject's sessions alike: those that one command converts, and all in a BIDS dataset,
    /// whose key lies beside it.
    pub(crate) fn for_export(
        description: &Description,
        settings: &Settings,
        format: Format,
        to: &Destination,
    ) -> Result<Self> {
        let export = &settings.export;
        let is_needed = export.anonymize && export.days_back.is_none();
        let Some(day) = first_day(description).filter(|_| is_needed) else {
            return Ok(Self::default());
        };
        let are_several = to.inputs.len() > 1;
        let others = if are_several { &to.inputs[..] } else { &[] };
        let days = to.first_days.get_or_init(|| first_days(others, settings));
        let days_back = match (format, &to.path, &export.subject) {
            (Format::Bids, Some(root), Some(label)) => {
                let earliest = days.values().copied().fold(day, i64::min);
                let proposed = earliest - FIRST_DAY_IN_A_DATASET;
                Key::days_back_in(root, &format!("sub-{label}"), proposed)?
            }
            _ => days.get(&description.subject).unwrap_or(&day) - EARLIEST_DAY,
        };
        Ok(Self {
            days_back: Some(days_back),
            name: String::new(),
        })
    }
}
