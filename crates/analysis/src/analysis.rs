//! One pass over a recording that makes every output.

use crate::{
    Detrend, Method, Recipe, Summary, TableFormat, Verdict,
    band_table::{self, Rows},
    part::Part,
    report::{Report, SPECTRUM_HZ},
    table::{Kind, Table},
    totals::Totals,
};
use meower_dsp::Prepared;
use meower_formats::{OutputFile, extension_warning, hash_for, with_recordings};
use meower_recording::{Error, Progress, Recording, Result};
use serde_json::{Value, json};
use std::{
    path::{Path, PathBuf},
    thread,
};

/// The files to write. A table's name ends in `.parquet` or `.csv`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// Band powers and quality, for each epoch and channel.
    pub bands: Option<PathBuf>,
    /// Each channel's mean spectrum over its clean epochs.
    pub spectrum: Option<PathBuf>,
    /// The spectrum of each epoch and channel.
    pub epoch_spectra: Option<PathBuf>,
    /// The HTML report.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input or a capture never is.
    pub force: bool,
}

/// A recording's place in a batch.
#[derive(Clone, Copy)]
pub(crate) struct Session<'a> {
    pub name: &'a str,
    pub hash: &'a str,
}

/// Analyses the recording in a file of any supported kind. `progress` counts epochs.
pub fn analyze(
    input: &Path,
    recipe: &Recipe,
    outputs: &Outputs,
    progress: &Progress,
) -> Result<Summary> {
    with_recordings(input, &recipe.open, |recordings| {
        analyze_parts(&recordings, recipe, outputs, None, progress)
    })
}

/// The tool and the recipe, as every result records them.
pub(crate) fn provenance(recipe: &Recipe) -> Value {
    json!({ "version": crate::VERSION, "recipe": recipe.settings() })
}

/// One choice for all parts, so that their numbers can be compared.
fn removes_lines<'a>(method: &Method, parts: impl Iterator<Item = &'a Prepared>) -> Result<bool> {
    let lowest = method
        .bands
        .iter()
        .min_by(|a, b| a.low_hz.total_cmp(&b.low_hz));
    let (Detrend::Auto, Some(band)) = (method.detrend, lowest) else {
        return Ok(method.detrend == Detrend::Linear);
    };
    for part in parts {
        if part.has_drift(
            method.window.min(method.epoch),
            &(band.low_hz..band.high_hz),
        )? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The parts that hold an epoch, and why the others were left out.
fn prepare(
    recordings: &[Recording],
    recipe: &Recipe,
    highest_hz: f64,
) -> Result<(Vec<Part>, Vec<String>)> {
    let (mut parts, mut left_out) = (Vec::new(), Vec::new());
    let prepare = |(number, recording): (usize, Recording)| {
        Ok((
            number,
            recipe.processing.prepare(recording.clone())?,
            recording,
        ))
    };
    let chosen = recipe.choose(recordings)?.into_iter().map(prepare);
    let chosen = chosen.collect::<Result<Vec<_>>>()?;
    let mut options = recipe.method.epoch_options(highest_hz);
    options.linear_detrend = removes_lines(&recipe.method, chosen.iter().map(|it| &it.1))?;
    for (number, prepared, recording) in chosen {
        match Part::new(number, recording, prepared, recipe, options.clone()) {
            Ok(part) => parts.push(part),
            Err(Error::Unsupported { path, cause }) => left_out.push((number, path, cause)),
            Err(error) => return Err(error),
        }
    }
    if let (true, Some((_, path, cause))) = (parts.is_empty(), left_out.first()) {
        return Err(Error::unsupported(path, cause));
    }
    let warning = |(number, _, cause)| format!("part {number} is left out: {cause}");
    let mut warnings: Vec<_> = left_out.into_iter().map(warning).collect();
    if parts.len() > 1 {
        warnings.push(
            "it has several parts, and times count from the start of each part; --part takes one"
                .into(),
        );
    }
    Ok((parts, warnings))
}

/// The tables that are being written.
struct Tables {
    bands: Option<Table>,
    spectrum: Option<Table>,
    epoch_spectra: Option<Table>,
}

impl Tables {
    fn create(input: &Path, recipe: &Recipe, outputs: &Outputs, in_batch: bool) -> Result<Self> {
        let table = |path: &Option<PathBuf>, columns: Vec<(String, Kind)>| {
            let create = |path: &PathBuf| {
                let format = TableFormat::of(path).ok_or_else(|| {
                    Error::unsupported(path, "a table's name must end in .parquet or .csv")
                })?;
                Table::new(
                    OutputFile::create(path, outputs.force, &[input])?,
                    format,
                    &columns,
                )
            };
            path.as_ref().map(create).transpose()
        };
        Ok(Self {
            bands: table(
                &outputs.bands,
                band_table::columns(&recipe.method.bands, in_batch),
            )?,
            spectrum: table(&outputs.spectrum, band_table::spectrum_columns(in_batch))?,
            epoch_spectra: table(
                &outputs.epoch_spectra,
                band_table::epoch_spectra_columns(in_batch),
            )?,
        })
    }
}

/// Measures every part into `tables` and `report`, and adds it to `summary`.
fn measure(
    parts: &[Part],
    recipe: &Recipe,
    session: Option<Session>,
    (tables, mut report): (&mut Tables, Option<&mut Report>),
    summary: &mut Summary,
    progress: &Progress,
) -> Result<()> {
    let bands = &recipe.method.bands;
    progress.expect(parts.iter().map(|part| part.epochs.count()).sum());
    for part in parts {
        let mut rows = Rows::new(part, session.map(|session| session.name));
        let mut totals = Totals::new(
            part,
            bands,
            report
                .as_ref()
                .map_or(0, |report| report.condition_bins(part)),
        );
        let mut overview = report.as_ref().map(|report| report.overview(part));
        part.measure(&part.epochs, progress, |epoch| {
            totals.add(epoch);
            overview.iter_mut().for_each(|overview| overview.add(epoch));
            tables
                .bands
                .iter_mut()
                .try_for_each(|table| rows.bands(epoch, table))?;
            tables
                .epoch_spectra
                .iter_mut()
                .try_for_each(|table| rows.epoch_spectra(epoch, table))
        })?;
        tables
            .spectrum
            .iter_mut()
            .try_for_each(|table| rows.spectrum(&totals.channels, table))?;
        let (found, warnings) = totals.summarise(part, bands);
        if let Some((report, overview)) = report.as_mut().zip(overview) {
            report.add(part, &found, &totals, overview)?;
        }
        summary.verdict = summary.verdict.max(found.verdict);
        summary.parts.push(found);
        for warning in part.warnings.iter().cloned().chain(warnings) {
            if !summary.warnings.contains(&warning) {
                summary.warnings.push(warning);
            }
        }
    }
    Ok(())
}

/// `recordings` are the parts of one file.
pub(crate) fn analyze_parts(
    recordings: &[Recording],
    recipe: &Recipe,
    outputs: &Outputs,
    session: Option<Session>,
    progress: &Progress,
) -> Result<Summary> {
    let mut damage: Vec<_> = recordings[0].description().damage.clone();
    for other in recordings
        .iter()
        .map(Recording::description)
        .filter(|other| other.damage != recordings[0].description().damage)
    {
        damage.extend(other.damage.iter().cloned());
    }
    let input = recordings[0].description().path.clone();
    let mut tables = Tables::create(&input, recipe, outputs, session.is_some())?;
    let page = outputs
        .report
        .as_ref()
        .map(|path| OutputFile::create(path, outputs.force, &[&input]))
        .transpose()?;
    let highest_hz = match (
        outputs.spectrum.is_some() || outputs.epoch_spectra.is_some(),
        page.is_some(),
    ) {
        (true, _) => f64::INFINITY,
        (false, true) => SPECTRUM_HZ,
        (false, false) => 0.0,
    };
    let (parts, warnings) = prepare(recordings, recipe, highest_hz)?;
    let first = parts[0].description();
    let mut summary = Summary {
        simulated: first.simulated,
        detrend: parts[0].detrend(),
        verdict: Verdict::Good,
        parts: Vec::new(),
        warnings,
        damage,
    };
    let mut report = page.is_some().then(|| Report::new(&parts, &recipe.method));

    let paths = [&outputs.bands, &outputs.spectrum, &outputs.epoch_spectra]
        .into_iter()
        .flatten();
    let recorded = page.is_some()
        || paths
            .into_iter()
            .any(|path| TableFormat::of(path) == Some(TableFormat::Parquet));
    let hash = || match session {
        Some(session) => Ok(session.hash.into()),
        None if recorded => hash_for(first),
        None => Ok(String::new()),
    };
    let hash = thread::scope(|scope| {
        let beside =
            (session.is_none() && rayon::current_num_threads() > 1).then(|| scope.spawn(hash));
        measure(
            &parts,
            recipe,
            session,
            (&mut tables, report.as_mut()),
            &mut summary,
            progress,
        )?;
        beside.map_or_else(hash, |thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })?;

    let file_name = input.file_name().unwrap_or_default().to_string_lossy();
    let name = session.map_or(&*file_name, |session| session.name);
    let mut origin = provenance(recipe);
    (origin["source"], origin["source_hash"]) = (name.into(), hash.into());
    origin["detrend"] = summary.detrend.name().into();
    for table in [tables.bands, tables.spectrum, tables.epoch_spectra]
        .into_iter()
        .flatten()
    {
        table.finish(&Metadata {
            origin: &origin,
            parts: parts.iter().map(Part::description).collect(),
        })?;
    }
    if let Some((mut page, report)) = page.zip(report) {
        page.append(report.finish(name, &parts, &summary, &origin).as_bytes())?;
        summary
            .warnings
            .extend(extension_warning(page.path(), "html"));
        page.commit()?;
    }
    Ok(summary)
}

/// What a Parquet table says about itself.
#[derive(serde::Serialize)]
struct Metadata<'a> {
    #[serde(flatten)]
    origin: &'a Value,
    parts: Vec<&'a meower_recording::Description>,
}
