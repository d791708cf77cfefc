//! What to set on the board and to say in the capture: the settings that a profile can hold.

use crate::{Lsl, Options, Plan, SerialBoard};
use meower_capture::Session;
use meower_dsp::FilterSet;
use meower_model::keys::{Reason, Value, require};
use meower_model::{ChannelNames, ChannelType, ForChannel, NamingError, Notice};
use meower_wire::{ChannelSettings, DcCutoff, DigitalGain, Mains, Rate, Settings};
use std::{collections::BTreeMap, fmt::Display, num::NonZeroU16, str::FromStr};

type Result<T, E = Reason> = std::result::Result<T, E>;

const TEN_TWENTY: [&str; 16] = [
    "Fp1", "F3", "C3", "P3", "O1", "F7", "T3", "T5", "Fp2", "F4", "C4", "P4", "O2", "F8", "T4",
    "T6",
];
/// Keys that the live view needs for itself.
const RESERVED_KEYS: &str = "q+-";

#[derive(Clone, Copy)]
struct OnOff(bool);

impl FromStr for OnOff {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_ascii_lowercase().as_str() {
            "on" | "true" => Ok(Self(true)),
            "off" | "false" => Ok(Self(false)),
            _ => Err("it must be on or off"),
        }
    }
}

fn parse_key(text: &str) -> Result<(char, String), String> {
    let mut characters = text.chars();
    match (characters.next(), characters.as_str().strip_prefix('=')) {
        (Some(key), _) if RESERVED_KEYS.contains(key) => Err(format!("the view itself uses {key}")),
        (Some(key), Some(marker)) if !marker.trim().is_empty() => Ok((key, marker.to_owned())),
        _ => Err("give one character and its marker, as in c=\"eyes closed\"".to_owned()),
    }
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text
        .parse()
        .ok()
        .filter(|rate| (1.0..=16_000.0).contains(rate));
    rate.ok_or("a rate is a number of Hz; the Meower board has 250, 500, 1000, 2000 and 4000")
}

/// liblsl puts these between apostrophes in its queries.
fn parse_lsl_name(text: &str) -> Result<String, String> {
    let is_fit = (1..=200).contains(&text.trim().len())
        && !text.contains(|letter: char| letter == '\'' || letter.is_control());
    is_fit
        .then(|| text.trim().into())
        .ok_or("LSL needs 1 to 200 characters without an apostrophe".into())
}

meower_model::keys! { |setup: Setup, value|
    /// The settings of single channels.
    CHANNEL_KEYS = [
        /// A standard set of labels: Fp1 F3 C3 P3 O1 F7 T3 T5 Fp2 F4 C4 P4 O2 F8 T4 T6
        preset: One, "10-20" => match value.text(",").as_str() {
            "10-20" => setup.labels[..TEN_TWENTY.len()].clone_from_slice(&TEN_TWENTY.map(String::from)),
            _ => Err("the only preset is 10-20")?,
        },
        /// Labels from the first channel on, or for single ones, as in Fp1,Fp2 or 15=ECG
        labels: PerChannel, "LIST" => setup.relabel(&value.texts())?,
        /// 1, 2, 4, 6, 8, 12 or 24. Give one for all, one for each, or exceptions by number, range
        /// or label, as in 24,3=12,8-11=6,ECG=4 [default: 24]
        gain: PerChannel, "G" => setup.set(value, |channel, gain| channel.gain = gain)?,
        /// Whether channels are powered: on or off, listed like the gain [default: on]
        power: PerChannel, "STATE" => setup.set(value, |channel, OnOff(on)| channel.powered = on)?,
        /// normal, shorted, test, temp, mvdd, bias_meas, bias_drp or bias_drn, listed like the gain
        /// [default: normal]
        input: PerChannel, "TYPE" => setup.set(value, |channel, input| channel.input = input)?,
        /// on for the common reference, off for a differential pair, listed like the gain [default: on]
        srb2: PerChannel, "STATE" => setup.set(value, |channel, OnOff(on)| channel.srb2 = on)?,
        /// The channels that feed the bias drive, as in 0-7,Cz, or all or none [default: the board's:
        /// none on a Meower, all on a Cyton]
        bias: List, "LIST" => setup.choose_bias(&value.texts())?,
    ]
    /// The others.
    OTHER_KEYS = [
        /// Samples a second: 250, 500, 1000, 2000 or 4000 [default: 250]
        rate: One, "HZ" => setup.rate = Some(parse_rate(&value.text(","))?),
        /// The firmware's gain after the ADC, a power of two up to 256. It wraps [default: 1]
        digital_gain: One, "G" => setup.digital_gain = value.one()?,
        /// Filter on the board, for good: firmware, or any of equalizer,dc,notch,harmonic.
        /// meower-convert can do the same later [default: none]
        filters: One, "LIST" => setup.filters = value.one()?,
        /// The board's DC blocker's cutoff: 0.5, 1, 2, 4 or 8 [default: 0.5]
        dc_cutoff: One, "HZ" => setup.dc_cutoff = value.one()?,
        /// The frequency of the board's notches: 50 or 60 [default: 50]
        mains: One, "HZ" => setup.mains = Some(value.one()?),
        /// What channels measure: eeg, ecg, emg, eog or misc, listed like the gain [default: as the
        /// label says, or else eeg]
        types: PerChannel, "TYPE" => for (index, kind) in setup.assign(value)? { setup.types[index] = Some(kind) },
        /// Measure the electrodes first, for about 10 s, and keep the result in the capture
        impedance: Optional("on"), "STATE" => setup.impedance = value.one::<OnOff>()?.0,
        /// Return the registers that no setting covers to their defaults, whatever other software left there
        restore_registers: Optional("on"), "STATE" => setup.plan.restore_registers = value.one::<OnOff>()?.0,
        /// Record with a lead-off current that other software left on [default: it is off meanwhile]
        keep_lead_off: Optional("on"), "STATE" => setup.plan.keep_lead_off = value.one::<OnOff>()?.0,
        /// Show and stream electrode minus reference, or what the board sends, which is what the
        /// capture always keeps [default: electrode]
        sign: One, "electrode|recorded" => setup.lsl.sign = value.one()?,
        /// Who is recorded. A code is better than a name
        subject: One, "TEXT" => setup.session.subject = Some(value.one()?),
        /// Notes to keep in the capture
        notes: One, "TEXT" => setup.session.notes = Some(value.one()?),
        /// A key of the live view and its marker, as in c="eyes closed". Repeat it for more keys
        key: Repeated, "K=TEXT" => for text in value.texts() { setup.keys.extend([parse_key(&text)?]) },
        /// Take each line of UDP text sent to this port as a marker
        marker_port: One, "N" => setup.marker_port = Some(value.one()?),
    ]
    /// Lab Streaming Layer.
    LSL_KEYS = [
        /// Offer the signal and the markers as LSL streams
        lsl: Optional("on"), "STATE" => setup.lsl.offer = value.one::<OnOff>()?.0,
        /// Take markers from LSL streams: all, or those with these names
        lsl_markers: Optional("all"), "NAME,…" => setup.lsl.markers = match value.text(",").as_str() {
            "off" | "false" => None,
            "all" | "on" | "true" => Some(Vec::new()),
            names => Some(names.split(',').map(|name| name.trim().into()).collect()),
        },
        /// Let other computers take part, whom LSL does not authenticate [default: this machine only]
        lsl_network: Optional("on"), "STATE" => setup.lsl.scope.network = value.one::<OnOff>()?.0,
        /// The signal stream's name [default: the kind of board]
        lsl_name: One, "TEXT" => setup.lsl.name = Some(value.with(parse_lsl_name)?),
        /// The lab's SessionID in lsl_api.cfg [default: default]
        lsl_session: One, "TEXT" => setup.lsl.scope.session = value.with(parse_lsl_name)?,
        /// The lab's MulticastPort in lsl_api.cfg, which its BasePort follows [default: 16571]
        lsl_port: One, "N" => setup.lsl.scope.port = value.one::<NonZeroU16>()?.get(),
    ]
}

/// A recording's settings, as its keys have set them.
#[derive(Debug, Default)]
pub struct Setup {
    /// The board's own number for its first channel.
    first_number: usize,
    /// One for each channel that the board may have; empty where none was given.
    labels: Vec<String>,
    types: Vec<Option<ChannelType>>,
    channels: Vec<ChannelSettings>,
    rate: Option<f64>,
    digital_gain: DigitalGain,
    filters: FilterSet,
    dc_cutoff: DcCutoff,
    mains: Option<Mains>,
    session: Session,
    plan: Plan,
    lsl: Lsl,
    /// Whether to measure the electrodes first.
    pub impedance: bool,
    /// Keys of the live view, and their markers.
    pub keys: BTreeMap<char, String>,
    /// The UDP port to take markers on.
    pub marker_port: Option<u16>,
}

impl Setup {
    /// The defaults, for a serial board or a Meower.
    pub fn new(is_serial: bool) -> Self {
        let count = if is_serial { 24 } else { meower_wire::CHANNELS };
        Self {
            first_number: is_serial.into(),
            labels: vec![String::new(); count],
            types: vec![None; count],
            channels: vec![ChannelSettings::FOR_EEG; count],
            ..Self::default()
        }
    }

    fn choose_bias(&mut self, names: &[String]) -> Result<()> {
        let is = |word: &str| matches!(names, [only] if only.trim().eq_ignore_ascii_case(word));
        if is("all") {
            // On a serial board that is the default, however many channels it turns out to have.
            self.plan.bias = (self.first_number == 0).then(|| (0..self.labels.len()).collect());
        } else if is("none") {
            self.plan.bias = Some(Vec::new());
        } else if !names.is_empty() {
            let found: Result<Vec<_>> = names.iter().map(|name| self.find(name)).collect();
            self.plan.bias = Some(found?.concat());
        }
        Ok(())
    }

    fn own_label(&self, index: usize) -> String {
        format!("CH{}", index + self.first_number)
    }

    /// The channels that a label, a number or a range of numbers stands for. A number is always
    /// the board's own, even where the labels have numbers too.
    fn find(&self, name: &str) -> Result<Vec<usize>> {
        let first = self.first_number;
        let count = self.labels.len();
        let is_label = |label: &String| label.eq_ignore_ascii_case(name.trim());
        let names = if self.labels.iter().any(is_label) {
            ChannelNames::new(&self.labels, first)
        } else {
            ChannelNames::new((0..count).map(|index| self.own_label(index)), first)
        };
        let last = first + count - 1;
        let advice = format!("give a label, or a number from {first} to {last}");
        let found = names.find(name);
        Ok(found.map_err(|_| format!("there is no channel {name:?}; {advice}"))?)
    }

    /// One by one, since a profile's later entries may name the labels of its earlier ones.
    fn relabel(&mut self, entries: &[String]) -> Result<()> {
        let mut next = 0;
        let count = self.labels.len();
        for entry in entries {
            let (index, label) = match entry.split_once('=') {
                Some((name, label)) => (self.find(name.trim())?[0], label),
                None => (next, entry.as_str()),
            };
            let surplus = format!("there are more labels than the {count} channels");
            require(index < count, surplus)?;
            self.labels[index] = label.trim().to_owned();
            next = index + 1;
        }
        Ok(())
    }

    /// The channels that a list gives a value, with that value. Later ones override earlier ones.
    fn assign<T: Copy + FromStr<Err: Display>>(&self, list: &Value) -> Result<Vec<(usize, T)>> {
        let items: Vec<ForChannel<T>> = list.list()?;
        let plain = items.iter().filter(|item| item.channel.is_none());
        let plain: Vec<_> = plain.map(|item| item.value).collect();
        let is_serial = self.first_number == 1;
        let channels = self.labels.len();
        let values = match plain.len() {
            0 | 16 => plain,
            1 => plain.repeat(channels),
            // How many channels a serial board has is not known yet.
            4 | 6 | 8 | 24 if is_serial => plain,
            values => return Err(format!("it {}", NamingError::Count { values, channels }).into()),
        };
        let mut values: Vec<_> = values.into_iter().enumerate().collect();
        for item in items {
            if let Some(name) = &item.channel {
                values.extend(
                    self.find(name)?
                        .into_iter()
                        .map(|index| (index, item.value)),
                );
            }
        }
        Ok(values)
    }

    fn set<T: Copy + FromStr<Err: Display>>(
        &mut self,
        list: &Value,
        set: fn(&mut ChannelSettings, T),
    ) -> Result<()> {
        for (index, value) in self.assign(list)? {
            set(&mut self.channels[index], value);
        }
        Ok(())
    }

    /// All that a recorder needs but its file, duration and patience.
    pub fn options(&self) -> Result<Options> {
        let label = |(index, label): (usize, &String)| match label.as_str() {
            "" => self.own_label(index),
            given => given.to_owned(),
        };
        let mut session = self.session.clone();
        session.labels = self.labels.iter().enumerate().map(label).collect();
        for (index, label) in session.labels.iter().enumerate() {
            let is_new = !session.labels[..index].contains(label);
            require(is_new, format!("two channels have the label {label:?}"))?;
        }
        let given = self.labels.iter().rposition(|label| !label.is_empty());
        session.labels.truncate(given.map_or(0, |last| last + 1));
        if self.types.iter().any(Option::is_some) {
            let name = |kind: &Option<ChannelType>| kind.map(|kind| kind.name().to_owned());
            session.types = self.types.iter().map(name).collect();
        }
        Ok(Options {
            session,
            plan: self.plan.clone(),
            lsl: self.lsl.clone(),
            ..Options::default()
        })
    }

    /// What to set on a Meower board, and what had to be assumed for that.
    pub fn for_meower(&self) -> Result<(Settings, Option<Notice>)> {
        let rate = self.rate.map(|rate| rate.to_string().parse::<Rate>());
        let filters = self
            .filters
            .tuned(self.dc_cutoff, self.mains.unwrap_or_default());
        let settings = Settings {
            rate: rate.transpose()?.unwrap_or_default(),
            digital_gain: self.digital_gain,
            filters,
            channels: std::array::from_fn(|index| self.channels[index]),
        };
        let is_assumed = self.mains.is_none() && (filters.notch || filters.harmonic);
        let assumption = Notice::new(
            "mains_assumed",
            "assuming 50 Hz mains for the board's notches",
        )
        .mended_by("; {} changes that", [("mains", 60)]);
        Ok((settings, is_assumed.then_some(assumption)))
    }

    /// Refuses what only the Meower board can do, since ignoring it would mislead.
    pub fn apply_to_serial(&self, board: &mut SerialBoard) -> Result<()> {
        board.rate = self.rate;
        board.channels.clone_from(&self.channels);
        require(
            self.digital_gain == DigitalGain::LOWEST && self.filters == FilterSet::default(),
            "only the Meower board has digital gain and filters of its own",
        )
    }
}
