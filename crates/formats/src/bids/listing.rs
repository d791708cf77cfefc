//! A recording's rows in a dataset's tables, and the files that every dataset has.

use super::{BidsOptions, rivals, sidecars, tsv};
use crate::{OutputFile, OutputFolders};
use meower_model::Result;
use std::{
    fs,
    path::{Path, PathBuf},
};

/// What a dataset has to say of one recording.
#[derive(Clone, Debug)]
pub struct BidsListing {
    pub(super) options: BidsOptions,
    /// Its file within its subject's or session's folder, and its start.
    pub(super) scan: [String; 2],
    pub(super) simulated: bool,
    pub(super) is_derived: bool,
}

impl BidsListing {
    /// Lists it in the dataset at `root`, and gives `files` their names with the tables.
    pub fn commit(&self, root: &Path, mut files: Vec<OutputFile>) -> Result<()> {
        let folder = root.join(self.options.entities().iter().collect::<PathBuf>());
        let _folders = OutputFolders::create(&folder)?;
        // Commands that add to one dataset at once take turns, where a folder can be locked.
        let _turn = fs::File::open(root).ok().filter(|it| it.lock().is_ok());
        rivals::check_case(root, &self.options)?;
        let entities = self.options.entities();
        let mut stage = |path: PathBuf, bytes: &[u8], replace: bool| -> Result<()> {
            let mut file = OutputFile::create(&path, replace, &[] as &[&Path])?;
            file.append(bytes)?;
            // These tables hold what users typed, so they must not be lost to a power cut.
            file.sync()?;
            files.push(file);
            Ok(())
        };
        let mut rows = vec![
            (
                root.join("participants.tsv"),
                vec![("participant_id", &entities[0])],
            ),
            (
                folder.join(format!("{}_scans.tsv", entities.join("_"))),
                vec![("filename", &self.scan[0]), ("acq_time", &self.scan[1])],
            ),
        ];
        if let [subject, session] = &entities[..] {
            let sessions = root.join(subject).join(format!("{subject}_sessions.tsv"));
            rows.extend(
                sessions
                    .exists()
                    .then(|| (sessions, vec![("session_id", session)])),
            );
        }
        for (path, row) in rows {
            if let Some(bytes) = tsv::with_row(&path, &row)? {
                stage(path, &bytes, true)?;
            }
        }
        let name = std::path::absolute(root)
            .unwrap_or_default()
            .file_name()
            .unwrap_or("EEG".as_ref())
            .to_string_lossy()
            .into_owned();
        let description = root.join("dataset_description.json");
        // A batch that is run again with filters replaces the recordings that we called raw.
        let is_outdated = self.is_derived
            && fs::read_to_string(&description)
                .is_ok_and(|text| text == sidecars::dataset(&name, false));
        if is_outdated || !description.exists() {
            let text = sidecars::dataset(&name, self.is_derived);
            stage(description, text.as_bytes(), is_outdated)?;
        }
        if !["README", "README.md", "README.rst", "README.txt"]
            .iter()
            .any(|name| root.join(name).exists())
        {
            stage(
                root.join("README"),
                sidecars::readme(&name, self.simulated).as_bytes(),
                false,
            )?;
        }
        files.into_iter().try_for_each(OutputFile::commit)
    }
}

/// Sorts the tables below `folder`, and drops their rows for files that are gone. A table to which
/// anyone has added a column is left alone.
pub fn tidy_bids(folder: &Path) -> Result<()> {
    let entries = || {
        fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|it| it.path())
    };
    for below in entries().filter(|it| it.is_dir() && !it.is_symlink()) {
        tidy_bids(&below)?;
        // This fails, as it should, for a folder that holds anything.
        let _ = fs::remove_dir(below);
    }
    for table in entries() {
        let name = table.file_name().unwrap_or_default().to_string_lossy();
        if name == "participants.tsv" || name.ends_with("_scans.tsv") {
            tsv::tidy(&table, &["participant_id", "filename\tacq_time"])?;
        }
    }
    Ok(())
}
