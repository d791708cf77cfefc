//! Each channel's range, in limits that the header's eight characters can state.
//!
//! Eight characters hold a 150 mV limit only to the microvolt, which is 45 counts. So to keep every
//! count, the limits are moved outwards to counts that happen to fall on such a round value.

use super::{
    auxiliary::is_auxiliary,
    options::{EdfKind, EdfOptions},
};
use itertools::izip;
use meower_model::{Channel, Description, Problem};
use meower_wire::{DigitalGain, Gain};
use std::iter::zip;

/// How many counts are tried for a limit.
const CANDIDATES: i64 = 4096;
/// How far a limit may be from its count, so that values still round to the right one.
const MOST_ERROR: f64 = 0.4;

/// The value as a header can state it, rounded by `round`.
fn statable(value: f64, round: fn(f64) -> f64) -> Option<f64> {
    let digits = (1..=8).find(|&digits| value.abs() < 10_f64.powi(digits) - 1.0)?;
    let room = 8 - digits - i32::from(value < 0.0);
    // This makes the last of the eight characters a whole number.
    let place = 10_f64.powi((room - 1).max(0));
    (room >= 0).then(|| round(value * place) / place + 0.0)
}

/// The coarsest step that loses nothing of the source. Computed counts are much finer than that.
pub(crate) fn source_step(channel: &Channel, description: &Description) -> f64 {
    let own = channel.microvolts_per_count.abs();
    if is_auxiliary(channel) && own < 1.0 {
        // An accelerometer has 16 bits at most.
        return f64::INFINITY;
    } else if !description.rescaled {
        return own;
    }
    let amplifiers = match channel.gain {
        Some(gain) => gain.microvolts_per_count(description.digital_gain),
        None => Gain::HIGHEST.microvolts_per_count(DigitalGain::LOWEST),
    };
    own.max(amplifiers)
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scale {
    pub unit: String,
    pub physical: (f64, f64),
    pub digital: (i32, i32),
    pub step_microvolts: f64,
    /// A digital value is `count * slope + intercept`, rounded.
    slope: f64,
    intercept: f64,
}

impl Scale {
    pub(crate) fn new(
        channel: &Channel,
        mut counts: (i32, i32),
        options: &EdfOptions,
    ) -> Result<Self, Problem> {
        // The opposite of an amplifier's lowest count needs a 25th bit, and is clipped by one count.
        let highest = EdfKind::Bdf.highest();
        if options.kind == EdfKind::Bdf && channel.turned && counts.1 == highest + 1 {
            counts = (counts.0.min(highest), highest);
        }
        let a = channel.microvolts(counts.0);
        let b = channel.microvolts(counts.1);
        let asked = options.range.filter(|_| channel.other_unit.is_none());
        let (low, high) = asked.unwrap_or((a.min(b), a.max(b)));
        let units = match &channel.other_unit {
            Some(unit) => vec![(unit.as_str(), 1.0)],
            None => vec![("uV", 1.0), ("mV", 1e3), ("V", 1e6)],
        };
        for (unit, size) in units {
            let exact = || Self::exact(channel, counts, size, options.kind);
            let spread = || Self::spread(channel, (low, high), size, options.kind);
            if let Some(mut scale) = asked.is_none().then(exact).flatten().or_else(spread) {
                scale.unit = unit.into();
                return Ok(scale);
            }
        }
        let label = channel.label.clone();
        Err(Problem::TooWideForEdf { label, low, high })
    }

    /// Whether the digital values are the counts themselves.
    pub(crate) fn keeps_counts(&self) -> bool {
        self.slope == 1.0 && self.intercept == 0.0
    }

    /// One digital step for each count, if they all fit. `size` is the unit's, in microvolts.
    fn exact(channel: &Channel, counts: (i32, i32), size: f64, kind: EdfKind) -> Option<Self> {
        let top = i64::from(kind.highest());
        let low = i64::from(counts.0);
        let high = i64::from(counts.1);
        let limit = |count: i64| {
            let value =
                (count as f64 * channel.microvolts_per_count + channel.offset_microvolts) / size;
            let stated = statable(value, f64::round)?;
            let error = (stated - value) * size / channel.microvolts_per_count;
            Some((count, stated, error.abs()))
        };
        let best = |counts: &mut dyn Iterator<Item = i64>| {
            let key = |error: f64| (error * 1e4) as u64;
            counts
                .take(CANDIDATES as usize)
                .filter_map(limit)
                .min_by_key(|found| key(found.2))
        };
        // The counts are stored as they are, between limits as near the rails as may be.
        let near_rails = || {
            let floor = i64::from(channel.rails.0).clamp(-top - 1, low);
            let ceiling = i64::from(channel.rails.1).clamp(high, top).max(floor + 1);
            Some((
                best(&mut (floor..=low.min(ceiling - 1)))?,
                best(&mut (high.max(floor + 1)..=ceiling).rev())?,
            ))
        };
        let fits = |low: i64, high: i64| low >= -top - 1 && high <= top;
        let has_16_bits =
            kind == EdfKind::Edf && fits(channel.rails.0.into(), channel.rails.1.into());
        let from_16_bits = (has_16_bits && fits(low, high)).then(near_rails).flatten();
        let from_16_bits = from_16_bits.filter(|(bottom, peak)| bottom.2.max(peak.2) < MOST_ERROR);
        let (bottom, peak) = if let Some(limits) = from_16_bits {
            limits
        } else if kind == EdfKind::Bdf && fits(low, high) {
            near_rails()?
        } else {
            let good = |count: &i64| limit(*count).is_some_and(|found| found.2 < MOST_ERROR);
            let low = (low - CANDIDATES..=low).rev().find(good)?;
            let high = (high.max(low + 1)..=high + CANDIDATES).find(good)?;
            let slack = 2 * top + 1 - (high - low);
            (
                best(&mut (low - slack / 2..=low).rev())?,
                best(&mut (high..=high + slack / 2)).filter(|_| slack >= 0)?,
            )
        };
        let shift = if fits(bottom.0, peak.0) {
            0
        } else {
            -top - 1 - bottom.0
        };
        (bottom.1 != peak.1 && bottom.2.max(peak.2) < 64.0).then(|| Self {
            unit: String::new(),
            physical: (bottom.1, peak.1),
            digital: ((bottom.0 + shift) as i32, (peak.0 + shift) as i32),
            step_microvolts: channel.microvolts_per_count.abs(),
            slope: 1.0,
            intercept: shift as f64,
        })
    }

    /// All digital values spread over the range.
    fn spread(
        channel: &Channel,
        (low, high): (f64, f64),
        size: f64,
        kind: EdfKind,
    ) -> Option<Self> {
        let bottom = statable(low / size, f64::floor)?;
        let mut peak = statable(high / size, f64::ceil)?;
        if peak <= bottom {
            peak = statable(bottom + 1.0, f64::ceil)?;
        }
        let digital = (-kind.highest() - 1, kind.highest());
        let step = (peak - bottom) * size / f64::from(digital.1 - digital.0);
        Some(Self {
            unit: String::new(),
            physical: (bottom, peak),
            digital,
            step_microvolts: step,
            slope: channel.microvolts_per_count / step,
            intercept: (channel.offset_microvolts - bottom * size) / step + f64::from(digital.0),
        })
    }
}

/// The digital values of frames of counts, clipped to each channel's range.
pub(super) fn quantise(scales: &[Scale], counts: &[i32], digital: &mut Vec<i32>) {
    /// Adding this leaves a number rounded in the low bits of its representation, which vectorises
    /// on every CPU.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    let row = |value: fn(&Scale) -> f64| Vec::from_iter(scales.iter().map(value)).repeat(8);
    let slopes = row(|scale| scale.slope);
    let intercepts = row(|scale| scale.intercept);
    let lows = row(|scale| scale.digital.0.into());
    let highs = row(|scale| scale.digital.1.into());
    digital.resize(counts.len(), 0);
    for (digital, counts) in zip(digital.chunks_mut(lows.len()), counts.chunks(lows.len())) {
        let columns = izip!(digital, counts, &slopes, &intercepts, &lows, &highs);
        for (digital, &count, slope, intercept, &low, &high) in columns {
            let value = f64::from(count) * slope + intercept;
            let value = if value > low { value } else { low };
            let value = if value < high { value } else { high };
            *digital = (value + ROUNDER).to_bits() as i32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The count that a reader recovers from the limits as they are written.
    fn read_back(scale: &Scale, channel: &Channel, count: i32) -> f64 {
        let mut digital = Vec::new();
        quantise(std::slice::from_ref(scale), &[count], &mut digital);
        let (low, high) = scale.physical;
        assert!(
            low.to_string().len() <= 8 && high.to_string().len() <= 8,
            "{scale:?}"
        );
        let along =
            f64::from(digital[0] - scale.digital.0) / f64::from(scale.digital.1 - scale.digital.0);
        (low + (high - low) * along) / channel.microvolts_per_count
    }

    #[test]
    fn sixteen_bits_keep_every_count_on_any_offset_and_gain() {
        let mut random = fastrand::Rng::with_seed(1);
        for gain in Gain::all().cycle().take(210) {
            let channel = Channel::new("", gain.microvolts_per_count(DigitalGain::LOWEST));
            let low = random.i32(-8_300_000..8_300_000);
            let high = low + [0, 65_400, random.i32(0..65_400)][random.usize(..3)];
            let scale = Scale::new(&channel, (low, high), &EdfOptions::default()).unwrap();
            for count in [low, random.i32(low..=high), high] {
                assert_eq!(
                    read_back(&scale, &channel, count).round(),
                    f64::from(count),
                    "{scale:?}"
                );
            }
        }
    }

    #[test]
    fn a_wider_channel_is_within_half_of_the_step_reported() {
        let channel = Channel::new("", 0.022_351_741_790_771_484);
        let scale = Scale::new(&channel, (-7_000_000, -6_000_000), &EdfOptions::default()).unwrap();
        assert!((scale.step_microvolts - 0.341).abs() < 1e-3);
        for count in (-7_000_000..=-6_000_000).step_by(997) {
            let error = (read_back(&scale, &channel, count) - f64::from(count))
                * channel.microvolts_per_count;
            assert!(error.abs() <= scale.step_microvolts * 0.500_001);
        }
    }

    #[test]
    fn bdf_stores_the_counts_themselves_up_to_both_rails() {
        let channel = Channel::new("", 0.022_351_741_790_771_484);
        let scale = Scale::new(
            &channel,
            channel.rails,
            &EdfOptions {
                kind: EdfKind::Bdf,
                ..EdfOptions::default()
            },
        )
        .unwrap();
        let mut digital = Vec::new();
        quantise(&[scale], &[-8_388_608, 0, 8_388_607], &mut digital);
        assert_eq!(digital, [-8_388_608, 0, 8_388_607]);
    }
}
