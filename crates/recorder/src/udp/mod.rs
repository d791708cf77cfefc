//! This computer's end of the network.

mod arrival;
mod markers;
mod refusal;

pub use markers::MarkerPort;
pub(crate) use refusal::Refusals;

use crate::inbox::Inbox;
use crate::machine::{Input, Transmit, millis};
use crate::{Error, Remote, Result};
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

fn explain(address: SocketAddr, flag: &'static str) -> impl FnOnce(io::Error) -> Error {
    move |cause| match cause.kind() {
        ErrorKind::AddrInUse => Error::PortInUse { address, flag },
        _ => Error::Socket { address, cause },
    }
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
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
        let data = open(data, false).map_err(explain(data, "--data-port"))?;
        let control = open_control(control).map_err(explain(control, "--control-port"))?;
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

    pub(crate) fn attach(&self, board: SocketAddr, inbox: &mut Inbox) -> Transmit {
        self.listen(inbox);
        if let Some(mut known) = dropped_datagrams(&self.data) {
            let data = self.data.clone();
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
        let control = self.control.clone();
        let watch = inbox.watch_sends(board.ip());
        Box::new(move |bytes| watch(control.send_to(&bytes, board).map(drop)))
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
