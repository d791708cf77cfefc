//! Setting up an OpenBCI Cyton, with or without a Daisy, or its port to the XIAO nRF52840.

use super::script::{Failure, Heard, Script};
use super::{SerialBoard, USUAL_CHANNEL};
use crate::Board;
use crate::machine::{Outbox, Pace, millis};
use meower_capture::{Device, EventKind, KnownSettings};
use meower_recording::printable;
use meower_wire::{ChannelSettings, Input};
use std::{collections::VecDeque, time::Duration};

/// The rates of `~0` to `~6`.
pub(super) const RATES: [f64; 7] = [16000.0, 8000.0, 4000.0, 2000.0, 1000.0, 500.0, 250.0];
const CHANNEL_NAMES: &[u8; 16] = b"12345678QWERTYUI";
/// Packets in transit arrive after a stop, from some USB drivers half a second late.
const DRAIN: Duration = millis(600);
const RESET_TIMEOUT: Duration = millis(4000);
const REPLY_TIMEOUT: Duration = millis(1500);
/// Firmware v1 needs over 10 ms between characters.
const CHARACTER_PERIOD: Duration = millis(25);

#[derive(Debug)]
enum Step {
    Stop,
    Reset,
    /// A command, and how its reply starts.
    Ask(String, String),
    /// Firmware before v3 does not know it, and has only 250 Hz.
    TryRate,
    Spell(u8),
}

pub(super) struct CytonScript {
    wanted: SerialBoard,
    steps: VecDeque<Step>,
    sent_at: Option<Duration>,
    character_pace: Pace,
    board: Board,
}

/// What the dongle's or the board's failure text means, if one has been heard.
pub(super) fn failure(heard: &Heard) -> Option<String> {
    let text = heard
        .reply("Failure")
        .or(heard.reply("Timeout processing"))?;
    let has = |words: &str| text.to_ascii_lowercase().contains(words);
    let meaning = if has("communications timeout") || has("system is down") {
        "the dongle cannot reach the board. Switch the board on (to PC), bring it closer, and \
         check that both use the same radio channel"
    } else if has("overflowed") {
        "the board's radio overflowed, and the board was reset"
    } else if has("too large") {
        "the dongle's command buffer is full. Unplug the dongle and plug it in again"
    } else {
        "the board did not take a command"
    };
    Some(format!("{meaning} (it said: {})", printable(text.trim())))
}

fn channel_command(index: usize, channel: ChannelSettings) -> String {
    let in_bias = channel.powered && channel.input == Input::Normal;
    format!(
        "x{}{}{}{}{}{}0X",
        char::from(CHANNEL_NAMES[index]),
        u8::from(!channel.powered),
        channel.gain.index(),
        channel.input as u8,
        u8::from(in_bias),
        u8::from(channel.srb2),
    )
}

impl CytonScript {
    pub fn new(wanted: SerialBoard) -> Self {
        Self {
            wanted,
            steps: [Step::Stop, Step::Reset].into(),
            sent_at: None,
            character_pace: Pace::default(),
            board: Board::default(),
        }
    }

    /// Works out the board and the remaining steps from the reply to a reset.
    fn plan(&mut self, banner: &Heard, out: &mut Outbox) -> Result<(), Failure> {
        let (echoes, has_daisy) = (banner.has("v\r\n"), banner.has("Daisy"));
        let device = match self.wanted.device {
            Some(device @ (Device::CytonDaisy | Device::Xiao)) => device,
            _ if echoes => Device::Xiao,
            None if has_daisy => Device::CytonDaisy,
            _ => Device::Cyton,
        };
        let (channels, rate) = match device {
            Device::CytonDaisy => (16, 125.0),
            Device::Xiao => (8, self.wanted.rate.unwrap_or(250.0)),
            _ => (8, 250.0),
        };
        if self.wanted.rate.is_some_and(|wanted| wanted != rate) {
            let text = format!("a {device} gives only {rate} Hz over its dongle; leave --rate out");
            return Err(Failure::Refused(text));
        }
        // A change of rate resets the channels, and a start forces one on a Cyton. So it is first.
        let is_v1 = banner.has("OpenBCI") && !banner.has("Firmware");
        let ask = |command: &str, reply: &str| Step::Ask(command.to_owned(), reply.to_owned());
        match RATES.iter().position(|&listed| listed == rate) {
            Some(code) if device == Device::Xiao => {
                let reply = format!("Success: Sample rate is {rate}");
                self.steps.push_back(ask(&format!("~{code}"), &reply));
            }
            None if device == Device::Xiao => {
                let text = format!(
                    "a XIAO's rate must be one of {:?}",
                    RATES.map(|it| it as u32)
                );
                return Err(Failure::Refused(text));
            }
            _ if banner.has("Firmware: v2") || is_v1 => {}
            _ => self.steps.push_back(Step::TryRate),
        }
        match (device == Device::CytonDaisy, has_daisy) {
            (true, false) => self.steps.push_back(ask("C", "16")),
            (false, true) => self.steps.push_back(ask("c", "daisy removed")),
            _ => {}
        }
        let channels: Vec<_> = (0..channels).map(|i| self.wanted.channel(i)).collect();
        for (index, &channel) in channels.iter().enumerate() {
            let command = channel_command(index, channel);
            if !is_v1 {
                let reply = format!("Success: Channel set for {}", index + 1);
                self.steps.push_back(ask(&command, &reply));
            } else if channel != USUAL_CHANNEL {
                self.steps.extend(command.bytes().map(Step::Spell));
            }
        }
        if matches!(self.steps.back(), Some(Step::Spell(_))) {
            let text = "firmware v1 does not confirm channel settings, so they are unchecked";
            out.report(EventKind::Warning, text);
        }
        let mut settings = KnownSettings::default();
        settings.rate = Some(rate);
        settings.channels = channels.into_iter().map(Into::into).collect();
        (self.board.device, self.board.settings) = (device, settings);
        Ok(())
    }

    fn is_done(
        &mut self,
        waited: Duration,
        heard: &Heard,
        out: &mut Outbox,
    ) -> Result<bool, Failure> {
        if let Some(text) = failure(heard) {
            return Err(Failure::Refused(text));
        }
        match &self.steps[0] {
            Step::Stop => Ok(waited >= DRAIN),
            Step::Reset if is_banner(heard) => self.plan(heard, out).map(|()| true),
            Step::Reset if waited >= RESET_TIMEOUT => Err(Failure::Silent(
                "no Cyton, Daisy or XIAO answers. Check the port, and that the dongle's switch is \
                 on GPIO_6. Other boards need --device"
                    .to_owned(),
            )),
            Step::Ask(_, reply) if heard.reply(reply).is_some() => Ok(true),
            Step::Ask(..) if heard.has("no daisy") => Err(Failure::Refused(
                "the board has no Daisy. Seat the module, or use --device cyton".to_owned(),
            )),
            Step::Ask(command, _) if waited >= REPLY_TIMEOUT => Err(Failure::Silent(format!(
                "the board does not confirm `{command}`"
            ))),
            Step::TryRate => Ok(heard.has("$$$") || waited >= REPLY_TIMEOUT),
            Step::Spell(_) => Ok(true),
            Step::Reset | Step::Ask(..) => Ok(false),
        }
    }
}

/// Samples can hold `$$$` too, so there must be a name or nothing but text before it.
fn is_banner(heard: &Heard) -> bool {
    let is_text = |end: usize| heard.0[..end].is_ascii() && !heard.0[..end].contains(&0);
    heard.reply("OpenBCI").is_some() || heard.find("$$$").is_some_and(is_text)
}

impl Script for CytonScript {
    fn advance(
        &mut self,
        now: Duration,
        heard: &mut Heard,
        out: &mut Outbox,
    ) -> Option<Result<Board, Failure>> {
        if let Some(sent_at) = self.sent_at {
            match self.is_done(now - sent_at, heard, out) {
                Ok(true) => drop((self.steps.pop_front(), self.sent_at.take())),
                Ok(false) => return None,
                Err(failure) => return Some(Err(failure)),
            }
        }
        if !self.character_pace.due(now, CHARACTER_PERIOD) {
            return None;
        }
        match self.steps.front() {
            Some(Step::Stop) => out.send("s"),
            Some(Step::Reset) => out.send("v"),
            Some(Step::TryRate) => out.send("~6"),
            Some(Step::Ask(command, _)) => out.send(command.as_str()),
            Some(&Step::Spell(character)) => out.send([character]),
            None => return Some(Ok(self.board.clone())),
        }
        heard.clear();
        self.sent_at = Some(now);
        None
    }
}
