//! `--write`.

use super::{arguments::Arguments, faults::HostFaults};
use crate::{UsageError, clock_text, remove_outputs_on_interrupt, say, with_progress};
use anyhow::{Result, anyhow, bail};
use meower::OutputFile;
use meower_model::printable;
use meower_sim::{Device, Eeg, Error, Replay, Script, Signal, Simulation, write_capture};
use meower_wire::{Gain, Rate};
use std::{path::Path, time::Duration};

const MOST_MARKERS: u32 = 1_000_000;
/// The board sends a replay's first sample in its third frame.
const REPLAY_LAG: f64 = 2.0;

pub(crate) fn run(path: &Path, script: &Script, simulation: &Simulation) -> Result<()> {
    let name = printable(&path.to_string_lossy());
    if path.symlink_metadata().is_ok() {
        bail!("{name}: it exists, and --write replaces nothing; choose another name");
    }
    remove_outputs_on_interrupt();
    let mut file = OutputFile::create(path, false, &[] as &[&Path])?;
    with_progress(&name, |progress| {
        write_capture(simulation, script, &mut file, progress)
    })
    .map_err(|error| match error {
        Error::Io { .. } => anyhow!("{name}: {error}"),
        other => other.into(),
    })?;
    file.commit()?;
    let length = clock_text(script.duration.as_secs_f64());
    say!("{name}: {length} of a simulated {}", simulation.device);
    Ok(())
}

pub(crate) fn script(
    arguments: &Arguments,
    eeg: &Eeg,
    host: HostFaults,
    simulation: &Simulation,
) -> Result<Script, UsageError> {
    let writing = &arguments.writing;
    let settings = &arguments.settings;
    let refuse = |cause: String| Err(UsageError(cause));
    let mut script = Script::new(Duration::ZERO);
    script.session.labels.clone_from(&eeg.labels);
    script.session.subject.clone_from(&writing.subject);
    script.session.notes.clone_from(&writing.notes);
    script.start_nanos = writing.start_time.unwrap_or(script.start_nanos);
    script.sleeps = host.host_sleep;
    script.clock_steps = host.clock_step;
    script.settings.digital_gain = settings.digital_gain.unwrap_or_default();
    script.settings.filters = writing.filters.tuned(writing.dc_cutoff, eeg.mains);
    match (&simulation.signal, settings.rate) {
        (Signal::Replay(replay), rate) => follow(replay, rate, simulation, &mut script),
        (_, Some(rate)) => match rate.to_string().parse() {
            Ok(rate) => script.settings.rate = rate,
            Err(error) => return refuse(format!("--rate: {error}")),
        },
        _ => {}
    }
    let channels = simulation.channel_count();
    let gains = &settings.gain;
    if !matches!(simulation.signal, Signal::Replay(_)) && ![0, 1, channels].contains(&gains.len()) {
        return refuse(format!(
            "--gain takes one gain, or one for each of the {channels} channels"
        ));
    }
    for (index, channel) in script.settings.channels.iter_mut().enumerate() {
        channel.gain = *gains.get(index).or(gains.first()).unwrap_or(&channel.gain);
        channel.input = writing.input;
    }
    let end = arguments.duration.unwrap_or(script.duration);
    if end.is_zero() {
        return refuse("--write needs --duration".into());
    } else if let Some((_, text)) = writing.marker.iter().find(|marker| marker.0 > end) {
        return refuse(format!("the marker '{text}' comes after the end"));
    }
    script.duration = end;
    script.signal_markers.retain(|marker| marker.0 <= end);
    script.markers.extend_from_slice(&writing.marker);
    if let Some(eyes) = eeg.eyes {
        if end > eyes * MOST_MARKERS {
            return refuse(format!("--eyes would make over {MOST_MARKERS} markers"));
        }
        let times = (0..)
            .map(|index| eyes * index)
            .take_while(|&time| time < end);
        let texts = ["eyes open", "eyes closed"].into_iter().cycle();
        script.markers.extend(times.zip(texts.map(String::from)));
    }
    if let Some(interval) = eeg.oddball {
        let stimulus = |number| (interval * number, Eeg::stimulus(number.into()).into());
        let stimuli = (1..MOST_MARKERS).map(stimulus);
        script
            .signal_markers
            .extend(stimuli.take_while(|stimulus| stimulus.0 < end));
    }
    Ok(script)
}

/// Takes the length, the rate, the gains, the labels and the markers from a replayed file.
fn follow(replay: &Replay, rate: Option<f64>, simulation: &Simulation, script: &mut Script) {
    let description = replay.recording.description();
    let wanted = rate.unwrap_or(description.nominal_rate);
    let rate = Rate::all().find(|rate| f64::from(rate.get()) >= wanted);
    let rate = rate.or(Rate::all().last()).unwrap_or_default();
    let lag = match simulation.device {
        Device::Meower => REPLAY_LAG / f64::from(rate.get()),
        _ => 0.0,
    };
    let time = |sample: u64, lag: f64| {
        let seconds = (sample - description.samples.start) as f64 / description.nominal_rate;
        Duration::try_from_secs_f64(seconds + lag).unwrap_or(Duration::MAX)
    };
    script.settings.rate = rate;
    script.duration = time(description.samples.end, lag);
    let markers = description.markers.iter();
    script.signal_markers =
        Vec::from_iter(markers.map(|marker| (time(marker.sample, 0.0), marker.text.clone())));
    for (settings, channel) in script.settings.channels.iter_mut().zip(replay.channels()) {
        settings.gain = Replay::gain_of(channel).unwrap_or(Gain::HIGHEST);
    }
    // A board's own numbering, such as a Cyton's CH1 to CH8, could clash with the spare channels'.
    let channels = replay.channels().take(simulation.channel_count());
    let labels = Vec::from_iter(channels.map(|channel| channel.label.clone()));
    if script.session.labels.is_empty() && !labels.iter().any(|label| label.starts_with("CH")) {
        script.session.labels = labels;
    }
}
