//! Running sums over a part's epochs, from which its summary is made.

use crate::settings::Bands;
use crate::summary::{ChannelSummary, ConditionSummary, Flag, Means, PartSummary, Verdict};
use crate::{
    harmonics,
    mean::Mean,
    part::{Epoch, Part, Row},
    verdict,
};
use std::collections::BTreeMap;

/// Markers that number trials would otherwise make memory grow with the recording.
const MOST_CONDITIONS: usize = 100;

/// One channel's epochs so far.
#[derive(Clone, Default)]
pub(crate) struct Sums {
    pub clean: u64,
    pub flagged: u64,
    flags: [u64; Flag::ALL.len()],
    /// As `flags`, but each epoch counts only for its first.
    pub causes: [u64; Flag::ALL.len()],
    /// Epochs under 0.5 µV rms that have no other fault.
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
        self.quiet += u64::from(row.quiet);
        self.noise.add(row.noise);
        for ([absolute, relative], power) in self.powers.iter_mut().zip(&row.powers) {
            absolute.add(*power);
            relative.add(power / row.total);
        }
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
    paused_epochs: u64,
}

impl Totals {
    /// Conditions keep the spectrum's lowest `condition_bins`, or what their alpha peak needs.
    pub(crate) fn new(part: &Part, bands: &Bands, condition_bins: usize) -> Self {
        let blank = |bins| vec![Sums::new(bands, bins); part.channel_count()];
        Self {
            channels: blank(part.epochs.bins()),
            conditions: BTreeMap::new(),
            blank_condition: blank(condition_bins.max(part.alpha_reach())),
            too_many_conditions: false,
            paused_epochs: 0,
        }
    }

    pub(crate) fn add(&mut self, epoch: &Epoch) {
        let add = |channels: &mut Vec<Sums>| {
            channels
                .iter_mut()
                .zip(&epoch.rows)
                .for_each(|(sums, row)| sums.add(row))
        };
        add(&mut self.channels);
        self.paused_epochs += u64::from(epoch.paused && epoch.rows[0].density.is_empty());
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

    fn warning(&self) -> Option<String> {
        let text = || {
            format!(
                "only the first {MOST_CONDITIONS} conditions are summarised; choose among them with --conditions"
            )
        };
        self.too_many_conditions.then(text)
    }

    /// The summary, and what else the user should be told.
    pub(crate) fn summarise(&self, part: &Part, bands: &Bands) -> (PartSummary, Vec<String>) {
        let means = |channels: &[Sums]| -> Vec<Means> {
            let labelled = channels.iter().zip(part.labels());
            Vec::from_iter(labelled.map(|(sums, label)| sums.means(label, part, bands)))
        };
        let description = part.description();
        let judged = verdict::judge_channels(part, &self.channels);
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
            part.peak_alpha(&clean.map(Sums::spectrum).reduce(add)?)
        };
        let condition = |(&at, channels): (&usize, &Vec<Sums>)| ConditionSummary {
            name: part.conditions.names[at].clone(),
            epochs: channels[0].clean + channels[0].flagged,
            peak_alpha_hz: common_peak(channels),
            channels: means(channels),
        };
        summary.conditions = self.conditions.iter().map(condition).collect();
        let mut warnings = harmonics::folded(part, bands, &self.channels);
        (summary.verdict, summary.findings) = verdict::judge_part(&summary, part, &warnings);
        warnings.extend(self.warning());
        (summary, warnings)
    }
}
