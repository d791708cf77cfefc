//! One run with one set of filters, which keep their state from read to read.

use crate::{Chunk, Result, run::Run};
use meower::{Input, Settings};
use meower_dsp::{FilterSet, Lookahead, Prepared};
use meower_model::{
    Block, Marker, Notice, Recording,
    ranges::{touching, union},
};
use std::ops::Range;

/// What no live filter promises, and remarks on a summary by condition, which a window has not.
const NO_NEWS: [&str; 6] = [
    "not_bit_exact",
    "conditions_too_short",
    "lone_marker",
    "condition_runs_on",
    "moments_in_condition",
    "too_many_conditions",
];

/// The same settings with causal filters, which keep `seconds` of their output and start settled.
pub(crate) fn causal(settings: &Settings, seconds: f64) -> Settings {
    let mut settings = settings.clone();
    let processing = &mut settings.processing;
    processing.causal_seconds = Some(seconds);
    processing.settled = processing.filters != FilterSet::default();
    settings
}

/// Live samples as the library's input. No file is read for them, and no edits apply.
pub(crate) fn input_of(mut recording: Recording, settings: &Settings) -> Result<Input> {
    // Otherwise it would read every sample, to make up a hash for outputs.
    recording.description_mut().sha256 = Some(String::new());
    Ok(Input::from_recordings(vec![recording], settings)?)
}

pub(crate) fn news(notices: &[Notice]) -> impl Iterator<Item = Notice> {
    let is_news = |notice: &&Notice| !NO_NEWS.contains(&notice.code);
    notices.iter().filter(is_news).cloned()
}

pub(crate) struct Filtered {
    run: u64,
    pub prepared: Prepared,
    pub lookahead: Lookahead,
    /// The next read needs no recorded sample before this one.
    needs_from: u64,
}

impl Filtered {
    /// Its filters start on the oldest sample that the run holds. `settings` are [`causal`].
    pub(crate) fn new(run: &Run, settings: &Settings) -> Result<Self> {
        let labelled = input_of(run.endless(), settings)?.recorded()[0].clone();
        Ok(Self {
            run: run.number,
            prepared: settings.processing.apply_with_taps(labelled)?,
            lookahead: Lookahead::of(&settings.processing, run.rate()),
            needs_from: run.samples().start,
        })
    }

    /// Whether it is of this run, and has been read often enough to miss none of its samples.
    pub(crate) fn goes_on_in(&self, run: &Run) -> bool {
        self.run == run.number && self.needs_from >= run.samples().start
    }

    /// `samples` must be [certain](Lookahead::certain). The chunk has no markers yet.
    pub(crate) fn read(&mut self, run: &Run, samples: Range<u64>) -> Result<Chunk> {
        let lookahead = self.lookahead;
        let mut block = Block::default();
        self.prepared
            .recording()
            .read(samples.clone(), &mut block)?;
        let recorded = lookahead.recorded(samples.start)..lookahead.recorded(samples.end) + 1;
        let needed = lookahead
            .recorded(samples.end)
            .saturating_sub(lookahead.samples);
        self.needs_from = self.needs_from.max(needed);
        let description = self.prepared.description();
        let mut microvolts = Vec::with_capacity(block.counts().len());
        for (index, channel) in description.channels.iter().enumerate() {
            microvolts.extend(block.channel(index).map(|count| channel.microvolts(count)));
        }
        let filled = run
            .filled_in(&recorded)
            .map(|range| lookahead.covering(&range));
        let is_settling = |ranges: &[Range<u64>], within| !touching(ranges, within).is_empty();
        let clock = run.description.clock.as_ref();
        let clock = clock.map(|clock| clock.resampled(lookahead.rate() / run.rate()));
        Ok(Chunk {
            microvolts,
            labels: description
                .channels
                .iter()
                .map(|channel| channel.label.clone())
                .collect(),
            rate: lookahead.rate(),
            part: run.part,
            start_nanos: clock.map(|clock| clock.nanos_at(samples.start)),
            filled: union(filled, &samples),
            settling: is_settling(&description.settling, &samples)
                || is_settling(&run.description.settling, &recorded),
            skipped: 0,
            markers: Vec::new(),
            samples,
        })
    }

    /// A marker among the processed samples.
    pub(crate) fn placed(&self, marker: &Marker) -> Marker {
        Marker {
            sample: self.lookahead.nearest(marker.sample),
            ..marker.clone()
        }
    }
}
