//! A night as JSON, as a table and for a terminal.

use super::{
    hypnogram::Span,
    pulse::Pulse,
    stage::Stage,
    statistics::Statistics,
    tally::{Channel, Densities},
};
use crate::{
    measure::{
        columns::{Columns, NamedArrays},
        printed::{aligned, shortened},
    },
    text::{figure, listed, percent, printable},
};
use itertools::Itertools;
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Night {
    pub statistics: Option<Statistics>,
    /// The share of the time with a stage in which a model gave that stage.
    pub model_labelled: f64,
    /// On the time axis of the other results.
    pub hypnogram: Vec<Span>,
    pub searched: Vec<&'static str>,
    pub channels: Vec<Channel>,
    pub heart: Option<Pulse>,
}

/// Such as `412.5 min`.
fn minutes(value: impl Into<Option<f64>>) -> String {
    value
        .into()
        .map_or("–".into(), |value| format!("{value:.1} min"))
}

/// A channel in one stage, or in all that were searched.
pub(super) struct Line<'a> {
    pub label: &'a str,
    pub stage: &'static str,
    pub densities: &'a Densities,
}

impl Night {
    /// The statistics, each with its name.
    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let Some(all) = &self.statistics else {
            return Vec::new();
        };
        let efficiency = all.efficiency.map(|share| format!("{:.1}%", 100.0 * share));
        let mut facts = vec![
            ("In bed", minutes(all.in_bed_min)),
            ("Asleep", minutes(all.asleep_min)),
            ("Efficiency", efficiency.unwrap_or("–".into())),
            ("Sleep onset", minutes(all.onset_min)),
            ("Wake after onset", minutes(all.waso_min)),
            ("REM latency", minutes(all.rem_latency_min)),
        ];
        let apart = [("Unscored", all.unscored_min), ("In gaps", all.gap_min)];
        let shown = apart.into_iter().filter(|(_, time)| *time >= 0.05);
        facts.extend(shown.map(|(name, time)| (name, minutes(time))));
        facts
    }

    /// A stage's minutes, and its share of the sleep.
    pub(super) fn time_in(&self, stage: Stage) -> [String; 2] {
        let Some(all) = &self.statistics else {
            return Default::default();
        };
        let time = all.stage_min[&stage];
        let share = if stage == Stage::Wake {
            f64::NAN
        } else {
            time / all.asleep_min
        };
        [format!("{time:.1}"), percent(share)]
    }

    /// A sentence on the stages that a model gave, if there are any.
    pub(super) fn origin(&self) -> Option<String> {
        let models = self.hypnogram.iter().filter_map(|span| span.model.as_ref());
        let models = printable(&listed(models.unique()));
        let which = match self.model_labelled {
            0.0 => return None,
            1.0 => "The stages are".into(),
            share => format!("{} of the stages are", percent(share)),
        };
        Some(format!("{which} model-labelled, by {models}."))
    }

    pub(super) fn lines(&self) -> Vec<Line<'_>> {
        let mut lines = Vec::new();
        for channel in &self.channels {
            let label = channel.label.as_str();
            lines.extend(channel.stages.iter().map(|own| Line {
                label,
                stage: own.stage.map_or("unscored", Stage::name),
                densities: &own.densities,
            }));
            lines.extend((channel.stages.len() != 1).then_some(Line {
                label,
                stage: "together",
                densities: &channel.whole,
            }));
        }
        lines
    }

    pub(super) fn text(&self) -> String {
        let mut blocks = Vec::new();
        if self.statistics.is_some() {
            let fact = |(name, value)| format!("{name:17}{value:>10}\n");
            blocks.push(self.facts().into_iter().map(fact).collect());
            blocks.push(aligned(Stage::ALL.into_iter().map(|stage| {
                let [time, share] = self.time_in(stage);
                let mut cells = vec![
                    ("stage", stage.name().into()),
                    ("min", time),
                    ("of sleep", share),
                ];
                cells.extend(
                    self.heart
                        .iter()
                        .map(|heart| ("bpm", figure(heart.stage_bpm[&stage]))),
                );
                cells.push(("", String::new()));
                cells
            })));
        }
        if !self.channels.is_empty() {
            blocks.push(aligned(self.lines().into_iter().map(|line| {
                let own = line.densities;
                vec![
                    ("channel", shortened(line.label)),
                    ("stage", line.stage.into()),
                    ("clean min", format!("{:.1}", own.searched_min)),
                    ("spindles", own.spindles.to_string()),
                    ("a minute", figure(own.spindles_per_min)),
                    ("slow waves", own.slow_waves.to_string()),
                    ("a minute", figure(own.slow_waves_per_min)),
                    ("0.5-4 Hz µV²", figure(own.swa_uv2)),
                    ("", String::new()),
                ]
            })));
        }
        blocks.extend(self.origin());
        format!("\n{}", blocks.join("\n"))
    }
}

/// The night's own row, which has no channel, and then a row for each channel.
pub(super) fn columns(night: Option<&Night>) -> NamedArrays {
    let channels = night.iter().flat_map(|night| &night.channels);
    let own = night.map(|night| (Some(night), None));
    let rows = Vec::from_iter(
        own.into_iter()
            .chain(channels.map(|channel| (None, Some(channel)))),
    );
    let mut columns = Columns::of(&rows);
    columns.text("channel", |row| Some(&row.1?.label));

    let mut of_night = |name: &str, value: &dyn Fn(&Night, &Statistics) -> Option<f64>| {
        columns.double(name, |row| value(row.0?, row.0?.statistics.as_ref()?));
    };
    of_night("in_bed_min", &|_, all| Some(all.in_bed_min));
    of_night("asleep_min", &|_, all| Some(all.asleep_min));
    of_night("efficiency", &|_, all| all.efficiency);
    of_night("onset_min", &|_, all| all.onset_min);
    of_night("waso_min", &|_, all| all.waso_min);
    of_night("rem_latency_min", &|_, all| all.rem_latency_min);
    let named = |stage: Stage, what: &str| format!("{}_{what}", stage.name().to_lowercase());
    for stage in Stage::ALL {
        of_night(&named(stage, "min"), &|_, all| Some(all.stage_min[&stage]));
    }
    of_night("unscored_min", &|_, all| Some(all.unscored_min));
    of_night("gap_min", &|_, all| Some(all.gap_min));
    of_night("model_labelled", &|night, _| Some(night.model_labelled));
    for stage in Stage::ALL {
        of_night(&named(stage, "bpm"), &|night, _| {
            night.heart.as_ref()?.stage_bpm[&stage]
        });
    }

    columns.integer("spindles", |row| Some(row.1?.whole.spindles as i64));
    columns.integer("slow_waves", |row| Some(row.1?.whole.slow_waves as i64));
    let mut of_channel = |name: &str, value: &dyn Fn(&Channel) -> Option<f64>| {
        columns.double(name, |row| value(row.1?));
    };
    type Figure = fn(&Densities) -> Option<f64>;
    let figures: [(_, Figure); 4] = [
        ("searched_min", |own| Some(own.searched_min)),
        ("spindles_per_min", |own| own.spindles_per_min),
        ("slow_waves_per_min", |own| own.slow_waves_per_min),
        ("swa_uv2", |own| own.swa_uv2),
    ];
    for (name, value) in figures {
        of_channel(name, &|channel| value(&channel.whole));
    }
    for (stage, (name, value)) in Stage::WITH_WAVES.into_iter().cartesian_product(figures) {
        of_channel(&named(stage, name), &|channel| {
            value(
                &channel
                    .stages
                    .iter()
                    .find(|own| own.stage == Some(stage))?
                    .densities,
            )
        });
    }
    of_channel("spindle_uv", &|channel| channel.mean_spindle.amplitude_uv);
    of_channel("spindle_hz", &|channel| channel.mean_spindle.frequency_hz);
    of_channel("spindle_s", &|channel| channel.mean_spindle.duration_s);
    of_channel("slow_wave_uv", &|channel| {
        channel.mean_slow_wave.amplitude_uv
    });
    of_channel("slow_wave_s", &|channel| channel.mean_slow_wave.duration_s);
    columns.table
}
