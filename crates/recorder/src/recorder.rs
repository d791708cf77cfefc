//! The recorder's own thread, and the handle to it.

use crate::disk::DiskWriter;
use crate::engine::{Effects, Engine};
use crate::inbox::Inbox;
use crate::journal::Entry;
use crate::link::Link;
use crate::lsl::{Lsl, Streams};
use crate::machine::{Machine, Pace, TICK, Transmit};
use crate::plan::Plan;
use crate::serial::{Dialogue, SerialBoard};
use crate::{Alert, CaptureFile, Connection, Error, Phase, Remote, Result, Samples, Status};
use antidote::Mutex;
use meower_capture::{Message, Session};
use meower_wire::Settings;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::{Duration, Instant};
use std::{mem, sync::Arc, thread};

/// A board, the way to it, and what to set on it.
#[derive(Clone, Debug)]
pub enum Source {
    /// A Meower board on the network.
    Meower(Connection, Settings),
    /// A board on a serial port.
    Serial(SerialBoard),
}

/// Messages that have just been added to the capture.
#[derive(Debug)]
pub struct Copies {
    /// When the latest of them arrived.
    pub arrival: Instant,
    entries: Vec<Entry>,
}

impl Copies {
    /// The messages, in the capture's order.
    pub fn messages(&self) -> impl Iterator<Item = Message<'_>> {
        self.entries.iter().map(|(time, topic, payload)| Message {
            topic: *topic,
            time: *time,
            payload,
        })
    }
}

/// What to make of a board's samples.
#[derive(Debug)]
pub struct Options {
    /// Where to record. Without a file the samples are only passed on.
    pub file: Option<CaptureFile>,
    /// Labels, subject and notes. The kind of board is filled in.
    pub session: Session,
    /// When to end, counted from the first sample.
    pub duration: Option<Duration>,
    /// How long to wait for the board's first answer. Reconnecting has no limit.
    pub patience: Duration,
    /// What to do to the chips beyond the settings.
    pub plan: Plan,
    /// What to offer and to take over Lab Streaming Layer.
    pub lsl: Lsl,
    /// Gets every message of the capture at once, even without a file. The recorder never waits
    /// for room here: it hangs up instead, so that no message is missed unnoticed.
    pub copies: Option<SyncSender<Copies>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            file: None,
            session: Session::default(),
            duration: None,
            patience: Duration::from_secs(20),
            plan: Plan::default(),
            lsl: Lsl::default(),
            copies: None,
        }
    }
}

/// A recording in progress, on threads of its own.
///
/// Nothing that its owner does or fails to do can hold it up: alerts and samples that are not
/// collected in time are dropped, and only here, never from the capture.
#[derive(Debug)]
pub struct Recorder {
    remote: Remote,
    status: Arc<Mutex<Status>>,
    alerts: Receiver<Alert>,
    samples: Receiver<Samples>,
    thread: Option<thread::JoinHandle<Result<()>>>,
}

impl Recorder {
    /// Sets the board up and records it, until the duration is over or it is stopped.
    pub fn start(source: Source, options: Options) -> Result<Self> {
        let Options { plan, patience, .. } = options;
        let mut inbox = Inbox::new();
        let (machine, transmit): (Box<dyn Machine>, _) = match source {
            Source::Meower(connection, settings) => (
                Box::new(Link::new(connection.board.ip(), settings, plan, patience)),
                connection.attach(&mut inbox),
            ),
            Source::Serial(board) => (
                Box::new(Dialogue::new(board.clone(), plan, patience)?),
                board.attach(&mut inbox)?,
            ),
        };
        let (alert_sender, alerts) = mpsc::sync_channel(256);
        let (sample_sender, samples) = mpsc::sync_channel(1024);
        let remote = inbox.remote();
        let status = Arc::<Mutex<Status>>::default();
        let mut driver = Driver {
            line: Line {
                transmit,
                emergency_stop: machine.emergency_stop(),
            },
            lsl: Streams::start(options.lsl, &options.session, &remote)?,
            engine: Engine::new(machine, options.session, options.duration, inbox.epoch),
            inbox,
            status: status.clone(),
            alerts: alert_sender,
            samples: sample_sender,
            copies: options.copies,
        };
        driver.engine.journal.copies = driver.copies.is_some().then(Vec::new);
        Ok(Self {
            remote,
            status,
            alerts,
            samples,
            thread: Some(thread::spawn(move || driver.run(options.file))),
        })
    }

    /// The means to mark and to stop.
    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        self.status.lock().clone()
    }

    /// What the user should be told, since the last call.
    pub fn alerts(&self) -> impl Iterator<Item = Alert> + '_ {
        self.alerts.try_iter()
    }

    /// The samples since the last call.
    pub fn samples(&self) -> impl Iterator<Item = Samples> + '_ {
        self.samples.try_iter()
    }

    /// Whether the capture is closed, so that [`finish`](Self::finish) returns at once.
    pub fn has_ended(&self) -> bool {
        self.thread
            .as_ref()
            .is_none_or(|thread| thread.is_finished())
    }

    /// Stops the board if it still runs, and waits until the capture is on the disk.
    pub fn finish(&mut self) -> Result<()> {
        self.remote.stop();
        match self.thread.take().map(thread::JoinHandle::join) {
            Some(Ok(result)) => result,
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(()),
        }
    }
}

/// Closes the capture properly even when its owner fails.
impl Drop for Recorder {
    fn drop(&mut self) {
        self.remote.stop();
        self.thread.take().map(thread::JoinHandle::join);
    }
}

/// The way to the board, which a panic does not leave with current flowing.
struct Line {
    transmit: Transmit,
    emergency_stop: Vec<Vec<u8>>,
}

impl Drop for Line {
    fn drop(&mut self) {
        if thread::panicking() {
            self.emergency_stop.drain(..).for_each(&mut self.transmit);
        }
    }
}

struct Driver {
    // Dropped before the inbox, whose threads write to a serial port.
    line: Line,
    lsl: Streams,
    engine: Engine,
    inbox: Inbox,
    status: Arc<Mutex<Status>>,
    alerts: SyncSender<Alert>,
    samples: SyncSender<Samples>,
    copies: Option<SyncSender<Copies>>,
}

impl Driver {
    fn run(mut self, file: Option<CaptureFile>) -> Result<()> {
        let mut writer = file.map(|file| {
            let path = file.path().to_owned();
            DiskWriter::new(Arc::new(file), path, self.alerts.clone())
        });
        let mut effects = Effects::default();
        let mut chores = Pace::default();
        let (now, result) = loop {
            let (now, input) = self.inbox.wait();
            // Before the input, so that a sleep is on record ahead of the samples after it.
            if let Some(offset) = self.inbox.wall_offset() {
                self.engine.journal.wall_clock(now, offset);
            }
            self.engine.handle(now, input, &mut effects);
            let bytes = self.engine.journal.take_bytes(now);
            if let Some(writer) = &mut writer {
                writer.write(now, bytes);
            }
            if effects.ended.is_none() && chores.due(now, 4 * TICK) {
                if let Some(writer) = &writer {
                    self.engine.handle_disk(now, &writer.state(), &mut effects);
                }
                self.publish_status();
            }
            self.pass_on(now, &mut effects);
            if let Some(result) = effects.ended.take() {
                break (now, result.map_err(|error| self.inbox.explain(error)));
            }
        };
        self.engine.status.phase = Phase::Finishing;
        self.publish_status();
        drop(self.inbox);
        if let Some(mut writer) = writer {
            writer.write(now, self.engine.finish(now));
            let (files, closed) = writer.close();
            let path = files.last().cloned().unwrap_or_default();
            self.status.lock().files = files;
            closed.map_err(|cause| Error::Disk { path, cause })?;
        }
        result
    }

    fn pass_on(&mut self, now: Duration, effects: &mut Effects) {
        effects.sends.extend(self.engine.take_cue());
        effects.sends.drain(..).for_each(&mut self.line.transmit);
        self.send_copies(now);
        self.lsl.offer(
            self.inbox.origin + now,
            self.engine.status.board.as_ref(),
            effects,
        );
        for alert in effects.alerts.drain(..) {
            self.alerts.try_send(alert).ok();
        }
        for samples in effects.samples.drain(..) {
            self.samples.try_send(samples).ok();
        }
    }

    fn send_copies(&mut self, now: Duration) {
        let waiting = &mut self.engine.journal.copies;
        let entries = waiting.as_mut().map(mem::take).unwrap_or_default();
        let Some(sender) = self.copies.as_ref().filter(|_| !entries.is_empty()) else {
            return;
        };
        let arrival = self.inbox.origin + now;
        if sender.try_send(Copies { arrival, entries }).is_err() {
            self.copies = None;
            *waiting = None;
        }
    }

    fn publish_status(&mut self) {
        self.engine.status.loss = self.engine.journal.loss();
        self.status.lock().clone_from(&self.engine.status);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_panic_sends_the_emergency_stop() {
        for panics in [false, true] {
            let (sender, sent) = mpsc::channel();
            let line = Line {
                transmit: Box::new(move |bytes| sender.send(bytes).unwrap()),
                emergency_stop: vec![b"v".to_vec()],
            };
            let worker = thread::spawn(move || {
                let _line = line;
                assert!(!panics, "on purpose");
            });
            assert_eq!(worker.join().is_err(), panics);
            assert_eq!(sent.iter().count(), usize::from(panics));
        }
    }
}
