//! Where outputs go, and which files they must leave alone.

use crate::Product;
use antidote::Mutex;
use meower_formats::{OutputFile, OutputFolders, companions, header_of};
use meower_model::{Description, Problem, Result};
use std::{
    collections::{BTreeMap, HashSet},
    path::{Path, PathBuf, is_separator},
    sync::{Arc, OnceLock},
};

/// For each subject that some recordings state, the day of the earliest.
pub(crate) type FirstDays = BTreeMap<Option<String>, i64>;

/// Where outputs go. A path converts into one that names a new file, or a BIDS dataset's root.
///
/// An output appears whole or not at all, and never replaces an input or a capture.
#[derive(Clone, Debug, Default)]
pub struct Destination {
    pub(crate) path: Option<PathBuf>,
    /// Set if `path` is a folder.
    folders: Option<Arc<OutputFolders>>,
    pub(crate) force: bool,
    /// Each recording once, by its header.
    pub(crate) inputs: Vec<PathBuf>,
    /// Those, and their other files.
    protected: Vec<PathBuf>,
    /// What anonymizing has found out about all the inputs.
    pub(crate) first_days: Arc<OnceLock<FirstDays>>,
    /// None of these may be replaced by a later input's output.
    pub(super) written: Arc<Mutex<Vec<PathBuf>>>,
}

/// The recordings that some files make up. One of several files is there once, by its header,
/// whichever of them are named.
pub fn recordings_among(files: &[PathBuf]) -> Vec<PathBuf> {
    let headers = Vec::from_iter(files.iter().map(|file| header_of(file)));
    let sets = files
        .iter()
        .zip(&headers)
        .filter(|(file, header)| file != header)
        .map(|(_, header)| header);
    let sets: HashSet<_> = sets.collect();
    let mut seen = HashSet::new();
    let is_new = |header: &&PathBuf| !sets.contains(header) || seen.insert(header.to_path_buf());
    headers.iter().filter(is_new).cloned().collect()
}

impl<P: AsRef<Path>> From<P> for Destination {
    fn from(path: P) -> Self {
        Self {
            path: Some(path.as_ref().into()),
            ..Self::default()
        }
    }
}

impl Destination {
    /// For one product of some inputs. `path` names a file or a folder, and `-` is standard output.
    /// Without it, each output goes beside its input. With `force`, other files are replaced.
    pub fn new(
        product: Product,
        inputs: &[PathBuf],
        path: Option<&Path>,
        force: bool,
    ) -> Result<Self> {
        let inputs = &recordings_among(inputs)[..];
        let others = inputs.iter().flat_map(|input| companions(input));
        let mut destination = Self {
            protected: inputs.iter().cloned().chain(others).collect(),
            path: path.map(Into::into),
            force,
            inputs: inputs.into(),
            ..Self::default()
        };
        let Some(path) = path else {
            return Ok(destination);
        };
        let is_folder =
            inputs.len() > 1 || path.is_dir() || path.to_string_lossy().ends_with(is_separator);
        let is_named_as_file = path
            .extension()
            .is_some_and(|extension| extension == product.extension() || extension == "csv");
        if destination.is_standard_output() {
            if product != Product::Csv || inputs.len() > 1 {
                return Err(Problem::NotForStandardOutput.at(path));
            }
        } else if is_folder && product != Product::Bids {
            if is_named_as_file && !path.is_dir() {
                return Err(Problem::OutputMustBeFolder.at(path));
            }
            destination.folders = Some(OutputFolders::create(path)?.into());
        }
        Ok(destination)
    }

    /// The file that it gives to a product of an input.
    pub fn path_for(&self, input: &Path, product: Product) -> PathBuf {
        let name = match (&self.path, &self.folders) {
            (Some(file), None) => return file.clone(),
            (Some(folder), Some(_)) => folder.join(input.file_name().unwrap_or_default()),
            (None, _) => input.into(),
        };
        match name.with_extension(product.ending()) {
            name if name == input => name.with_extension(format!("converted.{}", product.ending())),
            name => name,
        }
    }

    pub(crate) fn is_standard_output(&self) -> bool {
        self.path.as_deref() == Some(Path::new("-"))
    }

    pub(crate) fn note_written(&self, path: &Path) {
        self.written.lock().push(path.into());
    }

    pub(crate) fn create(&self, path: &Path, input: &Description) -> Result<OutputFile> {
        if self.written.lock().iter().any(|written| written == path) {
            return Err(Problem::JustWritten.at(path));
        }
        OutputFile::of(input, path, self.force, &self.protected)
    }
}
