//! The state of a recursive filter, handed from one read to the next.
//!
//! Reads may come from any thread in any order. Each starts from the last state known before its
//! place, after waiting for any earlier read that is about to supply a nearer one.

use antidote::{Condvar, Mutex};
use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
};

/// States are offered at least at the multiples of this, so a read that overlaps an earlier one
/// has less than this to repeat.
pub(super) const GRID: u64 = 1024;

pub(super) struct Handover<State> {
    known: Mutex<Known<State>>,
    changed: Condvar,
}

struct Known<State> {
    states: BTreeMap<u64, State>,
    /// The places of the states offered last, oldest first.
    recent: VecDeque<u64>,
    /// Older states are kept as checkpoints only at the multiples of this, which grows as needed.
    spacing: u64,
    /// The most recent states, and the most checkpoints.
    capacity: usize,
    reads: Vec<Range<u64>>,
}

impl<State: Clone> Handover<State> {
    pub(super) fn new(capacity: usize) -> Self {
        let known = Known {
            states: BTreeMap::new(),
            recent: VecDeque::new(),
            spacing: GRID,
            capacity,
            reads: Vec::new(),
        };
        Self {
            known: Mutex::new(known),
            changed: Condvar::new(),
        }
    }

    /// Announces that states will be offered up to the end of `samples`.
    pub(super) fn begin(&self, samples: Range<u64>) -> Turn<'_, State> {
        self.known.lock().reads.push(samples.clone());
        Turn {
            handover: self,
            samples,
        }
    }
}

/// A read in progress. However it ends, those that wait for it go on.
pub(super) struct Turn<'a, State> {
    handover: &'a Handover<State>,
    samples: Range<u64>,
}

impl<State: Clone> Turn<'_, State> {
    /// The nearest state at or before this read's start, and its place.
    pub(super) fn nearest_state(&self) -> Option<(u64, State)> {
        let start = self.samples.start;
        // A read waits only for those that start earlier, so there is no cycle.
        let worth_waiting = |known: &mut Known<State>| {
            let nearest = known.states.range(..=start).next_back();
            let nearest = nearest.map_or(0, |(&place, _)| place);
            let promised = |read: &Range<u64>| {
                if read.end <= start {
                    read.end
                } else {
                    start / GRID * GRID
                }
            };
            let mut earlier = known.reads.iter().filter(|read| read.start < start);
            earlier.any(|read| promised(read) > nearest)
        };
        let mut known = self.handover.known.lock();
        while worth_waiting(&mut known) {
            known = self.handover.changed.wait(known);
        }
        let (&place, state) = known.states.range(..=start).next_back()?;
        Some((place, state.clone()))
    }

    /// Offers the state from which sample `place` is filtered.
    pub(super) fn offer(&self, place: u64, state: &State) {
        let known = &mut *self.handover.known.lock();
        if known.states.insert(place, state.clone()).is_none() {
            known.recent.push_back(place);
        }
        if known.recent.len() > known.capacity
            && let Some(old) = known.recent.pop_front()
            && !old.is_multiple_of(known.spacing)
        {
            known.states.remove(&old);
        }
        while known.states.len() > 2 * known.capacity + 1 {
            known.spacing *= 2;
            let spacing = known.spacing;
            let recent = &known.recent;
            let kept = |place: &u64| place.is_multiple_of(spacing) || recent.contains(place);
            known.states.retain(|place, _| kept(place));
        }
    }
}

impl<State> Drop for Turn<'_, State> {
    fn drop(&mut self) {
        let mut known = self.handover.known.lock();
        if let Some(index) = known.reads.iter().position(|read| *read == self.samples) {
            known.reads.swap_remove(index);
        }
        self.handover.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_states_are_kept_but_every_place_has_one_near_it() {
        let handover = Handover::new(50);
        let end = 10_000 * GRID;
        let turn = handover.begin(0..end);
        (0..end)
            .step_by(GRID as usize)
            .for_each(|place| turn.offer(place, &place));
        drop(turn);
        assert!(handover.known.lock().states.len() <= 101);
        for start in (0..end).step_by(99_991) {
            let (place, state) = handover.begin(start..end).nearest_state().unwrap();
            assert!(place == state && start - place < end / 25);
        }
    }
}
