//! From the reads of a serial port to frames.

use super::{
    SerialAux,
    arrival::{Arrival, Counter, Numbering, seconds},
};
use meower_capture::{Device, KnownSettings};
use meower_wire::serial::{CytonPacket, Framer, Framing, LucidInfo, Piece};
use std::collections::VecDeque;

/// What a serial board sends, going by a capture's session and settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Board {
    pub device: Device,
    pub framing: Framing,
    pub channels: usize,
    /// Frames a second, unless they come as they please.
    pub rate: Option<f64>,
}

impl Board {
    pub(crate) fn new(device: Device, settings: &KnownSettings) -> Option<Self> {
        let stated = settings.rate.filter(|rate| (0.01..=1e6).contains(rate));
        let channels = device.channels().unwrap_or(settings.channels.len());
        Some(Self {
            device,
            framing: device.framing(channels)?,
            channels,
            rate: match device {
                Device::Cyton | Device::Xiao => stated.or(Some(250.0)),
                Device::CytonDaisy => stated.or(Some(125.0)),
                Device::LucidCandy => None,
                _ => stated,
            },
        })
    }

    /// How to number its frames, which came at `seen` a second.
    pub(crate) fn numbering(&self, seen: f64) -> Numbering {
        let counter = match (self.device, self.rate) {
            (Device::Cyton | Device::CytonDaisy, _) => Counter::Conversions,
            (_, Some(_)) => Counter::Packets,
            (_, None) => Counter::UnevenPackets,
        };
        let mut numbering = Numbering::new(self.rate.unwrap_or(seen), counter);
        numbering.paired = self.device == Device::CytonDaisy;
        numbering
    }
}

/// What is called with each frame.
pub(super) type Each<'a> = &'a mut dyn FnMut(&[i32], SerialAux, Arrival);

/// Frames a stream, and gives each frame the time of the read that completed it.
#[derive(Debug)]
pub(super) struct Stream {
    pub board: Board,
    framer: Framer,
    pub packets: Packets,
}

/// Turns the framer's pieces into frames.
#[derive(Debug, Default)]
pub(super) struct Packets {
    /// The end of each read that the framer still holds a part of, and its time.
    reads: VecDeque<(u64, i64)>,
    bytes_read: u64,
    /// The places in the stream from which packets belong to a new run.
    run_starts: VecDeque<u64>,
    /// A Daisy's packet that waits for the main board's.
    half: Option<(CytonPacket, Arrival)>,
    /// Stands in for the counter of a board that has none.
    counter: u8,
    /// The bytes skipped since the last packet, once there was one.
    skipped: Option<usize>,
    /// How many times bytes other than a reply were skipped between packets.
    pub broken: u64,
    last_was_noise: bool,
}

impl Stream {
    pub(crate) fn new(board: Board) -> Self {
        Self {
            board,
            framer: Framer::new(board.framing),
            packets: Packets::default(),
        }
    }

    pub(crate) fn push(&mut self, time: i64, bytes: &[u8], each: Each<'_>) {
        let packets = &mut self.packets;
        if !bytes.is_empty() {
            packets.bytes_read += bytes.len() as u64;
            packets.reads.push_back((packets.bytes_read, time));
            let take = |piece: Piece<'_>| packets.take(&self.board, piece, each);
            self.framer.push(bytes, take);
        }
    }

    /// Ends the bytes so far: no packet spans this place.
    pub(crate) fn flush(&mut self, each: Each<'_>) {
        self.framer
            .flush(|piece| self.packets.take(&self.board, piece, each));
    }

    /// Notes that the board was told to start.
    pub(crate) fn start_run(&mut self) {
        self.packets.run_starts.push_back(self.packets.bytes_read);
    }
}

impl Packets {
    fn take(&mut self, board: &Board, piece: Piece<'_>, each: Each<'_>) {
        let (Piece::Packet { offset, bytes } | Piece::Skipped { offset, bytes }) = piece;
        let end = offset + bytes.len() as u64;
        while self.reads.front().is_some_and(|read| read.0 < end) {
            self.reads.pop_front();
        }
        if let Piece::Skipped { .. } = piece {
            self.skipped = self.skipped.map(|skipped| skipped + bytes.len());
            self.last_was_noise |= !bytes.is_ascii() && LucidInfo::parse(bytes).is_none();
            return;
        }
        let mut arrival = Arrival::new(0, self.reads.front().map(|read| read.1));
        let is_reached = |start: &mut u64| *start <= offset;
        while self.run_starts.pop_front_if(is_reached).is_some() {
            arrival.after_start = true;
        }
        let skipped = self.skipped.replace(0).filter(|_| !arrival.after_start);
        let was_noise = std::mem::take(&mut self.last_was_noise);
        let lost = (skipped.unwrap_or(0) + bytes.len() / 2) / bytes.len();
        self.broken += u64::from(was_noise && lost > 0);
        if board.framing != Framing::CYTON {
            // Any longer loss is left to the clock.
            let next = self.counter.wrapping_add(1 + lost.min(16) as u8);
            // After a start comes 0. At other times it would look like one.
            self.counter = if skipped.is_some() { next } else { 0 };
            arrival.counter = self.counter;
            return each(&board.framing.counts(bytes), SerialAux::NONE, arrival);
        }
        let Some(packet) = CytonPacket::parse(bytes) else {
            return;
        };
        arrival.counter = packet.counter;
        match board.device {
            Device::CytonDaisy => self.pair(packet, arrival, each),
            _ => each(&packet.counts, packet.aux_values().into(), arrival),
        }
    }

    /// Joins an even packet (channels 9-16) to the odd one after it (1-8), as BrainFlow does.
    fn pair(&mut self, packet: CytonPacket, mut arrival: Arrival, each: Each<'_>) {
        match self.half.take() {
            Some((daisy, first)) if packet.counter == daisy.counter + 1 && !arrival.after_start => {
                let mut aux = packet.aux_values();
                let earlier = daisy.aux_values();
                aux.acceleration =
                    [0, 1, 2].map(|i| aux.acceleration[i].or(earlier.acceleration[i]));
                aux.words = [0, 1, 2].map(|i| aux.words[i].or(earlier.words[i]));
                let times = first.time.zip(arrival.time);
                let arrival = Arrival {
                    time: arrival.time,
                    torn: times.is_some_and(|(from, to)| seconds(from, to) > 0.5),
                    ..first
                };
                let counts = [packet.counts, daisy.counts];
                each(counts.as_flattened(), aux.into(), arrival);
            }
            unpaired => {
                arrival.after_start |= unpaired.is_some_and(|(_, first)| first.after_start);
                if packet.counter.is_multiple_of(2) {
                    self.half = Some((packet, arrival));
                } else if arrival.after_start {
                    self.run_starts.push_front(0);
                }
            }
        }
    }
}
