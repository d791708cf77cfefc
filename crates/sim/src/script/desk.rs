//! The host's side of a scripted recording: its clocks, its agenda, the capture and the truth.

use super::{PlacedFrame, Script, Truth, signal_markers::SignalMarkers};
use crate::simulation::nanos;
use crate::{Error, Eyes, Result, Simulation, Span, TrueFrame};
use meower_capture::{EventKind, KnownSettings, Message, Topic};
use meower_model::Progress;
use meower_recording::CaptureEncoder;
use std::{io::Write, time::Duration};

const CLOCK_PERIOD: Duration = Duration::from_secs(10);
/// How long the host tries for its first connection.
const PATIENCE: Duration = Duration::from_secs(600);
/// How long it waits for the last datagram, in case that is late.
const GRACE_SECONDS: f64 = 0.6;

enum Item {
    Marker(String),
    Sleep(Duration),
    ClockStep(f64),
}

/// The start of the first run, from which the agenda counts.
#[derive(Clone, Copy)]
struct Origin {
    time: Duration,
    /// Conversions a second, nominally.
    rate: f64,
}

pub(super) struct Desk<'a> {
    script: &'a Script,
    encoder: CaptureEncoder,
    output: &'a mut dyn Write,
    progress: &'a Progress,
    /// The latest item first.
    agenda: Vec<(Duration, Item)>,
    signal_markers: SignalMarkers,
    eyes: Eyes,
    origin: Option<Origin>,
    /// The conversion at the origin, with its fraction.
    origin_position: Option<f64>,
    next_clock: Duration,
    pub(super) asleep_until: Duration,
    slept: Duration,
    stepped_nanos: i64,
    /// The lowest and the highest conversion recorded.
    recorded: Option<(u64, u64)>,
    /// The board's own number for each run that gave frames.
    runs: Vec<u32>,
    /// Until the end, its sample numbers are conversions.
    truth: Truth,
}

impl<'a> Desk<'a> {
    pub(super) fn new(
        simulation: &Simulation,
        script: &'a Script,
        output: &'a mut dyn Write,
        progress: &'a Progress,
    ) -> Self {
        let mut session = script.session.clone();
        session.device = simulation.device;
        session.simulated = true;
        let marker = |(at, text): &(Duration, String)| (*at, Item::Marker(text.clone()));
        let sleep = |span: &Span| (span.at, Item::Sleep(span.length));
        let step = |&(at, seconds): &(Duration, f64)| (at, Item::ClockStep(seconds));
        let mut agenda = Vec::from_iter(script.markers.iter().map(marker));
        agenda.extend(script.sleeps.iter().map(sleep));
        agenda.extend(script.clock_steps.iter().map(step));
        agenda.retain(|item| item.0 <= script.duration);
        agenda.sort_by_key(|item| item.0);
        agenda.reverse();
        Self {
            script,
            encoder: CaptureEncoder::new(&session, script.start_nanos),
            output,
            progress,
            agenda,
            signal_markers: SignalMarkers::new(&script.signal_markers),
            eyes: simulation.eyes.clone(),
            origin: None,
            origin_position: None,
            next_clock: Duration::ZERO,
            asleep_until: Duration::ZERO,
            slept: Duration::ZERO,
            stepped_nanos: 0,
            recorded: None,
            runs: Vec::new(),
            truth: Truth::default(),
        }
    }

    fn monotonic(&self, now: Duration) -> u64 {
        self.script
            .start_nanos
            .saturating_add(nanos(now.max(self.asleep_until) - self.slept))
    }

    pub(super) fn log(&mut self, now: Duration, topic: Topic, payload: &[u8]) {
        let time = self.monotonic(now);
        self.encoder.push(Message {
            topic,
            time,
            payload,
        });
    }

    pub(super) fn log_event(&mut self, now: Duration, kind: EventKind) {
        let count = u64::from(matches!(kind, EventKind::Malformed | EventKind::Foreign));
        self.encoder
            .push_event(self.monotonic(now), &kind.counted(count));
    }

    pub(super) fn log_connection(&mut self, now: Duration, settings: &KnownSettings) {
        self.encoder.push_settings(self.monotonic(now), settings);
        self.log_event(now, EventKind::Connected);
    }

    /// Notes when the first sample's signal was: so many periods after the board's first start.
    pub(super) fn begin(&mut self, first_start: Option<Duration>, periods: f64, rate: f64) {
        if let (None, Some(start)) = (self.origin, first_start) {
            let time = start + Duration::from_secs_f64(periods / rate);
            self.origin = Some(Origin { time, rate });
        }
    }

    /// Notes a frame that went into the capture.
    pub(super) fn note_frame(&mut self, frame: &TrueFrame, counts: impl FnOnce() -> Vec<i32>) {
        let (first, last) = self.recorded.unwrap_or((u64::MAX, 0));
        self.recorded = Some((first.min(frame.conversion), last.max(frame.conversion)));
        if self.runs.last() < Some(&frame.run) {
            self.runs.push(frame.run);
        }
        if self.script.keep_frames {
            let run = self.runs.partition_point(|&run| run < frame.run) as u32;
            self.truth.frames.push(PlacedFrame {
                sample: frame.conversion,
                time: frame.time,
                run,
                counts: counts(),
            });
        }
    }

    /// When [`Self::attend`] is next due.
    pub(super) fn next_duty(&self) -> Duration {
        let marker = self.signal_markers.next_check.max(self.asleep_until);
        self.next_on_agenda().min(marker)
    }

    fn next_on_agenda(&self) -> Duration {
        let item = self
            .origin
            .zip(self.agenda.last())
            .map(|(origin, item)| origin.time.saturating_add(item.0));
        self.next_clock
            .min(item.unwrap_or(Duration::MAX))
            .max(self.asleep_until)
    }

    /// How far a signal has got that has run on since the origin.
    pub(super) fn signal_seconds(&mut self, now: Duration, position: f64) -> f64 {
        self.origin.map_or(0.0, |Origin { time, rate }| {
            let at_origin = position - (now.as_secs_f64() - time.as_secs_f64()) * rate;
            (position - *self.origin_position.get_or_insert(at_origin)) / rate
        })
    }

    fn mark(&mut self, now: Duration, position: f64, text: String) {
        self.log(now, Topic::Marker, text.as_bytes());
        self.eyes.follow(&text);
        self.truth.markers.push((position, text));
    }

    /// Does whatever is due. `position` is the conversion that holds this moment's signal, which
    /// is `seconds` into it.
    pub(super) fn attend(&mut self, now: Duration, position: f64, seconds: f64) -> Result<()> {
        if self.origin.is_some() && now >= self.asleep_until {
            for text in self.signal_markers.take_due(now, seconds) {
                self.mark(now, position, text);
            }
        }
        while now >= self.next_on_agenda() {
            if now >= self.next_clock {
                let wall = self
                    .script
                    .start_nanos
                    .saturating_add(nanos(now))
                    .saturating_add_signed(self.stepped_nanos);
                self.encoder.push_clock(self.monotonic(now), wall);
                self.next_clock = now + CLOCK_PERIOD;
                self.progress
                    .advance(now.as_secs().saturating_sub(self.progress.get().0));
                self.output
                    .write_all(&self.encoder.take_bytes())
                    .map_err(Error::io(CANNOT_WRITE))?;
            } else if let Some((origin, (at, item))) = self.origin.zip(self.agenda.pop()) {
                match item {
                    Item::Marker(_) if origin.time + at < self.asleep_until => {}
                    Item::Marker(text) => self.mark(now, position, text),
                    Item::Sleep(length) => {
                        // Nothing after the end of the recording needs simulating.
                        let length = length.min(self.script.duration.saturating_mul(2));
                        self.asleep_until = now + length;
                        self.slept += length;
                        self.next_clock = now;
                    }
                    Item::ClockStep(seconds) => {
                        self.stepped_nanos =
                            self.stepped_nanos.saturating_add((seconds * 1e9) as i64);
                        self.next_clock = now;
                    }
                }
            }
        }
        if self.origin.is_none() && now > PATIENCE {
            return Err(Error::Options(
                "with these faults, the board never starts".into(),
            ));
        }
        Ok(())
    }

    /// Whether the last sample wanted has come, or can no longer come.
    pub(super) fn is_done(&self, now: Duration, position: f64) -> bool {
        let Some(Origin { time, rate }) = self.origin else {
            return false;
        };
        let seconds = self.script.duration.as_secs_f64();
        let Some((first, last)) = self.recorded else {
            return now.saturating_sub(time).as_secs_f64() > seconds + PATIENCE.as_secs_f64();
        };
        let last_marker = self.truth.markers.last().map_or(0.0, |marker| marker.0);
        let wanted = (first as f64 + (seconds * rate).round() - 1.0).max(last_marker);
        self.agenda.is_empty()
            && (last as f64 >= wanted || position > wanted + GRACE_SECONDS * rate)
    }

    pub(super) fn finish(self) -> Result<Truth> {
        let Some((first, last)) = self.recorded else {
            return Err(Error::Options(
                "with these faults, no frame reaches the host".into(),
            ));
        };
        self.output
            .write_all(&self.encoder.finish())
            .and_then(|()| self.output.flush())
            .map_err(Error::io(CANNOT_WRITE))?;
        let mut truth = self.truth;
        truth.samples = last + 1 - first;
        truth.frames.sort_by_key(|frame| frame.sample);
        truth.frames.dedup_by_key(|frame| frame.sample);
        for frame in &mut truth.frames {
            frame.sample -= first;
        }
        for (position, _) in &mut truth.markers {
            *position -= first as f64;
        }
        Ok(truth)
    }
}

const CANNOT_WRITE: &str = "cannot write the capture";
