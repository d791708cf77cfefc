//! Heartbeats and the intervals between them, with a row for each beat.

mod comparison;
mod section;
mod summary;
mod variability;

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    definition::{Findings, Measure, Run},
    signals::{Needs, Signals, has_type},
};
use crate::{quality::mean::Course, text::percent};
use meower_dsp::heart::{Beat, Detector, LOWEST_RATE, REFRACTORY_SECONDS};
use meower_model::{
    ChannelType, Notice, Result, for_each_ordered_on, median, notice, printable,
    ranges::{length, outside, union, widened},
};
use std::{collections::VecDeque, iter::repeat};
use summary::Heart;
use variability::Variability;

/// Intervals outside these milliseconds are flagged.
const PLAUSIBLE: std::ops::Range<f64> = 200.0..3000.0;
/// After so long without a beat, the electrodes were off.
const LONGEST_MS: f64 = 10_000.0;
/// An interval is held against so many on each side.
const REACH: usize = 8;
/// It may depart from their median by so many times their usual departure, within these shares.
/// Breathing alone changes a young heart's intervals by a quarter.
const TOLERANCE: (f64, f64, f64) = (5.0, 0.15, 0.3);
/// Lost frames this near to an R peak may have moved it.
const QRS_SECONDS: f64 = 0.03;
/// With a larger share of flagged intervals, the variability says little.
const MOSTLY_SOUND: f64 = 0.2;

const HELP: &str = "\
Examples:
  meower-analyze heart rest.mcap {types} 15=ecg
  meower-analyze heart night.edf {output} beats.csv {json}

It is not for diagnosis.";

const NEEDS: Needs = Needs {
    channels: Some(ChannelType::Ecg),
    least_rate: LOWEST_RATE,
    filters: |_, processing| Ok(processing),
};

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    is_reported: |description| has_type(description, ChannelType::Ecg),
    blank: Some(|| [columns(&[]), summary::columns(&[])]),
    compared: comparison::COMPARED,
    ..Measure::of(Run::OnSignals(NEEDS, run))
};

#[derive(Clone, Copy)]
struct Row<'a> {
    label: &'a str,
    sample: u64,
    time_s: f64,
    /// Since the beat before, or NaN.
    interval_ms: f64,
    /// Whether this beat, or the one before, looks odd or was partly lost.
    is_doubtful: bool,
    flagged: bool,
    condition: Option<&'a str>,
}

fn columns(rows: &[Row<'_>]) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.text("channel", |row| Some(row.label));
    columns.integer("sample", |row| row.sample as i64);
    columns.double("time_s", |row| row.time_s);
    columns.double("rr_ms", |row| row.interval_ms);
    columns.flag("flagged", |row| row.flagged);
    columns.text("condition", |row| row.condition);
    columns.table
}

/// One channel's beats, which wait until enough later ones are known to judge them.
struct Track<'a> {
    signals: &'a Signals<'a>,
    label: &'a str,
    /// The time of the beat before, and whether it is doubtful.
    last: Option<(f64, bool)>,
    recent: VecDeque<Row<'a>>,
    /// How many of `recent` have been judged.
    judged: usize,
    was_early: bool,
    variability: Variability,
    heart: Heart,
}

impl<'a> Track<'a> {
    fn new(signals: &'a Signals<'a>, channel: usize) -> Self {
        let label = signals.label(channel);
        let heart = Heart {
            label: label.into(),
            courses: [0.1; 2].map(|finest| Course::new(signals.span(), finest)),
            ..Heart::default()
        };
        Self {
            signals,
            label,
            last: None,
            recent: VecDeque::new(),
            judged: 0,
            was_early: false,
            variability: Variability::default(),
            heart,
        }
    }

    fn add(&mut self, beat: Beat, rows: &mut Vec<Row<'a>>) {
        let rate = self.signals.rate;
        let time_s = beat.position / rate;
        let (last_s, was_doubtful) = self.last.unwrap_or((f64::NAN, false));
        let since = (time_s - last_s) * 1e3;
        if since < REFRACTORY_SECONDS * 500.0 {
            return;
        }
        let complex = widened(&(beat.sample..beat.sample + 1), (QRS_SECONDS * rate) as u64);
        let is_doubtful = beat.is_odd || !self.signals.description().gaps_in(&complex).is_empty();
        self.last = Some((time_s, is_doubtful));
        let has_interval = !beat.follows_noise && since <= LONGEST_MS;
        self.recent.push_back(Row {
            label: self.label,
            sample: beat.sample,
            time_s,
            interval_ms: if has_interval { since } else { f64::NAN },
            is_doubtful: is_doubtful || (has_interval && was_doubtful),
            flagged: false,
            condition: self.signals.condition(&(beat.sample..beat.sample + 1)),
        });
        self.judge_until(REACH, rows);
    }

    /// Judges all but the last `waiting` beats.
    fn judge_until(&mut self, waiting: usize, rows: &mut Vec<Row<'a>>) {
        while self.recent.len() > self.judged + waiting {
            let mut row = self.recent[self.judged];
            let sound = self.recent.iter().filter(|row| !row.is_doubtful);
            let sound = sound.map(|row| row.interval_ms);
            let usual = median(sound.clone()).unwrap_or(f64::NAN);
            let spread = median(sound.map(|ms| (ms / usual - 1.0).abs())).unwrap_or(0.0);
            let departure = row.interval_ms / usual - 1.0;
            let limit = (TOLERANCE.0 * spread).clamp(TOLERANCE.1, TOLERANCE.2);
            // An early beat spoils the interval after it too. One that is only a little early shows by that pause.
            let next = self.recent.get(self.judged + 1);
            let next = next.map_or(f64::NAN, |row| row.interval_ms);
            let precedes_pause = departure < -limit / 3.0 && next / usual - 1.0 > limit;
            let follows_early = std::mem::replace(&mut self.was_early, departure < -limit);
            let is_off = departure.abs() > limit
                || follows_early
                || precedes_pause
                || !PLAUSIBLE.contains(&row.interval_ms);
            row.flagged = row.is_doubtful || (is_off && row.interval_ms.is_finite());
            self.count(&row);
            rows.push(row);
            match self.judged {
                REACH => drop(self.recent.pop_front()),
                _ => self.judged += 1,
            }
        }
    }

    fn count(&mut self, row: &Row<'_>) {
        let heart = &mut self.heart;
        let time = row.time_s;
        heart.beats += 1;
        self.variability.add(time, row.interval_ms, row.flagged);
        if row.interval_ms.is_finite() {
            heart.intervals += 1;
            heart.flagged_intervals += u64::from(row.flagged);
            heart.covered_s += row.interval_ms / 1e3;
            heart.courses[usize::from(row.flagged)].add(time, 6e4 / row.interval_ms);
        }
    }

    fn finish(mut self, usable_s: f64, warnings: &mut Vec<Notice>) -> Heart {
        let heart = &mut self.heart;
        let label = printable(self.label);
        self.variability.fill_in(heart);
        heart.mean_hr_bpm =
            (heart.intervals > 0).then(|| 60.0 * heart.intervals as f64 / heart.covered_s);
        let flagged = heart.flagged_intervals as f64 / heart.intervals as f64;
        if heart.beats == 0 {
            warnings.push(notice!("no_heartbeat", "no heartbeat was found on {label}"));
        } else if heart.covered_s < 0.9 * usable_s - 3.0 {
            let share = percent(heart.covered_s / usable_s);
            let text = format!("a heartbeat could be made out in only {share} of {label}");
            warnings.push(Notice::new("heartbeat_unclear", text));
        }
        if flagged > MOSTLY_SOUND {
            let share = percent(flagged);
            let text = format!(
                "{share} of the intervals on {label} are flagged, so its variability says little"
            );
            warnings.push(Notice::new("intervals_flagged", text));
        }
        self.heart
    }
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Findings> {
    let channels = &signals.channels;
    let description = signals.description();
    let mut warnings = Vec::new();
    let detector = Detector::new(&signals.prepared, channels);
    let breaks = signals.start_ups.iter().chain(&signals.breaks).cloned();
    let runs = outside(&union(breaks, &description.samples), &description.samples);
    let usable: u64 = runs.iter().map(length).sum();
    signals.progress.expect(usable);
    let mut tracks = Vec::from_iter(channels.iter().map(|&at| Track::new(signals, at)));
    let pieces = runs
        .iter()
        .flat_map(|run| repeat(run).zip(detector.pieces(run)));
    for_each_ordered_on(
        description.most_threads(),
        pieces,
        |block, (run, piece)| Ok((detector.find(run, &piece, block)?, run, piece)),
        |(found, run, piece)| {
            let mut rows = Vec::new();
            for (track, beats) in tracks.iter_mut().zip(found) {
                for beat in beats {
                    track.add(beat, &mut rows);
                }
                if piece.end == run.end {
                    track.judge_until(0, &mut rows);
                    track.last = None;
                }
            }
            signals.progress.advance(length(&piece));
            rows.sort_by_key(|row| row.sample);
            take(columns(&rows))
        },
    )?;
    let finish = |track: Track<'_>| track.finish(signals.seconds(usable), &mut warnings);
    let hearts = Vec::from_iter(tracks.into_iter().map(finish));
    signals.warnings.extend(warnings);
    Ok(Findings {
        json: serde_json::json!({ "channels": hearts }),
        summary: summary::columns(&hearts),
        text: summary::text(&hearts),
        section: section::section(hearts),
    })
}
