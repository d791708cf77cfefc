//! Hands over each frame once, at the place that a timeline gives it as soon as it has come.
//!
//! A timeline may change its mind when it has seen more. What has been handed over stands, so later
//! frames are numbered from the newest of those.

use meower_model::{
    Clock, Description, Marker, Placement,
    ranges::{indices, touching},
};
use std::{collections::VecDeque, ops::Range, time::Duration};

/// A duplicate's original is among so many of the latest placements.
pub(crate) const RECENT_PLACEMENTS: usize = 256;
/// The arrivals of so many seconds tie a board's clock to the host's.
pub(crate) const RECENT_SECONDS: usize = 32;
/// No timeline holds back more frames than this.
const KEPT_FRAMES: usize = 1024;

pub(crate) fn keep_last<T>(items: &mut Vec<T>, count: usize) {
    items.drain(..items.len().saturating_sub(count));
}

/// A part, as a timeline sees it by now.
pub(crate) struct Placed {
    pub rate: f64,
    /// In time order, with no sample twice.
    pub placements: Vec<Placement>,
    pub not_signal: Vec<Range<u64>>,
    /// Its newest samples against the clock on which messages are stamped.
    pub clock: Option<Clock>,
}

impl Placed {
    fn sample_of(&self, stored: u64) -> Option<u64> {
        let holds =
            |placed: &&Placement| (placed.stored..placed.stored + placed.frames).contains(&stored);
        let placed = self.placements.iter().rfind(holds)?;
        Some(placed.sample + (stored - placed.stored))
    }

    /// Frames that hold no signal wait for the next that does, whose value they get.
    fn end_of_signal(&self) -> u64 {
        let mut end = self.placements.last().map_or(0, Placement::end);
        for range in self.not_signal.iter().rev() {
            if range.end >= end {
                end = end.min(range.start);
            }
        }
        end
    }
}

/// The next frames of a recording that is going on. There is at least one.
#[derive(Debug, Default)]
pub struct Decoded {
    /// If they begin a part, its channels and its rate.
    pub description: Option<Description>,
    /// Their counts, frame after frame.
    pub counts: Vec<i32>,
    /// Where the frames of `counts` belong, in time order. Samples between them were lost.
    pub placements: Vec<Placement>,
    /// Those among them that hold no signal.
    pub not_signal: Vec<Range<u64>>,
    /// The markers that they have reached.
    pub markers: Vec<Marker>,
    /// The times of the newest samples.
    pub clock: Option<Clock>,
    /// For how long the network had held the newest up, where the board's timestamps show that.
    pub delay: Duration,
}

impl Decoded {
    /// The sample after its last.
    pub fn end(&self) -> u64 {
        self.placements.last().map_or(0, Placement::end)
    }
}

/// The frame that was handed over last.
#[derive(Clone, Copy, Debug)]
struct Newest {
    stored: u64,
    sample: u64,
    rate: f64,
}

/// The latest frames in their order of arrival, and which of them have been handed over.
#[derive(Debug)]
pub(crate) struct Handover {
    channels: usize,
    /// The number of the first frame in `counts`.
    first: u64,
    counts: VecDeque<i32>,
    newest: Option<Newest>,
}

impl Handover {
    pub(crate) fn new(channels: usize) -> Self {
        Self {
            channels,
            first: 0,
            counts: VecDeque::new(),
            newest: None,
        }
    }

    pub(crate) fn push(&mut self, frame: &[i32]) {
        self.counts.extend(frame);
    }

    /// What is new in `parts`. `describe` is asked about each that begins, by its index. If the
    /// parts `are_whole`, nothing is held back.
    pub(crate) fn take(
        &mut self,
        parts: &[Placed],
        are_whole: bool,
        describe: impl Fn(usize) -> Description,
    ) -> Vec<Decoded> {
        let place_in = |(index, part): (usize, &Placed)| {
            let newest = self.newest.filter(|newest| newest.rate == part.rate)?;
            Some((index, part.sample_of(newest.stored)?))
        };
        let continued = parts.iter().enumerate().find_map(place_in);
        let mut all = Vec::new();
        for (index, part) in parts
            .iter()
            .enumerate()
            .skip(continued.map_or(0, |place| place.0))
        {
            let newest_sample = continued
                .filter(|place| place.0 == index)
                .map(|place| place.1);
            let is_whole = are_whole || index + 1 < parts.len();
            if let Some(mut decoded) = self.take_from(part, newest_sample, is_whole) {
                decoded.description = newest_sample.is_none().then(|| describe(index));
                all.push(decoded);
            }
        }
        let surplus = (self.counts.len() / self.channels).saturating_sub(KEPT_FRAMES);
        self.counts.drain(..surplus * self.channels);
        self.first += surplus as u64;
        all
    }

    /// `newest_sample` is where the part has the frame that was handed over last, if it has that.
    fn take_from(
        &mut self,
        part: &Placed,
        newest_sample: Option<u64>,
        is_whole: bool,
    ) -> Option<Decoded> {
        let mut wanted = 0..if is_whole {
            u64::MAX
        } else {
            part.end_of_signal()
        };
        let mut first_stored = self.first;
        let mut shift = 0;
        match (self.newest, newest_sample) {
            (Some(newest), Some(sample)) => {
                wanted.start = sample + 1;
                shift = newest.sample.cast_signed() - sample.cast_signed();
            }
            (Some(newest), None) => first_stored = first_stored.max(newest.stored + 1),
            (None, _) => {}
        }
        let renumbered = |sample: u64| sample.saturating_add_signed(shift);
        let mut decoded = Decoded::default();
        for placed in &part.placements {
            let forgotten = first_stored.saturating_sub(placed.stored);
            let samples = wanted.start.max(placed.sample + forgotten)..wanted.end.min(placed.end());
            if samples.is_empty() {
                continue;
            }
            let frames = samples.end - samples.start;
            let stored = placed.stored + (samples.start - placed.sample);
            decoded.placements.push(Placement {
                stored: (decoded.counts.len() / self.channels) as u64,
                sample: renumbered(samples.start),
                frames,
            });
            let own = indices(&(stored..stored + frames), self.first, self.channels);
            decoded.counts.extend(self.counts.range(own));
            for range in touching(&part.not_signal, &samples) {
                let start = range.start.max(samples.start);
                let end = range.end.min(samples.end);
                decoded.not_signal.push(renumbered(start)..renumbered(end));
            }
            self.newest = Some(Newest {
                stored: stored + frames - 1,
                sample: renumbered(samples.end - 1),
                rate: part.rate,
            });
        }
        let ends = [decoded.placements.first()?.sample, decoded.end()];
        decoded.clock = part.clock.as_ref().and_then(|clock| {
            let point = |sample: u64| {
                (
                    sample as f64,
                    clock.nanos_at(sample.saturating_add_signed(-shift)),
                )
            };
            // Over a second at least, so that its slope holds for the samples around them too.
            let second_before = ends[0].saturating_sub(part.rate as u64);
            let points = [second_before, ends[1]].map(point);
            let rate =
                (points[1].0 - points[0].0) * 1e9 / (points[1].1 - points[0].1).max(1) as f64;
            Clock::through(points, rate)
        });
        Some(decoded)
    }
}
