//! What a comparison of subjects tests of their nights.

use crate::measure::compared::{Compared, Quantity};

const fn minutes(column: &'static str, title: &'static str) -> Quantity<'static> {
    Quantity::new(column, title, "min").total()
}

const fn density(column: &'static str, title: &'static str) -> Quantity<'static> {
    Quantity::new(column, title, "per min").weighted_by("searched_min")
}

pub(super) const COMPARED: Compared = Compared {
    title: "Sleep",
    method: "Sleep statistics were taken from each recording's hypnogram, with REM latency counted \
        from sleep onset. Spindles (11-16 Hz, 0.5-3 s, with thresholds relative to the sleeper) and \
        slow waves (0.2-1.6 Hz, at least 75 µV from peak to peak) were detected in the stages \
        {stages=N2 and N3}, and their densities counted only time without gaps or artefacts. \
        Slow-wave activity was the mean power from 0.5 to 4 Hz in that time.",
    quantities: &[
        minutes("in_bed_min", "Time in bed"),
        minutes("asleep_min", "Time asleep"),
        Quantity::new("efficiency", "Sleep efficiency", "").weighted_by("in_bed_min"),
        Quantity::new("onset_min", "Sleep onset", "min"),
        minutes("waso_min", "Wake after sleep onset"),
        Quantity::new("rem_latency_min", "REM latency", "min"),
        minutes("n1_min", "Time in N1"),
        minutes("n2_min", "Time in N2"),
        minutes("n3_min", "Time in N3"),
        minutes("rem_min", "Time in REM"),
        density("spindles_per_min", "Spindle density"),
        density("slow_waves_per_min", "Slow-wave density"),
        Quantity::new("swa_uv2", "Slow-wave activity", "µV²")
            .in_decibels()
            .weighted_by("searched_min"),
        Quantity::new("spindle_hz", "Spindle frequency", "Hz").weighted_by("spindles"),
        Quantity::new("spindle_uv", "Spindle amplitude", "µV").weighted_by("spindles"),
        Quantity::new("slow_wave_uv", "Slow-wave amplitude", "µV").weighted_by("slow_waves"),
    ],
    ..Compared::NOTHING
};
