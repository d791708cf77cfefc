//! Names for anonymized sessions, such as `sub-001/task-rest_001`. They follow from the key and the
//! tree alone, so every shard works them out alike.

use super::{
    Batch,
    bids::stated,
    key::{digest_of, stem},
    record::Record,
    source::Source,
    subjects::Subjects,
};
use crate::{
    input::anonymity::{Disguise, Key, Known},
    settings::BidsLabel,
};
use meower_formats::{EARLIEST_DAY, Identity, harmless_words};
use meower_model::{Problem, Result};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Whose a recording is.
struct Owner {
    name: String,
    /// A BIDS label that the user gave, with its `sub-`.
    given: Option<String>,
}

/// A BIDS label in a path, with its entity, such as `ses-2`.
fn given_in(path: &str, entity: &str) -> Option<String> {
    let label = stated(path, entity)?.parse::<BidsLabel>().ok()?;
    Some(format!("{entity}{label}"))
}

fn owner(source: &Source, subjects: &Subjects, key: &Key) -> Owner {
    let known = key.sessions.get(&source.file);
    let recorded = match source.outline() {
        Some(outline) => outline.subject.as_deref(),
        // It may open again, and is then to have the pseudonym that it had.
        None => known.map(|known| known.subject.as_str()),
    };
    let name = subjects.find(&source.file, recorded).0;
    let by_recipe = source.settings.export.subject.as_ref();
    let given = by_recipe.map(|label| format!("sub-{label}"));
    let in_names = || given_in(name, "sub-").or(given_in(&source.file, "sub-"));
    Owner {
        given: given.or_else(in_names),
        name: name.into(),
    }
}

/// Gives each subject without a label the lowest number that is free.
fn label_subjects(owners: &[Owner], key: &mut Key) {
    let given = BTreeSet::from_iter(owners.iter().filter_map(|owner| owner.given.as_ref()));
    let unlabelled = owners.iter().filter(|owner| owner.given.is_none());
    // Unlike the order of the alphabet, this one says nothing of the names.
    let names = BTreeMap::from_iter(unlabelled.map(|owner| (digest_of(&owner.name), &owner.name)));
    let known = key.labels.values().chain(key.days_back.keys());
    let taken = known.chain(given.iter().copied());
    let taken = BTreeSet::from_iter(taken.filter_map(|label| label.get(4..)?.parse::<u32>().ok()));
    let mut free = (1..).filter(|number| !taken.contains(number));
    for name in names.into_values() {
        // The user may since have given someone else the label that this subject had.
        let label = key.labels.get(name);
        if label.is_none_or(|label| given.contains(label)) {
            let number = free.next().unwrap_or_default();
            key.labels.insert(name.clone(), format!("sub-{number:03}"));
        }
    }
}

/// The labels that the user gave in a path, and a task of its harmless words if they gave none.
fn entities(file: &str, owner: &Owner) -> String {
    let task = given_in(file, "task-").unwrap_or_else(|| {
        let mut words = harmless_words(stem(file), &Identity::of_name(&owner.name));
        words.retain(|word| !["sub", "subject", "ses", "run", "eeg"].contains(&word.as_str()));
        if words.is_empty() {
            words.push("recording".into());
        }
        format!("task-{}", words.concat())
    });
    let all = [given_in(file, "ses-"), Some(task), given_in(file, "run-")];
    Vec::from_iter(all.into_iter().flatten()).join("_")
}

/// Gives the sources their pseudonyms if the batch anonymizes, and sorts them by those. The key that
/// is returned holds them, and is not saved yet.
pub(super) fn assign(
    batch: &Batch,
    sources: &mut [Source],
    subjects: &Subjects,
    records: &BTreeMap<String, Record>,
) -> Result<Key> {
    if !batch.recipe.export.anonymize {
        return Ok(Key::default());
    }
    let path = batch.key_path()?;
    let mut key = match Key::read(&path)? {
        Some(key) => key,
        None if records.values().any(|record| record.anonymized) => {
            return Err(Problem::KeyMissing.at(path));
        }
        None => Key::default(),
    };
    let owners = Vec::from_iter(sources.iter().map(|source| owner(source, subjects, &key)));
    label_subjects(&owners, &mut key);
    let label = |owner: &Owner| match &owner.given {
        Some(given) => given.clone(),
        None => key.labels[&owner.name].clone(),
    };
    let labels = Vec::from_iter(owners.iter().map(label));

    let mut last_numbers = HashMap::<String, u32>::new();
    let sessions = key.sessions.values().map(|known| &known.session);
    for session in sessions.chain(records.values().map(|record| &record.session)) {
        if let Some((start, number)) = session.rsplit_once('_') {
            let last = last_numbers.entry(start.into()).or_default();
            *last = number.parse().unwrap_or(0).max(*last);
        }
    }
    let given = batch.recipe.export.days_back;
    let given = given.map(|days| i64::from(days.get()));
    for ((source, owner), label) in sources.iter_mut().zip(&owners).zip(&labels) {
        let known = key.sessions.get(&source.file);
        let known = known.map(|known| known.session.clone());
        let known = known.filter(|session| session.starts_with(&format!("{label}/")));
        source.name = known.unwrap_or_else(|| {
            let start = format!("{label}/{}", entities(&source.file, owner));
            let last = last_numbers.entry(start.clone()).or_default();
            *last = last.saturating_add(1);
            format!("{start}_{last:03}")
        });
        let known = Known {
            session: source.name.clone(),
            subject: owner.name.clone(),
        };
        key.sessions.insert(source.file.clone(), known);
        if let Some(day) = source.outline().and_then(|outline| outline.day) {
            let to_earliest = day - EARLIEST_DAY;
            let days_back = key.days_back.entry(label.clone()).or_insert(to_earliest);
            *days_back = given.unwrap_or(to_earliest.min(*days_back));
        }
    }
    for ((source, owner), label) in sources.iter_mut().zip(owners).zip(&labels) {
        disguise(source, owner, key.days_back.get(label).copied());
    }
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(key)
}

fn disguise(source: &mut Source, owner: Owner, days_back: Option<i64>) {
    let day = source.outline().and_then(|outline| outline.day);
    if let Some((day, days_back)) = day.zip(days_back) {
        // A record must not hold the shift, but has to notice when it changes.
        let amendments = format!("{:?} {}", source.edits_hash, day - days_back);
        source.edits_hash = Some(digest_of(&amendments));
    }
    // It holds the time at which the file was written.
    source.stamp = digest_of(&source.stamp);
    // A subject that is only the file's name may as well be the task, whose words are in the markers.
    let is_a_name = owner.name != stem(&source.file) && owner.given.as_ref() != Some(&owner.name);
    source.disguise = Disguise {
        days_back,
        name: if is_a_name { owner.name } else { String::new() },
    };
}
