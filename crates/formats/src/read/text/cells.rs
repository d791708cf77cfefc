//! What a cell of a table holds: a number, no value, or a spreadsheet's error.

use super::stamp::Stamp;
use meower_model::printable;

/// What programs write in a cell that has no value.
const MISSING: [&str; 8] = ["", "na", "nan", "n/a", "<na>", "none", "null", "-"];

/// Whether a cell is what a spreadsheet shows for a formula that failed or a column that is too
/// narrow, in any language, as `#N/A`, `#DIV/0!`, `#WERT!` and `Err:502` are.
pub fn is_spreadsheet_error(cell: &str) -> bool {
    let Some(name) = cell.strip_prefix('#') else {
        let code = cell.strip_prefix("Err:");
        return code.is_some_and(|code| code.parse::<u16>().is_ok());
    };
    let is_capitals = !name.starts_with(' ') && !name.contains(char::is_lowercase);
    is_capitals && name.ends_with(['!', '?'])
        || ["N/A", "n/a", "N/B", "N/D", "N/V", "NV", "Н/Д"].contains(&name)
        || name.len() > 1 && name.bytes().all(|byte| byte == b'#')
}

/// Whether a cell among numbers stands for no value.
pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) || is_spreadsheet_error(cell)
}

/// A cell for a message: short, and harmless on a terminal.
pub(crate) fn quoted(cell: &str) -> String {
    format!(
        "\"{}\"",
        printable(&String::from_iter(cell.chars().take(40)))
    )
}

/// A number without grouping, such as a code, whichever decimal mark it has.
pub fn ungrouped_number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok()
}

fn may_group(sign: char) -> bool {
    matches!(
        sign,
        '.' | ',' | '\'' | '’' | ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}'
    )
}

/// A number that has this decimal mark, as Rust spells it: without grouping, in ASCII, and with a point.
pub fn respelt(cell: &str, mark: char) -> Option<String> {
    let (whole, fraction) = cell.split_at(cell.find(mark).unwrap_or(cell.len()));
    let mut groups = whole.split(may_group);
    let first = groups.next()?.trim_start_matches(['-', '−']);
    let may_lead = (1..=3).contains(&first.len()) && first != "0";
    let plain = |sign: char| match sign {
        _ if sign == mark => Some('.'),
        '−' => Some('-'),
        // The full-width forms that East Asian keyboards give.
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(sign as u32 - 0xFEE0),
        _ => Some(sign).filter(|&sign| !may_group(sign)),
    };
    let is_sound = groups.all(|group| may_lead && group.len() == 3)
        && !fraction.chars().skip(1).any(may_group);
    is_sound.then(|| cell.chars().filter_map(plain).collect())
}

/// The decimal mark that a number can only have. `1,234` shows none, while `1,234,567` shows a point.
fn evident_mark(cell: &str) -> Option<char> {
    let digits = cell.trim_start_matches(['-', '−', '+']);
    let is_numeric = |sign: char| sign.is_ascii_digit() || may_group(sign) || "eE+-".contains(sign);
    let (whole, after) = digits.rsplit_once(['.', ','])?;
    let mark = char::from(digits.as_bytes()[whole.len()]);
    if !digits.chars().all(is_numeric) {
        return None;
    } else if whole.contains(mark) {
        return Some(if mark == '.' { ',' } else { '.' });
    }
    let may_be_grouped = after.len() == 3
        && after.bytes().all(|byte| byte.is_ascii_digit())
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0');
    (!may_be_grouped).then_some(mark)
}

/// The decimal mark of a table's numbers, which decides those that do not show their own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Notation {
    #[default]
    Unknown,
    Mark(char),
    /// Numbers are whole unless they show otherwise.
    Whole,
}

impl Notation {
    /// The mark that most of these cells show.
    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a String>) -> Self {
        let marks = Vec::from_iter(cells.filter_map(|cell| evident_mark(cell)));
        let commas = marks.iter().filter(|&&mark| mark == ',').count();
        match marks.len() {
            0 => Self::Unknown,
            all if commas * 2 > all => Self::Mark(','),
            _ => Self::Mark('.'),
        }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        if self == Self::Unknown { other } else { self }
    }

    /// A finite number.
    pub(crate) fn number(self, cell: &str) -> Option<f64> {
        let usual = match self {
            Self::Unknown if cell.contains(',') => ',',
            Self::Unknown => '.',
            Self::Mark(mark) => mark,
            Self::Whole => '\0',
        };
        let plain = match usual {
            '.' => cell.parse().ok(),
            _ if cell.contains('.') => None,
            ',' => ungrouped_number(cell),
            _ => cell.parse().ok(),
        };
        let other = || {
            respelt(cell, evident_mark(cell).unwrap_or(usual))?
                .parse()
                .ok()
        };
        let number: f64 = plain.or_else(other)?;
        number.is_finite().then_some(number)
    }

    /// A time: as text, or as seconds, milliseconds or less since 1970.
    pub(crate) fn stamp(self, cell: &str) -> Option<Stamp> {
        Stamp::of_text(cell).or_else(|| Stamp::of_number(self.number(cell)?))
    }

    /// Whether a cell is a number or a time.
    pub(crate) fn is_value(self, cell: &str) -> bool {
        self.number(cell).is_some() || Stamp::of_text(cell).is_some()
    }
}
