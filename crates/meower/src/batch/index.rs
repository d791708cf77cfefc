//! The page that shows which sessions need a look.

use super::{
    Batch, Outcome,
    record::{Facts, Record},
    results::{INDEX, Results},
    subjects::Subjects,
};
use crate::summary::Status;
use crate::{
    Product,
    report::{
        facts::{chip, look, meter, sign},
        markup::{clipped, escape, note, page, put},
    },
    text::{count, duration, listed, percent},
};
use meower_model::{Error, Result};
use serde_json::Value;
use std::path::PathBuf;

const MOST_SKIPPED: usize = 200;

/// How a session is shown: its place from the top, its colour and its word.
fn standing(record: &Record) -> (u8, Status, &'static str) {
    match &record.facts {
        None => (0, Status::Bad, "failed"),
        Some(facts) if facts.damage.is_some() => (1, look(facts.verdict), "damaged"),
        Some(Facts { verdict, .. }) => (4 - *verdict as u8, look(*verdict), verdict.name()),
    }
}

fn row(record: &Record, subjects: &Subjects) -> String {
    let (_, status, word) = standing(record);
    let mut name = escape(&record.session);
    if let Some((_, report)) = record.files().find(|it| it.0 == Product::Report) {
        name = format!("<a href=\"{}\">{name}</a>", escape(report));
    }
    if record.facts.as_ref().is_some_and(|facts| facts.simulated) {
        name += " <small>simulated</small>";
    }
    let subject = clipped(subjects.of(record).0, 16);
    let mut html = format!(
        "<tr><td class=\"left\">{}</td><td class=\"left words\">{name}</td><td class=\"left\">{subject}</td>",
        chip(status, word)
    );
    let mut remarks = Vec::from_iter(record.trouble().map(|text| clipped(text, 400)));
    match &record.facts {
        None => html += "<td></td><td></td><td></td>",
        Some(facts) => {
            let (length, loss) = (duration(facts.duration_s), percent(facts.loss()));
            put!(html, "<td>{length}</td><td>{loss}</td>");
            put!(html, "<td class=\"left\">{}</td>", meter(facts.clean));
            let lists = [
                ("Bad", &facts.bad_channels),
                ("Check", &facts.check_channels),
            ];
            for (word, labels) in lists.into_iter().filter(|it| !it.1.is_empty()) {
                remarks.push(format!("{word}: {}", escape(&listed(labels))));
            }
            if remarks.is_empty() && status != Status::Good {
                remarks.extend(facts.findings.first().map(|worst| escape(worst)));
            }
        }
    }
    let warnings = record.warnings();
    let notes = folded(&count(warnings.len(), "note"), &warnings, 20);
    let remarks = remarks.join("<br>");
    format!("{html}<td class=\"left words\">{remarks}{notes}</td></tr>\n")
}

/// A list of the `most` first items that opens on a click, or nothing if it is empty.
fn folded(title: &str, items: &[impl AsRef<str>], most: usize) -> String {
    let items = items.iter().take(most).map(|it| clipped(it.as_ref(), 400));
    let items = String::from_iter(items.map(|it| format!("<li>{it}</li>")));
    match items.is_empty() {
        true => items,
        false => format!("<details><summary>{title}</summary><ul>{items}</ul></details>"),
    }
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
    sorted.sort_by_key(|record| standing(record).0);
    let folder = batch.folder.canonicalize().unwrap_or_default();
    let name = folder.file_name().unwrap_or("Batch".as_ref());
    let (title, all) = (name.to_string_lossy(), records.len());
    let facts = records.iter().filter_map(|record| record.facts.as_ref());
    let seconds = facts.map(|it| it.duration_s).sum();
    let doubtful = records.iter().filter(|it| standing(it).1 != Status::Good);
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
    for group in sorted.chunk_by(|a, b| standing(a).0 == standing(b).0) {
        let (_, status, word) = standing(group[0]);
        html += &chip(status, &format!("{} {word}", group.len()));
    }
    html += "</div>";
    html.extend(outcome.warnings.iter().map(|it| note(&escape(it))));
    html += "</section><section><h2>Sessions, worst first</h2><div class=\"scroll\"><table><thead><tr>\
        <th class=\"left\">Verdict</th><th class=\"left\">Session</th><th class=\"left\">Subject</th><th>Length</th><th>Lost</th>\
        <th class=\"left\">Clean epochs</th><th class=\"left\">What to look at</th></tr></thead><tbody>";
    html.extend(sorted.into_iter().map(|record| row(record, subjects)));
    html += "</tbody></table></div>";
    let skipped = count(outcome.skipped.len(), "other file") + " skipped";
    html += &folded(&skipped, &outcome.skipped, MOST_SKIPPED);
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
