//! The files of an answer, which appear only when all are written.

use super::answer::Answer;
use crate::{measure::files::METADATA_KEY, text::listed};
use meower_formats::{OutputFile, OutputFolders, TableFile, TableFormat};
use meower_model::{Error, Notice, Problem, Result, notice};
use serde_json::Value;
use std::path::{Path, PathBuf};

const PAGE: &str = "index.html";
const METHODS: &str = "methods.txt";

pub(super) struct Folder {
    path: PathBuf,
    /// A file of the results. What is written is as private as that is.
    source: PathBuf,
    force: bool,
    _made: OutputFolders,
}

impl Folder {
    /// Refuses at once what would be refused after all the work.
    pub(super) fn new(results: &Path, path: &Path, force: bool) -> Result<Self> {
        if path.is_file() {
            return Err(Problem::Protected("a file").at(path));
        } else if crate::batch::is_result(&path.join(PAGE)) {
            return Err(Problem::Protected("a batch's results").at(path));
        }
        let folder = Self {
            path: path.into(),
            source: results.join("sessions.parquet"),
            force,
            _made: OutputFolders::create(path)?,
        };
        folder.create(PAGE)?;
        Ok(folder)
    }

    fn create(&self, name: &str) -> Result<OutputFile> {
        OutputFile::made_from(&self.source, &self.path.join(name), self.force, &[])
    }

    /// Names the figures that lie in it and are not among `figures`.
    fn strays(&self, figures: &[(String, String)]) -> Result<Option<Notice>> {
        let entries = self.path.read_dir().map_err(Error::io(&self.path))?;
        let mut names =
            Vec::from_iter(entries.filter_map(|own| own.ok()?.file_name().into_string().ok()));
        names.retain(|name| name.ends_with(".svg") && figures.iter().all(|own| own.0 != *name));
        names.sort();
        let text = "the folder also holds figures that do not belong to this answer";
        Ok((!names.is_empty()).then(|| notice!("other_figures", "{text}: {}", listed(names))))
    }

    /// `origin` is what each table says of itself.
    pub(super) fn write(
        self,
        answer: &mut Answer,
        page: String,
        figures: Vec<(String, String)>,
        origin: &Value,
    ) -> Result<()> {
        answer.notices.extend(self.strays(&figures)?);
        let texts = [
            (METHODS.into(), format!("{}\n", answer.methods)),
            (PAGE.into(), page),
        ];
        let mut files = Vec::new();
        for (name, text) in figures.into_iter().chain(texts) {
            let mut file = self.create(&name)?;
            file.append(text.as_bytes())?;
            files.push(file);
        }
        let mut tables = Vec::new();
        for (name, rows) in answer.tables()? {
            let file = self.create(&format!("{name}.parquet"))?;
            answer.outputs.push(file.path().into());
            tables.push(TableFile::new(file, TableFormat::Parquet, &rows)?);
        }
        for table in tables {
            table.finish(METADATA_KEY, origin.to_string())?;
        }
        for file in files {
            answer.outputs.push(file.path().into());
            file.commit()?;
        }
        Ok(())
    }
}
