//! Each session's place in a batch's BIDS dataset, which every shard works out alike.

use super::{
    absent::Absent,
    key::{key_of, stem},
    record::Record,
    results::Results,
    source::Source,
    subjects::Subjects,
};
use crate::{
    Product,
    settings::{BidsLabel, ExportOptions},
};
use meower_formats::{list_in_bids, tidy_bids};
use meower_model::Result;
use std::collections::{BTreeMap, BTreeSet};

/// The value of an entity in a path, such as the `2` of `ses-2`.
pub(super) fn stated<'a>(path: &'a str, entity: &str) -> Option<&'a str> {
    path.split(['/', '_', '.'])
        .find_map(|word| word.strip_prefix(entity))
}

/// Makes labels, and keeps apart the names that would get the same one in any letter case.
#[derive(Default)]
struct Labels(BTreeMap<String, String>);

impl Labels {
    fn of(&mut self, name: &str) -> Option<BidsLabel> {
        let name = name.trim_start_matches("sub-");
        let mut label = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "");
        if label.is_empty() || self.0.entry(label.to_lowercase()).or_insert(name.into()) != name {
            label += &key_of(name).rsplit('-').next()?[..6];
        }
        label.parse().ok()
    }
}

/// A session that takes a place in the dataset.
struct Member<'a> {
    name: &'a str,
    /// The subject that the recording states.
    recorded: Option<String>,
    parts: u32,
    export: &'a mut ExportOptions,
}

/// Fills in the subject, the task, the session and the run, wherever the recipe does not give them.
/// Absent sessions keep their places, so that no other takes the name of their files.
pub(super) fn place(sources: &mut [Source], absent: &mut [Absent], subjects: &Subjects) {
    let mut members = Vec::new();
    for source in sources.iter_mut().filter(|source| source.is_readable) {
        let outline = source.outline();
        members.push(Member {
            recorded: outline.and_then(|outline| outline.subject.clone()),
            parts: outline.map_or(0, |outline| outline.parts),
            name: &source.name,
            export: &mut source.settings.export,
        });
    }
    for session in absent.iter_mut().filter(|session| session.stays) {
        let facts = session.record.facts.as_ref();
        members.push(Member {
            recorded: session.record.subject().map(String::from),
            parts: facts.map_or(0, |facts| facts.parts as u32),
            name: &session.record.session,
            export: &mut session.settings.export,
        });
    }
    members.sort_by_key(|member| member.name);

    let [mut of_subjects, mut of_tasks, mut of_visits] = <[Labels; 3]>::default();
    let mut repetitions = BTreeMap::<_, Vec<_>>::new();
    for member in members {
        let name = member.name;
        let export = member.export;
        // A pseudonym holds all the labels.
        let subject = match stated(name, "sub-").filter(|_| export.anonymize) {
            Some(label) => label,
            None => subjects.find(name, member.recorded.as_deref()).0,
        };
        let stem = stem(name);
        let breaks = ['_', '-', ' '];
        let rest = stem.strip_prefix(subject);
        let rest = rest.filter(|rest| rest.starts_with(breaks)).unwrap_or(stem);
        let task = stated(name, "task-").unwrap_or(rest.trim_start_matches(breaks));
        export.subject = export.subject.take().or_else(|| of_subjects.of(subject));
        export.task = export.task.take().or_else(|| of_tasks.of(task));
        let visit = || of_visits.of(stated(name, "ses-")?);
        export.session = export.session.take().or_else(visit);
        let run = stated(name, "run-").and_then(|digits| digits.parse::<u32>().ok());
        let labels =
            [&export.subject, &export.session, &export.task].map(|label| format!("{label:?}"));
        let group = repetitions.entry(labels).or_default();
        group.push((export, run, member.parts));
    }
    for group in repetitions.into_values() {
        let stated = BTreeSet::from_iter(
            group
                .iter()
                .filter(|member| member.2 <= 1)
                .filter_map(|member| member.1),
        );
        let are_numbered = stated.len() == group.len();
        let mut next = group[0].0.run.or((group.len() > 1).then_some(1));
        for (export, run, parts) in group {
            let own = run.filter(|_| are_numbered && export.run.is_none());
            export.run = own.or(next);
            next = next.map(|run| run + parts);
        }
    }
}

/// Brings the dataset's tables in step with its files, once for all sessions.
pub(super) fn list<'a>(records: impl Iterator<Item = &'a Record>, results: &Results) -> Result<()> {
    let root = results.root.join(Product::Bids.folder());
    let made = records.filter_map(|record| record.outputs.get(&Product::Bids));
    let listings = Vec::from_iter(made.flat_map(|made| &made.listings).cloned());
    if !listings.is_empty() {
        list_in_bids(&root, &listings)?;
    }
    tidy_bids(&root)
}
