//! What a measure tells a comparison of subjects about its tables.

use meower_model::Result;

/// What can be compared in the tables that a batch makes of a measure.
///
/// A table may have the columns `channel` and `condition`. A row whose channel is null is about the
/// whole head, and one whose condition is null is about the whole recording. Nulls are passed over.
#[derive(Clone, Copy)]
pub(crate) struct Compared {
    /// The heading of its results.
    pub title: &'static str,
    /// Sentences for a paper's methods, in the past tense. `{key}` stands for the value of a
    /// setting or of a column in `alike`, and `{key=text}` gives the text for one that is not set.
    pub method: &'static str,
    /// The columns of its summary that get a test for each channel.
    pub quantities: &'static [Quantity<'static>],
    /// For a summary that is only of whole recordings: makes one for each condition from the rows.
    pub in_conditions: Option<Summarise>,
    /// Columns that must have one value throughout a study, for the quantities to be comparable.
    pub alike: &'static [&'static str],
    /// Its rows as curves, which get a cluster test.
    pub curves: Option<Curves>,
    /// The column that names a row's condition.
    pub condition: &'static str,
    pub rejected: Option<Rejected>,
}

impl Compared {
    pub(crate) const NOTHING: Self = Self {
        title: "",
        method: "",
        quantities: &[],
        in_conditions: None,
        alike: &[],
        curves: None,
        condition: "condition",
        rejected: None,
    };
}

/// A column of numbers.
#[derive(Clone, Copy)]
pub(crate) struct Quantity<'a> {
    pub column: &'a str,
    /// Its name in figures.
    pub title: &'a str,
    pub unit: &'a str,
    /// Powers are averaged as they are, and then compared in dB.
    pub is_power: bool,
    /// A total is summed over a session's parts, and only then averaged.
    pub is_total: bool,
    /// The column that says how much a row counts, where a subject has several.
    pub weight: Option<&'a str>,
}

impl<'a> Quantity<'a> {
    pub(crate) const fn new(column: &'a str, title: &'a str, unit: &'a str) -> Self {
        Self {
            column,
            title,
            unit,
            is_power: false,
            is_total: false,
            weight: None,
        }
    }

    pub(crate) const fn in_decibels(mut self) -> Self {
        self.is_power = true;
        self
    }

    pub(crate) const fn total(mut self) -> Self {
        self.is_total = true;
        self
    }

    pub(crate) const fn weighted_by(mut self, column: &'a str) -> Self {
        self.weight = Some(column);
        self
    }
}

/// A quantity along frequency or time, for each channel.
#[derive(Clone, Copy)]
pub(crate) struct Curves {
    pub along: Quantity<'static>,
    pub value: Quantity<'static>,
    /// The stretch that is tested, unless the user chooses another.
    pub tested: [f64; 2],
    /// Whether figures also show what lies outside that.
    pub is_drawn_whole: bool,
    /// The table that has the same rows for each condition, if its own has none.
    pub by_condition: Option<&'static str>,
}

/// How a summary tells what was left out.
#[derive(Clone, Copy)]
pub(crate) struct Rejected {
    /// What is counted, in the plural.
    pub things: &'static str,
    pub columns: [&'static str; 2],
    /// Otherwise the rows of all channels repeat the same counts.
    pub is_of_each_channel: bool,
    /// From the values of those columns: how many were rejected, and how many there were.
    pub of_all: fn(f64, f64) -> [f64; 2],
}

/// A session's rows.
pub(crate) struct RowsOfSession<'a> {
    pub conditions: Vec<Option<&'a str>>,
    pub channels: Vec<Option<&'a str>>,
    /// Gives a column, in which null is NaN and a flag is 0 or 1.
    pub numbers: &'a dyn Fn(&str) -> Result<Vec<f64>>,
}

/// What one channel's rows in one condition add up to. Each has the same columns.
pub(crate) struct InCondition {
    pub condition: String,
    pub channel: String,
    pub values: Vec<(&'static str, f64)>,
}

pub(crate) type Summarise = fn(&RowsOfSession<'_>) -> Result<Vec<InCondition>>;
