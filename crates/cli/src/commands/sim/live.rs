//! Running a board in real time.

use crate::commands::sim::arguments::{Arguments, NetworkArgs};
use crate::{say, tell};
use anyhow::{Context, Result};
use itertools::Itertools;
use meower_sim::{Device, Error, LiveBoard, Simulation, UdpBoard, UdpOptions};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

const LOOK_PERIOD: Duration = Duration::from_millis(100);

/// The end of a run: Ctrl-C, SIGTERM or `--duration`.
struct End {
    signals: Receiver<()>,
    deadline: Option<Instant>,
}

impl End {
    fn wait_for<Place>(&self, mut board: LiveBoard<Place>) -> Result<()> {
        let has_time = || self.deadline.is_none_or(|end| Instant::now() < end);
        let is_interrupted = || self.signals.recv_timeout(LOOK_PERIOD).is_ok();
        while board.is_running() && has_time() && !is_interrupted() {}
        Ok(board.stop()?)
    }
}

pub(crate) fn run(arguments: &Arguments, simulation: &Simulation) -> Result<()> {
    let (signal, signals) = mpsc::channel();
    crate::on_interrupt(move || signal.send(()).unwrap_or_default())
        .context("cannot catch Ctrl-C")?;
    let end = End {
        signals,
        deadline: arguments.duration.map(|duration| Instant::now() + duration),
    };
    match simulation.device {
        Device::Meower => on_network(&arguments.network, simulation, &end),
        _ => on_terminal(arguments, simulation, &end),
    }
}

fn on_network(network: &NetworkArgs, simulation: &Simulation, end: &End) -> Result<()> {
    let mut options = UdpOptions::loopback(network.control_port, network.data_port);
    options.hosts.clone_from(&network.host);
    let beside_host = (2..)
        .map(|last| Ipv4Addr::new(127, 0, 0, last))
        .find(|ip| !network.host.contains(ip));
    let usual = beside_host.filter(|_| network.host.iter().all(Ipv4Addr::is_loopback));
    let (ip, port) = network
        .bind
        .unwrap_or((usual.unwrap_or(Ipv4Addr::UNSPECIFIED), None));
    options.bind = SocketAddrV4::new(
        ip,
        network.board_port.or(port).unwrap_or(network.control_port),
    );
    let board = UdpBoard::spawn(simulation, &options).map_err(|error| match error {
        Error::Io { .. } => anyhow::anyhow!(
            "{error}\nChoose another address or port with --bind, or use meower-rec --simulate."
        ),
        other => other.into(),
    })?;
    tell(format_args!(
        "A simulated Meower board is sending to {}, ports {} and {}. Ctrl-C ends it. Its address:",
        options.hosts.iter().join(" and "),
        options.control_port,
        options.data_port
    ));
    say!("{}", board.place);
    end.wait_for(board)
}

#[cfg(unix)]
fn on_terminal(arguments: &Arguments, simulation: &Simulation, end: &End) -> Result<()> {
    let board = meower_sim::PtyBoard::spawn(simulation, arguments.link.as_deref())?;
    tell(format_args!(
        "A simulated {} is waiting. Ctrl-C ends it. Its port:",
        simulation.device
    ));
    say!(
        "{}",
        meower_model::printable(&board.place.to_string_lossy())
    );
    end.wait_for(board)
}

#[cfg(not(unix))]
fn on_terminal(_: &Arguments, _: &Simulation, _: &End) -> Result<()> {
    anyhow::bail!(
        "this system has no pseudo-terminals; --write makes a serial board's capture without one"
    )
}
