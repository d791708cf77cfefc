//! Processing a recording while it goes on, with [`Processing::causal_seconds`].
//!
//! The usual stages wrap a recording without an end, whose source is a [`Tape`]. A [`Lookahead`]
//! says how much of the result is certain by now.

pub(crate) mod causal;
mod tape;

pub use tape::Tape;

use crate::{
    FilterSet, Prepared, Processing, butterworth::delay_frames, scale::Scale, stage::resample,
};
use causal::Causal;
use meower_chain::{LAG, Tuning};
use meower_wire::{DigitalGain, Rate};
use std::{f64::consts::TAU, ops::Range};

/// Which processed samples a stretch of recorded ones gives.
#[derive(Clone, Copy)]
pub struct Lookahead {
    /// How many recorded samples must follow one before it can be processed.
    pub samples: u64,
    scale: Scale,
}

impl Lookahead {
    /// That of processing a recording of this rate.
    pub fn of(processing: &Processing, rate: f64) -> Self {
        let scale = Scale {
            from: rate,
            to: processing.resample.unwrap_or(rate),
        };
        let mut samples = LAG as u64 * u64::from(processing.filters != FilterSet::default());
        if scale.to != scale.from {
            samples = samples.saturating_add(resample::reach(scale));
        }
        Self { samples, scale }
    }

    /// The rate of the processed samples.
    pub fn rate(self) -> f64 {
        self.scale.to
    }

    /// The first processed sample at or after a recorded one.
    pub fn processed(self, recorded: u64) -> u64 {
        self.scale.place(recorded).ceil() as u64
    }

    /// The processed sample that is nearest to a recorded one.
    pub fn nearest(self, recorded: u64) -> u64 {
        self.scale.nearest(recorded)
    }

    /// The processed samples that span at least the time of these recorded ones.
    pub fn covering(self, recorded: &Range<u64>) -> Range<u64> {
        self.scale.covering(recorded)
    }

    /// The last recorded sample at or before a processed one.
    pub fn recorded(self, processed: u64) -> u64 {
        (processed as f64 * self.scale.from / self.scale.to) as u64
    }

    /// The processed samples that no later one can change. If none will come, that is all of them.
    pub fn certain(self, recorded: &Range<u64>, is_whole: bool) -> Range<u64> {
        let waiting = if is_whole { 0 } else { self.samples };
        let end = recorded.end.saturating_sub(waiting).max(recorded.start);
        self.processed(recorded.start)..self.processed(end)
    }
}

impl Prepared {
    /// The seconds by which its causal filters delay a wave of `hz`: their group delay.
    pub fn group_delay(&self, hz: f64) -> f64 {
        let recorded = self.recorded().description();
        let rate = recorded.nominal_rate;
        let angle = TAU * hz / rate;
        let causal = self.model::<Causal>();
        let mut frames = causal.map_or(0.0, |causal| causal.cascade.delay_frames(angle));
        let filters = self.description().board_filters;
        if let Some(reproduced) = filters.filter(|_| filters != recorded.board_filters)
            && let Ok(rate) = Rate::new(rate as u32)
        {
            for biquad in Tuning::new(rate, DigitalGain::LOWEST, reproduced).biquads() {
                let [once, twice] = biquad.a.map(f64::from);
                let unit = f64::from(1_u32 << biquad.shift);
                frames += delay_frames(biquad.b.map(f64::from), [unit, once, twice], angle);
            }
        }
        frames / rate
    }
}
