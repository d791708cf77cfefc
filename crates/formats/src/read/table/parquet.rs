//! The rows of a Parquet table, and our metadata in it.

use super::{
    Columns, Row, Table,
    cells::Cells,
    column::{Column, JUDGED_ROWS},
    columns::MOST_COLUMNS,
    sample_number,
};
use crate::{
    METADATA_KEY, Units,
    read::head::InputFormat,
    read::{describe, is_rate, scales::LARGEST_VALUE, text::Stamp},
    write::provenance::{FORMAT_VERSION, stated_hash},
    write::table::samples::column_names,
};
use meower_model::{
    Damage, Description, Error, Notice, OpenOptions, Problem, Recording, Result, notice,
};
use parquet::{
    basic::Type,
    errors::ParquetError,
    file::reader::{FileReader, SerializedFileReader},
};
use serde::Deserialize;
use std::{fs::File, panic, path::Path};

const BATCH_VALUES: usize = 1 << 16;

pub(crate) const PARQUET: InputFormat = InputFormat {
    matches: |head| head.bytes.starts_with(b"PAR1"),
    is_recording: |head| is_recording(head.path),
    open: |head, options| Ok(vec![open(head.path, options)?]),
};

type Reader = SerializedFileReader<File>;

/// Runs a step of the Parquet library, which panics on some corrupt files.
fn guarded<T>(
    path: &Path,
    place: &str,
    step: impl FnOnce() -> Result<T, ParquetError>,
) -> Result<T> {
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(step));
    let outcome = outcome.unwrap_or_else(|_| Err(ParquetError::General("corrupt data".into())));
    outcome.map_err(|error| {
        let cause = meower_model::printable(&error.to_string());
        let advice = match cause.contains("Disabled feature") {
            true => "save it with zstd or snappy compression",
            false => "the file is cut or damaged",
        };
        Error::malformed(path, place, format!("{cause}; {advice}"))
    })
}

fn open_reader(path: &Path) -> Result<Reader> {
    let file = File::open(path).map_err(Error::io(path))?;
    guarded(path, "its footer", || Reader::new(file))
}

/// Reads some columns, a batch of rows at a time, until `each` returns false.
fn read_batches(
    reader: &Reader,
    path: &Path,
    used: &[usize],
    mut each: impl FnMut(&[Cells], usize) -> Result<bool>,
) -> Result<()> {
    let schema = reader.metadata().file_metadata().schema_descr();
    let mut cells: Vec<_> = schema.columns().iter().map(|it| Cells::new(it)).collect();
    let rows = BATCH_VALUES.div_ceil(used.len().max(1));
    for group in 0..reader.num_row_groups() {
        let place = format!("row group {}", group + 1);
        let mut readers: Vec<_> = guarded(path, &place, || {
            let group = reader.get_row_group(group)?;
            used.iter().map(|&at| group.get_column_reader(at)).collect()
        })?;
        loop {
            let lengths: Vec<_> = guarded(path, &place, || {
                let columns = used.iter().zip(&mut readers);
                columns
                    .map(|(&at, reader)| cells[at].read(reader, &schema.column(at), rows))
                    .collect()
            })?;
            if lengths.iter().any(|&length| length != lengths[0]) {
                return Err(Error::malformed(
                    path,
                    place,
                    "its columns have different lengths",
                ));
            }
            match lengths.first() {
                None | Some(0) => break,
                Some(&length) if each(&cells, length)? => {}
                Some(_) => return Ok(()),
            }
        }
    }
    Ok(())
}

/// Every column's name and first cells.
fn first_cells(reader: &Reader, path: &Path) -> Result<Vec<Column>> {
    let schema = reader.metadata().file_metadata().schema_descr();
    if schema.num_columns() > MOST_COLUMNS {
        return Err(Problem::Transposed.at(path));
    }
    let is_flat = |&at: &usize| schema.column(at).max_rep_level() == 0;
    let numeric = [Type::INT32, Type::INT64, Type::FLOAT, Type::DOUBLE];
    let column = |at: usize| Column {
        name: schema.column(at).path().string(),
        has_digits: is_flat(&at) && numeric.contains(&schema.column(at).physical_type()),
        ..Column::default()
    };
    let mut columns: Vec<_> = (0..schema.num_columns()).map(column).collect();
    let flat: Vec<_> = (0..columns.len()).filter(is_flat).collect();
    read_batches(reader, path, &flat, |cells, rows| {
        for (column, cells) in columns.iter_mut().zip(cells) {
            for row in 0..rows.min(JUDGED_ROWS - column.numbers.len()) {
                let date = cells.stamp(row).map(|stamp| stamp.nanos() as f64 / 1e9);
                column.has_dates |= date.is_some();
                column
                    .numbers
                    .push(date.unwrap_or_else(|| cells.number(row)));
            }
        }
        Ok(columns[0].numbers.len() < JUDGED_ROWS)
    })?;
    Ok(columns)
}

/// False for a sound table of something else, such as band powers.
fn is_recording(path: &Path) -> bool {
    let all = open_reader(path).and_then(|reader| first_cells(&reader, path));
    all.ok()
        .is_none_or(|all| Columns::new(&all, false).is_ok_and(|it| it.are_of_a_recording(&all)))
}

/// The description in the file's metadata, and whether the values are counts.
fn metadata(reader: &Reader, path: &Path) -> Result<Option<(Description, bool)>> {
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
    let pairs = reader.metadata().file_metadata().key_value_metadata();
    let ours = pairs
        .into_iter()
        .flatten()
        .find(|pair| pair.key == METADATA_KEY);
    let Some(json) = ours.and_then(|pair| pair.value.as_deref()) else {
        return Ok(None);
    };
    let wrong = |cause: &dyn ToString| {
        Error::malformed(
            path,
            "its metadata",
            meower_model::printable(&cause.to_string()),
        )
    };
    let Version { format_version } = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    if format_version > FORMAT_VERSION {
        let (found, known) = (format_version, FORMAT_VERSION);
        return Err(Problem::NewerFormat { found, known }.at(path));
    }
    let Layout { units, source_hash } = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    let mut description: Description = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    let has_scales = description
        .channels
        .iter()
        .all(|it| it.microvolts_per_count.is_normal());
    if !is_rate(description.nominal_rate) || !has_scales {
        return Err(wrong(&"it gives an impossible rate or scale"));
    }
    description.measured_rate = description.measured_rate.filter(|&rate| is_rate(rate));
    description.path = path.into();
    description.made_from = stated_hash(&source_hash);
    description.format = "Parquet".into();
    let earlier = |damage: Damage| {
        notice!(
            "source_damaged",
            "its source was damaged at {}: {}",
            damage.place,
            damage.cause
        )
    };
    description
        .warnings
        .extend(description.damage.drain(..).map(earlier));
    Ok(Some((description, units == Units::Counts)))
}

fn open(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let reader = open_reader(path)?;
    let all = first_cells(&reader, path)?;
    let has_numbers = all.iter().any(|it| it.name.eq_ignore_ascii_case("sample"));
    // Without `sample`, nothing in the metadata can be placed.
    let stated = has_numbers
        .then(|| metadata(&reader, path))
        .transpose()?
        .flatten();
    let columns = Columns::new(&all, stated.is_some()).map_err(|problem| problem.at(path))?;
    let mut columns = columns.with_rate(options.rate);
    let schema = reader.metadata().file_metadata().schema_descr();
    let is_whole = |at| [Type::INT32, Type::INT64].contains(&schema.column(at).physical_type());
    let mut description = describe(path, "Parquet");
    let mut has_counts =
        columns.channels.iter().all(|it| is_whole(it.0)) || !options.gains.is_empty();
    if let Some((mut stated, in_counts)) = stated {
        // Columns may have been dropped, moved or renamed, and the metadata kept.
        let written = column_names(&stated);
        let known = |channel: &(usize, String)| {
            Some(stated.channels[written.iter().position(|it| *it == channel.1)?].clone())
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
    table.read(&|description, each| read_rows(&reader, &columns, description, each))
}

fn read_rows(
    reader: &Reader,
    columns: &Columns,
    description: &mut Description,
    each: &mut dyn FnMut(&mut Row) -> Result<bool>,
) -> Result<()> {
    let time = columns.time.as_ref().map(|time| time.at);
    let counter = columns.counter.map(|(at, _)| at);
    let single = [columns.sample, counter, time, columns.simulated];
    let named = columns
        .channels
        .iter()
        .chain(&columns.aux)
        .chain(&columns.markers);
    let used = single.into_iter().chain(columns.marker_details);
    let used = used.chain(columns.flags).flatten();
    let mut used: Vec<_> = used.chain(named.map(|column| column.0)).collect();
    let schema = reader.metadata().file_metadata().schema_descr();
    used.retain(|&at| schema.column(at).max_rep_level() == 0);
    let (mut row, mut rows_read, mut unreadable) = (Row::new(columns), 0, None);
    let mut events = 0;
    read_batches(reader, &description.path, &used, |cells, rows| {
        for index in 0..rows {
            row.number = rows_read - events;
            rows_read += 1;
            if fill(&mut row, columns, cells, index).is_none() {
                unreadable.get_or_insert((rows_read, 0u64)).1 += 1;
                continue;
            }
            events += u64::from(row.values.is_empty() && columns.has_event_rows);
            if !each(&mut row)? {
                return Ok(false);
            }
        }
        Ok(true)
    })?;
    description.damage.extend(unreadable.map(|(first, count)| Damage {
        place: format!("row {first}"),
        cause: format!("a sample number or a channel's value is missing or impossible; rows left out for that: {count}"),
    }));
    Ok(())
}

/// Fills a row from a batch, unless it is unreadable.
fn fill(row: &mut Row, columns: &Columns, cells: &[Cells], index: usize) -> Option<()> {
    let number = |at: usize| cells[at].number(index);
    row.values.clear();
    row.values
        .extend(columns.channels.iter().map(|channel| number(channel.0)));
    if !columns.is_ours && row.values.iter().all(|value| value.is_nan()) {
        row.values.clear();
    }
    if let Some(at) = columns.sample {
        row.number = sample_number(number(at))?;
    }
    row.counter = columns.counter.map(|(at, _)| number(at));
    row.aux.clear();
    row.aux
        .extend(columns.aux.iter().map(|aux| number(aux.0) as f32));
    row.time = columns.time.as_ref().and_then(|time| {
        let date: Option<Stamp> = cells[time.at].stamp(index);
        date.or_else(|| time.stamp(number(time.at)))
    });
    for (text, marker) in row.markers.iter_mut().zip(&columns.markers) {
        cells[marker.0].text(index, text);
    }
    for (text, at) in row.marker_details.iter_mut().zip(columns.marker_details) {
        at.inspect(|&at| cells[at].text(index, text));
    }
    row.flags = (columns.flags).map(|flag| flag.is_some_and(|at| number(at) == 1.0));
    row.is_simulated = columns.simulated.is_some_and(|at| number(at) == 1.0);
    let is_sound = |value: &f64| !columns.is_ours || value.abs() <= LARGEST_VALUE;
    row.values.iter().all(is_sound).then_some(())
}
