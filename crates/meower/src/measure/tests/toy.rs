//! A whole measure, which counts channels and the letters of their labels.

use crate::{
    html::Section,
    measure::{
        columns::{Columns, NamedArrays, TakeColumns},
        definition::{Findings, Measure, Run},
        signals::{Needs, Signals},
    },
};
use meower_model::{Notice, Result};

const NEEDS: Needs = Needs {
    channels: None,
    least_rate: 0.0,
    filters: |_, processing| Ok(processing),
};

pub(crate) const MEASURE: Measure = Measure {
    blank: Some(|| [rows(&[]), summary(&[])]),
    ..Measure::of(Run::OnSignals(NEEDS, run))
};

fn rows(labels: &[&str]) -> NamedArrays {
    let mut columns = Columns::of(labels);
    columns.text("channel", Some);
    columns.integer("letters", |label| label.len() as i64);
    columns.table
}

fn summary(counts: &[usize]) -> NamedArrays {
    let mut columns = Columns::of(counts);
    columns.integer("channels", |&count| count as i64);
    columns.table
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let labels = Vec::from_iter(signals.channels.iter().map(|&at| signals.label(at)));
    let count = labels.len();
    take(rows(&labels))?;
    signals.warnings.push(Notice::new("toy", "it is a toy"));
    Ok(Findings {
        json: serde_json::json!({ "channels": count }),
        summary: summary(&[count]),
        text: format!("{count} channels"),
        section: Section::new(
            "Toy",
            move |_| maud::html! { p { "It has " (count) " channels." } },
        ),
    })
}
