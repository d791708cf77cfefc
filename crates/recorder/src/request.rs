//! The way to the board, and how long to record it: the settings that no profile holds.

use crate::{
    AuxMode, Connection, Error, Options, Result, SerialBoard, Sockets, Source, setup::Setup,
};
use meower_capture::Device;
use meower_model::Notice;
use meower_model::keys::parse_duration;
use meower_sim::Simulation;
use meower_wire::{CONTROL_PORT, DATA_PORT};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::{num::NonZeroU32, path::PathBuf, time::Duration};

const DEVICES: &[(&str, Device)] = &[
    ("cyton", Device::Cyton),
    ("cyton-daisy", Device::CytonDaisy),
    ("xiao", Device::Xiao),
    ("lucid-candy", Device::LucidCandy),
    ("raw-ads1299", Device::RawAds1299),
];

const AUX_MODES: &[(&str, AuxMode)] = &[
    ("accelerometer", AuxMode::Accelerometer),
    ("analog", AuxMode::Analog),
    ("digital", AuxMode::Digital),
];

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

fn parse_kilohms(text: &str) -> Result<f64, String> {
    let number = text
        .parse()
        .ok()
        .filter(|number| (0.0..=1000.0).contains(number));
    number.ok_or("give a number of kΩ, from 0 to 1000".to_owned())
}

meower_model::keys! { |request: Request, value|
    /// What only a recording takes.
    RECORDING_KEYS = [
        /// End this long after the first sample, as in 90, 5m or 8h [default: when it is stopped]
        duration: One, "D" => request.duration = Some(value.with(parse_duration)?),
        /// The address of the marker port; 0.0.0.0 takes markers from other computers [default: 127.0.0.1]
        marker_bind: One, "ADDR" => request.marker_bind = Some(value.one()?),
    ]
    /// What a measurement of the electrodes takes too.
    MEASURING_KEYS = [
        /// A TOML file of settings. Those that are given beside it override it
        profile: One, "P.toml" => request.profile = Some(value.one()?),
        /// The board's resistor before each electrode, which is taken off its impedance [default: 4.7
        /// on a Meower, 2.2 on a Cyton]
        series_kilohms: One, "KOHM" => request.series_kilohms = Some(value.with(parse_kilohms)?),
    ]
    /// Which Meower board.
    BOARD_KEYS = [
        /// The board's address, as ADDR or ADDR:PORT [default: the one that is heard]
        board: One, "ADDR" => request.board = Some(value.with(parse_board)?),
        /// How long to wait for a board at the start. Reconnecting has no limit [default: 20s]
        wait: One, "D" => request.wait = Some(value.with(parse_duration)?),
        /// Use a simulated board inside this program
        simulate: Switch, "" => request.simulate = value.one()?,
        /// The simulated signal's seed [default: 0]
        seed: One, "N" => request.seed = Some(value.one()?),
    ]
    /// This computer's end of the network.
    PORT_KEYS = [
        /// This computer's address to listen on. Only the default hears broadcast beacons
        /// [default: 0.0.0.0]
        bind: One, "ADDR" => request.bind = Some(value.one()?),
        /// The UDP port for commands and beacons, as set on the board [default: 5000]
        control_port: One, "N" => request.control_port = Some(value.one()?),
        /// The UDP port for data, as set on the board [default: 5001]
        data_port: One, "N" => request.data_port = Some(value.one()?),
    ]
    /// Serial boards.
    SERIAL_KEYS = [
        /// The serial port of the board or its dongle, such as /dev/ttyUSB0 or COM3
        serial: One, "PORT" => request.serial = Some(value.one()?),
        /// The kind of board. The last is bare conversions from a chain of chips, and needs the number
        /// of channels [default: a Cyton, Daisy or XIAO, told apart by its replies]
        device: One, "cyton|cyton-daisy|xiao|lucid-candy|raw-ads1299" => request.device = Some(value.choice(DEVICES)?),
        /// The line's speed [default: 115200, or 9600 for Lucid Candy]
        baud: One, "N" => request.baud = Some(value.one::<NonZeroU32>()?.get()),
        /// How many channels the frames have, where the board does not tell
        channels: One, "N" => request.channels = Some(value.one()?),
        /// What a Cyton sends besides its channels: its board mode [default: accelerometer]
        aux: One, "accelerometer|analog|digital" => request.aux = Some(value.choice(AUX_MODES)?),
    ]
}

/// What is asked for besides a [`Setup`], as its keys have set it.
#[derive(Clone, Debug, Default)]
pub struct Request {
    duration: Option<Duration>,
    marker_bind: Option<IpAddr>,
    /// The file with the rest of the setup.
    pub profile: Option<PathBuf>,
    /// The board's resistor before each electrode.
    pub series_kilohms: Option<f64>,
    board: Option<SocketAddr>,
    wait: Option<Duration>,
    simulate: bool,
    seed: Option<u64>,
    bind: Option<Ipv4Addr>,
    control_port: Option<u16>,
    data_port: Option<u16>,
    serial: Option<String>,
    /// The kind of serial board.
    pub device: Option<Device>,
    baud: Option<u32>,
    /// How many channels a serial board's frames have.
    pub channels: Option<usize>,
    aux: Option<AuxMode>,
}

/// Refuses `setting`, in a sentence that goes on with `text` and then a clause about the `others`.
fn refusal(
    setting: &'static str,
    text: &str,
    clause: &'static str,
    others: &[&'static str],
) -> Error {
    let notice = Notice::about(setting, "usage", text);
    Error::Usage(notice.mended_by(clause, others.iter().copied()).into())
}

impl Request {
    /// Whether any of the keys for serial boards was given.
    pub fn is_serial(&self) -> bool {
        self.serial.is_some() || self.needs_serial().is_some()
    }

    /// The first key that was given and means nothing without a serial board.
    fn needs_serial(&self) -> Option<&'static str> {
        let keys = [
            self.device.and(Some("device")),
            self.baud.and(Some("baud")),
            self.channels.and(Some("channels")),
            self.aux.and(Some("aux")),
        ];
        keys.into_iter().flatten().next()
    }

    /// Refuses keys that contradict each other.
    pub fn check(&self) -> Result<()> {
        let can_simulate = self.simulate && cfg!(unix);
        if self.simulate && self.board.is_some() {
            Err(refusal(
                "simulate",
                "cannot be used with",
                " {}",
                &["board"],
            ))
        } else if self.seed.is_some() && !self.simulate {
            Err(refusal("seed", "needs", " {}", &["simulate"]))
        } else if self.serial.is_some() && (self.simulate || self.board.is_some()) {
            Err(refusal(
                "serial",
                "cannot be used with",
                " {} or {}",
                &["board", "simulate"],
            ))
        } else if let Some(key) = self
            .needs_serial()
            .filter(|_| self.serial.is_none() && !can_simulate)
        {
            Err(refusal(key, "needs", " {}", &["serial"]))
        } else {
            Ok(())
        }
    }

    /// How long to wait for the board's first answer.
    pub fn patience(&self) -> Duration {
        self.wait.unwrap_or(Options::default().patience)
    }

    /// All that a recorder needs but its file.
    pub fn options(&self, setup: &Setup) -> Result<Options> {
        Ok(Options {
            duration: self.duration,
            patience: self.patience(),
            ..setup.options().map_err(Error::usage)?
        })
    }

    /// Where to take markers, if anywhere.
    pub fn marker_address(&self, setup: &Setup) -> Option<SocketAddr> {
        let address = self.marker_bind.unwrap_or(Ipv4Addr::LOCALHOST.into());
        Some((address, setup.marker_port?).into())
    }

    /// This computer's address to listen on.
    pub fn bind_address(&self) -> Ipv4Addr {
        self.bind.unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    /// Listens on the ports of a Meower board.
    pub fn sockets(&self) -> Result<Sockets> {
        let control = self.control_port.unwrap_or(CONTROL_PORT);
        let data = self.data_port.unwrap_or(DATA_PORT);
        if control == data && control != 0 {
            return Err(refusal(
                "control_port",
                "and",
                " {} must differ",
                &["data_port"],
            ));
        }
        Sockets::bind(self.bind_address().into(), control, data)
    }

    fn simulation(&self) -> Simulation {
        Simulation {
            seed: self.seed.unwrap_or_default(),
            ..Simulation::default()
        }
    }

    /// The way to a Meower board. If none is named or simulated, `search` finds one.
    pub fn connect<Failure: From<Error>>(
        &self,
        search: impl FnOnce(&Sockets) -> Result<IpAddr, Failure>,
    ) -> Result<Connection, Failure> {
        if self.simulate {
            let control = self.control_port.unwrap_or(0);
            let data = self.data_port.unwrap_or(0);
            return Ok(Connection::simulated(&self.simulation(), control, data)?);
        }
        let sockets = self.sockets()?;
        let board = match self.board {
            Some(board) => board,
            None => (search(&sockets)?, 0).into(),
        };
        Ok(Connection::new(sockets, board))
    }

    /// The serial board, with nothing set on it.
    pub fn serial_board(&self) -> SerialBoard {
        SerialBoard {
            port: self.serial.clone().unwrap_or_default(),
            device: self.device,
            baud: self.baud,
            chain_channels: self.channels,
            aux: self.aux.unwrap_or_default(),
            ..SerialBoard::default()
        }
    }

    /// The board of either kind with its settings, and what had to be assumed for those.
    pub fn source<Failure: From<Error>>(
        &self,
        setup: &Setup,
        search: impl FnOnce(&Sockets) -> Result<IpAddr, Failure>,
    ) -> Result<(Source, Option<Notice>), Failure> {
        if !self.is_serial() {
            let (settings, assumption) = setup.for_meower().map_err(Error::usage)?;
            return Ok((Source::Meower(self.connect(search)?, settings), assumption));
        }
        let mut board = self.serial_board();
        setup.apply_to_serial(&mut board).map_err(Error::usage)?;
        #[cfg(unix)]
        if self.simulate {
            board.simulate(self.simulation())?;
        }
        board.simulated = meower_sim::is_simulated_port(&board.port);
        Ok((Source::Serial(board), None))
    }
}
