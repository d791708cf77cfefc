//! Changing the sign of channels. Counts are negated, so that a count's size stays positive.

use super::{ALL_COUNTS, Job, Purpose, Stage, wrapping};
use crate::{Sign, lanes::vectorized, prepared::Effect};
use meower_model::{Channel, Recording, Source, Step};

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
    negate(&input, must_turn, |channel| {
        channel.turned = !channel.turned;
        None
    })
}

/// Negates every voltage. The counts stay as wide as they were, so the lowest count of two's
/// complement becomes the highest.
fn invert(input: Recording) -> Recording {
    let is_voltage = |channel: &Channel| channel.other_unit.is_none();
    let mut inverted = negate(&input, is_voltage, |channel| {
        let (lowest, highest) = channel.rails;
        (lowest == !highest).then_some(highest)
    });
    inverted.description_mut().add_steps(&[Step::Invert]);
    inverted
}

/// `prepare` sees each channel that is to be negated. If it gives a count, no negated count is
/// higher than that, and the rails stay as they are.
fn negate(
    input: &Recording,
    is_wanted: impl Fn(&Channel) -> bool,
    prepare: impl Fn(&mut Channel) -> Option<i32>,
) -> Recording {
    let mut description = input.description().clone();
    // All ones for a channel that is negated.
    let mut masks = vec![0; description.channels.len()];
    // The most that a count may be with its bits flipped, before a negation adds its 1.
    let mut highest = vec![i32::MAX; masks.len()];
    for (at, channel) in description.channels.iter_mut().enumerate() {
        if !is_wanted(channel) {
            continue;
        }
        masks[at] = -1;
        highest[at] = i32::MAX - 1;
        channel.offset_microvolts = 0.0 - channel.offset_microvolts;
        if let Some(count) = prepare(channel) {
            highest[at] = count - 1;
        } else if channel.rails != ALL_COUNTS {
            let (lowest, highest) = channel.rails;
            channel.rails = (highest.saturating_neg(), lowest.saturating_neg());
        }
    }
    let [masks, highest] = [masks, highest].map(|row| row.repeat(LANES));
    let input = input.clone();
    Recording::filled_by(description, move |block| {
        input.fill(block)?;
        let counts = block.values_mut().0;
        vectorized!(for row in counts.chunks_mut(masks.len()) {
            for (count, (&mask, &highest)) in row.iter_mut().zip(masks.iter().zip(&highest)) {
                *count = (*count ^ mask).min(highest).wrapping_sub(mask);
            }
        });
        Ok(())
    })
}
