//! A serial board's bytes decoded as they come.

use super::{
    Arrival, SerialAux,
    flow::Flow,
    scan::{Collector, Scan, Section},
    sleeps::Sleeps,
    timeline::{Part, Timeline},
};
use crate::facts::Facts;
use crate::placed::{Decoded, Handover, Placed, RECENT_PLACEMENTS, keep_last};
use meower_capture::Message;
use meower_model::{Description, OpenOptions, Result, stored::tidy};
use std::path::Path;

/// A board without a rate is watched for so long, to tell how many frames it sends.
const RATE_SECONDS: f64 = 2.0;

struct LiveFrames {
    flow: Flow,
    handover: Handover,
    /// Those that the timeline has not had yet.
    arrivals: Vec<Arrival>,
    timeline: Option<Timeline>,
}

impl Collector for LiveFrames {
    fn new(channels: usize) -> Result<Self> {
        Ok(Self {
            flow: Flow::default(),
            handover: Handover::new(channels),
            arrivals: Vec::new(),
            timeline: None,
        })
    }

    fn push(&mut self, counts: &[i32], _: SerialAux, arrival: Arrival) -> Result<()> {
        self.arrivals.push(self.flow.note(counts, arrival));
        self.handover.push(counts);
        Ok(())
    }

    fn frames(&self) -> u64 {
        self.flow.frames
    }
}

impl Section<LiveFrames> {
    /// The parts as they would be if no more frames came. There are none until the rate is known.
    fn parts_so_far(&mut self, facts: &Facts, sleeps: &mut Sleeps, is_whole: bool) -> Vec<Placed> {
        let board = self.stream.board;
        let frames = &mut self.frames;
        let seen = frames.flow.packet_rate();
        let seen = seen.filter(|&(_, seconds)| seconds >= RATE_SECONDS || is_whole);
        let Some(rate) = board
            .rate
            .or(seen.map(|(rate, _)| rate.round().clamp(1.0, 1e6)))
        else {
            return Vec::new();
        };
        let begin = || Timeline::new(board.numbering(rate));
        let timeline = frames.timeline.get_or_insert_with(begin);
        for mut arrival in frames.arrivals.drain(..) {
            sleeps.correct(&mut arrival, facts);
            timeline.push(arrival);
        }
        let mut copy = timeline.clone();
        timeline.forget_past();
        copy.finish();
        let slept = sleeps.before(i64::MAX);
        let placed = |mut part: Part| {
            tidy(&mut part.placements);
            Placed {
                rate: copy.numbering.rate,
                not_signal: frames.flow.not_signal(&part, &copy.numbering),
                clock: part.envelope.clock().map(|clock| clock.shifted(-slept)),
                placements: part.placements,
            }
        };
        let parts = copy.parts.into_iter().map(placed).collect();
        keep_last(&mut frames.flow.with_status_word, RECENT_PLACEMENTS);
        parts
    }

    fn take(
        &mut self,
        facts: &Facts,
        path: &Path,
        sleeps: &mut Sleeps,
        is_whole: bool,
    ) -> Vec<Decoded> {
        let parts = self.parts_so_far(facts, sleeps, is_whole);
        if parts.is_empty() {
            return Vec::new();
        }
        // The channels are described afterwards, since that takes the whole section.
        let of_rate = |index: usize| Description {
            nominal_rate: parts[index].rate,
            ..Description::default()
        };
        let mut all = self.frames.handover.take(&parts, is_whole, of_rate);
        for description in all.iter_mut().flat_map(|decoded| &mut decoded.description) {
            *description = Description {
                nominal_rate: description.nominal_rate,
                ..self.describe(facts, path, &OpenOptions::default())
            };
        }
        all
    }
}

pub(crate) struct LiveSerial {
    scan: Scan<LiveFrames>,
    sleeps: Sleeps,
}

impl LiveSerial {
    pub(crate) fn new(facts: &Facts, path: &Path, is_midway: bool) -> Self {
        let mut scan = Scan::new(facts, path, None);
        scan.was_started |= is_midway;
        Self {
            scan,
            sleeps: Sleeps::default(),
        }
    }

    pub(crate) fn handle(&mut self, message: &Message<'_>) -> Result<()> {
        self.scan.handle(message)
    }

    pub(crate) fn skip(&mut self) -> Result<()> {
        self.scan.skip()
    }

    pub(crate) fn take(&mut self, facts: &Facts, is_last: bool) -> Vec<Decoded> {
        let Self { scan, sleeps } = self;
        let mut all = Vec::new();
        if !scan.was_started {
            return all;
        }
        if is_last {
            // Its only error is for too many sections, and these do not pile up.
            scan.close_section().ok();
        }
        for mut section in scan.done.drain(..) {
            all.extend(section.take(facts, &scan.path, sleeps, true));
        }
        if let Some(section) = &mut scan.current {
            all.extend(section.take(facts, &scan.path, sleeps, false));
        }
        all
    }
}
