//! Which column of a table of events holds what: by its name, or else by its values.

use super::{
    context::Context,
    heading::{DURATIONS, ENDS, Header, Heading},
    stages::{NO_STAGE, are_stages, is_stage},
    times::{TimeColumn, Unit},
    values::{SAME_TIME, Values, are_whole, rises},
};
use crate::read::text::{Dialect, Notation, Row, Sheet, Stamp, is_spreadsheet_error, quoted};
use meower_model::{Notice, Result, text::count};

/// Whose annotations a table holds, where that tells more than its columns do.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mne {
    /// Seconds, below the time that they count from.
    Text(Option<Stamp>),
    /// Its three names, which others use too.
    Csv,
}

#[derive(Default)]
pub(super) struct Layout {
    pub dialect: Dialect,
    pub notation: Notation,
    pub first_line: u64,
    /// Some editors put an empty line after every other.
    pub lines_per_row: u64,
    /// Without it, each row begins where the one before ends.
    pub onset: Option<TimeColumn>,
    pub duration: Option<TimeColumn>,
    pub end: Option<TimeColumn>,
    /// The numbers of a hypnogram's epochs.
    pub epoch: Option<usize>,
    /// The onset once more, as a sample's number.
    pub sample: Option<usize>,
    pub mne: Option<Mne>,
    /// Whether its texts are sleep stages, by their column's name or their own.
    pub has_stages: bool,
    /// The text of rows that have none.
    pub kind: String,
    /// What was assumed of it.
    pub notes: Vec<Notice>,
    /// The first of these that has a value counts.
    texts: Vec<usize>,
    stage: Option<usize>,
    /// Whether the text runs to the end of the row, since spaces separate.
    has_spaced_text: bool,
}

impl Layout {
    pub(super) fn of(preview: &Sheet, context: &Context<'_>) -> Result<Self> {
        let heading = Heading::of(preview);
        let header = &heading.header;
        let mut values = Values {
            rows: &heading.body,
            header,
            context,
            preview,
            notation: preview.notation,
        };
        let onset = header.onsets().find(|&column| values.are_times(column));
        let onset = onset.or(header.onsets().next());
        values.settle_grouping(onset);
        let column = |index| values.time_column(index);
        let skips_a_line = |pair: &[Row]| (pair[1].line - pair[0].line).is_multiple_of(2);
        let is_doubled = preview.rows.len() > 1 && preview.rows.windows(2).all(skips_a_line);
        let mut layout = Self {
            dialect: preview.dialect,
            notation: values.notation,
            first_line: heading.first_line,
            lines_per_row: if is_doubled { 2 } else { 1 },
            onset: onset.map(column),
            duration: header.beside(onset, DURATIONS).map(column),
            end: header.beside(onset, ENDS).map(column),
            epoch: values.counter(),
            sample: header
                .column("sample")
                .filter(|&sample| Some(sample) != onset),
            mne: mne(preview, header),
            kind: kind(&heading.titles).unwrap_or("event".into()),
            texts: header.texts(),
            stage: header.stage(),
            ..Self::default()
        };
        if header.is_empty() && values.are_mne_events() {
            layout.onset.insert(column(0)).unit = Some(Unit::Samples { first: 0.0 });
            layout.texts = vec![values.width() - 1];
            layout.note("it is read as MNE's events, in samples");
        } else if layout.onset.is_none() {
            layout.guess_times(&values)?;
        }
        if layout.texts.is_empty() {
            layout.guess_text(&values);
        }
        let texts = Vec::from_iter(values.rows.iter().map(|row| layout.text(row)));
        let is_scored = |stage| {
            let mut cells = values.rows.iter().map(|row| row.value(stage));
            values.are_times(stage) || cells.any(is_stage)
        };
        layout.has_stages = are_stages(&texts) || layout.stage.is_some_and(is_scored);
        layout.settle_lone_column(&values)?;
        layout.settle_units(&values)?;
        if !header.is_empty() && !header.is_known() {
            let line = heading.first_line - 1;
            layout.note(&format!("line {line} is taken for the columns' names"));
        }
        if !heading.titles.is_empty() {
            let lines = count(heading.titles.len(), "line");
            layout.note(&format!("{lines} above the table left out"));
        }
        Ok(layout)
    }

    fn note(&mut self, text: &str) {
        self.notes.push(Notice::new("events_layout", text));
    }

    pub(super) fn is_hypnogram(&self) -> bool {
        self.time_columns().next().is_none()
    }

    fn time_columns(&self) -> impl Iterator<Item = usize> {
        let columns = [self.onset, self.duration, self.end];
        columns.into_iter().flatten().map(|column| column.index)
    }

    /// Whether a column holds times or the numbers of epochs.
    fn is_timing(&self, column: usize) -> bool {
        self.epoch == Some(column) || self.time_columns().any(|other| other == column)
    }

    /// A row's text, unless a spreadsheet has lost it.
    pub(super) fn checked_text(&self, row: &Row, context: &Context<'_>) -> Result<String> {
        let text = self.text(row);
        if is_spreadsheet_error(&text) {
            let what = "a spreadsheet's error, and its value is lost";
            return Err(context.wrong_cell(row.line, &text, what));
        }
        Ok(text)
    }

    fn text(&self, row: &Row) -> String {
        let is_filled = |&&column: &&usize| !row.value(column).is_empty();
        let Some(&column) = self.texts.iter().find(is_filled) else {
            return String::new();
        };
        if self.has_spaced_text {
            return row.cells[column..].join(" ");
        }
        // Some tables give each row the stage in which it falls, and spell a stage's own row `SLEEP-S2`.
        let own = row.value(column);
        let stage = self.stage.map(|stage| row.value(stage));
        let text = stage
            .filter(|stage| !stage.is_empty() && is_stage(own))
            .unwrap_or(own);
        // NumPy saves the code 2 as 2.000000000000000000e+00.
        let is_respelt = self.is_hypnogram() || text.contains("e+");
        match self.notation.number(text).filter(|_| is_respelt) {
            Some(code) => code.to_string(),
            None => text.into(),
        }
    }

    /// Finds the onsets among the columns whose names say nothing, and what follows them.
    fn guess_times(&mut self, values: &Values<'_>) -> Result<()> {
        let is_free = |column: &usize| {
            values.are_times(*column) && !self.is_timing(*column) && !self.texts.contains(column)
        };
        let Some(first) = (0..values.width()).find(is_free) else {
            return Ok(());
        };
        let columns = values.width() - usize::from(self.epoch.is_some());
        if columns == 1 {
            // Only times rise from row to row for so long, and stages' codes are small.
            let numbers = values.numbers(first);
            if numbers.len() > 2 && rises(&numbers) && numbers[numbers.len() - 1] > 9.0 {
                let cell = quoted(values.rows[0].value(first));
                return values.refuse(&format!("{cell} is {NO_STAGE}"));
            }
            return Ok(());
        }
        if values.rows.len() == 1
            && columns > 4
            && (0..columns).all(|column| values.are_times(column))
        {
            return values
                .refuse("it is one row of numbers; give each event or stage a line of its own");
        }
        if !values.header.is_empty() && !values.numbers(first).is_sorted() {
            return Ok(());
        }
        let has_second = is_free(&(first + 1)) && self.time_columns().next().is_none();
        self.onset = Some(values.time_column(first));
        if has_second {
            self.guess_second(values, first, columns == 2)?;
        }
        Ok(())
    }

    /// Tells whether the numbers that follow the onsets are ends, durations or codes.
    fn guess_second(&mut self, values: &Values<'_>, onset: usize, is_last: bool) -> Result<()> {
        let column = values.time_column(onset + 1);
        let pair = |row: &&Row| Some((values.number(row, onset)?, values.number(row, onset + 1)?));
        let (onsets, seconds): (Vec<_>, Vec<_>) = values.rows.iter().filter_map(pair).unzip();
        let tiles = |end_of: &dyn Fn(usize) -> f64| {
            onsets.len() > 1
                && (1..onsets.len()).all(|row| (end_of(row - 1) - onsets[row]).abs() < SAME_TIME)
        };
        let durations_tile = tiles(&|row| onsets[row] + seconds[row]);
        let follow_onsets = (0..onsets.len()).all(|row| seconds[row] >= onsets[row]);
        let may_be_ends = onsets.len() > 1
            && follow_onsets
            && seconds.is_sorted()
            && seconds[0] < seconds[seconds.len() - 1];
        if may_be_ends && durations_tile && tiles(&|row| seconds[row]) {
            return values.refuse(
                "its second times may be durations or ends; name the columns, as in onset,end,text",
            );
        }
        let has_decimals = values.rows.iter().any(|row| {
            let cell = row.value(onset + 1);
            cell.contains(['.', ',', ':']) && !cell.contains("e+")
        });
        let may_be_codes = is_last && are_whole(&seconds) && !has_decimals;
        let overlap = (1..onsets.len()).any(|row| seconds[row - 1] > onsets[row]);
        if may_be_ends && !durations_tile && !(may_be_codes && overlap) {
            self.end = Some(column);
            self.note("its second times are taken as the events' ends");
        } else if may_be_codes && !durations_tile {
            self.note("its second column is taken as the events' codes");
        } else {
            self.duration = Some(column);
        }
        Ok(())
    }

    /// The first column that has no other use, and rather one after the times than one before.
    fn guess_text(&mut self, values: &Values<'_>) {
        let width = values.width();
        let after = self.time_columns().max().map_or(0, |last| last + 1);
        let is_free = |&column: &usize| !self.is_timing(column) && self.sample != Some(column);
        let free = Vec::from_iter((after..width).chain(0..after.min(width)).filter(is_free));
        let of_words = free.iter().find(|&&column| !values.are_times(column));
        let of_codes = values.header.column("id").filter(|id| free.contains(id));
        let Some(&text) = of_words.or(of_codes.as_ref()).or(free.first()) else {
            return;
        };
        let is_spaced = values.preview.dialect.separator == Some(" ");
        self.has_spaced_text =
            is_spaced && values.header.is_empty() && text >= after && of_words.is_some();
        self.texts = vec![text];
    }

    /// Stages that are followed by one number each may give their onsets, their ends or their
    /// durations. Visbrain even writes ends under the name of durations.
    fn settle_lone_column(&mut self, values: &Values<'_>) -> Result<()> {
        let context = values.context;
        let column = match (self.onset, self.duration, self.end) {
            (Some(onset), None, None) if !onset.says_onset => onset,
            (None, Some(duration), None) => duration,
            (None, None, None)
                if values.width() > 1 && !self.has_stages && self.epoch.is_none() =>
            {
                return values.refuse(
                    "no column holds times or sleep stages; name the one of times \"onset\"",
                );
            }
            _ => return Ok(()),
        };
        if !self.has_stages && self.onset.is_none() {
            return values.refuse("it has a duration but no onset; name that column \"onset\"");
        }
        let follows_stage = self.has_stages && self.texts.iter().all(|&text| text < column.index);
        let numbers = values.numbers(column.index);
        let is_filled = numbers.len() == values.rows.len();
        let Some(&last) = numbers.last().filter(|_| follows_stage && is_filled) else {
            return Ok(());
        };
        let off_the_end = |seconds: f64| (seconds - context.end).abs();
        let sum_is_off = off_the_end(numbers.iter().sum());
        let sum_fits_better = sum_is_off < off_the_end(last);
        let is_visbrain = values.preview.rows[0].value(0).starts_with("*Duration");
        let are_ends = rises(&numbers)
            && (is_visbrain || !sum_fits_better && last >= context.end - context.stage_length);
        if numbers[0] == 0.0 {
            return Ok(());
        } else if are_ends {
            self.duration = None;
            self.end = Some(column);
        } else if !rises(&numbers) || self.duration.is_some() || sum_is_off <= context.stage_length
        {
            self.duration = Some(column);
            self.note("its times are taken as the stages' durations");
        } else {
            return values.refuse("its times may be the stages' onsets or their ends; name the columns, as in stage,end");
        }
        self.onset = None;
        Ok(())
    }

    /// Gives the columns the units that their names only imply.
    fn settle_units(&mut self, values: &Values<'_>) -> Result<()> {
        let Some(onset) = &mut self.onset else {
            return Ok(());
        };
        let header = values.header;
        let from_one = Some(Unit::Samples { first: 1.0 });
        let has_all = |names: &[&str]| names.iter().all(|name| header.column(name).is_some());
        if header.column("sample") == Some(onset.index) && has_all(&["type", "value", "offset"]) {
            // These are FieldTrip's events, whose offset is no end.
            onset.unit = from_one;
            self.end = None;
        } else if onset.unit.is_none() && header.says(onset.index, "latency") {
            // EEGLAB keeps latencies in samples, but imports lists of them in seconds.
            let numbers = values.numbers(onset.index);
            let go_beyond = numbers.iter().any(|&number| number > values.context.end);
            let are_whole = are_whole(&numbers);
            let is_eeglab = has_all(&["urevent"]);
            if is_eeglab && (are_whole || go_beyond) || go_beyond && are_whole {
                onset.unit = from_one;
                let note = "its latencies are taken as EEGLAB's, in samples from 1";
                self.notes.push(Notice::new("events_layout", note));
            } else if are_whole || go_beyond {
                return values.refuse("its latencies have no unit; name their column latency_s, latency_ms or latency_samples");
            }
        } else if header.says(onset.index, "latency") && onset.is_in_samples() {
            onset.unit = from_one;
        } else if has_all(&["onset", "duration", "trial type"]) {
            // BIDS allows only seconds.
            onset.unit = onset.unit.or(Some(Unit::Seconds(1.0)));
        }
        let unit = onset.unit;
        if let Some(end) = &mut self.end {
            end.unit = end.unit.or(unit);
        }
        // Beside onsets in minutes or hours, durations are still mostly in seconds.
        let is_fine = |unit: &Unit| !matches!(unit, Unit::Seconds(1.0..));
        if let Some(duration) = &mut self.duration {
            duration.unit = duration.unit.or(unit.filter(is_fine));
        }
        Ok(())
    }
}

/// A title in brackets, as in `[spindles]`, says what the events below it are.
fn kind(titles: &[&Row]) -> Option<String> {
    let title = titles.last()?.cells.join(" ");
    let name = title.strip_prefix('[')?.strip_suffix(']')?;
    (!name.is_empty()).then(|| name.into())
}

fn mne(preview: &Sheet, header: &Header) -> Option<Mne> {
    let remarks = || preview.rows.iter().filter(|row| row.is_remark);
    if remarks().any(|remark| remark.text.contains("MNE-Annotations")) {
        let origin = |remark: &Row| {
            Stamp::of_text(remark.cells.join(" ").split_once("orig_time :")?.1.trim())
        };
        return Some(Mne::Text(remarks().find_map(origin)));
    }
    let columns = ["onset", "duration", "description"].map(|name| header.column(name));
    (columns == [Some(0), Some(1), Some(2)]).then_some(Mne::Csv)
}
