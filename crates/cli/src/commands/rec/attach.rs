//! From the flags to the source of a recording or a measurement.

use super::connect::{BoardArgs, SerialArgs};
use super::process::{Interrupt, usage};
use super::profile;
use crate::{spelling::FLAGS, tell, warn};
use anyhow::Result;
use meower::settings::Entry;
use meower_recorder::{Options, Source, setup::Setup};
use std::path::Path;

#[derive(clap::Args)]
pub(crate) struct SourceArgs {
    #[command(flatten)]
    network: BoardArgs,
    #[command(flatten)]
    serial: SerialArgs,
}

impl SourceArgs {
    pub(crate) fn setup(
        &self,
        profile: Option<&Path>,
        given: &[Entry],
    ) -> Result<(Setup, Options)> {
        let setup = profile::setup(self.serial.is_used(), profile, given)?;
        let mut options = setup.options().map_err(usage)?;
        options.patience = self.network.wait;
        Ok((setup, options))
    }

    pub(crate) fn attach(&self, setup: &Setup, interrupt: &Interrupt) -> Result<Source> {
        if self.serial.is_used() {
            return self.attach_serial(setup);
        }
        let (settings, assumption) = setup.for_meower().map_err(usage)?;
        assumption.inspect(|notice| warn(notice.worded(FLAGS)));
        let connection = self.network.connect(interrupt)?;
        let address = connection.board.ip();
        tell(format_args!("Setting up the board at {address}"));
        Ok(Source::Meower(connection, settings))
    }

    fn attach_serial(&self, setup: &Setup) -> Result<Source> {
        let mut board = self.serial.board();
        setup.apply_to_serial(&mut board).map_err(usage)?;
        match (&self.serial.serial, self.network.simulate) {
            (Some(_), false) if self.network.board.is_none() => {}
            (Some(_), _) => {
                return Err(usage("--serial cannot be used with --board or --simulate"));
            }
            #[cfg(unix)]
            (None, true) => board.simulate(self.network.simulation())?,
            _ => {
                return Err(usage(
                    "--device, --baud, --channels and --aux need --serial PORT",
                ));
            }
        }
        board.simulated = meower_sim::is_simulated_port(&board.port);
        Ok(Source::Serial(board))
    }
}
