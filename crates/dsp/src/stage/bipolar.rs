//! Bipolar derivations: each channel less a partner of its own.

use super::{full_scale, mark_computed, montage::map_frames, refine};
use crate::lanes::to_count;
use meower_model::{Block, Description, Problem, Recording, Result, Source, Step, printable};

/// One channel of a montage. Channels are places in the recording.
#[derive(Clone, Debug)]
pub(super) struct Derivation {
    pub label: String,
    pub own: usize,
    /// What is subtracted, unless the channel stays as it is.
    pub partner: Option<usize>,
}

impl Derivation {
    /// Reads `C3-A2`, `NAME=C3-A2` or a label. Labels may have hyphens of their own.
    pub(crate) fn parse(text: &str, description: &Description) -> Result<Self> {
        let (names, channels, text) = (
            description.channel_names(),
            &description.channels,
            text.trim(),
        );
        let is_label = |name: &str| {
            channels
                .iter()
                .any(|it| it.label.eq_ignore_ascii_case(name.trim()))
        };
        let (label, pair) = match text.split_once('=').filter(|_| !is_label(text)) {
            Some((label, pair)) => (Some(label.trim()).filter(|it| !it.is_empty()), pair),
            None => (None, text),
        };
        let one = |name: &str| names.find_one(name);
        let halves = pair
            .match_indices(['-', '–', '−'])
            .map(|(at, dash)| (&pair[..at], &pair[at + dash.len()..]));
        let halves = halves
            .filter(|_| !is_label(pair))
            .map(|(a, b)| Ok((one(a)?, Some(one(b)?))));
        let found = halves
            .reduce(Result::or)
            .unwrap_or_else(|| Ok((one(pair)?, None)));
        let (own, partner) = found.map_err(description.misnamed_by("montage"))?;
        let is_voltage = |at: usize| channels[at].powered && channels[at].other_unit.is_none();
        if partner.is_some_and(|it| it == own || !is_voltage(it) || !is_voltage(own)) {
            return Err(Problem::NoDerivation(printable(pair)).at(&description.path));
        }
        let labels = [own]
            .into_iter()
            .chain(partner)
            .map(|at| channels[at].label.as_str());
        let label = label.map_or_else(|| Vec::from_iter(labels).join("-"), String::from);
        Ok(Self {
            label,
            own,
            partner,
        })
    }
}

/// The input has a channel for each derivation, and then their partners.
pub(super) fn derive(input: Recording, derivations: &[Derivation]) -> Recording {
    let (mut description, channels) = (input.description().clone(), &input.description().channels);
    description.channels.truncate(derivations.len());
    let mut mixes = Vec::new();
    for (channel, derivation) in description.channels.iter_mut().zip(derivations) {
        let kind = channel.kind();
        channel.label.clone_from(&derivation.label);
        // `ECG=14-15` is an ECG, but `LOC-A2` must not lose the type that was stated for LOC.
        if meower_model::ChannelType::named_in(&channel.label).is_none() && channel.kind() != kind {
            channel.stated_type = Some(kind);
        }
        let Some(place) = derivation.partner else {
            mixes.push((derivation.own, 1.0, 0.0));
            continue;
        };
        let partner = &channels[place];
        channel.offset_microvolts -= partner.offset_microvolts;
        channel.bad |= partner.bad;
        // The common reference cancels, and the partner takes its place. No other pair has one sign.
        let is_alike = channel.is_wired_reversed()
            && partner.is_wired_reversed()
            && channel.turned == partner.turned;
        if !is_alike {
            channel.srb2 = None;
            channel.turned = false;
        }
        channel.kilohms = None;
        let peak = full_scale(partner)
            * (partner.microvolts_per_count / channel.microvolts_per_count).abs();
        let factor = refine(channel, full_scale(channel).max(peak));
        let weight = -partner.microvolts_per_count / channel.microvolts_per_count;
        mixes.push((place, factor, weight));
    }
    if derivations.iter().any(|it| it.partner.is_some()) {
        mark_computed(&mut description);
        description.add_steps(&[Step::Reference("bipolar".into())]);
    }
    Recording::new(description, Derived { input, mixes })
}

struct Derived {
    input: Recording,
    /// For each output, its partner's place, and its counts in one of its own and of the partner's.
    mixes: Vec<(usize, f64, f64)>,
}

impl Source for Derived {
    fn fill(&self, block: &mut Block) -> Result<()> {
        map_frames(&self.input, block, |from, to| {
            for ((count, &own), &(partner, factor, weight)) in
                to.iter_mut().zip(from).zip(&self.mixes)
            {
                *count = to_count(f64::from(own) * factor + f64::from(from[partner]) * weight);
            }
        })
    }
}
