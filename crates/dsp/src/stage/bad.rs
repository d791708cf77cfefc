//! Finding bad electrodes, in a sample of the recording and before any reference.

use super::{
    Stage,
    gaps::hold::hold,
    rows::{blurred, calm_size, combined, covariance, smoothed},
    slow::{LOWEST_RATE, Rows, Ticks},
    wrapping,
};
use crate::{
    ChannelEpoch, Epoch, EpochOptions, Epochs, Prepared,
    limits::{FAULTY, NOISE_HZ, STRONG_HUM},
    prepared::Effect,
};
use itertools::Itertools;
use meower_model::{
    BadElectrode, Channel, ChannelType, Fault, Notice, Recording, Result, median, notice,
    printable, quantile,
};
use nalgebra::DMatrix;
use std::ops::Range;

const EPOCH_SECONDS: f64 = 2.0;
const MOST_EPOCHS: u64 = 128;
/// Fewer electrodes have no usual one to be held against, and fewer still no usual hum.
const FEWEST_TO_COMPARE: usize = 4;
const FEWEST_TO_COMPARE_HUM: usize = 6;
const SLOW_HZ: Range<f64> = 1.0..7.0;
/// Noise is judged by the level that it stays under for this share of the time. A bad contact is
/// always noisy, while muscles and eyes rest now and then.
const QUIETEST: f64 = 0.25;
/// A flat electrode has under this share of the median one's power, slow and fast alike.
const FAINT: f64 = 1.0 / 64.0;
/// A noisy one has this many times the median one's power, and the others explain under this share.
const FAST_NOISE: (f64, f64) = (7.0, 0.5);
/// Less will do if they explain under this share of what they explain of the median one.
const OWN_NOISE: (f64, f64) = (3.0, 0.6);
const SLOW_NOISE: (f64, f64) = (6.0, 0.35);
/// With this many times, it does not matter what they explain.
const PLAIN_NOISE: f64 = 25.0;
const TIMES_THE_HUM: f64 = 10.0;
/// The others explain under this share of an unrelated electrode, and over that of the median one.
const UNRELATED: (f64, f64) = (0.1, 0.3);
/// What is added to the correlations' diagonal, so that an average reference explains nothing.
const RIDGE: f64 = 0.05;
/// A pop is a step of these µV, so many times the electrode's calm steps, and so many times what
/// any other electrode does meanwhile.
const POP_MICROVOLTS: f32 = 50.0;
const POP_OVER_CALM: f32 = 6.0;
const POP_OVER_OTHERS: f32 = 2.5;
/// When the whole head moves, the electrodes do not all move alike.
const POP_OVER_COMMON: f32 = 1.5;
/// It has this share of all that the signal does within so many ticks. A blink is slower.
const ABRUPT: (f32, usize) = (0.55, 6);
/// A popping electrode has them in so many epochs, and in this share.
const POPPING: (usize, f64) = (3, 0.08);

pub(crate) const STAGE: Stage = Stage {
    effect: |_, description| description.seeks_bad.then_some(Effect::Prepares),
    fit: |input, _| {
        let faults = input.remembered(|| faults(input.recording()))?;
        wrapping(move |input| Ok(marked(input, faults.as_deref())))
    },
};

/// The recording with its bad electrodes marked, if it [asks for that](meower_model::Description::seeks_bad).
pub fn with_bad_found(recording: Recording) -> Result<Recording> {
    if !recording.description().seeks_bad {
        return Ok(recording);
    }
    let faults = faults(&recording)?;
    Ok(marked(recording, faults.as_deref()))
}

fn is_judged(channel: &Channel) -> bool {
    let is_electrode = channel.is_on_electrodes() && channel.kind() != ChannelType::Misc;
    is_electrode && channel.powered && !channel.bad
}

fn marked(mut recording: Recording, faults: Option<&[(usize, Fault)]>) -> Recording {
    let description = recording.description_mut();
    description.seeks_bad = false;
    let mut found = Vec::new();
    for &(at, fault) in faults.unwrap_or_default() {
        let channel = &mut description.channels[at];
        channel.bad = true;
        let label = channel.label.clone();
        found.push(BadElectrode { label, fault });
    }
    let named = found
        .iter()
        .map(|own| format!("{} ({})", own.label, own.fault));
    let named = printable(&named.format(", ").to_string());
    let has_eeg = description
        .channels
        .iter()
        .any(|own| own.kind() == ChannelType::Eeg);
    let notice = if !found.is_empty() {
        Some(notice!("bad_found", "found bad: {named}"))
    } else if faults.is_none() {
        let text = "it is too short or too slow for its electrodes to be judged";
        has_eeg.then(|| Notice::new("bad_not_sought", text))
    } else {
        has_eeg.then(|| Notice::new("no_bad_found", "no bad electrode was found"))
    };
    description.warnings.extend(notice);
    description.cleaning.found_bad = Some(found);
    recording
}

/// The bad channels in their order, or `None` if there is nothing to judge by.
fn faults(recording: &Recording) -> Result<Option<Vec<(usize, Fault)>>> {
    let description = recording.description();
    if description.nominal_rate < LOWEST_RATE || description.seconds() < EPOCH_SECONDS {
        return Ok(None);
    }
    let recording = hold(recording.clone(), false);
    let options = EpochOptions {
        epoch: EPOCH_SECONDS,
        window: EPOCH_SECONDS / 2.0,
        highest_hz: NOISE_HZ.end,
        ..EpochOptions::default()
    };
    let epochs = Epochs::new(&Prepared::from(recording.clone()), &options)?;
    let mut sample = epochs.sample(MOST_EPOCHS)?;
    sample.retain(|epoch| epoch.channels[0].density.is_some());
    if sample.is_empty() {
        return Ok(None);
    }
    let mut faults = Vec::new();
    let mut live = Vec::new();
    for at in description.channels.iter().positions(is_judged) {
        let is_eeg = description.channels[at].kind() == ChannelType::Eeg;
        let is_often = |has: &dyn Fn(&ChannelEpoch) -> bool| {
            let count = sample
                .iter()
                .filter(|epoch| has(&epoch.channels[at]))
                .count();
            count as f64 > FAULTY[1] * sample.len() as f64
        };
        if is_often(&|epoch| epoch.railed || epoch.wrapped) {
            faults.push((at, Fault::Railed));
        } else if is_often(&|epoch| epoch.flat || (is_eeg && epoch.quiet)) {
            faults.push((at, Fault::Flat));
        } else if is_eeg {
            live.push(at);
        }
    }
    if live.len() >= FEWEST_TO_COMPARE {
        let evidence = Evidence::gather(&recording, &epochs, &sample, &live)?;
        let compared = live.iter().enumerate();
        faults.extend(compared.filter_map(|(row, &at)| Some((at, evidence.fault(row)?))));
    }
    faults.sort_by_key(|fault| fault.0);
    Ok(Some(faults))
}

/// How each live electrode compares with the others.
struct Evidence {
    /// Its power as a multiple of the median electrode's, in each epoch.
    slow: Vec<Vec<f64>>,
    fast: Vec<Vec<f64>>,
    /// In µV rms.
    hum: Vec<f64>,
    /// The share of its steps, and of its slow waves, that the others explain.
    explained: Vec<f64>,
    slow_explained: Vec<f64>,
    /// In how many epochs it pops.
    pops: Vec<usize>,
}

impl Evidence {
    fn gather(
        recording: &Recording,
        epochs: &Epochs,
        sample: &[Epoch],
        live: &[usize],
    ) -> Result<Self> {
        let relative = |hz: Range<f64>| {
            let bins = (hz.start / epochs.bin_hz()) as usize..(hz.end / epochs.bin_hz()) as usize;
            let mut all = vec![Vec::new(); live.len()];
            for epoch in sample {
                let densities = live.iter().flat_map(|&at| &epoch.channels[at].density);
                let powers = densities.map(|own| own.iter().take(bins.end).skip(bins.start).sum());
                let usual = median(powers.clone()).unwrap_or(f64::NAN);
                for (own, power) in all.iter_mut().zip(powers) {
                    own.push(f64::max(power, 0.0) / usual);
                }
            }
            all
        };
        let hum = |&at: &usize| {
            let levels = sample
                .iter()
                .flat_map(|epoch| epoch.channels[at].hum_microvolts);
            median(levels).unwrap_or_default()
        };
        let ticks = Ticks::of(recording.description());
        let mut of_steps = DMatrix::zeros(live.len(), live.len());
        let mut of_waves = of_steps.clone();
        let mut pops = vec![0; live.len()];
        for epoch in sample {
            let mut own = ticks.covering(&epoch.samples);
            // A step at the very end of one epoch is then not lost between two.
            own.start = own.start.saturating_sub(2);
            let rows = ticks.read(recording, live, own)?;
            let step = |row: &Vec<f32>| combined(&row[2..], row, |later, earlier| later - earlier);
            let waves = |row: &Vec<f32>| {
                let smooth = smoothed(row, 0);
                combined(&smooth, &blurred(smooth.clone(), 1..4), |all, drift| {
                    all - drift
                })
            };
            let steps = Rows::from_iter(rows.iter().map(step));
            of_steps += correlations(&steps) / sample.len() as f64;
            of_waves += correlations(&rows.iter().map(waves).collect()) / sample.len() as f64;
            let rows = without_common(rows);
            let own_steps = Rows::from_iter(rows.iter().map(step));
            let common = combined(&steps[0], &own_steps[0], |all, own| all - own);
            for (row, count) in pops.iter_mut().enumerate() {
                *count += usize::from(has_pop(row, &rows[row], &own_steps, &common));
            }
        }
        Ok(Self {
            slow: relative(SLOW_HZ),
            fast: relative(NOISE_HZ),
            hum: live.iter().map(hum).collect(),
            explained: explained(of_steps),
            slow_explained: explained(of_waves),
            pops,
        })
    }

    fn fault(&self, row: usize) -> Option<Fault> {
        let level =
            |powers: &[Vec<f64>], share| quantile(powers[row].clone(), share).unwrap_or(1.0);
        let usual = |values: &[f64]| median(values.iter().copied()).unwrap_or_default();
        let fast = level(&self.fast, QUIETEST);
        let is_noisy = fast > PLAIN_NOISE
            || (fast > OWN_NOISE.0 && self.explained[row] < OWN_NOISE.1 * usual(&self.explained))
            || (fast > FAST_NOISE.0 && self.explained[row] < FAST_NOISE.1)
            || (level(&self.slow, QUIETEST) > SLOW_NOISE.0
                && self.slow_explained[row] < SLOW_NOISE.1);
        let hums = self.hum.len() >= FEWEST_TO_COMPARE_HUM
            && self.hum[row] > STRONG_HUM.max(TIMES_THE_HUM * usual(&self.hum));
        let pops = self.pops[row];
        if level(&self.slow, 0.5) < FAINT {
            Some(Fault::Flat)
        } else if pops >= POPPING.0 && pops as f64 >= POPPING.1 * self.slow[row].len() as f64 {
            Some(Fault::Popping)
        } else if is_noisy || hums {
            Some(Fault::Noisy)
        } else {
            let is_alone =
                self.explained[row] < UNRELATED.0 && usual(&self.explained) > UNRELATED.1;
            is_alone.then_some(Fault::Unrelated)
        }
    }
}

fn correlations(rows: &Rows) -> DMatrix<f64> {
    // Drift gives every step of a channel the same offset.
    let centred = |row: &Vec<f32>| {
        let mean = row.iter().sum::<f32>() / row.len() as f32;
        row.iter().map(|value| value - mean).collect()
    };
    let products = covariance(&rows.iter().map(centred).collect(), 0..rows[0].len());
    let sizes = products.diagonal().map(|power| power.sqrt().max(1e-9));
    products.map_with_location(|row, column, product| product / (sizes[row] * sizes[column]))
}

/// For each electrode, the share of its power that a weighted sum of the others explains.
fn explained(mut correlations: DMatrix<f64>) -> Vec<f64> {
    correlations.fill_diagonal(1.0 + RIDGE);
    let count = correlations.nrows();
    let inverse = correlations.cholesky().map(|factors| factors.inverse());
    let left = |at: usize| inverse.as_ref().map_or(RIDGE, |own| own[(at, at)].recip());
    (0..count).map(|at| 1.0 + RIDGE - left(at)).collect()
}

/// What the reference gives to all electrodes would hide the pops of one.
fn without_common(mut rows: Rows) -> Rows {
    let mut common = 0.0;
    let mut earlier = Vec::from_iter(rows.iter().map(|row| row[0]));
    for tick in 0..rows[0].len() {
        let steps = rows
            .iter()
            .zip(&earlier)
            .map(|(row, earlier)| row[tick] - earlier);
        common += median(steps).unwrap_or_default() as f32;
        for (row, earlier) in rows.iter_mut().zip(&mut earlier) {
            *earlier = row[tick];
            row[tick] -= common;
        }
    }
    rows
}

fn has_pop(own: usize, values: &[f32], steps: &Rows, common: &[f32]) -> bool {
    let sizes = steps[own].iter().map(|step| step.abs());
    let Some((tick, size)) = sizes
        .enumerate()
        .max_by(|one, other| one.1.total_cmp(&other.1))
    else {
        return false;
    };
    let rivals = steps
        .iter()
        .filter(|row| POP_OVER_OTHERS * row[tick].abs() > size);
    let around = &values[tick.saturating_sub(ABRUPT.1)..values.len().min(tick + 3 + ABRUPT.1)];
    let range = around.iter().minmax().into_option();
    size > POP_MICROVOLTS.max(POP_OVER_COMMON * common[tick].abs())
        && rivals.count() == 1
        && range.is_some_and(|(lowest, highest)| size > ABRUPT.0 * (highest - lowest))
        && size > POP_OVER_CALM * calm_size(&steps[own], 0..steps[own].len())
}
