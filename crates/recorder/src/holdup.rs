//! Noticing that this process stood still, so that what it reads next may have waited.

use crate::machine::millis;
use std::time::Duration;

/// Five ticks without any input.
const STANDSTILL: Duration = millis(100);
/// How long the threads that read markers get, to pass on what waited for them.
const CATCHING_UP: Duration = millis(100);

#[derive(Debug, Default)]
pub(crate) struct Holdups {
    last_input: Option<Duration>,
    /// When the latest one began and ended.
    latest: Option<(Duration, Duration)>,
    has_been_told: bool,
}

impl Holdups {
    pub(crate) fn note_input(&mut self, now: Duration) {
        let before = self.last_input.replace(now).unwrap_or(now);
        if now >= before + STANDSTILL {
            // What waited through the one before may still be waiting.
            let began = self.since(before).unwrap_or(before);
            self.latest = Some((began, now));
            self.has_been_told = false;
        }
    }

    fn since(&self, now: Duration) -> Option<Duration> {
        let (began, ended) = self.latest?;
        (now <= ended + CATCHING_UP).then_some(began)
    }

    /// How long something that is read now may have waited, if a hold-up has just ended.
    pub(crate) fn longest_wait(&self, now: Duration) -> Option<Duration> {
        self.since(now).map(|began| now - began)
    }

    /// True once for each hold-up.
    pub(crate) fn is_news(&mut self) -> bool {
        !std::mem::replace(&mut self.has_been_told, true)
    }
}
