//! A file that is open with its settings, and all that can be done with it.

pub(crate) mod anonymity;
pub(crate) mod corrections;
pub(crate) mod overview;
mod parts;
pub(crate) mod streams;

pub(crate) use anonymity::Chosen;

use crate::{Settings, input::anonymity::Disguise};
use meower_formats::{Edit, Edited, Event};
use meower_model::{Block, Error, Notice, Problem, Progress, Recording, Result, split};
use parts::Parts;
use sha2::{Digest, Sha256};
use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};
use streams::streams_of;

/// Opens a recording of any supported kind, which is recognised by its content.
pub fn open(path: impl AsRef<Path>, settings: &Settings) -> Result<Input> {
    let channels = &settings.processing.channels;
    let parts = Parts::open(path.as_ref(), settings.open.clone(), channels)?;
    Ok(Input::new(parts, settings))
}

fn hash_of_counts(parts: &[Recording]) -> Result<String> {
    let mut hasher = Sha256::new();
    let mut block = Block::default();
    for stream in parts.iter().flat_map(Recording::streams) {
        for samples in split(stream.description().samples.clone(), 4096) {
            stream.read(samples, &mut block)?;
            let counts = block.counts().iter().flat_map(|count| count.to_le_bytes());
            hasher.update(Vec::from_iter(counts));
        }
    }
    Ok(format!("{:x}", hasher.finalize()))
}

/// A recording's file and its settings. Samples are read and processed only as they are needed.
///
/// A file has several parts if the board's settings change midway. Most have one. A part has
/// [other streams](Recording::other_streams) if the file has signals at several rates.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) settings: Settings,
    parts: Parts,
    pub(crate) progress: Progress,
    pub(crate) session: Option<Session>,
    anonymous_name: Arc<OnceLock<String>>,
    /// Whether a program made its parts, so that whatever lies at their path is something else.
    is_made: bool,
}

/// A recording's place in a batch.
#[derive(Clone, Debug)]
pub(crate) struct Session {
    pub name: String,
    pub hash: String,
    pub disguise: Disguise,
}

impl Input {
    fn new(parts: Parts, settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            parts,
            progress: Progress::default(),
            session: None,
            anonymous_name: Arc::default(),
            is_made: false,
        }
    }

    /// An input of parts that a program has made. Outputs are named after their path, at which
    /// there need be no file. The hash that outputs state is then that of the counts.
    pub fn from_recordings(mut parts: Vec<Recording>, settings: &Settings) -> Result<Self> {
        let Some(first) = parts.first().map(Recording::description) else {
            return Err(Problem::NoSamples(Vec::new()).at("the recording"));
        };
        if first.sha256.is_none() && !first.path.exists() {
            let hash = hash_of_counts(&parts)?;
            for description in parts.iter_mut().flat_map(Recording::descriptions_mut) {
                description.sha256 = Some(hash.clone());
            }
        }
        let mut options = settings.open.clone();
        options.no_edits = true;
        let mut input = Self::new(Parts::new(parts, options)?, settings);
        input.is_made = true;
        Ok(input)
    }

    /// Lets another thread watch how far its work has come.
    pub fn watched_by(mut self, progress: &Progress) -> Self {
        self.progress = progress.clone();
        self
    }

    /// The same file with other settings. It is read again only if they change how it opens.
    #[doc(hidden)]
    pub fn with_settings(&self, settings: &Settings) -> Result<Self> {
        let has_same_channels = settings.processing.channels == self.settings.processing.channels;
        if has_same_channels && settings.open == self.settings.open {
            let mut input = Self::new(self.parts.clone(), settings);
            input.is_made = self.is_made;
            Ok(input.watched_by(&self.progress))
        } else if !self.is_made && self.path().exists() {
            open(self.path(), settings)
        } else {
            Self::from_recordings(self.parts.now().unedited.clone(), settings)
        }
    }

    /// Runs `job` on the parts as they were recorded, before any choice or processing.
    ///
    /// A long capture opens by its index. If the job then meets damage, it runs once more on what
    /// is sound, so it must leave nothing behind when it fails.
    pub fn with_recorded<T>(&self, mut job: impl FnMut(&[Recording]) -> Result<T>) -> Result<T> {
        match job(self.recorded()) {
            Err(error) if self.recovers_from(&error)? => job(self.recorded()),
            result => result,
        }
    }

    /// Whether work that failed with this error is worth doing again, on parts that are taken anew.
    /// If the error shows damage that a capture's index hid, every byte is checked first.
    pub fn recovers_from(&self, error: &Error) -> Result<bool> {
        self.parts.recover_from(error)
    }

    /// Adds to the recording's edits file, and applies that anew. The recording itself never changes.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<Edited> {
        let edited = meower_formats::edit(&self.parts.now().unedited, &self.parts.options, edits)?;
        self.reread_edits().map(|()| edited)
    }

    /// Takes in any change of the edits file, without reading the recording again.
    pub fn reread_edits(&mut self) -> Result<()> {
        let unedited = self.parts.now().unedited.clone();
        self.parts = Parts::new(unedited, self.parts.options.clone())?;
        Ok(())
    }

    /// The events in a file that fall within this recording, and what the user should know of them.
    pub fn events_in(&self, path: impl AsRef<Path>) -> Result<(Vec<Event>, Vec<Notice>)> {
        meower_formats::read_events(path.as_ref(), self.recorded(), &self.parts.options)
    }

    /// The parts as they were recorded and edited, before any choice or processing. To read their
    /// samples, use [`Self::with_recorded`].
    pub fn recorded(&self) -> &[Recording] {
        &self.parts.now().edited
    }

    /// One of [`Self::recorded`], counted from 1.
    pub fn recorded_part(&self, part: usize) -> Result<&Recording> {
        let count = self.recorded().len();
        let found = part.checked_sub(1).and_then(|at| self.recorded().get(at));
        found.ok_or_else(|| Problem::NoSuchPart { part, count }.at(self.path()))
    }

    /// The processed parts, for reading samples. Of a capture, every byte is checked first.
    pub fn parts(&self) -> Result<Vec<Recording>> {
        let chosen = self.chosen(&self.checked()?)?;
        let process =
            |part: &Recording| streams::processed(streams_of(part, &chosen.settings.processing)?);
        let parts = self.excerpts(&chosen, process)?;
        Ok(parts.into_iter().map(|(_, part)| part).collect())
    }

    /// The path that outputs are named after: the file's own, or when anonymizing one beside it
    /// whose name tells nothing.
    pub fn shown_path(&self) -> Result<PathBuf> {
        if !self.settings.export.anonymize {
            return Ok(self.path().into());
        }
        Ok(self.path().with_file_name(self.anonymous_name()?))
    }

    fn anonymous_name(&self) -> Result<String> {
        if let Some(name) = self.anonymous_name.get() {
            return Ok(name.clone());
        }
        let name = meower_formats::anonymous_name(self.recorded()[0].description())?;
        Ok(self.anonymous_name.get_or_init(|| name).clone())
    }

    /// Every part as it was recorded, but anonymized if that is asked for.
    pub(crate) fn as_shown(&self) -> Result<Vec<Recording>> {
        let mut whole = self.clone();
        whole.settings.part = None;
        let parts = whole.chosen(self.recorded())?.parts;
        Ok(parts.into_iter().map(|(_, part)| part).collect())
    }

    pub(crate) fn path(&self) -> &Path {
        &self.recorded()[0].description().path
    }

    /// The parts with all damage known, for results that cannot be taken back.
    pub(crate) fn checked(&self) -> Result<Vec<Recording>> {
        Ok(self.parts.checked()?.edited.clone())
    }

    pub(crate) fn chosen(&self, recorded: &[Recording]) -> Result<Chosen> {
        let disguise = self.session.as_ref().map(|own| own.disguise.clone());
        self.chosen_in(recorded, &disguise.unwrap_or_default())
    }

    /// Every output begins here, so that none can miss anonymizing.
    pub(crate) fn chosen_in(&self, recorded: &[Recording], disguise: &Disguise) -> Result<Chosen> {
        let wanted = self.settings.part.map(usize::from);
        let count = recorded.len();
        if let Some(part) = wanted.filter(|&part| part > count) {
            return Err(Problem::NoSuchPart { part, count }.at(self.path()));
        }
        let mut parts = Vec::from_iter((1..).zip(recorded.iter().cloned()));
        parts.retain(|(number, _)| wanted.is_none_or(|part| part == *number));
        let mut chosen = Chosen {
            parts,
            settings: self.settings.clone(),
            identity: None,
        };
        if self.settings.export.anonymize {
            chosen.anonymize(recorded[0].description(), &self.anonymous_name()?, disguise)?;
        }
        Ok(chosen)
    }

    /// What is wanted of each chosen part, once `process` has had it.
    pub(crate) fn excerpts(
        &self,
        chosen: &Chosen,
        process: impl Fn(&Recording) -> Result<Recording>,
    ) -> Result<Vec<(usize, Recording)>> {
        let count = chosen.parts.len();
        // One recipe has to serve every session, so a batch takes the excerpt of each part that has one.
        let takes_each = self.session.is_some() && count > 1;
        if count > 1 && self.settings.has_excerpt() && !takes_each {
            let problem = Problem::SeveralParts(count, "a start or an end refers to one");
            return Err(problem.at(self.path()));
        }
        let mut parts = Vec::new();
        for (number, part) in &chosen.parts {
            let (start, end) = chosen.settings.excerpt_of(part.description())?;
            match process(part)?.excerpt(start, end) {
                Err(_) if takes_each => {}
                excerpt => parts.push((*number, excerpt?)),
            }
        }
        Ok(parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Product;
    use meower_model::{Channel, Description};

    #[test]
    fn recordings_from_no_file_are_exported_with_their_streams() {
        let stream = |label: &str, rate: u16| {
            let description = Description {
                path: "Ana's array".into(),
                nominal_rate: rate.into(),
                channels: vec![Channel::new(label, 1.0)],
                ..Description::default()
            };
            Recording::in_memory(description, (0..4 * i32::from(rate)).collect())
        };
        let part = stream("Cz", 100).with_streams(vec![stream("SpO2", 1)]);
        let settings = "anonymize = true\nlabels = 'SpO2=Oxygen'".parse().unwrap();
        let input = Input::from_recordings(vec![part], &settings).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.bdf");
        input.export(Product::Bdf, &path).unwrap();
        let table = folder.path().join("out.parquet");
        input.export(Product::Parquet, table).unwrap();

        let parts = open(path, &Settings::default()).unwrap().parts().unwrap();
        assert_eq!(parts[0].channel_names().labels(), ["Cz", "Oxygen"]);
        assert!(Input::from_recordings(Vec::new(), &settings).is_err());
    }
}
