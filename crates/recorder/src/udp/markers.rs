//! Markers as lines of text.

use super::arrival::StampedSocket;
use super::{LARGEST_DATAGRAM, explain, open, read_until_closed};
use crate::machine::{Input, Marker};
use crate::{Remote, Result};
use std::time::{Duration, Instant};
use std::{net::SocketAddr, thread};

/// A UDP port on which every line of text is a marker.
#[derive(Debug)]
pub struct MarkerPort(StampedSocket);

impl MarkerPort {
    /// Listens on an address.
    pub fn bind(address: SocketAddr) -> Result<Self> {
        let socket = open(address, false).map_err(explain(address, "marker_port"))?;
        Ok(Self(StampedSocket::new(socket)))
    }

    /// The address that it listens on.
    pub fn address(&self) -> Option<SocketAddr> {
        self.0.socket.local_addr().ok()
    }

    /// Passes markers on as they arrive, until the recording ends.
    pub fn serve(mut self, remote: Remote) {
        let mut buffer = vec![0; LARGEST_DATAGRAM];
        thread::spawn(move || {
            read_until_closed(&remote, || {
                let (length, now, age) = self.0.receive(&mut buffer)?;
                remote.post_lines(&buffer[..length], now, age);
                Ok(())
            });
        });
    }
}

impl Remote {
    /// Adds a marker for each line that is not blank. Bytes that are not UTF-8 become U+FFFD.
    pub fn mark_lines(&self, bytes: &[u8]) {
        self.post_lines(bytes, Instant::now(), None);
    }

    fn post_lines(&self, bytes: &[u8], now: Instant, age: Option<Duration>) {
        let text = String::from_utf8_lossy(bytes);
        // Programs in C end their text with a NUL, and PowerShell starts it with a byte-order mark.
        let lines = text
            .lines()
            .map(|line| line.trim_matches(['\0', '\r', '\u{FEFF}']));
        for line in lines.filter(|line| !line.trim().is_empty()) {
            let marker = Marker {
                text: line.to_owned(),
                time: age.map(|age| self.time_of(now) - age.as_nanos() as i64),
                origin: None,
            };
            self.post_at(now, Input::Marker(marker));
        }
    }
}
