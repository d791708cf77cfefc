//! Making one session's results.

use super::{
    Batch, Planned,
    record::{Earlier, Facts, condition_in},
    removal::{Fate, Removal},
    results::Results,
    shelf::Moves,
};
use crate::{
    Export, Product,
    input::Session,
    measure::files::summary_beside,
    product::Maker,
    text::{figure, listed},
};
use meower_formats::{keep_access, source_hash};
use meower_model::{Error, Interruption, Result, Spelling};
use std::{
    fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

/// A finished file on the workbench, with its product and its place among the results.
type Draft = (Product, PathBuf, String);

impl Planned {
    /// Makes what the plan asks for, and brings the session's record in step. The earlier results of
    /// a session that fails are left over.
    pub(super) fn process(&mut self, batch: &Batch, results: &Results) -> Result<()> {
        // Whoever shows the cause names the session, wherever the tree lies by then.
        let path = format!("{}: ", self.source.path.display());
        let spelling = batch.recipe.spelling;
        let cause = match catch_unwind(AssertUnwindSafe(|| self.make_products(results))) {
            Ok(Ok(())) => return self.remove_replaced(batch, results),
            // That is no fault of the session's.
            Ok(Err(error)) if Interruption::of_this_thread().has_come() => return Err(error),
            Ok(Err(error)) => error.worded(spelling).trim_start_matches(&path).to_owned(),
            Err(_) => "a fault in the toolkit itself; please report it with this file".into(),
        };
        let record = &mut self.record;
        let moves = Moves::sorting(record, batch, results, |_| false);
        moves.move_out(results)?;
        self.removals.extend(moves.set_aside);
        record.facts = None;
        record.error = Some(if record.anonymized {
            "it failed; the command printed the cause, which may hold a name".into()
        } else {
            cause.clone()
        });
        self.cause = Some(cause);
        // The record of a file that cannot be read for now stays as it is.
        if self.source.is_readable {
            results.save(record)?;
        }
        Ok(())
    }

    /// Deletes the earlier results whose successors are in place.
    fn remove_replaced(&mut self, batch: &Batch, results: &Results) -> Result<()> {
        let origin = self.record.origin();
        let is_replaced = |result: &mut Earlier| {
            batch.products.contains(&result.product) && origin.replaces(&result.origin)
        };
        let replaced = Vec::from_iter(self.record.left_over.extract_if(.., is_replaced));
        for result in &replaced {
            for removal in Removal::all_of(result, results, "it was made again") {
                removal.carry_out(results)?;
                if removal.fate != Fate::Removed {
                    self.removals.push(removal);
                }
            }
        }
        if !replaced.is_empty() {
            results.save(&self.record)?;
        }
        Ok(())
    }

    fn make_products(&mut self, results: &Results) -> Result<()> {
        let source = &self.source;
        let key = source.key();
        let known = source.hash().map(String::from);
        let hash = known.map_or_else(|| meower_formats::recording_hash(&source.path), Ok)?;
        self.record.source_hash = Some(hash.clone());
        let mut input = crate::open(&source.path, &source.settings)?;
        input.session = Some(Session {
            name: source.name.clone(),
            hash,
            disguise: source.disguise.clone(),
        });
        let parts = input.as_shown()?;
        let bench = results.workbench()?;
        let file = |product: Product| match product {
            Product::Bids => bench.path().join(product.folder()),
            _ => bench.path().join(format!("{key}.{}", product.ending())),
        };
        let place = |product: Product, infix: &str| {
            format!("{}/{key}{infix}.{}", product.folder(), product.extension())
        };
        let is_export = |product: &&Product| matches!(product.maker(), Maker::Export(_));

        let mut outputs = Vec::new();
        let mut drafts = Vec::new();
        for &product in self.make.iter().filter(|product| !is_export(product)) {
            outputs.push((product, file(product).into()));
            drafts.push((product, file(product), place(product, "")));
            if let Some(folder) = product.summary_folder() {
                let summary = summary_beside(&file(product));
                drafts.push((product, summary, format!("{folder}/{key}.parquet")));
            }
        }
        let spelling = source.settings.spelling;
        if self.record.facts.is_none() || !outputs.is_empty() {
            let summary = input.analyze(&outputs)?;
            self.record.facts = Some(Facts::new(&summary, parts[0].description(), spelling));
        }
        for &product in self.make.iter().filter(is_export) {
            for export in input.export(product, file(product))? {
                let made = self.record.outputs.entry(product).or_default();
                made.notes.extend(notes(&export, product, spelling));
                let infix = (parts.len() > 1).then(|| format!(".part{}", export.part));
                let place = place(product, &infix.unwrap_or_default());
                match export.listing {
                    None if export.companions.is_empty() => {
                        drafts.push((product, export.path, place));
                    }
                    // The files of a set name each other, so they keep their names.
                    None => {
                        for file in export.companions.into_iter().chain([export.path]) {
                            let name = file.file_name().unwrap_or_default().to_string_lossy();
                            let place = format!("{}/{name}", product.folder());
                            drafts.push((product, file, place));
                        }
                    }
                    Some(listing) => {
                        made.listings.push(listing);
                        drafts.extend(from_dataset(&export.path, bench.path())?);
                    }
                }
            }
        }
        self.install(&drafts, results)
    }

    /// Saves the record, and then moves the files that it lists into place. A run that is killed in
    /// between leaves no file that the next one would take for the user's.
    fn install(&mut self, drafts: &[Draft], results: &Results) -> Result<()> {
        for (product, file, place) in drafts {
            let hash = source_hash(file)?;
            let taken = results.root.join(place);
            if !taken.is_file() || !source_hash(&taken).is_ok_and(|theirs| theirs == hash) {
                self.removals.extend(Removal::make_way(place, results)?);
            }
            for earlier in &self.record.left_over {
                let replaced = results.root.join(earlier.place_of(place));
                keep_access(&replaced, file).map_err(Error::io(file))?;
            }
            let made = self.record.outputs.entry(*product).or_default();
            let bytes = file.metadata().map_err(Error::io(file))?.len();
            let settings = self.source.settings.shareable();
            made.settings = settings.recorded(product.keys()).into();
            made.condition = condition_in(*product, &self.source.settings);
            made.files.insert(place.clone(), bytes);
            made.hashes.insert(place.clone(), hash);
        }
        results.save(&self.record)?;
        let mut drafts = drafts.iter();
        drafts.try_for_each(|(_, file, place)| results.install(file, place).map(drop))
    }
}

/// Takes a recording's samples and its sidecars from a dataset of their own.
fn from_dataset(samples: &Path, bench: &Path) -> Result<Vec<Draft>> {
    let folder = samples.with_file_name("");
    let name = samples.to_string_lossy();
    let stem = name.trim_end_matches(|sign| sign != '_');
    let entries = fs::read_dir(&folder).map_err(Error::io(&folder))?;
    let files = entries.flatten().map(|entry| entry.path());
    let own = files.filter(|file| file.to_string_lossy().starts_with(stem));
    let draft = |file: PathBuf| {
        let place = file.strip_prefix(bench).unwrap_or(&file).to_string_lossy();
        (Product::Bids, file.clone(), place.replace('\\', "/"))
    };
    Ok(own.map(draft).collect())
}

/// What a format cost the samples.
fn notes(export: &Export, product: Product, spelling: Spelling) -> Vec<String> {
    let channels = export.edf.iter().flat_map(|report| &report.channels);
    let mut notes = Vec::new();
    let coarser = channels.clone().filter(|fit| fit.coarser);
    let steps = coarser.clone().map(|fit| fit.step_microvolts);
    if let Some(step) = steps.reduce(f64::max).map(figure) {
        let (name, way_out) = match product {
            Product::Edf => ("EDF+", "; the output `bdf`, or filters, would keep more"),
            _ => (export.format.title, ""),
        };
        let labels = listed(coarser.map(|fit| &fit.label));
        notes.push(format!(
            "{name} has steps of up to {step} µV on {labels}{way_out}"
        ));
    }
    if let clipped @ 1.. = channels.map(|fit| fit.clipped).sum::<u64>() {
        notes.push(format!("the range clipped {clipped} samples"));
    }
    let own = &export.description.warnings[export.first_own_warning..];
    notes.extend(own.iter().map(|notice| notice.worded(spelling)));
    notes
}
