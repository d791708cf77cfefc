//! The page that shows which sessions need a look.

use super::{
    Batch, Outcome,
    record::Record,
    results::{INDEX, Results},
    subjects::Subjects,
};
use crate::summary::Status;
use crate::{
    Product,
    report::{
        facts::{chip, look, meter, sign},
        markup::{clipped, escape, page, put},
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
        Some(facts) => (
            4 - facts.verdict as u8,
            look(facts.verdict),
            facts.verdict.name(),
        ),
    }
}

fn row(record: &Record, subjects: &Subjects) -> String {
    let (_, status, word) = standing(record);
    let mut name = escape(&record.session);
    if let Some(report) = record
        .outputs
        .get(&Product::Report)
        .and_then(|made| made.files.keys().next())
    {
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
            put!(
                html,
                "<td>{}</td><td>{}</td><td class=\"left\">{}</td>",
                duration(facts.duration_s),
                percent(facts.loss()),
                meter(facts.clean)
            );
            for (word, labels) in [
                ("Bad", &facts.bad_channels),
                ("Check", &facts.check_channels),
            ] {
                remarks.extend((!labels.is_empty()).then(|| {
                    format!(
                        "{word}: {}",
                        escape(&listed(labels.iter().map(String::as_str)))
                    )
                }));
            }
            if remarks.is_empty() && status != Status::Good {
                remarks.extend(facts.findings.first().map(|worst| escape(worst)));
            }
        }
    }
    let warnings = record.warnings();
    let notes = folded(
        &count(warnings.len(), "note"),
        warnings.into_iter().take(20),
    );
    format!(
        "{html}<td class=\"left words\">{}{notes}</td></tr>\n",
        remarks.join("<br>")
    )
}

/// A list that opens on a click, or nothing if it is empty.
fn folded<'a>(title: &str, items: impl Iterator<Item = &'a str>) -> String {
    let items: String = items
        .map(|item| format!("<li>{}</li>", clipped(item, 400)))
        .collect();
    match items.is_empty() {
        true => items,
        false => format!("<details><summary>{title}</summary><ul>{items}</ul></details>"),
    }
}

/// The settings that are set, as items of a description list.
fn settings(name: &str, value: &Value, html: &mut String) {
    let plain = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), String::from)
    };
    let text = match value {
        Value::Object(fields) => {
            return fields
                .iter()
                .for_each(|(name, value)| settings(name, value, html));
        }
        Value::Null | Value::Bool(false) => return,
        Value::Array(items) if items.is_empty() => return,
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        other => plain(other),
    };
    put!(
        html,
        "<div><dt>{}</dt><dd>{}</dd></div>",
        escape(name),
        escape(&text)
    );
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
    let title = folder
        .file_name()
        .unwrap_or("Batch".as_ref())
        .to_string_lossy();
    let seconds = records
        .iter()
        .filter_map(|record| Some(record.facts.as_ref()?.duration_s))
        .sum();
    let (status, headline) = match records
        .iter()
        .filter(|record| standing(record).1 != Status::Good)
        .count()
    {
        0 => (Status::Good, "Every session is good".to_owned()),
        1 => (
            Status::Check,
            format!("1 session of {} needs a look", records.len()),
        ),
        several => (
            Status::Check,
            format!("{several} sessions of {} need a look", records.len()),
        ),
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
    outcome
        .warnings
        .iter()
        .for_each(|warning| put!(html, "<p class=\"note\">{}</p>", escape(warning)));
    html += "</section><section><h2>Sessions, worst first</h2><div class=\"scroll\"><table><thead><tr>\
        <th class=\"left\">Verdict</th><th class=\"left\">Session</th><th class=\"left\">Subject</th><th>Length</th><th>Lost</th>\
        <th class=\"left\">Clean epochs</th><th class=\"left\">What to look at</th></tr></thead><tbody>";
    html.extend(sorted.into_iter().map(|record| row(record, subjects)));
    html += "</tbody></table></div>";
    let skipped = outcome
        .skipped
        .iter()
        .map(String::as_str)
        .take(MOST_SKIPPED);
    html += &folded(
        &format!("{} skipped", count(outcome.skipped.len(), "other file")),
        skipped,
    );
    html += "</section><section><h2>Recipe</h2><dl>";
    settings("", &serde_json::json!(batch.recipe), &mut html);
    settings("outputs", &serde_json::json!(batch.products), &mut html);
    let bench = results.workbench()?;
    let draft = bench.path().join(INDEX);
    let written = std::fs::write(&draft, page(&title, &(html + "</dl></section>")));
    written.map_err(Error::io(results.root.join(INDEX)))?;
    results.install_overview(&draft, INDEX)
}
