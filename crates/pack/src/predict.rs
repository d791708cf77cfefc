//! Counts as what is left after two predictions, in whole numbers only.
//!
//! First each channel's differences are predicted from its own past. What that misses is then
//! predicted from what it missed on the channels before, since hum and the reference are common.

use crate::{
    fit::{self, MOST_WEIGHT, POINT},
    series::{Reader, Writer},
};
use meower_chain::Kernel;

const MOST_ORDER: usize = 32;
const LANES: usize = 16;

/// The product of two values that fit in 32 bits. Saying so lets the compiler use vector multiplies.
#[inline(always)]
fn times(a: i64, b: i64) -> i64 {
    i64::from(a as i32) * i64::from(b as i32)
}

#[inline(always)]
fn rounded(sum: i64) -> i32 {
    ((sum + (1 << (POINT - 1))) >> POINT) as i32
}

/// Adds `sign` times the prediction from other channels, each with its weight.
#[inline(always)]
fn add_weighted<'a>(
    own: &mut [i32],
    sign: i32,
    others: impl Iterator<Item = (&'a [i32], i64)> + Clone,
) {
    const TILE: usize = 256;
    for (tile, own) in own.chunks_mut(TILE).enumerate() {
        let mut sums = [0; TILE];
        for (other, weight) in others.clone() {
            for (sum, &value) in sums.iter_mut().zip(&other[tile * TILE..]) {
                *sum += times(value.into(), weight);
            }
        }
        for (value, sum) in own.iter_mut().zip(sums) {
            *value = value.wrapping_add(rounded(sum).wrapping_mul(sign));
        }
    }
}

/// Writes channels of equal length, which is not zero.
pub(crate) fn encode(mut channels: Vec<Vec<i32>>, writer: &mut Writer) {
    let mut starts = Vec::new();
    let mut shifts = Vec::new();
    let mut own_weights = Vec::new();
    Kernel::best().vectorize(
        #[inline(always)]
        || {
            for counts in &mut channels {
                let mut padded = vec![0; fit::ORDER + 1];
                padded.extend(counts.windows(2).map(|pair| pair[1] - pair[0]));
                // Digital gain leaves the lowest bits empty.
                let shift = padded
                    .iter()
                    .fold(0, |all, value| all | value)
                    .trailing_zeros()
                    % 32;
                padded.iter_mut().for_each(|value| *value >>= shift);
                starts.push(counts[0].into());
                shifts.push(shift.into());
                counts.copy_from_slice(&padded[fit::ORDER..]);
                let weights = fit::of_own_past(counts);
                let past = (1..=fit::ORDER).map(|lag| &padded[fit::ORDER - lag..]);
                add_weighted(counts, -1, past.zip(weights));
                own_weights.extend(weights);
            }
            let cross_weights = fit::of_earlier_channels(&channels);
            for at in (1..channels.len()).rev() {
                let (earlier, own) = channels.split_at_mut(at);
                let weights = cross_weights[at * (at - 1) / 2..].iter().copied();
                let earlier = earlier.iter().map(Vec::as_slice);
                add_weighted(&mut own[0], -1, earlier.zip(weights));
            }
            for series in [&starts, &shifts, &own_weights, &cross_weights] {
                writer.series(series);
            }
            for rests in &channels {
                writer.steps(rests, 0, 1);
            }
        },
    );
}

/// Reads so many channels of so many counts. `put` gets a frame's number, its first channel in a
/// group of sixteen, and that group's counts.
#[inline(always)]
pub(crate) fn decode(
    reader: &mut Reader<'_>,
    count: usize,
    frames: usize,
    mut put: impl FnMut(usize, usize, &[i32; LANES]),
) -> Option<()> {
    let starts = reader.series(count)?;
    let shifts = reader.series(count)?;
    let own_weights = reader.series(count * MOST_ORDER)?;
    let cross_weights = reader.series(count * count)?;
    let order = own_weights.len().checked_div(count)?;
    let lengths = [&starts, &shifts, &own_weights, &cross_weights].map(Vec::len);
    let mut all_weights = own_weights.iter().chain(&cross_weights);
    if lengths != [count, count, count * order, count * (count - 1) / 2]
        || all_weights.any(|weight| !(-MOST_WEIGHT..=MOST_WEIGHT).contains(weight))
        || shifts.iter().any(|shift| !(0..32).contains(shift))
    {
        return None;
    }
    let mut channels: Vec<Vec<i32>> = Vec::new();
    for at in 0..count {
        let own = reader.series_of(frames, |value| value as i32);
        let mut own = own.filter(|own| own.len() == frames)?;
        let first_weight = at * at.saturating_sub(1) / 2;
        let weights = cross_weights[first_weight..].iter().copied();
        add_weighted(&mut own, 1, channels.iter().map(Vec::as_slice).zip(weights));
        channels.push(own);
    }
    for (first, group) in (0..).step_by(LANES).zip(channels.chunks(LANES)) {
        let lanes = |value: &dyn Fn(usize) -> i64| -> [i64; LANES] {
            std::array::from_fn(|lane| value((first + lane).min(count - 1)))
        };
        // Oldest first, as the past is.
        let at_lag = |lag| lanes(&|at| own_weights[at * order + lag]);
        let weights: Vec<_> = (0..order).rev().map(at_lag).collect();
        let mut counts = lanes(&|at| starts[at]).map(|start| start as i32);
        let shifts = lanes(&|at| shifts[at]).map(|shift| shift as u32);
        const TILE: usize = 128;
        let mut past = vec![[0_i64; LANES]; order + TILE];
        for start in (0..frames).step_by(TILE) {
            for (lane, own) in group.iter().enumerate() {
                for (row, &value) in past[order..].iter_mut().zip(&own[start..]) {
                    row[lane] = value.into();
                }
            }
            for at in 0..TILE.min(frames - start) {
                let mut sums = [0; LANES];
                for (row, weights) in past[at..].iter().zip(&weights) {
                    for lane in 0..LANES {
                        sums[lane] += times(row[lane], weights[lane]);
                    }
                    // Each row is a vector already, and must not be gathered across rows.
                    std::hint::black_box(());
                }
                // Without this, the scalar work below keeps some lanes out of the vectors above.
                std::hint::black_box(&mut sums);
                let row = &mut past[order + at];
                for lane in 0..LANES {
                    let difference = (row[lane] as i32).wrapping_add(rounded(sums[lane]));
                    row[lane] = difference.into();
                    counts[lane] = counts[lane].wrapping_add(difference.wrapping_shl(shifts[lane]));
                }
                put(start + at, first, &counts);
            }
            past.copy_within(TILE.., 0);
        }
    }
    Some(())
}
