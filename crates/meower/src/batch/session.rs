//! Making one session's results.

use super::{
    Batch, Planned,
    discover::Source,
    record::{Facts, Record},
    removal::Removal,
    results::Results,
};
use crate::{
    Export, Product,
    analysis_files::Session,
    product::Maker,
    text::{figure, listed},
};
use meower_formats::{BidsListing, source_hash};
use meower_model::{Error, Result};
use std::{
    fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
};

/// The work on one session.
struct Work<'a> {
    source: &'a Source,
    results: &'a Results,
    record: Record,
    removals: Vec<Removal>,
    /// Finished files on the workbench, each with its product and its place among the results.
    drafts: Vec<(Product, PathBuf, String)>,
}

/// Makes what the plan asks for. A session that fails keeps none of its results.
pub(super) fn process(
    batch: &Batch,
    planned: &Planned,
    results: &Results,
) -> Result<(Record, Vec<Removal>)> {
    let source = &planned.source;
    let record = planned.kept.clone().unwrap_or_else(|| Record {
        session: source.name.clone(),
        version: crate::VERSION.into(),
        source_bytes: source.bytes,
        source_stamp: source.stamp.clone(),
        edits_hash: source.edits_hash.clone(),
        recipe: batch.recipe.of_analysis(),
        ..Record::default()
    });
    let mut work = Work {
        source,
        results,
        record,
        removals: Vec::new(),
        drafts: Vec::new(),
    };
    // Whoever shows the cause names the session, wherever the tree lies by then.
    let path = format!("{}: ", source.path.display());
    match catch_unwind(AssertUnwindSafe(|| work.make(&planned.make))) {
        Ok(Ok(())) => {}
        Ok(Err(error)) => work.fail((batch.wording)(&error).trim_start_matches(&path))?,
        Err(_) => work.fail("a fault in the toolkit itself; please report it with this file")?,
    }
    Ok((work.record, work.removals))
}

impl Work<'_> {
    fn fail(&mut self, cause: &str) -> Result<()> {
        let (record, results) = (&mut self.record, self.results);
        let removal = |(_, file): (_, &String)| {
            Removal::of(results, record, file, false, "its session failed")
        };
        for removal in record.files().filter_map(removal) {
            removal.carry_out(results)?;
            self.removals.push(removal);
        }
        record.error = Some(cause.into());
        record.facts = None;
        record.outputs.clear();
        results.save(&self.source.key, record)
    }

    fn make(&mut self, products: &[Product]) -> Result<()> {
        let (source, key) = (self.source, &self.source.key);
        let (name, hash) = (source.name.clone(), self.record.source_hash.clone());
        let hash = hash.map_or_else(|| source_hash(&source.path), Ok)?;
        self.record.source_hash = Some(hash.clone());
        let mut input = crate::open(&source.path, &source.settings)?;
        input.session = Some(Session { name, hash });
        let (parts, bench) = (
            input.with_recorded(|it| Ok(it.to_vec()))?,
            self.results.workbench()?,
        );
        let file = |product: Product| match product {
            Product::Bids => bench.path().join(product.folder()),
            _ => bench.path().join(format!("{key}.{}", product.ending())),
        };
        let place =
            |it: Product, infix: &str| format!("{}/{key}{infix}.{}", it.folder(), it.extension());
        let is_export = |it: &&Product| matches!(it.maker(), Maker::Export(_));

        let mut outputs = Vec::new();
        for &product in products.iter().filter(|it| !is_export(it)) {
            outputs.push((product, file(product).into()));
            let draft = (product, file(product), place(product, ""));
            self.drafts.push(draft);
        }
        if self.record.facts.is_none() || !outputs.is_empty() {
            let summary = input.analyze(&outputs)?;
            self.record.facts = Some(Facts::new(&summary, parts[0].description()));
        }
        for &product in products.iter().filter(is_export) {
            for export in input.export(product, file(product))? {
                let made = self.record.outputs.entry(product).or_default();
                made.notes.extend(notes(&export, product));
                let infix = (parts.len() > 1).then(|| format!(".part{}", export.part));
                let place = place(product, &infix.unwrap_or_default());
                match &export.listing {
                    None => self.drafts.push((product, export.path, place)),
                    Some(listing) => self.add_to_dataset(&export.path, listing, bench.path())?,
                }
            }
        }
        self.install()
    }

    /// Takes a recording's BDF+ file and its sidecars from a dataset of their own.
    fn add_to_dataset(&mut self, bdf: &Path, listing: &BidsListing, bench: &Path) -> Result<()> {
        let (folder, name) = (bdf.with_file_name(""), bdf.to_string_lossy());
        let stem = name.trim_end_matches("eeg.bdf");
        let files = fs::read_dir(&folder).map_err(Error::io(&folder))?;
        for file in files.flatten().map(|it| it.path()) {
            let place = file.strip_prefix(bench).unwrap_or(&file).to_string_lossy();
            if file.to_string_lossy().starts_with(stem) {
                self.drafts
                    .push((Product::Bids, file.clone(), place.replace('\\', "/")));
            }
        }
        listing.commit(&self.results.root.join(Product::Bids.folder()), Vec::new())
    }

    /// Saves the record, and then moves the files that it lists into place. A run that is killed in
    /// between leaves no file that the next one would take for the user's.
    fn install(&mut self) -> Result<()> {
        let results = self.results;
        for (product, file, place) in &self.drafts {
            let (hash, taken) = (source_hash(file)?, results.root.join(place));
            let is_same = || taken.is_file() && source_hash(&taken).is_ok_and(|it| it == hash);
            if taken.symlink_metadata().is_ok() && !is_same() {
                let removal = Removal::in_the_way(place);
                removal.carry_out(results)?;
                self.removals.push(removal);
            }
            let made = self.record.outputs.entry(*product).or_default();
            let bytes = file.metadata().map_err(Error::io(file))?.len();
            made.settings = self.source.settings.recorded(product.keys());
            made.files.insert(place.clone(), bytes);
            made.hashes.insert(place.clone(), hash);
        }
        results.save(&self.source.key, &self.record)?;
        let mut drafts = self.drafts.iter();
        drafts.try_for_each(|(_, file, place)| results.install(file, place).map(drop))
    }
}

/// What a format cost the samples.
fn notes(export: &Export, product: Product) -> Vec<String> {
    let (channels, mut notes) = (export.edf.iter().flat_map(|it| &it.channels), Vec::new());
    let coarser = channels.clone().filter(|it| it.coarser);
    let steps = coarser.clone().map(|it| it.step_microvolts);
    if let Some(step) = steps.reduce(f64::max).map(figure) {
        let (name, way_out) = match product {
            Product::Edf => ("EDF+", "; the output `bdf`, or filters, would keep more"),
            _ => ("BDF+", ""),
        };
        let labels = listed(coarser.map(|it| &it.label));
        notes.push(format!(
            "{name} has steps of up to {step} µV on {labels}{way_out}"
        ));
    }
    if let clipped @ 1.. = channels.map(|it| it.clipped).sum::<u64>() {
        notes.push(format!("the range clipped {clipped} samples"));
    }
    notes.extend_from_slice(&export.description.warnings[export.first_own_warning..]);
    notes
}
