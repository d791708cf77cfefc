//! One part of a recording, cut into epochs and measured.

use super::{
    conditions::Conditions,
    flag::Flag,
    harmonics::{self, FoldedHum},
    peak,
};
use crate::{Settings, settings::Band, text::figure};
use meower_dsp::{
    Artefact, ArtefactFinder, ChannelEpoch, EpochOptions, EpochScratch, Epochs, Prepared,
    limits::NOISE_HZ,
};
use meower_model::{
    ChannelType, Description, Notice, Progress, Recording, Result, Spelling, for_each_ordered_on,
    notice,
    ranges::{length, touching},
};
use std::ops::Range;

/// One channel in one epoch. NaN stands for no honest value.
pub(crate) struct Row {
    /// In the order of [`Flag::ALL`].
    pub flags: [bool; Flag::ALL.len()],
    /// Whether it was under 0.5 µV rms, as recorded.
    pub quiet: bool,
    /// In µV², by band.
    pub powers: Vec<f64>,
    /// The power in all the bands, with none counted twice.
    pub total: f64,
    pub noise: f64,
    pub hum: f64,
    pub peak_alpha: f64,
    /// In µV²/Hz; empty if too much is missing.
    pub density: Vec<f64>,
}

impl Row {
    pub(crate) fn flagged(&self) -> bool {
        self.flags.contains(&true)
    }

    /// The flag that explains the others.
    pub(crate) fn cause(&self) -> Option<Flag> {
        Flag::CAUSES
            .into_iter()
            .find(|&flag| self.flags[flag as usize])
    }
}

/// All channels in one epoch.
pub(crate) struct Epoch {
    pub index: u64,
    pub start_s: f64,
    pub condition: Option<usize>,
    pub missing: f64,
    /// Whether it meets a pause in the recording.
    pub paused: bool,
    pub rows: Vec<Row>,
}

/// A stretch of a recording over which the settings stay the same.
pub(crate) struct Part {
    /// Counted from 1.
    pub number: usize,
    pub prepared: Prepared,
    pub epochs: Epochs,
    /// It knows each channel's usual signal, and judges the epochs unless a swing is given.
    pub finder: ArtefactFinder,
    pub conditions: Conditions,
    pub unprocessed: Recording,
    /// Samples in a second of the time axis.
    pub rate: f64,
    pub warnings: Vec<Notice>,
    pub spelling: Spelling,
    pub options: EpochOptions,
    /// What each channel measures.
    pub kinds: Vec<ChannelType>,
    /// Groups of channels that carry one signal.
    pub same_signals: Vec<Vec<usize>>,
    /// The channels of ECG that show no heartbeat.
    pub without_heartbeat: Vec<usize>,
    pub folded_hum: FoldedHum,
    /// What is wrong with the new reference.
    pub bad_reference: Option<Notice>,
    pub bad_stretches: Vec<Range<u64>>,
    pub band_bins: Vec<Option<Range<usize>>>,
    total_bins: Vec<usize>,
    alpha_bins: Option<Range<usize>>,
    noise_bins: Option<Range<usize>>,
}

/// Samples in a second of the time axis: the measured rate, if that is wanted and known.
pub(crate) fn time_axis_rate(
    description: &Description,
    settings: &Settings,
    warnings: &mut Vec<Notice>,
) -> f64 {
    let measured = description
        .measured_rate
        .filter(|_| settings.measured_clock);
    if settings.measured_clock && measured.is_none() {
        let text =
            "the file has no clock to measure the rate by, so seconds follow the nominal rate";
        warnings.push(Notice::new("no_measured_rate", text));
    }
    measured.unwrap_or(description.nominal_rate)
}

impl Part {
    /// Spectra reach at least to `highest_hz`, or to half the rate.
    pub(crate) fn new(
        number: usize,
        unprocessed: Recording,
        whole: Prepared,
        settings: &Settings,
        highest_hz: f64,
    ) -> Result<Self> {
        let method = &settings.method;
        // Taken before the excerpt, in which the marker that began a condition may be gone.
        let all = whole.recording().description();
        let conditions = Conditions::of(all, settings);
        let (start, end) = settings.excerpt_of(all)?;
        let mut prepared = whole.excerpt(start, end)?;
        let alpha = peak::alpha_hz(&method.bands);
        let needed = [
            highest_hz,
            method.bands.highest_hz() + harmonics::REACH_HZ,
            NOISE_HZ.end,
            alpha.1 + peak::FLANK_HZ + 1.0,
        ];
        let options = method.epoch_options(needed.into_iter().fold(0.0, f64::max));
        let bad_reference = prepared.check_reference(&options)?;
        let epochs = Epochs::new(&prepared, &options)?;
        let finder = prepared.artefact_finder()?;
        let bins_of = |band: &Band| epochs.bins_in(band.low_hz, band.high_hz);
        let band_bins = Vec::from_iter(method.bands.iter().map(bins_of));
        let description = prepared.recording().description();
        let mut without_heartbeat = Vec::new();
        for (at, channel) in description.channels.iter().enumerate() {
            if channel.kind() == ChannelType::Ecg && prepared.lacks_heartbeat(at)? {
                without_heartbeat.push(at);
            }
        }
        let recorded_rate = unprocessed.description().nominal_rate;
        let folded_hum = FoldedHum::find(&prepared, recorded_rate, &epochs, &method.bands)?;
        let in_a_band = |bin: &usize| band_bins.iter().flatten().any(|bins| bins.contains(bin));
        let mut warnings = description.warnings.clone();
        let mut part = Self {
            number,
            conditions,
            unprocessed,
            rate: time_axis_rate(description, settings, &mut warnings),
            warnings,
            spelling: settings.spelling,
            options,
            kinds: description
                .channels
                .iter()
                .map(|channel| channel.kind())
                .collect(),
            same_signals: prepared.same_signals()?,
            without_heartbeat,
            folded_hum,
            bad_reference,
            bad_stretches: description.bad_stretches(),
            total_bins: (0..epochs.bins()).filter(in_a_band).collect(),
            band_bins,
            alpha_bins: epochs.bins_in(alpha.0, alpha.1),
            noise_bins: epochs.bins_in(NOISE_HZ.start, NOISE_HZ.end),
            epochs: epochs.judged_by(&finder),
            finder,
            prepared,
        };
        part.check(settings);
        Ok(part)
    }

    /// Warns of what cannot be done as asked.
    fn check(&mut self, settings: &Settings) {
        let method = &settings.method;
        for (band, bins) in method.bands.iter().zip(&self.band_bins) {
            if bins.is_none() {
                self.warnings.push(self.without_power(band));
            }
        }
        for name in &method.conditions {
            if !self.conditions.names.contains(name) {
                let notice = notice!("no_such_marker", "no marker begins a condition `{name}`");
                self.warnings.push(notice);
            }
        }
        self.warnings.extend(self.conditions.warnings.clone());
        self.warnings.extend(self.bad_reference.clone());
        self.warnings.extend(self.folded_hum.warnings.clone());
    }

    /// Why a band has no bin.
    fn without_power(&self, Band { name, high_hz, .. }: &Band) -> Notice {
        let text = format!("{name} has no power, and relative powers leave it out");
        let because = |cause: String| notice!("band_unmeasured", "{text}: {cause}");
        let rate = self.description().nominal_rate;
        if *high_hz > rate / 2.0 {
            let cause = format!("{high_hz} Hz is more than {rate} samples a second can show");
            because(cause)
        } else if let Some(kept) = self.description().passband_hz.filter(|kept| high_hz > kept) {
            let kept = figure(kept);
            because(format!("resampling has weakened all above {kept} Hz"))
        } else {
            let bin_hz = self.epochs.bin_hz();
            let cause = format!("it lies between two bins, which are {bin_hz} Hz apart");
            because(cause).mended_by(" (a longer {} gives finer ones)", ["window"])
        }
    }

    /// Other epochs of this part, judged as its own are.
    pub(crate) fn epochs_with(&self, options: &EpochOptions) -> Result<Epochs> {
        Ok(Epochs::new(&self.prepared, options)?.judged_by(&self.finder))
    }

    /// How many of its epochs [`Part::measure`] hands over.
    pub(crate) fn measured_epochs(&self) -> u64 {
        self.epochs.count() - self.epochs.passed_over().iter().map(length).sum::<u64>()
    }

    pub(crate) fn description(&self) -> &Description {
        self.prepared.recording().description()
    }

    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        let channels = self.description().channels.iter();
        channels.map(|channel| channel.label.as_str())
    }

    pub(crate) fn channel_count(&self) -> usize {
        self.description().channels.len()
    }

    pub(crate) fn seconds(&self, sample: u64) -> f64 {
        sample as f64 / self.rate
    }

    /// That of a mean over so many epochs.
    pub(crate) fn peak_alpha(&self, density: &[f64], epochs: u64) -> Option<f64> {
        let windows = self.epochs.windows_in(epochs);
        let bins = self.alpha_bins.as_ref()?;
        peak::peak_hz(density, bins, self.epochs.bin_hz(), windows)
    }

    /// How many of the lowest bins [`Part::peak_alpha`] looks at.
    pub(crate) fn alpha_reach(&self) -> usize {
        let flank = (peak::FLANK_HZ / self.epochs.bin_hz()).ceil() as usize;
        self.alpha_bins
            .as_ref()
            .map_or(0, |bins| self.epochs.bins().min(bins.end + flank))
    }

    fn row(&self, at: usize, channel: ChannelEpoch, [settling, bad_stretch]: [bool; 2]) -> Row {
        let [eyes, muscle, movement] = Artefact::ALL.map(|kind| channel.has(kind));
        let density = channel.density.unwrap_or_default();
        let without_hum = self.folded_hum.remove(at, &density);
        let power = |bins: &Option<Range<usize>>| {
            let within = |bins| self.epochs.power(&without_hum, bins);
            bins.as_ref().and_then(within).unwrap_or(f64::NAN)
        };
        let total_bins = self.total_bins.iter();
        let in_bands = total_bins.filter_map(|&bin| without_hum.get(bin));
        let peak_alpha = self.peak_alpha(&density, 1).filter(|_| !channel.flat);
        Row {
            flags: [
                density.is_empty(),
                channel.railed,
                channel.wrapped,
                channel.flat,
                settling,
                channel.artefact,
                self.description().channels[at].bad,
                channel.bad_reference,
                bad_stretch,
                eyes,
                muscle,
                movement,
            ],
            quiet: channel.quiet,
            powers: self.band_bins.iter().map(power).collect(),
            total: in_bands.sum::<f64>() * self.epochs.bin_hz(),
            noise: power(&self.noise_bins),
            hum: channel.hum_microvolts.unwrap_or(f64::NAN),
            peak_alpha: peak_alpha.unwrap_or(f64::NAN),
            density,
        }
    }

    fn epoch(&self, epoch: meower_dsp::Epoch) -> Epoch {
        let meets = |stretches| !touching(stretches, &epoch.samples).is_empty();
        let flags = [epoch.settling, meets(&self.bad_stretches)];
        let channels = epoch.channels.into_iter().enumerate();
        Epoch {
            index: epoch.index,
            start_s: self.seconds(epoch.samples.start),
            condition: self.conditions.holding(&epoch.samples),
            missing: epoch.missing,
            paused: meets(&self.description().pauses),
            rows: Vec::from_iter(channels.map(|(at, found)| self.row(at, found, flags))),
        }
    }

    /// Measures `epochs` of this part in parallel, and hands them over in time order.
    pub(crate) fn measure(
        &self,
        epochs: &Epochs,
        progress: &Progress,
        mut take: impl FnMut(Epoch) -> Result<()> + Send,
    ) -> Result<()> {
        let work = |scratch: &mut EpochScratch, task| {
            let measured = epochs.measure(task, scratch)?.into_iter();
            Ok(Vec::from_iter(measured.map(|epoch| self.epoch(epoch))))
        };
        let threads = self.description().most_threads();
        for_each_ordered_on(threads, epochs.tasks(), work, |measured| {
            progress.advance(measured.len() as u64);
            measured.into_iter().try_for_each(&mut take)
        })
    }
}
