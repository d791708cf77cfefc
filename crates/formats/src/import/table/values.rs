//! What the numbers in a table's channels are: microvolts, another unit, or counts.

use super::{columns::Columns, names};
use crate::import::units::microvolts_per_unit;
use meower_model::{
    ChannelNames, ChannelType, Description, NamingError, OpenOptions, Result, printable,
};

/// Signals that deviate less than this can only be in volts: in millivolts it would be 1 µV.
const ONLY_VOLTS: f64 = 1e-3;
/// As microvolts, this is less than an electrode's own noise.
const TOO_FEW_MICROVOLTS: f64 = 0.2;
/// As counts at gain 24, this is 2 µV. Whole numbers that deviate less are rounded microvolts.
const TOO_FEW_COUNTS: f64 = 90.0;
/// No amplifier gives more volts, so with larger numbers the `V` in `EOG_V` means "vertical".
const MOST_VOLTS: f64 = 10.0;

/// One channel.
#[derive(Debug)]
pub(crate) struct Meaning {
    pub label: String,
    /// What its numbers are multiplied by.
    pub factor: f64,
    pub other_unit: Option<String>,
    pub has_unit: bool,
    /// The median distance of its first values from their median.
    deviation: f64,
}

impl Meaning {
    pub(crate) fn new(name: &str, mut values: Vec<f64>) -> Self {
        let is_small = values.iter().all(|value| value.abs() < MOST_VOLTS);
        let is_unit = |&(label, unit): &(&str, &str)| {
            let is_clear = name.ends_with([')', ']'])
                && ChannelType::named_in(label) != Some(ChannelType::Eog);
            is_small || is_clear || !unit.eq_ignore_ascii_case("v")
        };
        let named = names::label_and_unit(name).filter(is_unit);
        let middle = median(&mut values);
        values
            .iter_mut()
            .for_each(|value| *value = (*value - middle).abs());
        let mut meaning = Self {
            label: named.map_or(name, |it| it.0).into(),
            factor: 1.0,
            other_unit: None,
            has_unit: false,
            deviation: median(&mut values),
        };
        if let Some((_, unit)) = named {
            meaning.set_unit(unit);
        }
        meaning
    }

    pub(crate) fn set_unit(&mut self, unit: &str) {
        let factor = microvolts_per_unit(unit);
        self.factor = factor.unwrap_or(1.0);
        self.other_unit = factor.is_none().then(|| unit.into());
        self.has_unit = true;
    }

    /// Whether its size says anything about the unit of the table's voltages.
    fn is_telling(&self) -> bool {
        let is_misc = ChannelType::named_in(&self.label) == Some(ChannelType::Misc);
        !self.has_unit && !is_misc && self.deviation > 0.0
    }
}

fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

fn usual_deviation(channels: &[Meaning]) -> Option<f64> {
    let telling = channels.iter().filter(|it| it.is_telling());
    let mut deviations: Vec<_> = telling.map(|it| it.deviation).collect();
    (!deviations.is_empty()).then(|| median(&mut deviations))
}

/// Each channel's label and unit, given its first values. Guesses go into the warnings.
pub(super) fn meanings(
    columns: &Columns,
    values: Vec<Vec<f64>>,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Vec<Meaning>> {
    let named = columns.channels.iter().zip(values);
    let channels = named
        .map(|(it, values)| Meaning::new(&it.1, values))
        .collect();
    settle_units(channels, columns.is_ours, options, description)
}

/// Applies the units that the user gave, and guesses those that are still open.
pub(crate) fn settle_units(
    mut channels: Vec<Meaning>,
    is_ours: bool,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Vec<Meaning>> {
    let labels = || channels.iter().map(|it| &it.label);
    let from_zero = labels().next().is_some_and(|first| first == "CH0");
    let given = ChannelNames::new(labels(), usize::from(!from_zero)).assign(&options.signal_units);
    let given = given.map_err(NamingError::of("signal_unit", description))?;
    for (channel, unit) in channels.iter_mut().zip(given) {
        unit.inspect(|unit| channel.set_unit(unit));
    }
    let are_volts = usual_deviation(&channels).is_some_and(|it| it < ONLY_VOLTS);
    let is_small = |it: &&mut Meaning| it.is_telling() && it.deviation < TOO_FEW_MICROVOLTS;
    let count = channels.len();
    let small: Vec<_> = channels.iter_mut().filter(is_small).collect();
    // What we wrote is in microvolts, however narrowly it was filtered.
    let is_as_written = is_ours && !are_volts;
    if small.is_empty() || is_as_written {
        return Ok(channels);
    }
    let labels: Vec<_> = small.iter().map(|it| it.label.as_str()).collect();
    let which = match labels.len() == count {
        true => "its values".into(),
        false => format!("the values of {}", printable(&labels.join(", "))),
    };
    description.warnings.push(match are_volts {
        true => format!("{which} are too small for microvolts or millivolts; assumed volts: --signal-unit gives another unit"),
        false => format!("{which} were taken as microvolts, but are too small for a signal; if they are millivolts or volts, give --signal-unit mV or V"),
    });
    if are_volts {
        let is_like_them = |it: &&mut Meaning| {
            let is_flat =
                it.deviation == 0.0 && ChannelType::named_in(&it.label) != Some(ChannelType::Misc);
            !it.has_unit && (is_flat || (it.is_telling() && it.deviation < TOO_FEW_MICROVOLTS))
        };
        channels
            .iter_mut()
            .filter(is_like_them)
            .for_each(|it| it.set_unit("V"));
    }
    Ok(channels)
}

/// Whether whole numbers in these channels would be counts rather than rounded microvolts.
pub(super) fn may_be_counts(
    channels: &[Meaning],
    columns: &Columns,
    options: &OpenOptions,
) -> bool {
    let is_large = usual_deviation(channels).is_some_and(|it| it >= TOO_FEW_COUNTS);
    channels.iter().all(|it| !it.has_unit)
        && (columns.sample.is_some() || !options.gains.is_empty() || is_large)
}
