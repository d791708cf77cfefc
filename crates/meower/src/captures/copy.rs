//! New captures, made from a damaged one or from a board's traffic.

use crate::Settings;
use meower_formats::{
    CarriedEdits, OutputFile, anonymous_capture, extension_warning, import_pcap, rebind_edits,
    repair_capture,
};
use meower_model::{Damage, Notice, Result};
use std::path::{Path, PathBuf};

/// A capture that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The file.
    pub path: PathBuf,
    /// What the user should know of it.
    pub warnings: Vec<Notice>,
    /// The parts of its source that could not be read.
    pub damage: Vec<Damage>,
}

/// How a capture is made from a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copying {
    /// A clean copy of a damaged or unfinished capture, with its edits.
    Repair,
    /// The board's traffic in a pcap or pcapng file.
    Import,
}

/// Writes a new capture. Without `output` it goes beside the input. With `force` it replaces any
/// file but a capture.
pub fn copy(
    how: Copying,
    input: &Path,
    output: Option<&Path>,
    force: bool,
    settings: &Settings,
) -> Result<Written> {
    let export = &settings.export;
    let to_anonymize = export.anonymize.then(|| crate::open(input, settings));
    let to_anonymize = to_anonymize.transpose()?;
    let named = match &to_anonymize {
        Some(source) => source.shown_path()?,
        None => input.into(),
    };
    let ending = match how {
        Copying::Repair => "repaired.mcap",
        Copying::Import => "mcap",
    };
    let path = output.map_or(named.with_extension(ending), Path::to_owned);
    let create = || OutputFile::made_from(input, &path, force, &[]);
    let mut file = create()?;
    // An anonymized copy gets edits of its own.
    let carries_edits = how == Copying::Repair && !export.anonymize;
    let edits = carries_edits.then(|| CarriedEdits::prepare(input, file.path(), force));
    let edits = edits.transpose()?;
    let damage = match how {
        Copying::Repair => repair_capture(input, |bytes| file.append(bytes))?,
        Copying::Import => Vec::from_iter(import_pcap(input, &settings.open, &mut file)?),
    };
    edits.map(CarriedEdits::commit).transpose()?;
    let mut warnings = Vec::new();
    if let Some(source) = to_anonymize {
        let days_back = export.days_back.map(|days| days.get().into());
        warnings = anonymous_capture(file, create()?, source.recorded().to_vec(), days_back)?;
    } else {
        // The user may well delete the original next.
        file.sync()?;
        file.commit()?;
    }
    if carries_edits {
        rebind_edits(input, &path)?;
    }
    warnings.extend(extension_warning(&path, "mcap"));
    Ok(Written {
        path,
        warnings,
        damage,
    })
}
