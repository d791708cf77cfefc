//! Amplitudes and latencies within a window of time.

use crate::measure::columns::Columns;
use serde::Serialize;
use std::ops::Range;

/// A time that is off a sample's by less than this is that sample's.
const SLACK_SECONDS: f64 = 1e-9;

/// One channel within the window.
#[derive(Clone, Serialize)]
pub(super) struct Amplitudes {
    pub channel: String,
    /// Its mean over the window.
    pub window_uv: f64,
    pub highest_uv: f64,
    pub highest_s: f64,
    pub lowest_uv: f64,
    pub lowest_s: f64,
}

/// The samples of a trial that lie in a window, both ends included. Without a window they are those
/// after the marker.
pub(super) fn samples(times: &[f64], window: Option<[f64; 2]>) -> Range<usize> {
    let Some([start, end]) = window else {
        return times.partition_point(|time| *time <= 0.0)..times.len();
    };
    let first = times.partition_point(|time| *time < start - SLACK_SECONDS);
    first..times.partition_point(|time| *time <= end + SLACK_SECONDS)
}

impl Amplitudes {
    /// From each sample's time and value. Of equal extremes, the first counts.
    pub(super) fn of(
        channel: &str,
        points: impl ExactSizeIterator<Item = (f64, f64)> + Clone,
    ) -> Option<Self> {
        let (highest_s, highest_uv) = points.clone().min_by(|a, b| b.1.total_cmp(&a.1))?;
        let (lowest_s, lowest_uv) = points.clone().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let count = points.len() as f64;
        Some(Self {
            channel: channel.into(),
            window_uv: points.map(|point| point.1).sum::<f64>() / count,
            highest_uv,
            highest_s,
            lowest_uv,
            lowest_s,
        })
    }

    pub(super) fn add_columns<'a, Row>(
        columns: &mut Columns<'a, Row>,
        of: impl Fn(&'a Row) -> Option<&'a Self>,
    ) {
        columns.double("window_uv", |row| Some(of(row)?.window_uv));
        columns.double("highest_uv", |row| Some(of(row)?.highest_uv));
        columns.double("highest_s", |row| Some(of(row)?.highest_s));
        columns.double("lowest_uv", |row| Some(of(row)?.lowest_uv));
        columns.double("lowest_s", |row| Some(of(row)?.lowest_s));
    }
}
