//! Samples keep their numbers when damage has taken the start of a part.
//!
//! Edits and events count seconds from sample 0, so they would all move with it.

use super::scan::Index;
use meower_model::{Clock, Description, Notice, Recording, notice};

/// Two days at the highest rate, like the longest gap that is believed.
const MOST_LOST_FRAMES: u64 = 48 * 3600 * 16_000;

/// What a capture still knows about the starts of its parts.
pub(super) struct Starts {
    /// The parts whose first frames a repair found lost, and how many.
    noted: Vec<(usize, u64)>,
    /// If it is damaged, its parts' clocks from before that, which the index at its end keeps.
    clocks: Vec<Clock>,
    is_first_damaged: bool,
}

impl Starts {
    /// `stored` reads the capture's own index, which only damage makes necessary.
    pub(super) fn of(scanned: &Index, stored: impl FnOnce() -> Option<Index>) -> Self {
        let stored = scanned.skipped_from.and_then(|_| stored());
        let parts = stored.into_iter().flat_map(|index| index.parts);
        let samples_from = scanned.samples_from.unwrap_or(u64::MAX);
        Self {
            noted: scanned.facts.lost_starts.clone(),
            clocks: parts.filter_map(|part| part.utc_clock).collect(),
            is_first_damaged: scanned.skipped_from.is_some_and(|from| from < samples_from),
        }
    }

    fn lost_by_the_clock(&self, part: &Description) -> Option<u64> {
        // The two clocks were fitted to the same arrivals, except near the damage.
        let middle = part.samples.end / 2;
        let time = part.clock.as_ref()?.nanos_at(middle);
        let mut clocks = self.clocks.iter();
        let before = clocks.rfind(|clock| clock.nanos_at(0) <= time)?;
        (before.sample_at(time).round() as u64).checked_sub(middle)
    }

    /// Gives a part's samples the numbers that they had before the damage, and says what was done.
    pub(super) fn restore(&self, index: usize, mut part: Recording) -> Recording {
        let noted = self.noted.iter().find(|noted| noted.0 == index);
        let noted = noted.map_or(0, |noted| noted.1);
        let lost = noted.saturating_add(self.lost_by_the_clock(part.description()).unwrap_or(0));
        let description = part.description_mut();
        let seconds = lost as f64 / description.nominal_rate;
        if (1..=MOST_LOST_FRAMES).contains(&lost) {
            description.warnings.push(notice!("start_lost", "damage took its first {lost} frames ({seconds:.1} s); the others keep their numbers and times"));
            description.hides_loss = true;
            // They were taken for the opening of a run, which lies among the lost ones.
            let opening = 0..meower_chain::LAG as u64;
            if lost >= opening.end {
                description.not_signal.retain(|range| *range != opening);
            }
            return part.renumbered(lost);
        }
        if index == 0 && self.is_first_damaged && self.clocks.is_empty() {
            description.hides_loss = true;
            description.warnings.push(Notice::new(
                "start_unknown",
                "its start is damaged, so the first frame that is left is assumed to be sample 0; \
                 events, and edits without `source_starts`, come late by what was lost",
            ));
        }
        part
    }
}
