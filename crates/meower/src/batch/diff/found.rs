//! What differs between two results.

use crate::{
    batch::stored::plain,
    text::{count, listed},
};
use itertools::Itertools;
use meower_model::Notice;
use serde::Serialize;
use serde_json::Value;
use std::path::PathBuf;

/// A setting that differs. Its value is null where it is not set.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ChangedSetting {
    /// Its key in a recipe, or `version`.
    pub key: String,
    /// In the first results.
    pub before: Value,
    /// In the second.
    pub after: Value,
}

impl ChangedSetting {
    /// Both values, as a person would write them.
    pub fn texts(&self) -> [String; 2] {
        [&self.before, &self.after].map(plain)
    }
}

/// Sessions, channels or bands that only one of the results has.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Unpaired {
    /// Only the second has them.
    pub gained: Vec<String>,
    /// Only the first has them.
    pub lost: Vec<String>,
}

impl Unpaired {
    pub(super) fn add(&mut self, before: &[&str], after: &[&str]) {
        for (list, own, other) in [
            (&mut self.lost, before, after),
            (&mut self.gained, after, before),
        ] {
            for name in own.iter().filter(|name| !other.contains(name)) {
                if !list.iter().any(|known| known == name) {
                    list.push((*name).into());
                }
            }
        }
    }
}

/// Clean epochs, of which each channel has its own.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CleanEpochs {
    /// In the first results.
    pub before: u64,
    /// In the second.
    pub after: u64,
    /// Those that are clean only in the second.
    pub gained: u64,
    /// Those that are clean only in the first.
    pub lost: u64,
}

impl CleanEpochs {
    pub(super) fn add(&mut self, other: Self) {
        self.before += other.before;
        self.after += other.after;
        self.gained += other.gained;
        self.lost += other.lost;
    }
}

/// A recording that both results have.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComparedSession {
    /// Its name in the second results.
    pub session: String,
    /// Whether its edits or its events differ.
    pub edited: bool,
    /// Over the channels that both have.
    pub epochs: CleanEpochs,
}

/// How one band's power changed in one channel, on the epochs that are clean in both results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The channel.
    pub channel: String,
    /// The band.
    pub band: String,
    /// How many sessions have such epochs.
    pub sessions: u64,
    /// The mean of their changes: the second results less the first, in dB.
    pub change_db: f64,
    /// The lowest of their changes.
    pub lowest_db: f64,
    /// The highest.
    pub highest_db: f64,
}

impl Change {
    /// Such as `+0.25`. What rounds to nothing has no sign.
    pub fn text(&self) -> String {
        let text = format!("{:+.2}", self.change_db);
        if &text[1..] == "0.00" {
            text[1..].into()
        } else {
            text
        }
    }
}

/// What differs between two results of one study.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Differences {
    /// By their keys.
    pub settings: Vec<ChangedSetting>,
    /// A session that failed counts as one that is not there.
    pub sessions: Unpaired,
    /// Those that any compared session gained or lost.
    pub channels: Unpaired,
    /// By their names.
    pub bands: Unpaired,
    /// The sessions that both results have.
    pub compared: Vec<ComparedSession>,
    /// In all of those.
    pub epochs: CleanEpochs,
    /// Channel by channel.
    pub changes: Vec<Change>,
    /// Whether any compared session is simulated.
    pub simulated: bool,
    /// What else the user should know.
    #[serde(rename = "notices")]
    pub warnings: Vec<Notice>,
    /// The files that were written.
    pub outputs: Vec<PathBuf>,
}

impl Differences {
    /// The bands that have a change, and each channel with its changes in their order.
    pub fn grid(&self) -> (Vec<&str>, Vec<Vec<Option<&Change>>>) {
        let bands = Vec::from_iter(self.changes.iter().map(|own| own.band.as_str()).unique());
        let channels = self
            .changes
            .chunk_by(|one, next| one.channel == next.channel);
        let rows = channels.map(|changes| {
            let in_band = |band: &&str| changes.iter().find(|own| own.band == *band);
            bands.iter().map(in_band).collect()
        });
        let rows = rows.collect();
        (bands, rows)
    }

    /// What was gained and lost, each under a heading.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let compared = |is_named: fn(&ComparedSession) -> bool| {
            let named = self.compared.iter().filter(|own| is_named(own));
            listed(named.map(|own| &own.session))
        };
        let epochs = self.epochs;
        let mut facts = vec![
            ("In both", count(self.compared.len(), "session")),
            ("Sessions gained", listed(&self.sessions.gained)),
            ("Sessions lost", listed(&self.sessions.lost)),
            ("Other edits", compared(|own| own.edited)),
            ("Channels gained", listed(&self.channels.gained)),
            ("Channels lost", listed(&self.channels.lost)),
            ("Bands gained", listed(&self.bands.gained)),
            ("Bands lost", listed(&self.bands.lost)),
        ];
        if epochs.before + epochs.after > 0 {
            let text = format!(
                "{} before and {} after, over all channels: {} gained, {} lost",
                epochs.before, epochs.after, epochs.gained, epochs.lost
            );
            facts.push(("Clean epochs", text));
        }
        facts.retain(|(_, text)| !text.is_empty());
        facts
    }
}
