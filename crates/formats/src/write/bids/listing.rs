//! A recording's rows in a dataset's tables, and the files that every dataset has.

use super::{
    sidecars::{self, DATASET_FILE},
    tsv,
};
use crate::OutputFile;
use meower_model::Result;
use serde::{Deserialize, Serialize};
use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

/// What a dataset has to say of one recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BidsListing {
    /// Its subject and any session, as folders are named.
    pub(super) entities: Vec<String>,
    /// Its file within the last of those folders.
    pub(super) file: String,
    pub(super) start: String,
    pub(super) simulated: bool,
    pub(super) is_derived: bool,
}

/// Lists all the recordings of the dataset at `root`, whose files are there. Each table is written once.
pub fn list_in_bids(root: &Path, listings: &[BidsListing]) -> Result<()> {
    // They may have replaced recordings that we called raw, or derived.
    let path = root.join(DATASET_FILE);
    let description = |is_derived| sidecars::dataset(&name_of(root), is_derived);
    if fs::read_to_string(&path).is_ok_and(|text| text == description(!is_derived(listings))) {
        staged(&path, description(is_derived(listings)).as_bytes(), true)?.commit()?;
    }
    // Each waiting file is open, so a subject's own tables do not wait for those of the others.
    stage(root, listings)?.try_for_each(|file| file?.commit())
}

/// The tables and other files that listing recordings changes, each written but not yet named.
pub(super) fn stage(
    root: &Path,
    listings: &[BidsListing],
) -> Result<impl Iterator<Item = Result<OutputFile>>> {
    let tables = rows_of(root, listings).into_iter();
    let tables = tables.flat_map(|(path, rows)| {
        let bytes = tsv::with_rows(&path, &rows).transpose()?;
        Some(bytes.and_then(|bytes| staged(&path, &bytes, true)))
    });
    Ok(tables.chain(first_files(root, listings)?.into_iter().map(Ok)))
}

fn staged(path: &Path, bytes: &[u8], replace: bool) -> Result<OutputFile> {
    let mut file = OutputFile::create(path, replace, &[] as &[&Path])?;
    file.append(bytes)?;
    // These tables hold what users typed, so they must not be lost to a power cut.
    file.sync()?;
    Ok(file)
}

/// The rows that each table must have.
fn rows_of<'a>(root: &Path, listings: &'a [BidsListing]) -> BTreeMap<PathBuf, Vec<tsv::Row<'a>>> {
    let mut tables = BTreeMap::<_, Vec<_>>::new();
    for listing in listings {
        let entities = &listing.entities;
        let folder = root.join(entities.iter().collect::<PathBuf>());
        let scans = folder.join(format!("{}_scans.tsv", entities.join("_")));
        let mut add = |path, row| tables.entry(path).or_default().push(row);
        let scan = vec![("filename", &listing.file), ("acq_time", &listing.start)];
        add(scans, scan);
        if let [subject, ..] = &entities[..] {
            let participant = vec![("participant_id", subject)];
            add(root.join("participants.tsv"), participant);
        }
        if let [subject, session] = &entities[..] {
            let sessions = root.join(subject).join(format!("{subject}_sessions.tsv"));
            if sessions.exists() {
                add(sessions, vec![("session_id", session)]);
            }
        }
    }
    tables
}

fn name_of(root: &Path) -> String {
    let root = std::path::absolute(root).unwrap_or_default();
    let name = root.file_name().unwrap_or("EEG".as_ref());
    name.to_string_lossy().into_owned()
}

fn is_derived(listings: &[BidsListing]) -> bool {
    listings.iter().any(|listing| listing.is_derived)
}

/// Those of the files that every dataset has which this one lacks.
fn first_files(root: &Path, listings: &[BidsListing]) -> Result<Vec<OutputFile>> {
    let mut files = Vec::new();
    let name = name_of(root);
    let description = root.join(DATASET_FILE);
    if !description.exists() {
        let text = sidecars::dataset(&name, is_derived(listings));
        files.push(staged(&description, text.as_bytes(), false)?);
    }
    let readmes = ["README", "README.md", "README.rst", "README.txt"];
    if !readmes.iter().any(|name| root.join(name).exists()) {
        let simulated = listings.iter().any(|listing| listing.simulated);
        let readme = sidecars::readme(&name, simulated);
        files.push(staged(&root.join("README"), readme.as_bytes(), false)?);
    }
    Ok(files)
}

/// Sorts the tables below `folder`, and drops their rows for files that are gone. A table to which
/// anyone has added a column is left alone.
pub fn tidy_bids(folder: &Path) -> Result<()> {
    let entries = || {
        let readable = fs::read_dir(folder).into_iter().flatten().flatten();
        readable.map(|entry| entry.path())
    };
    for below in entries().filter(|path| path.is_dir() && !path.is_symlink()) {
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
