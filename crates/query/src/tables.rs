//! The tables of a results folder.

use anyhow::{Context, Result, anyhow, bail};
use polars::{prelude::*, sql::SQLContext};
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

/// The folder of a batch that holds samples, whose columns differ from one session to the next.
const SAMPLES: &str = "parquet";
/// The tables that are one file for all sessions.
const OF_THE_STUDY: [&str; 2] = ["sessions", "summary"];

/// Named tables, which are read only as far as a query needs.
pub struct Tables {
    root: PathBuf,
    files: Vec<(String, Vec<PathBuf>)>,
}

impl Tables {
    /// Finds the tables of a batch, or takes a single file as `bands`, and as `TABLE` too if it is
    /// named `NAME.TABLE.parquet`.
    pub fn open(results: &Path) -> Result<Self> {
        let root = fs::canonicalize(results).with_context(|| results.display().to_string())?;
        let mut files = Vec::new();
        if root.is_file() {
            let table = root.file_stem().map(Path::new).and_then(Path::extension);
            let table = table.map(|name| name.to_string_lossy().into_owned());
            let names = BTreeSet::from_iter(table.into_iter().chain(["bands".into()]));
            files.extend(names.into_iter().map(|name| (name, vec![root.clone()])));
        } else {
            for (name, folder) in entries(&root)? {
                // What cannot be listed, such as a file or `lost+found`, is no table.
                let mut partitions = entries(&folder).unwrap_or_default();
                partitions.retain(|name, _| name.ends_with(".parquet"));
                if name != SAMPLES && partitions.keys().any(|name| is_of_a_session(name)) {
                    files.push((name, partitions.into_values().collect()));
                }
            }
            for name in OF_THE_STUDY {
                let path = root.join(format!("{name}.parquet"));
                if path.is_file() {
                    files.push((name.to_owned(), vec![path]));
                }
            }
        }
        if files.is_empty() {
            bail!(
                "{}: no tables here; give the folder that `meower-analyze batch` wrote with -o",
                results.display()
            );
        }
        Ok(Self { root, files })
    }

    /// Refuses an output that would replace a table or become a part of one.
    pub fn protect(&self, output: &Path) -> Result<()> {
        let absolute = std::path::absolute(output)?;
        let folder = absolute
            .parent()
            .and_then(|folder| fs::canonicalize(folder).ok());
        let is_its_folder = |(name, _): &(String, _)| Some(self.root.join(name)) == folder;
        let inside = self.files.iter().any(is_its_folder);
        let mut inputs = self.files.iter().flat_map(|(_, paths)| paths);
        if inside
            || fs::canonicalize(output).is_ok_and(|existing| inputs.any(|input| *input == existing))
        {
            bail!(
                "{}: this would change a table that is being read; choose another place",
                output.display()
            );
        }
        Ok(())
    }

    /// The name and type of every column of every table.
    pub fn columns(&self) -> Result<DataFrame> {
        let mut tables = Vec::new();
        let mut columns = Vec::new();
        let mut types = Vec::new();
        for (table, paths) in &self.files {
            for (column, kind) in scan(paths)?.collect_schema()?.iter() {
                tables.push(table.as_str());
                columns.push(column.to_string());
                types.push(kind.to_string());
            }
        }
        Ok(df!("table" => tables, "column" => columns, "type" => types)?)
    }

    /// Runs a query.
    pub fn ask(&self, sql: &str) -> Result<DataFrame> {
        let mut context = SQLContext::new();
        for (name, paths) in &self.files {
            context.register(name, scan(paths)?);
        }
        let plan = context.execute(sql.trim_start_matches('\u{feff}'));
        match plan.and_then(|plan| plan.collect_with_engine(Engine::Streaming)) {
            Ok(result) => Ok(result.unwrap_single()),
            Err(error) => Err(self.explain(&error)),
        }
    }

    fn explain(&self, error: &PolarsError) -> anyhow::Error {
        let text = error.to_string();
        // What follows is polars' own plan, which means nothing to someone who wrote SQL.
        let cause = text
            .split("Resolved plan until failure")
            .next()
            .unwrap_or_default();
        let names: Vec<_> = self.files.iter().map(|(name, _)| name.as_str()).collect();
        let mut hint = format!(
            "Tables: {}. Leave out the query to list their columns.",
            names.join(", ")
        );
        if self.root.is_dir() && !names.contains(&"sessions") {
            hint += " After shards, run the batch once without --shard to get `sessions` and `summary`.";
        }
        anyhow!("{}: {}\n{hint}", self.root.display(), cause.trim())
    }
}

/// What a folder holds, by name, without what file managers leave there.
fn entries(folder: &Path) -> Result<BTreeMap<String, PathBuf>> {
    let mut entries = BTreeMap::new();
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        entries.insert(name, entry.path());
    }
    entries.retain(|name, _| !name.starts_with('.'));
    Ok(entries)
}

/// A batch ends the name of a session's file with twelve hex digits.
fn is_of_a_session(file: &str) -> bool {
    let digest = file.trim_end_matches(".parquet").rsplit('-').next();
    digest.is_some_and(|digest| digest.len() == 12 && u64::from_str_radix(digest, 16).is_ok())
}

fn scan(paths: &[PathBuf]) -> Result<LazyFrame> {
    let paths = paths.iter().map(|path| PlRefPath::try_from_path(path));
    // Folder names with `[`, `*` or `=` in them are just names.
    let mut options = ScanArgsParquet {
        glob: false,
        ..Default::default()
    };
    options.hive_options.enabled = Some(false);
    Ok(LazyFrame::scan_parquet_files(
        paths.collect::<PolarsResult<_>>()?,
        options,
    )?)
}
