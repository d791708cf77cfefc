//! What a run does to the chips beyond its settings, and what it leaves behind.

use meower_capture::Registers;
use meower_wire::registers::Register;
use meower_wire::{ChannelSettings, Input};

/// 6 nA at 31.2 Hz. A person is attached, so no other current is ever chosen.
const LOFF_FOR_IMPEDANCE: u8 = 0x02;
/// The bit of LOFF that turns nanoamperes into microamperes.
const MICROAMPERES: u8 = 0x08;
pub(crate) const LEAD_OFF_SWITCHES: [Register; 2] = [Register::LOFF_SENSP, Register::LOFF_SENSN];
const BIAS_SWITCHES: [Register; 2] = [Register::BIAS_SENSP, Register::BIAS_SENSN];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Registers stay as the user, or other software, left them, but for a lead-off current.
    #[default]
    Recording,
    /// It needs every register at its default.
    Check,
    /// Likewise, with lead-off current through the electrodes.
    Impedance,
}

/// What a run does to the chips beyond its settings.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(crate) purpose: Purpose,
    /// The channels, counted from 0, that feed the bias drive. Without it the board's choice stays.
    pub bias: Option<Vec<usize>>,
    /// Whether to return those of a Meower board's registers that no setting covers to their
    /// defaults. Otherwise they stay, and a notice names those that differ.
    pub restore_registers: bool,
    /// Whether a lead-off current that a Meower board was found with stays on. Otherwise it is off
    /// while the board is recorded.
    pub keep_lead_off: bool,
}

pub(crate) fn is_on_electrode(channel: &ChannelSettings) -> bool {
    channel.powered && channel.input == Input::Normal
}

fn has_current(registers: &Registers) -> bool {
    let is_on = |&register: &Register| registers.get(register) != [0; 2];
    LEAD_OFF_SWITCHES.iter().any(is_on)
}

pub(crate) fn is_strong(registers: &Registers) -> bool {
    let chips = registers.get(Register::LOFF);
    chips.iter().any(|value| value & MICROAMPERES != 0)
}

fn end_current(registers: &mut Registers) {
    for register in LEAD_OFF_SWITCHES.into_iter().chain([Register::LOFF]) {
        registers.set(register, register.at_boot());
    }
}

impl Plan {
    /// Whether the board was found with a current that this recording must not have: it would put
    /// a tone or an offset into the signal.
    pub(crate) fn suspends_current(&self, found: &Registers) -> bool {
        let is_plain = self.purpose == Purpose::Recording && !self.restore_registers;
        is_plain && !self.keep_lead_off && has_current(found)
    }

    /// Unless the user chose, all do that can, as on a Cyton.
    pub(crate) fn feeds_bias(&self, index: usize, channel: &ChannelSettings) -> bool {
        is_on_electrode(channel)
            && self
                .bias
                .as_ref()
                .is_none_or(|chosen| chosen.contains(&index))
    }

    /// Whether current flows through a channel's positive and its negative input. With SRB2 the
    /// positive one is the common reference, where the currents of all channels would add up.
    pub(crate) fn lead_off(&self, channel: &ChannelSettings) -> [bool; 2] {
        let flows = self.purpose == Purpose::Impedance && is_on_electrode(channel);
        [flows && !channel.srb2, flows]
    }

    /// A Meower board's registers during the run, given those that it was found with.
    pub(crate) fn during(&self, found: &Registers, channels: &[ChannelSettings]) -> Registers {
        let mask = |is_set: &dyn Fn(usize) -> bool| {
            let set = (0..channels.len()).filter(|&index| is_set(index));
            set.fold(0_u16, |mask, index| mask | 1 << index)
                .to_le_bytes()
        };
        let mut registers = found.clone();
        if self.restore_registers || self.purpose != Purpose::Recording {
            restore(&mut registers);
        }
        if self.suspends_current(found) {
            end_current(&mut registers);
        }
        if self.bias.is_some() {
            for register in BIAS_SWITCHES {
                registers.set(
                    register,
                    mask(&|index| self.feeds_bias(index, &channels[index])),
                );
            }
        }
        if self.purpose == Purpose::Impedance {
            registers.set(Register::LOFF, [LOFF_FOR_IMPEDANCE; 2]);
            for (side, register) in LEAD_OFF_SWITCHES.into_iter().enumerate() {
                registers.set(
                    register,
                    mask(&|index| self.lead_off(&channels[index])[side]),
                );
            }
        }
        registers
    }

    /// Its registers when the run is over.
    pub(crate) fn afterwards(&self, found: &Registers) -> Registers {
        let mut registers = found.clone();
        if self.restore_registers {
            restore(&mut registers);
        }
        // A person is attached, so microamperes are never switched on again.
        let was_off = self.purpose == Purpose::Check || self.suspends_current(found);
        if self.purpose == Purpose::Impedance || (was_off && is_strong(found)) {
            end_current(&mut registers);
        }
        registers
    }
}

fn restore(registers: &mut Registers) {
    const RATE_BITS: u8 = 0b111;
    for register in registers.differing_from(&Registers::default()) {
        let mut values = register.at_boot();
        let found = registers.get(register);
        if register == Register::CONFIG1 {
            values = [0, 1].map(|chip| values[chip] & !RATE_BITS | found[chip] & RATE_BITS);
        }
        registers.set(register, values);
    }
}
