//! Named values from any front end, and what may be wrong with them.

use meower_formats::{line_at, plain_punctuation};
use meower_model::keys::{Configurable, Value};
use std::{collections::BTreeMap, error::Error, fmt};
use toml::Spanned;

/// A key that does not exist, or a value that does not suit its key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidSetting {
    /// Its line, if it is in a text.
    pub line: Option<usize>,
    /// The key and the value, unless the fault is in neither.
    pub entry: Option<(String, String)>,
    /// What is wrong.
    pub reason: String,
}

impl InvalidSetting {
    fn in_line(line: Option<usize>, reason: String) -> Self {
        Self {
            line,
            entry: None,
            reason,
        }
    }
}

impl fmt::Display for InvalidSetting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        if let Some((key, value)) = &self.entry {
            write!(formatter, "{key} = {value}: ")?;
        }
        formatter.write_str(&self.reason)
    }
}

impl Error for InvalidSetting {}

/// A key's name and a value for it.
#[derive(Clone, Debug)]
pub struct Entry {
    /// With `_` between words.
    pub key: String,
    /// As it was written.
    pub value: Value,
    /// Its line, if it is in a text.
    pub line: Option<usize>,
}

impl Entry {
    /// From a command line or another program.
    pub fn new(key: &str, value: impl Into<toml::Value>) -> Self {
        Self {
            key: key.replace('-', "_"),
            value: Value(value.into()),
            line: None,
        }
    }

    /// The entries of a TOML text, in their order.
    pub fn all_in(text: &str) -> Result<Vec<Self>, InvalidSetting> {
        let text = plain_punctuation(text);
        let table: BTreeMap<Spanned<String>, toml::Value> =
            toml::from_str(&text).map_err(|error| {
                let line = error.span().map(|span| line_at(&text, span.start));
                InvalidSetting::in_line(line, error.message().into())
            })?;
        let mut entries: Vec<Self> = Vec::new();
        for (key, value) in table {
            let mut entry = Self::new(key.get_ref(), value);
            entry.line = Some(line_at(&text, key.span().start));
            if let Some(twin) = entries.iter().find(|other| other.key == entry.key) {
                let reason = format!("`{}` is set twice", entry.key);
                return Err(InvalidSetting::in_line(entry.line.max(twin.line), reason));
            }
            entries.push(entry);
        }
        entries.sort_by_key(|entry| entry.line);
        Ok(entries)
    }

    /// The entries of a JSON object, without those that are null.
    pub fn all_in_json(text: &str) -> serde_json::Result<Vec<Self>> {
        let object: BTreeMap<String, Option<toml::Value>> = serde_json::from_str(text)?;
        let entry = |(key, value): (String, Option<_>)| Some(Self::new(&key, value?));
        Ok(object.into_iter().filter_map(entry).collect())
    }

    /// Its value for JSON, which has no times and may not keep a table's order.
    pub fn json(&self) -> serde_json::Value {
        match &self.value.0 {
            toml::Value::Table(_) => self.value.items().into(),
            toml::Value::Datetime(time) => time.to_string().into(),
            other => serde_json::json!(other),
        }
    }

    /// The error for a value that does not suit its key.
    pub fn refused(&self, reason: impl ToString) -> InvalidSetting {
        InvalidSetting {
            line: self.line,
            entry: Some((self.key.clone(), self.value.text(","))),
            reason: reason.to_string(),
        }
    }

    /// Refuses a key that is none of `names`, and suggests the nearest.
    pub fn check_key(&self, names: &[&str]) -> Result<(), InvalidSetting> {
        let key = self.key.as_str();
        if names.contains(&key) {
            return Ok(());
        }
        let likeness = |name: &str| strsim::jaro_winkler(&key.to_lowercase(), name);
        let near = names.iter().filter(|name| likeness(name) > 0.75);
        let reason = match near.max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            Some(name) => format!("there is no key `{key}`; did you mean `{name}`?"),
            None => format!("there is no key `{key}`; the keys are {}", names.join(", ")),
        };
        Err(InvalidSetting::in_line(self.line, reason))
    }
}

/// Stores the values that `entries` have for the keys of `target`. Of several, the last one holds.
pub fn apply<T: Configurable>(target: &mut T, entries: &[Entry]) -> Result<(), InvalidSetting> {
    for key in T::LISTS.iter().copied().flatten() {
        for entry in entries.iter().filter(|entry| entry.key == key.name) {
            let stored = target.store(key, &entry.value);
            stored.map_err(|reason| entry.refused(reason))?;
        }
    }
    Ok(())
}
