//! The signal and the recorder's own markers, as two outlets.

use super::{Lsl, SOURCE, filling::Filling, timing::Timing};
use crate::status::live_microvolts;
use crate::{Board, Level, Remote, Samples};
use meower_capture::{Device, Session};
use meower_lsl::{
    ChannelInfo, Element, FILL_BITS, Framing, MARKS_FILL, Outlet, StreamInfo, stamp_of,
};
use meower_model::{Channel, Notice, notice};
use std::{io, sync::mpsc::Receiver, time::Instant};

pub(super) enum News {
    Board(Board),
    Samples(Instant, Samples),
    /// With the seconds from that moment to its own.
    Marker(Instant, f64, String),
}

/// Worded as in our XDF exports, so that a file of the stream is not turned again when it is read.
fn sign_of(channel: &Channel) -> Option<Element> {
    let label = Element::leaf("label", &channel.label);
    let difference = Element::leaf("difference", channel.difference(channel.turned)?);
    Some(Element::branch("sign", [label, difference]))
}

fn describe(board: &Board, session: &Session, channels: &[Channel], lsl: &Lsl) -> StreamInfo {
    let channel_info = |channel: &Channel| ChannelInfo {
        kind: channel.kind().to_string(),
        label: channel.label.clone(),
        unit: "microvolts".into(),
    };
    let name = lsl.name.clone().unwrap_or_else(|| board.device.to_string());
    let acquisition = [
        Element::leaf("model", board.device),
        Element::leaf("simulated", board.simulated || session.simulated),
    ];
    let mut details = vec![
        Element::branch("acquisition", acquisition),
        Element::leaf(MARKS_FILL, format!("{FILL_BITS:04b}")),
    ];
    let reversed = channels
        .iter()
        .filter(|channel| channel.is_wired_reversed());
    details.extend(reversed.filter_map(sign_of));
    StreamInfo {
        source_id: format!("{SOURCE} {} {name}", Outlet::hostname().replace('\'', "")),
        name,
        kind: "EEG".into(),
        rate: board
            .settings
            .rate
            .filter(|_| board.device != Device::LucidCandy)
            .unwrap_or(0.0),
        channels: channels.iter().map(channel_info).collect(),
        details,
        ..StreamInfo::default()
    }
}

pub(super) struct Publisher {
    info: StreamInfo,
    signal: Outlet,
    markers: Outlet,
    channels: Vec<Channel>,
    timing: Timing,
    filling: Filling,
}

impl Publisher {
    pub(super) fn run(lsl: &Lsl, session: &Session, remote: &Remote, news: &Receiver<News>) {
        let mut publisher: Option<Self> = None;
        for news in news {
            let too_slow = match (news, &mut publisher) {
                (News::Board(board), _) => {
                    let channels = board.channels(session, lsl.sign);
                    let info = describe(&board, session, &channels, lsl);
                    // Clients stay connected unless the stream is another.
                    let opened = publisher
                        .take()
                        .filter(|open| open.info == info)
                        .map_or_else(|| Self::open(info, &board, lsl, remote), Ok);
                    match opened {
                        Ok(opened) => publisher.insert(opened).channels = channels,
                        Err(cause) => remote.try_notify(
                            Level::Warning,
                            notice!("lsl_failed", "cannot offer the LSL streams: {cause}"),
                        ),
                    }
                    0
                }
                (News::Samples(time, samples), Some(open)) => open.push(stamp_of(time), &samples),
                (News::Marker(time, seconds, text), Some(open)) => {
                    open.mark(stamp_of(time) + seconds, &text)
                }
                (_, None) => 0,
            };
            if too_slow > 0 {
                let text = "an LSL client did not keep up, and was disconnected";
                remote.try_notify(Level::Warning, Notice::new("lsl_client_slow", text));
            }
        }
    }

    fn open(info: StreamInfo, board: &Board, lsl: &Lsl, remote: &Remote) -> io::Result<Self> {
        let markers = StreamInfo::markers(
            format!("{} markers", info.name),
            format!("{} markers", info.source_id),
        );
        let place = if lsl.scope.network {
            "the network"
        } else {
            "this machine"
        };
        let text = format!(
            "offering the LSL streams {:?} and {:?} to {place}",
            info.name, markers.name
        );
        let signal = Outlet::open(info.clone(), &lsl.scope)?;
        let markers = signal.open_beside(markers, &lsl.scope)?;
        remote.try_notify(Level::Info, Notice::new("lsl_offered", text));
        Ok(Self {
            timing: Timing::new(board.device, info.rate),
            filling: Filling::new(info.rate),
            info,
            signal,
            markers,
            channels: Vec::new(),
        })
    }

    /// This and `push` give the number of clients that were let go.
    fn mark(&self, stamp: f64, text: &str) -> usize {
        let mut bytes = Vec::new();
        Framing::FEED.put_text(stamp, text, &mut bytes);
        self.markers.push(&bytes)
    }

    fn push(&mut self, arrival: f64, samples: &Samples) -> usize {
        let mut bytes = Vec::new();
        let mut too_slow = 0;
        let frames = samples.counts.chunks_exact(self.channels.len().max(1));
        for (counts, frame) in frames.zip(self.timing.take(arrival, samples)) {
            let value =
                |(&count, channel): (&i32, &Channel)| live_microvolts(channel, count) as f32;
            let values = counts.iter().zip(&self.channels).map(value).collect();
            if let Some(gap) = self.filling.push(frame, values, &mut bytes) {
                too_slow += self.mark(gap, "BAD_gap");
            }
        }
        too_slow + self.signal.push(&bytes)
    }
}
