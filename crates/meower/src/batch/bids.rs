//! Each session's place in a batch's BIDS dataset, which every shard works out alike.

use super::{discover::Source, key::key_of, subjects::Subjects};
use crate::settings::BidsLabel;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// The value of an entity in a path, such as the `2` of `ses-2`.
fn stated<'a>(path: &'a str, entity: &str) -> Option<&'a str> {
    path.split(['/', '_', '.'])
        .find_map(|word| word.strip_prefix(entity))
}

/// Makes labels, and keeps apart the names that would get the same one in any letter case.
#[derive(Default)]
struct Labels(BTreeMap<String, String>);

impl Labels {
    fn of(&mut self, name: &str) -> Option<BidsLabel> {
        let name = name.trim_start_matches("sub-");
        let mut label = name.replace(|it: char| !it.is_ascii_alphanumeric(), "");
        if label.is_empty() || self.0.entry(label.to_lowercase()).or_insert(name.into()) != name {
            label += &key_of(name).rsplit('-').next()?[..6];
        }
        label.parse().ok()
    }
}

/// Fills in the subject, the task, the session and the run, wherever the recipe does not give them.
pub(super) fn place(sources: &mut [Source], subjects: &Subjects) {
    let look = |source: &Source| {
        let parts = meower_formats::open(&source.path, &source.settings.open).unwrap_or_default();
        // The name in a recording is just what anonymizing is to remove.
        let first = parts.first().filter(|_| !source.settings.export.anonymize);
        (
            first.and_then(|it| it.description().subject.clone()),
            parts.len() as u32,
        )
    };
    let recorded: Vec<_> = sources.par_iter().map(look).collect();
    let [mut of_subjects, mut of_tasks, mut of_visits] = <[Labels; 3]>::default();
    let mut repetitions = BTreeMap::<_, Vec<_>>::new();
    for (Source { name, settings, .. }, (own, parts)) in sources.iter_mut().zip(&recorded) {
        let (subject, export) = (subjects.find(name, own.as_deref()).0, &mut settings.export);
        let file = name.rsplit('/').next().unwrap_or(name);
        let stem = file.rsplit_once('.').map_or(file, |it| it.0);
        let rest = stem
            .strip_prefix(subject)
            .filter(|it| it.starts_with(['_', '-', ' ']));
        let task = stated(name, "task-")
            .unwrap_or(rest.unwrap_or(stem).trim_start_matches(['_', '-', ' ']));
        export.subject = export.subject.take().or_else(|| of_subjects.of(subject));
        export.task = export.task.take().or_else(|| of_tasks.of(task));
        export.session = export
            .session
            .take()
            .or_else(|| of_visits.of(stated(name, "ses-")?));
        let run = stated(name, "run-").and_then(|it| it.parse::<u32>().ok());
        let labels = [&export.subject, &export.session, &export.task].map(|it| format!("{it:?}"));
        repetitions
            .entry(labels)
            .or_default()
            .push((export, run, *parts));
    }
    for group in repetitions.into_values() {
        let stated = BTreeSet::from_iter(group.iter().filter(|it| it.2 <= 1).filter_map(|it| it.1));
        let (are_numbered, mut next) = (
            stated.len() == group.len(),
            group[0].0.run.or((group.len() > 1).then_some(1)),
        );
        for (export, run, parts) in group {
            export.run = run
                .filter(|_| are_numbered && export.run.is_none())
                .or(next);
            next = next.map(|run| run + parts);
        }
    }
}
