//! Changing the sign of channels. Counts are negated, so that a count's size stays positive.

use super::ALL_COUNTS;
use crate::Sign;
use meower_model::{Block, Channel, Description, Recording, Result, Source, Step};

/// Frames side by side, which gives the compiler long rows to vectorise.
const LANES: usize = 8;

/// Gives `sign` to the channels whose wiring is known. It undoes an earlier call exactly.
pub(crate) fn orient(input: Recording, sign: Sign) -> Recording {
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
pub(super) fn invert(input: Recording) -> Recording {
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
    let source = Negated {
        input,
        masks: row.iter().map(|flip| flip.mask).collect(),
        too_high: row.iter().map(|flip| flip.too_high).collect(),
    };
    Recording::new(description, source)
}

struct Negated {
    input: Recording,
    masks: Vec<i32>,
    too_high: Vec<i32>,
}

impl Source for Negated {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        for row in block.values_mut().0.chunks_mut(self.masks.len()) {
            let flips = self.masks.iter().zip(&self.too_high);
            for (count, (&mask, &too_high)) in row.iter_mut().zip(flips) {
                let flipped = (*count ^ mask).saturating_sub(mask);
                *count = flipped + (mask & -i32::from(flipped == too_high));
            }
        }
        Ok(())
    }
}
