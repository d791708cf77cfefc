//! What cleaning did to a session, over all of its parts.

use crate::{measure::columns::Columns, summary::PartSummary};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// A field is `None` if its step was not asked for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Cleaned {
    found_bad: Option<Vec<String>>,
    rebuilt: Option<Vec<String>>,
    eye_events: Option<u64>,
    /// The share of the time.
    eyes_changed: Option<f64>,
}

impl Cleaned {
    /// `None` if no cleaning was asked for.
    pub(super) fn of(parts: &[PartSummary]) -> Option<Self> {
        let all = || parts.iter().map(|part| &part.cleaning);
        let first = all().find(|cleaning| !cleaning.is_empty())?;
        let found = all().flat_map(|cleaning| cleaning.found_bad.iter().flatten());
        let found = found.map(|electrode| electrode.label.clone());
        let rebuilt = all().flat_map(|cleaning| cleaning.rebuilt.iter().flatten().cloned());
        let eyes = || all().flat_map(|cleaning| &cleaning.eyes);
        let seconds = || parts.iter().map(|part| part.duration_s);
        let changed = eyes()
            .zip(seconds())
            .map(|(eyes, seconds)| eyes.changed * seconds);
        let changed = changed.sum::<f64>() / seconds().sum::<f64>();
        Some(Self {
            found_bad: first.found_bad.as_ref().map(|_| found.unique().collect()),
            rebuilt: first.rebuilt.as_ref().map(|_| rebuilt.unique().collect()),
            eye_events: first
                .eyes
                .as_ref()
                .map(|_| eyes().map(|own| own.events).sum()),
            eyes_changed: first.eyes.as_ref().map(|_| changed),
        })
    }

    pub(super) fn add_columns<'a, Row>(
        columns: &mut Columns<'a, Row>,
        of: impl Fn(&'a Row) -> Option<&'a Self>,
    ) {
        columns.text("found_bad", |row| {
            Some(of(row)?.found_bad.as_ref()?.join(","))
        });
        columns.text("rebuilt", |row| Some(of(row)?.rebuilt.as_ref()?.join(",")));
        columns.integer("eye_events", |row| Some(of(row)?.eye_events? as i64));
        columns.double("eyes_changed", |row| of(row)?.eyes_changed);
    }
}
