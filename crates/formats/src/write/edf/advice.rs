//! What the user should know before relying on a file.

use super::options::EdfOptions;
use meower_model::{
    Description, Gap, Notice, Recording, notice, printable,
    ranges::{common, length},
};

/// The span of a usual trial, before and after its marker.
const TRIAL_SECONDS: (f64, f64) = (0.2, 0.8);
/// Longer gaps cannot be bridged.
const BRIDGED_SECONDS: f64 = 0.25;
/// Bridging is suggested if it would save this share of the trials, and this many.
const MANY_TRIALS: (f64, usize) = (0.1, 3);

/// Suggests bridging if MNE would reject many trials for short gaps.
pub(crate) fn about_gaps(description: &Description, options: &EdfOptions) -> Option<Notice> {
    let frames = |seconds: f64| (seconds * description.nominal_rate) as u64;
    let would_be_saved = |sample: &u64| {
        let trial =
            sample.saturating_sub(frames(TRIAL_SECONDS.0))..sample + frames(TRIAL_SECONDS.1);
        let gaps = description.gaps_in(&trial);
        let longest = frames(BRIDGED_SECONDS);
        !gaps.is_empty() && gaps.iter().all(|gap: &Gap| gap.frames <= longest)
    };
    let markers = description.markers.iter().map(|marker| marker.sample);
    let all = markers.len();
    let near = markers.filter(would_be_saved).count();
    let are_many = near >= MANY_TRIALS.1 && near as f64 >= MANY_TRIALS.0 * all as f64;
    (are_many && !options.bridged_gaps).then(|| {
        notice!(
            "trials_near_gaps",
            "{near} of {all} markers lie near a short gap, so MNE would reject their trials as \
             BAD_gap"
        )
        .mended_by("; {} keeps them", [("gaps", "bridge")])
    })
}

/// A file lasts as long as its first stream, which a choice of channels can make the shorter one.
pub(super) fn about_longer_streams(part: &Recording) -> impl Iterator<Item = Notice> {
    let others = part.other_streams().iter().map(Recording::description);
    others.filter_map(|other| {
        let kept = common(&other.samples, &other.samples_beside(part.description()));
        let cut = other.sample_count() - length(&kept);
        let label = printable(&other.channels[0].label);
        // Resampling may round the ends apart.
        (cut > 1).then(|| {
            notice!(
                "stream_cut",
                "the stream of {label} has samples before or after the first one, left out: {cut}"
            )
        })
    })
}
