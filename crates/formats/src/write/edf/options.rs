//! What a user can choose of an EDF+ or BDF+ file.

use meower_model::{Description, Problem, Result};

/// Values read and written at a time, few enough to stay in the CPU's cache.
pub(super) const BATCH_VALUES: usize = 1 << 17;

/// The width of a file's samples, in bytes. It displays as the format's name, without the plus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "UPPERCASE")]
pub enum EdfKind {
    /// EDF+, with 16 bits.
    #[default]
    Edf = 2,
    /// BDF+, with 24 bits.
    Bdf = 3,
}

impl EdfKind {
    pub(super) const fn bytes(self) -> usize {
        self as usize
    }

    /// The highest digital value. The lowest is one further from zero.
    pub(super) const fn highest(self) -> i32 {
        (1 << (8 * self.bytes() - 1)) - 1
    }
}

/// How to write an EDF+ or BDF+ file. The clock and the bridging hold for XDF too.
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

impl EdfOptions {
    /// The rate by which an export counts its seconds.
    pub(crate) fn stated_rate(&self, description: &Description) -> Result<f64> {
        match description.measured_rate {
            _ if !self.measured_clock => Ok(description.nominal_rate),
            measured => measured.ok_or_else(|| Problem::NoMeasuredRate.at(&description.path)),
        }
    }
}
