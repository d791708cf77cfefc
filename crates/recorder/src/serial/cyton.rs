//! Setting up an OpenBCI Cyton, with or without a Daisy, or its port to the XIAO nRF52840.

use super::script::{Heard, Outcome, REFUSED, Script, refused, silent};
use super::{AuxMode, SerialBoard};
use crate::Board;
use crate::machine::{Outbox, Pace, millis};
use crate::plan::{Plan, Purpose};
use meower_capture::{Device, KnownSettings};
use meower_model::{Notice, printable};
use meower_wire::serial::{CYTON_CHANNELS, cyton_command};
use meower_wire::{ChannelSettings, Input};
use std::{collections::VecDeque, time::Duration};

/// The rates of `~0` to `~6`.
pub(super) const RATES: [f64; 7] = [16000.0, 8000.0, 4000.0, 2000.0, 1000.0, 500.0, 250.0];
/// Packets in transit arrive after a stop, from some USB drivers half a second late.
const DRAIN: Duration = millis(600);
const RESET_TIMEOUT: Duration = millis(4000);
const REPLY_TIMEOUT: Duration = millis(1500);
/// The reply to `D`, which on a XIAO may have to wait for a reset.
const DEFAULTS: &str = "060110";
const ECHO_TIMEOUT: Duration = millis(2000);
/// Firmware v1 needs over 10 ms between characters.
const CHARACTER_PERIOD: Duration = millis(25);

/// ±3.75 mV at 0.98 Hz, as on the Meower board. It also switches every channel to that signal.
const TEST_SIGNAL: u8 = b'[';

#[derive(Debug)]
enum Step {
    Stop,
    Identify,
    /// A XIAO that was just plugged in prints a banner unasked, with no echo before it. Whether the
    /// next command is echoed tells it from a Cyton.
    SeekEcho(Heard),
    Reset,
    /// A command, and words of its reply. Firmware v2 has no `Success: ` before them.
    Ask(String, String),
    /// Likewise, for one that some firmware does not know or does not confirm.
    Try(String, String),
    Spell(u8),
}

fn ask(command: &str, reply: &str) -> Step {
    Step::Ask(command.to_owned(), reply.to_owned())
}

fn try_to(command: &str, reply: &str) -> Step {
    Step::Try(command.to_owned(), reply.to_owned())
}

#[derive(Default)]
pub(super) struct CytonScript {
    wanted: SerialBoard,
    plan: Plan,
    steps: VecDeque<Step>,
    sent_at: Option<Duration>,
    character_pace: Pace,
    board: Board,
}

/// What the dongle's or the board's failure text means, if one has been heard.
pub(super) fn failure(heard: &Heard) -> Option<Notice> {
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
    let said = printable(text.trim());
    Some(refused(format!("{meaning} (it said: {said})")))
}

fn set_lead_off(index: usize, inputs: [bool; 2]) -> Step {
    let name = char::from(CYTON_CHANNELS[index]);
    let [positive, negative] = inputs.map(u8::from);
    let reply = format!("Lead off set for {}", index + 1);
    ask(&format!("z{name}{positive}{negative}Z"), &reply)
}

/// The firmware's major version, of those that differ. The first does not state it.
fn version(banner: &Heard) -> u8 {
    match () {
        () if banner.has("OpenBCI") && !banner.has("Firmware") => 1,
        () if banner.has("Firmware: v2") => 2,
        () => 3,
    }
}

impl CytonScript {
    pub(crate) fn new(wanted: SerialBoard, plan: Plan) -> Self {
        Self {
            wanted,
            plan,
            steps: [Step::Stop, Step::Identify].into(),
            ..Self::default()
        }
    }

    /// Only ends the lead-off current: channel by channel, or else by a reset.
    pub(crate) fn switch_off(channels: Option<usize>) -> Self {
        let mut steps = VecDeque::from([Step::Stop]);
        match channels {
            Some(count) => steps.extend((0..count).map(|index| set_lead_off(index, [false; 2]))),
            None => steps.push_back(Step::Reset),
        }
        Self {
            steps,
            ..Self::default()
        }
    }

    /// Works out the board and the remaining steps from the reply to a reset.
    fn identify(&mut self, banner: &Heard, echoes: bool, out: &mut Outbox) -> Result<(), Notice> {
        let has_daisy = banner.has("Daisy");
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
        let version = version(banner);
        self.refuse_the_impossible(device, version, channels, rate)?;
        // A change of rate resets the channels, and a start forces one on a Cyton. So it is first.
        if device == Device::Xiao {
            let code = RATES.iter().position(|&listed| listed == rate);
            let rates = RATES.map(|rate| rate as u32);
            let unlisted = || refused(format!("a XIAO's rate must be one of {rates:?}"));
            let code = code.ok_or_else(unlisted)?;
            // No board mode: it has no aux data, and after a change of mode it keeps no rate.
            self.steps.push_back(ask(
                &format!("~{code}"),
                &format!("Success: Sample rate is {rate}"),
            ));
        } else if version == 3 {
            self.steps.push_back(try_to("~6", "$$$"));
            if self.plan.purpose == Purpose::Impedance {
                // The change of rate has turned the lead-off current to DC.
                self.steps.push_back(Step::Reset);
            }
            // The mode outlives a reset.
            let mode = match self.wanted.aux {
                AuxMode::Accelerometer => "/0",
                AuxMode::Analog => "/2",
                AuxMode::Digital => "/3",
            };
            self.steps.push_back(try_to(mode, "$$$"));
        }
        match (device == Device::CytonDaisy, has_daisy) {
            (true, false) => self.steps.push_back(ask("C", "16")),
            (false, true) => self.steps.push_back(ask("c", "daisy removed")),
            _ => {}
        }
        let channels: Vec<_> = (0..channels).map(|i| self.wanted.channel(i)).collect();
        self.set_channels(&channels, version, out);
        self.board.device = device;
        self.board.settings = KnownSettings::default();
        self.board.settings.rate = Some(rate);
        self.board.settings.channels = channels.into_iter().map(Into::into).collect();
        Ok(())
    }

    fn refuse_the_impossible(
        &self,
        device: Device,
        version: u8,
        channels: usize,
        rate: f64,
    ) -> Result<(), Notice> {
        let measures = self.plan.purpose == Purpose::Impedance;
        let missing = self
            .plan
            .bias
            .iter()
            .flatten()
            .find(|&&index| index >= channels);
        Err(if self.wanted.rate.is_some_and(|wanted| wanted != rate) {
            let text = format!("a {device} gives only {rate} Hz over its dongle");
            refused(text).mended_by("; leave {} out", ["rate"])
        } else if let Some(index) = missing {
            let text = format!("names channel {}, but a {device} has {channels}", index + 1);
            Notice::about("bias", REFUSED, text)
        } else if self.wanted.aux != AuxMode::default() && (device == Device::Xiao || version < 3) {
            Notice::about("aux", REFUSED, "needs a Cyton with firmware v3")
        } else if measures && device == Device::Xiao {
            refused("a XIAO skips samples unseen, which would make any impedance read too low")
        } else if measures && version == 1 {
            refused(
                "firmware v1 does not confirm that its current is off, so it cannot measure impedance",
            )
        } else {
            return Ok(());
        })
    }

    fn set_channels(&mut self, channels: &[ChannelSettings], version: u8, out: &mut Outbox) {
        // A channel's own command only connects it to the test source, which is off until then.
        let needs_test_signal = channels.iter().any(|channel| channel.input == Input::Test);
        if needs_test_signal {
            let command = char::from(TEST_SIGNAL).to_string();
            self.steps.push_back(try_to(&command, "Configured"));
        }
        for (index, channel) in channels.iter().enumerate() {
            let in_bias = self.plan.feeds_bias(index, channel);
            let command = cyton_command(index, *channel, in_bias).to_string();
            if version > 1 {
                let reply = format!("Channel set for {}", index + 1);
                self.steps.push_back(ask(&command, &reply));
            } else if *channel != ChannelSettings::FOR_EEG || !in_bias || needs_test_signal {
                self.steps.extend(command.bytes().map(Step::Spell));
            }
        }
        if matches!(self.steps.back(), Some(Step::Spell(_))) {
            let text = "firmware v1 does not confirm channel settings, so they are unchecked";
            out.warn(Notice::new("settings_unchecked", text));
        }
        let currents = channels
            .iter()
            .map(|channel| self.plan.lead_off(channel))
            .enumerate();
        let flowing = currents.filter(|(_, inputs)| inputs.contains(&true));
        self.steps
            .extend(flowing.map(|(index, inputs)| set_lead_off(index, inputs)));
    }

    fn is_done(
        &mut self,
        waited: Duration,
        heard: &Heard,
        out: &mut Outbox,
    ) -> Result<bool, Notice> {
        if let Some(failure) = failure(heard) {
            return Err(failure);
        }
        match &self.steps[0] {
            Step::Stop => Ok(waited >= DRAIN),
            Step::Identify if is_banner(heard) => {
                let echoes = heard.has("v\r\n");
                if echoes || heard.has("Daisy") {
                    self.identify(heard, echoes, out)?;
                } else {
                    self.steps.push_back(Step::SeekEcho(heard.clone()));
                }
                Ok(true)
            }
            Step::SeekEcho(banner) if heard.reply(DEFAULTS).is_some() || waited >= ECHO_TIMEOUT => {
                let echoes = heard.has("v\r\n") || heard.has("D\r\n");
                self.identify(&banner.clone(), echoes, out)?;
                Ok(true)
            }
            Step::Reset if is_banner(heard) => Ok(true),
            Step::Identify | Step::Reset if waited >= RESET_TIMEOUT => {
                let text = "no Cyton, Daisy or XIAO answers. Check the port, and that the \
                            dongle's switch is on GPIO_6";
                Err(silent(text).mended_by(". Other boards need {}", ["device"]))
            }
            Step::Ask(_, reply) if heard.reply(reply).is_some() => Ok(true),
            Step::Ask(..) if heard.has("no daisy") => {
                let failure = refused("the board has no Daisy. Seat the module");
                Err(failure.mended_by(", or use {}", [("device", "cyton")]))
            }
            Step::Ask(command, _) if waited >= REPLY_TIMEOUT => {
                Err(silent(format!("the board does not confirm `{command}`")))
            }
            Step::Try(_, reply) => Ok(heard.reply(reply).is_some() || waited >= REPLY_TIMEOUT),
            Step::Spell(_) => Ok(true),
            Step::Identify | Step::SeekEcho(_) | Step::Reset | Step::Ask(..) => Ok(false),
        }
    }
}

/// Samples can hold `$$$` too, so there must be a name or nothing but text before it.
fn is_banner(heard: &Heard) -> bool {
    let is_text = |end: usize| heard.0[..end].is_ascii() && !heard.0[..end].contains(&0);
    heard.reply("OpenBCI").is_some() || heard.find("$$$").is_some_and(is_text)
}

impl Script for CytonScript {
    fn advance(&mut self, now: Duration, heard: &mut Heard, out: &mut Outbox) -> Outcome {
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
            Some(Step::Identify | Step::Reset) => out.send("v"),
            Some(Step::SeekEcho(_)) => out.send("D"),
            Some(Step::Ask(command, _) | Step::Try(command, _)) => out.send(command.as_str()),
            Some(&Step::Spell(character)) => out.send([character]),
            None => return Some(Ok(self.board.clone())),
        }
        heard.clear();
        self.sent_at = Some(now);
        None
    }

    fn has_asked_for_current(&self) -> bool {
        matches!(self.steps.front(), Some(Step::Ask(command, _)) if command.starts_with('z'))
    }
}
