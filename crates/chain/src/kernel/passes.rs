//! The chain as one pass per filter over a short block, for any instruction set.
//!
//! Sums wrap, so they may be taken in any order. That allows the transposed forms used here, which
//! carry partial sums instead of old samples and compute each product of a symmetric filter once.

// Iterator adapters with closures would keep the vector instructions from being inlined.
#![allow(clippy::needless_range_loop)]

use crate::{
    Chain, LAG, Tuning,
    step::Row,
    tuning::{Biquad, EQUALIZER_OFF, EQUALIZER_SHIFT, GUARD_BITS},
};
use meower_wire::FRAME_BYTES;

/// Frames in a block, which stays in the first-level cache from pass to pass.
const BLOCK: usize = 128;
/// Shorter blocks are not worth setting up, and could not refill the equalizer's state.
const SHORTEST_BLOCK: usize = 6;

/// The last two frames, newest first.
type Past<Value, const N: usize> = [[Value; N]; 2];

/// Arithmetic on a frame that is spread over `N` vectors, in any order of channels.
pub(super) trait Instructions<const N: usize>: Copy {
    /// Signed 32-bit numbers.
    type Value: Copy;
    /// As many wrapping 64-bit sums.
    type Sum: Copy;

    fn unpack(self, frame: &[u8; FRAME_BYTES]) -> Row;
    /// Spreads a frame over vectors, shifted left.
    fn load(self, row: &Row, shift: u32) -> [Self::Value; N];
    /// Gathers a frame, shifted right arithmetically.
    fn store(self, values: [Self::Value; N], shift: u32) -> Row;
    fn splat(self, value: i32) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Sum;
    fn add(self, a: Self::Sum, b: Self::Sum) -> Self::Sum;
    fn sub(self, a: Self::Sum, b: Self::Sum) -> Self::Sum;
    /// [`scale`](crate::step::scale), for a `shift` below 32.
    fn scale(self, sum: Self::Sum, shift: u32) -> Self::Value;
}

#[inline(always)]
pub(super) fn process<const N: usize, Set: Instructions<N>>(
    set: Set,
    chain: &mut Chain,
    tuning: &Tuning,
    frames: &mut [Row],
) {
    let mut buffer = [[set.splat(0); N]; BLOCK];
    for rows in frames.chunks_mut(BLOCK) {
        if rows.len() < SHORTEST_BLOCK {
            for row in rows {
                *row = chain.step(tuning, *row);
            }
            return;
        }
        let block = &mut buffer[..rows.len()];
        equalize(set, tuning, &chain.inputs, rows, block);
        for (input, row) in chain.inputs.iter_mut().zip(rows.iter().rev()) {
            *input = set.store(set.load(row, tuning.widen), 0);
        }
        let inputs = exchange(set, &mut chain.outputs[0], block);
        let [dc_blocker, notch, _, harmonic, _] = &tuning.biquads;
        let [_, outputs @ ..] = &mut chain.outputs;
        let inputs = filter::<N, 1, _>(set, dc_blocker, inputs, &mut outputs[..1], block);
        let inputs = filter::<N, 2, _>(set, notch, inputs, &mut outputs[1..3], block);
        filter::<N, 2, _>(set, harmonic, inputs, &mut outputs[3..], block);
        for (row, values) in rows.iter_mut().zip(block) {
            *row = set.store(*values, GUARD_BITS);
        }
    }
}

/// Returns what `history` held, and puts the block's last frames there, newest first.
#[inline(always)]
fn exchange<const N: usize, Set: Instructions<N>>(
    set: Set,
    history: &mut [Row; 2],
    block: &[[Set::Value; N]],
) -> Past<Set::Value, N> {
    let mut held = [block[0]; 2];
    for age in 0..2 {
        held[age] = set.load(&history[age], 0);
        history[age] = set.store(block[block.len() - 1 - age], 0);
    }
    held
}

/// Widens and equalizes `rows` into `block`.
#[inline(always)]
fn equalize<const N: usize, Set: Instructions<N>>(
    set: Set,
    tuning: &Tuning,
    past: &[Row; 6],
    rows: &[Row],
    block: &mut [[Set::Value; N]],
) {
    if tuning.equalizer == EQUALIZER_OFF {
        for age in 0..LAG {
            block[LAG - 1 - age] = set.load(&past[age], 0);
        }
        for (values, row) in block[LAG..].iter_mut().zip(rows) {
            *values = set.load(row, tuning.widen);
        }
        return;
    }
    let [h0, h1, h2, h3, ..] = tuning.equalizer;
    let taps = [set.splat(h0), set.splat(h1), set.splat(h2), set.splat(h3)];
    let mut sums = [[set.mul(taps[0], taps[0]); 6]; N];
    for row in past.iter().rev() {
        let inputs = set.load(row, 0);
        for part in 0..N {
            equalize_one(set, &taps, &mut sums[part], inputs[part]);
        }
    }
    for (values, row) in block.iter_mut().zip(rows) {
        let inputs = set.load(row, tuning.widen);
        for part in 0..N {
            let sum = equalize_one(set, &taps, &mut sums[part], inputs[part]);
            values[part] = set.scale(sum, EQUALIZER_SHIFT);
        }
    }
}

/// Adds `x` into the sums of the next six outputs, and returns the sum that it completes.
#[inline(always)]
fn equalize_one<const N: usize, Set: Instructions<N>>(
    set: Set,
    taps: &[Set::Value; 4],
    sums: &mut [Set::Sum; 6],
    x: Set::Value,
) -> Set::Sum {
    let p0 = set.mul(taps[0], x);
    let p1 = set.mul(taps[1], x);
    let p2 = set.mul(taps[2], x);
    let p3 = set.mul(taps[3], x);
    let complete = set.add(sums[0], p0);
    *sums = [
        set.add(sums[1], p1),
        set.add(sums[2], p2),
        set.add(sums[3], p3),
        set.add(sums[4], p2),
        set.add(sums[5], p1),
        p0,
    ];
    complete
}

/// Runs a biquad `TIMES` times in a row, and brings each one's `outputs` up to date. Returns what
/// the last one's were before, which are the next filter's past `inputs`.
///
/// Its `b2` must equal its `b0`, as in all of the firmware's filters.
#[inline(always)]
fn filter<const N: usize, const TIMES: usize, Set: Instructions<N>>(
    set: Set,
    biquad: &Biquad,
    mut inputs: Past<Set::Value, N>,
    outputs: &mut [[Row; 2]],
    block: &mut [[Set::Value; N]],
) -> Past<Set::Value, N> {
    if *biquad == Biquad::OFF {
        for outputs in outputs {
            inputs = exchange(set, outputs, block);
        }
        return inputs;
    }
    let b0 = set.splat(biquad.b[0]);
    let b1 = set.splat(biquad.b[1]);
    // A notch's `a1` is its `b1`. Saying so lets the compiler share a product between the two.
    let a1 = if TIMES == 2 {
        b1
    } else {
        set.splat(biquad.a[0])
    };
    let a2 = set.splat(biquad.a[1]);
    let mut sums = [[[set.mul(b0, b0); 2]; N]; TIMES];
    for time in 0..TIMES {
        let [x1, x2] = inputs;
        let [y1, y2] = [
            set.load(&outputs[time][0], 0),
            set.load(&outputs[time][1], 0),
        ];
        for part in 0..N {
            let older = set.sub(set.mul(b0, x2[part]), set.mul(a2, y2[part]));
            let newer = set.sub(set.mul(b1, x1[part]), set.mul(a1, y1[part]));
            let after = set.sub(set.mul(b0, x1[part]), set.mul(a2, y1[part]));
            sums[time][part] = [set.add(older, newer), after];
        }
        inputs = [y1, y2];
    }
    let (body, tail) = block.split_at_mut(block.len() - 2);
    let coefficients = [b0, b1, a1, a2];
    for values in body {
        for sums in &mut sums {
            filter_one(set, coefficients, biquad.shift, sums, values);
        }
    }
    for time in 0..TIMES {
        for (values, output) in tail.iter_mut().zip(outputs[time].iter_mut().rev()) {
            filter_one(set, coefficients, biquad.shift, &mut sums[time], values);
            *output = set.store(*values, 0);
        }
    }
    inputs
}

/// Filters a frame, and adds it into the sums of the next two outputs.
#[inline(always)]
fn filter_one<const N: usize, Set: Instructions<N>>(
    set: Set,
    [b0, b1, a1, a2]: [Set::Value; 4],
    shift: u32,
    sums: &mut [[Set::Sum; 2]; N],
    values: &mut [Set::Value; N],
) {
    for part in 0..N {
        let x = values[part];
        let [next, after] = sums[part];
        let outer = set.mul(b0, x);
        let inner = set.mul(b1, x);
        let y = set.scale(set.add(next, outer), shift);
        let next = set.sub(set.add(after, inner), set.mul(a1, y));
        sums[part] = [next, set.sub(outer, set.mul(a2, y))];
        values[part] = y;
    }
}
