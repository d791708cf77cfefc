//! Heart, muscles and evoked responses, for the terminal.

use crate::commands::analyze::summary::{shortened, table};
use crate::say;
use meower::{
    measures::{Found, Heart, Measured, Muscle, Response},
    text::{duration, figure},
};
use meower_model::printable;

const MOST_BURSTS: usize = 6;
const MOST_MARKERS: usize = 20;

fn show_rows(header: &[&str], rows: impl Iterator<Item = Vec<String>>) {
    let header = Vec::from_iter(header.iter().map(ToString::to_string));
    say!();
    table(&Vec::from_iter([header].into_iter().chain(rows)));
}

fn heart(it: &Heart) -> Vec<String> {
    let figures = [it.mean_hr_bpm, it.sdnn_ms, it.rmssd_ms, it.pnn50, it.lf_hf].map(figure);
    let flagged = format!("{} of {}", it.flagged_intervals, it.intervals);
    [shortened(&it.label), it.beats.to_string()]
        .into_iter()
        .chain(figures)
        .chain([flagged])
        .collect()
}

fn muscle(it: &Muscle) -> Vec<String> {
    let figures = [
        it.rest_uv,
        it.threshold_uv,
        it.peak_uv,
        it.active_median_hz,
        Some(it.active_s),
    ]
    .map(figure);
    let mut bursts = Vec::from_iter(
        it.bursts
            .iter()
            .take(MOST_BURSTS)
            .map(|it| format!("{:.1}-{:.1}", it.start_s, it.end_s)),
    );
    bursts.extend((it.bursts.len() > MOST_BURSTS).then(|| "…".into()));
    [shortened(&it.label)]
        .into_iter()
        .chain(figures)
        .chain([it.burst_count.to_string(), bursts.join(", ")])
        .collect()
}

fn response(it: &Response) -> Vec<String> {
    let dropped = Vec::from_iter(
        it.dropped
            .iter()
            .map(|(reason, trials)| format!("{trials} {}", reason.replace('_', " "))),
    );
    let peak = it.peak.as_ref().map_or("–".into(), |peak| {
        format!(
            "{} ± {} µV at {:.3} s on {}",
            figure(peak.mean_uv),
            figure(peak.sem_uv),
            peak.time_s,
            shortened(&peak.channel)
        )
    });
    let dropped = if dropped.is_empty() {
        "none".into()
    } else {
        dropped.join(", ")
    };
    vec![shortened(&it.marker), it.trials.to_string(), peak, dropped]
}

pub(crate) fn show(name: &str, measured: &Measured) {
    for part in &measured.parts {
        let which =
            (measured.parts.len() > 1 || part.part > 1).then(|| format!(", part {}", part.part));
        let simulated = if measured.simulated {
            " (simulated)"
        } else {
            ""
        };
        say!(
            "{name}{}{simulated}: {} at {} Hz",
            which.unwrap_or_default(),
            duration(part.duration_s),
            part.nominal_rate
        );
        if !part.processing.is_empty() {
            say!("Processing: {}", printable(&part.processing.join(", ")));
        }
        match &part.found {
            Found::Heart { channels, .. } => {
                let header = [
                    "channel",
                    "beats",
                    "bpm",
                    "SDNN ms",
                    "RMSSD ms",
                    "pNN50 %",
                    "LF/HF",
                    "flagged intervals",
                ];
                show_rows(&header, channels.iter().map(heart));
                say!(
                    "Flagged intervals are ectopic or doubtful, and are left out of the variability."
                );
            }
            Found::Muscle {
                window_s, channels, ..
            } => {
                say!("RMS in windows of {}", duration(*window_s));
                let header = [
                    "channel",
                    "rest µV",
                    "threshold µV",
                    "peak µV",
                    "median Hz",
                    "active s",
                    "bursts",
                    "at s",
                ];
                show_rows(&header, channels.iter().map(muscle));
            }
            Found::Evoked {
                polarity,
                times_s: [start, end],
                markers,
                ..
            } => {
                say!(
                    "Trials from {start:.3} s to {end:.3} s, less their mean up to 0. Polarity: {}",
                    printable(polarity)
                );
                show_rows(
                    &["marker", "trials kept", "largest mean", "dropped"],
                    markers.iter().take(MOST_MARKERS).map(response),
                );
                if let more @ 1.. = markers.len().saturating_sub(MOST_MARKERS) {
                    say!("{more} more marker texts are in the table.");
                }
            }
            _ => {}
        }
    }
}
