//! Writing a capture so that nothing waits for the disk, and a power cut costs under a second.
//!
//! One thread writes and another syncs, so a slow sync never holds up a write: what has been
//! written survives the end of this process, and what has been synced survives a power cut.

mod file;
#[cfg(test)]
pub(crate) mod simulated;
mod watch;

pub use file::CaptureFile;
pub(crate) use watch::DiskWatch;

use crate::machine::{Pace, millis};
use std::io::{self, ErrorKind, Write};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{thread, time::Duration};

const SYNC_PERIOD: Duration = millis(300);
const RETRY_PERIOD: Duration = millis(100);

/// A file that only grows.
pub(crate) trait Disk: Send + Sync {
    /// Appends some of `bytes`, and says how many.
    fn append(&self, bytes: &[u8]) -> io::Result<usize>;
    fn sync(&self) -> io::Result<()>;
    fn truncate(&self, length: u64) -> io::Result<()>;
    fn free_bytes(&self) -> Option<u64>;
}

/// How the disk is doing.
#[derive(Clone, Debug, Default)]
pub(crate) struct DiskState {
    /// Bytes in the file, in whole pieces.
    pub written: u64,
    /// Bytes waiting in memory.
    pub backlog: u64,
    pub free: Option<u64>,
    /// Why writes fail, while they do.
    pub write_error: Option<String>,
    /// Whether no later write can succeed.
    pub hopeless: bool,
    pub sync_error: Option<String>,
    closing: bool,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<DiskState>>);

impl Shared {
    /// Never held across a call to the disk.
    fn lock(&self) -> MutexGuard<'_, DiskState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Job {
    Append(Vec<u8>),
    Sync,
}

pub(crate) struct DiskWriter {
    jobs: Sender<Job>,
    state: Shared,
    sync_pace: Pace,
    unsynced: bool,
    thread: thread::JoinHandle<Vec<Vec<u8>>>,
}

impl DiskWriter {
    pub(crate) fn new(disk: Arc<dyn Disk>) -> Self {
        let state = Shared::default();
        let free = disk.free_bytes();
        state.lock().free = free;
        let (jobs, queue) = mpsc::channel();
        let shared = state.clone();
        let thread = thread::spawn(move || {
            thread::scope(|scope| {
                // One slot: requests that pile up behind a slow sync are served by the next.
                let (sync, requests) = mpsc::sync_channel(1);
                scope.spawn(|| sync_when_asked(&*disk, requests, &shared));
                write_jobs(&*disk, queue, sync, &shared)
            })
        });
        Self {
            jobs,
            state,
            sync_pace: Pace::default(),
            unsynced: false,
            thread,
        }
    }

    /// Queues whole chunks, and returns at once. Call it also when there are none, for the syncs.
    /// Says whether it asked for one.
    pub(crate) fn write(&mut self, now: Duration, piece: Vec<u8>) -> bool {
        // The thread outlives `jobs`, so these sends cannot fail.
        if !piece.is_empty() {
            self.state.lock().backlog += piece.len() as u64;
            self.unsynced = true;
            self.jobs.send(Job::Append(piece)).ok();
        }
        let syncs = self.unsynced && self.sync_pace.due(now, SYNC_PERIOD);
        if syncs {
            self.unsynced = false;
            self.jobs.send(Job::Sync).ok();
        }
        syncs
    }

    pub(crate) fn state(&self) -> DiskState {
        self.state.lock().clone()
    }

    /// Waits until everything is written and synced, or says what became of it.
    pub(crate) fn close(self) -> Result<(), String> {
        self.state.lock().closing = true;
        drop(self.jobs);
        let unwritten = self.thread.join().map_err(|_| "the writer crashed")?;
        let state = self.state.lock().clone();
        match (state.write_error, state.sync_error) {
            (Some(cause), _) => Err(format!(
                "{cause}. The first {} bytes are written, and can be read as they are. {}",
                state.written,
                rescue(&unwritten).unwrap_or_else(|error| format!(
                    "The other {} are lost, as the temporary folder failed too: {error}",
                    state.backlog
                ))
            )),
            (None, Some(cause)) => Err(format!(
                "the disk could not confirm that it has the data ({cause}). Check the capture \
                 with `meower-convert verify`"
            )),
            (None, None) => Ok(()),
        }
    }
}

/// Returns the pieces that could not be written.
fn write_jobs(
    disk: &dyn Disk,
    queue: Receiver<Job>,
    sync: SyncSender<()>,
    state: &Shared,
) -> Vec<Vec<u8>> {
    let mut unwritten = Vec::new();
    for job in queue {
        match job {
            Job::Append(piece) if unwritten.is_empty() && append(disk, &piece, &sync, state) => {
                let mut state = state.lock();
                state.written += piece.len() as u64;
                state.backlog -= piece.len() as u64;
                state.write_error = None;
            }
            Job::Append(piece) => unwritten.push(piece),
            Job::Sync => drop(sync.try_send(())),
        }
    }
    if !unwritten.is_empty() {
        // Should this fail too, readers still take the half chunk as an unfinished end.
        let written = state.lock().written;
        disk.truncate(written).ok();
    }
    sync.try_send(()).ok();
    unwritten
}

/// Keeps trying, since a full disk may be cleared, until the recording ends.
fn append(disk: &dyn Disk, mut rest: &[u8], sync: &SyncSender<()>, state: &Shared) -> bool {
    while !rest.is_empty() {
        let was_closing = state.lock().closing;
        let error = match disk.append(rest) {
            Ok(0) => ErrorKind::StorageFull.into(),
            Ok(count) => {
                rest = &rest[count..];
                continue;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => error,
        };
        let hopeless = error.kind() == ErrorKind::FileTooLarge;
        let cause = match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
            ErrorKind::FileTooLarge => {
                "the file is full: the disk or a limit allows none larger".to_owned()
            }
            _ => format!("the disk refuses writes ({error})"),
        };
        let is_new = state.lock().write_error.replace(cause).is_none();
        state.lock().hopeless = hopeless;
        if hopeless || was_closing {
            return false;
        }
        if is_new {
            sync.try_send(()).ok();
        }
        thread::sleep(RETRY_PERIOD);
    }
    true
}

fn sync_when_asked(disk: &dyn Disk, requests: Receiver<()>, state: &Shared) {
    for () in requests {
        let (result, free) = (disk.sync(), disk.free_bytes());
        let mut state = state.lock();
        state.free = free;
        // Some network and virtual file systems have no sync at all.
        if let Err(error) = result
            && !matches!(
                error.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput
            )
        {
            state.sync_error = Some(error.to_string());
        }
    }
}

/// Saves the end of a capture in the temporary folder, which may be on another disk.
fn rescue(pieces: &[Vec<u8>]) -> io::Result<String> {
    let mut builder = tempfile::Builder::new();
    let mut file = builder.prefix("meower-").suffix(".rest").tempfile()?;
    pieces.iter().try_for_each(|piece| file.write_all(piece))?;
    meower_model::sync_file(file.as_file())?;
    let (_, path) = file.keep()?;
    Ok(format!(
        "The rest is in {}: append that to a copy of the capture to make it whole",
        path.display()
    ))
}
