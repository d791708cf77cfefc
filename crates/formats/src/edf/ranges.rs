//! The first pass: how far each channel reaches.

use super::{BATCH_VALUES, EdfKind, EdfOptions};
use meower_recording::{
    Block, Description, Progress, Recording, Result, for_each_ordered_on, split,
};
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    /// The lowest and highest count.
    pub counts: (i32, i32),
    /// Samples outside the range that the user asked for.
    pub clipped: u64,
}

/// The received stretches of `samples`, less those that are not signal if the file is too narrow
/// to keep them at no cost.
fn deciding(description: &Description, samples: &Range<u64>, kind: EdfKind) -> Vec<Range<u64>> {
    let mut stretches = description.received_in(samples);
    let skipped = description
        .not_signal
        .iter()
        .filter(|skip| skip.start < samples.end && skip.end > samples.start);
    for skip in skipped.filter(|_| kind == EdfKind::Edf) {
        let around = |range: &Range<u64>| {
            [
                range.start..range.end.min(skip.start),
                range.start.max(skip.end)..range.end,
            ]
        };
        stretches = stretches
            .iter()
            .flat_map(around)
            .filter(|range| !range.is_empty())
            .collect();
    }
    stretches
}

fn widen(lowest: &mut [i32], highest: &mut [i32], counts: &[i32]) {
    for row in counts.chunks(lowest.len()) {
        for ((lowest, highest), &count) in lowest.iter_mut().zip(highest.iter_mut()).zip(row) {
            (*lowest, *highest) = (count.min(*lowest), count.max(*highest));
        }
    }
}

pub(super) fn measure(
    recording: &Recording,
    options: &EdfOptions,
    progress: &Progress,
) -> Result<Vec<Extremes>> {
    /// Frames side by side in the running extremes, which gives the compiler long rows to vectorise.
    const LANES: usize = 8;
    let description = recording.description();
    let channels = description.channels.len();
    let work = |block: &mut Block, samples: Range<u64>| {
        let (mut lowest, mut highest) = (
            vec![i32::MAX; channels * LANES],
            vec![i32::MIN; channels * LANES],
        );
        let mut clipped = vec![0; channels];
        let stretches = deciding(description, &samples, options.kind);
        if !stretches.is_empty() {
            recording.read(samples.clone(), block)?;
        }
        for stretch in stretches {
            let index = |sample: u64| (sample - samples.start) as usize * channels;
            let counts = &block.counts()[index(stretch.start)..index(stretch.end)];
            widen(&mut lowest, &mut highest, counts);
            let Some((low, high)) = options.range else {
                continue;
            };
            for frame in counts.chunks_exact(channels) {
                for ((clipped, channel), &count) in
                    clipped.iter_mut().zip(&description.channels).zip(frame)
                {
                    *clipped += u64::from(
                        channel.other_unit.is_none()
                            && !(low..=high).contains(&channel.microvolts(count)),
                    );
                }
            }
        }
        progress.advance(samples.end - samples.start);
        Ok((lowest, highest, clipped))
    };
    let mut all = vec![
        Extremes {
            counts: (i32::MAX, i32::MIN),
            clipped: 0
        };
        channels
    ];
    let batches = split(
        description.samples.clone(),
        (BATCH_VALUES / channels) as u64,
    );
    for_each_ordered_on(
        description.most_threads(),
        batches,
        work,
        |(lowest, highest, clipped)| {
            for (lane, (low, high)) in lowest.into_iter().zip(highest).enumerate() {
                let counts = &mut all[lane % channels].counts;
                *counts = (counts.0.min(low), counts.1.max(high));
            }
            all.iter_mut()
                .zip(clipped)
                .for_each(|(extremes, clipped)| extremes.clipped += clipped);
            Ok(())
        },
    )?;
    for extremes in all
        .iter_mut()
        .filter(|extremes| extremes.counts.0 > extremes.counts.1)
    {
        extremes.counts = (0, 0);
    }
    Ok(all)
}
