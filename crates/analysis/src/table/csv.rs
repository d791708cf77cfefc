//! Rows as CSV.

use super::{Cell, Kind};
use meower_formats::spreadsheet_safe;
use std::{
    fmt::Write as _,
    io::{self, Write},
};

pub struct Writer<W: Write> {
    file: Box<csv::Writer<W>>,
    number: String,
}

impl<W: Write> Writer<W> {
    pub fn new(file: W, columns: &[(String, Kind)]) -> io::Result<Self> {
        let mut writer = Self {
            file: Box::new(csv::Writer::from_writer(file)),
            number: String::new(),
        };
        let header: Vec<_> = columns.iter().map(|(name, _)| Cell::Text(name)).collect();
        writer.push(&header)?;
        Ok(writer)
    }

    pub fn push(&mut self, row: &[Cell]) -> io::Result<()> {
        for cell in row {
            self.number.clear();
            // Debug keeps the point in 4.0, so readers do not take a column for integers.
            let written = match *cell {
                Cell::Text(text) => {
                    self.file.write_field(spreadsheet_safe(text).as_bytes())?;
                    continue;
                }
                Cell::Flag(flag) => write!(self.number, "{flag}"),
                Cell::Integer(number) => write!(self.number, "{number}"),
                Cell::Single(number) if number.is_finite() => write!(self.number, "{number:?}"),
                Cell::Double(number) if number.is_finite() => write!(self.number, "{number:?}"),
                Cell::Null | Cell::Single(_) | Cell::Double(_) => Ok(()),
            };
            written.map_err(io::Error::other)?;
            self.file.write_field(&self.number)?;
        }
        Ok(self.file.write_record(None::<&[u8]>)?)
    }

    pub fn finish(self) -> io::Result<W> {
        self.file.into_inner().map_err(|error| error.into_error())
    }
}
