//! Where the eyes, muscles and movement spoil the channels that are shown.

use crate::slots::Slots;
use meower::{
    Error, Recording, Result,
    artefacts::{self, Artefact, ArtefactFinder, ArtefactSpan},
    settings::Processing,
};
use serde_json::{Value, json};
use std::{collections::HashMap, ops::Range, sync::OnceLock};

const SLOT_SECONDS: f64 = 32.0;
/// A request waits for so many slots. More are left to the background.
const AWAITED_SLOTS: usize = 2;
/// Until a growing capture is this long, what is usual in it may change, and so what was found.
const SETTLED_SECONDS: f64 = 600.0;
/// What is usual in a growing capture is learnt again once it is so many times as long.
const RELEARNT_GROWTH: f64 = 1.1;
/// What was found in the last seconds of a growing capture may change with what follows.
const UNSETTLED_SECONDS: f64 = 8.0;

struct Span {
    kind: Artefact,
    channel: u32,
    seconds: Range<f64>,
}

/// A finder that has learnt what is usual, and how many seconds the recording had then.
#[derive(Clone)]
struct Learnt {
    finder: ArtefactFinder,
    end: f64,
}

pub(crate) struct Artefacts {
    recorded: Recording,
    processing: Processing,
    /// `None` if the recording cannot be judged, as when it is too short.
    finder: OnceLock<Option<ArtefactFinder>>,
    /// What still holds of a capture that has grown since.
    inherited: Option<Learnt>,
    slots: Slots<Span>,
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
        let end = description.samples.end as f64 / description.nominal_rate;
        let mut slots = Slots::new(SLOT_SECONDS, end);
        let mut finder = OnceLock::new();
        let mut inherited = None;
        match earlier.filter(is_alike) {
            Some(same) if same.slots.end == end => {
                finder = same.finder.clone();
                inherited = same.inherited.clone();
                slots.keep(&same.slots, 0.0);
            }
            Some(old) => {
                let still_holds = |learnt: &Learnt| end < RELEARNT_GROWTH * learnt.end;
                inherited = old.learnt().filter(still_holds);
                if inherited.is_some() || old.slots.end >= SETTLED_SECONDS {
                    slots.keep(&old.slots, UNSETTLED_SECONDS);
                }
            }
            None => {}
        }
        Self {
            recorded,
            processing,
            finder,
            inherited,
            slots,
        }
    }

    fn learnt(&self) -> Option<Learnt> {
        self.inherited.clone().or_else(|| {
            Some(Learnt {
                finder: self.finder.get()?.clone()?,
                end: self.slots.end,
            })
        })
    }

    fn finder(&self) -> Result<Option<&ArtefactFinder>> {
        if let Some(known) = self.finder.get() {
            return Ok(known.as_ref());
        }
        let recorded = self.recorded.clone();
        let made = match &self.inherited {
            Some(learnt) => artefacts::finder_like(&learnt.finder, recorded, &self.processing),
            None => artefacts::finder(recorded, &self.processing),
        };
        let finder = match made {
            Err(Error::Refused { .. }) => None,
            learnt => Some(learnt?),
        };
        Ok(self.finder.get_or_init(|| finder).as_ref())
    }

    fn find(&self, slot: usize) -> Result<Vec<Span>> {
        let Some(finder) = self.finder()? else {
            return Ok(Vec::new());
        };
        let description = finder.description();
        let rate = description.nominal_rate;
        let [first, end] = [slot, slot + 1].map(|slot| (slot as f64 * SLOT_SECONDS * rate) as u64);
        let mut spans = finder.find(first..end.min(description.samples.end))?;
        spans.retain(|span| !description.channels[span.channel].bad);
        let in_seconds = |span: &ArtefactSpan| Span {
            kind: span.kind,
            channel: span.channel as u32,
            seconds: span.samples.start as f64 / rate..span.samples.end as f64 / rate,
        };
        Ok(spans.iter().map(in_seconds).collect())
    }

    /// Does a slot, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        self.slots.fill_next(|slot| self.find(slot))
    }

    /// Those that are known so far.
    fn spans(&self, slots: Range<usize>) -> impl Iterator<Item = &Span> {
        slots.filter_map(|slot| self.slots.get(slot)).flatten()
    }

    /// The spans from about `start` to `end`, and whether all are known yet.
    pub(crate) fn between(&self, [start, end]: [f64; 2]) -> Result<Value> {
        let last = ((end / SLOT_SECONDS).ceil() as usize).min(self.slots.count());
        let slots = (start / SLOT_SECONDS) as usize..last;
        let find = |slot| self.find(slot);
        let is_final = self.slots.await_few(slots.clone(), AWAITED_SLOTS, find)?;
        let finder = self.finder()?;
        let channels = finder.map_or(&[][..], |finder| &finder.description().channels);
        let spans = self.spans(slots).map(|span| {
            json!({
                "kind": span.kind,
                "label": channels.get(span.channel as usize).map(|channel| &channel.label),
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
        let columns = (self.slots.end / column_seconds).ceil() as usize;
        let mut by_channel = HashMap::<_, f64>::new();
        for span in self.spans(0..self.slots.count()) {
            let start = span.seconds.start / column_seconds;
            let end = span.seconds.end / column_seconds;
            for column in start as usize..(end.ceil() as usize).min(columns) {
                let share = end.min(column as f64 + 1.0) - start.max(column as f64);
                let place = column * Artefact::ALL.len() + span.kind as usize;
                *by_channel.entry((place, span.channel)).or_default() += share;
            }
        }
        let mut shares = vec![0.0_f32; columns * Artefact::ALL.len()];
        for ((place, _), share) in by_channel {
            shares[place] = shares[place].max(share as f32);
        }
        (shares, is_done)
    }
}
