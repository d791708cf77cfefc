//! Spectra, with a row for each frequency.

use super::{
    columns::{Columns, NamedArrays, TakeColumns},
    compared::{Compared, Curves, Quantity},
    definition::{ChannelInEpoch, Findings, Measure, Run},
};
use crate::{
    Settings,
    quality::{part::Part, sums::Sums, totals::Totals},
};
use arrow_array::StringArray;
use meower_model::{Notice, Result};
use std::sync::Arc;

/// Each channel's mean over its clean epochs.
pub(crate) const MEAN: Measure = Measure {
    highest_hz: f64::INFINITY,
    compared: COMPARED,
    ..Measure::of(Run::AfterEpochs(mean))
};

const COMPARED: Compared = Compared {
    title: "Spectra",
    method: "Spectra were averaged over a subject's clean epochs, and then converted to dB re 1 µV²/Hz.",
    curves: Some(Curves {
        along: Quantity::new("frequency_hz", "Frequency", "Hz"),
        value: Quantity::new("density", "Power density", "µV²/Hz")
            .in_decibels()
            .weighted_by("epochs"),
        // Drift lies below this, and muscles dominate above.
        tested: [1.0, 30.0],
        is_drawn_whole: false,
        by_condition: Some("condition_spectra"),
    }),
    ..Compared::NOTHING
};

/// The same in each condition.
pub(crate) const OF_CONDITIONS: Measure = Measure {
    highest_hz: f64::INFINITY,
    ..Measure::of(Run::AfterEpochs(of_conditions))
};

/// That of each epoch and channel.
pub(crate) const OF_EPOCHS: Measure = Measure {
    highest_hz: f64::INFINITY,
    ..Measure::of(Run::EachEpoch(of_epochs))
};

/// The mean spectra of some `channels` of a part, whose sums are over the same epochs.
fn mean_spectra(part: &Part, channels: &[Sums]) -> NamedArrays {
    let mut bins = Vec::new();
    for (sums, label) in channels.iter().zip(part.labels()) {
        let densities = sums.spectrum().into_iter().enumerate();
        bins.extend(densities.map(|(bin, density)| (label, bin, density, sums.clean)));
    }
    let bin_hz = part.epochs.bin_hz();
    let mut columns = Columns::of(&bins);
    columns.text("channel", |&(label, ..)| Some(label));
    columns.double("frequency_hz", |&(_, bin, ..)| bin as f64 * bin_hz);
    columns.single("density", |&(.., density, _)| density);
    columns.integer("epochs", |&(.., clean)| clean as i64);
    columns.table
}

fn mean(
    _: &Settings,
    part: &Part,
    totals: &Totals,
    take: TakeColumns<'_>,
    _: &mut Vec<Notice>,
) -> Result<Option<Findings>> {
    take(mean_spectra(part, &totals.channels))?;
    Ok(None)
}

fn of_conditions(
    _: &Settings,
    part: &Part,
    totals: &Totals,
    take: TakeColumns<'_>,
    _: &mut Vec<Notice>,
) -> Result<Option<Findings>> {
    let mut give = |condition: &str, channels: &[Sums]| {
        let mut columns = mean_spectra(part, channels);
        let names = StringArray::new_repeated(condition, columns[0].1.len());
        columns.push(("condition".into(), Arc::new(names)));
        take(columns)
    };
    // A recording without conditions gets a table too.
    give("", &[])?;
    for (&place, channels) in &totals.conditions {
        give(&part.conditions.names[place], channels)?;
    }
    Ok(None)
}

fn of_epochs(_: &Settings, cells: &[ChannelInEpoch<'_>]) -> NamedArrays {
    let epochs = &cells[0].part.epochs;
    let of_cell = |cell| (0..epochs.bins()).map(move |bin| (cell, bin));
    let bins = Vec::from_iter(cells.iter().flat_map(of_cell));
    let mut columns = Columns::of(&bins);
    columns.double("start_s", |(cell, _)| cell.epoch.start_s);
    columns.text("channel", |(cell, _)| Some(cell.label()));
    columns.double("frequency_hz", |&(_, bin)| bin as f64 * epochs.bin_hz());
    columns.single("density", |&(cell, bin)| {
        cell.row().density.get(bin).copied().unwrap_or(f64::NAN)
    });
    ChannelInEpoch::add_groups(&mut columns, |(cell, _)| **cell);
    columns.table
}
