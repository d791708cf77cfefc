//! Channels that carry event codes.

use super::{header::Signal, samples::EdfFile};
use meower_model::{Marker, Placement, Result, split};

/// Beyond this many pulses, a channel is taken for a signal rather than for events.
const MOST_PULSES: usize = 100_000;
const MOST_TRIGGERS: usize = 4;
/// Events do not change this often a second, and at this share of the samples, as a coarsely
/// stored voltage does. A finely stored one changes at most samples.
const MOST_CHANGES: (f64, f64) = (20.0, 0.1);

pub(super) struct Trigger {
    pub signal: Signal,
    /// The samples at which it takes a new value other than 0, and those values.
    pub pulses: Vec<(u64, i64)>,
}

impl Trigger {
    /// The signals that are named as triggers are, and behave as triggers do.
    pub(crate) fn all_in(
        file: &EdfFile,
        signals: &[Signal],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>> {
        let is_named =
            |it: &&Signal| ["status", "trigger", "sti 014"].contains(&&*it.label.to_lowercase());
        let mut triggers = Vec::new();
        for signal in signals.iter().filter(is_named).take(MOST_TRIGGERS) {
            match pulses(file, signal)? {
                Some(pulses) => triggers.push(Self {
                    signal: signal.clone(),
                    pulses,
                }),
                None => warnings.push(format!(
                    "the channel {} changes too often to hold events, so it is read as a signal",
                    signal.label
                )),
            }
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
            let placed = placements[placements.partition_point(|it| it.stored <= stored) - 1];
            Marker {
                sample: placed.sample + stored - placed.stored,
                text: format!("{} {value}", self.signal.label),
                frames: 0,
            }
        })
    }
}

/// `None` if the signal changes too often to be a trigger.
fn pulses(file: &EdfFile, signal: &Signal) -> Result<Option<Vec<(u64, i64)>>> {
    let step = signal.step();
    let value = |count: i32| {
        let physical = (f64::from(count) - signal.digital.0) * step + signal.physical.0;
        match file.header.sample_bytes == 3 || !step.is_normal() {
            // BioSemi keeps the amplifier's state in the upper eight bits.
            true => i64::from(count & 0xFFFF),
            // A coarse scale may have no step at 0.
            false if physical.abs() < step.abs() * 0.75 => 0,
            false => physical.round() as i64,
        }
    };
    let (signals, mut counts) = ([(signal.clone(), 1)], Vec::new());
    let (mut pulses, mut last, mut changes) = (Vec::new(), 0, 0.0);
    let all = file.header.records() * signal.samples;
    for samples in split(0..all, 1 << 16) {
        counts.resize((samples.end - samples.start) as usize, 0);
        file.read(&signals, samples.clone(), &mut counts)?;
        for (sample, value) in samples.zip(counts.iter().copied().map(value)) {
            if value != std::mem::replace(&mut last, value) {
                changes += 1.0;
                pulses.extend((value != 0).then_some((sample, value)));
            }
        }
        if pulses.len() > MOST_PULSES {
            return Ok(None);
        }
    }
    let share = changes / all as f64;
    let is_restless = share > MOST_CHANGES.1 && share * file.header.rate(signal) > MOST_CHANGES.0;
    Ok((share <= 0.5 && !is_restless).then_some(pulses))
}
