//! A serial board and its cable, in virtual time.

use super::cyton::{Cyton, LOFF_AT_BOOT};
use super::{sampler::Sampler, sketch::Sketch};
use crate::random::{Purpose, Random};
use crate::simulation::nanos;
use crate::{Device, Error, Faults, Result, Simulation, Span, TrueFrame};
use meower_wire::{ChannelSettings, serial::Framing};
use std::{collections::VecDeque, time::Duration};

/// Bytes take 1 to 2 ms through USB.
const LATENCY_NANOS: f64 = 1e6;
const LARGEST_READ: usize = 4096;

/// Something that the host notices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SerialEvent {
    /// The result of one read.
    Bytes(Vec<u8>),
    /// The port is gone.
    Unplugged,
    /// The port is back.
    Plugged,
}

/// A [`SerialEvent`] and its time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialArrival {
    /// When it happens.
    pub time: Duration,
    /// What happens.
    pub event: SerialEvent,
    /// The truth about each undamaged packet among its bytes, and the counts in it.
    pub frames: Vec<(TrueFrame, Vec<i32>)>,
}

/// A board on a serial port that was opened at time zero, with no I/O and no real time.
///
/// ```
/// use meower_sim::{Device, SerialBoard, SerialEvent, Simulation};
/// use std::time::Duration;
///
/// let mut simulation = Simulation::default();
/// simulation.device = Device::Cyton;
/// let mut board = SerialBoard::new(&simulation)?;
/// board.send(b"D");
/// let reply = board.poll(Duration::from_secs(1)).unwrap();
/// assert_eq!(reply.event, SerialEvent::Bytes(b"060110$$$".to_vec()));
/// # Ok::<(), meower_sim::Error>(())
/// ```
pub struct SerialBoard {
    sketch: Sketch,
    framing: Framing,
    sampler: Sampler,
    faults: Faults,
    random: Random,
    now: u64,
    is_plugged: bool,
    /// In time order.
    in_flight: VecDeque<SerialArrival>,
}

impl SerialBoard {
    /// Checks that the simulation's device is a serial one that can have its channels.
    pub fn new(simulation: &Simulation) -> Result<Self> {
        let device = simulation.device;
        let channels = simulation.channel_count();
        let unknown = format!("there is no serial {device} with {channels} channels");
        let sketch = match device {
            Device::LucidCandy => Sketch::LucidCandy {
                awake_from: 0,
                line_free: 0,
            },
            Device::RawAds1299 => Sketch::Raw,
            _ => Sketch::Cyton(Cyton::new(device, &simulation.faults).into()),
        };
        let is_possible = !device.is_like_cyton() || device.channels() == Some(channels);
        let framing = device.framing(channels).filter(|_| is_possible);
        let mut board = Self {
            sketch,
            framing: framing.ok_or(Error::Options(unknown))?,
            sampler: Sampler::new(simulation, channels),
            faults: simulation.faults.clone(),
            random: Random::new(simulation.seed, Purpose::Data),
            now: 0,
            is_plugged: true,
            in_flight: VecDeque::new(),
        };
        board.sampler.reset(LOFF_AT_BOOT);
        board.run_sketch(Sketch::plug_in);
        Ok(board)
    }

    /// How far time has advanced.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.now)
    }

    /// The host writes, now.
    pub fn send(&mut self, bytes: &[u8]) {
        if self.is_plugged {
            self.run_sketch(|sketch, now, sampler| sketch.receive(now, bytes, sampler));
        }
    }

    /// The host opens the port again, now. That resets a Lucid Candy.
    pub fn reopen(&mut self) {
        self.sketch.open(self.now, &mut self.sampler);
    }

    /// Advances time to the next thing that the host notices, or to `until` if there is none.
    pub fn poll(&mut self, until: Duration) -> Option<SerialArrival> {
        loop {
            let next = nanos(self.poll_timeout());
            self.now = self.now.max(next.min(nanos(until)));
            if next > nanos(until) {
                return None;
            } else if next >= self.next_cable_change() {
                return Some(self.move_cable());
            } else if next == self.sampler.oscillator.due(0) {
                self.convert();
            } else if next == self.sketch.deadline() {
                self.run_sketch(|sketch, now, sampler| sketch.receive(now, &[], sampler));
            } else {
                return self.in_flight.pop_front();
            }
        }
    }

    /// The host notices nothing before this time, unless it writes first.
    pub fn poll_timeout(&self) -> Duration {
        let arrival = self
            .in_flight
            .front()
            .map_or(u64::MAX, |first| nanos(first.time));
        let own = self.sampler.oscillator.due(0).min(self.sketch.deadline());
        Duration::from_nanos(arrival.min(own).min(self.next_cable_change()))
    }

    /// The settings that its channels really have.
    pub fn channels(&self) -> &[ChannelSettings] {
        &self.sampler.channels
    }

    /// When it first started. Faults are timed from then.
    pub(crate) fn first_start(&self) -> Option<Duration> {
        self.sampler.epoch.map(Duration::from_nanos)
    }

    /// The [`conversion`](TrueFrame::conversion) of the present moment, with its fraction.
    pub fn position(&self) -> f64 {
        self.sampler.oscillator.position(self.now)
    }

    fn elapsed(&self) -> Duration {
        let start = self.first_start().unwrap_or_default();
        self.now().saturating_sub(start)
    }

    fn next_cable_change(&self) -> u64 {
        let Some(epoch) = self.sampler.epoch else {
            return u64::MAX;
        };
        let spans = self.faults.unplugged.iter();
        let changes = spans.map(|span| if self.is_plugged { span.at } else { span.end() });
        changes.min().map_or(u64::MAX, |time| epoch + nanos(time))
    }

    fn move_cable(&mut self) -> SerialArrival {
        self.in_flight.clear();
        self.is_plugged = !self.is_plugged;
        let mut event = SerialEvent::Unplugged;
        if self.is_plugged {
            let elapsed = self.elapsed();
            self.faults.unplugged.retain(|span| span.end() > elapsed);
            self.run_sketch(Sketch::plug_in);
            event = SerialEvent::Plugged;
        }
        SerialArrival {
            time: self.now(),
            event,
            frames: Vec::new(),
        }
    }

    fn run_sketch(&mut self, run: impl FnOnce(&mut Sketch, u64, &mut Sampler)) {
        run(&mut self.sketch, self.now, &mut self.sampler);
        for (ready, bytes) in std::mem::take(&mut self.sampler.replies) {
            self.deliver(ready, bytes, None);
        }
    }

    fn convert(&mut self) {
        let elapsed = self.elapsed();
        let covers_now = |span: &Span| (span.at..span.end()).contains(&elapsed);
        let is_lost =
            self.random.chance(self.faults.loss) || self.faults.outages.iter().any(covers_now);
        let (counts, truth) = self.sampler.convert();
        let random = &mut self.random;
        let packet = self
            .sketch
            .packet(self.now, self.framing, counts, is_lost, random);
        let Some(mut bytes) = packet else {
            return;
        };
        let mut truth = Some((truth, self.framing.counts(&bytes).to_vec()));
        if random.chance(self.faults.lost_bytes) {
            bytes.remove(random.below(bytes.len()));
            truth = None;
        }
        if random.chance(self.faults.extra_bytes) {
            bytes.insert(1 + random.below(bytes.len() - 1), random.bits() as u8);
            truth = None;
        }
        self.deliver(self.now, bytes, truth);
    }

    fn deliver(&mut self, ready: u64, bytes: Vec<u8>, truth: Option<(TrueFrame, Vec<i32>)>) {
        if !self.is_plugged {
            return;
        }
        let soonest = ready + self.random.within(LATENCY_NANOS..2.0 * LATENCY_NANOS) as u64;
        let burst = self.faults.bursts.map_or(1, nanos).max(1);
        let mut time = Duration::from_nanos(soonest.next_multiple_of(burst));
        if let Some(last) = self.in_flight.back_mut().filter(|last| last.time >= time) {
            if let SerialEvent::Bytes(waiting) = &mut last.event
                && waiting.len() + bytes.len() <= LARGEST_READ
            {
                waiting.extend(bytes);
                return last.frames.extend(truth);
            }
            time = last.time;
        }
        let event = SerialEvent::Bytes(bytes);
        let frames = truth.into_iter().collect();
        self.in_flight.push_back(SerialArrival {
            time,
            event,
            frames,
        });
    }
}
