//! A Ganglion's packet numbers, which BrainFlow and the GUI from version 5 give to two rows each.

/// The packets of one turn. Their numbers are 100 higher while the accelerometer is off.
const PACKETS: u8 = 100;

/// Turns packet numbers into a counter of rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packets {
    /// Up to firmware 2, each turn opens with packet 0, which has a single uncompressed sample.
    has_opening: bool,
    last: Option<u8>,
}

impl Packets {
    /// From the first rows. `None` if those are not numbered in pairs.
    pub(super) fn of(numbers: &[f64]) -> Option<Self> {
        let runs = Vec::from_iter(numbers.chunk_by(|one, other| one == other));
        let pairs = runs.iter().filter(|run| run.len() >= 2).count();
        let singles = runs.iter().filter(|run| run.len() == 1).count();
        let has_opening = runs[..runs.len().saturating_sub(1)]
            .iter()
            .any(|run| run[0] == 200.0 || (run[0] == 0.0 && run.len() == 1));
        (pairs > singles).then_some(Self {
            has_opening,
            last: None,
        })
    }

    /// How many values the counter of rows takes.
    pub(super) fn counter_values(self) -> u16 {
        u16::from(2 * PACKETS + u8::from(self.has_opening))
    }

    pub(super) fn counter(&mut self, number: u8) -> u8 {
        let second = u8::from(self.last.replace(number) == Some(number));
        match number {
            0 if self.has_opening => 0,
            _ if self.has_opening => 2 * ((number - 1) % PACKETS) + 1 + second,
            _ => 2 * (number % PACKETS) + second,
        }
    }
}
