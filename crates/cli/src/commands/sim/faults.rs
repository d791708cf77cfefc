//! The flags for faults.

use crate::UsageError;
use crate::commands::sim::values::{
    broken_channel, chance, clock_error, clock_step, jitter, queueing, span, time,
};
use meower::settings::parse_duration;
use meower_model::{ChannelNames, ForChannel};
use meower_sim::{Breakage, Device, Faults, Simulation, Span};
use std::time::Duration;

const ANY: &str = "Faults of any board (those with AT or CH may be repeated)";
pub(crate) const MEOWER: &str = "Faults of the Meower board";
pub(crate) const SERIAL: &str = "Faults of serial boards";
pub(crate) const HOST: &str = "Faults of the host, with --write";

fn kilohms(text: &str) -> Result<ForChannel<f64>, &'static str> {
    let item = text.parse::<ForChannel<f64>>().ok();
    item.filter(|it| (0.0..=1e9).contains(&it.value))
        .ok_or("an impedance is a number of kΩ, from 0")
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = ANY)]
pub(crate) struct FaultArgs {
    /// Lose datagrams or packets
    #[arg(long, value_name = "CHANCE", value_parser = chance)]
    loss: Option<f64>,
    /// Let nothing through for a while
    #[arg(long, value_name = "AT+LENGTH", value_parser = span)]
    outage: Vec<Span>,
    /// How much too fast the ADC's clock runs [default: seeded, up to 0.2% either way]
    #[arg(long, value_name = "ERROR", value_parser = clock_error, allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// How far the ADC's clock swings, over about ten minutes
    #[arg(long, value_name = "ERROR", value_parser = clock_error)]
    clock_wander: Option<f64>,
    /// Break a channel, by the board's own number: flat (the default), noisy, railed or loose
    #[arg(long, value_name = "CH[=HOW]", value_parser = broken_channel, value_delimiter = ',')]
    broken_channel: Vec<(usize, Breakage)>,
    /// The electrodes' impedance in kΩ, as in 5,3=200 [default: 3, or 500 for a loose one]
    #[arg(long, value_name = "KOHM", value_parser = kilohms, value_delimiter = ',')]
    impedance: Vec<ForChannel<f64>>,

    /// Miss single conversions
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    skip: Option<f64>,
    /// Deliver datagrams twice
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    duplicate: Option<f64>,
    /// Hold datagrams back, so that others overtake them
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    reorder: Option<f64>,
    /// Give datagrams an impossible length
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    malformed: Option<f64>,
    /// Add datagrams from another loopback address
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    foreign: Option<f64>,
    /// Lose commands and keep-alives
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    command_loss: Option<f64>,
    /// Lose replies and beacons
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = MEOWER)]
    reply_loss: Option<f64>,
    /// Vary the delay as WiFi does: a few ms as a rule, with congestion and stalls
    #[arg(long, help_heading = MEOWER)]
    wifi_delays: bool,
    /// Make timestamps late by up to this much of a sample period; 0.8 is 0.4 either way
    #[arg(long, value_name = "PERIODS", value_parser = jitter, help_heading = MEOWER)]
    jitter: Option<f64>,
    /// How much too fast the timestamps' clock runs against the host's
    #[arg(long, value_name = "ERROR", value_parser = clock_error, allow_hyphen_values = true, help_heading = MEOWER)]
    timestamp_error: Option<f64>,
    /// Start so near the timestamp's wrap that it comes after this long
    #[arg(long, value_name = "D", value_parser = time, help_heading = MEOWER)]
    wrap_after: Option<Duration>,
    /// Give one frame a random timestamp
    #[arg(long, value_name = "AT", value_parser = time, help_heading = MEOWER)]
    absurd_timestamp: Vec<Duration>,
    /// Drop off the WiFi and forget the host; after 60 s only a reboot brings the board back
    #[arg(long, value_name = "AT+LENGTH", value_parser = span, help_heading = MEOWER)]
    wifi_drop: Vec<Span>,
    /// Block the radio, so that the board's queue of five overflows
    #[arg(long, value_name = "AT+LENGTH", value_parser = span, help_heading = MEOWER)]
    stall: Vec<Span>,
    /// Reboot
    #[arg(long, value_name = "AT", value_parser = time, help_heading = MEOWER)]
    reboot: Vec<Duration>,
    /// Begin with the settings and the frames that an earlier host left behind
    #[arg(long, help_heading = MEOWER)]
    used_board: bool,
    /// Make every datagram late for a while, as a full queue does; overlapping delays add up
    #[arg(long, value_name = "AT+LENGTH=DELAY", value_parser = queueing, help_heading = MEOWER)]
    queueing: Vec<(Span, Duration)>,

    /// Drop one byte from packets
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = SERIAL)]
    lost_bytes: Option<f64>,
    /// Put one more byte into packets
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = SERIAL)]
    extra_bytes: Option<f64>,
    /// Deliver bytes only this often, as untuned drivers do
    #[arg(long, value_name = "D", value_parser = parse_duration, help_heading = SERIAL)]
    bursts: Option<Duration>,
    /// Be a dongle that cannot reach its Cyton
    #[arg(long, help_heading = SERIAL, conflicts_with = "write")]
    dongle_failure: bool,
    /// Be a Cyton with firmware v2
    #[arg(long, help_heading = SERIAL, conflicts_with = "write")]
    cyton_v2: bool,
    /// Pull the cable, and plug it in again
    #[arg(long, value_name = "AT+LENGTH", value_parser = span, help_heading = SERIAL)]
    unplug: Vec<Span>,

    /// Sleep, while the monotonic clock stands still
    #[arg(long, value_name = "AT+LENGTH", value_parser = span, help_heading = HOST)]
    pub host_sleep: Vec<Span>,
    /// Set the wall clock forward or back
    #[arg(long, value_name = "AT±STEP", value_parser = clock_step, help_heading = HOST)]
    pub clock_step: Vec<(Duration, f64)>,
}

impl FaultArgs {
    /// The faults for a simulation's board.
    pub(crate) fn faults(&self, simulation: &Simulation) -> Result<Faults, UsageError> {
        if self.cyton_v2 && !matches!(simulation.device, Device::Cyton | Device::CytonDaisy) {
            return Err(UsageError("--cyton-v2 needs a Cyton".into()));
        }
        let mut broken_channels = Vec::new();
        let first = simulation.device.first_number();
        let last = first + simulation.channel_count() - 1;
        for &(number, breakage) in &self.broken_channel {
            if !(first..=last).contains(&number) {
                return Err(UsageError(format!(
                    "--broken-channel {number}: this board's channels are {first} to {last}"
                )));
            }
            broken_channels.push((number - first, breakage));
        }
        let names = ChannelNames::new((first..=last).map(|it| format!("CH{it}")), first);
        let kilohms = names.assign(&self.impedance);
        Ok(Faults {
            loss: self.loss.unwrap_or_default(),
            skipped_frames: self.skip.unwrap_or_default(),
            duplicates: self.duplicate.unwrap_or_default(),
            reordering: self.reorder.unwrap_or_default(),
            command_loss: self.command_loss.unwrap_or_default(),
            reply_loss: self.reply_loss.unwrap_or_default(),
            malformed: self.malformed.unwrap_or_default(),
            foreign: self.foreign.unwrap_or_default(),
            wifi_delays: self.wifi_delays,
            queueing: self.queueing.clone(),
            jitter: self.jitter.unwrap_or_default(),
            clock_error: self.clock_error,
            clock_wander: self.clock_wander.unwrap_or_default(),
            timestamp_error: self.timestamp_error.unwrap_or_default(),
            wrap_after: self.wrap_after,
            absurd_timestamps: self.absurd_timestamp.clone(),
            outages: self.outage.clone(),
            wifi_drops: self.wifi_drop.clone(),
            stalls: self.stall.clone(),
            reboots: self.reboot.clone(),
            used_board: self.used_board,
            broken_channels,
            kilohms: kilohms.map_err(|error| UsageError(format!("--impedance {error}")))?,
            lost_bytes: self.lost_bytes.unwrap_or_default(),
            extra_bytes: self.extra_bytes.unwrap_or_default(),
            bursts: self.bursts,
            dongle_failure: self.dongle_failure,
            cyton_v2: self.cyton_v2,
            unplugged: self.unplug.clone(),
        })
    }
}
