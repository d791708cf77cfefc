//! Command text to a [`Command`].

use super::{Channels, Command, SpiTransfer, Switch, switch_suffix};
use crate::InvalidValue;
use core::str::{FromStr, SplitAsciiWhitespace};

/// Why a text is not a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseCommandError {
    /// The first word is none of the three families.
    #[error("a command starts with sys, usr or spi")]
    UnknownFamily,
    /// The word after `sys` is unknown.
    #[error(
        "after sys comes start_cnt, stop_cnt, adc_reset, esp_reboot, erase_flash, networkfreq, \
         dccutofffreq, digitalgain, or one of filters, filter_equalizer, filter_dc, filter_5060 \
         and filter_100120 with _on or _off"
    )]
    UnknownSysWord,
    /// The word after `usr` is unknown.
    #[error("after usr comes set_sampling_freq, gain, ch_power_down, ch_input or ch_srb2")]
    UnknownUsrWord,
    /// A setting has a value that the board lacks.
    #[error(transparent)]
    Value(#[from] InvalidValue),
    /// The channel is missing or out of range.
    #[error("the channel must be 0 to 15, or ALL")]
    Channel,
    /// A state is neither on nor off.
    #[error("the state must be ON or OFF")]
    State,
    /// An `spi` command is malformed.
    #[error("the form is spi M|S|B LEN BYTE..., with exactly LEN bytes, from 1 to 251")]
    Spi,
}

struct Words<'a>(SplitAsciiWhitespace<'a>);

impl<'a> Words<'a> {
    fn word(&mut self) -> &'a str {
        self.0.next().unwrap_or_default()
    }

    fn value<T: FromStr<Err = InvalidValue>>(&mut self) -> Result<T, InvalidValue> {
        self.word().parse()
    }

    fn channels(&mut self) -> Result<Channels, ParseCommandError> {
        match self.word() {
            word if word.eq_ignore_ascii_case("all") => Some(Channels::ALL),
            word => word.parse().ok().and_then(Channels::one),
        }
        .ok_or(ParseCommandError::Channel)
    }

    fn state(&mut self) -> Result<bool, ParseCommandError> {
        match self.word() {
            word if word.eq_ignore_ascii_case("on") => Ok(true),
            word if word.eq_ignore_ascii_case("off") => Ok(false),
            _ => Err(ParseCommandError::State),
        }
    }

    fn sys(&mut self) -> Result<Command, ParseCommandError> {
        let word = self.word();
        let is = |name: &str| name.eq_ignore_ascii_case(word);
        Ok(match () {
            () if is("start_cnt") => Command::Start,
            () if is("stop_cnt") => Command::Stop,
            () if is("adc_reset") => Command::ResetAdc,
            () if is("esp_reboot") => Command::Reboot,
            () if is("erase_flash") => Command::EraseFlash,
            () if is("networkfreq") => Command::Mains(self.value()?),
            () if is("dccutofffreq") => Command::DcCutoff(self.value()?),
            () if is("digitalgain") => Command::DigitalGain(self.value()?),
            () => switch_command(word).ok_or(ParseCommandError::UnknownSysWord)?,
        })
    }

    fn usr(&mut self) -> Result<Command, ParseCommandError> {
        let word = self.word();
        let is = |name: &str| name.eq_ignore_ascii_case(word);
        Ok(match () {
            () if is("set_sampling_freq") => Command::Rate(self.value()?),
            () if is("gain") => Command::Gain(self.channels()?, self.value()?),
            () if is("ch_power_down") => Command::Power(self.channels()?, self.state()?),
            () if is("ch_input") => Command::Input(self.channels()?, self.value()?),
            () if is("ch_srb2") => Command::Srb2(self.channels()?, self.state()?),
            () => return Err(ParseCommandError::UnknownUsrWord),
        })
    }

    fn spi(&mut self) -> Option<SpiTransfer> {
        let chips = self.word().parse().ok()?;
        let mut bytes = [0; SpiTransfer::MAX_BYTES];
        let bytes = bytes.get_mut(..c_byte(self.word())?.into())?;
        for byte in bytes.iter_mut() {
            *byte = c_byte(self.word())?;
        }
        SpiTransfer::new(chips, bytes).filter(|_| self.word().is_empty())
    }
}

fn switch_command(word: &str) -> Option<Command> {
    Switch::all().find_map(|switch| {
        let (stem, suffix) = word.split_at_checked(switch.stem().len())?;
        let named = |&on: &bool| suffix.eq_ignore_ascii_case(switch_suffix(on));
        let on = [true, false].into_iter().find(named)?;
        stem.eq_ignore_ascii_case(switch.stem())
            .then_some(Command::Switch(switch, on))
    })
}

/// Reads a byte as C does: `0x21` is hexadecimal and `041` octal.
fn c_byte(word: &str) -> Option<u8> {
    match word.as_bytes() {
        [b'0', b'x' | b'X', ..] => u8::from_str_radix(&word[2..], 16),
        [b'0', ..] => u8::from_str_radix(word, 8),
        _ => word.parse(),
    }
    .ok()
}

impl FromStr for Command {
    type Err = ParseCommandError;

    /// Parses as the board does: case and a line ending do not matter.
    fn from_str(text: &str) -> Result<Self, ParseCommandError> {
        let mut words = Words(text.split_ascii_whitespace());
        let family = words.word();
        let is = |name: &str| name.eq_ignore_ascii_case(family);
        match () {
            () if is("sys") => words.sys(),
            () if is("usr") => words.usr(),
            () if is("spi") => words.spi().map(Self::Spi).ok_or(ParseCommandError::Spi),
            () => Err(ParseCommandError::UnknownFamily),
        }
    }
}

impl Command {
    /// Parses a datagram's payload. The text ends at a NUL or at the first byte that is not UTF-8.
    pub fn parse(payload: &[u8]) -> Result<Self, ParseCommandError> {
        super::reply::leading_text(payload).parse()
    }
}
