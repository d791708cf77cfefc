//! What is known of a frame's place in time, and how its board counts.

/// What came with one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arrival {
    /// The packet counter.
    pub counter: u8,
    /// When the host got it, in nanoseconds since 1970. That may be long after it was sampled.
    pub time: Option<i64>,
    /// Whether streaming was started anew since the frame before.
    pub after_start: bool,
    /// Whether all its counts are zero.
    pub(super) blank: bool,
    /// Whether its two packets came so far apart that they may be of different counter wraps.
    pub(super) torn: bool,
}

impl Arrival {
    /// A frame in the middle of a run.
    pub fn new(counter: u8, time: Option<i64>) -> Self {
        Self {
            counter,
            time,
            ..Self::default()
        }
    }

    /// As three words, for a [`Spool`](meower_model::Spool).
    pub(super) fn to_words(self) -> [i32; 3] {
        let flags = [self.time.is_some(), self.after_start, self.blank, self.torn];
        let flags = flags
            .iter()
            .fold(0, |bits, &flag| bits << 1 | i32::from(flag));
        let time = self.time.unwrap_or(0);
        [
            flags << 8 | i32::from(self.counter),
            (time >> 32) as i32,
            time as i32,
        ]
    }

    pub(super) fn from_words([first, high, low]: [i32; 3]) -> Self {
        let flag = |bit: u32| first >> (8 + bit) & 1 == 1;
        Self {
            counter: first as u8,
            time: flag(3).then_some(i64::from(high) << 32 | i64::from(low.cast_unsigned())),
            after_start: flag(2),
            blank: flag(1),
            torn: flag(0),
        }
    }
}

/// What a board's counter says about loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    /// It counts conversions, so it shows all loss but whole wraps.
    Conversions,
    /// It counts packets sent, so only the host's clock shows conversions that were skipped.
    Packets,
    /// It counts packets that are not evenly spaced, so the clock shows only outages.
    UnevenPackets,
}

/// How to number a board's frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Numbering {
    /// Frames a second, nominally.
    pub rate: f64,
    /// What the counter counts.
    pub counter: Counter,
    /// How many values the counter takes: 256, or 201 for a Ganglion.
    pub counter_values: u16,
    /// Whether a frame is two packets, as with a Daisy, so that the counter steps by 2.
    pub paired: bool,
    /// After a pause of more seconds than this, the frames make a recording of their own.
    pub longest_pause: f64,
}

impl Numbering {
    /// One packet to a frame, and pauses of up to a day.
    pub fn new(rate: f64, counter: Counter) -> Self {
        Self {
            rate,
            counter,
            counter_values: 256,
            paired: false,
            longest_pause: 86_400.0,
        }
    }

    /// How many frames one turn of the counter takes.
    pub(super) fn wrap(&self) -> i64 {
        i64::from(self.counter_values.max(2)) >> u8::from(self.paired)
    }

    /// The frames from one counter value to another, going forward.
    pub(super) fn step(&self, from: u8, to: u8) -> i64 {
        let values = self.counter_values.max(2).into();
        (i64::from(to) - i64::from(from)).rem_euclid(values) >> u8::from(self.paired)
    }
}

/// The seconds from one time to another.
pub(super) fn seconds(from: i64, to: i64) -> f64 {
    to.saturating_sub(from) as f64 / 1e9
}
