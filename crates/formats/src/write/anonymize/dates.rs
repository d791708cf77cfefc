//! Finds dates in text. Numbers that may be something else count only near a known date.

use super::words::{Class, Folded};
use jiff::{Timestamp, civil::Date, tz::Offset};
use std::ops::Range;

/// In English, German, French, Spanish, Italian and Dutch.
const MONTHS: [&str; 12] = [
    "jan january januar janvier enero gennaio januari",
    "feb february februar fevrier febrero febbraio februari",
    "mar march marz maerz mrz mars marzo maart",
    "apr april avril abril aprile",
    "may mai mayo maggio mei",
    "jun june juni juin junio giugno",
    "jul july juli juillet julio luglio",
    "aug august aout agosto augustus",
    "sep sept september septembre septiembre settembre",
    "oct october okt oktober octobre octubre ottobre",
    "nov november novembre noviembre",
    "dec december dez dezember decembre diciembre dicembre",
];
/// What may stand between the fields of a date, besides punctuation.
const LINKS: [&str; 11] = [
    "", "st", "nd", "rd", "th", "of", "thof", "de", "er", "年", "月",
];
/// The places of year, month and day.
const ORDERS: [[usize; 3]; 3] = [[0, 1, 2], [2, 1, 0], [2, 0, 1]];
/// How far a date may lie from a known one: in the same study, and the same but for the time zone.
const SAME_STUDY_DAYS: i64 = 366;
const SAME_DAY_DAYS: i64 = 2;

/// A number, or the name of a month.
#[derive(Clone, Copy)]
struct Field<'a> {
    text: &'a str,
    start: usize,
    named_month: Option<i8>,
}

impl<'a> Field<'a> {
    fn digits(text: &'a str) -> Self {
        Self {
            text,
            start: 0,
            named_month: None,
        }
    }

    fn end(&self) -> usize {
        self.start + self.text.len()
    }

    fn day(&self) -> Option<i8> {
        self.text.parse().ok().filter(|_| self.text.len() <= 2)
    }

    fn month(&self) -> Option<i8> {
        self.named_month.or(self.day())
    }

    fn full_year(&self) -> Option<i16> {
        self.text
            .parse()
            .ok()
            .filter(|year| (1900..2100).contains(year))
    }

    fn years(&self) -> Vec<i16> {
        let short = self.day().filter(|_| self.text.len() == 2).map(i16::from);
        let centuries = short
            .into_iter()
            .flat_map(|year| [1900 + year, 2000 + year]);
        centuries.chain(self.full_year()).collect()
    }
}

/// The dates that three fields can mean.
fn readings([year, month, day]: [Field<'_>; 3]) -> impl Iterator<Item = Date> + use<> {
    let month = month.month();
    let day = day.day();
    let years = year.years().into_iter();
    years.filter_map(move |year| Date::new(year, month?, day?).ok())
}

fn is_near(date: Date, known: &[Date], days: i64) -> bool {
    (known.iter()).any(|&known| date.duration_since(known).as_hours().abs() <= 24 * days)
}

fn is_full_date(fields: [Field<'_>; 3], links: [&str; 2], known: &[Date]) -> bool {
    let is_punctuated = links[0] == links[1] && !links[0].trim().is_empty();
    ORDERS.into_iter().any(|order| {
        let [year, month, day] = order.map(|at| fields[at]);
        let signs = [year.full_year().is_some(), is_punctuated];
        readings([year, month, day]).any(|date| {
            let is_likely = known.is_empty() || is_near(date, known, SAME_STUDY_DAYS);
            month.named_month.is_some()
                || signs == [true; 2]
                || (is_likely && signs.contains(&true))
        })
    })
}

/// A month with its day or its year.
fn is_part_of_date(month: Field<'_>, other: Field<'_>, link: &str, known: &[Date]) -> bool {
    let in_month = || {
        known
            .iter()
            .filter(|date| Some(date.month()) == month.month())
    };
    if month.named_month.is_some() {
        // `dec 2` and `may 1` need not be dates.
        let is_month = month.text.len() != 3 || in_month().next().is_some();
        let is_day = other.day().is_some_and(|day| (1..=31).contains(&day));
        return other.full_year().is_some() || (is_month && is_day);
    }
    let is_known = |date: &Date| {
        let is_its_day = |day: i8| i64::from(day - date.day()).abs() < SAME_DAY_DAYS;
        other.full_year() == Some(date.year())
            || (other.text.len() == 2 && other.day().is_some_and(is_its_day))
    };
    month.text.len() == 2 && [".", "/", "-"].contains(&link) && in_month().any(is_known)
}

/// A date without separators, perhaps followed by a time, or a count of seconds since 1970.
fn is_compact_date(digits: &str, known: &[Date]) -> bool {
    let cut = |widths: [usize; 3]| {
        let (first, rest) = digits.split_at(widths[0]);
        let (second, rest) = rest.split_at(widths[1]);
        [first, second, &rest[..widths[2]]].map(Field::digits)
    };
    let any_near = |fields: [Field<'_>; 3], days| {
        let mut dates = ORDERS
            .into_iter()
            .flat_map(|order| readings(order.map(|at| fields[at])));
        dates.any(|date| is_near(date, known, days))
    };
    let since_1970 = || {
        let moment = Timestamp::from_second(digits[..10].parse().ok()?).ok()?;
        Some(Offset::UTC.to_datetime(moment).date())
    };
    let length = digits.len();
    let has_full_year = matches!(length, 8 | 10 | 12 | 14 | 17)
        && (readings(cut([4, 2, 2])).next().is_some() || any_near(cut([2, 2, 4]), SAME_STUDY_DAYS));
    has_full_year
        || (matches!(length, 6 | 10 | 12) && any_near(cut([2, 2, 2]), SAME_DAY_DAYS))
        || (matches!(length, 10 | 13 | 16 | 19)
            && since_1970().is_some_and(|date| is_near(date, known, SAME_STUDY_DAYS)))
}

fn fields<'a>(folded: &'a Folded<'_>) -> Vec<Field<'a>> {
    let mut fields = Vec::new();
    for run in &folded.runs {
        let text = folded.at(&run.place);
        let is_named = |names: &&str| names.split(' ').any(|name| name == text);
        let named_month = match run.class {
            Class::Digits if folded.text[run.place.end..].starts_with('月') => text.parse().ok(),
            Class::Letters => MONTHS.iter().position(is_named).map(|at| at as i8 + 1),
            _ => None,
        };
        if named_month.is_some() || run.class == Class::Digits {
            fields.push(Field {
                text,
                start: run.place.start,
                named_month,
            });
        }
    }
    fields
}

/// Where the dates are in the folded text. `known` are those of the recording and the birth.
pub(super) fn find(folded: &Folded<'_>, known: &[Date]) -> Vec<Range<usize>> {
    let fields = fields(folded);
    let link = |before: Field<'_>, after: Field<'_>| {
        let text = folded.at(&(before.end()..after.start));
        let words = text.replace([' ', '-', '.', '/', '_', ',', '\\'], "");
        LINKS.contains(&words.as_str()).then_some(text)
    };
    let mut found = Vec::new();
    for (index, &first) in fields.iter().enumerate() {
        if first.named_month.is_none() && is_compact_date(first.text, known) {
            found.push(first.start..first.end());
        }
        let next = |before, index: usize| {
            let after = *fields.get(index)?;
            Some((link(before, after)?, after))
        };
        let Some((one, second)) = next(first, index + 1) else {
            continue;
        };
        if is_part_of_date(first, second, one, known) || is_part_of_date(second, first, one, known)
        {
            found.push(first.start..second.end());
        }
        if let Some((two, third)) = next(second, index + 2)
            && is_full_date([first, second, third], [one, two], known)
        {
            found.push(first.start..third.end());
        }
    }
    found
}
