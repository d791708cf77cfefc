//! A virtual board on real sockets.

use crate::{Error, LiveBoard, Port, Result, Simulation, VirtualBoard};
use meower_wire::CONTROL_PORT;
use socket2::{Domain, SockAddr, Socket, Type};
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

/// How long the listening thread may take to notice that it should stop.
const LISTEN_TIME: Duration = Duration::from_millis(50);

/// Where a [`UdpBoard`] listens, and whom it talks to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UdpOptions {
    /// The board's address and control port. Port 0 takes a free one.
    pub bind: SocketAddrV4,
    /// The only addresses that it talks and listens to. Beacons go to each. A broadcast address
    /// among them lets any host claim the board.
    pub hosts: Vec<Ipv4Addr>,
    /// The hosts' port for beacons and replies.
    pub control_port: u16,
    /// The hosts' port for data.
    pub data_port: u16,
}

impl UdpOptions {
    /// A board on a free port of 127.0.0.1 for a host with these ports, which works on every system.
    pub fn loopback(control_port: u16, data_port: u16) -> Self {
        Self {
            bind: SocketAddrV4::new(Ipv4Addr::LOCALHOST, 0),
            hosts: vec![Ipv4Addr::LOCALHOST],
            control_port,
            data_port,
        }
    }
}

/// A simulated Meower board on UDP sockets.
pub type UdpBoard = LiveBoard<SocketAddr>;

impl UdpBoard {
    /// Opens the sockets and switches the board on.
    pub fn spawn(simulation: &Simulation, options: &UdpOptions) -> Result<Self> {
        let sockets = Sockets::open(options, simulation.faults.foreign > 0.0)?;
        let address = sockets
            .listener
            .local_addr()
            .map_err(Error::io("cannot ask for the board's address"))?;
        let simulation = simulation.for_one_run();
        Ok(Self::run(
            address,
            simulation.signal.clone(),
            move |goes_on| {
                let (sender, received) = sync_channel(1024);
                let is_done = AtomicBool::new(false);
                std::thread::scope(|scope| {
                    scope.spawn(|| sockets.listen(sender, &is_done));
                    let result = sockets.serve(&simulation, &received, goes_on);
                    is_done.store(true, Ordering::Relaxed);
                    result
                })
            },
        ))
    }
}

type Received = (Instant, IpAddr, Vec<u8>);

struct Sockets {
    options: UdpOptions,
    listener: UdpSocket,
    /// As on the real board, nothing leaves from the control port.
    sender: UdpSocket,
    stranger: Option<UdpSocket>,
    serves_anyone: bool,
    _claim: Option<Socket>,
}

impl Sockets {
    fn open(options: &UdpOptions, with_stranger: bool) -> Result<Self> {
        let bind = options.bind;
        let hosts = &options.hosts;
        let ip = *bind.ip();
        let port = bind.port();
        let is_own = |host: &Ipv4Addr| *host == ip || (ip.is_unspecified() && host.is_loopback());
        if hosts.iter().any(is_own) && [options.control_port, options.data_port].contains(&port) {
            return Err(Error::Options(format!(
                "the board and its host cannot both have {bind}; give the board another address or port"
            )));
        }
        if let Some(host) = hosts
            .iter()
            .find(|host| host.is_unspecified() || (ip.is_loopback() && !host.is_loopback()))
        {
            return Err(Error::Options(format!(
                "a board on {ip} cannot reach a host at {host}"
            )));
        }
        let cannot_listen = || Error::io(format!("the board cannot listen on {bind}"));
        let claim = claim(bind).map_err(cannot_listen())?;
        let listener = listen(bind).map_err(cannot_listen())?;
        let open =
            |ip| UdpSocket::bind((ip, 0)).map_err(Error::io(format!("cannot send from {ip}")));
        let serves_anyone = hosts.iter().any(|&host| is_broadcast(host));
        let sender = open(ip)?;
        sender
            .set_broadcast(serves_anyone)
            .map_err(Error::io("cannot broadcast"))?;
        if with_stranger && !hosts.iter().all(Ipv4Addr::is_loopback) {
            return Err(Error::Options(
                "foreign datagrams need a host on loopback".into(),
            ));
        }
        let stranger = (3..)
            .map(|last| Ipv4Addr::new(127, 0, 0, last))
            .find(|other| *other != ip && !hosts.contains(other));
        Ok(Self {
            options: options.clone(),
            listener,
            sender,
            stranger: stranger.filter(|_| with_stranger).map(open).transpose()?,
            serves_anyone,
            _claim: claim,
        })
    }

    fn listen(&self, received: SyncSender<Received>, is_done: &AtomicBool) {
        let mut buffer = vec![0; 1 << 16];
        while !is_done.load(Ordering::Relaxed) {
            if let Ok((length, SocketAddr::V4(from))) = self.listener.recv_from(&mut buffer)
                && (self.serves_anyone || self.options.hosts.contains(from.ip()))
            {
                let _ = received.try_send((
                    Instant::now(),
                    (*from.ip()).into(),
                    buffer[..length].to_vec(),
                ));
            }
        }
    }

    fn serve(
        &self,
        simulation: &Simulation,
        received: &Receiver<Received>,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<()> {
        let mut board = VirtualBoard::new(simulation);
        let start = Instant::now();
        while goes_on() {
            let first = received
                .recv_timeout(board.poll_timeout().saturating_sub(start.elapsed()))
                .ok();
            for (time, from, mut payload) in first.into_iter().chain(received.try_iter()) {
                if !simulation.eyes.take_cues(&mut payload) {
                    board.send(time.saturating_duration_since(start), from, &payload);
                }
            }
            let now = start.elapsed();
            while let Some(arrival) = board.poll(now) {
                let port = match arrival.port {
                    Port::Control => self.options.control_port,
                    Port::Data => self.options.data_port,
                };
                let socket = self
                    .stranger
                    .as_ref()
                    .filter(|_| arrival.foreign)
                    .unwrap_or(&self.sender);
                let beacon_hosts = self.options.hosts.iter().filter(|_| arrival.to.is_none());
                for host in beacon_hosts.map(|&host| host.into()).chain(arrival.to) {
                    // A network that is down loses datagrams, as it would a real board's.
                    let _ = socket.send_to(&arrival.payload, (host, port));
                }
            }
        }
        Ok(())
    }
}

/// Only the system knows a subnet's broadcast address. Connecting a UDP socket sends nothing.
fn is_broadcast(address: Ipv4Addr) -> bool {
    let connect = || UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?.connect((address, CONTROL_PORT));
    address.is_broadcast()
        || (address.octets()[3] & 3 == 3
            && connect().is_err_and(|error| error.kind() == ErrorKind::PermissionDenied))
}

/// Binds beside a host that has the same port on the wildcard address.
fn listen(address: SocketAddrV4) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // A free port must be shared with nobody, and on Windows this option steals ports.
    socket
        .set_reuse_address(cfg!(unix) && address.port() != 0 && !address.ip().is_unspecified())?;
    socket.bind(&address.into())?;
    socket.set_read_timeout(Some(LISTEN_TIME))?;
    Ok(socket.into())
}

/// Linux would let a second simulator share the very same address, and take the first's commands.
/// An abstract socket of that name keeps it out, and vanishes with the process.
fn claim(address: SocketAddrV4) -> io::Result<Option<Socket>> {
    if !cfg!(target_os = "linux") || address.port() == 0 {
        return Ok(None);
    }
    let socket = Socket::new(Domain::UNIX, Type::DGRAM, None)?;
    socket.bind(&SockAddr::unix(format!("\0meower-sim {address}"))?)?;
    Ok(Some(socket))
}
