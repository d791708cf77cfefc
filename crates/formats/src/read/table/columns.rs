//! What a table's columns mean, by their names and their first cells.

use super::{column::Column, names, time_column::TimeColumn};
use crate::read::{
    text::{self, Stamp},
    timing::Counting,
    words::is_among,
};
use crate::write::table::samples::FLAGS;
use itertools::chain;
use meower_model::{AuxChannel, Channel, ChannelType, Notice, Problem, Role, notice, printable};
use meower_recording::SerialAux;

/// More columns than any EDF file can give.
pub(super) const MOST_COLUMNS: usize = 10_100;
/// The most columns that a warning names.
const MOST_NAMED: usize = 12;
/// Slower tables are logs, unless the user names them.
const SLOWEST_RECORDING: f64 = 50.0;
/// Shorter ones are lists or results.
const FEWEST_ROWS_OF_A_RECORDING: usize = 20;
/// Words of the columns in which pointers, gaze and answers are logged.
const BEHAVIOUR_WORDS: &str = "x y z gaze pupil mouse cursor joystick rt response key score frame";
/// Mind Monitor writes band powers and sensors beside the signals, which have this prefix.
const MUSE_SIGNAL: &str = "RAW_";

/// What is known of a table because of the program that wrote it.
#[derive(Clone, Debug, Default)]
pub(super) struct Known {
    /// One for each channel, whose count is one of the table's numbers.
    pub channels: Vec<Channel>,
    pub are_counts: bool,
    pub usual_rate: Option<f64>,
    pub start: Option<Stamp>,
    /// For each column of markers that is a switch, its level while it rests.
    pub resting_levels: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Columns {
    pub known: Option<Known>,
    pub sample: Option<usize>,
    /// Unlike `sample`, it may wrap, and is not trusted against the times.
    pub counter: Option<(usize, Counting)>,
    pub time: Option<TimeColumn>,
    /// Places and names. The first is the one that `marker_details` are about.
    pub markers: Vec<(usize, String)>,
    /// The markers' own samples, and OpenViBE's times and durations of them.
    pub marker_details: [Option<usize>; 3],
    /// The places of [`FLAGS`].
    pub flags: [Option<usize>; 3],
    pub simulated: Option<usize>,
    pub channels: Vec<(usize, String)>,
    /// The places of those channels that can be no electrodes, whatever their names.
    pub states: Vec<usize>,
    pub aux: Vec<(usize, String)>,
    pub left_out: Vec<String>,
    /// Whether it has the columns that we write: `sample`, `time` with dates or none, and `marker`.
    pub is_ours: bool,
    pub has_names: bool,
    /// Whether events have rows of their own, which are no samples.
    pub has_event_rows: bool,
}

impl Columns {
    /// A table that `has_our_metadata` is ours, whichever of its columns were dropped.
    pub(crate) fn new(all: &[Column], has_our_metadata: bool) -> Result<Self, Problem> {
        let names: Vec<_> = all.iter().map(|column| column.name.as_str()).collect();
        let find = |name| text::column(&names, name);
        let has_no_numbers = |at: usize| all[at].present().next().is_none();
        let sample = find("sample");
        let time = find("time");
        let marker = find("marker");
        let is_dated = time.is_some_and(|at| all[at].has_dates || has_no_numbers(at));
        let is_ours = has_our_metadata || (sample.is_some() && marker.is_some() && is_dated);
        let wrap = |at: usize| all[at].counting()?.wrap.filter(|&wrap| wrap <= 256);
        let mut columns = Self {
            sample: sample.filter(|&at| is_ours || (all[at].is_whole() && wrap(at).is_none())),
            markers: Vec::from_iter(marker.map(|at| (at, names[at].into()))),
            marker_details: ["marker_sample", "event date", "event duration"].map(find),
            flags: FLAGS.map(find),
            simulated: find("simulated"),
            is_ours,
            has_names: !(names.iter())
                .all(|name| names::is_index(name) || names::is_stand_in(name)),
            has_event_rows: find("raw_tp9").is_some(),
            ..Self::default()
        };
        let time = if is_ours {
            time
        } else {
            columns.find_time(all)
        };
        columns.time = time.map(|at| TimeColumn::new(at, &all[at]));
        if columns.sample.is_none() && !is_ours {
            columns.counter = find_counter(all, time);
        }
        let taken = Vec::from_iter(columns.used());
        for at in (0..all.len()).filter(|at| !taken.contains(at)) {
            columns.place(at, &all[at])?;
        }
        if columns.channels.is_empty() {
            return Err(Problem::NoChannels);
        }
        // Emotiv says of each marker what kind it is, besides its value.
        let markers = &mut columns.markers;
        if markers
            .iter()
            .any(|(_, name)| names::mentions(name, "value"))
        {
            markers.retain(|(_, name)| !names::mentions(name, "type"));
        }
        let rate = columns.time.as_ref().and_then(TimeColumn::rough_rate);
        match rate.filter(|&rate| columns.has_event_rows && rate < SLOWEST_RECORDING) {
            Some(rate) => Err(Problem::NotRaw(rate)),
            None => Ok(columns),
        }
    }

    /// The places of those that are read.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> {
        let counter = self.counter.map(|(at, _)| at);
        let time = self.time.as_ref().map(|time| time.at);
        let single = [self.sample, counter, time, self.simulated];
        let named = chain!(&self.channels, &self.aux, &self.markers);
        let unnamed = chain!(single, self.marker_details, self.flags).flatten();
        unnamed.chain(named.map(|&(at, _)| at))
    }

    /// Lets the rate that the user or a title gave decide the unit of the times.
    pub(crate) fn with_rate(mut self, rate: Option<f64>) -> Self {
        self.time = self.time.and_then(|time| time.with_rate(rate));
        self
    }

    /// The finest of the columns that are named as times, or else one that can be nothing else.
    fn find_time(&self, all: &[Column]) -> Option<usize> {
        let named = (0..all.len()).rev().filter(|&at| {
            let Column { name, .. } = &all[at];
            names::is_time(name)
                && aux_name(name).is_none()
                && (names::is_plain_time(name) || all[at].rises() || all[at].has_dates)
        });
        let finest = named.max_by_key(|&at| (all[at].rises(), all[at].moves()));
        let may_be_time = |&at: &usize| {
            at == 0 || all[at].has_dates || !self.has_names || names::is_index(&all[at].name)
        };
        let mut others = (0..all.len()).filter(may_be_time);
        finest.or_else(|| others.find(|&at| Some(at) != self.sample && all[at].is_clock()))
    }

    /// Decides what one of the remaining columns is.
    fn place(&mut self, at: usize, column: &Column) -> Result<(), Problem> {
        let name = column.name.as_str();
        if let Some(aux) = aux_name(name) {
            self.aux.push((at, aux.into()));
        } else if !self.has_names {
            let is_index = column.is_counter() || name.starts_with("__");
            if column.is_filled() && !is_index {
                let label = format!("CH{}", self.channels.len() + 1);
                self.channels.push((at, label));
                self.states.extend(column.is_of_states().then_some(at));
            } else if !is_index {
                self.left_out.push(format!("number {}", at + 1));
            }
        } else if names::is_index(name) || name.eq_ignore_ascii_case("epoch") && !self.is_ours {
            let may_be_signal = column.is_lively() && !column.rises() && !column.counts_rows();
            self.left_out
                .extend(may_be_signal.then(|| format!("number {}", at + 1)));
        } else if self.is_ours {
            // Where we wrote a channel, numbers that cannot be read are an error in their rows.
            if self.is_among_our_channels(at) && column.has_digits {
                self.channels.push((at, name.into()));
            } else {
                self.left_out.push(name.into());
            }
        } else {
            self.place_by_name(at, column)?;
        }
        Ok(())
    }

    /// We write the channels between `sample` and `marker`. What users add comes before or after.
    fn is_among_our_channels(&self, at: usize) -> bool {
        let ends = self.sample.zip(self.markers.first().map(|column| column.0));
        let ends = ends.filter(|(sample, marker)| sample.abs_diff(*marker) > 2);
        ends.is_none_or(|(a, b)| (a.min(b)..a.max(b)).contains(&at))
    }

    fn place_by_name(&mut self, at: usize, column: &Column) -> Result<(), Problem> {
        let name = column.name.as_str();
        let lists_channels = is_among(name, "channel ch_name electrode variable");
        if lists_channels && (!column.is_filled() || column.counts_rows()) {
            return Err(Problem::RowForEachChannel(name.into()));
        }
        let is_signal = if self.has_event_rows {
            name.starts_with(MUSE_SIGNAL) || name.starts_with("AUX_")
        } else {
            let is_time = names::is_time(name) && (column.rises() || !column.is_lively());
            let is_only_one = name.eq_ignore_ascii_case("sample") && !column.rises();
            !is_time && !column.is_counter() && (is_only_one || !names::is_bookkeeping(name))
        };
        if names::is_marker(name) && !column.is_lively() && !column.has_dates {
            self.markers.push((at, name.into()));
        } else if is_signal && column.is_filled() {
            let label = name
                .strip_prefix(MUSE_SIGNAL)
                .filter(|_| self.has_event_rows);
            self.channels.push((at, label.unwrap_or(name).into()));
            self.states
                .extend((column.is_of_states() && !is_electrode(name)).then_some(at));
        } else if !column.is_counter() {
            self.left_out.push(name.into());
        }
        Ok(())
    }

    /// Whether a table that nobody named is meant as a recording. Study folders are full of others.
    pub(crate) fn are_of_a_recording(&self, all: &[Column]) -> bool {
        let is_numbered = self
            .sample
            .is_some_and(|at| all[at].counts_rows() || all[at].numbers.len() < 2);
        let signals = || {
            let lively = self
                .channels
                .iter()
                .filter(|channel| all[channel.0].is_lively());
            lively.map(|channel| channel.1.as_str()).filter(|name| {
                ChannelType::named_in(name) != Some(ChannelType::Misc)
                    && !names::mentions(name, BEHAVIOUR_WORDS)
            })
        };
        let is_fast = |time: &TimeColumn| {
            let column = &all[time.at];
            // Averages over events start before 0.
            let starts_well = column.present().next().is_some_and(|first| first >= 0.0);
            let is_named =
                self.has_names && (names::is_time(&column.name) || names::is_index(&column.name));
            // Steps of 1 or 30 may as well be the seconds of a log as milliseconds.
            let is_sure =
                time.guessed_unit().is_none() || (is_named && signals().any(is_electrode));
            time.rough_rate()
                .is_some_and(|rate| rate >= SLOWEST_RECORDING)
                && column.numbers.len() >= FEWEST_ROWS_OF_A_RECORDING
                && column.rises()
                && starts_well
                && is_sure
        };
        let has_pace = match &self.time {
            Some(time) if time.rough_rate().is_some() => is_fast(time),
            time => is_numbered && (time.is_some() || !self.markers.is_empty()),
        };
        (self.is_ours && is_numbered) || (has_pace && signals().next().is_some())
    }

    pub(crate) fn warning(&self) -> Option<Notice> {
        let (named, others) = self.left_out.split_at(self.left_out.len().min(MOST_NAMED));
        let names = printable(&named.join(", "));
        let more = match others.len() {
            0 => String::new(),
            others => format!(" and {others} more"),
        };
        (!named.is_empty()).then(|| {
            notice!(
                "columns_left_out",
                "columns that are no channel of the recording, left out: {names}{more}"
            )
        })
    }
}

/// The column that counts: one that is named so, or else one that can be nothing else.
fn find_counter(all: &[Column], time: Option<usize>) -> Option<(usize, Counting)> {
    let free = || all.iter().enumerate().filter(|&(at, _)| Some(at) != time);
    let counting = |(at, column): (usize, &Column)| Some((at, column.counting()?));
    let mut named =
        free().filter(|(_, column)| Role::named_in(&column.name) == Some(Role::Counter));
    // An index that never wraps is made when the table is written, and knows of no loss.
    let mut others = free()
        .filter(|(_, column)| column.is_counter())
        .filter_map(counting);
    named
        .find_map(counting)
        .or_else(|| others.find(|(_, counting)| counting.wrap.is_some()))
}

fn aux_name(name: &str) -> Option<&'static str> {
    let mut names = SerialAux::NAMES.into_iter().chain([AuxChannel::BATTERY]);
    names.find(|aux| name.eq_ignore_ascii_case(aux))
}

/// Whether a label names a biosignal, or looks like `C3`, `Fpz` or `CH12`.
fn is_electrode(label: &str) -> bool {
    let first_word = label.split([' ', '-', '(', '[']).next().unwrap_or(label);
    let site = first_word.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == 'z');
    ChannelType::named_in(label).is_some()
        || names::mentions(label, "ch chan channel exg")
        || (site.len() < first_word.len() && (1..=3).contains(&site.len()))
}
