//! A stream's values as channels and counts.

use super::scan::{Stream, XdfFile};
use crate::import::scales::{Convention, LARGEST_VALUE, Precision, Scales};
use crate::import::table::values::{Meaning, settle_units};
use meower_lsl::ChannelInfo;
use meower_model::{ChannelType, Description, OpenOptions, Placement, Result, Spool, printable};
use std::ops::Range;

/// How many values are looked at to judge their unit.
const JUDGED_VALUES: usize = 1 << 16;

fn meanings(
    file: &XdfFile<'_>,
    stream: &Stream,
    options: &OpenOptions,
    description: &mut Description,
) -> Result<Vec<Meaning>> {
    let (mut values, mut count) = (vec![Vec::new(); stream.info.channels.len()], 0);
    file.each_sample(stream, |_, sample| {
        for (seen, &value) in values
            .iter_mut()
            .zip(&sample.numbers)
            .filter(|it| it.1.is_finite())
        {
            seen.push(value);
            count += 1;
        }
        Ok(count < JUDGED_VALUES)
    })?;
    let meaning = |((channel, values), number): ((&ChannelInfo, _), usize)| {
        let mut meaning = Meaning::new("", values);
        meaning.label = if channel.label.is_empty() {
            format!("CH{number}")
        } else {
            channel.label.clone()
        };
        match channel.unit.to_lowercase().as_str() {
            "" | "none" | "unknown" | "na" | "n/a" => {}
            // MNE-LSL writes the power of ten.
            "0" => meaning.set_unit("V"),
            "-3" => meaning.set_unit("mV"),
            "-6" => meaning.set_unit("uV"),
            _ => meaning.set_unit(&channel.unit),
        }
        meaning
    };
    let stated = stream
        .info
        .channels
        .iter()
        .zip(values)
        .zip(1..)
        .map(meaning)
        .collect();
    let meanings = settle_units(stated, false, options, description)?;
    if meanings.iter().any(|it| !it.has_unit) {
        description.warnings.push("the stream does not state every channel's unit; assumed microvolts: --signal-unit gives another".into());
    }
    Ok(meanings)
}

/// What one pass over the samples gathers, by their numbers in the stream.
pub(super) struct Values {
    pub spool: Spool,
    pub placements: Vec<Placement>,
    /// For each channel, where it alone has no value.
    pub absent: Vec<Vec<Range<u64>>>,
}

impl Values {
    /// Fills in the description's channels. A sample without any value is a lost one.
    pub(crate) fn read(
        file: &XdfFile<'_>,
        stream: &Stream,
        options: &OpenOptions,
        description: &mut Description,
    ) -> Result<Self> {
        let meanings = meanings(file, stream, options, description)?;
        let conventions = [
            Convention::Meower(options.digital_gain.unwrap_or_default()),
            Convention::OpenBci,
        ];
        let candidates = |(index, it): (usize, &Meaning)| {
            Vec::from_iter(
                conventions
                    .iter()
                    .flat_map(|convention| convention.channels(&it.label, options.gain(index))),
            )
        };
        let mut scales = Scales::new(
            meanings.iter().enumerate().map(candidates).collect(),
            Precision::Float32,
        );
        let values = loop {
            if let Some(values) = Self::on_scales(file, stream, &meanings, &mut scales)? {
                break values;
            }
        };
        scales.describe(description, |index| options.gain(index));
        for ((channel, meaning), stated) in description
            .channels
            .iter_mut()
            .zip(meanings)
            .zip(&stream.info.channels)
        {
            channel.other_unit = meaning.other_unit;
            // Many programs call every channel EEG, whatever its label says.
            let kind = stated.kind.parse().ok().or((!stated.kind.is_empty())
                .then(|| ChannelType::named_in(&stated.kind).unwrap_or(ChannelType::Misc)));
            channel.stated_type = kind.filter(|&it| it != ChannelType::Eeg);
        }
        let labels = description
            .channels
            .iter()
            .zip(&values.absent)
            .filter(|it| !it.1.is_empty());
        let labels = Vec::from_iter(labels.map(|it| &*it.0.label)).join(", ");
        if !labels.is_empty() {
            description.warnings.push(format!(
                "some values of {} are no numbers; they repeat the one before, and count as railed",
                printable(&labels)
            ));
        }
        Ok(values)
    }

    /// `None` if a scale proved wrong, so that the counts are void.
    fn on_scales(
        file: &XdfFile<'_>,
        stream: &Stream,
        meanings: &[Meaning],
        scales: &mut Scales,
    ) -> Result<Option<Self>> {
        let mut found = Self {
            spool: Spool::new(meanings.len(), 0)?,
            placements: Vec::new(),
            absent: vec![Vec::new(); meanings.len()],
        };
        let (mut values, mut counts, mut is_void) = (vec![0.0; meanings.len()], Vec::new(), false);
        file.each_sample(stream, |number, sample| {
            if sample.is_lost(&stream.info) {
                return Ok(true);
            }
            for (index, (stated, meaning)) in sample.numbers.iter().zip(meanings).enumerate() {
                match (stated * meaning.factor, found.absent[index].last_mut()) {
                    (value, _) if value.abs() <= LARGEST_VALUE => values[index] = value,
                    (_, Some(last)) if last.end == number => last.end += 1,
                    _ => found.absent[index].push(number..number + 1),
                }
            }
            scales.counts(&values, &mut counts);
            let stored = found.spool.push(&counts, &[])?;
            Placement {
                stored,
                sample: number,
                frames: 1,
            }
            .append_to(&mut found.placements);
            is_void = stored == 1000 && scales.take_changed();
            Ok(!is_void)
        })?;
        Ok((!(scales.take_changed() | is_void)).then_some(found))
    }
}
