//! Sleep stages: their names, and hypnograms of one stage a row.

use super::{
    Context,
    heading::words,
    layout::Layout,
    rows::{Row, Rows},
};
use crate::{Event, read::text::quoted};
use meower_model::{Notice, Result, notice};
use std::collections::HashSet;

/// What scoring programs call the stages, in lower case and without `sleep`, `stage` or spaces.
const NAMES: &str = "w wk wake awake wach n1 n2 n3 n4 nrem nrem1 nrem2 nrem3 nrem4 nonrem1 nonrem2 \
                     nonrem3 nonrem4 sws rem";
/// These are stages too, but also stimuli or responses.
const SHARED_NAMES: &str = "s0 s1 s2 s3 s4 r light deep mt movement movementtime art artefact artifact \
                            uns unscored unknown";
/// No way of scoring has more stages, or higher codes.
const MOST_STAGES: usize = 16;
const HIGHEST_CODE: f64 = 99.0;

/// Whether a text is a listed name, or a number or a question mark after the word `stage`.
fn is_named_in(text: &str, list: &str) -> bool {
    let spelt = words(text).concat();
    let name = ["sleep", "stage", "stadium"]
        .iter()
        .fold(spelt.clone(), |name, word| name.replace(word, ""));
    let is_code = name.len() == 1 && name.starts_with(char::is_numeric)
        || name.is_empty() && text.ends_with('?');
    is_code && name != spelt || list.split_whitespace().any(|known| known == name)
}

/// Whether a text may name a sleep stage. A bare number does not.
pub(super) fn is_stage(text: &str) -> bool {
    is_named_in(text, NAMES) || is_named_in(text, SHARED_NAMES)
}

/// Whether most texts may be stages, and some can hardly be anything else.
pub(super) fn are_stages(texts: &[String]) -> bool {
    let stages = texts.iter().filter(|text| is_stage(text)).count();
    2 * stages > texts.len() && texts.iter().any(|text| is_named_in(text, NAMES))
}

/// Adds an epoch's stage, which lengthens the event before if that is the same and ends there.
pub(super) fn add(events: &mut Vec<Event>, epoch: u64, length: f64, text: &str) {
    let time = epoch as f64 * length;
    let goes_on = |last: &&mut Event| {
        last.text == text && (last.time + last.duration - time).abs() < length / 2.0
    };
    match events.last_mut().filter(goes_on) {
        Some(last) => last.duration = time + length - last.time,
        None if text.is_empty() => {}
        None => events.push(Event::new(time, length, text)),
    }
}

/// An empty line is an epoch without a stage.
pub(super) fn read(
    rows: &mut Rows<'_>,
    layout: &Layout,
    context: &Context<'_>,
    notes: &mut Vec<Notice>,
) -> Result<Vec<Event>> {
    let length = context.stage_length;
    let mut events = Vec::new();
    let mut kinds = HashSet::new();
    let mut first_number = None;
    let mut epochs = 0;
    while let Some(row) = rows.next_from(layout.first_line)? {
        let epoch = match layout.epoch {
            Some(column) => {
                let number = epoch_number(&row, column, layout, context)?;
                number.saturating_sub(*first_number.get_or_insert(number.min(1)))
            }
            None => {
                ((row.line - layout.first_line) / layout.lines_per_row).saturating_sub(rows.remarks)
            }
        };
        if epoch < epochs {
            return Err(context.mistake(row.line, "its epoch does not follow the one before"));
        }
        epochs = epoch.saturating_add(1);
        context.check_count(epochs as usize)?;
        let text = layout.text(&row);
        rows.checked(&row, &text)?;
        let is_code = |code: f64| code.fract() == 0.0 && code.abs() <= HIGHEST_CODE;
        let is_sound = match layout.dialect.number(&text) {
            Some(code) => is_code(code),
            None => !text.contains([',', ';', ':', '\t', '<', '=']),
        };
        kinds.insert(text.clone());
        if !is_sound || kinds.len() > MOST_STAGES {
            return Err(no_stage(&row, &text, context));
        }
        add(&mut events, epoch, length, &text);
    }
    notes.push(notice!(
        "events_layout",
        "it is read as a hypnogram of {epochs} stages of {length} s"
    ));
    let covered = epochs as f64 * length;
    if (covered - context.end).abs() > length {
        notes.push(
            notice!(
                "hypnogram_length",
                "those last {covered} s, but the recording {:.0} s",
                context.end
            )
            .mended_by(", so check {}", ["stage_length"]),
        );
    }
    Ok(events)
}

fn epoch_number(row: &Row, column: usize, layout: &Layout, context: &Context<'_>) -> Result<u64> {
    let cell = row.cell(column);
    let number = layout.dialect.number(cell);
    let number = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
    let wrong = || context.mistake(row.line, format!("{} is no epoch's number", quoted(cell)));
    Ok(number.ok_or_else(wrong)? as u64)
}

pub(super) fn no_stage(row: &Row, text: &str, context: &Context<'_>) -> meower_model::Error {
    let cause = format!(
        "{} is no sleep stage; if the file has times, name their column \"onset\"",
        quoted(text)
    );
    context.mistake(row.line, cause)
}
