//! Sixteen channels side by side, the shape in which recursive filters vectorise.

use meower_model::Block;
use std::ops::{Add, Div, Mul, Sub};

/// Channels in a group.
pub(crate) const WIDTH: usize = meower_wire::CHANNELS;

/// Compiles a loop for this CPU's vector instructions. What it calls must be `#[inline(always)]`.
macro_rules! vectorized {
    ($work:expr) => {
        meower_chain::Kernel::best().vectorize(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorized;

/// Keeps the compiler from vectorising the loop around it across rows, by slow gathers, when each
/// row is a vector already.
#[inline(always)]
pub(crate) fn row_by_row() {
    std::hint::black_box(());
}

/// The first channel of each group.
pub(crate) fn groups(channels: usize) -> impl ExactSizeIterator<Item = usize> {
    (0..channels).step_by(WIDTH)
}

/// The counts from `index` on. Lanes beyond a frame's last channel hold values of no meaning.
#[inline(always)]
pub(crate) fn row_at(counts: &[i32], index: usize) -> [i32; WIDTH] {
    let rest = &counts[index..];
    if let Some(row) = rest.first_chunk() {
        return *row;
    }
    let mut row = [0; WIDTH];
    row[..rest.len()].copy_from_slice(rest);
    row
}

/// Writes as much of `row` as fits into what is left of a frame.
#[inline(always)]
pub(crate) fn put_row<const N: usize>(row: [i32; N], rest_of_frame: &mut [i32]) {
    match rest_of_frame.first_chunk_mut() {
        Some(whole) => *whole = row,
        None => rest_of_frame.copy_from_slice(&row[..rest_of_frame.len()]),
    }
}

/// The sum of the products of `weights` and the first of `values`.
#[inline(always)]
pub(crate) fn dot(weights: &[f32], values: &[f32]) -> f32 {
    let (whole, rest) = values[..weights.len()].as_chunks::<8>();
    let (whole_weights, other_weights) = weights.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (values, weights) in whole.iter().zip(whole_weights) {
        for lane in 0..8 {
            sums[lane] += values[lane] * weights[lane];
        }
    }
    // If the compiler sees how the sums are added up, it keeps them in pairs and not in one vector.
    let [a, b, c, d, e, f, g, h] = std::hint::black_box(sums);
    let mut sum = ((a + e) + (c + g)) + ((b + f) + (d + h));
    for (value, weight) in rest.iter().zip(other_weights) {
        sum += value * weight;
    }
    sum
}

/// The nearest count, saturating. Unlike `round` and `as`, this vectorises on every CPU.
#[inline(always)]
pub(crate) fn to_count(value: f64) -> i32 {
    // Adding 1.5 × 2^52 leaves the rounded integer in the low bits.
    const MAGIC: f64 = (3_u64 << 51) as f64;
    (value.clamp(i32::MIN.into(), i32::MAX.into()) + MAGIC).to_bits() as i32
}

/// One number for each channel of a group.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub(crate) const ZERO: Self = Self([0.0; WIDTH]);
    pub(crate) const ONE: Self = Self([1.0; WIDTH]);

    /// A value for each channel of the group that begins at `first`.
    pub(crate) fn of_group(values: &[f64], first: usize) -> Self {
        Self(std::array::from_fn(|lane| {
            values.get(first + lane).copied().unwrap_or_default()
        }))
    }

    /// Makes `rows` this long, with the group that begins at channel `first` from row `start` on.
    /// The block's first and last frames are repeated to fill the rest.
    pub(crate) fn load_padded(
        block: &Block,
        first: usize,
        start: usize,
        length: usize,
        rows: &mut Vec<Self>,
    ) {
        let counts = block.counts();
        let channels = block.channels();
        let end = start + block.frame_count();
        rows.resize(length, Self::ZERO);
        vectorized!(
            for (frame, row) in rows[start..end].iter_mut().enumerate() {
                let counts = row_at(counts, frame * channels + first);
                for (value, &count) in row.0.iter_mut().zip(&counts) {
                    *value = count.into();
                }
            }
        );
        let opening = rows[start];
        let closing = rows[end - 1];
        rows[..start].fill(opening);
        rows[end..].fill(closing);
    }

    #[inline(always)]
    pub(crate) fn to_counts(self) -> [i32; WIDTH] {
        let mut counts = [0; WIDTH];
        for (count, value) in counts.iter_mut().zip(self.0) {
            *count = to_count(value);
        }
        counts
    }
}

/// Four channels. That is one vector on most CPUs, so a loop's whole state can stay in registers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub(crate) struct Quad(pub [f64; QUAD]);

/// Channels in a [`Quad`].
pub(crate) const QUAD: usize = 4;

macro_rules! lane_by_lane {
    ($type:ident, $width:ident: $($operator:ident::$method:ident),+) => {$(
        impl $operator for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..$width {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }

        impl $operator<f64> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self([other; $width]))
            }
        }
    )+};
}

lane_by_lane!(Lanes, WIDTH: Add::add, Sub::sub, Mul::mul, Div::div);
lane_by_lane!(Quad, QUAD: Add::add, Sub::sub, Mul::mul);
