//! `meower-sim`: a simulated board on the network, on a serial port, or straight into a capture.

mod arguments;
mod faults;
mod live;
mod truth;
mod values;
mod write;

use crate::{Outcome, UsageError, flags, print_completions, report, tell, warn};
use anyhow::Result;
use arguments::{Arguments, Command, command};
use clap::{ArgMatches, FromArgMatches};
use faults::HostFaults;
use meower::settings::{Entry, apply};
use meower_sim::{Device, Eeg, Error, Replay, SerialBoard, Signal, Simulation};
use std::{collections::HashSet, ffi::OsString, path::Path};

pub fn main(command_line: Vec<OsString>) -> u8 {
    let matches = command().get_matches_from(command_line);
    crate::run(|| run(&matches).map_err(explain))
}

fn run(matches: &ArgMatches) -> Result<Outcome> {
    let arguments = Arguments::from_arg_matches(matches)?;
    if let Some(Command::Completions { shell }) = arguments.command {
        return Ok(print_completions(command(), shell));
    }
    arguments.check(matches)?;
    let entries = flags::entries(matches);
    let mut eeg = Eeg::default();
    apply(&mut eeg, &entries)?;
    let (simulation, outcome) = simulation(&arguments, &eeg, &entries)?;
    let host = HostFaults::from_arg_matches(matches)?;
    match &arguments.writing.write {
        Some(path) => {
            let script = write::script(&arguments, &eeg, host, &simulation)?;
            let truth =
                truth::Truth::prepare(&arguments.writing, simulation.seed, script.duration)?;
            write::run(path, &script, &simulation)?;
            truth.commit()?;
        }
        None => live::run(&arguments, &simulation)?,
    }
    Ok(outcome)
}

/// Options that cannot work together are the user's to change.
fn explain(error: anyhow::Error) -> anyhow::Error {
    let text = match error.downcast_ref() {
        Some(Error::Options(text)) => text,
        Some(Error::NoLink) => "a port that gets unplugged needs a --link to be found by",
        _ => return error,
    };
    UsageError(text.to_owned()).into()
}

fn simulation(
    arguments: &Arguments,
    eeg: &Eeg,
    entries: &[Entry],
) -> Result<(Simulation, Outcome)> {
    let mut simulation = Simulation {
        seed: arguments.seed,
        generation: arguments.firmware,
        device: arguments.device,
        channels: arguments.channels,
        ..Simulation::default()
    };
    if simulation.device != Device::Meower {
        SerialBoard::new(&simulation)?;
    }
    apply(&mut simulation.faults, entries)?;
    arguments.channel_faults.add_to(&mut simulation)?;
    let channels = simulation.channel_count();
    let named = eeg.labels.iter().filter(|label| !label.trim().is_empty());
    if eeg.labels.len() > channels.min(HashSet::<_>::from_iter(named).len()) {
        return Err(UsageError(format!("--labels takes up to {channels} different names")).into());
    }
    let Some(path) = &arguments.replay else {
        simulation.signal = Signal::Eeg(eeg.clone());
        return Ok((simulation, Outcome::Done));
    };
    let replay = open_replay(path, arguments, channels)?;
    let outcome = report(replay.recording.description());
    // The file has its own clock's error already.
    simulation.faults.clock_error.get_or_insert(0.0);
    simulation.signal = Signal::Replay(replay);
    Ok((simulation, outcome))
}

fn open_replay(path: &Path, arguments: &Arguments, channels: usize) -> Result<Replay> {
    let settings = &arguments.settings;
    let mut facts = meower::Settings::default();
    facts.open.gains.clone_from(&settings.gain);
    facts.open.digital_gain = settings.digital_gain;
    facts.open.rate = settings.rate;
    let mut parts = meower::open(path, &facts)?.parts()?.into_iter();
    let first = parts
        .next()
        .ok_or_else(|| anyhow::anyhow!("{}: it holds no samples", path.display()))?;
    if parts.next().is_some() {
        warn("the file has several parts; only the first is played");
    }
    let replay = Replay::new(first.alone()).map_err(|error| anyhow::anyhow!("{error}"))?;
    let description = replay.recording.description();
    if replay.channels().count() > channels {
        warn(format_args!(
            "only the file's first {channels} channels are played"
        ));
    }
    if description.missing_frames() > 0 {
        warn(format_args!(
            "the file's {} missing frames are played as straight lines",
            description.missing_frames()
        ));
    }
    tell(format_args!(
        "Replaying {} channels of {} at {} Hz. A board set to another rate gets them resampled.",
        replay.channels().count().min(channels),
        crate::clock_text(description.seconds()),
        description.nominal_rate
    ));
    Ok(replay)
}
