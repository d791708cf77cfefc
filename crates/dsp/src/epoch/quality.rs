//! Signal quality in the time domain, measured over the half seconds of an epoch.

use crate::{
    Prepared,
    lanes::{WIDTH, groups, row_at, vectorized},
    limits::QUIET_MICROVOLTS,
    ranges::{common, length, touching},
    reader::{MOST_COUNTS, Reader},
    welch::hann,
};
use meower_model::{Channel, Description, Recording, Result};
use meower_wire::{DigitalGain, Mains};
use std::{
    f64::consts::{SQRT_2, TAU},
    ops::Range,
};

/// Long enough to tell hum from EEG, and too short for drift to look like an artefact.
const SEGMENT_SECONDS: f64 = 0.5;
const SHORTEST_SEGMENT: f64 = 16.0;
/// A segment that spans more µV than this is not quiet, and its samples need no second look.
const SURELY_NOT_QUIET: f64 = 16.0 * QUIET_MICROVOLTS;
/// A headset may clip well within the range of its file. That shows as a segment that spans these
/// µV and counts, with this share of its samples, and so many at least, exactly at one of its ends.
const CLIPPED_SPAN: (f64, u32) = (500.0, 1000);
const CLIPPED_SAMPLES: (f64, usize) = (0.04, 5);

/// What one channel did in an epoch.
#[derive(Clone, Default)]
pub(super) struct Survey {
    pub lowest: i32,
    pub highest: i32,
    /// The widest range within a segment, less what hum accounts for.
    pub swing_microvolts: f64,
    pub hum_microvolts: Option<f64>,
    /// Whether it moved by at most one count in some segment.
    pub still: bool,
    /// Whether its segments stayed below [`QUIET_MICROVOLTS`] rms.
    pub quiet: bool,
    pub railed: bool,
    /// Whether its peaks were cut off, at a rail or elsewhere.
    pub clipped: bool,
    pub wrapped: bool,
}

impl Survey {
    /// Whether its input failed. Unless the epoch is `bridged`, a gap's line may be what is still.
    pub(super) fn is_faulty(&self, bridged: bool) -> bool {
        self.railed || self.wrapped || (bridged && (self.still || self.quiet))
    }
}

pub(super) struct Surveyor {
    recording: Recording,
    segment: u64,
    /// For each frequency that hum may have, a windowed cosine and sine. A tone's sums with them
    /// make a vector as long as its rms size.
    probes: Vec<Vec<[f32; 2]>>,
}

impl Surveyor {
    /// For `recording`, which is one of the two recordings in `prepared`.
    pub(super) fn new(prepared: &Prepared, recording: &Recording, epoch_seconds: f64) -> Self {
        let description = recording.description();
        let rate = description.nominal_rate;
        let segment = (SEGMENT_SECONDS * rate).max(SHORTEST_SEGMENT);
        let segment = segment.min(epoch_seconds * rate).round() as usize;
        let segment = segment.min(MOST_COUNTS / description.channels.len()).max(1);
        let clock_error = rate / description.measured_rate.unwrap_or(rate);
        let mut probes = Vec::new();
        for mains in Mains::all() {
            let hz = match prepared.hum() {
                Some(hum) if hum.mains == mains => hum.hz,
                _ => f64::from(mains.get()) * clock_error,
            };
            let point = |(index, weight): (usize, f64)| {
                let (sin, cos) = (TAU * hz * index as f64 / rate).sin_cos();
                [cos, sin].map(|wave| (wave * weight * 2.0 * SQRT_2 / segment as f64) as f32)
            };
            if 2.0 * hz < rate && prepared.mains().is_none_or(|known| known == mains) {
                probes.push(hann(segment).into_iter().enumerate().map(point).collect());
            }
        }
        Self {
            recording: recording.clone(),
            segment: segment as u64,
            probes,
        }
    }

    pub(super) fn survey(&self, samples: &Range<u64>, reader: &mut Reader) -> Result<Vec<Survey>> {
        let description = self.recording.description();
        let channels = &description.channels;
        let mut tallies = vec![Tally::new(); channels.len()];
        let segments = length(samples).div_ceil(self.segment);
        for segment in 0..segments {
            // The last segment ends with the epoch, and each takes in the sample before it, so that
            // no jump falls between two.
            let end = (samples.start + (segment + 1) * self.segment).min(samples.end);
            let start = end.saturating_sub(self.segment + 1);
            let counts = reader.counts(&self.recording, &common(&(start..end), samples))?;
            for (first, tallies) in groups(channels.len()).zip(tallies.chunks_mut(WIDTH)) {
                let group = Group {
                    counts,
                    channels: channels.len(),
                    first,
                };
                let (lowest, highest) = vectorized!(group.extremes());
                let hum = |probe: &Vec<_>| vectorized!(group.power_along(probe));
                let hums: Vec<_> = self.probes.iter().map(hum).collect();
                for (lane, tally) in tallies.iter_mut().enumerate() {
                    let hums = hums.iter().map(|hum| f64::from(hum[lane]));
                    let ends = [lowest[lane], highest[lane]];
                    let own = counts[first + lane..].iter().step_by(channels.len());
                    tally.add(ends, hums);
                    tally.look_closer(ends, own.copied(), &channels[first + lane], description);
                }
            }
        }
        let finish = |(tally, channel): (Tally, _)| tally.finish(channel, samples, segments);
        Ok(tallies.into_iter().zip(channels).map(finish).collect())
    }
}

/// Sixteen channels of a segment.
struct Group<'a> {
    counts: &'a [i32],
    channels: usize,
    first: usize,
}

impl Group<'_> {
    #[inline(always)]
    fn extremes(&self) -> ([i32; WIDTH], [i32; WIDTH]) {
        let mut lowest = [i32::MAX; WIDTH];
        let mut highest = [i32::MIN; WIDTH];
        for frame in 0..self.counts.len() / self.channels {
            let row = row_at(self.counts, frame * self.channels + self.first);
            for lane in 0..WIDTH {
                lowest[lane] = lowest[lane].min(row[lane]);
                highest[lane] = highest[lane].max(row[lane]);
            }
        }
        (lowest, highest)
    }

    /// The mean square of the tone that a probe picks out, in counts².
    #[inline(always)]
    fn power_along(&self, probe: &[[f32; 2]]) -> [f32; WIDTH] {
        let offsets = row_at(self.counts, self.first);
        let mut real = [0.0; WIDTH];
        let mut imaginary = [0.0; WIDTH];
        for (frame, [cos, sin]) in (0..self.counts.len() / self.channels).zip(probe) {
            let row = row_at(self.counts, frame * self.channels + self.first);
            for lane in 0..WIDTH {
                let value = row[lane].wrapping_sub(offsets[lane]) as f32;
                real[lane] += value * cos;
                imaginary[lane] += value * sin;
            }
        }
        std::array::from_fn(|lane| real[lane] * real[lane] + imaginary[lane] * imaginary[lane])
    }
}

/// One channel's segments so far. Its swing is still in counts.
#[derive(Clone, Default)]
struct Tally {
    survey: Survey,
    /// The sum of the segments' power at each probe, of which 50 and 60 Hz may have one.
    hum_powers: [Option<f64>; 2],
    /// The sum of the segments' variances, or infinity once it is plainly not quiet.
    variance: f64,
    railed_samples: u64,
}

impl Tally {
    fn new() -> Self {
        let mut tally = Self::default();
        tally.survey.lowest = i32::MAX;
        tally.survey.highest = i32::MIN;
        tally
    }

    fn add(&mut self, [lowest, highest]: [i32; 2], hum_powers: impl Iterator<Item = f64>) {
        let survey = &mut self.survey;
        survey.lowest = survey.lowest.min(lowest);
        survey.highest = survey.highest.max(highest);
        survey.still |= highest.abs_diff(lowest) <= 1;
        let mut strongest: f64 = 0.0;
        for (sum, power) in self.hum_powers.iter_mut().zip(hum_powers) {
            *sum.get_or_insert(0.0) += power;
            strongest = strongest.max(power);
        }
        let swing = f64::from(highest.abs_diff(lowest)) - 2.0 * SQRT_2 * strongest.sqrt();
        survey.swing_microvolts = survey.swing_microvolts.max(swing);
    }

    /// Looks at single samples, but only where the extremes give cause.
    fn look_closer(
        &mut self,
        [lowest, highest]: [i32; 2],
        counts: impl ExactSizeIterator<Item = i32> + Clone,
        channel: &Channel,
        description: &Description,
    ) {
        let span = highest.abs_diff(lowest);
        let microvolts = f64::from(span) * channel.microvolts_per_count.abs();
        let number = counts.len() as f64;
        if microvolts > SURELY_NOT_QUIET {
            self.variance = f64::INFINITY;
        } else if self.variance.is_finite() {
            let mut sum = 0.0;
            let mut squares = 0.0;
            for count in counts.clone() {
                let value = f64::from(count.abs_diff(lowest));
                sum += value;
                squares += value * value;
            }
            self.variance += (squares - sum * sum / number) / number;
        }
        if !self.survey.clipped && microvolts >= CLIPPED_SPAN.0 && span >= CLIPPED_SPAN.1 {
            let mut at_ends = [0; 2];
            for count in counts.clone() {
                at_ends[0] += usize::from(count == lowest);
                at_ends[1] += usize::from(count == highest);
            }
            let needed = CLIPPED_SAMPLES.1.max((CLIPPED_SAMPLES.0 * number) as usize);
            self.survey.clipped = at_ends[0].max(at_ends[1]) >= needed;
        }
        let clear = channel.clear_of_rails();
        // Digital gain does not clip, so with it the ends of the range are passed, not reached.
        if description.digital_gain != DigitalGain::LOWEST {
            let mut pairs = counts.clone().zip(counts.skip(1));
            self.survey.wrapped |= channel.wraps_between(lowest, highest)
                && pairs.any(|(before, after)| channel.wraps_between(before, after));
        } else if !clear.contains(&lowest) || !clear.contains(&highest) {
            self.railed_samples += counts.filter(|count| !clear.contains(count)).count() as u64;
        }
    }

    fn finish(self, channel: &Channel, samples: &Range<u64>, segments: u64) -> Survey {
        let step = channel.microvolts_per_count.abs();
        let strongest = self.hum_powers.into_iter().flatten().reduce(f64::max);
        Survey {
            swing_microvolts: self.survey.swing_microvolts * step,
            hum_microvolts: strongest.map(|power| (power / segments as f64).sqrt() * step),
            quiet: channel.other_unit.is_none()
                && self.variance / segments as f64 * step * step < QUIET_MICROVOLTS.powi(2),
            railed: self.railed_samples >= channel.railed_samples_needed()
                || !touching(&channel.railed, samples).is_empty(),
            ..self.survey
        }
    }
}
