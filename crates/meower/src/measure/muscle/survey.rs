//! What a sample of its windows tells of a channel: its level at rest, and whether it is an envelope.

use meower_dsp::muscle::Activity;
use meower_model::quantile;

/// Rest is the RMS that this share of the quiet windows stays under.
const REST_QUANTILE: f64 = 0.2;
/// A burst begins at so many times the RMS at rest.
pub(super) const TIMES_REST: f64 = 4.0;
/// A muscle that is hardly ever at rest still is for so many windows in a row, and for this share of the time.
const PAUSE_WINDOWS: usize = 3;
const PAUSE_QUANTILE: f64 = 0.01;
/// An envelope's floor reaches this share of the way to its top.
const FLOOR: f64 = 0.1;

/// One window, after the filters and before them.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub filtered: Activity,
    pub recorded: Activity,
}

/// The RMS at rest, from those of windows in time order.
pub(super) fn rest(levels: &[f64]) -> Option<f64> {
    let loudest = |run: &[f64]| run.iter().copied().fold(0.0, f64::max);
    let pause = quantile(levels.windows(PAUSE_WINDOWS).map(loudest), PAUSE_QUANTILE);
    let is_quiet = |level: &f64| pause.is_none_or(|pause| *level <= TIMES_REST * pause);
    quantile(levels.iter().copied().filter(is_quiet), REST_QUANTILE)
}

/// Whether a sensor has rectified and smoothed the EMG already. Such a signal is not negative, rises
/// far above a flat floor and returns to it, and shows no muscle while it is there. An electrode's
/// offset and drift do not do all of that.
pub(super) fn is_envelope(windows: &[Seen]) -> bool {
    let levels = || windows.iter().map(|window| window.recorded.rms);
    let Some(floor) = quantile(levels(), PAUSE_QUANTILE) else {
        return false;
    };
    let top = levels().fold(0.0, f64::max);
    let is_on_floor = |window: &&Seen| window.recorded.rms < floor + FLOOR * (top - floor);

    // Smoothing may undershoot a little, beside the bursts.
    let lows = || windows.iter().map(|window| window.recorded.lowest);
    let is_positive = lows().all(|low| low > -FLOOR * top)
        && 4 * lows().filter(|&low| low < -FLOOR * floor).count() < windows.len();
    let crosses = |pair: &&[Seen]| is_on_floor(&&pair[0]) != is_on_floor(&&pair[1]);
    let returns = windows.windows(2).filter(crosses).count() > 1;
    let on_floor = windows.iter().filter(is_on_floor);
    let usual = quantile(on_floor.map(|window| window.recorded.rms), 0.5);
    let is_flat = usual.is_some_and(|usual| usual - floor < FLOOR / 4.0 * (top - floor));

    let filtered = Vec::from_iter(windows.iter().map(|window| window.filtered.rms));
    let threshold = TIMES_REST * rest(&filtered).unwrap_or(f64::MAX);
    let loud = || {
        windows
            .iter()
            .filter(|window| window.filtered.fast_rms > threshold)
    };
    let has_muscle_on_floor = 2 * loud().filter(is_on_floor).count() > loud().count();
    is_positive && top > TIMES_REST * floor && returns && is_flat && !has_muscle_on_floor
}
