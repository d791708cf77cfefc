//! The prefiltering field, which lists what the samples have been through.

use super::auxiliary::is_auxiliary;
use itertools::Itertools;
use meower_model::{Channel, Description, Step};

/// What all channels have been through, on the board and since, with a text for each stage.
pub(crate) fn stages(description: &Description) -> Vec<String> {
    let mut stages = description.processing.clone();
    if let Some(filters) = description.board_filters.filter(|filters| filters.any())
        && description.exact.is_none()
        && !stages.contains(&filters.to_string())
    {
        stages.insert(0, filters.to_string());
    }
    stages
}

/// A channel's own filters, and then the common ones.
pub(crate) fn of(channel: &Channel, description: &Description) -> String {
    if is_auxiliary(channel) {
        return String::new();
    }
    let common = stages(description).join(" ");
    let own = channel.prefiltering.as_deref();
    let own = own.filter(|own| common.is_empty() || !says_none(own));
    format!("{} {common}", own.unwrap_or_default())
        .trim()
        .into()
}

pub(crate) fn says_none(text: &str) -> bool {
    let ways = ["", "none", "no filtering", "dc"];
    ways.iter().any(|none| text.eq_ignore_ascii_case(none))
}

/// Leaves out words until the text fits: long remarks first, then the earliest steps.
pub(super) fn shortened(text: &str, width: usize) -> String {
    let mut words: Vec<_> = text.split(' ').collect();
    while words.join(" ").len() > width {
        // These decide least what the numbers mean.
        let is_remark = |at: &usize| {
            use Step::{Reference, Remark, SettledStart, ZeroPhase};
            Step::stated_in(words[*at])
                .all(|step| matches!(step, Remark(_) | Reference(_) | SettledStart | ZeroPhase))
        };
        let longest = (0..words.len())
            .filter(is_remark)
            .max_by_key(|&at| words[at].len());
        let earliest = words
            .iter()
            .position(|word| Step::stated_in(word).ne([Step::Invert]));
        words.remove(longest.or(earliest).unwrap_or(0));
    }
    words.join(" ")
}

/// Finds the passband of our resampler, which states it as a low-pass just before itself.
pub(crate) fn restore_passband(description: &mut Description) {
    let channels = description.channels.iter();
    let steps = channels.flat_map(|channel| description.steps_of(channel));
    let passbands = steps.tuple_windows().filter_map(|pair| match pair {
        (Step::LowPass(hz), Step::Resample(_)) if hz > 0.0 => Some(hz),
        _ => None,
    });
    description.passband_hz = description.passband_hz.or(passbands.reduce(f64::min));
}
