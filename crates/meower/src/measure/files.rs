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
use std::{collections::HashSet, path::PathBuf};

/// Not the key of a table of samples, which is taken for a recording.
pub(crate) const METADATA_KEY: &str = "meower_analysis";

/// What a Parquet table says about itself.
#[derive(serde::Serialize)]
struct Metadata<'a> {
    #[serde(flatten)]
    origin: Value,
    parts: Vec<&'a Description>,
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
    fn new(product: Product, sheet: Sheet, to: &Destination, source: &Description) -> Result<Self> {
        let path = to.path_for(&source.shown_path(), product);
        Ok(Self {
            product,
            sheet,
            format: TableFormat::of(&path).ok_or_else(|| Problem::NoTableName.at(&path))?,
            file: Some(to.create(&path, source)?),
            table: None,
        })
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

/// What a measure's table was made from.
fn sources<'a>(outcome: &'a Outcome<'_>, product: Product) -> Vec<&'a Description> {
    let own = outcome
        .sources
        .iter()
        .filter(|(reader, _)| *reader == product);
    let mut sources = Vec::from_iter(own.map(|(_, stream)| stream.description()));
    if sources.is_empty() {
        sources.extend(outcome.parts.iter().map(Part::description));
    }
    sources
}

/// Writes the outputs, and the `summaries` of some of them, all in one pass.
pub(super) fn write(
    input: &Input,
    recorded: &[Recording],
    outputs: &[(Product, Destination)],
    summaries: &[(Product, Destination)],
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
    for (&(product, ref to), path) in outputs.iter().zip(&paths) {
        match product.maker() {
            Maker::Table(_) => drafts.push(Draft::new(product, Sheet::Rows, to, source)?),
            Maker::Report => pages.push(to.create(path, source)?),
            _ => return Err(Problem::WrongProduct(product.name(), "analysis").at(path)),
        }
    }
    for (product, to) in summaries {
        drafts.push(Draft::new(*product, Sheet::Summary, to, source)?);
    }

    let session = input.session.as_ref();
    let is_csv = |draft: &Draft| draft.format == TableFormat::Csv;
    let states_no_hash = pages.is_empty() && drafts.iter().all(is_csv);
    let products = Vec::from_iter(outputs.iter().map(|(product, _)| *product));
    let mut take = |product, sheet, batch| {
        let is_own = |draft: &&mut Draft| draft.product == product && draft.sheet == sheet;
        drafts
            .iter_mut()
            .filter(is_own)
            .try_for_each(|draft| draft.push(&batch))
    };
    let mut run = || runner::run(input, &chosen, &products, wants_verdict, &mut take);
    let (mut outcome, hash) = match session {
        Some(session) => (run()?, session.hash.clone()),
        None if states_no_hash => (run()?, String::new()),
        None => with_hash(source, run)?,
    };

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
        let metadata = serde_json::to_string(&Metadata {
            origin: origin(draft.product),
            parts: sources(&outcome, draft.product),
        });
        let metadata = metadata.map_err(|cause| Problem::other(cause).at(&source.path))?;
        if let Some(table) = draft.table {
            table.finish(METADATA_KEY, metadata)?;
        }
    }
    let analysis = &mut outcome.analysis;
    if let Some((report, summary)) = outcome.report.zip(analysis.summary()) {
        let html = report.finish(name, &outcome.parts, &summary, &origin(Product::Report));
        for mut page in pages {
            page.append(html.as_bytes())?;
            analysis
                .warnings
                .extend(extension_warning(page.path(), "html"));
            page.commit()?;
        }
    }
    for ((_, to), path) in outputs.iter().zip(&paths) {
        to.note_written(path);
        let given = to.path.as_deref().filter(|_| session.is_none());
        let warning = given.and_then(|given| chosen.warning_about(given));
        analysis.warnings.extend(warning);
    }
    Ok(outcome.analysis)
}
