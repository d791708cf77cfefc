//! The values in the cells of a table that a person typed into a spreadsheet.

/// Whether a cell holds no value: it is empty, says so, or shows a spreadsheet's error in any
/// language, as `#N/A`, `#DIV/0!`, `#WERT!` and `Err:502` do.
pub(super) fn is_missing(cell: &str) -> bool {
    let is_error = cell.strip_prefix('#').is_some_and(|code| {
        code.ends_with(['!', '?'])
            || ["N/A", "NV", "N/D", "N/B", "N/V", "Н/Д"].contains(&code)
            || (code.len() > 1 && code.bytes().all(|byte| byte == b'#'))
    });
    let code = cell.strip_prefix("Err:");
    is_error
        || code.is_some_and(|code| code.parse::<u16>().is_ok())
        || cell.is_empty()
        || cell.eq_ignore_ascii_case("n/a")
}

/// What also stands for no value among numbers, but may be a value among texts.
fn is_no_number(cell: &str) -> bool {
    let words = ["na", "nan", "null", "none", "n.a.", "-", "–", "—", "?", "."];
    is_missing(cell) || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A number that has `decimal` as its mark, written as Rust reads it.
fn plain_number(cell: &str, decimal: char) -> Option<String> {
    let narrow = |sign: char| match sign {
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(sign as u32 - 0xFEE0).unwrap_or(sign),
        '−' => '-',
        _ => sign,
    };
    let cell = String::from_iter(cell.chars().map(narrow));
    // 007 is a name, and would not survive as a number.
    if let [b'0', b'0'..=b'9', ..] = cell.as_bytes() {
        return None;
    }
    let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
    let groups =
        Vec::from_iter(whole.split(|sign: char| ",.'’".contains(sign) || sign.is_whitespace()));
    let first = groups[0].trim_start_matches('-');
    let is_grouped = (1..=3).contains(&first.len())
        && first != "0"
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = if is_grouped {
        groups.concat()
    } else {
        whole.into()
    };
    let plain = whole + &fraction.replacen(decimal, ".", 1);
    plain.parse::<f64>().is_ok().then_some(plain)
}

/// Gives the number in each cell of a column, written as Rust reads it, unless any cell holds text.
///
/// The whole column decides whether the point or the comma is its decimal mark. Where both fit, as
/// for `1,080`, the table's `delimiter` does, and between tabs it stays text.
pub(super) fn numbers_in<'a>(
    column: impl Iterator<Item = &'a str> + Clone,
    delimiter: u8,
) -> Option<impl Fn(&str) -> Option<String>> {
    let mut cells = column.filter(|cell| !is_no_number(cell));
    let fits = |mark| cells.clone().all(|cell| plain_number(cell, mark).is_some());
    let decimal = match (fits('.'), fits(',') && delimiter != b',') {
        (false, false) => return None,
        (true, true) if cells.any(|cell| cell.contains(',')) => {
            (delimiter == b';').then_some(',')?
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
        for (column, delimiter, expected) in [
            ("61.5|1,080.25|#REF!", b',', Some("61.5|1080.25|")),
            ("61,5|1.080|1 080,25", b';', Some("61.5|1080|1080.25")),
            ("61,5|−2|NaN", b'\t', Some("61.5|-2|")),
            ("1.080|0.125|６１．５", b';', Some("1.080|0.125|61.5")),
            ("1,080|950", b';', Some("1.080|950")),
            ("1,080|950", b'\t', None),
            ("1,2|3", b',', None),
            ("12|007", b',', None),
            ("12|14.03.2026", b';', None),
        ] {
            let read = numbers_in(column.split('|'), delimiter).map(|number| {
                let numbers = column
                    .split('|')
                    .map(|cell| number(cell).unwrap_or_default());
                Vec::from_iter(numbers).join("|")
            });
            assert_eq!(read.as_deref(), expected, "{column}");
        }
    }
}
