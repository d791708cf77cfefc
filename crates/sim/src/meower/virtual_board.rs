//! A board, its network and its scheduled faults, in virtual time.

use super::{Arrival, hardware::Hardware, network::Network};
use crate::simulation::nanos;
use crate::{Faults, Simulation, Span};
use meower_wire::Settings;
use std::{collections::VecDeque, net::IpAddr, time::Duration};

/// How long the board takes from a boot to being on the WiFi.
const JOIN_TIME: Duration = Duration::from_millis(2500);
/// Keeps the sum of all queues' delays from overflowing. No host waits this long.
const LONGEST_QUEUE: Duration = Duration::from_secs(3600);

/// Something that lasts for a [`Span`].
#[derive(Clone, Copy)]
enum Trouble {
    Outage,
    WifiDrop,
    Stall,
    Queue,
}

enum Event {
    Datagram(IpAddr, Vec<u8>),
    /// With how much of it comes or goes: 1, or the nanoseconds of a queue.
    Begin(Trouble, u64),
    End(Trouble, u64),
    Reboot,
    AbsurdTimestamp,
}

/// A Meower board at the far end of a network, with no sockets and no real time.
///
/// ```
/// use meower_sim::{Port, Simulation, VirtualBoard};
/// use std::{net::Ipv4Addr, time::Duration};
///
/// let mut board = VirtualBoard::new(&Simulation::default());
/// let second = Duration::from_secs(1);
/// assert_eq!(board.poll(second).unwrap().payload, b"MEOW_MEOW");
/// for text in ["WOOF_WOOF", "sys start_cnt"] {
///     board.send(board.now(), Ipv4Addr::LOCALHOST.into(), text.as_bytes());
/// }
/// let data = board.poll(second).unwrap();
/// assert_eq!((data.port, data.payload.len()), (Port::Data, 5 * 52 + 4));
/// ```
pub struct VirtualBoard {
    hardware: Hardware,
    network: Network,
    now: u64,
    /// In time order.
    events: VecDeque<(u64, Event)>,
    /// The faults that wait for the first start, from which their times count.
    unscheduled: Option<Faults>,
    /// How much of each trouble is in force.
    troubles: [u64; 4],
    /// When the board is first on the WiFi after its boot.
    joins: u64,
}

impl VirtualBoard {
    /// A board that is on the WiFi, has no host, and sends its first beacon at time zero.
    pub fn new(simulation: &Simulation) -> Self {
        let mut hardware = Hardware::new(simulation);
        hardware.set_wifi(0, true);
        Self {
            hardware,
            network: Network::new(simulation),
            now: 0,
            events: VecDeque::new(),
            unscheduled: Some(simulation.faults.clone()),
            troubles: [0; 4],
            joins: 0,
        }
    }

    /// How far time has advanced.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.now)
    }

    /// A host sends a datagram to the board's control port, at `time` or now, whichever is later.
    pub fn send(&mut self, time: Duration, from: IpAddr, payload: &[u8]) {
        if let Some(arrives) = self.network.carry_to_board(nanos(time).max(self.now)) {
            self.schedule(arrives, Event::Datagram(from, payload.to_vec()));
        }
    }

    /// Advances time to the next arrival at the host and returns it, or to `until` if none comes.
    pub fn poll(&mut self, until: Duration) -> Option<Arrival> {
        let until = nanos(until);
        loop {
            let arrival = self.network.next_arrival();
            let event = self.next_event();
            let limit = until.min(arrival).min(event);
            if self.hardware.oscillator.due(0) <= limit {
                self.convert_until(limit);
                continue;
            }
            self.now = self.now.max(limit);
            if event == limit {
                self.handle_event();
            } else if arrival == limit {
                return self.network.pop();
            } else {
                return None;
            }
        }
    }

    /// Nothing arrives before this time, unless a host sends something first.
    pub fn poll_timeout(&self) -> Duration {
        let conversions = self.hardware.firmware.conversions_to_datagram();
        let datagram = self.hardware.oscillator.due(conversions - 1);
        Duration::from_nanos(
            datagram
                .min(self.next_event())
                .min(self.network.next_arrival()),
        )
    }

    /// The settings that the board really has.
    pub fn settings(&self) -> Settings {
        self.hardware.settings()
    }

    /// Whether it is sending data to a host.
    pub fn is_streaming(&self) -> bool {
        self.hardware.firmware.is_streaming()
    }

    /// When a host first started it. Faults are timed from then.
    pub(crate) fn first_start(&self) -> Option<Duration> {
        self.hardware.epoch.map(Duration::from_nanos)
    }

    /// The [`conversion`](crate::TrueFrame::conversion) of the frame that holds the present
    /// moment's signal, with its fraction. That frame comes three after the moment's own.
    pub fn position(&self) -> f64 {
        self.hardware.oscillator.position(self.now) + meower_chain::LAG as f64
    }

    /// How much of the signal the electrodes have had, in seconds at the nominal rate.
    pub(crate) fn signal_seconds(&self) -> f64 {
        self.hardware.oscillator.signal_seconds(self.now)
    }

    /// The [`run`](crate::TrueFrame::run) of the conversions being made now.
    pub fn run(&self) -> u32 {
        self.hardware.oscillator.run
    }

    /// Converts up to `limit`, or until a datagram leaves, since that may arrive before it.
    fn convert_until(&mut self, limit: u64) {
        for _ in 0..self.hardware.firmware.conversions_to_datagram() {
            let due = self.hardware.oscillator.due(0);
            if due > limit {
                return;
            }
            self.now = due;
            self.hardware.convert();
        }
        self.transmit();
    }

    fn has(&self, trouble: Trouble) -> bool {
        self.troubles[trouble as usize] > 0
    }

    fn is_reachable(&self) -> bool {
        !self.has(Trouble::Outage) && !self.has(Trouble::WifiDrop)
    }

    fn transmit(&mut self) {
        while !self.has(Trouble::Stall)
            && let Some((transmit, frames)) = self.hardware.poll_transmit()
        {
            if self.is_reachable() {
                let arrival = Arrival {
                    time: self.now(),
                    port: transmit.port,
                    to: transmit.to,
                    foreign: false,
                    payload: transmit.payload.to_vec(),
                    frames,
                };
                let queue = self.troubles[Trouble::Queue as usize];
                self.network.carry_to_host(self.now, queue, arrival);
            }
        }
    }

    fn next_event(&self) -> u64 {
        let scheduled = self.events.front().map_or(u64::MAX, |first| first.0);
        scheduled.min(self.hardware.next_turn())
    }

    fn schedule(&mut self, time: u64, event: Event) {
        let place = self.events.partition_point(|earlier| earlier.0 <= time);
        self.events.insert(place, (time, event));
    }

    fn handle_event(&mut self) {
        let now = self.now;
        let due = self.events.pop_front_if(|first| first.0 <= now);
        match due.map(|first| first.1) {
            Some(Event::Datagram(from, payload)) if self.is_reachable() => {
                self.hardware.receive(now, from, &payload)
            }
            Some(Event::Datagram(..)) => {}
            Some(Event::Begin(trouble, amount)) => self.troubles[trouble as usize] += amount,
            Some(Event::End(trouble, amount)) => self.troubles[trouble as usize] -= amount,
            Some(Event::Reboot) => self.reboot(),
            Some(Event::AbsurdTimestamp) => self.network.absurd_timestamps += 1,
            None => self.hardware.turn(now),
        }
        self.transmit();
        if self.hardware.firmware.wants_reboot {
            let is_erased = self.hardware.firmware.has_erased_flash;
            self.reboot();
            if is_erased {
                self.joins = u64::MAX;
            }
        }
        self.hardware
            .set_wifi(now, now >= self.joins && !self.has(Trouble::WifiDrop));
        if self.hardware.epoch.is_some()
            && let Some(faults) = self.unscheduled.take()
        {
            self.schedule_faults(&faults);
        }
    }

    fn reboot(&mut self) {
        self.hardware.reboot(self.now);
        self.joins = self.joins.max(self.now + nanos(JOIN_TIME));
    }

    fn schedule_faults(&mut self, faults: &Faults) {
        let mut after = |time: Duration, event| self.schedule(self.now + nanos(time), event);
        let mut during = |spans: &[Span], trouble, amount| {
            for span in spans {
                after(span.at, Event::Begin(trouble, amount));
                after(span.end(), Event::End(trouble, amount));
            }
        };
        during(&faults.outages, Trouble::Outage, 1);
        during(&faults.wifi_drops, Trouble::WifiDrop, 1);
        during(&faults.stalls, Trouble::Stall, 1);
        for &(span, delay) in &faults.queueing {
            during(&[span], Trouble::Queue, nanos(delay.min(LONGEST_QUEUE)));
        }
        for &time in &faults.reboots {
            after(time, Event::Reboot);
        }
        for &time in &faults.absurd_timestamps {
            after(time, Event::AbsurdTimestamp);
        }
    }
}
