//! Electrode impedance: a recording with 6 nA through the electrodes, read like any capture.

mod input;
mod tone;

use crate::plan::Purpose;
use crate::{CaptureFile, Error, Options, Phase, Recorder, Result, Source};
use input::InputCircuit;
use meower_capture::Device;
use meower_model::{Block, Channel, Description, OpenOptions, Recording};
use meower_recording::open_capture;
use meower_wire::{Input, Settings};
use serde::Serialize;
use std::{iter::zip, ops::Range, path::PathBuf, thread, time::Duration};
use tone::Tone;

const NANOAMPERES: f64 = 6.0;
/// What the Meower board's manual advises for electrodes with gel.
const GOOD_KILOHMS: f64 = 5.0;
/// What amplifiers with high input impedance are usually run with.
const FAIR_KILOHMS: f64 = 50.0;
/// Well beyond dry electrodes, which give hundreds.
const OPEN_KILOHMS: f64 = 5000.0;
/// Left out at the start of a run, while the electrodes settle.
const SETTLING_SECONDS: f64 = 0.3;
/// Enough to bring the EEG at the tone's frequency down to about 0.1 kΩ.
const ONE_MEASUREMENT: Duration = Duration::from_secs(5);
/// How long one measurement may wait for enough samples.
const LONGEST_MEASUREMENT: Duration = Duration::from_secs(30);
/// The current does not flow for ever on a board that someone has walked away from.
const LONGEST_RUN: Duration = Duration::from_secs(15 * 60);

/// The verdict on an electrode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "lowercase")]
pub enum Contact {
    /// Up to 5 kΩ.
    Good,
    /// Up to 50 kΩ.
    Fair,
    /// More, as dry electrodes have.
    Poor,
    /// Over 5 MΩ, more than the board's capacitor lets it tell, or the channel is at its rail.
    #[strum(to_string = "no contact")]
    NoContact,
    /// Not even the board's own resistor shows, so the current or the channel does not work.
    #[strum(to_string = "no current")]
    NoCurrent,
    /// The channel is powered down, or not on its electrodes.
    Unused,
}

/// The measurement of one channel.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Electrode {
    /// The channel's label.
    pub label: String,
    /// The impedance at 31.25 Hz, without the board's resistor and capacitor. For a differential
    /// pair, the mean of both electrodes. The chip's current is only good to ±20%.
    pub kilohms: Option<f64>,
    /// The least that it can be, where the lead may just as well be open.
    pub at_least_kilohms: Option<f64>,
    /// The verdict.
    pub status: Contact,
}

/// Measures the electrodes of a Meower board or a Cyton, for at most 15 minutes.
///
/// [`finish`](Self::finish) switches the current off, and so do an error and a drop. This follows
/// the chip's data sheet and has met only simulated electrodes.
#[derive(Debug)]
pub struct ImpedanceMeter {
    recorder: Recorder,
    series_kilohms: f64,
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl ImpedanceMeter {
    /// Starts the current. The source's channel settings apply, but not its rate or filters, and
    /// of the options neither the file nor the duration.
    ///
    /// `series_kilohms` is the board's resistor: by default 4.7 on a Meower, and 2.2 on a Cyton.
    pub fn start(
        mut source: Source,
        options: &Options,
        series_kilohms: Option<f64>,
    ) -> Result<Self> {
        let usual_series = match &mut source {
            Source::Meower(_, settings) => {
                *settings = Settings {
                    channels: settings.channels,
                    ..Settings::default()
                };
                4.7
            }
            Source::Serial(_) => 2.2,
        };
        let folder = tempfile::tempdir().map_err(meower_model::Error::io(std::env::temp_dir()))?;
        let path = folder.path().join("impedance.mcap");
        let mut options = Options {
            lsl: Default::default(),
            copies: None,
            file: Some(CaptureFile::create(&path)?),
            session: options.session.clone(),
            duration: Some(LONGEST_RUN),
            plan: options.plan.clone(),
            ..*options
        };
        options.plan.purpose = Purpose::Impedance;
        Ok(Self {
            recorder: Recorder::start(source, options)?,
            series_kilohms: series_kilohms.unwrap_or(usual_series),
            path,
            _folder: folder,
        })
    }

    /// The run behind it, which tells how it is going.
    pub fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    /// The result over the latest `span`, if enough samples have come in it.
    pub fn read(&self, span: Duration) -> Result<Option<Vec<Electrode>>> {
        let status = self.recorder.status();
        let board = status
            .board
            .filter(|_| status.phase == Phase::Streaming && status.elapsed > span);
        let Some(board) = board else {
            return Ok(None);
        };
        match open_capture(&self.path, &OpenOptions::default()).map(|mut parts| parts.pop()) {
            Ok(Some(recording)) => electrodes(&recording, board.device, span, self.series_kilohms),
            Err(error) if status.elapsed > LONGEST_MEASUREMENT => Err(error.into()),
            // No sample has reached the disk yet.
            _ => Ok(None),
        }
    }

    /// Takes one measurement of 5 s, unless `interrupted`, and switches the current off.
    pub fn measure(&mut self, interrupted: &dyn Fn() -> bool) -> Result<Vec<Electrode>> {
        let result = loop {
            thread::sleep(Duration::from_millis(100));
            match self.read(ONE_MEASUREMENT).transpose() {
                _ if interrupted() => break Err(Error::Interrupted),
                Some(result) => break result,
                None if self.recorder.has_ended()
                    || self.recorder.status().elapsed > LONGEST_MEASUREMENT =>
                {
                    break Err(Error::TooFewSamples);
                }
                None => {}
            }
        };
        self.finish().and(result)
    }

    /// Switches the current off, and waits until the board confirms that.
    pub fn finish(&mut self) -> Result<()> {
        self.recorder.finish()
    }
}

/// The latest `span`, if the tone's phase is unbroken in it: no restart, and no gap of unknown size.
fn latest(description: &Description, span: Duration) -> Option<Range<u64>> {
    let samples = |seconds: f64| (seconds * description.nominal_rate) as u64;
    let guessed = description
        .gaps
        .iter()
        .filter(|gap| gap.estimated)
        .map(|gap| gap.end());
    let breaks = guessed.chain(description.not_signal.iter().map(|stretch| stretch.end));
    let settled = breaks.max().unwrap_or(0) + samples(SETTLING_SECONDS);
    let end = description.samples.end;
    let start = end.checked_sub(samples(span.as_secs_f64()))?;
    (start >= settled).then_some(start..end)
}

pub(crate) fn electrodes(
    recording: &Recording,
    device: Device,
    span: Duration,
    series: f64,
) -> Result<Option<Vec<Electrode>>> {
    let description = recording.description();
    let mut block = Block::default();
    let Some(window) = latest(description, span) else {
        return Ok(None);
    };
    let mut channels =
        vec![vec![None; (window.end - window.start) as usize]; description.channels.len()];
    for stretch in description.received_in(&window) {
        recording.read(stretch.clone(), &mut block)?;
        for sample in stretch {
            for (counts, &count) in channels.iter_mut().zip(block.frame(sample)) {
                counts[(sample - window.start) as usize] = Some(count);
            }
        }
    }
    let tone = Tone::new(device == Device::CytonDaisy);
    let rate = description
        .measured_rate
        .unwrap_or(description.nominal_rate);
    let circuit = InputCircuit::new(device, series, tone.hertz(rate));
    let measure = |(channel, counts): (&Channel, &Vec<Option<i32>>)| {
        let electrodes = if channel.srb2 == Some(false) {
            2.0
        } else {
            1.0
        };
        let is_railed = counts
            .iter()
            .flatten()
            .any(|count| !(channel.rails.0 + 1..channel.rails.1).contains(count));
        let kilohms_per_count = channel.microvolts_per_count.abs() / NANOAMPERES / electrodes;
        let height = tone.height(counts, |height| circuit.lag(height * kilohms_per_count))?;
        let reading = (!is_railed).then_some(height * kilohms_per_count);
        Some(judge(channel, reading, &circuit))
    };
    Ok(zip(&description.channels, &channels).map(measure).collect())
}

/// `reading` is the input's whole impedance in kΩ. A channel at its rail has none.
fn judge(channel: &Channel, reading: Option<f64>, circuit: &InputCircuit) -> Electrode {
    let kilohms = reading.and_then(|reading| circuit.electrode(reading));
    // To 10 Ω, so that the verdict agrees with the number shown.
    let kilohms = kilohms.map(|kilohms| (kilohms * 100.0).round() / 100.0);
    let status = match kilohms {
        _ if !channel.powered || channel.input != Input::Normal => Contact::Unused,
        _ if reading.is_some_and(|reading| circuit.lacks_current(reading)) => Contact::NoCurrent,
        Some(..=GOOD_KILOHMS) => Contact::Good,
        Some(..=FAIR_KILOHMS) => Contact::Fair,
        Some(..=OPEN_KILOHMS) => Contact::Poor,
        _ => Contact::NoContact,
    };
    let is_measured = matches!(status, Contact::Good | Contact::Fair | Contact::Poor);
    let is_bound = |reading: &f64| match status {
        Contact::Poor => circuit.may_be_open(*reading),
        _ => status == Contact::NoContact,
    };
    Electrode {
        label: channel.label.clone(),
        kilohms: kilohms.filter(|_| is_measured),
        at_least_kilohms: reading
            .filter(is_bound)
            .map(|reading| circuit.least_electrode(reading).floor()),
        status,
    }
}
