//! Channels that carry event codes.

use super::header::{EdfFile, Signal};
use crate::read::triggers::{self, Pulses};
use meower_model::{Marker, Notice, Placement, Result, Role, split};
use std::collections::HashSet;

const MOST_TRIGGERS: usize = 32;

pub(super) struct Trigger {
    pub signal: Signal,
    /// The samples at which its events begin, and their codes.
    pub pulses: Vec<(u64, i64)>,
}

impl Trigger {
    /// The signals that are named as triggers are, and behave as triggers do.
    pub(crate) fn all_in(
        file: &EdfFile,
        signals: &[Signal],
        warnings: &mut Vec<Notice>,
    ) -> Result<Vec<Self>> {
        let is_named = |signal: &&Signal| Role::named_in(&signal.label) == Some(Role::Trigger);
        let mut triggers = Vec::new();
        for signal in signals.iter().filter(is_named).take(MOST_TRIGGERS) {
            let pulses = pulses(file, signal)?.finish(&signal.label, warnings);
            triggers.extend(pulses.map(|pulses| Self {
                signal: signal.clone(),
                pulses,
            }));
        }
        Ok(triggers)
    }

    /// Its pulses, among the placed samples of signals that have `each` in a record.
    pub(crate) fn markers(
        &self,
        each: u64,
        placements: &[Placement],
    ) -> impl Iterator<Item = Marker> {
        self.pulses.iter().map(move |&(own, value)| {
            let stored =
                (u128::from(own) * u128::from(each) / u128::from(self.signal.samples)) as u64;
            let placed =
                placements[placements.partition_point(|placement| placement.stored <= stored) - 1];
            Marker {
                sample: placed.sample + stored - placed.stored,
                text: triggers::text(&self.signal.label, value),
                frames: 0,
            }
        })
    }
}

/// Adds the pulses that are not marked yet. An export may have both a trigger and its markers.
pub(super) fn add_markers(mut pulses: Vec<Marker>, markers: &mut Vec<Marker>) {
    let places = markers.iter().map(|marker| (marker.sample, &marker.text));
    let marked: HashSet<_> = places.collect();
    pulses.retain(|pulse| !marked.contains(&(pulse.sample, &pulse.text)));
    markers.splice(..0, pulses);
}

fn pulses(file: &EdfFile, signal: &Signal) -> Result<Pulses> {
    let step = signal.step();
    let value = |count: i32| {
        let physical = signal.physical_value(count);
        if file.sample_bytes == 3 || !step.is_normal() {
            // BioSemi keeps the amplifier's state in the upper eight bits.
            i64::from(count & 0xFFFF)
        } else if physical.abs() < step.abs() * 0.75 {
            // A coarse scale may have no step at 0.
            0
        } else {
            physical.round() as i64
        }
    };
    let mut pulses = Pulses::new(file.rate(signal));
    for samples in split(0..file.records() * signal.samples, 1 << 16) {
        let counts = file.counts(std::slice::from_ref(signal), samples.clone())?;
        for (sample, count) in samples.zip(counts) {
            pulses.add(sample, value(count));
        }
        if pulses.are_too_many() {
            break;
        }
    }
    Ok(pulses)
}
