//! The rate and the clock of a table that has lost its metadata, from its `time` column.

use crate::import::{
    is_rate,
    text::{Days, Stamp},
};
use meower_recording::{Clock, Description, Error, OpenOptions, Result};

const SECONDS_PER_POINT: i64 = 10;
/// Rates that a board's drifting clock stands for, with how far it may be from them. Those that
/// only resampling or other makers give come first, since they lie within the boards' drift.
const USUAL_RATES: [(&[f64], f64); 2] = [
    (
        &[
            100.0, 128.0, 160.0, 200.0, 256.0, 512.0, 1024.0, 2048.0, 4096.0,
        ],
        0.003,
    ),
    (&[125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3], 0.03),
];

#[derive(Debug, Default)]
pub(super) struct Timing {
    days: Days,
    points: Vec<(u64, i64)>,
    last: Option<(u64, i64)>,
    /// The finest step between times, and whether different samples share a time.
    finest: Option<u64>,
    is_rounded: bool,
}

impl Timing {
    pub fn add(&mut self, sample: u64, time: Option<Stamp>) {
        let Some(nanos) = time.map(|time| self.days.nanos(time)) else {
            return;
        };
        if let Some(step) = self
            .last
            .replace((sample, nanos))
            .map(|last| last.1.abs_diff(nanos))
        {
            self.is_rounded |= step == 0;
            self.finest = self
                .finest
                .into_iter()
                .chain((step > 0).then_some(step))
                .min();
        }
        let is_due =
            |last: &(u64, i64)| last.1.abs_diff(nanos) as i64 / 1_000_000_000 >= SECONDS_PER_POINT;
        if self.points.last().is_none_or(is_due) && self.points.len() < 1 << 20 {
            self.points.push((sample, nanos));
        }
    }

    pub fn describe(mut self, description: &mut Description, options: &OpenOptions) -> Result<()> {
        self.points.extend(self.last);
        self.points.sort_unstable();
        let ends = self.points.first().zip(self.points.last());
        let measured = ends.and_then(|(first, last)| {
            let span = last.1.saturating_sub(first.1) as f64;
            let is_precise = !self.is_rounded || span > 300.0 * self.finest? as f64;
            Some((last.0 - first.0) as f64 / span * 1e9).filter(|&rate| is_rate(rate) && is_precise)
        });
        description.nominal_rate = match (options.rate, measured) {
            (Some(given), _) => given,
            (None, Some(measured)) => {
                let near = |(rates, within): (&[f64], f64)| {
                    rates
                        .iter()
                        .copied()
                        .find(|rate| (measured / rate - 1.0).abs() < within)
                };
                let rounded = || format!("{measured:.3e}").parse().unwrap_or(measured);
                let rate = USUAL_RATES
                    .into_iter()
                    .find_map(near)
                    .unwrap_or_else(rounded);
                description.warnings.push(format!("the rate is not in the file; assumed {rate} Hz from its times: --rate gives another"));
                rate
            }
            (None, None) => {
                let cause = "the rate is not in the file, and its times are missing or too coarse to tell it: give it with --rate";
                return Err(Error::unsupported(&description.path, cause));
            }
        };
        let rate = description.nominal_rate;
        if let Some(measured) = measured.filter(|measured| (measured / rate - 1.0).abs() > 0.03) {
            description.warnings.push(format!(
                "--rate says {rate} Hz, but its times show {measured:.1} Hz"
            ));
        }
        description.measured_rate = measured;
        description.warnings.extend(self.days.warning());
        if !self.days.lacks_date {
            // Rounded times would bend the clock.
            let points = self
                .points
                .iter()
                .take(if self.is_rounded { 1 } else { usize::MAX });
            description.clock = Clock::through(
                points.map(|&(sample, nanos)| (sample as f64, nanos)),
                measured.unwrap_or(rate),
            );
        }
        Ok(())
    }
}
