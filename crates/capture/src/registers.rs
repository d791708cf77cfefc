//! The registers of the Meower board's two chips, and what they mean in plain words.

use meower_wire::ChannelSettings;
use meower_wire::registers::{CHIP_CHANNELS, CHIP_ID, Register};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The master's and the slave's value of each register that is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Registers(BTreeMap<String, [u8; 2]>);

impl Registers {
    /// Whether none is known.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A register's values. One that is not known counts as it is after a boot.
    pub fn get(&self, register: Register) -> [u8; 2] {
        let known = self.0.get(&register.to_string());
        known.copied().unwrap_or(register.at_boot())
    }

    /// Notes a register's values.
    pub fn set(&mut self, register: Register, values: [u8; 2]) {
        self.0.insert(register.to_string(), values);
    }

    /// The registers that differ from `other`'s, in more than a rate, a channel's own settings or
    /// a reading.
    pub fn differing_from(&self, other: &Self) -> Vec<Register> {
        let differs = |&register: &Register| self.chips_unlike(other, register) != [false; 2];
        Register::all().filter(differs).collect()
    }

    /// A sentence for each register that is not as after a boot.
    pub fn changes(&self) -> Vec<String> {
        let changed = self.differing_from(&Self::default());
        changed
            .into_iter()
            .map(|register| self.explain(register))
            .collect()
    }

    /// Whether the master's and the slave's value differ from `other`'s in their [`free_bits`].
    fn chips_unlike(&self, other: &Self, register: Register) -> [bool; 2] {
        let [ours, theirs] = [self, other].map(|registers| registers.get(register));
        [0, 1].map(|chip| (ours[chip] ^ theirs[chip]) & free_bits(register) != 0)
    }

    fn explain(&self, register: Register) -> String {
        let values = self.get(register);
        let [master, slave] = [0, 1].map(|chip| explain_register(register, values[chip], chip));
        let of_mask = explain_mask(register, u16::from_le_bytes(values));
        let words = match (of_mask, self.chips_unlike(&Self::default(), register)) {
            (Some(words), _) => words,
            (None, [_, false]) => format!("{master} on CH0-CH7"),
            (None, [false, _]) => format!("{slave} on CH8-CH15"),
            _ if values[0] == values[1] => master,
            _ => format!("{master} on CH0-CH7; {slave} on CH8-CH15"),
        };
        let [now, at_boot] = [values, register.at_boot()].map(|values| match values {
            [master, slave] if master == slave => format!("{master:#04X}"),
            [master, slave] => format!("{master:#04X} {slave:#04X}"),
        });
        format!("{words} ({register} is {now}, not {at_boot})")
    }
}

/// The bits that can be written, and that are not among the settings of every recording.
fn free_bits(register: Register) -> u8 {
    match register {
        _ if register.is_read_only() || register.channel().is_some() => 0,
        // Not the rate, the bias electrode's status or the pins' levels.
        Register::CONFIG1 => 0xF8,
        Register::CONFIG3 => 0xFE,
        Register::GPIO => 0x0F,
        _ => 0xFF,
    }
}

/// As in `CH0-CH3, CH9`.
fn channel_list(mask: u16) -> String {
    let channels: Vec<_> = (0..u16::BITS).filter(|bit| mask >> bit & 1 == 1).collect();
    let name = |run: &[u32]| match run {
        [first, .., last] => format!("CH{first}-CH{last}"),
        _ => format!("CH{}", run[0]),
    };
    let runs: Vec<_> = channels.chunk_by(|a, b| a + 1 == *b).map(name).collect();
    if runs.is_empty() {
        "no channel".to_owned()
    } else {
        runs.join(", ")
    }
}

/// For the registers that have a bit for each channel.
fn explain_mask(register: Register, mask: u16) -> Option<String> {
    let words = match register {
        Register::BIAS_SENSP => "the bias drive is fed by the positive input of",
        Register::BIAS_SENSN => "the bias drive is fed by the negative input of",
        Register::LOFF_SENSP => "lead-off current flows through the positive input of",
        Register::LOFF_SENSN => "lead-off current flows through the negative input of",
        Register::LOFF_FLIP => "lead-off current is reversed on",
        Register::LOFF_STATP => "contact is lost at the positive input of",
        Register::LOFF_STATN => "contact is lost at the negative input of",
        _ => return None,
    };
    Some(format!("{words} {}", channel_list(mask)))
}

/// What a register's value means on the master (`chip` 0) or the slave (1).
pub fn explain_register(register: Register, value: u8, chip: usize) -> String {
    let bit = |number: u8, set: &'static str, clear: &'static str| {
        if value >> number & 1 == 1 { set } else { clear }
    };
    let first_channel = chip.min(1) * CHIP_CHANNELS;
    if let Some(words) = explain_mask(register, u16::from(value) << first_channel) {
        return words;
    }
    if let Some(channel) = register.channel().map(|index| first_channel + index) {
        let Some(ChannelSettings { gain, input, .. }) = ChannelSettings::from_register(value)
        else {
            return format!("CH{channel}, reserved gain code");
        };
        let power = bit(7, "powered down", "powered");
        let srb2 = bit(3, "on", "off");
        return format!("CH{channel}, gain {gain}, {input} input, SRB2 {srb2}, {power}");
    }
    match register {
        Register::ID if value == CHIP_ID => "an ADS1299 with 8 channels".to_owned(),
        Register::ID => "no ADS1299 with 8 channels, which gives 0x3E".to_owned(),
        Register::CONFIG1 => format!(
            "{}, {}, clock output {}",
            match value & 7 {
                7 => "reserved rate".to_owned(),
                code => format!("{} Hz", 16_000 >> code),
            },
            bit(6, "multiple readback", "daisy chain"),
            bit(5, "on", "off")
        ),
        Register::CONFIG2 => format!(
            "{} test signal, ±{} mV, {}",
            bit(4, "internal", "external"),
            bit(2, "3.75", "1.875"),
            ["0.977 Hz", "1.953 Hz", "reserved frequency", "DC"][usize::from(value & 3)]
        ),
        Register::CONFIG3 => format!(
            "{} reference, {} bias reference, bias amplifier {}{}{}",
            bit(7, "internal", "external"),
            bit(3, "internal", "external"),
            bit(2, "on", "off"),
            bit(4, ", bias measured", ""),
            bit(1, ", bias contact sensed", "")
        ),
        Register::LOFF => format!(
            "any lead-off current is {}, {}",
            ["6 nA", "24 nA", "6 µA", "24 µA"][usize::from(value >> 2 & 3)],
            ["DC", "at 7.8 Hz", "at 31.2 Hz", "at a quarter of the rate"][usize::from(value & 3)]
        ),
        Register::GPIO => format!(
            "general-purpose pins that are outputs: {}",
            4 - (value & 0x0F).count_ones()
        ),
        Register::MISC1 => bit(5, "SRB1 replaces every negative input", "SRB1 off").to_owned(),
        Register::CONFIG4 => format!(
            "{} conversion, lead-off comparators {}",
            bit(3, "single-shot", "continuous"),
            bit(1, "on", "off")
        ),
        _ => format!("reserved bits {value:08b}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_are_named_and_settings_and_readings_are_not() {
        let mut registers = Registers::default();
        for (register, values) in [
            (Register::CONFIG1, [0xB2, 0x92]),
            (Register::CONFIG2, [0xD4, 0xD1]),
            (Register::CONFIG3, [0xED, 0xE8]),
            (Register::CHANNEL_SETS[2], [0x65; 2]),
            (Register::LOFF_SENSN, [0b1100_0010, 1]),
            (Register::LOFF_STATN, [0xFF; 2]),
            (Register::GPIO, [0xAF; 2]),
            (Register::MISC1, [0x20; 2]),
        ] {
            registers.set(register, values);
        }
        let expected = [
            "internal test signal, ±1.875 mV, 1.953 Hz on CH8-CH15 (CONFIG2 is 0xD4 0xD1, not 0xD4)",
            "lead-off current flows through the negative input of CH1, CH6-CH8 (LOFF_SENSN is 0xC2 0x01, not 0x00)",
            "SRB1 replaces every negative input (MISC1 is 0x20, not 0x00)",
        ];
        assert_eq!(registers.changes(), expected);
    }
}
