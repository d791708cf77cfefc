//! A recording's samples as a CSV or a Parquet file, encoded in parallel.

use super::{
    TableFormat, csv,
    dictionary::Encodings,
    parquet::{self, ParquetWriter},
    samples::{SampleTable, Units},
};
use crate::{
    METADATA_KEY, OutputFile, extension_warning, table_metadata, write::edf::railing,
    write::text::listed,
};
use arrow_array::{cast::AsArray, types::Int32Type};
use meower_model::{
    Block, Channel, Description, Error, Notice, Progress, Recording, Result, find_railed,
    for_each_ordered_on, notice, split,
};
use meower_wire::DigitalGain;
use std::{ops::Range, thread};

const CSV_BATCH_VALUES: usize = 1 << 16;
/// Values in a row group. Each thread holds one, so only half as many threads as usual work here.
const GROUP_VALUES: usize = 1 << 21;
/// The place of the first channel's column.
const FIRST_CHANNEL: usize = 2;

/// Names what decides an analysis, but has no place in a CSV file.
fn warning_of_forgotten(recording: &Recording) -> Result<Option<Notice>> {
    let description = recording.description();
    let any = |has: fn(&Channel) -> bool| description.channels.iter().any(has);
    // An ADS1299's own rails are found again in its values.
    let hides_rails = railing::is_hidden(description)
        || description.digital_gain != DigitalGain::LOWEST
        || any(|it| it.gain.is_none() || !it.railed.is_empty());
    let is_railed = hides_rails && find_railed(recording)?.iter().any(|it| !it.is_empty());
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
            any(|it| it.kind() != Channel::new(&it.label, 1.0).kind()),
            "the channels' types",
        ),
        (any(|it| it.bad), "which channels are bad"),
        (any(|it| !it.powered), "which channels were powered down"),
        (!description.pauses.is_empty(), "which gaps are pauses"),
    ];
    let forgotten: Vec<_> = facts.iter().filter(|it| it.0).map(|it| it.1).collect();
    Ok((!forgotten.is_empty()).then(|| {
        let forgotten = listed(&forgotten);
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
    let (description, path) = (recording.description(), output.path().to_owned());
    let mut table = SampleTable::new(recording, units, TableFormat::Csv)?;
    table.warnings.extend(extension_warning(&path, "csv"));
    table.warnings.extend(warning_of_forgotten(recording)?);
    let read = |block: &mut Block, samples| table.read(samples, units, block);
    let header = csv::header(read(&mut Block::default(), 0..0)?.schema_ref());
    output.append(&header.map_err(Error::io(&path))?)?;

    progress.expect(description.sample_count());
    let encode = |block: &mut Block, samples: Range<u64>| {
        progress.advance(samples.end - samples.start);
        csv::rows(&read(block, samples)?, csv::Digits::Fast).map_err(Error::io(&path))
    };
    let batches = split(
        description.samples.clone(),
        (CSV_BATCH_VALUES / description.channels.len()) as u64,
    );
    for_each_ordered_on(description.most_threads(), batches, encode, |bytes| {
        output.append(&bytes)
    })?;
    Ok(table.warnings)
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
    let (description, path) = (&with_railing(recording)?, output.path().to_owned());
    let mut table = SampleTable::new(recording, units, TableFormat::Parquet)?;
    let how = Encodings::new();
    table.warnings.extend(extension_warning(&path, "parquet"));
    let schema = table.read(0..0, units, &mut Block::default())?.schema();
    let channel_at = |at: usize| description.channels.get(at.checked_sub(FIRST_CHANNEL)?);
    let encodings = (0..schema.fields().len()).map(|at| match channel_at(at) {
        Some(_) => how.counts.clone(),
        None if at < FIRST_CHANNEL => how.index.clone(),
        None => how.other.clone(),
    });
    let failed = parquet::error(&path);
    let mut writer = ParquetWriter::new(output, &schema, encodings.collect()).map_err(&failed)?;
    let columns = writer.columns.clone();

    progress.expect(description.sample_count());
    let encode = |(block, places): &mut (Block, Vec<u32>), samples: Range<u64>| {
        progress.advance(samples.end - samples.start);
        let batch = table.read(samples, Units::Counts, block)?;
        let arrays = batch
            .columns()
            .iter()
            .filter(|it| !it.is_empty())
            .enumerate();
        let encoded =
            arrays.map(
                |(at, array)| match channel_at(at).filter(|_| units == Units::Microvolts) {
                    Some(channel) => columns[at].encode_microvolts(
                        &how,
                        channel,
                        array.as_primitive::<Int32Type>().values(),
                        places,
                    ),
                    None => columns[at].encode(&[array]),
                },
            );
        encoded.collect::<Result<Vec<_>, _>>().map_err(&failed)
    };
    let rows = GROUP_VALUES / (description.channels.len() + description.aux.len()).max(16);
    let groups = split(description.samples.clone(), rows as u64);
    let metadata = thread::scope(|scope| {
        let metadata = scope.spawn(|| table_metadata(description, units));
        let append = |encoded| writer.append(encoded).map_err(&failed);
        for_each_ordered_on(
            (description.most_threads() / 2).max(2),
            groups,
            encode,
            append,
        )?;
        metadata
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    writer.finish(METADATA_KEY, metadata).map_err(&failed)?;
    Ok(table.warnings)
}
