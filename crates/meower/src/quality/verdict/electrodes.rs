//! Whether each electrode can be trusted.

use super::grade;
use crate::{
    quality::{part::Part, sums::Sums},
    summary::{Flag, Status},
    text::{figure, listed, percent},
};
use meower_dsp::{
    Doubt,
    limits::{
        DISTURBED, FAULTY, NOISY, QUIET_MICROVOLTS, STRONG_HUM, TENSE, strong_hum, usual_noise,
    },
};
use meower_model::{ChannelType, median};
use meower_wire::Input;

/// Fewer electrodes than this cannot show that a trouble is common to all.
const FEWEST_TO_SHARE: usize = 3;
/// Common hum is no fault of an electrode that has under this many times the median, and these µV.
const SHARED_HUM: (f64, f64) = (3.0, 300.0);

type Problem = (Status, String);

/// What the electrodes of a part have been through.
pub(crate) struct Electrodes<'a> {
    part: &'a Part,
    pub channels: &'a [Sums],
    usual_noise: Option<f64>,
    /// The median share of epochs with movement. That much is the person's, and not an electrode's.
    usual_movement: f64,
    /// The median hum, if most electrodes have it strongly.
    pub common_hum: Option<f64>,
}

/// The epochs that say something about the electrode, as loss, settling and bad stretches do not.
fn measured(sums: &Sums) -> u64 {
    let others = [Flag::Missing, Flag::Settling, Flag::BadStretch];
    let others = others.map(|flag| sums.causes[flag as usize]);
    sums.clean + sums.flagged - others.iter().sum::<u64>()
}

/// Those of them that no bad reference spoilt.
fn judged(sums: &Sums) -> u64 {
    measured(sums) - sums.causes[Flag::BadReference as usize]
}

fn share(sums: &Sums, cause: Flag) -> f64 {
    sums.causes[cause as usize] as f64 / judged(sums) as f64
}

impl<'a> Electrodes<'a> {
    pub(crate) fn new(part: &'a Part, channels: &'a [Sums]) -> Self {
        let described = channels.iter().zip(&part.description().channels);
        let electrodes = described.filter(|(_, channel)| channel.input == Input::Normal);
        let eeg =
            electrodes.filter(|(_, channel)| channel.kind() == ChannelType::Eeg && !channel.bad);
        let eeg: Vec<_> = eeg.map(|(sums, _)| sums).collect();
        // The hum of an amplifier at its limit is not that of its electrode.
        let in_range = eeg
            .iter()
            .filter(|sums| share(sums, Flag::Railed) <= FAULTY[1]);
        let hums: Vec<_> = in_range.filter_map(|sums| sums.hum()).collect();
        let has_hum = part.prepared.hum().is_some() && hums.len() >= FEWEST_TO_SHARE;
        let movement = median(eeg.iter().map(|sums| share(sums, Flag::Movement)));
        Self {
            part,
            channels,
            usual_noise: usual_noise(eeg.iter().filter_map(|sums| sums.noise.get())),
            usual_movement: movement
                .filter(|_| eeg.len() >= FEWEST_TO_SHARE)
                .unwrap_or(0.0),
            common_hum: median(hums).filter(|&hum| has_hum && hum > STRONG_HUM),
        }
    }

    /// Whether a channel is often quieter than any body.
    pub(super) fn is_quiet(&self, at: usize) -> bool {
        self.quiet_share(at) > FAULTY[0]
    }

    /// Whether any epoch says something about a channel's electrode.
    pub(super) fn is_judged(&self, at: usize) -> bool {
        judged(&self.channels[at]) > 0
    }

    fn quiet_share(&self, at: usize) -> f64 {
        let sums = &self.channels[at];
        let is_electrode = self.part.description().channels[at].input == Input::Normal;
        (sums.quiet * u64::from(is_electrode)) as f64 / judged(sums) as f64
    }

    /// The problems that show as a share of the epochs. The eyes are none, since the electrode
    /// picks them up as it should.
    fn problems_in_epochs(&self, at: usize) -> Vec<Problem> {
        let sums = &self.channels[at];
        let quiet = format!("under {QUIET_MICROVOLTS} µV rms");
        let unnamed = sums.causes[Flag::Artefact as usize].saturating_sub(sums.quiet);
        let of = |flag| share(sums, flag);
        let restless = DISTURBED.map(|limit| limit + self.usual_movement);
        let faults = [
            (of(Flag::Railed), "railed", FAULTY),
            (of(Flag::Wrapped), "wrapped by digital gain", FAULTY),
            (of(Flag::Flat), "flat", FAULTY),
            (self.quiet_share(at), &quiet, FAULTY),
            (unnamed as f64 / judged(sums) as f64, "artefacts", DISTURBED),
            (of(Flag::Movement), "movement", restless),
            (of(Flag::Muscle), "muscle or noise", TENSE),
        ];
        let problem = |(share, name, limits): (f64, &str, [f64; 2])| {
            let status = grade(share, limits, [Status::Good, Status::Check, Status::Bad]);
            (status, format!("{name} in {} of epochs", percent(share)))
        };
        let mut problems = Vec::from(faults.map(problem));
        let spoilt = sums.causes[Flag::BadReference as usize] as f64 / measured(sums) as f64;
        let sound = sums.clean + sums.causes[Flag::Eyes as usize];
        if spoilt > FAULTY[0] {
            let text = format!("a bad reference in {} of epochs", percent(spoilt));
            problems.push((Status::Check, text));
        } else if judged(sums) == 0 {
            problems.push((Status::Check, "no epoch to judge it by".into()));
        } else if sound == 0 && problems.iter().all(|problem| problem.0 != Status::Bad) {
            // One movement can spoil all of a few epochs.
            let is_sure = judged(sums) > 2;
            let status = if is_sure { Status::Bad } else { Status::Check };
            problems.push((status, "no clean epoch".into()));
        }
        problems
    }

    fn hum_problem(&self, at: usize) -> Option<String> {
        // Without a peak at the mains frequency, what lies there is noise.
        self.part.prepared.hum()?;
        let hum = self.channels[at].hum()?;
        let shared = self
            .common_hum
            .map_or(0.0, |common| (SHARED_HUM.0 * common).min(SHARED_HUM.1));
        (hum > strong_hum(self.part.kinds[at]).max(shared))
            .then(|| format!("{} µV of hum", figure(hum)))
    }

    fn noise_problem(&self, at: usize) -> Option<String> {
        if let Some(Doubt::Restless(excess)) = self.part.finder.doubt(at) {
            return Some(format!("{excess:.0} times the usual slow noise"));
        }
        let excess = self.channels[at].noise.get()? / self.usual_noise?;
        let is_noisy =
            self.part.kinds[at] == ChannelType::Eeg && excess > NOISY && excess.is_finite();
        is_noisy.then(|| format!("{excess:.0} times the usual noise"))
    }

    /// Why a channel does not hold what its type says, unless it is plainly dead.
    pub(super) fn lack_of_signal(&self, at: usize) -> Option<String> {
        if !self.is_judged(at) || self.is_quiet(at) || self.part.prepared.is_reference(at) {
            return None;
        }
        if self.part.without_heartbeat.contains(&at) {
            return Some("no heartbeat".into());
        }
        match self.part.finder.doubt(at)? {
            Doubt::Faint(microvolts) => Some(format!(
                "only {microvolts:.1} µV rms, too faint for EEG, as an open input is"
            )),
            Doubt::Noise => Some("noise with neither a 1/f slope nor a rhythm".into()),
            Doubt::Restless(_) => None,
        }
    }

    fn signal_problems(&self, at: usize) -> Vec<Problem> {
        let mut problems = self.problems_in_epochs(at);
        let doubts = [
            self.lack_of_signal(at),
            self.hum_problem(at),
            self.noise_problem(at),
        ];
        for text in doubts.into_iter().flatten() {
            problems.push((Status::Check, text));
        }
        problems
    }

    /// A channel's status, and its problems.
    pub(crate) fn judge(&self, at: usize) -> (Status, Vec<String>) {
        let part = self.part;
        let described = &part.description().channels;
        let channel = &described[at];
        let mut problems = if channel.bad {
            let text = part.description().cleaning.why_bad(&channel.label);
            vec![(Status::Bad, text)]
        } else if part.prepared.is_reference(at) {
            let spoils = |_| (Status::Bad, "it spoils the others".into());
            part.bad_reference.iter().map(spoils).collect()
        } else if channel.input != Input::Normal {
            let text = format!("its input is `{}`, not an electrode", channel.input.name());
            vec![(Status::Check, text)]
        } else if part.kinds[at] == ChannelType::Misc {
            // A belt or a trigger may rest, or span its whole range, when all is well.
            Vec::new()
        } else {
            self.signal_problems(at)
        };
        for group in part.same_signals.iter().filter(|group| group.contains(&at)) {
            let others = group.iter().filter(|&&other| other != at);
            let others = listed(others.map(|&other| described[other].label.as_str()));
            problems.insert(0, (Status::Check, format!("the same signal as {others}")));
        }
        problems.retain(|problem| problem.0 != Status::Good);
        problems.sort_by_key(|problem| std::cmp::Reverse(problem.0));
        let status = problems.first().map_or(Status::Good, |worst| worst.0);
        (status, problems.into_iter().map(|(_, text)| text).collect())
    }
}
