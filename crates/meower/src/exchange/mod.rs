//! Samples and facts for programs that hold arrays, as Python's do.

mod mne;

pub use meower_formats::{ArrayFacts, companions, open_array};
pub use meower_model::interrupt_by;
pub use mne::facts_for_mne;

use crate::Settings;
use meower_model::{Block, Channel, Description, Recording, Result, for_each_ordered_on, split};
use meower_wire::{Filters, Gain};
use std::ops::Range;

const VALUES_IN_A_PIECE: usize = 1 << 17;

/// These samples in µV, frame after frame, with gaps filled. `store` gives each value its form.
pub fn microvolts<T: Send>(
    recording: &Recording,
    samples: Range<u64>,
    store: impl Fn(f64) -> T + Sync,
) -> Result<Vec<T>> {
    let description = recording.description();
    let channels = &description.channels;
    let read = |block: &mut Block, samples| {
        recording.read(samples, block)?;
        let counts = block.counts().iter().zip(channels.iter().cycle());
        let piece = counts.map(|(&count, channel)| store(channel.microvolts(count)));
        Ok(Vec::from_iter(piece))
    };
    let pieces = split(samples, VALUES_IN_A_PIECE.div_ceil(channels.len()) as u64);
    let mut values = Vec::new();
    for_each_ordered_on(description.most_threads(), pieces, read, |piece| {
        values.extend(piece);
        Ok(())
    })?;
    Ok(values)
}

/// Processes counts that a Meower board sent unfiltered, frame after frame. `settings` has the rate.
pub fn board_filters(counts: Vec<i32>, channels: usize, settings: &Settings) -> Result<Block> {
    let channel = |number| Channel {
        gain: Some(Gain::HIGHEST),
        ..Channel::new(format!("CH{number}"), 1.0)
    };
    let description = Description {
        path: "the array".into(),
        nominal_rate: settings.open.rate.unwrap_or_default(),
        digital_gain: settings.open.digital_gain.unwrap_or_default(),
        board_filters: Some(Filters::default()),
        channels: (0..channels).map(channel).collect(),
        ..Description::default()
    };
    let sent = Recording::in_memory(description, counts);
    let all = sent.description().samples.clone();
    let mut block = Block::default();
    settings.processing.apply(sent)?.read(all, &mut block)?;
    Ok(block)
}
