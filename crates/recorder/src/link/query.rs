//! Sending one command of the user's, and nothing else that changes the board's settings.

use super::call::{Call, Peer};
use crate::Error;
use crate::machine::{Input, Machine, Outbox, Output, Pace, millis};
use meower_capture::Topic;
use meower_wire::registers::{CHIP_ID, Register};
use meower_wire::{Command, ReplyMatch, SpiTransfer, is_beacon};
use std::{net::IpAddr, time::Duration};

/// No valid command both gets a reply and changes nothing. This one gets an error.
const GREETING: &str = "sys hello";
/// Replies carry no id, so those to the call must have arrived before the command leaves.
const SETTLE: Duration = millis(350);
const RETRY_PERIOD: Duration = millis(500);
const TRIES: u32 = 5;
/// More, since a stop, a read and its reply must all get through.
const STOP_TRIES: u32 = 10;

/// Its only [`Output::Store`] is the reply.
#[derive(Debug)]
pub(crate) struct Query {
    peer: Peer,
    call: Call,
    text: String,
    /// A text that we cannot parse is sent all the same, since newer firmware may know it.
    command: Option<Command>,
    /// Running chips ignore `spi`, and older firmware does not stop them for it. So they are
    /// stopped first, until this read of their IDs shows that they are.
    stop_check: Option<SpiTransfer>,
    patience: Duration,
    pace: Pace,
    tries: u32,
}

impl Query {
    pub(crate) fn new(board: IpAddr, text: &str, patience: Duration) -> Self {
        let command = text.parse().ok();
        // Of another length than the command, so that their replies differ.
        let stop_check = [SpiTransfer::read(Register::ID), SpiTransfer::identify()].into_iter().find(|check| {
            matches!(command, Some(Command::Spi(own)) if own.bytes().len() != check.bytes().len())
        });
        Self {
            peer: Peer::new(board),
            call: Call::new(Duration::ZERO),
            text: text.to_owned(),
            command,
            stop_check,
            patience,
            pace: Pace::default(),
            tries: 0,
        }
    }

    fn is_reply(&self, payload: &[u8]) -> bool {
        let fits = |command: Command| command.check_reply(payload) != ReplyMatch::Unrelated;
        let was_sent = self.tries > 0 && self.stop_check.is_none();
        was_sent && !is_beacon(payload) && self.command.is_none_or(fits)
    }

    /// Faulty chips have wrong IDs, and `send` is how one looks into that.
    fn shows_stopped_chips(&self, payload: &[u8]) -> bool {
        let answers =
            |check: SpiTransfer| Command::Spi(check).check_reply(payload) == ReplyMatch::Confirms;
        let has_ids = SpiTransfer::read_values(payload) == Some([CHIP_ID; 2]);
        self.stop_check.is_some_and(answers) && (has_ids || !SpiTransfer::is_conversion(payload))
    }

    fn try_once(&mut self, out: &mut Outbox) {
        let is_silent = self.command.is_some_and(|command| !command.expects_reply());
        match self.stop_check {
            Some(_) if self.tries == STOP_TRIES => out.push(Output::Ended(Err(Error::NotStopped))),
            Some(check) => {
                out.send(Command::Stop.to_string());
                out.send(check.to_string());
            }
            None if self.tries == if is_silent { 1 } else { TRIES } => {
                out.push(Output::Ended(Ok(())))
            }
            None => out.send(self.text.as_str()),
        }
        self.tries += 1;
    }
}

impl Machine for Query {
    fn handle(&mut self, now: Duration, input: Input, out: &mut Outbox) {
        match input {
            Input::Stop => return out.push(Output::Ended(Err(Error::Interrupted))),
            Input::Control(from, bytes) if from == self.peer.address => {
                if self.is_reply(&bytes) {
                    out.push(Output::Store(Topic::Received, bytes));
                    return out.push(Output::Ended(Ok(())));
                }
                if self.shows_stopped_chips(&bytes) {
                    self.stop_check = None;
                    self.tries = 0;
                    self.pace = Pace::default();
                }
                self.peer.hear(&bytes);
                self.call.hear(now, &bytes);
            }
            _ => {}
        }
        match self.call.answered {
            None if now >= self.patience => {
                out.push(Output::Ended(Err(Error::NoAnswer(self.peer.address))));
            }
            None => self.call.advance(now, &self.peer, GREETING, out),
            Some(at) if now >= at + SETTLE && self.pace.due(now, RETRY_PERIOD) => {
                self.try_once(out);
            }
            Some(_) => {}
        }
    }
}
