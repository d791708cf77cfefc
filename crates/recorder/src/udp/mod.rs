//! This computer's end of the network.

mod arrival;
mod markers;

pub use markers::MarkerPort;

use crate::inbox::Inbox;
use crate::machine::{Input, Transmit, millis};
use crate::{Error, Remote, Result, refusal::is_timeout};
use meower_model::{Notice, notice};
use meower_sim::{Simulation, UdpBoard, UdpOptions};
use socket2::{Domain, Socket, Type};
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::{sync::Arc, thread, time::Duration};

/// How soon a reading thread notices the end.
const READ_TIMEOUT: Duration = millis(100);
/// Over ten seconds at 4000 Hz, where the system allows as much.
const RECEIVE_BUFFER_BYTES: usize = 4 << 20;
const LARGEST_DATAGRAM: usize = 65_536;

/// The control and data ports. Clones share them.
#[derive(Clone, Debug)]
pub struct Sockets {
    control: Arc<UdpSocket>,
    data: Arc<UdpSocket>,
}

fn open(address: SocketAddr, share: bool) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    socket.set_reuse_address(share)?;
    socket.bind(&address.into())?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    socket.set_write_timeout(Some(millis(10)))?;
    // Linux grants what it can; macOS refuses what it cannot.
    let mut sizes = (0..5).map(|halvings| RECEIVE_BUFFER_BYTES >> halvings);
    sizes.find(|&size| socket.set_recv_buffer_size(size).is_ok());
    Ok(socket.into())
}

/// A simulator on this computer listens on the control port of another loopback address, which
/// Linux allows beside a wildcard only if both agree. No other program is shared with.
fn open_control(address: SocketAddr) -> io::Result<UdpSocket> {
    if !cfg!(target_os = "linux") || !address.ip().is_unspecified() {
        return open(address, false);
    }
    let socket = open(address, false).or_else(|_| {
        open((Ipv4Addr::LOCALHOST, address.port()).into(), false).map(drop)?;
        open(address, true)
    })?;
    socket2::SockRef::from(&socket).set_reuse_address(true)?;
    Ok(socket)
}

fn explain(address: SocketAddr, setting: &'static str) -> impl FnOnce(io::Error) -> Error {
    move |cause| {
        if cause.kind() != ErrorKind::AddrInUse {
            return notice!("cannot_listen", "cannot listen on {address}: {cause}").into();
        }
        let port = address.port();
        let text = format!(
            "UDP port {port} is already in use. Close the other recorder or program that has it"
        );
        let notice = Notice::new("port_in_use", text);
        notice
            .mended_by(", or choose another port with {}", [setting])
            .into()
    }
}

fn read_until_closed(remote: &Remote, mut read: impl FnMut() -> io::Result<()>) {
    while !remote.is_closed() {
        // Windows reports here that an earlier send went nowhere. No error is for ever.
        if read().is_err_and(|error| !is_timeout(&error)) {
            thread::sleep(millis(1));
        }
    }
}

impl Sockets {
    /// Listens on both ports. Port 0 picks a free one. Only the wildcard address hears broadcasts.
    pub fn bind(address: IpAddr, control_port: u16, data_port: u16) -> Result<Self> {
        let [control, data] = [control_port, data_port].map(|port| (address, port).into());
        let data = open(data, false).map_err(explain(data, "data_port"))?;
        let control = open_control(control).map_err(explain(control, "control_port"))?;
        Ok(Self {
            control: control.into(),
            data: data.into(),
        })
    }

    /// The control port and the data port.
    pub fn ports(&self) -> (u16, u16) {
        let port = |socket: &UdpSocket| socket.local_addr().map_or(0, |address| address.port());
        (port(&self.control), port(&self.data))
    }

    pub(crate) fn listen(&self, inbox: &mut Inbox) {
        let ports: [(_, fn(_, _) -> _); 2] = [
            (self.control.clone(), Input::Control),
            (self.data.clone(), Input::Data),
        ];
        for (socket, input) in ports {
            inbox.spawn_reader(move |remote| {
                let mut buffer = vec![0; LARGEST_DATAGRAM];
                read_until_closed(&remote, || {
                    let (length, from) = socket.recv_from(&mut buffer)?;
                    remote.post(input(from.ip().to_canonical(), buffer[..length].to_vec()));
                    Ok(())
                });
            });
        }
    }
}

/// The way to a Meower board.
#[derive(Clone, Debug)]
pub struct Connection {
    sockets: Sockets,
    /// The board's address and control port.
    pub board: SocketAddr,
    /// It runs for as long as anything is connected to it.
    _simulator: Option<Arc<UdpBoard>>,
}

impl Connection {
    /// The board's port 0 stands for the control port of `sockets`.
    pub fn new(sockets: Sockets, mut board: SocketAddr) -> Self {
        if board.port() == 0 {
            board.set_port(sockets.ports().0);
        }
        Self {
            sockets,
            board,
            _simulator: None,
        }
    }

    /// Starts a simulated board, and listens for it on loopback. Port 0 picks a free one.
    pub fn simulated(simulation: &Simulation, control_port: u16, data_port: u16) -> Result<Self> {
        let sockets = Sockets::bind(Ipv4Addr::LOCALHOST.into(), control_port, data_port)?;
        let (control_port, data_port) = sockets.ports();
        let board = UdpBoard::spawn(simulation, &UdpOptions::loopback(control_port, data_port))?;
        Ok(Self {
            sockets,
            board: board.place,
            _simulator: Some(board.into()),
        })
    }

    pub(crate) fn attach(self, inbox: &mut Inbox) -> Transmit {
        self.sockets.listen(inbox);
        if let Some(mut known) = dropped_datagrams(&self.sockets.data) {
            let data = self.sockets.data.clone();
            inbox.spawn_reader(move |remote| {
                while !remote.is_closed() {
                    thread::sleep(2 * READ_TIMEOUT);
                    if let Some(total) = dropped_datagrams(&data).filter(|&total| total > known) {
                        remote.post(Input::HostDropped(total - known));
                        known = total;
                    }
                }
            });
        }
        let watch = inbox.watch_sends(self.board.ip());
        Box::new(move |bytes| watch(self.send(&bytes)))
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.sockets.control.send_to(bytes, self.board).map(drop)
    }
}

/// How many datagrams the socket's buffer has had no room for.
#[cfg(target_os = "linux")]
fn dropped_datagrams(socket: &UdpSocket) -> Option<u64> {
    use std::os::{fd::AsRawFd, unix::fs::MetadataExt};
    let descriptor = format!("/proc/self/fd/{}", socket.as_raw_fd());
    let inode = std::fs::metadata(descriptor).ok()?.ino().to_string();
    let table = std::fs::read_to_string("/proc/self/net/udp").ok()?;
    table.lines().find_map(|line| {
        let mut columns = line.split_ascii_whitespace();
        (columns.nth(9)? == inode).then(|| columns.nth(2)?.parse().ok())?
    })
}

#[cfg(not(target_os = "linux"))]
fn dropped_datagrams(_: &UdpSocket) -> Option<u64> {
    None
}
