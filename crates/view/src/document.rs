//! The open recording, kept in step with its file and its edits.

use meower::{
    Input, Problem, Recording, Result, Settings,
    edits::{Difference, Edit, Entry, edits_path, stored_edits},
    header_of,
};
use std::{
    path::{Path, PathBuf},
    time::SystemTime,
};

/// Changes whenever a file does.
pub(crate) type Stamp = Option<(u64, SystemTime)>;

pub(crate) fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// What became of the edits since the viewer started.
#[derive(Default)]
pub(crate) struct History {
    /// What the file said when it was last read.
    known: Vec<Entry>,
    /// What another program has taken out of it.
    pub vanished: Vec<Entry>,
    /// The changes of all pages. Each page knows the numbers of its own.
    pub changes: Vec<Difference>,
}

pub(crate) struct Document {
    pub path: PathBuf,
    pub settings: Settings,
    pub input: Input,
    /// Counts the changes of its parts.
    pub revision: u64,
    /// The file as it was when it was opened.
    pub file_stamp: Stamp,
    /// The edits file as it was when it was last read.
    edits_stamp: Stamp,
    /// Why it could not be used then. Meanwhile the edits stay as they were before.
    pub edits_trouble: Option<meower::Error>,
    pub history: History,
}

impl Document {
    pub(crate) fn open(path: &Path, settings: &Settings) -> Result<Self> {
        let path = &header_of(path);
        let file_stamp = stamp(path);
        let edits_stamp = stamp(&edits_path(path));
        let mut document = Self {
            path: path.into(),
            settings: settings.clone(),
            input: meower::open(path, settings)?,
            revision: 1,
            file_stamp,
            edits_stamp,
            edits_trouble: None,
            history: History::default(),
        };
        document.history.known = document.stored()?;
        Ok(document)
    }

    /// Goes on with the same file, opened anew.
    pub(crate) fn replace(&mut self, mut newer: Self) {
        let stored = std::mem::take(&mut newer.history.known);
        let has_missed_edit = newer.edits_stamp != self.edits_stamp;
        newer.history = std::mem::take(&mut self.history);
        newer.revision = self.revision + 1;
        *self = newer;
        // The edits may have changed while it was being opened.
        if has_missed_edit {
            self.reread_edits(&[]);
        } else {
            self.take_in(stored, &[]);
        }
    }

    pub(crate) fn parts(&self) -> &[Recording] {
        self.input.recorded()
    }

    pub(crate) fn part(&self, part: usize) -> Result<Recording> {
        self.input.recorded_part(part).cloned()
    }

    /// Takes in a change that a text editor or another program made.
    pub(crate) fn follow_edits(&mut self) {
        if stamp(&edits_path(&self.path)) != self.edits_stamp {
            self.reread_edits(&[]);
        }
    }

    fn stored(&self) -> Result<Vec<Entry>> {
        if self.settings.open.no_edits {
            return Ok(Vec::new());
        }
        stored_edits(&self.path)
    }

    /// `taken_out` are the entries that the viewer itself has just removed.
    fn reread_edits(&mut self, taken_out: &[Entry]) {
        self.edits_stamp = stamp(&edits_path(&self.path));
        let mut read = || {
            self.input.reread_edits()?;
            self.revision += 1;
            let stored = self.stored()?;
            self.take_in(stored, taken_out);
            Ok(())
        };
        self.edits_trouble = read().err();
    }

    fn take_in(&mut self, stored: Vec<Entry>, taken_out: &[Entry]) {
        let history = &mut self.history;
        let expected = [&history.vanished[..], &history.known].concat();
        history.vanished = Difference::between(&expected, &[&stored, taken_out].concat()).gone;
        history.known = stored;
    }

    /// Saves edits, and gives the change's number unless they changed nothing.
    pub(crate) fn edit(&mut self, edits: &[Edit]) -> Result<Option<usize>> {
        if self.settings.open.no_edits {
            let problem = Problem::other("it was opened without its edits, so it takes none");
            return Err(problem.at(&self.path));
        }
        let difference = self.input.edit(edits)?.difference;
        self.reread_edits(&difference.gone);
        if difference.is_empty() {
            return Ok(None);
        }
        self.history.changes.push(difference);
        Ok(Some(self.history.changes.len() - 1))
    }
}
