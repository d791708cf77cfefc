//! Noting, as samples pass, where no channel is at a rail.

use crate::ranges::{outside, union};
use antidote::Mutex;
use meower_model::{Block, Channel, Recording, Result, Source};
use meower_wire::DigitalGain;
use std::{iter::zip, ops::Range};

pub(super) fn watch_rails(input: Recording) -> Result<Recording> {
    let description = input.description().clone();
    // Digital gain wraps between samples, which the extremes of a read do not rule out.
    if description.digital_gain != DigitalGain::LOWEST {
        return Ok(input);
    }
    let clear = Mutex::default();
    Ok(Recording::new(description, Watched { input, clear }))
}

struct Watched {
    input: Recording,
    clear: Mutex<Vec<Range<u64>>>,
}

impl Source for Watched {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.input.fill(block)?;
        let description = self.input.description();
        let is_clear = |(channel, (lowest, highest)): (&Channel, (i32, i32))| {
            let clear = channel.clear_of_rails();
            clear.contains(&lowest) && clear.contains(&highest)
        };
        if zip(&description.channels, block.extremes()).all(is_clear) {
            let mut clear = self.clear.lock();
            let known = std::mem::take(&mut *clear).into_iter();
            *clear = union(known.chain([block.samples()]), &description.samples);
        }
        Ok(())
    }

    fn is_clear_of_rails(&self, samples: &Range<u64>) -> bool {
        outside(&self.clear.lock(), samples).is_empty()
    }
}
