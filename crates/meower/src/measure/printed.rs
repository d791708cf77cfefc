//! Tables for a terminal.

use meower_model::printable;

const LONGEST_NAME: usize = 24;

/// A user's text, harmless and short enough for a column.
pub fn shortened(text: &str) -> String {
    let shown = printable(text);
    match shown.char_indices().nth(LONGEST_NAME) {
        Some((at, _)) => format!("{}…", &shown[..at]),
        None => shown,
    }
}

/// A line for each row, whose cells come with their headings. The first and the last column hold
/// words, and the others numbers.
pub fn aligned<'a>(rows: impl Iterator<Item = Vec<(&'a str, String)>>) -> String {
    let (headings, mut all): (Vec<Vec<&str>>, Vec<Vec<String>>) =
        rows.map(|row| row.into_iter().unzip()).unzip();
    let header = headings.into_iter().next().unwrap_or_default();
    all.insert(0, header.iter().map(ToString::to_string).collect());
    let width = |column: usize| all.iter().map(|row| row[column].chars().count()).max();
    let widths = Vec::from_iter((0..header.len()).filter_map(width));
    let cell = |(column, text): (usize, &String)| {
        let width = widths[column];
        if column == 0 || column + 1 == header.len() {
            format!("{text:width$}")
        } else {
            format!("{text:>width$}")
        }
    };
    let line = |row: &Vec<String>| {
        let cells = Vec::from_iter(row.iter().enumerate().map(cell));
        format!("{}\n", cells.join("  ").trim_end())
    };
    all.iter().map(line).collect()
}
