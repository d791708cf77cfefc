//! The weights of the predictions, by least squares. Only packing needs this, and any weights
//! give the same samples back.
//!
//! A value costs the logarithm of its size, so loud stretches must not decide the weights. Each is
//! turned down first.

use meower_model::quantile;

/// Weights have so many bits after the point.
pub(crate) const POINT: u32 = 14;
/// With weights under this, no sum leaves 64 bits.
pub(crate) const MOST_WEIGHT: i64 = 1 << 24;
pub(crate) const ORDER: usize = 16;
/// Values that share an estimate of their loudness.
const STRETCH: usize = 64;
/// Values beyond so many times that are cut off.
const OUTLIER: f64 = 6.0;
/// Finer weights between channels cost more than they save.
const CROSS_STEP: f64 = 16.0;

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 16];
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<16>();
    let (b, b_rest) = b[..length].as_chunks::<16>();
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
        std::hint::black_box(());
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The mean size of each stretch, but at least 1, and the median of those.
#[inline(always)]
fn loudness(values: &[i32]) -> (Vec<f64>, f64) {
    let mut sizes = Vec::new();
    for stretch in values.chunks(STRETCH) {
        let sum: u64 = stretch
            .iter()
            .map(|value| u64::from(value.unsigned_abs()))
            .sum();
        sizes.push((sum as f64 / stretch.len() as f64).max(1.0));
    }
    let usual = quantile(sizes.iter().copied(), 0.5).unwrap_or(1.0);
    (sizes, usual)
}

fn whole(weight: f64, step: f64) -> i64 {
    (((weight * f64::from(1 << POINT) / step).round() * step) as i64)
        .clamp(-MOST_WEIGHT, MOST_WEIGHT)
}

/// The weights of a channel's last differences, the latest first, by Levinson's recursion.
#[inline(always)]
pub(crate) fn of_own_past(values: &[i32]) -> [i64; ORDER] {
    let (sizes, usual) = loudness(values);
    // The gain changes smoothly, and is zero at both ends, or hum would spread over all frequencies.
    let gain = |edge: usize| match sizes.get(edge.wrapping_sub(1)..edge + 1) {
        Some(around) => {
            (2.0 * usual / around[0].max(around[1])).min(1.0)
                * (edge.min(sizes.len() - edge) as f64 / 3.0).min(1.0)
        }
        None => 0.0,
    };
    let mut softened = vec![0.0; values.len()];
    let stretches = values.chunks(STRETCH).zip(softened.chunks_mut(STRETCH));
    for (at, (from, to)) in stretches.enumerate() {
        let first = gain(at);
        let slope = (gain(at + 1) - first) / from.len() as f64;
        let limit = OUTLIER * sizes[at];
        for (place, (&value, softened)) in (0..).zip(from.iter().zip(to)) {
            *softened = f64::from(value).clamp(-limit, limit) * (first + slope * f64::from(place));
        }
    }
    let mut correlation = [0.0; ORDER + 1];
    for (lag, sum) in correlation.iter_mut().enumerate() {
        *sum = dot(&softened, softened.get(lag..).unwrap_or_default());
    }
    let mut weights = [0.0; ORDER];
    let mut error = correlation[0] * (1.0 + 1e-9) + 1.0;
    for order in 0..ORDER {
        let known: f64 = (0..order)
            .map(|lag| weights[lag] * correlation[order - lag])
            .sum();
        let reflection = (correlation[order + 1] - known) / error;
        let before = weights;
        (0..order).for_each(|lag| weights[lag] -= reflection * before[order - 1 - lag]);
        weights[order] = reflection;
        error *= 1.0 - reflection * reflection;
    }
    weights.map(|weight| whole(weight, 1.0))
}

/// For each channel in turn, the weights of the channels before it.
#[inline(always)]
pub(crate) fn of_earlier_channels(channels: &[Vec<i32>]) -> Vec<i64> {
    let mut gains = vec![1.0_f64; channels[0].len().div_ceil(STRETCH)];
    for channel in channels {
        let (sizes, usual) = loudness(channel);
        for (gain, size) in gains.iter_mut().zip(sizes) {
            *gain = gain.min(1.5 * usual / size);
        }
    }
    // The first values have no past, and so are badly predicted.
    gains[0] = 0.0;
    let mut softened = vec![vec![0.0; channels[0].len()]; channels.len()];
    for (from, to) in channels.iter().zip(&mut softened) {
        for ((from, to), gain) in from.chunks(STRETCH).zip(to.chunks_mut(STRETCH)).zip(&gains) {
            to.iter_mut()
                .zip(from)
                .for_each(|(to, &from)| *to = f64::from(from) * gain);
        }
    }
    // Gram and Schmidt: `bases[j]` says which sum of channels is the part of channel j that is its own.
    let (mut bases, mut weights): (Vec<(Vec<f64>, f64)>, _) = (Vec::new(), Vec::new());
    for (at, own) in softened.iter().enumerate() {
        let mut products = Vec::new();
        for other in &softened[..=at] {
            products.push(dot(own, other));
        }
        let mut basis = vec![0.0; at];
        let mut power = products[at] * (1.0 + 1e-7) + 1.0;
        for (earlier, earlier_power) in &bases {
            let shared = dot(earlier, &products);
            for (own, earlier) in basis.iter_mut().zip(earlier) {
                *own -= shared / earlier_power * earlier;
            }
            power -= shared * shared / earlier_power;
        }
        weights.extend(basis.iter().map(|weight| whole(-weight, CROSS_STEP)));
        basis.push(1.0);
        bases.push((basis, power.max(1.0)));
    }
    weights
}
