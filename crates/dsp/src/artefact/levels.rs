//! How large a channel's signal is in the calm parts of some tiles, in µV rms.

use super::{
    spectra::Powers,
    trace::{Ticks, Trace},
};
use std::ops::Range;

/// A level is one that this share of the time stays under, so most of the time may be spoilt.
const CALM_SHARE: f32 = 0.3;
/// Deflections are sized in this many pieces of a tile, so that blinks leave some untouched.
const PIECES: usize = 5;
/// The rms of a steady signal over that of its calm pieces.
const CALM_TO_RMS: f32 = 1.3;
/// Even in deep sleep, theta's rms is at most this many times that of its upper end.
const MOST_OF_UPPER_THETA: f32 = 3.0;
/// Theta over beta, from the most of a waking brain to the least of a sleeping one.
const FALLING_ASLEEP: Range<f32> = 2.5..4.0;

/// The value that `share` of the finite ones stay under, or NaN. Between two, it takes the lower.
pub(super) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values = Vec::from_iter(values);
    values.retain(|value| value.is_finite());
    let Some(last) = values.len().checked_sub(1) else {
        return f32::NAN;
    };
    let place = (last as f32 * share + 0.49) as usize;
    *values.select_nth_unstable_by(place, f32::total_cmp).1
}

pub(super) fn band_level(traces: &[&Trace], band: impl Fn(&Powers) -> f32) -> f32 {
    let windows = traces.iter().flat_map(|trace| &trace.windows);
    quantile(windows.map(band), CALM_SHARE).sqrt()
}

/// That of the brain's own theta. A slow sway adds to the band's lower end alone.
pub(super) fn theta_level(traces: &[&Trace]) -> f32 {
    let upper = band_level(traces, |powers| powers.upper_theta);
    band_level(traces, |powers| powers.theta).min(MOST_OF_UPPER_THETA * upper)
}

pub(super) fn beta_level(traces: &[&Trace]) -> f32 {
    band_level(traces, |powers| powers.beta)
}

/// That of the deflections of one width.
pub(super) fn calm_deflection(traces: &[&Trace], width: usize, ticks: &Ticks) -> f32 {
    let deflections = traces.iter().map(|trace| &trace.deflections[width]);
    let own = deflections.map(|all| &all[ticks.own.clone()]);
    let pieces = own.flat_map(|own| own.chunks_exact(own.len() / PIECES));
    let mean_square =
        |piece: &[f32]| piece.iter().map(|value| value * value).sum::<f32>() / piece.len() as f32;
    quantile(pieces.map(mean_square), CALM_SHARE).sqrt() * CALM_TO_RMS
}

/// From 0 for a waking brain's spectrum to 1 for that of sleep, or if the rate is too low to tell.
pub(super) fn sleepiness(theta: f32, beta: f32) -> f32 {
    let way = (theta / beta - FALLING_ASLEEP.start) / (FALLING_ASLEEP.end - FALLING_ASLEEP.start);
    if way.is_nan() {
        1.0
    } else {
        way.clamp(0.0, 1.0)
    }
}
