//! Which trials are cut, and how.

use super::{
    artefacts::Rule,
    settings::{AFTER_SECONDS, BEFORE_SECONDS, Options},
    summary::{Peak, Response, Responses},
    trials::{Cause, Trial, Trials},
    window::{self, Amplitudes},
};
use crate::{measure::signals::Signals, settings::Passband, text::listed};
use itertools::{Itertools, iproduct};
use meower_model::{
    Block, ChannelType, Description, Marker, Notice, Problem, Result, find_railed, notice,
    printable,
    ranges::{length, union},
};
use std::{cmp::Reverse, ops::Range};

/// The most values in a trial, over all channels.
const LARGEST_TRIAL: u64 = 1 << 22;
const MOST_TEXTS: usize = 1000;

/// The texts in the order of their first markers.
pub(super) fn texts<'a>(markers: impl Iterator<Item = &'a Marker>) -> Vec<Response> {
    let markers = Vec::from_iter(markers.filter(|marker| !marker.is_bad_stretch()));
    let groups = markers.iter().into_group_map_by(|marker| &marker.text);
    let text = |text: &String| Response {
        marker: text.clone(),
        onsets: Vec::from_iter(groups[text].iter().map(|marker| marker.sample).dedup()),
        ..Response::default()
    };
    let in_order = markers.iter().map(|marker| &marker.text).unique();
    in_order.map(text).collect()
}

/// The texts to average around.
fn chosen_texts(signals: &mut Signals<'_>) -> Result<Vec<Response>> {
    let mut all = texts(signals.description().markers.iter());
    let options: Options = signals.settings.of();
    let wanted = &options.markers;
    let is_unknown = |wanted: &&String| all.iter().all(|known| known.marker != **wanted);
    let unknown = Vec::from_iter(wanted.iter().filter(is_unknown));
    let missing = printable(&listed(&unknown));
    if all.is_empty() {
        let warnings = signals.description().warnings.iter();
        let mut causes = Vec::from_iter(warnings.map(|notice| notice.text.clone()));
        causes.retain(|warning| warning.contains("markers"));
        return signals.refuse(Problem::NoMarkers(causes));
    } else if !wanted.is_empty() && unknown.len() == wanted.len() {
        let known = printable(&listed(all.iter().map(|known| &known.marker)));
        return signals.refuse(Problem::NoSuchMarkers(missing, known));
    } else if !unknown.is_empty() {
        let notice = notice!("no_such_marker", "no marker says {missing}");
        signals.warnings.push(notice);
    }
    if let Some(absent) = options.contrast.iter().find(is_unknown) {
        let known = listed(all.iter().map(|known| &known.marker));
        let text = printable(&format!("names \"{absent}\", but its markers are {known}"));
        return signals.refuse(Notice::about("contrast", "refused", text).into());
    }
    let is_contrasted = |text: &Response| options.contrast.contains(&text.marker);
    all.retain(|text| wanted.is_empty() || wanted.contains(&text.marker) || is_contrasted(text));
    if all.len() > MOST_TEXTS {
        all.sort_by_key(|text| Reverse((is_contrasted(text), text.onsets.len())));
        all.truncate(MOST_TEXTS);
        let text = format!("only the {MOST_TEXTS} commonest marker texts are averaged");
        let notice = Notice::new("too_many_texts", text).mended_by("; choose with {}", ["markers"]);
        signals.warnings.push(notice);
    }
    Ok(all)
}

fn eeg_or_all(description: &Description) -> Vec<usize> {
    let all = 0..description.channels.len();
    let is_eeg = |&at: &usize| description.channels[at].kind() == ChannelType::Eeg;
    let eeg = Vec::from_iter(all.clone().filter(is_eeg));
    if eeg.is_empty() { all.collect() } else { eeg }
}

/// Leaves out the channels that are mostly at a rail, which would cost every trial. It gives each
/// other's railed samples.
fn without_railed(signals: &mut Signals<'_>) -> Result<Vec<Vec<Range<u64>>>> {
    let railed = find_railed(signals.prepared.recording())?;
    let frames = signals.description().frames();
    let is_off = |&channel: &usize| 2 * railed[channel].iter().map(length).sum::<u64>() > frames;
    let (off, kept): (Vec<_>, Vec<_>) = signals.channels.iter().copied().partition(is_off);
    if !off.is_empty() && !kept.is_empty() {
        let labels = printable(&listed(off.iter().map(|&channel| signals.label(channel))));
        let text = format!("mostly at the end of its range, so not measured: {labels}");
        let notice = Notice::new("channels_left_out", text);
        signals.warnings.push(notice);
        signals.channels = kept;
    }
    let of_channel = |&channel: &usize| railed[channel].clone();
    Ok(signals.channels.iter().map(of_channel).collect())
}

/// How to cut the trials, and the rule that finds artefacts in them, unless the user has turned that off.
fn trials(signals: &mut Signals<'_>) -> Result<(Trials, Option<Rule>)> {
    let options: Options = signals.settings.of();
    let frames = |seconds: f64| (seconds * signals.rate).round_ties_even() as u64;
    let before = frames(options.before.unwrap_or(BEFORE_SECONDS));
    let after = frames(options.after.unwrap_or(AFTER_SECONDS));
    let values = (before + after + 1).saturating_mul(signals.channels.len() as u64);
    if values > LARGEST_TRIAL {
        return signals.refuse(Problem::TrialTooLarge {
            values,
            limit: LARGEST_TRIAL,
        });
    }
    let takes_signal_as_it_is = signals.settings.processing.bandpass == Some(Passband::NONE);
    let railed = if takes_signal_as_it_is {
        Vec::new()
    } else {
        without_railed(signals)?
    };
    let recording = signals.prepared.only(&signals.channels);
    let description = recording.description();
    let watched = eeg_or_all(description);
    let railed = watched.iter().filter_map(|&at| railed.get(at)).flatten();
    let faults = vec![
        ("gap", signals.prepared.long_gaps()),
        ("bad_stretch", description.bad_stretches()),
        ("settling", signals.start_ups.clone()),
        ("railed", union(railed.cloned(), &description.samples)),
    ];
    let rule = if takes_signal_as_it_is || options.reject.is_some() {
        None
    } else {
        Some(Rule {
            finder: signals.prepared.artefact_finder()?,
            channels: signals.channels.clone(),
        })
    };
    let trials = Trials {
        recording,
        before,
        after,
        faults,
        watched,
        reject: options.reject.unwrap_or(f64::INFINITY),
    };
    Ok((trials, rule))
}

/// A marker whose trial is wanted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Onset {
    pub sample: u64,
    /// The place of its text.
    pub text: usize,
    spoilt: Option<Cause>,
}

pub(super) struct Plan {
    pub trials: Trials,
    pub rule: Option<Rule>,
    pub labels: Vec<String>,
    /// Those of a trial's samples, from its marker.
    pub times: Vec<f64>,
    /// The window that the user chose for peaks.
    pub peak: Option<[f64; 2]>,
    /// The samples in which peaks are looked for.
    window: Range<usize>,
}

impl Plan {
    /// It comes with the texts, which have no trials yet.
    pub(super) fn new(signals: &mut Signals<'_>) -> Result<(Self, Vec<Response>)> {
        let (trials, rule) = trials(signals)?;
        let texts = chosen_texts(signals)?;
        let time = |at: u64| (at as f64 - trials.before as f64) / signals.rate;
        let times = Vec::from_iter((0..=trials.before + trials.after).map(time));
        let peak = signals.settings.of::<Options>().peak;
        let window = window::samples(&times, peak);
        if peak.is_some() && window.is_empty() {
            let text = format!("holds no sample at a rate of {} Hz", signals.rate);
            return signals.refuse(Notice::about("peak", "refused", text).into());
        }
        let names = trials.recording.description().channel_names();
        let plan = Self {
            labels: names.labels().to_vec(),
            trials,
            rule,
            times,
            peak,
            window,
        };
        Ok((plan, texts))
    }

    pub(super) fn find_spoilt(&self, texts: &mut [Response]) -> Result<()> {
        let find = |rule: &Rule| rule.find_spoilt(&self.trials, texts);
        self.rule.as_ref().map_or(Ok(()), find)
    }

    /// The markers of some texts, in order of time.
    pub(super) fn onsets<'a>(texts: impl IntoIterator<Item = &'a Response>) -> Vec<Onset> {
        let mut onsets = Vec::new();
        for (place, text) in texts.into_iter().enumerate() {
            onsets.extend(text.onsets.iter().map(|&sample| Onset {
                sample,
                text: place,
                spoilt: text.spoilt.get(&sample).copied(),
            }));
        }
        onsets.sort_unstable();
        onsets
    }

    /// A trial, or why it is dropped.
    pub(super) fn read(&self, onset: &Onset, block: &mut Block) -> Result<Result<Trial, Cause>> {
        match onset.spoilt {
            Some(cause) => Ok(Err(cause)),
            None => self.trials.read(onset.sample, block),
        }
    }

    /// One channel in the window. `value` takes a place among all channels' values, sample after sample.
    pub(super) fn amplitudes(
        &self,
        channel: usize,
        value: impl Fn(usize) -> f64,
    ) -> Option<Amplitudes> {
        let point = |at: usize| (self.times[at], value(at * self.labels.len() + channel));
        Amplitudes::of(&self.labels[channel], self.window.clone().map(point))
    }

    /// The largest mean in the window.
    pub(super) fn peak(&self, response: &Response) -> Option<Peak> {
        let value = |at: usize, channel: usize| response.values[at * self.labels.len() + channel];
        let size = |&(at, &channel): &(usize, &usize)| value(at, channel)[0].abs();
        let points = iproduct!(self.window.clone(), &self.trials.watched);
        let (at, &channel) = points.max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let [mean_uv, sem_uv] = value(at, channel);
        Some(Peak {
            channel: self.labels[channel].clone(),
            time_s: self.times[at],
            mean_uv,
            sem_uv: sem_uv.is_finite().then_some(sem_uv),
        })
    }

    pub(super) fn responses(&self, markers: Vec<Response>) -> Responses {
        Responses {
            polarity: meower_formats::polarity(self.trials.recording.description()),
            times_s: [self.times[0], self.times[self.times.len() - 1]],
            labels: self.labels.clone(),
            markers,
            window_s: self.peak,
            contrast: None,
        }
    }
}
