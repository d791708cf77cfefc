//! Reading along in a capture that another process records.

use crate::shared::{IsInterrupted, Marking, Shared};
use crate::{Error, Live, Result, keys};
use meower::settings::{Entry, apply};
use meower_capture::{Message, Place, Reader, Topic};
use meower_model::{Error::Io, Problem, notice};
use meower_recording::{LiveDecoder, capture_error};
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, UdpSocket};
use std::time::{Duration, Instant};
use std::{path::Path, thread};

const LOOK_PERIOD: Duration = Duration::from_millis(10);
/// The recorder writes every 0.2 s, so its samples are older by that than they are in its process.
const FRESHNESS: Duration = Duration::from_millis(500);
/// Of a longer capture only so much is read: nine minutes at 250 Hz, and 39 s at 4000 Hz.
const MOST_OLD_BYTES: u64 = 8 << 20;
/// Frames are handed over after so many bytes, which bounds the memory.
const BYTES_AT_ONCE: usize = 1 << 20;
/// Even while its board is silent, a recorder writes the time every 10 s.
const LONGEST_SILENCE: Duration = Duration::from_secs(15);
/// How long to wait, unless told, for the file and then for its first samples.
const USUAL_WAITS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(30)];

/// Follows the capture at `path`, and returns once it has samples.
///
/// `entries` have the keys of [`keys::of_follow`].
pub fn follow(path: &Path, entries: &[Entry], is_interrupted: IsInterrupted<'_>) -> Result<Live> {
    keys::check(entries, keys::of_follow())?;
    let mut options = keys::Options::default();
    apply(&mut options, entries)?;
    let shared = Shared::new(path.into(), &options, FRESHNESS, Vec::new());
    let marking = marking(options.marker_port).map_err(io_error(path))?;
    shared.marking.get_or_init(|| marking);
    let waits = options.wait.map_or(USUAL_WAITS, |wait| [wait; 2]);
    shared.run(move |shared| run(shared, waits));
    Live::once_begun(shared, is_interrupted)
}

fn io_error(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        Io {
            path: path.into(),
            cause,
        }
        .into()
    }
}

/// Only the recorder can put a marker into its capture, so this sends it there.
fn marking(port: Option<u16>) -> io::Result<Marking> {
    let Some(port) = port else {
        let text = "only the recorder can put a marker into its capture. Start it with a marker port, \
                    and give the same as `marker_port` when you follow the capture";
        return Ok(Box::new(|_| Err(Error::Setting(text.into()))));
    };
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    socket.connect((Ipv4Addr::LOCALHOST, port))?;
    Ok(Box::new(move |text| {
        if text.contains('\n') {
            return Err(Error::Setting(
                "a marker that is sent to a port must be one line".into(),
            ));
        }
        // On loopback, the system tells at once that nobody listens.
        let sent = socket
            .send(text.as_bytes())
            .and_then(|_| socket.take_error());
        match sent.unwrap_or_else(Some) {
            None => Ok(()),
            Some(cause) => Err(Error::Setting(format!(
                "the marker is not set, as UDP port {port} did not take it: {cause}"
            ))),
        }
    }))
}

fn open_once_there(shared: &Shared, deadline: Instant) -> io::Result<File> {
    loop {
        match shared.path.metadata() {
            Ok(found) if found.is_file() => return File::open(&shared.path),
            Ok(_) => return Err(io::Error::other("only a file can be followed")),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            Err(error) if shared.should_stop() || Instant::now() >= deadline => return Err(error),
            Err(_) => thread::sleep(LOOK_PERIOD),
        }
    }
}

fn run(shared: &Shared, [for_file, for_samples]: [Duration; 2]) -> Result<&'static str> {
    let began = Instant::now();
    let path = &shared.path;
    let is_new = !path.metadata().is_ok_and(|found| found.len() > 0);
    let mut tail = Tail {
        shared,
        file: open_once_there(shared, began + for_file).map_err(io_error(path))?,
        length: 0,
        grew_at: Instant::now(),
        was_locked: false,
        place: None,
        next_offset: None,
        decoder: LiveDecoder::new(path, false),
        latest: Latest::default(),
        is_finished: false,
    };
    let mut has_begun = false;
    while !shared.should_stop() {
        tail.read_on().map_err(|error| tail.end_with(error))?;
        let is_abandoned = tail.is_abandoned();
        if is_abandoned {
            // The recorder may have written its last bytes just now.
            tail.read_on().map_err(|error| tail.end_with(error))?;
        }
        if tail.is_finished && has_begun {
            return tail.hand_over(true).map(|()| "the capture is finished");
        } else if tail.is_finished {
            return Ok("the capture is finished, so there is nothing to follow; open it instead");
        } else if is_abandoned {
            let text = format!(
                "{}: the recorder has gone without finishing the capture",
                path.display()
            );
            return Err(tail.end_with(Error::Ended(text)));
        }
        if !has_begun {
            has_begun = begin(shared, is_new);
            if !has_begun && began.elapsed() >= for_samples {
                return Err(Problem::NoSamples(Vec::new()).at(path).into());
            }
        }
        thread::sleep(LOOK_PERIOD);
    }
    Ok("it is no longer followed")
}

/// Lets readers in if there are samples. Unless the capture `is_new`, they begin after those.
fn begin(shared: &Shared, is_new: bool) -> bool {
    shared.change(|state| {
        let newest = state
            .feed
            .runs
            .back()
            .map(|run| (run.number, run.samples().end));
        state.has_begun = newest.is_some();
        if state.has_begun && !is_new {
            state.joined_at = newest;
            let is_past = |code| ["long_gap", "new_part", "link_lost", "damaged"].contains(&code);
            state
                .common
                .notices
                .waiting
                .retain(|notice| !is_past(notice.code));
        }
        state.has_begun
    })
}

struct Tail<'a> {
    shared: &'a Shared,
    file: File,
    /// The file's length when it was last read, and when it got that.
    length: u64,
    grew_at: Instant,
    was_locked: bool,
    place: Option<Place>,
    next_offset: Option<u64>,
    decoder: LiveDecoder,
    latest: Latest,
    is_finished: bool,
}

impl Tail<'_> {
    /// Whether nobody writes the file any more. A recorder holds a lock, where there are locks.
    fn is_abandoned(&mut self) -> bool {
        // While the file is empty, the recorder may have yet to take its lock.
        if cfg!(unix) && self.length > 0 {
            match self.file.try_lock_shared() {
                Err(TryLockError::WouldBlock) => {
                    self.was_locked = true;
                    return false;
                }
                Ok(()) if self.file.unlock().is_ok() && self.was_locked => return true,
                _ => {}
            }
        }
        self.length > 0 && self.grew_at.elapsed() > LONGEST_SILENCE
    }

    /// Reads what is new.
    fn read_on(&mut self) -> Result<()> {
        let path = &self.shared.path;
        let found = self.file.metadata().map_err(io_error(path))?;
        if found.len() == self.length {
            return Ok(());
        }
        self.grew_at = Instant::now();
        if self.length == 0 {
            let age = found.modified().ok().and_then(|time| time.elapsed().ok());
            let then = age.and_then(|age| self.grew_at.checked_sub(age));
            self.grew_at = then.unwrap_or(self.grew_at);
        }
        self.length = found.len();
        let file = self.file.try_clone().map_err(io_error(path))?;
        if self
            .place
            .as_ref()
            .is_some_and(|place| !place.is_in(&mut &file))
        {
            let text = format!(
                "{}: the capture has been cut, or written over",
                path.display()
            );
            return Err(Error::Ended(text));
        }
        let mut reader =
            Reader::from_place(file, self.place.as_ref()).map_err(capture_error(path))?;
        if self.place.is_none() && self.length > MOST_OLD_BYTES {
            reader = self.near_end(reader)?;
        }
        self.read_chunks(&mut reader)?;
        self.place = reader.place();
        self.is_finished = reader.finished();
        Ok(())
    }

    /// Moves a reader from the capture's start to near its end, if the board's stream allows that.
    fn near_end(&mut self, mut reader: Reader<File>) -> Result<Reader<File>> {
        let path = &self.shared.path;
        let first = reader.next_chunk().map_err(capture_error(path))?;
        if !first.is_some_and(|(_, chunk)| LiveDecoder::can_begin_midway(&chunk)) {
            let file = self.file.try_clone().map_err(io_error(path))?;
            return Ok(Reader::from_place(file, None).map_err(capture_error(path))?);
        }
        let skipped = reader.skip_past(self.length - MOST_OLD_BYTES);
        skipped.map_err(capture_error(path))?;
        self.decoder = LiveDecoder::new(path, true);
        self.shared.state().counts_from_start = false;
        Ok(reader)
    }

    fn read_chunks(&mut self, reader: &mut Reader<File>) -> Result<()> {
        let path = &self.shared.path;
        let mut bytes = 0;
        while let Some((offset, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
            let expected = self
                .next_offset
                .replace(offset + chunk.byte_length() as u64);
            if let Some(start) = expected.filter(|&expected| expected != offset) {
                self.decoder.skip()?;
                self.shared.tell(notice!(
                    "damaged",
                    "damaged: bytes {start}-{offset} were skipped"
                ));
            }
            for message in chunk.messages() {
                self.decoder.push(&message)?;
                self.latest.note(&message);
            }
            bytes += chunk.byte_length();
            if bytes >= BYTES_AT_ONCE {
                bytes = 0;
                self.hand_over(false)?;
            }
            if self.shared.should_stop() {
                break;
            }
        }
        self.hand_over(false)
    }

    fn hand_over(&mut self, is_last: bool) -> Result<()> {
        let age = self.grew_at.elapsed() + self.latest.since_samples();
        self.shared.push(self.decoder.take(is_last), age)
    }

    /// Hands over what was held back, since no more will come.
    fn end_with(&mut self, error: Error) -> Error {
        self.hand_over(true).err().unwrap_or(error)
    }
}

/// The times of the latest message, and of the latest with samples, on the capture's clock.
#[derive(Default)]
struct Latest {
    message: u64,
    samples: u64,
}

impl Latest {
    fn note(&mut self, message: &Message<'_>) {
        // Another program's markers bring their own times.
        if message.topic != Topic::Marker {
            self.message = message.time;
        }
        if message.topic.holds_samples() {
            self.samples = message.time;
        }
    }

    /// For how long the recorder has written other messages, but no samples.
    fn since_samples(&self) -> Duration {
        Duration::from_nanos(self.message.saturating_sub(self.samples))
    }
}
