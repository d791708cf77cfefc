//! The prefiltering field, which lists what the samples have been through.

use meower_recording::{Channel, Description};

/// The steps that decide what the numbers mean, and so are the last to be left out.
const ESSENTIAL: [&str; 6] = ["HP:", "LP:", "N:", "RS:", "EQ:", INVERTED];
const INVERTED: &str = "INV";

/// The filters that all channels have been through, on the board and since.
pub(crate) fn common(description: &Description) -> String {
    let on_board = description
        .board_filters
        .filter(|filters| filters.any() && description.exact.is_none());
    let on_board = on_board
        .map(|filters| filters.to_string())
        .filter(|text| !description.processing.contains(text));
    let steps = on_board.iter().chain(&description.processing);
    steps.map(String::as_str).collect::<Vec<_>>().join(" ")
}

/// A channel's own filters, and then the common ones.
pub(crate) fn of(channel: &Channel, description: &Description) -> String {
    let common = common(description);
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
        let is_remark = |at: &usize| !ESSENTIAL.iter().any(|it| words[*at].starts_with(it));
        let longest = (0..words.len())
            .filter(is_remark)
            .max_by_key(|&at| words[at].len());
        let earliest = words.iter().position(|word| *word != INVERTED);
        words.remove(longest.or(earliest).unwrap_or(0));
    }
    words.join(" ")
}

/// Whether the steps, taken together, change the sign.
pub(super) fn inverts(text: &str) -> bool {
    text.split(' ').filter(|word| *word == INVERTED).count() % 2 == 1
}

/// Finds the passband of our resampler, which writes itself as `LP:36Hz RS:90Hz`.
pub(crate) fn restore_passband(description: &mut Description) {
    let own = description.channels.iter().flat_map(|it| &it.prefiltering);
    let words: Vec<_> = own
        .chain(&description.processing)
        .flat_map(|it| it.split(' '))
        .collect();
    let passband = |pair: &[&str]| {
        let hz = pair[0]
            .strip_prefix("LP:")?
            .strip_suffix("Hz")?
            .parse()
            .ok();
        hz.filter(|hz: &f64| *hz > 0.0 && pair[1].starts_with("RS:"))
    };
    let stated = words.windows(2).filter_map(passband).reduce(f64::min);
    description.passband_hz = description.passband_hz.or(stated);
}
