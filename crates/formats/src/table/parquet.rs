//! A recording as Parquet, with row groups encoded in parallel.

use super::{
    Layout, RowMarkers, Units,
    columns::{Encodings, Group},
};
use crate::{METADATA_KEY, OutputFile, edf::railing, extension_warning, table_metadata};
use bytes::Bytes;
use meower_recording::{
    Block, Description, Error, Progress, Recording, Result, find_railed, for_each_ordered_on, split,
};
use parquet::{
    basic::{LogicalType, Repetition, TimeUnit, Type as Physical},
    column::writer::ColumnCloseResult,
    data_type::{BoolType, ByteArray, ByteArrayType, FloatType, Int32Type, Int64Type},
    errors::{ParquetError, Result as Encoded},
    file::{metadata::KeyValue, writer::SerializedFileWriter},
    schema::types::Type,
};
use std::{ops::Range, sync::Arc, thread};

/// Values in a row group. Each thread holds one, so only half as many threads as usual work here.
const GROUP_VALUES: usize = 1 << 21;
/// Frames read at a time, few enough to stay in the CPU's cache.
const READ_FRAMES: u64 = 4096;

fn schema(layout: &Layout<'_>) -> Encoded<Type> {
    let description = layout.description;
    let column = |name: &str, physical, repetition, logical| {
        Type::primitive_type_builder(name, physical)
            .with_repetition(repetition)
            .with_logical_type(logical)
            .build()
    };
    let (required, optional) = (Repetition::REQUIRED, Repetition::OPTIONAL);
    let time = if description.clock.is_some() {
        required
    } else {
        optional
    };
    let mut columns = vec![
        column("sample", Physical::INT64, required, None),
        column(
            "time",
            Physical::INT64,
            time,
            Some(LogicalType::timestamp(true, TimeUnit::MICROS)),
        ),
    ];
    let values = if layout.units == Units::Counts {
        Physical::INT32
    } else {
        Physical::FLOAT
    };
    columns.extend(
        layout
            .channel_names
            .iter()
            .map(|name| column(name, values, required, None)),
    );
    let texts = ["marker"]
        .into_iter()
        .chain(layout.moved_markers.then_some("marker_sample"));
    columns.extend(texts.map(|name| {
        column(
            name,
            Physical::BYTE_ARRAY,
            optional,
            Some(LogicalType::String),
        )
    }));
    columns.extend(
        description
            .aux
            .iter()
            .map(|aux| column(&aux.name, Physical::FLOAT, optional, None)),
    );
    columns.extend(
        description
            .exact
            .as_ref()
            .map(|_| column("exact", Physical::BOOLEAN, required, None)),
    );
    let fields = columns
        .into_iter()
        .map(|column| column.map(Arc::new))
        .collect::<Encoded<_>>()?;
    Type::group_type_builder("schema")
        .with_fields(fields)
        .build()
}

/// One thread's buffers: a row group's values, column by column.
#[derive(Default)]
struct Columns {
    block: Block,
    samples: Vec<i64>,
    counts: Vec<Vec<i32>>,
    aux: Vec<Vec<f32>>,
    table: Vec<u32>,
}

impl Columns {
    fn read(
        &mut self,
        layout: &Layout<'_>,
        recording: &Recording,
        samples: Range<u64>,
    ) -> Result<()> {
        let (channels, aux) = (
            layout.description.channels.len(),
            layout.description.aux.len(),
        );
        self.samples.clear();
        self.counts.resize_with(channels, Vec::new);
        self.aux.resize_with(aux, Vec::new);
        self.counts.iter_mut().for_each(Vec::clear);
        self.aux.iter_mut().for_each(Vec::clear);
        for piece in split(samples, READ_FRAMES) {
            for stretch in layout.read(recording, piece, &mut self.block)? {
                let first = self.block.samples().start;
                let rows = (stretch.start - first) as usize..(stretch.end - first) as usize;
                self.samples
                    .extend(stretch.start as i64..stretch.end as i64);
                append_by_column(
                    &self.block.counts()[rows.start * channels..rows.end * channels],
                    &mut self.counts,
                );
                append_by_column(
                    &self.block.aux()[rows.start * aux..rows.end * aux],
                    &mut self.aux,
                );
            }
        }
        Ok(())
    }

    fn encode(
        &mut self,
        layout: &Layout<'_>,
        how: &Encodings,
        group: &mut Group<'_>,
    ) -> Encoded<()> {
        let (description, rows) = (layout.description, self.samples.len());
        group.push::<Int64Type>(&how.index, &self.samples, None)?;
        match &description.clock {
            Some(clock) => {
                let samples = self.samples.iter().map(|&sample| sample as u64);
                let micros: Vec<_> = clock
                    .nanos_of(samples)
                    .map(|nanos| nanos.div_euclid(1000))
                    .collect();
                group.push::<Int64Type>(&how.index, &micros, None)?;
            }
            None => group.push::<Int64Type>(&how.index, &[], Some(&vec![0; rows]))?,
        }
        for (channel, counts) in description.channels.iter().zip(&self.counts) {
            if layout.units == Units::Counts {
                group.push::<Int32Type>(&how.counts, counts, None)?;
                continue;
            }
            group.push_microvolts(how, channel, counts, &mut self.table)?;
        }

        let markers = layout
            .markers
            .range(self.samples[0] as u64..=self.samples[rows - 1] as u64);
        let mut present = vec![0; rows];
        for (&sample, _) in markers.clone() {
            present[self.samples.partition_point(|&row| (row as u64) < sample)] = 1;
        }
        let texts: [fn(&RowMarkers) -> &str; 2] = [|row| &row.texts, |row| &row.samples];
        for text in texts
            .into_iter()
            .take(1 + usize::from(layout.moved_markers))
        {
            let texts: Vec<_> = markers
                .clone()
                .map(|(_, row)| ByteArray::from(text(row)))
                .collect();
            group.push::<ByteArrayType>(&how.other, &texts, Some(&present))?;
        }
        let mut values = Vec::new();
        for aux in &self.aux {
            values.clear();
            values.extend(aux.iter().filter(|value| !value.is_nan()));
            present
                .iter_mut()
                .zip(aux)
                .for_each(|(present, value)| *present = i16::from(!value.is_nan()));
            group.push::<FloatType>(&how.other, &values, Some(&present))?;
        }
        if description.exact.is_some() {
            let exact: Vec<_> = self
                .samples
                .iter()
                .map(|&sample| layout.is_exact(sample as u64))
                .collect();
            group.push::<BoolType>(&how.other, &exact, None)?;
        }
        Ok(())
    }
}

fn append_by_column<T: Copy>(frames: &[T], columns: &mut [Vec<T>]) {
    let width = columns.len().max(1);
    for tile in frames.chunks(256 * width) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.extend(tile.chunks_exact(width).map(|frame| frame[index]));
        }
    }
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
) -> Result<Vec<String>> {
    let description = &with_railing(recording)?;
    let mut layout = Layout::new(description, units)?;
    let path = output.path().to_owned();
    layout.warnings.extend(extension_warning(&path, "parquet"));
    let failed = |error: ParquetError| match error {
        ParquetError::External(cause) => Error::unsupported(&path, cause),
        other => Error::unsupported(&path, other),
    };
    let how = Encodings::new();
    let schema = schema(&layout).map_err(failed)?.into();
    let mut writer =
        SerializedFileWriter::new(output, schema, how.index.clone()).map_err(failed)?;
    let columns = writer.schema_descr().columns().to_vec();

    progress.expect(description.sample_count());
    let encode = |buffers: &mut Columns, samples: Range<u64>| {
        buffers.read(&layout, recording, samples.clone())?;
        let mut group = Group {
            columns: columns.iter(),
            encoded: Vec::new(),
        };
        if !buffers.samples.is_empty() {
            buffers.encode(&layout, &how, &mut group).map_err(failed)?;
        }
        progress.advance(samples.end - samples.start);
        Ok(group.encoded)
    };
    let mut append = |encoded: Vec<(Bytes, ColumnCloseResult)>| {
        let mut group = writer.next_row_group()?;
        encoded
            .into_iter()
            .try_for_each(|(bytes, closed)| group.append_column(&bytes, closed))?;
        group.close().map(drop)
    };
    let rows = (GROUP_VALUES / (description.channels.len() + description.aux.len()).max(16)) as u64;
    let metadata = thread::scope(|scope| {
        let metadata = scope.spawn(|| table_metadata(description, units));
        let consume = |encoded: Vec<_>| {
            if encoded.is_empty() {
                Ok(())
            } else {
                append(encoded).map_err(failed)
            }
        };
        for_each_ordered_on(
            description.most_threads() / 2,
            split(description.samples.clone(), rows),
            encode,
            consume,
        )?;
        metadata
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    writer.append_key_value_metadata(KeyValue::new(METADATA_KEY.into(), metadata));
    writer.close().map_err(failed)?;
    Ok(layout.warnings)
}
