//! BrainFlow's files, which name neither their board nor their columns.

use super::{
    column::Column,
    columns::{Columns, Known},
    header::Header,
    time_column::TimeColumn,
};
use crate::read::{
    text::{Preview, Stamp},
    timing::{Counting, Repeats, Shown, Witnesses},
    words::is_among,
};
use itertools::Itertools;
use meower_model::{Channel, ChannelType, Description, OpenOptions, Problem, Result, notice};
use meower_recording::SerialAux;
use std::{iter::repeat, ops::Range, sync::LazyLock};

pub(crate) const FORMAT_NAME: &str = "BrainFlow text";
/// The stop bytes of a Cyton's packets, which BrainFlow keeps after the accelerometer.
const STOP_BYTES: Range<f64> = 192.0..199.0;

static BOARDS: LazyLock<Vec<Board>> = LazyLock::new(|| {
    let lines = include_str!("brainflow.txt").lines();
    lines.filter_map(Board::parse).collect()
});

/// One line of the table.
#[derive(Debug)]
pub(crate) struct Board {
    name: &'static str,
    width: usize,
    rate: f64,
    is_serial: bool,
    /// Whether it also wrote rows without the marker.
    is_old: bool,
    /// The places of its columns. `signals` are the electrodes, and `axes` the accelerometer.
    counter: usize,
    pub signals: Vec<(usize, ChannelType)>,
    pub axes: Range<usize>,
    pub time: usize,
    pub marker: usize,
    labels: Vec<&'static str>,
}

impl Board {
    fn parse(line: &'static str) -> Option<Self> {
        let fields = line.split('|').map(str::trim).chain(repeat(""));
        let [name, width, rate, traits, signals, labels] = fields.take(6).collect_array()?;
        let width = width.parse().ok()?;
        let column = |key| {
            traits
                .split(' ')
                .find_map(|word| word.strip_prefix(key)?.parse().ok())
        };
        let group = |text: &str| {
            let (kind, columns) = text.split_once('=')?;
            let (first, last) = columns.split_once('-')?;
            let kind: ChannelType = kind.parse().ok()?;
            Some((first.parse().ok()?..=last.parse().ok()?).map(move |at: usize| (at, kind)))
        };
        let marker_first = usize::from(is_among("marker-first", traits));
        Some(Self {
            name,
            width,
            rate: rate.parse().ok()?,
            is_serial: is_among("serial", traits),
            is_old: is_among("old", traits),
            counter: column("counter=").unwrap_or(0),
            signals: signals.split(' ').filter_map(group).flatten().collect(),
            axes: column("accel=").map_or(0..0, |first| first..first + 3),
            time: width - 2 + marker_first,
            marker: width - 1 - marker_first,
            labels: labels.split_whitespace().collect(),
        })
    }

    /// The Cyton or Ganglion that has so many channels.
    pub(crate) fn serial(channels: usize) -> Option<&'static Self> {
        let fits = |board: &&Self| board.is_serial && board.signals.len() == channels;
        BOARDS.iter().find(fits)
    }

    fn has_signal_in(&self, column: usize) -> bool {
        self.signals.iter().any(|&(at, _)| at == column)
    }

    /// Whether it can have written these columns.
    fn fits(&self, columns: &[Column]) -> bool {
        let lacks_marker = self.is_old && columns.len() + 1 == self.width;
        if columns.len() != self.width && !lacks_marker {
            return false;
        }
        let is_stop_byte = |byte| STOP_BYTES.contains(&byte);
        if self.is_serial && columns[self.axes.end].is_mostly(is_stop_byte) {
            // A spreadsheet may have ruined the times, but the marker is no time either.
            return lacks_marker || !is_unix_time(&columns[self.marker]);
        }
        // A script's own table is likelier than an old file, unless the spare columns are idle.
        let mut spare =
            (1..self.time).filter(|at| !self.has_signal_in(*at) && !self.axes.contains(at));
        let is_likely = if lacks_marker {
            self.counter > 0 || spare.all(|at| columns[at].is_filled() && !columns[at].is_lively())
        } else {
            !columns[self.marker].is_lively()
        };
        is_likely && is_unix_time(&columns[self.time]) && columns[self.counter].may_count()
    }
}

/// Other large numbers look like times too, but do not creep forward.
fn is_unix_time(column: &Column) -> bool {
    let stamps = column.present().filter_map(Stamp::of_number);
    let nanos = Vec::from_iter(stamps.map(Stamp::nanos));
    let creeps = |pair: &&[i64]| (0..1_100_000_000).contains(&(pair[1] - pair[0]));
    nanos.windows(2).filter(creeps).count() * 2 >= column.numbers.len().max(1)
}

/// A table without names that is laid out as BrainFlow's are.
pub(crate) struct File {
    header: Header,
    /// 1 if pandas has put its index before the columns.
    pub skipped: usize,
    /// Those that fit, which may be none.
    pub boards: Vec<&'static Board>,
}

impl File {
    pub(crate) fn of(preview: &Preview) -> Option<Self> {
        let header = Header::of_rows(preview)?;
        let skipped = preview.index_columns();
        let columns = header.columns.get(skipped..)?;
        let boards = Vec::from_iter(BOARDS.iter().filter(|board| board.fits(columns)));
        let is_of_unknown_board = || {
            matches!(columns, [counter, _, _, _, .., time, marker]
                if counter.counts_rows() && is_unix_time(time) && !marker.is_lively())
        };
        let is_cyton = |board: &&Board| board.is_serial && board.signals.len() > 4;
        let is_unnamed = || {
            !preview.has_names()
                || (boards.iter().any(is_cyton) && preview.names(&["sample"]).is_none())
        };
        ((!boards.is_empty() || is_of_unknown_board()) && is_unnamed()).then_some(Self {
            header,
            skipped,
            boards,
        })
    }

    /// Its board, if that is a Cyton or a Ganglion.
    pub(crate) fn serial_board(&self) -> Option<&'static Board> {
        self.boards.iter().copied().find(|board| board.is_serial)
    }

    fn columns(&self) -> &[Column] {
        &self.header.columns[self.skipped..]
    }

    fn counting(&self, board: &Board) -> Option<Counting> {
        Counting::of(self.columns()[board.counter].present())
    }

    /// The rate over the first rows.
    fn shown(&self, board: &Board) -> Result<Option<Shown>> {
        let columns = self.columns();
        let mut witnesses = Witnesses::new(self.counting(board))?;
        let mut repeats = Repeats::new(self.counting(board));
        for row in 0..columns[0].numbers.len() {
            let cells = Vec::from_iter(columns.iter().map(|column| column.numbers[row]));
            let counter = Counting::value(cells[board.counter]);
            let nanos = Stamp::of_number(cells[board.time]).map(Stamp::nanos);
            if !repeats.is_copy(counter, nanos, &cells[..board.time]) {
                witnesses.add(row as u64 - repeats.count, counter, nanos)?;
            }
        }
        Ok(witnesses.hear(None)?.shown())
    }

    /// Narrows the boards down by the rate, and then by which columns change as signals do.
    fn likeliest(&self, given: Option<f64>) -> Result<Vec<&'static Board>> {
        let mut boards = self.boards.clone();
        let Some(&first) = boards.first() else {
            return Ok(boards);
        };
        let shown = match given {
            Some(rate) => Some(Shown { rate, doubt: 0.0 }),
            None => self.shown(first)?,
        };
        if let Some(shown) = shown {
            let offs = boards.iter().map(|board| shown.off(board.rate));
            let reach = offs.fold(f64::MAX, f64::min) + 2.0 * shown.doubt;
            narrow(&mut boards, |board| {
                shown.bears_out(board.rate) && shown.off(board.rate) <= reach
            });
        }
        narrow(&mut boards, |board| !board.signals.is_empty());
        // Another board's signal is never left out while it looks like one.
        let is_claimed = |&at: &usize| boards.iter().any(|board| board.has_signal_in(at));
        let claimed = (0..self.columns().len()).filter(is_claimed);
        let lively = Vec::from_iter(claimed.filter(|&at| self.columns()[at].is_lively()));
        narrow(&mut boards, |board| {
            lively.iter().all(|&at| board.has_signal_in(at))
        });
        Ok(boards
            .into_iter()
            .min_set_by_key(|board| board.signals.len()))
    }

    pub(super) fn is_recording(&self) -> bool {
        let boards = self.likeliest(None).unwrap_or_default();
        boards.first().is_none_or(|board| !board.signals.is_empty())
    }

    /// What its columns are, as far as the boards that fit agree on that.
    pub(super) fn layout(
        self,
        options: &OpenOptions,
        description: &mut Description,
    ) -> Result<(Header, Columns)> {
        let boards = self.likeliest(options.rate)?;
        let board = match boards.first() {
            None => Err(Problem::UnknownBoard(self.columns().len())),
            Some(board) if board.signals.is_empty() => Err(Problem::OnlySensors(board.name)),
            Some(&board) => Ok(board),
        };
        let board = board.map_err(|problem| problem.at(&description.path))?;
        let channel = |index: usize| {
            let label = agreed(&boards, |board| board.labels.get(index).copied());
            let label = label.flatten().filter(|&label| label != "-");
            let mut channel =
                Channel::new(label.map_or(format!("CH{}", index + 1), String::from), 1.0);
            let kind = agreed(&boards, |board| board.signals[index].1);
            channel.stated_type = kind.filter(|&kind| kind != ChannelType::Eeg);
            channel
        };
        let channels = Vec::from_iter((0..board.signals.len()).map(channel));
        let names = boards.iter().map(|board| board.name).join(" or ");
        description.format = FORMAT_NAME.into();
        description.warnings.push(notice!(
            "board_assumed",
            "BrainFlow does not name the board; its columns and its rate are those of: {names}"
        ));
        let place = |at: usize, name: &str| (self.skipped + at, name.to_owned());
        let signals = board.signals.iter().zip(&channels);
        let axes = board.axes.clone().zip(SerialAux::NAMES);
        let has_marker = board.marker < self.columns().len();
        let time = self.skipped + board.time;
        let columns = Columns {
            counter: Some(self.skipped + board.counter).zip(self.counting(board)),
            time: Some(TimeColumn::new(time, &self.header.columns[time])),
            markers: Vec::from_iter(has_marker.then(|| place(board.marker, "marker"))),
            channels: Vec::from_iter(signals.map(|(&(at, _), channel)| place(at, &channel.label))),
            aux: axes.map(|(at, name)| place(at, name)).collect(),
            has_names: true,
            known: Some(Known {
                channels,
                usual_rate: agreed(&boards, |board| board.rate),
                ..Known::default()
            }),
            ..Columns::default()
        };
        Ok((self.header, columns))
    }
}

/// Keeps the boards that pass a test, unless none does.
fn narrow(boards: &mut Vec<&Board>, test: impl Fn(&Board) -> bool) {
    if boards.iter().any(|board| test(board)) {
        boards.retain(|board| test(board));
    }
}

fn agreed<T: PartialEq>(boards: &[&Board], fact: impl Fn(&Board) -> T) -> Option<T> {
    boards.iter().copied().map(fact).all_equal_value().ok()
}
