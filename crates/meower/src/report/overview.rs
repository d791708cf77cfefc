//! What a report shows over time, gathered into a bounded number of columns.

use crate::{
    quality::part::{Epoch, Part, Row},
    quality::sums::Sums,
    settings::Bands,
    summary::Flag,
};
use meower_dsp::Epochs;
use meower_model::{Progress, Result, ranges::length};
use std::{collections::BTreeMap, ops::Range};

/// Spectrograms and the spectra of conditions reach this far, which shows either mains frequency.
pub(super) const DETAIL_HZ: f64 = 65.0;
/// A spectrogram has no more rows than this; finer bins are averaged.
const MOST_ROWS: usize = 140;

/// How many bins of the spectra reach up to `hz`.
pub(super) fn bins_to(epochs: &Epochs, hz: f64) -> usize {
    epochs.bins().min((hz / epochs.bin_hz()) as usize + 1)
}

/// Epochs shared out evenly among columns.
#[derive(Clone)]
pub(crate) struct Columns {
    pub count: usize,
    epochs: u64,
    /// The seconds that they cover. Where epochs overlap, each stands for its middle.
    pub seconds: Range<f64>,
}

impl Columns {
    fn new(part: &Part, epochs: &Epochs, most: usize) -> Self {
        let middle = |index| {
            let samples = epochs.samples(index);
            part.seconds(samples.start + samples.end) / 2.0
        };
        let first = middle(0);
        let last = middle(epochs.count() - 1);
        let step = match epochs.count() {
            1 => part.seconds(length(&epochs.samples(0))),
            count => (last - first) / (count - 1) as f64,
        };
        Self {
            count: epochs.count().min(most as u64) as usize,
            epochs: epochs.count(),
            seconds: first - step / 2.0..last + step / 2.0,
        }
    }

    fn of(&self, epoch: &Epoch) -> usize {
        ((2 * epoch.index + 1) * self.count as u64 / (2 * self.epochs)) as usize
    }

    /// The time at a number of columns from the left.
    pub(crate) fn time(&self, columns: f64) -> f64 {
        self.seconds.start + (self.seconds.end - self.seconds.start) * columns / self.count as f64
    }
}

/// The mean spectrum of one column and channel.
#[derive(Clone, Default)]
struct Slice {
    sums: Vec<f32>,
    epochs: u32,
    clean: bool,
}

/// Power by channel, time and frequency.
pub(crate) struct Spectrogram {
    pub columns: Columns,
    pub rows: usize,
    /// The frequencies that the rows cover.
    pub hz: Range<f64>,
    bins_per_row: usize,
    slices: Vec<Vec<Slice>>,
}

impl Spectrogram {
    fn new(part: &Part, epochs: &Epochs, most_columns: usize, bands: &Bands) -> Self {
        let columns = Columns::new(part, epochs, most_columns);
        let bins = bins_to(epochs, DETAIL_HZ.max(bands.highest_hz())).max(1);
        let bins_per_row = bins.div_ceil(MOST_ROWS);
        let rows = bins / bins_per_row;
        Self {
            slices: vec![vec![Slice::default(); columns.count]; part.channel_count()],
            hz: -0.5 * epochs.bin_hz()..((rows * bins_per_row) as f64 - 0.5) * epochs.bin_hz(),
            columns,
            rows,
            bins_per_row,
        }
    }

    /// A short recording has few epochs, so its spectrogram is taken anew in smaller steps.
    pub(super) fn finer(part: &Part, columns: usize, bands: &Bands) -> Result<Option<Self>> {
        if part.epochs.count() * 3 > columns as u64 {
            return Ok(None);
        }
        let mut options = part.options.clone();
        options.highest_hz = DETAIL_HZ.max(bands.highest_hz());
        options.epoch = options.window.min(options.epoch);
        let step = (part.description().seconds() / columns as f64).max(options.epoch / 8.0);
        options.overlap = (options.epoch - step).max(0.0);
        let Ok(epochs) = part.epochs_with(&options) else {
            return Ok(None);
        };
        let mut spectrogram = Self::new(part, &epochs, columns, bands);
        part.measure(&epochs, &Progress::default(), |epoch| {
            spectrogram.add(&epoch);
            Ok(())
        })?;
        Ok(Some(spectrogram))
    }

    fn add(&mut self, epoch: &Epoch) {
        let column = self.columns.of(epoch);
        for (slices, row) in self.slices.iter_mut().zip(&epoch.rows) {
            // One artefact would outshine a column's other epochs, so it shows only if all are flagged.
            let slice = &mut slices[column];
            let clean = !row.flagged();
            if row.density.is_empty() || (slice.clean && !clean) {
                continue;
            }
            if slice.epochs == 0 || clean != slice.clean {
                *slice = Slice {
                    sums: vec![0.0; self.rows],
                    epochs: 0,
                    clean,
                };
            }
            slice.epochs += 1;
            let rows = row.density.chunks(self.bins_per_row);
            for (sum, bins) in slice.sums.iter_mut().zip(rows) {
                *sum += bins.iter().sum::<f64>() as f32;
            }
        }
    }

    /// In µV²/Hz, or NaN where too much is missing.
    pub(crate) fn density(&self, channel: usize, column: usize, row: usize) -> f64 {
        let slice = &self.slices[channel][column];
        let mean = |sum: &f32| f64::from(*sum) / f64::from(slice.epochs) / self.bins_per_row as f64;
        slice.sums.get(row).map_or(f64::NAN, mean)
    }
}

/// The flag that explains a row's others, or every kind of artefact in it if it is one of those.
fn causes(row: &Row) -> Vec<Flag> {
    const KINDS: [Flag; 3] = [Flag::Eyes, Flag::Muscle, Flag::Movement];
    let kinds = KINDS.into_iter().filter(|&kind| row.flags[kind as usize]);
    match row.cause() {
        Some(cause) if KINDS.contains(&cause) => kinds.collect(),
        cause => Vec::from_iter(cause),
    }
}

/// Flags and band powers by channel and time.
pub(crate) struct Overview {
    pub columns: Columns,
    pub sums: Vec<Vec<Sums>>,
    /// By channel, column and flag, how many epochs it explains. Kinds of artefact share theirs.
    pub causes: Vec<Vec<[f32; Flag::ALL.len()]>>,
    pub spectrogram: Spectrogram,
    /// How many channels are flagged in each epoch, but for those in which too much is missing.
    pub trouble: BTreeMap<u64, u16>,
}

impl Overview {
    pub(crate) fn new(part: &Part, bands: &Bands, most_columns: usize) -> Self {
        let spectrogram = Spectrogram::new(part, &part.epochs, most_columns, bands);
        let columns = spectrogram.columns.clone();
        Self {
            sums: vec![vec![Sums::new(bands, 0); columns.count]; part.channel_count()],
            causes: vec![vec![Default::default(); columns.count]; part.channel_count()],
            columns,
            spectrogram,
            trouble: BTreeMap::new(),
        }
    }

    pub(crate) fn add(&mut self, epoch: &Epoch) {
        if epoch.rows.iter().any(|row| !row.density.is_empty()) {
            let flagged = epoch.rows.iter().filter(|row| row.flagged()).count();
            self.trouble.insert(epoch.index, flagged as u16);
        } else if epoch.paused {
            return;
        }
        let column = self.columns.of(epoch);
        for (channel, row) in epoch.rows.iter().enumerate() {
            self.sums[channel][column].add(row);
            let causes = causes(row);
            for &cause in &causes {
                self.causes[channel][column][cause as usize] += 1.0 / causes.len() as f32;
            }
        }
        self.spectrogram.add(epoch);
    }
}
