//! A TOML profile. Its keys are the flags' names, with tables for single channels and for keys.

use meower::settings::{Entry, InvalidSetting, Value};
use meower_model::keys::Configurable;
use meower_recorder::setup::Setup;

/// A table's values in the order of their names, so that `3` overrides `0-7` wherever it stands.
fn sorted<'a>(
    entry: &Entry,
    value: &'a toml::Value,
) -> Result<Vec<(&'a String, &'a toml::Value)>, InvalidSetting> {
    let mut values = Vec::from_iter(
        value
            .as_table()
            .ok_or_else(|| entry.refused("it must be a table"))?,
    );
    values.sort_by_key(|value| value.0);
    Ok(values)
}

/// Turns the tables into entries of the keys that they stand for.
pub fn flattened(profile: Vec<Entry>) -> Result<Vec<Entry>, InvalidSetting> {
    let keys = Setup::LISTS.iter().copied().flatten();
    let names = keys.map(|key| key.name).filter(|&name| name != "key");
    let names = Vec::from_iter(names.chain(["channels", "keys"]));
    let (tables, mut entries): (Vec<_>, Vec<_>) = profile
        .into_iter()
        .partition(|entry| ["channels", "keys"].contains(&&*entry.key));
    entries
        .iter()
        .try_for_each(|entry| entry.check_key(&names))?;
    for table in tables {
        let mut add = |key: &str, name: &String, value: &toml::Value| {
            let value = Value(toml::Table::from_iter([(name.clone(), value.clone())]).into());
            entries.push(Entry {
                key: key.into(),
                value,
                line: table.line,
            });
        };
        for (name, value) in sorted(&table, &table.value.0)? {
            if table.key == "keys" {
                add("key", name, value);
                continue;
            }
            for (setting, value) in sorted(&table, value)? {
                let known = ["label", "type", "gain", "power", "input", "srb2"];
                Entry {
                    key: setting.clone(),
                    ..table.clone()
                }
                .check_key(&known)?;
                let plural = if known[..2].contains(&setting.as_str()) {
                    "s"
                } else {
                    ""
                };
                add(&format!("{setting}{plural}"), name, value);
            }
        }
    }
    Ok(entries)
}
