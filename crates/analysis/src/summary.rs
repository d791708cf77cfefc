//! Means over the epochs that have no flag, by channel and by condition.

use crate::{
    Bands, Flag, Status, Verdict,
    part::{Epoch, Part, Row},
    verdict,
};
use meower_recording::Damage;
use serde::Serialize;
use std::collections::BTreeMap;

/// Markers that number trials would otherwise make memory grow with the recording.
const MOST_CONDITIONS: usize = 100;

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
}

/// The epochs that lie wholly within a marker's stretches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConditionSummary {
    /// The marker's text.
    pub name: String,
    /// How many epochs it has, flagged ones included.
    pub epochs: u64,
    /// The alpha peak of the mean spectrum of the channels that are not bad.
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
    /// Frames lost.
    pub missing_frames: u64,
    /// Whole epochs.
    pub epochs: u64,
    /// The mains frequency, if there is hum to tell it by.
    pub mains_hz: Option<f64>,
    /// What was done to the samples.
    pub processing: Vec<String>,
    /// Whether it is a good recording.
    pub verdict: Verdict,
    /// The reasons for the verdict, as sentences.
    pub findings: Vec<String>,
    /// Each channel.
    pub channels: Vec<ChannelSummary>,
    /// Each condition that has an epoch, in the order of their first markers.
    pub conditions: Vec<ConditionSummary>,
}

impl PartSummary {
    /// The fraction of frames that were lost.
    pub fn loss(&self) -> f64 {
        self.missing_frames as f64 / (self.frames + self.missing_frames) as f64
    }

    /// The fraction of all channels' epochs that have no flag.
    pub fn clean(&self) -> f64 {
        let clean: u64 = self
            .channels
            .iter()
            .map(|channel| channel.means.clean_epochs)
            .sum();
        clean as f64 / (self.epochs * self.channels.len() as u64) as f64
    }

    /// The mean of `value` in a condition, over the channels that are not bad and have a value in
    /// it. Each channel counts once, however many of its epochs are clean.
    pub fn across_channels(
        &self,
        condition: &ConditionSummary,
        value: impl Fn(&Means) -> Option<f64>,
    ) -> Option<f64> {
        let usable = condition
            .channels
            .iter()
            .zip(&self.channels)
            .filter(|(_, whole)| whole.status != Status::Bad);
        usable
            .filter_map(|(means, _)| value(means))
            .collect::<Mean>()
            .get()
    }
}

/// What an analysis found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// The worst of the parts' verdicts.
    pub verdict: Verdict,
    /// The parts that hold an epoch.
    pub parts: Vec<PartSummary>,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
    /// What could not be read.
    pub damage: Vec<Damage>,
}

/// The mean of the finite values that it was given.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mean {
    sum: f64,
    count: u32,
}

impl Mean {
    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            (self.sum, self.count) = (self.sum + value, self.count.saturating_add(1));
        }
    }

    pub fn get(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }

    pub fn or_nan(&self) -> f64 {
        self.get().unwrap_or(f64::NAN)
    }
}

impl FromIterator<f64> for Mean {
    fn from_iter<T: IntoIterator<Item = f64>>(values: T) -> Self {
        let mut mean = Self::default();
        values.into_iter().for_each(|value| mean.add(value));
        mean
    }
}

/// One channel's epochs so far.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    pub clean: u64,
    pub flagged: u64,
    flags: [u64; Flag::ALL.len()],
    /// As `flags`, but each epoch counts only for its first.
    pub causes: [u64; Flag::ALL.len()],
    /// Absolute and relative, by band.
    pub powers: Vec<[Mean; 2]>,
    pub noise: Mean,
    /// In clean and in flagged epochs.
    hum: [Mean; 2],
    /// The sum of `spectra` spectra. Flagged ones count only until there is a clean one.
    density: Vec<f64>,
    spectra: u64,
}

impl Sums {
    /// Keeps the spectrum's lowest `bins`.
    pub fn new(bands: &Bands, bins: usize) -> Self {
        Self {
            powers: vec![Default::default(); bands.iter().len()],
            density: vec![0.0; bins],
            ..Self::default()
        }
    }

    pub fn add(&mut self, row: &Row) {
        self.hum[usize::from(row.flagged())].add(row.hum);
        if self.clean == 0 && !row.flagged() {
            self.density.fill(0.0);
            self.spectra = 0;
        }
        if !row.density.is_empty() && (self.clean == 0 || !row.flagged()) {
            self.spectra += 1;
            self.density
                .iter_mut()
                .zip(&row.density)
                .for_each(|(sum, value)| *sum += value);
        }
        if let Some(cause) = row.flags.iter().position(|&flag| flag) {
            self.flagged += 1;
            self.causes[cause] += 1;
            self.flags
                .iter_mut()
                .zip(row.flags)
                .for_each(|(count, flag)| *count += u64::from(flag));
            return;
        }
        self.clean += 1;
        self.noise.add(row.noise);
        for ([absolute, relative], power) in self.powers.iter_mut().zip(&row.powers) {
            absolute.add(*power);
            relative.add(power / row.total);
        }
    }

    /// The mean spectrum of the clean epochs, or of the flagged ones if none is clean.
    pub fn any_spectrum(&self) -> Vec<f64> {
        self.density
            .iter()
            .map(|sum| sum / self.spectra as f64)
            .collect()
    }

    /// The mean spectrum, all NaN if no epoch was clean.
    pub fn spectrum(&self) -> Vec<f64> {
        match self.clean {
            0 => vec![f64::NAN; self.density.len()],
            _ => self.any_spectrum(),
        }
    }

    pub fn hum(&self) -> Option<f64> {
        self.hum.iter().find_map(Mean::get)
    }

    fn means(&self, label: &str, part: &Part, bands: &Bands) -> Means {
        let by_band = |which: usize| {
            let means = self.powers.iter().map(|both| both[which].get());
            bands
                .iter()
                .map(|band| band.name.clone())
                .zip(means)
                .collect()
        };
        Means {
            label: label.into(),
            clean_epochs: self.clean,
            flagged_epochs: self.flagged,
            flags: Flag::ALL.into_iter().zip(self.flags).collect(),
            power: by_band(0),
            relative: by_band(1),
            peak_alpha_hz: part.peak_alpha(&self.spectrum()),
            hum_uv: self.hum(),
        }
    }
}

/// A part's epochs so far.
pub(crate) struct Totals {
    pub channels: Vec<Sums>,
    /// By their places in the part's conditions.
    pub conditions: BTreeMap<usize, Vec<Sums>>,
    blank_condition: Vec<Sums>,
    too_many_conditions: bool,
}

impl Totals {
    /// Conditions keep the spectrum's lowest `condition_bins`, or what their alpha peak needs.
    pub fn new(part: &Part, bands: &Bands, condition_bins: usize) -> Self {
        let blank = |bins| vec![Sums::new(bands, bins); part.channel_count()];
        Self {
            channels: blank(part.epochs.bins()),
            conditions: BTreeMap::new(),
            blank_condition: blank(condition_bins.max(part.alpha_reach())),
            too_many_conditions: false,
        }
    }

    pub fn add(&mut self, epoch: &Epoch) {
        let add = |channels: &mut Vec<Sums>| {
            channels
                .iter_mut()
                .zip(&epoch.rows)
                .for_each(|(sums, row)| sums.add(row))
        };
        add(&mut self.channels);
        match epoch.condition {
            Some(at)
                if self.conditions.len() < MOST_CONDITIONS || self.conditions.contains_key(&at) =>
            {
                add(self
                    .conditions
                    .entry(at)
                    .or_insert_with(|| self.blank_condition.clone()));
            }
            Some(_) => self.too_many_conditions = true,
            None => {}
        }
    }

    pub fn warning(&self) -> Option<String> {
        let text = || {
            format!(
                "only the first {MOST_CONDITIONS} conditions are summarised; choose among them with --conditions"
            )
        };
        self.too_many_conditions.then(text)
    }

    pub fn summarise(&self, part: &Part, bands: &Bands) -> PartSummary {
        let means = |channels: &[Sums]| -> Vec<Means> {
            channels
                .iter()
                .zip(part.labels())
                .map(|(sums, label)| sums.means(label, part, bands))
                .collect()
        };
        let statuses = verdict::judge_channels(part, &self.channels);
        let common_peak = |channels: &[Sums]| {
            let usable = channels
                .iter()
                .zip(&statuses)
                .filter(|(sums, judged)| sums.clean > 0 && judged.0 != Status::Bad);
            let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
            part.peak_alpha(&usable.map(|(sums, _)| sums.spectrum()).reduce(add)?)
        };
        let judged = means(&self.channels)
            .into_iter()
            .zip(statuses.iter().cloned());
        let conditions = self
            .conditions
            .iter()
            .map(|(&at, channels)| ConditionSummary {
                name: part.conditions.names[at].clone(),
                epochs: channels[0].clean + channels[0].flagged,
                peak_alpha_hz: common_peak(channels),
                channels: means(channels),
            });
        let description = part.description();
        let mut summary = PartSummary {
            part: part.number,
            nominal_rate: description.nominal_rate,
            duration_s: part.seconds(description.sample_count()),
            frames: description.frames(),
            missing_frames: description.missing_frames(),
            epochs: part.epochs.count(),
            mains_hz: part.prepared.hum().map(|hum| hum.mains.get().into()),
            processing: description.processing.clone(),
            verdict: Verdict::Good,
            findings: Vec::new(),
            channels: judged
                .map(|(means, (status, problems))| ChannelSummary {
                    means,
                    status,
                    problems,
                })
                .collect(),
            conditions: conditions.collect(),
        };
        (summary.verdict, summary.findings) = verdict::judge_part(&summary, description);
        summary
    }
}
