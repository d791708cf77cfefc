//! Where the eyes, muscles and movement spoil the channels that are shown.

use crate::slots::Slots;
use meower::{
    Error, Recording, Result,
    artefacts::{self, Artefact, ArtefactFinder},
    settings::Processing,
};
use meower_model::ranges::common;
use serde_json::{Value, json};
use std::{collections::HashMap, ops::Range, sync::OnceLock};

const SLOT_SECONDS: f64 = 32.0;
/// A request waits for so many slots. More are left to the background.
const AWAITED_SLOTS: usize = 2;
/// Until a growing capture is this long, what is usual in it may change, and so what was found.
const SETTLED_SECONDS: f64 = 600.0;

struct Span {
    kind: usize,
    channel: usize,
    seconds: Range<f64>,
}

pub(crate) struct Artefacts {
    recorded: Recording,
    processing: Processing,
    /// `None` if the recording cannot be judged, as when it is too short.
    finder: OnceLock<Option<ArtefactFinder>>,
    /// Each span is its kind, its channel, and its start and end within the slot.
    slots: Slots,
}

fn end_of(recording: &Recording) -> f64 {
    let description = recording.description();
    description.samples.end as f64 / description.nominal_rate
}

impl Artefacts {
    /// `earlier` may be of any other view of the same part.
    pub(crate) fn new(recorded: Recording, processing: Processing, earlier: Option<&Self>) -> Self {
        let description = recorded.description();
        let is_alike = |earlier: &&Self| {
            let old = earlier.recorded.description();
            earlier.processing == processing
                && old.channels == description.channels
                && old.unfinished == description.unfinished
        };
        let earlier = earlier.filter(is_alike);
        let same = earlier.filter(|earlier| end_of(&earlier.recorded) == end_of(&recorded));
        let kept = earlier.map(|earlier| {
            let count = match end_of(&earlier.recorded) {
                _ if same.is_some() => usize::MAX,
                end if end < SETTLED_SECONDS => 0,
                end => (end / SLOT_SECONDS) as usize - 1,
            };
            (&earlier.slots, count)
        });
        Self {
            finder: same.map(|same| same.finder.clone()).unwrap_or_default(),
            slots: Slots::new((end_of(&recorded) / SLOT_SECONDS).ceil() as usize, kept),
            recorded,
            processing,
        }
    }

    fn finder(&self) -> Result<Option<&ArtefactFinder>> {
        if let Some(known) = self.finder.get() {
            return Ok(known.as_ref());
        }
        let finder = match artefacts::finder(self.recorded.clone(), &self.processing) {
            Err(Error::Refused { .. }) => None,
            learnt => Some(learnt?),
        };
        Ok(self.finder.get_or_init(|| finder).as_ref())
    }

    fn find(&self, slot: usize) -> Result<Vec<f32>> {
        let Some(finder) = self.finder()? else {
            return Ok(Vec::new());
        };
        let description = finder.description();
        let rate = description.nominal_rate;
        let [first, end] = [slot, slot + 1].map(|slot| (slot as f64 * SLOT_SECONDS * rate) as u64);
        let mut values = Vec::new();
        for span in finder.find(common(&(first..end), &description.samples))? {
            if !description.channels[span.channel].bad {
                let within =
                    |sample: u64| (sample as f64 / rate - slot as f64 * SLOT_SECONDS) as f32;
                values.extend([span.kind as usize, span.channel].map(|place| place as f32));
                values.extend([span.samples.start, span.samples.end].map(within));
            }
        }
        Ok(values)
    }

    /// Does a slot, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        self.slots.fill_next(|slot| self.find(slot))
    }

    /// Those that are known so far.
    fn spans(&self, slots: Range<usize>) -> impl Iterator<Item = Span> {
        slots.flat_map(|slot| {
            let time = move |within: f32| slot as f64 * SLOT_SECONDS + f64::from(within);
            let values = self.slots.get(slot).unwrap_or_default().as_chunks().0;
            values.iter().map(move |&[kind, channel, start, end]| Span {
                kind: kind as usize,
                channel: channel as usize,
                seconds: time(start)..time(end),
            })
        })
    }

    /// The spans from about `start` to `end`, and whether all are known yet.
    pub(crate) fn between(&self, [start, end]: [f64; 2]) -> Result<Value> {
        let last = ((end / SLOT_SECONDS).ceil() as usize).min(self.slots.count());
        let slots = (start / SLOT_SECONDS) as usize..last;
        let is_final = self
            .slots
            .await_few(slots.clone(), AWAITED_SLOTS, |slot| self.find(slot))?;
        let channels = self
            .finder()?
            .map_or(&[][..], |finder| &finder.description().channels);
        let spans = self.spans(slots).map(|span| {
            json!({
                "kind": Artefact::ALL[span.kind],
                "label": channels.get(span.channel).map(|channel| &channel.label),
                "start": span.seconds.start,
                "end": span.seconds.end,
            })
        });
        Ok(json!({"spans": Vec::from_iter(spans), "isFinal": is_final}))
    }

    /// Column after column, the largest share of it that each kind takes in any one channel. The
    /// flag says whether all are known yet.
    pub(crate) fn shares(&self, column_seconds: f64) -> (Vec<f32>, bool) {
        let is_done = self.slots.done() == 1.0;
        let columns = (end_of(&self.recorded) / column_seconds).ceil() as usize;
        let mut by_channel = HashMap::<_, f64>::new();
        for Span {
            kind,
            channel,
            seconds,
        } in self.spans(0..self.slots.count())
        {
            let start = seconds.start / column_seconds;
            let end = seconds.end / column_seconds;
            for column in start as usize..(end.ceil() as usize).min(columns) {
                let share = end.min(column as f64 + 1.0) - start.max(column as f64);
                let place = column * Artefact::ALL.len() + kind;
                *by_channel.entry((place, channel)).or_default() += share;
            }
        }
        let mut shares = vec![0.0_f32; columns * Artefact::ALL.len()];
        for ((place, _), share) in by_channel {
            shares[place] = shares[place].max(share as f32);
        }
        (shares, is_done)
    }
}
