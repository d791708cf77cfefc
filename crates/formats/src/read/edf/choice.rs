//! Which of a file's signals make each stream.

use super::{header::Signal, triggers::Trigger};
use crate::read::units::microvolts_per_unit;
use itertools::{Itertools, chain};
use meower_model::{ChannelNames, ChannelType, Notice};
use std::{collections::BTreeMap, iter::zip};

/// The rows of electrodes in the 10-10 system.
const SCALP_ROWS: &str = "fp af f ft fc t c tp cp p po o";

/// Whether a label says `EEG`, or starts with a place on the scalp, as `C3-M2` does.
fn is_labelled_eeg(label: &str) -> bool {
    let first = label.split(|c: char| !c.is_alphanumeric()).next();
    let first = first.unwrap_or_default().to_lowercase();
    let is_in_row = |row: &str| {
        let place = first.strip_prefix(row);
        place.is_some_and(|ending| {
            ending == "z"
                || ending
                    .parse()
                    .is_ok_and(|number: u8| (1..=10).contains(&number))
        })
    };
    match ChannelType::named_in(label) {
        Some(kind) => kind == ChannelType::Eeg,
        None => SCALP_ROWS.split(' ').any(is_in_row),
    }
}

/// The samples in a record of the rate with the most EEG, or else with the most voltages.
fn main_rate(signals: &[&Signal]) -> Option<u64> {
    let mut weights = BTreeMap::<u64, [u64; 4]>::new();
    for signal in signals {
        let is_voltage = microvolts_per_unit(&signal.unit).is_some();
        let stated = signal.facts.kind;
        let may_be_eeg = is_voltage && stated.or(ChannelType::named_in(&signal.label)).is_none();
        let is_eeg = stated.map_or(is_labelled_eeg(&signal.label), |kind| {
            kind == ChannelType::Eeg
        });
        let tests = [is_eeg, may_be_eeg, is_voltage, true];
        for (weight, counts) in zip(weights.entry(signal.samples).or_default(), tests) {
            *weight += u64::from(counts) * signal.samples;
        }
    }
    weights
        .into_iter()
        .max_by_key(|weight| weight.1)
        .map(|weight| weight.0)
}

/// The signals that have these names. A label picks any signal, but a number counts only the
/// `usual` ones, as it does in every other setting.
fn asked_for<'a>(all: &[&'a Signal], usual: &[&'a Signal], names: &[String]) -> Vec<&'a Signal> {
    let find = |signals: &[&'a Signal], first_number, name: &str| {
        let names = ChannelNames::new(signals.iter().map(|signal| &signal.label), first_number);
        let found = names.find(name).ok()?;
        Some(found.into_iter().map(|at| signals[at]).collect::<Vec<_>>())
    };
    let by_any_means = |name: &String| {
        let by_number = |first| find(usual, first, name);
        find(all, usize::MAX, name)
            .or(by_number(1))
            .or(by_number(0))
    };
    names.iter().filter_map(by_any_means).flatten().collect()
}

/// The signals of each rate. The main rate comes first, unless only others are `wanted`.
pub(super) fn streams(
    signals: &[Signal],
    triggers: &[Trigger],
    wanted: &[String],
    warnings: &mut Vec<Notice>,
) -> Vec<Vec<Signal>> {
    let all = Vec::from_iter(signals);
    let mut offered = all.clone();
    offered.retain(|signal| {
        triggers
            .iter()
            .all(|trigger| trigger.signal.offset != signal.offset)
    });
    let main = main_rate(&offered);
    let mut usual = offered.clone();
    usual.retain(|signal| Some(signal.samples) == main);
    let asked = asked_for(&all, &usual, wanted);
    // Triggers come last, so that picking one changes no other signal's number.
    for Trigger { signal, pulses } in triggers {
        if main.is_none() || asked.iter().any(|asked| asked.offset == signal.offset) {
            offered.push(signal);
        } else if !pulses.is_empty() {
            let text = format!(
                "the channel {} is read as events ({})",
                signal.label,
                pulses.len()
            );
            let notice = Notice::new("channel_as_events", text);
            warnings.push(notice.mended_by("; {} picks it as a signal", ["channels"]));
        }
    }
    let first = main.filter(|&main| asked.iter().any(|signal| signal.samples == main));
    let first = first.or(main_rate(&asked)).or(main_rate(&offered));
    let all_rates = offered.iter().map(|signal| signal.samples);
    let at_rate = |samples| {
        let own = offered.iter().filter(|signal| signal.samples == samples);
        own.map(|&signal| signal.clone()).collect()
    };
    chain(first, all_rates).unique().map(at_rate).collect()
}
