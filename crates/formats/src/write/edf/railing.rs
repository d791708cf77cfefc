//! Keeps it known where an amplifier clipped, although a file's ranges are fitted to its signals.

use super::{auxiliary::is_auxiliary, options::EdfKind, ranges::Extremes, scale::Scale};
use meower_model::{Channel, Description, Recording, Result, find_railed, ranges::union};
use meower_wire::DigitalGain;
use std::ops::Range;

/// Railing that leaves no more than this clear at either end is stated for the whole signal.
const CLEAR_END_SECONDS: f64 = 0.5;
/// With more stretches than this, near ones are joined, so that the file can still be read.
const MOST_STRETCHES: usize = 50_000;

/// Whether the counts are computed ones, in which the rails do not show.
pub(crate) fn is_hidden(description: &Description) -> bool {
    description.rescaled || description.exact.is_some()
}

/// Whether the file holds an amplifier's own counts, so that stating the gains tells all.
pub(super) fn keeps_counts(description: &Description, scales: &[Scale], kind: EdfKind) -> bool {
    let is_kept = |(channel, scale): (&Channel, &Scale)| {
        channel.gain.is_some() && channel.rails == channel.amplifier_rails() && scale.keeps_counts()
    };
    kind == EdfKind::Bdf
        && !is_hidden(description)
        && (description.channels.iter().zip(scales))
            .all(|pair| is_auxiliary(pair.0) || is_kept(pair))
}

/// Each channel's railed stretches, unless the file's own limits show them as the source's did.
pub(super) fn to_state(
    recording: &Recording,
    extremes: &[Extremes],
    scales: &[Scale],
) -> Result<Vec<Vec<Range<u64>>>> {
    let description = recording.description();
    let may_be_lost = |(channel, extremes, scale): (&Channel, &Extremes, &Scale)| {
        let (low, high) = extremes.counts;
        let clear = channel.clear_of_rails();
        let has_same_rails =
            channel.gain.is_none() && scale.keeps_counts() && scale.digital == channel.rails;
        match description.digital_gain {
            DigitalGain::LOWEST => {
                !(has_same_rails || (clear.contains(&low) && clear.contains(&high)))
            }
            _ => channel.wraps_between(low, high),
        }
    };
    let channels = description.channels.iter();
    let mut all = itertools::izip!(channels.clone(), extremes, scales);
    let mut railed = if is_hidden(description) || all.any(may_be_lost) {
        find_railed(recording)?
    } else {
        channels.map(|channel| channel.railed.clone()).collect()
    };
    let mut joined = description.nominal_rate.ceil() as u64;
    while railed.iter().map(Vec::len).sum::<usize>() > MOST_STRETCHES {
        for stretches in &mut railed {
            let longer = stretches
                .iter()
                .map(|stretch| stretch.start..stretch.end + joined);
            *stretches = union(longer, &description.samples);
        }
        joined *= 2;
    }
    Ok(railed)
}

pub(super) fn is_throughout(railed: &[Range<u64>], description: &Description) -> bool {
    let clear = (CLEAR_END_SECONDS * description.nominal_rate) as u64;
    let Range { start, end } = description.samples;
    matches!(railed, [only] if only.start <= start + clear && only.end + clear >= end)
}
