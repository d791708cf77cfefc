//! The queue through which every thread reaches the recorder, with arrival times.

use crate::machine::{Input, Marker, TICK};
use crate::refusal::Refusals;
use crate::{Alert, Error, Level};
use antidote::Mutex;
use meower_model::Notice;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};
use std::{io, net::IpAddr};

/// Beyond this, datagrams wait in the socket's buffer, where an overflow is counted.
const QUEUE_LENGTH: usize = 4096;

/// Marks and stops a recording from any thread.
#[derive(Clone, Debug)]
pub struct Remote {
    sender: SyncSender<(Instant, Input)>,
    closed: Arc<AtomicBool>,
    origin: Instant,
}

impl Remote {
    /// Adds a marker at this moment. False if the recording has ended.
    pub fn mark(&self, text: impl Into<String>) -> bool {
        self.post(Input::Marker(Marker {
            text: text.into(),
            ..Marker::default()
        }))
    }

    /// Adds to the recorder's alerts.
    pub fn notify(&self, level: Level, notice: Notice) {
        self.post(Input::Alert(Alert { level, notice }));
    }

    /// Warns the user now, and later whoever reads the capture.
    pub fn warn(&self, notice: Notice) {
        self.post(Input::Warning(notice));
    }

    /// Asks the recorder to stop the board and close the capture.
    pub fn stop(&self) {
        self.post(Input::Stop);
    }

    /// A moment in nanoseconds on the recorder's clock. It is negative before the start.
    pub(crate) fn time_of(&self, moment: Instant) -> i64 {
        let after = moment.saturating_duration_since(self.origin);
        let before = self.origin.saturating_duration_since(moment);
        after.as_nanos() as i64 - before.as_nanos() as i64
    }

    pub(crate) fn post(&self, input: Input) -> bool {
        self.post_at(Instant::now(), input)
    }

    pub(crate) fn post_at(&self, now: Instant, input: Input) -> bool {
        self.sender.send((now, input)).is_ok()
    }

    /// For threads that the recorder waits for, and that therefore must not wait for it.
    pub(crate) fn try_notify(&self, level: Level, notice: Notice) {
        let input = Input::Alert(Alert { level, notice });
        self.sender.try_send((Instant::now(), input)).ok();
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }
}

/// Threads that read a port. They are joined on drop, so that the port is free afterwards.
struct Readers(Vec<JoinHandle<()>>, Arc<AtomicBool>);

impl Drop for Readers {
    fn drop(&mut self) {
        self.1.store(true, Ordering::Relaxed);
        self.0.drain(..).for_each(|reader| drop(reader.join()));
    }
}

pub(crate) struct Inbox {
    // Dropped before the readers are joined, which wakes any that wait for room in the queue.
    receiver: Receiver<(Instant, Input)>,
    readers: Readers,
    remote: Remote,
    pub origin: Instant,
    /// The UTC time of `origin`, in nanoseconds.
    pub epoch: u64,
    now: Duration,
    refusals: Arc<Mutex<Refusals>>,
}

fn utc_nanos() -> u64 {
    let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH);
    since_1970.unwrap_or_default().as_nanos() as u64
}

impl Inbox {
    pub(crate) fn new() -> Self {
        let (sender, receiver) = mpsc::sync_channel(QUEUE_LENGTH);
        let closed = Arc::<AtomicBool>::default();
        let origin = Instant::now();
        Self {
            receiver,
            readers: Readers(Vec::new(), closed.clone()),
            remote: Remote {
                sender,
                closed,
                origin,
            },
            origin,
            epoch: utc_nanos(),
            now: Duration::ZERO,
            refusals: Arc::default(),
        }
    }

    pub(crate) fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Runs `read` on a thread of its own. It must return soon after [`Remote::is_closed`].
    pub(crate) fn spawn_reader(&mut self, read: impl FnOnce(Remote) + Send + 'static) {
        let remote = self.remote();
        self.readers.0.push(thread::spawn(move || read(remote)));
    }

    /// Takes the result of each send to `board`, and warns of those that the system refuses.
    pub(crate) fn watch_sends(&self, board: IpAddr) -> impl Fn(io::Result<()>) + Send + use<> {
        let refusals = self.refusals.clone();
        let origin = self.origin;
        let remote = self.remote();
        move |sent| {
            if let Some(notice) = refusals.lock().note(origin.elapsed(), board, sent) {
                remote.try_notify(Level::Warning, notice);
            }
        }
    }

    /// Puts the cause in place of a board's silence, if nothing could be sent to it.
    pub(crate) fn explain(&self, error: Error) -> Error {
        match (error, self.refusals.lock().latest.clone()) {
            (Error::NoAnswer(_), Some(refusal)) => refusal.into(),
            (error, _) => error,
        }
    }

    /// The next input and its arrival time, which never goes back.
    pub(crate) fn wait(&mut self) -> (Duration, Input) {
        let received = self.receiver.recv_timeout(TICK);
        let (time, input) = received.unwrap_or_else(|_| (Instant::now(), Input::Tick));
        self.now = self.now.max(time.saturating_duration_since(self.origin));
        (self.now, input)
    }

    /// The wall clock minus ours, in nanoseconds; nothing if the two readings were interrupted.
    pub(crate) fn wall_offset(&self) -> Option<i64> {
        let before = self.origin.elapsed();
        let wall = utc_nanos();
        let after = self.origin.elapsed();
        let ours = self.epoch + before.as_nanos() as u64;
        (after - before < Duration::from_millis(1)).then(|| wall.wrapping_sub(ours).cast_signed())
    }
}
