//! A new rate, by a Kaiser-windowed sinc that delays nothing.

use super::{Stage, mark_settling_at_edges, refine_all, wrapping};
use crate::{
    lanes::{Lanes, groups, put_row, vectorized},
    prepared::Effect,
    ranges::{common, indices, length, union},
    scale::Scale,
};
use meower_model::{Block, Description, Gap, Problem, Recording, Result, Source, Step, split};
use std::{f64::consts::PI, ops::Range};

/// The filter is flat up to this fraction of the lower rate, and stops all from a half on.
const PASSBAND: f64 = 0.4;
/// How far the filter reaches each way, in periods of the lower rate. With `KAISER_BETA`, that
/// gives 100 dB.
const REACH: usize = 34;
const KAISER_BETA: f64 = 10.4;
/// Points to such a period in the table of the filter's response.
const FINENESS: usize = 1024;
const MOST_KEPT_TAPS: u64 = 1 << 18;
const MOST_DOWN: f64 = 500.0;
const MOST_UP: f64 = 100.0;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, input| {
        let is_new = processing.resample? != input.nominal_rate;
        is_new.then_some(Effect::Resamples)
    },
    fit: |_, job| {
        let rate = job.processing.resample.unwrap_or_default();
        wrapping(move |input| resample(input, rate))
    },
};

/// The input samples that the filter takes on each side.
pub(crate) fn reach(scale: Scale) -> u64 {
    (REACH as f64 * (scale.from / scale.to).max(1.0)).ceil() as u64
}

fn resample(input: Recording, rate: f64) -> Result<Recording> {
    let mut description = input.description().clone();
    let old_rate = description.nominal_rate;
    let lowest = old_rate / MOST_DOWN;
    let highest = old_rate * MOST_UP;
    if !(lowest..=highest).contains(&rate) {
        return Err(Problem::OutOfRange("resample", lowest, highest, " Hz").at(description.path));
    }
    let scale = Scale {
        from: old_rate,
        to: rate,
    };
    let stretch = (old_rate / rate).max(1.0);
    // The sinc's tails are so small that only its middle shows where the input ends.
    mark_settling_at_edges(&mut description, (stretch * REACH as f64 / 4.0) as u64);
    scale.describe(&mut description);
    if description.samples.is_empty() {
        return Err(Problem::ShorterThanSample(rate).at(description.path));
    }
    let passband = (PASSBAND * rate.min(old_rate) * 1e3).round() / 1e3;
    let narrowest = description.passband_hz.unwrap_or(f64::INFINITY);
    description.passband_hz = Some(narrowest.min(PASSBAND * rate.min(old_rate)));
    description.add_steps(&[Step::LowPass(passband), Step::Resample(rate)]);
    let mut source = Resampled {
        factors: refine_all(&mut description),
        input,
        scale,
        stretch,
        reach: reach(scale),
        response: response(FINENESS).chain([0.0]).collect(),
        cycle: Vec::new(),
    };
    source.cycle = source.cycle_of_taps();
    Ok(Recording::new(description, source))
}

impl Scale {
    fn describe(self, description: &mut Description) {
        let Range { start, end } = description.samples;
        let samples = self.place(start).ceil() as u64..self.place(end).ceil() as u64;
        let factor = self.to / self.from;
        description.nominal_rate = self.to;
        description.measured_rate = description.measured_rate.map(|rate| rate * factor);
        if let Some(clock) = &mut description.clock {
            *clock = clock.resampled(factor);
        }
        let last = samples.end.saturating_sub(1).max(samples.start);
        for marker in description.markers.iter_mut() {
            let end = self.nearest(marker.sample.saturating_add(marker.frames));
            marker.sample = self.nearest(marker.sample).clamp(samples.start, last);
            marker.frames = end.saturating_sub(marker.sample).max(1) * marker.frames.min(1);
        }
        for ranges in description.stretches_mut() {
            *ranges = union(ranges.iter().map(|range| self.covering(range)), &samples);
        }
        description.gaps = self.gaps(&description.gaps, samples.start + 1..last);
        description.samples = samples;
    }

    /// Each gap keeps at least one sample, so that no loss goes unmarked.
    fn gaps(self, old: &[Gap], inside: Range<u64>) -> Vec<Gap> {
        let mut gaps: Vec<Gap> = Vec::new();
        for gap in old.iter().filter(|_| !inside.is_empty()) {
            let sample = self.nearest(gap.sample).clamp(inside.start, inside.end - 1);
            let end = self.nearest(gap.end()).clamp(sample + 1, inside.end);
            match gaps.last_mut() {
                Some(last) if last.end() >= sample => {
                    last.frames = end - last.sample;
                    last.estimated |= gap.estimated;
                }
                _ => gaps.push(Gap {
                    sample,
                    frames: end - sample,
                    ..*gap
                }),
            }
        }
        gaps
    }
}

/// The filter's response at so many periods of the lower rate from its middle.
fn response_at(periods: f64) -> f64 {
    let bessel_i0 = |x: f64| {
        let terms = (1..40).scan(1.0, |term, k| {
            *term *= (x / 2.0 / f64::from(k)).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    let angle = PI * (PASSBAND + 0.5) * periods;
    let sinc = if angle == 0.0 {
        1.0
    } else {
        angle.sin() / angle
    };
    sinc * bessel_i0(KAISER_BETA * (1.0 - (periods / REACH as f64).powi(2)).sqrt())
}

/// The response from the middle outwards, at so many points to a period.
fn response(fineness: usize) -> impl Iterator<Item = f64> {
    (0..REACH * fineness).map(move |index| response_at(index as f64 / fineness as f64))
}

/// The taps that lower a rate by a whole factor, from the middle one outwards.
pub(super) fn whole_factor_taps(factor: usize) -> Vec<f64> {
    let sum = 2.0 * response(factor).sum::<f64>() - response_at(0.0);
    response(factor).map(|tap| tap / sum).collect()
}

struct Resampled {
    input: Recording,
    /// Output counts in an input count, for each channel.
    factors: Vec<f64>,
    scale: Scale,
    /// Input samples in a period of the lower rate.
    stretch: f64,
    /// Input samples that the filter takes on each side.
    reach: u64,
    /// From its middle outwards, with a zero after its end.
    response: Vec<f64>,
    /// The taps of each output in turn, or nothing if they must be worked out every time.
    cycle: Vec<Vec<f64>>,
}

impl Resampled {
    /// Where an output sample lies among the input's.
    fn place_of(&self, sample: u64) -> f64 {
        sample as f64 * self.scale.from / self.scale.to
    }

    /// The weights of the inputs around an output that lies `fraction` past one of them. They add
    /// up to one, or an electrode offset would turn into a tone.
    fn taps<'a>(&self, fraction: f64, taps: &'a mut Vec<f64>) -> &'a [f64] {
        let middle = (self.reach - 1) as f64 + fraction;
        let step = FINENESS as f64 / self.stretch;
        taps.clear();
        taps.extend((0..2 * self.reach).map(|tap| {
            let place = (tap as f64 - middle).abs() * step;
            match self.response.get(place as usize..) {
                Some([near, far, ..]) => near + (far - near) * (place - place as usize as f64),
                _ => 0.0,
            }
        }));
        let share = 1.0 / taps.iter().sum::<f64>();
        taps.iter_mut().for_each(|tap| *tap *= share);
        taps
    }

    /// Between whole rates the taps repeat, and are worth keeping if that is soon.
    fn cycle_of_taps(&self) -> Vec<Vec<f64>> {
        let whole_rates = self.scale.from.fract() == 0.0 && self.scale.to.fract() == 0.0;
        let mut periods = 1..=MOST_KEPT_TAPS / (2 * self.reach);
        let period = periods.find(|&period| whole_rates && self.place_of(period).fract() == 0.0);
        let mut cycle = vec![Vec::new(); period.unwrap_or(0) as usize];
        for (sample, taps) in (0..).zip(&mut cycle) {
            self.taps(self.place_of(sample).fract(), taps);
        }
        cycle
    }

    fn fill_piece(&self, piece: Range<u64>, source: &mut Block, block: &mut Block) -> Result<()> {
        let origin = block.samples().start;
        let channels = block.channels();
        let first_base = self.place_of(piece.start);
        let last_base = self.place_of(piece.end - 1);
        let first_base = first_base as u64;
        let last_base = last_base as u64;
        let needed = (first_base + 1).saturating_sub(self.reach)..last_base + self.reach + 1;
        self.input
            .read(common(&needed, &self.input.description().samples), source)?;
        let before_start = (source.samples().start + self.reach - 1 - first_base) as usize;
        let (counts, aux) = block.values_mut();
        let counts = &mut counts[indices(&piece, origin, channels)];
        let mut rows = Vec::new();
        let mut spare = Vec::new();
        for first in groups(channels) {
            let length = (last_base - first_base + 2 * self.reach) as usize;
            Lanes::load_padded(source, first, before_start, length, &mut rows);
            let factors = Lanes::of_group(&self.factors, first);
            for (sample, frame) in piece.clone().zip(counts.chunks_exact_mut(channels)) {
                let place = self.place_of(sample);
                let taps = match self.cycle.len() as u64 {
                    0 => self.taps(place.fract(), &mut spare),
                    period => &self.cycle[(sample % period) as usize],
                };
                let rows = &rows[(place as u64 - first_base) as usize..];
                let row = (weighted_sum(rows, taps) * factors).to_counts();
                put_row(row, &mut frame[first..]);
            }
        }
        let width = self.input.description().aux.len();
        let aux = &mut aux[indices(&piece, origin, width)];
        carry_aux(self.scale, &piece, source, aux);
        Ok(())
    }
}

/// Each output takes the first value that its period of the input has.
pub(super) fn carry_aux(scale: Scale, piece: &Range<u64>, source: &Block, aux: &mut [f32]) {
    let width = source.aux().len() / source.frame_count();
    let held = source.samples();
    let place_of = |sample: u64| (sample as f64 * scale.from / scale.to) as u64;
    for (sample, values) in piece.clone().zip(aux.chunks_exact_mut(width.max(1))) {
        let start = place_of(sample).min(held.end - 1);
        let period = start..place_of(sample + 1).clamp(start + 1, held.end);
        let period = &source.aux()[indices(&period, held.start, width)];
        for (index, value) in values.iter_mut().enumerate() {
            let mut own = period[index..].iter().copied().step_by(width);
            *value = own.find(|value| !value.is_nan()).unwrap_or(f32::NAN);
        }
    }
}

/// Two sums side by side keep the adder busy. There is an even number of taps.
fn weighted_sum(rows: &[Lanes], taps: &[f64]) -> Lanes {
    let half = taps.len() / 2;
    let front = rows.iter().zip(&taps[..half]);
    let back = rows[half..].iter().zip(&taps[half..]);
    let [front, back] = vectorized!({
        let mut a = Lanes::ZERO;
        let mut b = Lanes::ZERO;
        for ((&early, &early_tap), (&late, &late_tap)) in front.zip(back) {
            a = a + early * early_tap;
            b = b + late * late_tap;
        }
        [a, b]
    });
    front + back
}

impl Source for Resampled {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let inputs = (2 * self.reach).max(4096);
        let outputs = self.scale.nearest(inputs).min(length(&block.samples()));
        let mut source = Block::default();
        split(block.samples(), outputs)
            .try_for_each(|piece| self.fill_piece(piece, &mut source, block))
    }
}
