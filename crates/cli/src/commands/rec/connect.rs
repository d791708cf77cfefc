//! From the connection flags to a board.

use super::process::{Interrupt, can_ask, read_line, usage};
use super::words::{Word, one_of};
use crate::{spelling::FLAGS, tell};
use anyhow::{Context, Result, bail};
use clap::Args;
use meower_capture::Device;
use meower_recorder::{
    AuxMode, Connection, Error, SerialBoard, Sighting, Sockets, find_boards, no_board_advice,
};
use meower_sim::Simulation;
use meower_wire::{CONTROL_PORT, DATA_PORT};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4, ToSocketAddrs};
use std::{ops::ControlFlow, time::Duration};

/// How long a search goes on before it says what to check.
const ADVICE_AFTER: Duration = Duration::from_secs(3);

/// Port 0 stands for the control port.
fn parse_board(text: &str) -> Result<SocketAddr, String> {
    let found = text
        .to_socket_addrs()
        .or_else(|_| (text, 0).to_socket_addrs());
    let address = found
        .ok()
        .and_then(|mut found| found.find(SocketAddr::is_ipv4));
    let usable = address.filter(|found| !found.ip().is_unspecified() && !found.ip().is_multicast());
    usable.ok_or("give the board's IPv4 address, such as 192.168.1.50".to_owned())
}

#[derive(Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct PortArgs {
    /// This computer's address to listen on. Only the default hears broadcast beacons
    #[arg(long, value_name = "ADDR", default_value = "0.0.0.0")]
    bind: Ipv4Addr,
    /// The UDP port for commands and beacons, as set on the board [default: 5000]
    #[arg(long, value_name = "N")]
    control_port: Option<u16>,
    /// The UDP port for data, as set on the board [default: 5001]
    #[arg(long, value_name = "N")]
    data_port: Option<u16>,
}

impl PortArgs {
    pub(crate) fn bind(&self) -> Result<Sockets> {
        let control = self.control_port.unwrap_or(CONTROL_PORT);
        let data = self.data_port.unwrap_or(DATA_PORT);
        if control == data && control != 0 {
            return Err(usage("--control-port and --data-port must differ"));
        }
        Ok(Sockets::bind(self.bind.into(), control, data)?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Network")]
pub(crate) struct BoardArgs {
    /// The board's address, as ADDR or ADDR:PORT [default: the one that is heard]
    #[arg(long, value_name = "ADDR", value_parser = parse_board)]
    pub board: Option<SocketAddr>,
    #[command(flatten)]
    ports: PortArgs,
    /// How long to wait for a board at the start. Reconnecting has no limit
    #[arg(long, value_name = "D", default_value = "20s", value_parser = meower::settings::parse_duration)]
    pub wait: Duration,
    /// Use a simulated board inside this program
    #[arg(long, conflicts_with = "board")]
    pub simulate: bool,
    /// The simulated signal's seed
    #[arg(long, value_name = "N", requires = "simulate", default_value_t = 0)]
    seed: u64,
}

impl BoardArgs {
    pub(crate) fn simulation(&self) -> Simulation {
        Simulation {
            seed: self.seed,
            ..Simulation::default()
        }
    }

    pub(crate) fn connect(&self, interrupt: &Interrupt) -> Result<Connection> {
        if self.simulate {
            let control = self.ports.control_port.unwrap_or(0);
            let data = self.ports.data_port.unwrap_or(0);
            return Ok(Connection::simulated(&self.simulation(), control, data)?);
        }
        let sockets = self.ports.bind()?;
        let board = match self.board {
            Some(board) => board,
            None => (choose(&self.listen(&sockets, interrupt)?, interrupt)?, 0).into(),
        };
        Ok(Connection::new(sockets, board))
    }

    fn listen(&self, sockets: &Sockets, interrupt: &Interrupt) -> Result<Vec<Sighting>> {
        let address = SocketAddrV4::new(self.ports.bind, sockets.ports().0);
        tell(format_args!("Listening for a board on {address}"));
        let mut has_advised = false;
        let boards = find_boards(sockets, Duration::ZERO, |waited, has_heard| {
            if interrupt.is_raised() || (!has_heard && waited >= self.wait) {
                return ControlFlow::Break(());
            }
            if !has_heard && waited >= ADVICE_AFTER && !std::mem::replace(&mut has_advised, true) {
                tell(no_board_advice("No board yet").worded(FLAGS));
            }
            ControlFlow::Continue(())
        });
        match boards.is_empty() {
            _ if interrupt.is_raised() => Err(Error::Interrupted.into()),
            true if has_advised => bail!("no board found; see above for what to check"),
            true => Err(Error::from(no_board_advice("no board found")).into()),
            false => Ok(boards),
        }
    }
}

fn choose(boards: &[Sighting], interrupt: &Interrupt) -> Result<IpAddr> {
    if let [only] = boards {
        return Ok(only.address);
    }
    let line = |(index, board): (usize, &Sighting)| format!("\n  {}  {}", index + 1, board.address);
    let list: String = boards.iter().enumerate().map(line).collect();
    let count = boards.len();
    if !can_ask() {
        bail!("{count} boards are in sight. Which one? Name it with --board ADDR:{list}");
    }
    tell(format_args!(
        "{count} boards are in sight:{list}\nWhich one? (--board ADDR skips this)"
    ));
    let answer = interrupt.unless_raised(read_line)?;
    let answer = answer.trim();
    let by_number = answer
        .parse()
        .ok()
        .and_then(|n: usize| boards.get(n.checked_sub(1)?));
    let chosen = by_number.or(boards
        .iter()
        .find(|board| board.address.to_string() == answer));
    chosen
        .map(|board| board.address)
        .context("that is none of them")
}

const DEVICES: &[Word<Device>] = &[
    ("cyton", Device::Cyton, ""),
    ("cyton-daisy", Device::CytonDaisy, ""),
    ("xiao", Device::Xiao, ""),
    ("lucid-candy", Device::LucidCandy, ""),
    (
        "raw-ads1299",
        Device::RawAds1299,
        "Bare conversions from a chain of chips; needs --channels",
    ),
];

const AUX_MODES: &[Word<AuxMode>] = &[
    ("accelerometer", AuxMode::Accelerometer, ""),
    ("analog", AuxMode::Analog, ""),
    ("digital", AuxMode::Digital, ""),
];

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Serial boards")]
pub(crate) struct SerialArgs {
    /// The serial port of the board or its dongle, such as /dev/ttyUSB0 or COM3
    #[arg(long, value_name = "PORT")]
    pub serial: Option<String>,
    /// The kind of board [default: a Cyton, Daisy or XIAO, told apart by its replies]
    #[arg(long, value_parser = one_of(DEVICES))]
    pub device: Option<Device>,
    /// The line's speed [default: 115200, or 9600 for Lucid Candy]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    baud: Option<u32>,
    /// How many channels the frames have, where the board does not tell
    #[arg(long, value_name = "N")]
    pub channels: Option<usize>,
    /// What a Cyton sends besides its channels: its board mode [default: accelerometer]
    #[arg(long, value_parser = one_of(AUX_MODES))]
    aux: Option<AuxMode>,
}

impl SerialArgs {
    /// Whether any of the flags was given.
    pub(crate) fn is_used(&self) -> bool {
        *self != Self::default()
    }

    pub(crate) fn board(&self) -> SerialBoard {
        SerialBoard {
            port: self.serial.clone().unwrap_or_default(),
            device: self.device,
            baud: self.baud,
            chain_channels: self.channels,
            aux: self.aux.unwrap_or_default(),
            ..SerialBoard::default()
        }
    }
}
