//! Events in text: a table of onsets, or a hypnogram of one stage a line.

use super::{DAY, seconds_to_reading};
use crate::{
    Event,
    import::text::{Dialect, Stamp, quoted},
};
use meower_model::{Description, Error, Result, text::parse_seconds};
use std::path::Path;

/// The first words of columns' names, the likeliest first.
const ONSETS: &str = "onset start begin time timestamp seconds elapsed clock sample";
const DURATIONS: &str = "duration dur length";
const ENDS: &str = "end stop offset";
const TEXTS: &str = "trial text description annotation label marker event stage stages sleep hypnogram \
                     hypno score condition name type value";

struct Row {
    line: u64,
    cells: Vec<String>,
}

impl Row {
    /// Empty where there is no value.
    fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).map_or("", String::as_str);
        if cell.eq_ignore_ascii_case("n/a") {
            ""
        } else {
            cell
        }
    }
}

fn words(name: &str) -> Vec<String> {
    let words = name
        .split(|it: char| !it.is_alphanumeric())
        .filter(|it| !it.is_empty());
    words.map(str::to_lowercase).collect()
}

/// The columns whose names begin with one of `names`, the likeliest first.
fn columns_named(header: &[Vec<String>], names: &str) -> Vec<usize> {
    let named =
        |name| (0..header.len()).filter(move |&at| header[at].first().is_some_and(|it| it == name));
    names.split_whitespace().flat_map(named).collect()
}

fn is_remark(line: &str) -> bool {
    line.trim_start_matches([' ', '"'])
        .starts_with(['#', '%', '*', '`'])
        || line.starts_with("sep=")
}

/// The rows that have a value, and the separator. A table of one column has `None`.
fn rows_of(text: &str) -> (Vec<Row>, Option<&'static str>) {
    let text = text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let lines = || {
        text.lines()
            .filter(|it| !it.trim().is_empty() && !is_remark(it))
    };
    let is_usual =
        |has: &dyn Fn(&str) -> bool| lines().filter(|it| has(it)).count() * 2 > lines().count();
    let is_spaced = |line: &str| {
        line.trim()
            .split_once(' ')
            .is_some_and(|it| it.0.parse::<f64>().is_ok())
    };
    let separator = ["\t", ";", ",", "|"]
        .into_iter()
        .find(|it| is_usual(&|line| line.contains(it)));
    let separator = separator.or(is_usual(&is_spaced).then_some(" "));
    let dialect = Dialect::separated_by(separator.unwrap_or("\t"));
    let (mut rows, mut lines) = (Vec::new(), (1..).zip(text.lines()));
    while let Some((line, first)) = lines.next() {
        let mut whole = first.to_owned();
        // A quoted cell may hold line ends. One that is never closed costs only a few lines.
        for _ in 0..if is_remark(first) { 0 } else { 20 } {
            let Some((_, next)) = dialect.split_all(&whole).1.then(|| lines.next()).flatten()
            else {
                break;
            };
            whole = format!("{whole}\n{next}");
        }
        let cells = Vec::from_iter(dialect.split(&whole).into_iter().map(String::from));
        if !is_remark(first) {
            rows.push(Row { line, cells });
        }
    }
    // Some editors put an empty line after every other.
    let is_doubled = rows.len() > 2 && rows.iter().skip(1).step_by(2).all(|it| it.cells.is_empty());
    rows.retain(|it| !(is_doubled && it.cells.is_empty()));
    while rows.pop_if(|it| it.cells.is_empty()).is_some() {}
    let blank = rows.iter().take_while(|it| it.cells.is_empty()).count();
    (rows.split_off(blank), separator)
}

/// Which column holds what.
struct Layout {
    header: Vec<Vec<String>>,
    /// A hypnogram has none.
    onset: Option<usize>,
    duration: Option<usize>,
    end: Option<usize>,
    /// The first of these that has a value counts.
    texts: Vec<usize>,
    is_spaced: bool,
}

impl Layout {
    /// Takes the header off `rows`, if they have one.
    fn of(rows: &mut Vec<Row>, dialect: &Dialect, separator: Option<&str>) -> Self {
        let is_time = |cell: &str| {
            dialect.number(cell).is_some()
                || Stamp::of_text(cell).is_some()
                || parse_seconds(cell).is_ok()
        };
        let is_spaced = separator == Some(" ");
        let Some(first) = rows.first() else {
            return Self {
                header: Vec::new(),
                onset: None,
                duration: None,
                end: None,
                texts: Vec::new(),
                is_spaced,
            };
        };
        let mut header = Vec::from_iter(first.cells.iter().map(|it| words(it)));
        let is_header = match separator {
            Some(_) => !first.cells.iter().any(|it| is_time(it)),
            // "Sleep stage" names a column, and "Sleep stage W" is a stage.
            None => {
                header[0]
                    .iter()
                    .all(|word| TEXTS.split_whitespace().any(|it| it == word))
                    && !header[0].is_empty()
            }
        };
        match is_header {
            true => drop(rows.remove(0)),
            false => header.clear(),
        }
        let column = |names| columns_named(&header, names).first().copied();
        let (mut onset, mut duration, end) = (column(ONSETS), column(DURATIONS), column(ENDS));
        let mut texts = columns_named(&header, TEXTS);
        let filled = || rows.iter().filter(|it| !it.cells.is_empty());
        let width = filled().map(|it| it.cells.len()).max().unwrap_or(1);
        let numbers_epochs = |from: u64| {
            filled().count() > 2
                && (from..)
                    .zip(filled())
                    .all(|(number, it)| it.cell(0) == number.to_string())
        };
        let says_epoch = header
            .first()
            .and_then(|it| it.first())
            .is_some_and(|it| it == "epoch");
        let is_numbered =
            says_epoch || (width == 2 && !is_header && (numbers_epochs(0) || numbers_epochs(1)));
        if onset.is_none() && width > 1 && !is_numbered && texts.is_empty() {
            let has_durations =
                width > 2 && filled().all(|it| it.cell(1).is_empty() || is_time(it.cell(1)));
            onset = Some(0);
            duration = duration.or(has_durations.then_some(1));
        }
        if texts.is_empty() {
            let used = [onset, duration, end, is_numbered.then_some(0)];
            texts.extend((0..width).find(|&at| !used.contains(&Some(at))));
        }
        Self {
            header,
            onset,
            duration,
            end,
            texts,
            is_spaced,
        }
    }

    fn text(&self, row: &Row) -> String {
        match self.texts.iter().find(|&&at| !row.cell(at).is_empty()) {
            Some(&at) if self.is_spaced && self.header.is_empty() => row.cells[at..].join(" "),
            Some(&at) => row.cell(at).into(),
            None => String::new(),
        }
    }

    fn says(&self, column: usize, wanted: &[&str]) -> bool {
        self.header
            .get(column)
            .is_some_and(|name| name.iter().any(|it| wanted.contains(&it.as_str())))
    }
}

/// What a file of events is read for.
pub(super) struct Context<'a> {
    pub path: &'a Path,
    pub recording: &'a Description,
    /// Where the recording's last part ends, in seconds.
    pub end: f64,
    pub stage_length: f64,
}

impl Context<'_> {
    /// The events, in seconds from the recording's sample 0.
    pub(crate) fn read(&self, text: &str, notes: &mut Vec<String>) -> Result<Vec<Event>> {
        let (mut rows, separator) = rows_of(text);
        let cells = rows.iter().flat_map(|it| &it.cells).map(String::as_str);
        let dialect = Dialect::separated_by(separator.unwrap_or("\t")).with_decimal_mark_of(cells);
        let layout = Layout::of(&mut rows, &dialect, separator);
        let Some(onset) = layout.onset else {
            return self.hypnogram(&rows, &layout, &dialect, notes);
        };
        rows.retain(|it| !it.cells.is_empty());
        let onsets = self.times(&rows, onset, &layout, &dialect, notes)?;
        let ends = layout.end.filter(|_| layout.duration.is_none());
        let ends = ends
            .map(|column| self.times(&rows, column, &layout, &dialect, &mut Vec::new()))
            .transpose()?;
        let mut events = Vec::new();
        for (at, row) in rows.iter().enumerate() {
            let time = onsets[at].ok_or_else(|| self.mistake(row, "it has no onset".into()))?;
            let duration = match (layout.duration, &ends) {
                (Some(column), _) => self.seconds(row, column, &layout, &dialect)?,
                (None, Some(ends)) => ends[at].map(|end| end - time),
                (None, None) => None,
            };
            if duration.is_some_and(|it| it < 0.0) {
                return Err(self.mistake(row, "it ends before it begins".into()));
            }
            let text = Some(layout.text(row)).filter(|it| !it.is_empty());
            events.push(Event::new(
                time,
                duration.unwrap_or(0.0),
                text.unwrap_or("event".into()),
            ));
        }
        Ok(events)
    }

    fn mistake(&self, row: &Row, cause: String) -> Error {
        Error::malformed(self.path, format!("line {}", row.line), cause)
    }

    /// A length of time, in the unit that the cell or its column's name says.
    fn seconds(
        &self,
        row: &Row,
        column: usize,
        layout: &Layout,
        dialect: &Dialect,
    ) -> Result<Option<f64>> {
        let units: [(&[_], _); 4] = [
            (&["ms", "msec", "milliseconds"], 1e-3),
            (&["min", "minutes"], 60.0),
            (&["h", "hours"], 3600.0),
            (&["sample", "samples"], 1.0 / self.recording.nominal_rate),
        ];
        let unit = units
            .iter()
            .find(|it| layout.says(column, it.0))
            .map_or(1.0, |it| it.1);
        let cell = row.cell(column);
        let spelt = || match Stamp::of_text(cell) {
            Some(Stamp::OfDay(nanos) | Stamp::Elapsed(nanos)) => Some(nanos as f64 / 1e9),
            _ => parse_seconds(cell).ok(),
        };
        match dialect.number(cell).map(|it| it * unit).or_else(spelt) {
            None if !cell.is_empty() => Err(self.mistake(
                row,
                format!(
                    "{} is no time; give seconds, or hours:minutes:seconds",
                    quoted(cell)
                ),
            )),
            seconds => Ok(seconds),
        }
    }

    /// A column of moments, in seconds from the recording's sample 0.
    fn times(
        &self,
        rows: &[Row],
        column: usize,
        layout: &Layout,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<f64>>> {
        let recording = self.recording;
        let start = recording.clock.as_ref().map(|it| it.nanos_at(0));
        let time = |row: &Row| {
            let no_clock = || {
                self.mistake(
                    row,
                    "it has a date, but the recording does not tell when it was made".into(),
                )
            };
            match dialect.stamp(row.cell(column)) {
                // MNE counts from 1970 where it knows no start.
                Some(Stamp::Local(nanos) | Stamp::Utc(nanos))
                    if (nanos as f64) < 30.0 * DAY * 1e9 =>
                {
                    Ok(Some(nanos as f64 / 1e9))
                }
                Some(Stamp::Local(reading)) => seconds_to_reading(reading, recording)
                    .map(Some)
                    .ok_or_else(no_clock),
                Some(Stamp::Utc(nanos)) => start
                    .map(|it| Some(nanos.saturating_sub(it) as f64 / 1e9))
                    .ok_or_else(no_clock),
                _ => self.seconds(row, column, layout, dialect),
            }
        };
        let elapsed = rows.iter().map(time).collect::<Result<Vec<_>>>()?;
        let first = rows
            .iter()
            .find(|it| matches!(Stamp::of_text(it.cell(column)), Some(Stamp::OfDay(_))));
        let Some((first, reading)) = first.zip(recording.reading_at(0)) else {
            return Ok(elapsed);
        };
        // The time of day that lies nearest to the recording's middle.
        let on_clock = |seconds: f64| {
            let lag = (seconds - reading as f64 / 1e9 - self.end / 2.0 + DAY / 2.0).rem_euclid(DAY)
                - DAY / 2.0
                + self.end / 2.0;
            seconds_to_reading(reading.saturating_add((lag * 1e9) as i64), recording).unwrap_or(lag)
        };
        let of_day = Vec::from_iter(elapsed.iter().map(|it| it.map(on_clock)));
        let within = |times: &[Option<f64>]| {
            times
                .iter()
                .flatten()
                .filter(|it| (0.0..=self.end).contains(*it))
                .count()
        };
        let is_of_day = match within(&of_day).cmp(&within(&elapsed)) {
            _ if layout.says(column, &["clock", "day"]) => true,
            _ if layout.says(column, &["elapsed"]) => false,
            std::cmp::Ordering::Equal if within(&elapsed) > 0 && on_clock(0.0).abs() >= 1.0 => {
                let cause = "its times may be times of day, or count from the start; name their column \"clock\" or \"elapsed\"";
                return Err(self.mistake(first, cause.into()));
            }
            order => order.is_gt(),
        };
        notes.push(match is_of_day {
            true => format!(
                "their times are taken as times of day in {}",
                recording.shown_zone()
            ),
            false => "their times are taken to count from the start".into(),
        });
        Ok(if is_of_day { of_day } else { elapsed })
    }

    /// An empty line is an epoch without a stage.
    fn hypnogram(
        &self,
        rows: &[Row],
        layout: &Layout,
        dialect: &Dialect,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Event>> {
        let (mut events, length) = (Vec::<Event>::new(), self.stage_length);
        let mut last = String::new();
        for (epoch, row) in rows.iter().enumerate() {
            // NumPy saves the stage 2 as 2.000000000000000000e+00.
            let text = match dialect.number(&layout.text(row)) {
                Some(code) if code.fract() != 0.0 || code.abs() > 99.0 => {
                    return Err(self.mistake(
                        row,
                        format!(
                            "{code} is no sleep stage; if it is a time, name its column \"onset\""
                        ),
                    ));
                }
                Some(code) => code.to_string(),
                None => layout.text(row),
            };
            match events.last_mut().filter(|_| text == last) {
                _ if text.is_empty() => {}
                Some(event) => event.duration += length,
                None => events.push(Event::new(epoch as f64 * length, length, &text)),
            }
            last = text;
        }
        notes.push(format!(
            "it is read as a hypnogram of {} stages of {length} s",
            rows.len()
        ));
        let covered = rows.len() as f64 * length;
        if (covered - self.end).abs() > length {
            notes.push(format!(
                "those last {covered} s, but the recording {:.0} s, so check --stage-length",
                self.end
            ));
        }
        Ok(events)
    }
}
