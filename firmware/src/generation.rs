//! The ways in which builds of the stock firmware differ.

use meower_wire::{BEACON, Command, KEEP_ALIVE, OLD_BEACON, OLD_KEEP_ALIVE, Rate};

/// Which build of the stock firmware to behave as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Generation {
    /// Today's.
    #[default]
    Current,
    /// From the days after 2025-07-20: of `usr` it has only the rate and gain, and `spi` does not
    /// stop its stream.
    PartialUsr,
    /// The last before 2025-07-20: `floof`, no `usr`, today's beacon, 10 frames to a datagram.
    LateFloof,
    /// Earlier: `floof`, no `usr`, a one-byte beacon, 28 frames, and filters on at boot.
    Floof,
    /// Before 2025-07-13: like `Floof`, with a processing time where the timestamp should be.
    NoClock,
    /// From 24 and 25 July 2025: of `usr` it has only the rate and gain, and refuses the rest.
    StrictUsr,
}

impl Generation {
    /// Whether it is from before 2025-07-20. It then samples from boot, and `spi` does not stop it.
    pub const fn is_old(self) -> bool {
        !matches!(self, Self::Current | Self::PartialUsr | Self::StrictUsr)
    }

    pub(crate) const fn stops_for_spi(self) -> bool {
        matches!(self, Self::Current | Self::StrictUsr)
    }

    /// Whether it has the one-byte beacon, and its filters on at boot.
    pub(crate) const fn is_earliest(self) -> bool {
        matches!(self, Self::Floof | Self::NoClock)
    }

    /// The word that keeps its link alive.
    pub const fn keep_alive(self) -> &'static [u8] {
        if self.is_old() {
            OLD_KEEP_ALIVE
        } else {
            KEEP_ALIVE
        }
    }

    pub(crate) const fn beacon(self) -> &'static [u8] {
        if self.is_earliest() {
            OLD_BEACON
        } else {
            BEACON
        }
    }

    pub(crate) const fn frames_per_datagram(self, rate: Rate) -> usize {
        match self {
            Self::Current | Self::PartialUsr | Self::StrictUsr => rate.frames_per_datagram(),
            Self::LateFloof => 10,
            Self::Floof | Self::NoClock => 28,
        }
    }

    /// Whether it has a command. One that it lacks does nothing.
    pub(crate) const fn knows(self, command: &Command) -> bool {
        match self {
            Self::Current => true,
            Self::PartialUsr | Self::StrictUsr
                if matches!(command, Command::Rate(_) | Command::Gain(..)) =>
            {
                true
            }
            _ => !command.is_usr(),
        }
    }
}
