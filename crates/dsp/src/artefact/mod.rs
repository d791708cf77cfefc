//! Stretches of EEG that are unlike this person's own brain signal.
//!
//! The recording is cut into fixed tiles. Each becomes a trace for every channel, and the rule
//! holds those against what is [`Usual`] in a sample of all the tiles. It looks at the signal with
//! its new reference but before any filter, so that filters change no judgement.

mod doubt;
mod learn;
mod levels;
mod repeats;
mod rule;
mod spectra;
mod standard;
mod trace;
mod view;

pub use doubt::Doubt;
pub use repeats::Repeats;
pub use rule::Artefact;

use crate::{
    Prepared, Tap,
    memo::Memo,
    ranges::{common, outside, union},
    scale::Scale,
};
use itertools::Itertools;
use meower_model::{Description, Recording, Result};
use rule::Tile;
use standard::Usual;
use std::{ops::Range, sync::Arc};
use trace::Tracer;

/// Enough for every thread to find the tile that its last range ended in.
const KEPT_TILES: usize = 32;

/// An artefact on one channel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArtefactSpan {
    /// What it is.
    pub kind: Artefact,
    /// The channel's place in the processed recording.
    pub channel: usize,
    /// Its samples there.
    pub samples: Range<u64>,
}

/// Finds the artefacts in any part of a recording, from any thread. Clones are cheap.
#[derive(Clone)]
pub struct ArtefactFinder {
    /// The recording that spans refer to.
    processed: Recording,
    tracer: Arc<Tracer>,
    usual: Arc<Usual>,
    doubts: Arc<[Option<Doubt>]>,
    tiles: Arc<Memo<Vec<ArtefactSpan>>>,
}

impl Prepared {
    /// Learns this person's usual signal from a few minutes of the recording, so keep the result.
    /// An excerpt is judged as the whole is.
    pub fn artefact_finder(&self) -> Result<ArtefactFinder> {
        let tracer = Tracer::new(self.tap(Tap::Judged)?.recording, self.mains());
        let mut sample = tracer.sample()?;
        let usual = learn::usual(tracer.description(), &tracer.ticks, &sample);
        if !self.montage().members.is_empty() || self.montage().has_pairs() {
            sample = Tracer::new(self.recorded().clone(), self.mains()).sample()?;
        }
        Ok(ArtefactFinder {
            processed: self.recording.clone(),
            doubts: doubt::doubts(&usual, &sample).into(),
            usual: Arc::new(usual),
            tracer: Arc::new(tracer),
            tiles: Arc::new(Memo::new(KEPT_TILES)),
        })
    }

    /// A finder that keeps what `earlier` has learnt from a shorter stretch of the same channels.
    pub fn artefact_finder_like(&self, earlier: &ArtefactFinder) -> Result<ArtefactFinder> {
        let tracer = Tracer::new(self.tap(Tap::Judged)?.recording, earlier.tracer.mains);
        Ok(ArtefactFinder {
            processed: self.recording.clone(),
            tracer: Arc::new(tracer),
            tiles: Arc::new(Memo::new(KEPT_TILES)),
            ..earlier.clone()
        })
    }
}

impl ArtefactFinder {
    /// The channels and the rate that spans refer to.
    pub fn description(&self) -> &Description {
        self.processed.description()
    }

    /// Why a channel's electrode, as recorded, does not seem to show a brain even at its best.
    pub fn doubt(&self, channel: usize) -> Option<Doubt> {
        self.doubts[channel]
    }

    /// The artefacts in `samples`, cut to them, by channel and then by time. What is found at a
    /// sample does not depend on the range.
    pub fn find(&self, samples: Range<u64>) -> Result<Vec<ArtefactSpan>> {
        if self.usual.channels.iter().all(Option::is_none) {
            return Ok(Vec::new());
        }
        let traced = self.tracer.description();
        let wanted = self.traced(&samples);
        let frames = self.tracer.tile_frames;
        let scale = Scale::between(traced, self.description());
        let received = outside(&self.tracer.holes, &common(&wanted, &traced.samples));
        let tiles_of = |run: &Range<u64>| run.start / frames..run.end.div_ceil(frames);
        let mut found = Vec::new();
        for tile in received.iter().flat_map(tiles_of).dedup() {
            for span in self.tiles.get(tile, || self.judge(tile))?.iter() {
                found.push(((span.kind, span.channel), scale.covering(&span.samples)));
            }
        }
        Ok(spans(found, &samples))
    }

    /// Samples as the rule counts them, which is before any resampling.
    fn traced(&self, samples: &Range<u64>) -> Range<u64> {
        Scale::between(self.description(), self.tracer.description()).covering(samples)
    }

    fn judge(&self, tile: u64) -> Result<Vec<ArtefactSpan>> {
        let traces = self.tracer.traces(tile)?;
        let found = Tile::new(&self.usual, &traces).judge().into_iter();
        let in_samples =
            |(kind, channel, ticks)| ((kind, channel), self.tracer.samples_of(tile, &ticks));
        Ok(spans(found.map(in_samples).collect(), &(0..u64::MAX)))
    }
}

/// Makes one span of the stretches of a kind on a channel that meet, as at the border of two tiles.
fn spans(found: Vec<((Artefact, usize), Range<u64>)>, within: &Range<u64>) -> Vec<ArtefactSpan> {
    let mut spans = Vec::new();
    for ((kind, channel), stretches) in found.into_iter().into_group_map() {
        for samples in union(stretches, within) {
            spans.push(ArtefactSpan {
                kind,
                channel,
                samples,
            });
        }
    }
    spans.sort_by_key(|span| (span.channel, span.samples.start, span.kind));
    spans
}
