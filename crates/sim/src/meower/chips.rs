//! The digital half of two daisy-chained ADS1299s.

use meower_firmware::Bus;
use meower_wire::registers::{CHIP_CHANNELS, CHIP_ID, CONVERSION_BYTES, Register, opcode};
use meower_wire::{ChannelSettings, Chips, SIMULATOR_MARK, count_to_be_bytes};

/// The data sheet's register values after a reset.
const RESET_VALUES: [u8; Register::COUNT] = [
    CHIP_ID, 0x96, 0xC0, 0x60, 0, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0x61, 0, 0, 0, 0, 0, 0,
    0, 0x0F, 0, 0, 0,
];
const STATUS: [u8; 3] = [0xC0, 0, 0];

#[derive(Clone)]
pub(super) struct Chip {
    registers: [u8; Register::COUNT],
    conversion: [u8; CONVERSION_BYTES],
    reads_continuously: bool,
    pub(super) is_converting: bool,
    /// Whether it got a START since this was last cleared.
    pub(super) was_started: bool,
    /// Whether a register was written since this was last cleared.
    pub(super) was_changed: bool,
}

impl Default for Chip {
    fn default() -> Self {
        Self {
            registers: RESET_VALUES,
            conversion: [0; CONVERSION_BYTES],
            reads_continuously: true,
            is_converting: false,
            was_started: false,
            was_changed: true,
        }
    }
}

impl Chip {
    pub(super) fn register(&self, register: Register) -> u8 {
        self.registers[usize::from(register.address())]
    }

    /// The nominal rate in Hz. The chip has two more than the board uses.
    pub(super) fn rate(&self) -> f64 {
        f64::from(16_000 >> (self.register(Register::CONFIG1) & 0b111).min(6))
    }

    pub(super) fn channel(&self, lane: usize) -> ChannelSettings {
        ChannelSettings::from_register(self.register(Register::CHANNEL_SETS[lane]))
            .unwrap_or_default()
    }

    pub(super) fn latch(&mut self, counts: &[i32; CHIP_CHANNELS]) {
        let (words, _) = self.conversion.as_chunks_mut();
        words[0] = STATUS;
        for (word, &count) in words[1..].iter_mut().zip(counts) {
            *word = count_to_be_bytes(count);
        }
    }

    /// Takes one transfer in, and writes what the chip itself shifts out from its start.
    fn exchange(&mut self, input: &[u8], output: &mut [u8]) {
        let serves_registers = !self.reads_continuously;
        if self.reads_continuously {
            copy_what_fits(&self.conversion, output);
        }
        let mut place = 0;
        while let Some(skipped) = input.iter().skip(place).position(|&byte| byte != 0) {
            let byte = input[place + skipped];
            place += skipped + 1;
            match (byte, byte & opcode::KIND_MASK) {
                (opcode::RESET, _) => *self = Self::default(),
                (opcode::START, _) => (self.is_converting, self.was_started) = (true, true),
                (opcode::STOP, _) => self.is_converting = false,
                (opcode::RDATAC, _) => self.reads_continuously = true,
                (opcode::SDATAC, _) => self.reads_continuously = false,
                (opcode::RDATA, _) if serves_registers => {
                    copy_what_fits(
                        &self.conversion,
                        output.get_mut(place..).unwrap_or_default(),
                    );
                }
                (_, kind @ (opcode::RREG | opcode::WREG)) => {
                    let count = input
                        .get(place)
                        .map_or(0, |more| usize::from(more & 0x1F) + 1);
                    let registers = Register::all().skip(usize::from(byte - kind));
                    let values = place + 1..place + 1 + count;
                    place = values.end;
                    for (register, at) in registers.zip(values).filter(|_| serves_registers) {
                        match (kind, input.get(at), output.get_mut(at)) {
                            (opcode::RREG, _, Some(value)) => *value = self.register(register),
                            (opcode::WREG, Some(&value), _) if !register.is_read_only() => {
                                self.registers[usize::from(register.address())] = value;
                                self.was_changed = true;
                            }
                            _ => {}
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

fn copy_what_fits(from: &[u8], to: &mut [u8]) {
    let length = from.len().min(to.len());
    to[..length].copy_from_slice(&from[..length]);
}

#[derive(Default)]
pub(super) struct Chain {
    /// The master and the slave.
    pub(super) chips: [Chip; 2],
    input: Vec<u8>,
}

impl Bus for Chain {
    /// Only the master's output reaches the bus. The slave's passes through it, 27 bytes late.
    fn transfer(&mut self, selected: Chips, bytes: &mut [u8]) {
        self.input.clear();
        self.input.extend_from_slice(bytes);
        bytes.fill(0);
        let [master, slave] = &mut self.chips;
        let (first, rest) = bytes.split_at_mut(bytes.len().min(CONVERSION_BYTES));
        match selected {
            Chips::Master => return master.exchange(&self.input, first),
            Chips::Slave => return slave.exchange(&self.input, &mut []),
            Chips::Both => {}
        }
        slave.exchange(&self.input, rest);
        master.exchange(&self.input, first);
        if self.input.first() == Some(&opcode::RREG)
            && self.input[1..].iter().all(|&byte| byte == 0)
            && rest.len() == 3 + SIMULATOR_MARK.len()
        {
            rest[3..].copy_from_slice(SIMULATOR_MARK);
        }
    }
}
