//! The commands of Lucid Candy's binary sketch, and its one reply.

/// What a Lucid Candy board says about itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LucidInfo {
    /// How many channels it has.
    pub channels: u8,
    /// The ADS1299's registers CONFIG1 to CONFIG3.
    pub config: [u8; 3],
    /// Whether its self-test passed.
    pub passed: bool,
}

impl LucidInfo {
    /// The length of the reply, which is also its first byte.
    pub const BYTES: usize = 6;
    /// The command that asks for it.
    pub const ASK: u8 = 0x00;
    /// The command that starts frames.
    pub const START: u8 = 0x01;
    /// The command that stops frames.
    pub const STOP: u8 = 0x02;

    /// The reply of a healthy board with the stock firmware.
    pub const fn stock(channels: u8) -> Self {
        Self {
            channels,
            config: [0x94, 0xD3, 0xEC],
            passed: true,
        }
    }

    /// Decodes the reply at the start of `bytes`, if there is one.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match *bytes.first_chunk()? {
            [6, channels @ (4 | 6 | 8 | 16 | 24), a, b, c, test @ (0 | 1)] => Some(Self {
                channels,
                config: [a, b, c],
                passed: test == 1,
            }),
            _ => None,
        }
    }

    /// Encodes the reply.
    pub const fn to_bytes(&self) -> [u8; Self::BYTES] {
        let [a, b, c] = self.config;
        [6, self.channels, a, b, c, self.passed as u8]
    }
}
