//! The page that shows which sessions need a look.

use super::{
    Batch, LeftOver, Outcome,
    record::{Facts, Record},
    results::{INDEX, Results},
    subjects::Subjects,
};
use crate::{
    Product,
    html::{self, Holds, Table, shortened},
    report::status::{banner, chip, look, meter},
    summary::{Status, Verdict},
    text::{count, duration, listed, percent},
};
use itertools::Itertools;
use maud::{Markup, Render, html};
use meower_model::{Error, Result, Spelling};
use serde_json::{Value, json};
use std::path::PathBuf;

const MOST_SKIPPED: usize = 200;
const MOST_LEFT_OVER: usize = 2000;

/// A session's colour and its word, which is the one that the command counts it under.
fn standing(record: &Record) -> (Status, &'static str) {
    match &record.facts {
        None => (Status::Bad, "failed"),
        Some(facts) => (look(facts.verdict), facts.verdict.name()),
    }
}

/// Orders sessions, with the worst greatest: by verdict, and then by how much is of no use.
fn badness(record: &Record) -> (bool, Option<Verdict>, u32) {
    let Some(facts) = &record.facts else {
        return (true, None, 0);
    };
    let share = |labels: &[String]| labels.len() as f64 / facts.channels as f64;
    let unclean = (1.0 - facts.clean).max(facts.loss());
    let electrodes = share(&facts.bad_channels) / 2.0 + share(&facts.check_channels) / 8.0;
    let harm = (1e6 * (unclean + electrodes)) as u32;
    (false, Some(facts.verdict), harm)
}

/// A file's name, with line breaks allowed between its words.
fn breakable(name: &str) -> Markup {
    let breaks = ['_', '/'];
    html! { @for word in name.split_inclusive(breaks) { (word) @if word.ends_with(breaks) { wbr; } } }
}

/// A list that opens on a click, or nothing if it is empty.
fn folded(title: &str, items: impl Iterator<Item = String>) -> Markup {
    let items = html! { @for item in items { li { (shortened(&item, 400)) } } };
    html! { @if !items.0.is_empty() { details { summary { (title) } ul { (items) } } } }
}

/// The gravest reason for a session's verdict, and then the electrodes that it does not name.
fn reasons(facts: &Facts) -> Markup {
    let gravest = match &facts.findings[..] {
        [first, ..] if facts.verdict != Verdict::Good => first,
        _ => "",
    };
    html! {
        (gravest)
        @for (word, labels) in [("Bad", listed(&facts.bad_channels)), ("Check", listed(&facts.check_channels))] {
            @if !labels.is_empty() && !gravest.ends_with(&format!(": {labels}.")) {
                " " small.below { (word) ": " (labels) }
            }
        }
        @if let Some(damage) = &facts.damage { " " small.below { "Damaged: " (shortened(damage, 400)) } }
    }
}

/// A cell that is empty for a session that failed.
fn of_facts<T: Render>(record: &Record, cell: impl Fn(&Facts) -> T) -> Markup {
    html! { @if let Some(facts) = &record.facts { (cell(facts)) } }
}

fn sessions_table(sorted: &[&Record], subjects: &Subjects) -> Markup {
    let loss = |facts: &Facts| match facts.loss() {
        0.0 if facts.hides_loss => "unknown".into(),
        loss => percent(loss),
    };
    let mut table = Table::of(sorted);
    table.add("Verdict", Holds::Title, |record| {
        let (status, word) = standing(record);
        chip(status, word)
    });
    table.add("Session", Holds::Title, |record| {
        let name = breakable(&record.session);
        html! {
            @match record.files().find(|file| file.0 == Product::Report) {
                Some((_, report)) => a href=(report) { (name) },
                None => (name),
            }
            @if record.facts.as_ref().is_some_and(|facts| facts.simulated) { " " small { "simulated" } }
        }
    });
    table.add("Subject", Holds::Name, |record| {
        breakable(subjects.of(record).0)
    });
    table.add("Length", Holds::Figure(""), |record| {
        of_facts(record, |facts| duration(facts.duration_s))
    });
    table.add("Lost", Holds::Figure(""), |record| of_facts(record, loss));
    table.add("Clean epochs", Holds::Meter, |record| {
        of_facts(record, |facts| meter(facts.clean))
    });
    table.add("What to look at", Holds::Words, |record| {
        let warnings = record.warnings();
        html! {
            @if let Some(error) = &record.error { (shortened(error, 400)) }
            (of_facts(record, reasons))
            (folded(&count(warnings.len(), "note"), warnings.iter().take(20).map(ToString::to_string)))
        }
    });
    table.render()
}

/// The files that are no sessions, which includes the copies of one.
fn skipped(outcome: &Outcome) -> Markup {
    let described =
        |file: &String| match outcome.files.copies.iter().find(|copy| copy.file == *file) {
            Some(copy) => format!("{file} (the same recording as {})", copy.same_as),
            None => file.clone(),
        };
    let files = outcome
        .files
        .skipped
        .iter()
        .take(MOST_SKIPPED)
        .map(described);
    let title = count(outcome.files.skipped.len(), "other file") + " skipped";
    folded(&title, files)
}

/// The section on results that this run kept but did not ask for.
fn left_over(all: &[LeftOver], spelling: Spelling) -> Markup {
    let shown = &all[..all.len().min(MOST_LEFT_OVER)];
    let groups =
        Vec::from_iter(shown.chunk_by(|a, b| a.session == b.session && a.reason == b.reason));
    let mut table = Table::of(&groups);
    table.add("Session", Holds::Title, |group| {
        breakable(&group[0].session)
    });
    table.add("Why", Holds::Words, |group| group[0].reason);
    table.add("Files", Holds::Name, |group| {
        html! { @for (at, left) in group.iter().enumerate() { @if at > 0 { br; } a href=(left.file) { (left.file) } } }
    });
    let setting = |key: &'static str| html! { code { (spelling.0(&key.into())) } };
    html! {
        section {
            h2 { "Left over" }
            p {
                "This run kept " (count(all.len(), "file")) " of earlier runs. A run with " (setting("prune"))
                " removes what is left over."
            }
            (table)
            @if all.len() > shown.len() { p { "Only the first " (shown.len()) " are shown. " (setting("dry_run")) " lists all." } }
        }
    }
}

/// The settings that are set, each with its value.
fn settings<'a>(name: &'a str, value: &'a Value) -> Vec<(&'a str, Option<String>)> {
    let plain = |value: &Value| value.as_str().map_or(value.to_string(), String::from);
    let within = |(key, own): (&'a String, &'a Value)| settings(key, own);
    match value {
        Value::Object(all) => all.iter().flat_map(within).collect(),
        Value::Null | Value::Bool(false) => Vec::new(),
        Value::Array(items) if items.is_empty() => Vec::new(),
        Value::Array(items) => vec![(name, Some(items.iter().map(plain).join(", ")))],
        other => vec![(name, Some(plain(other)))],
    }
}

pub(super) fn write(
    batch: &Batch,
    records: &[Record],
    subjects: &Subjects,
    outcome: &Outcome,
    results: &Results,
) -> Result<PathBuf> {
    let mut sorted: Vec<_> = records.iter().collect();
    sorted.sort_by_key(|record| std::cmp::Reverse(badness(record)));
    let folder = batch.folder.canonicalize().unwrap_or_default();
    let name = folder.file_name().unwrap_or("Batch".as_ref());
    let title = name.to_string_lossy();
    let all = records.len();
    let facts = records.iter().filter_map(|record| record.facts.as_ref());
    let seconds = facts.map(|facts| facts.duration_s).sum();
    let is_doubtful = |record: &&Record| standing(record).0 != Status::Good;
    let (status, headline) = match records.iter().filter(is_doubtful).count() {
        0 => (Status::Good, "Every session is good".to_owned()),
        1 => (Status::Check, format!("1 session of {all} needs a look")),
        n => (Status::Check, format!("{n} sessions of {all} need a look")),
    };
    let spelling = batch.recipe.spelling;
    let recipe = json!(batch.recipe);
    let own = json!({ "names": batch.shown_names(), "outputs": batch.products });
    let body = html! {
        header { h1 { (title) } p { (count(all, "session")) " · " (duration(seconds)) } }
        (banner(status, &headline, html! {
            div.chips {
                @for group in sorted.chunk_by(|a, b| standing(a) == standing(b)) {
                    @let (status, word) = standing(group[0]);
                    (chip(status, format!("{} {word}", group.len())))
                }
            }
            @for notice in &outcome.warnings { p.note { (notice.worded(spelling)) } }
        }))
        section { h2 { "Sessions, worst first" } (sessions_table(&sorted, subjects)) (skipped(outcome)) }
        @if !outcome.files.left_over.is_empty() { (left_over(&outcome.files.left_over, spelling)) }
        section { h2 { "Recipe" } (html::facts([settings("", &recipe), settings("", &own)].concat())) }
    };
    let bench = results.workbench()?;
    let draft = bench.path().join(INDEX);
    let written = std::fs::write(&draft, html::page(&title, body));
    written.map_err(Error::io(results.root.join(INDEX)))?;
    results.install_overview(&draft, INDEX)
}
