//! Sending one command of the user's, and nothing else that changes the board.

use super::call::{Call, Peer};
use crate::Error;
use crate::machine::{Input, Machine, Outbox, Output, Pace, millis};
use meower_capture::Topic;
use meower_wire::{Command, ReplyMatch, is_beacon};
use std::{net::IpAddr, time::Duration};

/// No valid command both gets a reply and changes nothing. This one gets an error.
const GREETING: &str = "sys hello";
/// Replies carry no id, so those to the call must have arrived before the command leaves.
const SETTLE: Duration = millis(350);
const RETRY_PERIOD: Duration = millis(500);
const TRIES: u32 = 5;

/// Its only [`Output::Store`] is the reply.
#[derive(Debug)]
pub(crate) struct Query {
    peer: Peer,
    call: Call,
    text: String,
    /// A text that we cannot parse is sent all the same, since newer firmware may know it.
    command: Option<Command>,
    patience: Duration,
    pace: Pace,
    tries: u32,
}

impl Query {
    pub fn new(board: IpAddr, text: &str, patience: Duration) -> Self {
        Self {
            peer: Peer::new(board),
            call: Call::new(Duration::ZERO),
            text: text.to_owned(),
            command: text.parse().ok(),
            patience,
            pace: Pace::default(),
            tries: 0,
        }
    }

    fn is_reply(&self, payload: &[u8]) -> bool {
        let fits = |command: Command| command.check_reply(payload) != ReplyMatch::Unrelated;
        self.tries > 0 && !is_beacon(payload) && self.command.is_none_or(fits)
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
                self.peer.hear(&bytes);
                self.call.hear(now, &bytes);
            }
            _ => {}
        }
        let silent_command = self.command.is_some_and(|command| !command.expects_reply());
        match self.call.answered {
            None if now >= self.patience => {
                out.push(Output::Ended(Err(Error::NoAnswer(self.peer.address))));
            }
            None => self.call.advance(now, &self.peer, GREETING, out),
            Some(at) if now >= at + SETTLE && self.pace.due(now, RETRY_PERIOD) => {
                if self.tries == if silent_command { 1 } else { TRIES } {
                    return out.push(Output::Ended(Ok(())));
                }
                self.tries += 1;
                out.send(self.text.as_str());
            }
            Some(_) => {}
        }
    }
}
