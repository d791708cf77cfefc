//! Tells the user which times and markers are uncertain.

use meower_model::{Description, Marker, printable, text::listed};
use std::ops::Range;

/// Warns of the description's `uncertain_times`, naming the markers in them.
pub(crate) fn warn_of_uncertain_times(description: &mut Description) {
    let ranges = &description.uncertain_times;
    if ranges.is_empty() {
        return;
    }
    let seconds = |sample: u64| sample as f64 / description.nominal_rate;
    let stretch = |it: &Range<u64>| format!("{:.0}-{:.0} s", seconds(it.start), seconds(it.end));
    let mut warning = format!(
        "times may be off by more than 3 ms at {}, where the network's delay cannot be told from the clocks' drift",
        listed(ranges.iter().map(stretch))
    );
    let is_uncertain = |marker: &&Marker| ranges.iter().any(|it| it.contains(&marker.sample));
    let name = |it: &Marker| format!("\"{}\" at {:.1} s", printable(&it.text), seconds(it.sample));
    let markers = listed(description.markers.iter().filter(is_uncertain).map(name));
    if !markers.is_empty() {
        warning += &format!("; these markers are uncertain: {markers}");
    }
    description.warnings.push(warning);
}
