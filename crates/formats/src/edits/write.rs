//! Checking a change of an edits file, and saving it.

use super::{
    Bound, Difference, Edit, Edits,
    draft::Draft,
    edits_path,
    file::FORMAT,
    held::Held,
    layout::Layout,
    marks::Marks,
    source::{Agreement, Fit, HASHED_BYTES, checked_capture},
};
use crate::{edits::amend::amend_with, write::provenance::hash_of_start};
use meower_model::{Error, Marker, OpenOptions, Problem, Recording, Result};
use std::{
    fs::Metadata,
    io::ErrorKind,
    path::{Path, PathBuf},
};

const OPENING: &str = "\
# Edits to the recording beside this file. Every command applies them; the recording never changes.
# Times are seconds from the start, and channels go by the recording's own labels.
";

/// A change of an edits file that has been made.
#[derive(Clone, Debug)]
pub struct Edited {
    /// The edits file.
    pub path: PathBuf,
    /// All that it now holds, in a few words.
    pub summary: String,
    /// What changed. [`Edit::Revert`] takes it back.
    pub difference: Difference,
}

/// Adds to the edits file of `parts`, which must be unedited. Either all changes are made, or none,
/// as when one would not hold under `options`.
pub fn edit(parts: &[Recording], options: &OpenOptions, changes: &[Edit]) -> Result<Edited> {
    let recording = &parts[0].description().path;
    let path = edits_path(recording);
    let is_read_only = |file: Metadata| file.permissions().readonly();
    if path.metadata().is_ok_and(is_read_only) {
        return Err(Error::io(path)(ErrorKind::PermissionDenied.into()));
    }
    let file = Held::take(&path)?;
    let fresh = || Edits::parse(&path, &format!("{OPENING}format = {FORMAT}\n"));
    let old = Bound::new(Edits::beside(recording)?.map_or_else(fresh, Ok)?, parts)?;
    old.apply(&mut parts.to_vec())?;

    let mut kept = parts.to_vec();
    old.remove_markers(&mut kept)?;
    let mut draft = Draft::new(&old, &kept, &events_of(parts, &old, options)?);
    for change in changes {
        draft.change(change).map_err(|problem| match problem {
            Problem::ChangedMeanwhile => problem.at(&path),
            _ => problem.at(recording),
        })?;
    }
    let difference = draft.finish();

    let mut layout = Layout::of(&old.edits)?;
    let samples_file = parts[0].description().samples_file();
    if needs_binding(&old, samples_file) {
        bind(&mut layout, samples_file, &old.fit)?;
    }
    let text = layout.finish(&difference);
    if text.len() as u64 > crate::read::encoding::LARGEST_TEXT {
        return Err(Problem::OverLimit(16, "MiB of edits").at(recording));
    }
    let new = Bound {
        edits: Edits::parse(&path, &text).map_err(of_draft(recording))?,
        fit: old.fit,
    };
    let amended = amend_with(parts.to_vec(), Some(&new), options).map_err(of_draft(recording))?;
    let overriding = |edit| overriding(edit, &amended, options);
    if let Some(setting) = changes.iter().find_map(overriding) {
        return Err(Problem::EditOverridden(setting).at(recording));
    }
    file.save(&text)?;
    Ok(Edited {
        path,
        summary: new.edits.summary().unwrap_or("no edits".into()),
        difference,
    })
}

/// Makes the edits beside a repaired `copy` its own. They must be those of the capture `original`.
pub fn rebind_edits(original: &Path, copy: &Path) -> Result<()> {
    let file = Held::take(&edits_path(copy))?;
    let Some(edits) = Edits::beside(copy)? else {
        return Ok(());
    };
    let fit = Fit::of(&edits, &checked_capture(original)?)?;
    let mut layout = Layout::of(&edits)?;
    bind(&mut layout, copy, &fit)?;
    if fit.has_losses {
        layout.set("source_repaired", true);
    }
    file.save(&layout.finish(&Difference::default()))
}

/// Whether the edits could know more of their recording than they do, as when it has grown.
fn needs_binding(bound: &Bound, recording: &Path) -> bool {
    let content = &bound.edits.content;
    let length = recording.metadata().map_or(0, |found| found.len());
    let has_grown = content.source_bytes < Some(length.min(HASHED_BYTES));
    match bound.fit.agreement {
        Agreement::Unbound => true,
        Agreement::Exact => has_grown || content.source_marks.is_none(),
        Agreement::Partial | Agreement::Unknown => false,
    }
}

fn bind(layout: &mut Layout<'_>, recording: &Path, fit: &Fit) -> Result<()> {
    let (hash, bytes) = hash_of_start(recording, HASHED_BYTES)?;
    layout.set("source_hash", hash);
    layout.set("source_bytes", bytes as i64);
    layout.set("source_marks", Marks::of(recording, bytes)?.to_string());
    if !fit.starts.is_empty() {
        let starts = toml_edit::Array::from_iter(fit.starts.iter().copied());
        layout.set("source_starts", starts);
    }
    Ok(())
}

/// The markers that files of events give each part, but for those that the edits remove.
fn events_of(
    parts: &[Recording],
    edits: &Bound,
    options: &OpenOptions,
) -> Result<Vec<Vec<Marker>>> {
    let mut options = options.clone();
    options.labels.clear();
    options.types.clear();
    options.bad.clear();
    let mut bare = parts.to_vec();
    for part in &mut bare {
        part.description_mut().markers.clear();
    }
    let mut events = Vec::new();
    for (number, part) in (1..).zip(amend_with(bare, None, &options)?) {
        let mut markers = part.description().markers.to_vec();
        edits.remove_events(number, part.description(), &mut markers)?;
        events.push(markers);
    }
    Ok(events)
}

/// For `map_err`: words an error of edits that are not saved yet.
fn of_draft(recording: &Path) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        // The line of a mistake would be one that nobody has seen.
        Error::Malformed { cause, .. } => Problem::other(cause).at(recording),
        Error::Refused {
            problem: Problem::Naming(setting, _),
            ..
        } => Problem::EditOverridden(setting).at(recording),
        other => other,
    }
}

/// The setting that keeps an edit from showing in the `amended` parts.
fn overriding(edit: &Edit, amended: &[Recording], options: &OpenOptions) -> Option<&'static str> {
    let channels = Vec::from_iter(amended[0].channels());
    match edit {
        Edit::Label(at, label) if !options.labels.is_empty() => {
            (channels[*at].label != label.trim()).then_some("labels")
        }
        Edit::Type(at, kind) if !options.types.is_empty() => {
            (channels[*at].kind() != *kind).then_some("types")
        }
        Edit::Bad(at, is_bad) if !options.bad.is_empty() => {
            (channels[*at].bad != *is_bad).then_some("bad")
        }
        _ => None,
    }
}
