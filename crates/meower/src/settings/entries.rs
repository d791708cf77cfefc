//! Named values from any front end, and the keys that know what to do with them.

use meower_formats::plain_punctuation;
use std::{collections::BTreeMap, error::Error, fmt, str::FromStr};
use toml::Spanned;

/// Why a value does not suit its key.
pub type Reason = Box<dyn Error + Send + Sync>;

/// A value as it was written: text from a command line, or anything that TOML can hold.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(transparent)]
pub struct Value(pub toml::Value);

/// A list within a list is a range, as in `alpha = [8, 13]`.
fn items(value: &toml::Value) -> Vec<String> {
    let range = |value| items(value).join("-");
    match value {
        toml::Value::String(text) => vec![text.clone()],
        toml::Value::Integer(number) => vec![number.to_string()],
        toml::Value::Float(number) => vec![number.to_string()],
        toml::Value::Boolean(switch) => vec![switch.to_string()],
        toml::Value::Datetime(time) => vec![time.to_string()],
        toml::Value::Array(list) => list.iter().map(range).collect(),
        toml::Value::Table(table) => Vec::from_iter(
            table
                .iter()
                .map(|(name, it)| format!("{name}={}", range(it))),
        ),
    }
}

impl Value {
    /// As one text, with `between` between the items of a list.
    pub fn text(&self, between: &str) -> String {
        items(&self.0).join(between)
    }

    /// The items of a list, or else the one value.
    pub(super) fn items(&self) -> Vec<String> {
        items(&self.0)
    }

    /// The items of a list or a table, or those of one text with commas.
    pub fn texts(&self) -> Vec<String> {
        let split = |text: &str| text.split(',').map(String::from).collect();
        self.0.as_str().map_or_else(|| items(&self.0), split)
    }

    /// As one value.
    pub fn one<T: FromStr<Err: fmt::Display>>(&self) -> Result<T, String> {
        self.with(|text| text.parse().map_err(|error: T::Err| error.to_string()))
    }

    /// As one value, by this parser.
    pub fn with<T>(&self, parse: fn(&str) -> Result<T, String>) -> Result<T, String> {
        parse(&self.text(","))
    }

    /// As values that hold no comma.
    pub fn list<T: FromStr<Err: fmt::Display>>(&self) -> Result<Vec<T>, String> {
        self.with(|text| {
            text.split(',')
                .map(|it| it.parse().map_err(|error: T::Err| error.to_string()))
                .collect()
        })
    }

    /// Whether it is the second of two words.
    pub(super) fn choice(&self, first: &str, second: &str) -> Result<bool, String> {
        let text = self.text(",");
        (text == first || text == second)
            .then_some(text == second)
            .ok_or(format!("expected one of {first}, {second}"))
    }
}

/// How a key takes its value where that can only be text.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// It takes none.
    Switch,
    /// One value.
    One,
    /// One value, or else this one.
    Optional(&'static str),
    /// Items with commas between.
    List,
    /// One value, any number of times.
    Repeated,
}

/// A setting of a `T`. It is a flag, a key in TOML and a field for serde.
pub struct Key<T> {
    /// With `_` between words.
    pub name: &'static str,
    /// How it takes its value.
    pub kind: Kind,
    /// What stands for the value in help.
    pub value_name: &'static str,
    /// What it does.
    pub help: &'static str,
    /// Checks a value, and stores it.
    pub set: fn(&mut T, &Value) -> Result<(), Reason>,
}

/// Declares lists of keys. Values are stored in the order of the keys, so one may use those before.
#[doc(hidden)]
#[macro_export]
macro_rules! keys {
    (|$it:ident: $type:ty, $value:ident| $($(#[$about:meta])+ $list:ident = [
        $($(#[doc = $help:literal])+ $name:ident: $kind:expr, $value_name:literal => $set:expr,)+
    ])+) => {$(
        $(#[$about])+
        pub const $list: &[$crate::settings::Key<$type>] = &[$($crate::settings::Key {
            name: stringify!($name),
            kind: { use $crate::settings::Kind::*; $kind },
            value_name: $value_name,
            help: concat!($($help),+),
            set: |$it, $value| { $set; Ok(()) },
        },)+];
    )+};
}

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

impl fmt::Display for InvalidSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line
            .iter()
            .try_for_each(|line| write!(f, "line {line}: "))?;
        self.entry
            .iter()
            .try_for_each(|(key, value)| write!(f, "{key} = {value}: "))?;
        f.write_str(&self.reason)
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
        let line =
            |offset: usize| Some(1 + text.bytes().take(offset).filter(|&it| it == b'\n').count());
        let fault = |line, reason| InvalidSetting {
            line,
            entry: None,
            reason,
        };
        let table: BTreeMap<Spanned<String>, toml::Value> =
            toml::from_str(&text).map_err(|error| {
                fault(
                    error.span().and_then(|it| line(it.start)),
                    error.message().into(),
                )
            })?;
        let mut entries: Vec<Self> = Vec::new();
        for (key, value) in table {
            let entry = Self {
                line: line(key.span().start),
                ..Self::new(key.get_ref(), value)
            };
            if let Some(twin) = entries.iter().find(|it| it.key == entry.key) {
                return Err(fault(
                    entry.line.max(twin.line),
                    format!("`{}` is set twice", entry.key),
                ));
            }
            entries.push(entry);
        }
        entries.sort_by_key(|entry| entry.line);
        Ok(entries)
    }

    /// The error for a value that does not suit its key.
    pub fn refused(&self, reason: impl ToString) -> InvalidSetting {
        let entry = Some((self.key.clone(), self.value.text(",")));
        InvalidSetting {
            line: self.line,
            entry,
            reason: reason.to_string(),
        }
    }

    /// Refuses a key that is none of `names`, and suggests the nearest.
    pub fn check_key(&self, names: &[&str]) -> Result<(), InvalidSetting> {
        let (key, line) = (&self.key, self.line);
        let likeness = |name: &&&str| strsim::jaro_winkler(&key.to_lowercase(), name);
        let nearest = names
            .iter()
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let reason = match nearest.filter(|name| likeness(name) > 0.75) {
            _ if names.contains(&key.as_str()) => return Ok(()),
            Some(name) => format!("there is no key `{key}`; did you mean `{name}`?"),
            None => format!("there is no key `{key}`; the keys are {}", names.join(", ")),
        };
        Err(InvalidSetting {
            line,
            entry: None,
            reason,
        })
    }
}

impl<T> Key<T> {
    /// Stores the values that `entries` have for this key, so that the last one holds.
    pub fn apply(&self, entries: &[Entry], target: &mut T) -> Result<(), InvalidSetting> {
        let mut own = entries.iter().filter(|entry| entry.key == self.name);
        own.try_for_each(|entry| (self.set)(target, &entry.value).map_err(|it| entry.refused(it)))
    }
}
