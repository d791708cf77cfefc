//! The recordings in a tree.

use super::{Batch, Names, OtherFiles, SameRecording, copies, results, source::Source};
use crate::text::listed;
use itertools::Itertools;
use meower_formats::packing;
use meower_model::{Error, Notice, Problem, Result, notice};
use std::{
    collections::HashMap,
    ffi::OsStr,
    path::{Path, PathBuf},
    str::Utf8Chunk,
};
use walkdir::{DirEntry, WalkDir};

/// A file with one of these is meant as a recording, so it fails loudly if it is none.
const RECORDING_EXTENSIONS: [&str; 8] = [
    "set",
    "mcap",
    packing::PACKED,
    "edf",
    "bdf",
    "xdf",
    "pcap",
    "pcapng",
];

#[derive(Default)]
pub(super) struct Found {
    /// By name.
    pub sources: Vec<Source>,
    /// Those that are skipped.
    pub files: OtherFiles,
    /// Files and folders that are there but cannot be read now.
    pub unreachable: Vec<String>,
    /// What spares the next run the search for copies.
    pub known_copies: copies::Known,
    /// They name the recordings that are skipped for their names.
    pub warnings: Vec<Notice>,
}

/// The same on every system, and different for paths that are not Unicode too.
fn name_within(folder: &Path, path: &Path) -> String {
    let component = |part: &OsStr| {
        let chunks = part.as_encoded_bytes().utf8_chunks();
        let escaped =
            |chunk: Utf8Chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
        chunks.map(escaped).join("")
    };
    let within = path.strip_prefix(folder).unwrap_or(path);
    within.iter().map(component).join("/")
}

fn has_extension(path: &Path, extensions: &[impl AsRef<str>]) -> bool {
    let own = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|wanted| own.eq_ignore_ascii_case(wanted.as_ref().trim_start_matches('.')))
}

/// For each source that links lead to more than once, the one that counts: the way without a link,
/// or else the first. `real` is the tree's own real path.
fn through_links(sources: &[Source], folder: &Path, real: &Path) -> Vec<usize> {
    let target = |source: &Source| source.path.canonicalize().unwrap_or(source.path.clone());
    let targets: Vec<PathBuf> = sources.iter().map(target).collect();
    let mut counted = HashMap::new();
    for (at, target) in targets.iter().enumerate() {
        let chosen = counted.entry(target).or_insert(at);
        if target.strip_prefix(real).ok() == sources[at].path.strip_prefix(folder).ok() {
            *chosen = at;
        }
    }
    targets.iter().map(|target| counted[target]).collect()
}

impl Found {
    /// A recording of several files counts once, by its header.
    fn drop_companions(&mut self, folder: &Path) {
        let files = self.sources.iter().flat_map(|source| &source.companions);
        let names = files.map(|file| name_within(folder, file));
        let names: std::collections::HashSet<_> = names.collect();
        self.sources.retain(|source| !names.contains(&source.file));
        self.files.skipped.retain(|file| !names.contains(file));
    }

    /// Keeps the sources that stand for themselves. `originals` has the one that stands for each.
    fn drop_copies(&mut self, originals: &[usize]) {
        for (source, &original) in self.sources.iter().zip(originals) {
            let same_as = &self.sources[original].file;
            if *same_as != source.file {
                self.files.skipped.push(source.file.clone());
                self.files.copies.push(SameRecording {
                    file: source.file.clone(),
                    same_as: same_as.clone(),
                });
            }
        }
        let sources = std::mem::take(&mut self.sources).into_iter().enumerate();
        let counted = sources.filter(|(at, _)| originals[*at] == *at);
        self.sources = counted.map(|(_, source)| source).collect();
    }

    /// Skips the recordings that do not fit the pattern. It is an error if none fits.
    fn drop_misfits(&mut self, names: &Names, folder: &Path) -> Result<()> {
        let misfit = |source: &Source| names.fit(&source.file).err().filter(|_| source.is_readable);
        let with_file = |source: &Source| Some((misfit(source)?, source.file.clone()));
        let misfits = self.sources.iter().filter_map(with_file).into_group_map();
        self.sources.retain(|source| misfit(source).is_none());
        for (why, files) in misfits.into_iter().sorted() {
            let text = format!("{why} the pattern {names}: {}", listed(&files));
            if !self.sources.iter().any(|source| source.is_readable) {
                return Err(
                    Problem::other(format!("no session is left, as each {text}")).at(folder),
                );
            }
            let notice = notice!("name_does_not_fit", "a recording is skipped if it {text}");
            self.warnings.push(notice);
            self.files.skipped.extend(files);
        }
        Ok(())
    }

    fn add(&mut self, batch: &Batch, path: PathBuf) {
        let mut name = name_within(&batch.folder, &path);
        // A packed capture takes its original's place and keeps its results, once that is gone.
        let original = packing::unpacked_name(&path);
        let is_packed = original != path && path.is_file();
        if is_packed && packing::seem_the_same(&original, &path) {
            return;
        } else if is_packed && original.symlink_metadata().is_err() {
            name = name_within(&batch.folder, &original);
        }
        let meant = has_extension(&path, &RECORDING_EXTENSIONS);
        let wanted = batch.extensions.is_empty()
            || has_extension(&path, &batch.extensions)
            || meower_formats::companions(&path)
                .iter()
                .any(|file| has_extension(file, &batch.extensions))
            || has_extension(&original, &batch.extensions);
        // What cannot be read may be or hold a recording, so it becomes a session and fails as one.
        let is_session = match path.metadata() {
            Ok(metadata) if metadata.is_dir() => true,
            Ok(metadata) if metadata.is_file() => {
                let is_recording = |known: Option<bool>| known.unwrap_or(meant);
                wanted && meower_formats::recognise(&path).map_or(true, is_recording)
            }
            Ok(_) => false,
            Err(_) => {
                self.unreachable.push(name.clone());
                wanted && meant
            }
        };
        if is_session {
            let source = Source::new(path, name, &batch.recipe);
            if !source.is_readable {
                self.unreachable.push(source.file.clone());
            }
            self.sources.push(source);
        } else if !meower_formats::is_edits_path(&path) && !batch.is_key(&path) {
            self.files.skipped.push(name);
        }
    }
}

/// Walks the tree, past hidden files and the results of any batch, and finds each recording once.
pub(super) fn discover(batch: &Batch) -> Result<Found> {
    let folder = &batch.folder;
    if !folder.metadata().map_err(Error::io(folder))?.is_dir() {
        return Err(Problem::NotAFolder.at(folder));
    }
    // A run moves results whose source is not in the tree, which here would be the inputs.
    let root = batch.results.canonicalize().ok();
    let real = folder.canonicalize().map_err(Error::io(folder))?;
    let is_own_result = |path: &Path| path.parent() == root.as_deref() && results::is_result(path);
    if real.ancestors().any(is_own_result) {
        return Err(Problem::InsideResults.at(folder));
    }
    let visible = |entry: &DirEntry| {
        entry.depth() == 0
            || !(entry.file_name().as_encoded_bytes().starts_with(b".")
                || results::is_result(entry.path()))
    };
    let mut found = Found::default();
    let walk = WalkDir::new(folder).follow_links(true);
    for entry in walk.into_iter().filter_entry(visible) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => found.add(batch, entry.into_path()),
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => match error.path().filter(|_| error.depth() > 0) {
                Some(path) => found.add(batch, path.to_owned()),
                None => return Err(Error::io(folder)(error.into())),
            },
        }
    }
    found.drop_companions(folder);
    if found.sources.is_empty() {
        return Err(Problem::NoRecordings(found.files.skipped.len()).at(folder));
    }
    found.sources.sort_by(|a, b| a.file.cmp(&b.file));
    if let Some(names) = &batch.names {
        found.drop_misfits(names, folder)?;
    }
    found.drop_copies(&through_links(&found.sources, folder, &real));
    let known = copies::Known::of(&found.sources, &batch.results);
    found.drop_copies(&known.originals);
    found.known_copies = known;
    found.files.skipped.sort();
    found.files.copies.sort_by(|a, b| a.file.cmp(&b.file));
    Ok(found)
}
