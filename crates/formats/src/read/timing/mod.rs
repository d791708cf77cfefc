//! Weighs what a header, a counter and the times say about the rate and about loss.
//!
//! A row that came twice counts once. The counter gives the least loss that explains it, the times
//! add what it cannot show and strike out what they rule out, and the rate is the header's unless
//! the times overrule it. A serial board's rows are heard in the same way, and then placed as its
//! packets are in a capture.

mod counter;
mod jumps;
mod pace;
mod places;
mod rate;
mod repeats;

pub(super) use counter::{Counting, Tracker, Turns};
pub(super) use places::Places;
pub(super) use rate::{Claims, Rates, Shown};
pub(super) use repeats::Repeats;

use super::tally;
use jumps::Jumps;
use meower_model::{Description, FrameStore, Result, Spool, notice, ranges::touching, split};

/// A row and its time, as two words each.
const WORDS: usize = 4;

/// Collects what each row says about its place in time.
pub(super) struct Witnesses {
    counting: Option<Counting>,
    tracker: Option<Tracker>,
    times: Spool,
    timed_rows: u64,
}

impl Witnesses {
    pub(super) fn new(counting: Option<Counting>) -> Result<Self> {
        Ok(Self {
            counting,
            tracker: counting.map(Tracker::new),
            times: Spool::new(WORDS, 0)?,
            timed_rows: 0,
        })
    }

    pub(super) fn add(&mut self, row: u64, counter: Option<i64>, nanos: Option<i64>) -> Result<()> {
        if let Some((tracker, counter)) = self.tracker.as_mut().zip(counter) {
            tracker.push(row, counter);
        }
        if let Some(nanos) = nanos {
            let words =
                [row.cast_signed(), nanos].map(|value| [(value >> 32) as i32, value as i32]);
            self.times.push(words.as_flattened(), &[])?;
            self.timed_rows += 1;
        }
        Ok(())
    }

    /// Holds the counter and the times against each other. `claimed_rate` serves only where the
    /// times are too coarse to show a pace.
    pub(super) fn hear(self, claimed_rate: Option<f64>) -> Result<Evidence> {
        let turns = self.tracker.map(Tracker::finish).unwrap_or_default();
        // A column that never wraps and never skips only numbers the rows.
        let counting = self.counting.filter(|counting| {
            counting.wrap.is_some() || !turns.skips.is_empty() || self.timed_rows == 0
        });
        let times = Box::new(self.times.finish()?);
        let mut jumps = Jumps::new(claimed_rate, counting);
        let mut skips = turns.skips.iter().peekable();
        let mut skipped = 0_u64;
        read_times(&*times, self.timed_rows, |row, nanos| {
            while let Some(skip) = skips.next_if(|skip| skip.row <= row) {
                skipped = (skipped + skip.frames.cast_unsigned()).min(places::MOST_SHIFT);
            }
            jumps.push(row, skipped, nanos);
        })?;
        jumps.finish();
        Ok(Evidence {
            turns,
            jumps,
            times,
            timed_rows: self.timed_rows,
        })
    }
}

fn read_times(store: &dyn FrameStore, count: u64, mut take: impl FnMut(u64, i64)) -> Result<()> {
    let joined = |high: i32, low: i32| i64::from(high) << 32 | i64::from(low.cast_unsigned());
    for part in split(0..count, 4096) {
        let mut words = vec![[0; WORDS]; (part.end - part.start) as usize];
        store.read(part, words.as_flattened_mut(), &mut [])?;
        for [row_high, row_low, high, low] in words {
            take(joined(row_high, row_low).cast_unsigned(), joined(high, low));
        }
    }
    Ok(())
}

/// What the counter and the times show together.
pub(super) struct Evidence {
    turns: Turns,
    pub jumps: Jumps,
    times: Box<dyn FrameStore>,
    timed_rows: u64,
}

impl Evidence {
    pub(super) fn shown(&self) -> Option<Shown> {
        self.jumps.rate()
    }

    /// Whether each row has a time of its own, so that one missing row shows.
    pub(super) fn has_even_times(&self) -> bool {
        self.jumps.pace.is_some_and(|pace| pace.is_even)
    }

    /// How far a time usually is from where it should be, in seconds.
    pub(super) fn scatter(&self) -> f64 {
        self.jumps.pace.map_or(0.0, |pace| pace.scatter)
    }

    /// The first row at which the times went back, and how often they did.
    pub(super) fn setbacks(&self) -> Option<(u64, u64)> {
        self.jumps.setbacks
    }

    /// Whether a row's time was too far from the others to be used.
    pub(super) fn is_stray(&self, row: u64) -> bool {
        !touching(&self.jumps.strays, &(row..row + 1)).is_empty()
    }

    /// Gives each row that has a sound time to `take`, with that time.
    pub(super) fn each_time(&self, mut take: impl FnMut(u64, i64)) -> Result<()> {
        read_times(&*self.times, self.timed_rows, |row, nanos| {
            if !self.is_stray(row) {
                take(row, nanos);
            }
        })
    }

    /// A sender that stamps by its own unsteady loop has hiccups, in which no sample is lost.
    pub(super) fn excuse_hiccups(&mut self) {
        const LONGEST_HICCUP: f64 = 0.1;
        if let Some(pace) = self.jumps.pace
            && pace.scatter > pace.period / 2.0
            && pace.packet_rows.is_none()
        {
            let is_real = |frames: i64| frames.abs() as f64 * pace.period > LONGEST_HICCUP;
            self.jumps.found.retain(|jump| is_real(jump.frames));
        }
    }

    /// Notes the gaps, and what could not be seen or believed, in a description that has its rate.
    /// `are_numbered` says that the rows' own numbers show loss.
    pub(super) fn place(&self, description: &mut Description, are_numbered: bool) -> Places {
        let jumps = &self.jumps;
        let warnings = &mut description.warnings;
        description.hides_loss =
            !(are_numbered || jumps.counting.is_some() || self.has_even_times());
        if let Some(pace) = jumps.pace.filter(|_| description.hides_loss) {
            warnings.push(notice!("loss_hidden", "its times are rounded or uneven, so the rows are taken as evenly spaced, and a gap of under {:.2} s cannot be found",
                pace.shortest_gap));
        }
        let what = "rows with the time of the row before but other values, each kept as a sample";
        warnings.extend(tally("times_repeated", what, jumps.repeated_times));
        let what = "times that lie far from those around them, and were not used";
        warnings.extend(tally("times_wild", what, jumps.wild_times));
        warnings.extend(self.turns.warning());
        Places::noting_gaps([&self.turns.skips[..], &jumps.found].concat(), description)
    }
}
