//! The table with a row for each session, condition and channel.

use super::{
    Batch,
    band_means::{BandMeans, band_means, power_columns},
    key::digest_of,
    record::Record,
    results::{PRIVATE, Results, SESSIONS, SUMMARY},
    rows::StoredTable,
};
use crate::{
    Product,
    measure::{
        columns::{Columns, NamedArrays, record_batch},
        files::METADATA_KEY,
    },
};
use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use meower_formats::{OutputFile, TableFile, TableFormat, source_hash};
use meower_model::{Notice, Problem, Result, for_each_ordered, notice};

/// A column that a session's rows take over from the table of sessions.
pub(super) struct Joined {
    pub name: String,
    /// What goes before its name, as long as another column has that.
    pub prefix: &'static str,
    pub values: ArrayRef,
}

pub(super) fn add_column(table: &mut NamedArrays, name: &str, prefix: &str, values: ArrayRef) {
    let mut name = name.to_owned();
    while table.iter().any(|own| own.0.eq_ignore_ascii_case(&name)) {
        name.insert_str(0, prefix);
    }
    table.push((name, values));
}

/// The sessions in the order of their table, and what that says of them.
pub(super) struct Summary<'a> {
    pub batch: &'a Batch,
    pub records: &'a [Record],
    pub subjects: Vec<&'a str>,
    pub joined: &'a [Joined],
}

impl Summary<'_> {
    fn rows(&self, session: usize, means: &[BandMeans]) -> Result<RecordBatch> {
        let mut columns = Columns::of(means);
        columns.text("session", |_| Some(&self.records[session].session));
        columns.text("subject", |_| Some(self.subjects[session]));
        columns.text("condition", |row| row.condition.as_ref());
        columns.text("channel", |row| Some(&row.channel));
        columns.integer("epochs", |row| row.epochs as i64);
        columns.integer("clean_epochs", |row| row.clean_epochs as i64);
        let mut table = columns.table;

        let mut columns = Columns::of(means);
        let names = power_columns(&self.batch.recipe.method.bands);
        for (place, name) in names.iter().enumerate() {
            columns.double(name, |row| {
                row.powers.iter().chain(&row.relative).nth(place).copied()
            });
        }
        columns.text("channel_type", |row| row.channel_type.as_ref());
        for (name, values) in columns.table {
            add_column(&mut table, &name, "band_", values);
        }
        let folder = &self.batch.results;
        let places = UInt64Array::from_value(session as u64, means.len());
        for column in self.joined {
            let values = arrow_select::take::take(&column.values, &places, None);
            let values = values.map_err(|cause| Problem::other(cause).at(folder))?;
            add_column(&mut table, &column.name, column.prefix, values);
        }
        record_batch(table, folder)
    }

    fn means(&self, record: &Record, results: &Results) -> Result<Vec<BandMeans>> {
        let Some((place, made)) = record.table(Product::Bands.name()) else {
            return Ok(Vec::new());
        };
        let table = StoredTable::open(results.root.join(place))?;
        let mut means = band_means(table, &self.batch.recipe.method.bands)?;
        // The whole recording is then that condition, and is not to count twice.
        means.retain(|row| made.condition.is_none() || row.condition.is_some());
        Ok(means)
    }

    /// Brings the table in step with the band tables and the table of sessions, which is in place.
    /// A band table that cannot be read is left out with a warning.
    pub(super) fn write(&self, origin: String, results: &Results) -> Result<Vec<Notice>> {
        let records = self.records.iter();
        let made = records.filter_map(|record| record.outputs.get(&Product::Bands));
        let hashes = Vec::from_iter(made.flat_map(|made| made.hashes.values()));
        if hashes.is_empty() {
            return results.remove_overview(SUMMARY).map(|()| Vec::new());
        }
        let sessions = source_hash(&results.root.join(SESSIONS))?;
        let inputs = digest_of(&format!("{sessions} {hashes:?}"));
        let note = format!("{PRIVATE}/{SUMMARY}.inputs");
        if results.has(SUMMARY) && results.holds(&note, &inputs) {
            return Ok(Vec::new());
        }
        results.remove(&note)?;

        let bench = results.workbench()?;
        let draft = bench.path().join(SUMMARY);
        let file = OutputFile::create(&draft, false, &[&self.batch.folder])?;
        let mut table = TableFile::new(file, TableFormat::Parquet, &self.rows(0, &[])?)?;
        let mut warnings = Vec::new();
        for_each_ordered(
            self.records.iter().enumerate(),
            |(), (session, record)| Ok((session, self.means(record, results))),
            |(session, means)| match means {
                Ok(means) => table.push(&self.rows(session, &means)?),
                Err(error) => {
                    warnings.push(notice!("summary_incomplete", "{SUMMARY} lacks {error}"));
                    Ok(())
                }
            },
        )?;
        table.finish(METADATA_KEY, origin)?;
        results.install_overview(&draft, SUMMARY)?;
        if warnings.is_empty() {
            results.write(&note, &inputs)?;
        }
        Ok(warnings)
    }
}
