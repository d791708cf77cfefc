//! Which column means what, in the GUI's, BrainFlow's and the XIAO's tables.

use super::{
    Kind,
    columns::{Aux, Columns, decimals},
    pins::PinColumns,
};
use crate::import::text::{Preview, Stamp, column};
use meower_model::Description;
use meower_wire::serial::CytonPacket;
use std::{borrow::Cow, collections::BTreeMap};

type Fields<'a> = Vec<Cow<'a, str>>;

/// The columns of a BrainFlow row for a Cyton, besides the channels.
const BRAINFLOW_OTHERS: usize = 16;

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
    let rows = rows(preview);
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

/// A column of numbers with a Unix time in the last but one is BrainFlow's, whatever its board.
pub(super) fn is_brainflow(preview: &Preview) -> bool {
    let (rows, skip) = (rows(preview), index_columns(preview));
    let width = usual_width(&rows);
    let time = |row: &Fields<'_>| match preview.dialect.stamp(row.get(width.checked_sub(2)?)?) {
        Some(Stamp::Utc(nanos)) if width >= 6 => Some(nanos),
        _ => None,
    };
    // Other large numbers look like times too, but do not creep forward.
    let creeps = |pair: &&[Fields<'_>]| {
        let times = time(&pair[0]).zip(time(&pair[1]));
        times.is_some_and(|(from, to)| (0..1_000_000_000).contains(&(to - from)))
    };
    let moves = rows.first().and_then(time) != rows.last().and_then(time);
    let has_stop_byte = |row: &Fields<'_>| {
        let stop = row
            .get(width.wrapping_sub(12))
            .and_then(|field| preview.dialect.number(field));
        matches!(width - skip, 24 | 32) && stop.is_some_and(|stop| (192.0..199.0).contains(&stop))
    };
    preview.names(&["sample"]).is_none()
        && !rows.is_empty()
        && ((moves && mostly(&Vec::from_iter(rows.windows(2)), creeps))
            || mostly(&rows, has_stop_byte))
        && counts_packets(preview, &rows, skip)
}

/// The rows of the GUI without their header, known by a counter that wraps or by their times.
pub(super) fn has_gui_rows(preview: &Preview) -> bool {
    let rows = rows(preview);
    let first = |row: &Fields<'_>| preview.dialect.number(&row[0]);
    let is_counter = |row: &Fields<'_>| first(row).is_some_and(|it| (0.0..256.0).contains(&it));
    let is_time = |field: &Cow<'_, str>| Stamp::of_text(field).is_some();
    let has_time = |row: &Fields<'_>| row.iter().rev().take(2).any(is_time);
    preview.names(&["sample"]).is_none()
        && matches!(usual_width(&rows), 9 | 12..=14 | 17 | 20..=22 | 24 | 25 | 32 | 33)
        && rows.iter().all(is_counter)
        && (rows.len() > 300 || mostly(&rows, has_time))
        && counts_packets(preview, &rows, 0)
}

/// The rows, without a first one that only stands where column names belong.
fn rows(preview: &Preview) -> Vec<Fields<'_>> {
    let stand_ins = usize::from(starts_with_stand_in(preview));
    preview.rows().skip(stand_ins).collect()
}

/// The GUI's own sample opens with a row of zeros, and pandas numbers columns that have no names.
fn starts_with_stand_in(preview: &Preview) -> bool {
    let Some(first) = preview.rows().next() else {
        return false;
    };
    let fields = first.iter().skip_while(|field| field.is_empty());
    let numbers = Vec::from_iter(fields.map(|field| preview.dialect.number(field)));
    let is_numbering = (0..numbers.len()).all(|at| numbers[at] == Some(at as f64));
    numbers.len() >= 23
        && (is_numbering || (numbers.iter().all(|&it| it == Some(0.0)) && has_gui_header(preview)))
}

/// 1 if pandas has put its index before the columns.
fn index_columns(preview: &Preview) -> usize {
    let is_unnamed = preview.rows().next().is_some_and(|it| it[0].is_empty());
    usize::from(starts_with_stand_in(preview) && is_unnamed)
}

fn mostly<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    items.iter().filter(|item| test(item)).count() * 2 > items.len()
}

fn usual_width(rows: &[Fields<'_>]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    let usual = counts.into_iter().max_by_key(|entry| entry.1);
    usual.map_or(0, |entry| entry.0)
}

/// Whether a column mostly rises by 1 or 2.
fn counts_packets(preview: &Preview, rows: &[Fields<'_>], column: usize) -> bool {
    let number = |row: &Fields<'_>| preview.dialect.number(row.get(column)?);
    let numbers = Vec::from_iter(rows.iter().filter_map(number));
    let pairs: Vec<_> = numbers.windows(2).collect();
    pairs.len() < 8 || mostly(&pairs, |pair| [1.0, 2.0].contains(&(pair[1] - pair[0])))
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
    let rows = rows(preview);
    let width = usual_width(&rows);
    let mut columns = Columns {
        dialect: preview.dialect,
        first_line: preview.first_row_number() + u64::from(starts_with_stand_in(preview)),
        names: None,
        widths: vec![width],
        counter: Some(0),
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
    let usual_row = rows.iter().find(|row| row.len() == width);
    let usual_row = usual_row.ok_or("it has no row of samples")?;
    let names = preview.names(&["Sample", "Ch1"]);
    let names = names.or_else(|| preview.names(&["Sample Index", "EXG Channel 0"]));
    match (names, stated) {
        (Some((line, names)), _) => {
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
        (_, Some(count @ (8 | 16))) if (15..=17).contains(&width.saturating_sub(count)) => {
            as_brainflow(&mut columns, 0, count)
        }
        (_, None) if matches!(width - index_columns(preview), 24 | 25 | 32 | 33) => {
            let skip = index_columns(preview);
            let channels = (width - skip - BRAINFLOW_OTHERS) / 8 * 8;
            as_brainflow(&mut columns, skip, channels);
        }
        _ if kind == Kind::BrainFlow => {
            return Err(format!(
                "it is a BrainFlow file with {width} columns, which does not say what they hold; only those of a Cyton (24) and a Cyton with Daisy (32) are known"
            ));
        }
        _ => as_old_gui(&mut columns, usual_row, stated, preview)?,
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
    // From version 5, a Ganglion's rows have the number of their packet, which two of them share.
    let counter = columns.counter.filter(|&at| {
        counts_packets(preview, rows, at)
            && !(preview.mentions("ganglion") && columns.names.is_some())
    });
    if counter.is_none() {
        description.warnings.push("it has no packet counter like a Cyton's, so loss cannot be found: the rows are taken as they come".into());
    }
    let times = has_fine_times(columns, rows);
    if times == Some(false) {
        description.warnings.push("its times are unreadable or rounded, as a spreadsheet leaves them, and were not used: loss is known from the counter alone".into());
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

fn as_brainflow(columns: &mut Columns, first: usize, count: usize) {
    let after = first + 1 + count;
    columns.counter = Some(first);
    columns.channels = (first + 1..after).collect();
    columns.aux = Aux::Named {
        acceleration: (after..after + 3).collect(),
        g_per_unit: 1.0,
        words: (after + 10..after + 13).collect(),
    };
    columns.pins = Some(PinColumns::after_stop_byte(after + 3));
    columns.time = Some(after + 13);
    columns.marker = Some(after + 14);
}

fn as_old_gui(
    columns: &mut Columns,
    row: &Fields<'_>,
    stated: Option<usize>,
    preview: &Preview,
) -> Result<(), String> {
    let width = row.len();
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
    let modes: &[usize] = match time_columns {
        0 if preview.mentions("data log") => &[0, 3],
        2 => &[1, 3, 5],
        _ => &[],
    };
    columns
        .widths
        .extend(modes.iter().map(|aux| 1 + count + aux + time_columns));
    Ok(())
}

/// Whether the times can tell packets apart, or `None` if there is no such column.
fn has_fine_times(columns: &Columns, rows: &[Fields<'_>]) -> Option<bool> {
    let at = columns.time?;
    let stamps = rows
        .iter()
        .filter_map(|row| columns.dialect.stamp(row.get(at)?));
    let nanos: Vec<_> = stamps.map(Stamp::nanos).collect();
    let has_fraction = nanos.iter().any(|nanos| nanos % 1_000_000_000 != 0);
    let moves = nanos.len() < 300 || nanos.windows(2).any(|pair| pair[0] != pair[1]);
    Some(nanos.len() * 2 > rows.len() && has_fraction && moves)
}
