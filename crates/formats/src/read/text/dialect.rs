//! How a table separates its fields and spells its numbers.

use super::{Line, Stamp};
use std::borrow::Cow;

/// In order of preference. The first is the OpenBCI GUI's, where only the space tells the separator
/// from a decimal comma. The last stands for any run of spaces.
const SEPARATORS: [&str; 6] = [", ", ";", "\t", ",", "|", " "];
const GROUPING_SPACES: [char; 5] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\''];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dialect {
    separator: &'static str,
    /// `None` while no number has shown it.
    decimal_mark: Option<char>,
    /// Whether texts stand between apostrophes, as in PhysioNet's export.
    has_apostrophes: bool,
}

impl Dialect {
    pub(crate) fn detect(lines: &[Line]) -> Self {
        let lines: Vec<_> = lines.iter().filter(|line| !line.is_comment()).collect();
        let some = &lines[lines.len().saturating_sub(60)..];
        let is_quoted = |line: &&Line| {
            let text = line.text.trim_start_matches('"');
            text.starts_with('\'') && text.matches('\'').count() >= 4
        };
        let has_apostrophes = lines.iter().take(5).any(is_quoted);
        let with = |separator| Self {
            has_apostrophes,
            ..Self::separated_by(separator)
        };
        // The share of values among the fields. Short lines count as one field that is none.
        let score = |dialect: &Self| {
            let (mut values, mut all, mut widest) = (0, 0, 0);
            for fields in some.iter().map(|line| dialect.split_all(&line.text).0) {
                let filled = fields.iter().filter(|field| !field.is_empty());
                all += filled.clone().count();
                if fields.len() >= 2 {
                    values += filled.filter(|field| dialect.is_value(field)).count();
                    widest = widest.max(fields.len());
                }
            }
            (values * 1000 / all.max(1), widest > 0)
        };
        let best = SEPARATORS.into_iter().rev().map(with).max_by_key(score);
        let mut dialect = best.unwrap_or(with(","));
        // Spaces also stand within dates, titles and numbers, so they are the last resort.
        if dialect.separator == " " {
            let others = SEPARATORS[..5]
                .iter()
                .rev()
                .map(|separator| with(separator));
            dialect = others
                .max_by_key(score)
                .filter(|other| score(other).0 > 500)
                .unwrap_or(dialect);
        }
        if dialect.separator == ", " && !lines.iter().any(|line| dialect.has_decimal_comma(line)) {
            dialect.separator = ",";
        }
        let fields = Vec::from_iter(lines.iter().flat_map(|line| dialect.split(&line.text)));
        let mut dialect = dialect.with_decimal_mark_of(fields.iter().map(|field| field.as_ref()));
        // Where commas separate, one in a quoted number that shows no decimal mark groups thousands.
        let is_grouped =
            |field: &Cow<'_, str>| field.contains(',') && dialect.number(field).is_some();
        if dialect.separator == "," && fields.iter().any(is_grouped) {
            dialect.decimal_mark.get_or_insert('.');
        }
        dialect
    }

    pub(crate) fn separated_by(separator: &'static str) -> Self {
        Self {
            separator,
            decimal_mark: None,
            has_apostrophes: false,
        }
    }

    /// The same, with the decimal mark that most of these fields show.
    pub(crate) fn with_decimal_mark_of<'a>(
        mut self,
        fields: impl Iterator<Item = &'a str>,
    ) -> Self {
        let marks = Vec::from_iter(fields.filter_map(evident_decimal_mark));
        let commas = marks.iter().filter(|&&it| it == ',').count();
        self.decimal_mark =
            (!marks.is_empty()).then_some(if commas * 2 > marks.len() { ',' } else { '.' });
        self
    }

    fn has_decimal_comma(&self, line: &Line) -> bool {
        let fields = self.split(&line.text);
        self.is_row(&fields)
            && fields
                .iter()
                .any(|field| field.contains(',') && self.is_value(field))
    }

    /// The same, for a table of one column, in which nothing separates.
    pub(crate) fn for_one_column(self) -> Self {
        Self {
            separator: ";",
            ..self
        }
    }

    /// The same, for a file whose numbers are whole unless they show otherwise.
    pub(crate) fn for_whole_numbers(self) -> Self {
        Self {
            decimal_mark: self.decimal_mark.or(Some('\0')),
            ..self
        }
    }

    /// The fields of a line, unquoted and trimmed, without any empty ones at the end.
    pub(crate) fn split<'a>(&self, line: &'a str) -> Vec<Cow<'a, str>> {
        let mut fields = self.split_all(line).0;
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        fields
    }

    /// All fields of a line, and whether it ends within quotes.
    pub(crate) fn split_all<'a>(&self, line: &'a str) -> (Vec<Cow<'a, str>>, bool) {
        let mut fields = Vec::with_capacity(36);
        let mut rest = line;
        loop {
            rest = rest.trim_start_matches(' ');
            let mut inside = None;
            if let Some(quoted) = rest.strip_prefix('"') {
                let Some(end) = closing_quote(quoted) else {
                    fields.push(quoted.into());
                    return (fields, true);
                };
                inside = Some(&quoted[..end]);
                rest = &quoted[end + 1..];
            }
            let end = match self.separator.as_bytes() {
                &[single] => rest.bytes().position(|byte| byte == single),
                _ => rest.find(self.separator),
            };
            let bare = rest[..end.unwrap_or(rest.len())].trim();
            fields.push(match inside {
                Some(text) if !bare.is_empty() => format!("{text}{bare}").into(),
                Some(text) if text.contains('"') => text.replace("\"\"", "\"").into(),
                Some(text) if self.has_apostrophes => text.trim_matches([' ', '\'']).into(),
                Some(text) => text.trim_matches(' ').into(),
                None if self.has_apostrophes => bare.trim_matches('\'').trim().into(),
                None => bare.into(),
            });
            match end {
                Some(end) => rest = &rest[end + self.separator.len()..],
                None => return (fields, false),
            }
        }
    }

    fn is_value(&self, field: &str) -> bool {
        let is_hex =
            matches!(field.len(), 2 | 4 | 6) && field.bytes().all(|it| it.is_ascii_hexdigit());
        is_hex || self.number(field).is_some() || Stamp::of_text(field).is_some()
    }

    /// Whether these fields are mostly values, unlike a title or column names.
    pub(crate) fn is_row(&self, fields: &[Cow<'_, str>]) -> bool {
        let filled = fields.iter().filter(|field| !field.is_empty());
        let values = filled.clone().filter(|field| self.is_value(field)).count();
        let is_names = fields
            .iter()
            .any(|field| field.eq_ignore_ascii_case("sample"));
        fields.len() >= 3 && values >= 2 && values * 5 >= filled.count() * 2 && !is_names
    }

    /// A finite number.
    pub(crate) fn number(&self, field: &str) -> Option<f64> {
        let plain = matches!(self.decimal_mark, None | Some('.')).then(|| field.parse().ok());
        let number: f64 = plain
            .flatten()
            .or_else(|| self.respelt(field)?.parse().ok())?;
        number.is_finite().then_some(number)
    }

    /// A number as Rust spells it: without grouping, and with a point and a plain minus.
    fn respelt(&self, field: &str) -> Option<String> {
        let (sign, digits) = match field.strip_prefix(['-', '−']) {
            Some(digits) => ("-", digits),
            None => ("", field),
        };
        let mark = evident_decimal_mark(digits)
            .filter(|_| digits.contains(['.', ',']))
            .or(self.decimal_mark)
            .unwrap_or(if digits.contains(',') { ',' } else { '.' });
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let is_grouping = |it: char| matches!(it, '.' | ',') || GROUPING_SPACES.contains(&it);
        let groups: Vec<_> = whole.split(is_grouping).collect();
        let is_grouped = groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3);
        let point = if fraction.is_empty() { "" } else { "." };
        (groups.len() == 1 || (is_grouped && !groups[0].is_empty()))
            .then(|| format!("{sign}{}{point}{fraction}", groups.concat()))
    }

    /// A time: as text, or as seconds, milliseconds or less since 1970.
    pub(crate) fn stamp(&self, field: &str) -> Option<Stamp> {
        match field.contains(':') {
            true => Stamp::of_text(field),
            false => Stamp::of_number(self.number(field)?),
        }
    }
}

/// Where a quoted field ends, given the text after its opening quote.
fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        from = at + 2;
    }
}

/// The decimal mark that a number can only have. `1,234` shows none, while `1,234,567` shows a point.
fn evident_decimal_mark(field: &str) -> Option<char> {
    let digits = field.trim_start_matches(['-', '−', '+']);
    let is_numeric =
        |it: char| it.is_ascii_digit() || ".,eE+-".contains(it) || GROUPING_SPACES.contains(&it);
    let at = digits
        .rfind(['.', ','])
        .filter(|_| digits.chars().all(is_numeric))?;
    let (whole, mark, after) = (
        &digits[..at],
        char::from(digits.as_bytes()[at]),
        &digits[at + 1..],
    );
    let may_group = after.len() == 3
        && after.bytes().all(|byte| byte.is_ascii_digit())
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0');
    match whole.contains(mark) {
        true => Some(if mark == '.' { ',' } else { '.' }),
        false => (!may_group).then_some(mark),
    }
}
