//! A tile of a recording, reduced to what tells artefacts from brain waves.
//!
//! Values are in µV or µV². They are NaN where they would rest on samples that do not exist, so
//! that no comparison holds there.

use super::spectra::{Powers, Spectra, Spectrum, WINDOWS};
use crate::pool::Pool;
use crate::{
    holes::Holes,
    lanes::{WIDTH, dot, groups, row_at, row_by_row, vectorized},
    ranges::{common, touching, union},
    stretches::spread_evenly,
    transform::Buffers,
    welch::hann,
};
use itertools::Itertools;
use meower_model::{
    Block, Channel, ChannelType, Description, Recording, Result, for_each_ordered_on, split,
};
use meower_wire::{Input, Mains};
use std::ops::Range;

const TILE_SECONDS: f64 = 4.0;
/// Higher rates are averaged down to between this and twice as much.
const WORKING_RATE: f64 = 200.0;
/// Below this rate, a blink is a sample or two, and nothing is judged.
const LOWEST_RATE: f64 = 20.0;
const READ_COUNTS: usize = 1 << 17;
const SAMPLED_TILES: u64 = 48;
/// With fewer µV rms than this, a channel stands still.
const STILL_MICROVOLTS: f32 = 0.01;

/// The slow signal has about this many values a second.
const TICK_RATE: f64 = 25.0;
/// A Hann window of this length passes a blink, and has its first zero on alpha.
const SMOOTHING_SECONDS: f64 = 0.2;
/// How far a deflection looks to each side. The narrow one suits a blink, and is blind to theta.
const NARROW_SECONDS: f64 = 0.16;
const WIDE_SECONDS: f64 = 0.48;
/// How long a blink lingers after the ticks at which it stands out.
const REACH_SECONDS: f64 = 0.28;
/// A signal that keeps one value for this long is railed or flat, and says nothing of what came near it.
const STILL_SECONDS: f64 = 0.3;

/// The slow signal's time axis, which is the same in every tile.
#[derive(Clone)]
pub(super) struct Ticks {
    /// Those that lie in the tile itself. The others are its margins.
    pub own: Range<usize>,
    /// The lags of the two deflections.
    pub narrow: usize,
    pub wide: usize,
    pub reach: usize,
}

impl Ticks {
    pub(super) fn count(&self) -> usize {
        self.own.end + self.own.start
    }

    /// The ticks in the middle half of a window.
    pub(super) fn of_window(&self, window: usize) -> Range<usize> {
        let border = |window: usize| self.own.start + window * self.own.len() / WINDOWS;
        border(window)..border(window + 1)
    }

    /// The window that is nearest to a tick.
    pub(super) fn window_at(&self, tick: usize) -> usize {
        (tick.saturating_sub(self.own.start) * WINDOWS / self.own.len()).min(WINDOWS - 1)
    }
}

/// The widths of deflection, as places in whatever is known of both.
pub(super) const NARROW: usize = 0;
pub(super) const WIDE: usize = 1;

/// One channel in one tile.
pub(super) struct Trace {
    /// The signal below about 5 Hz, at each tick.
    pub slow: Vec<f32>,
    /// How far it lies from the middle of its neighbours. A steady drift gives zero.
    pub deflections: [Vec<f32>; 2],
    pub windows: [Powers; WINDOWS],
    /// The windows' mean.
    pub spectrum: Spectrum,
}

/// The traces of tiles from all over a recording, which stand for the whole.
pub(super) struct Sample(pub Vec<Vec<Option<Trace>>>);

impl Sample {
    /// A channel's traces, but for those in which it stands still.
    pub(super) fn moving(&self, channel: usize) -> Vec<&Trace> {
        let traces = self.0.iter().flat_map(|traces| &traces[channel]);
        let moves = |trace: &&Trace| trace.spectrum.strength() > STILL_MICROVOLTS;
        traces.filter(moves).collect()
    }
}

#[derive(Default)]
struct Scratch {
    block: Block,
    /// The tile and its margins at the working rate, channel after channel.
    series: Vec<f32>,
    buffers: Buffers<f32>,
}

/// Makes the traces of a recording's tiles.
pub(super) struct Tracer {
    pub recording: Recording,
    pub mains: Option<Mains>,
    /// Whether artefacts are looked for on each channel, or with its help.
    is_traced: Vec<bool>,
    /// The samples that hold neither a signal nor a prediction of it.
    pub holes: Vec<Range<u64>>,
    pub tile_frames: u64,
    /// Samples in a working sample, and those in a tick.
    factor: u64,
    stride: usize,
    pub ticks: Ticks,
    smoothing: Vec<f32>,
    /// [`STILL_SECONDS`] in working samples.
    still: usize,
    spectra: Spectra,
    scratch: Pool<Scratch>,
}

impl Tracer {
    pub(super) fn new(recording: Recording, mains: Option<Mains>) -> Self {
        let description = recording.description();
        let is_fast_enough = description.nominal_rate >= LOWEST_RATE;
        let rate = description.nominal_rate.max(LOWEST_RATE);
        let factor = (rate / WORKING_RATE).floor().max(1.0);
        let working_rate = rate / factor;
        let stride = (working_rate / TICK_RATE).round();
        let to_ticks = |seconds: f64| (seconds * working_rate / stride).round() as usize;
        let tile_frames = (TILE_SECONDS * rate).round();
        let margin = to_ticks(WIDE_SECONDS) + to_ticks(REACH_SECONDS);
        let hann = hann((SMOOTHING_SECONDS * working_rate).round() as usize);
        let weight: f64 = hann.iter().sum();
        let holes = [Holes::of(description).long, description.not_signal.clone()].concat();
        let is_traced = |channel: &Channel| {
            let is_on_head = matches!(channel.kind(), ChannelType::Eeg | ChannelType::Eog);
            is_fast_enough && is_on_head && channel.input == Input::Normal
        };
        Self {
            is_traced: description.channels.iter().map(is_traced).collect(),
            holes: union(holes, &description.samples),
            tile_frames: tile_frames as u64,
            factor: factor as u64,
            stride: stride as usize,
            ticks: Ticks {
                own: margin..margin + (tile_frames / factor / stride).ceil() as usize,
                narrow: to_ticks(NARROW_SECONDS),
                wide: to_ticks(WIDE_SECONDS),
                reach: to_ticks(REACH_SECONDS),
            },
            smoothing: hann.iter().map(|value| (value / weight) as f32).collect(),
            still: (STILL_SECONDS * working_rate) as usize,
            spectra: Spectra::new(working_rate, mains),
            scratch: Pool::default(),
            recording,
            mains,
        }
    }

    pub(super) fn description(&self) -> &Description {
        self.recording.description()
    }

    /// The samples of some of a tile's own ticks.
    pub(super) fn samples_of(&self, tile: u64, ticks: &Range<usize>) -> Range<u64> {
        let sample = |tick: usize| {
            let into_tile = ((tick - self.ticks.own.start) * self.stride) as u64 * self.factor;
            tile * self.tile_frames + into_tile.min(self.tile_frames)
        };
        sample(ticks.start)..sample(ticks.end)
    }

    /// The working samples before a tile's first.
    fn lead(&self) -> usize {
        self.ticks.own.start * self.stride + self.smoothing.len() / 2
    }

    /// A trace for each channel that is traced.
    pub(super) fn traces(&self, tile: u64) -> Result<Vec<Option<Trace>>> {
        if !self.is_traced.contains(&true) {
            return Ok(self.is_traced.iter().map(|_| None).collect());
        }
        let scratch = &mut *self.scratch.take();
        let length = self.ticks.count() * self.stride + self.smoothing.len();
        self.read(tile, length, scratch)?;
        let channels = scratch.series.chunks_exact(length).zip(&self.is_traced);
        let trace = |(series, is_traced): (&[f32], &bool)| {
            is_traced.then(|| vectorized!(self.trace(series, &mut scratch.buffers)))
        };
        Ok(channels.map(trace).collect())
    }

    pub(super) fn sample(&self) -> Result<Sample> {
        let samples = spread_evenly(self.description(), SAMPLED_TILES).into_iter();
        let tiles = samples.map(|sample| sample / self.tile_frames).dedup();
        let mut all = Vec::new();
        for_each_ordered_on(
            self.description().most_threads(),
            tiles,
            |_: &mut (), tile| self.traces(tile),
            |traces| {
                all.push(traces);
                Ok(())
            },
        )?;
        Ok(Sample(all))
    }

    /// Fills the scratch's series, each `length` long.
    fn read(&self, tile: u64, length: usize, scratch: &mut Scratch) -> Result<()> {
        let channels = &self.description().channels;
        let samples = &self.description().samples;
        let Scratch { block, series, .. } = scratch;
        series.clear();
        series.resize(channels.len() * length, f32::NAN);
        // Counted from a place before sample 0, which the first tile's margin reaches.
        let shift = self.lead() as u64 * self.factor;
        let start = tile * self.tile_frames;
        let sample_at = |place: u64| (start + place * self.factor).saturating_sub(shift);
        let places_before = |sample: u64| (sample + shift).saturating_sub(start) / self.factor;
        let places_up_to = |sample: u64| places_before(sample + self.factor - 1);
        let all = 0..length as u64;
        let recorded = places_up_to(samples.start)..places_before(samples.end);
        let places = common(&recorded, &all);
        let mut offsets = Vec::new();
        let at_once = (READ_COUNTS / channels.len()) as u64 / self.factor;
        for piece in split(places.clone(), at_once) {
            self.recording
                .read(sample_at(piece.start)..sample_at(piece.end), block)?;
            if offsets.is_empty() {
                offsets.extend_from_slice(&block.counts()[..channels.len()]);
            }
            let from_piece = &mut series[piece.start as usize..];
            vectorized!(self.average(block.counts(), &offsets, from_piece, length));
        }
        let read = sample_at(places.start)..sample_at(places.end);
        for hole in touching(&self.holes, &read) {
            let hole = common(&(places_before(hole.start)..places_up_to(hole.end)), &all);
            for series in series.chunks_exact_mut(length) {
                series[hole.start as usize..hole.end as usize].fill(f32::NAN);
            }
        }
        for series in series.chunks_exact_mut(length) {
            blank_still_runs(series, self.still);
        }
        Ok(())
    }

    /// Writes the means of `counts` in µV. The offsets go first, so that single precision serves.
    #[inline(always)]
    fn average(&self, counts: &[i32], offsets: &[i32], series: &mut [f32], length: usize) {
        let channels = &self.description().channels;
        let factor = self.factor as usize;
        for (first, group) in groups(channels.len()).zip(channels.chunks(WIDTH)) {
            let offsets = row_at(offsets, first);
            let mut scales = [0.0; WIDTH];
            for (scale, channel) in scales.iter_mut().zip(group) {
                *scale = (channel.microvolts_per_count / factor as f64) as f32;
            }
            for place in 0..counts.len() / channels.len() / factor {
                let mut sums = [0.0; WIDTH];
                for frame in place * factor..(place + 1) * factor {
                    let row = row_at(counts, frame * channels.len() + first);
                    for lane in 0..WIDTH {
                        sums[lane] += row[lane].wrapping_sub(offsets[lane]) as f32 * scales[lane];
                    }
                    row_by_row();
                }
                for (lane, sum) in sums[..group.len()].iter().enumerate() {
                    series[(first + lane) * length + place] = *sum;
                }
            }
        }
    }

    #[inline(always)]
    fn trace(&self, series: &[f32], buffers: &mut Buffers<f32>) -> Trace {
        let mut slow = vec![0.0; self.ticks.count()];
        for (tick, value) in slow.iter_mut().enumerate() {
            *value = dot(&self.smoothing, &series[tick * self.stride..]);
        }
        let own = self.lead()..self.lead() + self.ticks.own.len() * self.stride;
        let (windows, spectrum) = self.spectra.of(series, own, buffers);
        Trace {
            deflections: [
                deflections(&slow, self.ticks.narrow),
                deflections(&slow, self.ticks.wide),
            ],
            slow,
            windows,
            spectrum,
        }
    }
}

/// Replaces each run of at least `shortest` equal values, and the step at each of its ends.
fn blank_still_runs(series: &mut [f32], shortest: usize) {
    // Any such run holds two neighbouring probes, so most values need no look.
    let hop = shortest / 2;
    for probe in (hop..series.len()).step_by(hop) {
        let value = series[probe];
        if series[probe - hop] != value {
            continue;
        }
        let is_same = |other: &&f32| **other == value;
        let before = series[..probe].iter().rev().take_while(is_same).count();
        let after = series[probe..].iter().take_while(is_same).count();
        if before + after >= shortest {
            let end = series.len().min(probe + after + 1);
            series[(probe - before).saturating_sub(1)..end].fill(f32::NAN);
        }
    }
}

#[inline(always)]
fn deflections(slow: &[f32], lag: usize) -> Vec<f32> {
    let mut deflections = vec![f32::NAN; slow.len()];
    let neighbours = slow.iter().zip(&slow[2 * lag..]);
    let middles = deflections[lag..].iter_mut().zip(&slow[lag..]);
    for ((deflection, middle), (before, after)) in middles.zip(neighbours) {
        *deflection = middle - (before + after) / 2.0;
    }
    deflections
}
