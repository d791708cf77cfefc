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

/// Writes a clean copy of a damaged or unfinished capture, with its edits. Without `output` it goes
/// beside the input. With `force` it replaces any file but a capture.
pub fn repair(
    input: &Path,
    output: Option<&Path>,
    force: bool,
    settings: &Settings,
) -> Result<Written> {
    // An anonymized copy gets edits of its own.
    let carries_edits = !settings.export.anonymize;
    let copy = |file: &mut OutputFile| {
        let edits = carries_edits.then(|| CarriedEdits::prepare(input, file.path(), force));
        let edits = edits.transpose()?;
        let damage = repair_capture(input, |bytes| file.append(bytes))?;
        edits.map(CarriedEdits::commit).transpose()?;
        Ok(damage)
    };
    let written = write(input, output, force, settings, "repaired.mcap", copy)?;
    if carries_edits {
        rebind_edits(input, &written.path)?;
    }
    Ok(written)
}

/// Makes a capture of the board's traffic in a pcap or pcapng file. It is placed as by [`repair`].
pub fn import(
    input: &Path,
    output: Option<&Path>,
    force: bool,
    settings: &Settings,
) -> Result<Written> {
    let convert =
        |file: &mut OutputFile| import_pcap(input, &settings.open, file).map(Vec::from_iter);
    write(input, output, force, settings, "mcap", convert)
}

fn write(
    input: &Path,
    output: Option<&Path>,
    force: bool,
    settings: &Settings,
    ending: &str,
    fill: impl FnOnce(&mut OutputFile) -> Result<Vec<Damage>>,
) -> Result<Written> {
    let export = &settings.export;
    let to_anonymize = export.anonymize.then(|| crate::open(input, settings));
    let to_anonymize = to_anonymize.transpose()?;
    let named = match &to_anonymize {
        Some(source) => source.shown_path()?,
        None => input.into(),
    };
    let path = output.map_or(named.with_extension(ending), Path::to_owned);
    let create = || OutputFile::made_from(input, &path, force, &[]);
    let mut file = create()?;
    let damage = fill(&mut file)?;
    let mut warnings = Vec::new();
    if let Some(source) = to_anonymize {
        let days_back = export.days_back.map(|days| days.get().into());
        warnings = anonymous_capture(file, create()?, source.recorded().to_vec(), days_back)?;
    } else {
        // The user may well delete the original next.
        file.sync()?;
        file.commit()?;
    }
    warnings.extend(extension_warning(&path, "mcap"));
    Ok(Written {
        path,
        warnings,
        damage,
    })
}
