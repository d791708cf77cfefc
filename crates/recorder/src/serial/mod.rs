//! Boards on a serial port.

mod cyton;
mod dialogue;
mod lucid;
mod port;
mod script;
mod stream;

pub(crate) use dialogue::Dialogue;
pub(crate) use port::{SerialPort, port_error};

use crate::inbox::Inbox;
use crate::machine::{Input, Transmit, millis};
use crate::{Remote, Result};
use meower_capture::Device;
use meower_sim::LiveBoard;
use meower_wire::ChannelSettings;
use std::sync::mpsc::{self, Receiver};
use std::{path::PathBuf, sync::Arc};

/// What a Cyton sends besides its channels. OpenBCI calls this the board mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AuxMode {
    /// Its accelerometer.
    #[default]
    Accelerometer,
    /// Three analog inputs.
    Analog,
    /// Its digital pins.
    Digital,
}

/// A serial board, and what to set on it.
#[derive(Clone, Debug, Default)]
pub struct SerialBoard {
    /// The port's name.
    pub port: String,
    /// The kind of board. Without it, a Cyton, a Daisy and a XIAO are told apart by their replies.
    pub device: Option<Device>,
    /// The line's speed, if not that of the board's stock firmware.
    pub baud: Option<u32>,
    /// The rate to set on a XIAO, or that a chain of bare chips is known to have.
    pub rate: Option<f64>,
    /// How many channels a chain of bare chips has.
    pub chain_channels: Option<usize>,
    /// The channels' settings. Channels beyond the list get gain 24 and the electrodes.
    pub channels: Vec<ChannelSettings>,
    /// What a Cyton sends besides its channels.
    pub aux: AuxMode,
    /// Whether the port is known to lead to a simulator.
    pub simulated: bool,
    /// A simulator that runs for as long as the board is used.
    pub simulator: Option<Arc<LiveBoard<PathBuf>>>,
}

impl SerialBoard {
    /// Starts a simulated board of this kind, by default a Cyton, and takes its port.
    #[cfg(unix)]
    pub fn simulate(&mut self, mut simulation: meower_sim::Simulation) -> Result<()> {
        simulation.device = self.device.unwrap_or(Device::Cyton);
        simulation.channels = self.chain_channels;
        let board = meower_sim::PtyBoard::spawn(&simulation, None)?;
        self.port = board.place.display().to_string();
        self.simulator = Some(board.into());
        Ok(())
    }

    /// Opens the port at the board's speed.
    pub fn open(&self) -> Result<SerialPort> {
        let stock = match self.device {
            Some(Device::LucidCandy) => 9600,
            _ => 115_200,
        };
        SerialPort::open(&self.port, self.baud.unwrap_or(stock))
    }

    fn channel(&self, index: usize) -> ChannelSettings {
        self.channels
            .get(index)
            .copied()
            .unwrap_or(ChannelSettings::FOR_EEG)
    }

    pub(crate) fn attach(self, inbox: &mut Inbox) -> Result<Transmit> {
        let port = self.open()?;
        let (sender, commands) = mpsc::channel();
        inbox.spawn_reader(move |remote| self.serve(port, &commands, &remote));
        Ok(Box::new(move |bytes| drop(sender.send(bytes))))
    }

    /// Writes happen here too, since a port that has gone can block them.
    fn serve(&self, mut port: SerialPort, commands: &Receiver<Vec<u8>>, remote: &Remote) {
        while let Err(error) = exchange(&mut port, commands, remote) {
            drop(port);
            remote.post(Input::Unplugged(error.to_string()));
            port = loop {
                std::thread::sleep(millis(200));
                match self.open() {
                    _ if remote.is_closed() => return,
                    Ok(port) => break port,
                    Err(_) => {}
                }
            };
            commands.try_iter().for_each(drop);
            remote.post(Input::Replugged);
        }
    }
}

fn exchange(port: &mut SerialPort, commands: &Receiver<Vec<u8>>, remote: &Remote) -> Result<()> {
    loop {
        // Read first, so that the last command before the end still goes out.
        let closed = remote.is_closed();
        commands
            .try_iter()
            .try_for_each(|bytes| port.write(&bytes))?;
        if closed {
            return Ok(());
        }
        if let bytes @ [_, ..] = port.read()? {
            remote.post(Input::Serial(bytes.to_vec()));
        }
    }
}
