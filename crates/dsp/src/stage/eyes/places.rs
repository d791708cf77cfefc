//! Which channels are cleaned, and how each of them sees the eyes.

use crate::stage::{channels::Chosen, slow::LOWEST_RATE};
use meower_model::{ChannelType, Description, Problem, Result, Site};

/// With fewer, and no EOG, the eyes cannot be told from the brain.
const FEWEST_ELECTRODES: usize = 4;
const MOST_ELECTRODES: usize = 512;
/// The rows Fp, AF and F lie more than this far to the front, in head radii.
const NEAR_EYES: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Eog,
    /// With how far it lies to the right and to the front, in head radii.
    Near {
        right: f64,
        front: f64,
    },
    Far,
    Unknown,
}

/// A channel that takes part.
#[derive(Clone, Copy)]
pub(super) struct Electrode {
    pub channel: usize,
    pub place: Place,
}

fn place(site: Option<Site>, label: &str) -> Place {
    // A derivation such as Fpz-Cz sees the eyes if either of its electrodes does.
    let sites = site
        .into_iter()
        .chain(label.split('-').filter_map(Site::of_label));
    let foremost = sites.map(Site::direction).reduce(|best, other| {
        let is_better = site.is_none() && other[1] > best[1];
        if is_better { other } else { best }
    });
    match foremost {
        Some([right, front, _]) if front > NEAR_EYES => Place::Near { right, front },
        Some(_) => Place::Far,
        None => Place::Unknown,
    }
}

/// The channels of EEG and EOG that are not bad, or why those cannot show the eyes.
pub(super) fn electrodes(description: &Description, chosen: &Chosen) -> Result<Vec<Electrode>> {
    let mut electrodes = Vec::new();
    for &(at, site) in &chosen.electrodes {
        let channel = &description.channels[at];
        let place = match channel.kind() {
            _ if channel.bad => continue,
            ChannelType::Eog => Place::Eog,
            _ => place(site, &channel.label),
        };
        electrodes.push(Electrode { channel: at, place });
    }
    let count = |place| electrodes.iter().filter(|own| own.place == place).count();
    let eeg = electrodes.len() - count(Place::Eog);
    let problem = if description.nominal_rate < LOWEST_RATE {
        Problem::TooSlowToClean(LOWEST_RATE)
    } else if eeg == 0 || (eeg < FEWEST_ELECTRODES && count(Place::Eog) == 0) {
        Problem::TooFewToClean(eeg, FEWEST_ELECTRODES)
    } else if count(Place::Far) == electrodes.len() {
        Problem::NoneNearTheEyes
    } else if electrodes.len() > MOST_ELECTRODES {
        Problem::OverLimit(MOST_ELECTRODES, "electrodes to clean")
    } else {
        return Ok(electrodes);
    };
    Err(problem.at(&description.path))
}
