//! Where an excerpt begins and ends in a recording, if times of day say so.

use super::Settings;
use jiff::civil::Time;
use meower_model::{Description, Problem, Result};

const DAY: i64 = 86_400_000_000_000;

/// Seconds from sample 0 to the first moment from `from` on at which clocks show `time`. If the
/// recording has none, the moment nearest to it counts.
fn seconds_to(time: Time, from: f64, description: &Description) -> Option<f64> {
    let (rate, opening) = (
        description.nominal_rate,
        description.reading_at((from * description.nominal_rate) as u64)?,
    );
    let same_day =
        opening - opening.rem_euclid(DAY) + time.duration_since(Time::midnight()).as_nanos() as i64;
    let seconds = |reading: i64| match &description.clock {
        Some(clock) => description
            .shown_zone()
            .moments_of(reading)
            .map(|it| clock.sample_at(it) / rate),
        None => [from + (reading - opening) as f64 / 1e9; 2],
    };
    let end = (description.samples.end as f64 / rate).max(from);
    let distance = |at: &f64| (at - at.clamp(from, end)).abs();
    let moments = [-DAY, 0, DAY]
        .into_iter()
        .flat_map(|days| seconds(same_day.saturating_add(days)));
    moments
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map(|it| it.max(0.0))
}

impl Settings {
    pub(crate) fn has_excerpt(&self) -> bool {
        self.start.or(self.end).is_some() || self.start_time.or(self.end_time).is_some()
    }

    /// Turns times of day into the seconds that they stand for in this recording.
    pub(crate) fn fix_excerpt(&mut self, description: &Description) -> Result<()> {
        (self.start, self.end) = self.excerpt_of(description)?;
        self.start_time = None;
        self.end_time = None;
        Ok(())
    }

    /// The start and the end that are wanted, in seconds from sample 0.
    #[doc(hidden)]
    pub fn excerpt_of(&self, description: &Description) -> Result<(Option<f64>, Option<f64>)> {
        let first = description.samples.start as f64 / description.nominal_rate;
        let find = |key, time: Option<Time>, from: f64| {
            let seconds = |time| {
                seconds_to(time, from.max(first), description).ok_or(Problem::NoTimeOfDay(key))
            };
            time.map(seconds)
                .transpose()
                .map_err(|it| it.at(&description.path))
        };
        let start = find("start", self.start_time, first)?.or(self.start);
        Ok((
            start,
            find("end", self.end_time, start.unwrap_or(first))?.or(self.end),
        ))
    }
}
