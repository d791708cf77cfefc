//! A recording added to an EEG-BIDS dataset.

mod channels;
mod listing;
mod options;
mod rivals;
mod sidecars;
mod tsv;

pub use listing::{BidsListing, list_in_bids, tidy_bids};
pub use options::{BidsLabel, BidsOptions};
pub use sidecars::dataset_for;

use crate::{
    EdfReport, OutputFile, OutputFolders, utc_text, write::edf::identification::birthdate,
};
use itertools::{Itertools, chain};
use meower_model::{Description, Problem, Progress, Recording, Result};
use std::{
    fs::File,
    path::{Path, PathBuf},
};

/// A recording's files, written but not yet part of the dataset.
#[derive(Debug)]
pub struct BidsEntry {
    /// What writing the samples did to the signal.
    pub report: EdfReport,
    /// The file of samples, or their header.
    pub path: PathBuf,
    root: PathBuf,
    /// The subject, any session and the task, as names have them.
    labels: Vec<String>,
    pub listing: BidsListing,
    files: Vec<OutputFile>,
    _folders: OutputFolders,
}

/// Puts the subject's label in the place of the name, which a dataset is not to hold.
fn go_by_label(description: &mut Description, label: &BidsLabel) {
    description.notes = None;
    let patient = description.patient_field.take();
    if description.subject.is_some() || patient.is_some() {
        description.subject = Some(label.to_string());
    }
    // An EDF+ header's second and third words are the sex and the day of birth.
    let words = Vec::from_iter(patient.iter().flat_map(|field| field.split_whitespace()));
    if let [_, sex @ ("F" | "M" | "X"), born, _, ..] = words[..] {
        let is_a_date = birthdate(&words.join(" ")).is_some();
        let born = if is_a_date { born } else { "X" };
        description.patient_field = Some(format!("{label} {sex} {born} X"));
    }
}

/// Writes a recording's files for the dataset at `root`, which is made if need be. Nothing in the
/// dataset changes until [`BidsEntry::commit`].
pub fn write_bids(
    recording: &Recording,
    root: &Path,
    options: &BidsOptions,
    progress: &Progress,
) -> Result<BidsEntry> {
    let (mut recording, renamed) = channels::with_safe_labels(recording);
    go_by_label(recording.description_mut(), &options.subject);
    let description = recording.description();
    let mut entities = vec![format!("sub-{}", options.subject)];
    entities.extend(options.session.iter().map(|label| format!("ses-{label}")));
    let folder = root.join(entities.iter().collect::<PathBuf>()).join("eeg");
    let labels = [&entities[..], &[format!("task-{}", options.task)]].concat();
    let run = options.run.map(|run| format!("run-{run}"));
    let stem = chain(&labels, &run).join("_");
    let extensions = options.format.extensions;
    let name = format!("{stem}_eeg.{}", extensions[0]);
    let path = folder.join(&name);
    rivals::check_case(root, &labels)?;
    rivals::check_recording(&folder, &stem, extensions[0], options.force)?;

    let folders = OutputFolders::create(&folder)?;
    let create = |suffix: &str| {
        let path = folder.join(format!("{stem}_{suffix}"));
        OutputFile::of(description, &path, options.force, &[])
    };
    let of_samples = extensions
        .iter()
        .map(|extension| create(&format!("eeg.{extension}")));
    let mut files: Vec<_> = of_samples.try_collect()?;
    let written = (options.format.write)(&recording, &options.samples, &mut files, progress)?;
    let not_allowed = || Problem::WrongProduct(options.format.title, "format of BIDS").at(&path);
    let mut report = written.report.ok_or_else(not_allowed)?;
    report.warnings.extend(renamed);
    let events = sidecars::events(description, &written.annotations, report.rate);
    let mut texts = vec![
        ("eeg.json", sidecars::eeg(&recording, options, &report)),
        ("channels.tsv", channels::table(&recording, &report)?),
        ("events.tsv", events),
        ("events.json", sidecars::event_columns()),
    ];
    if channels::has_impedances(&recording) {
        texts.push(("channels.json", sidecars::channel_columns()));
    }
    for (suffix, text) in texts {
        let mut file = create(suffix)?;
        file.append(text.as_bytes())?;
        files.push(file);
    }
    let clock = description.clock.as_ref();
    let start = clock.map(|clock| utc_text(clock.nanos_at(description.samples.start)));
    Ok(BidsEntry {
        report,
        path,
        root: root.into(),
        labels,
        listing: BidsListing {
            entities,
            file: format!("eeg/{name}"),
            start: start.unwrap_or(tsv::MISSING.into()),
            simulated: description.simulated,
            is_derived: sidecars::is_derived(description),
        },
        files,
        _folders: folders,
    })
}

impl BidsEntry {
    /// Gives the files their names, and lists the recording and its subject in the dataset's tables.
    pub fn commit(self) -> Result<()> {
        // Commands that add to one dataset at once take turns, where a folder can be locked.
        let _turn = File::open(&self.root).inspect(|root| drop(root.lock()));
        rivals::check_case(&self.root, &self.labels)?;
        let listings = [self.listing];
        let tables: Vec<_> = listing::stage(&self.root, &listings)?.try_collect()?;
        OutputFile::commit_all(self.files)?;
        tables.into_iter().try_for_each(OutputFile::commit)
    }
}
