//! Where an amplifier was at its limit.

use crate::{Block, Channel, Recording, Result, for_each_ordered, split};
use meower_wire::DigitalGain;
use std::ops::Range;

/// Counts this near a rail are at it, since text files round them.
const RAIL_MARGIN: i32 = 2;
/// A file's range may be fitted to its signal, which then touches the ends without clipping.
const RAILED_SAMPLES_WITHOUT_AMPLIFIER: u64 = 3;
/// Railed samples this near each other make one stretch, which keeps the list short.
const JOINED_SECONDS: f64 = 0.5;
const TASK_COUNTS: usize = 1 << 16;

impl Channel {
    /// The counts that are not at a rail.
    pub fn clear_of_rails(&self) -> Range<i32> {
        let margin = self.gain.map_or(0, |_| RAIL_MARGIN);
        self.rails.0.saturating_add(margin + 1)..self.rails.1.saturating_sub(margin)
    }

    /// How many samples at a rail show that it clipped.
    pub fn railed_samples_needed(&self) -> u64 {
        self.gain.map_or(RAILED_SAMPLES_WITHOUT_AMPLIFIER, |_| 1)
    }

    /// Whether a step between two counts is one from end to end, as digital gain makes them.
    pub fn wraps_between(&self, before: i32, after: i32) -> bool {
        before.abs_diff(after) > self.rails.1.abs_diff(self.rails.0) / 2
    }
}

/// A stretch, and how many samples in it are at a rail.
type Stretch = (Range<u64>, u64);

fn add(stretches: &mut Vec<Stretch>, (samples, railed): Stretch, joined: u64) {
    match stretches.last_mut() {
        Some((last, sum)) if samples.start <= last.end + joined => {
            last.end = last.end.max(samples.end);
            *sum += railed;
        }
        _ => stretches.push((samples, railed)),
    }
}

/// For each channel, the stretches in which its amplifier clipped or digital gain wrapped it.
///
/// It reads the whole recording, and sees through filters and other processing.
pub fn find_railed(recording: &Recording) -> Result<Vec<Vec<Range<u64>>>> {
    let description = recording.description();
    if let Some(known) = recording.source.railed(description.samples.clone()) {
        return known;
    }
    let channels = &description.channels;
    let joined = (JOINED_SECONDS * description.nominal_rate) as u64;
    // Digital gain does not clip, so with it the ends of the range are passed, not reached.
    let wraps = description.digital_gain != DigitalGain::LOWEST;
    let scan = |block: &mut Block, samples: Range<u64>| {
        let mut found = vec![Vec::new(); channels.len()];
        if recording.source.is_clear_of_rails(&samples)
            || description.received_in(&samples).is_empty()
        {
            return Ok(found);
        }
        let first = (samples.start.saturating_sub(wraps.into())).max(description.samples.start);
        recording.read(first..samples.end, block)?;
        let extremes = block.extremes();
        for (index, (channel, found)) in channels.iter().zip(&mut found).enumerate() {
            let clear = channel.clear_of_rails();
            let (low, high) = extremes[index];
            let is_clear = if wraps {
                !channel.wraps_between(low, high)
            } else {
                clear.contains(&low) && clear.contains(&high)
            };
            if is_clear {
                continue;
            }
            let mut before = block.frame(first)[index];
            for (sample, count) in (first..).zip(block.channel(index)) {
                let at_limit = if wraps {
                    channel.wraps_between(before, count)
                } else {
                    !clear.contains(&count)
                };
                if at_limit
                    && !description
                        .not_signal
                        .iter()
                        .any(|stretch| stretch.contains(&sample))
                {
                    add(found, (sample..sample + 1, 1), joined);
                }
                before = count;
            }
        }
        Ok(found)
    };
    let mut all = vec![Vec::new(); channels.len()];
    let frames = TASK_COUNTS / channels.len().max(1);
    let tasks = split(description.samples.clone(), frames as u64);
    for_each_ordered(tasks, scan, |found| {
        for (all, found) in all.iter_mut().zip(found) {
            found
                .into_iter()
                .for_each(|stretch| add(all, stretch, joined));
        }
        Ok(())
    })?;
    let finish = |(found, channel): (Vec<Stretch>, &Channel)| {
        let clipped = found.into_iter();
        let clipped = clipped.filter(|stretch| stretch.1 >= channel.railed_samples_needed());
        let stretches = clipped
            .map(|stretch| stretch.0)
            .chain(channel.railed.clone());
        crate::ranges::union(stretches, &description.samples)
    };
    Ok(all.into_iter().zip(channels).map(finish).collect())
}
