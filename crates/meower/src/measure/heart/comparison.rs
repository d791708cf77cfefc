//! What is compared of hearts.

use super::{summary::Heart, variability::Variability};
use crate::measure::compared::{Compared, InCondition, Quantity, Rejected, RowsOfSession};
use meower_model::Result;
use std::collections::{BTreeMap, HashMap};

pub(super) const COMPARED: Compared = Compared {
    title: "Heart",
    method: "Heart rate was taken from all intervals between R peaks, and its variability from those that \
        were neither ectopic nor doubtful.",
    quantities: &[
        Quantity::new("mean_hr_bpm", "Heart rate", "bpm").weighted_by("covered_s"),
        Quantity::new("sdnn_ms", "SDNN", "ms").weighted_by("intervals"),
        Quantity::new("rmssd_ms", "RMSSD", "ms").weighted_by("intervals"),
        Quantity::new("pnn50", "pNN50", "%").weighted_by("intervals"),
        Quantity::new("lf_hf", "LF/HF", "").weighted_by("covered_s"),
    ],
    in_conditions: Some(in_conditions),
    rejected: Some(Rejected {
        things: "intervals between heartbeats",
        columns: ["flagged_intervals", "intervals"],
        is_of_each_channel: true,
        of_all: |flagged, all| [flagged, all],
    }),
    ..Compared::NOTHING
};

/// An interval counts for a condition if both its beats lie in it.
fn in_conditions(rows: &RowsOfSession<'_>) -> Result<Vec<InCondition>> {
    let [times, intervals, flags] = ["time_s", "rr_ms", "flagged"].map(rows.numbers);
    let [times, intervals, flags] = [times?, intervals?, flags?];
    let mut latest = HashMap::new();
    let mut all = BTreeMap::<_, (Heart, Variability)>::new();
    for (row, (&condition, &channel)) in rows.conditions.iter().zip(&rows.channels).enumerate() {
        let goes_on = latest.insert(channel, condition) == Some(condition);
        let Some(key) = condition.zip(channel) else {
            continue;
        };
        let (heart, variability) = all.entry(key).or_default();
        let interval_ms = if goes_on { intervals[row] } else { f64::NAN };
        let is_flagged = flags[row] > 0.0;
        variability.add(times[row], interval_ms, is_flagged);
        if interval_ms.is_finite() {
            heart.intervals += 1;
            heart.flagged_intervals += u64::from(is_flagged);
            heart.covered_s += interval_ms / 1e3;
        }
    }
    let mut found = Vec::new();
    for ((condition, channel), (mut heart, mut variability)) in all {
        variability.fill_in(&mut heart);
        let known = |value: Option<f64>| value.unwrap_or(f64::NAN);
        found.push(InCondition {
            condition: condition.into(),
            channel: channel.into(),
            values: vec![
                ("intervals", heart.intervals as f64),
                ("flagged_intervals", heart.flagged_intervals as f64),
                ("covered_s", heart.covered_s),
                (
                    "mean_hr_bpm",
                    60.0 * heart.intervals as f64 / heart.covered_s,
                ),
                ("sdnn_ms", known(heart.sdnn_ms)),
                ("rmssd_ms", known(heart.rmssd_ms)),
                ("pnn50", known(heart.pnn50)),
                ("lf_hf", known(heart.lf_hf)),
            ],
        });
    }
    Ok(found)
}
