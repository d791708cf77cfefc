//! Making one session's results.

use super::{
    Batch, Planned,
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
use meower_formats::source_hash;
use meower_model::{Error, Result};
use std::{
    fs,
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
        recipe: batch.recipe.of_analysis(),
        ..Record::default()
    });
    let made = catch_unwind(AssertUnwindSafe(|| {
        make(planned, results, &mut record, &mut removals)
    }));
    record.error = match made {
        Ok(Ok(())) => None,
        Ok(Err(error)) => {
            // Whoever shows the cause names the session, wherever the tree lies by then.
            let (text, path) = (
                (batch.wording)(&error),
                format!("{}: ", source.path.display()),
            );
            Some(text.strip_prefix(&path).unwrap_or(&text).into())
        }
        Err(_) => Some("a fault in the toolkit itself; please report it with this file".into()),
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

/// A finished file on the workbench, and its place among the results.
struct Draft {
    product: Product,
    file: PathBuf,
    place: String,
}

fn make(
    planned: &Planned,
    results: &Results,
    record: &mut Record,
    removals: &mut Vec<Removal>,
) -> Result<()> {
    let source = &planned.source;
    let hash = record
        .source_hash
        .clone()
        .map_or_else(|| source_hash(&source.path), Ok)?;
    record.source_hash = Some(hash.clone());
    let mut input = crate::open(&source.path, &source.settings)?;
    input.session = Some(Session {
        name: source.name.clone(),
        hash,
    });
    let bench = results.workbench()?;
    let draft = |product: Product, infix: &str| Draft {
        product,
        file: bench
            .path()
            .join(format!("{}.{}", source.key, product.ending())),
        place: format!(
            "{}/{}{infix}.{}",
            product.folder(),
            source.key,
            product.extension()
        ),
    };
    let (exports, analyses): (Vec<Product>, Vec<_>) = planned
        .make
        .iter()
        .partition(|it| matches!(it.maker(), Maker::Export(_)));
    let mut drafts = Vec::from_iter(analyses.into_iter().map(|product| draft(product, "")));
    let (first, parts) = input.with_recorded(|parts| Ok((parts[0].clone(), parts.len())))?;
    if record.facts.is_none() || !drafts.is_empty() {
        let outputs = Vec::from_iter(
            drafts
                .iter()
                .map(|it| (it.product, it.file.as_path().into())),
        );
        record.facts = Some(Facts::new(&input.analyze(&outputs)?, first.description()));
    }
    let dataset = bench.path().join(Product::Bids.folder());
    for product in exports {
        let to = if product == Product::Bids {
            dataset.clone()
        } else {
            draft(product, "").file
        };
        for export in input.export(product, to)? {
            record
                .outputs
                .entry(product)
                .or_default()
                .notes
                .extend(notes(&export, product));
            let infix = if parts > 1 {
                format!(".part{}", export.part)
            } else {
                String::new()
            };
            match &export.listing {
                None => drafts.push(Draft {
                    file: export.path,
                    ..draft(product, &infix)
                }),
                Some(listing) => {
                    drafts.extend(bids_drafts(&export.path, bench.path())?);
                    listing.commit(&results.root.join(product.folder()), Vec::new())?;
                }
            }
        }
    }
    install(planned, drafts, results, record, removals)
}

/// A recording's BDF+ file and its sidecars.
fn bids_drafts(bdf: &Path, bench: &Path) -> Result<Vec<Draft>> {
    let place = |file: &Path| {
        file.strip_prefix(bench)
            .unwrap_or(file)
            .to_string_lossy()
            .replace('\\', "/")
    };
    let (folder, main) = (bdf.with_file_name(""), place(bdf));
    let files = fs::read_dir(&folder)
        .map_err(Error::io(&folder))?
        .flatten()
        .map(|it| it.path());
    let drafts = files.map(|file| Draft {
        product: Product::Bids,
        place: place(&file),
        file,
    });
    Ok(drafts
        .filter(|it| it.place.starts_with(main.trim_end_matches("eeg.bdf")))
        .collect())
}

/// Saves the record, and then moves the files that it lists into place. A run that is killed in
/// between leaves no file that the next one would take for the user's.
fn install(
    planned: &Planned,
    drafts: Vec<Draft>,
    results: &Results,
    record: &mut Record,
    removals: &mut Vec<Removal>,
) -> Result<()> {
    for Draft {
        product,
        file,
        place,
    } in &drafts
    {
        let (hash, taken) = (source_hash(file)?, results.root.join(place));
        let is_same = || taken.is_file() && source_hash(&taken).is_ok_and(|it| it == hash);
        if taken.symlink_metadata().is_ok() && !is_same() {
            let removal = Removal::in_the_way(place);
            removal.carry_out(results)?;
            removals.push(removal);
        }
        let made = record.outputs.entry(*product).or_default();
        made.settings = planned.source.settings.recorded(product.keys());
        made.files.insert(
            place.clone(),
            file.metadata().map_err(Error::io(file))?.len(),
        );
        made.hashes.insert(place.clone(), hash);
    }
    results.save(&record.key(), record)?;
    drafts
        .iter()
        .try_for_each(|it| results.install(&it.file, &it.place).map(drop))
}

/// What a format cost the samples.
fn notes(export: &Export, product: Product) -> Vec<String> {
    let channels = || export.edf.iter().flat_map(|report| &report.channels);
    let coarser = channels().filter(|it| it.coarser);
    let steps = coarser
        .clone()
        .map(|it| it.step_microvolts)
        .reduce(f64::max)
        .map(|step| {
            let (name, labels) = (
                product.extension().to_uppercase(),
                listed(coarser.map(|it| it.label.as_str())),
            );
            let way_out = if product == Product::Edf {
                "; the output `bdf`, or filters, would keep more"
            } else {
                ""
            };
            format!(
                "{name}+ has steps of up to {} µV on {labels}{way_out}",
                figure(step)
            )
        });
    let clipped: u64 = channels().map(|it| it.clipped).sum();
    let clipped = (clipped > 0).then(|| format!("the range clipped {clipped} samples"));
    let warnings = &export.description.warnings;
    let own = warnings[warnings.len() - export.own_warnings..]
        .iter()
        .cloned();
    steps.into_iter().chain(clipped).chain(own).collect()
}
