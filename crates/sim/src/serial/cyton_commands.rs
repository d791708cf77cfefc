//! The Cyton's commands and replies.

use super::cyton::{Cyton, LOFF_AT_BOOT, Mode};
use super::sampler::{RESET_NANOS, Sampler};
use meower_capture::Device;
use meower_wire::registers::{CHIP_CHANNELS, CHIP_ID, Register};
use meower_wire::{ChannelSettings, Gain, Input, serial::CYTON_CHANNELS};

const COMMAND_NANOS: u64 = 1_000_000_000;
/// The letters that switch channels 1 to 16 off, and on.
const CHANNELS_OFF: &[u8; 16] = b"12345678qwertyui";
const CHANNELS_ON: &[u8; 16] = b"!@#$%^&*QWERTYUI";
/// The letters for the test signals, and the CONFIG2 of each.
const TEST_SIGNALS: [(u8, u8); 6] = [
    (b'0', 0xD0),
    (b'-', 0xD0),
    (b'=', 0xD1),
    (b'p', 0xD7),
    (b'[', 0xD4),
    (b']', 0xD5),
];

const OUT_OF_REACH: &str = "Failure: Communications timeout - Device failed to poll Host$$$";
const TIMEOUT: &str =
    "Timeout processing multi byte message - please send all commands at once as of v2$$$";

fn place_in(letters: &[u8], letter: u8) -> Option<usize> {
    letters.iter().position(|&known| known == letter)
}

fn digit(byte: u8) -> usize {
    usize::from(byte.wrapping_sub(b'0'))
}

impl Cyton {
    pub(super) fn deadline(&self) -> u64 {
        if self.unfinished.is_empty() {
            u64::MAX
        } else {
            self.unfinished_since + COMMAND_NANOS
        }
    }

    pub(super) fn receive(&mut self, now: u64, bytes: &[u8], sampler: &mut Sampler) {
        if now >= self.deadline() {
            self.unfinished.clear();
            if !sampler.is_running() {
                sampler.reply(now, TIMEOUT);
            }
        }
        if bytes == [0xF0, 0x07] && !self.is_xiao() {
            let state = if self.is_out_of_reach {
                "Failure: System is Down$$$"
            } else {
                "Success: System is Up$$$"
            };
            return sampler.reply(now, state);
        }
        if self.is_out_of_reach {
            return sampler.reply(now, OUT_OF_REACH);
        }
        for &byte in bytes {
            let now = now.max(self.busy_until);
            match (self.is_xiao(), byte) {
                (true, _) => sampler.reply(now, vec![byte, b'\r', b'\n']),
                (false, b'<') => sampler.reply(now, vec![b',']),
                _ => {}
            }
            if self.is_xiao() && byte == b's' && self.unfinished.is_empty() && sampler.is_running()
            {
                sampler.reply(now, self.last_packet());
            }
            let reply = self.take_byte(now, byte, sampler);
            if let Some(text) = reply.filter(|_| !sampler.is_running()) {
                sampler.reply(now.max(self.busy_until), text);
            }
        }
    }

    fn take_byte(&mut self, now: u64, byte: u8, sampler: &mut Sampler) -> Option<String> {
        if self.unfinished.is_empty() {
            self.unfinished_since = now;
        }
        self.unfinished.push(byte);
        let is_whole = match (self.unfinished[0], self.unfinished.len()) {
            (b'x', length) => length == 9 || byte == b'X',
            (b'z', length) => length == 5 || byte == b'Z',
            (b'~' | b'/' | b'`', length) => length == 2,
            _ => true,
        };
        let command = is_whole.then(|| std::mem::take(&mut self.unfinished))?;
        let before = sampler.registers();
        let reply = self.obey(now, &command, sampler);
        if sampler.is_running() && before != sampler.registers() {
            self.start(now, sampler);
        }
        reply
    }

    fn obey(&mut self, now: u64, command: &[u8], sampler: &mut Sampler) -> Option<String> {
        let has_daisy = self.device == Device::CytonDaisy;
        let text = match *command {
            [b'~' | b'/' | b'V', ..] if self.is_v2 => return None,
            [b'v'] => {
                sampler.oscillator.stop();
                sampler.reset(LOFF_AT_BOOT);
                self.uses_daisy = has_daisy;
                self.busy_until = now + RESET_NANOS;
                return Some(self.banner());
            }
            [b'b'] => {
                // The radio cannot carry another rate.
                if !self.is_xiao() && std::mem::replace(&mut sampler.rate, 250.0) != 250.0 {
                    sampler.reset(0);
                }
                self.start(now, sampler);
                return None;
            }
            [b's'] => {
                sampler.oscillator.stop();
                return None;
            }
            [b'd'] => {
                sampler.reset_channels();
                "updating channel settings to default".into()
            }
            [b'D'] => "060110".into(),
            [b'V'] => "v3.1.5".into(),
            [b'?'] => register_dump(sampler),
            [b'~', code] => set_rate(code, sampler),
            [b'x', ref fields @ ..] => set_channel(fields, sampler),
            [b'z', name, positive, negative, b'Z'] => {
                set_lead_off(name, [positive, negative], sampler)?
            }
            [b'z', ..] => "Failure: too few chars".into(),
            [b'c'] => std::mem::take(&mut self.uses_daisy).then(|| "daisy removed".to_owned())?,
            [b'C'] if !has_daisy => "no daisy to attach!8".into(),
            [b'C'] if std::mem::replace(&mut self.uses_daisy, true) => "16".into(),
            [b'C'] => "daisy attached16".into(),
            [switch @ (b'<' | b'>')] => {
                self.sends_time = switch == b'<';
                self.time_was_set = true;
                format!("Time stamp {}", if self.sends_time { "ON" } else { "OFF" })
            }
            [b'/', code] => {
                self.mode = Mode::from_repr(digit(code)).unwrap_or(self.mode);
                format!("Success: {}", self.mode)
            }
            [b'`', marker] => {
                self.marker = marker;
                return None;
            }
            [letter] if b"ASFGHJKLaj".contains(&letter) && !self.is_xiao() => {
                "There is no SD card\n".into()
            }
            [b'-'] if self.is_xiao() => {
                let reply = switch_channels(b'-', sampler)?;
                format!("CONFIG2@BOARD_ADS = {:X}$$${reply}", sampler.config2)
            }
            [letter] => switch_channels(letter, sampler)?.into(),
            _ => return None,
        };
        match text.strip_prefix("Success: ") {
            Some(rest) if self.is_v2 => Some(format!("{rest}\r\n$$$")),
            _ => Some(text + "$$$"),
        }
    }
}

fn set_rate(code: u8, sampler: &mut Sampler) -> String {
    match code {
        b'~' => {}
        b'0'..=b'6' => {
            sampler.rate = f64::from(16_000 >> digit(code));
            sampler.reset(0);
        }
        b'7'..=b'9' => return "Failure: sample value out of bounds".into(),
        _ => return "Failure: invalid sample value".into(),
    }
    format!("Success: Sample rate is {}Hz", sampler.rate)
}

fn set_channel(fields: &[u8], sampler: &mut Sampler) -> String {
    let &[name, power_down, gain, input, _bias, srb2, _srb1, last] = fields else {
        return "Failure: too few chars".into();
    };
    if last != b'X' {
        return "Failure: Err: 9th char not X".into();
    }
    let channel = place_in(CYTON_CHANNELS, name).unwrap_or_default();
    if let Some(settings) = sampler.channels.get_mut(channel) {
        *settings = ChannelSettings {
            gain: Gain::all().nth(digit(gain)).unwrap_or(Gain::HIGHEST),
            powered: power_down != b'1',
            input: Input::all().nth(digit(input)).unwrap_or_default(),
            srb2: srb2 == b'1',
        };
    }
    format!("Success: Channel set for {}", channel + 1)
}

fn set_lead_off(name: u8, switches: [u8; 2], sampler: &mut Sampler) -> Option<String> {
    let channel = place_in(CYTON_CHANNELS, name)?;
    if let Some(chip) = sampler.lead_off.get_mut(channel / CHIP_CHANNELS) {
        let lane = channel % CHIP_CHANNELS;
        for (mask, switch) in [&mut chip.positive, &mut chip.negative]
            .into_iter()
            .zip(switches)
        {
            *mask = *mask & !(1 << lane) | u8::from(switch == b'1') << lane;
        }
    }
    Some(format!("Success: Lead off set for {}", channel + 1))
}

fn switch_channels(letter: u8, sampler: &mut Sampler) -> Option<&'static str> {
    for (letters, powered) in [(CHANNELS_OFF, false), (CHANNELS_ON, true)] {
        if let Some(channel) =
            place_in(letters, letter).and_then(|place| sampler.channels.get_mut(place))
        {
            channel.powered = powered;
        }
    }
    (_, sampler.config2) = TEST_SIGNALS.into_iter().find(|signal| signal.0 == letter)?;
    let input = if letter == b'0' {
        Input::Shorted
    } else {
        Input::Test
    };
    sampler
        .channels
        .iter_mut()
        .for_each(|channel| channel.input = input);
    Some("Success: Configured internal test signal.")
}

fn register_dump(sampler: &Sampler) -> String {
    let mut text = String::new();
    for ((name, channels), lead_off) in ["Board", "Daisy"]
        .iter()
        .zip(sampler.channels.chunks(CHIP_CHANNELS))
        .zip(&sampler.lead_off)
    {
        text += &format!("\n{name} ADS Registers\n");
        let sets = Register::CHANNEL_SETS
            .into_iter()
            .zip(channels.iter().map(ChannelSettings::to_register));
        for (register, value) in [
            (Register::ID, CHIP_ID),
            (Register::CONFIG2, sampler.config2),
            (Register::LOFF, lead_off.loff),
            (Register::LOFF_SENSP, lead_off.positive),
            (Register::LOFF_SENSN, lead_off.negative),
        ]
        .into_iter()
        .chain(sets)
        {
            text += &format!("{register}, {:02X}, {value:02X}\n", register.address());
        }
    }
    text
}
