//! From microvolts as a file prints them back to the counts that they were.

use super::values::Meaning;
use itertools::{chain, iproduct};
use meower_model::{Channel, Description, Notice, OpenOptions, notice};
use meower_wire::{DigitalGain, Gain, serial::CytonPacket};

/// The largest count on a scale of our own choice, which leaves room for processing.
const FINE_LIMIT: i32 = 1 << 30;
/// After so many rows, a scale that is still in use is likely to stay.
pub(super) const TRIAL_ROWS: u64 = 1000;

/// For microvolts whose gain was found by trying.
pub(super) fn gain_assumed(gain: &str) -> Notice {
    let text = format!(
        "the gain is not in the file; assumed {gain}, which decides the counts but not the microvolts"
    );
    Notice::new("gain_assumed", text).mended_by(": {} gives another", ["gain"])
}

/// The two ways in which ADS1299 tools reckon the size of a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Convention {
    Meower(DigitalGain),
    OpenBci,
}

/// How far a file's values may be from whole counts.
#[derive(Clone, Copy, Debug)]
pub(super) enum Precision {
    /// The OpenBCI GUI printed 32-bit floats with two decimals.
    TwoDecimals,
    /// We store 32-bit floats, and print as few digits as give the same float again.
    Float32,
}

/// Finds, for each channel, the first of some scales on which all its values are whole counts.
/// Where there is none, the values are kept on a scale much finer than their precision.
#[derive(Debug)]
pub(super) struct Scales {
    /// For each channel the scales still in question, the likeliest last.
    candidates: Vec<Vec<Channel>>,
    current: Vec<Channel>,
    is_fine: Vec<bool>,
    /// Whether the scales are guesses, so that a count beyond the rails rules one out.
    has_choice: bool,
    pub precision: Precision,
    /// Whether the values are counts already, so that the first scales stay.
    pub are_counts: bool,
    changed: bool,
}

impl Scales {
    /// `candidates` has at least one scale for each channel.
    pub(crate) fn new(mut candidates: Vec<Vec<Channel>>) -> Self {
        let has_choice = candidates.iter().any(|scales| scales.len() > 1);
        candidates.iter_mut().for_each(|scales| scales.reverse());
        let first = |scales: &mut Vec<Channel>| scales.pop().unwrap_or_default();
        Self {
            current: candidates.iter_mut().map(first).collect(),
            is_fine: vec![false; candidates.len()],
            candidates,
            has_choice,
            precision: Precision::Float32,
            are_counts: false,
            changed: false,
        }
    }

    /// For channels whose scale is not known. In each convention, it tries the gain that was given,
    /// and then all from the finest down.
    pub(super) fn for_meanings(
        meanings: &[Meaning],
        conventions: impl IntoIterator<Item = Convention> + Copy,
        options: &OpenOptions,
    ) -> Self {
        let candidates = |(index, meaning): (usize, &Meaning)| {
            let scale = |(convention, gain): (Convention, Gain)| {
                let step = match convention {
                    Convention::Meower(digital_gain) => gain.microvolts_per_count(digital_gain),
                    Convention::OpenBci => CytonPacket::microvolts_per_count(gain),
                };
                Channel {
                    gain: Some(gain),
                    other_unit: meaning.other_unit.clone(),
                    stated_type: meaning.stated_type,
                    ..Channel::new(&meaning.label, step)
                }
            };
            let gains = Vec::from_iter(chain(options.gain(index), Gain::all().rev()));
            iproduct!(conventions, gains).map(scale).collect()
        };
        Self::new(meanings.iter().enumerate().map(candidates).collect())
    }

    /// Whether a scale was given up since the last call, which makes all earlier counts void.
    pub(crate) fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    /// Whether a pass that has come so far should begin again at once.
    pub(crate) fn have_failed_trial(&self, rows: u64) -> bool {
        self.changed && rows == TRIAL_ROWS
    }

    /// Converts one frame, whose values are no larger than `LARGEST_VALUE`.
    pub(crate) fn counts(&mut self, values: &[f64], counts: &mut Vec<i32>) {
        counts.clear();
        if self.are_counts {
            return counts.extend(values.iter().map(|&value| value as i32));
        }
        counts.extend(values.iter().enumerate().map(|(index, &value)| {
            loop {
                match self.count(index, value) {
                    Some(count) => break count,
                    None => self.give_up(index),
                }
            }
        }));
    }

    fn count(&self, index: usize, value: f64) -> Option<i32> {
        let channel = &self.current[index];
        let (value, slack) = match self.precision {
            _ if self.is_fine[index] => (value, 0.0),
            Precision::TwoDecimals => (value, 0.0051 + 2.5e-7 * value.abs()),
            Precision::Float32 => (f64::from(value as f32), 1e-7 + 1.3e-7 * value.abs()),
        };
        let count = ((value - channel.offset_microvolts) / channel.microvolts_per_count).round();
        let (low, high) = if self.has_choice || self.is_fine[index] {
            channel.rails
        } else {
            (i32::MIN, i32::MAX)
        };
        // Rounding for print may carry a railed value just past its rail.
        let kept = (count as i32).clamp(low, high.max(low));
        let is_whole = (channel.microvolts(kept) - value).abs() <= slack;
        (is_whole || (self.is_fine[index] && f64::from(kept) == count)).then_some(kept)
    }

    fn give_up(&mut self, index: usize) {
        let old = &self.current[index];
        self.current[index] = self.candidates[index].pop().unwrap_or_else(|| {
            let step = if std::mem::replace(&mut self.is_fine[index], true) {
                old.microvolts_per_count * 4.0
            } else {
                0.5f64.powi(20)
            };
            let mut fine = Channel::new(&old.label, step);
            fine.rails = (-FINE_LIMIT, FINE_LIMIT);
            fine.other_unit = old.other_unit.clone();
            fine.stated_type = old.stated_type;
            fine
        });
        self.changed = true;
    }

    /// Some of the channels, for a message.
    fn labels(&self, chosen: impl Fn(usize) -> bool) -> Option<String> {
        let places = (0..self.current.len()).filter(|&index| chosen(index));
        let labels = Vec::from_iter(places.map(|index| self.current[index].label.as_str()));
        match labels.len() {
            0 => None,
            all if all == self.current.len() => Some("all channels".into()),
            _ => Some(meower_model::printable(&labels.join(", "))),
        }
    }

    /// For files that should hold whole counts, and do not.
    pub(crate) fn fine_warning(&self) -> Option<Notice> {
        let labels = self.labels(|index| self.is_fine[index])?;
        Some(notice!(
            "no_whole_counts",
            "the values of {labels} are no whole counts of an ADS1299, so they are kept on a finer scale"
        ))
    }

    /// Fills in the channels. `expected` is the gain that the user gave for each, if any.
    pub(crate) fn describe(
        self,
        description: &mut Description,
        expected: impl Fn(usize) -> Option<Gain>,
    ) {
        description.rescaled |= self.is_fine.contains(&true);
        let differs = |index: usize| {
            expected(index).is_some_and(|gain| Some(gain) != self.current[index].gain)
        };
        if let Some(labels) = self.labels(differs) {
            description.warnings.push(Notice::about("gain", "setting_unused", format!("was not used for {labels}: the microvolts in the file are no whole counts at that gain")));
        }
        description.channels = self.current;
    }
}
