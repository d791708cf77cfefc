//! Filling the gaps, and the frames that hold no signal, as far as what follows needs that.

mod autoregression;
mod bridge;
mod filling;
pub(super) mod hold;

use super::{Purpose, Stage, wrapping};
use crate::prepared::Effect::{BoardFilters, Filters, Prepares, Resamples};

pub(crate) const STAGE: Stage = Stage {
    effect: |_, _| Some(Prepares),
    fit: |_, job| {
        let is_filtered =
            job.has_any(&[BoardFilters, Filters, Resamples]) || job.processing.clean.is_some();
        if is_filtered || job.purpose == Purpose::Analysis || job.processing.bridge_gaps {
            // From power-on, the board filters the frames that open a run like any others.
            let keeps_opening = job.has_any(&[BoardFilters]) && !job.processing.settled;
            wrapping(move |input| Ok(bridge::bridge(hold::hold(input, keeps_opening))))
        } else if job.purpose == Purpose::Export {
            wrapping(|input| Ok(hold::hold_for_export(input)))
        } else {
            wrapping(Ok)
        }
    },
};
