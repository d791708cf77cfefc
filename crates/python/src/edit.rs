//! Corrections of a recording, which go into its edits file.

use crate::work;
use meower::{
    Settings,
    edits::{Corrections, correct, parse_bad_stretch, parse_marker},
};
use pyo3::{import_exception, prelude::*};
use std::path::PathBuf;

import_exception!(meower_eeg, OptionError);

/// Markers and stretches are worded as the command's flags are. Gives the edits file, and notices.
#[pyfunction]
pub(crate) fn edit(
    py: Python<'_>,
    path: PathBuf,
    options: &str,
    good_and_subject: (Vec<String>, Option<String>),
    markers: [Vec<String>; 3],
) -> PyResult<(PathBuf, Vec<(&'static str, String)>)> {
    let (good, subject) = good_and_subject;
    let [markers, bad_stretches, removed] = markers;
    let settings = work::settings(options)?;
    let mut reading = Settings::default();
    reading
        .processing
        .channels
        .clone_from(&settings.processing.channels);
    if settings.processing != reading.processing
        || settings.start.is_some()
        || settings.end.is_some()
    {
        let text = "filters, references and excerpts are no edits; give them to `open`";
        return Err(OptionError::new_err(text));
    }
    let mut corrections = Corrections {
        good,
        subject,
        ..Corrections::default()
    };
    let wrong = |key: &str, text: &str, cause: String| {
        OptionError::new_err(format!("{key} = {text:?}: {cause}"))
    };
    for text in &markers {
        let marker = parse_marker(text).map_err(|cause| wrong("marker", text, cause))?;
        corrections.added.push(marker);
    }
    for text in &bad_stretches {
        let stretch = parse_bad_stretch(text).map_err(|cause| wrong("bad_stretch", text, cause))?;
        corrections.added.push(stretch);
    }
    removed.iter().for_each(|name| corrections.remove(name));
    let (edited, notices) = work::run(py, move || correct(&path, &settings, &corrections))?;
    let told = notices.into_iter();
    let told = told.map(|(file, notice)| (notice.code, format!("{}: {notice}", file.display())));
    Ok((edited.path, told.collect()))
}
