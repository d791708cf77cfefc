//! The EEG at a rate that is just high enough for spindles, and its bands.

use crate::{
    butterworth::Cascade,
    lanes::{QUAD, Quad},
    ranges::{common, widened},
};
use meower_model::{Block, Channel, Recording, Result, split};
use sci_rs::signal::filter::design::FilterBandType::{self, Lowpass};
use std::ops::Range;

/// Below this rate, the samples do not hold a spindle and the band around it. Higher rates are
/// brought down to between this and twice as much.
pub const LOWEST_RATE: f64 = 50.0;
/// Hum and muscle would otherwise fold into the spindles' band.
const HIGHEST_HZ: f64 = 22.0;
/// That low-pass has settled after so long.
const SETTLING_SECONDS: f64 = 0.5;
/// The samples are read so many at a time, but at least so many seconds.
const READ_FRAMES: u64 = 8192;
const READ_SECONDS: f64 = 4.0;

/// Butterworth filters that run both ways, on four channels at once.
pub(super) struct Filter {
    sections: Cascade,
    gain: f64,
}

impl Filter {
    /// Each has an even order, a kind and its edges.
    pub(super) fn new(filters: &[(usize, FilterBandType, &[f64])], rate: f64) -> Self {
        let mut cascade = Cascade::default();
        for &(order, kind, edges) in filters {
            cascade.add(order, kind, edges, rate);
        }
        let (sections, gain) = cascade.without_gain().expect("the orders are even");
        Self {
            sections,
            gain: gain * gain,
        }
    }

    /// The rows then lack the gain.
    fn run(&self, rows: &mut [Quad]) {
        if !rows.is_empty() {
            self.sections.run_quads(rows, false);
            self.sections.run_quads(rows, true);
        }
    }

    /// Each of the four channels, filtered.
    pub(super) fn of(&self, rows: &[Quad]) -> [Vec<f64>; QUAD] {
        let mut rows = rows.to_vec();
        self.run(&mut rows);
        lanes(&rows, self.gain)
    }
}

/// Each of the four channels on its own, times `gain`.
pub(super) fn lanes(rows: &[Quad], gain: f64) -> [Vec<f64>; QUAD] {
    std::array::from_fn(|lane| rows.iter().map(|row| row.0[lane] * gain).collect())
}

/// One channel in a piece and its margins, in µV at each tick.
pub(super) struct Bands {
    /// The first tick.
    pub origin: u64,
    pub whole: Vec<f64>,
    pub slow: Vec<f64>,
    pub sigma: Vec<f64>,
    pub rivals: Vec<f64>,
}

/// Reads a recording in ticks, which are every so many of its samples.
pub(super) struct Reader {
    pub recording: Recording,
    /// Samples in a tick.
    pub factor: u64,
    /// Ticks in a second.
    pub rate: f64,
    low_pass: Filter,
    /// The µV of a count, with the sign of electrode minus reference.
    scales: Vec<f64>,
}

impl Reader {
    pub(super) fn new(recording: Recording) -> Self {
        let description = recording.description();
        let nominal_rate = description.nominal_rate;
        let factor = (nominal_rate / LOWEST_RATE).floor().max(1.0);
        let scale = |channel: &Channel| {
            let is_reversed = description.is_upside_down(channel);
            channel.microvolts_per_count * if is_reversed { -1.0 } else { 1.0 }
        };
        Self {
            factor: factor as u64,
            rate: nominal_rate / factor,
            low_pass: Filter::new(&[(6, Lowpass, &[HIGHEST_HZ])], nominal_rate),
            scales: description.channels.iter().map(scale).collect(),
            recording,
        }
    }

    pub(super) fn frames(&self, seconds: f64) -> u64 {
        (seconds * self.recording.description().nominal_rate) as u64
    }

    /// The ticks that lie among some samples.
    pub(super) fn ticks(&self, samples: &Range<u64>) -> Range<u64> {
        samples.start.div_ceil(self.factor)..samples.end.div_ceil(self.factor)
    }

    /// The µV at the ticks of `samples`, for each four channels. Nothing outside `run` is read.
    pub(super) fn read(
        &self,
        run: &Range<u64>,
        samples: &Range<u64>,
        block: &mut Block,
    ) -> Result<Vec<Vec<Quad>>> {
        let channels = self.scales.len();
        let mut groups = vec![Vec::new(); channels.div_ceil(QUAD)];
        let mut rows = Vec::new();
        for some in split(samples.clone(), READ_FRAMES.max(self.frames(READ_SECONDS))) {
            let read = common(&widened(&some, self.frames(SETTLING_SECONDS)), run);
            self.recording.read(read.clone(), block)?;
            for (first, group) in (0..channels).step_by(QUAD).zip(&mut groups) {
                let places: [_; QUAD] = std::array::from_fn(|at| (first + at).min(channels - 1));
                let row = |frame: &[i32]| Quad(std::array::from_fn(|at| frame[places[at]].into()));
                rows.clear();
                rows.extend(block.counts().chunks_exact(channels).map(row));
                self.low_pass.run(&mut rows);
                let scales = Quad(places.map(|place| self.scales[place] * self.low_pass.gain));
                let at_tick = |tick| rows[(tick * self.factor - read.start) as usize] * scales;
                group.extend(self.ticks(&some).map(at_tick));
            }
        }
        Ok(groups)
    }
}

/// The stretches of places at whose values something holds.
pub(super) fn stretches(values: &[f64], holds: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut end = 0;
    while let Some(skipped) = values[end..].iter().position(|&value| holds(value)) {
        let start = end + skipped;
        let length = values[start..].iter().position(|&value| !holds(value));
        end = length.map_or(values.len(), |length| start + length);
        found.push(start..end);
    }
    found
}

/// The place of the lowest value in a stretch.
pub(super) fn trough(values: &[f64], stretch: &Range<usize>) -> usize {
    let lowest = stretch
        .clone()
        .min_by(|&a, &b| values[a].total_cmp(&values[b]));
    lowest.unwrap_or(stretch.start)
}

pub(super) fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}
