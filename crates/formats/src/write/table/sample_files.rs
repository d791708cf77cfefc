//! A recording's samples as a CSV or a Parquet file, encoded in parallel.

use super::{
    channel_columns::{Encoded, encode_counts, encode_microvolts, encode_rising, in_bulk},
    csv::sample_lines,
    format::{TableFormat, error, parquet_writer},
    results::csv_lines,
    samples::{SampleTable, Units},
};
use crate::write::provenance::table_metadata;
use crate::{METADATA_KEY, OutputFile, extension_warning, write::edf::railing};
use arrow_array::{RecordBatch, cast::AsArray, types::Int32Type};
use arrow_schema::Schema;
use meower_model::{
    Block, Channel, Description, Error, Notice, Progress, Recording, Result, find_railed,
    for_each_ordered_on, notice, split, text::joined,
};
use meower_wire::DigitalGain;
use parquet::{
    arrow::arrow_writer::{ArrowColumnChunk, compute_leaves},
    basic::Compression,
    errors::ParquetError,
    file::{metadata::KeyValue, properties::WriterPropertiesBuilder, writer::SerializedFileWriter},
};
use std::{
    io::{BufWriter, Write},
    ops::Range,
    panic::resume_unwind,
    thread,
};

const CSV_BATCH_VALUES: usize = 1 << 16;
/// Values in a row group. Each thread holds one, so only half as many threads as usual work here.
const GROUP_VALUES: usize = 1 << 21;
/// The library writes a few kilobytes at a time, which costs the system three times as much.
const WRITE_BYTES: usize = 1 << 18;
/// The place of the first channel's column.
const FIRST_CHANNEL: usize = 2;

/// Names what decides an analysis, but has no place in a CSV file.
fn warning_of_forgotten(recording: &Recording) -> Result<Option<Notice>> {
    let description = recording.description();
    let any = |has: fn(&Channel) -> bool| description.channels.iter().any(has);
    // An ADS1299's own rails are found again in its values.
    let hides_rails = railing::is_hidden(description)
        || description.digital_gain != DigitalGain::LOWEST
        || any(|channel| channel.gain.is_none() || !channel.railed.is_empty());
    let is_railed = hides_rails
        && find_railed(recording)?
            .iter()
            .any(|stretches| !stretches.is_empty());
    let passband = description.passband_hz.unwrap_or_default();
    let passband = format!(
        "that resampling weakened all above {} Hz",
        (passband * 1e3).round() / 1e3
    );
    let facts = [
        (description.passband_hz.is_some(), passband.as_str()),
        (
            description.markers.iter().any(|marker| marker.frames > 0),
            "how long markers last",
        ),
        (is_railed, "where channels railed"),
        (
            any(|channel| channel.kind() != Channel::new(&channel.label, 1.0).kind()),
            "the channels' types",
        ),
        (any(|channel| channel.bad), "which channels are bad"),
        (
            description.cleaning.rebuilt.iter().flatten().count() > 0,
            "which channels are rebuilt",
        ),
        (
            any(|channel| !channel.powered),
            "which channels were powered down",
        ),
        (!description.pauses.is_empty(), "which gaps are pauses"),
    ];
    let forgotten: Vec<_> = facts
        .iter()
        .filter(|fact| fact.0)
        .map(|fact| fact.1)
        .collect();
    Ok((!forgotten.is_empty()).then(|| {
        let forgotten = joined(&forgotten);
        notice!("csv_forgets", "CSV cannot record {forgotten}, so an analysis of this file will not know; to-parquet and to-bdf record that")
    }))
}

/// Writes a row for each frame received, and returns what the user should be told.
pub fn write_csv(
    recording: &Recording,
    units: Units,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<Notice>> {
    let description = recording.description();
    let path = output.path().to_owned();
    let mut table = SampleTable::new(recording, units, TableFormat::Csv)?;
    table.warnings.extend(extension_warning(&path, "csv"));
    table.warnings.extend(warning_of_forgotten(recording)?);
    let no_rows = table.read(0..0, units, &mut Block::default())?;
    output.append(&csv_lines(&no_rows, true).map_err(error(&path))?)?;

    progress.expect(description.sample_count());
    let encode = |block: &mut Block, samples: Range<u64>| {
        progress.advance(samples.end - samples.start);
        Ok(sample_lines(&table.read(samples, units, block)?))
    };
    let rows = CSV_BATCH_VALUES / description.channels.len();
    let batches = split(description.samples.clone(), rows as u64);
    let append = |lines: String| output.append(lines.as_bytes());
    for_each_ordered_on(description.most_threads(), batches, encode, append)?;
    Ok(table.warnings)
}

/// How the columns beside the `channels` are encoded.
fn encodings(schema: &Schema, channels: &Range<usize>) -> WriterPropertiesBuilder {
    let mut how = in_bulk();
    for at in (0..schema.fields().len()).filter(|at| !channels.contains(at)) {
        let name = schema.field(at).name().as_str().into();
        how = how.set_column_compression(name, Compression::ZSTD(Default::default()));
    }
    how
}

/// A column of a row group.
enum Chunk {
    Direct(Encoded),
    ByArrow(ArrowColumnChunk),
}

/// Writes a row group that is encoded already, if it has any column.
fn append_group(
    file: &mut SerializedFileWriter<impl Write + Send>,
    columns: Vec<Chunk>,
) -> Result<(), ParquetError> {
    if columns.is_empty() {
        return Ok(());
    }
    let mut group = file.next_row_group()?;
    for column in columns {
        match column {
            Chunk::Direct((bytes, closed)) => group.append_column(&bytes, closed)?,
            Chunk::ByArrow(chunk) => chunk.append_to_row_group(&mut group)?,
        }
    }
    group.close().map(drop)
}

/// The description, with the railing that computed values no longer show.
fn with_railing(recording: &Recording) -> Result<Description> {
    let mut description = recording.description().clone();
    if railing::is_hidden(&description) {
        for (channel, railed) in description.channels.iter_mut().zip(find_railed(recording)?) {
            channel.railed = railed;
        }
    }
    Ok(description)
}

/// Writes a row for each frame received, and returns what the user should be told.
pub fn write_parquet(
    recording: &Recording,
    units: Units,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<Notice>> {
    let description = &with_railing(recording)?;
    let path = output.path().to_owned();
    let failed = error::<ParquetError>(&path);
    let mut table = SampleTable::new(recording, units, TableFormat::Parquet)?;
    table.warnings.extend(extension_warning(&path, "parquet"));
    let schema = table.read(0..0, units, &mut Block::default())?.schema();
    let channels = FIRST_CHANNEL..FIRST_CHANNEL + description.channels.len();
    let output = BufWriter::with_capacity(WRITE_BYTES, output);
    let writer = parquet_writer(output, schema.clone(), encodings(&schema, &channels));
    let writer = writer.and_then(|writer| writer.into_serialized_writer());
    let (mut file, factory) = writer.map_err(&failed)?;
    let stored = file.schema_descr().columns().to_vec();

    let encode_group = |batch: RecordBatch, places: &mut Vec<u16>| {
        let mut chunks = Vec::new();
        let arrays = batch.columns().iter().filter(|array| !array.is_empty());
        for (at, (array, mut writer)) in arrays.zip(factory.create_column_writers(0)?).enumerate() {
            if at < FIRST_CHANNEL && !schema.field(at).is_nullable() {
                let values = array.to_data();
                chunks.push(Chunk::Direct(encode_rising(&stored[at], values.buffer(0))?));
                continue;
            } else if !channels.contains(&at) {
                writer.write(&compute_leaves(schema.field(at), array)?[0])?;
                chunks.push(Chunk::ByArrow(writer.close()?));
                continue;
            }
            let channel = &description.channels[at - FIRST_CHANNEL];
            let counts = array.as_primitive::<Int32Type>().values();
            chunks.push(Chunk::Direct(match units {
                Units::Counts => encode_counts(&stored[at], counts)?,
                Units::Microvolts => encode_microvolts(&stored[at], channel, counts, places)?,
            }));
        }
        Ok(chunks)
    };
    progress.expect(description.sample_count());
    let encode = |(block, places): &mut (Block, Vec<u16>), samples: Range<u64>| {
        progress.advance(samples.end - samples.start);
        encode_group(table.read(samples, Units::Counts, block)?, places).map_err(&failed)
    };
    let rows = GROUP_VALUES / (description.channels.len() + description.aux.len()).max(16);
    // Computed values pack less well, and their filters need memory too.
    let rows = if description.rescaled { rows / 3 } else { rows };
    let groups = split(description.samples.clone(), rows as u64);
    let threads = (description.most_threads() / 2).max(2);
    let metadata = thread::scope(|scope| {
        let metadata = scope.spawn(|| table_metadata(description, units));
        let append = |columns| append_group(&mut file, columns).map_err(&failed);
        for_each_ordered_on(threads, groups, encode, append)?;
        metadata.join().unwrap_or_else(|panic| resume_unwind(panic))
    })?;
    file.append_key_value_metadata(KeyValue::new(METADATA_KEY.into(), metadata));
    let mut output = file.into_inner().map_err(&failed)?;
    output.flush().map_err(Error::io(&path))?;
    Ok(table.warnings)
}
