//! Narrowing a recording to the channels that are wanted, and those that their reference and their
//! cleaning need.

use super::{Purpose, Stage, told};
use crate::{
    Prepared, Processing, Reference,
    montage::{Derivation, Montage, pick},
    prepared::{Effect, Model},
};
use itertools::Itertools;
use meower_model::{
    Channel, ChannelType, Description, NamingError, Notice, Problem, Recording, Result, Site,
    printable,
};
use std::sync::Arc;

pub(crate) const STAGE: Stage = Stage {
    effect: |_, _| Some(Effect::Prepares),
    fit: |input, job| {
        let mut chosen = Chosen::default();
        if job.processing.montage.is_empty() {
            chosen.choose(input.description(), job.processing, job.purpose)?;
        } else {
            chosen.choose_pairs(input.description(), job.processing)?;
        }
        chosen.needed = chosen.order.len();
        if job.processing.cleans() {
            chosen.add_electrodes(&input.description().channels);
        }
        Ok(Arc::new(chosen))
    },
};

#[derive(Default)]
pub(super) struct Chosen {
    /// The input's channel for each of the output's.
    order: Vec<usize>,
    /// How many of those the results need. The rest only serve cleaning.
    pub needed: usize,
    /// The places of all EEG and EOG in the input's order, with their sites, if cleaning is wanted.
    pub electrodes: Vec<(usize, Option<Site>)>,
    pub montage: Montage,
    notices: Vec<Notice>,
}

impl Model for Chosen {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        Ok(told(pick(input, &self.order), &self.notices))
    }
}

impl Prepared {
    pub(super) fn chosen(&self) -> &Chosen {
        self.model().expect("channels are always chosen")
    }
}

/// Whether a channel takes part in cleaning.
fn is_on_the_head(channel: &Channel) -> bool {
    let has_kind = matches!(channel.kind(), ChannelType::Eeg | ChannelType::Eog);
    has_kind && channel.powered && channel.is_on_electrodes()
}

/// Whether a channel is rebuilt, if that is asked for.
pub(super) fn is_to_be_rebuilt(channel: &Channel) -> bool {
    channel.bad && is_on_the_head(channel) && channel.kind() == ChannelType::Eeg
}

fn is_live_voltage(channel: &Channel) -> bool {
    channel.powered && channel.other_unit.is_none()
}

fn find_all(description: &Description, names: &[String], key: &'static str) -> Result<Vec<usize>> {
    let found = description.channel_names().find_all(names);
    found.map_err(description.misnamed_by(key))
}

/// Says that `what` holds for some channels, if there are any.
fn notice(what: &str, names: impl Iterator<Item = String>) -> Option<Notice> {
    let names = names.reduce(|list, name| format!("{list}, {name}"))?;
    let text = printable(&format!("{what}: {names}"));
    Some(Notice::new("channels_left_out", text))
}

impl Chosen {
    /// Where an input channel is in the output. It is added if it is not there yet.
    fn place_of(&mut self, index: usize) -> usize {
        let known = self.order.iter().position(|&other| other == index);
        known.unwrap_or_else(|| {
            self.order.push(index);
            self.order.len() - 1
        })
    }

    /// Cleaning uses the whole head, so that a channel's values do not depend on what else is kept.
    fn add_electrodes(&mut self, channels: &[Channel]) {
        let sites = Site::of_channels(channels);
        for index in channels.iter().positions(is_on_the_head) {
            let place = self.place_of(index);
            self.electrodes.push((place, sites[index]));
        }
    }

    /// For each output, the first that has the same input. A montage may use an electrode often.
    pub(super) fn first_places(&self) -> Vec<usize> {
        let first = |index| self.order.iter().position(|other| other == index);
        self.order.iter().filter_map(first).collect()
    }

    fn tell(&mut self, what: &str, indices: &[usize], channels: &[Channel]) {
        let labels = indices.iter().map(|&index| channels[index].label.clone());
        self.notices.extend(notice(what, labels));
    }

    fn choose(
        &mut self,
        input: &Description,
        processing: &Processing,
        purpose: Purpose,
    ) -> Result<()> {
        self.order = match &processing.channels[..] {
            [] => (0..input.channels.len()).collect(),
            labels => find_all(input, labels, "channels")?,
        };
        if purpose == Purpose::Analysis {
            self.leave_out_unusable(&input.channels, !processing.channels.is_empty());
            if self.order.is_empty() {
                return Err(Problem::AllPoweredDown.at(&input.path));
            }
        }
        let marked = input.channels.iter().filter(|channel| channel.bad);
        self.montage.marked_bad = marked.map(|channel| channel.label.clone()).collect();
        self.montage.kept = self.order.len();
        match &processing.reference {
            Some(reference) => self.choose_reference(reference, input, processing.interpolate),
            None => Ok(()),
        }
    }

    /// Drops powered-down channels, and those that are no voltage unless they were asked for or are
    /// all that there is.
    fn leave_out_unusable(&mut self, channels: &[Channel], asked_for: bool) {
        let off = Vec::from_iter(self.order.extract_if(.., |index| !channels[*index].powered));
        self.tell("left out, as powered down", &off, channels);
        if asked_for || !channels.iter().any(is_live_voltage) {
            return;
        }
        let mut names = Vec::new();
        let mut may_be_voltage = false;
        self.order.retain(|&index| {
            let channel = &channels[index];
            if let Some(unit) = &channel.other_unit {
                names.push(format!("{} (unit \"{unit}\")", channel.label));
                // A label such as "Resp chest" or "SaO2" bears its unit out.
                may_be_voltage |= ChannelType::named_in(&channel.label) != Some(ChannelType::Misc);
            }
            channel.other_unit.is_none()
        });
        let mut left_out = notice("left out, as no voltage", names.into_iter());
        if may_be_voltage {
            let clause = "; if a unit is wrong, {} overrides it";
            left_out = left_out.map(|told| told.mended_by(clause, [("signal_unit", "LABEL=uV")]));
        }
        self.notices.extend(left_out);
    }

    fn choose_reference(
        &mut self,
        reference: &Reference,
        input: &Description,
        rebuilds: bool,
    ) -> Result<()> {
        let channels = &input.channels;
        let kept = self.order.clone();
        let is_live = |index: &usize| is_live_voltage(&channels[*index]);
        let is_eeg = |index: &usize| channels[*index].kind() == ChannelType::Eeg;
        let mut members = match reference {
            Reference::Channels(labels) => find_all(input, labels, "reference")?,
            Reference::Average => kept
                .iter()
                .copied()
                .filter(is_live)
                .filter(is_eeg)
                .collect(),
        };
        self.montage.is_named = *reference != Reference::Average;
        let stays_bad = |channel: &Channel| channel.bad && !(rebuilds && is_to_be_rebuilt(channel));
        let marked = Vec::from_iter(members.extract_if(.., |index| stays_bad(&channels[*index])));
        if !self.montage.is_named && members.len() < 2 {
            return Err(Problem::TooFewForAverage.at(&input.path));
        } else if members.is_empty() && !marked.is_empty() {
            return Err(Problem::ReferenceIsBad.at(&input.path));
        } else if members.is_empty() || !members.iter().all(is_live) {
            return Err(Problem::ReferenceIsNoVoltage.at(&input.path));
        }
        let mut others = Vec::new();
        for (place, index) in kept.iter().enumerate() {
            let is_alike = |member: &usize| channels[*member].kind() == channels[*index].kind();
            if !is_eeg(index) && !members.iter().any(is_alike) {
                others.push(*index);
            } else if is_live(index) {
                self.montage.receivers.push(place);
            }
        }
        self.montage.members = members.iter().map(|&index| self.place_of(index)).collect();
        self.tell(
            "not EEG, so they keep their own reference",
            &others,
            channels,
        );
        self.tell(
            "marked as bad, so left out of the reference",
            &marked,
            channels,
        );
        Ok(())
    }

    fn choose_pairs(&mut self, input: &Description, processing: &Processing) -> Result<()> {
        if !processing.channels.is_empty() {
            return Err(Problem::MontageWith("a choice of channels").at(&input.path));
        } else if processing.reference.is_some() {
            return Err(Problem::MontageWith("a new reference").at(&input.path));
        }
        let parsed = processing
            .montage
            .iter()
            .map(|text| parse_pair(text, input));
        let derivations: Vec<Derivation>;
        (self.order, derivations) = parsed.collect::<Result<_>>()?;
        self.montage.kept = self.order.len();
        for Derivation { label, partner } in derivations {
            let earlier = &self.montage.derivations;
            if earlier.iter().any(|other| other.label == label) {
                return Err(input.misnamed_by("montage")(NamingError::Twice(label)));
            }
            let partner = partner.map(|index| self.place_of(index));
            self.montage.derivations.push(Derivation { label, partner });
        }
        Ok(())
    }
}

/// Reads `C3-A2`, `NAME=C3-A2` or a label, which may have hyphens of its own. It gives the first
/// channel, and what is to be made of it.
fn parse_pair(text: &str, input: &Description) -> Result<(usize, Derivation)> {
    let names = input.channel_names();
    let labels = names.labels();
    let is_label = |name: &str| {
        labels
            .iter()
            .any(|label| label.eq_ignore_ascii_case(name.trim()))
    };
    let (name, pair) = match text.trim().split_once('=') {
        Some((name, pair)) if !is_label(text) => (name.trim(), pair),
        _ => ("", text.trim()),
    };
    let parted_at = |(at, dash): (usize, &str)| {
        let own = names.find_one(&pair[..at])?;
        Ok((own, Some(names.find_one(&pair[at + dash.len()..])?)))
    };
    let dashes = pair.match_indices(['-', '–', '−']);
    let found = match dashes.map(parted_at).reduce(Result::or) {
        Some(found) if !is_label(pair) => found,
        _ => names.find_one(pair).map(|own| (own, None)),
    };
    let (own, partner) = found.map_err(input.misnamed_by("montage"))?;
    let is_voltage = |index: usize| is_live_voltage(&input.channels[index]);
    if partner.is_some_and(|partner| partner == own || !is_voltage(partner) || !is_voltage(own)) {
        return Err(Problem::NoDerivation(printable(pair)).at(&input.path));
    }
    let label = match (name, partner) {
        ("", Some(partner)) => format!("{}-{}", labels[own], labels[partner]),
        ("", None) => labels[own].clone(),
        _ => name.into(),
    };
    Ok((own, Derivation { label, partner }))
}
