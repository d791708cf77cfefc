//! What a comparison found, as JSON and as tables.

use super::question::Question;
use crate::measure::columns::{Columns, NamedArrays, record_batch};
use arrow_array::RecordBatch;
use meower_model::{Notice, Result, Spelling};
use serde::Serialize;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// The answer to a [`Question`]. It counts subjects, and never epochs or sessions.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// What was asked.
    #[serde(flatten)]
    pub question: Question,
    /// Whether the same subjects are at both levels. Otherwise the tests are Welch's.
    pub paired: bool,
    /// The subjects that count at the first level, and at the second.
    pub subjects: [Vec<String>; 2],
    /// Whether any recording is simulated.
    pub simulated: bool,
    /// One for each measure and channel.
    pub tests: Vec<Test>,
    /// How each set of curves was tested.
    pub cluster_tests: Vec<CurveTest>,
    /// Their clusters, with the smallest p of each test first.
    pub clusters: Vec<Cluster>,
    /// The subjects that count nowhere.
    pub left_out: Vec<LeftOut>,
    /// Those that are left out of some tests only.
    pub missing: Vec<Missing>,
    /// A paragraph on what was done.
    pub methods: String,
    /// What the user should know.
    pub notices: Vec<Notice>,
    /// The files that were written.
    #[serde(skip)]
    pub outputs: Vec<PathBuf>,
}

/// One measure on one channel. What cannot be known is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// A band's name, or a column of a summary.
    pub measure: String,
    /// It is `None` for a measure of the whole head.
    pub channel: Option<String>,
    /// The number of subjects.
    pub n: usize,
    /// The second level less the first.
    pub difference: Option<f64>,
    /// The low end of its 95% confidence interval.
    pub ci_low: Option<f64>,
    /// The high end.
    pub ci_high: Option<f64>,
    /// The difference over its standard error.
    pub t: Option<f64>,
    /// Two-sided.
    pub p: Option<f64>,
    /// After Benjamini and Hochberg's correction for this measure's channels.
    pub p_fdr: Option<f64>,
    /// Cohen's dz for pairs, and his d for groups.
    pub effect_size: Option<f64>,
    /// After the same correction for all the tests.
    pub p_fdr_all: Option<f64>,
    /// The degrees of freedom.
    pub df: Option<f64>,
    /// That of the means and the difference.
    pub unit: String,
    /// The mean at the first level.
    pub mean_first: Option<f64>,
    /// The mean at the second.
    pub mean_second: Option<f64>,
    /// The subjects at the first level.
    pub n_first: usize,
    /// Those at the second.
    pub n_second: usize,
    /// The batch's output that the measure comes from.
    pub output: &'static str,
    /// The marker's text, for a measure that has results for each.
    pub within: Option<String>,
    /// Each level's values in the order of [`Answer::subjects`], with NaN for those that do not count.
    #[serde(skip)]
    pub values: [Vec<f64>; 2],
}

/// A cluster permutation test.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CurveTest {
    /// The batch's output that the curves come from.
    pub measure: &'static str,
    /// The marker's text, for a measure that has curves for each.
    pub within: Option<String>,
    /// The subjects that have any curve.
    pub n: usize,
    /// The first frequency or time that was tested.
    pub low: f64,
    /// The last.
    pub high: f64,
    /// Theirs.
    pub unit: &'static str,
    /// The size of t that joins a cluster where no subject is missing.
    pub threshold: Option<f64>,
    /// How many were tried, with the observed arrangement.
    pub permutations: usize,
    /// Whether those are all that exist.
    pub exact: bool,
    /// The pairs of electrodes that count as lying beside each other.
    pub neighbours: Vec<[String; 2]>,
}

/// Frequencies or times on neighbouring electrodes that differ in one direction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// As in its [`CurveTest`].
    pub measure: &'static str,
    /// The sum of its t.
    pub mass: f64,
    /// The share of the permutations that have a cluster as heavy.
    pub p: f64,
    /// The electrodes that it reaches.
    pub channels: Vec<String>,
    /// Its first frequency or time.
    pub low: f64,
    /// Its last.
    pub high: f64,
    /// Theirs.
    pub unit: &'static str,
    /// As in its [`CurveTest`].
    pub within: Option<String>,
}

/// A subject that is in no test.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// Their name.
    pub subject: String,
    /// Why, in words.
    pub reason: String,
}

/// A subject that is left out of some tests.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Missing {
    /// Their name.
    pub subject: String,
    /// Why, in words.
    pub reason: String,
    /// The measures of those tests.
    pub measures: Vec<String>,
    /// Their channels.
    pub channels: Vec<String>,
}

/// A measure's name, with the marker's text if it has one.
pub(super) fn named(measure: &str, within: Option<&str>) -> String {
    within.map_or(measure.into(), |text| format!("{measure} ({text})"))
}

impl Answer {
    /// What the command prints as JSON.
    pub fn json(&self, spelling: Spelling) -> Value {
        let mut json = json!(self);
        json["warnings"] = self
            .notices
            .iter()
            .map(|own| own.worded(spelling))
            .collect();
        json["outputs"] = self
            .outputs
            .iter()
            .map(|path| path.to_string_lossy())
            .collect();
        json
    }

    /// The tables `tests`, `clusters` and `values`, each with its name.
    pub fn tables(&self) -> Result<Vec<(&'static str, RecordBatch)>> {
        let tables = [
            ("tests", self.test_columns()),
            ("clusters", self.cluster_columns()),
            ("values", self.value_columns()),
        ];
        let batch = |(name, columns)| Ok((name, record_batch(columns, Path::new(name))?));
        tables.into_iter().map(batch).collect()
    }

    fn test_columns(&self) -> NamedArrays {
        let mut columns = Columns::of(&self.tests);
        columns.text("measure", |test| Some(&test.measure));
        columns.text("channel", |test| test.channel.as_ref());
        columns.integer("n", |test| test.n as i64);
        columns.double("difference", |test| test.difference);
        columns.double("ci_low", |test| test.ci_low);
        columns.double("ci_high", |test| test.ci_high);
        columns.double("t", |test| test.t);
        columns.double("p", |test| test.p);
        columns.double("p_fdr", |test| test.p_fdr);
        columns.double("effect_size", |test| test.effect_size);
        columns.double("p_fdr_all", |test| test.p_fdr_all);
        columns.double("df", |test| test.df);
        columns.text("unit", |test| Some(&test.unit));
        columns.double("mean_first", |test| test.mean_first);
        columns.double("mean_second", |test| test.mean_second);
        columns.integer("n_first", |test| test.n_first as i64);
        columns.integer("n_second", |test| test.n_second as i64);
        columns.text("output", |test| Some(test.output));
        columns.text("within", |test| test.within.as_ref());
        columns.table
    }

    fn cluster_columns(&self) -> NamedArrays {
        let mut columns = Columns::of(&self.clusters);
        columns.text("measure", |cluster| Some(cluster.measure));
        columns.double("mass", |cluster| cluster.mass);
        columns.double("p", |cluster| cluster.p);
        columns.text("channels", |cluster| Some(cluster.channels.join(",")));
        columns.double("low", |cluster| cluster.low);
        columns.double("high", |cluster| cluster.high);
        columns.text("unit", |cluster| Some(cluster.unit));
        columns.text("within", |cluster| cluster.within.as_ref());
        columns.table
    }

    /// A row for each value that a test counted.
    fn value_columns(&self) -> NamedArrays {
        let mut rows = Vec::new();
        for (test, level) in itertools::iproduct!(&self.tests, 0..2) {
            let known = self.subjects[level].iter().zip(&test.values[level]);
            let known = known.filter(|(_, value)| value.is_finite());
            rows.extend(known.map(|(subject, &value)| (test, level, subject, value)));
        }
        let mut columns = Columns::of(&rows);
        columns.text("measure", |(test, ..)| Some(&test.measure));
        columns.text("channel", |(test, ..)| test.channel.as_ref());
        columns.text("subject", |(_, _, subject, _)| Some(subject));
        columns.text("level", |&(_, level, ..)| {
            Some(&self.question.levels[level])
        });
        columns.double("value", |&(.., value)| value);
        columns.text("unit", |(test, ..)| Some(&test.unit));
        columns.text("output", |(test, ..)| Some(test.output));
        columns.text("within", |(test, ..)| test.within.as_ref());
        columns.table
    }
}
