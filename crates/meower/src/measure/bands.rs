//! Band powers and quality, for each epoch and channel.

use super::{ChannelInEpoch, Measure, Rows};
use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::part::Flag::{
        self, Artefact, BadChannel, BadReference, BadStretch, Eyes, Flat, Movement, Muscle, Railed,
        Settling, Wrapped,
    },
    settings::Bands,
};

pub(crate) const BANDS: Measure = Measure {
    highest_hz: 0.0,
    rows: Rows::OfEpochs(|settings, rows| columns(&settings.method.bands, rows)),
};

fn add_flags(columns: &mut Columns<'_, ChannelInEpoch<'_>>, flags: &[Flag]) {
    for &flag in flags {
        columns.flag(flag.name(), |it| it.row().flags[flag as usize]);
    }
}

pub(crate) fn columns(bands: &Bands, rows: &[ChannelInEpoch<'_>]) -> NamedArrays {
    let mut columns = Columns::of(rows);
    columns.double("start_s", |it| it.epoch.start_s);
    columns.text("channel", |it| Some(it.label()));
    for (at, band) in bands.iter().enumerate() {
        columns.double(&band.name, |it| it.row().powers[at]);
    }
    for (at, band) in bands.iter().enumerate() {
        columns.double(&format!("{}_rel", band.name), |it| {
            it.row().powers[at] / it.row().total
        });
    }
    columns.single("peak_alpha_hz", |it| it.row().peak_alpha);
    columns.single("hum_uv", |it| it.row().hum);
    columns.double("missing", |it| it.epoch.missing);
    add_flags(&mut columns, &[Railed, Wrapped, Flat, Settling, Artefact]);
    ChannelInEpoch::add_groups(&mut columns, |it| *it);
    columns.text("channel_type", |it| Some(it.part.kinds[it.channel].name()));
    add_flags(&mut columns, &[BadChannel, BadReference, BadStretch]);
    let description = rows.first().map(|it| it.part.description());
    columns.time("time", description, |it| {
        it.part.epochs.samples(it.epoch.index).start
    });
    add_flags(&mut columns, &[Eyes, Muscle, Movement]);
    columns.table
}
