//! The overview's spectrogram, and the spectrum of a selection.

use crate::slots::Slots;
use meower::{Description, Recording, Result, description::ChannelType, settings::Processing};
use meower_dsp::{EpochOptions, EpochScratch, Epochs, median};
use serde_json::{Value, json};
use std::sync::OnceLock;

const MOST_COLUMNS: f64 = 1024.0;
/// Rows of half a hertz each, from 0 Hz up.
pub(crate) const ROWS: usize = 80;
/// A column, or a piece of a selection, is measured over at most so many seconds.
const LONGEST_SECONDS: f64 = 8.0;
/// A longer selection is sampled.
const MOST_PIECES: u64 = 32;

/// The channels that stand for a recording: good EEG, or else all.
fn usual_channels(description: &Description) -> Vec<usize> {
    let (channels, all) = (&description.channels, 0..description.channels.len());
    let eeg = Vec::from_iter(
        all.clone()
            .filter(|&at| channels[at].kind() == ChannelType::Eeg && !channels[at].bad),
    );
    if eeg.is_empty() { all.collect() } else { eeg }
}

fn options(epoch: f64, step: f64, highest_hz: f64) -> EpochOptions {
    EpochOptions {
        epoch,
        overlap: (epoch - step).max(0.0),
        highest_hz,
        linear_detrend: true,
        ..EpochOptions::default()
    }
}

/// The median over the usual channels, as recorded.
pub(crate) struct Spectrogram {
    recording: Recording,
    pub column_seconds: f64,
    /// `None` if the recording is too short or too slow to have a spectrum.
    epochs: OnceLock<Option<(Epochs, Vec<usize>)>>,
    columns: Slots,
}

impl Spectrogram {
    pub(crate) fn new(recording: Recording, earlier: Option<&Self>) -> Self {
        let end =
            |it: &Recording| it.description().samples.end as f64 / it.description().nominal_rate;
        let column_seconds = (end(&recording) / MOST_COLUMNS)
            .max(0.25)
            .log2()
            .ceil()
            .exp2();
        let is_alike = |it: &&Self| {
            it.column_seconds == column_seconds
                && usual_channels(it.recording.description())
                    == usual_channels(recording.description())
        };
        let kept = earlier.filter(is_alike).map(|it| {
            (
                &it.columns,
                ((end(&it.recording) - LONGEST_SECONDS) / column_seconds) as usize,
            )
        });
        let columns = Slots::new((end(&recording) / column_seconds).ceil() as usize, kept);
        Self {
            recording,
            column_seconds,
            epochs: OnceLock::new(),
            columns,
        }
    }

    fn cut_into_epochs(&self) -> Option<(Epochs, Vec<usize>)> {
        let prepared = Processing::default().prepare(self.recording.clone()).ok()?;
        let epoch = self.column_seconds.clamp(2.0, LONGEST_SECONDS);
        let epochs = Epochs::new(
            &prepared,
            &options(epoch, self.column_seconds, ROWS as f64 / 2.0),
        )
        .ok()?;
        Some((epochs, usual_channels(prepared.recording().description())))
    }

    fn column(&self, column: usize) -> Result<Vec<f32>> {
        let mut levels = vec![f32::NAN; ROWS];
        let Some((epochs, channels)) = self.epochs.get_or_init(|| self.cut_into_epochs()) else {
            return Ok(levels);
        };
        let middle =
            (column as f64 + 0.5) * self.column_seconds * self.recording.description().nominal_rate;
        let (first, second) = (epochs.samples(0), epochs.samples(1));
        let index =
            (middle - first.start.midpoint(first.end) as f64) / (second.start - first.start) as f64;
        let index = (index.round() as u64).min(epochs.count() - 1);
        for epoch in epochs.measure(index..index + 1, &mut EpochScratch::default())? {
            for (row, level) in levels.iter_mut().enumerate() {
                let bin = (row as f64 / 2.0 / epochs.bin_hz()).round() as usize;
                let densities = channels
                    .iter()
                    .filter_map(|&at| epoch.channels[at].density.as_ref()?.get(bin).copied());
                *level = median(densities).map_or(f32::NAN, |it| it.log10() as f32);
            }
        }
        Ok(levels)
    }

    /// Does a column, and tells whether there was any left.
    pub(crate) fn work(&self) -> Result<bool> {
        self.columns.fill_next(|column| self.column(column))
    }

    /// Column after column, the logarithm of each row's µV²/Hz, and whether all are known yet.
    pub(crate) fn levels(&self) -> (Vec<f32>, bool) {
        let is_done = self.columns.done() == 1.0;
        let columns =
            (0..self.columns.count()).map(|at| self.columns.get(at).unwrap_or(&[f32::NAN; ROWS]));
        (columns.flatten().copied().collect(), is_done)
    }
}

/// Each channel's density from `start` to `end`, in seconds.
pub(crate) fn of_selection(
    recording: Recording,
    processing: &Processing,
    [start, end]: [f64; 2],
) -> Result<Value> {
    let prepared = processing
        .prepare(recording)?
        .excerpt(Some(start), Some(end))?;
    let description = prepared.recording().description();
    // Pieces of equal length, which leave nothing over at the end.
    let frames =
        description.sample_count() / (description.seconds() / LONGEST_SECONDS).ceil() as u64;
    let length = frames as f64 / description.nominal_rate;
    let is_muscle = description
        .channels
        .iter()
        .any(|it| it.kind() == ChannelType::Emg);
    let epochs = Epochs::new(
        &prepared,
        &options(length, length, if is_muscle { 500.0 } else { 100.0 }),
    )?;
    let (mut sums, mut scratch) = (
        vec![vec![0.0; epochs.bins()]; description.channels.len()],
        EpochScratch::default(),
    );
    let (pieces, mut used) = (epochs.count().min(MOST_PIECES), 0);
    for index in (0..pieces).map(|piece| piece * epochs.count() / pieces) {
        for epoch in epochs.measure(index..index + 1, &mut scratch)? {
            used += u32::from(epoch.channels[0].density.is_some());
            for (sums, channel) in sums.iter_mut().zip(&epoch.channels) {
                sums.iter_mut()
                    .zip(channel.density.iter().flatten())
                    .for_each(|(sum, value)| *sum += value);
            }
        }
    }
    sums.iter_mut()
        .flatten()
        .for_each(|sum| *sum /= f64::from(used));
    Ok(json!({
        "binHz": epochs.bin_hz(),
        "seconds": f64::from(used) * length,
        "labels": Vec::from_iter(description.channels.iter().map(|it| &it.label)),
        "densities": sums,
    }))
}
