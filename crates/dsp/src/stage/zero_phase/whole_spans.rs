//! A filter run forwards and backwards over spans that fit in memory.
//!
//! It takes less than half the passes of the filter that keeps only its states.

use crate::pool::{Pool, Pooled};
use crate::{
    butterworth::Cascade,
    grid::Grid,
    lanes::{QUAD, Quad, put_row, row_by_row, to_count, vectorized},
    memo::Memo,
    ranges::{common, indices, length, widened},
};
use meower_model::{Block, Recording, Result, Source, split};
use std::ops::Range;

/// The most counts in a span with its overlaps, which are 8 MiB.
pub(super) const MOST_COUNTS: u64 = 1 << 21;
const READ_COUNTS: u64 = 1 << 15;

/// Four channels' counts, frame after frame.
type Plane = Vec<[i32; QUAD]>;

pub(super) struct Span {
    /// From `first` on, which is where the overlap before the span begins.
    planes: Pooled<Vec<Plane>>,
    first: u64,
    /// Without the overlap.
    aux: Vec<f32>,
}

pub(super) struct WholeSpans {
    pub spans: Grid,
    pub input: Recording,
    /// Without its gain.
    pub cascade: Cascade,
    /// Output counts in what both passes make of an input count, for each channel.
    pub factors: Vec<f64>,
    /// Samples on each side of a span.
    pub overlap: u64,
    pub kept: Memo<Span>,
    /// Buffers that are used again, since fresh ones must be cleared and mapped each time.
    pub spare_planes: Pool<Vec<Plane>>,
    pub spare_rows: Pool<Vec<Quad>>,
}

impl WholeSpans {
    /// Reads the `own` samples of a span with their overlaps.
    fn read(&self, own: &Range<u64>) -> Result<Span> {
        let description = self.input.description();
        let channels = description.channels.len();
        let samples = common(&widened(own, self.overlap), &description.samples);
        let mut planes = self.spare_planes.take();
        planes.resize_with(channels.div_ceil(QUAD), Vec::new);
        for plane in &mut *planes {
            plane.resize(length(&samples) as usize, [0; QUAD]);
        }
        let mut aux = Vec::new();
        let mut block = Block::default();
        let first = samples.start;
        for piece in split(samples, READ_COUNTS / channels as u64) {
            self.input.read(piece.clone(), &mut block)?;
            for (channel, plane) in (0..).step_by(QUAD).zip(&mut *planes) {
                let rows = &mut plane[indices(&piece, first, 1)];
                for (row, frame) in rows.iter_mut().zip(block.counts().chunks_exact(channels)) {
                    match frame[channel..].first_chunk() {
                        Some(whole) => *row = *whole,
                        None => row[..channels - channel].copy_from_slice(&frame[channel..]),
                    }
                }
            }
            let wanted = common(&piece, own);
            if !wanted.is_empty() {
                aux.extend(&block.aux()[indices(&wanted, piece.start, description.aux.len())]);
            }
        }
        Ok(Span { planes, first, aux })
    }

    fn filter(&self, number: u64) -> Result<Span> {
        let own = self.spans.samples(number);
        let mut span = self.read(&own)?;
        let own = indices(&own, span.first, 1);
        let mut rows = self.spare_rows.take();
        rows.resize(span.planes[0].len(), Quad::default());
        for (plane, factors) in span.planes.iter_mut().zip(self.factors.chunks(QUAD)) {
            vectorized!(for (row, counts) in rows.iter_mut().zip(&*plane) {
                *row = Quad(counts.map(f64::from));
                row_by_row();
            });
            self.cascade.run_quads(&mut rows, false);
            self.cascade.run_quads(&mut rows[own.start..], true);
            let factors = Quad(std::array::from_fn(|lane| factors[lane % factors.len()]));
            let to = &mut plane[own.clone()];
            let from = &rows[own.clone()];
            vectorized!(for (counts, &row) in to.iter_mut().zip(from) {
                let mut rounded = [0; QUAD];
                for (count, value) in rounded.iter_mut().zip((row * factors).0) {
                    *count = to_count(value);
                }
                *counts = rounded;
                row_by_row();
            });
        }
        Ok(span)
    }
}

impl Source for WholeSpans {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let samples = block.samples();
        let channels = block.channels();
        let aux_channels = self.input.description().aux.len();
        let (counts, aux) = block.values_mut();
        for number in self.spans.covering(&samples) {
            let later = number + 1..self.spans.count();
            let filter = |number| self.filter(number);
            let span = self.kept.get_or_work_ahead(number, later, filter)?;
            let held = self.spans.samples(number);
            let wanted = common(&held, &samples);
            for piece in split(wanted.clone(), 256) {
                let counts = &mut counts[indices(&piece, samples.start, channels)];
                for (first, plane) in (0..).step_by(QUAD).zip(&*span.planes) {
                    let rows = &plane[indices(&piece, span.first, 1)];
                    for (frame, row) in counts.chunks_exact_mut(channels).zip(rows) {
                        put_row(*row, &mut frame[first..]);
                    }
                }
            }
            aux[indices(&wanted, samples.start, aux_channels)]
                .copy_from_slice(&span.aux[indices(&wanted, held.start, aux_channels)]);
        }
        Ok(())
    }

    fn release_memory(&self) {
        self.kept.clear();
        self.spare_planes.clear();
        self.spare_rows.clear();
    }
}
