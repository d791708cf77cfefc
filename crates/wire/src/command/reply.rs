//! What the board answers, and whether an answer belongs to a command.

use super::{Channels, Command, is_beacon, on_off, switch_suffix};
use core::fmt::{self, Write};

/// A payload from the board to the host's control port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply<'a> {
    /// The text after `OK: `, without the line ending.
    Ok(&'a str),
    /// The text after `ERR: `, without the line ending or the stray bytes after a NUL.
    Err(&'a str),
    /// Anything else: the bytes of an `spi` transfer, or a beacon.
    Raw(&'a [u8]),
}

impl<'a> Reply<'a> {
    /// Sorts a payload by its prefix.
    pub fn parse(payload: &'a [u8]) -> Self {
        let text = |prefix: &[u8]| Some(leading_text(payload.strip_prefix(prefix)?).trim_end());
        let ok = text(b"OK: ").map(Self::Ok);
        ok.or(text(b"ERR: ").map(Self::Err))
            .unwrap_or(Self::Raw(payload))
    }
}

pub(super) fn leading_text(bytes: &[u8]) -> &str {
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    valid.split('\0').next().unwrap_or_default()
}

/// How a payload relates to a command. Replies carry no id, so this goes by their content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReplyMatch {
    /// It is this command's confirmation. For `spi` only the length can be checked.
    Confirms,
    /// It is an error, which may as well be about an earlier packet.
    Refuses,
    /// It is a beacon, or answers another command.
    Unrelated,
}

impl Command {
    /// Whether the board answers at all. Start, stop and ADC reset get nothing.
    pub const fn expects_reply(&self) -> bool {
        !matches!(self, Self::Start | Self::Stop | Self::ResetAdc)
    }

    /// The text that follows `OK: ` when the board obeys, for commands with a text reply.
    pub fn confirmation(&self) -> Option<impl fmt::Display> {
        let is_text = self.expects_reply() && !matches!(self, Self::Spi(_));
        is_text.then(|| fmt::from_fn(|f| self.write_confirmation(f)))
    }

    /// Checks a payload from the control port against this command, ignoring case.
    pub fn check_reply(&self, payload: &[u8]) -> ReplyMatch {
        let confirms = match (Reply::parse(payload), self) {
            (Reply::Err(_), _) => return ReplyMatch::Refuses,
            (Reply::Raw(bytes), Self::Spi(transfer)) => {
                bytes.len() == transfer.bytes().len() && !is_beacon(bytes)
            }
            (Reply::Raw(_), _) => false,
            (Reply::Ok(text), _) => self.confirmation().is_some_and(|expected| {
                let mut rest = Remainder(text.as_bytes());
                write!(rest, "{expected}").is_ok() && rest.0.is_empty()
            }),
        };
        if confirms {
            ReplyMatch::Confirms
        } else {
            ReplyMatch::Unrelated
        }
    }
}

/// Compares formatted text with bytes, without a buffer.
struct Remainder<'a>(&'a [u8]);

impl Write for Remainder<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let (head, rest) = self.0.split_at_checked(text.len()).ok_or(fmt::Error)?;
        self.0 = rest;
        head.eq_ignore_ascii_case(text.as_bytes())
            .then_some(())
            .ok_or(fmt::Error)
    }
}

impl Command {
    fn write_confirmation(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut about = |which: Channels, state: fmt::Arguments<'_>| match which {
            Channels::ALL => write!(f, "all channels {state}"),
            one => write!(f, "channel {one} {state}"),
        };
        match *self {
            Command::Gain(which, gain) => about(which, format_args!("set to gain {gain}")),
            Command::Power(which, on) => about(which, format_args!("powered {}", on_off(on))),
            Command::Input(which, input) => about(which, format_args!("set to {input} input")),
            Command::Srb2(which, on) => about(which, format_args!("SRB2 {}", on_off(on))),
            Command::Reboot => f.write_str("rebooting…"),
            Command::EraseFlash => f.write_str("flash config erased - rebooting..."),
            Command::Switch(switch, on) => write!(f, "{}{}", switch.stem(), switch_suffix(on)),
            Command::Mains(mains) => write!(f, "networkfreq set to {mains}"),
            Command::DcCutoff(cutoff) => write!(f, "dccutofffreq set to {cutoff:.1}"),
            Command::DigitalGain(gain) => write!(f, "digitalgain set to {gain}"),
            Command::Rate(rate) => write!(f, "sampling_freq set to {rate} Hz"),
            Command::Start | Command::Stop | Command::ResetAdc | Command::Spi(_) => Ok(()),
        }
    }
}
