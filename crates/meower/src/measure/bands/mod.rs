//! Band powers and quality, for each epoch and channel.

use super::{
    columns::{Columns, NamedArrays},
    definition::{ChannelInEpoch, Measure, Run},
};
use crate::{Settings, summary::Flag};
use arrow_array::TimestampMicrosecondArray;

pub(crate) const MEASURE: Measure = Measure::of(Run::EachEpoch(columns));

fn add_flags(columns: &mut Columns<'_, ChannelInEpoch<'_>>, flags: &[Flag]) {
    for &flag in flags {
        columns.flag(flag.name(), |cell| cell.row().flags[flag as usize]);
    }
}

/// When each epoch began, in the recording's zone. It is null without a clock.
fn times(cells: &[ChannelInEpoch<'_>]) -> TimestampMicrosecondArray {
    let description = cells[0].part.description();
    let clock = description.clock.as_ref();
    let micros = |cell: &ChannelInEpoch<'_>| {
        let sample = cell.part.epochs.samples(cell.epoch.index).start;
        Some(clock?.nanos_at(sample).div_euclid(1000))
    };
    let start = clock.map_or(0, |clock| clock.nanos_at(0));
    let zone = description.shown_zone().arrow_name(start);
    TimestampMicrosecondArray::from_iter(cells.iter().map(micros)).with_timezone(zone)
}

fn columns(settings: &Settings, cells: &[ChannelInEpoch<'_>]) -> NamedArrays {
    use Flag::*;
    let bands = &settings.method.bands;
    let mut columns = Columns::of(cells);
    columns.double("start_s", |cell| cell.epoch.start_s);
    columns.text("channel", |cell| Some(cell.label()));
    for (at, band) in bands.iter().enumerate() {
        columns.double(&band.name, |cell| cell.row().powers[at]);
    }
    for (at, band) in bands.iter().enumerate() {
        let name = format!("{}_rel", band.name);
        columns.double(&name, |cell| cell.row().powers[at] / cell.row().total);
    }
    columns.single("peak_alpha_hz", |cell| cell.row().peak_alpha);
    columns.single("hum_uv", |cell| cell.row().hum);
    columns.double("missing", |cell| cell.epoch.missing);
    add_flags(&mut columns, &[Railed, Wrapped, Flat, Settling, Artefact]);
    ChannelInEpoch::add_groups(&mut columns, |cell| *cell);
    columns.text("channel_type", |cell| {
        Some(cell.part.kinds[cell.channel].name())
    });
    add_flags(&mut columns, &[BadChannel, BadReference, BadStretch]);
    columns.add("time", times(cells));
    add_flags(&mut columns, &[Eyes, Muscle, Movement]);
    columns.table
}
