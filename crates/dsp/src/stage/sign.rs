//! Changing the sign of channels. Counts are negated, so that a count's size stays positive.

use super::{ALL_COUNTS, Job, Purpose, Stage, wrapping};
use crate::{Sign, prepared::Effect};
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
        (lowest == !highest).then(|| highest.wrapping_add(1))
    });
    inverted.description_mut().add_steps(&[Step::Invert]);
    inverted
}

/// `prepare` sees each channel that is to be negated. If it gives the count that would be one too
/// high, that count is lowered, and the rails stay as they are.
fn negate(
    input: &Recording,
    is_wanted: impl Fn(&Channel) -> bool,
    prepare: impl Fn(&mut Channel) -> Option<i32>,
) -> Recording {
    let mut description = input.description().clone();
    // All ones for a channel that is negated.
    let mut masks = vec![0; description.channels.len()];
    // No negation gives `i32::MIN`.
    let mut too_high = vec![i32::MIN; masks.len()];
    for (at, channel) in description.channels.iter_mut().enumerate() {
        if !is_wanted(channel) {
            continue;
        }
        masks[at] = -1;
        channel.offset_microvolts = 0.0 - channel.offset_microvolts;
        if let Some(count) = prepare(channel) {
            too_high[at] = count;
        } else if channel.rails != ALL_COUNTS {
            let (lowest, highest) = channel.rails;
            channel.rails = (highest.saturating_neg(), lowest.saturating_neg());
        }
    }
    let [masks, too_high] = [masks, too_high].map(|row| row.repeat(LANES));
    let input = input.clone();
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
