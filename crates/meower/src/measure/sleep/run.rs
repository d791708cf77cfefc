//! One pass over a night, with a row for each spindle and slow wave.

use super::{
    hypnogram::{Hypnogram, Span},
    markers::{Staged, staged},
    pulse,
    search::{detector, keep_counted},
    section::{Pictures, section},
    settings::{Options, Searched},
    stage::{Label, Stage},
    statistics::Statistics,
    summary::{self, Night},
    tally::{Channel, Frame, Spectrogram, Tally},
    timeline::{Timeline, slots},
};
use crate::{
    measure::{
        columns::{Columns, NamedArrays, TakeColumns},
        definition::Findings,
        signals::{Signals, has_type},
    },
    text::{listed, percent, printable},
};
use meower_dsp::sleep::{Detector, LOWEST_RATE, Wave};
use meower_model::{
    ChannelType, Description, Notice, Problem, Result, Step, for_each_ordered_on, notice,
    ranges::length,
};

/// A high-pass above this takes much of a slow wave.
const HIGHEST_HIGH_PASS_HZ: f64 = 0.35;
/// A channel is named in a warning if less of its stages' time could be searched.
const MOSTLY_CLEAN: f64 = 0.5;
/// In a shorter recording, numbered markers are more likely the blocks of a task than stages.
const NIGHT_SECONDS: f64 = 3600.0;

/// Whether a recording has EEG, and a hypnogram that may have sleep in it.
pub(super) fn has_sleep(description: &Description) -> bool {
    let staged = staged(description, &[]);
    let is_long = description.seconds() >= NIGHT_SECONDS;
    let is_sleep = |own: &Staged<'_>| match own.label {
        Label::Stage(stage) => stage != Stage::Wake,
        Label::Code(_) => is_long,
        Label::Vague => true,
        Label::Unscored => false,
    };
    has_type(description, ChannelType::Eeg) && staged.iter().any(is_sleep)
}

pub(super) struct Row<'a> {
    label: &'a str,
    wave: &'a Wave,
    rate: f64,
    stage: Option<Stage>,
}

pub(super) fn columns(rows: &[Row<'_>]) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.text("kind", |row| Some(row.wave.kind.name()));
    columns.text("channel", |row| Some(row.label));
    columns.double("start_s", |row| row.wave.samples.start as f64 / row.rate);
    columns.double("duration_s", |row| {
        length(&row.wave.samples) as f64 / row.rate
    });
    columns.single("amplitude_uv", |row| row.wave.amplitude_uv);
    columns.single("frequency_hz", |row| row.wave.frequency_hz);
    columns.text("stage", |row| row.stage.map(Stage::name));
    columns.table
}

fn search(
    signals: &Signals<'_>,
    detector: &Detector,
    frame: &Frame<'_>,
    take: TakeColumns<'_>,
) -> Result<(Vec<Channel>, Pictures)> {
    let labels = Vec::from_iter(signals.channels.iter().map(|&at| signals.label(at)));
    let mut tallies = vec![Tally::new(frame); labels.len()];
    let mut spectrogram = Spectrogram::new(frame);
    let pieces = detector.pieces();
    signals
        .progress
        .expect(pieces.iter().map(|piece| length(&piece.samples)).sum());
    for_each_ordered_on(
        signals.description().most_threads(),
        pieces.iter(),
        |block, piece| Ok((detector.find(piece, block)?, &piece.samples)),
        |(mut channels, piece)| {
            let mut rows = Vec::new();
            for ((found, tally), label) in channels.iter_mut().zip(&mut tallies).zip(&labels) {
                keep_counted(found, frame.timeline, |stage| frame.searched.has(stage));
                tally.add(frame, piece, found);
                for spectrum in &found.spectra {
                    spectrogram.add(spectrum);
                }
                rows.extend(found.waves.iter().map(|wave| Row {
                    label,
                    wave,
                    rate: frame.rate,
                    stage: frame.timeline.stage_at(wave.samples.start),
                }));
            }
            signals.progress.advance(length(piece));
            rows.sort_by_key(|row| row.wave.samples.start);
            take(columns(&rows))
        },
    )?;
    let channels = tallies
        .iter()
        .zip(labels)
        .map(|(tally, label)| tally.finish(frame, label));
    let pictures = Pictures {
        spectrogram,
        shape_rate: detector.shape_rate(),
    };
    Ok((channels.collect(), pictures))
}

/// What may make the counts too low.
fn doubts(signals: &Signals<'_>, frame: &Frame<'_>, channels: &[Channel]) -> Vec<Notice> {
    let mut notices = Vec::new();
    let description = signals.description();
    let steps = signals
        .channels
        .iter()
        .flat_map(|&at| description.steps_of(&description.channels[at]));
    let edges = steps.filter_map(|step| match step {
        Step::HighPass(hz) if hz > HIGHEST_HIGH_PASS_HZ => Some(hz),
        _ => None,
    });
    if let Some(hz) = edges.reduce(f64::max) {
        let text = "makes slow waves smaller, so fewer are found";
        notices.push(notice!(
            "slow_waves_filtered",
            "the high-pass at {hz} Hz {text}"
        ));
    }
    let stages = slots().filter(|&stage| frame.searched.has(stage));
    let frames: u64 = stages
        .map(|stage| frame.timeline.frames(stage, &frame.samples, &[]))
        .sum();
    if frames == 0 {
        let text = format!(
            "it has no {}, so nothing was searched",
            frame.searched.names().join(" or ")
        );
        let notice = Notice::new("no_such_stages", text);
        notices.push(notice.mended_by("; {} searches everything", [("stages", "all")]));
    }
    let least_minutes = MOSTLY_CLEAN * frames as f64 / frame.rate / 60.0;
    let spoilt = channels
        .iter()
        .filter(|channel| channel.whole.searched_min < least_minutes);
    let spoilt = printable(&listed(spoilt.map(|channel| &channel.label)));
    if !spoilt.is_empty() {
        let share = percent(1.0 - MOSTLY_CLEAN);
        notices.push(notice!(
            "little_searched",
            "gaps, bad stretches or artefacts take over {share} of the time on {spoilt}"
        ));
    }
    notices
}

/// The spans on the time axis, and the share of the time with a stage that a model labelled.
fn shown_spans(hypnogram: &Hypnogram, signals: &Signals<'_>) -> (Vec<Span>, f64) {
    let mut spans = Vec::new();
    let mut scored = 0;
    let mut by_model = 0;
    for (samples, span) in hypnogram.placed(signals.description()) {
        scored += span.stage.map_or(0, |_| length(&samples));
        by_model += span
            .stage
            .and(span.model.as_ref())
            .map_or(0, |_| length(&samples));
        spans.push(Span {
            start_s: signals.seconds(samples.start),
            end_s: signals.seconds(samples.end),
            ..span.clone()
        });
    }
    (spans, by_model as f64 / scored.max(1) as f64)
}

pub(super) fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let options: Options = signals.settings.of();
    let recorded = signals.streams[0].0.description();
    let hypnogram = Hypnogram::with_codes(recorded, &options.stage_codes)?;
    let timeline = Timeline::new(&hypnogram, signals.description());
    let statistics = Statistics::new(&timeline, &signals.prepared.long_gaps(), signals.rate);
    let mut warnings = hypnogram.warnings.clone();
    if statistics.is_none() {
        if options.stages != Searched::All {
            return signals.refuse(Problem::NoStages);
        }
        warnings.push(notice!(
            "no_hypnogram",
            "it has no hypnogram, so there are no statistics, and waking time counts too"
        ));
    }
    let frame = Frame {
        timeline: &timeline,
        searched: &options.stages,
        samples: signals.description().samples.clone(),
        rate: signals.rate,
    };
    let rate = signals.lowest_rate;
    let (channels, pictures) = match detector(signals, &timeline)? {
        Some(detector) => search(signals, &detector, &frame, take)?,
        None if statistics.is_some() => {
            let text = format!("spindles and slow waves need {LOWEST_RATE} Hz");
            warnings.push(notice!(
                "too_slow_for_waves",
                "its rate is {rate} Hz, and {text}"
            ));
            Default::default()
        }
        None => {
            return signals.refuse(Problem::RateTooLow {
                kind: ChannelType::Eeg,
                rate,
                least: LOWEST_RATE,
            });
        }
    };
    warnings.extend(doubts(signals, &frame, &channels));
    let (spans, model_labelled) = shown_spans(&hypnogram, signals);
    let night = Night {
        heart: if statistics.is_some() {
            pulse::by_stage(signals, &timeline)?
        } else {
            None
        },
        statistics,
        model_labelled,
        hypnogram: spans,
        searched: options.stages.names(),
        channels,
    };
    signals.warnings.extend(warnings);
    Ok(Findings {
        json: serde_json::json!(night),
        summary: summary::columns(Some(&night)),
        text: night.text(),
        section: section(night, pictures),
    })
}
