//! The chosen signals as channels: their scales, and what the header says of them.

use super::{
    header::Signal,
    openbci_gui::{self, WHOLE_MICROVOLTS},
    samples::EdfFile,
};
use crate::{
    read::units::microvolts_per_unit,
    write::edf::{auxiliary::is_auxiliary, facts, prefiltering},
    write::provenance::stated_hash,
};
use meower_model::{
    Channel, ChannelType, Choice, Description, OpenOptions, Result, notice, printable,
};

const SURVEYED_BYTES: u64 = 4 << 20;

/// Describes the signals, and gives each the sign that makes its count's size positive.
pub(super) fn describe(
    file: &EdfFile,
    mut signals: Vec<Signal>,
    is_main: bool,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Vec<(Signal, i32)>> {
    description.channels = signals
        .iter()
        .map(|it| Channel::new(&it.label, 1.0))
        .collect();
    correct_units(file, &mut signals, options, description)?;
    let mut signed = Vec::new();
    for (signal, channel) in signals.into_iter().zip(&mut description.channels) {
        let sign = scale(&signal, channel).unwrap_or_else(|| {
            description.warnings.push(notice!("no_scale", "{} has equal or unreadable limits in the header, so no scale: its values are bare counts",
                printable(&signal.label)));
            channel.other_unit = Some("counts".into());
            1
        });
        let limits = [signal.digital.0, signal.digital.1];
        let [one, other] = limits.map(|limit| (limit * f64::from(sign)) as i32);
        channel.rails = (one.min(other), one.max(other));
        signed.push((signal, sign));
    }
    // A slow stream's values are spread over the whole file, which would take too long to open.
    let records = if is_main {
        file.header.records()
    } else {
        SURVEYED_BYTES
            .div_ceil(file.header.record_bytes)
            .min(file.header.records())
    };
    widen_false_rails(file, &signed, records, description)?;
    restore_facts(&signed, description);
    let mut all = file.header.signals.iter();
    description.made_from = all.find_map(|signal| stated_hash(&signal.reserved));
    let lacks_unit = |it: &&Channel| {
        it.other_unit.as_deref() == Some("")
            && it.stated_type.or(ChannelType::named_in(&it.label)) != Some(ChannelType::Misc)
    };
    let unitless = description.channels.iter().filter(lacks_unit);
    let unitless: Vec<_> = unitless.map(|channel| printable(&channel.label)).collect();
    if let Some(label) = unitless.first() {
        let remedy = Choice {
            setting: "signal_unit",
            value: (!is_main).then(|| format!("{label}=uV")),
        };
        description.warnings.push(
            notice!(
                "unit_unknown",
                "signals without a unit, whose values are kept as they are: {}",
                unitless.join(", ")
            )
            .mended_by("; {} gives one", [remedy]),
        );
    }
    Ok(signed)
}

/// Applies the units that the user gave, and checks the scale of the other signals.
fn correct_units(
    file: &EdfFile,
    signals: &mut [Signal],
    options: &OpenOptions,
    description: &mut Description,
) -> Result<()> {
    let (names, given) = (description.channel_names(), &options.signal_units);
    let assign = |given| {
        names
            .assign(given)
            .map_err(description.misnamed_by("signal_unit"))
    };
    let (named, plain): (Vec<_>, Vec<_>) =
        given.iter().cloned().partition(|it| it.channel.is_some());
    let units = assign(given)?.into_iter().zip(assign(&named)?);
    let mut unchecked = Vec::new();
    for (signal, (unit, own_unit)) in signals.iter_mut().zip(units) {
        // One unit for all is not meant for a thermometer or an accelerometer that has its own.
        let is_spared = plain.len() == 1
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
    description
        .warnings
        .extend(openbci_gui::correct(file, unchecked)?);
    Ok(())
}

/// Gives the channel the signal's scale, and returns its sign. `None` if it has no scale.
fn scale(signal: &Signal, channel: &mut Channel) -> Option<i32> {
    let factor = microvolts_per_unit(&signal.unit);
    let step = signal.step() * factor.unwrap_or(1.0);
    let offset = signal.physical.0 * factor.unwrap_or(1.0) - signal.digital.0 * step;
    if !step.is_normal() || !offset.is_finite() {
        return None;
    }
    channel.microvolts_per_count = step.abs();
    channel.offset_microvolts = offset;
    channel.other_unit = factor.is_none().then(|| signal.unit.clone());
    Some(if step < 0.0 { -1 } else { 1 })
}

fn restore_facts(signals: &[(Signal, i32)], description: &mut Description) {
    let Signal {
        prefiltering: filters,
        facts,
        ..
    } = &signals[0].0;
    for ((signal, _), channel) in signals.iter().zip(&mut description.channels) {
        channel.stated_type = signal.facts.kind;
    }
    let amplified = signals.iter().zip(&description.channels);
    let amplified = amplified.filter(|(_, channel)| !is_auxiliary(channel));
    let amplified = Vec::from_iter(amplified.map(|((signal, _), _)| signal));
    let are_common = !prefiltering::says_none(filters)
        && amplified
            .iter()
            .all(|signal| signal.prefiltering == *filters);
    description
        .processing
        .extend(are_common.then(|| filters.clone()));
    let digital_gain = facts.gains.map(|gains| gains.1).filter(|&first| {
        (amplified.iter()).all(|signal| signal.facts.gains.is_some_and(|gains| gains.1 == first))
    });
    description.digital_gain = digital_gain.unwrap_or_default();
    for (index, (signal, _)) in signals.iter().enumerate() {
        let filled = |text: &String| (!text.is_empty()).then(|| text.clone());
        description.channels[index].prefiltering =
            filled(&signal.prefiltering).filter(|_| !are_common);
        let states_sign = facts::restore_sign(description, index, &signal.transducer);
        let channel = &mut description.channels[index];
        channel.transducer = filled(&signal.transducer).filter(|_| !states_sign);
        channel.bad = signal.facts.bad;
        channel.powered = !signal.facts.powered_down;
        channel.kilohms = signal.facts.kilohms;
        channel
            .railed
            .extend(signal.facts.always_railed.then_some(0..u64::MAX));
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
    signals: &[(Signal, i32)],
    records: u64,
    description: &mut Description,
) -> Result<()> {
    let frames = (records * signals[0].0.samples).min((1 << 20) / signals.len() as u64);
    let mut counts = vec![0; frames as usize * signals.len()];
    file.read(signals, 0..frames, &mut counts)?;
    let top = 1 << (8 * file.header.sample_bytes - 1);
    for (column, channel) in description.channels.iter_mut().enumerate() {
        let (low, high) = channel.rails;
        let mut own = counts.iter().skip(column).step_by(signals.len());
        if low == high
            || low < -top
            || high > top
            || own.any(|&count| count < low - 1 || count > high + 1)
        {
            channel.rails = if signals[column].1 < 0 {
                (1 - top, top)
            } else {
                (-top, top - 1)
            };
        }
    }
    Ok(())
}
