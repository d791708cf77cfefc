//! Running sums over a part's epochs, from which its summary is made.

use super::{
    part::{Epoch, Part},
    summary::{ChannelSummary, ConditionSummary, Means, PartSummary, Verdict},
    sums::Sums,
    verdict,
};
use crate::{
    settings::{Bands, Method},
    text::{count, duration, listed},
};
use meower_model::{
    Notice, notice,
    ranges::{common, length, touching},
};
use std::{collections::BTreeMap, iter::zip};

/// Markers that number trials would otherwise make memory grow with the recording.
const MOST_CONDITIONS: usize = 100;
/// Markers whose stretches are all shorter than this mark events, for which no epoch is missed.
const EVENT_SECONDS: f64 = 4.0;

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
            zip(channels, &epoch.rows).for_each(|(sums, row)| sums.add(row));
        };
        add(&mut self.channels);
        let Some(at) = epoch.condition else {
            let meets = part.conditions.meet(&part.epochs.samples(epoch.index));
            self.epochs_between_conditions += u64::from(meets);
            return;
        };
        if self.conditions.len() < MOST_CONDITIONS || self.conditions.contains_key(&at) {
            let sums = self.conditions.entry(at);
            add(sums.or_insert_with(|| self.blank_condition.clone()));
        } else {
            self.too_many_conditions = true;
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
            let text = format!("only the first {MOST_CONDITIONS} conditions are summarised");
            let notice = Notice::new("too_many_conditions", text);
            warnings.push(notice.mended_by("; choose among them with {}", ["conditions"]));
        }
        let mut empty = Vec::new();
        for condition in &summary.conditions {
            let name = &condition.name;
            let longest_s = part.seconds(part.conditions.longest(name));
            if condition.epochs == 0 && longest_s >= EVENT_SECONDS {
                empty.push(format!("`{name}` ({})", duration(condition.duration_s)));
            }
        }
        if !empty.is_empty() {
            let notice = notice!(
                "conditions_too_short",
                "no whole epoch lies within {}, and {} of {} straddle conditions",
                listed(empty),
                self.epochs_between_conditions,
                count(summary.recorded_epochs(), "epoch")
            );
            warnings.push(notice.mended_by("; a shorter {} leaves out less", ["epoch"]));
        }
        warnings
    }

    /// The summary, and what else the user should be told.
    pub(crate) fn summarise(&self, part: &Part, method: &Method) -> (PartSummary, Vec<Notice>) {
        let bands = &method.bands;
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
            rebuilt: description.is_rebuilt(at),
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
            detrend: method.detrend,
            mains_hz: part.prepared.hum().map(|hum| hum.mains.get().into()),
            processing: description.processing.clone(),
            cleaning: description.cleaning.clone(),
            verdict: Verdict::Good,
            findings: Vec::new(),
            channels: channels.collect(),
            conditions: Vec::new(),
        };
        let usable = summary.usable_channels();
        let common_peak = |channels: &[Sums]| {
            let usable = usable.iter().map(|&at| &channels[at]);
            let clean = usable.filter(|sums| sums.clean > 0);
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
        let listed = self.listed_conditions(part).into_iter();
        summary.conditions = listed.map(condition).collect();
        (summary.verdict, summary.findings) = verdict::judge_part(&summary, part, &electrodes);
        let warnings = self.warnings(part, &summary);
        (summary, warnings)
    }
}
