//! The first pass: how far each channel reaches.

use super::options::{BATCH_VALUES, EdfOptions};
use itertools::izip;
use meower_model::{
    Block, Progress, Recording, Result, for_each_ordered_on, ranges::indices, split,
};
use std::{iter::zip, ops::Range};

#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    /// The lowest and highest count.
    pub counts: (i32, i32),
    /// Samples outside the range that the user asked for.
    pub clipped: u64,
}

/// The extremes of each channel.
pub(super) fn measure(
    recording: &Recording,
    options: &EdfOptions,
    progress: &Progress,
) -> Result<Vec<Extremes>> {
    let description = recording.description();
    let channels = description.channels.len();
    let work = |block: &mut Block, samples: Range<u64>| {
        let mut found = Vec::new();
        let mut clipped = vec![0; channels];
        let stretches = description.received_in(&samples);
        if !stretches.is_empty() {
            recording.read(samples.clone(), block)?;
        }
        for stretch in stretches {
            let counts = &block.counts()[indices(&stretch, samples.start, channels)];
            found.extend(meower_model::extremes(counts, channels));
            let Some((low, high)) = options.range else {
                continue;
            };
            for frame in counts.chunks_exact(channels) {
                for (clipped, channel, &count) in izip!(&mut clipped, &description.channels, frame)
                {
                    let is_within = (low..=high).contains(&channel.microvolts(count));
                    *clipped += u64::from(channel.other_unit.is_none() && !is_within);
                }
            }
        }
        progress.advance(samples.end - samples.start);
        Ok((found, clipped))
    };
    let counts = (i32::MAX, i32::MIN);
    let mut all = vec![Extremes { counts, clipped: 0 }; channels];
    let add = |(found, clipped): (Vec<_>, Vec<_>)| {
        for (place, (low, high)) in found.into_iter().enumerate() {
            let counts = &mut all[place % channels].counts;
            *counts = (counts.0.min(low), counts.1.max(high));
        }
        zip(&mut all, clipped).for_each(|(all, clipped)| all.clipped += clipped);
        Ok(())
    };
    let frames = (BATCH_VALUES / channels) as u64;
    let batches = split(description.samples.clone(), frames);
    for_each_ordered_on(description.most_threads(), batches, work, add)?;
    for extremes in all
        .iter_mut()
        .filter(|found| found.counts.0 > found.counts.1)
    {
        extremes.counts = (0, 0);
    }
    Ok(all)
}
