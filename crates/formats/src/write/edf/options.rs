//! What a user can choose of an EDF+ or BDF+ file.

use meower_model::{Description, Problem, Result};

/// Values read and written at a time, few enough to stay in the CPU's cache.
pub(super) const BATCH_VALUES: usize = 1 << 17;

/// The width of a file's samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EdfKind {
    /// EDF+, with 16 bits.
    #[default]
    Edf,
    /// BDF+, with 24 bits.
    Bdf,
}

impl EdfKind {
    pub(super) const fn bytes(self) -> usize {
        match self {
            Self::Edf => 2,
            Self::Bdf => 3,
        }
    }

    /// The highest digital value. The lowest is one further from zero.
    pub(super) const fn highest(self) -> i32 {
        (1 << (8 * self.bytes() - 1)) - 1
    }

    /// The format's name, without the plus.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Edf => "EDF",
            Self::Bdf => "BDF",
        }
    }
}

/// How to write an EDF+ or BDF+ file.
#[derive(Clone, Debug, Default)]
pub struct EdfOptions {
    /// EDF+ or BDF+.
    pub kind: EdfKind,
    /// The lowest and highest microvolts for every channel, beyond which values are clipped.
    /// Without it each channel gets the range that it needs.
    pub range: Option<(f64, f64)>,
    /// Count seconds at the measured rate instead of the nominal one.
    pub measured_clock: bool,
    /// Leave out records that lie wholly in a gap, which few readers understand.
    pub discontinuous: bool,
    /// Only note the gaps that processing has bridged, so that MNE does not reject them.
    pub bridged_gaps: bool,
}

/// The rate by which an export counts its seconds.
pub(crate) fn stated_rate(description: &Description, measured_clock: bool) -> Result<f64> {
    if !measured_clock {
        return Ok(description.nominal_rate);
    }
    let missing = || Problem::NoMeasuredRate.at(&description.path);
    description.measured_rate.ok_or_else(missing)
}
