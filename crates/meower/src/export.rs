//! Processed samples, written in any format.

use crate::{Destination, Product, Settings, product::Format};
use meower_formats::{
    BidsEntry, BidsListing, BidsOptions, EdfOptions, EdfReport, Identity, OutputFile, anonymize,
    part_path, write_bids, write_csv, write_edf, write_parquet,
};
use meower_model::{Description, Problem, Progress, Recording, Result};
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
    /// The last of the description's warnings, which are about the file and not its source.
    pub(crate) own_warnings: usize,
    pub(crate) listing: Option<BidsListing>,
}

/// What is written but not yet under its name.
enum Pending {
    File(OutputFile),
    Bids(Box<BidsEntry>),
}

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
    pub fn write(&self, parts: Vec<(usize, Recording)>) -> Result<Vec<Export>> {
        let (count, mut drafts) = (parts.len(), Vec::new());
        for (index, (number, recording)) in parts.into_iter().enumerate() {
            drafts.push(self.draft(recording, number, index, count)?);
        }
        let commit = |(export, pending): (Export, Pending)| {
            match pending {
                Pending::File(file) => file.commit()?,
                Pending::Bids(entry) => entry.commit()?,
            }
            self.to.note_written(&export.path);
            Ok(export)
        };
        drafts.into_iter().map(commit).collect()
    }

    fn draft(
        &self,
        mut recording: Recording,
        part: usize,
        index: usize,
        count: usize,
    ) -> Result<(Export, Pending)> {
        let (options, progress) = (&self.settings.export, self.progress);
        let known = recording.description().warnings.len();
        let has_header = matches!(self.format, Format::Edf(_) | Format::Bids);
        let identity = (options.anonymize && has_header).then(|| {
            let identity = Identity::of(recording.description());
            anonymize(
                recording.description_mut(),
                options.days_back.map(Into::into),
            );
            identity
        });
        let input = &recording.description().path;
        let mut path = part_path(&self.to.path_for(input, self.product), index, count);
        let create =
            |path: &PathBuf| match self.to.is_standard_output() && self.format == Format::Csv {
                true => Ok(OutputFile::stdout()),
                false => self.to.create(path, input),
            };
        let (mut warnings, mut edf, mut listing) = (Vec::new(), None, None);
        let pending = if self.format == Format::Bids {
            let root = self
                .to
                .path
                .as_ref()
                .ok_or_else(|| Problem::NeededForBids("output").at(input))?;
            let mut bids = self.bids_options(&recording, index, count)?;
            if let Some(identity) = &identity {
                bids.reference = bids.reference.map(|it| identity.removed_from_label(&it));
                warnings.extend(identity.warning_about(root));
            }
            let entry = write_bids(&recording, root, &bids, progress)?;
            path.clone_from(&entry.path);
            edf = Some(entry.report.clone());
            listing = Some(entry.listing.clone());
            Pending::Bids(entry.into())
        } else {
            let mut file = create(&path)?;
            match self.format {
                Format::Edf(kind) => {
                    edf = Some(write_edf(
                        &recording,
                        &self.edf_options(kind),
                        &mut file,
                        progress,
                    )?)
                }
                Format::Csv => {
                    warnings = write_csv(&recording, options.units, &mut file, progress)?
                }
                _ => warnings = write_parquet(&recording, options.units, &mut file, progress)?,
            }
            Pending::File(file)
        };
        let keeps_names =
            "only EDF+, BDF+ and BIDS are anonymized; this table keeps names and dates";
        warnings.extend((options.anonymize && !has_header).then(|| keeps_names.into()));
        warnings.extend(identity.and_then(|it| it.warning_about(&path)));
        warnings.extend(edf.iter().flat_map(|it| it.warnings.clone()));
        let mut description = recording.description().clone();
        description.warnings.extend(warnings);
        let own_warnings = description.warnings.len() - known;
        Ok((
            Export {
                path,
                part,
                description,
                edf,
                own_warnings,
                listing,
            },
            pending,
        ))
    }

    fn edf_options(&self, kind: meower_formats::EdfKind) -> EdfOptions {
        let mut options = EdfOptions::new(kind);
        options.range = self.settings.export.range;
        options.discontinuous = self.settings.export.discontinuous;
        options.measured_clock = self.settings.measured_clock;
        options.bridged_gaps = self.settings.export.bridge_gaps;
        options
    }

    fn bids_options(
        &self,
        recording: &Recording,
        index: usize,
        count: usize,
    ) -> Result<BidsOptions> {
        let Settings {
            export, processing, ..
        } = self.settings;
        let description = recording.description();
        let needed = |label: &Option<_>, key| {
            label
                .clone()
                .ok_or_else(|| Problem::NeededForBids(key).at(&description.path))
        };
        let mut options = BidsOptions::new(
            needed(&export.subject, "subject")?,
            needed(&export.task, "task")?,
        );
        let first_run = export
            .run
            .or((self.to.inputs.len().max(count) > 1).then_some(1));
        options.run =
            first_run.map(|first| first.saturating_add((self.to.written().len() + index) as u32));
        options.session.clone_from(&export.session);
        options.reference = processing
            .reference
            .as_ref()
            .map(ToString::to_string)
            .or(export.reference_electrode.clone());
        let notched = description
            .board_filters
            .filter(|it| it.notch)
            .map(|it| it.mains);
        options.mains = match processing.mains.or(notched) {
            None => meower_dsp::detect_mains(recording)?.map(|hum| hum.mains),
            given => given,
        };
        options.measured_clock = self.settings.measured_clock;
        options.bridged_gaps = export.bridge_gaps;
        options.force = self.to.force;
        Ok(options)
    }
}
