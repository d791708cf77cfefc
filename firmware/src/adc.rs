//! The driver for two daisy-chained ADS1299s.

use core::convert::Infallible;
use embedded_hal::{digital::OutputPin, spi::SpiBus};
use meower_wire::registers::{CHIP_CHANNELS, CONVERSION_BYTES, Register, opcode};
use meower_wire::{CHANNELS, ChannelSettings, Chips, Rate, SpiTransfer, count_from_be_bytes};

const EACH_CHIP: [Chips; 2] = [Chips::Master, Chips::Slave];

/// Two ADS1299s on one bus in SPI mode 1, each with a chip select of its own.
///
/// It takes the bus and not two `SpiDevice`s, because reading the chain selects both at once.
pub struct Adc<Bus, Pin> {
    bus: Bus,
    selects: [Pin; 2],
}

impl<Bus: SpiBus, Pin: OutputPin<Error = Infallible>> Adc<Bus, Pin> {
    /// Takes the bus, and the active-low chip selects of the master and the slave.
    pub fn new(bus: Bus, selects: [Pin; 2]) -> Self {
        Self { bus, selects }
    }

    /// Replaces `bytes` with what the chips shift out while they take them in.
    pub(crate) fn transfer(&mut self, chips: Chips, bytes: &mut [u8]) -> Result<(), Bus::Error> {
        for chip in chips.indices() {
            let Ok(()) = self.selects[chip].set_low();
        }
        let result = self
            .bus
            .transfer_in_place(bytes)
            .and_then(|()| self.bus.flush());
        for chip in chips.indices() {
            let Ok(()) = self.selects[chip].set_high();
        }
        result
    }

    fn send(&mut self, opcodes: [u8; 2]) -> Result<(), Bus::Error> {
        opcodes
            .into_iter()
            .try_for_each(|opcode| self.transfer(Chips::Both, &mut [opcode]))
    }

    fn write(&mut self, chip: usize, register: Register, value: u8) -> Result<(), Bus::Error> {
        let mut bytes = [opcode::WREG | register.address(), 0, value];
        self.transfer(EACH_CHIP[chip], &mut bytes)
    }

    /// Reads both chips' values. While they run, these are bytes of a conversion instead.
    fn read(&mut self, register: Register) -> Result<[u8; 2], Bus::Error> {
        let mut bytes = [0; 3 + CONVERSION_BYTES];
        bytes[0] = opcode::RREG | register.address();
        self.transfer(Chips::Both, &mut bytes)?;
        Ok(SpiTransfer::read_values(&bytes).unwrap_or_default())
    }

    /// Stops the chips and gives them the board's defaults.
    pub(crate) fn reset(&mut self) -> Result<(), Bus::Error> {
        self.send([opcode::RESET, opcode::SDATAC])?;
        for chip in Chips::Both.indices() {
            let configs = [Register::CONFIG1, Register::CONFIG2, Register::CONFIG3];
            for register in configs.into_iter().chain(Register::CHANNEL_SETS) {
                self.write(chip, register, register.at_boot()[chip])?;
            }
        }
        Ok(())
    }

    /// Starts conversions, and returns the rate that it read beforehand.
    pub(crate) fn start(&mut self) -> Result<Rate, Bus::Error> {
        let [config1, _] = self.read(Register::CONFIG1)?;
        self.send([opcode::START, opcode::RDATAC])?;
        Ok(Rate::from_config1(config1).unwrap_or_default())
    }

    pub(crate) fn stop(&mut self) -> Result<(), Bus::Error> {
        self.send([opcode::SDATAC, opcode::STOP])
    }

    pub(crate) fn set_rate(&mut self, rate: Rate) -> Result<(), Bus::Error> {
        let mut values = self.read(Register::CONFIG1)?.into_iter().enumerate();
        values.try_for_each(|(chip, value)| {
            self.write(chip, Register::CONFIG1, rate.to_config1(value))
        })
    }

    pub(crate) fn channel(&mut self, channel: usize) -> Result<ChannelSettings, Bus::Error> {
        let values = self.read(Register::CHANNEL_SETS[channel % CHIP_CHANNELS])?;
        Ok(ChannelSettings::from_register(values[channel / CHIP_CHANNELS]).unwrap_or_default())
    }

    pub(crate) fn set_channel(
        &mut self,
        channel: usize,
        settings: ChannelSettings,
    ) -> Result<(), Bus::Error> {
        let register = Register::CHANNEL_SETS[channel % CHIP_CHANNELS];
        self.write(channel / CHIP_CHANNELS, register, settings.to_register())
    }

    /// Reads the latest conversion, without the chips' status words.
    pub(crate) fn read_conversion(&mut self) -> Result<[i32; CHANNELS], Bus::Error> {
        let mut words = [[0; 3]; 2 * (1 + CHIP_CHANNELS)];
        self.transfer(Chips::Both, words.as_flattened_mut())?;
        Ok(core::array::from_fn(|channel| {
            count_from_be_bytes(words[channel + 1 + channel / CHIP_CHANNELS])
        }))
    }
}
