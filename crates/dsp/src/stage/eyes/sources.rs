//! The eyes as a few sources, each with a pattern over the head and a course in time.
//!
//! The patterns are the directions in which the events have more power than the time between them
//! (Somers, Francart and Bertrand 2018). The courses come from a Wiener filter for each octave.

use super::{
    events::Watch,
    marks::Marks,
    piece::{OCTAVES, Piece},
};
use crate::stage::{
    rows::{blurred, calm_size, combined, covariance, mixed},
    slow::Rows,
};
use itertools::{Itertools, izip};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// The lids, and the two directions of gaze.
pub(super) const MOST_SOURCES: usize = 3;
/// A source has this many times more power in the events than between them.
const LEAST_GAIN: f64 = 4.5;
/// A later source that is this many times larger afar than near the eyes is something else.
const MOST_AFAR: f64 = 3.0;
/// Seconds on each side of an event: those that the patterns are learnt from, those that are not
/// calm, those that say nothing about drift, and those that are cleaned.
const LEARNT_SECONDS: f64 = 0.2;
const UNCALM_SECONDS: f64 = 0.7;
const DRIFTLESS_SECONDS: f64 = 0.9;
const CLEANED_SECONDS: f64 = 1.5;
/// If blinks leave under this share of a piece calm, what lies close to them has to do.
const LEAST_CALM: f64 = 0.2;
const CLOSE_SECONDS: f64 = 0.15;
const FEWEST_CALM_SECONDS: f64 = 1.0;
/// A deflection of this many times an electrode's calm size is no calm signal.
const WILD: f32 = 10.0;
/// A smaller event has this many times the calm size of a source, and at most this share of its
/// power does not fit the patterns.
const FAINT_EVENT: f32 = 4.0;
const MOST_MISFIT: f64 = 0.35;
/// What does not fit must also be no more than this many times the calm power, or this share. A slow
/// wave of sleep has more.
const LIKELY_MISFIT: (f64, f64) = (4.0, 0.08);
/// Each electrode is taken to have this share of its power, and these µV², as noise of its own.
/// That keeps copies of a channel and an average reference from making the matrices singular.
const OWN_NOISE: (f64, f64) = (0.003, 1e-4);
/// So many times a source's calm power is left in the signal.
const SPARED: f32 = 0.8;
/// The eyes have little in the highest octaves, where alpha lies. Those are cleaned only within so many
/// seconds of an event, and spare more.
const HIGH_OCTAVES: usize = 2;
const HIGH_SECONDS: f64 = 0.25;
const HIGH_SPARED: f32 = 1.4;
/// The levels of smoothing that fade the cleaning in and out, over about a quarter of a second.
const FADE_LEVELS: usize = 3;

pub(super) struct Sources {
    /// Each has the µV that one unit of its source gives each row of the piece.
    pub patterns: Vec<DVector<f64>>,
    pub courses: Rows,
    pub events: Marks,
    /// Where the courses are not zero.
    pub changed: Marks,
}

fn factorized(mut covariance: DMatrix<f64>) -> Option<Cholesky<f64, Dyn>> {
    for at in 0..covariance.nrows() {
        covariance[(at, at)] += OWN_NOISE.0 * covariance[(at, at)] + OWN_NOISE.1;
    }
    covariance.cholesky()
}

fn calm_ticks(piece: &Piece, events: &Marks) -> Option<Marks> {
    let wild = izip!(&piece.deflections, &piece.sizes)
        .flat_map(|(row, size)| row.iter().positions(move |value| value.abs() > WILD * size));
    let disturbed = Marks::at(wild, piece.length()).with(events);
    let beyond = |seconds| {
        let near = disturbed.widened(piece.ticks.in_seconds(seconds));
        piece.usable.without(&near)
    };
    let mut calm = beyond(UNCALM_SECONDS);
    if (calm.count() as f64) < LEAST_CALM * piece.usable.count() as f64 {
        calm = beyond(CLOSE_SECONDS);
    }
    (calm.count() >= piece.ticks.in_seconds(FEWEST_CALM_SECONDS)).then_some(calm)
}

/// What is known of the eyes in a piece.
struct Fit<'a> {
    piece: &'a Piece<'a>,
    calm: Marks,
    /// The covariance of the calm deflections.
    background: DMatrix<f64>,
    patterns: Vec<DVector<f64>>,
    /// The patterns, each electrode's part divided by its calm power.
    weighted: Vec<DVector<f64>>,
}

impl<'a> Fit<'a> {
    fn new(piece: &'a Piece<'a>, watch: &Watch, events: &Marks) -> Option<Self> {
        let calm = calm_ticks(piece, events)?;
        let background = covariance(&piece.deflections, calm.every(2));
        let learnt = events.widened(piece.ticks.in_seconds(LEARNT_SECONDS));
        let during = covariance(&piece.deflections, learnt.ticks());
        let root = factorized(background.clone())?.unpack();
        let half = root.solve_lower_triangular(&during)?;
        let eigen = root
            .solve_lower_triangular(&half.transpose())?
            .symmetric_eigen();
        let gains = &eigen.eigenvalues;
        let strong = (0..gains.len()).filter(|&at| gains[at] > LEAST_GAIN);
        let mut patterns = Vec::<DVector<f64>>::new();
        for at in strong.sorted_by(|&one, &other| gains[other].total_cmp(&gains[one])) {
            let pattern = &root * eigen.eigenvectors.column(at);
            let largest = |rows: &[usize]| {
                let sizes = rows.iter().map(|&row| pattern[row].abs());
                sizes.fold(0.0, f64::max)
            };
            let is_near = largest(&watch.far) < MOST_AFAR * largest(&watch.near);
            if patterns.is_empty() || (is_near && patterns.len() < MOST_SOURCES) {
                patterns.push(pattern);
            }
        }
        let powers = background.diagonal().add_scalar(OWN_NOISE.1);
        let weighted = patterns
            .iter()
            .map(|pattern| pattern.component_div(&powers));
        let weighted = weighted.collect();
        (!patterns.is_empty()).then_some(Self {
            piece,
            calm,
            background,
            weighted,
            patterns,
        })
    }

    /// Each source in `rows`, with as little as can be of signals that have this covariance, and the
    /// power of what is left of those.
    fn unmixed(&self, rows: &Rows, others: DMatrix<f64>) -> Option<(Rows, DVector<f64>)> {
        let patterns = DMatrix::from_columns(&self.patterns);
        let whitened = factorized(others)?.solve(&patterns);
        let errors = patterns.tr_mul(&whitened).try_inverse()?;
        let filters = whitened * &errors;
        let columns = filters.column_iter();
        let sources = columns.map(|filter| mixed(rows, filter.iter().copied()));
        Some((sources.collect(), errors.diagonal()))
    }

    /// The events that were too small or too lopsided to be found without the patterns.
    fn faint_events(&self) -> Option<Marks> {
        let rows = &self.piece.deflections;
        let (sources, _) = self.unmixed(rows, self.background.clone())?;
        let limit = |source: &Vec<f32>| FAINT_EVENT * calm_size(source, self.calm.every(4));
        let limits = Vec::from_iter(sources.iter().map(limit));
        let is_large = |tick: &usize| {
            izip!(&sources, &limits).any(|(source, limit)| source[*tick].abs() > *limit)
        };
        let fits = |&tick: &usize| {
            let mut all = 0.0;
            let mut misfit = 0.0;
            for (at, row) in rows.iter().enumerate() {
                let parts = izip!(&self.patterns, &sources);
                let parts = parts.map(|(pattern, source)| pattern[at] * f64::from(source[tick]));
                let value = f64::from(row[tick]);
                all += value.powi(2) / self.background[(at, at)];
                misfit += (value - parts.sum::<f64>()).powi(2) / self.background[(at, at)];
            }
            let likely = (LIKELY_MISFIT.0 * rows.len() as f64).max(LIKELY_MISFIT.1 * all);
            misfit < likely.min(MOST_MISFIT * all)
        };
        let found = self.piece.usable.ticks().filter(is_large).filter(fits);
        Some(Marks::at(found, self.piece.length()))
    }

    /// The eyes' part of one octave.
    fn in_octave(&self, rows: &Rows, level: usize) -> Option<Rows> {
        let mut others = covariance(rows, self.calm.every(2.max(1 << level >> 1)));
        // A low octave has few independent samples, so it borrows from the deflections.
        let doubt = (rows.len() << level) as f64 / self.calm.count() as f64;
        others += &self.background * (doubt * others.trace() / self.background.trace());
        let (mut sources, errors) = self.unmixed(rows, others)?;
        let locally = |row: Vec<f32>| blurred(row, 0..(level + 1).clamp(3, OCTAVES));
        for (source, &error) in sources.iter_mut().zip(&errors) {
            let spared = error as f32
                * if level < HIGH_OCTAVES {
                    HIGH_SPARED
                } else {
                    SPARED
                };
            let powers = locally(source.iter().map(|value| value * value).collect());
            for (value, power) in source.iter_mut().zip(powers) {
                *value *= 1.0 - spared / power.max(spared);
            }
        }
        // A jump of one electrode leaks into the sources, and would be spread over the others. So
        // nothing is subtracted that would leave the head with more power than it had.
        let mut agreement = vec![0.0; self.piece.length()];
        let mut power = agreement.clone();
        for (source, weighted) in izip!(&sources, &self.weighted) {
            let seen = mixed(rows, weighted.iter().copied());
            let made = mixed(&sources, self.patterns.iter().map(|own| own.dot(weighted)));
            for (agreement, power, value, seen, made) in
                izip!(&mut agreement, &mut power, source, seen, made)
            {
                *agreement += value * seen;
                *power += value * made;
            }
        }
        let share =
            |agreement: f32, power: f32| (2.0 * agreement / power.max(1e-9)).clamp(0.0, 1.0);
        let shares = combined(&locally(agreement), &locally(power), share);
        let limited = |source: &Vec<f32>| combined(source, &shares, |value, share| value * share);
        Some(sources.iter().map(limited).collect())
    }
}

impl Sources {
    /// `None` if the piece shows no eyes.
    pub(super) fn find(piece: &Piece, watch: &Watch) -> Option<Self> {
        let plain = watch.events()?;
        let fit = Fit::new(piece, watch, &plain)?;
        let events = plain.with(&fit.faint_events()?);
        let around = |seconds| events.widened(piece.ticks.in_seconds(seconds));
        let gate_of = |open: &Marks| {
            let mut gate = vec![0.0; piece.length()];
            open.ticks().for_each(|tick| gate[tick] = 1.0);
            blurred(gate, 0..FADE_LEVELS)
        };
        let brief = gate_of(&around(HIGH_SECONDS));
        let mut courses = vec![vec![0.0; piece.length()]; fit.patterns.len()];
        for (level, rows) in piece.octaves.iter().enumerate() {
            for (course, part) in izip!(&mut courses, fit.in_octave(rows, level)?) {
                *course = combined(course, &part, |sum, value| sum + value);
                if level + 1 == HIGH_OCTAVES {
                    *course = combined(course, &brief, |value, gate| value * gate);
                }
            }
        }
        let cleaned = around(CLEANED_SECONDS).within(&piece.usable);
        let gate = gate_of(&cleaned);
        let lowest = piece.below_octaves(&around(DRIFTLESS_SECONDS));
        for (course, lowest) in izip!(&mut courses, fit.in_octave(&lowest, OCTAVES)?) {
            // What the eyes have down there is no larger than the rest of them. More is drift.
            let limits = blurred(course.iter().map(|value| value.abs()).collect(), 0..OCTAVES);
            for (sum, value, limit, gate) in izip!(course, lowest, limits, &gate) {
                *sum = (*sum + value.min(limit.abs()).max(-limit.abs())) * gate;
            }
        }
        Some(Self {
            patterns: fit.patterns,
            courses,
            changed: cleaned.widened((2 << FADE_LEVELS) - 2),
            events,
        })
    }
}
