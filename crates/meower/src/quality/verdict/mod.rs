//! Whether a recording is good, and why.

mod electrodes;

pub(crate) use electrodes::Electrodes;

use crate::{
    quality::part::Part,
    summary::{
        ChannelSummary, Flag, PartSummary, Status,
        Verdict::{self, Fair, Good, Poor},
    },
    text::{count, duration, figure, listed, percent},
};
use meower_model::{ChannelType, Remedy};
use meower_wire::Input;

/// The shares of lost frames at which a recording is only fair, and poor.
const LOSSY: [f64; 2] = [0.02, 0.2];
/// The same for the share of flagged epochs.
const FLAGGED: [f64; 2] = [0.25, 0.6];
/// An electrode to check is taken to cost this share of its signal.
const COST_OF_A_DOUBT: f64 = 0.1;
/// With fewer electrodes than this, that none is good says no more than their own problems do.
const FEWEST_FOR_NONE_GOOD: usize = 3;

/// The first of `grades` below both limits, the second between them, and the third above.
fn grade<T: Copy>(share: f64, limits: [f64; 2], grades: [T; 3]) -> T {
    grades[limits.iter().filter(|&&limit| share > limit).count()]
}

struct Finding {
    verdict: Verdict,
    /// About what share of the signal it costs, which orders those of one verdict. It is zero for
    /// one that only sums up or explains others.
    cost: f64,
    text: String,
}

struct Judge<'a> {
    summary: &'a PartSummary,
    part: &'a Part,
    electrodes: &'a Electrodes<'a>,
    /// The places of the channels that stand for the recording.
    main: Vec<usize>,
    findings: Vec<Finding>,
}

impl Judge<'_> {
    fn find(&mut self, verdict: Verdict, cost: f64, text: impl Into<String>) {
        self.findings.push(Finding {
            verdict,
            cost,
            text: text.into(),
        });
    }

    /// Finds that a share is too high, unless it is under both `limits`.
    fn find_graded(&mut self, share: f64, limits: [f64; 2], cost: f64, text: String) {
        let verdict = grade(share, limits, [Good, Fair, Poor]);
        self.find(verdict, if verdict == Good { 0.0 } else { cost }, text);
    }

    fn labels(&self, places: &[usize]) -> String {
        let channels = &self.summary.channels;
        listed(places.iter().map(|&at| &channels[at].means.label))
    }

    /// Whether over half of the main channels have something.
    fn most(&self, has: impl Fn(usize) -> bool) -> bool {
        self.main.iter().filter(|&&at| has(at)).count() * 2 > self.main.len()
    }

    fn about_electrodes(&mut self) {
        let channels = &self.summary.channels;
        let inputs = &self.part.description().channels;
        let (marked, rest): (Vec<usize>, Vec<usize>) =
            (0..channels.len()).partition(|&at| channels[at].bad);
        let (electrodes, others): (Vec<usize>, Vec<usize>) = rest
            .iter()
            .partition(|&&at| inputs[at].input == Input::Normal);
        let with = |status| {
            let has_it = |&at: &usize| channels[at].status == status;
            Vec::from_iter(electrodes.iter().copied().filter(has_it))
        };
        let share = |places: &[usize]| places.len() as f64 / rest.len() as f64;
        let cleaning = &self.summary.cleaning;
        let is_found = |&at: &usize| cleaning.fault_of(&inputs[at].label).is_some();
        let (found, marked): (Vec<usize>, Vec<usize>) = marked.into_iter().partition(is_found);
        let rebuilt = (0..channels.len()).filter(|&at| channels[at].rebuilt == Some(true));
        for (what, places) in [
            ("Marked as bad", marked),
            ("Found bad", found),
            ("Rebuilt from the other electrodes", rebuilt.collect()),
        ] {
            if !places.is_empty() {
                self.find(Good, 0.0, format!("{what}: {}.", self.labels(&places)));
            }
        }
        if !others.is_empty() {
            let number = count(others.len(), "channel");
            let text = format!(
                "{number} on a test signal or another input of the chip, not on an electrode: {}.",
                self.labels(&others)
            );
            let verdict = if electrodes.is_empty() { Poor } else { Fair };
            self.find(verdict, share(&others), text);
        }
        let bad = with(Status::Bad);
        if !bad.is_empty() {
            let is_most = self.summary.usable_channels().len() * 2 <= self.main.len();
            let number = count(bad.len(), "bad electrode");
            let text = format!("{number} of {}: {}.", electrodes.len(), self.labels(&bad));
            self.find(if is_most { Poor } else { Fair }, share(&bad), text);
        }
        let doubtful = with(Status::Check);
        if !doubtful.is_empty() {
            let number = count(doubtful.len(), "electrode");
            let text = format!("{number} to check: {}.", self.labels(&doubtful));
            self.find(Fair, COST_OF_A_DOUBT * share(&doubtful), text);
        }
        let is_doubted = |at: &usize| {
            electrodes.contains(at)
                && channels[*at].status != Status::Good
                && self.electrodes.is_judged(*at)
        };
        if bad.is_empty() && doubtful.is_empty() && !electrodes.is_empty() {
            let are_all = electrodes.len() == channels.len();
            let other = if are_all { "" } else { " other" };
            let recording = self.electrodes.common_hum.map_or("", |_| " recording");
            let text = format!("Every{other}{recording} electrode is good.");
            self.find(Good, 0.0, text);
        } else if self.main.len() >= FEWEST_FOR_NONE_GOOD && self.main.iter().all(is_doubted) {
            let kind = channels[self.main[0]].kind;
            self.find(Poor, 0.0, format!("No electrode of the {kind} is good."));
        }
    }

    /// What most channels have in common, and so has one cause.
    fn about_common_causes(&mut self) {
        for group in &self.part.same_signals {
            let group = self.labels(group);
            let text =
                format!("{group} are the same signal: electrodes touch, or inputs are joined.");
            self.find(Fair, 0.0, text);
        }
        if let Some(hum) = self.electrodes.common_hum {
            let text = format!(
                "Hum is strong on most channels (median {} µV), which points to the reference or bias electrode.",
                figure(hum)
            );
            self.find(Fair, 0.0, text);
        }
        let is_always_wild = |at: usize| {
            let flags = &self.summary.channels[at].means.flags;
            let wild = flags[&Flag::Artefact].saturating_sub(flags[&Flag::Eyes]);
            wild > 0
                && wild == self.summary.recorded_epochs()
                && flags[&Flag::Railed] == 0
                && !self.electrodes.is_quiet(at)
        };
        if self.most(is_always_wild) && self.part.bad_reference.is_none() {
            let text = Remedy::naming("Most channels are unlike EEG all the time. If they are ECG or EMG, say so with {types}.").worded(self.part.spelling);
            self.find(Fair, 0.0, text);
        }
        if self.most(|at| self.electrodes.is_quiet(at)) {
            let text = Remedy::naming("Most channels are quieter than any body. If the file's unit or gain is wrong, give {signal_unit} or {gain}.").worded(self.part.spelling);
            self.find(Fair, 0.0, text);
        }
    }

    fn about_gaps(&mut self) {
        let description = self.part.description();
        let length = |frames: u64| duration(frames as f64 / description.nominal_rate);
        let loss = self.summary.loss();
        let text = match description.losses().map(|gap| gap.frames).max() {
            None if description.hides_loss => {
                "The file cannot show whether frames were lost.".into()
            }
            None => "No frame was lost.".into(),
            Some(longest) => format!(
                "{} of the frames were lost, in {}; the longest is {}.",
                percent(loss),
                count(description.losses().count(), "gap"),
                length(longest)
            ),
        };
        // Scattered loss costs whole epochs, and so more than its own frames.
        let missing = self.summary.channels[0].means.flags[&Flag::Missing];
        let cost = loss.max(missing as f64 / self.summary.recorded_epochs() as f64);
        self.find_graded(loss, LOSSY, cost, text);
        if self.summary.paused_frames > 0 {
            let pauses = count(description.pauses.len(), "pause");
            let total = length(self.summary.paused_frames);
            self.find(Good, 0.0, format!("It has {pauses}, of {total} in all."));
        }
        if !description.damage.is_empty() {
            let places = count(description.damage.len(), "place");
            self.find(Fair, loss, format!("The file is damaged in {places}."));
        }
    }

    /// How much of the signal is of use. Epochs of mere noise have no flag, and yet are not.
    fn about_epochs(&mut self) {
        let summary = self.summary;
        let main = self.main.clone();
        let lack = |&at: &usize| Some((at, self.electrodes.lack_of_signal(at)?));
        let (lacking, reasons): (Vec<_>, Vec<_>) = main.iter().filter_map(lack).unzip();
        if lacking.len() * 2 > main.len() {
            let ChannelSummary { kind, means, .. } = &summary.channels[lacking[0]];
            let what = match kind {
                ChannelType::Eeg => "brain signal".into(),
                other => other.to_string(),
            };
            let first = format!("{} has {}", listed([&means.label]), reasons[0]);
            let text = format!("There is no {what} on {}: {first}.", self.labels(&lacking));
            return self.find(Poor, lacking.len() as f64 / main.len() as f64, text);
        }
        let channels = &self.part.description().channels;
        let has_electrodes = main.iter().any(|&at| channels[at].input == Input::Normal);
        let usable = summary.usable_channels();
        if !has_electrodes || (usable.is_empty() && summary.clean() > 0.0) {
            return;
        }
        let all = (summary.recorded_epochs() * main.len() as u64).max(1) as f64;
        let with = |flag: &Flag| {
            let sums = main.iter().map(|&at| &self.electrodes.channels[at]);
            let epochs = sums.map(|sums| sums.causes[*flag as usize]);
            let share = epochs.sum::<u64>() as f64 / all;
            (share > 0.0).then(|| format!("{} in {}", flag.name(), percent(share)))
        };
        let kinds = [Flag::Eyes, Flag::Muscle, Flag::Movement];
        let mut kinds = listed(kinds.iter().filter_map(with));
        if !kinds.is_empty() {
            kinds = format!(" ({kinds})");
        }
        let has_pauses = summary.paused_epochs > 0;
        let recorded = if has_pauses { "recorded " } else { "" };
        let clean = percent(summary.clean());
        let text = format!("{clean} of the {recorded}epochs are clean{kinds}.");
        // Loss and bad electrodes have findings of their own, which name the cause.
        let spoilt = |&at: &usize| summary.channels[at].means.flags[&Flag::Artefact];
        let cost = usable.iter().map(spoilt).sum::<u64>() as f64 / all;
        self.find_graded(1.0 - summary.clean(), FLAGGED, cost, text);
    }
}

/// A part's verdict and the reasons for it, the gravest first.
pub(crate) fn judge_part(
    summary: &PartSummary,
    part: &Part,
    electrodes: &Electrodes,
) -> (Verdict, Vec<String>) {
    let mut judge = Judge {
        summary,
        part,
        electrodes,
        main: summary.main_channels(),
        findings: Vec::new(),
    };
    judge.about_electrodes();
    judge.about_common_causes();
    for warning in part.bad_reference.iter().chain(&part.folded_hum.warnings) {
        let warning = warning.worded(part.spelling);
        let mut letters = warning.chars();
        let first = letters.next().unwrap_or_default().to_uppercase();
        judge.find(Fair, 0.0, format!("{first}{}.", letters.as_str()));
    }
    judge.about_gaps();
    judge.about_epochs();
    let mut findings = judge.findings;
    findings.sort_by(|a, b| b.verdict.cmp(&a.verdict).then(b.cost.total_cmp(&a.cost)));
    let verdict = findings[0].verdict;
    let texts = findings.into_iter().map(|finding| finding.text);
    (verdict, texts.collect())
}
