//! Tables that lose no column on a phone or on paper.
//!
//! Each table states the width that it needs. Where it gets less, the style sheet turns every row
//! into a card whose cells carry their own headings.

use super::markup::{escape, put, text_ems};

/// The space on both sides of a cell, in ems.
const PADDING: f64 = 1.0;

/// What a column holds.
#[derive(Clone, Copy)]
pub(crate) enum Holds {
    /// What the row is about. It heads the row's card.
    Title,
    /// A name.
    Name,
    /// A number.
    Figure,
    /// A share with its bar.
    Meter,
    /// Sentences, which follow the title on a card.
    Words,
}

/// A column's heading, in plain text.
pub(crate) struct Column {
    holds: Holds,
    name: String,
    unit: &'static str,
}

impl Column {
    pub(crate) fn new(holds: Holds, name: &str) -> Self {
        Self {
            holds,
            name: name.into(),
            unit: "",
        }
    }

    pub(crate) fn figures(name: &str, unit: &'static str) -> Self {
        Self {
            unit,
            ..Self::new(Holds::Figure, name)
        }
    }

    fn class(&self) -> &'static str {
        ["title", "name", "figure", "share", "words"][self.holds as usize]
    }

    /// The ems below which its `cells` would overflow, or wrap so often that they are hard to read.
    fn least_ems<'a>(&self, cells: impl Iterator<Item = &'a String>) -> f64 {
        let longest = cells
            .flat_map(|cell| cell.split("class=\"below\""))
            .map(|line| text_ems(&visible(line)))
            .fold(0.0, f64::max);
        let of_cells = match self.holds {
            Holds::Title => longest.min(7.5) + 1.7,
            Holds::Name => longest.min(7.5),
            Holds::Figure => longest,
            Holds::Meter => longest + 4.0,
            Holds::Words => longest.min(11.0),
        };
        let bold_words = self.name.split(' ').map(|word| 1.1 * text_ems(word));
        bold_words.fold(of_cells, f64::max) + PADDING
    }
}

/// HTML without its tags.
fn visible(html: &str) -> String {
    let texts = html.split('>').filter_map(|piece| piece.split('<').next());
    texts.collect()
}

/// `rows` hold HTML for each of the columns.
pub(crate) fn table(columns: &[Column], rows: &[Vec<String>]) -> String {
    let mut head = String::new();
    let mut ems = 0.0;
    for (at, column) in columns.iter().enumerate() {
        let least = column.least_ems(rows.iter().map(|row| &row[at]));
        ems += least;
        put!(
            head,
            "<th class=\"{}\" style=\"min-width:{least:.1}em\">{}<small>{}</small></th>",
            column.class(),
            escape(&column.name),
            column.unit
        );
    }
    let opening = |column: &Column| {
        let heading = match column.unit {
            "" => escape(&column.name),
            unit => format!("{} ({unit})", escape(&column.name)),
        };
        format!(
            "<td class=\"{}\" data-heading=\"{heading}\">",
            column.class()
        )
    };
    let openings: Vec<_> = columns.iter().map(opening).collect();
    let mut body = String::new();
    for row in rows {
        body += "<tr>";
        for (opening, cell) in openings.iter().zip(row) {
            put!(body, "{opening}{cell}</td>");
        }
        body += "</tr>\n";
    }
    format!(
        "<div class=\"table\" style=\"--ems:{:.0}\"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>",
        ems.ceil()
    )
}
