//! The flags for those faults that depend on the board's channels, or are the host's.

use super::values::{broken_channel, clock_step};
use crate::UsageError;
use meower_model::{ChannelNames, ForChannel};
use meower_sim::{Breakage, Simulation, Span};
use std::time::Duration;

pub(crate) const ANY: &str = "Faults of any board (those with AT or CH may be repeated)";
pub(crate) const MEOWER: &str = "Faults of the Meower board";
pub(crate) const SERIAL: &str = "Faults of serial boards";
pub(crate) const HOST: &str = "Faults of the host, with --write";

fn kilohms(text: &str) -> Result<ForChannel<f64>, &'static str> {
    let item = text.parse::<ForChannel<f64>>().ok();
    item.filter(|item| (0.0..=1e9).contains(&item.value))
        .ok_or("an impedance is a number of kΩ, from 0")
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = ANY)]
pub(crate) struct ChannelFaults {
    /// Break a channel, by the board's own number: flat (the default), noisy, railed or loose
    #[arg(long, value_name = "CH[=HOW]", display_order = 100, value_parser = broken_channel, value_delimiter = ',')]
    broken_channel: Vec<(usize, Breakage)>,
    /// The electrodes' impedance in kΩ, as in 5,3=200 [default: 3, or 500 for a loose one]
    #[arg(long, value_name = "KOHM", display_order = 101, value_parser = kilohms, value_delimiter = ',')]
    impedance: Vec<ForChannel<f64>>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = HOST)]
pub(crate) struct HostFaults {
    /// Sleep, while the monotonic clock stands still
    #[arg(long, value_name = "AT+LENGTH")]
    pub host_sleep: Vec<Span>,
    /// Set the wall clock forward or back
    #[arg(long, value_name = "AT±STEP", value_parser = clock_step)]
    pub clock_step: Vec<(Duration, f64)>,
}

impl ChannelFaults {
    pub(crate) fn add_to(&self, simulation: &mut Simulation) -> Result<(), UsageError> {
        let first = simulation.device.first_number();
        let last = first + simulation.channel_count() - 1;
        let faults = &mut simulation.faults;
        for &(number, breakage) in &self.broken_channel {
            if !(first..=last).contains(&number) {
                return Err(UsageError(format!(
                    "--broken-channel {number}: this board's channels are {first} to {last}"
                )));
            }
            faults.broken_channels.push((number - first, breakage));
        }
        let names = ChannelNames::new((first..=last).map(|number| format!("CH{number}")), first);
        let kilohms = names.assign(&self.impedance);
        faults.kilohms = kilohms.map_err(|error| UsageError(format!("--impedance {error}")))?;
        Ok(())
    }
}
