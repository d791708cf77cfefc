//! A host for tests, which speaks the protocol by hand.

use meower_sim::{Arrival, Port, Simulation, VirtualBoard};
use meower_wire::{Datagram, Frame};
use std::{net::IpAddr, time::Duration};

pub(crate) const HOST: IpAddr = IpAddr::V4(std::net::Ipv4Addr::LOCALHOST);

pub(crate) fn simulation(change: impl FnOnce(&mut Simulation)) -> Simulation {
    let mut simulation = Simulation::default();
    change(&mut simulation);
    simulation
}

pub(crate) struct Bench(pub VirtualBoard);

impl Bench {
    pub(crate) fn unclaimed(simulation: &Simulation) -> Self {
        Self(VirtualBoard::new(simulation))
    }

    pub(crate) fn claimed(simulation: &Simulation) -> Self {
        let mut bench = Self::unclaimed(simulation);
        bench
            .0
            .send(Duration::ZERO, HOST, simulation.generation.keep_alive());
        bench.wait(0.1);
        bench
    }

    pub(crate) fn send(&mut self, text: &str) {
        self.0.send(self.0.now(), HOST, text.as_bytes());
    }

    pub(crate) fn wait(&mut self, seconds: f64) -> Vec<Arrival> {
        let until = self.0.now() + Duration::from_secs_f64(seconds);
        std::iter::from_fn(|| self.0.poll(until)).collect()
    }

    /// Everything that comes to the control port in the next 0.1 s.
    pub(crate) fn ask_bytes(&mut self, text: &str) -> Vec<u8> {
        self.send(text);
        let replies = self
            .wait(0.1)
            .into_iter()
            .filter(|arrival| arrival.port == Port::Control);
        replies.flat_map(|arrival| arrival.payload).collect()
    }

    pub(crate) fn ask(&mut self, text: &str) -> String {
        String::from_utf8_lossy(&self.ask_bytes(text)).into_owned()
    }

    pub(crate) fn registers(&mut self, address: u8) -> [u8; 2] {
        let reply = self.ask_bytes(&format!("spi B 30 {}{}", 0x20 + address, " 0".repeat(29)));
        [reply[2], reply[29]]
    }

    /// Sends the commands, starts, and keeps the board alive for whole seconds.
    pub(crate) fn stream(&mut self, commands: &[&str], seconds: u32) -> Vec<Arrival> {
        for command in commands {
            self.ask(command);
        }
        self.send("sys start_cnt");
        let mut arrivals = Vec::new();
        for _ in 0..seconds {
            arrivals.extend(self.wait(1.0));
            self.send("WOOF_WOOF");
        }
        arrivals.retain(|arrival| arrival.port == Port::Data);
        arrivals
    }
}

pub(crate) fn frames(arrivals: &[Arrival]) -> Vec<Frame> {
    let datagrams = arrivals
        .iter()
        .map(|arrival| Datagram::parse(&arrival.payload).unwrap());
    datagrams
        .flat_map(|datagram| datagram.frame_bytes())
        .map(Frame::from_bytes)
        .collect()
}

/// A span in seconds.
pub(crate) fn span(at: f64, length: f64) -> meower_sim::Span {
    let [at, length] = [at, length].map(Duration::from_secs_f64);
    meower_sim::Span { at, length }
}
