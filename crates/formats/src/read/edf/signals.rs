//! The chosen signals as channels: their scales, and what the header says of them.

use super::{
    header::{EdfFile, Signal},
    openbci_gui::{self, WHOLE_MICROVOLTS},
};
use crate::{
    read::units::microvolts_per_unit,
    write::edf::{auxiliary::is_auxiliary, facts, prefiltering},
    write::provenance::stated_hash,
};
use meower_model::{
    Channel, ChannelType, Choice, Description, Notice, OpenOptions, Result, notice, printable,
};

const SURVEYED_BYTES: u64 = 4 << 20;

/// Describes the signals, and gives each the sign that makes its count's size positive.
pub(super) fn describe(
    file: &EdfFile,
    signals: &mut [Signal],
    is_main: bool,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<()> {
    let unscaled = |signal: &Signal| Channel::new(&signal.label, 1.0);
    description.channels = signals.iter().map(unscaled).collect();
    correct_units(file, signals, options, description)?;
    for (signal, channel) in signals.iter_mut().zip(&mut description.channels) {
        description.warnings.extend(scale(signal, channel));
        let limits = [signal.digital.0, signal.digital.1];
        let [one, other] = limits.map(|limit| (limit * f64::from(signal.sign)) as i32);
        channel.rails = (one.min(other), one.max(other));
    }
    widen_false_rails(file, signals, is_main, description)?;
    restore_facts(signals, description);
    let mut all = file.signals.iter();
    description.made_from = all.find_map(|signal| stated_hash(&signal.reserved));
    let lacks_unit = |channel: &&Channel| {
        let named = ChannelType::named_in(&channel.label);
        let kind = channel.stated_type.or(named);
        channel.other_unit.as_deref() == Some("") && kind != Some(ChannelType::Misc)
    };
    let unitless = description.channels.iter().filter(lacks_unit);
    let unitless: Vec<_> = unitless.map(|channel| printable(&channel.label)).collect();
    if let Some(label) = unitless.first() {
        let remedy = Choice {
            setting: "signal_unit",
            value: (!is_main).then(|| format!("{label}=uV")),
        };
        let labels = unitless.join(", ");
        let text = format!("signals without a unit, whose values are kept as they are: {labels}");
        let notice = Notice::new("unit_unknown", text).mended_by("; {} gives one", [remedy]);
        description.warnings.push(notice);
    }
    Ok(())
}

/// Applies the units that the user gave, and checks the scale of the other signals.
fn correct_units(
    file: &EdfFile,
    signals: &mut [Signal],
    options: &OpenOptions,
    description: &mut Description,
) -> Result<()> {
    let given = &options.signal_units;
    let names = description.channel_names();
    let misnamed = || description.misnamed_by("signal_unit");
    let assign = |list| names.assign(list).map_err(misnamed());
    let mut named = given.clone();
    named.retain(|unit| unit.channel.is_some());
    let units = assign(given)?.into_iter().zip(assign(&named)?);
    let mut unchecked = Vec::new();
    for (signal, (unit, own_unit)) in signals.iter_mut().zip(units) {
        // One unit for all is not meant for a thermometer or an accelerometer that has its own.
        let is_spared = given.len() == named.len() + 1
            && own_unit.is_none()
            && ChannelType::named_in(&signal.label) == Some(ChannelType::Misc)
            && !signal.unit.is_empty()
            && microvolts_per_unit(&signal.unit).is_none();
        match unit.filter(|_| !is_spared) {
            Some(unit) if unit.eq_ignore_ascii_case(WHOLE_MICROVOLTS) => {
                openbci_gui::take_as_microvolts(signal)
            }
            Some(unit) => signal.unit = unit,
            None => unchecked.push(signal),
        }
    }
    let notice = openbci_gui::correct(file, unchecked)?;
    description.warnings.extend(notice);
    Ok(())
}

/// Gives the channel the signal's scale, and the signal its sign, or warns that it has none.
fn scale(signal: &mut Signal, channel: &mut Channel) -> Option<Notice> {
    let factor = microvolts_per_unit(&signal.unit);
    let step = signal.step() * factor.unwrap_or(1.0);
    let offset = signal.physical.0 * factor.unwrap_or(1.0) - signal.digital.0 * step;
    if !step.is_normal() || !offset.is_finite() {
        channel.other_unit = Some("counts".into());
        return Some(notice!(
            "no_scale",
            "{} has equal or unreadable limits in the header, so no scale: its values are bare counts",
            printable(&signal.label)
        ));
    }
    channel.microvolts_per_count = step.abs();
    channel.offset_microvolts = offset;
    channel.other_unit = factor.is_none().then(|| signal.unit.clone());
    signal.sign = step.signum() as i32;
    None
}

fn restore_facts(signals: &[Signal], description: &mut Description) {
    let mut amplified = Vec::new();
    for (signal, channel) in signals.iter().zip(&mut description.channels) {
        channel.stated_type = signal.facts.kind;
        amplified.extend((!is_auxiliary(channel)).then_some(signal));
    }
    let filters = &signals[0].prefiltering;
    let has_them = |signal: &&Signal| signal.prefiltering == *filters;
    let are_common = !prefiltering::says_none(filters) && amplified.iter().all(has_them);
    if are_common {
        description.processing.push(filters.clone());
    }
    let gain_of = |signal: &Signal| signal.facts.gains.map(|(_, digital)| digital);
    let mut digital_gain = gain_of(&signals[0]);
    digital_gain.take_if(|first| amplified.iter().any(|own| gain_of(own) != Some(*first)));
    description.digital_gain = digital_gain.unwrap_or_default();
    for (index, signal) in signals.iter().enumerate() {
        let filled = |text: &String| (!text.is_empty()).then(|| text.clone());
        description.channels[index].prefiltering =
            filled(&signal.prefiltering).filter(|_| !are_common);
        let states_sign = facts::restore_sign(description, index, &signal.transducer);
        let channel = &mut description.channels[index];
        channel.transducer = filled(&signal.transducer).filter(|_| !states_sign);
        channel.bad = signal.facts.bad;
        channel.powered = !signal.facts.powered_down;
        channel.kilohms = signal.facts.kilohms;
        channel.railed = Vec::from_iter(signal.facts.always_railed.then_some(0..u64::MAX));
        if let Some((gain, _)) = signal.facts.gains.filter(|_| digital_gain.is_some()) {
            channel.gain = Some(gain);
            channel.rails = channel.amplifier_rails();
        }
    }
    prefiltering::restore_passband(description);
}

/// Some writers state limits that only give the scale, and that the samples ignore.
fn widen_false_rails(
    file: &EdfFile,
    signals: &[Signal],
    is_main: bool,
    description: &mut Description,
) -> Result<()> {
    // A slow stream's values are spread over the whole file, which would take too long to open.
    let bytes = if is_main { u64::MAX } else { SURVEYED_BYTES };
    let records = bytes.div_ceil(file.record_bytes).min(file.records());
    let frames = (records * signals[0].samples).min((1 << 20) / signals.len() as u64);
    let counts = file.counts(signals, 0..frames)?;
    let top = 1 << (8 * file.sample_bytes - 1);
    for (column, channel) in description.channels.iter_mut().enumerate() {
        let (low, high) = channel.rails;
        let mut own = counts.iter().skip(column).step_by(signals.len());
        let are_possible = low != high && low >= -top && high <= top;
        if !are_possible || own.any(|&count| count < low - 1 || count > high + 1) {
            let shift = i32::from(signals[column].sign < 0);
            channel.rails = (shift - top, shift + top - 1);
        }
    }
    Ok(())
}
