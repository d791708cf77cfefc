//! The columns and rows of the band table and the spectrum tables.

use crate::{
    Bands, Flag,
    part::{Epoch, Part},
    table::{Cell, Kind, Table},
    totals::Sums,
};
use meower_recording::Result;

type Columns = Vec<(String, Kind)>;

/// The flags that stand before `flagged`. `missing` is a fraction instead.
const FLAGS: std::ops::Range<usize> = 1..6;
/// Those that close a row.
const LAST_FLAGS: std::ops::RangeFrom<usize> = 6..;

fn named(in_batch: bool, columns: &[(&str, Kind)]) -> Columns {
    let session = in_batch.then_some(&("session", Kind::Text));
    session
        .into_iter()
        .chain(columns)
        .map(|&(name, kind)| (name.into(), kind))
        .collect()
}

/// The band table's columns.
pub fn columns(bands: &Bands, in_batch: bool) -> Columns {
    let mut columns = named(
        in_batch,
        &[("start_s", Kind::Double), ("channel", Kind::Text)],
    );
    for suffix in ["", "_rel"] {
        columns.extend(
            bands
                .iter()
                .map(|band| (format!("{}{suffix}", band.name), Kind::Double)),
        );
    }
    let measures = [
        ("peak_alpha_hz", Kind::Single),
        ("hum_uv", Kind::Single),
        ("missing", Kind::Double),
    ];
    columns.extend(named(false, &measures));
    columns.extend(
        Flag::ALL[FLAGS]
            .iter()
            .map(|flag| (flag.name().into(), Kind::Flag)),
    );
    columns.extend(named(false, &EPOCH_TAIL));
    columns.push(("channel_type".into(), Kind::Text));
    columns.extend(
        Flag::ALL[LAST_FLAGS]
            .iter()
            .map(|flag| (flag.name().into(), Kind::Flag)),
    );
    columns
}

const EPOCH_TAIL: [(&str, Kind); 3] = [
    ("flagged", Kind::Flag),
    ("condition", Kind::Text),
    ("part", Kind::Integer),
];
const BIN: [(&str, Kind); 3] = [
    ("channel", Kind::Text),
    ("frequency_hz", Kind::Double),
    ("density", Kind::Single),
];

/// The columns of the table of mean spectra.
pub fn spectrum_columns(in_batch: bool) -> Columns {
    named(
        in_batch,
        &[
            &BIN[..],
            &[("epochs", Kind::Integer), ("part", Kind::Integer)],
        ]
        .concat(),
    )
}

/// The columns of the table of every epoch's spectrum.
pub fn epoch_spectra_columns(in_batch: bool) -> Columns {
    named(
        in_batch,
        &[&[("start_s", Kind::Double)], &BIN[..], &EPOCH_TAIL].concat(),
    )
}

/// Makes the rows of one part.
pub struct Rows<'a> {
    part: &'a Part,
    session: Option<Cell<'a>>,
    cells: Vec<Cell<'a>>,
}

impl<'a> Rows<'a> {
    pub fn new(part: &'a Part, session: Option<&'a str>) -> Self {
        Self {
            part,
            session: session.map(Cell::Text),
            cells: Vec::new(),
        }
    }

    fn begin(&mut self) -> &mut Vec<Cell<'a>> {
        self.cells.clear();
        self.cells.extend(self.session);
        &mut self.cells
    }

    fn epoch_tail(&self, epoch: &Epoch, flagged: bool) -> [Cell<'a>; 3] {
        let condition = epoch
            .condition
            .map(|at| self.part.conditions.names[at].as_str());
        [
            Cell::Flag(flagged),
            condition.into(),
            Cell::Integer(self.part.number as i64),
        ]
    }

    fn bin(&self, label: &'a str, bin: usize, density: f64) -> [Cell<'a>; 3] {
        [
            Cell::Text(label),
            Cell::Double(bin as f64 * self.part.epochs.bin_hz()),
            Cell::Single(density as f32),
        ]
    }

    pub fn bands(&mut self, epoch: &Epoch, table: &mut Table) -> Result<()> {
        for ((row, label), kind) in epoch
            .rows
            .iter()
            .zip(self.part.labels())
            .zip(&self.part.kinds)
        {
            let tail = self.epoch_tail(epoch, row.flagged());
            let cells = self.begin();
            cells.extend([Cell::Double(epoch.start_s), Cell::Text(label)]);
            cells.extend(row.powers.iter().map(|&power| Cell::Double(power)));
            cells.extend(
                row.powers
                    .iter()
                    .map(|power| Cell::Double(power / row.total)),
            );
            cells.extend([row.peak_alpha, row.hum].map(|value| Cell::Single(value as f32)));
            cells.push(Cell::Double(epoch.missing));
            cells.extend(row.flags[FLAGS].iter().map(|&flag| Cell::Flag(flag)));
            cells.extend(tail);
            cells.push(Cell::Text(kind.name()));
            cells.extend(row.flags[LAST_FLAGS].iter().map(|&flag| Cell::Flag(flag)));
            table.push(cells)?;
        }
        Ok(())
    }

    pub fn epoch_spectra(&mut self, epoch: &Epoch, table: &mut Table) -> Result<()> {
        for (row, label) in epoch.rows.iter().zip(self.part.labels()) {
            let tail = self.epoch_tail(epoch, row.flagged());
            for bin in 0..self.part.epochs.bins() {
                let values = self.bin(
                    label,
                    bin,
                    row.density.get(bin).copied().unwrap_or(f64::NAN),
                );
                let cells = self.begin();
                cells.push(Cell::Double(epoch.start_s));
                cells.extend(values.into_iter().chain(tail));
                table.push(cells)?;
            }
        }
        Ok(())
    }

    pub fn spectrum(&mut self, channels: &[Sums], table: &mut Table) -> Result<()> {
        for (sums, label) in channels.iter().zip(self.part.labels()) {
            let tail = [sums.clean as i64, self.part.number as i64].map(Cell::Integer);
            for (bin, density) in sums.spectrum().into_iter().enumerate() {
                let values = self.bin(label, bin, density);
                let cells = self.begin();
                cells.extend(values.into_iter().chain(tail));
                table.push(cells)?;
            }
        }
        Ok(())
    }
}
