//! Which column means what, in the GUI's, BrainFlow's and the XIAO's tables.

use super::{
    columns::{Columns, decimals},
    ganglion::Packets,
    kind::{GUI_NAMES, Kind, count_packets},
    pins::PinColumns,
};
use crate::read::{
    table::brainflow::{self, Board},
    text::{Notation, Preview, Row, Stamp, column},
};
use meower_model::{Description, Notice};
use std::collections::BTreeMap;

/// The columns named `prefix` and a number, in the order of the numbers.
fn numbered(names: &[String], prefix: &str) -> Vec<usize> {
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
    let width = preview.width;
    let mut columns = Columns {
        notation: preview.notation,
        first_line: preview.first_sample_number(),
        widths: vec![width],
        counter: Some(0),
        has_counts: kind.has_counts(),
        ..Columns::default()
    };
    let Some(usual_row) = rows.iter().find(|row| row.cells.len() == width) else {
        return Err("it has no row of samples".into());
    };
    let stated = preview.stated("number of channels").next();
    let stated = stated.map(|count| count as usize);
    if let Some(line) = preview
        .names(&["Sample", "Ch1"])
        .or(preview.names(GUI_NAMES))
    {
        let count = line.cells.len();
        if width > count + 1 {
            return Err(format!(
                "its rows have {width} fields under {count} names, as when commas serve both as separators and as decimal marks; save it with semicolons or tabs"
            ));
        }
        columns.names = Some(line.text.clone());
        columns.widths.extend(width + 1..=count);
        by_names(&mut columns, &line.cells, kind);
    } else if let Some(board) = board(preview, kind, stated) {
        as_brainflow(&mut columns, preview.index_columns(), board);
    } else {
        as_old_gui(&mut columns, rows, usual_row, stated)?;
    }
    if let Some(&last) = columns.channels.last() {
        let whole = &rows[..rows.len() - 1];
        let fields = whole.iter().filter_map(|row| row.cells.get(last));
        columns.decimals = fields.map(|field| decimals(field)).min().unwrap_or(0);
    }
    check_counter_and_times(&mut columns, preview, description);
    Ok(columns)
}

/// The board whose columns a table without names has, if they are laid out as BrainFlow's.
fn board(preview: &Preview, kind: Kind, channels: Option<usize>) -> Option<&'static Board> {
    if kind == Kind::BrainFlow {
        return brainflow::File::of(preview)?.serial_board();
    }
    // The GUI adds a column, and at first left the marker out.
    let fits = |board: &&Board| {
        let narrowest = board.marker + usize::from(channels.is_none());
        (narrowest..=board.marker + 2).contains(&(preview.width - preview.index_columns()))
    };
    let counts = channels.map_or(vec![8, 16], |count| vec![count]);
    counts.into_iter().filter_map(Board::serial).find(fits)
}

/// Gives up a counter that does not count, and times that are too coarse.
fn check_counter_and_times(
    columns: &mut Columns,
    preview: &Preview,
    description: &mut Description,
) {
    let counts = columns.counter.map(|at| preview.numbers(at));
    if let Some(counts) = counts.filter(|counts| count_packets(counts)) {
        let steps = || counts.windows(2).map(|pair| pair[1] - pair[0]);
        let steps_by = |size: f64| steps().filter(|&step| step == size).count();
        columns.steps_by_two = steps_by(2.0) > 4 * steps_by(1.0);
        columns.packets = Packets::of(&counts).filter(|_| columns.is_ganglion());
    } else {
        columns.counter = None;
        description.hides_loss = true;
        let text = "it has no packet counter that counts, so only its times can show loss";
        description.warnings.push(Notice::new("no_counter", text));
    }
    let are_coarse = |at: &mut usize| !are_times_fine(preview.samples(), *at, columns.notation);
    if columns.time.take_if(are_coarse).is_some() {
        let text = "its times are unreadable or rounded, as a spreadsheet leaves them, and were not used: loss is known from the counter alone";
        description.warnings.push(Notice::new("times_unused", text));
    }
}

fn by_names(columns: &mut Columns, names: &[String], kind: Kind) {
    columns.time = column(names, "Timestamp");
    if kind == Kind::XiaoCsv {
        columns.notation = columns.notation.or(Notation::Whole);
        columns.counter = column(names, "Sample");
        columns.channels = numbered(names, "ch");
        columns.acceleration = numbered(names, "aux");
        return;
    }
    columns.counter = column(names, "Sample Index");
    columns.channels = numbered(names, "exg channel");
    columns.acceleration = numbered(names, "accel channel");
    columns.words = numbered(names, "analog channel");
    columns.pins = PinColumns::named(names);
    // Version 5 calls the marker "Other". It lies between the two times.
    let times = columns.time.zip(column(names, "Timestamp (Formatted)"));
    let between = times.and_then(|(a, b)| (a.abs_diff(b) == 2).then_some(a.midpoint(b)));
    let named = column(names, "Marker Channel").or(column(names, "Marker"));
    columns.marker = named.or(between);
}

fn as_brainflow(columns: &mut Columns, first: usize, board: &Board) {
    let time = first + board.time;
    columns.counter = Some(first);
    columns.channels = board.signals.iter().map(|(at, _)| first + at).collect();
    columns.acceleration = board.axes.clone().map(|at| first + at).collect();
    // Where a Cyton has its pins and analog inputs, a Ganglion has impedances.
    if !columns.is_ganglion() {
        columns.words = (time - 3..time).collect();
        columns.pins = Some(PinColumns::after_stop_byte(first + board.axes.end));
    }
    columns.time = Some(time);
    columns.marker = Some(first + board.marker);
}

fn as_old_gui(
    columns: &mut Columns,
    rows: &[Row],
    usual_row: &Row,
    stated: Option<usize>,
) -> Result<(), String> {
    let width = usual_row.cells.len();
    let is_time = |cell: &&String| cell.contains(':') || columns.notation.number(cell) > Some(1e8);
    let last_two = usual_row.cells.iter().rev().take(2);
    let times = last_two.take_while(is_time).count();
    let values = width - 1 - times;
    let leaves = |count: usize, aux: &[usize]| aux.contains(&values.wrapping_sub(count));
    let count = match stated {
        Some(count) => (count > 0 && leaves(count, &[0, 1, 3, 5])).then_some(count),
        None => [16, 8, 4].into_iter().find(|&count| leaves(count, &[0, 3])),
    };
    let count = count.ok_or_else(|| format!("no version of the GUI writes rows of {width} fields like these; if commas serve both as separators and as decimal marks, save it with semicolons or tabs"))?;
    columns.channels = (1..=count).collect();
    columns.time_columns = Some(times);
    columns.time = (times > 0).then_some(width - 1);
    let modes: &[usize] = if times == 2 { &[1, 3, 5] } else { &[0, 3] };
    let others = modes.iter().map(|aux| 1 + count + aux + times);
    // A converted SD file has the accelerometer on some rows. A lone narrow row is a cut one.
    let is_usual = |other: usize| rows.iter().filter(|row| row.cells.len() == other).count() > 2;
    let is_possible = |&other: &usize| times == 2 || other > width || is_usual(other);
    columns.widths.extend(others.filter(is_possible));
    Ok(())
}

/// Whether the times in a column can tell packets apart.
fn are_times_fine(rows: &[Row], at: usize, notation: Notation) -> bool {
    let stamps = rows
        .iter()
        .filter_map(|row| notation.stamp(row.cell(at)))
        // That is all that a spreadsheet shows of a time of day.
        .filter(|stamp| !matches!(stamp, Stamp::Elapsed(_)));
    let nanos: Vec<_> = stamps.map(Stamp::nanos).collect();
    let has_fraction = nanos.iter().any(|nanos| nanos % 1_000_000_000 != 0);
    let moves = nanos.len() < 300 || nanos.windows(2).any(|pair| pair[0] != pair[1]);
    nanos.len() * 2 > rows.len() && has_fraction && moves
}
