//! What the thread that brings the samples shares with those that ask for them.

use crate::{Error, Result, feed::Feed, filtered, filtered::Filtered, keys::Options, run::Run};
use antidote::{Condvar, Mutex, MutexGuard};
use meower::{Settings, settings::Entry};
use meower_dsp::{Notch, Processing};
use meower_model::{Notice, Problem, ranges::length};
use meower_recording::Decoded;
use meower_wire::Mains;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime};
use std::{collections::HashSet, panic, path::PathBuf, thread};

/// How often a wait asks whether it is interrupted.
const LOOK_PERIOD: Duration = Duration::from_millis(50);
/// A program that asks for nothing is told no more than this afterwards.
const MOST_NOTICES: usize = 100;
/// Hum is sought in at least and at most so many seconds.
const MAINS_SECONDS: [f64; 2] = [1.0, 8.0];

/// Asked many times a second during a wait, which ends with [`Error::Interrupted`] if it says so.
pub type IsInterrupted<'a> = &'a dyn Fn() -> bool;

/// Sets a marker at this moment.
pub(crate) type Marking = Box<dyn Fn(&str) -> Result<()> + Send + Sync>;

/// What the user has yet to be told.
#[derive(Default)]
pub(crate) struct Notices {
    pub waiting: Vec<Notice>,
    told_once: HashSet<&'static str>,
}

impl Notices {
    pub(crate) fn tell(&mut self, notice: Notice) {
        if self.waiting.len() == MOST_NOTICES {
            self.waiting.remove(0);
        }
        self.waiting.push(notice);
    }

    /// For what every call in a loop would say again.
    pub(crate) fn tell_once(&mut self, notices: &[Notice]) {
        for notice in filtered::news(notices) {
            if self.told_once.insert(notice.code) {
                self.tell(notice);
            }
        }
    }
}

/// What the filters of every reader have in common.
#[derive(Default)]
pub(crate) struct Common {
    pub notices: Notices,
    /// Once hum has been found.
    mains: Option<Mains>,
}

impl Common {
    /// The settings with the mains frequency, if they need one. `None` if it is too early to look
    /// for hum, which it never is in a run that `is_whole`.
    pub(crate) fn with_mains(
        &mut self,
        settings: &Settings,
        run: &Run,
        is_whole: bool,
    ) -> Result<Option<Settings>> {
        let mut settings = settings.clone();
        let own = &mut settings.processing;
        let is_needed = own.filters.has_notch() || own.notch == Some(Notch::default());
        own.mains = own.mains.or(self.mains);
        if is_needed && own.mains.is_none() {
            if (length(&run.samples()) as f64) < MAINS_SECONDS[0] * run.rate() && !is_whole {
                return Ok(None);
            }
            let found = Processing::default().prepare(run.copy_of_last(MAINS_SECONDS[1])?)?;
            self.mains = found.mains();
            let mains = *own.mains.insert(self.mains.unwrap_or_default());
            if self.mains.is_none() {
                let text = format!("no mains hum was found, so {mains} Hz is assumed");
                let notice =
                    Notice::new("mains_assumed", text).mended_by("; {} sets it", ["mains"]);
                self.notices.tell_once(&[notice]);
            }
        }
        Ok(Some(settings))
    }

    /// Filters for a run, unless it is too early for them.
    pub(crate) fn filtered(
        &mut self,
        settings: &Settings,
        run: &Run,
        is_whole: bool,
    ) -> Result<Option<Filtered>> {
        let Some(settings) = self.with_mains(settings, run, is_whole)? else {
            return Ok(None);
        };
        let filtered = Filtered::new(run, &settings)?;
        self.notices
            .tell_once(&filtered.prepared.description().warnings);
        Ok(Some(filtered))
    }
}

/// How old the newest samples were when they were taken in, and when that was.
struct Newest {
    age: Duration,
    /// Only the second clock runs while the computer sleeps.
    pushed_at: (Instant, SystemTime),
}

pub(crate) struct State {
    pub feed: Feed,
    pub common: Common,
    /// The filters of windows, with the one that was used last at the end.
    pub windows: Vec<(Settings, Filtered)>,
    newest: Newest,
    /// The run and the sample at which a reader starts, if not at the very first.
    pub joined_at: Option<(u64, u64)>,
    /// Whether the first samples are there, and whatever came before them has been read.
    pub has_begun: bool,
    /// Whether samples are numbered from the capture's first.
    pub counts_from_start: bool,
    /// Why no more samples will come.
    pub ending: Option<String>,
    /// What went wrong, until someone has been told.
    pub failure: Option<Error>,
}

impl State {
    /// How old the newest samples are.
    pub(crate) fn age(&self) -> Duration {
        let (steady, wall) = self.newest.pushed_at;
        self.newest.age + steady.elapsed().max(wall.elapsed().unwrap_or_default())
    }
}

pub(crate) struct Shared {
    /// The capture, or words that stand for it.
    pub path: PathBuf,
    state: Mutex<State>,
    changed: Condvar,
    should_stop: AtomicBool,
    pub timeout: Duration,
    /// Samples that are older are not the newest any more.
    pub freshness: Duration,
    /// What holds for every call that does not say otherwise.
    pub defaults: Vec<Entry>,
    /// Apart from the state, so that no marker waits for a window.
    pub marking: OnceLock<Marking>,
}

impl Shared {
    pub(crate) fn new(
        path: PathBuf,
        options: &Options,
        freshness: Duration,
        defaults: Vec<Entry>,
    ) -> Arc<Self> {
        let state = State {
            feed: Feed::new(options.history),
            common: Common::default(),
            windows: Vec::new(),
            newest: Newest {
                age: Duration::ZERO,
                pushed_at: (Instant::now(), SystemTime::now()),
            },
            joined_at: None,
            has_begun: false,
            counts_from_start: true,
            ending: None,
            failure: None,
        };
        Arc::new(Self {
            path,
            state: Mutex::new(state),
            changed: Condvar::new(),
            should_stop: AtomicBool::new(false),
            timeout: options.timeout,
            freshness,
            defaults,
            marking: OnceLock::new(),
        })
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// Makes a change, and wakes whoever waits for one.
    pub(crate) fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    pub(crate) fn tell(&self, notice: Notice) {
        self.state().common.notices.tell(notice);
    }

    pub(crate) fn stop(&self) {
        self.should_stop.store(true, Ordering::Relaxed);
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.should_stop.load(Ordering::Relaxed)
    }

    /// Runs `work` on a thread of its own. It brings the samples, and says why they have ended.
    pub(crate) fn run(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<&'static str> + Send + 'static,
    ) {
        let shared = self.clone();
        thread::spawn(move || {
            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| work(&shared)));
            let fault =
                || Problem::other("the toolkit has met a fault of its own").at(&shared.path);
            let outcome = outcome.unwrap_or_else(|_| Err(fault().into()));
            shared.change(|state| {
                state.ending = Some(match &outcome {
                    Ok(reason) => format!("{}: {reason}", shared.path.display()),
                    Err(error) => error.to_string(),
                });
                state.failure = outcome.err();
            });
        });
    }

    /// Takes in frames, of which the last came `age` ago.
    pub(crate) fn push(&self, all: Vec<Decoded>, age: Duration) -> Result<()> {
        let pushed_at = Instant::now();
        all.into_iter().try_for_each(|decoded| {
            self.change(|state| {
                let age = age + decoded.delay;
                for notice in state.feed.push(decoded)? {
                    state.common.notices.tell(notice);
                }
                state.newest = Newest {
                    age,
                    pushed_at: (pushed_at, SystemTime::now()),
                };
                Ok(())
            })
        })
    }

    /// Makes an attempt after every change, until it gives something or fails.
    pub(crate) fn wait_for<T>(
        &self,
        is_interrupted: IsInterrupted<'_>,
        mut attempt: impl FnMut(&mut State) -> Result<Option<T>>,
    ) -> Result<T> {
        let mut looked = Instant::now();
        let mut state = self.state();
        loop {
            if let Some(found) = attempt(&mut state)? {
                return Ok(found);
            }
            state = self.changed.wait_timeout(state, LOOK_PERIOD).0;
            if looked.elapsed() >= LOOK_PERIOD {
                drop(state);
                if is_interrupted() {
                    return Err(Error::Interrupted);
                }
                looked = Instant::now();
                state = self.state();
            }
        }
    }

    /// The same for an attempt that needs more samples. It fails if they end, or pause for too long.
    pub(crate) fn wait_for_samples<T>(
        &self,
        is_interrupted: IsInterrupted<'_>,
        mut attempt: impl FnMut(&mut State) -> Result<Option<T>>,
    ) -> Result<T> {
        let mut fresh_at = Instant::now();
        self.wait_for(is_interrupted, |state| {
            if state.age() <= self.freshness {
                fresh_at = Instant::now();
            }
            match (attempt(state)?, &state.ending) {
                (None, Some(reason)) => Err(Error::Ended(reason.clone())),
                (None, None) if fresh_at.elapsed() > self.timeout => {
                    Err(Error::Silent(state.age().as_secs_f64()))
                }
                (found, _) => Ok(found),
            }
        })
    }
}
