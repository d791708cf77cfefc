//! A processed recording, which can also give its signal as it was at earlier points.

use crate::{
    holes::Holes,
    montage::{Montage, pick},
    scale::Scale,
};
use meower_model::{Block, Description, Recording, Result, Source, find_railed, ranges::union};
use std::{
    any::Any,
    ops::Range,
    sync::{Arc, LazyLock},
};

/// What a stage does to the signal. That decides which taps have it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// It chooses, turns, marks or fills what the electrodes gave. Every tap has it.
    Prepares,
    BoardFilters,
    /// It makes each channel of several, or changes their sign.
    Mixes,
    Filters,
    Resamples,
    /// It gives the samples of the stages before it sooner. No tap has it, as each lacks some of those.
    Hastens,
    /// It takes an excerpt.
    Cuts,
}

/// The signal without some of its stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tap {
    /// The whole of what the electrodes gave, with any that only the reference needs at the end.
    Recorded,
    /// That with the board's filters.
    BoardFiltered,
    /// The whole with its new reference, but before any filter. Artefacts are judged here.
    Judged,
    /// The electrodes with every filter, at their own rate.
    Unreferenced,
    /// All but the band-pass and the notches.
    Unfiltered,
}

impl Tap {
    fn has(self, effect: Effect) -> bool {
        use Effect::*;
        let effects: &[Effect] = match self {
            Self::Recorded => &[],
            Self::BoardFiltered => &[BoardFilters],
            Self::Judged => &[Mixes],
            Self::Unreferenced => &[BoardFilters, Filters, Cuts],
            Self::Unfiltered => &[BoardFilters, Mixes, Resamples, Cuts],
        };
        effect == Prepares || effects.contains(&effect)
    }
}

/// What a stage has worked out for one recording. It wraps that, and any tap that has the stage.
pub(crate) trait Model: Any + Send + Sync {
    fn wrap(&self, input: Recording) -> Result<Recording>;
}

impl<F: Fn(Recording) -> Result<Recording> + Any + Send + Sync> Model for F {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        self(input)
    }
}

#[derive(Clone)]
struct Fitted {
    effect: Effect,
    model: Arc<dyn Model>,
    input: Recording,
}

/// A recording that is ready for [`Epochs`](crate::Epochs). Clones are cheap.
#[derive(Clone)]
pub struct Prepared {
    pub(crate) recording: Recording,
    stages: Vec<Fitted>,
    /// The electrodes in the reference that were found to spoil the others throughout.
    pub(crate) spoilers: Vec<usize>,
}

impl From<Recording> for Prepared {
    fn from(recording: Recording) -> Self {
        Self {
            recording,
            stages: Vec::new(),
            spoilers: Vec::new(),
        }
    }
}

impl Prepared {
    /// The processed recording.
    pub fn recording(&self) -> &Recording {
        &self.recording
    }

    /// Its description.
    pub fn description(&self) -> &Description {
        self.recording.description()
    }

    /// Only these channels of the processed recording.
    pub fn only(&self, channels: &[usize]) -> Recording {
        pick(self.recording.clone(), channels)
    }

    /// As [`Recording::excerpt`]. The samples are those that processing the whole would give.
    pub fn excerpt(mut self, start: Option<f64>, end: Option<f64>) -> Result<Self> {
        let cut = move |input: Recording| input.excerpt(start, end);
        self.wrap(Effect::Cuts, Arc::new(cut))?;
        Ok(self)
    }

    /// The signal at a tap. Nothing is fitted again, and the stages that both begin with are shared.
    pub fn tap(&self, tap: Tap) -> Result<Self> {
        let Some(fork) = self.fork(tap) else {
            return Ok(self.clone());
        };
        let mut tapped = Self::from(self.stages[fork].input.clone());
        tapped.stages = self.stages[..fork].to_vec();
        for stage in &self.stages[fork..] {
            if tap.has(stage.effect) {
                tapped.wrap(stage.effect, stage.model.clone())?;
            }
        }
        tapped.keep_rails();
        Ok(tapped)
    }

    /// The first stage that a tap lacks.
    fn fork(&self, tap: Tap) -> Option<usize> {
        self.stages.iter().position(|stage| !tap.has(stage.effect))
    }

    /// The recording at [`Tap::Recorded`].
    pub(crate) fn recorded(&self) -> &Recording {
        let fork = self.fork(Tap::Recorded);
        fork.map_or(&self.recording, |fork| &self.stages[fork].input)
    }

    /// All of the electrodes' signal, just before and just after they were rebuilt and cleaned.
    pub fn around_cleaning(&self) -> [Recording; 2] {
        let inputs = self.stages.iter().map(|stage| &stage.input);
        let mut points = inputs.chain([&self.recording]);
        let is_untouched = |point: &&Recording| {
            let cleaning = &point.description().cleaning;
            cleaning.rebuilt.is_none() && cleaning.eyes.is_none()
        };
        let before = points.clone().rfind(is_untouched);
        let done = &self.description().cleaning;
        let after = points.find(|point| point.description().cleaning == *done);
        [before, after].map(|point| point.unwrap_or(&self.recording).clone())
    }

    /// The input of the last stages, if they have just these effects.
    pub(crate) fn before(&self, effects: &[Effect]) -> Option<&Recording> {
        let last = &self.stages[self.stages.len().checked_sub(effects.len())?..];
        let are_these = last.iter().map(|stage| &stage.effect).eq(effects);
        are_these.then(|| &last[0].input)
    }

    /// Whether its values differ from the recorded ones.
    pub(crate) fn is_altered(&self) -> bool {
        let alters = |stage: &Fitted| !matches!(stage.effect, Effect::Prepares | Effect::Cuts);
        self.stages.iter().any(alters)
    }

    pub(crate) fn wrap(&mut self, effect: Effect, model: Arc<dyn Model>) -> Result<()> {
        let output = model.wrap(self.recording.clone())?;
        self.stages.push(Fitted {
            effect,
            model,
            input: std::mem::replace(&mut self.recording, output),
        });
        Ok(())
    }

    /// Lets altered values still tell where their amplifiers were at their limits.
    pub(crate) fn keep_rails(&mut self) {
        if self.is_altered() {
            self.recording = Recording::new(self.description().clone(), KeptRails(self.clone()));
        }
    }

    /// What `fit` finds in the signal so far. The file's recording keeps it, so that a later run whose
    /// stages give the same signal, such as one with other filters, need not read it all again.
    pub(crate) fn remembered<T: Any + Send + Sync>(
        &self,
        fit: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let origin = self.stages.first().map(|stage| &stage.input);
        let now = self.description();
        let stretches = [now.bad_stretches(), now.bridged.clone()];
        let key = (now.channels.clone(), now.samples.clone(), stretches);
        origin.unwrap_or(&self.recording).remembered(key, fit)
    }

    /// What a stage has worked out, if that stage is among these.
    pub(crate) fn model<T: Model>(&self) -> Option<&T> {
        let mut models = self.stages.iter().map(|stage| &*stage.model as &dyn Any);
        models.find_map(|model| model.downcast_ref())
    }

    /// Where each channel comes from among the recorded ones.
    pub(crate) fn montage(&self) -> &Montage {
        static PLAIN: LazyLock<Montage> = LazyLock::new(Montage::default);
        self.model().unwrap_or(&PLAIN)
    }

    /// Whether a channel is the whole reference, and so is zero.
    pub fn is_reference(&self, channel: usize) -> bool {
        self.montage().members == [channel] && self.montage().receives(channel)
    }

    /// The processed samples in gaps that are too long to bridge.
    pub fn long_gaps(&self) -> Vec<Range<u64>> {
        let recorded = self.recorded().description();
        let scale = Scale::between(recorded, self.description());
        let gaps = Holes::of(recorded).long;
        let covered = gaps.iter().map(|gap| scale.covering(gap));
        union(covered, &self.description().samples)
    }
}

/// Gives the processed samples, but looks for rails in the recorded ones.
struct KeptRails(Prepared);

impl Source for KeptRails {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.0.recording.fill(block)
    }

    fn release_memory(&self) {
        let inputs = self.0.stages.iter().map(|stage| &stage.input);
        for recording in inputs.chain([&self.0.recording]) {
            recording.release_memory();
        }
    }

    fn railed(&self, samples: Range<u64>) -> Option<Result<Vec<Vec<Range<u64>>>>> {
        let new = self.0.description();
        let old = self.0.recorded().description();
        let wanted = Scale::between(new, old).covering(&samples);
        let seconds = |sample: u64| Some(sample as f64 / old.nominal_rate);
        let recorded = self.0.recorded().clone();
        let excerpt = recorded.excerpt(seconds(wanted.start), seconds(wanted.end));
        let scale = Scale::between(old, new);
        Some(excerpt.and_then(|excerpt| {
            let railed = find_railed(&excerpt)?;
            let of_channel = |own: usize| {
                let stretches = self.0.sources(own).flat_map(|source| &railed[source]);
                union(stretches.map(|stretch| scale.covering(stretch)), &samples)
            };
            Ok((0..new.channels.len()).map(of_channel).collect())
        }))
    }
}
