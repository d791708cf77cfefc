//! The activity of muscles, with a row for each window and channel.

mod comparison;
mod section;
mod settings;
mod summary;
mod survey;
mod track;

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    definition::{Findings, Measure, Run},
    signals::{Needs, Signals, has_type, lowest_rate, notch_for_hum},
};
use crate::{
    quality::mean::Course,
    settings::{OwnSettings, Passband, Processing},
    text::duration,
};
use meower_dsp::{
    Tap,
    muscle::{Activity, FAST_HZ, Scratch, Windows},
};
use meower_model::{
    Block, ChannelType, Choice, Notice, Problem, Recording, Result, Step, find_railed,
    for_each_ordered_on, notice, printable,
    ranges::{common, length, touching, union, widened},
};
use settings::Options;
use std::{iter::zip, ops::Range};
use summary::Muscle;
use survey::{Seen, TIMES_REST};
use track::Track;

/// The usual band of surface EMG. Its upper edge stays below a share of the rate.
const LOWEST_HZ: f64 = 20.0;
const HIGHEST_HZ: f64 = 450.0;
const HIGHEST_SHARE: f64 = 0.45;
const LOWEST_RATE: f64 = 100.0;
const WINDOW_SECONDS: f64 = 0.1;
/// A channel is surveyed in at most so many stretches, spread over the recording.
const SURVEYED_STRETCHES: usize = 64;
/// An input that stays at a rail for so long is off, and the filters ring for so long around that.
const STUCK_SECONDS: f64 = 0.05;
const RINGING_SECONDS: f64 = 1.5;

const HELP: &str = "\
Examples:
  meower-analyze muscle grip.mcap {types} 0-3=emg
  meower-analyze muscle grip.mcap {notch} 50,100,150 {window} 0.25s

Without {bandpass} it takes 20-450, and without {notch} the mains hum that it finds.
It is not for diagnosis.";

const NEEDS: Needs = Needs {
    channels: Some(ChannelType::Emg),
    least_rate: LOWEST_RATE,
    filters,
};

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    settings: OwnSettings::of::<Options>(),
    is_reported: |description| {
        has_type(description, ChannelType::Emg) && description.nominal_rate >= LOWEST_RATE
    },
    blank: Some(|| [columns(&[]), summary::columns(&[])]),
    compared: comparison::COMPARED,
    ..Measure::of(Run::OnSignals(NEEDS, run))
};

fn filters(recording: &Recording, mut processing: Processing) -> Result<Processing> {
    let rate = lowest_rate(recording, &processing);
    if processing.notch.is_none() && processing.bandpass != Some(Passband::NONE) {
        processing.notch = notch_for_hum(recording, &processing, HIGHEST_SHARE * rate)?;
    }
    let highest = HIGHEST_HZ.min((HIGHEST_SHARE * rate).floor());
    let band = Passband::new(Some(LOWEST_HZ), Some(highest));
    processing.bandpass = processing.bandpass.or(band.ok());
    Ok(processing)
}

struct Row<'a> {
    start_s: f64,
    label: &'a str,
    activity: Activity,
    active: Option<bool>,
    condition: Option<&'a str>,
}

fn columns(rows: &[Row<'_>]) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.double("start_s", |row| row.start_s);
    columns.text("channel", |row| Some(row.label));
    columns.double("rms_uv", |row| row.activity.rms);
    columns.double("median_hz", |row| row.activity.median_hz);
    columns.flag("active", |row| row.active);
    columns.text("condition", |row| row.condition);
    columns.table
}

/// Where one channel cannot be measured.
struct Faults {
    /// No window has a value there, and a burst ends.
    breaks: Vec<Range<u64>>,
    clipped: Vec<Range<u64>>,
}

/// The chosen channels, cut into windows.
struct Reader<'a> {
    signals: &'a Signals<'a>,
    filtered: Windows,
    /// The same before the band-pass and the notch.
    recorded: Windows,
    faults: Vec<Faults>,
}

impl<'a> Reader<'a> {
    fn new(signals: &'a Signals<'a>, frames: u64) -> Result<Self> {
        let channels = &signals.channels;
        let description = signals.description();
        let recorded = signals.prepared.tap(Tap::Unfiltered)?.only(channels);
        let railed = find_railed(signals.prepared.recording())?;
        let in_frames = |seconds: f64| (seconds * description.nominal_rate) as u64;
        let mut block = Block::default();
        let mut faults = Vec::new();
        for (place, &channel) in channels.iter().enumerate() {
            let mut breaks = [&signals.breaks[..], &description.settling].concat();
            for stretch in &railed[channel] {
                let middle = stretch.start + length(stretch) / 2;
                let around = widened(&(middle..middle + 1), in_frames(STUCK_SECONDS / 2.0));
                recorded.read(common(&around, &description.samples), &mut block)?;
                let (lowest, highest) = block.extremes()[place];
                if lowest == highest {
                    breaks.push(widened(stretch, in_frames(RINGING_SECONDS)));
                }
            }
            faults.push(Faults {
                breaks: union(breaks, &description.samples),
                clipped: railed[channel].clone(),
            });
        }
        Ok(Self {
            signals,
            filtered: Windows::new(signals.prepared.only(channels), frames as usize),
            recorded: Windows::new(recorded, frames as usize),
            faults,
        })
    }

    /// Hands over each task's windows: their samples, and each channel. Unless `wants_recorded`,
    /// the filtered values stand in for the recorded ones.
    fn for_each(
        &self,
        tasks: impl Iterator<Item = Range<u64>> + Send,
        wants_recorded: bool,
        mut take: impl FnMut(Vec<(Range<u64>, &[Seen])>) -> Result<()> + Send,
    ) -> Result<()> {
        let work = |scratch: &mut Scratch, task: Range<u64>| {
            let filtered = self.filtered.measure(task.clone(), scratch)?;
            let recorded = if wants_recorded {
                self.recorded.measure(task.clone(), scratch)?
            } else {
                filtered.clone()
            };
            let both = filtered.into_iter().zip(recorded);
            let seen = Vec::from_iter(both.map(|(filtered, recorded)| Seen { filtered, recorded }));
            Ok((task, seen))
        };
        let threads = self.signals.description().most_threads();
        for_each_ordered_on(threads, tasks, work, |(task, seen)| {
            let samples = task.map(|window| self.filtered.samples(&(window..window + 1)));
            take(samples.zip(seen.chunks(self.faults.len())).collect())
        })
    }

    /// For each channel, some of the windows in which it has a signal.
    fn survey(&self) -> Result<Vec<Vec<Seen>>> {
        let tasks = self.filtered.tasks();
        let stride = tasks.clone().count().div_ceil(SURVEYED_STRETCHES);
        let mut all = vec![Vec::new(); self.faults.len()];
        self.for_each(tasks.step_by(stride), true, |windows| {
            for (samples, channels) in windows {
                for ((own, seen), faults) in all.iter_mut().zip(channels).zip(&self.faults) {
                    let is_whole = touching(&faults.breaks, &samples).is_empty();
                    if is_whole && seen.filtered.rms.is_finite() {
                        own.push(*seen);
                    }
                }
            }
            Ok(())
        })?;
        Ok(all)
    }
}

/// The samples in a window.
fn window_frames(signals: &Signals<'_>) -> Result<u64> {
    let description = signals.description();
    let rate = description.nominal_rate;
    let longest = ((10.0 * rate) as u64).min(1 << 17);
    let longest = longest.min(description.sample_count());
    let options: Options = signals.settings.of();
    let frames = (options.muscle_window.unwrap_or(WINDOW_SECONDS) * rate).round() as u64;
    if !(8..=longest).contains(&frames) {
        let [least, most] = [8, longest].map(|frames| frames as f64 / rate);
        return signals.refuse(Problem::OutOfRange("muscle_window", least, most, " s"));
    }
    Ok(frames)
}

/// Whether the filters leave the slow part of a window small and its fast part whole.
fn keeps_fast_part(signals: &Signals<'_>) -> bool {
    let steps = || signals.description().steps();
    let rate = signals.description().nominal_rate;
    let least_hz = (2.0 * FAST_HZ).min((HIGHEST_SHARE * rate).floor());
    steps().any(|step| matches!(step, Step::HighPass(_)))
        && !steps().any(|step| matches!(step, Step::LowPass(hz) if hz < least_hz))
}

/// One chosen channel.
struct Lead<'a> {
    signals: &'a Signals<'a>,
    faults: &'a Faults,
    label: &'a str,
    is_envelope: bool,
    track: Track,
}

impl<'a> Lead<'a> {
    fn new(reader: &'a Reader<'a>, place: usize, surveyed: &[Seen], window_s: f64) -> Self {
        let signals = reader.signals;
        let label = signals.label(signals.channels[place]);
        let is_envelope =
            signals.settings.processing.bandpass.is_none() && survey::is_envelope(surveyed);
        // An input that does not change is no measure of rest, but an envelope may lie that still.
        let level = |seen: &Seen| {
            if is_envelope {
                return Some(seen.recorded.rms);
            }
            (seen.recorded.highest > seen.recorded.lowest).then_some(seen.filtered.rms)
        };
        let levels = Vec::from_iter(surveyed.iter().filter_map(level));
        let rest_uv = survey::rest(&levels);
        let top = levels.iter().copied().fold(0.0, f64::max);
        // An envelope's rest may be exactly zero.
        let least = if is_envelope { top / 20.0 } else { 0.0 };
        let by_rest = rest_uv.map_or(f64::INFINITY, |rest| least.max(TIMES_REST * rest));
        let given = signals.settings.of::<Options>().threshold;
        let muscle = Muscle {
            label: label.into(),
            rest_uv,
            threshold_uv: given.or(by_rest.is_finite().then_some(by_rest)),
            course: Course::new(signals.span(), window_s),
            ..Muscle::default()
        };
        Self {
            signals,
            faults: &reader.faults[place],
            label,
            is_envelope,
            track: Track::new(muscle, !is_envelope && keeps_fast_part(signals)),
        }
    }

    fn row(&mut self, samples: &Range<u64>, seen: &Seen) -> Row<'a> {
        let seconds = [samples.start, samples.end].map(|sample| self.signals.seconds(sample));
        let mut activity = seen.filtered;
        if !touching(&self.faults.breaks, samples).is_empty() {
            self.track.end_burst();
            activity = Activity::UNKNOWN;
        } else if self.is_envelope {
            activity = Activity {
                rms: seen.recorded.rms,
                ..Activity::UNKNOWN
            };
        }
        let is_clipped = !touching(&self.faults.clipped, samples).is_empty();
        let active = self.track.add(seconds, activity, is_clipped);
        if is_clipped {
            activity = Activity::UNKNOWN;
        }
        Row {
            start_s: seconds[0],
            label: self.label,
            activity,
            active,
            condition: self.signals.condition(samples),
        }
    }

    fn finish(self, warnings: &mut Vec<Notice>) -> Muscle {
        let signals = self.signals;
        let label = printable(self.label);
        let slow_windows = self.track.slow_windows;
        let muscle = self.track.finish();
        if self.is_envelope {
            warnings.push(notice!("envelope", "{label} is an envelope, which its sensor has rectified, so it is measured without filters and has no median frequency"));
        }
        if slow_windows > 0 {
            warnings.push(notice!("slow_waves_in_emg", "{label} picks up heartbeats or movement, which begin no burst; windows that they lift over the threshold: {slow_windows}"));
        }
        if let frames @ 1.. = self.faults.clipped.iter().map(length).sum() {
            warnings.push(notice!("railed", "{label} is at the end of its range for {}, where it has no RMS; its peak may be higher than measured",
                duration(signals.seconds(frames))));
        }
        if muscle.rest_uv.is_none() {
            warnings.push(notice!("no_signal", "{label} has no signal"));
        } else if muscle.burst_count == 0 && signals.settings.of::<Options>().threshold.is_none() {
            let doubt = "if its muscle never rested, or it is an envelope on an offset";
            let choices = [Choice::from("threshold"), ("bandpass", "none").into()];
            let notice = notice!("no_burst", "{label} has no burst; {doubt}");
            warnings.push(notice.mended_by(", give {}, and for an envelope {}", choices));
        }
        muscle
    }
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let frames = window_frames(signals)?;
    let window_s = signals.seconds(frames);
    let reader = Reader::new(signals, frames)?;
    let lead =
        |(place, surveyed): (usize, Vec<Seen>)| Lead::new(&reader, place, &surveyed, window_s);
    let mut leads = Vec::from_iter(reader.survey()?.into_iter().enumerate().map(lead));
    let mut warnings = Vec::new();
    let rate = signals.description().nominal_rate;
    if HIGHEST_SHARE * rate < HIGHEST_HZ && leads.iter().any(|lead| !lead.is_envelope) {
        warnings.push(notice!("rate_too_low", "a rate of {rate} Hz is too low for EMG, which reaches {HIGHEST_HZ} Hz: RMS and median frequency come out too low; record at 1000 Hz or more"));
    }
    signals.progress.expect(reader.filtered.count());
    let has_envelope = leads.iter().any(|lead| lead.is_envelope);
    reader.for_each(reader.filtered.tasks(), has_envelope, |windows| {
        signals.progress.advance(windows.len() as u64);
        let mut rows = Vec::new();
        for (samples, channels) in windows {
            rows.extend(zip(&mut leads, channels).map(|(lead, seen)| lead.row(&samples, seen)));
        }
        take(columns(&rows))
    })?;
    let muscles = Vec::from_iter(leads.into_iter().map(|lead| lead.finish(&mut warnings)));
    signals.warnings.extend(warnings);
    let processing = signals.description().processing.clone();
    Ok(Findings {
        json: serde_json::json!({ "window_s": window_s, "channels": muscles }),
        summary: summary::columns(&muscles),
        text: summary::text(&muscles, window_s),
        section: section::section(muscles, window_s, processing),
    })
}
