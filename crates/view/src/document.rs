//! The open recording, kept in step with its file and its edits.

use meower::{
    Input, Problem, Recording, Result, Settings,
    edits::{Edit, Edited},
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

pub(crate) struct Document {
    pub path: PathBuf,
    pub settings: Settings,
    input: Input,
    pub parts: Vec<Recording>,
    /// Counts the changes of `parts`.
    pub revision: u64,
    /// The file as it was when it was opened.
    pub file_stamp: Stamp,
    edits_stamp: Stamp,
    pub undo: Vec<Edited>,
    pub redo: Vec<Edited>,
}

impl Document {
    pub(crate) fn open(path: &Path, settings: &Settings) -> Result<Self> {
        let (file_stamp, edits_stamp) = (stamp(path), stamp(&meower_formats::edits_path(path)));
        let input = meower::open(path, settings)?;
        Ok(Self {
            path: path.into(),
            settings: settings.clone(),
            parts: input.with_recorded(|it| Ok(it.to_vec()))?,
            input,
            revision: 1,
            file_stamp,
            edits_stamp,
            undo: Vec::new(),
            redo: Vec::new(),
        })
    }

    /// Goes on with the same file, opened anew.
    pub(crate) fn replace(&mut self, mut newer: Self) {
        newer.revision = self.revision + 1;
        newer.undo = std::mem::take(&mut self.undo);
        newer.redo = std::mem::take(&mut self.redo);
        *self = newer;
    }

    pub(crate) fn part(&self, part: usize) -> Result<Recording> {
        let found = part
            .checked_sub(1)
            .and_then(|at| self.parts.get(at))
            .cloned();
        found.ok_or_else(|| {
            Problem::NoSuchPart {
                part,
                count: self.parts.len(),
            }
            .at(&self.path)
        })
    }

    /// Takes in a change that a text editor or another program made. Tells whether there was one.
    pub(crate) fn follow_edits(&mut self) -> Result<bool> {
        let has_changed = stamp(&meower_formats::edits_path(&self.path)) != self.edits_stamp;
        if has_changed {
            self.reread_edits()?;
        }
        Ok(has_changed)
    }

    fn reread_edits(&mut self) -> Result<()> {
        self.edits_stamp = stamp(&meower_formats::edits_path(&self.path));
        self.input.reread_edits()?;
        self.parts = self.input.with_recorded(|it| Ok(it.to_vec()))?;
        self.revision += 1;
        Ok(())
    }

    pub(crate) fn edit(&mut self, edits: &[Edit]) -> Result<()> {
        if self.settings.open.no_edits {
            return Err(
                Problem::other("it was opened without its edits, so it takes none").at(&self.path),
            );
        }
        self.undo.push(self.input.edit(edits)?);
        self.redo.clear();
        self.reread_edits()
    }

    /// Undoes the last change, or redoes the last that was undone.
    pub(crate) fn step(&mut self, is_back: bool) -> Result<()> {
        let (from, to) = if is_back {
            (&mut self.undo, &mut self.redo)
        } else {
            (&mut self.redo, &mut self.undo)
        };
        if let Some(last) = from.last() {
            to.push(last.undo()?);
            from.pop();
        }
        self.reread_edits()
    }
}
