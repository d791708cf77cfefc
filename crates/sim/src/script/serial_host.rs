//! The scripted host of a serial board.

use super::{Script, Truth, desk::Desk};
use crate::{Device, Result, SerialArrival, SerialBoard, SerialEvent, Simulation};
use meower_capture::{EventKind, KnownChannel, KnownSettings, Topic};
use meower_wire::serial::{LucidInfo, cyton_command};
use meower_wire::{ChannelSettings, Filters, Input};
use std::time::Duration;

const RESET_TIME: Duration = Duration::from_millis(800);
const REPLY_TIME: Duration = Duration::from_millis(20);
const POLL_TIME: Duration = Duration::from_millis(100);

struct Host<'a> {
    board: SerialBoard,
    desk: Desk<'a>,
    device: Device,
    channels: &'a [ChannelSettings],
    is_recording: bool,
    needs_set_up: bool,
}

pub(super) fn record<'a>(
    simulation: &Simulation,
    script: &'a Script,
    desk: Desk<'a>,
) -> Result<Truth> {
    let mut host = Host {
        board: SerialBoard::new(simulation)?,
        desk,
        device: simulation.device,
        channels: &script.settings.channels,
        is_recording: false,
        needs_set_up: true,
    };
    while !host.is_done() {
        if std::mem::take(&mut host.needs_set_up) {
            host.set_up()?;
        }
        host.wait(POLL_TIME)?;
    }
    host.desk.finish()
}

impl Host<'_> {
    fn is_done(&self) -> bool {
        self.desk.is_done(self.board.now(), self.board.position())
    }

    fn send(&mut self, bytes: &[u8]) {
        self.desk.log(self.board.now(), Topic::Sent, bytes);
        self.board.send(bytes);
    }

    fn wait(&mut self, time: Duration) -> Result<()> {
        let until = self.board.now() + time;
        while self.board.now() < until && !self.is_done() {
            let rate = if self.device == Device::LucidCandy {
                1000.0
            } else {
                250.0
            };
            // The first conversion comes four periods after the start.
            self.desk.begin(self.board.first_start(), 4.0, rate);
            let now = self.board.now();
            let position = self.board.position();
            let seconds = self.desk.signal_seconds(now, position);
            self.desk.attend(now, position, seconds)?;
            if let Some(arrival) = self.board.poll(until.min(self.desk.next_duty())) {
                self.log(arrival);
            }
        }
        Ok(())
    }

    fn log(&mut self, arrival: SerialArrival) {
        let time = arrival.time;
        match arrival.event {
            SerialEvent::Bytes(_) if time < self.desk.asleep_until => {}
            SerialEvent::Bytes(bytes) if self.is_recording => {
                self.desk.log(time, Topic::Serial, &bytes);
                for (truth, counts) in arrival.frames {
                    self.desk.note_frame(&truth, || counts);
                }
            }
            SerialEvent::Bytes(bytes) => self.desk.log(time, Topic::Received, &bytes),
            SerialEvent::Unplugged => {
                self.is_recording = false;
                self.desk.log_event(time, EventKind::LinkLost);
            }
            SerialEvent::Plugged => self.needs_set_up = true,
        }
    }

    fn set_up(&mut self) -> Result<()> {
        let mut settings = KnownSettings {
            filters: Some(Filters::default()),
            ..KnownSettings::default()
        };
        let start: &[u8] = match self.device {
            Device::RawAds1299 => &[],
            Device::LucidCandy => {
                self.wait(RESET_TIME)?;
                self.send(&[LucidInfo::ASK]);
                self.wait(REPLY_TIME)?;
                &[LucidInfo::START]
            }
            device => {
                settings.rate = Some(if device == Device::CytonDaisy {
                    125.0
                } else {
                    250.0
                });
                self.set_up_cyton()?;
                b"b"
            }
        };
        let channels = self.board.channels().iter().copied();
        settings.channels = channels.map(KnownChannel::from).collect();
        self.desk.log_connection(self.board.now(), &settings);
        self.is_recording = true;
        if !start.is_empty() {
            self.send(start);
        }
        Ok(())
    }

    fn set_up_cyton(&mut self) -> Result<()> {
        self.wait(RESET_TIME)?;
        self.send(b"v");
        self.wait(RESET_TIME)?;
        if self
            .channels
            .iter()
            .any(|channel| channel.input == Input::Test)
        {
            self.send(b"[");
            self.wait(REPLY_TIME)?;
        }
        for index in 0..self.board.channels().len() {
            let channel = self.channels[index];
            self.send(cyton_command(index, channel, true).to_string().as_bytes());
            self.wait(REPLY_TIME)?;
        }
        // A driver that delivers in bursts still holds the replies.
        self.wait(RESET_TIME)
    }
}
