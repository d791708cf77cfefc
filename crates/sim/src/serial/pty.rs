//! A serial board on a pseudo-terminal.

use crate::{Error, Eyes, LiveBoard, Result, SerialBoard, SerialEvent, Simulation};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, Winsize, tcgetattr, tcgetwinsize, tcsetattr, tcsetwinsize};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{ffi::OsString, fs, io, thread};

/// A window size that no terminal has marks the port as simulated, with no byte on the wire.
const TAG: [u16; 2] = [0x5349, 0x4D55];
const LONGEST_WAIT: Duration = Duration::from_millis(20);
/// How soon the board notices that its port has been opened.
const OPEN_CHECK: Duration = Duration::from_millis(5);

fn open_port(path: &Path) -> io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    Ok(rustix::fs::open(path, flags, Mode::empty())?)
}

fn is_pseudo_terminal(path: &Path) -> bool {
    let path = path.to_string_lossy();
    path.starts_with("/dev/pts/") || path.starts_with("/dev/ttys")
}

pub(super) fn is_tagged(path: &Path) -> bool {
    let size = || tcgetwinsize(open_port(path).ok()?).ok();
    fs::canonicalize(path).is_ok_and(|path| is_pseudo_terminal(&path))
        && size().is_some_and(|size| [size.ws_row, size.ws_col] == TAG)
}

/// A simulated serial board on a pseudo-terminal.
pub type PtyBoard = LiveBoard<PathBuf>;

impl PtyBoard {
    /// Makes the port. Its own name changes when it is unplugged; a symbolic `link` follows it.
    pub fn spawn(simulation: &Simulation, link: Option<&Path>) -> Result<Self> {
        let simulation = simulation.for_one_run();
        let board = SerialBoard::new(&simulation)?;
        if link.is_none() && !simulation.faults.unplugged.is_empty() {
            return Err(Error::NoLink);
        }
        let link = link.map(Path::to_path_buf);
        let terminal = Terminal::create(link.clone())?;
        let path = link.clone().unwrap_or_else(|| terminal.path.clone());
        Ok(Self::run(path, simulation.signal.clone(), move |goes_on| {
            serve(board, &simulation.eyes, terminal, link, goes_on)
        }))
    }
}

struct Terminal {
    master: OwnedFd,
    path: PathBuf,
    link: Option<PathBuf>,
}

impl Terminal {
    fn create(link: Option<PathBuf>) -> Result<Self> {
        // A killed simulator leaves a dangling link, which the new port's name may bring to life.
        if let Some(link) = link.as_ref().filter(|link| !link.exists())
            && fs::read_link(link).is_ok_and(|target| is_pseudo_terminal(&target))
        {
            let _ = fs::remove_file(link);
        }
        let (master, path) = Self::open().map_err(Error::io("cannot make a pseudo-terminal"))?;
        if let Some(link) = &link {
            let action = format!("cannot make the link {}", link.display());
            std::os::unix::fs::symlink(&path, link).map_err(Error::io(action))?;
        }
        Ok(Self { master, path, link })
    }

    fn open() -> io::Result<(OwnedFd, PathBuf)> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        fcntl_setfd(&master, FdFlags::CLOEXEC)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let path = PathBuf::from(OsString::from_vec(
            ptsname(&master, Vec::new())?.into_bytes(),
        ));
        // Once this is closed again, the master reports a hang-up whenever nobody has the port.
        let port = open_port(&path)?;
        let mut modes = tcgetattr(&port)?;
        modes.make_raw();
        tcsetattr(&port, OptionalActions::Now, &modes)?;
        tcsetwinsize(
            &port,
            Winsize {
                ws_row: TAG[0],
                ws_col: TAG[1],
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        Ok((master, path))
    }

    /// Waits for the host's bytes, and tells whether anyone has the port open.
    fn wait(&self, time: Duration, received: &mut Vec<u8>) -> bool {
        let mut watched = [PollFd::new(&self.master, PollFlags::IN)];
        let _ = poll(&mut watched, Timespec::try_from(time).ok().as_ref());
        let mut buffer = [0; 1024];
        let length = rustix::io::read(&self.master, &mut buffer).unwrap_or(0);
        received.extend(&buffer[..length]);
        length > 0 || !watched[0].revents().contains(PollFlags::HUP)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Some(link) = &self.link
            && fs::read_link(link).is_ok_and(|target| target == self.path)
        {
            let _ = fs::remove_file(link);
        }
    }
}

fn serve(
    mut board: SerialBoard,
    eyes: &Eyes,
    terminal: Terminal,
    link: Option<PathBuf>,
    goes_on: &dyn Fn() -> bool,
) -> Result<()> {
    let mut terminal = Some(terminal);
    // The board's time begins when its port is first opened.
    let mut start: Option<Instant> = None;
    let mut was_open = false;
    let mut received = Vec::new();
    while goes_on() {
        let now = start.map_or(Duration::ZERO, |start| start.elapsed());
        let wait = board.poll_timeout().saturating_sub(now).min(LONGEST_WAIT);
        let is_open = terminal
            .as_ref()
            .is_some_and(|terminal| terminal.wait(wait, &mut received));
        if !is_open {
            thread::sleep(OPEN_CHECK);
        }
        let Some(start) = start
            .or(is_open.then(Instant::now))
            .map(|first| *start.insert(first))
        else {
            continue;
        };
        while let Some(arrival) = board.poll(start.elapsed()) {
            match (arrival.event, &terminal) {
                // What a host does not read in time overflows, as it does in a real driver.
                (SerialEvent::Bytes(bytes), Some(port)) if is_open => {
                    let _ = rustix::io::write(&port.master, &bytes);
                }
                (SerialEvent::Bytes(_), _) => {}
                (SerialEvent::Unplugged, _) => terminal = None,
                (SerialEvent::Plugged, _) => terminal = Some(Terminal::create(link.clone())?),
            }
        }
        if is_open && !was_open {
            board.reopen();
        }
        was_open = is_open;
        eyes.take_cues(&mut received);
        if !received.is_empty() {
            board.send(&std::mem::take(&mut received));
        }
    }
    Ok(())
}
