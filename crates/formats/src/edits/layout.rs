//! Changing the text of an edits file, with its comments and its order kept.

use super::{
    Difference, Edits,
    entry::{List, Row, Statement, Tally},
};
use meower_model::{Problem, Result};
use strum::IntoEnumIterator;
use toml_edit::{ArrayOfTables, Decor, DocumentMut, InlineTable, Item, Table, TableLike, Value};

pub(super) struct Layout<'a> {
    edits: &'a Edits,
    document: DocumentMut,
    /// The comments of entries that are gone, which move to the file's end.
    orphans: String,
}

impl<'a> Layout<'a> {
    pub(super) fn of(edits: &'a Edits) -> Result<Self> {
        let document = edits.text.parse::<DocumentMut>();
        Ok(Self {
            edits,
            document: document.map_err(|error| Problem::other(error).at(&edits.path))?,
            orphans: String::new(),
        })
    }

    /// Sets a key at the top of the file.
    pub(super) fn set(&mut self, key: &str, value: impl Into<Value>) {
        set(self.document.as_table_mut(), key, value);
    }

    pub(super) fn finish(mut self, difference: &Difference) -> String {
        let mut gone = Tally::of(&difference.gone);
        for list in List::iter() {
            let entries = self.edits.entries_in(list);
            self.sweep(list, entries.map(|entry| gone.take(&entry)));
        }
        let filled = Vec::from_iter(difference.new.iter().filter_map(|entry| entry.0.slot()));
        for slot in difference.gone.iter().filter_map(|entry| entry.0.slot()) {
            if !filled.contains(&slot) {
                self.clear(slot);
            }
        }
        for entry in &difference.new {
            self.put(&entry.0);
        }
        let text = self.document.to_string() + &self.orphans;
        if self.edits.text.contains("\r\n") {
            return text.replace("\r\n", "\n").replace('\n', "\r\n");
        }
        text
    }

    /// `goes` tells of each entry of the list whether it is to go.
    fn sweep(&mut self, list: List, mut goes: impl Iterator<Item = bool>) {
        let orphans = &mut self.orphans;
        match self.document.get_mut(list.as_ref()) {
            Some(Item::Value(Value::Array(rows))) => rows.retain(|row| {
                let is_gone = goes.next() == Some(true);
                if is_gone {
                    keep_comments(orphans, row.decor());
                }
                !is_gone
            }),
            Some(Item::ArrayOfTables(rows)) => rows.retain(|row| {
                let is_gone = goes.next() == Some(true);
                if is_gone {
                    keep_comments(orphans, row.decor());
                    for (key, _) in row {
                        keep_comments_of_key(orphans, row, key);
                    }
                }
                !is_gone
            }),
            _ => {}
        }
    }

    fn clear(&mut self, (channel, key): (Option<&str>, &str)) {
        let Some(table) = table_for(&mut self.document, channel) else {
            return;
        };
        keep_comments_of_key(&mut self.orphans, table, key);
        table.remove(key);
        if let Some(channel) = channel.filter(|_| table.is_empty()) {
            let channels = self.document["channel"].as_table_like_mut();
            if let Some(Item::Table(empty)) = channels.and_then(|all| all.remove(channel)) {
                keep_comments(&mut self.orphans, empty.decor());
            }
        }
    }

    fn put(&mut self, statement: &Statement) {
        let value = match statement {
            Statement::Timed(list, row) => return self.append(*list, row),
            Statement::Subject(text) | Statement::Label(_, text) => text.into(),
            Statement::Type(_, kind) => kind.name().into(),
            Statement::Bad(_, is_bad) => Value::from(*is_bad),
        };
        if let Some((channel, key)) = statement.slot()
            && let Some(table) = table_for(&mut self.document, channel)
        {
            set(table, key, value);
        }
    }

    fn append(&mut self, list: List, row: &Row) {
        let mut table = Table::new();
        if let Some(part) = row.part {
            set(&mut table, "part", part as i64);
        }
        set(&mut table, "time", f64::from(row.time));
        if let Some(duration) = row.duration {
            set(&mut table, "duration", f64::from(duration));
        }
        set(&mut table, "text", &row.text);
        if let Some(model) = &row.model_labelled {
            set(&mut table, "model_labelled", model);
        }
        let rows = self.document.entry(list.as_ref());
        match rows.or_insert(ArrayOfTables::new().into()) {
            Item::Value(Value::Array(rows)) => rows.push(table.into_inline_table()),
            Item::ArrayOfTables(rows) => rows.push(table),
            _ => {}
        }
    }
}

/// A channel's table, which is made if need be, or else the top of the file.
fn table_for<'a>(
    document: &'a mut DocumentMut,
    channel: Option<&str>,
) -> Option<&'a mut dyn TableLike> {
    let Some(channel) = channel else {
        return Some(document.as_table_mut());
    };
    let mut unnamed = Table::new();
    unnamed.set_implicit(true);
    let channels = document.entry("channel").or_insert(unnamed.into());
    let empty = if channels.is_table() {
        Item::from(Table::new())
    } else {
        Item::from(InlineTable::new())
    };
    let own = channels.as_table_like_mut()?.entry(channel);
    own.or_insert(empty).as_table_like_mut()
}

/// Sets a value, and keeps the comments around it.
fn set(table: &mut dyn TableLike, key: &str, value: impl Into<Value>) {
    let mut value = value.into();
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, value.into())),
    }
}

fn keep_comments_of_key(comments: &mut String, table: &dyn TableLike, key: &str) {
    if let Some((key, Item::Value(value))) = table.get_key_value(key) {
        keep_comments(comments, key.leaf_decor());
        keep_comments(comments, value.decor());
    }
}

fn keep_comments(comments: &mut String, decor: &Decor) {
    let sides = [decor.prefix(), decor.suffix()];
    let texts = sides.into_iter().filter_map(|side| side?.as_str());
    let lines = texts.flat_map(str::lines).map(str::trim);
    for line in lines.filter(|line| line.starts_with('#')) {
        *comments += line;
        comments.push('\n');
    }
}
