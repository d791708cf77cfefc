//! An analysis written to files, which say where their numbers came from.

use super::{
    analysis::Analysis,
    runner::{self, Outcome, Sheet},
};
use crate::{Destination, Input, Product, product::Maker, quality::part::Part};
use arrow_array::RecordBatch;
use meower_formats::{OutputFile, TableFile, TableFormat, extension_warning, with_hash};
use meower_model::{Description, Problem, Recording, Result};
use serde_json::{Value, json};
use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

/// Not the key of a table of samples, which is taken for a recording.
pub(crate) const METADATA_KEY: &str = "meower_analysis";

/// What a Parquet table says about itself.
#[derive(serde::Serialize)]
struct Metadata<'a> {
    #[serde(flatten)]
    origin: Value,
    parts: Vec<&'a Description>,
}

/// Where a session of a batch gets a measure's summary, given the file of its rows.
pub(crate) fn summary_beside(rows: &Path) -> PathBuf {
    rows.with_extension("summary.parquet")
}

/// A table on its way to its file, which is begun with its first rows.
struct Draft {
    product: Product,
    sheet: Sheet,
    format: TableFormat,
    file: Option<OutputFile>,
    table: Option<TableFile>,
}

impl Draft {
    /// `source` is named in an error.
    fn finish(self, metadata: &Metadata<'_>, source: &Path) -> Result<()> {
        let metadata = serde_json::to_string(metadata);
        let metadata = metadata.map_err(|cause| Problem::other(cause).at(source))?;
        let finish = |table: TableFile| table.finish(METADATA_KEY, metadata);
        self.table.map_or(Ok(()), finish)
    }

    fn push(&mut self, batch: &RecordBatch) -> Result<()> {
        if let Some(table) = &mut self.table {
            table.push(batch)?;
        } else if let Some(file) = self.file.take() {
            self.table = Some(TableFile::new(file, self.format, batch)?);
        }
        Ok(())
    }
}

fn check_distinct(paths: &[PathBuf]) -> Result<()> {
    let mut places = HashSet::new();
    for path in paths {
        let whole = std::path::absolute(path).unwrap_or_else(|_| path.clone());
        let folder = whole.parent().and_then(|folder| folder.canonicalize().ok());
        if !places.insert((folder, whole.file_name().map(ToOwned::to_owned))) {
            return Err(Problem::NamedTwice.at(path));
        }
    }
    Ok(())
}

/// Writes the measures' figures beside their tables.
fn write_figures(
    outcome: &mut Outcome<'_>,
    outputs: &[(Product, Destination)],
    source: &Description,
) -> Result<()> {
    let figures = &outcome.figures;
    let mut files = Vec::new();
    for (product, to) in outputs {
        let table = to.path_for(&source.shown_path(), *product);
        for (place, (_, figure)) in figures.iter().filter(|own| own.0 == *product).enumerate() {
            let ending = match place {
                0 => "svg".into(),
                _ => format!("{}.svg", place + 1),
            };
            let mut file = to.create(&table.with_extension(ending), source)?;
            file.append(figure.file().as_bytes())?;
            files.push(file);
        }
    }
    let paths = files.iter().map(|file| file.path().into());
    outcome.analysis.figure_files.extend(paths);
    files.into_iter().try_for_each(OutputFile::commit)
}

/// Writes the outputs, and in a batch their summaries, all in one pass.
pub(super) fn write(
    input: &Input,
    recorded: &[Recording],
    outputs: &[(Product, Destination)],
    wants_verdict: bool,
) -> Result<Analysis> {
    let chosen = input.chosen(recorded)?;
    let source = chosen.parts[0].1.description();
    let shown_path = source.shown_path();
    let path_of = |(product, to): &(_, Destination)| to.path_for(&shown_path, *product);
    let paths = Vec::from_iter(outputs.iter().map(path_of));
    check_distinct(&paths)?;
    let mut drafts = Vec::new();
    let mut pages = Vec::new();
    let session = input.session.as_ref();
    for (&(product, ref to), path) in outputs.iter().zip(&paths) {
        let draft = |sheet, path: &Path| {
            Result::Ok(Draft {
                product,
                sheet,
                format: TableFormat::of(path).ok_or_else(|| Problem::NoTableName.at(path))?,
                file: Some(to.create(path, source)?),
                table: None,
            })
        };
        match product.maker() {
            Maker::Table(_) => drafts.push(draft(Sheet::Rows, path)?),
            Maker::Report => pages.push(to.create(path, source)?),
            _ => return Err(Problem::WrongProduct(product.name(), "analysis").at(path)),
        }
        if session.is_some() && product.summary_folder().is_some() {
            drafts.push(draft(Sheet::Summary, &summary_beside(path))?);
        }
    }

    let all_are_csv = drafts.iter().all(|draft| draft.format == TableFormat::Csv);
    let products = Vec::from_iter(outputs.iter().map(|(product, _)| *product));
    let mut take = |product, sheet, batch| {
        let is_own = |draft: &&mut Draft| draft.product == product && draft.sheet == sheet;
        let mut own = drafts.iter_mut().filter(is_own);
        own.try_for_each(|draft| draft.push(&batch))
    };
    let mut run = || runner::run(input, &chosen, &products, wants_verdict, &mut take);
    let (mut outcome, hash) = match session {
        Some(session) => (run()?, session.hash.clone()),
        None if all_are_csv && pages.is_empty() => (run()?, String::new()),
        None => with_hash(source, run)?,
    };

    write_figures(&mut outcome, outputs, source)?;
    let file_name = shown_path.file_name().unwrap_or_default().to_string_lossy();
    let name = session.map_or(&*file_name, |session| &session.name);
    let origin = |product: Product| {
        let recipe = chosen.settings.recorded(product.keys());
        let mut origin = json!({ "version": crate::VERSION, "recipe": recipe, "source": name, "source_hash": hash });
        if product.needs_epochs() {
            origin["detrend"] = json!(chosen.settings.method.detrend);
        }
        origin
    };
    for draft in drafts {
        let origin = origin(draft.product);
        let parts = match outcome.sources.get(&draft.product) {
            Some(streams) => streams.iter().collect(),
            None => outcome.parts.iter().map(Part::description).collect(),
        };
        draft.finish(&Metadata { origin, parts }, &source.path)?;
    }
    let report = outcome.report.zip(outcome.analysis.summary());
    let warnings = &mut outcome.analysis.warnings;
    if let Some((report, summary)) = report {
        let html = report.finish(name, &outcome.parts, &summary, &origin(Product::Report));
        for mut page in pages {
            page.append(html.as_bytes())?;
            warnings.extend(extension_warning(page.path(), "html"));
            page.commit()?;
        }
    }
    for ((_, to), path) in outputs.iter().zip(&paths) {
        to.note_written(path);
        let given = to.path.as_deref().filter(|_| session.is_none());
        warnings.extend(given.and_then(|given| chosen.warning_about(given)));
    }
    Ok(outcome.analysis)
}
