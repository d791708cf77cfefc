//! A recording without its I/O: inputs go in, and commands and capture bytes come out.

use crate::disk::{DiskState, DiskWatch};
use crate::holdup::Holdups;
use crate::journal::Journal;
use crate::machine::{Input, Machine, Marker, Outbox, Output, Pace, millis};
use crate::{Alert, Error, LOW_BATTERY_VOLTS, Level, Phase, Samples, Status};
use meower_capture::{Event, EventKind, Session, Topic};
use meower_model::Notice;
use meower_sim::Eyes;
use std::time::Duration;

/// The most that waits in memory for the disk: five minutes at 4000 Hz.
pub(crate) const BACKLOG_LIMIT: u64 = 64 << 20;
/// How long a timed recording may run over, to reach its nominal number of frames.
const OVERTIME: Duration = millis(250);

/// What the driver has to do after an input.
#[derive(Debug, Default)]
pub(crate) struct Effects {
    pub sends: Vec<Vec<u8>>,
    pub alerts: Vec<Alert>,
    pub samples: Vec<Samples>,
    /// Those that were made here, and not heard from a stream, with their seconds from now.
    pub markers: Vec<(f64, String)>,
    pub ended: Option<Result<(), Error>>,
}

pub(crate) struct Engine {
    machine: Box<dyn Machine>,
    pub journal: Journal,
    pub status: Status,
    duration: Option<Duration>,
    first_sample: Option<Duration>,
    outbox: Outbox,
    disk_watch: DiskWatch,
    disk_is_behind: bool,
    unreported_discards: u64,
    battery_pace: Pace,
    holdups: Holdups,
    /// What a simulated head has yet to be told of the markers.
    cue: Option<Vec<u8>>,
}

impl Engine {
    /// `epoch` is the UTC time of `now` = 0, in nanoseconds.
    pub(crate) fn new(
        machine: Box<dyn Machine>,
        session: Session,
        duration: Option<Duration>,
        epoch: u64,
    ) -> Self {
        Self {
            machine,
            journal: Journal::new(session, epoch),
            status: Status::default(),
            duration,
            first_sample: None,
            outbox: Outbox::default(),
            disk_watch: DiskWatch::default(),
            disk_is_behind: false,
            unreported_discards: 0,
            battery_pace: Pace::default(),
            holdups: Holdups::default(),
            cue: None,
        }
    }

    pub(crate) fn handle(&mut self, now: Duration, input: Input, effects: &mut Effects) {
        self.holdups.note_input(now);
        match input {
            Input::Marker(marker) => self.mark(now, marker, effects),
            Input::Stop => self.stop(now),
            Input::Alert(alert) => self.outbox.push(Output::Alert(alert)),
            Input::Warning(notice) => self.outbox.warn(notice),
            other => self.machine.handle(now, other, &mut self.outbox),
        }
        self.status.elapsed = now - self.first_sample.unwrap_or(now);
        self.carry_out(now, effects);
        if self.time_is_up() && effects.ended.is_none() {
            self.stop(now);
            self.carry_out(now, effects);
        }
    }

    fn mark(&mut self, now: Duration, marker: Marker, effects: &mut Effects) {
        let time = marker.time.unwrap_or(now.as_nanos() as i64);
        self.status.markers += 1;
        self.cue = Eyes::cue(&marker.text).or(self.cue.take());
        self.journal.store_marker(time, &marker.text);
        if marker.time.is_none()
            && let Some(wait) = self.holdups.longest_wait(now)
        {
            let event = EventKind::LateMarker.counted(wait.as_millis() as u64);
            self.outbox.push(Output::Event(event));
            if self.holdups.is_news() {
                let text = format!(
                    "the recorder was held up for {:.1} s, so the markers read just now may be \
                     late by as much. The capture flags them",
                    wait.as_secs_f64()
                );
                self.outbox.tell(Level::Warning, "markers_late", text);
            }
        }
        match marker.origin {
            Some(origin) => self.outbox.push(Output::Store(Topic::Event, origin)),
            None => {
                let from_now = time as f64 / 1e9 - now.as_secs_f64();
                effects.markers.push((from_now, marker.text));
            }
        }
    }

    /// What to send so that a simulated head follows the markers. No real board ever gets it, and
    /// it is not kept in the capture.
    pub(crate) fn take_cue(&mut self) -> Option<Vec<u8>> {
        let is_simulated = self
            .status
            .board
            .as_ref()
            .is_some_and(|board| board.simulated);
        let is_listening = is_simulated && self.status.phase == Phase::Streaming;
        self.cue.take_if(|_| is_listening)
    }

    pub(crate) fn handle_disk(&mut self, now: Duration, disk: &DiskState, effects: &mut Effects) {
        self.status.files.clone_from(&disk.files);
        self.disk_is_behind = disk.backlog >= BACKLOG_LIMIT;
        if !self.disk_is_behind {
            self.report_discards(now);
        }
        if self.status.phase == Phase::Finishing {
            return;
        }
        let remaining = self
            .duration
            .map(|all| all.saturating_sub(self.status.elapsed));
        let status = &mut self.status;
        let out = &mut self.outbox;
        self.disk_watch.advance(now, disk, remaining, status, out);
        if disk.hopeless {
            self.stop(now);
        }
        self.carry_out(now, effects);
    }

    /// The last bytes of the capture. There are none at all if no sample came.
    pub(crate) fn finish(mut self, now: Duration) -> Vec<u8> {
        self.report_discards(now);
        self.journal.finish()
    }

    fn stop(&mut self, now: Duration) {
        if std::mem::replace(&mut self.status.phase, Phase::Finishing) != Phase::Finishing {
            self.machine.handle(now, Input::Stop, &mut self.outbox);
        }
    }

    fn time_is_up(&self) -> bool {
        let (Some(duration), Some(board), Some(_)) =
            (self.duration, &self.status.board, self.first_sample)
        else {
            return false;
        };
        let nominal_frames = duration.as_secs_f64() * board.settings.rate.unwrap_or_default();
        let overtime = OVERTIME * u32::from((self.status.frames as f64) < nominal_frames);
        self.status.elapsed >= duration.saturating_add(overtime)
    }

    fn carry_out(&mut self, now: Duration, effects: &mut Effects) {
        let mut outputs = std::mem::take(&mut self.outbox.0);
        for output in outputs.drain(..) {
            match output {
                Output::Send(bytes) => {
                    self.journal.store(now, Topic::Sent, &bytes);
                    effects.sends.push(bytes);
                }
                Output::Store(Topic::Data | Topic::Serial | Topic::Stray, _)
                    if self.disk_is_behind =>
                {
                    self.status.counters.discarded += 1;
                    self.unreported_discards += 1;
                }
                Output::Store(topic, bytes) => self.journal.store(now, topic, &bytes),
                Output::Event(event) => self.note(now, event),
                Output::Alert(alert) => effects.alerts.push(alert),
                Output::Phase(_) if self.status.phase == Phase::Finishing => {}
                Output::Phase(phase) => self.status.phase = phase,
                Output::Ready(board) => {
                    self.journal.describe(now, &board);
                    self.status.board = Some(board);
                }
                Output::Samples(samples) => self.take_samples(now, samples, effects),
                Output::Ended(result) => {
                    let began = self.first_sample.map(drop).ok_or(Error::Interrupted);
                    effects.ended = Some(result.and(began));
                }
            }
        }
        self.outbox.0 = outputs;
    }

    fn take_samples(&mut self, now: Duration, samples: Samples, effects: &mut Effects) {
        if self.first_sample.is_none() {
            self.first_sample = Some(now);
            self.journal.begin();
        }
        self.status.frames += samples.frames as u64;
        if let Some(volts) = samples.battery_volts {
            self.status.battery_volts = Some(volts);
            if volts < LOW_BATTERY_VOLTS && self.battery_pace.due(now, Duration::from_secs(300)) {
                effects.alerts.push(Alert {
                    level: Level::Warning,
                    notice: Notice::new("battery_low", format!("the battery is low: {volts:.2} V")),
                });
            }
        }
        effects.samples.push(samples);
    }

    fn note(&mut self, now: Duration, event: Event) {
        let counters = &mut self.status.counters;
        match event.kind {
            EventKind::HostDropped => counters.host_dropped += event.count,
            EventKind::Malformed => counters.malformed += event.count,
            EventKind::Foreign => counters.foreign += event.count,
            EventKind::LinkLost => counters.outages += 1,
            _ => {}
        }
        self.journal.event(now, event);
    }

    fn report_discards(&mut self, now: Duration) {
        if let count @ 1.. = std::mem::take(&mut self.unreported_discards) {
            self.journal.event(now, EventKind::Discarded.counted(count));
        }
    }
}
