//! The control protocol: discovery words, and the `sys`, `usr` and `spi` commands.

mod parse;
mod reply;
mod spi;

pub use parse::ParseCommandError;
pub use reply::{Reply, ReplyMatch};
pub use spi::{Chips, SIMULATOR_MARK, SpiTransfer, is_from_simulator};

use crate::{
    CHANNELS, DcCutoff, DigitalGain, FilterSwitches, Filters, Gain, Input, Mains, Rate, Settings,
};
use core::{fmt, ops::Range, time::Duration};
use strum::{EnumIter, IntoEnumIterator, IntoStaticStr};

/// The default port for commands, replies and beacons, at both ends.
pub const CONTROL_PORT: u16 = 5000;
/// The host's default port for data.
pub const DATA_PORT: u16 = 5001;
/// What a board without a host sends every second.
pub const BEACON: &[u8] = b"MEOW_MEOW";
/// The beacon of most firmware from before 2025-07-20.
pub const OLD_BEACON: &[u8] = b"\n";
/// Claims a board and keeps it. It is never answered, except by old firmware with an error.
pub const KEEP_ALIVE: &[u8] = b"WOOF_WOOF";
/// The keep-alive of firmware from before 2025-07-20.
pub const OLD_KEEP_ALIVE: &[u8] = b"floof";
/// The silence after which a board forgets its host.
pub const HOST_TIMEOUT: Duration = Duration::from_secs(10);
/// The board silently drops longer commands.
pub const MAX_COMMAND_BYTES: usize = 511;

/// Whether a payload is the beacon of any firmware.
pub fn is_beacon(payload: &[u8]) -> bool {
    payload == BEACON || payload == OLD_BEACON
}

/// The channels that a `usr` command addresses: one, or all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channels(Option<u8>);

impl Channels {
    /// All sixteen.
    pub const ALL: Self = Self(None);

    /// One channel, if the board has it.
    pub const fn one(index: usize) -> Option<Self> {
        if index < CHANNELS {
            Some(Self(Some(index as u8)))
        } else {
            None
        }
    }

    /// The indices addressed.
    pub fn indices(self) -> Range<usize> {
        let one = |index| usize::from(index)..usize::from(index) + 1;
        self.0.map_or(0..CHANNELS, one)
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(index) => index.fmt(f),
            None => f.pad("ALL"),
        }
    }
}

/// One of the board's five filter switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, IntoStaticStr)]
pub enum Switch {
    /// The master switch.
    #[strum(to_string = "filters")]
    Master,
    /// The equalizer.
    #[strum(to_string = "filter_equalizer")]
    Equalizer,
    /// The DC blocker.
    #[strum(to_string = "filter_dc")]
    Dc,
    /// The notch at 50 or 60 Hz.
    #[strum(to_string = "filter_5060")]
    Notch,
    /// The notch at 100 or 120 Hz.
    #[strum(to_string = "filter_100120")]
    Harmonic,
}

impl Switch {
    /// Every switch, the master first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        Self::iter()
    }

    /// The commands that make just these filters run, the master's first.
    pub fn commands_for(filters: Filters) -> impl DoubleEndedIterator<Item = Command> {
        let mut switches = FilterSwitches {
            master: filters.any(),
            own: filters,
        };
        Self::all().map(move |switch| Command::Switch(switch, *switch.in_set(&mut switches)))
    }

    /// Its command word, without `_on` or `_off`.
    fn stem(self) -> &'static str {
        self.into()
    }

    /// Its place in a set of switches.
    pub const fn in_set(self, switches: &mut FilterSwitches) -> &mut bool {
        match self {
            Self::Master => &mut switches.master,
            Self::Equalizer => &mut switches.own.equalizer,
            Self::Dc => &mut switches.own.dc,
            Self::Notch => &mut switches.own.notch,
            Self::Harmonic => &mut switches.own.harmonic,
        }
    }
}

/// A command to the board. `Display` gives its text on the wire.
///
/// ```
/// use meower_wire::{Channels, Command, Gain, ReplyMatch};
///
/// let command = Command::Gain(Channels::ALL, Gain::HIGHEST);
/// assert_eq!(command.to_string(), "usr gain ALL 24");
/// let reply = b"OK: all channels set to gain 24\r\n";
/// assert_eq!(command.check_reply(reply), ReplyMatch::Confirms);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(
    clippy::large_enum_variant,
    reason = "there is no allocator to box a transfer with"
)]
pub enum Command {
    /// Starts the stream. Stop first: a running chip does not serve the register that this reads.
    Start,
    /// Stops the stream.
    Stop,
    /// Stops, and returns the chips to their defaults in about 0.4 s.
    ResetAdc,
    /// Reboots, which returns every setting to its default.
    Reboot,
    /// Destroys the WiFi settings and reboots.
    EraseFlash,
    /// Turns a filter switch on or off.
    Switch(Switch, bool),
    /// Sets the frequency of the notches.
    Mains(Mains),
    /// Sets the DC blocker's cutoff.
    DcCutoff(DcCutoff),
    /// Sets the gain after the ADC.
    DigitalGain(DigitalGain),
    /// Sets the sampling rate.
    Rate(Rate),
    /// Sets the amplifier's gain.
    Gain(Channels, Gain),
    /// Powers channels up (`true`) or down.
    Power(Channels, bool),
    /// Sets what channels measure.
    Input(Channels, Input),
    /// Connects the common reference (`true`), or makes channels differential.
    Srb2(Channels, bool),
    /// Exchanges raw bytes with the chips.
    Spi(SpiTransfer),
}

impl Command {
    /// Whether it is of the `usr` family, which older firmware ignores.
    pub const fn is_usr(&self) -> bool {
        matches!(
            self,
            Self::Rate(_) | Self::Gain(..) | Self::Power(..) | Self::Input(..) | Self::Srb2(..)
        )
    }

    /// Whether current firmware stops streaming on it.
    pub const fn stops_stream(&self) -> bool {
        self.is_usr()
            || matches!(
                self,
                Self::Stop | Self::ResetAdc | Self::Reboot | Self::EraseFlash | Self::Spi(_)
            )
    }

    /// Follows the command's effect on a board that obeys it, register writes included.
    ///
    /// `switches` holds what `settings.filters` cannot: switches that are on under an off master.
    pub fn apply(&self, settings: &mut Settings, switches: &mut FilterSwitches) {
        let channels = &mut settings.channels;
        match *self {
            Self::Start | Self::Stop => {}
            Self::ResetAdc => (settings.rate, settings.channels) = Default::default(),
            Self::Reboot | Self::EraseFlash => (*settings, *switches) = Default::default(),
            Self::Switch(switch, on) => *switch.in_set(switches) = on,
            Self::Mains(mains) => switches.own.mains = mains,
            Self::DcCutoff(cutoff) => switches.own.dc_cutoff = cutoff,
            Self::DigitalGain(gain) => settings.digital_gain = gain,
            Self::Rate(rate) => settings.rate = rate,
            Self::Gain(which, gain) => which.indices().for_each(|i| channels[i].gain = gain),
            Self::Power(which, on) => which.indices().for_each(|i| channels[i].powered = on),
            Self::Input(which, input) => which.indices().for_each(|i| channels[i].input = input),
            Self::Srb2(which, on) => which.indices().for_each(|i| channels[i].srb2 = on),
            Self::Spi(ref transfer) => transfer.apply(settings),
        }
        settings.filters = switches.running();
    }
}

const fn on_off(on: bool) -> &'static str {
    if on { "ON" } else { "OFF" }
}

const fn switch_suffix(on: bool) -> &'static str {
    if on { "_on" } else { "_off" }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Start => f.write_str("sys start_cnt"),
            Self::Stop => f.write_str("sys stop_cnt"),
            Self::ResetAdc => f.write_str("sys adc_reset"),
            Self::Reboot => f.write_str("sys esp_reboot"),
            Self::EraseFlash => f.write_str("sys erase_flash"),
            Self::Switch(switch, on) => write!(f, "sys {}{}", switch.stem(), switch_suffix(on)),
            Self::Mains(mains) => write!(f, "sys networkfreq {mains}"),
            Self::DcCutoff(cutoff) => write!(f, "sys dccutofffreq {cutoff}"),
            Self::DigitalGain(gain) => write!(f, "sys digitalgain {gain}"),
            Self::Rate(rate) => write!(f, "usr set_sampling_freq {rate}"),
            Self::Gain(which, gain) => write!(f, "usr gain {which} {gain}"),
            Self::Power(which, on) => write!(f, "usr ch_power_down {which} {}", on_off(on)),
            Self::Input(which, input) => write!(f, "usr ch_input {which} {input}"),
            Self::Srb2(which, on) => write!(f, "usr ch_srb2 {which} {}", on_off(on)),
            Self::Spi(ref transfer) => transfer.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests;
