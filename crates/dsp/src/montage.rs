//! Where each processed channel comes from among the recorded ones.

use meower_model::{Block, Description, Recording};

/// One channel of a bipolar montage.
#[derive(Clone)]
pub(crate) struct Derivation {
    pub label: String,
    /// What is subtracted, unless the channel stays as it is.
    pub partner: Option<usize>,
}

/// Which channels are kept, and what is subtracted from them. The default changes nothing.
///
/// Channels are places in its input, which has the kept ones first, and then any that are only
/// subtracted.
#[derive(Clone, Default)]
pub(crate) struct Montage {
    pub kept: usize,
    /// The channels whose mean is the reference.
    pub members: Vec<usize>,
    /// Whether those were named, and are not an average.
    pub is_named: bool,
    /// The kept channels from which it is subtracted.
    pub receivers: Vec<usize>,
    /// The labels that are marked as bad, kept or not.
    pub marked_bad: Vec<String>,
    /// One for each kept channel, if a bipolar montage was asked for.
    pub derivations: Vec<Derivation>,
}

impl Montage {
    /// Whether any channel has a partner that is subtracted from it.
    pub(crate) fn has_pairs(&self) -> bool {
        (0..self.kept).any(|channel| self.partner(channel).is_some())
    }

    pub(crate) fn partner(&self, channel: usize) -> Option<usize> {
        self.derivations.get(channel)?.partner
    }

    /// Whether the reference is subtracted from a kept channel.
    pub(crate) fn receives(&self, channel: usize) -> bool {
        self.receivers.binary_search(&channel).is_ok()
    }

    /// A kept channel, and those that were named as its reference.
    pub(crate) fn sources(&self, channel: usize) -> impl Iterator<Item = usize> {
        let is_named = self.is_named && self.receives(channel);
        let named = self.members.iter().copied().filter(move |_| is_named);
        named.chain(self.partner(channel)).chain([channel])
    }
}

/// A recording of which `make` writes each frame from the input's.
pub(crate) fn map_frames(
    input: Recording,
    description: Description,
    make: impl Fn(&[i32], &mut [i32]) + Send + Sync + 'static,
) -> Recording {
    Recording::filled_by(description, move |block| {
        let mut source = Block::default();
        input.read(block.samples(), &mut source)?;
        let channels = block.channels();
        let (counts, aux) = block.values_mut();
        aux.copy_from_slice(source.aux());
        let from = source.counts().chunks_exact(source.channels());
        for (from, to) in from.zip(counts.chunks_exact_mut(channels)) {
            make(from, to);
        }
        Ok(())
    })
}

/// Only these channels, in this order.
pub(crate) fn pick(input: Recording, order: &[usize]) -> Recording {
    let channels = &input.description().channels;
    if order.iter().copied().eq(0..channels.len()) {
        return input;
    }
    let mut description = input.description().clone();
    description.channels = order.iter().map(|&index| channels[index].clone()).collect();
    let order = order.to_vec();
    map_frames(input, description, move |from, to| {
        for (count, &index) in to.iter_mut().zip(&order) {
            *count = from[index];
        }
    })
}
