//! Means around markers, with a row for each marker text, channel and time.

use super::{
    Measure, Rows,
    signals::{SignalMeasure, Signals, TakeColumns},
};
use crate::{
    columns::{Columns, NamedArrays},
    measures::{Found, Peak, Response},
    settings::keys,
    text::listed,
};
use meower_model::{
    Block, ChannelType, Description, Marker, Problem, Recording, Result, for_each_ordered_on,
    printable,
    ranges::{length, touching},
};
use std::{collections::HashMap, ops::Range};

const BEFORE_SECONDS: f64 = 0.2;
const AFTER_SECONDS: f64 = 0.8;
/// All texts' sums hold at most so many values, which are 32 MiB. A trial may have an eighth of them.
const MOST_VALUES: u64 = 1 << 21;
/// A report shows the markers that come at least so often and last less than a trial.
const REPORTED_TRIALS: usize = 10;

pub(crate) const EVOKED: Measure = Measure {
    highest_hz: 0.0,
    rows: Rows::FromSamples(SignalMeasure {
        keys: keys::EVOKED,
        suits: |description| {
            let is_brief = |it: &&Marker| (it.frames as f64) < 5.0 * description.nominal_rate;
            texts(description.markers.iter().filter(is_brief))
                .iter()
                .any(|it| it.1 >= REPORTED_TRIALS)
        },
        processing: |_, processing| Ok(processing),
        empty: || columns(&Response::default(), &[], &[], 1),
        run,
    }),
};

/// The texts in the order of their first markers, each with how often it comes.
fn texts<'a>(markers: impl Iterator<Item = &'a Marker>) -> Vec<(&'a str, usize)> {
    let (mut texts, mut places) = (Vec::new(), HashMap::new());
    for marker in markers.filter(|it| !it.is_bad_stretch()) {
        let place = *places.entry(&marker.text).or_insert(texts.len());
        texts.extend((place == texts.len()).then_some((marker.text.as_str(), 0)));
        texts[place].1 += 1;
    }
    texts
}

fn columns(response: &Response, labels: &[String], times: &[f64], part: usize) -> NamedArrays {
    let rows = (0..labels.len()).flat_map(|channel| (0..times.len()).map(move |at| (channel, at)));
    let rows = Vec::from_iter(rows.filter(|_| response.trials > 0));
    let mut columns = Columns::of(&rows);
    columns.text("marker", |_| Some(&response.marker));
    columns.text("channel", |it| Some(&labels[it.0]));
    columns.double("time_s", |it| times[it.1]);
    for (which, name) in ["mean_uv", "sem_uv"].into_iter().enumerate() {
        columns.double(name, |&(channel, at)| {
            response.values[at * labels.len() + channel][which]
        });
    }
    columns.integer("trials", |_| response.trials as i64);
    columns.integer("part", |_| part as i64);
    columns.table
}

/// How trials are cut and judged.
struct Trials<'a> {
    recording: Recording,
    /// Samples before and after the marker's.
    before: u64,
    after: u64,
    long_gaps: Vec<Range<u64>>,
    breaks: &'a [Range<u64>],
    /// The channels whose swing may reject a trial, and the limit.
    watched: Vec<usize>,
    reject: f64,
}

impl Trials<'_> {
    /// Sample after sample, each channel's µV over its baseline; or why the trial is dropped.
    fn read(&self, sample: u64, block: &mut Block) -> Result<Result<Vec<f64>, &'static str>> {
        let (description, samples) = (
            self.recording.description(),
            sample.saturating_sub(self.before)..sample + self.after + 1,
        );
        let (meets, channels) = (
            |set| !touching(set, &samples).is_empty(),
            &description.channels,
        );
        let received: u64 = description.received_in(&samples).iter().map(length).sum();
        let faults = [
            (
                "edge",
                sample < description.samples.start + self.before
                    || samples.end > description.samples.end,
            ),
            (
                "gap",
                meets(&self.long_gaps) || 2 * received < length(&samples),
            ),
            ("bad_stretch", meets(self.breaks)),
            (
                "uncertain_time",
                !touching(&description.uncertain_times, &(sample..sample + 1)).is_empty(),
            ),
        ];
        if let Some((reason, _)) = faults.into_iter().find(|it| it.1) {
            return Ok(Err(reason));
        }
        self.recording.read(samples, block)?;
        let extremes = block.extremes();
        let swing = |&at: &usize| {
            f64::from(extremes[at].1.abs_diff(extremes[at].0))
                * channels[at].microvolts_per_count.abs()
        };
        if self.watched.iter().any(|at| swing(at) > self.reject) {
            return Ok(Err("rejected"));
        }
        let baseline = |at| {
            block
                .channel(at)
                .take(self.before as usize + 1)
                .map(f64::from)
                .sum::<f64>()
                / (self.before + 1) as f64
        };
        let scales = Vec::from_iter(
            channels
                .iter()
                .enumerate()
                .map(|(at, it)| (baseline(at), it.microvolts_per_count)),
        );
        let counts = block.counts().iter().zip(scales.iter().cycle());
        Ok(Ok(counts
            .map(|(&count, (baseline, step))| (f64::from(count) - baseline) * step)
            .collect()))
    }
}

/// The texts to average around, as many as there is `room` for.
fn chosen_texts(signals: &mut Signals<'_>, room: usize) -> Result<Vec<String>> {
    let (mut all, wanted) = (
        texts(signals.description().markers.iter()),
        &signals.settings.evoked.markers,
    );
    let unknown = Vec::from_iter(
        wanted
            .iter()
            .filter(|text| all.iter().all(|it| it.0 != *text)),
    );
    let missing = printable(&listed(&unknown));
    if all.is_empty() {
        return signals.refuse(Problem::NoMarkers);
    } else if !wanted.is_empty() && unknown.len() == wanted.len() {
        return signals.refuse(Problem::NoSuchMarkers(
            missing,
            printable(&listed(all.iter().map(|it| it.0))),
        ));
    }
    all.retain(|it| wanted.is_empty() || wanted.iter().any(|text| text == it.0));
    let is_cut = all.len() > room;
    if is_cut {
        all.sort_by_key(|it| std::cmp::Reverse(it.1));
    }
    let chosen = Vec::from_iter(all.iter().take(room).map(|it| it.0.to_owned()));
    signals
        .warnings
        .extend((!missing.is_empty()).then(|| format!("no marker says {missing}")));
    signals.warnings.extend(is_cut.then(|| {
        format!("only the {room} commonest marker texts are averaged; choose with --markers")
    }));
    Ok(chosen)
}

/// Turns Welford's running means and sums of squares into means and standard errors.
fn finish(response: &mut Response, labels: &[String], times: &[f64], watched: &[usize]) {
    let trials = response.trials as f64;
    for value in &mut response.values {
        value[1] = (value[1] / (trials - 1.0) / trials).sqrt();
    }
    let points = response
        .values
        .iter()
        .enumerate()
        .map(|(at, &value)| (at % labels.len(), times[at / labels.len()], value));
    let after = points.filter(|it| it.1 > 0.0 && watched.contains(&it.0));
    response.peak = after
        .max_by(|a, b| a.2[0].abs().total_cmp(&b.2[0].abs()))
        .map(|(channel, time_s, [mean_uv, sem])| Peak {
            channel: labels[channel].clone(),
            time_s,
            mean_uv,
            sem_uv: Some(sem).filter(|it| it.is_finite()),
        });
}

/// Each text's running means and sums of squares.
fn average(signals: &Signals<'_>, trials: &Trials<'_>, texts: &[String]) -> Result<Vec<Response>> {
    let description = signals.description();
    let places: HashMap<_, _> = texts.iter().zip(0..).collect();
    let onsets = description
        .markers
        .iter()
        .filter_map(|it| Some((it.sample, *places.get(&it.text)?)));
    let mut onsets: Vec<(u64, usize)> = onsets.collect();
    onsets.sort_unstable();
    onsets.dedup();
    signals.progress.expect(onsets.len() as u64);
    let mut markers = Vec::from_iter(texts.iter().map(|it| Response {
        marker: it.clone(),
        ..Response::default()
    }));
    let work = |block: &mut Block, (sample, place)| Ok((place, trials.read(sample, block)?));
    for_each_ordered_on(
        description.most_threads(),
        onsets.into_iter(),
        work,
        |(place, trial): (usize, _)| {
            let response = &mut markers[place];
            signals.progress.advance(1);
            match trial {
                Err(reason) => *response.dropped.entry(reason).or_default() += 1,
                Ok(trial) => {
                    response.trials += 1;
                    response.values.resize(trial.len(), [0.0; 2]);
                    for ([mean, squares], value) in response.values.iter_mut().zip(trial) {
                        let departure = value - *mean;
                        *mean += departure / response.trials as f64;
                        *squares += departure * (value - *mean);
                    }
                }
            }
            Ok(())
        },
    )?;

    Ok(markers)
}

fn eeg_or_all(description: &Description) -> Vec<usize> {
    let all = 0..description.channels.len();
    let eeg = Vec::from_iter(
        all.clone()
            .filter(|&at| description.channels[at].kind() == ChannelType::Eeg),
    );
    if eeg.is_empty() { all.collect() } else { eeg }
}

fn run(signals: &mut Signals<'_>, take: TakeColumns<'_>) -> Result<Found> {
    let (channels, options) = (signals.channels(None)?, &signals.settings.evoked);
    let frames = |seconds: f64| (seconds * signals.rate).round_ties_even() as u64;
    let (before, after) = (
        frames(options.before.unwrap_or(BEFORE_SECONDS)),
        frames(options.after.unwrap_or(AFTER_SECONDS)),
    );
    let values = (before + after + 1).saturating_mul(channels.len() as u64);
    if values > MOST_VALUES / 8 {
        let longest = signals
            .seconds(MOST_VALUES / 8 / channels.len() as u64)
            .floor();
        return signals.refuse(Problem::OutOfRange(
            "after",
            0.0,
            longest,
            " s, with the time before,",
        ));
    }
    let texts = chosen_texts(signals, (MOST_VALUES / values).min(1000) as usize)?;
    signals.warn_of_railing(&channels, "trials there count unless --reject drops them")?;
    let recording = signals.prepared.only(&channels);
    let (watched, polarity) = (
        eeg_or_all(recording.description()),
        meower_formats::polarity(recording.description()),
    );
    let (long_gaps, reject) = (
        signals.prepared.long_gaps(),
        options.reject.unwrap_or(f64::INFINITY),
    );
    let trials = Trials {
        recording,
        before,
        after,
        long_gaps,
        breaks: &signals.breaks,
        watched,
        reject,
    };

    let mut markers = average(signals, &trials, &texts)?;
    let labels = Vec::from_iter(channels.iter().map(|&at| signals.label(at).to_owned()));
    let times =
        Vec::from_iter((0..=before + after).map(|at| (at as f64 - before as f64) / signals.rate));
    for response in &mut markers {
        finish(response, &labels, &times, &trials.watched);
        take(columns(response, &labels, &times, signals.number))?;
    }
    Ok(Found::Evoked {
        polarity,
        times_s: [times[0], times[times.len() - 1]],
        labels,
        markers,
    })
}
