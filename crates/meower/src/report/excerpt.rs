//! Choosing and reading the few seconds that the traces show.

use super::view::{View, by_type};
use crate::quality::mean::Mean;
use meower_dsp::{ArtefactSpan, Processing, Sign};
use meower_model::{
    Block, ChannelType, Description, Recording, Result, median,
    ranges::{common, indices, length, union},
};
use std::{cmp::Reverse, ops::Range};

const SECONDS: f64 = 10.0;
/// A stream that is too slow for those seconds to show anything gets as many as hold these samples.
const FEWEST_SAMPLES: u64 = 120;

/// The `length` samples nearest to `middle`, or all if there are fewer.
fn nearest(description: &Description, middle: u64, length: u64) -> Range<u64> {
    let Range { start, end } = description.samples;
    let length = length.max(1).min(end - start);
    let start = middle.saturating_sub(length / 2).clamp(start, end - length);
    start..start + length
}

/// As many samples as are shown, with the middle of `samples` in their middle.
fn around(view: &View, samples: Range<u64>) -> Range<u64> {
    let description = view.description();
    let length = (SECONDS * description.nominal_rate) as u64;
    nearest(description, (samples.start + samples.end) / 2, length)
}

/// The artefacts in `samples`, unless the user's own limit replaces the rule that names them.
pub(super) fn artefacts(view: &View, samples: &Range<u64>) -> Result<Vec<ArtefactSpan>> {
    match view.method.artefact {
        None => view.part.finder.find(samples.clone()),
        Some(_) => Ok(Vec::new()),
    }
}

/// The cleanest stretch near the middle, and the most flagged one if it is worse.
pub(super) fn stretches(view: &View) -> Result<(Range<u64>, Option<Range<u64>>)> {
    let epochs = &view.part.epochs;
    let trouble = &view.overview.trouble;
    let flagged = |epoch: u64| trouble.get(&epoch).copied().unwrap_or(u16::MAX);
    let off_middle = |epoch: u64| epoch.abs_diff(epochs.count() / 2);
    let flagged_in_sight = |epoch: u64| {
        let shown = around(view, epochs.samples(epoch));
        let is_seen = |at: &u64| !common(&epochs.samples(*at), &shown).is_empty();
        let before = (0..epoch).rev().take_while(is_seen);
        let seen = before.chain((epoch..epochs.count()).take_while(is_seen));
        let mean: Mean = seen.map(|at| f64::from(flagged(at))).collect();
        (100.0 * mean.or_nan()) as u64
    };
    let measured = trouble.keys().copied();
    let rank = |at: &u64| (flagged_in_sight(*at), off_middle(*at));
    let best = measured.clone().min_by_key(rank).unwrap_or(0);
    let cleanest = around(view, epochs.samples(best));
    let worst = measured.max_by_key(|&at| (flagged(at), Reverse(off_middle(at))));
    let Some(worst) = worst.filter(|&at| flagged(at) > flagged(best)) else {
        return Ok((cleanest, None));
    };
    // An epoch may be longer than what is shown.
    let spans = artefacts(view, &epochs.samples(worst))?.into_iter();
    let longest = spans.map(|span| span.samples).max_by_key(length);
    let worst = around(view, longest.unwrap_or(epochs.samples(worst)));
    let differs = worst != cleanest;
    Ok((cleanest, differs.then_some(worst)))
}

/// The recording without drift and hum, as a kind of signal is usually looked at, and the band
/// that is left. There is none for other signals, or at a rate that is too low.
pub(super) fn filtered(
    view: &View,
    recording: &Recording,
    kind: ChannelType,
) -> Option<(Recording, String)> {
    let (low, high): (f64, f64) = match kind {
        ChannelType::Eeg => (0.5, 35.0),
        ChannelType::Eog => (0.3, 35.0),
        ChannelType::Ecg => (0.5, 100.0),
        ChannelType::Emg => (20.0, 450.0),
        _ => return None,
    };
    let rate = recording.description().nominal_rate;
    let high = high.min((rate * 0.4).floor());
    let hum = view.part.prepared.hum().filter(|hum| hum.hz < 0.45 * rate);
    let mut display = Processing::default();
    display.sign = Sign::Unchanged;
    display.bandpass = Some(format!("{low}-{high}").parse().ok()?);
    display.notch = hum.and_then(|hum| hum.hz.to_string().parse().ok());
    let notch = display.notch.as_ref().map_or("", |_| ", without hum");
    let recording = display.apply(recording.clone()).ok()?;
    Some((recording, format!("{low}–{high} Hz{notch}")))
}

/// A stream's channels of one type.
pub(super) struct Group<'a> {
    pub stream: &'a Recording,
    /// Whether it is the stream whose epochs were judged.
    pub is_main: bool,
    /// Samples in a second of the time axis.
    pub rate: f64,
    pub kind: ChannelType,
    pub channels: Vec<usize>,
    pub filtered: Option<(Recording, String)>,
}

impl<'a> Group<'a> {
    pub(super) fn all(view: &'a View) -> Vec<Self> {
        let mut groups = Vec::new();
        for (at, stream) in view.recording.streams().enumerate() {
            let share = stream.description().nominal_rate / view.description().nominal_rate;
            for (kind, channels) in by_type(stream.description()) {
                groups.push(Self {
                    stream,
                    is_main: at == 0,
                    rate: share * view.part.rate,
                    kind,
                    channels,
                    filtered: filtered(view, stream, kind),
                });
            }
        }
        groups
    }

    /// Its samples that are shown beside those of the main stream.
    pub(super) fn beside(&self, view: &View, shown: &Range<u64>) -> Range<u64> {
        if self.is_main {
            return shown.clone();
        }
        let own = |samples: u64| (view.part.seconds(samples) * self.rate).round() as u64;
        let middle = own((shown.start + shown.end) / 2);
        let length = own(length(shown)).max(FEWEST_SAMPLES);
        nearest(self.stream.description(), middle, length)
    }
}

/// One channel's values about their median, with NaN where there is no signal.
pub(super) struct Trace {
    pub channel: usize,
    pub middle: f64,
    pub values: Vec<f64>,
}

impl Trace {
    pub(super) fn read(
        recording: &Recording,
        channels: &[usize],
        samples: &Range<u64>,
    ) -> Result<Vec<Self>> {
        let description = recording.description();
        let mut block = Block::default();
        recording.read(samples.clone(), &mut block)?;
        // Each type of channel has its own display filter, and the next stretch is far away.
        recording.release_memory();
        let gaps = description.gaps_in(samples).iter();
        let gaps = gaps.map(|gap| gap.sample..gap.end());
        let mut absent = vec![false; block.frame_count()];
        for range in union(gaps.chain(description.not_signal.iter().cloned()), samples) {
            absent[indices(&range, samples.start, 1)].fill(true);
        }
        let trace = |&channel: &usize| {
            let value = |count| description.channels[channel].microvolts(count);
            let values = block.channel(channel).zip(&absent);
            let values =
                values.map(|(count, &absent)| if absent { f64::NAN } else { value(count) });
            let middle = median(values.clone()).unwrap_or(0.0);
            let values = values.map(|value| value - middle).collect();
            Self {
                channel,
                middle,
                values,
            }
        };
        Ok(channels.iter().map(trace).collect())
    }

    /// How far it usually is from its middle.
    pub(super) fn swing(&self) -> f64 {
        median(self.values.iter().map(|value| value.abs())).unwrap_or(0.0)
    }

    pub(super) fn peak(&self) -> f64 {
        peak(&self.values)
    }

    /// How far it gets again and again, as heartbeats do and a single blink does not.
    pub(super) fn usual_peak(&self) -> f64 {
        let fifths = self.values.chunks(self.values.len().div_ceil(5));
        median(fifths.map(peak)).unwrap_or(0.0)
    }
}

fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}
