//! Writing a capture so that nothing waits for the disk, and a power cut costs under a second.
//!
//! One thread writes and another syncs, so a slow sync never holds up a write: what has been
//! written survives the end of this process, and what has been synced survives a power cut.

mod file;
mod scribe;
pub(crate) mod series;
mod watch;

pub use file::CaptureFile;
pub(crate) use watch::DiskWatch;

use crate::Alert;
use crate::machine::{Pace, millis};
use antidote::Mutex;
use scribe::Scribe;
use std::io::{self, ErrorKind};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::{path::PathBuf, sync::Arc, thread, time::Duration};

const SYNC_PERIOD: Duration = millis(300);

/// A file that only grows.
pub(crate) trait Disk: Send + Sync {
    /// Appends some of `bytes`, and says how many.
    fn append(&self, bytes: &[u8]) -> io::Result<usize>;
    fn sync(&self) -> io::Result<()>;
    fn truncate(&self, length: u64) -> io::Result<()>;
    fn length(&self) -> Option<u64>;
    fn free_bytes(&self) -> Option<u64>;
    /// Its name now. Without one, it is gone once it is closed.
    fn whereabouts(&self) -> Option<PathBuf>;
    /// A new file with all the bytes of this one, which has been deleted.
    fn save_copy(&self) -> io::Result<Arc<dyn Disk>>;
    /// An empty file beside this one, for the session's file with this number.
    fn create_next(&self, number: u32) -> io::Result<Arc<dyn Disk>>;
}

/// How the disk is doing.
#[derive(Clone, Debug, Default)]
pub(crate) struct DiskState {
    /// The session's files, of which the last is being written.
    pub files: Vec<PathBuf>,
    /// Bytes that the disk has taken, in whole pieces.
    pub written: u64,
    /// Bytes waiting in memory.
    pub backlog: u64,
    pub free: Option<u64>,
    /// Why writes fail, while they do.
    pub write_error: Option<String>,
    /// Why a file that was deleted is not saved yet.
    pub save_error: Option<String>,
    /// Whether no later write can succeed.
    pub hopeless: bool,
    pub sync_error: Option<String>,
    closing: bool,
}

/// It is never locked across a call to the disk.
type Shared = Arc<Mutex<DiskState>>;

enum Job {
    Append(Vec<u8>),
    Sync,
}

pub(crate) struct DiskWriter {
    jobs: Sender<Job>,
    state: Shared,
    sync_pace: Pace,
    unsynced: bool,
    thread: thread::JoinHandle<Result<(), String>>,
}

impl DiskWriter {
    /// `alerts` hears whenever the recording goes on under another name.
    pub(crate) fn new(disk: Arc<dyn Disk>, path: PathBuf, alerts: SyncSender<Alert>) -> Self {
        let state = Arc::new(Mutex::new(DiskState {
            files: vec![path],
            free: disk.free_bytes(),
            ..DiskState::default()
        }));
        let (jobs, queue) = mpsc::channel();
        let shared = state.clone();
        let thread = thread::spawn(move || {
            thread::scope(|scope| {
                // One slot: requests that pile up behind a slow sync are served by the next.
                let (syncs, requests) = mpsc::sync_channel(1);
                scope.spawn(|| sync_when_asked(requests, &shared));
                Scribe::new(disk, shared.clone(), syncs, alerts).run(queue)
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

    /// Waits until everything is written and synced. Gives the files, and what went wrong with the
    /// last of them.
    pub(crate) fn close(self) -> (Vec<PathBuf>, Result<(), String>) {
        self.state.lock().closing = true;
        drop(self.jobs);
        let written = self.thread.join();
        let written = written.unwrap_or_else(|_| Err("the writer crashed".into()));
        let state = self.state.lock().clone();
        let synced = state.sync_error.map_or(Ok(()), |cause| {
            Err(format!(
                "the disk could not confirm that it has the data ({cause}). Check the capture \
                 with `meower-convert verify`"
            ))
        });
        (state.files, written.and(synced))
    }
}

fn sync_when_asked(requests: Receiver<Arc<dyn Disk>>, state: &Shared) {
    for disk in requests {
        let result = disk.sync();
        let free = disk.free_bytes();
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
