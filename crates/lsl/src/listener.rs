//! Finds marker streams as they come and go, and reads each on a thread of its own.

use crate::net::{Closed, WAIT, receive};
use crate::offset::OffsetWatch;
use crate::protocol::{self, Found, Question};
use crate::{Framing, Sample, Scope, StreamInfo};
use socket2::{SockRef, TcpKeepalive};
use std::collections::HashMap;
use std::io::{self, Write};
use std::net::{IpAddr, TcpStream, UdpSocket};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const MOST_STREAMS: usize = 32;
/// Every feed opens with them.
const TEST_SAMPLES: u64 = 2;
/// More markers than this wait in their sender, not here.
const MOST_WAITING: usize = 64;
const SEARCH_PERIOD: Duration = Duration::from_millis(250);
/// How long a stream that could not be read is left alone.
const RETRY_PERIOD: Duration = Duration::from_secs(5);
const OPENING_PATIENCE: Duration = Duration::from_secs(3);
/// Each outlet of liblsl answers a search several times, and all answer at once.
const ANSWER_BUFFER_BYTES: usize = 2 << 20;
/// A flood is read no faster than this, lest it fill the disk. The markers keep their stamps.
const MARKER_PERIOD: Duration = Duration::from_micros(500);
const BYTE_PERIOD: Duration = Duration::from_micros(10);

/// A marker as it came.
#[derive(Clone, Debug, PartialEq)]
pub struct ReceivedMarker {
    /// What it says.
    pub text: String,
    /// Its time on its sender's clock.
    pub stamp: f64,
    /// What takes that to ours, unless the sender never told its time.
    pub offset: Option<f64>,
    /// When it was read.
    pub arrival: Instant,
}

/// News of one stream.
#[derive(Debug)]
pub enum Heard {
    /// Its markers are taken from now on.
    Joined,
    /// One of them.
    Marker(ReceivedMarker),
    /// Its sender has closed it. It is taken again when it is back.
    Left,
    /// It cannot be read. That is tried again later.
    Failed(io::Error),
}

type Hear = dyn Fn(&StreamInfo, Heard) + Send + Sync;

/// What the search and every inlet need.
struct Shared {
    scope: Scope,
    hear: Box<Hear>,
    closed: Closed,
}

/// Listens until it is dropped.
#[derive(Debug)]
pub struct MarkerListener(Closed);

impl MarkerListener {
    /// Passes on the news of every stream that is `wanted`.
    pub fn start(
        scope: Scope,
        wanted: impl Fn(&StreamInfo) -> bool + Send + 'static,
        hear: impl Fn(&StreamInfo, Heard) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let socket = UdpSocket::bind(scope.address(0))?;
        let closed = Closed::default();
        socket.set_read_timeout(Some(WAIT / 4))?;
        SockRef::from(&socket)
            .set_recv_buffer_size(ANSWER_BUFFER_BYTES)
            .ok();
        let port = socket.local_addr()?.port();
        let shared = Arc::new(Shared {
            scope,
            hear: Box::new(hear),
            closed: closed.clone(),
        });
        thread::Builder::new().spawn(move || shared.search(&socket, port, wanted))?;
        Ok(Self(closed))
    }
}

impl Drop for MarkerListener {
    fn drop(&mut self) {
        self.0.set();
    }
}

impl Shared {
    /// `port` is that of `socket`.
    fn search(
        self: Arc<Self>,
        socket: &UdpSocket,
        port: u16,
        wanted: impl Fn(&StreamInfo) -> bool,
    ) {
        let query = &format!("session_id='{}'", self.scope.session);
        let id = &fastrand::u64(..).to_string();
        let question = Question::Streams { query, port, id }.text();
        let mut readers = HashMap::<String, JoinHandle<()>>::new();
        let mut bytes = vec![0; 1 << 16];
        while !self.closed.get() {
            readers.retain(|_, reader| !reader.is_finished());
            self.scope.send_to_all(socket, question.as_bytes());
            let since = Instant::now();
            while since.elapsed() < SEARCH_PERIOD {
                let Ok((length, sender)) = socket.recv_from(&mut bytes) else {
                    continue;
                };
                let found = Found::parse(&bytes[..length], id)
                    .filter(|found| !readers.contains_key(&found.uid) && wanted(&found.info));
                let Some(found) = found else { continue };
                if readers.len() == MOST_STREAMS {
                    let cause = format!("only {MOST_STREAMS} streams are read at once");
                    (self.hear)(&found.info, Heard::Failed(io::Error::other(cause)));
                    continue;
                }
                let uid = found.uid.clone();
                let inlet = Inlet {
                    found,
                    host: sender.ip(),
                    shared: self.clone(),
                };
                if let Ok(reader) = thread::Builder::new().spawn(move || inlet.run()) {
                    readers.insert(uid, reader);
                }
            }
        }
    }
}

struct Inlet {
    found: Found,
    host: IpAddr,
    shared: Arc<Shared>,
}

impl Inlet {
    fn tell(&self, news: Heard) {
        (self.shared.hear)(&self.found.info, news);
    }

    fn run(self) {
        match self.read() {
            Ok(()) => self.tell(Heard::Left),
            Err(error) => {
                self.tell(Heard::Failed(error));
                thread::sleep(RETRY_PERIOD);
            }
        }
    }

    /// The connection, and what came after the head of its reply.
    fn open(&self) -> io::Result<(TcpStream, Vec<u8>)> {
        let address = (self.host, self.found.data_port).into();
        let mut connection = TcpStream::connect_timeout(&address, OPENING_PATIENCE)?;
        connection.set_read_timeout(Some(WAIT))?;
        // A feed has no heartbeat, so a sender that lost its power would be waited for for ever.
        SockRef::from(&connection)
            .set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(30)))?;
        connection.write_all(protocol::feed_request(&self.found.uid).as_bytes())?;
        let mut pending = Vec::new();
        let since = Instant::now();
        while since.elapsed() < OPENING_PATIENCE
            && pending.len() < 1 << 16
            && receive(&mut connection, &mut pending)?
        {
            match protocol::head(&pending) {
                Some(head) if protocol::is_feed(head) => {
                    return Ok((connection, pending[head.len()..].into()));
                }
                Some(_) => break,
                None => {}
            }
        }
        Err(io::Error::other("it does not open a feed in protocol 110"))
    }

    fn read(&self) -> io::Result<()> {
        let (mut connection, mut pending) = self.open()?;
        let service = (self.host, self.found.service_port).into();
        let mut clock = OffsetWatch::start(self.shared.scope.address(0), service)?;
        let mut decoder = Decoder::default();
        self.tell(Heard::Joined);
        let mut outcome = decoder.take(&self.found.info, &mut pending);
        while outcome.is_ok() && !self.shared.closed.get() {
            if clock.has_tried() || decoder.markers.len() > MOST_WAITING {
                self.pass_on(&mut decoder.markers, clock.offset());
            }
            outcome = match receive(&mut connection, &mut pending) {
                Ok(true) => decoder.take(&self.found.info, &mut pending),
                Ok(false) => break,
                Err(error) => Err(error),
            };
        }
        self.pass_on(&mut decoder.markers, clock.offset());
        outcome
    }

    fn pass_on(&self, markers: &mut Vec<ReceivedMarker>, offset: Option<f64>) {
        for marker in markers.drain(..) {
            let pause = MARKER_PERIOD.max(BYTE_PERIOD * marker.text.len() as u32);
            self.tell(Heard::Marker(ReceivedMarker { offset, ..marker }));
            thread::sleep(pause);
        }
    }
}

/// Turns a feed's bytes into markers.
#[derive(Default)]
struct Decoder {
    sample: Sample,
    samples_read: u64,
    trigger_line: Vec<f64>,
    /// Until the clock has been tried once, markers wait here with their times of arrival.
    markers: Vec<ReceivedMarker>,
}

impl Decoder {
    /// Takes the whole samples from the front of `pending`, which has just been read.
    fn take(&mut self, info: &StreamInfo, pending: &mut Vec<u8>) -> io::Result<()> {
        let arrival = Instant::now();
        let mut rest = &pending[..];
        loop {
            let mut after = rest;
            match self.sample.read_next(info, Framing::FEED, &mut after) {
                Ok(()) => rest = after,
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break,
                Err(error) => return Err(error),
            }
            self.samples_read += 1;
            if self.samples_read <= TEST_SAMPLES {
                self.sample.stamp = 0.0;
            } else if let Some(text) = self.sample.marker(info, &mut self.trigger_line) {
                self.markers.push(ReceivedMarker {
                    text,
                    stamp: self.sample.stamp,
                    offset: None,
                    arrival,
                });
            }
        }
        *pending = rest.into();
        Ok(())
    }
}
