//! Knows the rows that a file has twice, as when a script appends windows that overlap.

use super::Counting;
use crate::read::tally;
use meower_model::Notice;
use std::collections::HashSet;

/// A row is remembered for at least so many rows.
const REMEMBERED: usize = 100_000;
/// So many rows with a time of their own show that the times tell rows apart.
const TELLING_ROWS: u64 = 8;

/// The fingerprints of the latest rows.
#[derive(Debug, Default)]
struct Memory {
    newer: HashSet<u64>,
    older: HashSet<u64>,
}

impl Memory {
    fn has(&self, print: u64) -> bool {
        self.newer.contains(&print) || self.older.contains(&print)
    }

    fn add(&mut self, print: u64) {
        if self.newer.len() == REMEMBERED {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(print);
    }
}

fn mixed(print: u64, word: u64) -> u64 {
    let product = (print ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (product ^ product >> 32).wrapping_add(1)
}

/// The last row that was kept.
#[derive(Clone, Copy, Debug)]
struct Kept {
    counter: Option<i64>,
    nanos: Option<i64>,
    values: u64,
    /// Whether its values differ from those before, unlike a flat signal's.
    is_distinct: bool,
}

/// Equal values alone prove nothing, since signals can be flat, coarse or periodic. A row is a copy
/// if its counter or its time is also out of sequence, and is that of the equal row.
#[derive(Debug, Default)]
pub(crate) struct Repeats {
    counting: Option<Counting>,
    by_time: Memory,
    by_counter: Memory,
    last: Option<Kept>,
    latest: Option<i64>,
    is_repeating: bool,
    /// Whether a row in sequence once had the counter and the values of an earlier one.
    is_periodic: bool,
    /// How many kept rows had a time of their own, and how many that of the row before.
    own_times: u64,
    shared_times: u64,
    pub count: u64,
}

impl Repeats {
    pub(crate) fn new(counting: Option<Counting>) -> Self {
        Self {
            counting: counting.filter(|counting| counting.rows_per_count == 1),
            ..Self::default()
        }
    }

    pub(crate) fn is_copy(
        &mut self,
        counter: Option<i64>,
        nanos: Option<i64>,
        values: &[f64],
    ) -> bool {
        let counter = counter.filter(|_| self.counting.is_some());
        let print = values.iter().map(|value| value.to_bits()).fold(0, mixed);
        let row = Kept {
            counter,
            nanos,
            values: print,
            is_distinct: match self.last {
                Some(last) => last.values != print,
                None => values.windows(2).any(|pair| pair[0] != pair[1]),
            },
        };
        let counted = counter.map(|counter| mixed(print, counter.cast_unsigned()));
        let timed = nanos.map(|nanos| mixed(counted.unwrap_or(print), nanos.cast_unsigned()));
        let was_counted = counted.is_some_and(|print| self.by_counter.has(print));
        let was_timed = || timed.is_some_and(|print| self.by_time.has(print));
        let follows = self.follows(counter);
        let goes_back = nanos < self.latest || self.is_repeating;
        self.is_repeating = self.doubles_last(row)
            || (goes_back && was_timed())
            || (was_counted && !self.is_periodic && (!follows || self.is_repeating))
            || (was_counted && !follows && was_timed());
        if self.is_repeating {
            self.count += 1;
            return true;
        }
        self.is_periodic |= was_counted && row.is_distinct;
        if let Some(print) = counted.filter(|_| row.is_distinct) {
            self.by_counter.add(print);
        }
        if let Some(print) = timed {
            self.by_time.add(print);
            let is_shared = self.last.is_some_and(|last| last.nanos == nanos);
            self.shared_times += u64::from(is_shared);
            self.own_times += u64::from(!is_shared);
        }
        self.latest = self.latest.max(nanos);
        self.last = Some(row);
        false
    }

    /// For where the file itself says that a new run begins.
    pub(crate) fn forget(&mut self) {
        *self = Self {
            count: self.count,
            ..Self::new(self.counting)
        };
    }

    fn follows(&self, counter: Option<i64>) -> bool {
        let counts = self.last.and_then(|last| last.counter).zip(counter);
        (self.counting.zip(counts))
            .is_none_or(|(counting, (from, to))| counting.advance(from, to) == 1)
    }

    /// Whether it is the row before once more.
    fn doubles_last(&self, row: Kept) -> bool {
        let Some(last) = self.last.filter(|last| last.values == row.values) else {
            return false;
        };
        if row.counter.is_some() {
            return row.counter == last.counter && last.is_distinct;
        }
        let are_times_own = self.own_times >= TELLING_ROWS * (1 + 10 * self.shared_times)
            || (self.shared_times == 0 && last.is_distinct);
        row.nanos.is_some() && row.nanos == last.nanos && are_times_own
    }

    pub(crate) fn warning(&self) -> Option<Notice> {
        let what = "rows that repeat an earlier one, left out";
        tally("frames_repeated", what, self.count)
    }
}
