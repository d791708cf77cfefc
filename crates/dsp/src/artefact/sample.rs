//! Tiles from all over a recording, which stand for the whole.

use super::trace::{Trace, Tracer};
use crate::stretches::spread_evenly;
use itertools::Itertools;
use meower_model::Result;

const MOST_TILES: u64 = 48;
/// With fewer µV rms than this, a channel stands still.
const STILL: f32 = 0.01;

pub(super) struct Sample {
    /// The traces of each tile.
    pub tiles: Vec<Vec<Option<Trace>>>,
}

impl Sample {
    pub(super) fn of(tracer: &Tracer) -> Result<Self> {
        let samples = spread_evenly(tracer.description(), MOST_TILES).into_iter();
        let numbers = samples.map(|sample| sample / tracer.tile_frames).dedup();
        let tiles = numbers.map(|tile| tracer.traces(tile)).try_collect()?;
        Ok(Self { tiles })
    }

    /// A channel's traces, but for those in which it stands still.
    pub(super) fn moving(&self, channel: usize) -> Vec<&Trace> {
        let traces = self.tiles.iter().flat_map(|traces| &traces[channel]);
        let moves = |trace: &&Trace| trace.spectrum.strength() > STILL;
        traces.filter(moves).collect()
    }
}
