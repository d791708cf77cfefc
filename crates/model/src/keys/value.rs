//! A setting's value as it was written, and the ways to read it.

use super::numbers::{parse_duration, parse_positive, parse_share};
use crate::text::parse_seconds;
use std::{error::Error, fmt::Display, str::FromStr};

/// Why a value does not suit its key.
pub type Reason = Box<dyn Error + Send + Sync>;

/// Refuses a value for this reason, unless the condition holds.
pub fn require(holds: bool, reason: impl Into<Reason>) -> Result<(), Reason> {
    holds.then_some(()).ok_or_else(|| reason.into())
}

/// A value as it was written: text from a command line, or anything that TOML can hold.
#[derive(Clone, Debug)]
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
        toml::Value::Table(table) => {
            let item = |(name, value)| format!("{name}={}", range(value));
            table.iter().map(item).collect()
        }
    }
}

fn parsed<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

impl Value {
    /// As one text, with `between` between the items of a list.
    pub fn text(&self, between: &str) -> String {
        self.items().join(between)
    }

    /// The items of a list, or else the one value.
    pub fn items(&self) -> Vec<String> {
        items(&self.0)
    }

    /// The items of a list or a table, or those of one text with commas.
    pub fn texts(&self) -> Vec<String> {
        let split = |text: &str| text.split(',').map(String::from).collect();
        self.0.as_str().map_or_else(|| self.items(), split)
    }

    /// The same without spaces around them.
    pub fn trimmed_texts(&self) -> Vec<String> {
        self.texts().iter().map(|text| text.trim().into()).collect()
    }

    /// As one value.
    pub fn one<T: FromStr<Err: Display>>(&self) -> Result<T, String> {
        self.with(parsed)
    }

    /// As one value, by this parser.
    pub fn with<T>(&self, parse: fn(&str) -> Result<T, String>) -> Result<T, String> {
        parse(&self.text(","))
    }

    /// As values that hold no comma.
    pub fn list<T: FromStr<Err: Display>>(&self) -> Result<Vec<T>, String> {
        self.text(",").split(',').map(parsed).collect()
    }

    /// As a time in seconds, which may be zero.
    pub fn seconds(&self) -> Result<f64, String> {
        self.with(parse_seconds)
    }

    /// As a time in seconds that is longer than zero.
    pub fn duration(&self) -> Result<f64, String> {
        Ok(self.with(parse_duration)?.as_secs_f64())
    }

    /// As a number above zero.
    pub fn positive(&self) -> Result<f64, String> {
        self.with(parse_positive)
    }

    /// As a share from 0 to 1.
    pub fn share(&self) -> Result<f64, String> {
        self.with(parse_share)
    }

    /// What it stands for, if it is one of these words.
    pub fn choice<T: Copy>(&self, words: &[(&str, T)]) -> Result<T, String> {
        let text = self.text(",");
        let found = words.iter().find(|(word, _)| *word == text);
        found.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let words = Vec::from_iter(words.iter().map(|&(word, _)| word));
            format!("expected one of {}", words.join(", "))
        })
    }
}
