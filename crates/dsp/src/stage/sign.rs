//! Changing the sign of channels. Counts are negated, so that a count's size stays positive.

use super::{ALL_COUNTS, Job, Purpose, Stage, wrapping};
use crate::{Sign, prepared::Effect};
use meower_model::{Channel, Description, Recording, Source, Step};

/// Frames side by side, which gives the compiler long rows to vectorise.
const LANES: usize = 8;

pub(crate) const STAGE: Stage = Stage {
    effect: |_, _| Some(Effect::Prepares),
    fit: |_, job| {
        let sign = wanted(job);
        wrapping(move |input| Ok(orient(input, sign)))
    },
};

pub(crate) const INVERT: Stage = Stage {
    effect: |processing, _| processing.invert.then_some(Effect::Mixes),
    fit: |_, _| wrapping(|input| Ok(invert(input))),
};

/// The sign that the channels have until they are inverted.
pub(super) fn wanted(job: &Job) -> Sign {
    if job.processing.invert || job.purpose == Purpose::Counts {
        Sign::Recorded
    } else {
        job.processing.sign
    }
}

/// Gives `sign` to the channels whose wiring is known. It undoes an earlier call exactly.
pub(super) fn orient(input: Recording, sign: Sign) -> Recording {
    let old = input.description();
    let must_turn = |channel: &Channel| match sign {
        Sign::Electrode => channel.is_wired_reversed() && !old.is_opposite(channel),
        Sign::Recorded => channel.turned,
        Sign::Unchanged => false,
    };
    if !old.channels.iter().any(must_turn) {
        return input;
    }
    let turn = |channel: &mut Channel| {
        if !must_turn(channel) {
            return Flip::NONE;
        }
        channel.turned = !channel.turned;
        mirror(channel)
    };
    let mut description = old.clone();
    let flips = description.channels.iter_mut().map(turn).collect();
    negated(input, description, flips)
}

/// Negates every voltage. The counts stay as wide as they were, so the lowest count of two's
/// complement becomes the highest.
fn invert(input: Recording) -> Recording {
    let flip = |channel: &mut Channel| {
        if channel.other_unit.is_some() {
            return Flip::NONE;
        }
        let (lowest, highest) = channel.rails;
        let mut flip = mirror(channel);
        if lowest == !highest {
            channel.rails = (lowest, highest);
            flip.too_high = highest.wrapping_add(1);
        }
        flip
    };
    let mut description = input.description().clone();
    description.add_steps(&[Step::Invert]);
    let flips = description.channels.iter_mut().map(flip).collect();
    negated(input, description, flips)
}

/// Describes a channel whose counts are negated.
fn mirror(channel: &mut Channel) -> Flip {
    if channel.rails != ALL_COUNTS {
        let (lowest, highest) = channel.rails;
        channel.rails = (highest.saturating_neg(), lowest.saturating_neg());
    }
    channel.offset_microvolts = 0.0 - channel.offset_microvolts;
    Flip {
        mask: -1,
        ..Flip::NONE
    }
}

#[derive(Clone, Copy)]
struct Flip {
    /// All ones for a channel that is negated, and otherwise zero.
    mask: i32,
    /// A result that is lowered by one. No negation gives `i32::MIN`.
    too_high: i32,
}

impl Flip {
    const NONE: Self = Self {
        mask: 0,
        too_high: i32::MIN,
    };
}

fn negated(input: Recording, description: Description, flips: Vec<Flip>) -> Recording {
    let row = flips.repeat(LANES);
    let masks: Vec<i32> = row.iter().map(|flip| flip.mask).collect();
    let too_high: Vec<i32> = row.iter().map(|flip| flip.too_high).collect();
    Recording::filled_by(description, move |block| {
        input.fill(block)?;
        for row in block.values_mut().0.chunks_mut(masks.len()) {
            for (count, (&mask, &too_high)) in row.iter_mut().zip(masks.iter().zip(&too_high)) {
                let flipped = (*count ^ mask).saturating_sub(mask);
                *count = flipped + (mask & -i32::from(flipped == too_high));
            }
        }
        Ok(())
    })
}
