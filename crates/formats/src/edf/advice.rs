//! What the user should know before relying on a file.

use super::EdfOptions;
use meower_model::{AuxChannel, Description, Gap};

/// The span of a usual trial, before and after its marker.
const TRIAL_SECONDS: (f64, f64) = (0.2, 0.8);
/// Longer gaps cannot be bridged.
const BRIDGED_SECONDS: f64 = 0.25;
/// Bridging is suggested if it would save this share of the trials, and this many.
const MANY_TRIALS: (f64, usize) = (0.1, 3);

/// Suggests `--gaps bridge` if MNE would reject many trials for short gaps.
pub(super) fn about_gaps(description: &Description, options: &EdfOptions) -> Option<String> {
    let frames = |seconds: f64| (seconds * description.nominal_rate) as u64;
    let would_be_saved = |sample: &u64| {
        let trial =
            sample.saturating_sub(frames(TRIAL_SECONDS.0))..sample + frames(TRIAL_SECONDS.1);
        let (gaps, longest) = (description.gaps_in(&trial), frames(BRIDGED_SECONDS));
        !gaps.is_empty() && gaps.iter().all(|gap: &Gap| gap.frames <= longest)
    };
    let markers = description.markers.iter().map(|marker| marker.sample);
    let (all, near) = (markers.len(), markers.filter(would_be_saved).count());
    let are_many = near >= MANY_TRIALS.1 && near as f64 >= MANY_TRIALS.0 * all as f64;
    (are_many && !options.bridged_gaps).then(|| {
        format!(
            "{near} of {all} markers lie near a short gap, so MNE would reject their trials as \
             BAD_gap; --gaps bridge keeps them"
        )
    })
}

/// What the values of an auxiliary column have been.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct AuxValues {
    first: Option<f32>,
    vary: bool,
    are_analog: bool,
}

impl AuxValues {
    pub(crate) fn add(&mut self, value: f32) {
        if !value.is_nan() {
            self.vary |= *self.first.get_or_insert(value) != value;
            self.are_analog |= value != 0.0 && value != 1.0;
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.add(other.first.unwrap_or(f32::NAN));
        self.vary |= other.vary;
        self.are_analog |= other.are_analog;
    }
}

/// Whether a column may tell of the experiment, and not only of the board.
pub(super) fn matters(aux: &AuxChannel) -> bool {
    ![AuxChannel::BATTERY, "board_time_s"].contains(&aux.name.as_str())
}

/// Names the auxiliary columns whose information the file does not hold.
pub(super) fn about_aux(description: &Description, values: &[AuxValues]) -> Option<String> {
    let is_lost = |(aux, values): &(&AuxChannel, &AuxValues)| {
        // The pulses of a digital pin are markers too.
        matters(aux) && values.vary && (values.are_analog || description.markers.is_empty())
    };
    let lost = description.aux.iter().zip(values).filter(is_lost);
    let names: Vec<_> = lost.map(|(aux, _)| aux.name.as_str()).collect();
    (!names.is_empty()).then(|| {
        let names = names.join(", ");
        format!("left out, as only to-parquet and to-csv keep them: {names}")
    })
}
