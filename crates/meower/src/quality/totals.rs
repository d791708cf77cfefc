//! Running sums over a part's epochs, from which its summary is made.

use crate::settings::Bands;
use crate::summary::{ChannelSummary, ConditionSummary, Flag, Means, PartSummary, Verdict};
use crate::{
    measure::part::{Epoch, Part, Row},
    quality::mean::Mean,
    quality::verdict,
    text::{count, duration, listed},
};
use meower_model::{
    Notice, notice,
    ranges::{common, length, touching},
};
use std::collections::BTreeMap;

/// Markers that number trials would otherwise make memory grow with the recording.
const MOST_CONDITIONS: usize = 100;
/// Markers whose stretches are all shorter than this mark events, for which no epoch is missed.
const EVENT_SECONDS: f64 = 4.0;

/// One channel's epochs so far.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    pub clean: u64,
    pub flagged: u64,
    flags: [u64; Flag::ALL.len()],
    /// As `flags`, but each epoch counts only for its first.
    pub causes: [u64; Flag::ALL.len()],
    /// Epochs under 0.5 µV rms that have no fault of the amplifier's input.
    pub quiet: u64,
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
    pub(crate) fn new(bands: &Bands, bins: usize) -> Self {
        Self {
            powers: vec![Default::default(); bands.iter().len()],
            density: vec![0.0; bins],
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, row: &Row) {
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
        self.quiet += u64::from(row.quiet && matches!(row.cause(), None | Some(Flag::Artefact)));
        if let Some(cause) = row.cause() {
            self.flagged += 1;
            self.causes[cause as usize] += 1;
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

    /// Counts epochs that hold no sample.
    fn add_missing(&mut self, epochs: u64) {
        self.flagged += epochs;
        self.flags[Flag::Missing as usize] += epochs;
        self.causes[Flag::Missing as usize] += epochs;
    }

    /// The mean spectrum of the clean epochs, or of the flagged ones if none is clean.
    pub(crate) fn any_spectrum(&self) -> Vec<f64> {
        self.density
            .iter()
            .map(|sum| sum / self.spectra as f64)
            .collect()
    }

    /// The mean spectrum, all NaN if no epoch was clean.
    pub(crate) fn spectrum(&self) -> Vec<f64> {
        match self.clean {
            0 => vec![f64::NAN; self.density.len()],
            _ => self.any_spectrum(),
        }
    }

    pub(crate) fn hum(&self) -> Option<f64> {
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
            peak_alpha_hz: part.peak_alpha(&self.spectrum(), self.clean),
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
    paused_epochs: u64,
    epochs_between_conditions: u64,
}

impl Totals {
    /// Conditions keep the spectrum's lowest `condition_bins`, or what their alpha peak needs.
    pub(crate) fn new(part: &Part, bands: &Bands, condition_bins: usize) -> Self {
        let blank = |bins| vec![Sums::new(bands, bins); part.channel_count()];
        let mut totals = Self {
            channels: blank(part.epochs.bins()),
            conditions: BTreeMap::new(),
            blank_condition: blank(condition_bins.max(part.alpha_reach())),
            too_many_conditions: false,
            paused_epochs: 0,
            epochs_between_conditions: 0,
        };
        for absent in part.epochs.passed_over() {
            let samples =
                part.epochs.samples(absent.start).start..part.epochs.samples(absent.end - 1).end;
            let pauses = touching(&part.description().pauses, &samples).iter();
            let paused = pauses.map(|pause| length(&common(&part.epochs.within(pause), &absent)));
            let paused: u64 = paused.sum();
            totals.paused_epochs += paused;
            for sums in &mut totals.channels {
                sums.add_missing(length(&absent) - paused);
            }
        }
        totals
    }

    pub(crate) fn add(&mut self, part: &Part, epoch: &Epoch) {
        if epoch.paused && epoch.rows[0].density.is_empty() {
            self.paused_epochs += 1;
            return;
        }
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
            None => {
                let meets = part.conditions.meet(&part.epochs.samples(epoch.index));
                self.epochs_between_conditions += u64::from(meets);
            }
        }
    }

    /// Every condition with its frames, as far as there is room beside those that have an epoch.
    fn listed_conditions(&self, part: &Part) -> Vec<(usize, u64)> {
        let frames = part.conditions.frames_in(&part.description().samples);
        let mut listed: Vec<_> = frames.into_iter().enumerate().collect();
        listed.retain(|&(_, frames)| frames > 0);
        listed.sort_by_key(|(at, _)| !self.conditions.contains_key(at));
        listed.truncate(MOST_CONDITIONS);
        listed.sort();
        listed
    }

    /// What the conditions' means leave out.
    fn warnings(&self, part: &Part, summary: &PartSummary) -> Vec<Notice> {
        let mut warnings = Vec::new();
        if self.too_many_conditions {
            warnings.push(
                notice!(
                    "too_many_conditions",
                    "only the first {MOST_CONDITIONS} conditions are summarised"
                )
                .mended_by("; choose among them with {}", ["conditions"]),
            );
        }
        let empty = summary
            .conditions
            .iter()
            .filter(|condition| condition.epochs == 0);
        let empty = empty.filter(|condition| {
            part.seconds(part.conditions.longest(&condition.name)) >= EVENT_SECONDS
        });
        let empty: Vec<_> = empty
            .map(|condition| format!("`{}` ({})", condition.name, duration(condition.duration_s)))
            .collect();
        if !empty.is_empty() {
            warnings.push(
                notice!(
                    "conditions_too_short",
                    "no whole epoch lies within {}, and {} of {} straddle conditions",
                    listed(empty),
                    self.epochs_between_conditions,
                    count(summary.recorded_epochs(), "epoch")
                )
                .mended_by("; a shorter {} leaves out less", ["epoch"]),
            );
        }
        warnings
    }

    /// The summary, and what else the user should be told.
    pub(crate) fn summarise(&self, part: &Part, bands: &Bands) -> (PartSummary, Vec<Notice>) {
        let means = |channels: &[Sums]| -> Vec<Means> {
            let labelled = channels.iter().zip(part.labels());
            Vec::from_iter(labelled.map(|(sums, label)| sums.means(label, part, bands)))
        };
        let description = part.description();
        let electrodes = verdict::Electrodes::new(part, &self.channels);
        let judged = (0..self.channels.len()).map(|at| electrodes.judge(at));
        let judged = means(&self.channels).into_iter().zip(judged).enumerate();
        let channels = judged.map(|(at, (means, (status, problems)))| ChannelSummary {
            means,
            status,
            problems,
            kind: part.kinds[at],
            bad: description.channels[at].bad,
            is_reference: part.prepared.is_reference(at),
        });
        let mut summary = PartSummary {
            part: part.number,
            nominal_rate: description.nominal_rate,
            duration_s: part.seconds(description.sample_count()),
            frames: description.frames(),
            missing_frames: description.missing_frames(),
            paused_frames: description.paused_frames(),
            epochs: part.epochs.count(),
            paused_epochs: self.paused_epochs,
            epochs_between_conditions: self.epochs_between_conditions,
            detrend: part.detrend(),
            mains_hz: part.prepared.hum().map(|hum| hum.mains.get().into()),
            processing: description.processing.clone(),
            verdict: Verdict::Good,
            findings: Vec::new(),
            channels: channels.collect(),
            conditions: Vec::new(),
        };
        let usable = summary.usable_channels();
        let common_peak = |channels: &[Sums]| {
            let clean = usable
                .iter()
                .map(|&at| &channels[at])
                .filter(|it| it.clean > 0);
            let add = |a: Vec<f64>, b: Vec<f64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
            // Channels share most of their signal, so more of them make a spectrum no steadier.
            let epochs = clean.clone().map(|sums| sums.clean).max()?;
            part.peak_alpha(&clean.map(Sums::spectrum).reduce(add)?, epochs)
        };
        let condition = |(at, frames): (usize, u64)| {
            let channels = self.conditions.get(&at).unwrap_or(&self.blank_condition);
            ConditionSummary {
                name: part.conditions.names[at].clone(),
                epochs: channels[0].clean + channels[0].flagged,
                duration_s: part.seconds(frames),
                peak_alpha_hz: common_peak(channels),
                channels: means(channels),
            }
        };
        summary.conditions = self
            .listed_conditions(part)
            .into_iter()
            .map(condition)
            .collect();
        (summary.verdict, summary.findings) = verdict::judge_part(&summary, part, &electrodes);
        let warnings = self.warnings(part, &summary);
        (summary, warnings)
    }
}
