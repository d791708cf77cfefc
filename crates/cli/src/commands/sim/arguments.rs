//! The command line.

use crate::commands::rec::words::{Word, one_of};
use crate::commands::sim::faults::{self, ChannelFaults, HostFaults};
use crate::commands::sim::values;
use crate::{UsageError, flags::add_flags};
use clap::{ArgMatches, Args, CommandFactory, parser::ValueSource};
use meower::settings::{FilterSet, parse_duration, parse_positive};
use meower_model::keys::{Declared, Key, Value};
use meower_sim::faults::{OF_ANY, OF_MEOWER, OF_SERIAL};
use meower_sim::{Device, EEG_KEYS, Eeg, Faults, Generation};
use meower_wire::{CONTROL_PORT, DATA_PORT, DcCutoff, DigitalGain, Gain, Input};
use std::{ffi::OsString, net::Ipv4Addr, path::PathBuf, time::Duration};

const SIGNAL: &str = "The signal";
const NETWORK: &str = "A Meower board on the network";
const PORT: &str = "A serial board on a pseudo-terminal";
const SETTINGS: &str = "Settings, for --write or a --replay file that does not say";
const WRITING: &str = "Writing a capture";

const EXAMPLES: &str = "\
Examples:
  meower-sim                                  a board for a plain meower-rec to find
  meower-sim --loss 2% --reboot 1m            the same, with faults
  meower-sim --device cyton --link cyton      for meower-rec --serial cyton
  meower-sim --replay night.edf               a real recording as a Meower board
  meower-sim --write s.mcap --duration 1h --rate 1000 --eyes 30s
  meower-sim --write night.mcap --duration 8h --sleep --hypnogram stages.txt

Times are written like 90, 5m or 8h, and count from the first start of the stream.
Chances and errors are written like 0.02, 2% or 100ppm.";

const DEVICES: &[Word<Device>] = &[
    ("meower", Device::Meower, "The 16-channel WiFi board"),
    ("cyton", Device::Cyton, "OpenBCI Cyton"),
    (
        "cyton-daisy",
        Device::CytonDaisy,
        "OpenBCI Cyton with Daisy",
    ),
    ("xiao", Device::Xiao, "The Cyton library on a XIAO nRF52840"),
    (
        "lucid-candy",
        Device::LucidCandy,
        "Lucid Candy's binary sketch",
    ),
    (
        "raw-ads1299",
        Device::RawAds1299,
        "Bare conversions from a chain of chips, at 250 Hz",
    ),
];

const GENERATIONS: &[Word<Generation>] = &[
    ("current", Generation::Current, "Today's"),
    (
        "strict-usr",
        Generation::StrictUsr,
        "24 and 25 July 2025: it refuses usr commands other than rate and gain",
    ),
    (
        "partial-usr",
        Generation::PartialUsr,
        "Just after 2025-07-20: of the usr commands, only rate and gain",
    ),
    (
        "late-floof",
        Generation::LateFloof,
        "The last with floof and no usr commands",
    ),
    (
        "floof",
        Generation::Floof,
        "Earlier: a one-byte beacon, and filters on at boot",
    ),
    (
        "no-clock",
        Generation::NoClock,
        "Before 2025-07-13: no clock in the timestamps",
    ),
];

/// Simulates an ADS1299 board: on the network, on a serial port, or straight into a capture
#[derive(Debug, clap::Parser)]
#[command(name = "meower-sim", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The kind of board
    #[arg(long, value_parser = one_of(DEVICES), default_value = "meower")]
    pub device: Device,
    /// Channels of a Lucid Candy (4, 6 or 8) or a raw chain (16 or 24) [default: 8 and 16]
    #[arg(long, value_name = "N")]
    pub channels: Option<usize>,
    /// The Meower board's firmware
    #[arg(long, value_parser = one_of(GENERATIONS), default_value = "current")]
    pub firmware: Generation,
    /// Decides the signal and the faults
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How long to run, or how much to write [default: until Ctrl-C, or all of a --replay file]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    pub duration: Option<Duration>,
    #[command(subcommand)]
    pub command: Option<Command>,

    /// Play a recording of any supported kind, over and over, instead of synthetic EEG
    #[arg(long, value_name = "FILE", help_heading = SIGNAL, conflicts_with_all = ["eyes", "no_hum", "biosignals", "drift", "oddball", "alpha", "blinks", "clenches", "movements"])]
    pub replay: Option<PathBuf>,
    #[command(flatten)]
    pub network: NetworkArgs,
    /// Make a symbolic link to the port, which stays valid through --unplug
    #[arg(long, value_name = "PATH", help_heading = PORT)]
    pub link: Option<PathBuf>,
    #[command(flatten)]
    pub writing: WritingArgs,
    #[command(flatten)]
    pub settings: SettingsArgs,
    #[command(flatten)]
    pub channel_faults: ChannelFaults,
}

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(meower-sim completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = NETWORK)]
pub(crate) struct NetworkArgs {
    /// The board's address [default: 127.0.0.2, or 0.0.0.0 for a host elsewhere]
    #[arg(long, value_name = "ADDR[:PORT]", value_parser = values::address)]
    pub bind: Option<(Ipv4Addr, Option<u16>)>,
    /// The only addresses that it talks to; a broadcast address lets any host claim it
    #[arg(
        long,
        value_name = "ADDR,…",
        value_delimiter = ',',
        default_value = "127.0.0.1"
    )]
    pub host: Vec<Ipv4Addr>,
    /// The port for commands and replies, at both ends
    #[arg(long, value_name = "N", default_value_t = CONTROL_PORT, value_parser = clap::value_parser!(u16).range(1..))]
    pub control_port: u16,
    /// The host's port for data
    #[arg(long, value_name = "N", default_value_t = DATA_PORT, value_parser = clap::value_parser!(u16).range(1..))]
    pub data_port: u16,
    /// The board's port for commands, if it differs from the host's; 0 takes a free one
    #[arg(long, value_name = "N")]
    pub board_port: Option<u16>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = WRITING)]
pub(crate) struct WritingArgs {
    /// Record the board into a new capture, much faster than real time
    #[arg(long, value_name = "S.mcap")]
    pub write: Option<PathBuf>,
    /// Add a marker; may be repeated
    #[arg(long, value_name = "AT=TEXT", value_parser = values::marker)]
    pub marker: Vec<(Duration, String)>,
    /// With --sleep, also write the true stages, one for each 30 s
    #[arg(long, value_name = "FILE.txt", requires = "sleep")]
    pub hypnogram: Option<PathBuf>,
    /// With --sleep, also write a table of the spindles, slow waves, eye movements and arousals
    #[arg(long, value_name = "FILE.csv", requires = "sleep")]
    pub truth: Option<PathBuf>,
    /// Who was recorded
    #[arg(long, value_name = "NAME")]
    pub subject: Option<String>,
    /// Notes on the recording
    #[arg(long, value_name = "TEXT")]
    pub notes: Option<String>,
    /// When the host starts to look for the board [default: 2026-01-01T12:00:00Z]
    #[arg(long, value_name = "TIME", value_parser = values::start_time)]
    pub start_time: Option<u64>,
    /// What all channels measure: normal, shorted, test, …
    #[arg(long, value_name = "INPUT", default_value = "normal")]
    pub input: Input,
    /// Filters to run on a Meower board: firmware, or any of equalizer,dc,notch,harmonic
    #[arg(long, value_name = "LIST", default_value = "none")]
    pub filters: FilterSet,
    /// The cutoff of its DC blocker: 0.5, 1, 2, 4 or 8
    #[arg(long, value_name = "HZ", default_value = "0.5")]
    pub dc_cutoff: DcCutoff,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = SETTINGS)]
pub(crate) struct SettingsArgs {
    /// Samples a second [default: 250, or the replayed file's]
    #[arg(long, value_name = "HZ", value_parser = parse_positive)]
    pub rate: Option<f64>,
    /// The amplifier's gain: one for all channels, or one for each [default: 24, or the file's]
    #[arg(long, value_name = "G", value_delimiter = ',')]
    pub gain: Vec<Gain>,
    /// The Meower firmware's digital gain [default: 1]
    #[arg(long, value_name = "G")]
    pub digital_gain: Option<DigitalGain>,
}

/// Adds the flags of `T`'s keys, whose values clap checks like those of the others.
fn add_keys<T: Declared>(
    command: clap::Command,
    heading: &'static str,
    keys: &'static [Key],
) -> clap::Command {
    add_flags(command, heading, keys).mut_args(|flag| {
        let Some(key) = keys.iter().find(|key| flag.get_id() == key.name) else {
            return flag;
        };
        flag.value_parser(move |text: &str| {
            let stored = T::default().store(key, &Value(text.into()));
            stored.map(|()| OsString::from(text))
        })
    })
}

/// The whole command line.
pub(crate) fn command() -> clap::Command {
    let command = add_keys::<Eeg>(Arguments::command(), SIGNAL, EEG_KEYS);
    let command = add_keys::<Faults>(command, faults::ANY, OF_ANY);
    let command = add_keys::<Faults>(command, faults::MEOWER, OF_MEOWER);
    let command = add_keys::<Faults>(command, faults::SERIAL, OF_SERIAL);
    HostFaults::augment_args(command).mut_args(|flag| match flag.get_id().as_str() {
        "mains" => flag.default_value("50"),
        "sleep" => flag.conflicts_with_all([
            "replay",
            "eyes",
            "oddball",
            "alpha",
            "blinks",
            "clenches",
            "movements",
        ]),
        "biosignals" => flag.requires("labels"),
        "dongle_failure" | "cyton_v2" => flag.conflicts_with("write"),
        _ => flag,
    })
}

impl Arguments {
    /// Refuses any flag that would have no effect, since a test that relied on it would prove nothing.
    pub(crate) fn check(&self, matches: &ArgMatches) -> Result<(), UsageError> {
        let is_written = self.writing.write.is_some();
        let is_replay = self.replay.is_some();
        let is_meower = self.device == Device::Meower;
        let is_cyton = matches!(self.device, Device::Cyton | Device::CytonDaisy);
        let has_gain = is_meower || self.device.is_like_cyton();
        for flag in command().get_arguments() {
            let id = flag.get_id().as_str();
            let heading = flag.get_help_heading().unwrap_or_default();
            let lack = match (id, heading) {
                _ if matches.value_source(id) != Some(ValueSource::CommandLine) => continue,
                (_, NETWORK | PORT) if is_written => "has no effect with --write",
                (_, WRITING | faults::HOST) if !is_written => "needs --write",
                (_, SETTINGS) if !is_written && !is_replay => {
                    "needs --write; a running board is set by its recorder"
                }
                (_, NETWORK | faults::MEOWER) | ("firmware" | "filters" | "dc_cutoff", _)
                    if !is_meower =>
                {
                    "is only for the Meower board"
                }
                ("rate" | "digital_gain", _) if !is_meower && !is_replay => {
                    "is only for the Meower board"
                }
                ("gain", _) if is_replay => continue,
                ("gain" | "input", _) if !has_gain => "cannot be set on this board",
                (_, PORT | faults::SERIAL) if is_meower => "needs a serial --device",
                ("dongle_failure" | "cyton_v2", _) if !is_cyton => "needs a Cyton",
                ("channels", _) if has_gain && self.channels != self.device.channels() => {
                    "is only for lucid-candy and raw-ads1299"
                }
                _ => continue,
            };
            return Err(UsageError(format!(
                "--{} {lack}",
                flag.get_long().unwrap_or(id)
            )));
        }
        Ok(())
    }
}
