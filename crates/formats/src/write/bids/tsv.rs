//! A dataset's tables, which users edit too.

use crate::{
    OutputFile,
    read::{
        encoding::decode,
        text::{Dialect, Row as Line, Rows, Syntax, column},
    },
    write::text::spreadsheet_safe,
};
use encoding_rs::UTF_8;
use meower_model::{Error, Result};
use std::{collections::HashMap, fs, io::ErrorKind, path::Path};

pub(super) const MISSING: &str = "n/a";

/// Text without tabs or line ends, as a cell that stays that text for every reader.
pub(super) fn cell(text: &str) -> String {
    // Readers take a leading quote as opening a quoted field, and n/a as no value.
    if text == MISSING || text.starts_with('"') {
        format!("'{text}")
    } else {
        spreadsheet_safe(text).into_owned()
    }
}

/// Names of columns and their values. The first is the key.
pub(super) type Row<'a> = Vec<(&'a str, &'a String)>;

/// Gives a line a value in a column, and any columns before that which it lacks.
fn set(line: &mut Line, column: usize, value: &str) {
    line.cells.resize(line.width, String::new());
    line.width = line.width.max(column + 1);
    line.cells.resize(line.width, MISSING.into());
    line.cells[column] = value.into();
    let quoted = |cell: &String| {
        if cell.contains(['\t', '\n']) || cell.starts_with('"') {
            return format!("\"{}\"", cell.replace('"', "\"\""));
        }
        cell.clone()
    };
    line.text = Vec::from_iter(line.cells.iter().map(quoted)).join("\t");
}

/// The table at `path` with `rows` in it, or `None` if it has them already. All have one key column.
///
/// Other rows stay as they are, and so do the line ends and the encoding, but UTF-16 becomes UTF-8.
pub(super) fn with_rows(path: &Path, rows: &[Row<'_>]) -> Result<Option<Vec<u8>>> {
    let old = decode(&match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        other => other.map_err(Error::io(path))?,
    });
    let mut table = Vec::from_iter(Rows::of(
        &old.text,
        Syntax::PLAIN,
        Dialect::separated_by("\t"),
    ));
    let wrong = |line: u64, cause: &str| {
        let cause = format!("{cause}; save it as UTF-8 with tabs between the columns");
        Error::malformed(path, format!("line {line}"), cause)
    };
    // What was not read would be lost.
    for row in &table {
        let has_losses = row.text.contains(char::REPLACEMENT_CHARACTER);
        if let Some(flaw) = row
            .flaw()
            .or(has_losses.then_some("it has unreadable characters"))
        {
            return Err(wrong(row.line, flaw));
        }
    }
    let key_name = rows[0][0].0;
    if table.is_empty() {
        table.push(Line::default());
        set(&mut table[0], 0, key_name);
    }
    let key_column = column(&table[0].cells, key_name);
    let key_column = key_column.ok_or_else(|| wrong(1, &format!("it has no column {key_name}")))?;

    let before = Vec::from_iter(table.iter().map(|line| line.text.clone()));
    let keys = (1..table.len())
        .rev()
        .map(|index| (table[index].cell(key_column).to_owned(), index));
    let mut indices: HashMap<_, _> = keys.collect();
    for row in rows {
        let index = *indices.entry(row[0].1.clone()).or_insert(table.len());
        if index == table.len() {
            let last = table[0].width - 1;
            set(table.push_mut(Line::default()), last, MISSING);
        }
        for &(name, value) in row {
            let at = column(&table[0].cells, name).unwrap_or(table[0].width);
            if at == table[0].width {
                set(&mut table[0], at, name);
                for line in table[1..].iter_mut().filter(|line| line.width <= at) {
                    set(line, at, MISSING);
                }
            }
            if table[index].cell(at) != value {
                set(&mut table[index], at, value);
            }
        }
    }
    let line_end = if old.text.contains('\r') {
        "\r\n"
    } else {
        "\n"
    };
    let mark = if old.guess.is_none() { "\u{FEFF}" } else { "" };
    let lines = table.iter().flat_map(|line| [&line.text, line_end]);
    let new = String::from_iter([mark].into_iter().chain(lines));
    let is_changed = table.iter().map(|line| &line.text).ne(&before);
    Ok(is_changed.then(|| old.guess.unwrap_or(UTF_8).encode(&new).0.into()))
}

/// Sorts a table that has one of these headers, and drops the rows whose first cell names no file
/// beside it. A table without rows is removed.
pub(super) fn tidy(path: &Path, headers: &[&str]) -> Result<()> {
    let old = fs::read_to_string(path).unwrap_or_default();
    let Some((header, rows)) = old
        .split_once('\n')
        .filter(|halves| headers.contains(&halves.0))
    else {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn with_subject(old: &[u8]) -> Result<Option<Vec<u8>>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, old).unwrap();
        with_rows(file.path(), &[vec![("participant_id", &"sub-2".into())]])
    }

    #[test]
    fn other_rows_stay_byte_for_byte() {
        let old = b"note\t\"participant_id\"\t\r\n \"Pr\xFCfung\tzwei\"\tsub-1\r\n";
        let new = [&old[..], b"n/a\tsub-2\tn/a\r\n"].concat();
        assert_eq!(with_subject(old).unwrap().as_ref(), Some(&new));
        assert_eq!(with_subject(&new).unwrap(), None);
    }

    #[test]
    fn a_table_that_cannot_be_read_whole_is_not_rewritten() {
        let error = with_subject(b"participant_id\tnote\nsub-1\t\"open\n").unwrap_err();
        assert!(error.to_string().contains("line 2"));
    }
}
