//! The figures of the t-tests: each subject's values, and the differences over the head.

use super::{
    answer::{Answer, Test},
    chapter::Chapter,
    t_tests::Family,
};
use crate::{
    html::{
        Axis, FEWEST_ELECTRODES, FULL_WIDTH, Figure, HEADING, Head, INK, Set, Spot, colours,
        fitted, heads, padded,
    },
    text::chance,
};
use itertools::Itertools;
use meower_dsp::statistics::ALPHA;
use std::ops::Range;

const COLUMNS: usize = 8;
/// A figure of more would not fit a page.
const MOST_PANELS: usize = 40;
const MOST_HEADS: usize = 20;
const LEFT: f64 = 42.0;
const PITCH: f64 = (FULL_WIDTH - LEFT) / COLUMNS as f64;
/// Three such figures fit across a page.
const LEAST_WIDTH: f64 = 165.0;
const ROW_HEIGHT: f64 = 112.0;
/// Where the values lie in their row.
const PLOT: Range<f64> = 96.0..14.0;
/// Where the two levels stand in a panel, as shares of its width.
const LEVELS_AT: [f64; 2] = [0.27, 0.7];

pub(super) fn is_significant(test: &Test) -> bool {
    test.p_fdr.is_some_and(|p| p <= ALPHA)
}

/// One channel's subjects, with a bar at each level's mean.
fn panel(figure: &mut Figure, test: &Test, is_paired: bool, across: &Range<f64>, up: &Axis) {
    let width = across.end - across.start;
    let places = LEVELS_AT.map(|share| across.start + share * width);
    let is_crowded = test.n > 40;
    if is_paired {
        let [first, second] = &test.values;
        let line = |(&first, &second): (&f64, &f64)| {
            [
                (places[0], up.at(first)),
                (places[1], up.at(second)),
                (f64::NAN, 0.0),
            ]
        };
        let thickness = if is_crowded { 0.25 } else { 0.5 };
        figure.line(
            first.iter().zip(second).flat_map(line),
            "#8c8c8c",
            thickness,
        );
    }
    for (level, mean) in [test.mean_first, test.mean_second].into_iter().enumerate() {
        // Multiples of the golden ratio spread a group's dots evenly, and the same way each time.
        let spread = if is_paired { 0.0 } else { 0.2 * width };
        let aside = |place: usize| spread * ((place as f64 * 0.618 + 0.5).fract() - 0.5);
        let values = test.values[level].iter().enumerate();
        let dots = values.map(|(place, &value)| (places[level] + aside(place), up.at(value)));
        figure.dots(
            dots,
            colours::category(level),
            if is_crowded { 0.8 } else { 1.4 },
        );
        let bar = [-0.13, 0.13].map(|side| {
            (
                places[level] + side * width,
                up.at(mean.unwrap_or(f64::NAN)),
            )
        });
        figure.line(bar, INK, 1.1);
    }
}

/// Each subject's values in a panel for each channel, with a line for a pair.
pub(super) fn subjects(family: &Family, answer: &Answer, origin: &str) -> Vec<Figure> {
    let tests = &family.tests;
    let values = padded(
        tests
            .iter()
            .flat_map(|test| test.values.iter().flatten().copied()),
    );
    let columns = tests.len().min(COLUMNS);
    let width = (LEFT + PITCH * columns as f64).max(LEAST_WIDTH);
    let pitch = (width - LEFT) / columns as f64;
    let name = |level: usize| {
        (
            colours::category(level),
            answer.question.levels[level].clone(),
        )
    };
    let mut key = vec![name(0), name(1)];
    key.extend((columns > 2).then(|| (INK, "mean".into())));
    let symbol = if tests.len() > 1 { "q" } else { "p" };
    let note = if columns == COLUMNS {
        ": each subject, and p after correction (q)"
    } else {
        ""
    };
    let title = format!("{}{note}{origin}", family.title);
    let figure = |tests: &[Test]| {
        let height = HEADING + ROW_HEIGHT * tests.len().div_ceil(columns) as f64;
        let mut figure = Figure::new(&title, &key, width, height);
        for (place, test) in tests.iter().enumerate() {
            let left = LEFT + pitch * (place % columns) as f64;
            let top = HEADING + ROW_HEIGHT * (place / columns) as f64;
            let up = Axis::linear(values.clone(), top + PLOT.start..top + PLOT.end);
            panel(&mut figure, test, answer.paired, &(left..left + pitch), &up);
            figure.left_axis(&up, left, (place % columns == 0).then_some(&test.unit));
            let middle = left + pitch / 2.0;
            let label = fitted(test.channel.as_deref().unwrap_or_default(), pitch - 6.0);
            figure.text(middle, top + 9.0, Set::Heading, &label);
            let outcome = test
                .p_fdr
                .map_or("no test".into(), |p| format!("{symbol} = {}", chance(p)));
            let set = if is_significant(test) {
                Set::Heading
            } else {
                Set::Middle
            };
            figure.text(middle, top + PLOT.start + 9.0, set, &outcome);
        }
        figure
    };
    tests.chunks(MOST_PANELS).map(figure).collect()
}

/// A map for each measure that enough electrodes with known places have.
pub(super) fn maps(chapter: &Chapter<'_>, answer: &Answer, origin: &str) -> Vec<Figure> {
    let spot = |test: &Test| {
        Some(Spot {
            place: chapter.gathered.sites.get(test.channel.as_ref()?)?.on_map(),
            value: test.ci_low.and(test.difference)?,
            is_significant: is_significant(test),
        })
    };
    let head = |family: &Family| {
        let spots = family.tests.iter().filter_map(spot).collect_vec();
        let reach = spots
            .iter()
            .map(|spot| spot.value.abs())
            .fold(0.0, f64::max);
        (spots.len() >= FEWEST_ELECTRODES && reach > 0.0).then(|| Head {
            title: family.title.clone(),
            unit: family.tests[0].unit.clone(),
            reach,
            spots,
        })
    };
    let mut all = chapter.families.iter().filter_map(head).collect_vec();
    // Powers share a scale, so that a small difference looks small.
    let mut powers = all
        .iter_mut()
        .filter(|head| head.unit == "dB")
        .collect_vec();
    let reach = powers.iter().map(|head| head.reach).fold(0.0, f64::max);
    powers.iter_mut().for_each(|head| head.reach = reach);
    let [first, second] = &answer.question.levels;
    let title = format!(
        "{}: {second} − {first}{origin}",
        chapter.source.compared.title
    );
    let note = format!(
        "Seen from above, nose up. A ring marks an electrode with a corrected p ≤ {ALPHA}."
    );
    all.chunks(MOST_HEADS)
        .map(|some| heads(&title, &note, some))
        .collect()
}
