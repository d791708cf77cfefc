//! The rate, the gaps and the clock of a stream, from its stamps.

use crate::read::timing::{Claims, Evidence, Places};
use meower_model::{Clock, Description, Result, notice};

/// Stamps are averaged over this many times their scatter, within these seconds. That removes jitter
/// and keeps a clock's wander.
const AVERAGED_SCATTERS: f64 = 100.0;
const AVERAGED_SECONDS: (f64, f64) = (1.0, 30.0);
/// A rate with more doubt than this is not called measured.
const MOST_DOUBT: f64 = 0.03;

/// A time on the recorder's clock in nanoseconds, unless it is absurd.
pub(super) fn nanos(seconds: f64) -> Option<i64> {
    (seconds.abs() < 4e9).then(|| (seconds * 1e9).round() as i64)
}

/// The samples that the rows are, and their times on the recorder's clock.
pub(super) fn settle(
    mut evidence: Evidence,
    claims: &Claims,
    description: &mut Description,
) -> Result<(Places, Clock)> {
    let rate = claims.weigh(evidence.shown(), description)?;
    let measured = evidence.shown().filter(|shown| shown.doubt < MOST_DOUBT);
    description.measured_rate = measured.map(|shown| shown.rate);
    if let Some((number, count)) = evidence.setbacks() {
        description.warnings.push(notice!("times_go_back", "its times go back, first at sample {number} (times: {count}); the samples were taken as one unbroken recording, and markers from there on may be misplaced"));
    }
    evidence.excuse_hiccups();
    let places = evidence.place(description, false);
    let rate = description.measured_rate.unwrap_or(rate);
    let clock = Clock::through(smooth_points(&evidence, &places, rate)?, rate);
    Ok((places, clock.unwrap_or(Clock::steady(0, rate))))
}

/// Samples in a row, with the sum of their times.
struct Stretch {
    first: u64,
    count: u64,
    nanos: i128,
}

/// The middle of each stretch, and from there the samples on both sides of each gap.
fn smooth_points(evidence: &Evidence, places: &Places, rate: f64) -> Result<Vec<(f64, i64)>> {
    let (shortest, longest) = AVERAGED_SECONDS;
    let samples = (AVERAGED_SCATTERS * evidence.scatter()).clamp(shortest, longest) * rate;
    let mut stretches = Vec::<Stretch>::new();
    evidence.each_time(
        |row, nanos| match (places.sample(row), stretches.last_mut()) {
            (sample, Some(last))
                if sample == last.first + last.count && (last.count as f64) < samples =>
            {
                last.count += 1;
                last.nanos += i128::from(nanos);
            }
            (first, _) => stretches.push(Stretch {
                first,
                count: 1,
                nanos: nanos.into(),
            }),
        },
    )?;
    let point = |stretch: &Stretch, along: f64| {
        let span = (stretch.count - 1) as f64;
        let mean = (stretch.nanos / i128::from(stretch.count)) as i64;
        let later = ((along - 0.5) * span * 1e9 / rate).round() as i64;
        let sample = stretch.first as f64 + along * span;
        (sample, mean.saturating_add(later))
    };
    let mut points = Vec::new();
    for run in stretches.chunk_by(|one, next| one.first + one.count == next.first) {
        points.push(point(&run[0], 0.0));
        points.extend(run.iter().map(|stretch| point(stretch, 0.5)));
        points.push(point(&run[run.len() - 1], 1.0));
    }
    Ok(points)
}
