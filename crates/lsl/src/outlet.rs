//! A stream that others can find and read. Each client has a thread and a queue of its own.

use crate::net::{Closed, WAIT, is_idle, receive};
use crate::protocol::{self, Question, Reply};
use crate::{Element, Scope, StreamInfo, clock};
use antidote::Mutex;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const MOST_CONNECTIONS: usize = 32;
/// Pushes that may wait for a client. All clients share their bytes.
const QUEUE_LENGTH: usize = 2048;
const LONGEST_REQUEST: u64 = 4096;
const REQUEST_PATIENCE: Duration = Duration::from_secs(5);
const WRITE_PATIENCE: Duration = Duration::from_secs(30);
/// How long clients get at the end, to take what is left.
const LAST_PATIENCE: Duration = Duration::from_millis(500);
const ACCEPT_PERIOD: Duration = Duration::from_millis(20);

#[derive(Debug)]
struct Shared {
    stream: StreamInfo,
    info: Element,
    /// That of an outlet for which this one answers on the shared port.
    neighbour: OnceLock<Element>,
    queues: Mutex<Vec<SyncSender<Arc<[u8]>>>>,
    closed: Closed,
}

/// A stream of float32, or of one text, that is offered until this is dropped.
#[derive(Debug)]
pub struct Outlet {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

fn new_uid() -> String {
    let hex = format!("{:032x}", fastrand::u128(..));
    [0..8, 8..12, 12..16, 16..20, 20..32]
        .map(|digits| &hex[digits])
        .join("-")
}

impl Outlet {
    /// This computer's name.
    pub fn hostname() -> String {
        gethostname::gethostname().to_string_lossy().into()
    }

    /// Starts to answer and to accept clients.
    pub fn open(stream: StreamInfo, scope: &Scope) -> io::Result<Self> {
        let mut outlet = Self::on_own_ports(stream, scope)?;
        outlet.answer_on(scope.bind_shared()?, Some(scope.clone()))?;
        Ok(outlet)
    }

    /// Opens one more outlet, which is found wherever this one is, even if the usual ports are
    /// all taken.
    pub fn open_beside(&self, stream: StreamInfo, scope: &Scope) -> io::Result<Self> {
        let outlet = Self::on_own_ports(stream, scope)?;
        let noted = self.shared.neighbour.set(outlet.shared.info.clone());
        noted.map_err(|_| io::ErrorKind::AlreadyExists)?;
        Ok(outlet)
    }

    fn on_own_ports(stream: StreamInfo, scope: &Scope) -> io::Result<Self> {
        let data = scope.bind_own(TcpListener::bind)?;
        let service = scope.bind_own(UdpSocket::bind)?;
        data.set_nonblocking(true)?;
        let mut info = stream.to_xml();
        info.children.extend([
            Element::leaf("version", "1.1"),
            Element::leaf("created_at", clock::now()),
            Element::leaf("uid", new_uid()),
            Element::leaf("session_id", &scope.session),
            Element::leaf("hostname", Self::hostname()),
            Element::leaf("v4address", ""),
            Element::leaf("v4data_port", data.local_addr()?.port()),
            Element::leaf("v4service_port", service.local_addr()?.port()),
            Element::leaf("v6address", ""),
            Element::leaf("v6data_port", 0),
            Element::leaf("v6service_port", 0),
        ]);
        let shared = Arc::new(Shared {
            stream,
            info,
            neighbour: OnceLock::new(),
            queues: Mutex::default(),
            closed: Closed::default(),
        });
        let mut outlet = Self {
            shared,
            threads: Vec::new(),
        };
        outlet.answer_on(service, None)?;
        outlet.spawn(move |shared| shared.accept(&data))?;
        Ok(outlet)
    }

    fn answer_on(&mut self, socket: UdpSocket, relay: Option<Scope>) -> io::Result<()> {
        socket.set_read_timeout(Some(WAIT))?;
        self.spawn(move |shared| shared.answer(&socket, relay.as_ref()))
    }

    fn spawn(&mut self, work: impl FnOnce(Arc<Shared>) + Send + 'static) -> io::Result<()> {
        let shared = self.shared.clone();
        self.threads
            .push(thread::Builder::new().spawn(move || work(shared))?);
        Ok(())
    }

    /// Sends whole samples in [`Framing::FEED`](crate::Framing::FEED), of which the first has a
    /// stamp. It never waits. A client whose queue is full is let go, and their number is returned.
    pub fn push(&self, samples: &[u8]) -> usize {
        let samples = Arc::<[u8]>::from(samples);
        let mut too_slow = 0;
        self.shared.queues.lock().retain(|queue| {
            let sent = queue.try_send(samples.clone());
            too_slow += usize::from(matches!(sent, Err(mpsc::TrySendError::Full(_))));
            sent.is_ok()
        });
        too_slow
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        self.shared.closed.set();
        self.shared.queues.lock().clear();
        self.threads
            .drain(..)
            .for_each(|thread| drop(thread.join()));
    }
}

impl Shared {
    /// With a scope, this is the shared port. A question from this machine reaches only one of
    /// the outlets there, so it is passed on to the others.
    fn answer(&self, socket: &UdpSocket, relay: Option<&Scope>) {
        let mut bytes = vec![0; 1 << 16];
        while !self.closed.get() {
            let Ok((length, mut sender)) = socket.recv_from(&mut bytes) else {
                continue;
            };
            let Some(question) = Question::parse(&bytes[..length]) else {
                continue;
            };
            if let Question::Streams { port, .. } = question {
                sender.set_port(port);
                if let Some(scope) = relay.filter(|_| sender.ip().is_loopback()) {
                    scope.send_to_own_ports(socket, &bytes[..length]);
                }
            }
            let neighbour = relay.and(self.neighbour.get());
            for info in [&self.info].into_iter().chain(neighbour) {
                if let Some(answer) = question.answer(info, clock::now()) {
                    socket.send_to(answer.as_bytes(), sender).ok();
                }
            }
        }
    }

    fn accept(self: Arc<Self>, listener: &TcpListener) {
        let mut clients = Vec::<JoinHandle<_>>::new();
        while !self.closed.get() {
            let Ok((connection, _)) = listener.accept() else {
                thread::sleep(ACCEPT_PERIOD);
                continue;
            };
            clients.retain(|client| !client.is_finished());
            if clients.len() < MOST_CONNECTIONS {
                let shared = self.clone();
                clients.extend(thread::Builder::new().spawn(move || shared.serve(connection)));
            }
        }
        let since = Instant::now();
        while since.elapsed() < LAST_PATIENCE && !clients.iter().all(JoinHandle::is_finished) {
            thread::sleep(ACCEPT_PERIOD);
        }
    }

    fn serve(&self, mut connection: TcpStream) -> io::Result<()> {
        connection.set_nonblocking(false)?;
        connection.set_nodelay(true)?;
        connection.set_read_timeout(Some(WAIT))?;
        connection.set_write_timeout(Some(WRITE_PATIENCE))?;
        let opening = match self.await_request(&mut connection)? {
            Reply::Last(bytes) => return connection.write_all(&bytes),
            Reply::Feed(bytes) => bytes,
        };
        let (sender, queue) = mpsc::sync_channel(QUEUE_LENGTH);
        self.queues.lock().push(sender);
        connection.write_all(&opening)?;
        connection.set_read_timeout(Some(Duration::from_millis(1)))?;
        loop {
            match queue.recv_timeout(2 * WAIT) {
                Ok(samples) => connection.write_all(&samples)?,
                // In a silence, no write would show that the client has left.
                Err(mpsc::RecvTimeoutError::Timeout)
                    if !self.closed.get()
                        && connection
                            .read(&mut [0; 64])
                            .is_err_and(|error| is_idle(&error)) => {}
                Err(_) => return Ok(()),
            }
        }
    }

    fn await_request(&self, connection: &mut TcpStream) -> io::Result<Reply> {
        let mut input = connection.take(LONGEST_REQUEST);
        let mut request = Vec::new();
        let end = Instant::now() + REQUEST_PATIENCE;
        while Instant::now() < end && !self.closed.get() && receive(&mut input, &mut request)? {
            if let Some(reply) = protocol::reply(&request, &self.stream, &self.info) {
                return Ok(reply);
            }
        }
        Err(io::ErrorKind::InvalidData.into())
    }
}
