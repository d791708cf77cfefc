//! Names that a dataset already uses.

use meower_model::{Problem, Result};
use std::{fs, path::Path};

/// Subjects hold sessions, which hold a folder for each kind of data, which holds files.
const LEVELS: usize = 4;

/// Refuses a label that the dataset has in another letter case, which BIDS forbids. The subject's
/// comes first in `ours`.
pub(super) fn check_case(root: &Path, ours: &[String]) -> Result<()> {
    let participants = root.join("participants.tsv");
    let table = fs::read(&participants).unwrap_or_default();
    let table = crate::read::encoding::decode(&table).text;
    check_text(&table, &participants, &ours[..1])?;
    check_folder(root, ours, LEVELS)
}

fn check_folder(folder: &Path, ours: &[String], levels: usize) -> Result<()> {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let path = entry.path();
        let name = name.to_string_lossy();
        check_text(&name, &path, ours)?;
        // Folders such as sourcedata follow no rules.
        let is_raw_data = levels < LEVELS || name.starts_with("sub-");
        if levels > 1 && is_raw_data && path.is_dir() {
            check_folder(&path, ours, levels - 1)?;
        }
    }
    Ok(())
}

fn check_text(text: &str, path: &Path, ours: &[String]) -> Result<()> {
    for theirs in text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-') {
        let clashes = |ours: &&String| ours.eq_ignore_ascii_case(theirs) && *ours != theirs;
        if let Some(ours) = ours.iter().find(clashes) {
            let theirs = theirs.into();
            let ours = ours.clone();
            return Err(Problem::OtherCase { theirs, ours }.at(path));
        }
    }
    Ok(())
}

/// Refuses a recording that is there already, unless it is in our format and may be replaced.
pub(super) fn check_recording(folder: &Path, stem: &str, ours: &str, force: bool) -> Result<()> {
    for extension in ["bdf", "edf", "vhdr", "set"] {
        let path = folder.join(format!("{stem}_eeg.{extension}"));
        let can_be_replaced = extension == ours;
        if path.exists() && !(can_be_replaced && force) {
            return Err(Problem::InDataset { can_be_replaced }.at(path));
        }
    }
    Ok(())
}
