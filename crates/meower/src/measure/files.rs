//! An analysis written to files, which say where their numbers came from.

use super::{
    analysis::Analysis,
    runner::{Request, Sheet},
};
use crate::{Destination, Input, Product, input::Chosen, product::Maker};
use arrow_array::RecordBatch;
use meower_formats::{OutputFile, TableFile, TableFormat, extension_warning, with_hash};
use meower_model::{Description, Problem, Result};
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
    sheet: Sheet,
    format: TableFormat,
    file: Option<OutputFile>,
    table: Option<TableFile>,
}

impl Draft {
    fn new(sheet: Sheet, to: &Destination, source: &Description) -> Result<Self> {
        let path = to.path_for(&source.shown_path(), sheet.product());
        Ok(Self {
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

/// Writes the outputs, and the `summaries` of some of them, all in one pass.
pub(super) fn write(
    input: &Input,
    outputs: &[(Product, Destination)],
    summaries: &[(Product, Destination)],
    wants_verdict: bool,
) -> Result<Analysis> {
    input.with_recorded(|recorded| {
        let chosen = input.chosen(recorded)?;
        let source = chosen.parts[0].1.description();
        let path_of =
            |(product, to): &(_, Destination)| to.path_for(&source.shown_path(), *product);
        let paths = Vec::from_iter(outputs.iter().map(path_of));
        check_distinct(&paths)?;
        let mut drafts = Vec::new();
        let mut pages = Vec::new();
        for ((product, to), path) in outputs.iter().zip(&paths) {
            match product.maker() {
                Maker::Table(_) => drafts.push(Draft::new(Sheet::Rows(*product), to, source)?),
                Maker::Report => pages.push(to.create(path, source)?),
                Maker::Export(_) => {
                    return Err(Problem::WrongProduct(product.name(), "analysis").at(path));
                }
            }
        }
        for (product, to) in summaries {
            drafts.push(Draft::new(Sheet::Summary(*product), to, source)?);
        }
        let request = Request {
            settings: &chosen.settings,
            products: &Vec::from_iter(outputs.iter().map(|(product, _)| *product)),
            wants_verdict,
            session: input.session.as_ref().map(|session| session.name.as_str()),
            progress: &input.progress,
        };
        let hash = input.session.as_ref().map(|session| session.hash.as_str());
        let mut analysis = fill(&request, &chosen, hash, drafts, pages)?;
        for ((_, to), path) in outputs.iter().zip(&paths) {
            to.note_written(path);
            let given = to.path.as_deref().filter(|_| input.session.is_none());
            let warning = given.and_then(|given| chosen.warning_about(given));
            analysis.warnings.extend(warning);
        }
        Ok(analysis)
    })
}

/// Runs the request into open files, and completes them.
fn fill(
    request: &Request<'_>,
    chosen: &Chosen,
    known_hash: Option<&str>,
    mut drafts: Vec<Draft>,
    pages: Vec<OutputFile>,
) -> Result<Analysis> {
    let source = chosen.parts[0].1.description();
    let is_csv = |draft: &Draft| draft.format == TableFormat::Csv;
    let states_no_hash = pages.is_empty() && drafts.iter().all(is_csv);
    let mut run = || {
        request.run(&chosen.parts, &mut |sheet, batch| {
            let mut own = drafts.iter_mut().filter(|draft| draft.sheet == sheet);
            own.try_for_each(|draft| draft.push(&batch))
        })
    };
    let (mut outcome, hash) = match known_hash.or(states_no_hash.then_some("")) {
        Some(hash) => (run()?, hash.into()),
        None => with_hash(source, run)?,
    };

    let shown_path = source.shown_path();
    let file_name = shown_path.file_name().unwrap_or_default().to_string_lossy();
    let name = request.session.unwrap_or(&file_name);
    let origin = |product: Product| {
        let recipe = request.settings.recorded(product.keys());
        let mut origin = json!({ "version": crate::VERSION, "recipe": recipe, "source": name, "source_hash": hash });
        if product.needs_epochs() {
            origin["detrend"] = json!(request.settings.method.detrend);
        }
        origin
    };
    for draft in drafts {
        let metadata = serde_json::to_string(&Metadata {
            origin: origin(draft.sheet.product()),
            parts: outcome.sources_of(draft.sheet.product()),
        });
        let metadata = metadata.map_err(|cause| Problem::other(cause).at(&source.path))?;
        if let Some(table) = draft.table {
            table.finish(METADATA_KEY, metadata)?;
        }
    }
    if let Some((report, summary)) = outcome.report.zip(outcome.analysis.summary()) {
        let html = report.finish(name, &outcome.parts, &summary, &origin(Product::Report));
        for mut page in pages {
            page.append(html.as_bytes())?;
            let warning = extension_warning(page.path(), "html");
            outcome.analysis.warnings.extend(warning);
            page.commit()?;
        }
    }
    Ok(outcome.analysis)
}
