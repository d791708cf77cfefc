//! What a user can tell a reader.

use crate::{ChannelType, ForChannel, Zone, keys::json};
use antidote::Mutex;
use meower_wire::{DigitalGain, Gain};
use std::{any::Any, fmt, net::IpAddr, path::PathBuf, sync::Arc};

/// Where the reader of a growing file keeps how far it has come. Clones share it.
#[derive(Clone, Default)]
pub struct Bookmark(Arc<Mutex<Option<Box<dyn Any + Send>>>>);

impl Bookmark {
    /// Takes out what a reader of this kind has left here.
    pub fn take<T: Any>(&self) -> Option<T> {
        Some(*self.0.lock().take()?.downcast().ok()?)
    }

    /// Leaves this for the next time that the file is opened.
    pub fn leave(&self, progress: impl Any + Send) {
        *self.0.lock() = Some(Box::new(progress));
    }
}

/// No result depends on it.
impl PartialEq for Bookmark {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Bookmark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Bookmark")
    }
}

/// What counted the seconds in a file of events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EventsClock {
    /// The computer's clock, as in a stimulus program's log.
    Computer,
    /// The samples at their nominal rate, as in what was marked on an export.
    Samples,
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

crate::settings! { |options, value|
    /// Facts for inputs that do not state them, and how to read. Times are in seconds.
    #[non_exhaustive]
    pub struct OpenOptions {
        /// Channels whose gain is not the one in `gains`.
        pub gain_exceptions: Vec<ForChannel<Gain>>,
        /// Check every byte of a long capture before describing it, instead of trusting its index.
        pub check_everything: bool,
        /// With one, opening a growing capture again reads only what is new.
        pub bookmark: Option<Bookmark>,
    }
    /// Facts for inputs that do not state them.
    INPUT = [
        /// The amplifier's gain: one for all channels, one for each, or exceptions by number, range or
        /// label, as in 24,3=12,8-11=6,ECG=4
        gains as gain: Vec<Gain>, PerChannel, "G" => {
            options.gain_exceptions = value.list()?;
            let plain = options.gain_exceptions.extract_if(.., |gain| gain.channel.is_none());
            plain.map(|gain| gain.value).collect()
        }, recorded {
            let plain = options.gains.iter().map(|gain| json!(gain));
            let exceptions = options.gain_exceptions.iter().map(|gain| json!(gain.to_string()));
            Vec::from_iter(plain.chain(exceptions))
        };
        /// The Meower firmware's digital gain
        digital_gain: Option<DigitalGain>, One, "G" => Some(value.one()?);
        /// Samples a second
        rate: Option<f64>, One, "HZ" => Some(value.positive()?);
        /// New labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG
        labels: Vec<String>, PerChannel, "LABEL,…" => value.texts();
        /// What channels measure: eeg, ecg, emg, eog or misc, listed as gains are [default: as their
        /// labels say, or else eeg]
        types: Vec<ForChannel<ChannelType>>, PerChannel, "LABEL=TYPE,…" => value.list()?,
            recorded texts(&options.types);
        /// Bad electrodes, which stay out of an average reference and of means over channels. Among them,
        /// auto stands for all that are found flat, railed, noisy, popping or unrelated to the others
        bad: Vec<String>, List, "auto|LABEL,…" => value.texts();
        /// The unit of the numbers in an EDF file or a table, such as uV, mV or V, listed as gains are.
        /// For a BDF of the OpenBCI GUI, uV keeps the header's scale and whole-uV takes each step as 1 µV
        signal_units as signal_unit: Vec<ForChannel<String>>, PerChannel, "UNIT" => value.list()?,
            recorded texts(&options.signal_units);
        /// The board to read, in a pcap with several
        board: Option<IpAddr>, One, "ADDR" => Some(value.one()?);
        /// The stream to read in an XDF file, by its name, number or type [default: the one of EEG]
        stream: Option<String>, One, "NAME" => Some(value.one()?);
    ]
    /// What is added to a recording from elsewhere.
    ADDITIONS = [
        /// Take markers from this file too: EDF+ annotations, a BIDS events.tsv, a CSV of onset, duration
        /// and text, or a hypnogram of one stage a line. {name}.csv is the one beside each recording
        events: Vec<PathBuf>, Repeated, "FILE" => value.items().into_iter().map(Into::into).collect(),
            recorded Vec::from_iter(options.events.iter().map(|file| file.to_string_lossy()));
        /// What counted that file's seconds: the computer, as in a stimulus program's log, or the samples,
        /// as in what was marked on an export [default: as its layout tells]
        events_clock: Option<EventsClock>, One, "computer|samples"
            => Some(value.choice(&[("computer", EventsClock::Computer), ("samples", EventsClock::Samples)])?);
        /// How long a line of a hypnogram lasts [default: 30s]
        stage_length: Option<f64>, One, "D" => Some(value.duration()?);
        /// Do not apply the edits in FILE.edits.toml
        no_edits: bool, Switch, "" => value.one()?;
        /// The time zone for headers, reports and tables, and for files whose times name none, such as
        /// Europe/Berlin or local [default: UTC]
        zone: Option<Zone>, One, "ZONE" => Some(value.one()?),
            recorded options.zone.as_ref().map(Zone::to_string);
    ]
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
