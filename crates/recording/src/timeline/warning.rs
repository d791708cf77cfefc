//! Tells the user which times and markers are uncertain.

use meower_model::{Description, Marker, Notice, notice, printable, ranges::union, text::listed};
use std::ops::Range;

fn named(marker: &Marker, description: &Description) -> String {
    let seconds = marker.sample as f64 / description.nominal_rate;
    format!("\"{}\" at {seconds:.1} s", printable(&marker.text))
}

/// Warns of the description's `uncertain_times`, naming the markers in them.
pub(crate) fn warn_of_uncertain_times(description: &mut Description) {
    let ranges = &description.uncertain_times;
    if ranges.is_empty() {
        return;
    }
    let seconds = |sample: u64| sample as f64 / description.nominal_rate;
    let stretch = |samples: &Range<u64>| {
        format!(
            "{:.0}-{:.0} s",
            seconds(samples.start),
            seconds(samples.end)
        )
    };
    let mut warning = format!(
        "times may be off by more than 3 ms at {}, where the network's delay cannot be told from the clocks' drift",
        listed(ranges.iter().map(stretch))
    );
    let is_uncertain = |marker: &&Marker| ranges.iter().any(|range| range.contains(&marker.sample));
    let name = |marker| named(marker, description);
    let markers = listed(description.markers.iter().filter(is_uncertain).map(name));
    if !markers.is_empty() {
        warning += &format!("; these markers are uncertain: {markers}");
    }
    description
        .warnings
        .push(Notice::new("times_uncertain", warning));
}

/// Warns of markers that may be late by so many milliseconds, and makes their times uncertain.
pub(crate) fn warn_of_late_markers(description: &mut Description, late: &[(Marker, u64)]) {
    let Some(longest) = late.iter().map(|(_, milliseconds)| *milliseconds).max() else {
        return;
    };
    let markers = || late.iter().map(|(marker, _)| marker);
    let warning = notice!(
        "markers_uncertain",
        "the recorder was held up, so these markers are uncertain, and may be late by up to {:.1} s: {}",
        longest as f64 / 1000.0,
        listed(markers().map(|marker| named(marker, description)))
    );
    description.warnings.push(warning);
    let samples = markers().map(|marker| marker.sample..marker.sample + 1);
    let known = std::mem::take(&mut description.uncertain_times);
    description.uncertain_times = union(samples.chain(known), &description.samples);
}
