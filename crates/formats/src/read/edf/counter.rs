//! The counter that some headsets store as a signal, which alone shows their loss.

use super::header::{EdfFile, Signal};
use crate::read::timing::{Counting, Places, Witnesses};
use meower_model::{Description, Result, Role, split};

/// How many values are looked at to learn how it counts.
const JUDGED_VALUES: u64 = 1000;

/// Notes the gaps that a counter with `each` samples in a record shows, if there is one.
pub(super) fn places(
    file: &EdfFile,
    each: u64,
    description: &mut Description,
) -> Result<Option<Places>> {
    let is_counter = |signal: &&Signal| {
        signal.samples == each && Role::named_in(&signal.label) == Some(Role::Counter)
    };
    let Some(signal) = file.signals.iter().find(is_counter) else {
        return Ok(None);
    };
    let all = file.records() * each;
    let values = |samples| -> Result<_> {
        let counts = file.counts(std::slice::from_ref(signal), samples)?;
        let value = |count| signal.physical_value(count).round();
        Ok(counts.into_iter().map(value))
    };
    let Some(counting) = Counting::of(values(0..all.min(JUDGED_VALUES))?) else {
        return Ok(None);
    };
    let mut witnesses = Witnesses::new(Some(counting))?;
    for samples in split(0..all, 1 << 16) {
        for (row, value) in samples.clone().zip(values(samples)?) {
            witnesses.add(row, Counting::value(value), None)?;
        }
    }
    Ok(Some(witnesses.hear(None)?.place(description, false)))
}
