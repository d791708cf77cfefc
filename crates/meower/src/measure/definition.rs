//! What a measure is.

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    compared::Compared,
    signals::{Needs, Signals},
};
use crate::{
    Input, Settings,
    html::Section,
    quality::{
        part::{Epoch, Part, Row},
        totals::Totals,
    },
    settings::OwnSettings,
};
use meower_model::{Description, Notice, Recording, Result};

/// All that the commands, the batch, the report and Python know of a measure.
pub(crate) struct Measure {
    /// The examples and remarks in its subcommand's help, with `{key}` for each setting. Without
    /// them it has no subcommand.
    pub help: Option<&'static str>,
    pub settings: OwnSettings,
    pub amendment: Option<Amendment>,
    /// How far it needs the epochs' spectra, beyond what the bands need.
    pub highest_hz: f64,
    /// Whether a report shows it unasked, given any stream of the recording.
    pub is_reported: fn(&Description) -> bool,
    /// Its table and its summary without a row, for a recording that it does not suit. A measure
    /// that gives [`Findings`] has them.
    pub blank: Option<fn() -> [NamedArrays; 2]>,
    pub compared: Compared,
    /// A measure that reads the same things in more detail. Its subcommand can write that table too.
    pub detail: Option<&'static str>,
    pub run: Run,
}

/// What a measure adds to a recording before anything is taken from it, such as markers.
#[derive(Clone, Copy)]
pub(crate) struct Amendment {
    pub is_asked: fn(&Settings) -> bool,
    /// Gives all parts with what is added, and stores that among the edits.
    pub make: fn(&Input) -> Result<Vec<Recording>>,
}

/// What a measure is taken from. Those of epochs share one pass over the samples.
#[derive(Clone, Copy)]
pub(crate) enum Run {
    /// A few epochs at a time, in order.
    EachEpoch(fn(&Settings, &[ChannelInEpoch<'_>]) -> NamedArrays),
    /// The sums over a part's epochs.
    AfterEpochs(AfterEpochs),
    /// The samples of each stream that has what it needs.
    OnSignals(Needs, OnSignals),
}

pub(super) type AfterEpochs =
    fn(&Settings, &Part, &Totals, TakeColumns<'_>, &mut Vec<Notice>) -> Result<Option<Findings>>;
pub(super) type OnSignals = fn(&mut Signals<'_>, TakeColumns<'_>) -> Result<Findings>;

/// What a measure makes of a part, besides its rows.
pub(crate) struct Findings {
    /// The fields that it adds to the part in JSON.
    pub json: serde_json::Value,
    /// Its rows in a batch's table of summaries.
    pub summary: NamedArrays,
    /// What its subcommand prints.
    pub text: String,
    pub section: Section,
}

impl Measure {
    /// A measure that is a table and nothing more.
    pub(crate) const fn of(run: Run) -> Self {
        Self {
            help: None,
            settings: OwnSettings::NONE,
            amendment: None,
            highest_hz: 0.0,
            is_reported: |_| false,
            blank: None,
            compared: Compared::NOTHING,
            detail: None,
            run,
        }
    }

    /// Whether it looks for its channels in every stream.
    pub(super) fn picks_streams(&self) -> bool {
        matches!(self.run, Run::OnSignals(needs, _) if needs.channels.is_some())
    }

    pub(crate) fn needs_epochs(&self) -> bool {
        !matches!(self.run, Run::OnSignals(..))
    }
}

/// One channel in one epoch.
#[derive(Clone, Copy)]
pub(crate) struct ChannelInEpoch<'a> {
    pub part: &'a Part,
    pub epoch: &'a Epoch,
    pub channel: usize,
}

impl<'a> ChannelInEpoch<'a> {
    pub(super) fn row(&self) -> &'a Row {
        &self.epoch.rows[self.channel]
    }

    pub(super) fn label(&self) -> &'a str {
        &self.part.description().channels[self.channel].label
    }

    /// Adds the columns that say how to group and filter rows.
    pub(super) fn add_groups<T>(columns: &mut Columns<'_, T>, cell: impl Fn(&T) -> Self) {
        columns.flag("flagged", |row| cell(row).row().flagged());
        columns.text("condition", |row| {
            let Self { part, epoch, .. } = cell(row);
            Some(&part.conditions.names[epoch.condition?])
        });
        columns.integer("part", |row| cell(row).part.number as i64);
    }
}
