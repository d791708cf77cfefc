//! The tables that an analysis can make. Each has a line in the list of products.

pub(crate) mod bands;
pub(crate) mod columns;
pub(crate) mod conditions;
pub(crate) mod evoked;
pub(crate) mod files;
pub(crate) mod heart;
pub mod measures;
pub(crate) mod muscle;
pub(crate) mod part;
pub(crate) mod runner;
pub(crate) mod signals;
pub(crate) mod spectra;
pub(crate) mod table;
mod variability;

use crate::{
    Settings,
    measure::columns::{Columns, NamedArrays},
    measure::part::{Epoch, Part, Row},
    quality::totals::Totals,
};
use meower_model::Result;

/// How a table is made.
pub(crate) struct Measure {
    /// How far it needs the epochs' spectra, beyond what the bands need.
    pub highest_hz: f64,
    pub rows: Rows,
}

/// Where a table's rows come from.
pub(crate) enum Rows {
    /// From a few epochs at a time, in order.
    OfEpochs(fn(&Settings, &[ChannelInEpoch<'_>]) -> NamedArrays),
    /// From a whole part, after its epochs. It may read the part's samples itself.
    OfPart(fn(&Part, &Totals) -> Result<NamedArrays>),
    /// From a part's samples, with no need of epochs.
    FromSamples(signals::SignalMeasure),
}

/// One channel in one epoch.
#[derive(Clone, Copy)]
pub(crate) struct ChannelInEpoch<'a> {
    pub part: &'a Part,
    pub epoch: &'a Epoch,
    pub channel: usize,
}

impl<'a> ChannelInEpoch<'a> {
    fn row(&self) -> &'a Row {
        &self.epoch.rows[self.channel]
    }

    fn label(&self) -> &'a str {
        &self.part.description().channels[self.channel].label
    }

    /// Adds the columns that say how to group and filter rows.
    fn add_groups<T>(columns: &mut Columns<'_, T>, of: impl Fn(&T) -> Self) {
        columns.flag("flagged", |it| of(it).row().flagged());
        columns.text("condition", |it| {
            Some(&of(it).part.conditions.names[of(it).epoch.condition?])
        });
        columns.integer("part", |it| of(it).part.number as i64);
    }
}
