//! Making one session's results.

use super::{
    Batch, Planned, Product,
    record::{Facts, Record},
    removal::Removal,
    results::Results,
};
use crate::{
    Outputs, Recipe,
    analysis::{Session, analyze_parts},
    text::{figure, listed},
};
use meower_formats::{
    EdfKind, EdfOptions, OutputFile, Units, source_hash, with_recordings, write_edf, write_parquet,
};
use meower_recording::{Error, Progress, Recording, Result};
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

/// Makes what the plan asks for. A session that fails keeps none of its results.
pub(super) fn process(
    batch: &Batch,
    planned: &Planned,
    results: &Results,
) -> Result<(Record, Vec<Removal>)> {
    let (source, mut removals) = (&planned.source, Vec::new());
    let mut record = planned.kept.clone().unwrap_or_else(|| Record {
        session: source.name.clone(),
        version: crate::VERSION.into(),
        source_bytes: source.bytes,
        source_stamp: source.stamp.clone(),
        recipe: batch.recipe.settings(),
        ..Record::default()
    });
    let made = catch_unwind(AssertUnwindSafe(|| {
        make(batch, planned, results, &mut record, &mut removals)
    }));
    record.error = match made {
        Ok(Ok(())) => None,
        Ok(Err(error)) => {
            // Whoever shows the cause names the session, wherever the tree lies by then.
            let (text, path) = (error.to_string(), format!("{}: ", source.path.display()));
            Some(text.strip_prefix(&path).unwrap_or(&text).into())
        }
        Err(_) => Some("a fault in meower-analyze itself; please report it with this file".into()),
    };
    if record.error.is_some() {
        record.facts = None;
        for (_, file) in record.files() {
            if let Some(removal) = Removal::of(results, &record, file, false, "its session failed")
            {
                removal.carry_out(results)?;
                removals.push(removal);
            }
        }
        record.outputs.clear();
        results.save(&source.key, &record)?;
    }
    Ok((record, removals))
}

/// A finished file on the workbench.
struct Draft {
    product: Product,
    /// Empty, or such as `.part2`.
    infix: String,
    notes: Vec<String>,
}

impl Draft {
    fn new(product: Product) -> Self {
        Self {
            product,
            infix: String::new(),
            notes: Vec::new(),
        }
    }

    fn name(&self, stem: &str) -> String {
        format!("{stem}{}.{}", self.infix, self.product.extension())
    }

    fn on(&self, bench: &Path) -> PathBuf {
        bench.join(self.name(self.product.name()))
    }
}

fn make(
    batch: &Batch,
    planned: &Planned,
    results: &Results,
    record: &mut Record,
    removals: &mut Vec<Removal>,
) -> Result<()> {
    let (source, recipe) = (&planned.source, &batch.recipe);
    let hash = record
        .source_hash
        .clone()
        .map_or_else(|| source_hash(&source.path), Ok)?;
    record.source_hash = Some(hash.clone());
    let bench = results.workbench()?;
    let path = |product| {
        planned
            .make
            .contains(&product)
            .then(|| Draft::new(product).on(bench.path()))
    };
    let outputs = Outputs {
        bands: path(Product::Bands),
        spectrum: path(Product::Spectrum),
        epoch_spectra: None,
        report: path(Product::Report),
        force: true,
    };
    let (exports, analyses): (Vec<_>, Vec<_>) =
        planned.make.iter().partition(|product| product.is_export());
    let (facts, drafts) = with_recordings(&source.path, &recipe.open, |parts| {
        let mut facts = record.facts.clone();
        if facts.is_none() || !analyses.is_empty() {
            let session = Session {
                name: &source.name,
                hash: &hash,
            };
            let summary = analyze_parts(
                &parts,
                recipe,
                &outputs,
                Some(session),
                &Progress::default(),
            )?;
            facts = Some(Facts::new(&summary, parts[0].description()));
        }
        let mut drafts: Vec<_> = analyses.iter().copied().map(Draft::new).collect();
        for (number, part) in recipe
            .choose(&parts)?
            .into_iter()
            .filter(|_| !exports.is_empty())
        {
            // The analysis has shown that some part lies between the recipe's start and end.
            let Ok(processed) = recipe
                .processing
                .apply(part.clone())?
                .excerpt(recipe.start, recipe.end)
            else {
                continue;
            };
            for &product in &exports {
                let mut draft = Draft::new(product);
                if parts.len() > 1 {
                    draft.infix = format!(".part{number}");
                }
                draft.notes = export(&processed, product, recipe, &draft.on(bench.path()))?;
                drafts.push(draft);
            }
        }
        Ok((facts, drafts))
    })?;
    record.facts = facts;
    install(batch, drafts, bench.path(), results, record, removals)
}

/// Saves the record, and then moves the files that it lists into place. A run that is killed in
/// between leaves no file that the next one would take for the user's.
fn install(
    batch: &Batch,
    drafts: Vec<Draft>,
    bench: &Path,
    results: &Results,
    record: &mut Record,
    removals: &mut Vec<Removal>,
) -> Result<()> {
    let (key, mut moves) = (record.key(), Vec::new());
    for draft in drafts {
        let place = format!("{}/{}", draft.product.folder(), draft.name(&key));
        let (file, taken) = (draft.on(bench), results.root.join(&place));
        let hash = source_hash(&file)?;
        let is_same = || taken.is_file() && source_hash(&taken).is_ok_and(|it| it == hash);
        if taken.symlink_metadata().is_ok() && !is_same() {
            let removal = Removal::in_the_way(&place);
            removal.carry_out(results)?;
            removals.push(removal);
        }
        let made = record.outputs.entry(draft.product).or_default();
        let bytes = file.metadata().map_err(Error::io(&file))?.len();
        made.settings = batch.settings(draft.product);
        made.files.insert(place.clone(), bytes);
        made.hashes.insert(place.clone(), hash);
        made.notes.extend(draft.notes);
        moves.push((file, place));
    }
    results.save(&key, record)?;
    let install = |(file, place): (PathBuf, String)| results.install(&file, &place).map(drop);
    moves.into_iter().try_for_each(install)
}

/// Writes a recording's samples, and returns what the format cost them.
fn export(
    recording: &Recording,
    product: Product,
    recipe: &Recipe,
    path: &Path,
) -> Result<Vec<String>> {
    let mut file = OutputFile::create(path, true, &[&recording.description().path])?;
    let (mut notes, progress) = (Vec::new(), Progress::default());
    if product == Product::Parquet {
        notes = write_parquet(recording, Units::default(), &mut file, &progress)?;
    } else {
        let mut options = EdfOptions::new(if product == Product::Edf {
            EdfKind::Edf
        } else {
            EdfKind::Bdf
        });
        options.measured_clock = recipe.measured_clock;
        let report = write_edf(recording, &options, &mut file, &progress)?;
        let coarser = report.channels.iter().filter(|channel| channel.coarser);
        if let Some(step) = coarser
            .clone()
            .map(|channel| channel.step_microvolts)
            .reduce(f64::max)
        {
            let labels = listed(coarser.map(|channel| channel.label.as_str()));
            let way_out = if product == Product::Edf {
                "; the output `bdf`, or filters, would keep more"
            } else {
                ""
            };
            notes.push(format!(
                "{}+ has steps of up to {} µV on {labels}{way_out}",
                options.kind.name(),
                figure(step)
            ));
        }
        notes.extend(report.warnings);
    }
    file.commit()?;
    Ok(notes)
}
