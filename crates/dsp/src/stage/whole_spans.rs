//! A filter run forwards and backwards over spans that fit in memory.
//!
//! It takes less than half the passes of the filter that keeps only its states.

use super::butterworth::Cascade;
use crate::{
    lanes::{QUAD, Quad, row_by_row, to_count, vectorized},
    memo::Memo,
    pool::{Pool, Pooled},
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
    aux: Vec<f32>,
}

pub(super) struct WholeSpans {
    pub input: Recording,
    /// Without its gain.
    pub cascade: Cascade,
    /// Output counts in what both passes make of an input count, for each channel.
    pub factors: Vec<f64>,
    /// Samples in a span, and on each side of it. Spans are numbered from the recording's start.
    pub span: u64,
    pub overlap: u64,
    pub spans: Memo<Span>,
    pub spare: (Pool<Vec<Plane>>, Pool<Vec<Quad>>),
}

impl WholeSpans {
    fn samples_of(&self, span: u64) -> Range<u64> {
        let all = &self.input.description().samples;
        common(
            &(all.start + span * self.span..all.start + (span + 1) * self.span),
            all,
        )
    }

    /// Reads `samples` into planes, and gives the auxiliary values of those that are `own`.
    fn read(
        &self,
        samples: &Range<u64>,
        own: &Range<u64>,
        planes: &mut Vec<Plane>,
    ) -> Result<Vec<f32>> {
        let (channels, aux_channels, mut aux) = (
            self.factors.len(),
            self.input.description().aux.len(),
            Vec::new(),
        );
        let block = &mut Block::default();
        planes.resize_with(channels.div_ceil(QUAD), Vec::new);
        planes
            .iter_mut()
            .for_each(|plane| plane.resize(length(samples) as usize, [0; QUAD]));
        for piece in split(samples.clone(), READ_COUNTS / channels as u64) {
            self.input.read(piece.clone(), block)?;
            for (first, plane) in (0..).step_by(QUAD).zip(&mut *planes) {
                for (row, frame) in plane[indices(&piece, samples.start, 1)]
                    .iter_mut()
                    .zip(block.counts().chunks_exact(channels))
                {
                    match frame[first..].first_chunk() {
                        Some(whole) => *row = *whole,
                        None => row[..channels - first].copy_from_slice(&frame[first..]),
                    }
                }
            }
            let wanted = common(&piece, own);
            if !wanted.is_empty() {
                aux.extend_from_slice(&block.aux()[indices(&wanted, piece.start, aux_channels)]);
            }
        }
        Ok(aux)
    }

    fn filter(&self, span: u64) -> Result<Span> {
        let (own, mut planes, mut rows) = (
            self.samples_of(span),
            self.spare.0.take(),
            self.spare.1.take(),
        );
        let samples = common(
            &widened(&own, self.overlap),
            &self.input.description().samples,
        );
        let aux = self.read(&samples, &own, &mut planes)?;
        let own = indices(&own, samples.start, 1);
        rows.resize(length(&samples) as usize, Quad::default());
        for (plane, factors) in planes.iter_mut().zip(self.factors.chunks(QUAD)) {
            vectorized!(for (row, counts) in rows.iter_mut().zip(&*plane) {
                *row = Quad(counts.map(f64::from));
                row_by_row();
            });
            self.cascade.run_quads(&mut rows, false);
            self.cascade.run_quads(&mut rows[own.start..], true);
            let factors = Quad(std::array::from_fn(|lane| factors[lane % factors.len()]));
            let (to, from) = (&mut plane[own.clone()], &rows[own.clone()]);
            vectorized!(for (counts, &row) in to.iter_mut().zip(from) {
                let mut rounded = [0; QUAD];
                for (count, value) in rounded.iter_mut().zip((row * factors).0) {
                    *count = to_count(value);
                }
                *counts = rounded;
                row_by_row();
            });
        }
        Ok(Span {
            planes,
            first: samples.start,
            aux,
        })
    }
}

impl Source for WholeSpans {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let (description, samples, channels) =
            (self.input.description(), block.samples(), block.channels());
        let Range { start, end } = indices(&samples, description.samples.start, 1);
        let (spans, aux_channels) = (
            description.sample_count().div_ceil(self.span),
            description.aux.len(),
        );
        let (counts, aux) = block.values_mut();
        for number in start as u64 / self.span..(end as u64).div_ceil(self.span) {
            let span = self
                .spans
                .get_or_work_ahead(number, number + 1..spans, |it| self.filter(it))?;
            let held = self.samples_of(number);
            let wanted = common(&held, &samples);
            for piece in split(wanted.clone(), 256) {
                let counts = &mut counts[indices(&piece, samples.start, channels)];
                for (first, plane) in (0..).step_by(QUAD).zip(&*span.planes) {
                    for (frame, row) in counts
                        .chunks_exact_mut(channels)
                        .zip(&plane[indices(&piece, span.first, 1)])
                    {
                        match frame[first..].first_chunk_mut() {
                            Some(whole) => *whole = *row,
                            None => frame[first..].copy_from_slice(&row[..channels - first]),
                        }
                    }
                }
            }
            aux[indices(&wanted, samples.start, aux_channels)]
                .copy_from_slice(&span.aux[indices(&wanted, held.start, aux_channels)]);
        }
        Ok(())
    }
}
