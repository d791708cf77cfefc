//! `impedance`, and the measurement before a recording.

use super::{connect::attach, process::Interrupt, profile, view};
use crate::{print_json, say, tell};
use anyhow::Result;
use clap::Args;
use itertools::Itertools;
use meower::settings::Entry;
use meower_model::printable;
use meower_recorder::Contact::{Fair, Good, NoContact, NoCurrent, Poor};
use meower_recorder::request::Request;
use meower_recorder::{Contact, Electrode, Error, ImpedanceMeter, Options, Source};
use ratatui::crossterm::{cursor, queue, style::Print, terminal};
use serde_json::json;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{sync::Arc, thread};

/// Short enough to follow a hand that moves an electrode.
const LIVE_SPAN: Duration = Duration::from_secs(2);
const LIVE_PERIOD: Duration = Duration::from_millis(500);
const CAVEAT: &str = "The chip's current is good to ±20%. This method has met no real electrode.";

/// Measures the electrodes of a Meower board or a Cyton with 6 nA: live on a terminal, or else once
#[derive(Args)]
#[command(after_help = "Examples:
  meower-rec impedance --preset 10-20
  meower-rec impedance --serial /dev/ttyUSB0 --json
  meower-rec impedance --simulate

The chip's current is good to ±20%. This method has met no real electrode.")]
pub(crate) struct ImpedanceArgs {
    /// Measure once, and print JSON
    #[arg(long)]
    json: bool,
    /// Measure once, even on a terminal
    #[arg(long)]
    once: bool,
}

/// Ctrl-Z would leave the current on, so while it flows that key ends the measurement.
struct Ending<'a> {
    interrupt: &'a Interrupt,
    suspended: Arc<AtomicBool>,
    is_over: Arc<AtomicBool>,
}

impl<'a> Ending<'a> {
    fn watch(interrupt: &'a Interrupt) -> Result<Self> {
        let ending = Self {
            interrupt,
            suspended: Arc::default(),
            is_over: Arc::default(),
        };
        #[cfg(unix)]
        {
            use signal_hook::{consts::SIGTSTP, flag};
            flag::register_conditional_default(SIGTSTP, ending.is_over.clone())?;
            flag::register(SIGTSTP, ending.suspended.clone())?;
        }
        Ok(ending)
    }

    fn is_asked(&self) -> bool {
        self.interrupt.is_raised() || self.suspended.load(Ordering::Relaxed)
    }
}

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}

fn verdict(electrodes: &[Electrode]) -> String {
    let sentence = |status: Contact, finding: &str, advice: &str| {
        let having = electrodes.iter().filter(|one| one.status == status);
        let labels: Vec<_> = having.map(|one| printable(&one.label)).collect();
        (!labels.is_empty()).then(|| format!("{finding} {}: {advice}.", labels.join(", ")))
    };
    let sentences = [
        sentence(
            NoCurrent,
            "No current shows on",
            "check the board and --series-kilohms",
        ),
        sentence(NoContact, "No contact on", "check those, and the reference"),
        sentence(Poor, "Poor contact on", "add gel or reseat, unless dry"),
        sentence(Fair, "Usable, but over 5 kΩ on", "more gel may help"),
    ];
    if sentences.iter().any(Option::is_some) {
        sentences.iter().flatten().join("\n")
    } else if electrodes.iter().any(|one| one.status == Good) {
        "Every electrode is good.".to_owned()
    } else {
        "No channel is on an electrode.".to_owned()
    }
}

/// The channels in use, in two columns so that 16 fit a small terminal, and the verdict.
fn table(electrodes: &[Electrode], is_simulated: bool) -> String {
    let used = || {
        electrodes
            .iter()
            .filter(|electrode| electrode.status != Contact::Unused)
    };
    let width = used()
        .map(|electrode| printable(&electrode.label).chars().count())
        .max()
        .unwrap_or(0);
    let cell = |electrode: &Electrode| {
        let value = match (electrode.at_least_kilohms, electrode.kilohms) {
            (Some(least), _) => format!("> {least:.0} kΩ"),
            (None, Some(kilohms)) => format!("{kilohms:.1} kΩ"),
            (None, None) => "-".to_owned(),
        };
        format!(
            "{:<width$} {value:>10}  {:<14}",
            printable(&electrode.label),
            electrode.status
        )
    };
    let cells: Vec<_> = used().map(cell).collect();
    let rows = cells.len().min(cells.len().div_ceil(2).max(8));
    let row = |index: usize| {
        let row = cells[index].clone() + cells.get(rows + index).map_or("", String::as_str);
        row.trim_end().to_owned() + "\n"
    };
    let rows: String = (0..rows).map(row).collect();
    let simulated = if is_simulated {
        "The board is simulated.\n"
    } else {
        ""
    };
    format!("{simulated}{rows}{}\n{CAVEAT}", verdict(electrodes))
}

/// Replaces the `drawn` lines above the cursor with `text`, and returns how many that takes.
fn redraw(text: &str, drawn: u16) -> io::Result<u16> {
    let (columns, rows) = terminal::size()
        .ok()
        .filter(|size| size.0 > 1 && size.1 > 1)
        .unwrap_or((80, 24));
    let mut frame = Vec::new();
    let mut lines = 0;
    if drawn > 0 {
        queue!(frame, cursor::MoveToPreviousLine(drawn))?;
    }
    queue!(frame, terminal::Clear(terminal::ClearType::FromCursorDown))?;
    for line in text.lines().take(usize::from(rows) - 1) {
        let line: String = line.chars().take(usize::from(columns) - 1).collect();
        queue!(frame, Print(line), Print("\n"))?;
        lines += 1;
    }
    io::stderr().write_all(&frame).map(|()| lines)
}

fn is_simulated(meter: &ImpedanceMeter) -> bool {
    meter
        .recorder()
        .status()
        .board
        .is_some_and(|board| board.simulated)
}

/// Shows the values until the user ends it, and returns the last.
fn watch(meter: &ImpedanceMeter, ending: &Ending<'_>) -> Result<Vec<Electrode>> {
    let mut latest = None;
    let mut drawn = 0;
    let mut due = Instant::now();
    while !ending.is_asked() && !meter.recorder().has_ended() {
        if Instant::now() < due {
            thread::sleep(LIVE_PERIOD / 10);
            continue;
        }
        let electrodes = meter.read(LIVE_SPAN)?;
        let text = match &electrodes {
            Some(electrodes) => table(electrodes, is_simulated(meter)),
            None => format!("Waiting for samples: {}", meter.recorder().status().phase),
        };
        latest = electrodes.or(latest);
        let Ok(lines) = redraw(&format!("{text}\nCtrl-C switches the current off."), drawn) else {
            break;
        };
        drawn = lines;
        due = Instant::now() + LIVE_PERIOD;
    }
    redraw("", drawn).ok();
    Ok(latest.ok_or(Error::Interrupted)?)
}

/// The electrodes, and whether they are simulated. The current is off when this returns.
fn measure(
    source: Source,
    options: &Options,
    series: Option<f64>,
    is_live: bool,
    interrupt: &Interrupt,
) -> Result<(Vec<Electrode>, bool)> {
    let ending = Ending::watch(interrupt)?;
    tell("Measuring the electrodes with 6 nA");
    let mut meter = ImpedanceMeter::start(source, options, series)?;
    let electrodes = if is_live {
        watch(&meter, &ending)
    } else {
        meter.measure(&|| ending.is_asked()).map_err(Into::into)
    };
    meter.finish()?;
    Ok((electrodes?, is_simulated(&meter)))
}

/// Measures once, tells the user, and returns what the capture keeps.
pub(crate) fn before_recording(
    source: &Source,
    options: &Options,
    series: Option<f64>,
    interrupt: &Interrupt,
) -> Result<Vec<Option<f64>>> {
    let (electrodes, simulated) = measure(source.clone(), options, series, false, interrupt)?;
    tell(table(&electrodes, simulated));
    Ok(electrodes
        .iter()
        .map(|electrode| electrode.kilohms)
        .collect())
}

pub(crate) fn run(args: &ImpedanceArgs, request: &Request, given: &[Entry]) -> Result<()> {
    let setup = profile::setup(request, given)?;
    let options = request.options(&setup)?;
    let interrupt = Interrupt::catch(true)?;
    let source = attach(request, &setup, &interrupt)?;
    let series = request.series_kilohms;
    let is_live = !args.json && !args.once && io::stdout().is_terminal() && view::is_possible();
    let (electrodes, simulated) = measure(source, &options, series, is_live, &interrupt)?;
    if args.json {
        return print_json(
            &json!({"channels": electrodes, "simulated": simulated, "note": CAVEAT}),
        );
    }
    say!("{}", table(&electrodes, simulated));
    Ok(())
}
