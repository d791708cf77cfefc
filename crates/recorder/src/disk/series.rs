//! One session as several captures, each whole by itself. There is no I/O here.
//!
//! A file's limit shows only when a write fails, and by then the journal has encoded more for that
//! file. So the journal goes on as if there were one file, and later ones are encoded again here.

use meower_capture::{Channels, Chunk, Device, KnownSettings, Message, Session, Topic};
use meower_recording::CaptureEncoder;
use meower_wire::serial::{CytonPacket, Framer, Piece};

/// Only an outage of half an hour makes the tail this long.
const LONGEST_TAIL: usize = 1 << 20;

/// The file that is being written.
#[derive(Debug, Default)]
pub(crate) struct Series {
    /// The bytes that stay in it whatever happens.
    cut: u64,
    /// What those say that the next file needs too.
    past: Past,
    /// The bytes after them, from the latest samples on. They move to the next file, which makes
    /// room for an ending in this one, and gives the next one samples even at the session's end.
    tail: Vec<u8>,
    /// The first file needs none.
    encoder: Option<CaptureEncoder>,
    /// This file's clock minus the journal's, in nanoseconds. Each file's is tied to UTC anew,
    /// since the journal's may have stood still while the computer slept.
    shift: i64,
}

fn each_message(bytes: &[u8], mut each: impl FnMut(Message<'_>)) {
    let channels = Channels::default();
    for chunk in Chunk::all_in(bytes, &channels) {
        chunk.messages().for_each(&mut each);
    }
}

fn encode_again(encoder: &mut CaptureEncoder, bytes: &[u8], shift: i64) {
    each_message(bytes, |message| {
        // The encoder repeats its own.
        if message.topic != Topic::Session {
            let time = message.time.saturating_add_signed(shift);
            encoder.push(Message { time, ..message });
        }
    });
    encoder.close_chunk();
}

impl Series {
    /// Which of the session's files this is, counted from 1.
    pub(crate) fn number(&self) -> u32 {
        self.past.session.earlier_files + 1
    }

    /// How many bytes stay in this file if the session goes on in the next.
    pub(crate) fn cut(&self) -> u64 {
        self.cut
    }

    pub(crate) fn length(&self) -> u64 {
        self.cut + self.tail.len() as u64
    }

    /// Whether any samples would stay in this file.
    pub(crate) fn can_be_cut(&self) -> bool {
        self.past.has_samples
    }

    /// A piece from the journal, as this file must have it.
    pub(crate) fn for_this_file(&mut self, piece: Vec<u8>) -> Vec<u8> {
        let Some(encoder) = &mut self.encoder else {
            return piece;
        };
        encode_again(encoder, &piece, self.shift);
        encoder.take_bytes()
    }

    /// The rest of a later file. The first has its ending from the journal.
    pub(crate) fn take_ending(&mut self) -> Option<Vec<u8>> {
        self.encoder.take().map(CaptureEncoder::finish)
    }

    pub(crate) fn note_written(&mut self, piece: &[u8]) {
        let mut has_samples = false;
        each_message(piece, |message| {
            has_samples |= message.topic.holds_samples()
        });
        if has_samples || self.tail.len() > LONGEST_TAIL {
            each_message(&self.tail, |message| self.past.follow(&message));
            self.cut = self.length();
            self.tail.clear();
        }
        self.tail.extend_from_slice(piece);
    }

    /// The next file, and its first bytes. They hold the tail, and the piece that did not fit.
    pub(crate) fn next(&self, piece: &[u8]) -> (Self, Vec<u8>) {
        let mut encoder = self.past.begin_next_file();
        encode_again(&mut encoder, &self.tail, self.past.wall_offset);
        encode_again(&mut encoder, piece, self.past.wall_offset);
        let opening = encoder.take_bytes();
        let mut next = Self {
            tail: opening.clone(),
            encoder: Some(encoder),
            shift: self.shift.saturating_add(self.past.wall_offset),
            ..Self::default()
        };
        next.past.session.earlier_files = self.number();
        (next, opening)
    }
}

#[derive(Debug, Default)]
struct Past {
    session: Session,
    settings: KnownSettings,
    /// The wall clock minus the capture's clock, in nanoseconds.
    wall_offset: i64,
    has_samples: bool,
    /// When the latest of them came.
    time: u64,
    serial: Option<OpenFrame>,
}

impl Past {
    fn follow(&mut self, message: &Message<'_>) {
        let payload = message.payload;
        match message.topic {
            Topic::Session => self.session = serde_json::from_slice(payload).unwrap_or_default(),
            Topic::Settings => self.settings = serde_json::from_slice(payload).unwrap_or_default(),
            Topic::Clock => {
                let wall = serde_json::from_slice(payload).unwrap_or(message.time);
                self.wall_offset = wall.wrapping_sub(message.time).cast_signed();
            }
            Topic::Serial => {
                if self.serial.is_none() {
                    self.serial = OpenFrame::new(self.session.device, &self.settings);
                }
                if let Some(serial) = &mut self.serial {
                    serial.push(payload);
                }
            }
            _ => {}
        }
        if message.topic.holds_samples() {
            self.has_samples = true;
            self.time = message.time;
        }
    }

    fn begin_next_file(&self) -> CaptureEncoder {
        let time = self.time.saturating_add_signed(self.wall_offset);
        let mut session = self.session.clone();
        session.earlier_files += 1;
        let mut encoder = CaptureEncoder::new(&session, time);
        encoder.push_settings(time, &self.settings);
        encoder.push_clock(time, time);
        if let Some(serial) = &self.serial {
            encoder.push(Message {
                topic: Topic::Serial,
                time,
                payload: serial.bytes(),
            });
        }
        encoder
    }
}

/// The bytes after a serial board's last whole frame. A read can end in the middle of one, and a
/// file that began there would lose that frame, or take a chain's second chip for its first.
#[derive(Debug)]
struct OpenFrame {
    framer: Framer,
    has_daisy: bool,
    /// The stream from `offset` on.
    bytes: Vec<u8>,
    offset: u64,
}

/// Where the next frame can begin, if this piece is the last of one.
fn end_of_frame(piece: Piece<'_>, has_daisy: bool) -> Option<u64> {
    let Piece::Packet { offset, bytes } = piece else {
        return None;
    };
    let is_first_half =
        has_daisy && CytonPacket::parse(bytes).is_some_and(|half| half.counter.is_multiple_of(2));
    (!is_first_half).then_some(offset + bytes.len() as u64)
}

impl OpenFrame {
    /// More than the framer holds back, and than any frame.
    const MOST_BYTES: usize = 4096;

    fn new(device: Device, settings: &KnownSettings) -> Option<Self> {
        Some(Self {
            framer: Framer::new(device.framing(settings.channels.len())?),
            has_daisy: device == Device::CytonDaisy,
            bytes: Vec::new(),
            offset: 0,
        })
    }

    fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
        let surplus = self.bytes.len().saturating_sub(Self::MOST_BYTES);
        let mut start = self.offset + surplus as u64;
        self.framer.push(bytes, |piece| {
            start = start.max(end_of_frame(piece, self.has_daisy).unwrap_or(0));
        });
        self.bytes.drain(..(start - self.offset) as usize);
        self.offset = start;
    }

    /// What a reader of the stream so far makes no frame of.
    fn bytes(&self) -> &[u8] {
        let mut start = self.offset;
        self.framer.clone().flush(|piece| {
            start = start.max(end_of_frame(piece, self.has_daisy).unwrap_or(0));
        });
        &self.bytes[(start - self.offset) as usize..]
    }
}
