//! Results that a run keeps but did not ask for: their list, and pruning.

use super::{
    Batch,
    absent::Absence,
    record::{Earlier, Record},
    removal::Removal,
    results::Results,
};
use serde::Serialize;

/// A result that is kept, although this run would not make it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LeftOver {
    /// The session that it was made of.
    pub session: String,
    /// Its place among the results.
    pub file: String,
    /// Why it is left over, in a few words.
    pub reason: &'static str,
    #[serde(skip)]
    pub(super) is_anonymous: bool,
}

/// Takes out of a record all that is left over, each with the reason.
fn take(
    record: &mut Record,
    absence: Option<Absence>,
    batch: &Batch,
) -> Vec<(Earlier, &'static str)> {
    let current = Vec::from_iter(record.outputs.keys().copied());
    let mut left = Vec::new();
    for (at, result) in record.take_results().into_iter().enumerate() {
        let origin = &result.origin;
        let reason = match absence {
            Some(absence) => absence.words(),
            None if !batch.products.contains(&result.product) => "this output was not asked for",
            None if at < current.len() => {
                record.outputs.insert(result.product, result.made);
                continue;
            }
            None if record.error.is_some() => "its session failed this time",
            None if origin.source_hash != record.source_hash => "its file had another content",
            None if origin.damage.is_none() => "its file was sound then",
            None => "it is out of date",
        };
        left.push((result, reason));
    }
    left
}

/// Adds to `all` what is left over of a session, which is absent or else one of this run's.
pub(super) fn list(
    record: &Record,
    absence: Option<Absence>,
    batch: &Batch,
    all: &mut Vec<LeftOver>,
) {
    for (result, reason) in take(&mut record.clone(), absence, batch) {
        all.extend(result.places().map(|(_, file)| LeftOver {
            session: result.origin.session.clone(),
            file,
            reason,
            is_anonymous: result.origin.anonymized,
        }));
    }
}

/// Takes what is left over out of a record, and says what is to become of its files. What could not
/// be read or made this time is spared, since that may pass.
pub(super) fn prune(
    record: &mut Record,
    absence: Option<Absence>,
    batch: &Batch,
    results: &Results,
) -> Vec<Removal> {
    if absence.map_or(record.error.is_some(), |why| why == Absence::Unreachable) {
        return Vec::new();
    }
    let left = take(record, absence, batch);
    let removals = |(result, reason)| Removal::all_of(&result, results, reason);
    left.into_iter().flat_map(removals).collect()
}
