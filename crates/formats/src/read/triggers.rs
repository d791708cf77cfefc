//! Channels that carry event codes.

use super::SHORTEST_STATE;
use meower_model::{Notice, Role, notice};

/// Beyond this many pulses, a channel is taken for a signal rather than for events.
const MOST_PULSES: usize = 100_000;
/// Events do not change this often a second, and at this share of the samples, as a coarsely
/// stored voltage does. A finely stored one changes at most samples.
const MOST_CHANGES_A_SECOND: f64 = 20.0;
const MOST_CHANGING_SHARE: f64 = 0.1;
/// A channel without one of these words, as `Event marker`, may be a voltage. Its values are
/// codes only if they mostly rest at 0, or change at less than this share of the samples.
const SURE_WORDS: [&str; 5] = ["trigger", "trig", "trg", "status", "sti"];
const MOST_SHARE_IF_UNSURE: f64 = 0.01;
/// The most codes that are remembered as lying beneath the present one.
const MOST_HELD: usize = 16;

/// Tells a line's new codes from its falls back to one that was held meanwhile, as when a button
/// is released during a stimulus.
#[derive(Debug, Default)]
pub(super) struct Line {
    rate: f64,
    code: i64,
    since: u64,
    /// The codes over which the line has risen since it was 0.
    held: Vec<i64>,
    is_fallen_back: bool,
}

impl Line {
    pub(super) fn new(rate: f64) -> Self {
        Self {
            rate,
            ..Self::default()
        }
    }

    /// Whether an event begins at this sample.
    pub(super) fn begins(&mut self, sample: u64, code: i64) -> bool {
        let before = std::mem::replace(&mut self.code, code);
        if code == before {
            return false;
        }
        let lasted = sample.saturating_sub(std::mem::replace(&mut self.since, sample));
        let signs = [
            self.held.contains(&code),
            before & code == code,
            (lasted as f64) < SHORTEST_STATE * self.rate,
        ];
        // Any one of these is also true of conditions that follow each other.
        self.is_fallen_back =
            (1..before).contains(&code) && signs.iter().filter(|&&sign| sign).count() >= 2;
        self.held.retain(|&held| held < code);
        if code > before && self.held.len() < MOST_HELD {
            self.held.push(before);
        }
        code != 0 && !self.is_fallen_back
    }

    /// Whether the present code is only what was left when another ended.
    pub(super) fn is_fallen_back(&self) -> bool {
        self.is_fallen_back
    }
}

/// The events of a whole channel that is named as a trigger.
#[derive(Debug, Default)]
pub(super) struct Pulses {
    line: Line,
    samples: u64,
    zeros: u64,
    changes: u64,
    found: Vec<(u64, i64)>,
}

impl Pulses {
    pub(super) fn new(rate: f64) -> Self {
        Self {
            line: Line::new(rate),
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, sample: u64, code: i64) {
        self.samples += 1;
        self.zeros += u64::from(code == 0);
        self.changes += u64::from(code != self.line.code);
        if self.line.begins(sample, code) && !self.are_too_many() {
            self.found.push((sample, code));
        }
    }

    pub(super) fn are_too_many(&self) -> bool {
        self.found.len() > MOST_PULSES
    }

    /// The samples at which events begin, and their codes. `None` if the channel
    /// changes as a signal does.
    pub(super) fn finish(self, label: &str, warnings: &mut Vec<Notice>) -> Option<Vec<(u64, i64)>> {
        let share = self.changes as f64 / self.samples as f64;
        let is_sure = Role::words(label).any(|word| SURE_WORDS.contains(&&*word));
        if !is_sure && self.zeros * 2 < self.samples && share > MOST_SHARE_IF_UNSURE {
            return None;
        }
        let is_restless =
            share > MOST_CHANGING_SHARE && share * self.line.rate > MOST_CHANGES_A_SECOND;
        if share > 0.5 || is_restless || self.are_too_many() {
            warnings.push(notice!(
                "events_as_signal",
                "the channel {} changes too often to hold events, so it is read as a signal",
                meower_model::printable(label)
            ));
            return None;
        }
        Some(self.found)
    }
}

/// A marker's text. It names its channel, unless that is only called a marker.
pub(super) fn text(label: &str, code: i64) -> String {
    if ["marker", "markers"].contains(&&*label.to_lowercase()) {
        code.to_string()
    } else {
        format!("{label} {code}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The events of codes that are each held for so many samples, at 100 Hz.
    fn events(codes: &[i64], samples: u64) -> Vec<i64> {
        let mut line = Line::new(100.0);
        let begins = |&(index, &code): &(u64, &i64)| line.begins(index * samples, code);
        Vec::from_iter((0..).zip(codes).filter(begins).map(|(_, &code)| code))
    }

    #[test]
    fn a_fall_back_is_no_event_but_a_lower_condition_is() {
        assert_eq!(events(&[4, 68, 4, 0, 4, 0], 10), [4, 68, 4]);
        assert_eq!(events(&[4, 68, 4, 0], 300), [4, 68]);
        assert_eq!(events(&[4, 64, 4, 0, 5, 2], 10), [4, 64, 5, 2]);
        assert_eq!(events(&[1, 2, 1, 2, 0, 3, 1], 3000), [1, 2, 1, 2, 3, 1]);
    }
}
