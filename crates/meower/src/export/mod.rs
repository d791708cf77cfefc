//! Processed samples, written in any format.

pub(crate) mod destination;

use crate::{Destination, Product, Settings, product::Format};
use meower_formats::{
    BidsListing, BidsOptions, EdfOptions, EdfReport, OutputFile, dataset_for, part_path,
    with_auxiliary_signals, write_bids, write_csv, write_edf, write_parquet, write_xdf,
};
use meower_model::{Description, Notice, Problem, Progress, Recording, Result};
use std::path::PathBuf;

/// A file of samples that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The file. For BIDS, that is the BDF+ file.
    pub path: PathBuf,
    /// Which part of the input it holds, from 1.
    pub part: usize,
    /// What it holds. The user should be shown its `warnings` and its `damage`.
    pub description: Description,
    /// What EDF+ or BDF+ did to each channel.
    pub edf: Option<EdfReport>,
    /// From this one on, the description's warnings are about the file and not its source.
    pub(crate) first_own_warning: usize,
    pub(crate) listing: Option<BidsListing>,
}

/// Gives written files their names.
type Commit = Box<dyn FnOnce() -> Result<()>>;

/// One product of one input.
pub(crate) struct Exporter<'a> {
    pub product: Product,
    pub format: Format,
    pub settings: &'a Settings,
    pub to: &'a Destination,
    pub progress: &'a Progress,
}

impl Exporter<'_> {
    /// Writes each processed part. No file appears unless all can be written.
    pub(crate) fn write(&self, parts: Vec<(usize, Recording)>) -> Result<Vec<Export>> {
        let (count, mut exports, mut commits) = (parts.len(), Vec::new(), Vec::new());
        for (index, (part, mut recording)) in parts.into_iter().enumerate() {
            let first_own_warning = recording.description().warnings.len();
            if self.adds_auxiliary_signals() {
                recording = with_auxiliary_signals(recording)?;
            }
            let description = recording.description().clone();
            let path = self.to.path_for(&description.shown_path(), self.product);
            let mut export = Export {
                path: part_path(&path, index, count),
                part,
                description,
                edf: None,
                first_own_warning,
                listing: None,
            };
            commits.push(match self.format {
                Format::Bids => self.write_bids(&recording, (index, count), &mut export)?,
                _ => self.write_file(&recording, &mut export)?,
            });
            let warnings = &mut export.description.warnings;
            warnings.extend(export.edf.iter().flat_map(|it| it.warnings.clone()));
            exports.push(export);
        }
        for (commit, export) in commits.into_iter().zip(&exports) {
            commit()?;
            self.to.note_written(&export.path);
        }
        Ok(exports)
    }

    /// Tables have columns for them, and whoever names the channels wants no others.
    fn adds_auxiliary_signals(&self) -> bool {
        let processing = &self.settings.processing;
        !matches!(self.format, Format::Csv | Format::Parquet)
            && processing.channels.is_empty()
            && processing.montage.is_empty()
    }

    fn write_file(&self, recording: &Recording, export: &mut Export) -> Result<Commit> {
        let (wanted, progress) = (&self.settings.export, self.progress);
        let mut file = match self.format {
            Format::Csv if self.to.is_standard_output() => OutputFile::stdout(),
            _ => self.to.create(&export.path, &export.description)?,
        };
        let warnings = match self.format {
            Format::Edf(kind) => {
                let mut options = EdfOptions::new(kind);
                options.range = wanted.range;
                options.discontinuous = wanted.discontinuous;
                options.measured_clock = self.settings.measured_clock;
                options.bridged_gaps = wanted.bridge_gaps;
                export.edf = Some(write_edf(recording, &options, &mut file, progress)?);
                Vec::new()
            }
            Format::Xdf => write_xdf(
                recording,
                self.settings.measured_clock,
                wanted.bridge_gaps,
                &mut file,
                progress,
            )?,
            Format::Csv => write_csv(recording, wanted.units, &mut file, progress)?,
            _ => write_parquet(recording, wanted.units, &mut file, progress)?,
        };
        export.description.warnings.extend(warnings);
        Ok(Box::new(|| file.commit()))
    }

    fn write_bids(
        &self,
        recording: &Recording,
        (index, count): (usize, usize),
        export: &mut Export,
    ) -> Result<Commit> {
        let (wanted, processing) = (&self.settings.export, &self.settings.processing);
        let (to, description) = (self.to, recording.description());
        let needed = |key| move || Problem::NeededForBids(key).at(&description.path);
        let root = to.path.as_ref().ok_or_else(needed("output"))?;
        let subject = wanted.subject.clone().ok_or_else(needed("subject"))?;
        let task = wanted.task.clone().ok_or_else(needed("task"))?;
        let mut options = BidsOptions::new(subject, task);
        let (are_several, earlier) = (to.inputs.len().max(count) > 1, to.written().len() + index);
        let first_run = wanted.run.or(are_several.then_some(1));
        options.run = first_run.map(|first| first.saturating_add(earlier as u32));
        options.session.clone_from(&wanted.session);
        let subtracted = processing.reference.as_ref().map(ToString::to_string);
        options.reference = subtracted.or(wanted.reference_electrode.clone());
        options.mains = processing.mains_of(recording)?;
        options.measured_clock = self.settings.measured_clock;
        options.bridged_gaps = wanted.bridge_gaps;
        options.force = to.force;
        let dataset = dataset_for(root, description);
        if dataset != *root {
            let text = Notice::new(
                "among_derivatives",
                "the dataset is of raw recordings, so this processed one is among its derivatives",
            );
            export.description.warnings.push(text);
        }
        let entry = write_bids(recording, &dataset, &options, self.progress)?;
        export.path.clone_from(&entry.path);
        export.edf = Some(entry.report.clone());
        export.listing = Some(entry.listing.clone());
        Ok(Box::new(|| entry.commit()))
    }
}
