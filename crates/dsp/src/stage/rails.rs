//! A processed recording that can still tell where its amplifiers were at their limits.

use super::{Montage, resample::Scale};
use meower_model::{
    Block, Recording, Result, Source, find_railed,
    ranges::{common, union},
};
use std::ops::Range;

/// `montage` says where the channels of `processed` come from in `recorded`.
pub(crate) fn keep_rails(processed: Recording, recorded: Recording, montage: Montage) -> Recording {
    let description = processed.description().clone();
    let source = KeptRails {
        processed,
        recorded,
        montage,
    };
    Recording::new(description, source)
}

struct KeptRails {
    processed: Recording,
    recorded: Recording,
    montage: Montage,
}

impl KeptRails {
    fn find(&self, samples: Range<u64>) -> Result<Vec<Vec<Range<u64>>>> {
        let (new, old) = (self.processed.description(), self.recorded.description());
        let wanted = Scale::new(new.nominal_rate, old.nominal_rate).covering(&samples);
        let wanted = common(&wanted, &old.samples);
        let [start, end] = [wanted.start, wanted.end].map(|it| it as f64 / old.nominal_rate);
        let railed = find_railed(&self.recorded.clone().excerpt(Some(start), Some(end))?)?;
        let scale = Scale::new(old.nominal_rate, new.nominal_rate);
        let of_channel = |own: usize| {
            let stretches = self.montage.sources(own).flat_map(|it| &railed[it]);
            union(stretches.map(|it| scale.covering(it)), &samples)
        };
        Ok((0..new.channels.len()).map(of_channel).collect())
    }
}

impl Source for KeptRails {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.processed.fill(block)
    }

    fn railed(&self, samples: Range<u64>) -> Option<Result<Vec<Vec<Range<u64>>>>> {
        Some(self.find(samples))
    }
}
