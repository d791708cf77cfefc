//! A t-test for each measure and channel.

use super::{
    answer::{Test, named},
    cast::{Cast, FEWEST_SUBJECTS, Holes},
    gather::{Gathered, Stratum},
    source::Source,
};
use crate::measure::compared::Quantity;
use itertools::Itertools;
use meower_dsp::statistics::{Estimate, benjamini_hochberg};

fn known(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

pub(super) fn unit_of<'a>(quantity: &Quantity<'a>) -> &'a str {
    if quantity.is_power {
        "dB"
    } else {
        quantity.unit
    }
}

/// One measure on all its channels, which is what `p_fdr` corrects for.
pub(super) struct Family {
    /// Its name in figures.
    pub title: String,
    pub tests: Vec<Test>,
}

/// What the tests of one family share.
struct Topic<'a> {
    output: &'static str,
    quantity: &'a Quantity<'a>,
    within: Option<&'a str>,
}

fn test(
    cast: &Cast,
    topic: &Topic<'_>,
    channel: Option<String>,
    mut values: [Vec<f64>; 2],
) -> Test {
    let [first, second] = &mut values;
    cast.match_up(first, second);
    let difference = if cast.is_paired() {
        Estimate::of_pairs(first, second)
    } else {
        Estimate::of_groups(first, second)
    };
    let [first, second] = values
        .each_ref()
        .map(|level| Estimate::of(level.iter().copied()));
    let outcome = difference.test();
    let [low, high] = difference.interval();
    Test {
        measure: topic.quantity.column.into(),
        channel,
        n: difference.count,
        difference: known(difference.mean),
        ci_low: known(low),
        ci_high: known(high),
        t: outcome.map(|own| own.t),
        p: outcome.map(|own| own.p),
        p_fdr: None,
        effect_size: outcome.map(|own| own.effect_size),
        p_fdr_all: None,
        df: outcome.map(|_| difference.freedom),
        unit: unit_of(topic.quantity).into(),
        mean_first: known(first.mean),
        mean_second: known(second.mean),
        n_first: first.count,
        n_second: second.count,
        output: topic.output,
        within: topic.within.map(String::from),
        values,
    }
}

/// Corrects some tests for each other, and gives each its result.
pub(super) fn correct<'a>(
    tests: impl IntoIterator<Item = &'a mut Test>,
    store: fn(&mut Test, Option<f64>),
) {
    let tests = Vec::from_iter(tests);
    let adjusted = benjamini_hochberg(&tests.iter().map(|test| test.p).collect_vec());
    for (test, p) in tests.into_iter().zip(adjusted) {
        store(test, p);
    }
}

/// The quantities for which some channel has enough subjects.
pub(super) fn families(
    cast: &Cast,
    source: &Source<'_>,
    gathered: &Gathered,
    (within, stratum): (Option<&str>, &Stratum),
    holes: &mut Holes,
) -> Vec<Family> {
    let mut families = Vec::new();
    for (place, quantity) in source.quantities.iter().enumerate() {
        let topic = Topic {
            output: source.product.name(),
            quantity,
            within,
        };
        let mut tests = Vec::new();
        let mut lacking = Vec::new();
        for (&[_, channel], means) in stratum.means.range([place, 0]..[place + 1, 0]) {
            let label = &gathered.channels[channel];
            let values = cast.each(|seat| {
                let value = means
                    .get(&seat)
                    .map_or(f64::NAN, |mean| mean.value(quantity));
                lacking.extend(value.is_nan().then_some((seat, label.as_deref())));
                value
            });
            tests.push(test(cast, &topic, label.clone(), values));
        }
        if tests
            .iter()
            .all(|test| test.n_first.min(test.n_second) < FEWEST_SUBJECTS)
        {
            continue;
        }
        for (seat, channel) in lacking {
            holes.add(seat, &named(quantity.column, within), channel);
        }
        correct(&mut tests, |test, p| test.p_fdr = p);
        let title = named(quantity.title, within);
        families.push(Family { title, tests });
    }
    families
}
