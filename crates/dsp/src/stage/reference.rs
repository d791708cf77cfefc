//! A new reference: one for all channels, or in a bipolar montage a partner for each.

use super::{Stage, full_scale, mark_computed, refine};
use crate::{
    lanes::to_count,
    montage::{Montage, map_frames, pick},
    prepared::{Effect, Model},
};
use meower_model::{ChannelType, Recording, Result, Step};
use std::sync::Arc;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, _| {
        let is_wanted = processing.reference.is_some() || !processing.montage.is_empty();
        let has_spare = processing.cleans() && processing.names_channels();
        (is_wanted || has_spare).then_some(Effect::Mixes)
    },
    fit: |input, _| Ok(Arc::new(input.chosen().montage.clone())),
};

/// It drops the channels that were only needed to be subtracted, or for cleaning.
impl Model for Montage {
    fn wrap(&self, input: Recording) -> Result<Recording> {
        if !self.derivations.is_empty() {
            Ok(derive(input, self))
        } else if !self.members.is_empty() {
            Ok(refer(input, self))
        } else {
            Ok(pick(input, &Vec::from_iter(0..self.kept)))
        }
    }
}

fn refer(input: Recording, montage: &Montage) -> Recording {
    let mut description = input.description().clone();
    let share = 1.0 / montage.members.len() as f64;
    // Each member, and the µV that one of its counts adds to the reference.
    let mut weights = Vec::new();
    let mut labels = Vec::new();
    let mut offset = 0.0;
    let mut peak = 0.0;
    for &index in &montage.members {
        let member = &description.channels[index];
        weights.push((index, member.microvolts_per_count * share));
        labels.push(member.label.as_str());
        offset += member.offset_microvolts * share;
        peak += full_scale(member) * member.microvolts_per_count.abs() * share;
    }
    if !montage.is_named {
        labels = vec!["average"];
    }
    description.add_steps(&[Step::Reference(labels.join(","))]);
    mark_computed(&mut description);
    description.channels.truncate(montage.kept);
    // For each output, its counts in one of its input's counts and in one µV of the reference.
    let mut mixes = vec![[1.0, 0.0]; montage.kept];
    for &index in &montage.receivers {
        let channel = &mut description.channels[index];
        channel.offset_microvolts -= offset;
        let peak = full_scale(channel).max(peak / channel.microvolts_per_count.abs());
        mixes[index] = [refine(channel, peak), -1.0 / channel.microvolts_per_count];
    }
    map_frames(input, description, move |from, to| {
        let part = |&(index, weight): &(usize, f64)| f64::from(from[index]) * weight;
        let reference: f64 = weights.iter().map(part).sum();
        for ((count, &own), mix) in to.iter_mut().zip(from).zip(&mixes) {
            *count = to_count(f64::from(own) * mix[0] + reference * mix[1]);
        }
    })
}

fn derive(input: Recording, montage: &Montage) -> Recording {
    let mut description = input.description().clone();
    description.channels.truncate(montage.kept);
    // For each output, its partner's place, and its counts in one of its own and of the partner's.
    let mut mixes = Vec::new();
    for (channel, derivation) in description.channels.iter_mut().zip(&montage.derivations) {
        let kind = channel.kind();
        channel.label.clone_from(&derivation.label);
        // `ECG=14-15` is an ECG, but `LOC-A2` must not lose the type that was stated for LOC.
        if ChannelType::named_in(&channel.label).is_none() && channel.kind() != kind {
            channel.stated_type = Some(kind);
        }
        let Some(place) = derivation.partner else {
            mixes.push((0, 1.0, 0.0));
            continue;
        };
        let partner = &input.description().channels[place];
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
        let ratio = (partner.microvolts_per_count / channel.microvolts_per_count).abs();
        let factor = refine(
            channel,
            full_scale(channel).max(full_scale(partner) * ratio),
        );
        let weight = -partner.microvolts_per_count / channel.microvolts_per_count;
        mixes.push((place, factor, weight));
    }
    if montage.has_pairs() {
        mark_computed(&mut description);
        description.add_steps(&[Step::Reference("bipolar".into())]);
    }
    map_frames(input, description, move |from, to| {
        for ((count, &own), &(partner, factor, weight)) in to.iter_mut().zip(from).zip(&mixes) {
            *count = to_count(f64::from(own) * factor + f64::from(from[partner]) * weight);
        }
    })
}
