//! Numbers that can be read at any place, as the counts of a stream.

mod matrix;
mod survey;

pub(super) use matrix::{Encoding, Matrix, Number, Spooled, read_exactly};
pub(super) use survey::Numbers;

use super::{streams::Draft, tally, values::missing_warning};
use itertools::izip;
use meower_model::{
    Channel, Description, FrameStore, Placement, Problem, Result,
    ranges::{common, length, outside},
};
use std::ops::Range;
use survey::{Seen, Survey};

/// The most channels in one of these files.
pub(super) const MOST_CHANNELS: usize = 4096;
/// Fractions become counts of so many bits, which leaves room for processing.
const FINE_BITS: i32 = 30;
/// A dead electrode's scale must still hold the microvolts that processing may give it.
const LEAST_RANGE: f64 = 1000.0;

/// What is known of a file's numbers before they are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nature {
    /// Whole numbers within each channel's rails, of which none is missing.
    Bounded,
    /// Whole numbers of up to 32 bits.
    Whole,
    Any,
}

/// How one channel's numbers become counts.
struct Conversion {
    factor: f64,
    absent: Vec<(Range<u64>, f64)>,
}

pub(super) struct Counts {
    numbers: Box<dyn Numbers>,
    conversions: Vec<Conversion>,
}

/// The nearest count. Unlike `round`, this needs no call on any processor.
fn nearest(value: f64) -> i32 {
    (value + 0.5f64.copysign(value)) as i32
}

impl FrameStore for Counts {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], _: &mut [f32]) -> Result<()> {
        let width = self.conversions.len();
        let mut numbers = vec![0.0; counts.len()];
        self.numbers.read(frames.clone(), &mut numbers)?;
        for (column, Conversion { absent, .. }) in self.conversions.iter().enumerate() {
            let later = &absent[absent.partition_point(|(run, _)| run.end <= frames.start)..];
            for (run, held) in later.iter().take_while(|(run, _)| run.start < frames.end) {
                for frame in common(run, &frames) {
                    numbers[(frame - frames.start) as usize * width + column] = *held;
                }
            }
        }
        for (counts, numbers) in counts.chunks_mut(width).zip(numbers.chunks(width)) {
            for (count, number, conversion) in izip!(counts, numbers, &self.conversions) {
                *count = nearest(number * conversion.factor);
            }
        }
        Ok(())
    }
}

/// Keeps rails that hold the counts. Processing takes its own scale from them, so they must not be
/// far wider than a converter's either.
fn fit_rails(channel: &mut Channel, seen: &Seen) {
    let usual = Channel::default().rails;
    let holds = |(low, high): (i32, i32)| seen.lowest >= low.into() && seen.highest <= high.into();
    let is_narrow = channel.rails.0 >= usual.0 && channel.rails.1 <= usual.1;
    if is_narrow && holds(channel.rails) {
        return;
    }
    let limit = (seen.peak() + 2.0).log2().ceil().exp2() as i32;
    channel.rails = if holds(usual) { usual } else { (-limit, limit) };
}

/// Moves a channel to a scale for fractions, and gives the counts in one of its numbers.
fn refine(channel: &mut Channel, seen: &Seen) -> f64 {
    let least = match channel.other_unit {
        None => LEAST_RANGE / channel.microvolts_per_count.abs(),
        Some(_) => f32::MIN_POSITIVE.into(),
    };
    let bits = seen.peak().max(least).log2().floor() + 1.0;
    let factor = (f64::from(FINE_BITS) - bits).exp2();
    channel.microvolts_per_count /= factor;
    channel.rails = (-(1 << FINE_BITS), 1 << FINE_BITS);
    factor
}

fn are_counts(channel: &Channel, seen: &Seen) -> bool {
    // Zeros are whole in any unit, and a volt is no size for a count.
    let is_fine = channel.other_unit.is_some() || channel.microvolts_per_count.abs() <= 1.0;
    seen.are_whole && is_fine && seen.peak() < f64::from(1 << FINE_BITS)
}

/// A stream of so many frames. Each channel's `microvolts_per_count` must be the size of one of
/// its numbers. Frames without any number are gaps. Unless they are bounded, all are read once.
pub(super) fn draft(
    mut description: Description,
    numbers: impl Numbers + 'static,
    frames: u64,
    nature: Nature,
) -> Result<Draft<Counts>> {
    if frames == 0 || description.channels.is_empty() {
        return Err(Problem::NoSamples(Vec::new()).at(&description.path));
    }
    let survey = match nature {
        Nature::Bounded => Survey::blank(description.channels.len()),
        _ => Survey::of(&numbers, frames, nature == Nature::Whole, &description)?,
    };
    let mut conversions = Vec::new();
    for (channel, seen) in description.channels.iter_mut().zip(survey.channels) {
        let mut factor = 1.0;
        if nature == Nature::Any && !are_counts(channel, &seen) {
            factor = refine(channel, &seen);
            description.rescaled = true;
        } else if nature != Nature::Bounded {
            fit_rails(channel, &seen);
        }
        if channel.microvolts_per_count < 0.0 {
            factor = -factor;
            channel.microvolts_per_count = -channel.microvolts_per_count;
            channel.rails = (-channel.rails.1, -channel.rails.0);
        }
        let alone = |(run, _): &(Range<u64>, f64)| outside(&survey.gaps, run);
        channel.railed = seen.absent.iter().flat_map(alone).collect();
        conversions.push(Conversion {
            factor,
            absent: seen.absent,
        });
    }
    let channels = description.channels.iter();
    let lacking = channels.filter(|channel| !channel.railed.is_empty());
    let labels = Vec::from_iter(lacking.map(|channel| channel.label.as_str()));
    description.warnings.extend(missing_warning(&labels));
    let placed = |received: Range<u64>| Placement {
        stored: received.start,
        sample: received.start,
        frames: length(&received),
    };
    let received = outside(&survey.gaps, &(0..frames));
    let ends = survey
        .gaps
        .iter()
        .filter(|gap| gap.start == 0 || gap.end == frames);
    let what = "frames without any value at its start or its end, left out";
    description
        .warnings
        .extend(tally("frames_left_out", what, ends.map(length).sum()));
    Ok(Draft {
        description,
        placements: received.into_iter().map(placed).collect(),
        store: Counts {
            numbers: Box::new(numbers),
            conversions,
        },
    })
}
