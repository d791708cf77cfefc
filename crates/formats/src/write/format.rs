//! What an output format has to say for itself.

use super::{
    edf::{EdfOptions, EdfReport, events::Annotation},
    output::OutputFile,
    table::samples::Units,
};
use meower_model::{Notice, Progress, Recording, Result};
use std::path::{Path, PathBuf};

/// How a format holds samples, which decides what it is given and which settings it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A row for each frame that was received of the main stream.
    Table,
    /// Every sample of the main stream, with gaps filled in and marked.
    Matrix,
    /// Every stream, in records of whole numbers.
    Records,
    /// Every stream as it is.
    Streams,
}

/// What a user can choose of any format.
#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    /// For those that have a header.
    pub edf: EdfOptions,
    /// For tables.
    pub units: Units,
}

/// What a writer tells of its work.
#[derive(Debug, Default)]
pub struct Written {
    /// What became of each channel, where the format may not keep every count.
    pub report: Option<EdfReport>,
    /// The markers and marks, where they are in a header or beside one.
    pub annotations: Vec<Annotation>,
    /// What the user should know, besides what the report says.
    pub warnings: Vec<Notice>,
}

/// Fills one output for each of a format's extensions, in their order.
pub type Writer = fn(&Recording, &WriteOptions, &mut [OutputFile], &Progress) -> Result<Written>;

/// A kind of file that samples can be written as.
#[derive(Debug)]
pub struct OutputFormat {
    /// What people call it.
    pub title: &'static str,
    /// What sets it apart, to follow "Write" and its title.
    pub remark: &'static str,
    /// That of the file which is named, and then those of the files beside it.
    pub extensions: &'static [&'static str],
    /// How it holds samples.
    pub shape: Shape,
    /// Its writer.
    pub write: Writer,
}

impl OutputFormat {
    /// The files of an output that is named `path`, which comes first.
    pub fn files(&self, path: &Path) -> Vec<PathBuf> {
        let others = self.extensions[1..]
            .iter()
            .map(|other| path.with_extension(other));
        [path.into()].into_iter().chain(others).collect()
    }
}

impl Written {
    pub(super) fn with_warnings(warnings: Vec<Notice>) -> Self {
        Self {
            warnings,
            ..Self::default()
        }
    }
}
