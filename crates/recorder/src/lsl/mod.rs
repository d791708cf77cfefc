//! Lab Streaming Layer beside a recording, on threads that the recorder never waits for.

mod arrivals;
mod filling;
mod markers;
mod publisher;
#[cfg(test)]
mod tests;
mod ticks;
mod timing;

use crate::{Board, Error, Remote, Result, engine::Effects};
use meower_capture::Session;
use meower_dsp::Sign;
use meower_lsl::{MarkerListener, Scope};
use publisher::{News, Publisher};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Instant;

/// How the source ids of our streams begin.
const SOURCE: &str = "meower-rec";

/// What to do over Lab Streaming Layer. By default, nothing listens or sends.
#[derive(Clone, Debug, Default)]
pub struct Lsl {
    /// Whether to offer the signal and the markers.
    pub offer: bool,
    /// The signal's name, if not the kind of board.
    pub name: Option<String>,
    /// The marker streams to take, by name. An empty list takes all.
    pub markers: Option<Vec<String>>,
    /// Which way round the signal's microvolts are.
    pub sign: Sign,
    /// Who takes part.
    pub scope: Scope,
}

pub(crate) struct Streams {
    publisher: Option<(SyncSender<News>, JoinHandle<()>)>,
    /// The board as the publisher knows it.
    board: Option<Board>,
    _listener: Option<MarkerListener>,
}

impl Streams {
    pub(crate) fn start(lsl: Lsl, session: &Session, remote: &Remote) -> Result<Self> {
        let listener = lsl
            .markers
            .clone()
            .map(|names| markers::listen(names, lsl.scope.clone(), remote.clone()));
        let _listener = listener.transpose().map_err(Error::Lsl)?;
        let publisher = lsl.offer.then(|| {
            let (sender, news) = mpsc::sync_channel(4096);
            let session = session.clone();
            let remote = remote.clone();
            let publish = move || Publisher::run(&lsl, &session, &remote, &news);
            (sender, thread::spawn(publish))
        });
        Ok(Self {
            publisher,
            board: None,
            _listener,
        })
    }

    /// Samples that find no room show as lost, in the stream alone.
    pub(crate) fn offer(&mut self, now: Instant, board: Option<&Board>, effects: &mut Effects) {
        let markers = effects.markers.drain(..);
        let (Some((sender, _)), Some(board)) = (&self.publisher, board) else {
            return;
        };
        if self.board.as_ref() != Some(board) {
            if sender.try_send(News::Board(board.clone())).is_err() {
                return;
            }
            self.board = Some(board.clone());
        }
        let samples = effects
            .samples
            .iter()
            .map(|batch| News::Samples(now, batch.clone()));
        samples
            .chain(markers.map(|(seconds, text)| News::Marker(now, seconds, text)))
            .for_each(|news| drop(sender.try_send(news)));
    }
}

/// Lets clients have the last samples. The capture is closed by then.
impl Drop for Streams {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.publisher.take() {
            drop(sender);
            thread.join().ok();
        }
    }
}
