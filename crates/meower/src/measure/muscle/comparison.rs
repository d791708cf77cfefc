//! What is compared of muscles.

use crate::measure::compared::{Compared, InCondition, Quantity, RowsOfSession};
use meower_model::Result;
use std::collections::BTreeMap;

pub(super) const COMPARED: Compared = Compared {
    title: "Muscle activity",
    method: "Muscle activity was measured as the RMS in windows of {muscle_window=0.1} s, and a burst began \
        where that passed a threshold.",
    quantities: &[
        Quantity::new("rest_uv", "RMS at rest", "µV"),
        Quantity::new("peak_uv", "Highest RMS", "µV"),
        Quantity::new("mean_rms_uv", "Mean RMS", "µV").weighted_by("windows"),
        Quantity::new("active_median_hz", "Median frequency", "Hz"),
        Quantity::new("active_s", "Time in bursts", "s").total(),
        Quantity::new("active_share", "Share in bursts", "").weighted_by("windows"),
        Quantity::new("burst_count", "Bursts", "").total(),
    ],
    in_conditions: Some(in_conditions),
    ..Compared::NOTHING
};

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    meower_dsp::statistics::Estimate::of(values).mean
}

/// Conditions differ in length, so each gets means and shares, and no totals.
fn in_conditions(rows: &RowsOfSession<'_>) -> Result<Vec<InCondition>> {
    let [levels, frequencies, active] = ["rms_uv", "median_hz", "active"].map(rows.numbers);
    let [levels, frequencies, active] = [levels?, frequencies?, active?];
    let mut all = BTreeMap::<_, Vec<usize>>::new();
    for (row, (&condition, &channel)) in rows.conditions.iter().zip(&rows.channels).enumerate() {
        if let Some(key) = condition.zip(channel).filter(|_| levels[row].is_finite()) {
            all.entry(key).or_default().push(row);
        }
    }
    let summed_up = |((condition, channel), rows): ((&str, &str), Vec<usize>)| {
        let in_bursts = rows.iter().filter(|&&row| active[row] > 0.0);
        InCondition {
            condition: condition.into(),
            channel: channel.into(),
            values: vec![
                ("windows", rows.len() as f64),
                ("mean_rms_uv", mean(rows.iter().map(|&row| levels[row]))),
                (
                    "active_median_hz",
                    mean(in_bursts.map(|&row| frequencies[row])),
                ),
                ("active_share", mean(rows.iter().map(|&row| active[row]))),
            ],
        }
    };
    Ok(all.into_iter().map(summed_up).collect())
}
