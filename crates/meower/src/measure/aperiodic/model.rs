//! A spectrum as a power law with Gaussian peaks above it, after Donoghue et al. (2020).
//!
//! Powers are log10 of µV²/Hz throughout.

use super::peaks::{self, Gaussian, sum_at};
use std::iter::zip;

/// The sums of the squares and of the products of two series, about their means.
struct Moments {
    means: [f64; 2],
    squares: [f64; 2],
    product: f64,
}

impl Moments {
    fn of(points: impl Iterator<Item = [f64; 2]>) -> Self {
        let points = Vec::from_iter(points);
        let sum = |term: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(term).sum::<f64>();
        let means = [0, 1].map(|axis| sum(&|point| point[axis]) / points.len() as f64);
        Self {
            squares: [0, 1].map(|axis| sum(&|point| (point[axis] - means[axis]).powi(2))),
            product: sum(&|[x, y]| (x - means[0]) * (y - means[1])),
            means,
        }
    }
}

/// A straight line over the logarithm of frequency.
#[derive(Clone, Copy, Debug)]
pub(super) struct Background {
    /// Its power at 1 Hz.
    pub offset: f64,
    /// How steeply it falls.
    pub exponent: f64,
}

impl Background {
    /// By least squares. It takes two points, each a frequency and a power.
    fn through(points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let moments = Moments::of(points.map(|(hz, power)| [hz.log10(), power]));
        let exponent = -moments.product / moments.squares[0];
        let offset = moments.means[1] + exponent * moments.means[0];
        offset.is_finite().then_some(Self { offset, exponent })
    }

    pub(super) fn at(&self, hz: f64) -> f64 {
        self.offset - self.exponent * hz.log10()
    }
}

/// A fit, and what it was fitted to.
#[derive(Clone, Debug)]
pub(super) struct Model {
    pub hz: Vec<f64>,
    pub powers: Vec<f64>,
    pub background: Background,
    pub peaks: Vec<Gaussian>,
}

impl Model {
    /// `None` if any of the densities is zero or unknown.
    pub(super) fn fit(hz: Vec<f64>, densities: &[f64]) -> Option<Self> {
        let powers = Vec::from_iter(densities.iter().map(|density| density.log10()));
        let points = || zip(hz.iter().copied(), powers.iter().copied());
        // Peaks lift a line through all points, so a second one goes through those below it.
        let lifted = Background::through(points())?;
        let below = points().filter(|&(hz, power)| power <= lifted.at(hz));
        let floor = Background::through(below).unwrap_or(lifted);
        let flat = Vec::from_iter(points().map(|(hz, power)| power - floor.at(hz)));
        let peaks = peaks::find(&hz, &flat);
        let without_peaks = points().map(|(hz, power)| (hz, power - sum_at(&peaks, hz)));
        Some(Self {
            background: Background::through(without_peaks)?,
            hz,
            powers,
            peaks,
        })
    }

    pub(super) fn at(&self, hz: f64) -> f64 {
        self.background.at(hz) + sum_at(&self.peaks, hz)
    }

    /// How far it rises above the background, in the bin that is nearest to `hz`.
    pub(super) fn height_near(&self, hz: f64) -> f64 {
        let bin_hz = self.hz[1] - self.hz[0];
        sum_at(&self.peaks, (hz / bin_hz).round() * bin_hz)
    }

    /// The squared correlation of the fit with the spectrum.
    pub(super) fn r2(&self) -> f64 {
        let pairs = zip(&self.hz, &self.powers).map(|(&hz, &power)| [self.at(hz), power]);
        let moments = Moments::of(pairs);
        moments.product.powi(2) / (moments.squares[0] * moments.squares[1])
    }
}
