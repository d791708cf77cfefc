//! Where streams are offered and looked for.

use socket2::{Domain, SockRef, Socket, Type};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, time::Duration};

/// liblsl's groups, up to its default scope, the site.
const GROUPS: [Ipv4Addr; 3] = [
    Ipv4Addr::new(224, 0, 0, 1),
    Ipv4Addr::new(224, 0, 0, 183),
    Ipv4Addr::new(239, 255, 172, 215),
];
const LOOPBACK_BROADCAST: Ipv4Addr = Ipv4Addr::new(127, 255, 255, 255);
const SITE_HOPS: u32 = 24;
const OWN_PORTS: u16 = 32;
/// How long a thread waits before it looks whether it should end.
pub(crate) const WAIT: Duration = Duration::from_millis(100);

/// Who can see us, and whom we see.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scope {
    /// Whether other computers take part.
    pub network: bool,
    /// liblsl's `SessionID`.
    pub session: String,
    /// liblsl's `MulticastPort`. Its `BasePort` is the next.
    pub port: u16,
}

impl Default for Scope {
    fn default() -> Self {
        Self {
            network: false,
            session: "default".into(),
            port: 16571,
        }
    }
}

fn interfaces() -> impl Iterator<Item = Ipv4Addr> {
    let all = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    all.filter_map(|interface| match interface.ip() {
        IpAddr::V4(address) => Some(address),
        IpAddr::V6(_) => None,
    })
}

impl Scope {
    pub(crate) fn address(&self, port: u16) -> SocketAddr {
        if self.network {
            return (Ipv4Addr::UNSPECIFIED, port).into();
        }
        (Ipv4Addr::LOCALHOST, port).into()
    }

    fn own_ports(&self) -> impl Iterator<Item = u16> {
        (1..=OWN_PORTS).filter_map(|step| self.port.checked_add(step))
    }

    /// Binds the first free one of the ports that outlets have for themselves, or else any.
    pub(crate) fn bind_own<T>(&self, bind: fn(SocketAddr) -> io::Result<T>) -> io::Result<T> {
        self.own_ports()
            .find_map(|port| bind(self.address(port)).ok())
            .map_or_else(|| bind(self.address(0)), Ok)
    }

    /// Binds the port that all outlets share.
    pub(crate) fn bind_shared(&self) -> io::Result<UdpSocket> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_reuse_address(true)?;
        #[cfg(target_vendor = "apple")]
        socket.set_reuse_port(true)?;
        socket.bind(&self.address(self.port).into())?;
        if self.network {
            for (interface, group) in itertools::iproduct!(interfaces(), GROUPS) {
                // Some interfaces cannot multicast, and broadcasts arrive anyway.
                socket.join_multicast_v4(&group, &interface).ok();
            }
        }
        Ok(socket.into())
    }

    /// Sends to the outlets of this machine that have one of the usual ports.
    pub(crate) fn send_to_own_ports(&self, socket: &UdpSocket, bytes: &[u8]) {
        self.own_ports()
            .for_each(|port| drop(socket.send_to(bytes, (Ipv4Addr::LOCALHOST, port))));
    }

    /// Sends to every outlet of this machine, and through no interface but the loopback one.
    fn send_to_machine(&self, socket: &UdpSocket, bytes: &[u8]) {
        self.send_to_own_ports(socket, bytes);
        // The others have only the shared port, where a datagram to one address reaches just one
        // of them. Systems differ in whether their loopback can broadcast or multicast.
        for address in [Ipv4Addr::LOCALHOST, LOOPBACK_BROADCAST] {
            socket.send_to(bytes, (address, self.port)).ok();
        }
        let kept_inside = SockRef::from(socket)
            .set_multicast_if_v4(&Ipv4Addr::LOCALHOST)
            .and_then(|()| socket.set_multicast_ttl_v4(0));
        if kept_inside.is_ok() {
            socket.send_to(bytes, (GROUPS[0], self.port)).ok();
        }
    }

    /// Sends to every outlet in the scope, as far as there is a route.
    pub(crate) fn send_to_all(&self, socket: &UdpSocket, bytes: &[u8]) {
        socket.set_broadcast(true).ok();
        self.send_to_machine(socket, bytes);
        if !self.network {
            return;
        }
        socket.set_multicast_ttl_v4(SITE_HOPS).ok();
        socket.send_to(bytes, (Ipv4Addr::BROADCAST, self.port)).ok();
        for interface in interfaces() {
            let chosen = SockRef::from(socket).set_multicast_if_v4(&interface);
            for group in GROUPS.into_iter().filter(|_| chosen.is_ok()) {
                socket.send_to(bytes, (group, self.port)).ok();
            }
        }
    }
}

/// Tells threads to end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Closed(Arc<AtomicBool>);

impl Closed {
    pub(crate) fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn get(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Whether a read only found nothing yet.
pub(crate) fn is_idle(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), WouldBlock | Interrupted) || (cfg!(windows) && error.kind() == TimedOut)
}

/// Adds what has come, and says whether more can.
pub(crate) fn receive(connection: &mut impl io::Read, pending: &mut Vec<u8>) -> io::Result<bool> {
    let mut bytes = [0; 1 << 14];
    match connection.read(&mut bytes) {
        Ok(length) => {
            pending.extend(&bytes[..length]);
            Ok(length > 0)
        }
        Err(error) if is_idle(&error) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::ConnectionReset => Ok(false),
        Err(error) => Err(error),
    }
}
