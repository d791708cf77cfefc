//! The chain, one frame at a time. Every faster way must equal this.

use crate::{
    Tuning,
    tuning::{EQUALIZER_SHIFT, GUARD_BITS},
};
use meower_wire::CHANNELS;

/// How many samples the chain's output lags its input, whether the equalizer is on or off.
pub const LAG: usize = 3;

/// One value for each channel.
pub(crate) type Row = [i32; CHANNELS];

/// The state of sixteen channels' filters. The default is the board's state at power-on.
///
/// It outlives any change of [`Tuning`], as the board's does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chain {
    /// The equalizer's last six inputs, newest first.
    pub(crate) inputs: [Row; 6],
    /// The last two outputs of the equalizer and of each biquad, newest first. They are also the
    /// next section's last two inputs.
    pub(crate) outputs: [[Row; 2]; 6],
}

impl Chain {
    /// The state that `counts` would lead to if they had been the input for ever, rounding aside.
    /// No board starts like this.
    pub fn settled(tuning: &Tuning, counts: [i32; CHANNELS]) -> Self {
        let mut level = counts.map(|count| count << tuning.widen);
        let mut chain = Self {
            inputs: [level; 6],
            ..Self::default()
        };
        level = level.map(|x| scale(dot(tuning.equalizer, [x; 7]), EQUALIZER_SHIFT));
        chain.outputs[0] = [level; 2];
        for (biquad, outputs) in tuning.biquads.iter().zip(&mut chain.outputs[1..]) {
            let denominator = (1 << biquad.shift) + dot(biquad.a, [1; 2]);
            level = level.map(|x| (dot(biquad.b, [x; 3]) / denominator) as i32);
            *outputs = [level; 2];
        }
        chain
    }

    /// Filters one frame of signed 24-bit ADC counts, and returns the counts that the board sends.
    pub fn step(&mut self, tuning: &Tuning, counts: [i32; CHANNELS]) -> [i32; CHANNELS] {
        core::array::from_fn(|channel| self.step_channel(tuning, channel, counts[channel]))
    }

    fn step_channel(&mut self, tuning: &Tuning, channel: usize, count: i32) -> i32 {
        let mut window = [count << tuning.widen; 7];
        for (age, row) in self.inputs.iter_mut().enumerate() {
            window[age + 1] = core::mem::replace(&mut row[channel], window[age]);
        }
        let mut x = scale(dot(tuning.equalizer, window), EQUALIZER_SHIFT);
        for (section, biquad) in tuning.biquads.iter().enumerate() {
            let [x1, x2] = self.remember(section, channel, x);
            let [y1, y2] = &self.outputs[section + 1];
            let feedback = dot(biquad.a, [y1[channel], y2[channel]]);
            let sum = dot(biquad.b, [x, x1, x2]).wrapping_sub(feedback);
            x = scale(sum, biquad.shift);
        }
        self.remember(tuning.biquads.len(), channel, x);
        x >> GUARD_BITS
    }

    /// Stores a section's newest output, and returns the two before it.
    fn remember(&mut self, section: usize, channel: usize, value: i32) -> [i32; 2] {
        let [newer, older] = &mut self.outputs[section];
        let before = [newer[channel], older[channel]];
        newer[channel] = value;
        older[channel] = before[0];
        before
    }
}

/// Each product fits in 63 bits, but full-scale input overflows their sum, which then wraps.
fn dot<const N: usize>(coefficients: [i32; N], values: [i32; N]) -> i64 {
    let product = |index: usize| i64::from(coefficients[index]) * i64::from(values[index]);
    (0..N).map(product).fold(0, i64::wrapping_add)
}

/// Divides by `2^shift`, with halves rounded away from zero, and keeps the low 32 bits.
#[inline(always)]
pub(crate) fn scale(sum: i64, shift: u32) -> i32 {
    (sum.wrapping_add((1 << (shift - 1)) - i64::from(sum < 0)) >> shift) as i32
}
