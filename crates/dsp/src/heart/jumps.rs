//! Peaks that an electrode makes: pops, steps, and flips from rail to rail.
//!
//! Filters give them the look of a QRS complex, so they are judged before any but the notch.

use super::series::around;

/// A peak's cause lies this near to it.
const REACH_SECONDS: f64 = 0.06;
/// No wave of the heart is over, or rises fully, within so short a time.
const INSTANT_SECONDS: f64 = 0.008;
/// Without its briefest spikes, a pop keeps less than this share of its filtered swing.
const LEFT_OF_POP: f64 = 0.4;
/// A pacemaker's spike is followed within this time by a complex with over this share of that swing.
const PACED_SECONDS: f64 = 0.1;
const LEFT_OF_PACED: f64 = 0.6;
/// Under this rate, a narrow complex is itself little more than a spike, and keeps half as much.
const FINE_RATE: f64 = 200.0;
/// Under this rate, two samples are long enough for a wide complex's downstroke.
const LOWEST_SPREAD_RATE: f64 = 120.0;
/// A step makes this share of its swing in an instant.
const STEP: f64 = 0.75;
/// Its way back is less steep than this share of that, which a complex's never is.
const WAY_BACK: f64 = 0.3;

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn swing(values: &[f64]) -> f64 {
    let (low, high) = extremes(values.iter().copied());
    high - low
}

/// Whether the peak at `index` is a jump. `wide` is the signal that `smooth` was filtered from.
pub(super) fn is_jump(wide: &[f64], smooth: &[f64], index: usize, rate: f64) -> bool {
    let reach = (REACH_SECONDS * rate) as usize;
    let instant = ((INSTANT_SECONDS * rate).round() as usize).max(1);
    let without_spikes = |reach: usize| {
        let mut sorted = Vec::new();
        let middle = |neighbours: &[f64]| {
            neighbours.clone_into(&mut sorted);
            *sorted.select_nth_unstable_by(instant, f64::total_cmp).1
        };
        let near = around(wide, index, reach + instant);
        Vec::from_iter(near.windows(2 * instant + 1).map(middle))
    };
    let despiked = without_spikes(reach);
    let size = swing(&despiked);
    let is_coarse = rate < FINE_RATE;
    let leniency = if is_coarse { 0.5 } else { 1.0 };
    // A pop may sit on the flank of a T wave.
    let net_change = despiked[despiked.len() - 1] - despiked[0];
    let slope = net_change / (despiked.len() - 1) as f64;
    let level = (0..)
        .zip(&despiked)
        .map(|(at, value)| value - slope * f64::from(at));
    let (low, high) = extremes(level);
    let filtered = swing(around(smooth, index, reach));
    if high - low < leniency * LEFT_OF_POP * filtered {
        return swing(&without_spikes((PACED_SECONDS * rate) as usize))
            < leniency * LEFT_OF_PACED * filtered;
    }
    // An ADC's own filter spreads a step over two samples. At a low rate a complex may be as steep,
    // but it does not stay.
    let frames = instant.max(if rate < LOWEST_SPREAD_RATE { 1 } else { 2 });
    let changes = despiked.windows(frames + 1).map(|run| run[frames] - run[0]);
    let (fall, rise) = extremes(changes);
    let steepest = rise.max(-fall);
    let is_one_way = steepest > STEP * size && rise.min(-fall) < WAY_BACK * steepest;
    is_one_way && (!is_coarse || net_change.abs() > STEP * size)
}
