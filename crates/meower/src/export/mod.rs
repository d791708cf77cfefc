//! Processed samples, written in any format.

mod dates;
pub(crate) mod destination;
mod written;

pub use written::Export;

use crate::{
    Destination, Input, Product, Settings,
    input::{
        anonymity::{Chosen, Disguise},
        streams::{processed, streams_of, with_all_warnings},
    },
    product::{Format, Maker},
    settings::{Processing, Units},
};
use itertools::{chain, izip};
use meower_formats::{
    BidsOptions, EdfOptions, OutputFile, OutputFormat, Shape, WriteOptions, dataset_for, edf_rates,
    formats::{BDF, BRAINVISION},
    part_path, with_auxiliary_signals, write_bids,
};
use meower_model::{Notice, Problem, Progress, Recording, Result, notice, printable, text::listed};
use std::path::PathBuf;

impl Input {
    /// Writes the processed samples as EDF+, BDF+, XDF, BIDS, BrainVision, EEGLAB, Parquet or CSV,
    /// with an output for each part. The last four hold only the main stream.
    pub fn export(&self, product: Product, to: impl Into<Destination>) -> Result<Vec<Export>> {
        let Maker::Export(format) = product.maker() else {
            return Err(Problem::WrongProduct(product.name(), "format for samples").at(self.path()));
        };
        let to = &to.into();
        let first = self.recorded()[0].description();
        let disguise = match &self.session {
            Some(session) => session.disguise.clone(),
            None => Disguise::for_export(first, &self.settings, format, to)?,
        };
        let write = |recorded: &[Recording]| {
            let chosen = self.chosen_in(recorded, &disguise)?;
            let exporter = Exporter {
                product,
                format: match format {
                    Format::Files(own) => own,
                    Format::Bids if chosen.settings.export.as_brainvision => &BRAINVISION,
                    Format::Bids => &BDF,
                },
                is_in_dataset: matches!(format, Format::Bids),
                settings: &chosen.settings,
                to,
                progress: &self.progress,
            };
            let parts = self.excerpts(&chosen, |part| exporter.process(part))?;
            if parts.len() > 1 && to.is_standard_output() {
                let problem = Problem::SeveralParts(parts.len(), "standard output takes one");
                return Err(problem.at(self.path()));
            }
            exporter.write(parts, &chosen)
        };
        if to.is_standard_output() {
            write(&self.checked()?)
        } else {
            self.with_recorded(write)
        }
    }
}

/// Has any stream resampled whose samples would not fill the records of an EDF file.
fn suit_records(streams: &mut [(Recording, Processing)]) {
    let rate = |(stream, processing): &(Recording, Processing)| {
        let own = stream.description().nominal_rate;
        processing.resample.unwrap_or(own)
    };
    let rates = Vec::from_iter(streams.iter().map(rate));
    for ((stream, processing), own, suitable) in izip!(streams, &rates, edf_rates(&rates)) {
        if *own != suitable {
            processing.resample = Some(suitable);
            let labels = printable(&listed(stream.channel_names().labels()));
            stream.description_mut().warnings.push(notice!(
                "stream_resampled",
                "resampled from {own} to {suitable} Hz, so that each record has a whole number of their samples: {labels}"
            ));
        }
    }
}

/// Gives written files their names.
type Commit = Box<dyn FnOnce() -> Result<()>>;

/// One product of one input.
struct Exporter<'a> {
    product: Product,
    format: &'static OutputFormat,
    is_in_dataset: bool,
    settings: &'a Settings,
    to: &'a Destination,
    progress: &'a Progress,
}

impl Exporter<'_> {
    fn is_table(&self) -> bool {
        self.format.shape == Shape::Table
    }

    fn process(&self, part: &Recording) -> Result<Recording> {
        let mut processing = self.settings.processing.clone();
        processing.bridge_gaps |= self.settings.export.bridge_gaps && !self.is_table();
        let mut streams = streams_of(part, &processing)?;
        if self.format.shape == Shape::Records {
            suit_records(&mut streams);
        }
        if matches!(self.format.shape, Shape::Records | Shape::Streams) {
            return processed(streams);
        }
        if streams.len() > 1 && processing.names_channels() {
            let named = streams.iter().flat_map(|(stream, own)| {
                let names = own.channels.iter().chain(&own.montage);
                names.map(|name| stream.description().with_rate(name))
            });
            return Err(Problem::MixedRates(named.collect()).at(&part.description().path));
        }
        let (main, processing) = streams.remove(0);
        let main = match self.settings.export.units {
            Units::Counts if self.is_table() => processing.apply_to_counts(main)?,
            _ => processing.apply(main)?,
        };
        let others = streams.into_iter().map(|(stream, _)| stream);
        Ok(main.with_streams(others.collect()).alone())
    }

    /// Writes each processed part. No file appears unless all can be written.
    fn write(&self, parts: Vec<(usize, Recording)>, chosen: &Chosen) -> Result<Vec<Export>> {
        let count = parts.len();
        let mut exports = Vec::new();
        let mut commits = Vec::new();
        for (index, (part, recording)) in parts.into_iter().enumerate() {
            let mut recording = with_all_warnings(recording);
            // Tables have columns for them, and whoever names the channels wants no others.
            if !self.is_table() && !self.settings.processing.names_channels() {
                recording = with_auxiliary_signals(recording)?;
            }
            let description = recording.description().clone();
            let others = recording.other_streams().iter();
            let path = self.to.path_for(&description.shown_path(), self.product);
            let mut export = Export {
                path: part_path(&path, index, count),
                companions: Vec::new(),
                part,
                first_own_warning: description.warnings.len(),
                description,
                other_streams: others.map(|other| other.description().clone()).collect(),
                edf: None,
                format: self.format,
                listing: None,
            };
            commits.push(if self.is_in_dataset {
                self.write_bids(&recording, (index, count), &mut export)?
            } else {
                self.write_files(recording, &mut export)?
            });
            export.companions = self.format.files(&export.path).split_off(1);
            let of_edf = export.edf.iter().flat_map(|report| report.warnings.clone());
            let root = self.to.path.iter().filter(|_| self.is_in_dataset);
            let of_names =
                chain(root, [&export.path]).filter_map(|path| chosen.warning_about(path));
            export.description.warnings.extend(chain(of_edf, of_names));
            exports.push(export);
        }
        for (commit, export) in commits.into_iter().zip(&exports) {
            commit()?;
            self.to.note_written(&export.path);
        }
        Ok(exports)
    }

    fn options(&self) -> WriteOptions {
        let wanted = &self.settings.export;
        // A dataset's files are whole and continuous.
        let is_alone = !self.is_in_dataset;
        let edf = EdfOptions {
            range: wanted.range.filter(|_| is_alone),
            discontinuous: wanted.discontinuous && is_alone,
            measured_clock: self.settings.measured_clock,
            bridged_gaps: wanted.bridge_gaps,
            ..EdfOptions::default()
        };
        WriteOptions {
            edf,
            units: wanted.units,
        }
    }

    fn write_files(&self, mut recording: Recording, export: &mut Export) -> Result<Commit> {
        let paths = self.format.files(&export.path);
        let is_alike = |other: &PathBuf| other.as_os_str().eq_ignore_ascii_case(&export.path);
        if paths[1..].iter().any(is_alike) {
            return Err(Problem::NamedTwice.at(&export.path));
        }
        let create = |path: &PathBuf| {
            if self.product == Product::Csv && self.to.is_standard_output() {
                return Ok(OutputFile::stdout());
            }
            self.to.create(path, &export.description)
        };
        let mut files = paths.iter().map(create).collect::<Result<Vec<_>>>()?;
        // A file that keeps the warnings has them as the user saw them.
        for warning in &mut recording.description_mut().warnings {
            *warning = Notice::new(warning.code, warning.worded(self.settings.spelling));
        }
        let written = (self.format.write)(&recording, &self.options(), &mut files, self.progress)?;
        export.edf = written.report;
        export.description.warnings.extend(written.warnings);
        Ok(Box::new(|| OutputFile::commit_all(files)))
    }

    fn write_bids(
        &self,
        recording: &Recording,
        (index, count): (usize, usize),
        export: &mut Export,
    ) -> Result<Commit> {
        let wanted = &self.settings.export;
        let processing = &self.settings.processing;
        let description = recording.description();
        let needed = |key| move || Problem::NeededForBids(key).at(&description.path);
        let root = self.to.path.as_ref().ok_or_else(needed("output"))?;
        let are_several = self.to.inputs.len().max(count) > 1;
        let first_run = wanted.run.or(are_several.then_some(1));
        let earlier = (self.to.written.lock().len() + index) as u32;
        let subtracted = processing.reference.as_ref().map(ToString::to_string);
        let options = BidsOptions {
            subject: wanted.subject.clone().ok_or_else(needed("subject"))?,
            task: wanted.task.clone().ok_or_else(needed("task"))?,
            session: wanted.session.clone(),
            run: first_run.map(|first| first.saturating_add(earlier)),
            mains: processing.mains_of(recording)?,
            reference: subtracted.or(wanted.reference_electrode.clone()),
            format: self.format,
            samples: self.options(),
            force: self.to.force,
        };
        let dataset = dataset_for(root, description);
        if dataset != *root {
            export.description.warnings.push(Notice::new(
                "among_derivatives",
                "the dataset is of raw recordings, so this processed one is among its derivatives",
            ));
        }
        let entry = write_bids(recording, &dataset, &options, self.progress)?;
        export.path.clone_from(&entry.path);
        export.edf = Some(entry.report.clone());
        export.listing = Some(entry.listing.clone());
        Ok(Box::new(|| entry.commit()))
    }
}
