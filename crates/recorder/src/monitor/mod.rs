//! The signal as it is now, for the person at the desk. Nothing here touches the capture.

mod rails;
mod trace;

pub use rails::RailWatch;

use crate::status::live_microvolts;
use crate::{Board, Samples};
use meower_capture::Session;
use meower_dsp::{ChannelEpoch, EpochOptions, EpochScratch, Epochs, Processing, Sign, limits};
use meower_model::{Channel, ChannelType, Description, Recording};
use std::collections::VecDeque;
use trace::Trace;

/// The bands of a [`ChannelReport`]: a name, and the edges in Hz.
pub const BANDS: [(&str, f64, f64); 5] = limits::BANDS;
const WINDOW_SECONDS: f64 = 2.0;
/// The top of the widest band that is measured, an EMG's.
const HIGHEST_HZ: f64 = 450.0;
const USUAL_BANDS: [(f64, f64); 1] = [(1.0, 45.0)];
const WIDEST_BANDS: [(f64, f64); 1] = [(1.0, HIGHEST_HZ)];
/// Where a muscle's power is, less both kinds of mains.
const EMG_BANDS: [(f64, f64); 2] = [(20.0, 47.0), (63.0, HIGHEST_HZ)];
/// The first frames of a run are no signal, and would ring in the display's filters.
const SKIPPED_FRAMES: usize = 32;

/// A channel's state in one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Quality {
    /// Too little has arrived to tell.
    #[default]
    #[strum(to_string = "...")]
    Unknown,
    /// It has the size of a signal of its type.
    Good,
    /// It is too large for its type, or has too much hum: for EEG, an artefact or 50 µV RMS.
    Noisy,
    /// It reached the end of its range.
    Railed,
    /// It has under 0.5 µV RMS, or stood still.
    Flat,
    /// It is powered down.
    Off,
}

/// The bands that a channel's RMS covers, in Hz and in rising order.
fn rms_bands(kind: ChannelType) -> &'static [(f64, f64)] {
    match kind {
        ChannelType::Emg => &EMG_BANDS,
        ChannelType::Misc => &WIDEST_BANDS,
        _ => &USUAL_BANDS,
    }
}

/// Whether the signal is mostly alpha. With the eyes closed, that can swing as far as a blink.
fn is_alpha(bands: &[Option<f64>; BANDS.len()], rms: f64) -> bool {
    let mut named = BANDS.iter().zip(bands);
    let alpha = named.find_map(|(band, power)| power.filter(|_| band.0 == "alpha"));
    rms < limits::LARGE_SWING && alpha.is_some_and(|power| power > rms * rms / 2.0)
}

fn quality(kind: ChannelType, channel: &ChannelEpoch, rms: Option<f64>) -> Quality {
    match rms {
        _ if channel.railed || channel.wrapped => Quality::Railed,
        None => Quality::Unknown,
        Some(rms) if limits::is_noisy(kind, channel, rms) => Quality::Noisy,
        Some(_) if channel.quiet || channel.flat => Quality::Flat,
        Some(_) => Quality::Good,
    }
}

/// One channel over the last two seconds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelReport {
    /// The verdict.
    pub quality: Quality,
    /// The RMS in µV: from 1 to 45 Hz, but for an EMG from 20 to 450 Hz without the hum, and for
    /// [`ChannelType::Misc`] from 1 to 450 Hz.
    pub rms: Option<f64>,
    /// The RMS of the mains hum, in µV.
    pub hum: Option<f64>,
    /// The power in each of [`BANDS`] that the rate allows, in µV².
    pub bands: [Option<f64>; 5],
}

/// Keeps the last seconds of a board's samples.
#[derive(Debug)]
pub struct Monitor {
    description: Description,
    window: VecDeque<i32>,
    traces: Vec<Trace>,
    to_skip: usize,
    is_after_gap: bool,
}

impl Monitor {
    /// For a board that gives `rate` frames a second. Each channel is judged by its type.
    pub fn new(board: &Board, rate: f64, session: &Session, sign: Sign) -> Self {
        let rate = rate.clamp(1.0, 16_000.0);
        let description = Description {
            nominal_rate: rate,
            digital_gain: board.settings.digital_gain.unwrap_or_default(),
            channels: board.channels(session, sign),
            ..Description::default()
        };
        let kinds = description.channels.iter().map(Channel::kind);
        Self {
            traces: kinds.map(|kind| Trace::new(rate, kind)).collect(),
            description,
            window: VecDeque::new(),
            to_skip: SKIPPED_FRAMES,
            is_after_gap: false,
        }
    }

    fn window_counts(&self) -> usize {
        (WINDOW_SECONDS * self.description.nominal_rate).round() as usize * self.traces.len()
    }

    /// Takes the next samples.
    pub fn push(&mut self, samples: &Samples) {
        if samples.starts_run {
            self.to_skip = SKIPPED_FRAMES;
        }
        let channels = &self.description.channels;
        let frames = samples.counts.chunks_exact(channels.len().max(1));
        let skipped = self.to_skip.min(frames.len());
        self.to_skip -= skipped;
        self.is_after_gap |= samples.after_gap || skipped > 0;
        for frame in frames.skip(skipped) {
            let is_after_gap = std::mem::take(&mut self.is_after_gap);
            self.window.extend(frame);
            for ((trace, channel), &count) in self.traces.iter_mut().zip(channels).zip(frame) {
                trace.push(live_microvolts(channel, count), is_after_gap);
            }
        }
        let surplus = self.window.len().saturating_sub(self.window_counts());
        self.window.drain(..surplus);
    }

    /// Up to the last `seconds` of a channel in µV, without its offset and hum, as pairs of the
    /// time before now (so at most 0) and the value.
    pub fn trace(&self, channel: usize, seconds: f64) -> Vec<(f64, f64)> {
        let trace = self.traces.get(channel);
        trace.map(|trace| trace.last(seconds)).unwrap_or_default()
    }

    /// Measures every channel, just as the analysis would.
    pub fn report(&self) -> Vec<ChannelReport> {
        let mut measured = self.measure().unwrap_or_default().into_iter();
        let report = |channel: &Channel| {
            if channel.powered {
                measured.next().unwrap_or_default()
            } else {
                ChannelReport {
                    quality: Quality::Off,
                    ..ChannelReport::default()
                }
            }
        };
        self.description.channels.iter().map(report).collect()
    }

    /// The powered channels, once the window is full.
    fn measure(&self) -> Option<Vec<ChannelReport>> {
        let mut description = self.description.clone();
        // The window holds the counts as they came.
        for channel in &mut description.channels {
            channel.turned = false;
        }
        let nyquist = description.nominal_rate / 2.0;
        let recording = Recording::in_memory(description, self.window.clone().into());
        let options = EpochOptions {
            epoch: WINDOW_SECONDS,
            window: WINDOW_SECONDS,
            highest_hz: HIGHEST_HZ,
            ..EpochOptions::default()
        };
        let epochs = Epochs::new(&Processing::default().prepare(recording).ok()?, &options).ok()?;
        let epoch = epochs
            .measure(0..1, &mut EpochScratch::default())
            .ok()?
            .pop()?;
        let report = |(channel, kind): (&ChannelEpoch, ChannelType)| {
            let power =
                |low, high| epochs.power(channel.density.as_ref()?, &epochs.bins_in(low, high)?);
            let bands = rms_bands(kind).iter();
            let powers = bands.filter_map(|&(low, high)| power(low, high.min(nyquist)));
            let rms = powers.reduce(|sum, power| sum + power).map(f64::sqrt);
            let bands = BANDS.map(|(_, low, high)| power(low, high));
            let mut channel = channel.clone();
            channel.artefact &= !rms.is_some_and(|rms| is_alpha(&bands, rms));
            ChannelReport {
                quality: quality(kind, &channel, rms),
                rms,
                hum: channel.hum_microvolts,
                bands,
            }
        };
        let powered = self
            .description
            .channels
            .iter()
            .filter(|channel| channel.powered);
        let types = powered.map(Channel::kind);
        Some(epoch.channels.iter().zip(types).map(report).collect())
    }
}
