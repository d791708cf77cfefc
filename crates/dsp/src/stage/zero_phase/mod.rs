//! The band-pass and the notches, run forwards and then backwards.
//!
//! The recording is cut into spans, which are filtered with enough overlap for the start-up to die
//! away. That takes constant memory, however slowly the filter decays.

mod chunks;
mod whole_spans;

use super::{Job, Stage, mark_settling_at_edges, refine_all, wrapping};
use crate::{Passband, butterworth::Cascade, grid::Grid, memo::Memo, prepared::Effect};
use crate::{Prepared, Processing, pool::Pool};
use meower_model::{Description, Problem, Recording, Result, Step, thread_count};
use sci_rs::signal::filter::design::FilterBandType::{Bandpass, Bandstop, Highpass, Lowpass};

const BANDPASS_ORDER: usize = 4;
const NOTCH_ORDER: usize = 2;
/// How far a notch reaches on each side of its frequency.
pub const NOTCH_HALF_WIDTH_HZ: f64 = 2.0;
/// A filter's edges must stay below this share of the rate.
pub const HIGHEST_EDGE: f64 = 0.4999;
/// What is left of the start-up at the end of a span's overlap.
const FORGOTTEN: f64 = 1e-9;
/// What is left of it where the filter counts as settled.
pub(crate) const SETTLED: f64 = 1e-2;
/// The most samples of overlap: an hour and ten minutes at 4000 Hz.
const LONGEST_OVERLAP: u64 = 1 << 24;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, _| {
        (has_filters(processing) && processing.causal_seconds.is_none()).then_some(Effect::Filters)
    },
    fit: |input, job| {
        let (band, notches) = wanted(input, job);
        wrapping(move |input| zero_phase(input, band, &notches))
    },
};

pub(crate) fn has_filters(processing: &Processing) -> bool {
    let has_band = processing
        .bandpass
        .is_some_and(|band| band != Passband::NONE);
    has_band || processing.notch.is_some()
}

/// The band, and the frequencies of the notches.
pub(crate) fn wanted(input: &Prepared, job: &Job) -> (Passband, Vec<f64>) {
    let notches = match &job.processing.notch {
        Some(notch) if !notch.frequencies.is_empty() => notch.frequencies.clone(),
        Some(_) => vec![input.mains().unwrap_or_default().get().into()],
        None => Vec::new(),
    };
    (job.processing.bandpass.unwrap_or(Passband::NONE), notches)
}

/// The filter for one pass, and what it does.
pub(crate) fn design(
    input: &Description,
    band: Passband,
    notches: &[f64],
) -> Result<(Cascade, Vec<Step>)> {
    let rate = input.nominal_rate;
    let path = &input.path;
    let mut cascade = Cascade::default();
    let mut add = |setting, order, kind, edges: &[f64]| match edges[edges.len() - 1] {
        hz if hz > HIGHEST_EDGE * rate => {
            Err(Problem::AboveHalfTheRate { setting, hz, rate }.at(path))
        }
        _ if edges[0] < 1e-6 * rate => Err(Problem::TooLow(setting, rate).at(path)),
        _ => {
            cascade.add(order, kind, edges, rate);
            Ok(())
        }
    };
    match (band.low, band.high) {
        (Some(low), Some(high)) => add("bandpass", BANDPASS_ORDER, Bandpass, &[low, high])?,
        (Some(low), None) => add("bandpass", BANDPASS_ORDER, Highpass, &[low])?,
        (None, Some(high)) => add("bandpass", BANDPASS_ORDER, Lowpass, &[high])?,
        (None, None) => {}
    }
    let mut steps = Vec::from_iter(band.low.map(Step::HighPass));
    steps.extend(band.high.map(Step::LowPass));
    for &hz in notches {
        let edges = [hz - NOTCH_HALF_WIDTH_HZ, hz + NOTCH_HALF_WIDTH_HZ];
        add("notch", NOTCH_ORDER, Bandstop, &edges)?;
        steps.push(Step::Notch(hz));
    }
    Ok((cascade, steps))
}

fn zero_phase(input: Recording, band: Passband, notches: &[f64]) -> Result<Recording> {
    let mut description = input.description().clone();
    let (cascade, mut steps) = design(&description, band, notches)?;
    if band.low.is_some() {
        for channel in &mut description.channels {
            channel.offset_microvolts = 0.0;
        }
    }
    let overlap = cascade.decay_frames(FORGOTTEN);
    if overlap > LONGEST_OVERLAP {
        return Err(Problem::NeverSettles.at(description.path));
    }
    steps.push(Step::ZeroPhase);
    description.add_steps(&steps);
    mark_settling_at_edges(&mut description, cascade.decay_frames(SETTLED));
    Ok(filtered(input, description, cascade, overlap, 0))
}

/// Holds whole spans if they fit in memory. Their least overlap and length are in samples.
pub(super) fn filtered(
    input: Recording,
    mut description: Description,
    cascade: Cascade,
    overlap: u64,
    least_span: u64,
) -> Recording {
    let chunk = (overlap / 256).max(1024);
    let overlap = overlap.div_ceil(chunk);
    let span = (3 * overlap).max(16).max(least_span / chunk);
    let factors = refine_all(&mut description);
    // A span for each thread to work on, and two that are still being read.
    let kept = description.most_threads().min(thread_count()).max(2) + 2;
    let counts = (span + 2 * overlap) * chunk * factors.len().max(16) as u64;
    if counts <= whole_spans::MOST_COUNTS
        && let Some((cascade, gain)) = cascade.without_gain()
    {
        let source = whole_spans::WholeSpans {
            spans: Grid::new(&input, span * chunk),
            input,
            cascade,
            factors: factors.iter().map(|factor| factor * gain * gain).collect(),
            overlap: overlap * chunk,
            kept: Memo::new(kept),
            spare_planes: Pool::default(),
            spare_rows: Pool::default(),
        };
        return Recording::new(description, source);
    }
    let source = chunks::Chunks {
        chunks: Grid::new(&input, chunk),
        input,
        cascade,
        factors,
        span,
        overlap,
        kept: Memo::new(kept),
    };
    Recording::new(description, source)
}
