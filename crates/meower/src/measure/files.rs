//! An analysis written to files, which say where their numbers came from.

use crate::{
    Destination, Product, Settings, Summary,
    input::anonymity::Disguise,
    measure::part::Part,
    measure::runner::{Analysis, Findings, measure_alone},
    measures::Measured,
    product::Maker,
};
use arrow_array::RecordBatch;
use meower_formats::{OutputFile, TableFile, TableFormat, extension_warning};
use meower_model::{Description, Problem, Progress, Recording, Result};
use serde_json::{Value, json};
use std::path::Path;

/// Not the key of a table of samples, which is taken for a recording.
pub(crate) const METADATA_KEY: &str = "meower_analysis";

/// A recording's place in a batch.
#[derive(Clone, Debug)]
pub(crate) struct Session {
    pub name: String,
    pub hash: String,
    pub disguise: Disguise,
}

/// What a Parquet table says about itself.
#[derive(serde::Serialize)]
struct Metadata<'a> {
    #[serde(flatten)]
    origin: &'a Value,
    parts: &'a [&'a Description],
}

/// The tool and the recipe, as every result records them.
pub(crate) fn provenance(settings: &Settings) -> Value {
    json!({ "version": crate::VERSION, "recipe": settings.of_analysis() })
}

fn check_distinct(input: &Path, outputs: &[(Product, Destination)]) -> Result<()> {
    let mut places = Vec::new();
    for path in outputs
        .iter()
        .map(|(product, to)| to.path_for(input, *product))
    {
        let whole = std::path::absolute(&path).unwrap_or_else(|_| path.clone());
        let place = (
            whole.parent().and_then(|it| it.canonicalize().ok()),
            whole.file_name().map(ToOwned::to_owned),
        );
        if places.contains(&place) {
            return Err(Problem::NamedTwice.at(path));
        }
        places.push(place);
    }
    Ok(())
}

/// Tables on their way to their files. Each file is begun with its first rows.
#[derive(Default)]
struct Tables(Vec<(Product, TableFormat, Option<OutputFile>, Option<TableFile>)>);

impl Tables {
    fn add(&mut self, product: Product, to: &Destination, source: &Description) -> Result<()> {
        let path = to.path_for(&source.shown_path(), product);
        let format = TableFormat::of(&path).ok_or_else(|| Problem::NoTableName.at(&path))?;
        self.0
            .push((product, format, Some(to.create(&path, source)?), None));
        Ok(())
    }

    fn push(&mut self, place: usize, batch: &RecordBatch) -> Result<()> {
        let (_, format, file, table) = &mut self.0[place];
        match file.take() {
            Some(file) => TableFile::new(file, *format, batch).map(|it| *table = Some(it)),
            None => table.iter_mut().try_for_each(|table| table.push(batch)),
        }
    }

    fn has_metadata(&self) -> bool {
        self.0.iter().any(|it| it.1 == TableFormat::Parquet)
    }

    fn finish(self, origin: impl Fn(Product) -> Value, parts: &[&Description]) -> Result<()> {
        for (product, table) in self.0.into_iter().filter_map(|it| Some((it.0, it.3?))) {
            let metadata = serde_json::to_string(&Metadata {
                origin: &origin(product),
                parts,
            });
            table.finish(
                METADATA_KEY,
                metadata.map_err(|it| Problem::other(it).at(&parts[0].path))?,
            )?;
        }
        Ok(())
    }
}

/// Does `work`, and hashes the recording beside it if that is needed and not known.
fn with_hash<T>(
    description: &Description,
    known: Option<&str>,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, String)> {
    match known {
        Some(hash) => Ok((work()?, hash.into())),
        None => meower_formats::with_hash(description, work),
    }
}

/// The tool, the recipe and the source of a product.
fn origin(settings: &Settings, product: Product, name: &str, hash: &str) -> Value {
    json!({ "version": crate::VERSION, "recipe": settings.recorded(product.keys()), "source": name, "source_hash": hash })
}

pub(crate) fn write(
    chosen: Vec<(usize, Recording)>,
    settings: &Settings,
    outputs: &[(Product, Destination)],
    session: Option<&Session>,
    progress: &Progress,
) -> Result<Summary> {
    let recorded = chosen.clone();
    let (first, mut tables, mut pages) =
        (recorded[0].1.description(), Tables::default(), Vec::new());
    let input = &first.shown_path();
    check_distinct(input, outputs)?;
    for (product, to) in outputs {
        let path = to.path_for(input, *product);
        match product.maker() {
            Maker::Table(_) => tables.add(*product, to, first)?,
            Maker::Report => pages.push(to.create(&path, first)?),
            Maker::Export(_) => {
                return Err(Problem::WrongProduct(product.name(), "analysis").at(path));
            }
        }
    }
    let (has_report, name) = (!pages.is_empty(), session.map(|it| it.name.as_str()));
    let known = session
        .map(|it| it.hash.as_str())
        .or((!has_report && !tables.has_metadata()).then_some(""));
    let products = tables.0.iter().map(|it| it.0).collect();
    let analysis = Analysis {
        settings,
        products,
        has_report,
        session: name,
        progress,
    };
    let (
        Findings {
            parts,
            mut summary,
            report,
        },
        hash,
    ) = with_hash(first, known, || {
        analysis.run(chosen, &mut |place, batch| tables.push(place, &batch))
    })?;

    let (file_name, detrend) = (
        input.file_name().unwrap_or_default().to_string_lossy(),
        summary.detrend.name(),
    );
    let name = name.unwrap_or(&file_name);
    let origin = |product: Product| {
        let mut origin = origin(settings, product, name, &hash);
        if product.of_signals().is_none() {
            origin["detrend"] = detrend.into();
        }
        origin
    };
    tables.finish(origin, &Vec::from_iter(parts.iter().map(Part::description)))?;
    let html = report.map(|report| report.finish(name, &parts, &summary, &origin(Product::Report)));
    for mut page in pages {
        page.append(html.as_deref().unwrap_or_default().as_bytes())?;
        summary
            .warnings
            .extend(extension_warning(page.path(), "html"));
        page.commit()?;
    }
    for (product, to) in outputs {
        to.note_written(&to.path_for(input, *product));
    }
    Ok(summary)
}

/// As [`measure_alone`], with the table written to a file.
pub(crate) fn write_alone(
    product: Product,
    chosen: &[(usize, Recording)],
    settings: &Settings,
    to: &Destination,
    progress: &Progress,
) -> Result<Measured> {
    let (first, mut tables) = (chosen[0].1.description(), Tables::default());
    tables.add(product, to, first)?;
    let known = (!tables.has_metadata()).then_some("");
    let (measured, hash) = with_hash(first, known, || {
        measure_alone(product, chosen, settings, progress, &mut |place, batch| {
            tables.push(place, &batch)
        })
    })?;
    let input = first.shown_path();
    let name = input.file_name().unwrap_or_default().to_string_lossy();
    tables.finish(
        |it| origin(settings, it, &name, &hash),
        &Vec::from_iter(chosen.iter().map(|it| it.1.description())),
    )?;
    to.note_written(&to.path_for(&input, product));
    Ok(measured)
}
