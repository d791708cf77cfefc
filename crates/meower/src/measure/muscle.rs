//! The activity of muscles, with a row for each window and channel.

use super::{
    Measure, Rows,
    signals::{SignalMeasure, Signals, TakeColumns, has_type},
};
use crate::{
    columns::{Columns, NamedArrays},
    mean::{Course, Mean},
    measures::{Burst, Found, Muscle},
    settings::{Notch, Passband, Processing, keys},
};
use meower_dsp::muscle::{Activity, Windows};
use meower_model::{
    ChannelType, Problem, Recording, Result, for_each_ordered_on, ranges::touching,
};

/// The usual band of surface EMG. Its upper edge stays below this share of the rate.
const BAND: (f64, f64, f64) = (20.0, 450.0, 0.45);
const LOWEST_RATE: f64 = 100.0;
const WINDOW_SECONDS: f64 = 0.1;
/// Rest is the RMS that this share of the windows stays under.
const REST_QUANTILE: f64 = 0.2;
/// Rest is sought in at most so many stretches, spread over the recording.
const REST_STRETCHES: usize = 64;
/// A burst begins at so many times the RMS at rest.
const TIMES_REST: f64 = 4.0;
/// It lasts until the RMS falls under this share of that.
const RELEASE: f64 = 0.6;
/// Less is an input without a muscle on it, and no measure of rest.
const QUIETEST: f64 = 0.2;
const MOST_LISTED: usize = 1000;

pub(crate) const MUSCLE: Measure = Measure {
    highest_hz: 0.0,
    rows: Rows::FromSamples(SignalMeasure {
        keys: keys::MUSCLE,
        suits: |description| {
            has_type(description, ChannelType::Emg) && description.nominal_rate >= LOWEST_RATE
        },
        processing,
        empty: || columns(&[], 1),
        run,
    }),
};

fn processing(recording: &Recording, mut processing: Processing) -> Result<Processing> {
    let description = recording.description();
    let rate = description
        .nominal_rate
        .min(processing.resample.unwrap_or(f64::INFINITY));
    if rate < LOWEST_RATE {
        return Err(Problem::RateTooLow {
            kind: ChannelType::Emg,
            rate,
            least: LOWEST_RATE,
        }
        .at(&description.path));
    }
    let band = Passband::new(Some(BAND.0), Some(BAND.1.min((BAND.2 * rate).floor())));
    processing.bandpass = processing.bandpass.or(band.ok());
    if processing.notch.is_none() {
        let mains = processing
            .mains
            .or(meower_dsp::detect_mains(recording)?.map(|it| it.mains));
        processing.notch = mains
            .filter(|it| f64::from(it.get()) < BAND.2 * rate)
            .map(|_| Notch::default());
    }
    Ok(processing)
}

struct Row<'a> {
    start_s: f64,
    label: &'a str,
    activity: Activity,
    active: Option<bool>,
}

fn columns(rows: &[Row<'_>], part: usize) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.double("start_s", |it| it.start_s);
    columns.text("channel", |it| Some(it.label));
    columns.double("rms_uv", |it| it.activity.rms);
    columns.double("median_hz", |it| it.activity.median_hz);
    columns.flag("active", |it| it.active);
    columns.integer("part", |_| part as i64);
    columns.table
}

/// One channel's windows so far.
struct Track {
    muscle: Muscle,
    /// The burst that is going on.
    burst: Option<Burst>,
    median_hz: Mean,
}

impl Track {
    /// Tells whether the window is active. One that has no value for short gaps ends no burst.
    fn add(
        &mut self,
        [start_s, end_s]: [f64; 2],
        Activity { rms, median_hz }: Activity,
    ) -> Option<bool> {
        let threshold = self.muscle.threshold_uv.filter(|_| rms.is_finite())?;
        self.muscle.course.add(start_s.midpoint(end_s), rms);
        self.muscle.peak_uv = Some(self.muscle.peak_uv.map_or(rms, |it| it.max(rms)));
        let is_active = rms >= threshold * if self.burst.is_some() { RELEASE } else { 1.0 };
        if is_active {
            let burst = self.burst.get_or_insert(Burst {
                start_s,
                end_s,
                peak_uv: rms,
            });
            (burst.end_s, burst.peak_uv) = (end_s, burst.peak_uv.max(rms));
            self.median_hz.add(median_hz);
        } else {
            self.end_burst();
        }
        Some(is_active)
    }

    fn end_burst(&mut self) {
        if let Some(burst) = self.burst.take() {
            let muscle = &mut self.muscle;
            muscle.burst_count += 1;
            muscle.active_s += burst.end_s - burst.start_s;
            muscle
                .bursts
                .extend((muscle.bursts.len() < MOST_LISTED).then_some(burst));
        }
    }
}

/// Hands over each window's samples, and its channels unless it meets a break.
fn for_each_window(
    signals: &Signals<'_>,
    windows: &Windows,
    tasks: impl Iterator<Item = std::ops::Range<u64>> + Send,
    mut take: impl FnMut(Vec<([f64; 2], Option<&[Activity]>)>) -> Result<()> + Send,
) -> Result<()> {
    let work = |scratch: &mut _, task: std::ops::Range<u64>| {
        Ok((task.clone(), windows.measure(task, scratch)?))
    };
    for_each_ordered_on(
        signals.description().most_threads(),
        tasks,
        work,
        |(task, found)| {
            let each = found
                .chunks(found.len() / (task.end - task.start) as usize)
                .zip(task);
            take(Vec::from_iter(each.map(|(channels, window)| {
                let samples = windows.samples(&(window..window + 1));
                let is_whole = touching(&signals.breaks, &samples).is_empty();
                (
                    [samples.start, samples.end].map(|it| signals.seconds(it)),
                    is_whole.then_some(channels),
                )
            })))
        },
    )
}

/// Each channel's RMS at rest.
fn rest(signals: &Signals<'_>, windows: &Windows, channels: usize) -> Result<Vec<Option<f64>>> {
    let (mut all, tasks) = (vec![Vec::new(); channels], windows.tasks());
    let some = tasks
        .clone()
        .step_by(tasks.count().div_ceil(REST_STRETCHES));
    for_each_window(signals, windows, some, |found| {
        for channels in found.into_iter().filter_map(|it| it.1) {
            all.iter_mut()
                .zip(channels)
                .for_each(|(all, it)| all.extend(Some(it.rms).filter(|&it| it > QUIETEST)));
        }
        Ok(())
    })?;
    let quantile = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values
            .get((values.len() as f64 * REST_QUANTILE) as usize)
            .copied()
    };
    Ok(all.into_iter().map(quantile).collect())
}

/// The samples in a window. It also warns of a rate that is too low.
fn window_frames(signals: &mut Signals<'_>) -> Result<u64> {
    let (rate, options) = (signals.description().nominal_rate, &signals.settings.muscle);
    let longest = signals
        .description()
        .sample_count()
        .min((10.0 * rate) as u64)
        .min(1 << 17);
    let frames = (options.window.unwrap_or(WINDOW_SECONDS) * rate).round() as u64;
    if !(8..=longest).contains(&frames) {
        return signals.refuse(Problem::OutOfRange(
            "muscle_window",
            8.0 / rate,
            longest as f64 / rate,
            " s",
        ));
    }
    if BAND.2 * rate < BAND.1 {
        signals.warnings.push(format!(
            "a rate of {rate} Hz is too low for EMG, which reaches {} Hz: RMS and median frequency come out too low; record at 1000 Hz or more",
            BAND.1
        ));
    }
    Ok(frames)
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Found> {
    let (channels, options) = (
        signals.channels(Some(ChannelType::Emg))?,
        &signals.settings.muscle,
    );
    let samples = signals.description().samples.clone();
    let frames = window_frames(signals)?;
    signals.warn_of_railing(&channels, "its RMS is too low there")?;
    let (windows, window_s) = (
        Windows::new(signals.prepared.only(&channels), frames as usize),
        signals.seconds(frames),
    );
    let track = |(&channel, rest_uv): (&usize, Option<f64>)| Track {
        muscle: Muscle {
            label: signals.label(channel).into(),
            rest_uv,
            threshold_uv: options
                .threshold
                .or(Some(TIMES_REST * rest_uv.unwrap_or(QUIETEST))),
            course: Course::new(
                signals.seconds(samples.start)..signals.seconds(samples.end),
                window_s,
            ),
            ..Muscle::default()
        },
        burst: None,
        median_hz: Mean::default(),
    };
    let mut tracks = Vec::from_iter(
        channels
            .iter()
            .zip(rest(signals, &windows, channels.len())?)
            .map(track),
    );
    signals.progress.expect(windows.count());
    for_each_window(signals, &windows, windows.tasks(), |found| {
        signals.progress.advance(found.len() as u64);
        let mut rows = Vec::new();
        for (seconds, activities) in found {
            for (at, (track, &channel)) in tracks.iter_mut().zip(&channels).enumerate() {
                let activity = activities.map(|it| it[at]).unwrap_or_else(|| {
                    track.end_burst();
                    Activity {
                        rms: f64::NAN,
                        median_hz: f64::NAN,
                    }
                });
                rows.push(Row {
                    start_s: seconds[0],
                    label: signals.label(channel),
                    activity,
                    active: track.add(seconds, activity),
                });
            }
        }
        take(columns(&rows, signals.number))
    })?;
    let finish = |mut track: Track| {
        track.end_burst();
        Muscle {
            active_median_hz: track.median_hz.get(),
            ..track.muscle
        }
    };
    Ok(Found::Muscle {
        window_s,
        channels: tracks.into_iter().map(finish).collect(),
    })
}
