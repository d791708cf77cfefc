//! Single trials, with a row for each trial and channel.

use super::{
    plan::{Onset, Plan},
    summary::Responses,
    trials::{Cause, Trial},
    window::Amplitudes,
};
use crate::{
    html::Section,
    measure::{
        columns::{Columns, NamedArrays, TakeColumns},
        definition::Findings,
        signals::Signals,
    },
};
use meower_model::{Block, Result, for_each_ordered_on};

/// The table is written in pieces of about so many rows.
const ROWS_AT_ONCE: usize = 1 << 14;

pub(super) struct Row<'a> {
    /// Its place among the trials of all texts, from 1.
    number: usize,
    marker: &'a str,
    onset_s: f64,
    channel: &'a str,
    dropped: Option<Cause>,
    amplitudes: Option<Amplitudes>,
}

pub(super) fn columns(rows: &[Row<'_>]) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.integer("trial", |row| row.number as i64);
    columns.text("marker", |row| Some(row.marker));
    columns.double("onset_s", |row| row.onset_s);
    columns.text("channel", |row| Some(row.channel));
    columns.text("dropped", |row| row.dropped);
    Amplitudes::add_columns(&mut columns, |row| row.amplitudes.as_ref());
    columns.table
}

pub(super) fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let (plan, mut texts) = Plan::new(signals)?;
    plan.find_spoilt(&mut texts)?;
    let markers = Vec::from_iter(texts.iter().map(|text| text.marker.clone()));
    let onsets = Plan::onsets(&texts);
    signals.progress.expect(onsets.len() as u64);
    let measure = |block: &mut Block, (number, onset): (usize, Onset)| {
        let trial = plan.read(&onset, block)?;
        let row = |channel: usize| {
            let amplitudes = |trial: &Trial| plan.amplitudes(channel, |cell| trial.values[cell]);
            Row {
                number,
                marker: &markers[onset.text],
                onset_s: onset.sample as f64 / signals.rate,
                channel: &plan.labels[channel],
                dropped: trial.as_ref().err().copied(),
                amplitudes: trial.as_ref().ok().and_then(amplitudes),
            }
        };
        Ok((onset.text, Vec::from_iter((0..plan.labels.len()).map(row))))
    };
    let mut waiting = Vec::new();
    let threads = signals.description().most_threads();
    for_each_ordered_on(threads, (1..).zip(onsets), measure, |(text, rows)| {
        signals.progress.advance(1);
        match rows[0].dropped {
            Some(cause) => *texts[text].dropped.entry(cause).or_default() += 1,
            None => texts[text].trials += 1,
        }
        waiting.extend(rows);
        if waiting.len() >= ROWS_AT_ONCE {
            take(columns(&std::mem::take(&mut waiting)))?;
        }
        Ok(())
    })?;
    take(columns(&waiting))?;
    let found = plan.responses(texts);
    Ok(Findings {
        json: serde_json::json!(found),
        summary: found.counts(),
        text: found.text(),
        section: Section::new("", |_| maud::html! {}),
    })
}

pub(super) fn blank() -> [NamedArrays; 2] {
    [columns(&[]), Responses::default().counts()]
}
