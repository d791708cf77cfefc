//! What is compared of the fits.

use crate::measure::compared::{Compared, Quantity};

pub(super) const COMPARED: Compared = Compared {
    title: "Aperiodic fit",
    method: "Each channel's mean spectrum was fitted from {fit_low_hz} to {fit_high_hz} Hz as a power law with up \
        to six Gaussian peaks, after Donoghue et al. (2020).",
    quantities: &[
        Quantity::new("exponent", "Exponent", "").weighted_by("epochs"),
        Quantity::new("offset", "Offset", "log10 µV²/Hz").weighted_by("epochs"),
        Quantity::new("alpha_hz", "Alpha peak frequency", "Hz").weighted_by("epochs"),
        Quantity::new("alpha_height", "Alpha peak height", "log10").weighted_by("epochs"),
        Quantity::new("alpha_width_hz", "Alpha peak width", "Hz").weighted_by("epochs"),
    ],
    alike: &["fit_low_hz", "fit_high_hz"],
    ..Compared::NOTHING
};
