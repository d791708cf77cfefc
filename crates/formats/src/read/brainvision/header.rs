//! The sections and keys of a header, and the channels that they describe.

use crate::read::{
    companions::Companion,
    encoding::{Text, decode},
    numbers::MOST_CHANNELS,
    units::microvolts_per_unit,
};
use crate::write::brainvision::{FACTS, unescaped};
use meower_model::{Channel, Error, Notice, Problem, Result, printable};
use std::{collections::HashMap, fs::File, io::Read, path::Path, str::FromStr};

pub(super) const COMMON: &str = "Common Infos";
/// A header's or a marker file's largest size, in MiB.
const LARGEST_TEXT: usize = 256;
/// The radius that MNE gives an idealised head.
const HEAD_METRES: f64 = 0.095;

/// The text of a header or a marker file.
pub(super) fn read_text(path: &Path) -> Result<Text> {
    let file = File::open(path).map_err(Error::io(path))?;
    if file.metadata().map_err(Error::io(path))?.len() > (LARGEST_TEXT as u64) << 20 {
        return Err(Problem::OverLimit(LARGEST_TEXT, "MiB of text").at(path));
    }
    let mut bytes = Vec::new();
    (&file).read_to_end(&mut bytes).map_err(Error::io(path))?;
    Ok(decode(&bytes))
}

pub(super) struct Header<'a> {
    pub path: &'a Path,
    /// By section and key in lower case, each value and the number of its line.
    entries: HashMap<(String, String), (String, usize)>,
    /// The free text at its end.
    comment: Vec<String>,
    /// What our own export noted, as JSON.
    pub facts: Option<String>,
    pub warning: Option<Notice>,
}

impl<'a> Header<'a> {
    pub(super) fn read(path: &'a Path) -> Result<Self> {
        let text = read_text(path)?;
        let mut header = Self {
            path,
            entries: HashMap::new(),
            comment: Vec::new(),
            facts: None,
            warning: text.warning,
        };
        let mut section = String::new();
        for (number, line) in (1..).zip(text.text.lines().map(str::trim)) {
            let title = line
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(']'));
            if let Some(title) = title {
                section = title.trim().to_lowercase();
            } else if section == "comment" {
                header.comment.push(line.into());
            } else if let Some(facts) = line.strip_prefix(FACTS) {
                header.facts = Some(facts.into());
            } else if let Some((key, value)) = line.split_once('=') {
                let key = (section.clone(), key.trim().to_lowercase());
                header.entries.insert(key, (value.trim().into(), number));
            }
        }
        Ok(header)
    }

    fn entry(&self, section: &str, key: &str) -> Option<&(String, usize)> {
        let entry = self
            .entries
            .get(&(section.to_lowercase(), key.to_lowercase()));
        entry.filter(|(value, _)| !value.is_empty())
    }

    pub(super) fn text(&self, section: &str, key: &str) -> Option<&str> {
        self.entry(section, key).map(|(value, _)| value.as_str())
    }

    /// A key's word, in capitals.
    pub(super) fn word(&self, section: &str, key: &str, default: &str) -> String {
        self.text(section, key).unwrap_or(default).to_uppercase()
    }

    /// The error for a key that is missing, or whose value is not what it must be.
    pub(super) fn wrong(&self, section: &str, key: &str, wanted: &str) -> Error {
        match self.entry(section, key) {
            Some((value, line)) => {
                let cause = format!("{key} is \"{}\", but must be {wanted}", printable(value));
                Error::malformed(self.path, format!("line {line}"), cause)
            }
            None => Error::malformed(
                self.path,
                format!("[{section}]"),
                format!("{key} is missing"),
            ),
        }
    }

    pub(super) fn number<T: FromStr>(&self, section: &str, key: &str) -> Result<Option<T>> {
        let parse = |text: &str| text.replace(',', ".").parse().ok();
        let parsed = |text| parse(text).ok_or_else(|| self.wrong(section, key, "a number"));
        self.text(section, key).map(parsed).transpose()
    }

    pub(super) fn samples_file(&self) -> Companion {
        Companion::of(self.path, self.text(COMMON, "DataFile").unwrap_or("$b.eeg"))
    }

    pub(super) fn marker_file(&self) -> Option<Companion> {
        Some(Companion::of(self.path, self.text(COMMON, "MarkerFile")?))
    }

    pub(super) fn channels(&self) -> Result<Vec<Channel>> {
        let key = "NumberOfChannels";
        let count = self.number::<usize>(COMMON, key)?.unwrap_or(0);
        if !(1..=MOST_CHANNELS).contains(&count) {
            return Err(self.wrong(COMMON, key, &format!("from 1 to {MOST_CHANNELS}")));
        }
        let impedances = self.impedances();
        let with_impedance = |mut channel: Channel| {
            channel.kilohms = impedances.get(channel.label.as_str()).copied();
            channel
        };
        (1..=count)
            .map(|number| self.channel(number).map(with_impedance))
            .collect()
    }

    /// From a line such as `Ch1=Fp1,,0.5,µV`.
    fn channel(&self, number: usize) -> Result<Channel> {
        let key = format!("Ch{number}");
        let wrong = || {
            let wanted = "a name, a reference, a resolution and a unit";
            self.wrong("Channel Infos", &key, wanted)
        };
        let line = self.text("Channel Infos", &key).ok_or_else(wrong)?;
        let fields = Vec::from_iter(line.split(',').map(str::trim));
        let field = |at: usize| fields.get(at).copied().filter(|field| !field.is_empty());
        let resolution: f64 = field(2).unwrap_or("1").parse().map_err(|_| wrong())?;
        let unit = field(3).unwrap_or("µV");
        // A decimal comma would turn the resolution's fraction into the unit.
        let is_split = unit.len() > 1 && unit.bytes().all(|byte| byte.is_ascii_digit());
        if is_split || !(1e-30..1e30).contains(&resolution.abs()) {
            return Err(wrong());
        }
        let factor = microvolts_per_unit(unit);
        let label = field(0).map_or(format!("CH{number}"), unescaped);
        let mut channel = Channel::new(label, resolution * factor.unwrap_or(1.0));
        channel.other_unit = factor.is_none().then(|| unescaped(unit));
        channel.position = self.text("Coordinates", &key).and_then(position);
        Ok(channel)
    }

    /// The recorder lists them in its comment, in lines such as `Fp1: 12`.
    fn impedances(&self) -> HashMap<&str, f64> {
        let lines = self.comment.iter();
        let listed = lines.skip_while(|line| !line.starts_with("Impedance [kOhm]"));
        let entries = listed.skip(1).map_while(|line| line.rsplit_once(':'));
        let measured =
            entries.filter_map(|(label, value)| Some((label, value.trim().parse().ok()?)));
        measured
            .filter(|(_, kilohms)| (0.0..1e9).contains(kilohms))
            .collect()
    }
}

/// From a radius in millimetres, the degrees from the vertex, and those from the right ear to the
/// nose. A radius of 1 stands for any head, and one of 0 for no position.
fn position(text: &str) -> Option<[f64; 3]> {
    let numbers = text.split(',').map(|field| field.trim().parse().ok());
    let numbers: Vec<f64> = numbers.collect::<Option<_>>()?;
    let [radius, theta, phi] = numbers.try_into().ok()?;
    let metres = if radius == 1.0 {
        HEAD_METRES
    } else {
        radius / 1e3
    };
    let [theta, phi] = [theta, phi].map(f64::to_radians);
    let direction = [
        theta.sin() * phi.cos(),
        theta.sin() * phi.sin(),
        theta.cos(),
    ];
    let position = direction.map(|part| part * metres);
    (radius > 0.0 && position.iter().all(|part| part.is_finite())).then_some(position)
}
