//! Spectra, with a row for each frequency.

use super::{ChannelInEpoch, Measure, Rows};
use crate::measure::columns::Columns;

/// Each channel's mean over its clean epochs.
pub(crate) const MEAN: Measure = Measure {
    highest_hz: f64::INFINITY,
    rows: Rows::OfPart(|part, totals| {
        let channels = totals.channels.iter().zip(part.labels());
        let bins = channels.flat_map(|(sums, label)| {
            let densities = sums.spectrum().into_iter().enumerate();
            densities.map(move |(bin, density)| (label, bin, density, sums.clean))
        });
        let bins: Vec<_> = bins.collect();
        let mut columns = Columns::of(&bins);
        columns.text("channel", |&(label, ..)| Some(label));
        columns.double("frequency_hz", |&(_, bin, ..)| {
            bin as f64 * part.epochs.bin_hz()
        });
        columns.single("density", |&(.., density, _)| density);
        columns.integer("epochs", |&(.., clean)| clean as i64);
        columns.integer("part", |_| part.number as i64);
        Ok(columns.table)
    }),
};

/// That of each epoch and channel.
pub(crate) const OF_EPOCHS: Measure = Measure {
    highest_hz: f64::INFINITY,
    rows: Rows::OfEpochs(|_, rows| {
        let bins = rows
            .iter()
            .flat_map(|it| (0..it.part.epochs.bins()).map(move |bin| (it, bin)));
        let bins: Vec<_> = bins.collect();
        let mut columns = Columns::of(&bins);
        columns.double("start_s", |(it, _)| it.epoch.start_s);
        columns.text("channel", |(it, _)| Some(it.label()));
        columns.double("frequency_hz", |&(it, bin)| {
            bin as f64 * it.part.epochs.bin_hz()
        });
        columns.single("density", |&(it, bin)| {
            it.row().density.get(bin).copied().unwrap_or(f64::NAN)
        });
        ChannelInEpoch::add_groups(&mut columns, |(it, _)| **it);
        columns.table
    }),
};
