//! The driver for two daisy-chained ADS1299s.

use meower_wire::registers::{CHIP_CHANNELS, CONVERSION_BYTES, Register, opcode};
use meower_wire::{CHANNELS, ChannelSettings, Chips, Rate, SpiTransfer, count_from_be_bytes};

const EACH_CHIP: [Chips; 2] = [Chips::Master, Chips::Slave];

/// Two ADS1299s on one bus in SPI mode 1, each with a chip select of its own.
///
/// They are not two devices, because reading the chain selects both at once.
pub trait Bus {
    /// Selects `chips`, and replaces `bytes` with what they shift out while they take them in.
    fn transfer(&mut self, chips: Chips, bytes: &mut [u8]);
}

impl<Chain: Bus> Adc for Chain {}

/// What the firmware does with the chips.
pub(crate) trait Adc: Bus {
    fn send(&mut self, opcodes: [u8; 2]) {
        for opcode in opcodes {
            self.transfer(Chips::Both, &mut [opcode]);
        }
    }

    fn write(&mut self, chip: usize, register: Register, value: u8) {
        let mut bytes = [opcode::WREG | register.address(), 0, value];
        self.transfer(EACH_CHIP[chip], &mut bytes);
    }

    /// Reads both chips' values. While they run, these are bytes of a conversion instead.
    fn read(&mut self, register: Register) -> [u8; 2] {
        let mut bytes = [0; 3 + CONVERSION_BYTES];
        bytes[0] = opcode::RREG | register.address();
        self.transfer(Chips::Both, &mut bytes);
        SpiTransfer::read_values(&bytes).unwrap_or_default()
    }

    /// Stops the chips and gives them the board's defaults.
    fn reset(&mut self) {
        self.send([opcode::RESET, opcode::SDATAC]);
        for chip in Chips::Both.indices() {
            let configs = [Register::CONFIG1, Register::CONFIG2, Register::CONFIG3];
            for register in configs.into_iter().chain(Register::CHANNEL_SETS) {
                self.write(chip, register, register.at_boot()[chip]);
            }
        }
    }

    /// Starts conversions, and returns the rate that it read beforehand.
    fn start(&mut self) -> Rate {
        let [config1, _] = self.read(Register::CONFIG1);
        self.send([opcode::START, opcode::RDATAC]);
        Rate::from_config1(config1).unwrap_or_default()
    }

    fn stop(&mut self) {
        self.send([opcode::SDATAC, opcode::STOP]);
    }

    fn set_rate(&mut self, rate: Rate) {
        for (chip, value) in self.read(Register::CONFIG1).into_iter().enumerate() {
            self.write(chip, Register::CONFIG1, rate.to_config1(value));
        }
    }

    fn channel(&mut self, channel: usize) -> ChannelSettings {
        let values = self.read(Register::CHANNEL_SETS[channel % CHIP_CHANNELS]);
        ChannelSettings::from_register(values[channel / CHIP_CHANNELS]).unwrap_or_default()
    }

    fn set_channel(&mut self, channel: usize, settings: ChannelSettings) {
        let register = Register::CHANNEL_SETS[channel % CHIP_CHANNELS];
        self.write(channel / CHIP_CHANNELS, register, settings.to_register());
    }

    /// Reads the latest conversion, without the chips' status words.
    fn read_conversion(&mut self) -> [i32; CHANNELS] {
        let mut words = [[0; 3]; 2 * (1 + CHIP_CHANNELS)];
        self.transfer(Chips::Both, words.as_flattened_mut());
        core::array::from_fn(|channel| {
            count_from_be_bytes(words[channel + 1 + channel / CHIP_CHANNELS])
        })
    }
}
