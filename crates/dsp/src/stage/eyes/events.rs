//! Finding blinks and eye movements: deflections that are large at the eyes and small elsewhere.

use super::{marks::Marks, piece::Piece, places::Place};
use crate::{
    lanes::dot,
    stage::rows::{combined, mixed},
};
use itertools::{Itertools, chain};
use meower_model::{median, quantile};

/// How many times its calm size a deflection must be, and how many make it unmistakable.
const LARGE: f32 = 4.2;
const UNMISTAKABLE: f32 = 8.0;
/// However calm a head is, its calm size counts as this many µV.
const LEAST_SIZE: f32 = 7.0;
/// A piece needs so many events, unless one is unmistakable.
const FEWEST_EVENTS: usize = 3;
/// One electrode alone may as well be moving, so it needs more, and larger ones.
const FEWEST_ALONE: usize = 5;
const LARGE_ALONE: f32 = 6.0;
/// Deflections this many seconds apart, or twice that, are one event.
pub(super) const JOINED_SECONDS: f64 = 0.2;
/// An event's spread over the head is judged by so many seconds on each side of a tick.
const SHAPE_SECONDS: f64 = 0.3;
/// The least that the weaker eye has of the stronger: in a blink, and in a look to the side.
const BALANCE_UP: f32 = 0.5;
const BALANCE_ASIDE: f32 = 0.3;
/// The most that the median electrode far from the eyes has of the largest one near them.
const MOST_AFAR: f32 = 0.42;
/// The same for the second largest afar, and for the mean of the row F. The brain's slow waves
/// fall off less steeply than that.
const MOST_NEXT: f32 = 0.5;
const MOST_BEHIND_FOREHEAD: f32 = 0.75;
/// With the reference on the forehead, the far electrodes differ by under this share of a blink.
const MOST_SPREAD: f32 = 0.15;
/// In head radii: electrodes whose places differ by under this much to the front are abreast,
/// and those that lie further to a side see a look that way.
const ABREAST: f64 = 0.15;
const ASIDE: f64 = 0.25;
/// A heartbeat or a jump has over this share of its deflection in the highest octave.
const SHARP: f32 = 0.4;

/// A row near the eyes, with its place in head radii.
struct Located {
    row: usize,
    right: f64,
    front: f64,
}

/// The rows of a piece, by how they see the eyes.
pub(super) struct Watch<'a> {
    piece: &'a Piece<'a>,
    pub near: Vec<usize>,
    pub far: Vec<usize>,
    /// One or two that are nearest to the eyes.
    foremost: Vec<usize>,
    /// Those that are near, but lie behind the foremost.
    behind: Vec<usize>,
    /// The leftmost and the rightmost.
    sides: Option<[usize; 2]>,
    eog: Vec<usize>,
    has_places: bool,
}

/// Ticks at which a signal is large, each with how many times its calm size it is.
type Hits = Vec<(usize, f32)>;

impl<'a> Watch<'a> {
    pub(super) fn of(piece: &'a Piece<'a>) -> Self {
        let eog = piece.rows_at(|place| place == Place::Eog);
        let located = piece.electrodes.iter().enumerate();
        let located = located.filter_map(|(row, electrode)| match electrode.place {
            Place::Near { right, front } => Some(Located { row, right, front }),
            _ => None,
        });
        let located =
            Vec::from_iter(located.sorted_by(|one, other| other.front.total_cmp(&one.front)));
        let is_abreast = |own: &&Located| own.front > located[0].front - ABREAST;
        let (abreast, behind): (Vec<&Located>, Vec<_>) = located.iter().partition(is_abreast);
        let by_side = located
            .iter()
            .minmax_by(|one, other| one.right.total_cmp(&other.right));
        let sides = by_side.into_option();
        let sides = sides.filter(|(left, right)| left.right < -ASIDE && right.right > ASIDE);
        let has_places = !located.is_empty() || !eog.is_empty();
        let mut foremost = Vec::from_iter(abreast.iter().take(2).map(|own| own.row));
        if !has_places {
            foremost = blinking_most(piece);
        }
        let near = located.iter().map(|own| own.row);
        let near = Vec::from_iter(chain(near, chain(&eog, &foremost).copied()).unique());
        let rows = 0..piece.electrodes.len();
        Self {
            piece,
            far: rows.filter(|row| !near.contains(row)).collect(),
            near,
            foremost,
            behind: behind.iter().map(|own| own.row).collect(),
            sides: sides.map(|(left, right)| [left.row, right.row]),
            eog,
            has_places,
        }
    }

    /// The rows in which events are looked for.
    pub(super) fn watched(&self) -> impl Iterator<Item = usize> {
        chain(
            &self.foremost,
            chain(self.sides.iter().flatten(), &self.eog),
        )
        .copied()
    }

    /// The ticks of the events, unless those are too few to be sure of.
    pub(super) fn events(&self) -> Option<Marks> {
        let rows = &self.piece.deflections;
        let mut hits = self.common_blinks();
        if let [first, second] = self.foremost[..] {
            hits.extend(self.hits_of_both(
                [&rows[first], &rows[second]],
                BALANCE_UP,
                Self::is_of_eyes,
            ));
        }
        if let Some([left, right]) = self.sides {
            let turned = Vec::from_iter(rows[right].iter().map(|value| -value));
            hits.extend(self.hits_of_both(
                [&rows[left], &turned],
                BALANCE_ASIDE,
                Self::is_confined,
            ));
        }
        let alone = |row: &usize, times: f32| {
            let mut hits = self.hits(&rows[*row], times);
            hits.retain(|hit| self.is_of_eyes(&self.shape(&rows[*row], hit.0)));
            hits
        };
        let only = self.foremost.iter().filter(|_| self.foremost.len() == 1);
        hits.extend(chain(&self.eog, only).flat_map(|row| alone(row, LARGE)));
        let is_unmistakable = hits.iter().any(|hit| hit.1 > UNMISTAKABLE);
        let fewest = if is_unmistakable { 1 } else { FEWEST_EVENTS };
        // The other electrode of the pair may be spoilt.
        let mut singles = self.foremost.iter().map(|row| alone(row, LARGE_ALONE));
        self.at_least(fewest, &hits)
            .or_else(|| singles.find_map(|hits| self.at_least(FEWEST_ALONE, &hits)))
    }

    fn at_least(&self, fewest: usize, hits: &Hits) -> Option<Marks> {
        let marks = Marks::at(hits.iter().map(|hit| hit.0), self.piece.length());
        let events = marks.widened(self.piece.ticks.in_seconds(JOINED_SECONDS));
        (events.runs.len() >= fewest).then_some(marks)
    }

    fn hits(&self, signal: &[f32], times: f32) -> Hits {
        let size = self.piece.calm_size(signal).max(LEAST_SIZE);
        let ticks = self.piece.usable.ticks();
        let large = ticks.filter(|&tick| signal[tick].abs() > times * size);
        Vec::from_iter(large.map(|tick| (tick, signal[tick].abs() / size)))
    }

    /// Both eyes move together, and a loose electrode moves alone.
    fn hits_of_both(
        &self,
        [first, second]: [&[f32]; 2],
        balance: f32,
        has_shape: fn(&Self, &[f32]) -> bool,
    ) -> Hits {
        let mean = combined(first, second, f32::midpoint);
        let mut hits = self.hits(&mean, LARGE);
        hits.retain(|&(tick, _)| {
            (balance..1.0 / balance).contains(&(first[tick] / second[tick]))
                && has_shape(self, &self.shape(&mean, tick))
        });
        hits
    }

    /// A reference on the forehead gives a blink alike to all the electrodes that lie far from it.
    fn common_blinks(&self) -> Hits {
        if self.far.len() < 2 || self.foremost.is_empty() || !self.has_places {
            return Hits::new();
        }
        let rows = &self.piece.deflections;
        let mean = |some: &[usize]| {
            let weight = |row| f64::from(some.contains(&row)) / some.len() as f64;
            mixed(rows, (0..rows.len()).map(weight))
        };
        let afar = mean(&self.far);
        let ahead = mean(&self.foremost);
        let contrast = combined(&afar, &ahead, |afar, ahead| afar - ahead);
        let mut hits = self.hits(&contrast, LARGE);
        hits.retain(|&(tick, _)| {
            let squares = self
                .far
                .iter()
                .map(|&row| (rows[row][tick] - afar[tick]).powi(2));
            let spread = (squares.sum::<f32>() / self.far.len() as f32).sqrt();
            afar[tick].abs() > MOST_AFAR * ahead[tick].abs()
                && spread < MOST_SPREAD * contrast[tick].abs()
                && self.is_alike_on_both_sides(tick, contrast[tick])
        });
        hits
    }

    fn is_alike_on_both_sides(&self, tick: usize, blink: f32) -> bool {
        let [first, last] = [0, self.foremost.len() - 1].map(|at| self.foremost[at]);
        let rows = &self.piece.deflections;
        (rows[first][tick] - rows[last][tick]).abs() < BALANCE_UP * blink.abs()
    }

    /// How much each row has of what `signal` does around a tick. The tick alone has too much brain.
    fn shape(&self, signal: &[f32], tick: usize) -> Vec<f32> {
        let reach = self.piece.ticks.in_seconds(SHAPE_SECONDS);
        let around = tick.saturating_sub(reach)..signal.len().min(tick + reach + 1);
        let share = |row: &Vec<f32>| dot(&row[around.clone()], &signal[around.clone()]).abs();
        self.piece.deflections.iter().map(share).collect()
    }

    fn largest_near(&self, shape: &[f32]) -> f32 {
        self.near.iter().map(|&row| shape[row]).fold(0.0, f32::max)
    }

    /// Whether most of the head has little of a deflection.
    fn is_confined(&self, shape: &[f32]) -> bool {
        let afar = median(self.far.iter().map(|&row| shape[row])).unwrap_or_default();
        (afar as f32) < MOST_AFAR * self.largest_near(shape)
    }

    /// Whether it also falls off steeply behind the forehead, as far as the places tell.
    fn is_of_eyes(&self, shape: &[f32]) -> bool {
        let largest = self.largest_near(shape);
        let high = self
            .far
            .iter()
            .filter(|&&row| shape[row] > MOST_NEXT * largest);
        let behind: f32 = self.behind.iter().map(|&row| shape[row]).sum();
        let is_steep = high.count() <= usize::from(self.far.len() > 3)
            && behind <= MOST_BEHIND_FOREHEAD * largest * self.behind.len() as f32;
        (is_steep || !self.has_places) && self.is_confined(shape)
    }
}

/// Where labels do not tell: the one or two rows in which smooth, confined deflections are largest.
fn blinking_most(piece: &Piece) -> Vec<usize> {
    let rows = &piece.deflections;
    let reach = piece.ticks.in_seconds(JOINED_SECONDS);
    let largest_around = |row: &[f32], tick: usize, reach: usize| {
        let around = &row[tick.saturating_sub(reach)..row.len().min(tick + reach + 1)];
        around.iter().map(|value| value.abs()).fold(0.0, f32::max)
    };
    let votes = |own: usize| {
        let least = LARGE * piece.sizes[own].max(LEAST_SIZE);
        let vote = |tick: usize| {
            let size = rows[own][tick].abs();
            if size < least || size < largest_around(&rows[own], tick, reach) {
                return 0;
            }
            let all = rows.iter().map(|row| row[tick].abs());
            let usual = quantile(all.clone(), 0.49).unwrap_or_default() as f32;
            if usual > MOST_AFAR * size || size < MOST_BEHIND_FOREHEAD * all.fold(0.0, f32::max) {
                return 0;
            }
            let is_sharp = largest_around(&piece.octaves[0][own], tick, reach / 4) > SHARP * size;
            if is_sharp { -2 } else { 1 }
        };
        (piece.usable.ticks().map(vote).sum::<i32>(), own)
    };
    let unknown = piece.rows_at(|place| place == Place::Unknown).into_iter();
    let ranked = Vec::from_iter(unknown.map(votes).k_largest(2));
    let is_enough = |own: &&(i32, usize)| own.0 >= 2 && 3 * own.0 >= ranked[0].0;
    ranked.iter().filter(is_enough).map(|own| own.1).collect()
}
