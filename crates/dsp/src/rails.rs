//! A processed recording that can still tell where its amplifiers were at their limits.

use crate::{montage::Montage, scale::Scale};
use meower_model::{Block, Recording, Result, Source, find_railed, ranges::union};
use std::ops::Range;

/// `montage` says where the channels of `processed` come from in `recorded`.
pub(crate) fn keep_rails(
    processed: &Recording,
    recorded: &Recording,
    montage: &Montage,
) -> Recording {
    let source = KeptRails {
        processed: processed.clone(),
        recorded: recorded.clone(),
        montage: montage.clone(),
    };
    Recording::new(processed.description().clone(), source)
}

struct KeptRails {
    processed: Recording,
    recorded: Recording,
    montage: Montage,
}

impl Source for KeptRails {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.processed.fill(block)
    }

    fn railed(&self, samples: Range<u64>) -> Option<Result<Vec<Vec<Range<u64>>>>> {
        let new = self.processed.description();
        let old = self.recorded.description();
        let wanted = Scale::between(new, old).covering(&samples);
        let seconds = |sample: u64| Some(sample as f64 / old.nominal_rate);
        let recorded = self.recorded.clone();
        let excerpt = recorded.excerpt(seconds(wanted.start), seconds(wanted.end));
        let scale = Scale::between(old, new);
        Some(excerpt.and_then(|excerpt| {
            let railed = find_railed(&excerpt)?;
            let of_channel = |own: usize| {
                let stretches = self.montage.sources(own).flat_map(|source| &railed[source]);
                union(stretches.map(|stretch| scale.covering(stretch)), &samples)
            };
            Ok((0..new.channels.len()).map(of_channel).collect())
        }))
    }
}
