//! A dataset's tables, which users edit too.

use crate::{OutputFile, spreadsheet_safe};
use meower_model::{Error, Result};
use std::{collections::HashMap, fs, io::ErrorKind, path::Path};

pub(super) const MISSING: &str = "n/a";

/// Text without tabs or line ends, as a cell that stays that text for every reader.
pub(super) fn cell(text: &str) -> String {
    // Readers take a leading quote as opening a quoted field, and n/a as no value.
    match text == MISSING || text.starts_with('"') {
        true => format!("'{text}"),
        false => spreadsheet_safe(text).into_owned(),
    }
}

/// Names of columns and their values. The first is the key.
pub(super) type Row<'a> = Vec<(&'a str, &'a String)>;

/// A cell's text, without spaces or quotes around it.
fn bare(cell: &[u8]) -> &[u8] {
    let cell = cell.trim_ascii();
    let quoted = cell.strip_prefix(b"\"");
    quoted
        .and_then(|cell| cell.strip_suffix(b"\""))
        .unwrap_or(cell)
}

/// The table at `path` with `rows` in it, or `None` if it has them already. All have one key column.
///
/// Other rows and columns stay byte for byte, whatever their encoding and line ends.
pub(super) fn with_rows(path: &Path, rows: &[Row<'_>]) -> Result<Option<Vec<u8>>> {
    let old = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        other => other.map_err(Error::io(path))?,
    };
    let (mark, body) = old.split_at(if old.starts_with(b"\xEF\xBB\xBF") {
        3
    } else {
        0
    });
    let line_end: &[u8] = if body.contains(&b'\r') {
        b"\r\n"
    } else {
        b"\n"
    };
    let lines = body
        .split(|byte| b"\r\n".contains(byte))
        .filter(|line| !line.trim_ascii().is_empty());
    let mut table: Vec<Vec<&[u8]>> = lines
        .map(|line| line.split(|&byte| byte == b'\t').collect())
        .collect();
    let key_name = rows[0][0].0;
    if table.is_empty() {
        table.push(vec![key_name.as_bytes()]);
    }
    let is = |cell: &[u8], text: &str| bare(cell) == text.as_bytes();
    let Some(key_column) = table[0].iter().position(|cell| is(cell, key_name)) else {
        let cause =
            format!("it has no column {key_name}; save it as UTF-8 with tabs between the columns");
        return Err(Error::malformed(path, "line 1", cause));
    };

    let before = table.clone();
    let keys = before.iter().enumerate().skip(1).rev();
    let keys = keys.filter_map(|(index, cells)| Some((bare(cells.get(key_column)?), index)));
    let mut indices: HashMap<_, _> = keys.collect();
    for row in rows {
        let index = *indices.entry(row[0].1.as_bytes()).or_insert(table.len());
        if index == table.len() {
            table.push(vec![MISSING.as_bytes(); table[0].len()]);
        }
        for (name, value) in row {
            let column = table[0].iter().position(|cell| is(cell, name));
            let column = column.unwrap_or(table[0].len());
            if column == table[0].len() {
                table[0].push(name.as_bytes());
                for cells in &mut table[1..] {
                    cells.resize(cells.len().max(column + 1), MISSING.as_bytes());
                }
            }
            let cells = &mut table[index];
            cells.resize(cells.len().max(column + 1), MISSING.as_bytes());
            if !is(cells[column], value) {
                cells[column] = value.as_bytes();
            }
        }
    }
    let lines = table
        .iter()
        .flat_map(|cells| [cells.join(&b'\t'), line_end.to_vec()].concat());
    Ok((table != before).then(|| mark.iter().copied().chain(lines).collect()))
}

/// Sorts a table that has one of these headers, and drops the rows whose first cell names no file
/// beside it. A table without rows is removed.
pub(super) fn tidy(path: &Path, headers: &[&str]) -> Result<()> {
    let old = fs::read_to_string(path).unwrap_or_default();
    let Some((header, rows)) = old.split_once('\n').filter(|it| headers.contains(&it.0)) else {
        return Ok(());
    };
    let is_there = |row: &&str| {
        path.with_file_name(row.split('\t').next().unwrap_or(row))
            .exists()
    };
    let mut rows: Vec<_> = rows.lines().filter(is_there).collect();
    rows.sort_unstable();
    let new = format!("{header}\n{}\n", rows.join("\n"));
    if rows.is_empty() {
        return fs::remove_file(path).map_err(Error::io(path));
    } else if new == old {
        return Ok(());
    }
    let mut file = OutputFile::create(path, true, &[] as &[&Path])?;
    file.append(new.as_bytes())?;
    file.commit()
}
