//! What the measures that need no epochs have in common.

use crate::{
    Settings,
    measure::columns::NamedArrays,
    measures::{Found, MeasuredPart},
    settings::{Notch, Processing},
    text::listed,
};
use meower_dsp::Prepared;
use meower_model::{
    ChannelType, Description, Notice, Problem, Progress, Recording, Result, printable,
    ranges::{touching, union},
};
use std::ops::Range;

/// Takes a table's next rows.
pub(crate) type TakeColumns<'a> = &'a mut (dyn FnMut(NamedArrays) -> Result<()> + Send);

/// A measure that reads the samples itself.
pub(crate) struct SignalMeasure {
    /// Its own settings.
    pub settings: crate::settings::OwnSettings,
    /// Whether a report shows it unasked.
    pub suits: fn(&Description) -> bool,
    /// Adds the filters that it needs.
    pub processing: fn(&Recording, Processing) -> Result<Processing>,
    /// Its table without a row.
    pub empty: fn() -> NamedArrays,
    pub run: fn(&mut Signals<'_>, TakeColumns<'_>) -> Result<Found>,
}

/// A processed part.
pub(crate) struct Signals<'a> {
    pub number: usize,
    pub settings: &'a Settings,
    pub prepared: Prepared,
    /// The same without the band-pass and the notch.
    pub unfiltered: Prepared,
    /// Samples in a second of the time axis.
    pub rate: f64,
    /// The long gaps and the bad stretches, across which nothing is measured.
    pub breaks: Vec<Range<u64>>,
    /// Where the board's filters still settle, and as far as later filters spread that. Those filters'
    /// own edges are left in: they start settled, and are no worse there than the signal without them.
    pub start_ups: Vec<Range<u64>>,
    pub progress: &'a Progress,
    pub warnings: Vec<Notice>,
}

impl SignalMeasure {
    /// Measures one part. Its warnings are added to `warnings`.
    pub(crate) fn measure(
        &self,
        (number, recording): &(usize, Recording),
        settings: &Settings,
        progress: &Progress,
        warnings: &mut Vec<Notice>,
        take: TakeColumns<'_>,
    ) -> Result<MeasuredPart> {
        let mut processing = (self.processing)(recording, settings.processing.clone())?;
        let whole = processing.prepare(recording.clone())?;
        let had_filter = processing.bandpass.take().is_some() | processing.notch.take().is_some();
        let unfiltered = if had_filter {
            processing.prepare(recording.clone())?
        } else {
            whole.clone()
        };
        let earlier = if processing.resample.take().is_some() {
            processing.prepare(recording.clone())?
        } else {
            unfiltered.clone()
        };
        let start_ups = start_ups(
            earlier.recording().description(),
            whole.recording().description(),
        );
        let (start, end) = settings.excerpt_of(whole.recording().description())?;
        let mut prepared = whole.excerpt(start, end)?;
        let about_reference =
            prepared.check_reference(&settings.method.epoch_options(f64::INFINITY))?;
        let description = prepared.recording().description().clone();
        let rate = match settings.measured_clock {
            true => description
                .measured_rate
                .ok_or_else(|| Problem::NoMeasuredRate.at(&description.path))?,
            false => description.nominal_rate,
        };
        let breaks = union(
            prepared
                .long_gaps()
                .into_iter()
                .chain(description.bad_stretches()),
            &description.samples,
        );
        let mut signals = Signals {
            number: *number,
            settings,
            prepared,
            unfiltered: unfiltered.excerpt(start, end)?,
            rate,
            breaks,
            start_ups,
            progress,
            warnings: about_reference.into_iter().collect(),
        };
        let found = (self.run)(&mut signals, take)?;
        for warning in description.warnings.iter().chain(&signals.warnings) {
            if !warnings.contains(warning) {
                warnings.push(warning.clone());
            }
        }
        Ok(MeasuredPart {
            part: *number,
            nominal_rate: description.nominal_rate,
            duration_s: description.sample_count() as f64 / rate,
            processing: description.processing,
            found,
        })
    }
}

/// The settling stretches of a processed recording that go back to those of an earlier stage.
fn start_ups(earlier: &Description, processed: &Description) -> Vec<Range<u64>> {
    let factor = earlier.nominal_rate / processed.nominal_rate;
    let goes_back = |stretch: &&Range<u64>| {
        let [start, end] =
            [stretch.start, stretch.end].map(|sample| (sample as f64 * factor) as u64);
        !touching(&earlier.settling, &(start..end)).is_empty()
    };
    processed
        .settling
        .iter()
        .filter(goes_back)
        .cloned()
        .collect()
}

/// A notch at the mains frequency, if that is given or hums in the recording, and lies below `highest_hz`.
pub(super) fn notch_for_hum(
    recording: &Recording,
    processing: &Processing,
    highest_hz: f64,
) -> Result<Option<Notch>> {
    let found = meower_dsp::detect_mains(recording)?.map(|hum| hum.mains);
    let mains = processing.mains.or(found);
    Ok(mains
        .filter(|mains| f64::from(mains.get()) < highest_hz)
        .map(|_| Notch::default()))
}

/// Whether a recording has a good channel of a type.
pub(super) fn has_type(description: &Description, kind: ChannelType) -> bool {
    description
        .channels
        .iter()
        .any(|it| it.kind() == kind && it.powered && !it.bad)
}

impl Signals<'_> {
    pub(crate) fn description(&self) -> &Description {
        self.prepared.recording().description()
    }

    pub(crate) fn seconds(&self, sample: u64) -> f64 {
        sample as f64 / self.rate
    }

    pub(crate) fn label(&self, channel: usize) -> &str {
        &self.description().channels[channel].label
    }

    pub(crate) fn refuse<T>(&self, problem: Problem) -> Result<T> {
        Err(problem.at(&self.description().path))
    }

    /// The channels of a type, or else those that were chosen by name. With `None`, all. Any that are
    /// marked as bad are left out.
    pub(crate) fn channels(&mut self, kind: Option<ChannelType>) -> Result<Vec<usize>> {
        let (channels, processing) = (&self.description().channels, &self.settings.processing);
        let mut chosen = Vec::from_iter(
            (0..channels.len()).filter(|&at| kind.is_none_or(|it| channels[at].kind() == it)),
        );
        if chosen.is_empty() && processing.channels.len() + processing.montage.len() > 0 {
            chosen.extend(0..channels.len());
        }
        let bad = listed(
            Vec::from_iter(chosen.extract_if(.., |at| channels[*at].bad))
                .into_iter()
                .map(|at| &channels[at].label),
        );
        if chosen.is_empty() {
            let labels = printable(&listed(channels.iter().map(|it| &it.label)));
            return self.refuse(Problem::NoChannelOfType(kind.unwrap_or_default(), labels));
        }
        self.warnings.extend((!bad.is_empty()).then(|| {
            Notice::new(
                "channels_left_out",
                printable(&format!("marked as bad, so not measured: {bad}")),
            )
        }));
        Ok(chosen)
    }
}
