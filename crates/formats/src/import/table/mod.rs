//! Our own Parquet and CSV, also after other programs have saved them again.

mod cells;
mod columns;
mod csv;
mod parquet;
mod timing;

pub(super) use csv::{is_our_csv, open_csv};
pub(super) use parquet::{may_be_our_parquet, open_parquet};

use super::{
    MOST_MARKERS, check_gaps, confine, merged,
    scales::{Convention, Precision, Scales},
    text::Stamp,
    warn_of_unused,
};
use crate::table::MARKER_SEPARATOR;
use columns::Columns;
use meower_recording::{
    AuxChannel, Channel, Description, Error, Marker, OpenOptions, Placement, Recording, Result,
    Spool,
};
use meower_wire::Gain;
use std::ops::Range;
use timing::Timing;

/// Over a century at 16 kHz.
const LARGEST_SAMPLE: f64 = 1e14;

#[derive(Debug, Default)]
struct Row {
    sample: u64,
    time: Option<Stamp>,
    values: Vec<f64>,
    aux: Vec<f32>,
    marker: String,
    marker_samples: String,
    is_exact: bool,
    is_simulated: bool,
}

fn sample_number(number: f64) -> Option<u64> {
    (number.fract() == 0.0 && (0.0..LARGEST_SAMPLE).contains(&number)).then_some(number as u64)
}

/// A table that is about to be read.
struct Table<'a> {
    /// Empty, or as the file's metadata gives it, in which case it has a channel for each column.
    description: Description,
    columns: &'a Columns,
    /// Whether the values are counts, as far as is known before they are read.
    has_counts: bool,
    options: &'a OpenOptions,
}

/// Everything that one pass over the rows gathers.
struct Gathered {
    spool: Spool,
    placements: Vec<Placement>,
    rows: u64,
    timing: Timing,
    markers: Vec<Marker>,
    exact: Vec<Range<u64>>,
    is_simulated: bool,
    are_whole: bool,
}

impl Gathered {
    fn add(&mut self, row: &Row, counts: &[i32]) -> Result<()> {
        let (stored, sample) = (self.spool.push(counts, &row.aux)?, row.sample);
        Placement {
            stored,
            sample,
            frames: 1,
        }
        .append_to(&mut self.placements);
        self.rows += 1;
        self.timing.add(sample, row.time);
        self.is_simulated |= row.is_simulated;
        match self.exact.last_mut() {
            Some(last) if row.is_exact && last.end == sample => last.end += 1,
            _ => self
                .exact
                .extend(row.is_exact.then_some(sample..sample + 1)),
        }
        if !row.marker.is_empty() {
            let mut samples = row.marker_samples.split(MARKER_SEPARATOR.trim());
            for text in row.marker.split(MARKER_SEPARATOR) {
                let own = samples
                    .next()
                    .and_then(|it| sample_number(it.trim().parse().ok()?));
                self.markers.push(Marker {
                    sample: own.unwrap_or(sample),
                    text: text.into(),
                    frames: 0,
                });
            }
        }
        Ok(())
    }
}

impl Table<'_> {
    fn is_described(&self) -> bool {
        !self.description.channels.is_empty()
    }

    /// The scales to try for each channel.
    fn candidates(&self) -> Vec<Vec<Channel>> {
        if self.is_described() {
            return self
                .description
                .channels
                .iter()
                .map(|channel| vec![channel.clone()])
                .collect();
        }
        let mut conventions = [
            Convention::Meower(self.options.digital_gain.unwrap_or_default()),
            Convention::OpenBci,
        ];
        let has_aux = |name: &str| self.columns.aux.iter().any(|aux| aux.1 == name);
        if has_aux("accel_x_g")
            || (self.columns.channels[0].1 == "CH1" && !has_aux(AuxChannel::BATTERY))
        {
            conventions.reverse();
        }
        let scales = |(index, (_, label)): (usize, &(usize, String))| {
            let given = self.options.gain(index);
            conventions
                .iter()
                .flat_map(|convention| convention.channels(label, given))
                .collect()
        };
        self.columns
            .channels
            .iter()
            .enumerate()
            .map(scales)
            .collect()
    }

    /// Reads the table. `rows` gives each row to a function until that returns false, and notes
    /// what it could not read in the description. It is called again if a scale proves wrong.
    fn read(
        mut self,
        mut rows: impl FnMut(&mut Description, &mut dyn FnMut(&Row) -> Result<bool>) -> Result<()>,
    ) -> Result<Recording> {
        let mut scales = Scales::new(self.candidates(), Precision::Float32);
        let (gathered, description) = loop {
            let mut gathered = Gathered {
                spool: Spool::new(self.columns.channels.len(), self.columns.aux.len())?,
                placements: Vec::new(),
                rows: 0,
                timing: Timing::default(),
                markers: Vec::new(),
                exact: Vec::new(),
                is_simulated: false,
                are_whole: true,
            };
            let (mut description, mut counts, mut is_void) =
                (self.description.clone(), Vec::new(), false);
            rows(&mut description, &mut |row| {
                gathered.are_whole &= row
                    .values
                    .iter()
                    .all(|&value| f64::from(value as i32) == value);
                if self.has_counts {
                    counts.clear();
                    counts.extend(row.values.iter().map(|&value| value as i32));
                    is_void = !gathered.are_whole;
                } else {
                    scales.counts(&row.values, &mut counts);
                    is_void = gathered.rows == 1000 && scales.take_changed();
                }
                gathered.add(row, &counts)?;
                if gathered.markers.len() > MOST_MARKERS {
                    return Err(Error::unsupported(
                        &self.description.path,
                        format!("it has over {MOST_MARKERS} markers"),
                    ));
                }
                Ok(!is_void)
            })?;
            if self.has_counts && is_void && self.is_described() {
                let cause = "its metadata says that it holds counts, but some are no whole numbers";
                return Err(Error::unsupported(&description.path, cause));
            }
            self.has_counts &= !is_void;
            if !(scales.take_changed() | is_void) {
                break (gathered, description);
            }
        };
        self.finish(gathered, scales, description)
    }

    fn finish(
        &self,
        gathered: Gathered,
        scales: Scales,
        mut description: Description,
    ) -> Result<Recording> {
        let (options, is_described) = (self.options, self.is_described());
        if gathered.rows == 0 {
            return Err(Error::unsupported(
                description.path,
                "it has column names, but no row of samples",
            ));
        }
        scales.describe(&mut description, |index| {
            options.gain(index).filter(|_| !is_described)
        });
        description.aux = self
            .columns
            .aux
            .iter()
            .map(|aux| AuxChannel {
                name: aux.1.clone(),
            })
            .collect();
        description.warnings.extend(self.columns.warning());
        if is_described {
            warn_of_unused(&mut description, options);
        } else {
            gathered.timing.describe(&mut description, options)?;
            description.markers = gathered.markers;
            description.simulated = gathered.is_simulated;
            description.exact = self.columns.exact.map(|_| gathered.exact);
            description.digital_gain = options.digital_gain.unwrap_or_default();
            self.warn_of_units(&mut description, gathered.are_whole);
        }
        description.gaps.sort_by_key(|gap| gap.sample);
        description
            .gaps
            .retain(|gap| gap.sample.checked_add(gap.frames).is_some());
        description.not_signal = merged(std::mem::take(&mut description.not_signal));
        check_gaps(&description, &gathered.placements)?;
        let mut recording =
            Recording::from_stored(description, gathered.placements, gathered.spool.finish()?)?;
        let description = recording.description_mut();
        if gathered.rows > description.frames() {
            let cause = format!(
                "{} of its rows repeat a sample number, as when tables are joined; read them one by one",
                gathered.rows - description.frames()
            );
            return Err(Error::unsupported(&description.path, cause));
        }
        let samples = description.samples.clone();
        if is_described {
            // The table may have been cut since, and the metadata kept.
            description.markers.retain(|it| {
                it.sample < samples.end
                    && it.sample.saturating_add(it.frames.max(1)) > samples.start
            });
        }
        confine(description);
        Ok(recording)
    }

    fn warn_of_units(&self, description: &mut Description, are_whole: bool) {
        let (lacks_gain, usual) = (self.options.gains.is_empty(), Gain::HIGHEST);
        description.warnings.extend(match (self.has_counts, are_whole, lacks_gain) {
            (true, _, true) => Some(format!("its values are whole numbers, taken as counts, and their scale is not in the file; assumed gain {usual}, so microvolts are wrong if it was another: give --gain and --digital-gain")),
            (true, _, false) => Some("its values are whole numbers, taken as counts".into()),
            (false, true, _) => Some("its values are all whole, but written with decimals, and were taken as microvolts; if they are counts, give --gain".into()),
            (false, false, true) if !description.rescaled => Some("the gain is not in the file; assumed the highest that fits, which decides the counts but not the microvolts: --gain gives another".into()),
            _ => None,
        });
    }
}
