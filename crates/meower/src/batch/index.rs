//! The page that shows which sessions need a look.

use super::{
    Batch, Outcome,
    record::{Facts, Record},
    results::{INDEX, Results},
    subjects::Subjects,
};
use crate::summary::{Status, Verdict};
use crate::{
    Product,
    report::{
        facts::{chip, look, meter, sign},
        markup::{breakable, escape, note, page, put, shortened},
        table::{Column, Holds, table},
    },
    text::{count, duration, listed, percent},
};
use meower_model::{Error, Result};
use serde_json::Value;
use std::path::PathBuf;

const MOST_SKIPPED: usize = 200;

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

/// The gravest reason for a session's verdict, and then the electrodes that it does not name.
fn reasons(facts: &Facts) -> String {
    let gravest = facts
        .findings
        .first()
        .filter(|_| facts.verdict != Verdict::Good);
    let gravest = gravest.map_or("", String::as_str);
    let mut html = escape(gravest);
    for (word, labels) in [
        ("Bad", &facts.bad_channels),
        ("Check", &facts.check_channels),
    ] {
        let labels = listed(labels);
        if !labels.is_empty() && !gravest.ends_with(&format!(": {labels}.")) {
            put!(
                html,
                " <small class=\"below\">{word}: {}</small>",
                escape(&labels)
            );
        }
    }
    if let Some(damage) = &facts.damage {
        put!(
            html,
            " <small class=\"below\">Damaged: {}</small>",
            shortened(damage, 400)
        );
    }
    html
}

fn row(record: &Record, subjects: &Subjects) -> Vec<String> {
    let (status, word) = standing(record);
    let mut name = breakable(&record.session);
    if let Some((_, report)) = record.files().find(|file| file.0 == Product::Report) {
        name = format!("<a href=\"{}\">{name}</a>", escape(report));
    }
    let mut remarks = shortened(record.error.as_deref().unwrap_or_default(), 400);
    let mut figures = <[String; 3]>::default();
    if let Some(facts) = &record.facts {
        if facts.simulated {
            name += " <small>simulated</small>";
        }
        remarks += &reasons(facts);
        let loss = if facts.hides_loss && facts.loss() == 0.0 {
            "unknown".into()
        } else {
            escape(&percent(facts.loss()))
        };
        figures = [duration(facts.duration_s), loss, meter(facts.clean)];
    }
    let warnings = record.warnings();
    remarks += &folded(&count(warnings.len(), "note"), &warnings, 20);
    let mut cells = vec![chip(status, word), name, breakable(subjects.of(record).0)];
    cells.extend(figures);
    cells.push(remarks);
    cells
}

fn sessions_table(sorted: &[&Record], subjects: &Subjects) -> String {
    let columns = [
        Column::new(Holds::Title, "Verdict"),
        Column::new(Holds::Title, "Session"),
        Column::new(Holds::Name, "Subject"),
        Column::figures("Length", ""),
        Column::figures("Lost", ""),
        Column::new(Holds::Meter, "Clean epochs"),
        Column::new(Holds::Words, "What to look at"),
    ];
    let rows: Vec<_> = sorted.iter().map(|record| row(record, subjects)).collect();
    table(&columns, &rows)
}

/// A list of the `most` first items that opens on a click, or nothing if it is empty.
fn folded(title: &str, items: &[impl AsRef<str>], most: usize) -> String {
    let items = items
        .iter()
        .take(most)
        .map(|item| shortened(item.as_ref(), 400));
    let items = String::from_iter(items.map(|it| format!("<li>{it}</li>")));
    if items.is_empty() {
        return items;
    }
    format!("<details><summary>{title}</summary><ul>{items}</ul></details>")
}

/// The files that are no sessions, which includes the copies of one.
fn skipped(outcome: &Outcome) -> String {
    let described = |file: &String| match outcome.copies.iter().find(|copy| copy.file == *file) {
        Some(copy) => format!("{file} (the same recording as {})", copy.same_as),
        None => file.clone(),
    };
    let files: Vec<_> = outcome
        .skipped
        .iter()
        .take(MOST_SKIPPED)
        .map(described)
        .collect();
    let title = count(outcome.skipped.len(), "other file") + " skipped";
    folded(&title, &files, MOST_SKIPPED)
}

/// The settings that are set, as items of a description list.
fn settings(name: &str, value: &Value, html: &mut String) {
    let plain = |it: &Value| it.as_str().map_or_else(|| it.to_string(), String::from);
    let text = match value {
        Value::Object(all) => return all.iter().for_each(|it| settings(it.0, it.1, html)),
        Value::Null | Value::Bool(false) => return,
        Value::Array(items) if items.is_empty() => return,
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        other => plain(other),
    };
    let (name, text) = (escape(name), escape(&text));
    put!(html, "<div><dt>{name}</dt><dd>{text}</dd></div>");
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
    let (title, all) = (name.to_string_lossy(), records.len());
    let facts = records.iter().filter_map(|record| record.facts.as_ref());
    let seconds = facts.map(|it| it.duration_s).sum();
    let doubtful = records
        .iter()
        .filter(|record| standing(record).0 != Status::Good);
    let (status, headline) = match doubtful.count() {
        0 => (Status::Good, "Every session is good".to_owned()),
        1 => (Status::Check, format!("1 session of {all} needs a look")),
        n => (Status::Check, format!("{n} sessions of {all} need a look")),
    };
    let mut html = format!(
        "<header><h1>{}</h1><p>{} · {}</p></header><section class=\"verdict {}\"><h2><b>{}</b>{headline}</h2><div class=\"chips\">",
        escape(&title),
        count(records.len(), "session"),
        duration(seconds),
        status.name(),
        sign(status),
    );
    for group in sorted.chunk_by(|a, b| standing(a) == standing(b)) {
        let (status, word) = standing(group[0]);
        html += &chip(status, &format!("{} {word}", group.len()));
    }
    html += "</div>";
    html.extend(
        outcome
            .warnings
            .iter()
            .map(|it| note(&escape(&it.worded(batch.recipe.spelling)))),
    );
    html += "</section><section><h2>Sessions, worst first</h2>";
    html += &sessions_table(&sorted, subjects);
    html += &skipped(outcome);
    html += "</section>";
    html += &super::left_over::section(&outcome.left_over);
    html += "<section><h2>Recipe</h2><dl>";
    settings("", &serde_json::json!(batch.recipe), &mut html);
    settings("outputs", &serde_json::json!(batch.products), &mut html);
    let bench = results.workbench()?;
    let draft = bench.path().join(INDEX);
    let written = std::fs::write(&draft, page(&title, &(html + "</dl></section>")));
    written.map_err(Error::io(results.root.join(INDEX)))?;
    results.install_overview(&draft, INDEX)
}
