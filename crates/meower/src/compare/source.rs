//! The measures that a study has, and what one session's tables hold of each.

use super::roster::{CONDITION, Member};
use crate::{
    Product, Settings,
    batch::stored::{BandMeans, Rows, Study},
    measure::compared::{
        Compared, Curves, InCondition, Quantity, Rejected, RowsOfSession, Summarise,
    },
    settings::Bands,
};
use itertools::Itertools;
use meower_model::{ChannelType, Description, Result};
use serde::Deserialize;
use std::collections::BTreeMap;

const EPOCHS: &str = "epochs";
const CLEAN_EPOCHS: &str = "clean_epochs";

/// The user names the bands, so their columns are known only from the results.
const BANDS: Compared = Compared {
    title: "Band powers",
    method: "The power in each band ({bands} Hz) was averaged over a subject's clean epochs, and then \
        converted to dB.",
    rejected: Some(Rejected {
        things: "epochs of single channels",
        columns: [EPOCHS, CLEAN_EPOCHS],
        is_of_each_channel: true,
        of_all: |all, clean| [all - clean, all],
    }),
    ..Compared::NOTHING
};

/// A measure that can be compared.
pub(super) struct Source<'a> {
    pub product: Product,
    pub compared: Compared,
    pub quantities: Vec<Quantity<'a>>,
    /// Curves, their peaks and the usual bands mean something only in EEG.
    is_for_eeg: bool,
}

/// A session's summary.
#[derive(Default)]
pub(super) struct Sheet {
    pub conditions: Vec<Option<String>>,
    pub channels: Vec<Option<String>>,
    pub numbers: BTreeMap<String, Vec<f64>>,
}

/// One channel in one condition and part.
pub(super) struct Curve {
    pub condition: Option<String>,
    pub channel: String,
    pub along: Vec<f64>,
    pub values: Vec<f64>,
    pub weight: f64,
}

/// A column of texts, which is all null if the table lacks it.
fn texts<'a>(rows: &'a Rows, column: &str) -> Result<Vec<Option<&'a str>>> {
    if rows.has(column) {
        rows.texts(column)
    } else {
        Ok(vec![None; rows.len()])
    }
}

/// The channels that are no EEG, unless there is nothing else.
fn other_channels(parts: &[Description]) -> Vec<&str> {
    let channels = parts.iter().flat_map(|part| &part.channels);
    let (eeg, others): (Vec<_>, Vec<_>) = channels.partition(|own| own.kind() == ChannelType::Eeg);
    let others = others.into_iter().filter(|_| !eeg.is_empty());
    others.map(|channel| channel.label.as_str()).collect()
}

impl Sheet {
    fn of_rows(rows: &Rows, condition: &str) -> Result<Self> {
        let owned = |column| {
            let texts = texts(rows, column)?.into_iter();
            Result::Ok(texts.map(|text| text.map(String::from)).collect())
        };
        let numbers = |column: &str| Some((column.to_owned(), rows.numbers(column).ok()?));
        Ok(Self {
            conditions: owned(condition)?,
            channels: owned("channel")?,
            numbers: rows.columns().filter_map(numbers).collect(),
        })
    }

    fn of_bands(means: Vec<BandMeans>, bands: &[Quantity<'_>]) -> Self {
        let mut sheet = Self::default();
        for row in means {
            let counts = [
                (EPOCHS, row.epochs as f64),
                (CLEAN_EPOCHS, row.clean_epochs as f64),
            ];
            let powers = bands.iter().map(|band| band.column).zip(row.powers);
            sheet.push(row.condition, row.channel, powers.chain(counts));
        }
        sheet
    }

    fn of_conditions(rows: &Rows, summarise: Summarise) -> Result<Self> {
        let rows = RowsOfSession {
            conditions: texts(rows, CONDITION)?,
            channels: texts(rows, "channel")?,
            numbers: &|column| rows.numbers(column),
        };
        let mut sheet = Self::default();
        for InCondition {
            condition,
            channel,
            values,
        } in summarise(&rows)?
        {
            sheet.push(Some(condition), channel, values);
        }
        Ok(sheet)
    }

    fn push<'a>(
        &mut self,
        condition: Option<String>,
        channel: String,
        values: impl IntoIterator<Item = (&'a str, f64)>,
    ) {
        self.conditions.push(condition);
        self.channels.push(Some(channel));
        for (column, value) in values {
            self.numbers.entry(column.into()).or_default().push(value);
        }
    }

    fn leave_out(&mut self, labels: &[&str]) {
        fn keep<T>(column: &mut Vec<T>, kept: &[bool]) {
            let mut kept = kept.iter();
            column.retain(|_| kept.next() == Some(&true));
        }
        let is_kept =
            |own: &Option<String>| own.as_deref().is_none_or(|own| !labels.contains(&own));
        let kept = self.channels.iter().map(is_kept).collect_vec();
        keep(&mut self.conditions, &kept);
        keep(&mut self.channels, &kept);
        for column in self.numbers.values_mut() {
            keep(column, &kept);
        }
    }

    pub(super) fn number(&self, column: &str, row: usize) -> f64 {
        self.numbers.get(column).map_or(f64::NAN, |all| all[row])
    }
}

impl<'a> Source<'a> {
    /// Those that a study has, in the order of the products.
    pub(super) fn all(study: &Study, settings: &'a Settings) -> Vec<Self> {
        let source = |product: Product| {
            let mut source = Self {
                product,
                compared: product.measure()?.compared,
                quantities: product.measure()?.compared.quantities.to_vec(),
                is_for_eeg: product.measure()?.compared.curves.is_some(),
            };
            if product == Product::Bands {
                let bands = &settings.method.bands;
                let powers = bands
                    .iter()
                    .map(|band| Quantity::new(&band.name, &band.name, "µV²"));
                let powers = powers.map(|power| power.in_decibels().weighted_by(CLEAN_EPOCHS));
                source.quantities = powers.collect();
                source.compared = BANDS;
                source.is_for_eeg = *bands == Bands::default();
            }
            (!source.quantities.is_empty() || source.compared.curves.is_some()).then_some(source)
        };
        study.products().into_iter().filter_map(source).collect()
    }

    /// The streams that a session's table was made from, as they were processed.
    pub(super) fn parts(&self, study: &Study, member: &Member<'_>) -> Result<Vec<Description>> {
        let metadata = study.metadata(member.session, self.product.name())?;
        let parts = metadata.and_then(|all| Vec::deserialize(&all["parts"]).ok());
        Ok(parts.unwrap_or_default())
    }

    pub(super) fn sheet(
        &self,
        study: &Study,
        member: &Member<'_>,
        parts: &[Description],
    ) -> Result<Sheet> {
        let mut sheet = self.whole_sheet(study, member)?;
        if self.is_for_eeg {
            sheet.leave_out(&other_channels(parts));
        }
        Ok(sheet)
    }

    fn whole_sheet(&self, study: &Study, member: &Member<'_>) -> Result<Sheet> {
        if self.product == Product::Bands {
            let means = study.band_means(member.session)?.unwrap_or_default();
            return Ok(Sheet::of_bands(means, &self.quantities));
        }
        let summarise = self.compared.in_conditions.filter(|_| member.is_divided());
        let table = if summarise.is_some() {
            Some(self.product.name())
        } else {
            self.product.summary_folder()
        };
        let rows = table.map(|table| study.rows(member.session, table));
        match (rows.transpose()?.flatten(), summarise) {
            (Some(rows), Some(summarise)) => Sheet::of_conditions(&rows, summarise),
            (Some(rows), None) => Sheet::of_rows(&rows, self.compared.condition),
            (None, _) => Ok(Sheet::default()),
        }
    }

    /// A session's curves of the EEG, as far as they have values.
    pub(super) fn curves(
        &self,
        study: &Study,
        member: &Member<'_>,
        parts: &[Description],
    ) -> Result<Vec<Curve>> {
        let Some(Curves {
            along,
            value,
            by_condition,
            ..
        }) = self.compared.curves
        else {
            return Ok(Vec::new());
        };
        let table = by_condition.filter(|_| member.is_divided());
        let Some(rows) = study.rows(member.session, table.unwrap_or(self.product.name()))? else {
            return Ok(Vec::new());
        };
        let conditions = texts(&rows, table.map_or(self.compared.condition, |_| CONDITION))?;
        let channels = rows.texts("channel")?;
        let along = rows.numbers(along.column)?;
        let values = rows.numbers(value.column)?;
        let weights = value
            .weight
            .map(|column| rows.numbers(column))
            .transpose()?;
        // Each curve's rows lie together, and rise along its axis.
        let is_start = |&row: &usize| row == 0 || row == rows.len() || along[row] <= along[row - 1];
        let starts = (0..=rows.len()).filter(is_start);
        let curve = |(start, end): (usize, usize)| Curve {
            condition: conditions[start].map(String::from),
            channel: channels[start].unwrap_or_default().into(),
            along: along[start..end].into(),
            values: values[start..end].into(),
            weight: weights.as_ref().map_or(1.0, |all| all[start]),
        };
        let others = other_channels(parts);
        let is_usable = |curve: &Curve| {
            curve.weight > 0.0 && curve.along.len() > 1 && !others.contains(&curve.channel.as_str())
        };
        Ok(starts
            .tuple_windows()
            .map(curve)
            .filter(is_usable)
            .collect())
    }
}
