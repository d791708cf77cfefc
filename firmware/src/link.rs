//! Discovery: who the host is, and whether it is still there.

use crate::Generation;
use core::{net::IpAddr, time::Duration};
use meower_wire::HOST_TIMEOUT;

const BEACON_PERIOD: Duration = Duration::from_secs(1);
/// After this long without WiFi, the radio stays off until the next boot.
const WIFI_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Radio {
    #[default]
    Joining,
    Up,
    DownSince(Duration),
}

#[derive(Default)]
pub(crate) struct Link {
    generation: Generation,
    radio: Radio,
    pub(crate) host: Option<IpAddr>,
    last_heard: Duration,
    next_beacon: Duration,
    /// Set by a start and cleared by a stop. Current firmware also clears it with the host.
    pub(crate) started: bool,
}

impl Link {
    pub(crate) fn new(generation: Generation) -> Self {
        Self {
            generation,
            ..Self::default()
        }
    }

    pub(crate) fn is_streaming(&self) -> bool {
        self.started && self.host.is_some()
    }

    pub(crate) fn set_wifi(&mut self, now: Duration, up: bool) {
        self.radio = match (self.radio, up) {
            (Radio::DownSince(since), true) if now - since >= WIFI_PATIENCE => return,
            (_, true) => Radio::Up,
            (Radio::Up, false) => Radio::DownSince(now),
            (_, false) => return,
        };
        if !up {
            self.forget_host();
        }
    }

    /// Notes a packet, and tells whether it is a command to run.
    pub(crate) fn hear(&mut self, now: Duration, from: IpAddr, payload: &[u8]) -> bool {
        let is_keep_alive = payload == self.generation.keep_alive();
        if self.radio == Radio::Up && (is_keep_alive || self.generation.is_old()) {
            self.host.get_or_insert(from);
        }
        // Anyone's packet keeps the present host alive.
        self.last_heard = now;
        self.host.is_some() && !is_keep_alive
    }

    /// Forgets a silent host, and tells whether a beacon is due.
    pub(crate) fn watch(&mut self, now: Duration) -> bool {
        if now.saturating_sub(self.last_heard) > HOST_TIMEOUT {
            self.forget_host();
        }
        let is_due = self.radio == Radio::Up && self.host.is_none() && now >= self.next_beacon;
        if is_due {
            self.next_beacon = now + BEACON_PERIOD;
        }
        is_due
    }

    fn forget_host(&mut self) {
        self.host = None;
        self.started &= self.generation.is_old();
    }
}
