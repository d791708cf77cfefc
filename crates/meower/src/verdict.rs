//! Whether a recording is good, and which electrodes are not.

use crate::summary::{ChannelSummary, Flag, PartSummary, Status, Verdict};
use crate::{
    part::Part,
    text::{count, duration, figure, listed, percent},
    totals::Sums,
};
use meower_dsp::limits::{
    DISTURBED, FAULTY, NOISY, QUIET_MICROVOLTS, STRONG_HUM, strong_hum, usual_noise,
};
use meower_dsp::median;
use meower_model::{Channel, ChannelType};
use meower_wire::Input;

/// The shares of lost frames at which a recording is only fair, and poor.
const LOSSY: [f64; 2] = [0.02, 0.2];
/// The same for the share of flagged epochs.
const FLAGGED: [f64; 2] = [0.25, 0.6];

/// The first of `grades` below both limits, the second between them, and the third above.
fn grade<T: Copy>(share: f64, limits: [f64; 2], grades: [T; 3]) -> T {
    grades[limits.iter().filter(|&&limit| share > limit).count()]
}

fn quiet_text() -> String {
    format!("under {QUIET_MICROVOLTS} µV rms")
}

/// What is wrong with the signal on an electrode.
fn signal_problems(
    sums: &Sums,
    channel: &Channel,
    usual_noise: Option<f64>,
) -> Vec<(Status, String)> {
    let cause = |flag: Flag| sums.causes[flag as usize];
    // Loss, settling, a bad stretch and a bad reference are not the electrode's fault.
    let others = cause(Flag::Missing) + cause(Flag::Settling) + cause(Flag::BadStretch);
    let measured = sums.clean + sums.flagged - others;
    let judged = measured - cause(Flag::BadReference);
    let quiet = quiet_text();
    let faults = [
        (cause(Flag::Railed), "railed", FAULTY),
        (cause(Flag::Wrapped), "wrapped by digital gain", FAULTY),
        (cause(Flag::Flat), "flat", FAULTY),
        (
            sums.quiet * u64::from(channel.input == Input::Normal),
            &quiet,
            FAULTY,
        ),
        (cause(Flag::Artefact), "artefacts", DISTURBED),
    ];
    let mut problems = Vec::new();
    for (epochs, name, limits) in faults {
        let share = epochs as f64 / judged as f64;
        let status = grade(share, limits, [Status::Good, Status::Check, Status::Bad]);
        problems.push((status, format!("{name} in {} of epochs", percent(share))));
    }
    let spoilt = cause(Flag::BadReference) as f64 / measured as f64;
    if spoilt > FAULTY[0] {
        let text = format!("a bad reference in {} of epochs", percent(spoilt));
        problems.push((Status::Check, text));
    } else if judged == 0 {
        problems.push((Status::Check, "no epoch to judge it by".into()));
    } else if sums.clean == 0 && problems.iter().all(|problem| problem.0 != Status::Bad) {
        problems.push((Status::Bad, "no clean epoch".into()));
    }
    if let Some(hum) = sums.hum().filter(|&hum| hum > strong_hum(channel.kind())) {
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
    problems
}

/// Each channel's status, and its problems.
pub(crate) fn judge_channels(part: &Part, channels: &[Sums]) -> Vec<(Status, Vec<String>)> {
    let described = &part.description().channels;
    let is_eeg = |at: &usize| part.kinds[*at] == ChannelType::Eeg;
    let eeg = (0..channels.len()).filter(is_eeg);
    let usual_noise = usual_noise(eeg.filter_map(|at| channels[at].noise.get()));
    let judge = |at: usize| {
        let (sums, channel) = (&channels[at], &described[at]);
        let mut problems = if channel.bad {
            vec![(Status::Bad, "marked as bad".into())]
        } else if part.prepared.is_reference(at) {
            Vec::from_iter(
                part.bad_reference
                    .iter()
                    .map(|_| (Status::Bad, "it spoils the others".into())),
            )
        } else if part.kinds[at] == ChannelType::Misc && channel.input == Input::Normal {
            // A belt or a trigger may rest, or span its whole range, when all is well.
            Vec::new()
        } else {
            signal_problems(sums, channel, usual_noise.filter(|_| is_eeg(&at)))
        };
        if channel.input != Input::Normal {
            let text = format!("its input is `{}`, not an electrode", channel.input.name());
            problems.push((Status::Check, text));
        }
        for group in part.same_signals.iter().filter(|it| it.contains(&at)) {
            let others = group.iter().filter(|&&other| other != at);
            let others = listed(others.map(|&other| described[other].label.as_str()));
            problems.insert(0, (Status::Check, format!("the same signal as {others}")));
        }
        problems.retain(|problem| problem.0 != Status::Good);
        problems.sort_by_key(|problem| std::cmp::Reverse(problem.0));
        let status = problems.first().map_or(Status::Good, |worst| worst.0);
        (status, problems.into_iter().map(|it| it.1).collect())
    };
    (0..channels.len()).map(judge).collect()
}

type Finding = (Verdict, String);

fn labels<'a>(channels: impl IntoIterator<Item = &'a ChannelSummary>) -> Vec<&'a str> {
    Vec::from_iter(channels.into_iter().map(|it| it.means.label.as_str()))
}

fn about_electrodes(summary: &PartSummary, part: &Part) -> Vec<Finding> {
    let (marked, channels): (Vec<_>, Vec<_>) = summary.channels.iter().partition(|it| it.bad);
    let with = |status| labels(channels.iter().copied().filter(|it| it.status == status));
    let (bad, doubtful) = (with(Status::Bad), with(Status::Check));
    let mut findings = Vec::new();
    if !bad.is_empty() {
        let is_most = summary.usable_channels().len() * 2 <= summary.main_channels().len();
        let verdict = if is_most {
            Verdict::Poor
        } else {
            Verdict::Fair
        };
        let number = count(bad.len(), "bad electrode");
        findings.push((
            verdict,
            format!("{number} of {}: {}.", channels.len(), listed(bad)),
        ));
    }
    if !doubtful.is_empty() {
        let number = count(doubtful.len(), "electrode");
        findings.push((
            Verdict::Fair,
            format!("{number} to check: {}.", listed(doubtful)),
        ));
    }
    if findings.is_empty() && !channels.is_empty() {
        let which = if marked.is_empty() { "" } else { " other" };
        findings.push((Verdict::Good, format!("Every{which} electrode is good.")));
    }
    if !marked.is_empty() {
        findings.insert(
            0,
            (
                Verdict::Good,
                format!("Marked as bad: {}.", listed(labels(marked))),
            ),
        );
    }
    for group in &part.same_signals {
        let group = listed(labels(group.iter().map(|&at| &summary.channels[at])));
        let text = format!("{group} are the same signal: electrodes touch, or inputs are joined.");
        findings.push((Verdict::Fair, text));
    }
    let hum = median(channels.iter().filter_map(|channel| channel.means.hum_uv));
    if let Some(hum) = hum.filter(|&hum| hum > STRONG_HUM && channels.len() > 2) {
        let text = format!(
            "Hum is strong on most channels (median {} µV), which points to the reference or bias electrode.",
            figure(hum)
        );
        findings.push((Verdict::Fair, text));
    }
    let most = |has: &dyn Fn(&ChannelSummary) -> bool| {
        channels.iter().filter(|it| has(it)).count() * 2 > channels.len()
    };
    let always = |it: &ChannelSummary, flag| it.means.flags[&flag] == summary.epochs;
    if most(&|it| always(it, Flag::Artefact) && it.means.flags[&Flag::Railed] == 0)
        && part.bad_reference.is_none()
    {
        let text = "Most channels swing more than waking EEG does, all the time. If they are ECG or EMG, say so with --types; otherwise raise --artefact.";
        findings.push((Verdict::Fair, text.into()));
    }
    if most(&|it| {
        it.problems
            .iter()
            .any(|problem| problem.starts_with(&quiet_text()))
    }) {
        let text = "Most channels are quieter than any body. If the file's unit or gain is wrong, give --signal-unit or --gain.";
        findings.push((Verdict::Fair, text.into()));
    }
    findings
}

fn about_gaps(summary: &PartSummary, part: &Part) -> Vec<Finding> {
    const GRADES: [Verdict; 3] = [Verdict::Good, Verdict::Fair, Verdict::Poor];
    let description = part.description();
    let length = |frames: u64| duration(frames as f64 / description.nominal_rate);
    let lost = match description.losses().map(|gap| gap.frames).max() {
        None => "No frame was lost.".into(),
        Some(longest) => format!(
            "{} of the frames were lost, in {}; the longest is {}.",
            percent(summary.loss()),
            count(description.losses().count(), "gap"),
            length(longest)
        ),
    };
    let mut findings = vec![(grade(summary.loss(), LOSSY, GRADES), lost)];
    if summary.paused_frames > 0 {
        let pauses = count(description.pauses.len(), "pause");
        let text = format!(
            "It has {pauses}, of {} in all.",
            length(summary.paused_frames)
        );
        findings.push((Verdict::Good, text));
    }
    let clean = summary.clean();
    let text = format!("{} of the epochs are clean.", percent(clean));
    findings.push((grade(1.0 - clean, FLAGGED, GRADES), text));
    if !description.damage.is_empty() {
        let places = count(description.damage.len(), "place");
        findings.push((Verdict::Fair, format!("The file is damaged in {places}.")));
    }
    findings
}

/// A part's verdict and the reasons for it, worst first. `distortions` are warnings that its
/// numbers are wrong.
pub(crate) fn judge_part(
    summary: &PartSummary,
    part: &Part,
    distortions: &[String],
) -> (Verdict, Vec<String>) {
    let sentence = |warning: &String| {
        let mut letters = warning.chars();
        let first = letters.next().unwrap_or_default().to_uppercase();
        (Verdict::Fair, format!("{first}{}.", letters.as_str()))
    };
    let mut findings = about_electrodes(summary, part);
    findings.extend(part.bad_reference.iter().chain(distortions).map(sentence));
    findings.extend(about_gaps(summary, part));
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.0));
    (findings[0].0, findings.into_iter().map(|it| it.1).collect())
}
