//! What a board puts around an electrode: a resistor in series, and a capacitor to ground.

use meower_capture::Device;
use std::f64::consts::TAU;

/// The chip's current is within this share of its nominal value.
const CURRENT_TOLERANCE: f64 = 0.2;
/// Nearer than this to the capacitor's impedance, 1% in the reading is over 10% in the electrode.
const LARGEST_SHARE: f64 = 0.95;

pub(super) struct InputCircuit {
    series_kilohms: f64,
    /// The capacitor's impedance at the tone's frequency, which is what an open lead reads as.
    open_kilohms: f64,
}

impl InputCircuit {
    pub(super) fn new(device: Device, series_kilohms: f64, hertz: f64) -> Self {
        let nanofarads = if device == Device::Meower { 4.7 } else { 1.0 };
        Self {
            series_kilohms,
            open_kilohms: 1e6 / (TAU * hertz * nanofarads),
        }
    }

    /// Whether less than half of the board's own resistor shows.
    pub(super) fn lacks_current(&self, reading: f64) -> bool {
        reading <= self.series_kilohms / 2.0
    }

    /// The angle by which the voltage lags behind the current, at this reading in kΩ.
    pub(super) fn lag(&self, reading: f64) -> f64 {
        (reading / self.open_kilohms).min(LARGEST_SHARE).asin()
    }

    /// The resistance that gives this reading. Beyond the largest that can be told, it is that.
    fn resistance(&self, reading: f64) -> f64 {
        (self.open_kilohms * self.lag(reading).tan() - self.series_kilohms).max(0.0)
    }

    /// The electrode behind a reading, unless that is all but the capacitor's alone.
    pub(super) fn electrode(&self, reading: f64) -> Option<f64> {
        (reading < LARGEST_SHARE * self.open_kilohms).then(|| self.resistance(reading))
    }

    /// Whether an open lead could give this reading, with the chip's current at its weakest.
    pub(super) fn may_be_open(&self, reading: f64) -> bool {
        reading >= (1.0 - CURRENT_TOLERANCE) * self.open_kilohms
    }

    /// The electrode if the chip's current is at its strongest.
    pub(super) fn least_electrode(&self, reading: f64) -> f64 {
        self.resistance(reading / (1.0 + CURRENT_TOLERANCE))
    }
}
