//! What a user can tell a reader.

use meower_wire::{DigitalGain, Gain};

/// Facts for inputs that do not state them, and how to read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The amplifier's gain: one for all channels, or one for each.
    pub gains: Vec<Gain>,
    /// The Meower firmware's gain after the ADC.
    pub digital_gain: Option<DigitalGain>,
    /// Samples a second.
    pub rate: Option<f64>,
    /// Labels that replace the file's, from the first channel on.
    pub labels: Vec<String>,
    /// The signals wanted, which decides the rate of a file that has several.
    pub channels: Vec<String>,
    /// The board to read, in traffic from several.
    pub board: Option<std::net::IpAddr>,
    /// Check every byte of a long capture before describing it, instead of trusting its index.
    pub check_everything: bool,
}

impl OpenOptions {
    /// The gain given for a channel.
    pub fn gain(&self, channel: usize) -> Option<Gain> {
        match self.gains[..] {
            [all] => Some(all),
            _ => self.gains.get(channel).copied(),
        }
    }
}
