//! A recording as record batches, with one row for each frame received.

use super::{
    format::TableFormat,
    row_markers::{Markers, RowMarkers},
};
use crate::write::text::unique_names;
use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Int32Array, Int64Array, RecordBatch, StringArray,
    TimestampMicrosecondArray,
};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder, NullBuffer, ScalarBuffer};
use meower_model::{
    Block, Channel, Description, Notice, Problem, Recording, Result, Step, printable,
    ranges::{indices, touching},
    split, transpose,
};
use std::{ops::Range, sync::Arc};

/// Frames read at a time, few enough to stay in the CPU's cache.
const READ_FRAMES: u64 = 4096;
/// Columns that lay a power of two apart would push each other out of the cache.
const COLUMN_SKEW: usize = 48;
/// The columns that are true on some stretches of rows.
pub(crate) const FLAGS: [&str; 3] = ["exact", "not_signal", "settling"];

/// What a table's channel columns hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Units {
    /// Microvolts, as 32-bit floats.
    #[default]
    Microvolts,
    /// The exact counts.
    Counts,
}

/// The name of each channel's column.
pub(crate) fn column_names(description: &Description) -> Vec<String> {
    let mut reserved = vec!["sample", "time", "marker", "marker_sample", "simulated"];
    reserved.extend(FLAGS);
    reserved.extend(description.aux.iter().map(|aux| aux.name.as_str()));
    let labels = Vec::from_iter(
        description
            .channels
            .iter()
            .map(|channel| channel.label.clone()),
    );
    unique_names(&labels, &reserved, usize::MAX)
}

/// A recording's table. Its columns are `sample`, `time`, the channels, and then the others.
pub(super) struct SampleTable<'a> {
    recording: &'a Recording,
    channel_names: Vec<String>,
    format: TableFormat,
    markers: Markers,
    pub warnings: Vec<Notice>,
}

impl<'a> SampleTable<'a> {
    pub(crate) fn new(recording: &'a Recording, units: Units, format: TableFormat) -> Result<Self> {
        let description = recording.description();
        if units == Units::Counts && description.rescaled {
            return Err(Problem::NoCounts.at(&description.path));
        }
        let channel_names = column_names(description);
        let labels = description.channels.iter().map(|channel| &channel.label);
        let mut warnings = Vec::new();
        for (label, name) in labels
            .zip(&channel_names)
            .filter(|names| names.0 != names.1)
        {
            let text = format!("the channel {label} is the column {name}, since its name is taken");
            warnings.push(Notice::new("label_changed", printable(&text)));
        }
        let markers = Markers::of(description, format, &mut warnings)?;
        Ok(Self {
            recording,
            channel_names,
            format,
            markers,
            warnings,
        })
    }

    /// The rows among `samples`. `block` is only memory to reuse.
    pub(crate) fn read(
        &self,
        samples: Range<u64>,
        units: Units,
        block: &mut Block,
    ) -> Result<RecordBatch> {
        let description = self.recording.description();
        let channels = description.channels.len();
        let aux_columns = description.aux.len();
        let most = (samples.end - samples.start) as usize;
        let mut rows = Vec::with_capacity(most);
        let stride = most + COLUMN_SKEW;
        // An allocator keeps one large buffer for next time, and gives many small ones back.
        let mut counts = vec![0; channels * stride];
        let mut aux = Vec::from_iter((0..aux_columns).map(|_| Vec::with_capacity(most)));
        for piece in split(samples, READ_FRAMES) {
            let received = description.received_in(&piece);
            let Some((first, last)) = received.first().zip(received.last()) else {
                continue;
            };
            self.recording.read(first.start..last.end, block)?;
            for stretch in &received {
                let frames = |width| indices(stretch, first.start, width);
                let own = &block.counts()[frames(channels)];
                transpose(
                    own,
                    channels,
                    0..channels,
                    &mut counts[rows.len()..],
                    stride,
                );
                rows.extend(stretch.start as i64..stretch.end as i64);
                append_by_column(&block.aux()[frames(aux_columns)], &mut aux);
            }
        }
        let rows = Int64Array::from(rows);
        let has_no_clock = description.clock.is_none();
        let samples = rows.values();
        let mut columns: Vec<(&str, ArrayRef, bool)> = vec![
            ("sample", Arc::new(rows.clone()), false),
            ("time", times(description, samples), has_no_clock),
        ];
        let counts = ScalarBuffer::from(counts);
        for (at, channel) in description.channels.iter().enumerate() {
            let values = values(channel, counts.slice(at * stride, samples.len()), units);
            columns.push((&self.channel_names[at], values, false));
        }
        columns.push(("marker", self.markers(samples, |cells| &cells.texts), true));
        if self.markers.needs_samples {
            let own_samples = self.markers(samples, |cells| &cells.samples);
            columns.push(("marker_sample", own_samples, true));
        }
        for (column, values) in description.aux.iter().zip(aux) {
            let present = BooleanBuffer::collect_bool(values.len(), |row| !values[row].is_nan());
            let values = Float32Array::new(values.into(), Some(NullBuffer::new(present)));
            columns.push((&column.name, Arc::new(values), true));
        }
        let [exact, not_signal, settling] = FLAGS;
        if let Some(stretches) = &description.exact {
            columns.push((exact, flags(stretches, samples), false));
        }
        // CSV has no metadata to say it.
        if description.simulated && self.format == TableFormat::Csv {
            let all = BooleanArray::from(BooleanBuffer::new_set(samples.len()));
            columns.push(("simulated", Arc::new(all), false));
        }
        if may_lack_signal(description) {
            columns.push((not_signal, flags(&description.not_signal, samples), false));
        }
        if may_settle(description) {
            columns.push((settling, flags(&description.settling, samples), false));
        }
        let batch = RecordBatch::try_from_iter_with_nullable(columns);
        batch.map_err(|error| Problem::other(error).at(&description.path))
    }

    fn markers(&self, samples: &[i64], text: fn(&RowMarkers) -> &str) -> ArrayRef {
        let first = samples.first().map_or(0, |&sample| sample as u64);
        let mut markers = self.markers.rows.range(first..).peekable();
        let last = samples.last().map_or(0, |&sample| sample as u64);
        if markers.peek().is_none_or(|row| *row.0 > last) {
            return Arc::new(StringArray::new_null(samples.len()));
        }
        let on_row = |&sample: &i64| Some(text(markers.next_if(|row| *row.0 <= sample as u64)?.1));
        Arc::new(StringArray::from_iter(samples.iter().map(on_row)))
    }
}

/// True of every excerpt of a board's recording, so that it has the columns of the whole.
fn may_lack_signal(description: &Description) -> bool {
    let is_from_board = |channel: &Channel| channel.srb2.is_some();
    description.channels.iter().any(is_from_board) || !description.not_signal.is_empty()
}

/// True of every excerpt of a filtered recording, for the same reason.
fn may_settle(description: &Description) -> bool {
    let is_ours = |step| matches!(step, Step::ZeroPhase | Step::Resample(_));
    let is_filtered = description.board_filters.is_some_and(|board| board.any());
    is_filtered || description.steps().any(is_ours) || !description.settling.is_empty()
}

/// Whether each of `samples`, which rise, is in one of the stretches.
fn flags(stretches: &[Range<u64>], samples: &[i64]) -> ArrayRef {
    let row_of = |sample: u64| samples.partition_point(|&other| (other as u64) < sample);
    let ends = samples.first().zip(samples.last());
    let span = ends.map_or(0..0, |(&first, &last)| first as u64..last as u64 + 1);
    let mut flags = BooleanBufferBuilder::new(samples.len());
    for stretch in touching(stretches, &span) {
        flags.append_n(row_of(stretch.start).saturating_sub(flags.len()), false);
        flags.append_n(row_of(stretch.end).saturating_sub(flags.len()), true);
    }
    flags.append_n(samples.len() - flags.len(), false);
    Arc::new(BooleanArray::from(flags.finish()))
}

fn times(description: &Description, samples: &[i64]) -> ArrayRef {
    let micros = description.clock.as_ref().map(|clock| {
        let nanos = clock.nanos_of(samples.iter().map(|&sample| sample as u64));
        TimestampMicrosecondArray::from(Vec::from_iter(nanos.map(|time| time.div_euclid(1000))))
    });
    let micros = micros.unwrap_or_else(|| TimestampMicrosecondArray::new_null(samples.len()));
    Arc::new(micros.with_timezone_utc())
}

fn values(channel: &Channel, counts: ScalarBuffer<i32>, units: Units) -> ArrayRef {
    let microvolts = counts.iter().map(|&count| channel.microvolts(count) as f32);
    match units {
        Units::Microvolts => Arc::new(Float32Array::from_iter_values(microvolts)),
        Units::Counts => Arc::new(Int32Array::new(counts, None)),
    }
}

fn append_by_column(frames: &[f32], columns: &mut [Vec<f32>]) {
    let width = columns.len().max(1);
    for tile in frames.chunks(256 * width) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.extend(tile.chunks_exact(width).map(|frame| frame[index]));
        }
    }
}
