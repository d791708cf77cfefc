//! A recording's spectrogram, and the spectra of a stretch. Both are those of the analysis's epochs.

use meower_dsp::{EpochOptions, EpochScratch, Epochs, Processing};
use meower_model::{Channel, ChannelType, Recording, Result, median};
use serde::Serialize;

/// A longer stretch is sampled.
const MOST_PIECES: u64 = 32;

/// The median density over the good EEG channels as recorded, or else over all.
pub struct Spectrogram {
    epochs: Epochs,
    channels: Vec<usize>,
    column_frames: f64,
}

impl Spectrogram {
    /// Rows of half a hertz each, from 0 Hz up.
    pub const ROWS: usize = 80;
    /// A column, or a piece of a stretch, is measured over at most so many seconds.
    pub const LONGEST_SECONDS: f64 = 8.0;

    /// It is refused if the recording is too short or too slow to have a spectrum.
    pub fn new(recording: Recording, column_seconds: f64) -> Result<Self> {
        let mut processing = Processing::default();
        processing.ignores_hum = true;
        let prepared = processing.prepare(recording)?;
        let epoch = column_seconds.clamp(2.0, Self::LONGEST_SECONDS);
        let options = EpochOptions {
            epoch,
            overlap: (epoch - column_seconds).max(0.0),
            highest_hz: Self::ROWS as f64 / 2.0,
            ..EpochOptions::default()
        };
        let all = &prepared.description().channels;
        let is_usual = |channel: &Channel| channel.kind() == ChannelType::Eeg && !channel.bad;
        let has_usual = all.iter().any(is_usual);
        let channels = (0..all.len()).filter(|&at| !has_usual || is_usual(&all[at]));
        Ok(Self {
            epochs: Epochs::new(&prepared, &options)?,
            channels: channels.collect(),
            column_frames: column_seconds * prepared.description().nominal_rate,
        })
    }

    /// The logarithm of each row's µV²/Hz, or NaN.
    pub fn column(&self, column: usize) -> Result<Vec<f32>> {
        let epochs = &self.epochs;
        let first = epochs.samples(0);
        let step = epochs.samples(1).start - first.start;
        let middle = (column as f64 + 0.5) * self.column_frames;
        let index = (middle - first.start.midpoint(first.end) as f64) / step as f64;
        let index = (index.round() as u64).min(epochs.count() - 1);
        let measured = epochs.measure(index..index + 1, &mut EpochScratch::default())?;
        let level = |row: usize| {
            let bin = (row as f64 / 2.0 / epochs.bin_hz()).round() as usize;
            let density =
                |&at: &usize| measured[0].channels[at].density.as_ref()?.get(bin).copied();
            let usual = median(self.channels.iter().filter_map(density));
            usual.map_or(f32::NAN, |density| density.log10() as f32)
        };
        Ok((0..Self::ROWS).map(level).collect())
    }
}

/// Each channel's mean density over a stretch.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Spectra {
    /// The width of a bin.
    pub bin_hz: f64,
    /// How much of the stretch they rest on.
    pub seconds: f64,
    /// The channels.
    pub labels: Vec<String>,
    /// In µV²/Hz, from 0 Hz up.
    pub densities: Vec<Vec<f64>>,
}

impl Spectra {
    /// Those of one stream, from `start` to `end` in seconds.
    pub fn of(stream: Recording, processing: &Processing, [start, end]: [f64; 2]) -> Result<Self> {
        let whole = processing.prepare(stream)?;
        let prepared = whole.excerpt(Some(start), Some(end))?;
        let description = prepared.description();
        let channels = &description.channels;
        // Pieces of equal length, which leave nothing over at the end.
        let count = (description.seconds() / Spectrogram::LONGEST_SECONDS).ceil() as u64;
        let has_muscle = channels.iter().any(|own| own.kind() == ChannelType::Emg);
        let options = EpochOptions {
            epoch: (description.sample_count() / count) as f64 / description.nominal_rate,
            highest_hz: if has_muscle { 500.0 } else { 100.0 },
            ..EpochOptions::default()
        };
        let epochs = Epochs::new(&prepared, &options)?;
        let mut pieces = epochs.sample(MOST_PIECES)?;
        pieces.retain(|piece| piece.channels[0].density.is_some());
        let mut densities = vec![vec![0.0; epochs.bins()]; channels.len()];
        for piece in &pieces {
            for (means, channel) in densities.iter_mut().zip(&piece.channels) {
                for (mean, density) in means.iter_mut().zip(channel.density.iter().flatten()) {
                    *mean += density / pieces.len() as f64;
                }
            }
        }
        Ok(Self {
            bin_hz: epochs.bin_hz(),
            seconds: pieces.len() as f64 * options.epoch,
            labels: channels.iter().map(|own| own.label.clone()).collect(),
            densities,
        })
    }
}
