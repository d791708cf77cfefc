//! Tables that lose no column on a phone or on paper.
//!
//! Each table states the width that it needs. Where it gets less, the style sheet turns every row
//! into a card whose cells carry their own headings.

use super::markup::text_ems;
use maud::{Markup, Render, html};

/// The space on both sides of a cell, in ems.
const PADDING: f64 = 1.0;

/// What a column holds.
#[derive(Clone, Copy)]
pub(crate) enum Holds {
    /// What the row is about. It heads the row's card.
    Title,
    /// A name.
    Name,
    /// A number, in this unit unless that is empty.
    Figure(&'static str),
    /// A share with its bar.
    Meter,
    /// Sentences, which follow the title on a card.
    Words,
}

struct Column {
    name: String,
    unit: &'static str,
    class: &'static str,
    cells: Vec<Markup>,
    /// The width below which its cells would overflow, or wrap so often that they are hard to read.
    least_ems: f64,
}

/// The width of a cell's longest line.
fn cell_ems(cell: &Markup) -> f64 {
    let line_ems = |line: &str| {
        let texts = line.split('>').filter_map(|piece| piece.split('<').next());
        text_ems(&String::from_iter(texts))
    };
    let lines = cell.0.split("class=\"below\"");
    lines.map(line_ems).fold(0.0, f64::max)
}

/// A table with a line for each of some `rows`.
pub(crate) struct Table<'a, Row> {
    rows: &'a [Row],
    columns: Vec<Column>,
}

impl<'a, Row> Table<'a, Row> {
    pub(crate) fn of(rows: &'a [Row]) -> Self {
        let columns = Vec::new();
        Self { rows, columns }
    }

    pub(crate) fn add<T: Render>(&mut self, name: &str, holds: Holds, cell: impl Fn(&'a Row) -> T) {
        let cells = Vec::from_iter(self.rows.iter().map(|row| cell(row).render()));
        let longest = cells.iter().map(cell_ems).fold(0.0, f64::max);
        let (class, unit, of_cells) = match holds {
            Holds::Title => ("title", "", longest.min(7.5) + 1.7),
            Holds::Name => ("name", "", longest.min(7.5)),
            Holds::Figure(unit) => ("figure", unit, longest),
            Holds::Meter => ("share", "", longest + 4.0),
            Holds::Words => ("words", "", longest.min(11.0)),
        };
        let bold_words = name.split(' ').map(|word| 1.1 * text_ems(word));
        self.columns.push(Column {
            name: name.into(),
            unit,
            class,
            cells,
            least_ems: bold_words.fold(of_cells, f64::max) + PADDING,
        });
    }
}

impl<Row> Render for Table<'_, Row> {
    fn render(&self) -> Markup {
        let ems: f64 = self.columns.iter().map(|column| column.least_ems).sum();
        html! {
            div.table style={ "--ems:" (ems.ceil()) } { table {
                thead { tr {
                    @for Column { name, unit, class, least_ems, .. } in &self.columns {
                        th class=(class) style=(format!("min-width:{least_ems:.1}em")) { (name) small { (unit) } }
                    }
                } }
                tbody { @for row in 0..self.rows.len() { tr {
                    @for Column { name, unit, class, cells, .. } in &self.columns {
                        td class=(class) data-heading={ (name) @if !unit.is_empty() { " (" (unit) ")" } } {
                            (cells[row])
                        }
                    }
                } } }
            } }
        }
    }
}
