//! The kinds of a board's text file, and how each is known.

use super::hex;
use crate::read::{
    table::{self, brainflow},
    text::{Notation, Preview, Row, Stamp, column},
    usual::mostly,
};

pub(super) const GUI_NAMES: &[&str] = &["Sample Index", "EXG Channel 0"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Gui,
    BrainFlow,
    SdCard,
    XiaoCsv,
    XiaoLog,
}

impl Kind {
    pub(super) fn of(preview: &Preview) -> Option<Self> {
        if hex::is_packet_log(preview) {
            Some(Self::XiaoLog)
        } else if hex::is_sd_card(preview) {
            Some(Self::SdCard)
        } else if let Some(names) = preview.names(&["Timestamp", "Sample", "Ch1"]) {
            let is_xiao = has_xiao_rows(preview, &names.cells) || !table::has_names(preview);
            is_xiao.then_some(Self::XiaoCsv)
        } else if has_gui_header(preview) {
            Some(Self::Gui)
        } else if let Some(file) = brainflow::File::of(preview) {
            file.serial_board().map(|_| Self::BrainFlow)
        } else {
            has_gui_rows(preview).then_some(Self::Gui)
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Gui => "OpenBCI GUI text",
            Self::BrainFlow => brainflow::FORMAT_NAME,
            Self::SdCard => "Cyton SD card",
            Self::XiaoCsv => "XIAO CSV",
            Self::XiaoLog => "XIAO packet log",
        }
    }

    pub(super) fn is_xiao(self) -> bool {
        matches!(self, Self::XiaoCsv | Self::XiaoLog)
    }

    pub(super) fn has_counts(self) -> bool {
        !matches!(self, Self::Gui | Self::BrainFlow)
    }
}

/// Scripts use the same names over microvolts, and over sample numbers that go on past 255.
fn has_xiao_rows(preview: &Preview, names: &[String]) -> bool {
    let notation = preview.notation.or(Notation::Whole);
    let whole = |row: &Row, name| {
        let number = notation.number(row.cell(column(names, name)?));
        number.filter(|number| number.fract() == 0.0)
    };
    let fits = |row| {
        whole(row, "Sample").is_some_and(|count| count < 256.0) && whole(row, "Ch1").is_some()
    };
    column(names, "Aux1").is_some() || mostly(preview.samples(), fits)
}

fn has_gui_header(preview: &Preview) -> bool {
    // A manual may quote the title, but does not go on with rows.
    let may_be_titled = !preview.rows.is_empty() || preview.lines.len() < 10;
    let is_titled = preview.header().iter().take(20).any(|line| {
        let text = line.text.trim_start_matches([' ', '"']).to_lowercase();
        text.starts_with("%openbci raw") || text.starts_with("%obci data log")
    });
    (is_titled && may_be_titled) || preview.names(GUI_NAMES).is_some()
}

/// The rows of the GUI without their header, known by a counter that wraps or by their times.
fn has_gui_rows(preview: &Preview) -> bool {
    let rows = preview.samples();
    let counts = preview.numbers(0);
    let is_time = |cell: &String| Stamp::of_text(cell).is_some();
    let has_time = |row: &Row| row.cells.iter().rev().take(2).any(is_time);
    !preview.has_names()
        && matches!(preview.width, 9 | 12..=14 | 17 | 20..=22 | 24 | 25 | 32 | 33)
        && counts.len() == rows.len()
        && counts.iter().all(|count| (0.0..256.0).contains(count))
        && (rows.len() > 300 || mostly(rows, has_time))
        && count_packets(&counts)
}

/// Whether numbers mostly rise by 1 or 2 where they change.
pub(super) fn count_packets(numbers: &[f64]) -> bool {
    let mut changed = numbers.to_vec();
    changed.dedup();
    let rises = mostly(changed.windows(2), |pair| {
        [1.0, 2.0].contains(&(pair[1] - pair[0]))
    });
    numbers.len() <= 8 || (rises && changed.len() * 3 > numbers.len())
}
