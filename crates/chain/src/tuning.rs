//! The firmware's coefficients.
//!
//! A biquad depends only on the ratio of its frequency to the rate, so each table has one row for
//! each doubling of that ratio.

use meower_wire::{DigitalGain, Filters, Rate};

/// Fractional bits of the equalizer's taps.
pub(crate) const EQUALIZER_SHIFT: u32 = 30;
/// Bits added below a 24-bit count while it is filtered.
pub(crate) const GUARD_BITS: u32 = 8;

const EQUALIZER: [i32; 7] = [
    -9944796, 67993610, -382646929, 1722938053, -382646929, 67993610, -9944796,
];
pub(crate) const EQUALIZER_OFF: [i32; 7] = [0, 0, 0, 1 << EQUALIZER_SHIFT, 0, 0, 0];

/// Second-order Butterworth high-passes, from 0.5 Hz at 4000 Hz to 8 Hz at 250 Hz.
#[rustfmt::skip]
const DC_BLOCKERS: [Biquad; 9] = [
    Biquad::new([1073145676, -2146291352, 1073145676], [-2146291021, 1072549859], 30),
    Biquad::new([1072549859, -2145099718, 1072549859], [-2145098394, 1071359217], 30),
    Biquad::new([1071359217, -2142718434, 1071359217], [-2142713147, 1068981897], 30),
    Biquad::new([1068981896, -2137963793, 1068981896], [-2137942692, 1064243070], 30),
    Biquad::new([1064243069, -2128486138, 1064243069], [-2128402107, 1054828346], 30),
    Biquad::new([1054828333, -2109656665, 1054828333], [-2109323487, 1036248020], 30),
    Biquad::new([1036247819, -2072495637, 1036247819], [-2071185984, 1000063466], 30),
    Biquad::new([1000060434, -2000120868, 1000060434], [-1995058801, 931441111], 30),
    Biquad::new([931398022, -1862796045, 931398022], [-1843842168, 808008097], 30),
];

/// Notches of Q = 35, from 50 Hz at 4000 Hz to 100 Hz at 250 Hz.
#[rustfmt::skip]
const NOTCHES_50: [Biquad; 6] = [
    Biquad::new([1072538438, -2138464320, 1072538438], [-2138464320, 1071335052], 30),
    Biquad::new([1071337744, -2116295597, 1071337744], [-2116295597, 1068933663], 30),
    Biquad::new([1068944381, -2033253038, 1068944381], [-2033253038, 1064146937], 30),
    Biquad::new([1064189426, -1721894661, 1064189426], [-1721894661, 1054637027], 30),
    Biquad::new([2109607985, -1303809438, 2109607985], [-1303809438, 2071732322], 31),
    Biquad::new([1036511020, 1677110060, 1036511020], [1677110060, 999280216], 30),
];

/// Notches of Q = 35, from 60 Hz at 4000 Hz to 120 Hz at 250 Hz.
#[rustfmt::skip]
const NOTCHES_60: [Biquad; 6] = [
    Biquad::new([1072298084, -2135078375, 1072298084], [-2135078375, 1070854345], 30),
    Biquad::new([1070858217, -2103780747, 1070858217], [-2103780747, 1067974610], 30),
    Biquad::new([1067990015, -1985984006, 1067990015], [-1985984006, 1062238206], 30),
    Biquad::new([1062299171, -1548765538, 1062299171], [-1548765538, 1050856519], 30),
    Biquad::new([2102190518, -263995270, 2102190518], [-263995270, 2056897388], 31),
    Biquad::new([1029364502, 2042495310, 1029364502], [2042495310, 984987179], 30),
];

/// A second-order section in direct form I:
/// `y[n] = (b0·x[n] + b1·x[n-1] + b2·x[n-2] - a1·y[n-1] - a2·y[n-2]) / 2^shift`, rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Biquad {
    /// `b0`, `b1` and `b2`.
    pub b: [i32; 3],
    /// `a1` and `a2`.
    pub a: [i32; 2],
    /// The coefficients' fractional bits.
    pub shift: u32,
}

impl Biquad {
    /// What a filter that is switched off runs with.
    pub(crate) const OFF: Self = Self::new([1 << 30, 0, 0], [0, 0], 30);

    const fn new(b: [i32; 3], a: [i32; 2], shift: u32) -> Self {
        Self { b, a, shift }
    }
}

/// The coefficients for one set of settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// The left shift from a count to the working scale, digital gain included.
    pub(crate) widen: u32,
    pub(crate) equalizer: [i32; 7],
    pub(crate) biquads: [Biquad; 5],
}

impl Tuning {
    /// Looks up what the firmware uses for these settings.
    pub fn new(rate: Rate, digital_gain: DigitalGain, filters: Filters) -> Self {
        let halvings = 4 - rate.index();
        let notches = [&NOTCHES_50, &NOTCHES_60][filters.mains.index()];
        let when = |on: bool, biquad: Biquad| if on { biquad } else { Biquad::OFF };
        let dc_blocker = DC_BLOCKERS[halvings + filters.dc_cutoff.index()];
        let notch = when(filters.notch, notches[halvings]);
        let harmonic = when(filters.harmonic, notches[halvings + 1]);
        Self {
            widen: GUARD_BITS + digital_gain.index() as u32,
            equalizer: if filters.equalizer {
                EQUALIZER
            } else {
                EQUALIZER_OFF
            },
            biquads: [
                when(filters.dc, dc_blocker),
                notch,
                notch,
                harmonic,
                harmonic,
            ],
        }
    }

    /// The equalizer's taps, with 30 fractional bits.
    pub fn equalizer(&self) -> &[i32; 7] {
        &self.equalizer
    }

    /// The sections in order: the DC blocker, the mains notch twice, the harmonic notch twice.
    pub fn biquads(&self) -> &[Biquad; 5] {
        &self.biquads
    }
}
