//! A file that a batch takes for a recording, and what it costs a read to learn of it.

use super::key::key_of;
use crate::{Settings, input::anonymity::Disguise};
use meower_formats::{first_day, packing};
use meower_model::{OpenOptions, Recording};
use std::{
    fs::Metadata,
    ops::Range,
    path::PathBuf,
    sync::OnceLock,
    time::{SystemTime, UNIX_EPOCH},
};

/// A file to be processed.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    /// If that is a header, the recording's other files.
    pub companions: Vec<PathBuf>,
    /// Its path within the tree.
    pub file: String,
    /// What the results call it: `file`, or else a pseudonym.
    pub name: String,
    pub bytes: u64,
    pub modified: Option<SystemTime>,
    /// Changes whenever the file may have changed.
    pub stamp: String,
    pub is_readable: bool,
    pub edits_hash: Option<String>,
    /// The recipe, with this session's own place in a BIDS dataset.
    pub settings: Settings,
    pub disguise: Disguise,
    pub hash: OnceLock<Option<String>>,
    outline: OnceLock<Option<Outline>>,
}

/// What planning needs of a recording's description.
#[derive(Clone, Debug)]
pub(super) struct Outline {
    pub subject: Option<String>,
    pub parts: u32,
    pub seconds: f64,
    pub channels: usize,
    /// Nanoseconds since 1970.
    pub span: Option<Range<i64>>,
    /// The local day of its start, counted from 1970.
    pub day: Option<i64>,
    pub is_processed: bool,
    /// The [`hash_start`] of the file that it says it was converted from.
    pub made_from: Option<String>,
}

/// As much of a hash as every export states of its source.
pub(super) fn hash_start(hash: &str) -> &str {
    hash.get(.."sha256:".len() + 16).unwrap_or(hash)
}

fn stamp(metadata: &Metadata) -> String {
    // Unlike the time of modification, this one cannot be set back by a copy that keeps times.
    #[cfg(unix)]
    let changed = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let changed = (0, 0);
    let modified = metadata.modified().unwrap_or(UNIX_EPOCH);
    let modified = modified.duration_since(UNIX_EPOCH).unwrap_or_default();
    format!("{} {}.{}", modified.as_nanos(), changed.0, changed.1)
}

impl Source {
    pub(super) fn new(path: PathBuf, file: String, recipe: &Settings) -> Self {
        let metadata = path.metadata().ok();
        let is_readable = path.is_file() && std::fs::File::open(&path).is_ok();
        let mut source = Self {
            name: file.clone(),
            file,
            bytes: metadata.as_ref().map_or(0, Metadata::len),
            modified: metadata.as_ref().and_then(|known| known.modified().ok()),
            stamp: metadata.as_ref().map(stamp).unwrap_or_default(),
            is_readable,
            edits_hash: meower_formats::amendments_hash(&path, &recipe.open),
            settings: recipe.clone(),
            disguise: Disguise::default(),
            hash: OnceLock::new(),
            outline: OnceLock::new(),
            companions: meower_formats::companions(&path),
            path,
        };
        for metadata in source.companions.iter().flat_map(|file| file.metadata()) {
            source.bytes += metadata.len();
            source.modified = source.modified.max(metadata.modified().ok());
            source.stamp += &format!(", {}", stamp(&metadata));
        }
        if is_readable && source.is_packed() {
            source.bytes = packing::original_length(&source.path).unwrap_or(source.bytes);
        }
        source
    }

    /// What the names of its results begin with.
    pub(super) fn key(&self) -> String {
        key_of(&self.name)
    }

    pub(super) fn is_packed(&self) -> bool {
        packing::unpacked_name(&self.path) != self.path
    }

    pub(super) fn hash(&self) -> Option<&str> {
        let read = || meower_formats::recording_hash(&self.path).ok();
        self.hash.get_or_init(read).as_deref()
    }

    /// Its parts, without those of the recipe's settings that another kind of file might not fit.
    pub(super) fn parts(&self) -> Vec<Recording> {
        let recipe = &self.settings.open;
        let mut options = OpenOptions::default();
        options.rate = recipe.rate;
        options.board = recipe.board;
        options.stream.clone_from(&recipe.stream);
        options.zone.clone_from(&recipe.zone);
        options.no_edits = recipe.no_edits;
        meower_formats::open(&self.path, &options).unwrap_or_default()
    }

    /// `None` if it does not open.
    pub(super) fn outline(&self) -> Option<&Outline> {
        let read = || {
            let parts = self.parts();
            let first = parts.first()?.description();
            let last = parts.last()?.description();
            let clocks = first.clock.as_ref().zip(last.clock.as_ref());
            let made_from = first.made_from.as_deref();
            Some(Outline {
                subject: first.subject.clone(),
                parts: parts.len() as u32,
                seconds: parts.iter().map(|part| part.description().seconds()).sum(),
                channels: first.channels.len(),
                span: clocks.map(|(opening, closing)| {
                    opening.nanos_at(first.samples.start)..closing.nanos_at(last.samples.end)
                }),
                day: first_day(first),
                is_processed: !first.processing.is_empty(),
                made_from: made_from.map(|hash| hash_start(hash).into()),
            })
        };
        self.outline.get_or_init(read).as_ref()
    }
}
