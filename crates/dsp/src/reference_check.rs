//! Bad electrodes in a new reference, which would spoil every channel that gets it.

use crate::{
    Artefact, ChannelEpoch, EpochOptions, EpochScratch, Epochs, Prepared,
    limits::{DISTURBED, FAULTY, LARGE_SWING, NOISE_HZ, NOISY, QUIET_MICROVOLTS, usual_noise},
    median,
};
use meower_model::{ChannelType, Result};

/// Electrodes are judged by this many epochs, spread over the recording.
const MOST_EPOCHS: u64 = 64;
/// Artefacts in this share of the epochs are worth a warning, though no reason to flag others.
const OFTEN_DISTURBED: f64 = 0.5;

/// An electrode in the reference that is not good.
pub(crate) struct Suspect {
    /// Its place in the recording before the reference.
    pub index: usize,
    pub cause: String,
    /// Whether it spoils every epoch, and not only those in which it has a fault.
    pub spoils_all: bool,
}

/// One channel's epochs, before the reference.
#[derive(Clone, Default)]
struct Evidence(Vec<ChannelEpoch>);

impl Evidence {
    fn share(&self, has: impl Fn(&ChannelEpoch) -> bool) -> f64 {
        self.0.iter().filter(|it| has(it)).count() as f64 / self.0.len() as f64
    }

    fn fault(&self) -> Option<String> {
        let quiet = format!("under {QUIET_MICROVOLTS} µV rms");
        let shares = [
            ("railed", self.share(|it| it.railed)),
            ("wrapped", self.share(|it| it.wrapped)),
            ("flat", self.share(|it| it.flat)),
            (&quiet, self.share(|it| it.quiet)),
        ];
        let (name, share) = shares.into_iter().find(|it| it.1 > FAULTY[0])?;
        Some(format!("{name} in {:.0}% of epochs", share * 100.0))
    }
}

fn gather(epochs: &Epochs, channels: usize) -> Result<Vec<Evidence>> {
    let mut evidence = vec![Evidence::default(); channels];
    let mut scratch = EpochScratch::default();
    for index in epochs.spread_evenly(MOST_EPOCHS) {
        let measured = epochs.measure(index..index + 1, &mut scratch)?;
        for epoch in measured.into_iter().filter(|epoch| !epoch.settling) {
            for (evidence, channel) in evidence.iter_mut().zip(epoch.channels) {
                evidence
                    .0
                    .extend(channel.density.is_some().then_some(channel));
            }
        }
    }
    Ok(evidence)
}

/// Judges `members` in `unreferenced`, which has every filter but not the reference.
pub(crate) fn suspects(
    unreferenced: &Prepared,
    members: &[usize],
    options: &EpochOptions,
) -> Result<Vec<Suspect>> {
    let description = unreferenced.recording().description();
    let options = EpochOptions {
        epoch: options.epoch.min(description.seconds()),
        overlap: 0.0,
        highest_hz: NOISE_HZ.end,
        ..options.clone()
    };
    // A few samples are too little to judge anything by.
    let Ok(epochs) = Epochs::new(unreferenced, &options) else {
        return Ok(Vec::new());
    };
    let epochs = epochs.judged_by(&unreferenced.artefact_finder()?);
    let evidence = gather(&epochs, description.channels.len())?;
    let bins = epochs.bins_in(NOISE_HZ.start, NOISE_HZ.end);
    let noise = |evidence: &Evidence| {
        let power = |it: &ChannelEpoch| Some(it.density.as_ref()?[bins.clone()?].iter().sum());
        median(evidence.0.iter().filter_map(power))
    };
    // The eyes are no fault of an electrode, and a small artefact is lost in a mean of several.
    let spoils = |epoch: &ChannelEpoch| match options.artefact_microvolts {
        Some(_) => epoch.artefact,
        None => {
            (epoch.has(Artefact::Muscle) || epoch.has(Artefact::Movement))
                && epoch.swing_microvolts > LARGE_SWING
        }
    };
    let disturbed = |evidence: &Evidence| evidence.share(spoils);
    let eeg = evidence.iter().zip(&description.channels);
    let eeg = eeg.filter(|(_, it)| it.kind() == ChannelType::Eeg && !it.bad);
    let usual_noise = usual_noise(eeg.clone().filter_map(|it| noise(it.0)));
    // What most channels have comes from the board's own reference, and a new one removes it.
    let is_common = median(eeg.map(|it| disturbed(it.0))).is_some_and(|it| it > OFTEN_DISTURBED);
    let judge = |&index: &usize| {
        let own = &evidence[index];
        let share = if is_common { 0.0 } else { disturbed(own) };
        let artefacts = (share > OFTEN_DISTURBED)
            .then(|| format!("artefacts in {:.0}% of epochs", share * 100.0));
        let excess = noise(own).zip(usual_noise).map(|(own, usual)| own / usual);
        let noisy = excess.filter(|excess| *excess > NOISY && excess.is_finite());
        let noisy = noisy.map(|excess| format!("{excess:.0} times the usual noise"));
        Some(Suspect {
            index,
            cause: own.fault().or(artefacts).or(noisy)?,
            spoils_all: share > DISTURBED[1],
        })
    };
    Ok(members.iter().filter_map(judge).collect())
}
