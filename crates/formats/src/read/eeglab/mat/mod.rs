//! MATLAB's files.

mod hdf5;
mod level5;
mod value;

pub(super) use value::{Fields, Request, Value, field};

use meower_model::Result;

/// The versions that the last bytes of a header can state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    Level5 { is_big_endian: bool },
    Hdf5,
}

impl Version {
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head.get(124..128)? {
            b"\0\x01IM" => Some(Self::Level5 {
                is_big_endian: false,
            }),
            b"\x01\0MI" => Some(Self::Level5 {
                is_big_endian: true,
            }),
            b"\0\x02IM" | b"\x02\0MI" => Some(Self::Hdf5),
            _ => None,
        }
        .filter(|_| head[..4].is_ascii() && !head[..4].contains(&0))
    }

    /// The variables of a file of this version.
    pub(super) fn read(self, mut request: Request<'_>) -> Result<Fields> {
        match self {
            Self::Level5 { is_big_endian } => level5::read(&mut request, is_big_endian),
            Self::Hdf5 => hdf5::read(&mut request),
        }
    }
}
