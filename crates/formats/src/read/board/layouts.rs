//! Which column means what, in the GUI's, BrainFlow's and the XIAO's tables.

use super::{
    Kind,
    columns::{Aux, Columns, decimals},
    ganglion::Packets,
    pins::PinColumns,
};
use crate::read::{
    table::brainflow::{self, Board},
    text::{Preview, Stamp, column},
};
use meower_model::{Description, Notice};
use meower_wire::serial::CytonPacket;
use std::{borrow::Cow, collections::BTreeMap};

type Fields<'a> = Vec<Cow<'a, str>>;

pub(super) fn is_xiao_csv(preview: &Preview) -> bool {
    preview.names(&["Timestamp", "Sample", "Ch1"]).is_some()
}

/// Scripts use the same names over microvolts, and over sample numbers that go on past 255.
pub(super) fn has_xiao_rows(preview: &Preview) -> bool {
    let (_, names) = preview.names(&["Sample", "Ch1"]).unzip();
    let (names, dialect) = (
        names.unwrap_or_default(),
        preview.dialect.for_whole_numbers(),
    );
    let whole = |row: &Fields<'_>, name| {
        let number = dialect.number(row.get(column(&names, name)?)?);
        number.filter(|it| it.fract() == 0.0)
    };
    let fits = |row: &Fields<'_>| {
        whole(row, "Sample").is_some_and(|it| it < 256.0) && whole(row, "Ch1").is_some()
    };
    let rows = preview.samples();
    column(&names, "Aux1").is_some() || mostly(&rows, fits)
}

pub(super) fn has_gui_header(preview: &Preview) -> bool {
    // A manual may quote the title, but does not go on with rows.
    let may_be_titled = preview.rows().next().is_some() || preview.lines.len() < 10;
    let is_titled = preview.header().iter().take(20).any(|line| {
        let text = line.text.trim_start_matches([' ', '"']).to_lowercase();
        text.starts_with("%openbci raw") || text.starts_with("%obci data log")
    });
    (is_titled && may_be_titled) || preview.names(&["Sample Index", "EXG Channel 0"]).is_some()
}

pub(super) fn is_brainflow(preview: &Preview) -> bool {
    brainflow::File::of(preview).is_some_and(|file| file.serial_board().is_some())
}

/// The rows of the GUI without their header, known by a counter that wraps or by their times.
pub(super) fn has_gui_rows(preview: &Preview) -> bool {
    let rows = preview.samples();
    let first = |row: &Fields<'_>| preview.dialect.number(&row[0]);
    let is_counter = |row: &Fields<'_>| first(row).is_some_and(|it| (0.0..256.0).contains(&it));
    let is_time = |field: &Cow<'_, str>| Stamp::of_text(field).is_some();
    let has_time = |row: &Fields<'_>| row.iter().rev().take(2).any(is_time);
    !preview.has_names()
        && matches!(preview.usual_width(), 9 | 12..=14 | 17 | 20..=22 | 24 | 25 | 32 | 33)
        && rows.iter().all(is_counter)
        && (rows.len() > 300 || mostly(&rows, has_time))
        && counts_packets(preview, &rows, 0)
        && brainflow::File::of(preview).is_none()
}

fn mostly<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    items.iter().filter(|item| test(item)).count() * 2 > items.len()
}

fn numbers(preview: &Preview, rows: &[Fields<'_>], column: usize) -> Vec<f64> {
    let number = |row: &Fields<'_>| preview.dialect.number(row.get(column)?);
    rows.iter().filter_map(number).collect()
}

/// Whether a column mostly rises by 1 or 2 where it changes.
fn counts_packets(preview: &Preview, rows: &[Fields<'_>], column: usize) -> bool {
    let mut numbers = numbers(preview, rows, column);
    let count = numbers.len();
    numbers.dedup();
    let pairs: Vec<_> = numbers.windows(2).collect();
    let rises = mostly(&pairs, |pair| [1.0, 2.0].contains(&(pair[1] - pair[0])));
    count <= 8 || (rises && numbers.len() * 3 > count)
}

/// The columns named `prefix` and a number, in the order of the numbers.
fn numbered(names: &[Cow<'_, str>], prefix: &str) -> Vec<usize> {
    let found = names.iter().enumerate().filter_map(|(at, name)| {
        let name = name.to_ascii_lowercase();
        Some((name.strip_prefix(prefix)?.trim().parse::<u32>().ok()?, at))
    });
    found.collect::<BTreeMap<_, _>>().into_values().collect()
}

pub(super) fn columns(
    preview: &Preview,
    kind: Kind,
    description: &mut Description,
) -> Result<Columns, String> {
    let rows = preview.samples();
    let width = preview.usual_width();
    let mut columns = Columns {
        dialect: preview.dialect,
        first_line: preview.first_sample_number(),
        names: None,
        widths: vec![width],
        counter: Some(0),
        packets: None,
        steps_by_two: false,
        channels: Vec::new(),
        has_counts: kind.has_counts(),
        decimals: 0,
        aux: Aux::ByMode { time_columns: 0 },
        pins: None,
        is_timed: true,
        time: None,
        marker: None,
    };
    let stated = preview.stated("number of channels").map(|it| it as usize);
    if !rows.iter().any(|row| row.len() == width) {
        return Err("it has no row of samples".into());
    }
    let names = preview.names(&["Sample", "Ch1"]);
    let names = names.or_else(|| preview.names(&["Sample Index", "EXG Channel 0"]));
    let board = || {
        let as_written = brainflow::File::of(preview).and_then(|file| file.serial_board());
        // The GUI adds a column, and at first left the marker out.
        let skipped = preview.index_columns();
        let fits = |board: &&Board| {
            let narrowest = board.marker() + usize::from(stated.is_none());
            (narrowest..=board.marker() + 2).contains(&(width - skipped))
        };
        let counts = stated.map_or(vec![8, 16], |count| vec![count]);
        as_written
            .filter(|_| kind == Kind::BrainFlow)
            .or_else(|| counts.into_iter().filter_map(Board::serial).find(fits))
    };
    match names {
        Some((line, names)) => {
            if width > names.len() + 1 {
                return Err(format!(
                    "its rows have {width} fields under {} names, as when commas serve both as separators and as decimal marks; save it with semicolons or tabs",
                    names.len()
                ));
            }
            columns.names = Some(line.text.clone());
            columns.widths.extend(width + 1..=names.len());
            by_names(&mut columns, &names, kind);
        }
        None => match board() {
            Some(board) => as_brainflow(&mut columns, preview.index_columns(), board),
            None => as_old_gui(&mut columns, &rows, stated, preview)?,
        },
    }
    if let Some(&last) = columns.channels.last() {
        let whole = rows.iter().rev().skip(1).filter_map(|row| row.get(last));
        columns.decimals = whole.map(|field| decimals(field)).min().unwrap_or(0);
    }
    check_counter_and_times(&mut columns, preview, &rows, description);
    Ok(columns)
}

/// Gives up a counter that does not count, and times that are too coarse.
fn check_counter_and_times(
    columns: &mut Columns,
    preview: &Preview,
    rows: &[Fields<'_>],
    description: &mut Description,
) {
    let counts = columns
        .counter
        .map(|at| numbers(preview, rows, at))
        .unwrap_or_default();
    columns.packets = Packets::of(&counts).filter(|_| columns.is_ganglion());
    let steps_by = |step: f64| {
        counts
            .windows(2)
            .filter(|pair| pair[1] - pair[0] == step)
            .count()
    };
    columns.steps_by_two = steps_by(2.0) > 4 * steps_by(1.0);
    let counter = columns
        .counter
        .filter(|&at| counts_packets(preview, rows, at));
    let times = has_fine_times(columns, rows);
    if counter.is_none() {
        columns.packets = None;
        columns.steps_by_two = false;
        description.hides_loss = true;
        description.warnings.push(Notice::new(
            "no_counter",
            "it has no packet counter that counts, so only its times can show loss",
        ));
    }
    if times == Some(false) {
        description.warnings.push(Notice::new("times_unused", "its times are unreadable or rounded, as a spreadsheet leaves them, and were not used: loss is known from the counter alone"));
    }
    columns.counter = counter;
    columns.is_timed = times == Some(true);
}

fn by_names(columns: &mut Columns, names: &[Cow<'_, str>], kind: Kind) {
    columns.time = column(names, "Timestamp");
    if kind == Kind::XiaoCsv {
        columns.dialect = columns.dialect.for_whole_numbers();
        columns.counter = column(names, "Sample");
        columns.channels = numbered(names, "ch");
        columns.aux = Aux::Named {
            acceleration: numbered(names, "aux"),
            g_per_unit: CytonPacket::G_PER_COUNT,
            words: Vec::new(),
        };
        return;
    }
    columns.counter = column(names, "Sample Index");
    columns.channels = numbered(names, "exg channel");
    columns.aux = Aux::Named {
        acceleration: numbered(names, "accel channel"),
        g_per_unit: 1.0,
        words: numbered(names, "analog channel"),
    };
    columns.pins = pin_columns(names);
    // Version 5 calls the marker "Other". It lies between the two times.
    let times = columns.time.zip(column(names, "Timestamp (Formatted)"));
    let between = times.and_then(|(a, b)| (a.abs_diff(b) == 2).then_some(a.midpoint(b)));
    let named = column(names, "Marker Channel").or(column(names, "Marker"));
    columns.marker = named.or(between);
}

/// Version 6 names the pins. Version 5 calls them and the stop byte before them "Other".
fn pin_columns(names: &[Cow<'_, str>]) -> Option<PinColumns> {
    let accel = column(names, "Accel Channel 2");
    if let Some(accel) = accel.filter(|at| column(names, "Analog Channel 0") == Some(at + 8)) {
        return Some(PinColumns::after_stop_byte(accel + 1));
    }
    let is_pin = |&at: &usize| names[at].to_lowercase().starts_with("digital channel");
    let mut pins: Vec<_> = (0..names.len()).filter(is_pin).collect();
    pins.sort_by_key(|&at| &names[at]);
    Some(PinColumns {
        stop_byte: None,
        pins: pins.try_into().ok()?,
    })
}

fn as_brainflow(columns: &mut Columns, first: usize, board: &Board) {
    let axes = first + board.accelerometer().unwrap_or_default();
    let time = first + board.time();
    columns.counter = Some(first);
    columns.channels = board.signals.iter().map(|(at, _)| first + at).collect();
    // Where a Cyton has its pins and analog inputs, a Ganglion has impedances.
    let is_cyton = !columns.is_ganglion();
    columns.aux = Aux::Named {
        acceleration: (axes..axes + 3).collect(),
        g_per_unit: 1.0,
        words: (time - 3..time).filter(|_| is_cyton).collect(),
    };
    columns.pins = is_cyton.then(|| PinColumns::after_stop_byte(axes + 3));
    columns.time = Some(time);
    columns.marker = Some(first + board.marker());
}

fn as_old_gui(
    columns: &mut Columns,
    rows: &[Fields<'_>],
    stated: Option<usize>,
    preview: &Preview,
) -> Result<(), String> {
    let width = preview.usual_width();
    let row = rows
        .iter()
        .find(|row| row.len() == width)
        .unwrap_or(&rows[0]);
    let is_time = |field: &&Cow<'_, str>| {
        field.contains(':') || preview.dialect.number(field).is_some_and(|it| it > 1e8)
    };
    let time_columns = row.iter().rev().take(2).take_while(is_time).count();
    let values = width - 1 - time_columns;
    let leaves = |count: &usize, aux: &[usize]| aux.contains(&values.wrapping_sub(*count));
    let count = match stated {
        Some(count) => (count > 0 && leaves(&count, &[0, 1, 3, 5])).then_some(count),
        None => [16, 8, 4].into_iter().find(|it| leaves(it, &[0, 3])),
    };
    let count = count.ok_or_else(|| format!("no version of the GUI writes rows of {width} fields like these; if commas serve both as separators and as decimal marks, save it with semicolons or tabs"))?;
    columns.channels = (1..=count).collect();
    columns.aux = Aux::ByMode { time_columns };
    columns.time = (time_columns > 0).then_some(width - 1);
    let with_aux = |aux: usize| 1 + count + aux + time_columns;
    // A converted SD file has the accelerometer on some rows. A lone narrow row is a cut one.
    let is_usual = |other: &usize| rows.iter().filter(|row| row.len() == *other).count() > 2;
    let is_possible = |other: &usize| *other > width || is_usual(other);
    match time_columns {
        2 => columns.widths.extend([1, 3, 5].map(with_aux)),
        _ => columns
            .widths
            .extend([0, 3].map(with_aux).into_iter().filter(is_possible)),
    }
    Ok(())
}

/// Whether the times can tell packets apart, or `None` if there is no such column.
fn has_fine_times(columns: &Columns, rows: &[Fields<'_>]) -> Option<bool> {
    let at = columns.time?;
    let stamps = rows
        .iter()
        .filter_map(|row| columns.dialect.stamp(row.get(at)?))
        // That is all that a spreadsheet shows of a time of day.
        .filter(|stamp| !matches!(stamp, Stamp::Elapsed(_)));
    let nanos: Vec<_> = stamps.map(Stamp::nanos).collect();
    let has_fraction = nanos.iter().any(|nanos| nanos % 1_000_000_000 != 0);
    let moves = nanos.len() < 300 || nanos.windows(2).any(|pair| pair[0] != pair[1]);
    Some(nanos.len() * 2 > rows.len() && has_fraction && moves)
}
