//! A scripted host, which records a virtual board much faster than real time.

mod desk;
mod meower_host;
mod serial_host;
mod signal_markers;

use crate::{Device, Result, Simulation, Span};
use meower_capture::Session;
use meower_model::Progress;
use meower_wire::{CHANNELS, ChannelSettings, Settings};
use std::{io::Write, time::Duration};

/// What the host does. Times count from the first sample.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    /// How many samples to record, as a time at the nominal rate. Lost ones count.
    pub duration: Duration,
    /// The host's clock when it starts to look for the board, in nanoseconds since 1970.
    pub start_nanos: u64,
    /// What it sets. Of these, a Cyton or XIAO takes the channels; other serial boards nothing.
    pub settings: Settings,
    /// Labels, subject and notes. The device and the word "simulated" are filled in.
    pub session: Session,
    /// Markers and their moments, by the host's clock.
    pub markers: Vec<(Duration, String)>,
    /// Markers and their places in a replayed signal, which they keep however the ADC's clock runs.
    pub signal_markers: Vec<(Duration, String)>,
    /// When the host sleeps. Its monotonic clock then stands still.
    pub sleeps: Vec<Span>,
    /// When the host's wall clock is changed, and by how many seconds.
    pub clock_steps: Vec<(Duration, f64)>,
    /// Whether to fill [`Truth::frames`], which grows with the recording.
    pub keep_frames: bool,
}

impl Script {
    /// 250 Hz at gain 24 without filters, from noon UTC on 2026-01-01.
    pub fn new(duration: Duration) -> Self {
        Self {
            duration,
            start_nanos: 1_767_268_800_000_000_000,
            settings: Settings {
                channels: [ChannelSettings::FOR_EEG; CHANNELS],
                ..Settings::default()
            },
            ..Self::default()
        }
    }
}

/// A frame in the capture, and where it really belongs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlacedFrame {
    /// Its conversion's number, from 0 for the earliest one recorded.
    pub sample: u64,
    /// When it was converted, counted from [`Script::start_nanos`].
    pub time: Duration,
    /// Which of the host's starts it followed, from 0.
    pub run: u32,
    /// The counts in its packet.
    pub counts: Vec<i32>,
}

/// What really happened while a capture was written.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Truth {
    /// The distinct frames recorded, in order, without those left over from an earlier run.
    pub frames: Vec<PlacedFrame>,
    /// Each marker, with the sample that holds its moment's signal. None is made during sleep.
    pub markers: Vec<(f64, String)>,
    /// The last sample recorded, plus one.
    pub samples: u64,
}

/// Simulates a whole recording and writes its capture, with memory that does not grow.
///
/// The host sets the board up over the faulty link, and reconnects when it falls silent.
/// `progress` counts seconds of the recording.
///
/// ```
/// use meower_sim::{Script, Simulation, write_capture};
/// use std::time::Duration;
///
/// let mut capture = Vec::new();
/// let script = Script::new(Duration::from_secs(2));
/// let truth = write_capture(&Simulation::default(), &script, &mut capture, &Default::default())?;
/// assert_eq!(truth.samples, 500);
/// # Ok::<(), meower_sim::Error>(())
/// ```
pub fn write_capture(
    simulation: &Simulation,
    script: &Script,
    mut output: impl Write,
    progress: &Progress,
) -> Result<Truth> {
    progress.expect(script.duration.as_secs());
    let simulation = &simulation.for_one_run();
    let desk = desk::Desk::new(simulation, script, &mut output, progress);
    let truth = match simulation.device {
        Device::Meower => meower_host::record(simulation, script, desk),
        _ => serial_host::record(simulation, script, desk),
    };
    simulation.signal.check().and(truth)
}
