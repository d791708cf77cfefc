//! From the flags to the source of a recording or a measurement.

use crate::commands::rec::connect::{BoardArgs, SerialArgs};
use crate::commands::rec::process::{Interrupt, usage};
use crate::commands::rec::setup::Setup;
use crate::tell;
use anyhow::Result;
use meower_recorder::Source;
use std::any::Any;

/// The board, and whatever must live for as long as it is used.
type Attached = (Source, Box<dyn Any>);

pub(crate) fn attach_serial(
    network: &BoardArgs,
    serial: &SerialArgs,
    setup: &Setup,
) -> Result<Attached> {
    setup.check_for_serial().map_err(usage)?;
    let (port, simulator): (_, Box<dyn Any>) = match (&serial.serial, network.simulate) {
        (Some(port), false) if !network.names_a_board() => (port.clone(), Box::new(())),
        (Some(_), _) => return Err(usage("--serial cannot be used with --board or --simulate")),
        #[cfg(unix)]
        (None, true) => {
            let mut simulation = network.simulation();
            simulation.device = serial.device().unwrap_or(meower_capture::Device::Cyton);
            simulation.channels = serial.channels;
            let board = meower_sim::PtyBoard::spawn(&simulation, None)?;
            (board.path().display().to_string(), Box::new(board))
        }
        _ => {
            return Err(usage(
                "--device, --baud, --channels and --aux need --serial PORT",
            ));
        }
    };
    let mut board = serial.board(port);
    board.rate = setup.rate;
    board.channels.clone_from(&setup.channels);
    Ok((Source::Serial(board), simulator))
}

pub(crate) fn attach_meower(
    network: &BoardArgs,
    settings: meower_wire::Settings,
    interrupt: &Interrupt,
) -> Result<Attached> {
    let connection = network.connect(interrupt)?;
    tell(format_args!(
        "Setting up the board at {}",
        connection.board.ip()
    ));
    let source = Source::Meower {
        sockets: connection.sockets.clone(),
        board: connection.board,
        settings,
    };
    Ok((source, Box::new(connection)))
}
