//! A TOML profile. Its keys are the flags' names, and its values are parsed by the flags' parsers.

use crate::setup::{Setup, SetupArgs};
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{CommandFactory, Parser};
use std::{error::Error, path::Path};
use toml::{Table, Value};

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Profile {
    #[command(flatten)]
    setup: SetupArgs,
}

/// A flag, and the key in the file that it comes from.
struct Entry {
    key: String,
    flag: String,
}

fn text_of(key: &str, value: &Value) -> Result<String> {
    Ok(match value {
        Value::String(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => number.to_string(),
        Value::Boolean(state) => state.to_string(),
        Value::Array(items) => {
            let items = items.iter().map(|item| list_item(key, item));
            items.collect::<Result<Vec<_>>>()?.join(",")
        }
        _ => bail!("{key}: it must be a text, a number or a list"),
    })
}

fn list_item(key: &str, value: &Value) -> Result<String> {
    let text = text_of(key, value)?;
    ensure!(
        !text.contains([',', '=']),
        "{key}: {text:?} cannot hold a comma or an equals sign"
    );
    Ok(text)
}

fn table_of<'a>(key: &str, value: &'a Value) -> Result<&'a Table> {
    value
        .as_table()
        .with_context(|| format!("{key}: it must be a table, as in [{key}]"))
}

fn entries(profile: &Table) -> Result<Vec<Entry>> {
    let (mut general, mut single) = (Vec::new(), Vec::new());
    let command = Profile::command();
    let known = command.get_arguments().map(|flag| flag.get_id().as_str());
    let known: Vec<_> = known.filter(|&name| name != "key").collect();
    for (key, value) in profile {
        match key.replace('-', "_").as_str() {
            "keys" => {
                for (name, marker) in table_of(key, value)? {
                    let key = format!("keys.{name}");
                    let flag = format!("--key={name}={}", text_of(&key, marker)?);
                    single.push(Entry { key, flag });
                }
            }
            "channels" => {
                for (channel, settings) in table_of(key, value)? {
                    for (setting, value) in table_of(&format!("channels.{channel}"), settings)? {
                        let key = format!("channels.{channel}.{setting}");
                        let name = match setting.as_str() {
                            "label" => "labels",
                            "type" => "types",
                            name @ ("gain" | "power" | "input" | "srb2") => name,
                            _ => bail!(
                                "{key}: a channel has label, type, gain, power, input and srb2"
                            ),
                        };
                        let flag = format!("--{name}={channel}={}", list_item(&key, value)?);
                        single.push(Entry { key, flag });
                    }
                }
            }
            name if known.contains(&name) => {
                let flag = format!("--{}={}", name.replace('_', "-"), text_of(key, value)?);
                let key = key.clone();
                general.push(Entry { key, flag });
            }
            _ => bail!(
                "unknown key {key:?}; a profile has {}, channels and keys",
                known.join(", ")
            ),
        }
    }
    general.append(&mut single);
    Ok(general)
}

fn parse(text: &str) -> Result<SetupArgs> {
    let entries = entries(&text.parse()?)?;
    let reason = |error: clap::Error| match error.source() {
        Some(cause) => cause.to_string(),
        None => error.kind().to_string(),
    };
    // One by one first, so that an error can name its key.
    for Entry { key, flag } in &entries {
        Profile::try_parse_from([flag]).map_err(|error| anyhow!("{key}: {}", reason(error)))?;
    }
    let all = Profile::try_parse_from(entries.iter().map(|entry| &entry.flag));
    Ok(all.map_err(|error| anyhow!(reason(error)))?.setup)
}

pub fn apply(path: &Path, setup: &mut Setup) -> Result<()> {
    let text = meower_cli::read_settings(path)?;
    let applied = parse(&text).and_then(|profile| setup.apply(profile));
    applied.with_context(|| path.display().to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROFILE: &str = r#"
        preset = "10-20"
        subject = "S07"
        rate = 500
        gain = 12
        filters = ["dc", "notch"]
        mains = 60
        [channels.15]
        label = "ECG"
        gain = 4
        srb2 = false
        [channels.O1]
        power = "off"
        [keys]
        c = "eyes closed, at rest"
    "#;

    fn setup(profile: &str, flags: &[&str]) -> Result<Setup> {
        let mut setup = Setup::new(false);
        setup.apply(parse(profile)?)?;
        setup.apply(Profile::try_parse_from(flags)?.setup)?;
        setup.session()?;
        Ok(setup)
    }

    #[test]
    fn flags_override_the_profile_and_leave_the_rest() {
        let flags = [
            "--rate=1000",
            "--gain=fp1=6,CH8-9=2",
            "--labels=Cz,Pz",
            "--gain=3=1",
        ];
        let error = setup(PROFILE, &flags).unwrap_err();
        assert!(error.to_string().starts_with("there is no channel \"fp1\""));
        let flags = [
            "--rate=1000",
            "--gain=cz=6,CH8-9=2",
            "--labels=Cz,Pz",
            "--gain=3=1",
        ];
        let setup = setup(PROFILE, &flags).unwrap();
        let (settings, session) = (setup.meower_settings().unwrap(), setup.session().unwrap());
        let gains = settings.channels.map(|channel| channel.gain.get());
        assert_eq!(
            gains,
            [6, 12, 12, 1, 12, 12, 12, 12, 2, 2, 12, 12, 12, 12, 12, 4]
        );
        assert_eq!(
            session.labels.join(" "),
            "Cz Pz C3 P3 O1 F7 T3 T5 Fp2 F4 C4 P4 O2 F8 T4 ECG"
        );
        assert!(!settings.channels[4].powered && !settings.channels[15].srb2);
        assert_eq!(settings.filters.to_string(), "HP:0.5Hz N:60Hz");
        assert_eq!(
            (settings.rate.get(), session.subject.as_deref()),
            (1000, Some("S07"))
        );
        assert_eq!(setup.keys[&'c'], "eyes closed, at rest");
    }

    #[test]
    fn mistakes_name_their_key_and_the_right_values() {
        for (profile, expected) in [
            (
                "gian = 24",
                "unknown key \"gian\"; a profile has rate, gain,",
            ),
            (
                "[channels.3]\ngain = 5",
                "channels.3.gain: the gain must be one of 1, 2, 4,",
            ),
            (
                "[channels.16]\ngain = 1",
                "there is no channel \"16\"; give a label, or a number from 0 to 15",
            ),
            ("gain = [1, 2]", "gain has 2 values"),
            ("labels = ['A', 'A']", "two channels have the label \"A\""),
            ("[keys]\nq = 'x'", "keys.q: the view itself uses q"),
            ("rate = ", "TOML parse error at line 1"),
        ] {
            let error = setup(profile, &[]).unwrap_err().to_string();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
