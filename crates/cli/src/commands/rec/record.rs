//! Recording: gathers what the flags ask for, starts the recorder, and keeps the user informed.

use super::process::{Interrupt, mark_from_stdin};
use super::view::{self, Desk, LiveView, Shown};
use super::{connect::attach, impedance, profile, summary};
use crate::{spelling::FLAGS, tell};
use anyhow::Result;
use clap::Args;
use meower::settings::Entry;
use meower_model::printable;
use meower_recorder::request::Request;
use meower_recorder::{Awake, CaptureFile, Level, MarkerPort, Phase, RailWatch, Recorder};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};
use std::{panic, path::PathBuf, thread};

const LOOK_PERIOD: Duration = Duration::from_millis(50);

#[derive(Args)]
pub(crate) struct RecordArgs {
    /// The capture to write. It is never overwritten [default: meower-DATE-TIME.mcap, in UTC]
    #[arg(short, long, value_name = "S.mcap")]
    output: Option<PathBuf>,
    /// Show the signal without recording it
    #[arg(long, conflicts_with_all = ["output", "json"])]
    monitor: bool,
    /// Log lines even on a terminal, and take typed lines as markers
    #[arg(long)]
    no_view: bool,
    /// Print the closing summary as JSON
    #[arg(long)]
    json: bool,
}

fn default_name() -> PathBuf {
    let time = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S");
    format!("meower-{time}.mcap").into()
}

pub(crate) fn run(args: &RecordArgs, request: &Request, given: &[Entry]) -> Result<()> {
    let setup = profile::setup(request, given)?;
    let mut options = request.options(&setup)?;

    // A recording with an end in sight outlives its terminal; one without would run on unseen.
    let is_open_ended = options.duration.is_none() || args.monitor;
    let interrupt = Interrupt::catch(is_open_ended && io::stderr().is_terminal())?;
    let path = (!args.monitor).then(|| args.output.clone().unwrap_or_else(default_name));
    options.file = path.clone().map(CaptureFile::create).transpose()?;
    let marker_port = request.marker_address(&setup).map(MarkerPort::bind);
    let marker_port = marker_port.transpose()?;
    let source = attach(request, &setup, &interrupt)?;
    if setup.impedance {
        options.session.kilohms =
            impedance::before_recording(&source, &options, request.series_kilohms, &interrupt)?;
    }
    let mut desk = Desk::new(path.clone(), &options, setup.keys);
    let mut recorder = Recorder::start(source, options)?;
    let _awake = path.is_some().then(|| Awake::request(recorder.remote()));

    // On a thread of its own, so that a blocked terminal cannot keep the recording from ending.
    let remote = recorder.remote();
    let watched = interrupt.clone();
    thread::spawn(move || {
        while !watched.is_raised() {
            thread::sleep(LOOK_PERIOD);
        }
        remote.stop();
    });
    if let Some(port) = marker_port {
        port.address()
            .inspect(|address| tell(format_args!("Taking markers on UDP {address}")));
        port.serve(recorder.remote());
    }
    let wants_view = !args.no_view && view::is_possible();
    let view = wants_view
        .then(|| LiveView::open(recorder.remote(), interrupt, &desk).ok())
        .flatten();
    if !io::stdin().is_terminal() || view.is_none() {
        let remote = recorder.remote();
        thread::spawn(move || mark_from_stdin(&remote));
    }

    let mut rails = RailWatch::default();
    if let Some(view) = view {
        // Whatever happens to the view, the recording goes on.
        let show = panic::AssertUnwindSafe(|| show(&recorder, view, &mut desk, &mut rails));
        panic::catch_unwind(show).ok();
        desk.notices
            .drain(..)
            .filter(|alert| alert.level > Level::Info)
            .for_each(log_notice);
    }
    log(&recorder, &mut desk, &mut rails, args.monitor);
    let result = recorder.finish();
    let railed = desk.labels(rails.all());
    let status = recorder.status();
    let summary = summary::print(&status, &railed, args.json);
    result?;
    summary
}

/// Brings the desk up to date, and says whether the recording is still going.
fn look(recorder: &Recorder, desk: &mut Desk, rails: &mut RailWatch, with_signal: bool) -> bool {
    let is_going = !recorder.has_ended();
    desk.set_status(recorder.status());
    for alert in recorder.alerts() {
        desk.add_notice(alert.level, alert.notice.worded(FLAGS));
    }
    let Some(board) = desk.status.board.clone() else {
        return is_going;
    };
    for samples in recorder.samples() {
        rails.push(&board, &samples);
        if with_signal {
            desk.push(&board, &samples);
        }
    }
    desk.assess();
    let railed = desk.labels(rails.take_new());
    if !railed.is_empty() {
        let text = format!(
            "{} at the rail: check the electrodes, or lower the gain",
            railed.join(", ")
        );
        desk.add_notice(Level::Warning, text);
    }
    is_going
}

fn show(recorder: &Recorder, mut view: LiveView, desk: &mut Desk, rails: &mut RailWatch) {
    while look(recorder, desk, rails, true) && view.draw(desk) {
        thread::sleep(view::FRAME_PERIOD);
    }
}

fn log_notice(Shown { level, text, .. }: Shown) {
    match level {
        Level::Info => tell(printable(&text)),
        Level::Warning => crate::warn(printable(&text)),
        Level::Alarm => tell(format_args!("ALARM: {}", printable(&text))),
    }
}

/// Logs a line after 2 s, and then ever more seldom, down to one a minute.
fn log(recorder: &Recorder, desk: &mut Desk, rails: &mut RailWatch, with_signal: bool) {
    let mut next_line = Duration::from_secs(if with_signal { 3 } else { 2 });
    let mut finishing_since = None;
    loop {
        let is_going = look(recorder, desk, rails, with_signal);
        desk.notices.drain(..).for_each(log_notice);
        if !is_going {
            return;
        }
        if desk.status.phase == Phase::Finishing {
            let since = finishing_since.get_or_insert_with(Instant::now);
            if since.elapsed() > Duration::from_secs(5) {
                tell("Waiting for the disk to take the rest of the capture");
                *since = Instant::now();
            }
        } else if desk.status.elapsed >= next_line {
            let longest = Duration::from_secs(if with_signal { 5 } else { 60 });
            next_line = desk.status.elapsed + next_line.min(longest);
            tell(desk.log_line());
        }
        thread::sleep(LOOK_PERIOD);
    }
}
