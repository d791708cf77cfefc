//! The rate, the gaps and the clock of a stream, from its stamps.

use super::{
    scan::{Stream, XdfFile},
    sync::Synchronizer,
};
use crate::import::{
    is_rate,
    table::{
        jumps::{Jump, Jumps},
        timing::Places,
    },
};
use meower_model::{Clock, Description, OpenOptions, Problem, Result};

/// A stated rate that is off by more than this share would misplace every frequency.
const MOST_DRIFT: f64 = 0.03;
/// Stamps are averaged over this many times their scatter, within these seconds. That removes jitter
/// and keeps a clock's wander.
const AVERAGED: (f64, f64, f64) = (100.0, 1.0, 30.0);
/// In seconds.
const LONGEST_HICCUP: f64 = 0.1;

pub(super) struct Timing {
    pub places: Places,
    /// Counts from `origin`, the first stamp.
    pub clock: Clock,
    origin: f64,
}

/// Gives each sample's number and its nanoseconds since the first to `take`, and returns the first's time.
fn each_time(file: &XdfFile<'_>, stream: &Stream, mut take: impl FnMut(u64, i64)) -> Result<f64> {
    let (mut clock, mut origin) = (Synchronizer::new(&stream.offsets), None);
    file.each_sample(stream, |number, sample| {
        let time = clock.time(sample.stamp);
        if time.abs() < 4e9 {
            take(
                number,
                ((time - *origin.get_or_insert(time)) * 1e9).round() as i64,
            );
        }
        Ok(true)
    })?;
    Ok(origin.unwrap_or(0.0))
}

/// Samples in a row, with the sum of their times.
struct Stretch {
    first: u64,
    count: u64,
    nanos: f64,
}

impl Timing {
    pub(crate) fn of(
        file: &XdfFile<'_>,
        stream: &Stream,
        options: &OpenOptions,
        description: &mut Description,
    ) -> Result<Self> {
        let stated = Some(stream.info.rate).filter(|&it| is_rate(it));
        let mut jumps = Jumps::new(options.rate.or(stated));
        let origin = each_time(file, stream, |number, nanos| jumps.push(number, nanos))?;
        jumps.finish();
        let seen = jumps.rate().filter(|it| is_rate(it.0) && it.1 < MOST_DRIFT);
        let is_off = |rate: f64| {
            seen.filter(|it| (it.0 / rate - 1.0).abs() > MOST_DRIFT + it.1)
                .map(|it| it.0)
        };
        let rounded = |rate: f64| format!("{rate:.3e}").parse().unwrap_or(rate);
        let rate = options
            .rate
            .or(stated.filter(|&it| is_off(it).is_none()))
            .or(seen.map(|it| rounded(it.0)));
        description.nominal_rate = rate.ok_or_else(|| Problem::RateUnknown.at(file.path))?;
        description.measured_rate = seen.map(|it| it.0);
        let rate = description.nominal_rate;
        description.warnings.extend(match (options.rate, stated) {
            (Some(_), _) => is_off(rate).map(|seen| format!("--rate says {rate} Hz, but its times show {seen:.1} Hz")),
            (None, Some(stated)) => is_off(stated).map(|_| format!("the stream states {stated} Hz, but its times show {rate} Hz, which is used: --rate gives another")),
            (None, None) => Some(format!("the stream states no rate; assumed {rate} Hz from its times: --rate gives another")),
        });
        if let Some((number, count)) = jumps.setbacks {
            description.warnings.push(format!(
                "its times go back, first at sample {number} (times: {count}); the samples were taken as one unbroken recording, and markers from there on may be misplaced"
            ));
        }
        let averaged =
            (AVERAGED.0 * jumps.pace.map_or(0.0, |it| it.scatter)).clamp(AVERAGED.1, AVERAGED.2);
        let places = Places::noting_gaps(credible(jumps), description);
        let rate = description.measured_rate.unwrap_or(rate);
        let clock = Clock::through(smooth_points(file, stream, &places, rate, averaged)?, rate)
            .unwrap_or(Clock::steady(0, rate));
        Ok(Self {
            places,
            clock,
            origin,
        })
    }

    /// The place of a time among the samples.
    pub(crate) fn sample_at(&self, time: f64) -> f64 {
        self.clock
            .sample_at(((time - self.origin) * 1e9).round() as i64)
    }
}

/// A sender that stamps by its own unsteady loop has hiccups, in which no sample is lost.
fn credible(jumps: Jumps) -> Vec<Jump> {
    let unsteady = jumps.pace.filter(|it| it.scatter > it.period / 2.0);
    let (mut found, mut shift) = (jumps.found, 0_u64);
    found.retain(|jump| unsteady.is_none_or(|it| jump.frames as f64 * it.period > LONGEST_HICCUP));
    for jump in &mut found {
        shift = shift.saturating_add(jump.frames).min(1 << 60);
        jump.shift = shift;
    }
    found
}

/// The middle of each stretch, and from there the samples on both sides of each gap.
fn smooth_points(
    file: &XdfFile<'_>,
    stream: &Stream,
    places: &Places,
    rate: f64,
    seconds: f64,
) -> Result<Vec<(f64, i64)>> {
    let mut stretches = Vec::<Stretch>::new();
    each_time(file, stream, |number, nanos| {
        match (places.sample(number), stretches.last_mut()) {
            (sample, Some(it))
                if sample == it.first + it.count && (it.count as f64) < seconds * rate =>
            {
                it.count += 1;
                it.nanos += nanos as f64;
            }
            (first, _) => stretches.push(Stretch {
                first,
                count: 1,
                nanos: nanos as f64,
            }),
        }
    })?;
    let point = |it: &Stretch, along: f64| {
        let span = (it.count - 1) as f64;
        (
            it.first as f64 + along * span,
            (it.nanos / it.count as f64 + (along - 0.5) * span * 1e9 / rate).round() as i64,
        )
    };
    let unbroken = stretches.chunk_by(|a, b| a.first + a.count == b.first);
    let points = unbroken.flat_map(|run| {
        [point(&run[0], 0.0)]
            .into_iter()
            .chain(run.iter().map(|it| point(it, 0.5)))
            .chain([point(&run[run.len() - 1], 1.0)])
    });
    Ok(points.collect())
}
