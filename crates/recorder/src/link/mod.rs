//! The dialogue with a Meower board: reach it, set it up, keep it streaming, get it back.

mod call;
mod continuity;
mod query;
mod registers;
mod setup;
mod strays;
mod stream;

pub(crate) use query::Query;

use crate::machine::{FALLEN_SILENT, Input, Machine, Outbox, Output, Pace, millis, still_trying};
use crate::plan::{LEAD_OFF_SWITCHES, Plan, Purpose};
use crate::{Board, Error, Level};
use call::{Call, Peer};
use continuity::Continuity;
use meower_capture::{Device, Registers, Topic};
use meower_model::Notice;
use meower_wire::{Chips, Command, Datagram, KEEP_ALIVE, Settings, SpiTransfer, is_beacon};
use registers::RegisterWatch;
use setup::{Progress, Setup};
use std::{net::IpAddr, time::Duration};
use strays::{Stray, Strays};
use stream::Stream;

/// Data that stops for this long means trouble. Datagrams are at most 112 ms apart.
const SILENCE: Duration = millis(1500);
const KEEP_ALIVE_PERIOD: Duration = millis(1000);
/// How long the first datagram may take. A start is not answered, so nothing else confirms it.
const START_TIMEOUT: Duration = millis(1000);
/// How long a board that answers again gets to show that its run goes on.
const RESUME_TIMEOUT: Duration = millis(400);
/// How much longer than the wait for a first answer a poor link may take over the set-up.
const SETUP_ALLOWANCE: Duration = Duration::from_secs(40);
const STOP_PERIOD: Duration = millis(200);
const MOST_STOPS: u32 = 10;
/// Set-ups that may go wrong before the first sample. Afterwards there is no limit.
const MOST_FAILURES: u32 = 6;
/// Tries at switching a current off. Other registers get one, so that the capture closes soon.
const MOST_UNDOS: u32 = 3;

#[derive(Debug)]
enum State {
    Calling(Call),
    SettingUp(Setup),
    Starting {
        since: Duration,
    },
    Streaming,
    Stopping {
        pace: Pace,
        stops: u32,
    },
    /// Putting back the registers that were changed for this run only.
    Undoing {
        setup: Setup,
        result: Result<(), Error>,
    },
    Ended,
}

/// Records one Meower board for as long as it is asked to.
#[derive(Debug)]
pub(crate) struct Link {
    peer: Peer,
    settings: Settings,
    registers: RegisterWatch,
    /// How long to wait for the first answer.
    patience: Duration,
    state: State,
    keep_alive: Pace,
    /// The run that we started, for as long as the board's data may belong to it.
    run: Option<Continuity>,
    stream: Stream,
    strays: Strays,
    last_input: Duration,
    last_data: Option<Duration>,
    failures: u32,
}

impl Link {
    pub(crate) fn new(board: IpAddr, settings: Settings, plan: Plan, patience: Duration) -> Self {
        Self {
            peer: Peer::new(board),
            settings,
            registers: RegisterWatch::new(plan),
            patience,
            state: State::Calling(Call::new(Duration::ZERO)),
            keep_alive: Pace::default(),
            run: None,
            stream: Stream::new(settings.rate),
            strays: Strays::default(),
            last_input: Duration::ZERO,
            last_data: None,
            failures: 0,
        }
    }

    fn handle_control(&mut self, now: Duration, bytes: Vec<u8>, out: &mut Outbox) {
        self.peer.hear(&bytes);
        match &mut self.state {
            State::Calling(call) => call.hear(now, &bytes),
            // The board has forgotten us, so it may have lost what was set so far.
            State::SettingUp(_) if is_beacon(&bytes) => self.state = State::Calling(Call::new(now)),
            State::SettingUp(setup) | State::Undoing { setup, .. } => {
                setup.hear(now, &bytes);
                self.registers.note_found(setup.found.take());
            }
            _ => {}
        }
        out.push(Output::Store(Topic::Received, bytes));
    }

    fn handle_data(&mut self, now: Duration, bytes: Vec<u8>, out: &mut Outbox) {
        let Ok(datagram) = Datagram::parse(&bytes) else {
            return self.strays.take(Stray::Malformed, bytes, out);
        };
        let ended = self.run.take_if(|run| !run.accepts(now, datagram));
        if ended.is_some() && matches!(self.state, State::Streaming) {
            let text = "the board's clock has jumped, as in a reboot; setting it up again";
            self.lose_link(now, text, out);
        }
        if self.run.is_none() {
            return self.strays.take(Stray::Early, bytes, out);
        }
        let samples = self.stream.take(now, datagram, out);
        out.push(Output::Store(Topic::Data, bytes));
        out.push(Output::Samples(samples));
        let had_data = self.last_data.replace(now).is_some();
        let started = match self.state {
            State::Calling(_) => None,
            State::Starting { .. } => {
                let age = if self.peer.old { " (old firmware)" } else { "" };
                Some(format!("board at {}{age}", self.peer.address))
            }
            _ => return,
        };
        self.state = State::Streaming;
        self.failures = 0;
        out.connected(started, had_data);
    }

    fn lose_link(&mut self, now: Duration, text: &str, out: &mut Outbox) {
        self.state = State::Calling(Call::new(now));
        self.stream.restart();
        out.link_lost(text);
    }

    fn stop(&mut self, out: &mut Outbox) {
        match self.state {
            State::Starting { .. } | State::Streaming => {
                let pace = Pace::default();
                let stops = 0;
                self.state = State::Stopping { pace, stops };
            }
            State::Calling(_) | State::SettingUp(_) => {
                if self.run.is_some() {
                    out.send(Command::Stop.to_string());
                }
                self.end(Ok(()), out);
            }
            State::Stopping { .. } | State::Undoing { .. } | State::Ended => {}
        }
    }

    fn end(&mut self, result: Result<(), Error>, out: &mut Outbox) {
        if let Some((changed, wanted)) = self.registers.take_undo(&self.settings.channels) {
            let setup = Setup::undo(self.last_input, self.settings, changed, wanted);
            self.state = State::Undoing { setup, result };
            return;
        }
        self.strays.flush(out);
        self.state = State::Ended;
        out.push(Output::Ended(result));
    }

    fn undo(&mut self, now: Duration, out: &mut Outbox) {
        let State::Undoing { setup, result } = &mut self.state else {
            return;
        };
        let has_current = self.registers.plan.purpose == Purpose::Impedance;
        let result = match setup.advance(now, &self.peer, out) {
            Progress::Going => return,
            Progress::Done => std::mem::replace(result, Ok(())),
            Progress::Failed(_) if has_current && setup.undos < MOST_UNDOS => {
                return setup.undo_again(now);
            }
            Progress::Failed(_) if has_current => Err(Error::CurrentLeftOn),
            Progress::Failed(_) => {
                let text = "the board did not confirm that its registers are back as they were";
                out.tell(Level::Warning, "registers_unconfirmed", text);
                std::mem::replace(result, Ok(()))
            }
        };
        self.end(result, out);
    }

    /// Starts over from the first call, since the board may have rebooted meanwhile.
    fn fail(&mut self, now: Duration, error: Error, out: &mut Outbox) {
        self.failures += u32::from(!matches!(error, Error::NoAnswer(_)));
        self.state = State::Calling(Call::new(now));
        self.run = None;
        match self.last_data {
            None if self.failures >= MOST_FAILURES => {
                out.send(Command::Stop.to_string());
                self.end(Err(error), out);
            }
            Some(_) if self.failures == MOST_FAILURES => {
                self.failures += 1;
                out.warn(still_trying(match error {
                    Error::Mendable(notice) => *notice,
                    other => Notice::new("setup_failed", other.to_string()),
                }));
            }
            _ => {}
        }
    }

    fn start(&mut self, now: Duration, registers: Registers, out: &mut Outbox) {
        self.registers
            .note_start(&registers, self.last_data.is_some(), out);
        out.push(Output::Ready(Board {
            device: Device::Meower,
            simulated: self.peer.simulated,
            settings: (&self.settings).into(),
            registers,
        }));
        out.send(Command::Start.to_string());
        self.stream.restart();
        self.stream.is_started_anew = true;
        self.run = Some(Continuity::default());
        self.state = State::Starting { since: now };
    }

    fn advance(&mut self, now: Duration, out: &mut Outbox) {
        let silence = now - self.last_data.unwrap_or_default();
        match &mut self.state {
            State::Calling(call) => match call.answered {
                Some(at) if self.run.is_none() || now >= at + RESUME_TIMEOUT => {
                    let plan = self.registers.plan.clone();
                    self.state = State::SettingUp(Setup::new(now, self.settings, plan, &self.peer));
                }
                Some(_) => {}
                None => {
                    let greeting = Command::DigitalGain(self.settings.digital_gain);
                    call.advance(now, &self.peer, greeting, out);
                    self.give_up_if_late(now, out);
                }
            },
            State::SettingUp(setup) => {
                let progress = setup.advance(now, &self.peer, out);
                self.run.take_if(|_| setup.has_stopped_board());
                match progress {
                    Progress::Going => {}
                    Progress::Done => {
                        let registers = std::mem::take(&mut setup.registers);
                        self.start(now, registers, out);
                    }
                    Progress::Failed(error) => self.fail(now, error, out),
                }
            }
            State::Starting { since } if now >= *since + START_TIMEOUT => {
                self.fail(now, Error::no_data(), out);
            }
            State::Streaming if silence >= SILENCE => self.lose_link(now, FALLEN_SILENT, out),
            State::Stopping { pace, stops } => {
                if !pace.due(now, STOP_PERIOD) {
                    return;
                }
                // A stop is not answered, so it is repeated until the data has ended.
                let quiet = *stops > 0 && silence >= STOP_PERIOD * 2 / 3;
                *stops += 1;
                out.send(Command::Stop.to_string());
                if quiet {
                    self.end(Ok(()), out);
                } else if *stops == MOST_STOPS {
                    let text = "the board did not stop; it will by itself within 10 s";
                    out.tell(Level::Warning, "board_not_stopped", text);
                    self.end(Ok(()), out);
                }
            }
            State::Undoing { .. } => self.undo(now, out),
            State::Starting { .. } | State::Streaming | State::Ended => {}
        }
        let needs_link = matches!(self.state, State::Streaming | State::Undoing { .. });
        if needs_link && self.keep_alive.due(now, KEEP_ALIVE_PERIOD) {
            out.send(self.peer.keep_alive());
        }
    }

    fn give_up_if_late(&mut self, now: Duration, out: &mut Outbox) {
        let allowance = SETUP_ALLOWANCE * u32::from(self.peer.has_replied);
        if self.last_data.is_none() && now >= self.patience.saturating_add(allowance) {
            self.end(Err(Error::NoAnswer(self.peer.address)), out);
        }
    }
}

impl Machine for Link {
    fn handle(&mut self, now: Duration, input: Input, out: &mut Outbox) {
        if matches!(self.state, State::Ended) {
            return;
        }
        // After this process was held up, the silence was ours: let the queued data in first.
        if now >= self.last_input + SILENCE / 2 {
            self.last_data = self.last_data.map(|_| now);
            self.run.iter_mut().for_each(|run| run.excuse(now));
        }
        self.last_input = now;
        match input {
            Input::Control(from, bytes) if from == self.peer.address => {
                self.handle_control(now, bytes, out);
            }
            Input::Data(from, bytes) if from == self.peer.address => {
                self.handle_data(now, bytes, out);
            }
            Input::Control(from, bytes) if is_beacon(&bytes) => {
                if let State::Calling(call) = &mut self.state {
                    call.mention_other_board(from, out);
                }
            }
            Input::Control(from, bytes) | Input::Data(from, bytes) => {
                self.strays.take(Stray::Foreign(from), bytes, out);
            }
            Input::HostDropped(count) => self.strays.count_dropped(count, out),
            Input::Stop => self.stop(out),
            _ => {}
        }
        self.strays.advance(now, out);
        self.advance(now, out);
    }

    fn emergency_stop(&self) -> Vec<Vec<u8>> {
        if self.registers.plan.purpose != Purpose::Impedance {
            return Vec::new();
        }
        let off = LEAD_OFF_SWITCHES
            .map(|register| Command::Spi(SpiTransfer::write(Chips::Both, register, 0)));
        // Twice, against loss. The board's queue takes eight.
        let commands = [Command::Stop, off[0], off[1]].repeat(2);
        let commands = commands
            .into_iter()
            .map(|command| command.to_string().into_bytes());
        [KEEP_ALIVE.to_vec()].into_iter().chain(commands).collect()
    }
}
