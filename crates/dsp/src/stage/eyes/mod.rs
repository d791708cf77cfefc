//! Removing blinks and eye movements. docs/methods/cleaning.md describes the method.

mod events;
mod marks;
mod piece;
mod places;
mod sources;
mod subtract;
mod survey;

use super::{Job, Stage, gaps::hold::hold, refine_all, wrapping};
use crate::{
    Prepared,
    prepared::{Effect, Model},
};
use itertools::Itertools;
use meower_model::{
    Description, EyeRemoval, Notice, Recording, Result, Source, Step, notice, printable,
};
use places::Place;
use std::sync::Arc;
use subtract::Subtraction;

/// A notice names the channels that lost most.
const MOST_NAMED: usize = 4;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, _| processing.clean.map(|_| Effect::Mixes),
    fit,
};

fn fit(input: &Prepared, job: &Job) -> Result<Arc<dyn Model>> {
    let electrodes = places::electrodes(input.description(), input.chosen())?;
    let first_places = input.chosen().first_places();
    let found = input.remembered(|| {
        let (eyes, removal) = survey::survey(&hold(input.recording().clone(), false), &electrodes)?;
        Ok((Arc::new(eyes), removal))
    })?;
    let has_places = electrodes.iter().any(|own| own.place != Place::Unknown);
    // The board's filters take only counts like the board's.
    let keeps_scale = job.has_any(&[Effect::BoardFilters]);
    wrapping(move |mut input| {
        let (eyes, removal) = &*found;
        let description = input.description_mut();
        description.warnings.push(notice(removal, has_places));
        description.cleaning.eyes = Some(removal.clone());
        if eyes.pieces.is_empty() {
            return Ok(input);
        }
        let mut description = description.clone();
        description.add_steps(&[Step::EyesRemoved]);
        if keeps_scale {
            let factors = vec![1.0; description.channels.len()];
            let cleaned = Subtraction::new(input, eyes.clone(), &first_places, factors);
            return Ok(within_rails(description, cleaned));
        }
        let factors = refine_all(&mut description);
        let cleaned = Subtraction::new(input, eyes.clone(), &first_places, factors);
        Ok(Recording::new(description, cleaned))
    })
}

fn within_rails(description: Description, source: Subtraction) -> Recording {
    let rails = Vec::from_iter(description.channels.iter().map(|channel| channel.rails));
    Recording::filled_by(description, move |block| {
        source.fill(block)?;
        for (count, (lowest, highest)) in block.values_mut().0.iter_mut().zip(rails.iter().cycle())
        {
            *count = (*count).clamp(*lowest, *highest);
        }
        Ok(())
    })
}

fn notice(removal: &EyeRemoval, has_places: bool) -> Notice {
    if removal.changed == 0.0 {
        let text = "no blinks or eye movements were found, so none were removed";
        let notice = Notice::new("no_eyes_found", text);
        if has_places {
            return notice;
        }
        return notice.mended_by("; {} tells which electrodes lie near the eyes", ["labels"]);
    }
    let channels = removal.channels.iter();
    let most = channels.sorted_by(|one, other| other.removed_uv.total_cmp(&one.removed_uv));
    let amounts = most.take(MOST_NAMED);
    let amounts = amounts.map(|own| format!("{} {:.1}", printable(&own.label), own.removed_uv));
    notice!(
        "eyes_removed",
        "blinks and eye movements were removed: {} in all, which changed {:.0}% of the time; the most was taken from {} µV rms",
        removal.events,
        100.0 * removal.changed,
        amounts.format(", ")
    )
}
