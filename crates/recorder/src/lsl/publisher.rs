//! The signal and the recorder's own markers, as two outlets.

use super::{Lsl, SOURCE, timing::Timing};
use crate::{Board, Level, Remote, Samples};
use meower_capture::{Device, Session};
use meower_lsl::{ChannelInfo, Element, Framing, Outlet, StreamInfo, stamp_of};
use meower_model::Channel;
use meower_wire::{Gain, serial::CytonPacket};
use std::{io, sync::mpsc::Receiver, time::Instant};

/// A longer gap is not filled. The stamps jump instead.
const LONGEST_FILL_SECONDS: f64 = 60.0;

pub(super) enum News {
    Board(Board),
    Samples(Instant, Samples),
    Marker(Instant, String),
}

fn channels(board: &Board, session: &Session) -> Vec<Channel> {
    let known = board.settings.channels.iter().enumerate();
    Vec::from_iter(known.map(|(index, known)| {
        let gain = known.gain.unwrap_or(Gain::HIGHEST);
        let step = match board.device {
            Device::Cyton | Device::CytonDaisy | Device::Xiao => {
                CytonPacket::microvolts_per_count(gain)
            }
            _ => gain.microvolts_per_count(board.settings.digital_gain.unwrap_or_default()),
        };
        let mut channel = Channel::new(board.label(index, &session.labels), step);
        channel.input = known.input.unwrap_or(channel.input);
        channel.stated_type = session
            .types
            .get(index)
            .and_then(|it| it.as_ref()?.parse().ok());
        channel
    }))
}

fn describe(board: &Board, session: &Session, lsl: &Lsl) -> StreamInfo {
    let channel = |it: Channel| ChannelInfo {
        kind: it.kind().stream_name(),
        label: it.label,
        unit: "microvolts".into(),
    };
    let name = lsl.name.clone().unwrap_or_else(|| board.device.to_string());
    let acquisition = [
        Element::leaf("model", board.device),
        Element::leaf("simulated", board.simulated || session.simulated),
    ];
    StreamInfo {
        source_id: format!("{SOURCE} {} {name}", Outlet::hostname().replace('\'', "")),
        name,
        kind: "EEG".into(),
        rate: board
            .settings
            .rate
            .filter(|_| board.device != Device::LucidCandy)
            .unwrap_or(0.0),
        channels: channels(board, session).into_iter().map(channel).collect(),
        details: vec![Element::branch("acquisition", acquisition)],
        ..StreamInfo::default()
    }
}

pub(super) struct Publisher {
    info: StreamInfo,
    signal: Outlet,
    markers: Outlet,
    channels: Vec<Channel>,
    timing: Timing,
    last_stamp: f64,
}

impl Publisher {
    pub(crate) fn run(lsl: &Lsl, session: &Session, remote: &Remote, news: &Receiver<News>) {
        let mut publisher: Option<Self> = None;
        for news in news {
            let too_slow = match (news, &mut publisher) {
                (News::Board(board), _) => {
                    let info = describe(&board, session, lsl);
                    // Clients stay connected unless the stream is another.
                    let opened = publisher
                        .take()
                        .filter(|it| it.info == info)
                        .map_or_else(|| Self::open(info, &board, lsl, remote), Ok);
                    match opened {
                        Ok(opened) => publisher.insert(opened).channels = channels(&board, session),
                        Err(cause) => remote.try_notify(
                            Level::Warning,
                            format!("cannot offer the LSL streams: {cause}"),
                        ),
                    }
                    0
                }
                (News::Samples(time, samples), Some(it)) => it.push(stamp_of(time), &samples),
                (News::Marker(time, text), Some(it)) => it.mark(stamp_of(time), &text),
                (_, None) => 0,
            };
            if too_slow > 0 {
                remote.try_notify(
                    Level::Warning,
                    "an LSL client did not keep up, and was disconnected".into(),
                );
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
        let (signal, markers) = (
            Outlet::open(info.clone(), &lsl.scope)?,
            Outlet::open(markers, &lsl.scope)?,
        );
        remote.try_notify(Level::Info, text);
        Ok(Self {
            timing: Timing::new(board.device, info.rate),
            info,
            signal,
            markers,
            channels: Vec::new(),
            last_stamp: 0.0,
        })
    }

    /// This and `push` give the number of clients that were let go.
    fn mark(&self, stamp: f64, text: &str) -> usize {
        let mut bytes = Vec::new();
        Framing::FEED.put_text(stamp, text, &mut bytes);
        self.markers.push(&bytes)
    }

    fn push(&mut self, arrival: f64, samples: &Samples) -> usize {
        let (mut bytes, mut too_slow) = (Vec::new(), 0);
        let frames = samples.counts.chunks_exact(self.channels.len().max(1));
        for (counts, frame) in frames.zip(self.timing.take(arrival, samples)) {
            let step = (frame.stamp - self.last_stamp) / (frame.missing + 1) as f64;
            if frame.missing > 0 {
                let is_filled = frame.missing as f64 <= LONGEST_FILL_SECONDS * self.info.rate;
                too_slow += self.mark(self.last_stamp + step, "BAD_gap");
                for lost in (1..=frame.missing).take_while(|_| is_filled) {
                    Framing::FEED.put_floats(
                        Some(self.last_stamp + step * lost as f64),
                        counts.iter().map(|_| f32::NAN),
                        &mut bytes,
                    );
                }
            }
            let value = |(&count, channel): (&i32, &Channel)| {
                if frame.is_signal {
                    channel.microvolts(count) as f32
                } else {
                    f32::NAN
                }
            };
            Framing::FEED.put_floats(
                Some(frame.stamp),
                counts.iter().zip(&self.channels).map(value),
                &mut bytes,
            );
            self.last_stamp = frame.stamp;
        }
        too_slow + self.signal.push(&bytes)
    }
}
