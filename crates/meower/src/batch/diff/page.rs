//! The figure of the changes, and the page around it. Neither names a folder.

use super::found::{Change, Differences};
use crate::{
    html::{self, Holds, Table, clipped, shortened},
    text::printable,
};
use maud::{Markup, html};

const TITLE: &str = "Change in band power (dB), second results less first";
const ROW: usize = 22;
const COLUMN: usize = 76;
const LABELS: usize = 110;
const LONGEST_LABEL: usize = 14;
const LONGEST_BAND: usize = 10;
const LEAST_WIDTH: usize = 400;
/// The colours of a fall and of a rise, which colour-blind readers can tell apart.
const FALL: &str = "#0072b2";
const RISE: &str = "#d55e00";
/// The fullest colour stands for the largest change, but never for less than this.
const LEAST_SCALE_DB: f64 = 1.0;
/// Black text stays legible on a colour that is no fuller.
const FULLEST: f64 = 0.65;
const MOST_SESSIONS: usize = 200;

/// A coloured cell for each channel and band, as an SVG that stands alone.
pub(super) fn figure(found: &Differences) -> Markup {
    let (bands, rows) = found.grid();
    let sizes = found.changes.iter().map(|change| change.change_db.abs());
    let scale = sizes.fold(LEAST_SCALE_DB, f64::max);
    let width = (LABELS + COLUMN * bands.len() + 8).max(LEAST_WIDTH);
    let height = ROW * (rows.len() + 3 + usize::from(found.simulated)) - ROW / 2;
    let label = |text: &str, length| printable(&shortened(text, length));
    let cell = |change: &Change, x: usize, y: usize| {
        let colour = if change.change_db < 0.0 { FALL } else { RISE };
        let opacity = format!("{:.3}", FULLEST * change.change_db.abs() / scale);
        html! {
            rect x=(x) y=(y) width=(COLUMN - 2) height=(ROW - 2) fill=(colour) fill-opacity=(opacity) {}
            text x=(x + COLUMN / 2) y=(y + 14) text-anchor="middle" { (change.text().replace('-', "−")) }
        }
    };
    html! {
        svg.changes xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } role="img" aria-label=(TITLE)
            font-family="Helvetica, Arial, sans-serif" font-size="12" style="max-width:100%;height:auto" {
            // The page's own rule for texts is too faint for coloured cells.
            style { "svg.changes text { fill: #000; font-size: 12px }" }
            rect width=(width) height=(height) fill="#fff" {}
            text x="8" y="16" font-weight="bold" { (TITLE) }
            @for (column, band) in bands.iter().enumerate() {
                text x=(LABELS + COLUMN * column + COLUMN / 2) y=(ROW + 16) text-anchor="middle" { (label(band, LONGEST_BAND)) }
            }
            @for (row, changes) in rows.iter().enumerate() {
                @let y = ROW * (row + 2);
                @if let Some(first) = changes.iter().flatten().next() {
                    text x=(LABELS - 8) y=(y + 14) text-anchor="end" { (label(&first.channel, LONGEST_LABEL)) }
                }
                @for (column, change) in changes.iter().enumerate() {
                    @if let Some(change) = change { (cell(change, LABELS + COLUMN * column, y)) }
                }
            }
            @if found.simulated { text x="8" y=(height - 10) { "Simulated signal" } }
        }
    }
}

fn settings(found: &Differences) -> Markup {
    let mut table = Table::of(&found.settings);
    table.add("Setting", Holds::Title, |setting| &setting.key);
    table.add("First", Holds::Name, |own| clipped(&own.texts()[0]));
    table.add("Second", Holds::Name, |own| clipped(&own.texts()[1]));
    html! { @if found.settings.is_empty() { p { "The settings are the same." } } @else { (table) } }
}

/// The sessions that gained or lost the most epochs.
fn sessions(found: &Differences) -> Markup {
    let mut changed = Vec::from_iter(&found.compared);
    changed.retain(|own| own.epochs.gained + own.epochs.lost > 0);
    changed.sort_by_key(|own| std::cmp::Reverse(own.epochs.gained + own.epochs.lost));
    let shown = &changed[..changed.len().min(MOST_SESSIONS)];
    let mut table = Table::of(shown);
    table.add("Session", Holds::Title, |own| clipped(&own.session));
    table.add("Clean before", Holds::Figure(""), |own| own.epochs.before);
    table.add("Clean after", Holds::Figure(""), |own| own.epochs.after);
    table.add("Gained", Holds::Figure(""), |own| own.epochs.gained);
    table.add("Lost", Holds::Figure(""), |own| own.epochs.lost);
    html! {
        @if !shown.is_empty() { (table) }
        @if shown.len() < changed.len() {
            p.note { "These are the " (shown.len()) " of " (changed.len()) " sessions that changed most." }
        }
    }
}

pub(super) fn page(found: &Differences) -> String {
    let title = "What changed between two results";
    let facts = found.facts().into_iter();
    let body = html! {
        header { h1 { (title) @if found.simulated { " " span.badge { "Simulated signal" } } } }
        section {
            h2 { "Settings" }
            (settings(found))
            @for notice in &found.warnings { p.note { "Note that " (notice) "." } }
        }
        @if !found.changes.is_empty() {
            section {
                h2 { "Band powers" }
                p.note { "Each session's powers are means over the epochs that are clean in both results. A cell is the mean of the sessions' changes." }
                (figure(found))
            }
        }
        section {
            h2 { "Gained and lost" }
            (html::facts(facts.map(|(heading, text)| (heading, Some(text)))))
            (sessions(found))
        }
    };
    html::page(title, body)
}
