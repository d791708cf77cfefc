//! The dialogue with a serial board: set it up, keep it streaming, get it back.

use super::cyton::{self, CytonScript};
use super::lucid::{self, LucidScript};
use super::script::{Heard, REFUSED, SILENT, Script, refused, silent};
use super::stream::Stream;
use super::{AuxMode, SerialBoard};
use crate::machine::{FALLEN_SILENT, Input, Machine, Outbox, Output, millis, still_trying};
use crate::plan::{Plan, Purpose};
use crate::{Board, Error, Result};
use meower_capture::{Device, Topic};
use meower_model::Notice;
use meower_wire::{ChannelSettings, serial::LucidInfo};
use std::time::Duration;

/// Longer than the half second between the bursts of an untuned USB driver.
const BURST_PAUSE: Duration = millis(700);
const SILENCE: Duration = millis(2000);
const START_TIMEOUT: Duration = millis(4000);
const PROBE_PERIOD: Duration = millis(1500);
/// How long a board that neither streams nor answers is left alone before it is reset.
const UNRESPONSIVE: Duration = Duration::from_secs(10);
const RETRY_PAUSE: Duration = millis(500);
const DRAIN: Duration = millis(150);
/// Set-ups that may go wrong before the first sample. Afterwards there is no limit.
const MOST_FAILURES: u32 = 2;
/// Tries at switching the lead-off current off.
const MOST_SWITCH_OFFS: u32 = 3;

#[derive(Default)]
enum State {
    Resting {
        until: Duration,
    },
    SettingUp(Box<dyn Script>),
    Starting {
        since: Duration,
    },
    Streaming,
    /// The radio may only be out of range. A reset would cost the counter's evidence of the loss.
    Probing {
        next: Duration,
    },
    Unplugged,
    Stopping {
        since: Duration,
    },
    SwitchingOff {
        script: Box<dyn Script>,
        result: Result<()>,
    },
    #[default]
    Ended,
}

/// Records one serial board for as long as it is asked to.
#[derive(Default)]
pub(crate) struct Dialogue {
    wanted: SerialBoard,
    plan: Plan,
    /// Whether lead-off current has been asked for, and not yet been switched off.
    current_may_flow: bool,
    /// Tries so far at switching it off.
    switch_offs: u32,
    patience: Duration,
    state: State,
    heard: Heard,
    board: Option<Board>,
    stream: Option<Stream>,
    last_input: Duration,
    last_bytes: Duration,
    last_samples: Option<Duration>,
    failures: u32,
    last_complaint: Option<Notice>,
}

fn check(wanted: &SerialBoard, plan: &Plan) -> Result<(), Notice> {
    let is_usual = |channel| channel == &ChannelSettings::FOR_EEG;
    let has_settings = wanted.rate.is_some() || !wanted.channels.iter().all(is_usual);
    let needs_cyton = plan.bias.is_some()
        || plan.purpose == Purpose::Impedance
        || wanted.aux != AuxMode::default();
    let chain = wanted.chain_channels;
    let is_chain = wanted.device == Some(Device::RawAds1299);
    Err(match wanted.device {
        Some(Device::Meower) => refused("the Meower board streams over WiFi, not over USB"),
        Some(device) if is_chain && chain.and_then(|count| device.framing(count)).is_none() => {
            refused("bare chips do not tell their number")
                .mended_by(": give {} 4, 6, 8, 16 or 24", ["channels"])
        }
        _ if chain.is_some() && !is_chain => Notice::about("channels", REFUSED, "is only for")
            .mended_by(" {}; other boards tell theirs", [("device", "raw-ads1299")]),
        Some(Device::LucidCandy) if has_settings => refused(
            "Lucid Candy's firmware has no settings: its gain is 24, and its rate is measured",
        ),
        Some(device) if needs_cyton && !device.is_like_cyton() => {
            refused("this board has no commands for impedance")
                .mended_by(", {} or {}", ["bias", "aux"])
        }
        _ => return Ok(()),
    })
}

impl Dialogue {
    pub(crate) fn new(wanted: SerialBoard, plan: Plan, patience: Duration) -> Result<Self> {
        check(&wanted, &plan).map_err(|cause| Error::serial(&wanted.port, cause))?;
        Ok(Self {
            wanted,
            plan,
            patience,
            state: State::Resting {
                until: Duration::ZERO,
            },
            ..Self::default()
        })
    }

    fn is_cyton(&self) -> bool {
        self.wanted.device.is_none_or(Device::is_like_cyton)
    }

    fn take(&mut self, now: Duration, bytes: &[u8], out: &mut Outbox) {
        let Some((stream, board)) = self.stream.as_mut().zip(self.board.as_ref()) else {
            return self.heard.extend(bytes);
        };
        let samples = stream.take(bytes, &mut self.heard);
        if samples.frames == 0 {
            return;
        }
        out.push(Output::Samples(samples));
        let had_samples = self.last_samples.replace(now).is_some();
        let started = match self.state {
            State::Probing { .. } => None,
            State::Starting { .. } => Some(format!("{} on {}", board.device, self.wanted.port)),
            _ => return,
        };
        // Whatever answers on this port from now on must be the same kind of board.
        self.wanted.device = Some(board.device);
        self.state = State::Streaming;
        self.failures = 0;
        self.last_complaint = None;
        out.connected(started, had_samples);
    }

    fn complain(&mut self, failure: Notice, out: &mut Outbox) {
        if self.last_complaint.replace(failure.clone()).as_ref() != Some(&failure) {
            out.warn(failure);
        }
    }

    /// Passes on what the dongle complains of, and forgets all that was heard.
    fn pass_on_complaint(&mut self, out: &mut Outbox) {
        if let Some(failure) = cyton::failure(&self.heard) {
            self.complain(failure, out);
        }
        self.heard.clear();
    }

    fn end(&mut self, result: Result<(), Notice>, out: &mut Outbox) {
        let result = result.map_err(|cause| Error::serial(&self.wanted.port, cause));
        if std::mem::take(&mut self.current_may_flow) {
            let channels = self
                .board
                .as_ref()
                .map(|board| board.settings.channels.len());
            let script = Box::new(CytonScript::switch_off(channels));
            self.switch_offs = 1;
            self.stream = None;
            self.heard.clear();
            self.state = State::SwitchingOff { script, result };
        } else {
            self.state = State::Ended;
            out.push(Output::Ended(result));
        }
    }

    fn switch_off(&mut self, now: Duration, out: &mut Outbox) {
        let State::SwitchingOff { script, result } = &mut self.state else {
            return;
        };
        let result = match script.advance(now, &mut self.heard, out) {
            None => return,
            Some(Ok(_)) => std::mem::replace(result, Ok(())),
            Some(Err(_)) if self.switch_offs < MOST_SWITCH_OFFS => {
                self.switch_offs += 1;
                return *script = Box::new(CytonScript::switch_off(None));
            }
            Some(Err(_)) => Err(Error::CurrentLeftOn),
        };
        self.state = State::Ended;
        out.push(Output::Ended(result));
    }

    fn fail(&mut self, now: Duration, failure: Notice, out: &mut Outbox) {
        self.failures += 1;
        let is_final = match failure.code {
            SILENT => self.failures > MOST_FAILURES || now >= self.patience,
            _ => self.failures >= MOST_FAILURES,
        };
        self.rest(now + RETRY_PAUSE);
        match self.last_samples {
            None if is_final => self.end(Err(failure), out),
            None => {}
            Some(_) => self.complain(still_trying(failure), out),
        }
    }

    fn rest(&mut self, until: Duration) {
        self.state = State::Resting { until };
        self.stream = None;
        self.heard.clear();
    }

    fn start(&mut self, now: Duration, mut board: Board, out: &mut Outbox) {
        board.simulated = self.wanted.simulated;
        if self.last_samples.is_some() && self.board.as_ref() != Some(&board) {
            let text = format!("another board, a {}, is now on the port", board.device);
            return self.fail(now, refused(text), out);
        }
        out.push(Output::Ready(board.clone()));
        out.send([board.device.start_and_stop()[0]]);
        self.stream = Stream::new(&board);
        self.board = Some(board);
        self.heard.clear();
        self.state = State::Starting { since: now };
    }

    fn stop(&mut self, now: Duration, out: &mut Outbox) {
        match (&self.state, &self.board) {
            (State::Starting { .. } | State::Streaming | State::Probing { .. }, Some(board)) => {
                out.send([board.device.start_and_stop()[1]]);
                self.state = State::Stopping { since: now };
                // Bare chips may have no way to stop, so there is no end to wait for.
                if board.device == Device::RawAds1299 {
                    self.end(Ok(()), out);
                }
            }
            _ => self.end(Ok(()), out),
        }
    }

    /// Asks something that only an idle board answers without packets around it.
    fn probe(&mut self, now: Duration, out: &mut Outbox) {
        let (question, answered) = if self.is_cyton() {
            let has_failed = cyton::failure(&self.heard).is_some();
            (b'D', !has_failed && self.heard.has("$$$"))
        } else {
            (LucidInfo::ASK, lucid::info(&self.heard).is_some())
        };
        if answered || now >= self.last_bytes + UNRESPONSIVE {
            return self.rest(now);
        }
        self.pass_on_complaint(out);
        out.send([question]);
    }

    fn advance(&mut self, now: Duration, out: &mut Outbox) {
        let silence = now - self.last_samples.unwrap_or_default();
        match &mut self.state {
            State::Resting { until } if now >= *until => {
                self.state = State::SettingUp(if self.is_cyton() {
                    Box::new(CytonScript::new(self.wanted.clone(), self.plan.clone()))
                } else {
                    Box::new(LucidScript::new(self.wanted.clone()))
                });
                // At once, so that a chain that streams unasked has its start ahead of its bytes.
                self.advance(now, out);
            }
            State::SettingUp(script) => {
                let outcome = script.advance(now, &mut self.heard, out);
                self.current_may_flow |= script.has_asked_for_current();
                match outcome {
                    Some(Ok(board)) => self.start(now, board, out),
                    Some(Err(failure)) => self.fail(now, failure, out),
                    None => {}
                }
            }
            State::SwitchingOff { .. } => self.switch_off(now, out),
            State::Starting { since } if now >= *since + START_TIMEOUT => {
                let text = "the board sends no packets. `meower-rec dump` shows what it does send";
                let failure = cyton::failure(&self.heard).unwrap_or(silent(text));
                self.fail(now, failure, out);
            }
            State::Streaming if silence >= SILENCE => {
                out.link_lost(FALLEN_SILENT);
                self.pass_on_complaint(out);
                self.state = State::Probing { next: now };
            }
            State::Probing { next } if now >= *next => {
                *next = now + PROBE_PERIOD;
                self.probe(now, out);
            }
            State::Stopping { since }
                if now >= self.last_bytes.max(*since) + DRAIN || now >= *since + SILENCE / 2 =>
            {
                self.end(Ok(()), out);
            }
            State::Unplugged if self.last_samples.is_none() && now >= self.patience => {
                self.end(Err(silent("the port was unplugged")), out);
            }
            _ => {}
        }
    }
}

impl Machine for Dialogue {
    fn handle(&mut self, now: Duration, input: Input, out: &mut Outbox) {
        // After this process was held up, the silence was ours: let the queued bytes in first.
        if now >= self.last_input + BURST_PAUSE {
            self.last_samples = self.last_samples.map(|_| now);
            self.last_bytes = now;
        }
        self.last_input = now;
        match (input, &self.state) {
            (_, State::Ended) => return,
            (Input::Serial(bytes), _) => {
                self.last_bytes = now;
                out.push(Output::Store(Topic::Serial, bytes.clone()));
                self.take(now, &bytes, out);
            }
            (_, State::SwitchingOff { .. }) => {}
            (Input::Tick, _) if now >= self.last_bytes + BURST_PAUSE => self.take(now, &[], out),
            (Input::Unplugged(_), State::Stopping { .. }) => self.end(Ok(()), out),
            (Input::Unplugged(cause), _) => {
                if matches!(self.state, State::Streaming) {
                    out.link_lost(&format!("{cause}; waiting for it to come back"));
                }
                self.state = State::Unplugged;
                self.stream = None;
            }
            (Input::Replugged, _) => self.rest(now),
            (Input::Stop, _) => self.stop(now, out),
            _ => {}
        }
        self.advance(now, out);
    }

    fn emergency_stop(&self) -> Vec<Vec<u8>> {
        let reset = (self.plan.purpose == Purpose::Impedance).then(|| b"sv".to_vec());
        reset.into_iter().collect()
    }
}
