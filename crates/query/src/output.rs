//! An answer as a table for people, as CSV or as Parquet.

use anyhow::{Context, Result, bail};
use polars::prelude::*;
use std::{
    io::{BufWriter, Write},
    path::Path,
};

/// Rows that are turned into text at a time.
const BATCH: usize = 16_384;

/// A kind of output file.
#[derive(Clone, Copy)]
pub enum Format {
    Csv,
    Parquet,
}

impl Format {
    /// The kind that a file's name asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Self::Csv),
            "parquet" => Some(Self::Parquet),
            _ => None,
        }
    }
}

/// Fails if `path` exists and may not be replaced.
pub fn check_free(path: &Path, force: bool) -> Result<()> {
    if !force && path.exists() {
        bail!("{}: it exists; --force replaces it", path.display());
    }
    Ok(())
}

/// Fails if the query itself reads `path`, as `read_csv('ages.csv')` or `read_parquet('old/*')` may.
pub fn check_unread(path: &Path, sql: &str) -> Result<()> {
    let Ok(target) = path.canonicalize() else {
        return Ok(());
    };
    let lowercase = sql.to_ascii_lowercase();
    for (at, _) in lowercase.match_indices("read_") {
        let Some(named) = sql[at..].split('\'').nth(1) else {
            continue;
        };
        // Of a pattern, the folder before its first wildcard counts.
        let place = match named.split_once(['*', '?', '[']) {
            Some((start, _)) if !Path::new(named).exists() => {
                Path::new(&format!("{start}_")).with_file_name(".")
            }
            _ => named.into(),
        };
        if place
            .canonicalize()
            .is_ok_and(|read| target.starts_with(read))
        {
            bail!(
                "{}: this would change a file that is being read; choose another place",
                path.display()
            );
        }
    }
    Ok(())
}

/// Writes a file that appears whole or not at all.
pub fn save(answer: &mut DataFrame, path: &Path, format: Format, force: bool) -> Result<()> {
    let mut write = || -> Result<()> {
        // A link stays one, and the file that it leads to is replaced.
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().context("it is not a file's name")?;
        // Made with the usual permissions, where a temporary file would be private.
        let draft =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        if let Ok(replaced) = target.metadata() {
            draft.as_file().set_permissions(replaced.permissions())?;
        }
        let mut writer = BufWriter::new(draft.as_file());
        match format {
            Format::Csv => write_csv(answer, &mut writer)?,
            Format::Parquet => drop(ParquetWriter::new(&mut writer).finish(answer)?),
        }
        writer.flush()?;
        drop(writer);
        if force {
            draft.persist(&target)?
        } else {
            draft.persist_noclobber(&target)?
        };
        Ok(())
    };
    write().with_context(|| path.display().to_string())
}

/// Calls `row` for every row, with each value as `cell` renders it.
fn each_row(
    answer: &DataFrame,
    cell: impl Fn(AnyValue) -> String,
    mut row: impl FnMut(Vec<String>) -> Result<()>,
) -> Result<()> {
    for first in (0..answer.height()).step_by(BATCH) {
        let batch = answer.slice(first as i64, BATCH);
        let columns: Vec<_> = batch.columns().iter().map(Column::rechunk).collect();
        for index in 0..batch.height() {
            let values = columns.iter().map(|column| column.get(index).map(&cell));
            row(values.collect::<PolarsResult<_>>()?)?;
        }
    }
    Ok(())
}

/// Writes CSV in which no text is a formula to a spreadsheet.
pub fn write_csv(answer: &DataFrame, to: &mut impl Write) -> Result<()> {
    let text = |text: &str| {
        let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
        let number = text.parse::<f64>().is_ok_and(f64::is_finite);
        let guard = (formula || text.starts_with(['\t', '\r'])) && !number;
        format!("{}{text}", if guard { "'" } else { "" })
    };
    let cell = |value: AnyValue| match value {
        AnyValue::Null => String::new(),
        AnyValue::Float32(number) => format!("{number:?}"),
        AnyValue::Float64(number) => format!("{number:?}"),
        other => other.get_str().map_or_else(|| other.to_string(), text),
    };
    let mut writer = csv::Writer::from_writer(to);
    let mut row = |cells: Vec<String>| {
        // The cause is unwrapped so that a closed pipe is still recognised.
        writer
            .write_record(cells)
            .map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause.into(),
                other => anyhow::anyhow!("{other:?}"),
            })
    };
    row(answer
        .columns()
        .iter()
        .map(|column| text(column.name()))
        .collect())?;
    each_row(answer, cell, row)?;
    Ok(writer.flush()?)
}

/// Text that cannot steer a terminal.
pub fn harmless(text: &str) -> String {
    let steers = |letter: char| {
        letter.is_control() || matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    let shown = |letter: char| {
        if steers(letter) {
            letter.escape_default().to_string()
        } else {
            letter.to_string()
        }
    };
    text.chars().map(shown).collect()
}

/// Five significant digits, but never fewer than the whole number has.
fn rounded(number: f64) -> String {
    let magnitude = number.abs().log10().floor();
    if number.fract() == 0.0 || !number.is_finite() {
        number.to_string()
    } else if magnitude < -5.0 {
        format!("{number:.4e}")
    } else {
        format!("{number:.*}", (4.0 - magnitude).max(1.0) as usize)
    }
}

/// Prints aligned columns.
pub fn print(answer: &DataFrame, to: &mut impl Write) -> Result<()> {
    let cell = |value: AnyValue| match value {
        AnyValue::Float32(number) => rounded(number.into()),
        AnyValue::Float64(number) => rounded(number),
        other => harmless(&other.str_value()),
    };
    let columns = answer.columns();
    let header: Vec<_> = columns
        .iter()
        .map(|column| harmless(column.name()))
        .collect();
    let mut widths: Vec<_> = header.iter().map(|name| name.chars().count()).collect();
    each_row(answer, cell, |cells| {
        for (width, cell) in widths.iter_mut().zip(cells) {
            *width = cell.chars().count().max(*width);
        }
        Ok(())
    })?;
    let mut line = |cells: Vec<String>| {
        let mut line = String::new();
        for ((cell, &width), column) in cells.iter().zip(&widths).zip(columns) {
            let padding = " ".repeat(width - cell.chars().count());
            if column.dtype().is_primitive_numeric() {
                line.extend([&padding, cell, "  "])
            } else {
                line.extend([cell, &padding, "  "])
            }
        }
        Ok(writeln!(to, "{}", line.trim_end())?)
    };
    line(header)?;
    line(widths.iter().map(|&width| "-".repeat(width)).collect())?;
    each_row(answer, cell, line)
}
