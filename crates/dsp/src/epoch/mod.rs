//! Spectra and quality, epoch by epoch.

mod quality;
mod reader;

use crate::{
    Artefact, ArtefactFinder, Prepared,
    limits::LARGE_SWING,
    ranges::{common, length, outside, touching},
    stage::{Holes, resample::Scale},
    stretches::spread_evenly,
    welch::{Welch, WelchScratch},
};
use meower_model::{Block, Channel, ChannelType, Problem, Result, split};
use meower_wire::Input;
use quality::{Survey, Surveyor};
use reader::{MOST_COUNTS, Reader};
use std::ops::Range;

/// The counts in a task, which then stay in the CPU's cache from reading to the spectrum.
const TASK_COUNTS: u64 = 1 << 16;
/// The most counts in a window, over all channels: 32 s of 16 channels at 4000 Hz.
const MOST_WINDOW_COUNTS: u64 = 1 << 21;
const SHORTEST_WINDOW: u64 = 4;
/// The epochs within a longer gap are passed over, so that time follows the samples.
const LONGEST_LISTED_GAP_SECONDS: f64 = 600.0;

/// How to cut a recording into epochs and judge them. Times are in seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct EpochOptions {
    /// An epoch's length: 4.
    pub epoch: f64,
    /// How much of an epoch the next one shares: 0.
    pub overlap: f64,
    /// The length of Welch's window, or the epoch's if that is less: 2.
    pub window: f64,
    /// Spectra end at this frequency, or at half the rate: infinity. Less is faster.
    pub highest_hz: f64,
    /// An epoch that misses more than this fraction of its frames has no spectrum: 0.15.
    pub max_missing: f64,
    /// If given, a swing of more than this within half a second, hum aside, is an artefact, and
    /// nothing else is. See [`Epochs::judged_by`].
    pub artefact_microvolts: Option<f64>,
    /// Whether each window loses its least-squares line, and not only its mean: yes.
    pub linear_detrend: bool,
}

impl Default for EpochOptions {
    fn default() -> Self {
        Self {
            epoch: 4.0,
            overlap: 0.0,
            window: 2.0,
            highest_hz: f64::INFINITY,
            max_missing: 0.15,
            artefact_microvolts: None,
            linear_detrend: true,
        }
    }
}

/// What was measured in one epoch.
#[derive(Clone, Debug, PartialEq)]
pub struct Epoch {
    /// Its number, from 0.
    pub index: u64,
    /// Its samples in the processed recording.
    pub samples: Range<u64>,
    /// The fraction of its frames that were lost.
    pub missing: f64,
    /// Whether a filter was still settling in it.
    pub settling: bool,
    /// The processed recording's channels.
    pub channels: Vec<ChannelEpoch>,
}

/// What was measured on one channel in one epoch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelEpoch {
    /// Welch's one-sided density in µV²/Hz, from 0 Hz up. `None` if too much is missing, or if the
    /// epoch meets a gap that is too long to bridge.
    pub density: Option<Vec<f64>>,
    /// The rms mains hum as recorded, before any filter or reference. `None` if the rate is too
    /// low for it.
    pub hum_microvolts: Option<f64>,
    /// The lowest processed value.
    pub lowest_microvolts: f64,
    /// The highest processed value.
    pub highest_microvolts: f64,
    /// The channel, or one that was named as its reference, reached the end of its range.
    pub railed: bool,
    /// The same jumped from one end to the other, as digital gain makes it do.
    pub wrapped: bool,
    /// It stood still, but not at the rail: EEG for half a second, or another signal throughout.
    pub flat: bool,
    /// The widest range of the processed signal within half a second, hum aside.
    pub swing_microvolts: f64,
    /// It is EEG, and has one of the `kinds` or is otherwise no brain signal.
    pub artefact: bool,
    /// Which of [`Artefact::ALL`] were found.
    pub kinds: [bool; Artefact::ALL.len()],
    /// As recorded, it stayed under 0.5 µV rms.
    pub quiet: bool,
    /// Another electrode in its new reference was railed, wrapped, flat or quiet, or was found bad
    /// by [`Prepared::check_reference`].
    pub bad_reference: bool,
}

impl ChannelEpoch {
    /// Whether an artefact of this kind was found.
    pub fn has(&self, kind: Artefact) -> bool {
        self.kinds[kind as usize]
    }
}

/// Memory that one thread reuses from task to task.
#[derive(Default)]
pub struct EpochScratch {
    processed: Block,
    unfiltered: Block,
    last_read: Block,
    welch: WelchScratch,
}

/// A recording cut into whole epochs, from its first sample on, to be measured from any thread.
pub struct Epochs {
    prepared: Prepared,
    options: EpochOptions,
    frames: u64,
    step: u64,
    welch: Welch,
    /// Other signals than EEG swing widely when all is well.
    is_eeg: Vec<bool>,
    finder: Option<ArtefactFinder>,
    of_processed: Surveyor,
    of_unfiltered: Surveyor,
    /// All that is not signal, and the part of it that is not bridged, in unfiltered samples.
    holes: Vec<Range<u64>>,
    long_holes: Vec<Range<u64>>,
}

impl Epochs {
    /// Checks the options against the recording, which must hold at least one epoch.
    pub fn new(prepared: &Prepared, options: &EpochOptions) -> Result<Self> {
        let description = prepared.recording().description();
        let unfiltered = prepared.unfiltered.description();
        let rate = description.nominal_rate;
        let to_frames = |seconds: f64| (seconds * rate).round() as u64;
        let frames = to_frames(options.epoch);
        let window = to_frames(options.window).min(frames);
        let step = frames.saturating_sub(to_frames(options.overlap));
        let longest_window = MOST_WINDOW_COUNTS / unfiltered.channels.len() as u64;
        let to_seconds = |frames: u64| (frames as f64 / rate * 1e3).round() / 1e3;
        let within =
            |setting, lowest, highest, unit| Problem::OutOfRange(setting, lowest, highest, unit);
        let windows = within(
            "window",
            to_seconds(SHORTEST_WINDOW),
            to_seconds(longest_window),
            " s",
        );
        let swing = options.artefact_microvolts.unwrap_or(LARGE_SWING);
        let problem = match () {
            () if frames > description.sample_count() => {
                Some(Problem::ShorterThanEpoch(description.seconds()))
            }
            () if !(SHORTEST_WINDOW..=longest_window).contains(&window) => Some(windows),
            () if step == 0 || !(0.0..).contains(&options.overlap) => {
                Some(within("overlap", 0.0, to_seconds(frames - 1), " s"))
            }
            () if !(0.0..=1.0).contains(&options.max_missing) => {
                Some(within("max_missing", 0.0, 1.0, ""))
            }
            () if !(0.0..).contains(&swing.min(options.highest_hz)) => {
                Some(within("artefact", 0.0, f64::INFINITY, " µV"))
            }
            () => None,
        };
        problem.map_or(Ok(()), |problem| Err(problem.at(&description.path)))?;
        let top_bin = (options.highest_hz * window as f64 / rate).ceil() as usize;
        let seconds = frames as f64 / rate;
        let kinds = description.channels.iter().map(Channel::kind);
        Ok(Self {
            options: options.clone(),
            frames,
            step,
            welch: Welch::new(window as usize, top_bin.saturating_add(1))
                .removing_lines(options.linear_detrend),
            is_eeg: kinds.map(|kind| kind == ChannelType::Eeg).collect(),
            finder: None,
            of_processed: Surveyor::new(prepared, description, seconds),
            of_unfiltered: Surveyor::new(prepared, unfiltered, seconds),
            holes: Holes::all(unfiltered),
            long_holes: Holes::of(unfiltered).long,
            prepared: prepared.clone(),
        })
    }

    /// Lets `finder` say what is an artefact, unless the options give a swing. With neither, as for
    /// a few live seconds that cannot show what is usual, a [`LARGE_SWING`] is one.
    pub fn judged_by(mut self, finder: &ArtefactFinder) -> Self {
        self.finder = self
            .options
            .artefact_microvolts
            .is_none()
            .then(|| finder.clone());
        self
    }

    fn rate(&self) -> f64 {
        self.prepared.recording().description().nominal_rate
    }

    /// How many epochs there are.
    pub fn count(&self) -> u64 {
        (self.prepared.recording().description().sample_count() - self.frames) / self.step + 1
    }

    /// The samples of an epoch.
    pub fn samples(&self, index: u64) -> Range<u64> {
        let start = self.prepared.recording().description().samples.start + index * self.step;
        start..start + self.frames
    }

    /// The epochs that lie wholly within `samples`.
    pub fn within(&self, samples: &Range<u64>) -> Range<u64> {
        let first = self.samples(0);
        let start = samples
            .start
            .saturating_sub(first.start)
            .div_ceil(self.step);
        let end = samples
            .end
            .checked_sub(first.end)
            .map_or(0, |room| room / self.step + 1);
        common(&(start..end), &(0..self.count()))
    }

    /// At most `count` epochs, spaced evenly among the frames that were received.
    pub fn spread_evenly(&self, count: u64) -> Vec<u64> {
        let description = self.prepared.recording().description();
        let index_of =
            |sample: u64| ((sample - description.samples.start) / self.step).min(self.count() - 1);
        let mut indices: Vec<_> = spread_evenly(description, count)
            .into_iter()
            .map(index_of)
            .collect();
        indices.dedup();
        indices
    }

    /// The epochs that no task has, since they lie within a gap of over ten minutes.
    pub fn passed_over(&self) -> Vec<Range<u64>> {
        let gaps = self.prepared.recording().description().gaps.iter();
        let long = gaps.filter(|gap| gap.frames as f64 > LONGEST_LISTED_GAP_SECONDS * self.rate());
        let within = long.map(|gap| self.within(&(gap.sample..gap.end())));
        within.filter(|epochs| !epochs.is_empty()).collect()
    }

    /// How many of Welch's windows the mean of so many epochs rests on, with none counted twice.
    pub fn windows_in(&self, epochs: u64) -> f64 {
        let in_one = self.welch.windows_in(self.frames as usize) as f64;
        let more = in_one.min(self.step as f64 / self.welch.hop() as f64);
        in_one + more * epochs.saturating_sub(1) as f64
    }

    /// The width of a bin. Bin `k` lies at `k` times this.
    pub fn bin_hz(&self) -> f64 {
        self.rate() / self.welch.length() as f64
    }

    /// How many bins each density has.
    pub fn bins(&self) -> usize {
        self.welch.bins()
    }

    /// The bins with `low_hz` ≤ f < `high_hz`. `None` if there are none, or if the band reaches
    /// beyond half the rate, a resampler's passband or [`EpochOptions::highest_hz`].
    pub fn bins_in(&self, low_hz: f64, high_hz: f64) -> Option<Range<usize>> {
        let passband = self.prepared.recording().description().passband_hz;
        let limit = (self.rate() / 2.0).min(passband.unwrap_or(f64::INFINITY));
        let limit = limit.min(self.options.highest_hz);
        // NumPy's arithmetic, so that a bin on an edge falls on the same side as in SciPy.
        let spacing = 1.0 / (self.welch.length() as f64 * (1.0 / self.rate()));
        let below = |hz: f64| {
            (0..self.bins())
                .take_while(|&bin| (bin as f64 * spacing) < hz)
                .count()
        };
        Some(below(low_hz)..below(high_hz)).filter(|bins| !bins.is_empty() && high_hz <= limit)
    }

    /// The power in µV² that a density has in these bins.
    pub fn power(&self, density: &[f64], bins: &Range<usize>) -> Option<f64> {
        Some(density.get(bins.clone())?.iter().sum::<f64>() * self.bin_hz())
    }

    /// The epochs' numbers, in ranges of the best length for [`Self::measure`].
    pub fn tasks(&self) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        let channels = self.prepared.unfiltered.description().channels.len() as u64;
        let at_once = TASK_COUNTS / (self.frames * channels);
        let runs = outside(&self.passed_over(), &(0..self.count()));
        runs.into_iter().flat_map(move |run| split(run, at_once))
    }

    /// Measures the epochs with these numbers. Results do not depend on how they are grouped.
    pub fn measure(&self, indices: Range<u64>, scratch: &mut EpochScratch) -> Result<Vec<Epoch>> {
        let indices = common(&indices, &(0..self.count()));
        let all = self.samples(indices.start).start..self.samples(indices.end.max(1) - 1).end;
        let EpochScratch {
            processed,
            unfiltered,
            last_read,
            welch,
        } = scratch;
        let mut processed = Reader::new(self.prepared.recording(), processed, all.end);
        let end = self.unfiltered_samples(&all).end;
        let mut unfiltered = Reader::new(&self.prepared.unfiltered, unfiltered, end);
        let measure = |index| self.measure_one(index, &mut processed, &mut unfiltered, welch);
        let measured = || indices.map(measure).collect::<Result<Vec<_>>>();
        let mut epochs = self.prepared.loans.lend(last_read, measured)?;
        if let Some(finder) = &self.finder {
            for epoch in &mut epochs {
                for span in finder.find(epoch.samples.clone())? {
                    let channel = &mut epoch.channels[span.channel];
                    channel.kinds[span.kind as usize] = true;
                    channel.artefact = true;
                }
            }
        }
        Ok(epochs)
    }

    fn unfiltered_samples(&self, samples: &Range<u64>) -> Range<u64> {
        let unfiltered = self.prepared.unfiltered.description();
        let covering = Scale::new(self.rate(), unfiltered.nominal_rate).covering(samples);
        common(&covering, &unfiltered.samples)
    }

    fn measure_one(
        &self,
        index: u64,
        processed: &mut Reader,
        unfiltered: &mut Reader,
        scratch: &mut WelchScratch,
    ) -> Result<Epoch> {
        let description = self.prepared.recording().description();
        let samples = self.samples(index);
        let recorded = self.unfiltered_samples(&samples);
        let fraction = |ranges: &mut dyn Iterator<Item = Range<u64>>| {
            let frames: u64 = ranges.map(|range| length(&common(&range, &recorded))).sum();
            frames as f64 / length(&recorded) as f64
        };
        let gaps = self.prepared.unfiltered.description().gaps_in(&recorded);
        let missing = fraction(&mut gaps.iter().map(|gap| gap.sample..gap.end()));
        if missing == 1.0 {
            return Ok(Epoch {
                index,
                samples,
                missing,
                settling: false,
                channels: vec![ChannelEpoch::default(); description.channels.len()],
            });
        }
        let invented = fraction(&mut touching(&self.holes, &recorded).iter().cloned());
        let bridged = touching(&self.long_holes, &recorded).is_empty();
        // The few frames that open a run are no loss, and never cost an epoch its spectrum.
        let honest = bridged && (missing == 0.0 || invented <= self.options.max_missing);

        let mut densities = match honest {
            true => self.densities(&samples, processed, scratch)?.into_iter(),
            false => Vec::new().into_iter(),
        };
        let after = self.of_processed.survey(&samples, processed)?;
        let before = match self.prepared.altered {
            true => self.of_unfiltered.survey(&recorded, unfiltered)?,
            false => after.clone(),
        };
        let montage = &self.prepared.montage;
        let has_finder = self.finder.is_some();
        let swing = self.options.artefact_microvolts.unwrap_or(LARGE_SWING);
        let spoils =
            |&index: &usize| before[index].is_faulty(bridged) || montage.spoilers.contains(&index);
        let spoilers: Vec<_> = montage.members.iter().copied().filter(spoils).collect();
        let channels = description.channels.iter().zip(&after).zip(&before);
        let channels = channels
            .enumerate()
            .map(|(index, ((channel, after), own))| {
                let sources = || montage.sources(index).map(|source| &before[source]);
                let ends = [after.lowest, after.highest].map(|count| channel.microvolts(count));
                // Between beats, bursts or steps, other signals may well rest.
                let rests =
                    own.still && (self.is_eeg[index] || own.highest.abs_diff(own.lowest) <= 1);
                let still = rests || after.lowest == after.highest;
                let quiet = own.quiet && bridged && !own.railed;
                let is_eeg = self.is_eeg[index] && channel.input == Input::Normal;
                // A step to or from a flat stretch also has many samples at one end.
                let is_clipped =
                    |source: &Survey| has_finder && is_eeg && source.clipped && !source.still;
                ChannelEpoch {
                    density: densities.next(),
                    hum_microvolts: own.hum_microvolts,
                    lowest_microvolts: ends[0].min(ends[1]),
                    highest_microvolts: ends[0].max(ends[1]),
                    railed: sources().any(|source| source.railed || is_clipped(source)),
                    wrapped: sources().any(|source| source.wrapped),
                    // The line across a long gap says nothing about the electrode.
                    flat: still && bridged && !own.railed,
                    swing_microvolts: after.swing_microvolts,
                    artefact: if has_finder {
                        is_eeg && quiet && !still
                    } else {
                        self.is_eeg[index] && after.swing_microvolts > swing
                    },
                    kinds: Default::default(),
                    quiet,
                    bad_reference: montage.partner(index).is_some_and(|it| spoils(&it))
                        || (montage.receives(index)
                            && !spoilers.is_empty()
                            && !spoilers.contains(&index)),
                }
            });
        Ok(Epoch {
            index,
            missing,
            settling: !touching(&description.settling, &samples).is_empty(),
            channels: channels.collect(),
            samples,
        })
    }

    /// A long epoch is taken a few windows at a time, which bounds the memory.
    fn densities(
        &self,
        samples: &Range<u64>,
        reader: &mut Reader,
        scratch: &mut WelchScratch,
    ) -> Result<Vec<Vec<f64>>> {
        let (channels, welch) = (
            &self.prepared.recording().description().channels,
            &self.welch,
        );
        let windows = welch.windows_in(self.frames as usize);
        let at_once = welch.windows_in(MOST_COUNTS / channels.len());
        let mut densities = vec![Vec::new(); channels.len()];
        for some in split(0..windows as u64, at_once as u64) {
            let start_of = |window: u64| samples.start + window * welch.hop() as u64;
            let piece = start_of(some.start)..start_of(some.end - 1) + welch.length() as u64;
            welch.accumulate(reader.counts(&piece)?, &mut densities, scratch);
        }
        for (density, channel) in densities.iter_mut().zip(channels) {
            welch.to_density(density, windows, self.rate(), channel.microvolts_per_count);
        }
        Ok(densities)
    }
}
