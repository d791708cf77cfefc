//! What cleaning found in a recording, and what it did.

use serde::Serialize;

/// Why an electrode was found bad.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Fault {
    /// Its amplifier is at its limit.
    Railed,
    /// It carries next to no signal.
    Flat,
    /// It jumps again and again, while the others do not.
    Popping,
    /// It has far more noise of its own than the others.
    Noisy,
    /// Its signal has nothing in common with the others'.
    Unrelated,
}

/// An electrode that was found bad.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct BadElectrode {
    /// Its channel.
    pub label: String,
    /// What is wrong with it.
    pub fault: Fault,
}

/// What the removal of the eyes took from one channel.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Removed {
    /// The channel.
    pub label: String,
    /// In µV rms over the whole recording, against the reference with which it was recorded.
    pub removed_uv: f64,
}

/// What the removal of the eyes found and took out.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct EyeRemoval {
    /// The channels in which it looked for the eyes.
    pub watched: Vec<String>,
    /// How many blinks and eye movements it found. With none, nothing was changed.
    pub events: u64,
    /// The share of the time in which it changed the signal.
    pub changed: f64,
    /// Each channel that it cleaned.
    pub channels: Vec<Removed>,
}

/// What cleaning found and did. A field is `None` if its step was not asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Cleaning {
    /// The electrodes that were found bad, without those that the user marked.
    pub found_bad: Option<Vec<BadElectrode>>,
    /// What was done about blinks and eye movements.
    pub eyes: Option<EyeRemoval>,
    /// The channels that were rebuilt from the others.
    pub rebuilt: Option<Vec<String>>,
}

impl Cleaning {
    /// Whether no step was asked for.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// What was found wrong with an electrode.
    pub fn fault_of(&self, label: &str) -> Option<Fault> {
        let mut found = self.found_bad.iter().flatten();
        found.find_map(|own| (own.label == label).then_some(own.fault))
    }

    /// Why an electrode that is bad counts as such.
    pub fn why_bad(&self, label: &str) -> String {
        self.fault_of(label)
            .map_or("marked as bad".into(), |fault| format!("found {fault}"))
    }

    /// The µV rms that the removal of the eyes took from an electrode.
    pub fn removed_from(&self, label: &str) -> Option<f64> {
        let mut channels = self.eyes.as_ref()?.channels.iter();
        channels.find_map(|own| (own.label == label).then_some(own.removed_uv))
    }

    /// Whether a channel was rebuilt from the others.
    pub fn has_rebuilt(&self, label: &str) -> bool {
        self.rebuilt.iter().flatten().any(|own| own == label)
    }
}
