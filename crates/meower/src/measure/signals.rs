//! The samples for a measure that needs no epochs.

use crate::{
    Settings,
    quality::{conditions::Conditions, part::time_axis_rate},
    settings::{Notch, Processing},
    text::listed,
};
use itertools::Itertools;
use meower_dsp::{Prepared, Tap};
use meower_model::{
    Channel, ChannelType, Description, Notice, Problem, Progress, Recording, Result, notice,
    printable,
    ranges::{touching, union},
};
use std::ops::Range;

/// A part's streams, each with the processing that suits it. The first is the main one.
pub(super) type Streams = Vec<(Recording, Processing)>;

/// What a measure needs of a stream.
#[derive(Clone, Copy)]
pub(crate) struct Needs {
    /// The type of its channels, in whichever streams they are. Without one, it takes all channels
    /// of the main stream.
    pub channels: Option<ChannelType>,
    pub least_rate: f64,
    /// Adds the filters that it uses unless the user has chosen others.
    pub filters: fn(&Recording, Processing) -> Result<Processing>,
}

fn no_channel<'a>(kind: ChannelType, channels: impl Iterator<Item = &'a Channel>) -> Problem {
    let electrodes = channels.filter(|channel| channel.powered && channel.other_unit.is_none());
    let labels = listed(electrodes.map(|channel| &channel.label));
    Problem::NoChannelOfType(kind, printable(&labels))
}

impl Needs {
    /// The places of the streams with channels of its type, or else with any that were chosen by name.
    pub(super) fn places_among(&self, streams: &Streams) -> Result<Vec<usize>> {
        let Some(kind) = self.channels else {
            return Ok(vec![0]);
        };
        let (main, processing) = &streams[0];
        let is_chosen = processing.names_channels();
        let has_it = |stream: &Recording| stream.channels().any(|channel| channel.kind() == kind);
        let keeps_it = |(stream, processing): &(Recording, Processing)| {
            if !is_chosen || streams.len() == 1 {
                return has_it(stream);
            }
            let prepared = processing.prepare(stream.clone());
            prepared.is_ok_and(|prepared| has_it(prepared.recording()))
        };
        let places = Vec::from_iter(streams.iter().positions(keeps_it));
        if !places.is_empty() {
            Ok(places)
        } else if is_chosen {
            Ok((0..streams.len()).collect())
        } else {
            let channels = streams.iter().flat_map(|(stream, _)| stream.channels());
            Err(no_channel(kind, channels).at(&main.description().path))
        }
    }
}

/// A processed stream.
pub(crate) struct Signals<'a> {
    pub settings: &'a Settings,
    /// All those of its part, as they were recorded.
    pub streams: &'a Streams,
    pub prepared: Prepared,
    /// The rate that limits what it can hold.
    pub lowest_rate: f64,
    /// The places of the channels to measure.
    pub channels: Vec<usize>,
    /// Samples in a second of the time axis.
    pub rate: f64,
    /// The long gaps and the bad stretches, across which nothing is measured.
    pub breaks: Vec<Range<u64>>,
    /// Where the board's filters still settle, and as far as later filters spread that. Those filters'
    /// own edges are left in: they start settled, and are no worse there than the signal without them.
    pub start_ups: Vec<Range<u64>>,
    conditions: Conditions,
    pub progress: &'a Progress,
    pub warnings: Vec<Notice>,
}

impl<'a> Signals<'a> {
    /// Those of the stream at `place`.
    pub(super) fn new(
        needs: &Needs,
        streams: &'a Streams,
        place: usize,
        settings: &'a Settings,
        progress: &'a Progress,
    ) -> Result<Self> {
        let (stream, processing) = &streams[place];
        let kind = needs.channels.unwrap_or_default();
        let rate = lowest_rate(stream, processing);
        if rate < needs.least_rate {
            let least = needs.least_rate;
            return Err(Problem::RateTooLow { kind, rate, least }.at(&stream.description().path));
        }
        let whole = (needs.filters)(stream, processing.clone())?.prepare(stream.clone())?;
        let start_ups = start_ups(&whole)?;
        let conditions = Conditions::of(whole.recording().description(), settings);
        let (start, end) = settings.excerpt_of(streams[0].0.description())?;
        let mut prepared = whole.excerpt(start, end)?;
        let options = settings.method.epoch_options(f64::INFINITY);
        let bad_reference = prepared.check_reference(&options)?;
        let description = prepared.recording().description();
        let mut warnings = description.warnings.clone();
        let rate = time_axis_rate(description, settings, &mut warnings);
        warnings.extend(bad_reference);

        let all = &description.channels;
        let is_wanted = |&at: &usize| needs.channels.is_none_or(|kind| all[at].kind() == kind);
        let mut channels = Vec::from_iter((0..all.len()).filter(is_wanted));
        if channels.is_empty() && processing.names_channels() {
            channels.extend(0..all.len());
        }
        let bad = channels.extract_if(.., |at| all[*at].bad);
        let bad = printable(&listed(bad.map(|at| &all[at].label)));
        if channels.is_empty() {
            return Err(no_channel(kind, all.iter()).at(&description.path));
        } else if !bad.is_empty() {
            warnings.push(notice!(
                "channels_left_out",
                "marked as bad, so not measured: {bad}"
            ));
        }
        let breaks = [prepared.long_gaps(), description.bad_stretches()].concat();
        Ok(Self {
            settings,
            streams,
            lowest_rate: lowest_rate(stream, processing),
            channels,
            rate,
            breaks: union(breaks, &description.samples),
            start_ups,
            conditions,
            progress,
            warnings,
            prepared,
        })
    }

    pub(crate) fn description(&self) -> &Description {
        self.prepared.recording().description()
    }

    pub(crate) fn seconds(&self, sample: u64) -> f64 {
        sample as f64 / self.rate
    }

    /// From its first sample to its end, in seconds.
    pub(crate) fn span(&self) -> Range<f64> {
        let samples = &self.description().samples;
        self.seconds(samples.start)..self.seconds(samples.end)
    }

    /// The condition that holds all of `samples`.
    pub(crate) fn condition(&self, samples: &Range<u64>) -> Option<&str> {
        Some(&self.conditions.names[self.conditions.holding(samples)?])
    }

    pub(crate) fn label(&self, channel: usize) -> &str {
        &self.description().channels[channel].label
    }

    pub(crate) fn refuse<T>(&self, problem: Problem) -> Result<T> {
        Err(problem.at(&self.description().path))
    }
}

/// The rate that limits what a processed stream can hold.
pub(super) fn lowest_rate(stream: &Recording, processing: &Processing) -> f64 {
    let recorded = stream.description().nominal_rate;
    recorded.min(processing.resample.unwrap_or(recorded))
}

/// The settling stretches of a processed recording that go back to the board's filters.
fn start_ups(whole: &Prepared) -> Result<Vec<Range<u64>>> {
    let earlier = whole.tap(Tap::BoardFiltered)?;
    let earlier = earlier.recording().description();
    let processed = whole.recording().description();
    let factor = earlier.nominal_rate / processed.nominal_rate;
    let earlier_sample = |sample: u64| (sample as f64 * factor) as u64;
    let mut stretches = processed.settling.clone();
    stretches.retain(|stretch| {
        let samples = earlier_sample(stretch.start)..earlier_sample(stretch.end);
        !touching(&earlier.settling, &samples).is_empty()
    });
    Ok(stretches)
}

/// A notch at the mains frequency, if that is given or hums in the recording, and lies below `highest_hz`.
pub(super) fn notch_for_hum(
    recording: &Recording,
    processing: &Processing,
    highest_hz: f64,
) -> Result<Option<Notch>> {
    let found = meower_dsp::detect_mains(recording)?.map(|hum| hum.mains);
    let mains = processing.mains.or(found);
    let is_in_reach = mains.is_some_and(|mains| f64::from(mains.get()) < highest_hz);
    Ok(is_in_reach.then(Notch::default))
}

/// Whether a recording has a good channel of a type.
pub(super) fn has_type(description: &Description, kind: ChannelType) -> bool {
    let is_good = |channel: &Channel| channel.kind() == kind && channel.powered && !channel.bad;
    description.channels.iter().any(is_good)
}
