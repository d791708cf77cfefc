//! One pass over a recording that finds the eyes piece by piece, and stores their courses.
//!
//! Each piece is fitted on its own, so the cleaning follows electrodes that change over a night.

use super::{
    events::{JOINED_SECONDS, Watch},
    marks::Marks,
    piece::Piece,
    places::{Electrode, Place},
    sources::{MOST_SOURCES, Sources},
    subtract::{Eyes, Stored},
};
use crate::{
    holes::Holes,
    ranges::{common, indices, length, touching, union, widened},
    stage::{rows::covariance, slow::Ticks},
};
use itertools::Itertools;
use meower_model::{EyeRemoval, Recording, Removed, Result, Spool, for_each_ordered_on};
use std::{collections::BTreeSet, ops::Range};

const PIECE_SECONDS: f64 = 90.0;
/// A piece is read with so much more on each side, which its lowest octaves need.
const MARGIN_SECONDS: f64 = 6.0;
/// It fades into the next one over twice this time.
const FADE_SECONDS: f64 = 0.5;
/// The steps at the ends of a gap reach this far into the signal.
const GAP_SECONDS: f64 = 0.3;
/// All threads together work on at most this many channels, or else on one piece.
const MOST_CHANNELS_AT_ONCE: usize = 96;

/// What a piece holds in its own ticks.
#[derive(Default)]
struct Tally {
    watched: BTreeSet<usize>,
    events: u64,
    changed: u64,
    /// For each channel, the sum of the squares of what is taken from it.
    squares: Vec<f64>,
}

/// Its stored form, still without its place in the store, and the frames of that.
type Found = (Stored, Vec<[f32; MOST_SOURCES]>);

struct Survey<'a> {
    input: &'a Recording,
    electrodes: &'a [Electrode],
    ticks: &'a Ticks,
    /// The ticks that hold no signal, or that the user called bad.
    unusable: Vec<Range<u64>>,
}

impl Survey<'_> {
    fn around(&self, own: &Range<u64>, seconds: f64) -> Range<u64> {
        let wide = widened(own, self.ticks.in_seconds(seconds) as u64);
        common(&wide, &(0..self.ticks.count()))
    }

    fn look_at(&self, own: Range<u64>) -> Result<(Tally, Option<Found>)> {
        let mut tally = Tally::default();
        let read = self.around(&own, MARGIN_SECONDS);
        let count = length(&read) as usize;
        let within = |run: &Range<u64>| run.start.saturating_sub(read.start)..run.end - read.start;
        let unusable = Marks::new(touching(&self.unusable, &read).iter().map(within), count);
        let usable = Marks::new([within(&read)], count).without(&unusable);
        if usable.runs.is_empty() {
            return Ok((tally, None));
        }
        let channels = Vec::from_iter(self.electrodes.iter().map(|own| own.channel));
        let rows = self.ticks.read(self.input, &channels, read.clone())?;
        let Some(piece) = Piece::new(self.ticks, self.electrodes, rows, usable) else {
            return Ok((tally, None));
        };
        let watch = Watch::of(&piece);
        tally.watched = watch
            .watched()
            .map(|row| piece.electrodes[row].channel)
            .collect();
        let Some(sources) = Sources::find(&piece, &watch) else {
            return Ok((tally, None));
        };
        let found = self.stored(&piece, &sources, &own, read.start);
        let inner = within(&own);
        let events = sources
            .events
            .widened(self.ticks.in_seconds(JOINED_SECONDS));
        tally.events = events
            .runs
            .iter()
            .filter(|run| inner.contains(&run.start))
            .count() as u64;
        let changed = sources.changed.runs.iter();
        tally.changed = changed.map(|run| length(&common(run, &inner))).sum();
        let products = covariance(&sources.courses, indices(&inner, 0, 1)) * length(&inner) as f64;
        let squares = |pattern: &[f32; MOST_SOURCES]| {
            let pairs = (0..products.nrows()).cartesian_product(0..products.ncols());
            let term = |(one, other): (usize, usize)| {
                f64::from(pattern[one] * pattern[other]) * products[(one, other)]
            };
            pairs.map(term).sum()
        };
        tally.squares = found.0.patterns.iter().map(squares).collect();
        Ok((tally, Some(found)))
    }

    /// `origin` is the first tick of the `piece`.
    fn stored(&self, piece: &Piece, sources: &Sources, own: &Range<u64>, origin: u64) -> Found {
        let mut patterns = vec![[0.0; MOST_SOURCES]; self.input.description().channels.len()];
        // EOG is there to show the eyes, so it keeps them.
        for row in piece.rows_at(|place| place != Place::Eog) {
            let parts = &mut patterns[piece.electrodes[row].channel];
            for (part, pattern) in parts.iter_mut().zip(&sources.patterns) {
                *part = pattern[row] as f32;
            }
        }
        let ticks = self.around(own, FADE_SECONDS);
        let frame = |tick: u64| {
            let ramp = |along: u64, half: u64| ((along as f32 + 0.5) / (2 * half) as f32).min(1.0);
            let fade = ramp(tick - ticks.start, own.start - ticks.start)
                * ramp(ticks.end - 1 - tick, ticks.end - own.end);
            let mut frame = [0.0; MOST_SOURCES];
            for (value, course) in frame.iter_mut().zip(&sources.courses) {
                *value = fade * course[(tick - origin) as usize];
            }
            frame
        };
        let frames = ticks.clone().map(frame).collect();
        let stored = Stored {
            ticks,
            first_frame: 0,
            patterns,
        };
        (stored, frames)
    }
}

/// What is to be taken out, and the same for the user.
pub(super) fn survey(input: &Recording, electrodes: &[Electrode]) -> Result<(Eyes, EyeRemoval)> {
    let description = input.description();
    let ticks = Ticks::of(description);
    let count = ticks.count();
    let holes = Holes::of(description).long.into_iter();
    let holes =
        holes.map(|hole| widened(&ticks.covering(&hole), ticks.in_seconds(GAP_SECONDS) as u64));
    let marked = description.bad_stretches().into_iter();
    let survey = Survey {
        input,
        electrodes,
        ticks: &ticks,
        unusable: union(
            holes.chain(marked.map(|run| ticks.covering(&run))),
            &(0..count),
        ),
    };
    let piece_count = ((description.seconds() / PIECE_SECONDS).round() as u64).max(1);
    let borders = (0..=piece_count).map(|at| at * count / piece_count);
    let mut total = Tally {
        squares: vec![0.0; description.channels.len()],
        ..Tally::default()
    };
    let mut pieces = Vec::new();
    let mut spool = Spool::new(0, MOST_SOURCES)?;
    let mut spooled = 0;
    for_each_ordered_on(
        (MOST_CHANNELS_AT_ONCE / electrodes.len()).clamp(1, description.most_threads()),
        borders.tuple_windows(),
        |_: &mut (), (start, end)| survey.look_at(start..end),
        |(tally, found)| {
            total.watched.extend(tally.watched);
            total.events += tally.events;
            total.changed += tally.changed;
            for (sum, squares) in total.squares.iter_mut().zip(tally.squares) {
                *sum += squares;
            }
            if let Some((mut piece, frames)) = found {
                piece.first_frame = spooled;
                pieces.push(piece);
                for frame in frames {
                    spooled = spool.push(&[], &frame)? + 1;
                }
            }
            Ok(())
        },
    )?;
    let label = |channel: usize| description.channels[channel].label.clone();
    let received = (description.frames() as f64 / ticks.step as f64).max(1.0);
    let eeg = electrodes.iter().filter(|own| own.place != Place::Eog);
    let removed = eeg.map(|own| Removed {
        label: label(own.channel),
        removed_uv: (total.squares[own.channel].max(0.0) / received).sqrt(),
    });
    let all = electrodes.iter().map(|own| own.channel);
    let removal = EyeRemoval {
        watched: all
            .filter(|channel| total.watched.contains(channel))
            .map(label)
            .collect(),
        events: total.events,
        changed: (total.changed as f64 / received).min(1.0),
        channels: removed.collect(),
    };
    let eyes = Eyes {
        ticks,
        pieces,
        courses: Box::new(spool.finish()?),
    };
    Ok((eyes, removal))
}
