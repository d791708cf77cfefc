//! Whether a recording is good, and which electrodes are not.

use crate::{
    Flag, PartSummary,
    part::Part,
    summary::Sums,
    text::{count, duration, figure, listed, percent},
};
use meower_recording::{Channel, Description};
use serde::{Deserialize, Serialize};

/// The shares of epochs at which a fault of the amplifier's input needs a check, and is bad.
const FAULTY: [f64; 2] = [0.02, 0.25];
/// The same for artefacts, of which every recording has some.
const DISTURBED: [f64; 2] = [0.3, 0.75];
/// Hum in µV rms that points to poor contact.
const STRONG_HUM: f64 = 50.0;
/// How many times the median channel's power from 20 to 45 Hz is suspect.
const NOISY: f64 = 10.0;
/// The shares of lost frames at which a recording is only fair, and poor.
const LOSSY: [f64; 2] = [0.02, 0.2];
/// The same for the share of flagged epochs.
const FLAGGED: [f64; 2] = [0.25, 0.6];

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

/// The first of `grades` below both limits, the second between them, and the third above.
fn grade<T: Copy>(share: f64, limits: [f64; 2], grades: [T; 3]) -> T {
    grades[limits.iter().filter(|&&limit| share > limit).count()]
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values
        .into_iter()
        .filter(|value| value.is_finite())
        .collect();
    values.sort_by(f64::total_cmp);
    let middle = values.get(values.len().checked_sub(1)? / 2..=values.len() / 2)?;
    Some(middle.iter().sum::<f64>() / middle.len() as f64)
}

/// Each channel's status, and its problems.
pub(crate) fn judge_channels(part: &Part, channels: &[Sums]) -> Vec<(Status, Vec<String>)> {
    let noises: Vec<_> = channels
        .iter()
        .filter_map(|sums| sums.noise.get())
        .collect();
    let usual_noise = (noises.len() >= 4).then(|| median(noises)).flatten();
    let judge = |(sums, channel): (&Sums, &Channel)| {
        let cause = |flag: Flag| sums.causes[flag as usize];
        // Loss and settling are not the electrode's fault.
        let judged = sums.clean + sums.flagged - cause(Flag::Missing) - cause(Flag::Settling);
        let mut problems = Vec::new();
        let faults = [
            (Flag::Railed, "railed", FAULTY),
            (Flag::Wrapped, "wrapped by digital gain", FAULTY),
            (Flag::Flat, "flat", FAULTY),
            (Flag::Artefact, "artefacts", DISTURBED),
        ];
        for (flag, name, limits) in faults {
            let share = cause(flag) as f64 / judged as f64;
            let status = grade(share, limits, [Status::Good, Status::Check, Status::Bad]);
            problems.push((status, format!("{name} in {} of epochs", percent(share))));
        }
        if judged == 0 {
            problems.push((Status::Check, "no epoch to judge it by".into()));
        } else if sums.clean == 0 && problems.iter().all(|problem| problem.0 != Status::Bad) {
            problems.push((Status::Bad, "no clean epoch".into()));
        }
        if let Some(hum) = sums.hum().filter(|&hum| hum > STRONG_HUM) {
            problems.push((Status::Check, format!("{} µV of hum", figure(hum))));
        }
        let excess = sums
            .noise
            .get()
            .zip(usual_noise)
            .map(|(own, usual)| own / usual);
        if let Some(excess) = excess.filter(|excess| *excess > NOISY && excess.is_finite()) {
            problems.push((Status::Check, format!("{excess:.0} times the usual noise")));
        }
        let input = channel.input;
        if input != meower_wire::Input::Normal {
            problems.push((
                Status::Check,
                format!("its input is `{}`, not an electrode", input.name()),
            ));
        }
        problems.retain(|problem| problem.0 != Status::Good);
        problems.sort_by_key(|problem| std::cmp::Reverse(problem.0));
        let status = problems.first().map_or(Status::Good, |worst| worst.0);
        (
            status,
            problems.into_iter().map(|problem| problem.1).collect(),
        )
    };
    channels
        .iter()
        .zip(&part.description().channels)
        .map(judge)
        .collect()
}

/// A part's verdict and the reasons for it, worst first.
pub(crate) fn judge_part(
    summary: &PartSummary,
    description: &Description,
) -> (Verdict, Vec<String>) {
    const GRADES: [Verdict; 3] = [Verdict::Good, Verdict::Fair, Verdict::Poor];
    let channels = &summary.channels;
    let with = |status| {
        let matching = channels.iter().filter(|channel| channel.status == status);
        matching
            .map(|channel| channel.means.label.as_str())
            .collect::<Vec<_>>()
    };
    let (bad, doubtful) = (with(Status::Bad), with(Status::Check));
    let mut findings = Vec::new();
    if !bad.is_empty() {
        let verdict = if bad.len() * 2 >= channels.len() {
            Verdict::Poor
        } else {
            Verdict::Fair
        };
        findings.push((
            verdict,
            format!(
                "{} of {}: {}.",
                count(bad.len(), "bad electrode"),
                channels.len(),
                listed(bad)
            ),
        ));
    }
    if !doubtful.is_empty() {
        findings.push((
            Verdict::Fair,
            format!(
                "{} to check: {}.",
                count(doubtful.len(), "electrode"),
                listed(doubtful)
            ),
        ));
    }
    if findings.is_empty() {
        findings.push((Verdict::Good, "Every electrode is good.".into()));
    }
    let hum = median(channels.iter().filter_map(|channel| channel.means.hum_uv));
    if let Some(hum) = hum.filter(|&hum| hum > STRONG_HUM && channels.len() > 2) {
        let text = format!(
            "Hum is strong on most channels (median {} µV), which points to the reference or bias electrode.",
            figure(hum)
        );
        findings.push((Verdict::Fair, text));
    }
    let lost = match description.gaps.iter().map(|gap| gap.frames).max() {
        None => "No frame was lost.".into(),
        Some(longest) => format!(
            "{} of the frames were lost, in {}; the longest is {}.",
            percent(summary.loss()),
            count(description.gaps.len(), "gap"),
            duration(longest as f64 / description.nominal_rate)
        ),
    };
    findings.push((grade(summary.loss(), LOSSY, GRADES), lost));
    let clean = summary.clean();
    findings.push((
        grade(1.0 - clean, FLAGGED, GRADES),
        format!("{} of the epochs are clean.", percent(clean)),
    ));
    let swings = |channel: &crate::ChannelSummary| {
        channel.means.flags[&Flag::Artefact] == summary.epochs
            && channel.means.flags[&Flag::Railed] == 0
    };
    if channels.iter().filter(|channel| swings(channel)).count() * 2 > channels.len() {
        let text = "Most channels swing more than waking EEG does, all the time. For ECG, EMG or a test signal, raise --artefact.";
        findings.push((Verdict::Fair, text.into()));
    }
    if !description.damage.is_empty() {
        findings.push((
            Verdict::Fair,
            format!(
                "The file is damaged in {}.",
                count(description.damage.len(), "place")
            ),
        ));
    }
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.0));
    (
        findings[0].0,
        findings.into_iter().map(|finding| finding.1).collect(),
    )
}
