//! Finds marker streams as they come and go, and reads each on a thread of its own.

use crate::net::{Closed, WAIT, is_idle};
use crate::protocol::{self, Found, Question};
use crate::{Framing, Sample, Scope, StreamInfo, clock};
use socket2::{SockRef, TcpKeepalive};
use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::net::{IpAddr, TcpStream, UdpSocket};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const MOST_STREAMS: usize = 32;
const SEARCH_PERIOD: Duration = Duration::from_millis(250);
/// How long a stream that could not be read is left alone.
const RETRY_PERIOD: Duration = Duration::from_secs(5);
const OPENING_PATIENCE: Duration = Duration::from_secs(3);
const CLOCK_PERIOD: Duration = Duration::from_secs(2);
const PROBES: usize = 8;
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
        let (socket, closed) = (UdpSocket::bind(scope.address(0))?, Closed::default());
        socket.set_read_timeout(Some(WAIT / 4))?;
        let search = Search {
            port: socket.local_addr()?.port(),
            socket,
            scope,
            hear: Arc::new(hear),
            closed: closed.clone(),
        };
        thread::Builder::new().spawn(move || search.run(wanted))?;
        Ok(Self(closed))
    }
}

impl Drop for MarkerListener {
    fn drop(&mut self) {
        self.0.set();
    }
}

struct Search {
    socket: UdpSocket,
    port: u16,
    scope: Scope,
    hear: Arc<Hear>,
    closed: Closed,
}

impl Search {
    fn run(self, wanted: impl Fn(&StreamInfo) -> bool) {
        let (query, id) = (
            format!("session_id='{}'", self.scope.session),
            fastrand::u64(..).to_string(),
        );
        let question = Question::Streams {
            query: &query,
            port: self.port,
            id: &id,
        }
        .text();
        let (mut readers, mut bytes) = (HashMap::<String, JoinHandle<()>>::new(), vec![0; 1 << 16]);
        while !self.closed.get() {
            readers.retain(|_, reader| !reader.is_finished());
            self.scope.send_to_all(&self.socket, question.as_bytes());
            let since = Instant::now();
            while since.elapsed() < SEARCH_PERIOD {
                let Ok((length, sender)) = self.socket.recv_from(&mut bytes) else {
                    continue;
                };
                let found = Found::parse(&bytes[..length], &id)
                    .filter(|it| !readers.contains_key(&it.uid) && wanted(&it.info));
                let Some(found) = found else { continue };
                if readers.len() == MOST_STREAMS {
                    let error =
                        io::Error::other(format!("only {MOST_STREAMS} streams are read at once"));
                    (self.hear)(&found.info, Heard::Failed(error));
                    continue;
                }
                let (uid, scope, hear, closed) = (
                    found.uid.clone(),
                    self.scope.clone(),
                    self.hear.clone(),
                    self.closed.clone(),
                );
                let inlet = Inlet {
                    found,
                    host: sender.ip(),
                    scope,
                    hear,
                    closed,
                };
                readers.extend(
                    thread::Builder::new()
                        .spawn(move || inlet.run())
                        .map(|reader| (uid, reader)),
                );
            }
        }
    }
}

struct Inlet {
    found: Found,
    host: IpAddr,
    scope: Scope,
    hear: Arc<Hear>,
    closed: Closed,
}

/// Adds what has come, and says whether more can.
fn receive(connection: &mut TcpStream, pending: &mut Vec<u8>) -> io::Result<bool> {
    let mut bytes = [0; 1 << 14];
    match connection.read(&mut bytes) {
        Ok(length) => {
            pending.extend(&bytes[..length]);
            Ok(length > 0)
        }
        Err(error) if is_idle(&error) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::ConnectionReset => Ok(false),
        Err(error) => Err(error),
    }
}

impl Inlet {
    fn tell(&self, news: Heard) {
        (self.hear)(&self.found.info, news);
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
        let mut connection = TcpStream::connect_timeout(
            &(self.host, self.found.data_port).into(),
            OPENING_PATIENCE,
        )?;
        connection.set_read_timeout(Some(WAIT))?;
        // A feed has no heartbeat, so a sender that lost its power would be waited for for ever.
        SockRef::from(&connection)
            .set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(30)))?;
        connection.write_all(protocol::feed_request(&self.found.uid).as_bytes())?;
        let (mut pending, since) = (Vec::new(), Instant::now());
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
        let ((mut connection, mut pending), info) = (self.open()?, &self.found.info);
        let probes = UdpSocket::bind(self.scope.address(0))?;
        probes.set_read_timeout(Some(WAIT))?;
        let (mut offset, mut measured) = (self.measure_offset(&probes), Instant::now());
        let (mut sample, mut held, mut test_samples) = (Sample::default(), Vec::new(), 2);
        self.tell(Heard::Joined);
        while !self.closed.get() {
            let mut rest = &pending[..];
            loop {
                let mut after = rest;
                match sample.read_next(info, Framing::FEED, &mut after) {
                    Ok(()) => rest = after,
                    Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => break,
                    Err(error) => return Err(error),
                }
                if test_samples > 0 {
                    test_samples -= 1;
                    sample.stamp = 0.0;
                } else if let Some(text) = sample.marker(info, &mut held) {
                    let pause = MARKER_PERIOD.max(BYTE_PERIOD * text.len() as u32);
                    self.tell(Heard::Marker(ReceivedMarker {
                        text,
                        stamp: sample.stamp,
                        offset,
                    }));
                    thread::sleep(pause);
                }
            }
            pending = rest.into();
            if measured.elapsed() >= CLOCK_PERIOD {
                (offset, measured) = (self.measure_offset(&probes).or(offset), Instant::now());
            }
            if !receive(&mut connection, &mut pending)? {
                break;
            }
        }
        Ok(())
    }

    /// By the quickest of a few round trips.
    fn measure_offset(&self, socket: &UdpSocket) -> Option<f64> {
        let (burst, mut bytes) = (fastrand::i32(0..), [0; 256]);
        let probe = |_| {
            socket
                .send_to(
                    Question::Time(burst, clock::now()).text().as_bytes(),
                    (self.host, self.found.service_port),
                )
                .ok()?;
            let length = socket.recv(&mut bytes).ok()?;
            protocol::trip_and_offset(&bytes[..length], burst, clock::now())
        };
        (0..PROBES)
            .filter_map(probe)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|it| it.1)
    }
}
