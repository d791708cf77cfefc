//! Splits a stream of bytes into packets and the rest.

use super::{Framing, MAX_PACKET_BYTES, search::Search};

/// More than the longest look ahead, which is six packets and a byte.
const BUFFER_BYTES: usize = 1024;

/// A part of the stream. Every byte is in exactly one piece, and pieces come in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// A whole packet, for [`Framing::counts`] or [`CytonPacket::parse`](super::CytonPacket::parse).
    Packet {
        /// How many bytes of the stream came before it.
        offset: u64,
        /// Its bytes.
        bytes: &'a [u8],
    },
    /// Text, echoes, noise or a damaged packet. One run of them may come in several pieces.
    Skipped {
        /// How many bytes of the stream came before them.
        offset: u64,
        /// The bytes.
        bytes: &'a [u8],
    },
}

/// Finds the packets in a stream, however it is cut into reads.
///
/// A lost or extra byte costs at most the packet that it hits. To know that a packet is whole, the
/// framer must see what follows it: the next header as a rule, and up to five more packets after
/// anything unusual. So call [`flush`](Self::flush) when the stream ends or falls silent.
#[derive(Clone, Debug)]
pub struct Framer {
    framing: Framing,
    buffer: [u8; BUFFER_BYTES],
    /// The undecided bytes are `buffer[front..filled]`.
    front: usize,
    filled: usize,
    /// The place of the front in the stream.
    offset: u64,
    /// Whether a packet is known to start at the front.
    locked: bool,
    before: Option<u8>,
    previous: Option<[u8; MAX_PACKET_BYTES]>,
    last_start: Option<u64>,
}

impl Framer {
    /// A framer at the start of a stream, which may begin in the middle of a packet.
    pub const fn new(framing: Framing) -> Self {
        Self {
            framing,
            buffer: [0; BUFFER_BYTES],
            front: 0,
            filled: 0,
            offset: 0,
            locked: false,
            before: None,
            previous: None,
            last_start: None,
        }
    }

    /// The shape of the packets that it looks for.
    pub const fn framing(&self) -> Framing {
        self.framing
    }

    /// Takes the next bytes of the stream, and passes on every piece that is now certain.
    pub fn push(&mut self, mut bytes: &[u8], mut each: impl FnMut(Piece<'_>)) {
        while !bytes.is_empty() {
            self.buffer.copy_within(self.front..self.filled, 0);
            self.filled -= self.front;
            self.front = 0;
            let (now, later) = bytes.split_at(bytes.len().min(BUFFER_BYTES - self.filled));
            self.buffer[self.filled..][..now.len()].copy_from_slice(now);
            self.filled += now.len();
            bytes = later;
            while self.decide(false, &mut each) {}
        }
    }

    /// Passes on all that is held back. Later bytes are taken as a new burst of the same stream.
    pub fn flush(&mut self, mut each: impl FnMut(Piece<'_>)) {
        while self.decide(true, &mut each) {}
        self.locked = false;
        self.before = None;
    }

    fn search(&self, ended: bool) -> Search<'_> {
        let since = |start: u64| (self.offset - start).min(BUFFER_BYTES as u64) as usize;
        Search {
            framing: self.framing,
            bytes: &self.buffer[self.front..self.filled],
            ended,
            before: self.before,
            previous: self.previous.as_ref().map_or(&[], |packet| packet),
            since_start: self.last_start.map(since),
        }
    }

    /// Takes one step, unless that needs more bytes.
    fn decide(&mut self, ended: bool, each: &mut impl FnMut(Piece<'_>)) -> bool {
        let framing = self.framing;
        let length = self.framing.packet_bytes();
        let search = self.search(ended);
        let bytes = search.bytes;
        let offset = self.offset;
        if bytes.is_empty() {
            return false;
        }
        if !self.locked {
            let undecided = |at: usize| !ended && bytes.len() - at < Search::reach(framing);
            let stops = |&at: &usize| {
                framing.may_start(&bytes[at..]) && (undecided(at) || search.starts_packet(at))
            };
            let skipped = (0..bytes.len()).find(stops).unwrap_or(bytes.len());
            let found = skipped < bytes.len() && !undecided(skipped);
            self.skip(skipped, each);
            self.locked = found;
            if found {
                self.last_start = Some(self.offset);
            }
            return found;
        }
        match search.front_is_whole() {
            None => return false,
            Some(false) => {
                self.locked = false;
                self.skip(1, each);
            }
            Some(true) => {
                let (packet, next) = bytes.split_at(length);
                let locked = framing.is_next(packet, next);
                let mut previous = [0; MAX_PACKET_BYTES];
                previous[..length].copy_from_slice(packet);
                each(Piece::Packet {
                    offset,
                    bytes: packet,
                });
                self.previous = Some(previous);
                self.locked = locked;
                self.advance(length);
                if locked {
                    self.last_start = Some(self.offset);
                }
            }
        }
        true
    }

    fn skip(&mut self, length: usize, each: &mut impl FnMut(Piece<'_>)) {
        if length > 0 {
            each(Piece::Skipped {
                offset: self.offset,
                bytes: &self.buffer[self.front..][..length],
            });
            self.advance(length);
        }
    }

    fn advance(&mut self, length: usize) {
        self.front += length;
        self.offset += length as u64;
        self.before = Some(self.buffer[self.front - 1]);
    }
}
