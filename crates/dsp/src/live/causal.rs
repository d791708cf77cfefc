//! The band-pass and the notches, run forwards only, from a state that is settled on the first sample.

use super::tape::Tape;
use crate::{
    FilterSet,
    butterworth::{Cascade, State},
    lanes::{Lanes, groups, put_row, vectorized},
    prepared::{Effect, Model},
    stage::{Stage, mark_settling, refine_all, zero_phase},
};
use antidote::Mutex;
use meower_model::{Block, Recording, Result, Source, Step, split};
use std::sync::Arc;

/// The frames that are filtered at a time.
const PIECE: u64 = 1024;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, _| {
        // The board's filters have a state too, so their output must be kept even if nothing follows.
        let has_state =
            zero_phase::has_filters(processing) || processing.filters != FilterSet::default();
        (has_state && processing.causal_seconds.is_some()).then_some(Effect::Filters)
    },
    fit: |input, job| {
        let (band, notches) = zero_phase::wanted(input, job);
        let (cascade, steps) = zero_phase::design(input.description(), band, &notches)?;
        Ok(Arc::new(Causal {
            cascade: cascade.into(),
            steps,
            kept_seconds: job.processing.causal_seconds.unwrap_or_default(),
        }))
    },
};

pub(super) struct Causal {
    pub cascade: Arc<Cascade>,
    steps: Vec<Step>,
    kept_seconds: f64,
}

impl Model for Causal {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        let mut description = input.description().clone();
        if !self.steps.is_empty() {
            description.add_steps(&self.steps);
        }
        if matches!(self.steps.first(), Some(Step::HighPass(_))) {
            for channel in &mut description.channels {
                channel.offset_microvolts = 0.0;
            }
        }
        let start = description.samples.start;
        let settling = start..start + self.cascade.decay_frames(zero_phase::SETTLED);
        mark_settling(&mut description, [settling]);
        let source = Forward {
            factors: refine_all(&mut description),
            cascade: self.cascade.clone(),
            states: Mutex::default(),
            filtered: Tape::new(description.channels.len(), start),
            kept: (self.kept_seconds * description.nominal_rate) as u64,
            input,
        };
        Ok(Recording::new(description, source))
    }
}

/// Filters each sample once, in order, and reads no further than it is asked to.
struct Forward {
    input: Recording,
    cascade: Arc<Cascade>,
    factors: Vec<f64>,
    /// One for each group of channels, after the last sample in `filtered`.
    states: Mutex<Vec<State<Lanes>>>,
    filtered: Tape,
    /// How far before the newest sample a read may begin.
    kept: u64,
}

impl Forward {
    fn filter(&self, block: &mut Block, states: &mut Vec<State<Lanes>>) {
        let channels = block.channels();
        let mut rows = Vec::new();
        for (group, first) in groups(channels).enumerate() {
            Lanes::load_padded(block, first, 0, block.frame_count(), &mut rows);
            if states.len() == group {
                states.push(self.cascade.settled(rows[0]));
            }
            vectorized!(self.cascade.run(&mut states[group], rows.iter_mut()));
            let factors = Lanes::of_group(&self.factors, first);
            for (frame, &row) in block.values_mut().0.chunks_exact_mut(channels).zip(&rows) {
                put_row((row * factors).to_counts(), &mut frame[first..]);
            }
        }
    }
}

impl Source for Forward {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let mut states = self.states.lock();
        let wanted = block.samples();
        let mut piece = Block::default();
        for samples in split(self.filtered.samples().end..wanted.end, PIECE) {
            let oldest = samples.end.saturating_sub(self.kept);
            self.input.read(samples, &mut piece)?;
            self.filter(&mut piece, &mut states);
            self.filtered.push(piece.counts());
            self.filtered.forget_before(oldest.min(wanted.start));
        }
        self.filtered.fill(block)
    }
}
