//! A recipe's keys as the flags that they stand for, so that both have the same names and values.

use crate::batch::StudyArgs;
use anyhow::Result;
use clap::{ArgMatches, Args, Command, error::ContextKind, parser::ValueSource};
use meower_cli::{UsageError, read_settings};
use std::{error::Error, ffi::OsString, path::Path};
use toml::de::{DeTable, DeValue};

/// A value as a flag's text. `between` joins a list's items; a list within is a range.
fn flag_text(value: &DeValue, between: &str) -> String {
    match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Integer(number) => number.to_string(),
        DeValue::Float(number) => number.to_string(),
        DeValue::Boolean(switch) => switch.to_string(),
        DeValue::Datetime(time) => time.to_string(),
        DeValue::Array(items) => items
            .iter()
            .map(|item| flag_text(item.get_ref(), "-"))
            .collect::<Vec<_>>()
            .join(between),
        DeValue::Table(table) => {
            let named =
                in_order(table).map(|(_, name, value)| format!("{name}={}", flag_text(value, "-")));
            named.collect::<Vec<_>>().join(",")
        }
    }
}

/// Each entry's offset in the file, its key and its value, as they are written.
fn in_order<'a>(table: &'a DeTable) -> impl Iterator<Item = (usize, &'a str, &'a DeValue<'a>)> {
    let mut entries: Vec<_> = table
        .iter()
        .map(|(key, value)| (key.span().start, key.get_ref().as_ref(), value.get_ref()))
        .collect();
    entries.sort_by_key(|entry| entry.0);
    entries.into_iter()
}

fn unknown(key: &str, known: &Command) -> String {
    let names: Vec<_> = known
        .get_arguments()
        .map(|argument| argument.get_id().as_str())
        .collect();
    let likeness = |name: &&str| strsim::jaro_winkler(&key.to_lowercase(), name);
    match names
        .iter()
        .copied()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|name| likeness(name) > 0.75)
    {
        Some(name) => format!("there is no key `{key}`; did you mean `{name}`?"),
        None => format!("there is no key `{key}`; the keys are {}", names.join(", ")),
    }
}

/// Why a value was refused, without clap's advice on the command line.
fn refusal(error: &clap::Error) -> String {
    match (
        error.source(),
        error.get(ContextKind::ValidValue).map(ToString::to_string),
    ) {
        (Some(cause), _) => cause.to_string(),
        (None, Some(valid)) if !valid.is_empty() => format!("expected one of {valid}"),
        _ => "that is no value for this key; --help shows what it takes".into(),
    }
}

/// The flags for those of a recipe's keys that were not `given` on the command line.
pub fn flags(path: &Path, given: &ArgMatches) -> Result<Vec<OsString>> {
    let text = read_settings(path)?;
    let fault = |offset: usize, cause: &str| {
        let line = text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count()
            + 1;
        UsageError(format!("{}: line {line}: {cause}", path.display()))
    };
    let table = DeTable::parse(&text)
        .map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
    let known = StudyArgs::augment_args(
        Command::new("recipe")
            .no_binary_name(true)
            .disable_help_flag(true),
    );
    let (mut flags, mut seen) = (Vec::new(), Vec::new());
    for (offset, key, value) in in_order(table.get_ref()) {
        let name = key.replace('_', "-");
        let argument = known
            .get_arguments()
            .find(|argument| argument.get_long() == Some(&name));
        let id = argument
            .ok_or_else(|| fault(offset, &unknown(key, &known)))?
            .get_id()
            .as_str();
        if seen.contains(&id) {
            return Err(fault(offset, &format!("`{key}` is set twice")).into());
        }
        seen.push(id);
        let value_text = flag_text(value, if name == "bandpass" { "-" } else { "," });
        let mut flag = OsString::from(format!("--{name}"));
        match value {
            DeValue::Boolean(true) => {}
            DeValue::Boolean(false) => continue,
            DeValue::Array(items) if items.is_empty() && name != "outputs" => continue,
            // A recipe names files from where it lies itself.
            _ if name == "subjects" => flag.extend([
                "=".as_ref(),
                path.with_file_name("").join(&value_text).as_os_str(),
            ]),
            _ => flag.push(format!("={value_text}")),
        }
        if let Err(error) = known.clone().try_get_matches_from([&flag]) {
            return Err(fault(
                offset,
                &format!("{key} = {value_text}: {}", refusal(&error)),
            )
            .into());
        }
        if given.value_source(id) != Some(ValueSource::CommandLine) {
            flags.push(flag);
        }
    }
    Ok(flags)
}
