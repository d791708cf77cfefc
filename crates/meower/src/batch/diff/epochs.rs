//! One session's band powers in two results, over the time that is clean in both.

use crate::{batch::rows::StoredTable, quality::mean::Mean};
use itertools::{Itertools, chain};
use meower_model::Result;
use std::{collections::BTreeMap, iter::zip, ops::Range};

/// Times that are this close are the same. Resampling rounds them to other samples.
const TOLERANCE_S: f64 = 0.02;

/// One channel's clean epochs in one part.
#[derive(Default)]
struct Clean {
    starts: Vec<f64>,
    /// Epoch after epoch, with a value for each band.
    powers: Vec<f64>,
}

/// The clean epochs of a band table.
pub(super) struct Epochs {
    length_s: f64,
    /// Each channel's, by the number of their part.
    channels: Vec<(String, BTreeMap<u64, Clean>)>,
}

impl Epochs {
    pub(super) fn read(table: StoredTable, bands: &[&str], length_s: f64) -> Result<Self> {
        let wanted = chain(
            ["start_s", "channel", "flagged", "part"],
            bands.iter().copied(),
        );
        let mut channels = Vec::<(String, BTreeMap<u64, Clean>)>::new();
        let mut place = 0;
        table.for_each(&Vec::from_iter(wanted), |rows| {
            let labels = rows.texts("channel")?;
            let starts = rows.numbers("start_s")?;
            let flagged = rows.numbers("flagged")?;
            let parts = rows.numbers("part")?;
            let powers: Vec<_> = bands.iter().map(|band| rows.numbers(band)).try_collect()?;
            for row in 0..rows.len() {
                let label = labels[row].unwrap_or_default();
                // Channels come in turns, so the search begins with the last one found.
                let mut places = (place..channels.len()).chain(0..place);
                let known = places.find(|&own| channels[own].0 == label);
                place = known.unwrap_or(channels.len());
                channels.extend(known.is_none().then(|| (label.into(), BTreeMap::new())));
                if flagged[row] == 0.0 {
                    let clean = channels[place].1.entry(parts[row] as u64).or_default();
                    clean.starts.push(starts[row]);
                    clean.powers.extend(powers.iter().map(|band| band[row]));
                }
            }
            Ok(())
        })?;
        Ok(Self { length_s, channels })
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.channels.iter().map(|(label, _)| label.as_str())
    }

    fn parts_of(&self, channel: &str) -> Option<&BTreeMap<u64, Clean>> {
        let found = self.channels.iter().find(|(label, _)| label == channel);
        found.map(|(_, parts)| parts)
    }
}

/// For each of `starts`, whether one of the `others` is the same.
fn matched(starts: &[f64], others: &[f64]) -> Vec<bool> {
    let is_matched = |start: &f64| {
        let place = others.partition_point(|other| *other < start - TOLERANCE_S);
        others
            .get(place)
            .is_some_and(|other| *other <= start + TOLERANCE_S)
    };
    starts.iter().map(is_matched).collect()
}

/// For each epoch, whether the `others` cover all of it. Both come as their starts and their length.
fn covered((starts, length): (&[f64], f64), (others, other_length): (&[f64], f64)) -> Vec<bool> {
    let mut stretches = Vec::<Range<f64>>::new();
    for &start in others {
        let stretch = start - TOLERANCE_S..start + other_length + TOLERANCE_S;
        match stretches.last_mut() {
            Some(last) if last.end >= stretch.start => last.end = stretch.end,
            _ => stretches.push(stretch),
        }
    }
    let is_covered = |start: &f64| {
        let place = stretches.partition_point(|stretch| stretch.end < start + length);
        stretches
            .get(place)
            .is_some_and(|stretch| stretch.start <= *start)
    };
    starts.iter().map(is_covered).collect()
}

/// Which epochs of each side lie in the time that is clean in both. The longer epochs choose first,
/// and the shorter ones then have to lie within those.
fn in_common_time(starts: [&[f64]; 2], lengths: [f64; 2]) -> [Vec<bool>; 2] {
    let long = usize::from(lengths[1] > lengths[0]);
    let short = 1 - long;
    let mut chosen = [Vec::new(), Vec::new()];
    chosen[long] = covered(
        (starts[long], lengths[long]),
        (starts[short], lengths[short]),
    );
    let kept = zip(starts[long], &chosen[long]).filter(|(_, is_chosen)| **is_chosen);
    let kept = Vec::from_iter(kept.map(|(start, _)| *start));
    chosen[short] = covered((starts[short], lengths[short]), (&kept, lengths[long]));
    chosen
}

/// One channel in one of the two results.
#[derive(Clone)]
pub(super) struct Side {
    pub clean: u64,
    /// Those of the clean epochs that are clean in the other results too.
    pub shared: u64,
    /// Each band's power in those.
    pub means: Vec<Mean>,
}

/// A channel before and after, if both results have it. With `is_same_grid`, their epochs coincide.
pub(super) fn sides(
    both: &[Epochs; 2],
    channel: &str,
    bands: usize,
    is_same_grid: bool,
) -> Option<[Side; 2]> {
    let parts = [both[0].parts_of(channel)?, both[1].parts_of(channel)?];
    let mut sides = parts.map(|parts| Side {
        clean: parts.values().map(|own| own.starts.len() as u64).sum(),
        shared: 0,
        means: vec![Mean::default(); bands],
    });
    for (number, before) in parts[0] {
        let Some(after) = parts[1].get(number) else {
            continue;
        };
        let starts = [&before.starts[..], &after.starts[..]];
        let chosen = if is_same_grid {
            [matched(starts[0], starts[1]), matched(starts[1], starts[0])]
        } else {
            in_common_time(starts, both.each_ref().map(|own| own.length_s))
        };
        for ((side, clean), chosen) in zip(zip(&mut sides, [before, after]), chosen) {
            for epoch in chosen.into_iter().positions(|is_chosen| is_chosen) {
                side.shared += 1;
                for (mean, &power) in zip(&mut side.means, &clean.powers[epoch * bands..]) {
                    mean.add(power);
                }
            }
        }
    }
    Some(sides)
}
