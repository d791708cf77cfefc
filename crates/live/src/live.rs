//! All that can be asked of a recording while it goes on.

use crate::shared::{IsInterrupted, Shared, State};
use crate::{Chunk, Cursor, Error, Result, Since, bands::Measurement, filtered, keys, run::Run};
use meower::{Analysis, Settings, arrow_array::RecordBatch, settings::Entry};
use meower_dsp::Lookahead;
use meower_model::{Channel, Notice, keys::Key, ranges::length};
use std::time::{Duration, Instant};
use std::{ops::Range, sync::Arc};

/// So many sets of filters keep their state. One more makes the longest unused start anew next time.
const MOST_FILTER_SETS: usize = 16;
/// How long one that is dropped waits for its capture to be finished, which goes on afterwards.
const DROP_PATIENCE: Duration = Duration::from_secs(10);

/// How a live recording stands.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The present part's channels.
    pub channels: Vec<Channel>,
    /// Its nominal rate.
    pub rate: f64,
    /// Its number, from 1.
    pub part: usize,
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// Whether samples and parts are numbered from the capture's start, and not from where it was joined.
    pub counts_from_start: bool,
    /// How many seconds old the newest samples are.
    pub age: f64,
    /// The seconds of the longest unfiltered window that needs no wait.
    pub available: f64,
    /// Whether more samples may come.
    pub is_running: bool,
}

/// A recording that is going on. Any number of threads may use it, and none can hold the capture up.
///
/// Dropping it ends the recording, as [`close`](Self::close) does.
pub struct Live {
    shared: Arc<Shared>,
}

impl Live {
    /// Waits for the first samples, or else for the reason why there are none.
    pub(crate) fn once_begun(
        shared: Arc<Shared>,
        is_interrupted: IsInterrupted<'_>,
    ) -> Result<Self> {
        let live = Self { shared };
        live.shared
            .wait_for(is_interrupted, |state| match &state.ending {
                _ if state.has_begun => Ok(Some(())),
                Some(reason) => Err(state.failure.take().unwrap_or(Error::Ended(reason.clone()))),
                None => Ok(None),
            })?;
        Ok(live)
    }

    fn settings(
        &self,
        entries: &[Entry],
        keys: impl Iterator<Item = &'static Key>,
    ) -> Result<Settings> {
        keys::check_live(entries, &Vec::from_iter(keys))?;
        let all = [&self.shared.defaults, entries].concat();
        Ok(Settings::from_entries(all, &[])?)
    }

    /// The newest run, unless its samples are stale.
    fn fresh_run<'a>(&self, state: &'a State) -> Option<&'a Run> {
        let is_fresh = state.age() <= self.shared.freshness && !self.shared.should_stop();
        state.feed.runs.back().filter(|_| is_fresh)
    }

    /// The newest `seconds` of processed samples, if there are so many and they are fresh.
    fn newest(
        &self,
        state: &State,
        settings: &Settings,
        seconds: f64,
    ) -> Result<Option<Range<u64>>> {
        let Some(run) = self.fresh_run(state) else {
            return Ok(None);
        };
        let lookahead = Lookahead::of(&settings.processing, run.rate());
        let history = state.feed.history;
        let frames = (seconds * lookahead.rate()).round() as u64;
        let longest = history - 2.0 * lookahead.samples as f64 / run.rate();
        if frames == 0 {
            let rate = lookahead.rate();
            return Err(Error::Setting(format!(
                "{seconds} s hold no sample at {rate} Hz"
            )));
        } else if seconds > longest {
            return Err(Error::Setting(format!(
                "{seconds} s are more than the {:.1} s that are kept for these settings; raise `history`",
                longest.max(0.0)
            )));
        }
        let certain = lookahead.certain(&run.samples(), false);
        Ok((length(&certain) >= frames).then(|| certain.end - frames..certain.end))
    }

    /// The newest `seconds`, processed as `entries` say.
    ///
    /// It waits until there are so many since the start, or since the last gap that was too long to
    /// bridge. It never gives stale samples, but fails with [`Error::Silent`] or [`Error::Ended`].
    pub fn window(
        &self,
        seconds: f64,
        entries: &[Entry],
        is_interrupted: IsInterrupted<'_>,
    ) -> Result<Chunk> {
        let settings = self.settings(entries, keys::of_samples())?;
        self.shared.wait_for_samples(is_interrupted, |state| {
            let samples = self.newest(state, &settings, seconds)?;
            let State {
                feed,
                common,
                windows,
                ..
            } = state;
            let Some((samples, run)) = samples.zip(feed.runs.back()) else {
                return Ok(None);
            };
            windows.retain(|(_, filtered)| filtered.goes_on_in(run));
            let mut filtered = match windows.iter().position(|(own, _)| *own == settings) {
                Some(known) => windows.remove(known).1,
                None => {
                    match common.filtered(&filtered::causal(&settings, feed.history), run, false)? {
                        Some(new) => new,
                        None => return Ok(None),
                    }
                }
            };
            let mut chunk = filtered.read(run, samples)?;
            let markers = feed.markers.iter().filter(|own| own.part == run.part);
            let markers = markers.filter(|own| {
                chunk
                    .samples
                    .contains(&filtered.lookahead.nearest(own.marker.sample))
            });
            chunk.markers = markers.map(|own| filtered.placed(&own.marker)).collect();
            windows.push((settings.clone(), filtered));
            windows.drain(..windows.len().saturating_sub(MOST_FILTER_SETS));
            Ok(Some(chunk))
        })
    }

    /// The rows of the measure `bands` for the newest `seconds` as one epoch, and their summary.
    /// It waits and fails as [`window`](Self::window) does.
    pub fn bands(
        &self,
        seconds: f64,
        entries: &[Entry],
        is_interrupted: IsInterrupted<'_>,
    ) -> Result<(Vec<RecordBatch>, Analysis)> {
        keys::check_live(
            entries,
            &Vec::from_iter(keys::of_samples().chain(keys::of_bands())),
        )?;
        let with_epoch = [entries, &[Entry::new("epoch", seconds)]].concat();
        let settings = self.settings(&with_epoch, Settings::keys())?;
        let measurement = self.shared.wait_for_samples(is_interrupted, |state| {
            let samples = self.newest(state, &settings, seconds)?;
            let Some(run) = samples.and(state.feed.runs.back()) else {
                return Ok(None);
            };
            let settings = state.common.with_mains(&settings, run, false)?;
            settings
                .map(|settings| Measurement::new(&state.feed, run, &settings))
                .transpose()
        })?;
        let (batches, analysis) = measurement.make()?;
        self.shared
            .state()
            .common
            .notices
            .tell_once(&analysis.warnings);
        Ok((batches, analysis))
    }

    /// The seconds by which the processing that `entries` ask for delays a wave of `hz`.
    pub fn delay(
        &self,
        hz: f64,
        entries: &[Entry],
        is_interrupted: IsInterrupted<'_>,
    ) -> Result<f64> {
        let settings = filtered::causal(&self.settings(entries, keys::of_samples())?, 0.0);
        self.shared.wait_for_samples(is_interrupted, |state| {
            let Some(run) = state.feed.runs.back() else {
                return Ok(None);
            };
            let highest = run.rate() / 2.0;
            if !(hz > 0.0 && hz < highest) {
                return Err(Error::Setting(format!(
                    "the frequency must lie between 0 and {highest} Hz"
                )));
            }
            let filtered = state
                .common
                .filtered(&settings, run, state.ending.is_some())?;
            Ok(filtered.map(|own| {
                own.prepared.group_delay(hz) + own.lookahead.samples as f64 / run.rate()
            }))
        })
    }

    /// A place from which [`next`](Self::next) hands over every sample once: in chunks of `seconds`,
    /// or else as they come.
    pub fn cursor(&self, seconds: Option<f64>, since: Since, entries: &[Entry]) -> Result<Cursor> {
        let settings = self.settings(entries, keys::of_samples())?;
        let state = self.shared.state();
        let history = state.feed.history;
        if seconds.is_some_and(|seconds| seconds > history / 2.0) {
            let text = format!(
                "a chunk can be at most half of the {history} s that are kept; raise `history`"
            );
            return Err(Error::Setting(text));
        }
        Ok(Cursor::new(
            &state,
            filtered::causal(&settings, history),
            seconds,
            since,
        ))
    }

    /// The cursor's next samples, or `None` after the recording's last.
    pub fn next(
        &self,
        cursor: &mut Cursor,
        is_interrupted: IsInterrupted<'_>,
    ) -> Result<Option<Chunk>> {
        match self
            .shared
            .wait_for_samples(is_interrupted, |state| cursor.advance(state))
        {
            Err(Error::Ended(_)) => self.shared.state().failure.take().map_or(Ok(None), Err),
            chunk => chunk.map(Some),
        }
    }

    /// Waits until more than `seconds` of new samples have come. False if the recording ends first.
    pub fn wait(&self, seconds: f64, is_interrupted: IsInterrupted<'_>) -> Result<bool> {
        // Less than any sample, so that whole datagrams which add up to the time are enough.
        const ROUNDING: f64 = 1e-6;
        let before = self.shared.state().feed.total_seconds;
        let wanted = before + (seconds - ROUNDING).max(ROUNDING);
        let has_come = |state: &mut State| Ok((state.feed.total_seconds >= wanted).then_some(()));
        match self.shared.wait_for_samples(is_interrupted, has_come) {
            Err(Error::Ended(_)) => self.shared.state().failure.take().map_or(Ok(false), Err),
            outcome => outcome.map(|()| true),
        }
    }

    /// Sets a marker at this moment.
    pub fn mark(&self, text: &str) -> Result<()> {
        if text.trim().is_empty() {
            return Err(Error::Setting("a marker needs a text".into()));
        }
        let marking = self
            .shared
            .marking
            .get()
            .filter(|_| !self.shared.should_stop());
        let ended = || {
            Error::Ended(format!(
                "{}: it is closed, so the marker is not set",
                self.shared.path.display()
            ))
        };
        marking.ok_or_else(ended)?(text)
    }

    /// How it stands.
    pub fn facts(&self) -> Facts {
        let state = self.shared.state();
        let Some(run) = state.feed.runs.back() else {
            return Facts::default();
        };
        let fresh = self
            .fresh_run(&state)
            .map_or(0, |run| length(&run.samples()));
        Facts {
            channels: run.description.channels.clone(),
            rate: run.rate(),
            part: run.part,
            simulated: run.description.simulated,
            counts_from_start: state.counts_from_start,
            age: state.age().as_secs_f64(),
            available: state.feed.history.min(fresh as f64 / run.rate()),
            is_running: state.ending.is_none() && !self.shared.should_stop(),
        }
    }

    /// What the user should be told, since the last call.
    pub fn notices(&self) -> Vec<Notice> {
        std::mem::take(&mut self.shared.state().common.notices.waiting)
    }

    /// Ends the recording, or the following, and waits until the capture is on the disk. It fails
    /// with what went wrong, unless that has been reported already.
    pub fn close(&self, is_interrupted: IsInterrupted<'_>) -> Result<()> {
        self.shared.stop();
        self.shared
            .wait_for(is_interrupted, |state| match state.failure.take() {
                // Another process's end is no failure of this one.
                None | Some(Error::Ended(_)) => Ok(state.ending.as_ref().map(drop)),
                Some(failure) => Err(failure),
            })
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let began = Instant::now();
        self.close(&|| began.elapsed() > DROP_PATIENCE).ok();
    }
}
