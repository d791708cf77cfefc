//! `--write`.

use crate::arguments::Arguments;
use anyhow::{Result, anyhow, bail};
use meower_cli::{UsageError, clock_text, remove_outputs_on_interrupt, say, with_progress};
use meower_formats::OutputFile;
use meower_model::printable;
use meower_sim::{Device, Error, Replay, Script, Signal, Simulation, write_capture_with_progress};
use meower_wire::{Gain, Rate};
use std::{path::Path, time::Duration};

const MOST_EYE_MARKERS: u32 = 1_000_000;
/// The board sends a replay's first sample in its third frame.
const REPLAY_LAG: f64 = 2.0;

pub fn run(path: &Path, arguments: &Arguments, simulation: &Simulation) -> Result<()> {
    let script = script(arguments, simulation)?;
    let name = printable(&path.to_string_lossy());
    if path.symlink_metadata().is_ok() {
        bail!("{name}: it exists, and --write replaces nothing; choose another name");
    }
    remove_outputs_on_interrupt();
    let mut file = OutputFile::create(path, false, &[] as &[&Path])?;
    with_progress(&name, |progress| {
        write_capture_with_progress(simulation, &script, &mut file, progress)
    })
    .map_err(|error| match error {
        Error::Io { .. } => anyhow!("{name}: {error}"),
        other => crate::explain(other),
    })?;
    file.commit()?;
    say!(
        "{name}: {} of a simulated {}",
        clock_text(script.duration.as_secs_f64()),
        simulation.device
    );
    Ok(())
}

fn script(arguments: &Arguments, simulation: &Simulation) -> Result<Script, UsageError> {
    let Arguments {
        writing,
        settings,
        signal,
        faults,
        ..
    } = arguments;
    let mut script = Script::new(Duration::ZERO);
    script.session.labels.clone_from(&signal.labels);
    script.session.subject.clone_from(&writing.subject);
    script.session.notes.clone_from(&writing.notes);
    script.start_nanos = writing.start_time.unwrap_or(script.start_nanos);
    script.sleeps.clone_from(&faults.host_sleep);
    script.clock_steps.clone_from(&faults.clock_step);
    script.settings.digital_gain = settings.digital_gain.unwrap_or_default();
    script.settings.filters = writing.filters.tuned(writing.dc_cutoff, signal.mains);
    match (&simulation.signal, settings.rate) {
        (Signal::Replay(replay), rate) => follow(replay, rate, simulation, &mut script),
        (_, Some(rate)) => {
            script.settings.rate = rate
                .to_string()
                .parse()
                .map_err(|error| UsageError(format!("--rate: {error}")))?
        }
        _ => {}
    }
    let channels = simulation.channel_count();
    if !matches!(simulation.signal, Signal::Replay(_))
        && ![0, 1, channels].contains(&settings.gain.len())
    {
        return Err(UsageError(format!(
            "--gain takes one gain, or one for each of the {channels} channels"
        )));
    }
    for (index, channel) in script.settings.channels.iter_mut().enumerate() {
        channel.gain = *settings
            .gain
            .get(index)
            .or(settings.gain.first())
            .unwrap_or(&channel.gain);
        channel.input = writing.input;
    }
    script.duration = arguments.duration.unwrap_or(script.duration);
    if script.duration.is_zero() {
        return Err(UsageError("--write needs --duration".into()));
    }
    if let Some((_, text)) = writing
        .marker
        .iter()
        .find(|marker| marker.0 > script.duration)
    {
        return Err(UsageError(format!(
            "the marker '{text}' comes after the end"
        )));
    }
    script
        .signal_markers
        .retain(|marker| marker.0 <= script.duration);
    script.markers.extend_from_slice(&writing.marker);
    if let Some(eyes) = signal.eyes {
        if script.duration > eyes * MOST_EYE_MARKERS {
            return Err(UsageError(format!(
                "--eyes would make over {MOST_EYE_MARKERS} markers"
            )));
        }
        let times = (0..)
            .map(|index| eyes * index)
            .take_while(|&time| time < script.duration);
        script.markers.extend(
            times.zip(
                ["eyes open", "eyes closed"]
                    .into_iter()
                    .cycle()
                    .map(String::from),
            ),
        );
    }
    Ok(script)
}

/// Takes the length, the rate, the gains, the labels and the markers from a replayed file.
fn follow(replay: &Replay, rate: Option<f64>, simulation: &Simulation, script: &mut Script) {
    let description = replay.recording().description();
    let wanted = rate.unwrap_or(description.nominal_rate);
    let rate = Rate::all()
        .find(|rate| f64::from(rate.get()) >= wanted)
        .or(Rate::all().last())
        .unwrap_or_default();
    let lag = if simulation.device == Device::Meower {
        REPLAY_LAG / f64::from(rate.get())
    } else {
        0.0
    };
    let time = |sample: u64, lag: f64| {
        let seconds = (sample - description.samples.start) as f64 / description.nominal_rate;
        Duration::try_from_secs_f64(seconds + lag).unwrap_or(Duration::MAX)
    };
    script.settings.rate = rate;
    script.duration = time(description.samples.end, lag);
    script.signal_markers = description
        .markers
        .iter()
        .map(|marker| (time(marker.sample, 0.0), marker.text.clone()))
        .collect();
    for (settings, channel) in script.settings.channels.iter_mut().zip(replay.channels()) {
        settings.gain = Replay::gain_of(channel).unwrap_or(Gain::HIGHEST);
    }
    // A board's own numbering, such as a Cyton's CH1 to CH8, could clash with the spare channels'.
    let labels = replay
        .channels()
        .take(simulation.channel_count())
        .map(|channel| channel.label.clone());
    let labels: Vec<_> = labels.collect();
    if script.session.labels.is_empty() && !labels.iter().any(|label| label.starts_with("CH")) {
        script.session.labels = labels;
    }
}
