//! The ADC's period during a gap, from the stretches on both sides.

use super::{fit::Fit, stretch::Stretch, summary::Summary};

/// How fast the ADC's clock is assumed to wander unseen during an outage, as a fraction a second.
const UNSEEN_WANDER: f64 = 5e-8;
/// Each side is measured over half the gap's length, and this many seconds more to average jitter.
const LEAST_SECONDS: usize = 5;
/// Noise hardly ever exceeds this many standard errors.
const STANDARD_ERRORS: f64 = 3.0;

/// The period near one end of a stretch, with errors as fractions of it.
#[derive(Clone, Copy)]
struct Period {
    ticks: f64,
    noise: f64,
    /// How much it changed over the time that it was measured.
    wander: f64,
}

impl Period {
    fn between(a: &Summary, b: &Summary) -> Self {
        let samples = b.sample - a.sample;
        let noise = Fit::JITTER * (1.0 / a.frames + 1.0 / b.frames).sqrt() / samples.abs();
        Self {
            ticks: (b.ticks - a.ticks) / samples,
            noise,
            wander: 0.0,
        }
    }

    /// How much more two periods differ than their noise explains.
    fn change_to(self, other: Self) -> f64 {
        ((self.ticks / other.ticks - 1.0).abs() - self.noise - other.noise).max(0.0)
    }

    /// Measured over `summaries`, or taken from `fit` if that knows better.
    fn over(summaries: &[Summary], fit: &Fit) -> Self {
        let fitted = Self {
            ticks: fit.period(),
            noise: fit.period_error(),
            wander: 0.0,
        };
        let [first, .., last] = summaries else {
            return fitted;
        };
        let mut whole = Self::between(first, last);
        if summaries.len() > 2 {
            let middle = &summaries[summaries.len() / 2];
            whole.wander = Self::between(first, middle).change_to(Self::between(middle, last));
        }
        if whole.noise < fitted.noise {
            whole
        } else {
            fitted
        }
    }
}

/// All summaries but the last, which may rest on a single datagram.
fn full_seconds(stretch: &Stretch) -> &[Summary] {
    &stretch.summaries[..stretch.summaries.len() - 1]
}

/// The mean period in ticks across a gap of `seconds`, and a bound on its error as a fraction.
pub(super) fn period_across(before: &Stretch, after: &Stretch, seconds: f64) -> (f64, f64) {
    let count = (seconds.abs() / 2.0) as usize + LEAST_SECONDS;
    let [earlier, later] = [before, after].map(full_seconds);
    let a = Period::over(
        &earlier[earlier.len().saturating_sub(count)..],
        &before.grid.fit,
    );
    let b = Period::over(&later[..later.len().min(count)], &after.first_grid.fit);
    let change = a.change_to(b);
    // A real change weighs both sides equally, which cancels a steady drift.
    let [weight_a, weight_b] = [a, b].map(|side| 1.0 / (side.noise.powi(2) + change.powi(2)));
    let share = weight_b / (weight_a + weight_b);
    let noise = f64::hypot((1.0 - share) * a.noise, share * b.noise);
    let error = STANDARD_ERRORS * noise
        + change / 2.0
        + a.wander.max(b.wander)
        + UNSEEN_WANDER * seconds.abs();
    (a.ticks + (b.ticks - a.ticks) * share, error)
}
