//! Which of a file's signals make the recording, and their scales.

use super::{header::Signal, samples::EdfFile};
use crate::import::units::microvolts_per_unit;
use meower_recording::{Channel, Description, Error, OpenOptions, Result, printable};
use std::collections::BTreeMap;

pub(super) fn is_asked_for(signal: &Signal, options: &OpenOptions) -> bool {
    options
        .channels
        .iter()
        .any(|name| name.trim().eq_ignore_ascii_case(&signal.label))
}

/// Keeps the signals of one rate: that of those asked for, or else the one with the most samples
/// of voltages.
pub(super) fn choose(
    file: &EdfFile,
    signals: Vec<&Signal>,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Vec<Signal>> {
    let list = |signals: &[&Signal]| {
        let named =
            |it: &&Signal| format!("{} ({} Hz)", printable(&it.label), file.header.rate(it));
        signals.iter().map(named).collect::<Vec<_>>().join(", ")
    };
    let asked: Vec<_> = signals
        .iter()
        .copied()
        .filter(|it| is_asked_for(it, options))
        .collect();
    if asked
        .iter()
        .any(|signal| signal.samples != asked[0].samples)
    {
        let cause = format!(
            "--channels names signals of different rates: {}; take one rate at a time",
            list(&asked)
        );
        return Err(Error::unsupported(&file.path, cause));
    }
    let mut weights = BTreeMap::<u64, (u64, u64)>::new();
    for signal in &signals {
        let weight = weights.entry(signal.samples).or_default();
        weight.0 += microvolts_per_unit(&signal.unit).map_or(0, |_| signal.samples);
        weight.1 += signal.samples;
    }
    let main = weights
        .into_iter()
        .max_by_key(|entry| entry.1)
        .map(|entry| entry.0);
    let samples = asked.first().map(|signal| signal.samples).or(main);
    let (kept, left): (Vec<_>, Vec<_>) = signals
        .into_iter()
        .partition(|it| Some(it.samples) == samples);
    if !left.is_empty() && asked.is_empty() {
        let warning = format!(
            "signals at other rates are left out, and --channels picks them: {}",
            list(&left)
        );
        description.warnings.push(warning);
    }
    Ok(kept.into_iter().cloned().collect())
}

/// Describes the signals, and gives each the sign that makes its count's size positive.
pub(super) fn describe(
    file: &EdfFile,
    signals: Vec<Signal>,
    description: &mut Description,
) -> Result<Vec<(Signal, i32)>> {
    let mut signed = Vec::new();
    for (index, signal) in signals.into_iter().enumerate() {
        let Signal {
            physical, digital, ..
        } = signal;
        let factor = microvolts_per_unit(&signal.unit);
        let step = (physical.1 - physical.0) / (digital.1 - digital.0) * factor.unwrap_or(1.0);
        let label = if signal.label.is_empty() {
            format!("CH{}", index + 1)
        } else {
            signal.label.clone()
        };
        let mut channel = Channel::new(label, step.abs());
        channel.offset_microvolts = physical.0 * factor.unwrap_or(1.0) - digital.0 * step;
        channel.other_unit = factor.is_none().then(|| signal.unit.clone());
        let mut sign = if step < 0.0 { -1 } else { 1 };
        if !step.is_normal() || !channel.offset_microvolts.is_finite() {
            let label = printable(&channel.label);
            description.warnings.push(format!(
                "{label} has equal limits in the header, so no scale: its values are bare counts"
            ));
            (channel.microvolts_per_count, channel.offset_microvolts) = (1.0, 0.0);
            (channel.other_unit, sign) = (Some("counts".into()), 1);
        }
        let [one, other] = [digital.0, digital.1].map(|limit| (limit * f64::from(sign)) as i32);
        channel.rails = (one.min(other), one.max(other));
        description.channels.push(channel);
        signed.push((signal, sign));
    }
    widen_false_rails(file, &signed, description)?;
    let filters = &signed[0].0.prefiltering;
    let says_none = ["", "none", "no filtering", "dc"]
        .iter()
        .any(|none| filters.eq_ignore_ascii_case(none));
    if !says_none
        && signed
            .iter()
            .all(|(signal, _)| signal.prefiltering == *filters)
    {
        description.processing.push(filters.clone());
    }
    let unitless = description
        .channels
        .iter()
        .filter(|it| it.other_unit.as_deref() == Some(""));
    let unitless: Vec<_> = unitless.map(|channel| printable(&channel.label)).collect();
    if !unitless.is_empty() {
        description.warnings.push(format!(
            "signals without a unit, whose values are kept as they are: {}",
            unitless.join(", ")
        ));
    }
    Ok(signed)
}

/// Some writers state limits that only give the scale, and that the samples ignore.
fn widen_false_rails(
    file: &EdfFile,
    signals: &[(Signal, i32)],
    description: &mut Description,
) -> Result<()> {
    let frames =
        (file.header.records() * signals[0].0.samples).min((1 << 20) / signals.len() as u64);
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
