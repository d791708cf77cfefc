//! Choosing the channels that a scorer gets, and reading them.

use super::scorer::Polygram;
use crate::{
    Settings,
    settings::{Passband, Processing},
    streams_of,
    text::{listed, printable},
};
use meower_model::{
    Block, Channel, ChannelType, Notice, Problem, Recording, Result, for_each_ordered, notice,
    ranges::{length, outside},
    split,
};
use std::ops::Range;

/// A scorer looks at frequencies that a lower rate does not hold.
const LOWEST_RATE: f64 = 80.0;
/// The sites that are preferred, from the first on.
const SITES: [&str; 10] = ["c4", "c3", "cz", "f4", "f3", "fz", "fpz", "p4", "p3", "pz"];
/// So many of those are central, where scorers are trained.
const CENTRAL_SITES: usize = 3;
const LEFT_EYE: [&str; 5] = ["loc", "e1", "left", "l", "leog"];
const CHIN: [&str; 4] = ["chin", "submental", "mentalis", "emg"];
/// A muscle of a limb says nothing of the stage.
const LIMBS: [&str; 7] = ["leg", "tib", "arm", "biceps", "triceps", "lat", "rat"];
const READ_FRAMES: u64 = 8192;

/// A channel's place in the order of preference, unless it is of no use.
fn rank(channel: &Channel) -> Option<usize> {
    let label = channel.label.to_lowercase();
    let words = Vec::from_iter(label.split(|letter: char| !letter.is_alphanumeric()));
    let place = |list: &[&str]| {
        let found = list.iter().position(|listed| words.contains(listed));
        Some(found.unwrap_or(list.len()))
    };
    match channel.kind() {
        _ if channel.bad => None,
        ChannelType::Eeg => place(&SITES),
        ChannelType::Eog => place(&LEFT_EYE),
        ChannelType::Emg if LIMBS.iter().any(|limb| label.contains(limb)) => None,
        ChannelType::Emg => place(&CHIN),
        _ => None,
    }
}

/// The one channel of a recording in µV, as electrode minus reference.
fn microvolts(recording: &Recording) -> Result<Vec<f32>> {
    let description = recording.description();
    let channel = &description.channels[0];
    let sign = if description.is_upside_down(channel) {
        -1.0
    } else {
        1.0
    };
    let read = |block: &mut Block, samples| {
        recording.read(samples, block)?;
        let values = block
            .channel(0)
            .map(|count| (sign * channel.microvolts(count)) as f32);
        Ok(Vec::from_iter(values))
    };
    let mut all = Vec::with_capacity(description.sample_count() as usize);
    for_each_ordered(
        split(description.samples.clone(), READ_FRAMES),
        read,
        |some| {
            all.extend(some);
            Ok(())
        },
    )?;
    Ok(all)
}

/// Whether most seconds of a signal have any.
fn is_alive(values: &[f32]) -> bool {
    let seconds = values.chunks(Polygram::RATE as usize);
    let count = seconds.len();
    let moving =
        seconds.filter(|second| second.iter().any(|value| (value - second[0]).abs() > 0.1));
    2 * moving.count() > count
}

/// What a scorer is to get of a part.
pub(super) struct Taken {
    pub polygram: Polygram,
    /// The time of its first sample.
    pub start_s: f64,
    /// Its samples that are in gaps, counted from its first.
    gaps: Vec<Range<u64>>,
    pub labels: String,
    pub warnings: Vec<Notice>,
}

struct Signal {
    channel: Channel,
    values: Vec<f32>,
    start: u64,
    gaps: Vec<Range<u64>>,
}

/// A part's streams at the scorer's rate. A scorer has its own filters, so they get none.
fn prepared(part: &Recording, settings: &Settings) -> Result<Vec<meower_dsp::Prepared>> {
    let (start, end) = settings.excerpt_of(part.description())?;
    let mut streams = streams_of(part, &settings.processing)?;
    let rate = streams[0].0.description().nominal_rate;
    streams.retain(|(stream, _)| stream.description().nominal_rate >= LOWEST_RATE);
    if streams.is_empty() {
        return Err(Problem::TooSlowToScore(rate, LOWEST_RATE).at(&part.description().path));
    }
    let prepare = |(stream, mut processing): (Recording, Processing)| {
        processing.bandpass = Some(Passband::NONE);
        processing.notch = None;
        processing.resample = Some(Polygram::RATE);
        processing.prepare(stream)?.excerpt(start, end)
    };
    streams.into_iter().map(prepare).collect()
}

impl Taken {
    pub(super) fn of(part: &Recording, settings: &Settings) -> Result<Self> {
        let streams = prepared(part, settings)?;
        let mut choices = Vec::new();
        for stream in &streams {
            let channels = stream.description().channels.iter().enumerate();
            choices.extend(
                channels.filter_map(|(at, channel)| Some((rank(channel)?, stream, at, channel))),
            );
        }
        choices.sort_by_key(|choice| choice.0);
        let best = |kind| {
            for &(_, stream, at, channel) in choices.iter().filter(|choice| choice.3.kind() == kind)
            {
                let values = microvolts(&stream.only(&[at]))?;
                if is_alive(&values) {
                    return Ok(Some(Signal {
                        channel: channel.clone(),
                        values,
                        start: stream.description().samples.start,
                        gaps: stream.long_gaps(),
                    }));
                }
            }
            Result::Ok(None)
        };
        let eeg = best(ChannelType::Eeg)?;
        let eeg = eeg.ok_or_else(|| Problem::NothingToScore.at(&part.description().path))?;
        let mut labels = vec![eeg.channel.label.clone()];
        let mut beside = |kind| {
            let Some(mut other) = best(kind)?.filter(|other| other.start == eeg.start) else {
                return Result::Ok(None);
            };
            let last = other.values[other.values.len() - 1];
            other.values.resize(eeg.values.len(), last);
            labels.push(other.channel.label);
            Ok(Some(other.values))
        };
        let eog = beside(ChannelType::Eog)?;
        let emg = beside(ChannelType::Emg)?;

        let mut warnings = Vec::new();
        if rank(&eeg.channel) >= Some(CENTRAL_SITES) {
            let label = printable(&eeg.channel.label);
            let text = "the model was trained on C3 or C4 against a mastoid, so check its stages against the traces";
            let notice = notice!(
                "scored_off_centre",
                "{label} is not known to be a central electrode; {text}"
            );
            warnings.push(notice.mended_by(
                ", or name such a channel with {} or {}",
                ["labels", "montage"],
            ));
        }
        let from_start = |gap: &Range<u64>| gap.start - eeg.start..gap.end - eeg.start;
        Ok(Self {
            start_s: eeg.start as f64 / Polygram::RATE,
            gaps: eeg.gaps.iter().map(from_start).collect(),
            labels: printable(&listed(labels)),
            warnings,
            polygram: Polygram {
                eeg: eeg.values,
                eog,
                emg,
            },
        })
    }

    /// Whether the EEG has a signal in most of some samples, which count from its first.
    pub(super) fn has_signal(&self, samples: Range<u64>) -> bool {
        let received: u64 = outside(&self.gaps, &samples).iter().map(length).sum();
        let values = self
            .polygram
            .eeg
            .get(samples.start as usize..samples.end as usize);
        2 * received > length(&samples) && values.is_some_and(is_alive)
    }
}
