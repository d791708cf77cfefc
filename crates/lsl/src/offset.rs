//! Measures another program's clock against ours, on a thread that no marker waits for.

use crate::clock;
use crate::net::WAIT;
use crate::protocol::{self, Question};
use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::{thread, time::Duration};

const PERIOD: Duration = Duration::from_secs(2);
const PROBES: usize = 8;

/// Keeps measuring until it is dropped.
pub(crate) struct OffsetWatch {
    results: Receiver<Option<f64>>,
    _alive: Sender<()>,
    has_tried: bool,
    latest: Option<f64>,
}

impl OffsetWatch {
    pub(crate) fn start(own: SocketAddr, service: SocketAddr) -> io::Result<Self> {
        let socket = UdpSocket::bind(own)?;
        socket.set_read_timeout(Some(WAIT))?;
        let (report, results) = mpsc::channel();
        let (_alive, ended) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            while report.send(measure(&socket, service)).is_ok()
                && ended.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout)
            {}
        })?;
        Ok(Self {
            results,
            _alive,
            has_tried: false,
            latest: None,
        })
    }

    /// Takes in the results so far, and says whether there has been one, with or without an answer.
    pub(crate) fn has_tried(&mut self) -> bool {
        for result in self.results.try_iter() {
            self.has_tried = true;
            self.latest = result.or(self.latest);
        }
        self.has_tried
    }

    /// What to add to the sender's stamps. It waits for the first try, and for no later one.
    pub(crate) fn offset(&mut self) -> Option<f64> {
        if !self.has_tried() {
            self.latest = self.results.recv().ok().flatten();
            self.has_tried = true;
        }
        self.latest
    }
}

/// By the quickest of a few round trips.
fn measure(socket: &UdpSocket, service: SocketAddr) -> Option<f64> {
    let burst = fastrand::i32(0..);
    let mut bytes = [0; 2048];
    let probe = |_| {
        let question = Question::Time(burst, clock::now()).text();
        socket.send_to(question.as_bytes(), service).ok()?;
        let length = socket.recv(&mut bytes).ok()?;
        protocol::trip_and_offset(&bytes[..length], burst, clock::now())
    };
    let answers = (0..PROBES).filter_map(probe);
    let (_, offset) = answers.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(offset)
}
