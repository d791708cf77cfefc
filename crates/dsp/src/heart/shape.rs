//! Each beat's R peak, and whether it looks like the others.

use super::{
    candidates::Candidate,
    series::{around, nearest, running_median},
};
use meower_model::median;

/// The R peak lies this near to the peak of the energy.
const SEARCH_SECONDS: f64 = 0.07;
/// Beats are compared over this time on each side of the R peak.
const SHAPE_SECONDS: f64 = 0.1;
/// A beat that correlates less than this with the usual one, or is so many times larger or
/// smaller than its neighbours, is odd.
const ALIKE: (f64, f64) = (0.8, 2.5);
/// The usual beat is the median of about so many.
const MODELS: usize = 31;

/// The place of the greatest `sign × value` near a beat, and that value.
fn extreme(smooth: &[f64], index: usize, reach: usize, sign: f64) -> (usize, f64) {
    let mut best = (index, f64::MIN);
    for (at, value) in (index.saturating_sub(reach)..).zip(around(smooth, index, reach)) {
        if sign * value > best.1 {
            best = (at, sign * value);
        }
    }
    best
}

/// The top of the parabola through a peak and its neighbours.
fn between_samples(smooth: &[f64], peak: usize) -> f64 {
    let offset = match *around(smooth, peak, 1) {
        [before, top, after] => (before - after) / (2.0 * (before - 2.0 * top + after)),
        _ => 0.0,
    };
    peak as f64 + if offset.abs() <= 0.5 { offset } else { 0.0 }
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let count = a.len() as f64;
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [sum_a, sum_b] = [a, b].map(|values| values.iter().sum::<f64>());
    let spreads = (dot(a, a) - sum_a * sum_a / count) * (dot(b, b) - sum_b * sum_b / count);
    (dot(a, b) - sum_a * sum_b / count) / spreads.sqrt()
}

/// For each beat, the place of its R peak and whether it is odd.
pub(super) fn examine(smooth: &[f64], rate: f64, beats: &[Candidate]) -> Vec<(f64, bool)> {
    let [search, reach] = [SEARCH_SECONDS, SHAPE_SECONDS].map(|seconds| (seconds * rate) as usize);
    // An ectopic beat comes early, and may be every second one. So the usual beat is sought among
    // those whose interval before is not the shorter.
    let is_on_time = |&at: &usize| match beats.get(at.wrapping_sub(1)).zip(beats.get(at + 1)) {
        Some((before, after)) => {
            beats[at].seconds - before.seconds >= 0.9 * (after.seconds - beats[at].seconds)
        }
        None => beats.len() < 6,
    };
    let on_time = Vec::from_iter((0..beats.len()).filter(is_on_time));
    let models = on_time
        .iter()
        .step_by(on_time.len().div_ceil(MODELS).max(1));
    let extreme = |beat: &Candidate, sign| extreme(smooth, beat.index, search, sign);
    let lean = |&at: &usize| extreme(&beats[at], -1.0).1 - extreme(&beats[at], 1.0).1;
    let is_negative = median(models.clone().map(lean)).is_some_and(|lean| lean > 0.0);
    let sign = if is_negative { -1.0 } else { 1.0 };
    let peak = |beat: &Candidate| {
        let (usual, size) = extreme(beat, sign);
        match extreme(beat, -sign) {
            (opposite, larger) if larger > 2.0 * size => opposite,
            _ => usual,
        }
    };
    let peaks = Vec::from_iter(beats.iter().map(peak));
    let whole =
        |at: usize| Some(around(smooth, peaks[at], reach)).filter(|own| own.len() > 2 * reach);
    let usual_at = |place: usize| median(models.clone().filter_map(|&at| Some(whole(at)?[place])));
    let usual = Vec::from_iter((0..=2 * reach).map(|place| usual_at(place).unwrap_or(f64::NAN)));
    let heights = Vec::from_iter(on_time.iter().map(|&at| beats[at].height));
    let heights = running_median(&heights, 4);
    let examined = |at: usize| {
        let size =
            beats[at].height / nearest(&heights, on_time.partition_point(|&other| other < at));
        let differs = whole(at).is_some_and(|own| correlation(own, &usual) < ALIKE.0);
        let is_odd = differs || size.max(1.0 / size) > ALIKE.1;
        (between_samples(smooth, peaks[at]), is_odd)
    };
    (0..beats.len()).map(examined).collect()
}
