//! The values in the cells of a table that a person typed into a spreadsheet.

use meower_formats::delimited::{self, is_spreadsheet_error, respelt};

/// Whether a cell holds no value, even in a column of texts.
pub(super) fn is_missing(cell: &str) -> bool {
    cell.is_empty() || cell.eq_ignore_ascii_case("n/a") || is_spreadsheet_error(cell)
}

/// People type more signs for no number than programs write.
fn is_no_number(cell: &str) -> bool {
    delimited::is_missing(cell) || ["n.a.", "–", "—", "?", "."].contains(&&*cell.to_lowercase())
}

/// A number that has `decimal` as its mark, written as Rust reads it.
fn plain_number(cell: &str, decimal: char) -> Option<String> {
    // 007 is a name, and would not survive as a number.
    let is_name = |plain: &str| matches!(plain.as_bytes(), [b'0', b'0'..=b'9', ..]);
    respelt(cell, decimal).filter(|plain| !is_name(plain) && plain.parse::<f64>().is_ok())
}

/// Gives the number in each cell of a column, written as Rust reads it, unless any cell holds text.
///
/// The whole column decides whether the point or the comma is its decimal mark. Where both fit, as
/// for `1,080`, the table's `separator` does, and between tabs it stays text.
pub(super) fn numbers_in<'a>(
    column: impl Iterator<Item = &'a str> + Clone,
    separator: &str,
) -> Option<impl Fn(&str) -> Option<String>> {
    let mut cells = column.filter(|cell| !is_no_number(cell));
    let fits = |mark| cells.clone().all(|cell| plain_number(cell, mark).is_some());
    let decimal = match (fits('.'), fits(',') && separator != ",") {
        (false, false) => return None,
        (true, true) if cells.any(|cell| cell.contains(',')) => {
            (separator == ";").then_some(',')?
        }
        (true, _) => '.',
        (false, true) => ',',
    };
    Some(move |cell: &str| plain_number(cell, decimal).filter(|_| !is_no_number(cell)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_decides_how_its_numbers_are_written() {
        for (column, separator, expected) in [
            ("61.5|1,080.25|#REF!", ",", Some("61.5|1080.25|")),
            ("61,5|1.080|1 080,25", ";", Some("61.5|1080|1080.25")),
            ("61,5|−2|NaN", "\t", Some("61.5|-2|")),
            ("1.080|0.125|６１．５", ";", Some("1.080|0.125|61.5")),
            ("1,080|950", ";", Some("1.080|950")),
            ("1,080|950", "\t", None),
            ("1,2|3", ",", None),
            ("12|007", ",", None),
            ("12|14.03.2026", ";", None),
        ] {
            let read = numbers_in(column.split('|'), separator).map(|number| {
                let numbers = column
                    .split('|')
                    .map(|cell| number(cell).unwrap_or_default());
                Vec::from_iter(numbers).join("|")
            });
            assert_eq!(read.as_deref(), expected, "{column}");
        }
    }
}
