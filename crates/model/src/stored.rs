//! Frames in the order of their file, put in their places in time.

use crate::{Block, Description, Gap, Problem, Recording, Result, Source};
use serde::{Deserialize, Serialize};
use std::{ops::Range, sync::Arc};

/// Frames numbered in the order in which their file holds them.
pub trait FrameStore: Send + Sync {
    /// Writes the values of `frames`, frame after frame, into slices of just that size.
    fn read(&self, frames: Range<u64>, counts: &mut [i32], aux: &mut [f32]) -> Result<()>;
}

/// Lets the parts of a recording share a file.
impl<T: FrameStore> FrameStore for Arc<T> {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], aux: &mut [f32]) -> Result<()> {
        T::read(self, frames, counts, aux)
    }
}

/// Consecutive stored frames that are consecutive samples.
///
/// It is written as a bare triple, since a lossy night has very many. Serde reads one by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "[u64; 3]")]
pub struct Placement {
    /// The number of the first in its [`FrameStore`].
    pub stored: u64,
    /// Its sample number.
    pub sample: u64,
    /// How many there are.
    pub frames: u64,
}

impl From<Placement> for [u64; 3] {
    fn from(placed: Placement) -> Self {
        [placed.stored, placed.sample, placed.frames]
    }
}

impl Placement {
    /// The sample after its last.
    pub fn end(&self) -> u64 {
        self.sample + self.frames
    }

    /// Adds this to a list, as part of the last entry if it continues that.
    pub fn append_to(self, placements: &mut Vec<Self>) {
        match placements.last_mut() {
            Some(last) if last.end() == self.sample && last.stored + last.frames == self.stored => {
                last.frames += self.frames;
            }
            _ => placements.push(self),
        }
    }

    /// The part that lies within `samples`, which may be empty.
    fn within(&self, samples: &Range<u64>) -> Self {
        let sample = self.sample.max(samples.start);
        Self {
            stored: self.stored + (sample - self.sample),
            sample,
            frames: self.end().min(samples.end).saturating_sub(sample),
        }
    }
}

/// Puts placements in time order, and keeps one frame where several claim a sample.
pub fn tidy(placements: &mut Vec<Placement>) {
    placements.sort_unstable_by_key(|placement| (placement.sample, placement.stored));
    let mut end = 0;
    placements.retain_mut(|placement| {
        *placement = placement.within(&(end..u64::MAX));
        end = end.max(placement.end());
        placement.frames > 0
    });
}

impl Recording {
    /// A recording of stored frames. Placements may come in any order, and may repeat samples.
    ///
    /// The description's `samples` and `gaps` are worked out from them. Any gaps that it already
    /// lists tell only which gaps are estimates.
    pub fn from_stored(
        mut description: Description,
        mut placements: Vec<Placement>,
        store: impl FrameStore + 'static,
    ) -> Result<Self> {
        tidy(&mut placements);
        let (Some(first), Some(last), false) = (
            placements.first(),
            placements.last(),
            description.channels.is_empty(),
        ) else {
            return Err(Problem::NoSamples(Vec::new()).at(description.path));
        };
        description.samples = first.sample..last.end();
        let holes = placements
            .windows(2)
            .map(|pair| pair[0].end()..pair[1].sample);
        let gap = |hole: Range<u64>| Gap {
            sample: hole.start,
            frames: hole.end - hole.start,
            estimated: description.gaps_in(&hole).iter().any(|gap| gap.estimated),
        };
        description.gaps = holes.filter(|hole| !hole.is_empty()).map(gap).collect();
        let source = Stored {
            placements,
            not_signal: description.not_signal.clone(),
            channels: description.channels.len(),
            aux_channels: description.aux.len(),
            store,
        };
        Ok(Self::new(description, source))
    }
}

struct Stored<Store> {
    placements: Vec<Placement>,
    not_signal: Vec<Range<u64>>,
    channels: usize,
    aux_channels: usize,
    store: Store,
}

impl<Store: FrameStore> Stored<Store> {
    /// The index of the first placement that ends after `sample`.
    fn placement_from(&self, sample: u64) -> usize {
        self.placements
            .partition_point(|placement| placement.end() <= sample)
    }

    /// Reads pieces that lie in order in the store with one call, then spreads them out.
    fn read_pieces(&self, pieces: &[Placement], block: &mut Block) -> Result<()> {
        let first = pieces[0];
        let last = pieces[pieces.len() - 1];
        let stored = first.stored..last.stored + last.frames;
        let start = block.samples().start;
        let (counts, aux) = block.values_mut();
        let rows = |from: u64, frames: u64, width: usize| {
            from as usize * width..(from + frames) as usize * width
        };
        let at = first.sample - start;
        let frames = stored.end - stored.start;
        self.store.read(
            stored,
            &mut counts[rows(at, frames, self.channels)],
            &mut aux[rows(at, frames, self.aux_channels)],
        )?;
        for piece in pieces[1..].iter().rev() {
            let from = at + piece.stored - first.stored;
            let to = (piece.sample - start) as usize;
            counts.copy_within(rows(from, piece.frames, self.channels), to * self.channels);
            aux.copy_within(
                rows(from, piece.frames, self.aux_channels),
                to * self.aux_channels,
            );
        }
        Ok(())
    }

    /// The counts of a received sample, from the block if it is there.
    fn received_frame(&self, sample: u64, block: &Block) -> Result<Vec<i32>> {
        if block.samples().contains(&sample) {
            return Ok(block.frame(sample).to_vec());
        }
        let stored = self.placements[self.placement_from(sample)]
            .within(&(sample..sample + 1))
            .stored;
        let mut counts = vec![0; self.channels];
        let mut aux = vec![0.0; self.aux_channels];
        self.store.read(stored..stored + 1, &mut counts, &mut aux)?;
        Ok(counts)
    }

    /// The frame to draw a gap's line from or to: `edge`, or the next signal if `edge` is none.
    fn end_of_line(&self, edge: u64) -> u64 {
        let from = self.not_signal.partition_point(|range| range.end <= edge);
        let Some(range) = self
            .not_signal
            .get(from)
            .filter(|range| range.contains(&edge))
        else {
            return edge;
        };
        let next = self.placements.get(self.placement_from(range.end));
        next.map_or(edge, |placement| placement.sample.max(range.end))
    }

    fn draw_line(&self, gap: Range<u64>, block: &mut Block) -> Result<()> {
        let from = self.received_frame(self.end_of_line(gap.start - 1), block)?;
        let to = self.received_frame(self.end_of_line(gap.end), block)?;
        let Range { start, end } = block.samples();
        let (counts, aux) = block.values_mut();
        for sample in gap.start.max(start)..gap.end.min(end) {
            let along = (sample - gap.start + 1) as f64 / (gap.end - gap.start + 1) as f64;
            let row = (sample - start) as usize;
            for ((count, &from), &to) in
                counts[row * self.channels..].iter_mut().zip(&from).zip(&to)
            {
                let (from, to) = (f64::from(from), f64::from(to));
                *count = (from + (to - from) * along).round() as i32;
            }
            aux[row * self.aux_channels..][..self.aux_channels].fill(f32::NAN);
        }
        Ok(())
    }
}

impl<Store: FrameStore> Source for Stored<Store> {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let samples = block.samples();
        let first = self.placement_from(samples.start);
        let after = self
            .placements
            .partition_point(|placement| placement.sample < samples.end);
        let pieces: Vec<_> = self.placements[first..after]
            .iter()
            .map(|placement| placement.within(&samples))
            .collect();
        for in_order in pieces.chunk_by(|a, b| a.stored + a.frames == b.stored) {
            self.read_pieces(in_order, block)?;
        }
        let around = first.saturating_sub(1)..self.placements.len().min(after + 1);
        for pair in self.placements[around].windows(2) {
            let gap = pair[0].end()..pair[1].sample;
            if gap.start.max(samples.start) < gap.end.min(samples.end) {
                self.draw_line(gap, block)?;
            }
        }
        Ok(())
    }
}
