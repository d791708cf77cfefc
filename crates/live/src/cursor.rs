//! Handing over every sample once.

use crate::{Chunk, Error, Result, feed::Feed, filtered::Filtered, run::Run, shared::State};
use meower::Settings;
use meower_dsp::Lookahead;
use meower_model::ranges::length;

/// Where a [`Cursor`] begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Since {
    /// At the recording's first sample, or at the first that came after it was joined.
    Start,
    /// At the oldest sample that is kept.
    Oldest,
    /// At the next sample that comes.
    Now,
}

/// A place among the live samples, and filters of its own.
pub struct Cursor {
    settings: Settings,
    /// How long each chunk is, if not all that has come.
    seconds: Option<f64>,
    run: u64,
    next: Next,
    /// How many markers have been passed.
    markers: u64,
    filtered: Option<Filtered>,
}

/// The next sample of a run to hand over.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    First,
    Recorded(u64),
    Processed(u64),
}

/// The run and the sample at which the history begins, without the slack before that.
fn oldest(feed: &Feed) -> (u64, u64) {
    let mut place = (0, 0);
    let mut seconds = feed.history;
    for run in feed.runs.iter().rev() {
        let samples = run.samples();
        let start = samples.end.saturating_sub((seconds * run.rate()) as u64);
        place = (run.number, start.max(samples.start));
        seconds -= length(&samples) as f64 / run.rate();
        if seconds <= 0.0 {
            break;
        }
    }
    place
}

impl Cursor {
    pub(crate) fn new(
        state: &State,
        settings: Settings,
        seconds: Option<f64>,
        since: Since,
    ) -> Self {
        let mut cursor = Self {
            settings,
            seconds,
            run: 0,
            next: Next::First,
            markers: 0,
            filtered: None,
        };
        let place = match since {
            Since::Start => state.joined_at,
            Since::Oldest => Some(oldest(&state.feed)),
            Since::Now => state
                .feed
                .runs
                .back()
                .map(|run| (run.number, run.samples().end)),
        };
        if let Some(place) = place {
            cursor.move_to(&state.feed, place);
        }
        cursor
    }

    fn move_to(&mut self, feed: &Feed, (run, sample): (u64, u64)) {
        self.run = run;
        self.next = Next::Recorded(sample);
        self.filtered = None;
        let part = feed
            .runs
            .iter()
            .find(|own| own.number == run)
            .map_or(0, |own| own.part);
        let markers = feed.markers.iter();
        let passed = markers.take_while(|own| (own.part, own.marker.sample) < (part, sample));
        self.markers = feed.forgotten_markers + passed.count() as u64;
    }

    /// The next processed sample, if the run still holds what that needs.
    fn next_in(&self, run: &Run, lookahead: Lookahead) -> Option<u64> {
        let next = match self.next {
            Next::First => lookahead.processed(run.start),
            Next::Recorded(sample) => lookahead.processed(sample),
            Next::Processed(sample) => sample,
        };
        (next >= lookahead.processed(run.samples().start)).then_some(next)
    }

    /// The next chunk, if it is there by now.
    pub(crate) fn advance(&mut self, state: &mut State) -> Result<Option<Chunk>> {
        let State {
            feed,
            common,
            ending,
            ..
        } = state;
        loop {
            let run = feed.runs.iter().find(|run| run.number == self.run);
            let lookahead = run.map(|run| Lookahead::of(&self.settings.processing, run.rate()));
            let found = run.zip(lookahead);
            let found = found
                .and_then(|(run, lookahead)| Some((run, lookahead, self.next_in(run, lookahead)?)));
            let Some((run, lookahead, next)) = found else {
                self.move_to(feed, oldest(feed));
                return Err(Error::Overrun(feed.history));
            };
            let has_successor = feed
                .runs
                .back()
                .is_some_and(|last| last.number > run.number);
            let is_whole = has_successor || ending.is_some();
            let end = lookahead.certain(&run.samples(), is_whole).end;
            if end <= next && has_successor {
                self.run += 1;
                self.next = Next::First;
                continue;
            }
            let wanted = self
                .seconds
                .map(|seconds| ((seconds * lookahead.rate()).round() as u64).max(1));
            if end <= next || (end < next + wanted.unwrap_or(1) && !is_whole) {
                return Ok(None);
            }
            if !self
                .filtered
                .as_ref()
                .is_some_and(|own| own.goes_on_in(run))
            {
                self.filtered = common.filtered(&self.settings, run, is_whole)?;
            }
            let Some(filtered) = &mut self.filtered else {
                return Ok(None);
            };
            let end = wanted.map_or(end, |wanted| end.min(next + wanted));
            let mut chunk = filtered.read(run, next..end)?;
            if self.next == Next::First {
                chunk.skipped = next - lookahead.processed(run.start - run.skipped);
            }
            self.next = Next::Processed(end);
            self.markers = self.markers.max(feed.forgotten_markers);
            for own in feed
                .markers
                .iter()
                .skip((self.markers - feed.forgotten_markers) as usize)
            {
                let marker = filtered.placed(&own.marker);
                if (own.part, marker.sample) >= (run.part, end) {
                    break;
                }
                self.markers += 1;
                chunk
                    .markers
                    .extend((own.part == run.part).then_some(marker));
            }
            return Ok(Some(chunk));
        }
    }
}
