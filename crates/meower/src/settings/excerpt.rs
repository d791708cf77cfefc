//! Where an excerpt begins or ends in a recording.

use jiff::civil::Time;
use meower_formats::DAY_NANOS as DAY;
use meower_model::{
    Description, OpenOptions, Problem, Result,
    keys::{Reason, Value, require},
};
use serde::{Serialize, Serializer};

/// The start or the end of an excerpt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// So long after sample 0.
    Seconds(f64),
    /// When clocks in the settings' zone show this time.
    TimeOfDay(Time),
}

impl Moment {
    pub(super) fn parse(value: &Value, open: &OpenOptions) -> Result<Self, Reason> {
        let text = value.text(",");
        let Some((hours, rest)) = text.trim().split_once(':') else {
            return Ok(Self::Seconds(value.seconds()?));
        };
        require(
            open.zone.is_some(),
            "a time of day needs a zone, such as local; for a length of time, write 1h30m or 90s",
        )?;
        let time = format!("{hours:0>2}:{rest}").parse();
        let time = time.map_err(|_| "give a time of day such as 23:30 or 6:05:30")?;
        Ok(Self::TimeOfDay(time))
    }

    /// Only the recording tells where a time of day lies.
    pub(super) fn may_follow(self, start: Option<Self>) -> bool {
        match (start, self) {
            (Some(Self::Seconds(start)), Self::Seconds(end)) => end > start,
            (_, Self::Seconds(end)) => end > 0.0,
            (_, Self::TimeOfDay(_)) => true,
        }
    }

    /// Its seconds from sample 0. A time of day is looked for from the second `from` on.
    pub(super) fn seconds_in(
        self,
        description: &Description,
        from: f64,
        key: &'static str,
    ) -> Result<f64> {
        let first = description.samples.start as f64 / description.nominal_rate;
        match self {
            Self::Seconds(seconds) => Ok(seconds),
            Self::TimeOfDay(time) => seconds_to(time, from.max(first), description)
                .ok_or_else(|| Problem::NoTimeOfDay(key).at(&description.path)),
        }
    }
}

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Seconds(seconds) => serializer.serialize_f64(*seconds),
            Self::TimeOfDay(time) => serializer.collect_str(time),
        }
    }
}

/// Seconds from sample 0 to the first moment from `from` on at which clocks show `time`. If the
/// recording has none, the moment nearest to it counts.
fn seconds_to(time: Time, from: f64, description: &Description) -> Option<f64> {
    let rate = description.nominal_rate;
    let opening = description.reading_at((from * rate) as u64)?;
    let same_day =
        opening - opening.rem_euclid(DAY) + time.duration_since(Time::midnight()).as_nanos() as i64;
    let seconds = |reading: i64| match &description.clock {
        Some(clock) => description
            .shown_zone()
            .moments_of(reading)
            .map(|nanos| clock.sample_at(nanos) / rate),
        None => [from + (reading - opening) as f64 / 1e9; 2],
    };
    let end = (description.samples.end as f64 / rate).max(from);
    let distance = |at: &f64| (at - at.clamp(from, end)).abs();
    let moments = [-DAY, 0, DAY]
        .into_iter()
        .flat_map(|days| seconds(same_day.saturating_add(days)));
    let nearest = moments.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    Some(nearest.max(0.0))
}
