//! What the numbers of a table or a stream are: microvolts, another unit, counts, or no value at all.

use super::{add_row, timing::Places, units::microvolts_per_unit, usual};
use itertools::Itertools;
use meower_model::{
    ChannelNames, ChannelType, Description, Notice, OpenOptions, Result, notice, printable,
};
use std::ops::Range;

/// The largest value that the coarsest of our scales holds.
pub(super) const LARGEST_VALUE: f64 = 1e12;
/// Signals that deviate less than this, and swing less than the other, can only be in volts.
const ONLY_VOLTS: (f64, f64) = (1e-3, 0.05);
/// As microvolts, this deviation is less than a body's, and the other less than an amplifier's noise.
const TOO_FEW_MICROVOLTS: f64 = 0.2;
const LESS_THAN_NOISE: f64 = 0.05;
/// The microvolts by which any heart or eye swings, and any resting muscle.
const LEAST_SWING: f64 = 20.0;
const LEAST_MUSCLE_SWING: f64 = 3.0;
/// An ADS1299 at its usual gain gives no more microvolts than this.
const MOST_WHOLE_MICROVOLTS: f64 = 190_000.0;
/// As counts, these are a deviation of 10 µV, of 33 µV, and a step of 0.4 µV from sample to sample.
const FEWEST_COUNTS: f64 = 450.0;
const FEWEST_COUNTS_BESIDE_EEG: f64 = 1500.0;
const FEWEST_COUNTS_A_STEP: f64 = 20.0;
/// No amplifier gives more volts, so with larger numbers the `V` in `EOG_V` means "vertical".
const MOST_VOLTS: f64 = 10.0;
/// A voltage is wild beyond any 24-bit converter's range, and so many times its channel's level.
const WIDEST_RANGE: f64 = 16_777_216.0;
const WILD_FACTOR: f64 = 64.0;

/// How large a channel's first values are. No single value changes that.
#[derive(Clone, Copy, Debug, Default)]
struct Size {
    middle: f64,
    /// The distance from the middle that half of the values keep within, and that nearly all do.
    deviation: f64,
    swing: f64,
    /// The median change from one value to the next.
    step: f64,
}

impl Size {
    fn of(values: &[f64]) -> Self {
        let middle = quantile(values.iter().copied(), 0.5);
        let distances = || values.iter().map(|value| (value - middle).abs());
        Self {
            middle,
            deviation: quantile(distances(), 0.5),
            swing: quantile(distances(), 0.99),
            step: quantile(values.windows(2).map(|pair| (pair[1] - pair[0]).abs()), 0.5),
        }
    }
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    meower_model::quantile(values, share).unwrap_or(0.0)
}

/// One channel.
#[derive(Debug, Default)]
pub(super) struct Meaning {
    pub label: String,
    /// Where the label does not tell it.
    pub stated_type: Option<ChannelType>,
    pub other_unit: Option<String>,
    pub has_unit: bool,
    /// What its numbers are multiplied by to be in their unit, and then to be microvolts.
    scaling: f64,
    factor: f64,
    size: Size,
}

impl Meaning {
    /// For a channel with these first numbers, each of which is `scaling` of its unit.
    pub(super) fn new(label: &str, numbers: &[f64], scaling: f64) -> Self {
        let values = Vec::from_iter(numbers.iter().map(|number| number * scaling));
        Self {
            label: label.into(),
            scaling,
            factor: 1.0,
            size: Size::of(&values),
            ..Self::default()
        }
    }

    pub(super) fn set_unit(&mut self, unit: &str) {
        let factor = microvolts_per_unit(unit);
        self.factor = factor.unwrap_or(1.0);
        self.other_unit = factor.is_none().then(|| unit.into());
        self.has_unit = true;
    }

    pub(super) fn may_be_volts(&self) -> bool {
        self.size.middle.abs() + self.size.swing < MOST_VOLTS
    }

    fn kind(&self) -> ChannelType {
        let named = self.stated_type.or(ChannelType::named_in(&self.label));
        named.unwrap_or_default()
    }

    /// Whether it is a voltage whose unit is still open.
    pub(super) fn lacks_unit(&self) -> bool {
        !self.has_unit && self.kind() != ChannelType::Misc
    }

    /// Whether its size says anything about the unit of the voltages.
    fn is_telling(&self) -> bool {
        self.lacks_unit() && self.size.deviation > 0.0
    }

    fn is_too_small(&self) -> bool {
        match self.kind() {
            ChannelType::Ecg | ChannelType::Eog => self.size.swing < LEAST_SWING,
            ChannelType::Emg => self.size.swing < LEAST_MUSCLE_SWING,
            _ => self.size.deviation < TOO_FEW_MICROVOLTS,
        }
    }

    /// Whether it could be the microvolts of an input that is shorted, which are white noise.
    fn may_be_noise(&self) -> bool {
        let size = self.size;
        let is_white = size.step > size.deviation && size.swing < 6.0 * size.deviation;
        // A muscle's signal is nearly white too.
        size.deviation >= LESS_THAN_NOISE && is_white && self.kind() != ChannelType::Emg
    }

    fn limit(&self) -> f64 {
        if self.kind() == ChannelType::Misc || self.other_unit.is_some() {
            return LARGEST_VALUE;
        }
        largest_voltage((self.size.middle.abs() + self.size.deviation) * self.factor)
    }
}

/// The most microvolts that are believed of an electrode whose values are usually of this size.
pub(super) fn largest_voltage(level: f64) -> f64 {
    (WILD_FACTOR * level).clamp(WIDEST_RANGE, LARGEST_VALUE)
}

/// For the channels that lack values which others have.
pub(super) fn missing_warning(labels: &[&str]) -> Option<Notice> {
    (!labels.is_empty()).then(|| {
        notice!("values_missing", "some values of {} are no numbers or impossibly large; they repeat the one before, and count as railed",
            printable(&labels.join(", ")))
    })
}

/// Whether over half of the channels that tell anything pass a test.
fn mostly<'a>(
    channels: impl Iterator<Item = &'a Meaning>,
    test: impl Fn(&Meaning) -> bool,
) -> bool {
    usual::mostly(channels.filter(|channel| channel.is_telling()), test)
}

/// Applies the units that the user gave, and guesses those that are still open.
pub(super) fn settle_units(
    channels: &mut [Meaning],
    is_ours: bool,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<()> {
    let labels = || channels.iter().map(|channel| &channel.label);
    let from_zero = labels().next().is_some_and(|first| first == "CH0");
    let given = ChannelNames::new(labels(), usize::from(!from_zero)).assign(&options.signal_units);
    let given = given.map_err(description.misnamed_by("signal_unit"))?;
    for (channel, unit) in channels.iter_mut().zip(given) {
        unit.inspect(|unit| channel.set_unit(unit));
    }
    let is_in_volts = |channel: &Meaning| {
        channel.size.deviation < ONLY_VOLTS.0 && channel.size.swing < ONLY_VOLTS.1
    };
    let is_in_millivolts = |channel: &Meaning| channel.is_too_small() && !channel.may_be_noise();
    for kind in [
        ChannelType::Eeg,
        ChannelType::Ecg,
        ChannelType::Emg,
        ChannelType::Eog,
    ] {
        // A dead electrode is small in any unit, so channels of one type are judged together.
        let alike = || channels.iter().filter(|channel| channel.kind() == kind);
        let volts = mostly(alike(), is_in_volts).then_some("V");
        // What we wrote is in microvolts, however narrowly it was filtered.
        let unit = volts.or((!is_ours && mostly(alike(), is_in_millivolts)).then_some("mV"));
        let is_small = |channel: &&mut Meaning| {
            channel.kind() == kind
                && channel.lacks_unit()
                && (unit.is_some() || channel.is_telling())
                && (channel.is_too_small()
                    || (unit == Some("mV") && channel.size.swing < LEAST_SWING))
        };
        let small = Vec::from_iter(channels.iter_mut().filter(is_small));
        if small.is_empty() || (is_ours && unit.is_none()) {
            continue;
        }
        let labels = printable(&small.iter().map(|channel| &channel.label).join(", "));
        description.warnings.push(match unit {
            Some("V") => notice!("unit_assumed", "the values of {labels} are too small for microvolts or millivolts; assumed volts").mended_by(": {} gives another unit", ["signal_unit"]),
            Some(_) => notice!("unit_assumed", "the values of {labels} are too small for microvolts; assumed millivolts").mended_by(": {} gives another unit", ["signal_unit"]),
            None => notice!("unit_doubtful", "the values of {labels} were taken as microvolts, but are too small for a signal; if they are millivolts or volts").mended_by(", give {} or V", [("signal_unit", "mV")]),
        });
        for channel in small {
            unit.inspect(|unit| channel.set_unit(unit));
        }
    }
    Ok(())
}

/// Whether whole numbers of these sizes would be no body's signal as microvolts.
pub(super) fn are_too_large_for_microvolts(channels: &[Meaning]) -> bool {
    let is_beyond_range = |channel: &Meaning| {
        channel.is_telling() && channel.size.middle.abs() > MOST_WHOLE_MICROVOLTS
    };
    let is_too_lively = |channel: &Meaning| {
        let fewest = match channel.kind() {
            ChannelType::Eeg => FEWEST_COUNTS,
            _ => FEWEST_COUNTS_BESIDE_EEG,
        };
        channel.size.deviation >= fewest && channel.size.step >= FEWEST_COUNTS_A_STEP
    };
    channels.iter().any(is_beyond_range) || mostly(channels.iter(), is_too_lively)
}

/// Turns rows of numbers into values. One that is missing or wild repeats the value before it, and
/// so costs neither the other channels their row nor its own channel its precision.
#[derive(Debug)]
pub(super) struct Converter {
    /// For each channel, its factor and the largest value that is believed.
    rules: Vec<(f64, f64)>,
    values: Vec<f64>,
    absent: Vec<Vec<Range<u64>>>,
}

impl Converter {
    pub(super) fn new(channels: &[Meaning]) -> Self {
        let rule = |channel: &Meaning| (channel.scaling * channel.factor, channel.limit());
        let middle = |channel: &Meaning| {
            (channel.size.middle * channel.factor).clamp(-LARGEST_VALUE, LARGEST_VALUE)
        };
        Self {
            rules: channels.iter().map(rule).collect(),
            values: channels.iter().map(middle).collect(),
            absent: vec![Vec::new(); channels.len()],
        }
    }

    /// For values whose scale is known, so that any that can be stored is believed.
    pub(super) fn unchanging(channels: usize) -> Self {
        Self {
            rules: vec![(1.0, LARGEST_VALUE); channels],
            values: vec![0.0; channels],
            absent: vec![Vec::new(); channels],
        }
    }

    pub(super) fn values(&mut self, row: u64, numbers: impl Iterator<Item = f64>) -> &[f64] {
        for (index, (number, &(factor, limit))) in numbers.zip(&self.rules).enumerate() {
            let value = number * factor;
            if value.abs() <= limit {
                self.values[index] = value;
            } else {
                add_row(&mut self.absent[index], row);
            }
        }
        &self.values
    }

    /// Flags what was absent in the description's channels.
    pub(super) fn describe(&self, places: &Places, description: &mut Description) {
        let mut labels = Vec::new();
        for (channel, absent) in description.channels.iter_mut().zip(&self.absent) {
            let samples = absent.iter().map(|rows| places.samples(rows));
            channel.railed.extend(samples);
            labels.extend((!absent.is_empty()).then_some(channel.label.as_str()));
        }
        description.warnings.extend(missing_warning(&labels));
    }
}
