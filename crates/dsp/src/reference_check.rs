//! Bad electrodes in a new reference, which would spoil every channel that gets it.

use crate::{
    Artefact, ChannelEpoch, EpochOptions, Epochs, Prepared, Tap,
    limits::{DISTURBED, FAULTY, LARGE_SWING, NOISE_HZ, NOISY, QUIET_MICROVOLTS, usual_noise},
};
use meower_model::{ChannelType, Choice, Notice, Result, median, printable};

/// Electrodes are judged by this many epochs, spread over the recording.
const MOST_EPOCHS: u64 = 64;
/// Artefacts in this share of the epochs are worth a warning, though no reason to flag others.
const OFTEN_DISTURBED: f64 = 0.5;

/// What an electrode is like before the reference.
struct Electrode {
    fault: Option<String>,
    /// The share of its epochs with artefacts that would spoil the others.
    disturbed: f64,
    noise: Option<f64>,
}

impl Prepared {
    /// Looks for bad electrodes in a new reference, and says what is wrong and how to mend it.
    /// From then on, the epochs that they spoil have [`bad_reference`](crate::ChannelEpoch).
    pub fn check_reference(&mut self, options: &EpochOptions) -> Result<Option<Notice>> {
        let montage = self.montage().clone();
        if montage.members.is_empty() {
            return Ok(None);
        }
        let Some(electrodes) = self.electrodes(options)? else {
            return Ok(None);
        };
        let channels = self.recorded().description().channels.clone();
        let is_good_eeg =
            |at: &usize| channels[*at].kind() == ChannelType::Eeg && !channels[*at].bad;
        let eeg = (0..channels.len())
            .filter(is_good_eeg)
            .map(|at| &electrodes[at]);
        let usual_noise = usual_noise(eeg.clone().filter_map(|electrode| electrode.noise));
        // What most channels have comes from the board's own reference, and a new one removes it.
        let usually_disturbed = median(eeg.map(|electrode| electrode.disturbed));
        let is_common = usually_disturbed.is_some_and(|share| share > OFTEN_DISTURBED);
        let mut causes = Vec::new();
        let mut bad = montage.marked_bad;
        for &member in &montage.members {
            let own = &electrodes[member];
            let share = if is_common { 0.0 } else { own.disturbed };
            let excess = own.noise.zip(usual_noise).map(|(own, usual)| own / usual);
            let cause = match (&own.fault, excess) {
                (Some(fault), _) => fault.clone(),
                _ if share > OFTEN_DISTURBED => in_epochs("artefacts", share),
                (_, Some(excess)) if excess > NOISY && excess.is_finite() => {
                    format!("{excess:.0} times the usual noise")
                }
                _ => continue,
            };
            causes.push(format!("{} ({cause})", channels[member].label));
            bad.push(channels[member].label.clone());
            if share > DISTURBED[1] {
                self.spoilers.push(member);
            }
        }
        let has_good_member = causes.len() < montage.members.len();
        Ok((!causes.is_empty()).then(|| notice(&causes.join(", "), &bad, has_good_member)))
    }

    /// `None` if there are too few samples to judge anything by.
    fn electrodes(&self, options: &EpochOptions) -> Result<Option<Vec<Electrode>>> {
        let Ok(unreferenced) = self.tap(Tap::Unreferenced) else {
            return Ok(None);
        };
        let options = EpochOptions {
            epoch: options.epoch.min(unreferenced.description().seconds()),
            overlap: 0.0,
            highest_hz: NOISE_HZ.end,
            ..options.clone()
        };
        let Ok(epochs) = Epochs::new(&unreferenced, &options) else {
            return Ok(None);
        };
        let epochs = epochs.judged_by(&unreferenced.artefact_finder()?);
        let mut sample = epochs.sample(MOST_EPOCHS)?;
        sample.retain(|epoch| !epoch.settling && epoch.channels[0].density.is_some());
        let bins = epochs.bins_in(NOISE_HZ.start, NOISE_HZ.end);
        let noise =
            |own: &ChannelEpoch| Some(own.density.as_ref()?[bins.clone()?].iter().sum::<f64>());
        // The eyes are no fault of an electrode, and a small artefact is lost in a mean of several.
        let spoils = |own: &ChannelEpoch| match options.artefact_microvolts {
            Some(_) => own.artefact,
            None => {
                (own.has(Artefact::Muscle) || own.has(Artefact::Movement))
                    && own.swing_microvolts > LARGE_SWING
            }
        };
        let electrode = |channel: usize| {
            let own = sample.iter().map(|epoch| &epoch.channels[channel]);
            let share = |has: &dyn Fn(&ChannelEpoch) -> bool| {
                own.clone().filter(|epoch| has(epoch)).count() as f64 / own.len() as f64
            };
            let quiet = format!("under {QUIET_MICROVOLTS} µV rms");
            let faults = [
                ("railed", share(&|epoch| epoch.railed)),
                ("wrapped", share(&|epoch| epoch.wrapped)),
                ("flat", share(&|epoch| epoch.flat)),
                (&quiet, share(&|epoch| epoch.quiet)),
            ];
            let fault = faults.into_iter().find(|&(_, share)| share > FAULTY[0]);
            Electrode {
                fault: fault.map(|(name, share)| in_epochs(name, share)),
                disturbed: share(&spoils),
                noise: median(own.filter_map(noise)),
            }
        };
        let count = unreferenced.description().channels.len();
        Ok(Some((0..count).map(electrode).collect()))
    }
}

fn in_epochs(what: &str, share: f64) -> String {
    format!("{what} in {:.0}% of epochs", share * 100.0)
}

fn notice(causes: &str, bad: &[String], has_good_member: bool) -> Notice {
    let text = format!("the reference holds {causes}, which spoils the other channels");
    let notice = Notice::new("bad_reference", printable(&text));
    let bad = Choice::from(("bad", printable(&bad.join(","))));
    if has_good_member {
        return notice.mended_by("; {} mends that", [bad]);
    }
    let clause = "; choose another {}, and give {}";
    notice.mended_by(clause, ["reference".into(), bad])
}
