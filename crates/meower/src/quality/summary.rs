//! What an analysis found: verdicts, and means over the epochs that have no flag.

pub use super::flag::Flag;

use crate::{quality::mean::Mean, settings::Detrend};
use itertools::Itertools;
use meower_model::{ChannelType, Cleaning, Damage, Notice};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Whether an electrode can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Nothing speaks against it.
    Good,
    /// It is usable, but something is wrong.
    Check,
    /// Much of its signal is useless.
    Bad,
}

impl Status {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["good", "check", "bad"][self as usize]
    }
}

/// Whether a recording is good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// All electrodes are good, and little was lost.
    Good,
    /// It is usable, but needs a look.
    Fair,
    /// Much of it is useless.
    Poor,
}

impl Verdict {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["good", "fair", "poor"][self as usize]
    }
}

/// One channel's means over the epochs that have no flag. A value is `None` if there is no honest one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Means {
    /// The channel.
    pub label: String,
    /// How many epochs went into the means.
    pub clean_epochs: u64,
    /// How many were left out.
    pub flagged_epochs: u64,
    /// How many had each flag. An epoch may have several.
    pub flags: BTreeMap<Flag, u64>,
    /// In µV², by band.
    pub power: BTreeMap<String, Option<f64>>,
    /// The mean of the epochs' relative powers, by band.
    pub relative: BTreeMap<String, Option<f64>>,
    /// The alpha peak of the mean spectrum.
    pub peak_alpha_hz: Option<f64>,
    /// Mains hum in µV rms, before any filter. If no epoch is clean, that of the flagged ones.
    pub hum_uv: Option<f64>,
}

/// A channel over a whole part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChannelSummary {
    /// Its means.
    #[serde(flatten)]
    pub means: Means,
    /// Whether its electrode can be trusted.
    pub status: Status,
    /// Why not, worst first.
    pub problems: Vec<String>,
    /// What it measures.
    #[serde(rename = "type")]
    pub kind: ChannelType,
    /// Whether it is marked as bad, or was found bad and is not rebuilt.
    pub bad: bool,
    /// Whether it was rebuilt from the others, if that was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rebuilt: Option<bool>,
    /// Whether it is the whole of a new reference, and so is zero.
    pub is_reference: bool,
}

/// The epochs that lie wholly within a marker's stretches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConditionSummary {
    /// The marker's text.
    pub name: String,
    /// How many epochs it has, flagged ones included. It has none if all its stretches are short.
    pub epochs: u64,
    /// How long its stretches last in all, whether they hold an epoch or not.
    pub duration_s: f64,
    /// The alpha peak of the mean spectrum of the EEG channels that are not bad.
    pub peak_alpha_hz: Option<f64>,
    /// Each channel's means over them.
    pub channels: Vec<Means>,
}

/// A stretch over which the settings stay the same. Most recordings have just one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartSummary {
    /// Its number, from 1.
    pub part: usize,
    /// Samples a second.
    pub nominal_rate: f64,
    /// Its length, gaps included.
    pub duration_s: f64,
    /// Frames received.
    pub frames: u64,
    /// Frames in gaps, pauses included.
    pub missing_frames: u64,
    /// Those of them that fall in pauses, and so are no loss.
    pub paused_frames: u64,
    /// Whole epochs.
    pub epochs: u64,
    /// Those of them that a pause left without a spectrum. They are neither clean nor flagged.
    pub paused_epochs: u64,
    /// Those of them that meet a condition but lie wholly in none, and so count for none.
    pub epochs_between_conditions: u64,
    /// What was removed from each window: the mean or a line.
    pub detrend: Detrend,
    /// The mains frequency, if there is hum to tell it by.
    pub mains_hz: Option<f64>,
    /// What was done to the samples.
    pub processing: Vec<String>,
    /// What cleaning found and did, if any was asked for.
    #[serde(skip_serializing_if = "Cleaning::is_empty")]
    pub cleaning: Cleaning,
    /// Whether it is a good recording.
    pub verdict: Verdict,
    /// The reasons for the verdict, as sentences, the gravest first.
    pub findings: Vec<String>,
    /// Each channel.
    pub channels: Vec<ChannelSummary>,
    /// Each condition, in the order of their first markers.
    pub conditions: Vec<ConditionSummary>,
}

impl PartSummary {
    /// The fraction of frames that were lost.
    pub fn loss(&self) -> f64 {
        let lost = self.missing_frames - self.paused_frames;
        lost as f64 / (self.frames + lost) as f64
    }

    /// The places of the channels that stand for the recording: those of EEG that are not marked as
    /// bad. Without any, the others stand in.
    pub(crate) fn main_channels(&self) -> Vec<usize> {
        let rank = |channel: &ChannelSummary| {
            let kind = [
                channel.kind == ChannelType::Misc,
                channel.kind != ChannelType::Eeg,
            ];
            (channel.bad || channel.is_reference, kind)
        };
        let places = 0..self.channels.len();
        places.min_set_by_key(|&at| rank(&self.channels[at]))
    }

    /// Those of them whose electrodes are not bad.
    pub(crate) fn usable_channels(&self) -> Vec<usize> {
        let mut channels = self.main_channels();
        channels.retain(|&at| self.channels[at].status != Status::Bad);
        channels
    }

    /// How many epochs it has, pauses aside.
    pub fn recorded_epochs(&self) -> u64 {
        self.epochs - self.paused_epochs
    }

    /// The fraction of the EEG channels' epochs that have no flag, pauses aside.
    pub fn clean(&self) -> f64 {
        let channels = self.main_channels();
        let clean = channels
            .iter()
            .map(|&at| self.channels[at].means.clean_epochs);
        let epochs = self.recorded_epochs() * channels.len() as u64;
        clean.sum::<u64>() as f64 / epochs.max(1) as f64
    }

    /// The mean of `value` in a condition, over the EEG channels that are not bad and have a value
    /// in it. Each channel counts once, however many of its epochs are clean.
    pub fn across_channels(
        &self,
        condition: &ConditionSummary,
        value: impl Fn(&Means) -> Option<f64>,
    ) -> Option<f64> {
        let usable = self.usable_channels().into_iter();
        let values = usable.filter_map(|at| value(condition.channels.get(at)?));
        values.collect::<Mean>().get()
    }
}

/// What an analysis found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// What was removed from each window: the mean or a line.
    pub detrend: Detrend,
    /// The worst of the parts' verdicts.
    pub verdict: Verdict,
    /// The parts that hold an epoch.
    pub parts: Vec<PartSummary>,
    /// What was assumed or left out.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    /// What could not be read.
    pub damage: Vec<Damage>,
}
