//! The notices and the keys' hints, wrapped so that none is cut off.

use super::{Desk, Shown};
use meower_model::printable;
use meower_recorder::Level;
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};

/// The longest notice takes this many rows of 80 columns.
pub(crate) const MOST_NOTICE_ROWS: usize = 4;

/// Fills rows with whole items, with `gap` between them.
fn wrap(
    items: impl Iterator<Item = Line<'static>>,
    gap: &'static str,
    width: u16,
) -> Vec<Line<'static>> {
    let mut rows: Vec<Line<'static>> = Vec::new();
    for item in items {
        match rows.last_mut() {
            Some(row) if row.width() + gap.len() + item.width() <= width.into() => {
                row.push_span(gap);
                row.spans.extend(item.spans);
            }
            _ => rows.push(item),
        }
    }
    rows
}

fn notice_rows(notice: &Shown, width: u16) -> Vec<Line<'static>> {
    let (prefix, style) = match notice.level {
        Level::Info => ("", Style::new()),
        Level::Warning => ("warning: ", Style::new().yellow().bold()),
        Level::Alarm => ("ALARM: ", Style::new().red().bold().reversed()),
    };
    let text = format!("{prefix}{}", printable(&notice.text));
    let words = text.split(' ').map(|word| Line::from(word.to_owned()));
    let rows = wrap(words, " ", width).into_iter().take(MOST_NOTICE_ROWS);
    rows.map(|row| row.style(style)).collect()
}

/// The latest notice, under as many of the recent warnings as fit into `room` rows.
pub(crate) fn notices(desk: &Desk, width: u16, room: usize) -> Vec<Line<'static>> {
    let mut rows = Vec::new();
    for notice in desk.current_notices() {
        let own = notice_rows(notice, width);
        if !rows.is_empty() && rows.len() + own.len() > room {
            break;
        }
        rows.splice(..0, own);
    }
    rows
}

pub(crate) fn hints(desk: &Desk, width: u16) -> Vec<Line<'static>> {
    let hint = |key: &str, what: &str| {
        let what = Span::from(format!(" {}", printable(what)));
        Line::from(vec![printable(key).reversed(), what])
    };
    let usual = [
        hint("q", "stop"),
        hint("Enter", "type marker"),
        hint("0-9 Space", "mark"),
        hint("+-", "scale"),
        hint("↑↓", "channel"),
        hint("Tab", "zoom"),
    ];
    let own = desk.keys.iter();
    let own = own.map(|(key, marker)| hint(&key.to_string(), marker));
    wrap(usual.into_iter().chain(own), "  ", width)
}

/// The end of the marker that is being typed.
pub(crate) fn prompt(typed: &str, width: u16) -> Line<'static> {
    let prompt = "marker (Enter sets it, Esc cancels): ";
    let room = usize::from(width).saturating_sub(prompt.len() + 1);
    let hidden = typed.chars().count().saturating_sub(room);
    let end: String = typed.chars().skip(hidden).collect();
    Line::from(format!("{prompt}{}_", printable(&end))).bold()
}
