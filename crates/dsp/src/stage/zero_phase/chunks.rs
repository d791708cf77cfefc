//! A filter run forwards and backwards over spans that are too long to hold.
//!
//! Only its states at the edges of a span's short chunks are kept. From those, any chunk can be
//! filtered alone.

use crate::{
    butterworth::{Cascade, State},
    grid::Grid,
    lanes::{Lanes, groups, put_row, vectorized},
    memo::Memo,
    ranges::{common, indices},
};
use meower_model::{Block, Recording, Result, Source};

pub(super) struct Chunks {
    pub chunks: Grid,
    pub input: Recording,
    pub cascade: Cascade,
    /// Output counts in an input count, for each channel.
    pub factors: Vec<f64>,
    /// Chunks in a span, and on each side of it.
    pub span: u64,
    pub overlap: u64,
    pub kept: Memo<Vec<Entry>>,
}

/// The states in which the two passes enter a chunk, for each group of channels.
#[derive(Clone, Default)]
pub(super) struct Entry {
    forward: Vec<State<Lanes>>,
    backward: Vec<State<Lanes>>,
}

/// Takes a group's first channel and its filtered rows.
type UseGroup<'a> = &'a mut dyn FnMut(usize, &[Lanes]);

#[derive(Default)]
struct Scratch {
    block: Block,
    rows: Vec<Lanes>,
}

impl Chunks {
    /// Runs a chunk forwards, and backwards too if there is a use for the result. A pass that has
    /// no state yet starts settled on its first sample.
    fn filter(
        &self,
        chunk: u64,
        Entry { forward, backward }: &mut Entry,
        Scratch { block, rows }: &mut Scratch,
        mut use_group: Option<UseGroup>,
    ) -> Result<()> {
        self.input.read(self.chunks.samples(chunk), block)?;
        for (group, first) in groups(block.channels()).enumerate() {
            Lanes::load_padded(block, first, 0, block.frame_count(), rows);
            if forward.len() == group {
                forward.push(self.cascade.settled(rows[0]));
            }
            vectorized!(self.cascade.run(&mut forward[group], rows.iter_mut()));
            if let Some(use_group) = &mut use_group {
                if backward.len() == group {
                    backward.push(self.cascade.settled(rows[rows.len() - 1]));
                }
                let state = &mut backward[group];
                vectorized!(self.cascade.run(state, rows.iter_mut().rev()));
                use_group(first, rows);
            }
        }
        Ok(())
    }

    /// The entries of a span's chunks.
    fn survey(&self, span: u64) -> Result<Vec<Entry>> {
        let first = span * self.span;
        let end = self.chunks.count().min(first + self.span + self.overlap);
        let mut entries = Vec::new();
        let mut running = Entry::default();
        let scratch = &mut Scratch::default();
        for chunk in first.saturating_sub(self.overlap)..end {
            entries.extend((chunk >= first).then(|| running.clone()));
            self.filter(chunk, &mut running, scratch, None)?;
        }
        for (entry, chunk) in entries.iter_mut().rev().zip((first..end).rev()) {
            entry.backward.clone_from(&running.backward);
            running.forward.clone_from(&entry.forward);
            self.filter(chunk, &mut running, scratch, Some(&mut |_, _| ()))?;
        }
        entries.truncate(self.span as usize);
        Ok(entries)
    }
}

impl Source for Chunks {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let samples = block.samples();
        let channels = block.channels();
        let aux_channels = self.input.description().aux.len();
        let mut scratch = Scratch::default();
        for chunk in self.chunks.covering(&samples) {
            let span = chunk / self.span;
            let later = span + 1..self.chunks.count().div_ceil(self.span);
            let survey = |span| self.survey(span);
            let entries = self.kept.get_or_work_ahead(span, later, survey)?;
            let mut entry = entries[(chunk % self.span) as usize].clone();
            let held = self.chunks.samples(chunk);
            let wanted = common(&held, &samples);
            let (counts, aux) = block.values_mut();
            let counts = &mut counts[indices(&wanted, samples.start, channels)];
            let mut write = |first: usize, rows: &[Lanes]| {
                let factors = Lanes::of_group(&self.factors, first);
                let rows = &rows[indices(&wanted, held.start, 1)];
                vectorized!(
                    for (frame, &row) in counts.chunks_exact_mut(channels).zip(rows) {
                        put_row((row * factors).to_counts(), &mut frame[first..]);
                    }
                );
            };
            self.filter(chunk, &mut entry, &mut scratch, Some(&mut write))?;
            aux[indices(&wanted, samples.start, aux_channels)]
                .copy_from_slice(&scratch.block.aux()[indices(&wanted, held.start, aux_channels)]);
        }
        Ok(())
    }
}
