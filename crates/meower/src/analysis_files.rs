//! An analysis written to files, which say where their numbers came from.

use crate::{
    Destination, Product, Settings, Summary,
    analysis::{Analysis, Findings},
    part::Part,
    product::Maker,
};
use meower_formats::{TableFile, TableFormat, extension_warning, hash_for};
use meower_model::{Description, Problem, Progress, Recording, Result};
use serde_json::{Value, json};
use std::{path::Path, thread};

/// Not the key of a table of samples, which is taken for a recording.
pub(crate) const METADATA_KEY: &str = "meower_analysis";

/// A recording's place in a batch.
#[derive(Clone, Debug)]
pub(crate) struct Session {
    pub name: String,
    pub hash: String,
}

/// What a Parquet table says about itself.
#[derive(serde::Serialize)]
struct Metadata<'a> {
    #[serde(flatten)]
    origin: &'a Value,
    parts: Vec<&'a Description>,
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

pub(crate) fn write(
    chosen: Vec<(usize, Recording)>,
    settings: &Settings,
    outputs: &[(Product, Destination)],
    session: Option<&Session>,
    progress: &Progress,
) -> Result<Summary> {
    let first = chosen[0].1.clone();
    let input = &first.description().path;
    check_distinct(input, outputs)?;
    let (mut measures, mut files, mut pages) = (Vec::new(), Vec::new(), Vec::new());
    for (product, to) in outputs {
        let path = to.path_for(input, *product);
        match (product.maker(), TableFormat::of(&path)) {
            (Maker::Table(measure), Some(format)) => {
                measures.push(measure);
                files.push((Some(to.create(&path, input)?), format, None));
            }
            (Maker::Table(_), None) => return Err(Problem::NoTableName.at(path)),
            (Maker::Report, _) => pages.push(to.create(&path, input)?),
            _ => return Err(Problem::WrongProduct(product.name(), "analysis").at(path)),
        }
    }
    let (has_report, name) = (!pages.is_empty(), session.map(|it| it.name.as_str()));
    let needs_hash = has_report || files.iter().any(|it| it.1 == TableFormat::Parquet);
    let hash = || match session {
        Some(session) => Ok(session.hash.clone()),
        None if needs_hash => hash_for(first.description()),
        None => Ok(String::new()),
    };
    let analysis = Analysis {
        settings,
        measures,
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
    ) = thread::scope(|scope| {
        let beside =
            (session.is_none() && rayon::current_num_threads() > 1).then(|| scope.spawn(hash));
        let findings = analysis.run(chosen, &mut |place, batch| {
            let (file, format, table) = &mut files[place];
            match file.take() {
                Some(file) => TableFile::new(file, *format, &batch).map(|it| *table = Some(it)),
                None => table.iter_mut().try_for_each(|table| table.push(&batch)),
            }
        })?;
        let joined = beside.map(|it| {
            it.join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        joined.unwrap_or_else(hash).map(|hash| (findings, hash))
    })?;

    let file_name = input.file_name().unwrap_or_default().to_string_lossy();
    let (name, mut origin) = (name.unwrap_or(&file_name), provenance(settings));
    origin["source"] = name.into();
    origin["source_hash"] = hash.into();
    origin["detrend"] = summary.detrend.name().into();
    for table in files.into_iter().filter_map(|it| it.2) {
        let metadata = Metadata {
            origin: &origin,
            parts: parts.iter().map(Part::description).collect(),
        };
        let metadata =
            serde_json::to_string(&metadata).map_err(|it| Problem::other(it).at(input))?;
        table.finish(METADATA_KEY, metadata)?;
    }
    let html = report.map(|report| report.finish(name, &parts, &summary, &origin));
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
