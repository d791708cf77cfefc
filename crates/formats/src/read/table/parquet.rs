//! The rows of a Parquet table, and our metadata in it.

use super::{
    batches::ParquetFile,
    column::{Column, JUDGED_ROWS},
    columns::{Columns, MOST_COLUMNS},
    reading::{EachSample, Table},
    sample::{Cells, Sample},
};
use crate::{
    METADATA_KEY, Units,
    read::{describe, head::InputFormat, is_rate, text::Stamp},
    write::provenance::{FORMAT_VERSION, stated_hash},
    write::table::samples::column_names,
};
use meower_model::{
    Damage, Description, Error, Notice, OpenOptions, Problem, Recording, Result, notice, printable,
};
use parquet::basic::Type;
use serde::Deserialize;
use std::path::Path;

pub(crate) const PARQUET: InputFormat = InputFormat {
    matches: |head| head.bytes.starts_with(b"PAR1"),
    is_recording: |head| is_recording(head.path),
    open: |head, options| Ok(vec![open(head.path, options)?]),
    set: None,
};

/// Every column's name and first cells.
fn first_cells(file: &ParquetFile<'_>) -> Result<Vec<Column>> {
    let schema = file.footer.parquet_schema();
    if schema.num_columns() > MOST_COLUMNS {
        return Err(Problem::Transposed.at(file.path));
    }
    let numeric = [Type::INT32, Type::INT64, Type::FLOAT, Type::DOUBLE];
    let mut columns = Vec::from_iter(schema.columns().iter().map(|column| Column {
        name: column.path().string(),
        has_digits: column.max_rep_level() == 0 && numeric.contains(&column.physical_type()),
        ..Column::default()
    }));
    file.each_row(0..columns.len(), |row| {
        for (at, column) in columns.iter_mut().enumerate() {
            let date = row.stamp(at).map(Stamp::seconds);
            column.has_dates |= date.is_some();
            column.numbers.push(date.unwrap_or(row.value(at)));
        }
        Ok(columns[0].numbers.len() < JUDGED_ROWS)
    })?;
    Ok(columns)
}

/// False for a sound table of something else, such as band powers.
fn is_recording(path: &Path) -> bool {
    let Ok(all) = ParquetFile::open(path).and_then(|file| first_cells(&file)) else {
        return true;
    };
    Columns::new(&all, false).is_ok_and(|columns| columns.are_of_a_recording(&all))
}

/// The description in the file's metadata, and whether the values are counts.
fn metadata(file: &ParquetFile<'_>) -> Result<Option<(Description, bool)>> {
    #[derive(Deserialize)]
    struct Version {
        format_version: u32,
    }
    #[derive(Deserialize)]
    struct Layout {
        units: Units,
        #[serde(default)]
        source_hash: String,
    }
    let path = file.path;
    let pairs = file.footer.metadata().file_metadata().key_value_metadata();
    let ours = pairs.and_then(|pairs| pairs.iter().find(|pair| pair.key == METADATA_KEY));
    let Some(json) = ours.and_then(|pair| pair.value.as_deref()) else {
        return Ok(None);
    };
    let wrong = |cause: &dyn ToString| {
        Error::malformed(path, "its metadata", printable(&cause.to_string()))
    };
    let Version { format_version } = serde_json::from_str(json).map_err(|error| wrong(&error))?;
    if format_version > FORMAT_VERSION {
        let found = format_version;
        let known = FORMAT_VERSION;
        return Err(Problem::NewerFormat { found, known }.at(path));
    }
    let Layout { units, source_hash } =
        serde_json::from_str(json).map_err(|error| wrong(&error))?;
    let mut description: Description = serde_json::from_str(json).map_err(|error| wrong(&error))?;
    let has_scales = description
        .channels
        .iter()
        .all(|channel| channel.microvolts_per_count.is_normal());
    if !is_rate(description.nominal_rate) || !has_scales {
        return Err(wrong(&"it gives an impossible rate or scale"));
    }
    description.measured_rate = description.measured_rate.filter(|&rate| is_rate(rate));
    description.path = path.into();
    description.made_from = stated_hash(&source_hash);
    description.format = "Parquet".into();
    for damage in description.damage.drain(..) {
        let warning = notice!("source_damaged", "its source was damaged at {damage}");
        description.warnings.push(warning);
    }
    Ok(Some((description, units == Units::Counts)))
}

fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let file = ParquetFile::open(path)?;
    let all = first_cells(&file)?;
    // Without `sample`, nothing in the metadata can be placed.
    let has_numbers = all
        .iter()
        .any(|column| column.name.eq_ignore_ascii_case("sample"));
    let stated = if has_numbers { metadata(&file)? } else { None };
    let columns = Columns::new(&all, stated.is_some()).map_err(|problem| problem.at(path))?;
    let mut columns = columns.with_rate(options.rate);
    let schema = file.footer.parquet_schema();
    let is_whole = |at| [Type::INT32, Type::INT64].contains(&schema.column(at).physical_type());
    let mut description = describe(path, "Parquet");
    let mut has_counts = columns.channels.iter().all(|&(at, _)| is_whole(at));
    if let Some((mut stated, in_counts)) = stated {
        // Columns may have been dropped, moved or renamed, and the metadata kept.
        let written = column_names(&stated);
        let known = |channel: &(usize, String)| {
            Some(stated.channels[written.iter().position(|name| *name == channel.1)?].clone())
        };
        match columns.channels.iter().map(known).collect() {
            Some(channels) => {
                stated.channels = channels;
                description = stated;
                has_counts = in_counts;
                columns.time = None;
            }
            None => description.warnings.push(Notice::new(
                "metadata_unused",
                "its metadata was not used: it does not know all of the columns",
            )),
        }
    }
    let table = Table {
        description,
        columns: &columns,
        stated_rate: None,
        has_counts,
        options,
    };
    table.read(&|description, each| read_rows(&file, &columns, description, each))
}

fn read_rows(
    file: &ParquetFile<'_>,
    columns: &Columns,
    description: &mut Description,
    each: EachSample<'_>,
) -> Result<()> {
    let mut sample = Sample::default();
    let mut rows = 0;
    let mut events = 0;
    let mut unreadable = None;
    file.each_row(columns.used(), |row| {
        rows += 1;
        if sample.fill(rows - 1 - events, columns, row).is_err() {
            unreadable.get_or_insert((rows, 0u64)).1 += 1;
            return Ok(true);
        }
        let goes_on = each(&mut sample);
        events += u64::from(sample.is_event(columns));
        goes_on
    })?;
    description.damage.extend(unreadable.map(|(first, count)| Damage {
        place: format!("row {first}"),
        cause: format!("a sample number or a channel's value is missing or impossible; rows left out for that: {count}"),
    }));
    Ok(())
}
