//! Spectra and quality, epoch by epoch.

mod found;
mod quality;

pub use found::{ChannelEpoch, Epoch};

use crate::{
    ArtefactFinder, Prepared,
    holes::Holes,
    limits::LARGE_SWING,
    ranges::{common, length, outside, touching},
    reader::{MOST_COUNTS, Reader},
    scale::Scale,
    stage::remember::Copies,
    stretches::spread_evenly,
    welch::{Welch, WelchScratch, ramp},
};
use itertools::Itertools;
use meower_model::{ChannelType, Problem, Result, split};
use meower_wire::Input;
use quality::{Survey, Surveyor};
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

/// Memory that one thread reuses from task to task.
#[derive(Default)]
pub struct EpochScratch {
    processed: Reader,
    recorded: Reader,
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
    of_recorded: Surveyor,
    /// In recorded samples.
    holes: Holes,
}

impl Epochs {
    /// Checks the options against the recording, which must hold at least one epoch.
    pub fn new(prepared: &Prepared, options: &EpochOptions) -> Result<Self> {
        let description = prepared.description();
        let recorded = prepared.recorded().description();
        let rate = description.nominal_rate;
        let to_frames = |seconds: f64| (seconds * rate).round() as u64;
        let to_seconds = |frames: u64| (frames as f64 / rate * 1e3).round() / 1e3;
        let frames = to_frames(options.epoch);
        let window = to_frames(options.window).min(frames);
        let step = frames.saturating_sub(to_frames(options.overlap));
        let longest = MOST_WINDOW_COUNTS / recorded.channels.len() as u64;
        let swing = options.artefact_microvolts.unwrap_or(LARGE_SWING);
        let refuse = |setting, lowest, highest, unit| {
            Err(Problem::OutOfRange(setting, lowest, highest, unit).at(&description.path))
        };
        if frames > description.sample_count() {
            return Err(Problem::ShorterThanEpoch(description.seconds()).at(&description.path));
        } else if !(SHORTEST_WINDOW..=longest).contains(&window) {
            let shortest = to_seconds(SHORTEST_WINDOW);
            return refuse("window", shortest, to_seconds(longest), " s");
        } else if step == 0 || !(0.0..).contains(&options.overlap) {
            return refuse("overlap", 0.0, to_seconds(frames - 1), " s");
        } else if !(0.0..=1.0).contains(&options.max_missing) {
            return refuse("max_missing", 0.0, 1.0, "");
        } else if !(0.0..).contains(&swing.min(options.highest_hz)) {
            return refuse("artefact", 0.0, f64::INFINITY, " µV");
        }
        let top_bin = (options.highest_hz * window as f64 / rate).ceil() as usize;
        let mut welch = Welch::new(window as usize, top_bin.saturating_add(1));
        if options.linear_detrend {
            welch.ramp = ramp(window as usize);
        }
        let seconds = frames as f64 / rate;
        let kinds = description.channels.iter().map(|channel| channel.kind());
        Ok(Self {
            options: options.clone(),
            frames,
            step,
            welch,
            is_eeg: kinds.map(|kind| kind == ChannelType::Eeg).collect(),
            finder: None,
            of_processed: Surveyor::new(prepared, prepared.recording(), seconds),
            of_recorded: Surveyor::new(prepared, prepared.recorded(), seconds),
            holes: Holes::of(recorded),
            prepared: prepared.clone(),
        })
    }

    /// Lets `finder` say what is an artefact, unless the options give a swing. With neither, as for
    /// a few live seconds that cannot show what is usual, a [`LARGE_SWING`] is one.
    pub fn judged_by(mut self, finder: &ArtefactFinder) -> Self {
        if self.options.artefact_microvolts.is_none() {
            self.finder = Some(finder.clone());
        }
        self
    }

    fn rate(&self) -> f64 {
        self.prepared.description().nominal_rate
    }

    /// How many epochs there are.
    pub fn count(&self) -> u64 {
        (self.prepared.description().sample_count() - self.frames) / self.step + 1
    }

    /// The samples of an epoch.
    pub fn samples(&self, index: u64) -> Range<u64> {
        let start = self.prepared.description().samples.start + index * self.step;
        start..start + self.frames
    }

    /// The epochs that lie wholly within `samples`.
    pub fn within(&self, samples: &Range<u64>) -> Range<u64> {
        let first = self.samples(0);
        let lead = samples.start.saturating_sub(first.start);
        let room = samples.end.checked_sub(first.end);
        let end = room.map_or(0, |room| room / self.step + 1);
        common(&(lead.div_ceil(self.step)..end), &(0..self.count()))
    }

    /// Measures at most `count` epochs, spaced evenly among the frames that were received.
    pub fn sample(&self, count: u64) -> Result<Vec<Epoch>> {
        let all = &self.prepared.description().samples;
        let index_of = |sample: u64| ((sample - all.start) / self.step).min(self.count() - 1);
        let samples = spread_evenly(self.prepared.description(), count).into_iter();
        let scratch = &mut EpochScratch::default();
        let measure = |index: u64| self.measure(index..index + 1, scratch);
        samples
            .map(index_of)
            .dedup()
            .map(measure)
            .flatten_ok()
            .collect()
    }

    /// The epochs that no task has, since they lie within a gap of over ten minutes.
    pub fn passed_over(&self) -> Vec<Range<u64>> {
        let gaps = self.prepared.description().gaps.iter();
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
        self.welch.bins
    }

    /// The bins with `low_hz` ≤ f < `high_hz`. `None` if there are none, or if the band reaches
    /// beyond half the rate, a resampler's passband or [`EpochOptions::highest_hz`].
    pub fn bins_in(&self, low_hz: f64, high_hz: f64) -> Option<Range<usize>> {
        let passband = self.prepared.description().passband_hz;
        let limit = (self.rate() / 2.0).min(passband.unwrap_or(f64::INFINITY));
        let limit = limit.min(self.options.highest_hz);
        // NumPy's arithmetic, so that a bin on an edge falls on the same side as in SciPy.
        let spacing = 1.0 / (self.welch.length() as f64 * (1.0 / self.rate()));
        let frequencies = (0..self.bins()).map(|bin| bin as f64 * spacing);
        let below = |hz: f64| frequencies.clone().take_while(|&own| own < hz).count();
        Some(below(low_hz)..below(high_hz)).filter(|bins| !bins.is_empty() && high_hz <= limit)
    }

    /// The power in µV² that a density has in these bins.
    pub fn power(&self, density: &[f64], bins: &Range<usize>) -> Option<f64> {
        Some(density.get(bins.clone())?.iter().sum::<f64>() * self.bin_hz())
    }

    /// The epochs' numbers, in ranges of the best length for [`Self::measure`].
    pub fn tasks(&self) -> impl Iterator<Item = Range<u64>> + Send + use<> {
        let channels = self.prepared.recorded().description().channels.len() as u64;
        let at_once = TASK_COUNTS / (self.frames * channels);
        let runs = outside(&self.passed_over(), &(0..self.count()));
        runs.into_iter().flat_map(move |run| split(run, at_once))
    }

    /// Measures the epochs with these numbers. Results do not depend on how they are grouped.
    pub fn measure(&self, indices: Range<u64>, scratch: &mut EpochScratch) -> Result<Vec<Epoch>> {
        let indices = common(&indices, &(0..self.count()));
        let all = self.samples(indices.start).start..self.samples(indices.end.max(1) - 1).end;
        scratch.processed.restart(all.end);
        scratch.recorded.restart(self.recorded_samples(&all).end);
        let measure = |index| self.measure_one(index, scratch);
        let mut epochs = indices.map(measure).collect::<Result<Vec<_>>>()?;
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

    fn recorded_samples(&self, samples: &Range<u64>) -> Range<u64> {
        let recorded = self.prepared.recorded().description();
        let covering = Scale::between(self.prepared.description(), recorded).covering(samples);
        common(&covering, &recorded.samples)
    }

    fn measure_one(&self, index: u64, scratch: &mut EpochScratch) -> Result<Epoch> {
        let description = self.prepared.description();
        let samples = self.samples(index);
        let own = self.recorded_samples(&samples);
        let inside = |hole: &Range<u64>| length(&common(hole, &own));
        let gaps = self.prepared.recorded().description().gaps_in(&own).iter();
        let lost: u64 = gaps.map(|gap| inside(&(gap.sample..gap.end()))).sum();
        let mut epoch = Epoch {
            index,
            samples: samples.clone(),
            missing: lost as f64 / length(&own) as f64,
            settling: false,
            channels: vec![ChannelEpoch::default(); description.channels.len()],
        };
        if epoch.missing == 1.0 {
            return Ok(epoch);
        }
        epoch.settling = !touching(&description.settling, &samples).is_empty();
        let invented: u64 = touching(&self.holes.all, &own).iter().map(inside).sum();
        let invented = invented as f64 / length(&own) as f64;
        let bridged = touching(&self.holes.long, &own).is_empty();
        // The few frames that open a run are no loss, and never cost an epoch its spectrum.
        let has_spectrum = bridged && (lost == 0 || invented <= self.options.max_missing);

        let mut measure_processed = || {
            if has_spectrum {
                self.add_densities(&mut epoch, &mut scratch.processed, &mut scratch.welch)?;
            }
            self.of_processed.survey(&samples, &mut scratch.processed)
        };
        let after = match self.prepared.model::<Copies>() {
            Some(copies) => copies.during(own.start, &mut scratch.recorded, measure_processed)?,
            None => measure_processed()?,
        };
        let before = if self.prepared.is_altered() {
            &self.of_recorded.survey(&own, &mut scratch.recorded)?
        } else {
            &after
        };
        self.judge(&mut epoch.channels, before, &after, bridged);
        Ok(epoch)
    }

    /// Fills in the quality, from the surveys of the recorded and of the processed channels.
    fn judge(
        &self,
        found: &mut [ChannelEpoch],
        before: &[Survey],
        after: &[Survey],
        bridged: bool,
    ) {
        let montage = self.prepared.montage();
        let swing = self.options.artefact_microvolts.unwrap_or(LARGE_SWING);
        let spoils = |index: usize| {
            before[index].is_faulty(bridged) || self.prepared.spoilers.contains(&index)
        };
        let mut spoilers = montage.members.clone();
        spoilers.retain(|&member| spoils(member));
        for (index, (found, after)) in found.iter_mut().zip(after).enumerate() {
            let channel = &self.prepared.description().channels[index];
            let own = &before[index];
            found.hum_microvolts = own.hum_microvolts;
            found.swing_microvolts = after.swing_microvolts;
            // Between beats, bursts or steps, other signals may well rest.
            let rests = own.still && (self.is_eeg[index] || own.highest.abs_diff(own.lowest) <= 1);
            let still = rests || after.lowest == after.highest;
            // The line across a long gap says nothing about the electrode.
            found.flat = still && bridged && !own.railed;
            found.quiet = own.quiet && bridged && !own.railed;
            let is_judged =
                self.finder.is_some() && self.is_eeg[index] && channel.input == Input::Normal;
            found.artefact = match self.finder {
                Some(_) => is_judged && found.quiet && !still,
                None => self.is_eeg[index] && after.swing_microvolts > swing,
            };
            for source in self.prepared.sources(index).map(|source| &before[source]) {
                // A step to or from a flat stretch also has many samples at one end.
                found.railed |= source.railed || (is_judged && source.clipped && !source.still);
                found.wrapped |= source.wrapped;
            }
            found.bad_reference = montage.partner(index).is_some_and(spoils)
                || (montage.receives(index) && !spoilers.is_empty() && !spoilers.contains(&index));
        }
    }

    /// A long epoch is taken a few windows at a time, which bounds the memory.
    fn add_densities(
        &self,
        epoch: &mut Epoch,
        reader: &mut Reader,
        scratch: &mut WelchScratch,
    ) -> Result<()> {
        let channels = &self.prepared.description().channels;
        let welch = &self.welch;
        let windows = welch.windows_in(self.frames as usize);
        let at_once = welch.windows_in(MOST_COUNTS / channels.len());
        let mut densities = vec![Vec::new(); channels.len()];
        for some in split(0..windows as u64, at_once as u64) {
            let start_of = |window: u64| epoch.samples.start + window * welch.hop() as u64;
            let piece = start_of(some.start)..start_of(some.end - 1) + welch.length() as u64;
            let counts = reader.counts(self.prepared.recording(), &piece)?;
            welch.accumulate(counts, &mut densities, scratch);
        }
        for (at, mut density) in densities.into_iter().enumerate() {
            let microvolts = channels[at].microvolts_per_count;
            welch.to_density(&mut density, windows, self.rate(), microvolts);
            epoch.channels[at].density = Some(density);
        }
        Ok(())
    }
}
