//! Taking the terminal over, reading its keys, and giving it back whatever happens.

use super::keys::{Action, Controls};
use super::{Desk, draw};
use crate::commands::rec::process::{Interrupt, is_background_job};
use antidote::Mutex;
use meower_recorder::Remote;
use ratatui::crossterm::event::{self, Event, KeyEventKind};
use ratatui::crossterm::{cursor, execute, terminal};
use ratatui::{Terminal, backend::CrosstermBackend};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{sync::Arc, thread, time::Duration};

const KEY_TIMEOUT: Duration = Duration::from_millis(100);
static IS_OPEN: AtomicBool = AtomicBool::new(false);

/// The view goes to stderr, which leaves stdout to the summary.
pub(crate) fn is_possible() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
        && !is_background_job()
}

/// Buffers a frame, and ignores errors: ratatui panics over a terminal that has gone.
#[derive(Default)]
struct Screen(Vec<u8>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().write_all(&std::mem::take(&mut self.0)).ok();
        Ok(())
    }
}

fn restore() {
    if IS_OPEN.swap(false, Ordering::Relaxed) {
        terminal::disable_raw_mode().ok();
        execute!(io::stderr(), terminal::LeaveAlternateScreen, cursor::Show).ok();
    }
}

pub(crate) struct LiveView {
    terminal: Terminal<CrosstermBackend<Screen>>,
    controls: Arc<Mutex<Controls>>,
}

impl LiveView {
    pub(crate) fn open(remote: Remote, interrupt: Interrupt, desk: &Desk) -> io::Result<Self> {
        if matches!(terminal::size()?, (0, _) | (_, 0)) {
            return Err(io::Error::other("the terminal has no size"));
        }
        let view = Self {
            terminal: Terminal::new(CrosstermBackend::new(Screen::default()))?,
            controls: Arc::new(Mutex::new(Controls::new(desk.keys.clone()))),
        };
        let report_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            report_panic(panic);
        }));
        terminal::enable_raw_mode()?;
        IS_OPEN.store(true, Ordering::Relaxed);
        let clear = terminal::Clear(terminal::ClearType::All);
        execute!(io::stderr(), terminal::EnterAlternateScreen, clear)?;
        // Keys have their own thread, so that a marker's time does not depend on the drawing.
        let controls = view.controls.clone();
        thread::spawn(move || read_keys(&controls, &remote, &interrupt));
        Ok(view)
    }

    /// False once the terminal is gone.
    pub(crate) fn draw(&mut self, desk: &Desk) -> bool {
        let controls = self.controls.lock().clone();
        IS_OPEN.load(Ordering::Relaxed)
            && io::stderr().is_terminal()
            && self
                .terminal
                .draw(|frame| draw::draw(frame, desk, &controls))
                .is_ok()
    }
}

impl Drop for LiveView {
    fn drop(&mut self) {
        restore();
    }
}

fn read_keys(controls: &Mutex<Controls>, remote: &Remote, interrupt: &Interrupt) -> io::Result<()> {
    while IS_OPEN.load(Ordering::Relaxed) {
        if !wait_for_key()? {
            continue;
        }
        if let Event::Key(key) = event::read()?
            && key.kind == KeyEventKind::Press
        {
            let action = controls.lock().press(key);
            match action {
                Some(Action::Mark(text)) => drop(remote.mark(text)),
                Some(Action::Quit) => interrupt.raise(),
                None => {}
            }
        }
    }
    Ok(())
}

/// Crossterm's own wait spins for ever on a terminal that hangs up, so it only gets to see input.
#[cfg(target_os = "linux")]
fn wait_for_key() -> io::Result<bool> {
    use rustix::event::{PollFd, PollFlags, poll};
    if io::stderr().is_terminal() && event::poll(Duration::ZERO)? {
        return Ok(true);
    }
    let stderr = io::stderr();
    let mut watched = [PollFd::new(&stderr, PollFlags::IN)];
    poll(&mut watched, KEY_TIMEOUT.try_into().ok().as_ref()).ok();
    if (watched[0].revents() - PollFlags::IN).is_empty() {
        Ok(false)
    } else {
        Err(io::ErrorKind::BrokenPipe.into())
    }
}

#[cfg(not(target_os = "linux"))]
fn wait_for_key() -> io::Result<bool> {
    event::poll(KEY_TIMEOUT)
}
