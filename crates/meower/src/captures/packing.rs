//! Captures into packed files and back, one by one or in whole trees.

use meower_formats::{
    OutputFolders,
    packing::{self, PACKED, Packing},
};
use meower_model::{Damage, Problem, Progress, Result};
use std::path::{Path, PathBuf, is_separator};

/// A file to pack or to unpack, and where the result goes.
#[derive(Clone, Debug)]
pub struct Transfer {
    /// The file to read.
    pub input: PathBuf,
    /// The file to write.
    pub output: PathBuf,
    makes_folders: bool,
}

impl Transfer {
    /// One for each file, and for each capture in a folder that is `packed` or not. `output` names a
    /// file, or a folder in which a tree keeps its shape. Without it, each goes beside its input.
    pub fn all(inputs: &[PathBuf], output: Option<&Path>, packed: bool) -> Result<Vec<Self>> {
        let are_several = inputs.len() > 1 || inputs.iter().any(|input| input.is_dir());
        let folder = output.filter(|path| {
            are_several || path.is_dir() || path.to_string_lossy().ends_with(is_separator)
        });
        let mut transfers = Vec::new();
        for input in inputs {
            let (root, files) = if input.is_dir() {
                (input.clone(), packing::captures_in(input, packed)?)
            } else {
                (input.with_file_name(""), vec![input.clone()])
            };
            if files.is_empty() {
                let kind = if packed { "packed" } else { "unpacked" };
                return Err(Problem::other(format!("no {kind} capture is in it")).at(input));
            }
            for file in files {
                let beside = file.with_extension(if packed { "mcap" } else { PACKED });
                let output = match folder {
                    Some(folder) => folder.join(beside.strip_prefix(&root).unwrap_or(&beside)),
                    None => output.map_or(beside, Path::to_owned),
                };
                transfers.push(Self {
                    input: file,
                    output,
                    makes_folders: folder.is_some(),
                });
            }
        }
        Ok(transfers)
    }

    /// Packs the capture, and reads the result back. With `removes`, the original then goes.
    pub fn pack(&self, force: bool, removes: bool, progress: &Progress) -> Result<Packing> {
        let _folders = self.folders()?;
        packing::pack(&self.input, &self.output, force, removes, progress)
    }

    /// Writes the original. The bytes of damaged blocks become zeros, and are named.
    pub fn unpack(&self, force: bool, progress: &Progress) -> Result<Vec<Damage>> {
        let _folders = self.folders()?;
        packing::unpack(&self.input, &self.output, force, progress)
    }

    fn folders(&self) -> Result<Option<OutputFolders>> {
        let folder = self.output.parent().filter(|_| self.makes_folders);
        folder.map(OutputFolders::create).transpose()
    }
}
