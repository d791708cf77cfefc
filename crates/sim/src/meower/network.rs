//! The air between the board and its host: delay, loss and mischief.

use crate::random::{Purpose, Random};
use crate::{Faults, Port, Simulation, TrueFrame};
use meower_wire::{CHANNELS, FRAME_BYTES};
use std::{collections::VecDeque, net::IpAddr, time::Duration};

/// No datagram crosses the simulated network faster than this.
pub const MINIMUM_DELAY: Duration = Duration::from_micros(500);

const MILLISECOND: f64 = 1e6;

/// A datagram that reaches the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrival {
    /// When it arrives.
    pub time: Duration,
    /// Which of the host's ports it is for.
    pub port: Port,
    /// The host that it is for, or `None` for a beacon.
    pub to: Option<IpAddr>,
    /// Whether it comes from another address than the board's.
    pub foreign: bool,
    /// Its bytes.
    pub payload: Vec<u8>,
    /// The truth about each of its frames, if it is sound data from the board.
    pub frames: Vec<TrueFrame>,
}

pub(super) struct Network {
    faults: Faults,
    data: Random,
    control: Random,
    delay: Random,
    /// In order of arrival.
    in_flight: VecDeque<(u64, Arrival)>,
    /// Delay alone never reorders, in either direction.
    last_to_host: u64,
    last_to_board: u64,
    congested_until: u64,
    /// How many of the next data datagrams get a random timestamp.
    pub(super) absurd_timestamps: u32,
}

impl Network {
    pub(super) fn new(simulation: &Simulation) -> Self {
        let random = |purpose| Random::new(simulation.seed, purpose);
        Self {
            faults: simulation.faults.clone(),
            data: random(Purpose::Data),
            control: random(Purpose::Control),
            delay: random(Purpose::Delay),
            in_flight: VecDeque::new(),
            last_to_host: 0,
            last_to_board: 0,
            congested_until: 0,
            absurd_timestamps: 0,
        }
    }

    fn delayed(&mut self, now: u64) -> u64 {
        let random = &mut self.delay;
        let extra = if !self.faults.wifi_delays {
            random.within(0.0..0.2)
        } else if random.chance(0.005) {
            random.within(20.0..250.0)
        } else {
            if random.chance(0.0003) {
                self.congested_until = now + random.within(1e9..8e9) as u64;
            }
            random.exponential(if now < self.congested_until {
                20.0
            } else {
                3.0
            })
        };
        now + MINIMUM_DELAY.as_nanos() as u64 + (extra * MILLISECOND) as u64
    }

    /// When a datagram that a host sends now reaches the board, if it does.
    pub(super) fn carry_to_board(&mut self, now: u64) -> Option<u64> {
        self.last_to_board = self.last_to_board.max(self.delayed(now));
        (!self.control.chance(self.faults.command_loss)).then_some(self.last_to_board)
    }

    /// Takes a datagram that the board sends now, and that a queue holds for so many nanoseconds.
    pub(super) fn carry_to_host(&mut self, now: u64, queue_delay: u64, mut arrival: Arrival) {
        let arrives = self.delayed(now) + queue_delay;
        self.last_to_host = self.last_to_host.max(arrives);
        let mut time = self.last_to_host;
        if arrival.port == Port::Control {
            if !self.control.chance(self.faults.reply_loss) {
                self.insert(time, arrival);
            }
            return;
        }
        if self.data.chance(self.faults.foreign) {
            let stranger = self.stranger(&arrival);
            self.insert(time + 1, stranger);
        }
        if self.data.chance(self.faults.loss) {
            return;
        }
        if self.data.chance(self.faults.malformed) {
            self.deform(&mut arrival);
        } else if self.absurd_timestamps > 0 {
            self.absurd_timestamps -= 1;
            let (frames, _) = arrival.payload.as_chunks_mut::<FRAME_BYTES>();
            let frame = &mut frames[self.data.below(frames.len())];
            frame[3 * CHANNELS..].copy_from_slice(&self.data.bits().to_le_bytes());
        }
        if self.data.chance(self.faults.duplicates) {
            let later = (self.data.within(0.0..60.0) * MILLISECOND) as u64;
            self.insert(time + later, arrival.clone());
        }
        if self.data.chance(self.faults.reordering) {
            time += (self.data.within(10.0..150.0) * MILLISECOND) as u64;
        }
        self.insert(time, arrival);
    }

    /// Half of these would pass for a board's data, but for their sender.
    fn stranger(&mut self, model: &Arrival) -> Arrival {
        let length = if self.data.chance(0.5) {
            model.payload.len()
        } else {
            self.data.below(1400)
        };
        Arrival {
            foreign: true,
            payload: (0..length).map(|_| self.data.bits() as u8).collect(),
            frames: Vec::new(),
            ..*model
        }
    }

    /// Cuts the datagram short, or mixes a reply in as the board's shared send buffer can.
    fn deform(&mut self, arrival: &mut Arrival) {
        arrival.frames.clear();
        if self.data.chance(0.5) {
            arrival.payload.extend_from_slice(b"OK: filters_off\r\n");
        } else {
            let length = self.data.below(arrival.payload.len());
            arrival
                .payload
                .truncate(length - usize::from(length % FRAME_BYTES == 4));
        }
    }

    fn insert(&mut self, time: u64, mut arrival: Arrival) {
        arrival.time = Duration::from_nanos(time);
        let place = self.in_flight.partition_point(|earlier| earlier.0 <= time);
        self.in_flight.insert(place, (time, arrival));
    }

    pub(super) fn next_arrival(&self) -> u64 {
        self.in_flight.front().map_or(u64::MAX, |first| first.0)
    }

    pub(super) fn pop(&mut self) -> Option<Arrival> {
        self.in_flight.pop_front().map(|(_, arrival)| arrival)
    }
}
