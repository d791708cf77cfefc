//! Running a command and answering it.

use crate::{Adc, Bus, Firmware, Generation};
use core::{fmt::Write, time::Duration};
use heapless::{String, Vec};
use meower_wire::{Command, FilterSwitches, ParseCommandError, Settings, SpiTransfer};

const RESET_TIME: Duration = Duration::from_millis(400);
/// The stock firmware sends this one error with the wrong length.
const UNKNOWN_SYS_WORD: &[u8] = b"ERR: sys - unknown command\0\xA5\xA5\x3F\xC8";

type Line = String<256>;

impl<Chain: Bus> Firmware<Chain> {
    pub(crate) fn execute(&mut self, text: &[u8]) {
        let mut words = text
            .split(|&byte| byte.is_ascii_whitespace() || byte == 0)
            .filter(|word| !word.is_empty());
        let family = words.next().unwrap_or_default();
        let [is_usr, is_spi] = [b"usr", b"spi"].map(|name| family.eq_ignore_ascii_case(name));
        if (is_usr && !self.generation.is_old()) || (is_spi && self.generation.stops_for_spi()) {
            self.stop();
        }
        match Command::parse(text) {
            Ok(command) if self.generation.knows(&command) => {
                self.obey(&command);
                self.confirm(&command, words.nth(2).unwrap_or_default());
            }
            Ok(_) | Err(ParseCommandError::UnknownUsrWord)
                if self.generation == Generation::StrictUsr =>
            {
                self.reply(b"ERR: usr - unknown command\r\n");
            }
            Ok(_) | Err(ParseCommandError::UnknownUsrWord) => {}
            Err(_) if is_usr && self.generation.is_old() => {}
            Err(ParseCommandError::UnknownSysWord) => self.reply(UNKNOWN_SYS_WORD),
            Err(error) => {
                let mut line = Line::new();
                let _ = write!(line, "ERR: {error}\r\n");
                self.reply(line.as_bytes());
            }
        }
    }

    fn obey(&mut self, command: &Command) {
        match *command {
            Command::Start => self.start(),
            Command::Stop => self.stop(),
            Command::ResetAdc => {
                self.stop();
                self.adc.reset();
                self.next_turn += RESET_TIME;
            }
            Command::Reboot => self.wants_reboot = true,
            Command::EraseFlash => (self.wants_reboot, self.has_erased_flash) = (true, true),
            Command::Rate(rate) => self.adc.set_rate(rate),
            Command::Gain(which, _)
            | Command::Power(which, _)
            | Command::Input(which, _)
            | Command::Srb2(which, _) => {
                let mut settings = Settings::default();
                for channel in which.indices() {
                    settings.channels[channel] = self.adc.channel(channel);
                    command.apply(&mut settings, &mut FilterSwitches::default());
                    self.adc.set_channel(channel, settings.channels[channel]);
                }
            }
            Command::Spi(ref transfer) => {
                let mut bytes: Vec<u8, { SpiTransfer::MAX_BYTES }> =
                    transfer.bytes().iter().copied().collect();
                self.adc.transfer(transfer.chips(), &mut bytes);
                self.reply(&bytes);
            }
            _ => self.stream.configure(command),
        }
    }

    pub(crate) fn start(&mut self) {
        self.stream.start(self.adc.start());
        self.link.started = true;
    }

    fn stop(&mut self) {
        self.link.started = false;
        self.stream.queue.clear();
        self.adc.stop();
    }

    /// Sends the `OK` line, in which the command's `value` word keeps the case that it came in.
    fn confirm(&mut self, command: &Command, value: &[u8]) {
        let Some(confirmation) = command.confirmation() else {
            return;
        };
        let mut line = Line::new();
        let _ = write!(line, "OK: {confirmation}\r\n");
        let mut line = line.into_bytes();
        if matches!(
            command,
            Command::Power(..) | Command::Input(..) | Command::Srb2(..)
        ) {
            let mut words = line.rsplit_mut(u8::is_ascii_whitespace);
            if let Some(word) = words.find(|word| word.eq_ignore_ascii_case(value)) {
                word.copy_from_slice(value);
            }
        }
        self.reply(&line);
    }

    fn reply(&mut self, payload: &[u8]) {
        if let Some(host) = self.link.host {
            self.send_control(Some(host), payload);
        }
    }
}
