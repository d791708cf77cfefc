//! Tables with one row for each frame received.

mod columns;
mod csv;
mod parquet;

pub use csv::write_csv;
pub use parquet::write_parquet;

use crate::text::unique_names;
use meower_recording::{Block, Description, Error, Recording, Result, printable};
use std::{collections::BTreeMap, ops::Range};

/// Between markers that share a row.
pub(crate) const MARKER_SEPARATOR: &str = " | ";

/// What a table's channel columns hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Units {
    /// Microvolts, as 32-bit floats.
    #[default]
    Microvolts,
    /// The exact counts.
    Counts,
}

/// The markers on one row: their texts and their own samples, each joined.
#[derive(Debug, Default)]
struct RowMarkers {
    texts: String,
    samples: String,
}

/// The name of each channel's column.
pub(crate) fn column_names(description: &Description) -> Vec<String> {
    let mut reserved = vec![
        "sample",
        "time",
        "marker",
        "marker_sample",
        "exact",
        "simulated",
    ];
    reserved.extend(description.aux.iter().map(|aux| aux.name.as_str()));
    let labels: Vec<_> = description
        .channels
        .iter()
        .map(|channel| channel.label.clone())
        .collect();
    unique_names(&labels, &reserved, usize::MAX)
}

/// The columns of a recording's table.
#[derive(Debug)]
struct Layout<'a> {
    description: &'a Description,
    units: Units,
    channel_names: Vec<String>,
    markers: BTreeMap<u64, RowMarkers>,
    /// Whether some marker lies in a gap, and so rides on a row that is not its own.
    moved_markers: bool,
    warnings: Vec<String>,
}

impl<'a> Layout<'a> {
    fn new(description: &'a Description, units: Units) -> Result<Self> {
        if units == Units::Counts && description.rescaled {
            let cause = "its values are computed, so it has no ADC counts to give; leave out --units counts, or the processing";
            return Err(Error::unsupported(&description.path, cause));
        }
        let channel_names = column_names(description);
        let labels = description.channels.iter().map(|channel| &channel.label);
        let renamed = labels
            .zip(&channel_names)
            .filter(|(label, name)| label != name);
        let mut warnings: Vec<_> = renamed
            .map(|(label, name)| {
                printable(&format!(
                    "the channel {label} is the column {name}, since its name is taken"
                ))
            })
            .collect();

        let (mut markers, mut moved) = (BTreeMap::<_, RowMarkers>::new(), 0);
        for marker in &description.markers {
            let row = match description
                .gaps_in(&(marker.sample..marker.sample + 1))
                .first()
            {
                Some(gap) if gap.end() < description.samples.end => gap.end(),
                Some(gap) => gap.sample.saturating_sub(1),
                None => marker.sample,
            };
            moved += usize::from(row != marker.sample);
            let entry = markers.entry(row).or_default();
            let separator = if entry.samples.is_empty() {
                ""
            } else {
                MARKER_SEPARATOR
            };
            entry.texts += &format!("{separator}{}", marker.text);
            entry.samples += &format!("{separator}{}", marker.sample);
        }
        if moved > 0 {
            warnings.push(format!("markers inside a gap, put on the next row with their own sample in the column marker_sample: {moved}"));
        }
        Ok(Self {
            description,
            units,
            channel_names,
            markers,
            moved_markers: moved > 0,
            warnings,
        })
    }

    /// Reads `samples` and returns the stretches of it that become rows.
    fn read(
        &self,
        recording: &Recording,
        samples: Range<u64>,
        block: &mut Block,
    ) -> Result<Vec<Range<u64>>> {
        let received = self.description.received_in(&samples);
        if let (Some(first), Some(last)) = (received.first(), received.last()) {
            recording.read(first.start..last.end, block)?;
        }
        Ok(received)
    }

    fn is_exact(&self, sample: u64) -> bool {
        self.description
            .exact
            .iter()
            .flatten()
            .any(|range| range.contains(&sample))
    }
}
