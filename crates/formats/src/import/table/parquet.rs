//! The rows of our Parquet.

use super::{Columns, Row, Table, cells::Cells, sample_number};
use crate::{
    METADATA_KEY, Units,
    import::{
        describe, is_rate,
        scales::LARGEST_VALUE,
        text::{Stamp, column},
    },
    provenance::FORMAT_VERSION,
    table::column_names,
};
use meower_recording::{Damage, Description, Error, OpenOptions, Recording, Result};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::ColumnReader,
    errors::ParquetError,
    file::reader::{FileReader, SerializedFileReader},
    schema::types::ColumnDescriptor,
};
use serde::Deserialize;
use std::{cell::Cell, fs::File, panic, path::Path, sync::Once};

const BATCH_VALUES: usize = 1 << 16;

type Reader = SerializedFileReader<File>;

/// Runs a step of the Parquet library, which panics on some corrupt files.
fn guarded<T>(
    path: &Path,
    place: &str,
    step: impl FnOnce() -> Result<T, ParquetError>,
) -> Result<T> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static SILENCE: Once = Once::new();
    // Such a panic becomes an error, so its own report would only alarm. Others are still reported.
    SILENCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                report(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(step));
    IS_GUARDED.set(false);
    let outcome = outcome.unwrap_or_else(|_| Err(ParquetError::General("corrupt data".into())));
    outcome.map_err(|error| {
        let cause = meower_recording::printable(&error.to_string());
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

fn names(reader: &Reader) -> Vec<String> {
    let schema = reader.metadata().file_metadata().schema_descr();
    schema
        .columns()
        .iter()
        .map(|column| column.path().string())
        .collect()
}

/// False for a sound table of something else, such as band powers.
pub fn may_be_our_parquet(path: &Path) -> bool {
    open_reader(path)
        .ok()
        .is_none_or(|reader| column(&names(&reader), "sample").is_some())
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
            meower_recording::printable(&cause.to_string()),
        )
    };
    let Version { format_version } = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    if format_version > FORMAT_VERSION {
        let cause = format!(
            "it is in format {format_version}, and this version reads up to {FORMAT_VERSION}; install a newer one"
        );
        return Err(Error::unsupported(path, cause));
    }
    let Layout { units } = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    let mut description: Description = serde_json::from_str(json).map_err(|it| wrong(&it))?;
    let has_scales = description
        .channels
        .iter()
        .all(|it| it.microvolts_per_count.is_normal());
    if !is_rate(description.nominal_rate) || !has_scales {
        return Err(wrong(&"it gives an impossible rate or scale"));
    }
    description.measured_rate = description.measured_rate.filter(|&rate| is_rate(rate));
    (description.path, description.format) = (path.into(), "Parquet".into());
    let earlier = |damage: Damage| {
        format!(
            "its source was damaged at {}: {}",
            damage.place, damage.cause
        )
    };
    description
        .warnings
        .extend(description.damage.drain(..).map(earlier));
    Ok(Some((description, units == Units::Counts)))
}

pub fn open_parquet(path: &Path, options: &OpenOptions) -> Result<Recording> {
    let reader = open_reader(path)?;
    let (names, schema) = (
        names(&reader),
        reader.metadata().file_metadata().schema_descr(),
    );
    let is_of = |at: usize, types: &[Type]| types.contains(&schema.column(at).physical_type());
    let is_numeric = |at| {
        is_of(at, &[Type::INT32, Type::INT64, Type::FLOAT, Type::DOUBLE])
            && schema.column(at).max_rep_level() == 0
    };
    let mut columns =
        Columns::new(&names, is_numeric).map_err(|cause| Error::unsupported(path, cause))?;
    let are_whole = columns
        .channels
        .iter()
        .all(|channel| is_of(channel.0, &[Type::INT32, Type::INT64]));
    let (mut description, mut has_counts) = (
        describe(path, "Parquet"),
        are_whole || !options.gains.is_empty(),
    );
    if let Some((mut stated, in_counts)) = metadata(&reader, path)? {
        // Columns may have been dropped, moved or renamed, and the metadata kept.
        let written = column_names(&stated);
        let known = |channel: &(usize, String)| {
            Some(stated.channels[written.iter().position(|it| *it == channel.1)?].clone())
        };
        match columns.channels.iter().map(known).collect() {
            Some(channels) => {
                stated.channels = channels;
                (description, has_counts) = (stated, in_counts);
            }
            None => description
                .warnings
                .push("its metadata was not used: it does not know all of the columns".into()),
        }
    }
    if !description.channels.is_empty() {
        (columns.time, columns.marker, columns.marker_sample) = (None, None, None);
    }
    let table = Table {
        description,
        columns: &columns,
        has_counts,
        options,
    };
    table.read(|description, each| read_rows(&reader, &columns, description, each))
}

/// Nanoseconds in a unit of a column of timestamps.
fn time_unit(column: &ColumnDescriptor) -> Option<f64> {
    let is = |unit: TimeUnit| {
        [true, false]
            .iter()
            .any(|&utc| column.logical_type_ref() == Some(&LogicalType::timestamp(utc, unit)))
    };
    match column.converted_type() {
        ConvertedType::TIMESTAMP_MILLIS => Some(1e6),
        ConvertedType::TIMESTAMP_MICROS => Some(1e3),
        _ => [
            (TimeUnit::MILLIS, 1e6),
            (TimeUnit::MICROS, 1e3),
            (TimeUnit::NANOS, 1.0),
        ]
        .into_iter()
        .find(|unit| is(unit.0))
        .map(|unit| unit.1),
    }
}

fn read_rows(
    reader: &Reader,
    columns: &Columns,
    description: &mut Description,
    each: &mut dyn FnMut(&Row) -> Result<bool>,
) -> Result<()> {
    let (path, schema) = (
        &description.path,
        reader.metadata().file_metadata().schema_descr(),
    );
    let Columns {
        sample,
        time,
        marker,
        marker_sample,
        exact,
        simulated,
        ..
    } = *columns;
    let named = columns
        .channels
        .iter()
        .chain(&columns.aux)
        .map(|column| column.0);
    let used: Vec<_> = [Some(sample), time, marker, marker_sample, exact, simulated]
        .into_iter()
        .flatten()
        .chain(named)
        .collect();
    let mut cells: Vec<_> = schema.columns().iter().map(|_| Cells::default()).collect();
    let unit = time.and_then(|at| time_unit(&schema.column(at)));
    let (mut row, mut rows_read, mut unreadable) = (Row::default(), 0u64, (0, 0u64));
    for group in 0..reader.num_row_groups() {
        let place = format!("row group {}", group + 1);
        let mut readers = guarded(path, &place, || {
            let group = reader.get_row_group(group)?;
            used.iter()
                .map(|&at| group.get_column_reader(at))
                .collect::<Result<Vec<_>, _>>()
        })?;
        loop {
            let batch = |(&at, reader): (&usize, &mut ColumnReader)| {
                cells[at].read(
                    reader,
                    &schema.column(at),
                    BATCH_VALUES.div_ceil(used.len()),
                )
            };
            let lengths: Vec<_> = guarded(path, &place, || {
                used.iter().zip(&mut readers).map(batch).collect()
            })?;
            if lengths.iter().any(|&length| length != lengths[0]) {
                return Err(Error::malformed(
                    path,
                    place,
                    "its columns have different lengths",
                ));
            }
            if lengths[0] == 0 {
                break;
            }
            for index in 0..lengths[0] {
                rows_read += 1;
                let number = |at: usize| cells[at].number(index);
                row.values.clear();
                row.values
                    .extend(columns.channels.iter().map(|channel| number(channel.0)));
                let has_values = row.values.iter().all(|value| value.abs() <= LARGEST_VALUE);
                let Some(sample) = sample_number(number(sample)).filter(|_| has_values) else {
                    unreadable = (
                        if unreadable.1 == 0 {
                            rows_read
                        } else {
                            unreadable.0
                        },
                        unreadable.1 + 1,
                    );
                    continue;
                };
                row.sample = sample;
                row.aux.clear();
                row.aux
                    .extend(columns.aux.iter().map(|aux| number(aux.0) as f32));
                row.time = time.and_then(|at| match (cells[at].texts.get(index), unit) {
                    (Some(text), _) => Stamp::of_text(text),
                    (None, Some(unit)) => Some((number(at) * unit / 1e3).round())
                        .filter(|micros| micros.abs() < 4e15)
                        .map(|micros| Stamp::Utc(micros as i64 * 1000)),
                    (None, None) => Stamp::of_number(number(at)),
                });
                for (at, text) in [
                    (marker, &mut row.marker),
                    (marker_sample, &mut row.marker_samples),
                ] {
                    at.inspect(|&at| cells[at].text(index, text));
                }
                [row.is_exact, row.is_simulated] =
                    [exact, simulated].map(|at| at.is_some_and(|at| number(at) == 1.0));
                if !each(&row)? {
                    return Ok(());
                }
            }
        }
    }
    if let (first, count @ 1..) = unreadable {
        description.damage.push(Damage {
            place: format!("row {first}"),
            cause: format!("a sample number or a channel's value is missing or impossible; rows left out for that: {count}"),
        });
    }
    Ok(())
}
