//! Choosing channels, and changing their reference and sign.

use super::{full_scale, mark_computed, refine};
use crate::{Processing, Reference, lanes::to_count};
use meower_recording::{Block, Channel, Description, Error, Recording, Result, Source, printable};

/// Which channels are kept, and which make up the reference.
///
/// Its input has the kept channels first, then any that only the reference needs.
#[derive(Clone, Debug)]
pub(crate) struct Montage {
    kept: usize,
    /// The channels that were named as the reference.
    pub named_reference: Vec<usize>,
}

fn is_live_voltage(channel: &Channel) -> bool {
    channel.powered && channel.other_unit.is_none()
}

/// Whether a new reference is subtracted from it.
pub(crate) fn takes_reference(channel: &Channel) -> bool {
    is_live_voltage(channel)
}

impl Montage {
    /// Narrows a recording to the channels that `processing` needs.
    pub fn select(
        mut input: Recording,
        processing: &Processing,
        for_analysis: bool,
    ) -> Result<(Recording, Self)> {
        let description = input.description_mut();
        let all: Vec<_> = (0..description.channels.len()).collect();
        let mut order = match &processing.channels[..] {
            [] => all.clone(),
            labels => find_all(description, labels, "--channels")?,
        };
        if for_analysis {
            leave_out_unusable(description, &mut order, !processing.channels.is_empty())?;
        }
        let mut montage = Self {
            kept: order.len(),
            named_reference: Vec::new(),
        };
        let live = |index: &usize| is_live_voltage(&description.channels[*index]);
        let refuse = |cause: &str| Err(Error::unsupported(&description.path, cause));
        match &processing.reference {
            Some(Reference::Average) if order.iter().copied().filter(live).count() < 2 => {
                return refuse("--reference average needs at least two powered voltage channels");
            }
            Some(Reference::Channels(labels)) => {
                let named = find_all(description, labels, "--reference")?;
                if named.is_empty() || !named.iter().all(live) {
                    return refuse(
                        "--reference takes only powered channels that measure a voltage",
                    );
                }
                for index in named {
                    let known = order.iter().position(|&other| other == index);
                    montage.named_reference.push(known.unwrap_or(order.len()));
                    order.extend(known.is_none().then_some(index));
                }
            }
            _ => {}
        }
        Ok((
            if order == all {
                input
            } else {
                pick(input, order)
            },
            montage,
        ))
    }

    /// Subtracts the reference, drops the channels that only it needed, and inverts.
    pub fn apply(&self, mut recording: Recording, processing: &Processing) -> Recording {
        if let Some(reference) = &processing.reference {
            recording = self.refer(recording, reference);
        }
        if processing.invert {
            recording = invert(recording);
        }
        recording
    }

    fn refer(&self, input: Recording, reference: &Reference) -> Recording {
        let mut description = input.description().clone();
        let channels = &input.description().channels;
        let members: Vec<_> = match reference {
            Reference::Channels(_) => self.named_reference.clone(),
            _ => (0..self.kept)
                .filter(|&index| is_live_voltage(&channels[index]))
                .collect(),
        };
        let share = 1.0 / members.len() as f64;
        let mean = |value: &dyn Fn(&Channel) -> f64| -> f64 {
            members
                .iter()
                .map(|&index| value(&channels[index]) * share)
                .sum()
        };
        let offset = mean(&|channel| channel.offset_microvolts);
        let peak = mean(&|channel| full_scale(channel) * channel.microvolts_per_count.abs());
        description.channels.truncate(self.kept);
        let mix = |channel: &mut Channel| {
            if !is_live_voltage(channel) {
                return [1.0, 0.0];
            }
            channel.offset_microvolts -= offset;
            let peak = full_scale(channel).max(peak / channel.microvolts_per_count.abs());
            [refine(channel, peak), -1.0 / channel.microvolts_per_count]
        };
        let mixes = description.channels.iter_mut().map(mix).collect();
        let weight = |&index: &usize| (index, channels[index].microvolts_per_count * share);
        let weights = members.iter().map(weight).collect();
        mark_computed(&mut description);
        description.processing.push(format!("REF:{reference}"));
        Recording::new(
            description,
            Referred {
                input,
                weights,
                mixes,
            },
        )
    }
}

/// Finds channels by label: exactly, or else ignoring case.
fn find_all(description: &Description, labels: &[String], flag: &str) -> Result<Vec<usize>> {
    let known = || description.channels.iter().map(|channel| &channel.label);
    let mut found = Vec::new();
    for label in labels.iter().map(|label| label.trim()) {
        let loosely = || known().position(|known| known.to_lowercase() == label.to_lowercase());
        let problem = match known().position(|known| known == label).or_else(loosely) {
            Some(index) if found.contains(&index) => " twice".to_owned(),
            Some(index) => {
                found.push(index);
                continue;
            }
            None => {
                let known: Vec<_> = known().map(String::as_str).collect();
                format!(", but the channels are {}", known.join(", "))
            }
        };
        let cause = printable(&format!("{flag} names \"{label}\"{problem}"));
        return Err(Error::unsupported(&description.path, cause));
    }
    Ok(found)
}

/// Drops powered-down channels, and those that are no voltage unless they were asked for or are
/// all that there is.
fn leave_out_unusable(
    description: &mut Description,
    order: &mut Vec<usize>,
    asked_for: bool,
) -> Result<()> {
    let any_unit = asked_for || !description.channels.iter().any(is_live_voltage);
    let mut leave_out = |reason: &str, unusable: &dyn Fn(&Channel) -> bool| {
        let dropped = order.extract_if(.., |index| unusable(&description.channels[*index]));
        let labels: Vec<_> = dropped
            .map(|index| &*description.channels[index].label)
            .collect();
        if !labels.is_empty() {
            let warning = format!("left out, as {reason}: {}", labels.join(", "));
            description.warnings.push(printable(&warning));
        }
    };
    leave_out("powered down", &|channel| !channel.powered);
    leave_out("no voltage", &|channel| {
        !any_unit && channel.other_unit.is_some()
    });
    match order.is_empty() {
        true => Err(Error::unsupported(
            &description.path,
            "every channel to analyse was powered down",
        )),
        false => Ok(()),
    }
}

/// Fills `block` by making each of its frames from the input's frame.
fn map_frames(
    input: &Recording,
    block: &mut Block,
    make: impl Fn(&[i32], &mut [i32]),
) -> Result<()> {
    let (mut source, channels) = (Block::default(), block.channels());
    input.read(block.samples(), &mut source)?;
    let (counts, aux) = block.values_mut();
    aux.copy_from_slice(source.aux());
    let from = source.counts().chunks_exact(source.channels());
    for (from, to) in from.zip(counts.chunks_exact_mut(channels)) {
        make(from, to);
    }
    Ok(())
}

fn pick(input: Recording, order: Vec<usize>) -> Recording {
    let mut description = input.description().clone();
    let channel = |&index: &usize| description.channels[index].clone();
    description.channels = order.iter().map(channel).collect();
    Recording::new(description, Picked { input, order })
}

struct Picked {
    input: Recording,
    order: Vec<usize>,
}

impl Source for Picked {
    fn fill(&self, block: &mut Block) -> Result<()> {
        map_frames(&self.input, block, |from, to| {
            for (count, &index) in to.iter_mut().zip(&self.order) {
                *count = from[index];
            }
        })
    }
}

struct Referred {
    input: Recording,
    /// Each reference channel, and the µV that one of its counts adds to the reference.
    weights: Vec<(usize, f64)>,
    /// For each output, its counts in one of its input's counts and in one µV of the reference.
    mixes: Vec<[f64; 2]>,
}

impl Source for Referred {
    fn fill(&self, block: &mut Block) -> Result<()> {
        map_frames(&self.input, block, |from, to| {
            let part = |&(index, weight): &(usize, f64)| f64::from(from[index]) * weight;
            let reference: f64 = self.weights.iter().map(part).sum();
            for ((count, &own), mix) in to.iter_mut().zip(from).zip(&self.mixes) {
                *count = to_count(f64::from(own) * mix[0] + reference * mix[1]);
            }
        })
    }
}

/// Negates counts, which keeps their scale. The lowest count of two's complement has no opposite,
/// and becomes the highest.
fn invert(input: Recording) -> Recording {
    let mut description = input.description().clone();
    description.processing.push("INV".to_owned());
    let flip = |channel: &mut Channel| {
        if channel.other_unit.is_some() {
            return (1, i32::MAX);
        }
        let (lowest, highest) = channel.rails;
        if lowest != !highest {
            channel.rails = (highest.saturating_neg(), lowest.saturating_neg());
        }
        channel.offset_microvolts = 0.0 - channel.offset_microvolts;
        (-1, channel.rails.1)
    };
    let flips = description.channels.iter_mut().map(flip).collect();
    Recording::new(description, Inverted { input, flips })
}

struct Inverted {
    input: Recording,
    /// Each channel's sign and highest count.
    flips: Vec<(i32, i32)>,
}

impl Source for Inverted {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        for frame in block.values_mut().0.chunks_exact_mut(self.flips.len()) {
            for (count, &(sign, highest)) in frame.iter_mut().zip(&self.flips) {
                let flipped = count.saturating_mul(sign);
                *count = flipped - i32::from(flipped.checked_sub(1) == Some(highest));
            }
        }
        Ok(())
    }
}
