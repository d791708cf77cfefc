//! What [`Input::measure`](crate::Input::measure) finds of the heart, of muscles and around markers.
//! None of it is for diagnosis.

use crate::quality::mean::Course;
use meower_model::{Damage, Notice};
use serde::Serialize;
use std::collections::BTreeMap;

/// One measure of a recording.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// The parts that could be measured.
    pub parts: Vec<MeasuredPart>,
    /// What was assumed or left out.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    /// What could not be read.
    pub damage: Vec<Damage>,
}

/// One measure of one part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MeasuredPart {
    /// Its number, from 1.
    pub part: usize,
    /// Samples a second.
    pub nominal_rate: f64,
    /// Its length, gaps included.
    pub duration_s: f64,
    /// What was done to the samples.
    pub processing: Vec<String>,
    /// The results.
    #[serde(flatten)]
    pub found: Found,
}

/// The results of a measure.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Found {
    /// Heart rate and its variability.
    #[non_exhaustive]
    Heart {
        /// Each ECG channel.
        channels: Vec<Heart>,
    },
    /// The activity of muscles.
    #[non_exhaustive]
    Muscle {
        /// The length of a window.
        window_s: f64,
        /// Each EMG channel.
        channels: Vec<Muscle>,
    },
    /// Evoked responses.
    #[non_exhaustive]
    Evoked {
        /// What the values are the difference of.
        polarity: String,
        /// The times of a trial's first and last sample, from its marker.
        times_s: [f64; 2],
        /// The channels' labels.
        labels: Vec<String>,
        /// Each marker text, in the order of their first markers.
        markers: Vec<Response>,
    },
}

/// One ECG channel. The variability comes from the intervals that are not flagged.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Heart {
    /// The channel.
    pub label: String,
    /// How many beats were found.
    pub beats: u64,
    /// How many intervals between them were measured.
    pub intervals: u64,
    /// How many of those are ectopic or doubtful.
    pub flagged_intervals: u64,
    /// The time that all intervals cover.
    pub covered_s: f64,
    /// 60,000 over the mean of all intervals.
    pub mean_hr_bpm: Option<f64>,
    /// The standard deviation of the intervals.
    pub sdnn_ms: Option<f64>,
    /// The root mean square of the differences between neighbours.
    pub rmssd_ms: Option<f64>,
    /// The percentage of those differences that exceed 50 ms.
    pub pnn50: Option<f64>,
    /// The intervals' power from 0.04 to 0.15 Hz, over that from 0.15 to 0.4 Hz.
    pub lf_hf: Option<f64>,
    /// The rate over time, from the sound intervals and from the flagged ones.
    #[serde(skip)]
    pub(crate) courses: [Course; 2],
}

/// One EMG channel.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Muscle {
    /// The channel.
    pub label: String,
    /// The RMS at rest.
    pub rest_uv: Option<f64>,
    /// The RMS at which a burst begins.
    pub threshold_uv: Option<f64>,
    /// The RMS of the strongest window.
    pub peak_uv: Option<f64>,
    /// The mean of the active windows' median frequencies.
    pub active_median_hz: Option<f64>,
    /// The time in bursts.
    pub active_s: f64,
    /// How many bursts there are.
    pub burst_count: u64,
    /// The first thousand of them.
    pub bursts: Vec<Burst>,
    #[serde(skip)]
    pub(crate) course: Course,
}

/// Active windows in a row.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Burst {
    /// When it begins.
    pub start_s: f64,
    /// When it ends.
    pub end_s: f64,
    /// The RMS of its strongest window.
    pub peak_uv: f64,
}

/// The trials around one marker text.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Response {
    /// The text.
    pub marker: String,
    /// How many trials were kept.
    pub trials: u64,
    /// How many were not, by reason: `edge`, `gap`, `bad_stretch`, `settling`, `railed`,
    /// `uncertain_time`, `eyes`, `muscle`, `movement` or `rejected`.
    pub dropped: BTreeMap<&'static str, u64>,
    /// The largest mean after the marker.
    pub peak: Option<Peak>,
    /// Sample after sample, each channel's mean and its standard error.
    #[serde(skip)]
    pub(crate) values: Vec<[f64; 2]>,
}

/// A point of an evoked response.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// Its channel.
    pub channel: String,
    /// Its time from the marker.
    pub time_s: f64,
    /// The mean there.
    pub mean_uv: f64,
    /// Its standard error.
    pub sem_uv: Option<f64>,
}
