//! The thread that writes. It waits for a full disk, follows a file that is moved, saves one that
//! is deleted, and goes on in another when one is full.

use super::series::Series;
use super::{Disk, Job, Shared};
use crate::machine::{Pace, millis};
use crate::{Alert, Level};
use meower_model::Notice;
use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant};
use std::{path::PathBuf, thread};

const RETRY_PERIOD: Duration = millis(100);
/// A copy that fails may have taken long, and the writes need their turn.
const SAVE_PERIOD: Duration = Duration::from_secs(5);

pub(super) struct Scribe {
    disk: Arc<dyn Disk>,
    series: Series,
    state: Shared,
    syncs: SyncSender<Arc<dyn Disk>>,
    alerts: SyncSender<Alert>,
    origin: Instant,
    save_pace: Pace,
    /// The pieces from the first that could not be written on.
    unwritten: Vec<Vec<u8>>,
}

impl Scribe {
    pub(super) fn new(
        disk: Arc<dyn Disk>,
        state: Shared,
        syncs: SyncSender<Arc<dyn Disk>>,
        alerts: SyncSender<Alert>,
    ) -> Self {
        Self {
            disk,
            series: Series::default(),
            state,
            syncs,
            alerts,
            origin: Instant::now(),
            save_pace: Pace::default(),
            unwritten: Vec::new(),
        }
    }

    pub(super) fn run(mut self, jobs: Receiver<Job>) -> Result<(), String> {
        for job in jobs {
            let Job::Append(piece) = job else {
                self.syncs.try_send(self.disk.clone()).ok();
                continue;
            };
            let queued = piece.len() as u64;
            let piece = self.series.for_this_file(piece);
            if self.put(piece) {
                let mut state = self.state.lock();
                state.written += queued;
                state.backlog -= queued;
            }
        }
        // Even an ending can be too much for a file, and then the next one needs its own.
        while let Some(ending) = self.series.take_ending() {
            self.put(ending);
        }
        self.close()
    }

    fn close(mut self) -> Result<(), String> {
        let length = self.series.length();
        if !self.unwritten.is_empty() {
            // Should this fail too, readers still take the half chunk as an unfinished end.
            self.disk.truncate(length).ok();
        }
        if length > 0 {
            self.save_pace = Pace::default();
            self.follow_file();
        }
        self.syncs.send(self.disk.clone()).ok();
        let state = self.state.lock().clone();
        if let Some(cause) = state.save_error {
            return Err(format!(
                "the capture was deleted, and is lost, as no folder took a copy: {cause}"
            ));
        }
        let Some(cause) = state.write_error else {
            return Ok(());
        };
        let rest = rescue(&self.unwritten).unwrap_or_else(|error| {
            let lost: usize = self.unwritten.iter().map(Vec::len).sum();
            format!("The other {lost} are lost, as the temporary folder failed too: {error}")
        });
        Err(format!(
            "{cause}. The first {length} bytes are written, and can be read as they are. {rest}"
        ))
    }

    fn tell(&self, level: Level, notice: Notice) {
        self.alerts.try_send(Alert { level, notice }).ok();
    }

    fn put(&mut self, piece: Vec<u8>) -> bool {
        let is_written = self.unwritten.is_empty() && self.keep_trying(&piece);
        if !is_written {
            self.unwritten.push(piece);
        }
        is_written
    }

    /// A full disk may be cleared, so this gives up only when the recording ends.
    fn keep_trying(&mut self, piece: &[u8]) -> bool {
        let mut done = 0;
        loop {
            let was_closing = self.state.lock().closing;
            let Err(error) = self.write(piece, &mut done) else {
                self.state.lock().write_error = None;
                return true;
            };
            let cause = match error.kind() {
                ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
                ErrorKind::FileTooLarge => {
                    "the file is full, and the limit is too low to go on in another".to_owned()
                }
                _ => format!("the disk refuses writes ({error})"),
            };
            let hopeless = error.kind() == ErrorKind::FileTooLarge;
            let is_new = self.state.lock().write_error.replace(cause).is_none();
            self.state.lock().hopeless = hopeless;
            if hopeless || was_closing {
                return false;
            }
            if is_new {
                self.syncs.try_send(self.disk.clone()).ok();
            }
            thread::sleep(RETRY_PERIOD);
        }
    }

    /// Writes a piece of which earlier tries have written `done` bytes.
    fn write(&mut self, piece: &[u8], done: &mut usize) -> io::Result<()> {
        self.follow_file();
        // A network's file system may state a length that is a moment old.
        let credible = self.series.cut()..=self.series.length() + *done as u64;
        let length = self.disk.length();
        if self.series.can_be_cut() && length.is_some_and(|length| !credible.contains(&length)) {
            return self.leave_overwritten_file(piece);
        }
        match append(&*self.disk, piece, done) {
            Err(error) if error.kind() == ErrorKind::FileTooLarge && self.series.can_be_cut() => {
                self.leave_full_file(piece)
            }
            result => result.map(|()| self.series.note_written(piece)),
        }
    }

    fn follow_file(&mut self) {
        if let Some(path) = self.disk.whereabouts() {
            if self.rename(path.clone()) {
                let text = format!("the capture was moved, and goes on as {}", path.display());
                self.tell(Level::Warning, Notice::new("capture_moved", text));
            }
        } else if self.save_pace.due(self.origin.elapsed(), SAVE_PERIOD) {
            match self.disk.save_copy() {
                Ok(copy) => self.go_on_in_copy(copy),
                Err(error) => self.state.lock().save_error = Some(error.to_string()),
            }
        }
    }

    /// Notes where the file is, and says whether that is news.
    fn rename(&self, path: PathBuf) -> bool {
        let mut state = self.state.lock();
        state.save_error = None;
        let is_news = state.files.pop().as_ref() != Some(&path);
        state.files.push(path);
        is_news
    }

    fn go_on_in_copy(&mut self, copy: Arc<dyn Disk>) {
        let path = copy.whereabouts().unwrap_or_default();
        let text = format!(
            "THE CAPTURE WAS DELETED, OR MOVED TO ANOTHER DISK. It has been saved whole as {}, \
             where the recording goes on. Any other copy lacks the end",
            path.display()
        );
        self.disk = copy;
        self.save_pace = Pace::default();
        self.rename(path);
        self.tell(Level::Alarm, Notice::new("capture_deleted", text));
    }

    /// Changes nothing unless the next file has all that is not to stay in this one.
    fn begin_next_file(&mut self, piece: &[u8]) -> io::Result<PathBuf> {
        let (series, opening) = self.series.next(piece);
        let next = self.disk.create_next(series.number())?;
        if let Err(error) = append(&*next, &opening, &mut 0) {
            // Emptied, it is removed.
            next.truncate(0).ok();
            return Err(error);
        }
        // Whether the disk can sync at all is for the syncing thread to report.
        next.sync().ok();
        let path = next.whereabouts().unwrap_or_default();
        self.state.lock().files.push(path.clone());
        self.series = series;
        self.disk = next;
        Ok(path)
    }

    fn leave_full_file(&mut self, piece: &[u8]) -> io::Result<()> {
        let full = self.disk.clone();
        let cut = self.series.cut();
        let path = self.begin_next_file(piece)?;
        let mut text = format!(
            "the file has reached the largest size that it may have. The recording goes on \
             without a break in {}",
            path.display()
        );
        let closed = full
            .truncate(cut)
            .and_then(|()| append(&*full, &meower_capture::bare_ending(), &mut 0));
        if let Err(error) = closed {
            text += &format!(". The full file is left unfinished: {error}");
        }
        self.syncs.send(full).ok();
        self.tell(Level::Warning, Notice::new("file_full", text));
        Ok(())
    }

    fn leave_overwritten_file(&mut self, piece: &[u8]) -> io::Result<()> {
        let path = self.begin_next_file(piece)?;
        let text = format!(
            "ANOTHER PROGRAM HAS WRITTEN INTO THE CAPTURE, and what it replaced is lost. The \
             recording goes on in {}",
            path.display()
        );
        self.tell(Level::Alarm, Notice::new("capture_overwritten", text));
        Ok(())
    }
}

/// Appends `bytes` from `done` on, and counts them there.
fn append(disk: &dyn Disk, bytes: &[u8], done: &mut usize) -> io::Result<()> {
    while *done < bytes.len() {
        match disk.append(&bytes[*done..]) {
            Ok(0) => return Err(ErrorKind::StorageFull.into()),
            Ok(count) => *done += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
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
