//! The flags for faults.

use crate::UsageError;
use crate::commands::sim::values::{
    broken_channel, chance, clock_error, clock_step, jitter, span, time,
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
        let mut faults = Faults::default();
        for (value, given) in [
            (&mut faults.loss, self.loss),
            (&mut faults.clock_wander, self.clock_wander),
            (&mut faults.skipped_frames, self.skip),
            (&mut faults.duplicates, self.duplicate),
            (&mut faults.reordering, self.reorder),
            (&mut faults.malformed, self.malformed),
            (&mut faults.foreign, self.foreign),
            (&mut faults.command_loss, self.command_loss),
            (&mut faults.reply_loss, self.reply_loss),
            (&mut faults.jitter, self.jitter),
            (&mut faults.timestamp_error, self.timestamp_error),
            (&mut faults.lost_bytes, self.lost_bytes),
            (&mut faults.extra_bytes, self.extra_bytes),
        ] {
            *value = given.unwrap_or_default();
        }
        faults.outages.clone_from(&self.outage);
        faults.clock_error = self.clock_error;
        faults.wifi_delays = self.wifi_delays;
        faults.wrap_after = self.wrap_after;
        faults.absurd_timestamps.clone_from(&self.absurd_timestamp);
        faults.wifi_drops.clone_from(&self.wifi_drop);
        faults.stalls.clone_from(&self.stall);
        faults.reboots.clone_from(&self.reboot);
        faults.used_board = self.used_board;
        faults.bursts = self.bursts;
        faults.dongle_failure = self.dongle_failure;
        faults.cyton_v2 = self.cyton_v2;
        if self.cyton_v2 && !matches!(simulation.device, Device::Cyton | Device::CytonDaisy) {
            return Err(UsageError("--cyton-v2 needs a Cyton".into()));
        }
        faults.unplugged.clone_from(&self.unplug);

        let first = usize::from(simulation.device != Device::Meower);
        let last = first + simulation.channel_count() - 1;
        for &(number, breakage) in &self.broken_channel {
            if !(first..=last).contains(&number) {
                return Err(UsageError(format!(
                    "--broken-channel {number}: this board's channels are {first} to {last}"
                )));
            }
            faults.broken_channels.push((number - first, breakage));
        }
        let names = ChannelNames::new((first..=last).map(|it| format!("CH{it}")), first);
        let kilohms = names.assign(&self.impedance);
        faults.kilohms = kilohms.map_err(|error| UsageError(format!("--impedance {error}")))?;
        Ok(faults)
    }
}
