//! What a user can tell a reader.

use crate::{ChannelType, ForChannel, Zone};
use meower_wire::{DigitalGain, Gain};
use std::path::PathBuf;

/// What counted the seconds in a file of events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EventsClock {
    /// The computer's clock, as in a stimulus program's log.
    Computer,
    /// The samples at their nominal rate, as in what was marked on an export.
    Samples,
}

/// Facts for inputs that do not state them, and how to read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The amplifier's gain: one for all channels, or one for each.
    pub gains: Vec<Gain>,
    /// Channels whose gain is not the one in `gains`.
    pub gain_exceptions: Vec<ForChannel<Gain>>,
    /// The Meower firmware's gain after the ADC.
    pub digital_gain: Option<DigitalGain>,
    /// Samples a second.
    pub rate: Option<f64>,
    /// Labels that replace the file's, from the first channel on, or as `15=ECG`.
    pub labels: Vec<String>,
    /// What channels measure, where their labels do not tell or tell wrongly.
    pub types: Vec<ForChannel<ChannelType>>,
    /// The channels whose electrodes are bad.
    pub bad: Vec<String>,
    /// The unit of the numbers in an EDF file or a table, where it states none or a wrong one.
    /// Channels go by the file's own labels.
    pub signal_units: Vec<ForChannel<String>>,
    /// The signals wanted, which decides the rate of a file that has several.
    pub channels: Vec<String>,
    /// The board to read, in traffic from several.
    pub board: Option<std::net::IpAddr>,
    /// The stream to read in an XDF file, by its name, its number or its type.
    pub stream: Option<String>,
    /// Leave the recording's edits file unread.
    pub no_edits: bool,
    /// Files with more markers. One with `{name}` in it lies beside the recording, whose name that is.
    pub events: Vec<PathBuf>,
    /// What counted their seconds, if their layout is not to decide.
    pub events_clock: Option<EventsClock>,
    /// The seconds that a line of a hypnogram stands for, if not 30.
    pub stage_length: Option<f64>,
    /// The zone in which times are shown and written, and in which those without one are read.
    pub zone: Option<Zone>,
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
