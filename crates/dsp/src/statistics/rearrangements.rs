//! The ways in which the levels could as well have been given out, if they made no difference.

use itertools::Itertools;

/// Each way is a choice of rows: the pairs to turn round, or the members of one group.
pub(super) struct Rearrangements {
    /// How many there are, with the observed one.
    pub count: usize,
    /// Whether they are all that exist.
    pub is_exact: bool,
    /// All but the observed one.
    pub others: Box<dyn Iterator<Item = Vec<usize>> + Send>,
}

/// The number of ways to choose, if it is at most `most`.
fn binomial(all: usize, chosen: usize, most: usize) -> Option<usize> {
    (0..chosen.min(all - chosen)).try_fold(1_usize, |ways, step| {
        Some(ways.checked_mul(all - step)? / (step + 1)).filter(|ways| *ways <= most)
    })
}

impl Rearrangements {
    fn drawn(
        count: usize,
        seed: u64,
        draw: impl Fn(&mut fastrand::Rng) -> Vec<usize> + Send + 'static,
    ) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Self {
            count,
            is_exact: false,
            others: Box::new((1..count).map(move |_| draw(&mut random))),
        }
    }

    /// Turning all pairs round changes no cluster's size, so the last pair stays as it is.
    pub(super) fn of_pairs(pairs: usize, most: usize, seed: u64) -> Self {
        let free = pairs.saturating_sub(1);
        let Some(count) = 2_usize.checked_pow(free as u32).filter(|all| *all <= most) else {
            let draw = move |random: &mut fastrand::Rng| {
                Vec::from_iter((0..free).filter(|_| random.bool()))
            };
            return Self::drawn(most, seed, draw);
        };
        Self {
            count,
            is_exact: true,
            others: Box::new((0..free).powerset().skip(1)),
        }
    }

    /// The observed group is the first `members` rows.
    pub(super) fn of_groups(rows: usize, members: usize, most: usize, seed: u64) -> Self {
        let Some(count) = binomial(rows, members, most) else {
            let draw = move |random: &mut fastrand::Rng| {
                let mut order = Vec::from_iter(0..rows);
                for place in 0..members {
                    // As u64, so that the draws are the same on every processor.
                    order.swap(place, random.u64(place as u64..rows as u64) as usize);
                }
                order.truncate(members);
                order
            };
            return Self::drawn(most, seed, draw);
        };
        Self {
            count,
            is_exact: true,
            others: Box::new((0..rows).combinations(members).skip(1)),
        }
    }
}
