//! A recording as CSV.

use super::{Layout, Units};
use crate::{
    OutputFile,
    edf::railing,
    extension_warning, spreadsheet_safe,
    text::{listed, timestamp},
};
use meower_recording::{
    Block, Channel, Error, Progress, Recording, Result, find_railed, for_each_ordered_on, split,
};
use meower_wire::DigitalGain;
use std::{io::Write, ops::Range};

const BATCH_VALUES: usize = 1 << 16;

/// Names what decides an analysis, but has no place in a CSV file.
fn warning_of_forgotten(recording: &Recording) -> Result<Option<String>> {
    let description = recording.description();
    let any = |has: fn(&Channel) -> bool| description.channels.iter().any(has);
    // An ADS1299's own rails are found again in its values.
    let hides_rails = railing::is_hidden(description)
        || description.digital_gain != DigitalGain::LOWEST
        || any(|it| it.gain.is_none() || !it.railed.is_empty());
    let is_railed = hides_rails && find_railed(recording)?.iter().any(|it| !it.is_empty());
    let passband = description.passband_hz.unwrap_or_default();
    let passband = format!(
        "that resampling weakened all above {} Hz",
        (passband * 1e3).round() / 1e3
    );
    let facts = [
        (description.passband_hz.is_some(), passband.as_str()),
        (
            !description.settling.is_empty(),
            "where filters are settling",
        ),
        (is_railed, "where channels railed"),
        (
            any(|it| it.kind() != Channel::new(&it.label, 1.0).kind()),
            "the channels' types",
        ),
        (any(|it| it.bad), "which channels are bad"),
        (any(|it| !it.powered), "which channels were powered down"),
        (!description.pauses.is_empty(), "which gaps are pauses"),
    ];
    let forgotten: Vec<_> = facts.iter().filter(|it| it.0).map(|it| it.1).collect();
    Ok((!forgotten.is_empty()).then(|| {
        let forgotten = listed(&forgotten);
        format!("CSV cannot record {forgotten}, so an analysis of this file will not know; to-parquet and to-bdf record that")
    }))
}

/// Writes a row for each frame received, and returns what the user should be told.
pub fn write_csv(
    recording: &Recording,
    units: Units,
    output: &mut OutputFile,
    progress: &Progress,
) -> Result<Vec<String>> {
    let description = recording.description();
    let mut layout = Layout::new(description, units)?;
    let path = output.path().to_owned();
    layout.warnings.extend(extension_warning(&path, "csv"));
    layout.warnings.extend(warning_of_forgotten(recording)?);
    let failed = |error: csv::Error| Error::io(&path)(error.into());
    let bytes_of = |writer: csv::Writer<Vec<u8>>| {
        writer
            .into_inner()
            .map_err(|error| Error::io(&path)(error.into_error()))
    };

    let mut names = vec!["sample", "time"];
    names.extend(
        layout
            .channel_names
            .iter()
            .map(String::as_str)
            .chain(["marker"]),
    );
    names.extend(layout.moved_markers.then_some("marker_sample"));
    names.extend(description.aux.iter().map(|aux| aux.name.as_str()));
    names.extend(description.exact.as_ref().map(|_| "exact"));
    names.extend(description.simulated.then_some("simulated"));
    let mut header = csv::Writer::from_writer(Vec::new());
    header
        .write_record(names.iter().map(|name| spreadsheet_safe(name).into_owned()))
        .map_err(failed)?;
    output.append(&bytes_of(header)?)?;

    progress.expect(description.sample_count());
    let encode = |block: &mut Block, samples: Range<u64>| {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for sample in layout
            .read(recording, samples.clone(), block)?
            .into_iter()
            .flatten()
        {
            write_row(&layout, block, sample, &mut writer).map_err(failed)?;
        }
        progress.advance(samples.end - samples.start);
        bytes_of(writer)
    };
    let batches = split(
        description.samples.clone(),
        (BATCH_VALUES / description.channels.len()) as u64,
    );
    for_each_ordered_on(description.most_threads(), batches, encode, |bytes| {
        output.append(&bytes)
    })?;
    Ok(layout.warnings)
}

fn write_row(
    layout: &Layout<'_>,
    block: &Block,
    sample: u64,
    writer: &mut csv::Writer<Vec<u8>>,
) -> csv::Result<()> {
    let description = layout.description;
    let (mut whole, mut float) = (itoa::Buffer::new(), zmij::Buffer::new());
    writer.write_field(whole.format(sample))?;
    let mut time = std::io::Cursor::new([0; 32]);
    if let Some(clock) = &description.clock {
        write!(time, "{:.6}", timestamp(clock.nanos_at(sample)))?;
    }
    writer.write_field(&time.get_ref()[..time.position() as usize])?;
    for (channel, &count) in description.channels.iter().zip(block.frame(sample)) {
        writer.write_field(match layout.units {
            Units::Counts => whole.format(count),
            Units::Microvolts => float.format(channel.microvolts(count) as f32),
        })?;
    }
    let markers = layout.markers.get(&sample);
    writer
        .write_field(spreadsheet_safe(markers.map_or("", |markers| &markers.texts)).as_bytes())?;
    if layout.moved_markers {
        writer.write_field(markers.map_or("", |markers| &markers.samples))?;
    }
    let aux = description.aux.len();
    for &value in &block.aux()[(sample - block.samples().start) as usize * aux..][..aux] {
        writer.write_field(if value.is_nan() {
            ""
        } else {
            float.format(value)
        })?;
    }
    if description.exact.is_some() {
        writer.write_field(if layout.is_exact(sample) {
            "true"
        } else {
            "false"
        })?;
    }
    if description.simulated {
        writer.write_field("true")?;
    }
    writer.write_record(None::<&[u8]>)
}
