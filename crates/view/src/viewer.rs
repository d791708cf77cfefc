//! The answers to the page's questions, and the work that goes on between them.

use crate::{
    change::Change,
    document::{Document, stamp},
    facts, live,
    overview::Overview,
    scene::{Scene, View},
};
use antidote::Mutex;
use meower::{
    Error, Problem, Recording, Result, Settings,
    settings::Spelling,
    streams_of,
    traces::{Spectra, Traces, with_display_filters},
};
use serde::Deserialize;
use serde_json::{Value, json};
use std::{
    path::Path,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

/// Each way of looking has a summary of its own. Two let one go back and forth.
const MOST_SCENES: usize = 2;
const MOST_COLUMNS: u64 = 4096;
/// Of more edits that have vanished, the rest are only counted.
const MOST_NAMED: usize = 20;

/// A `stream` is a place among those that are shown.
#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
pub(crate) enum Question {
    Opening,
    Status,
    Facts { view: View },
    Traces(Columns),
    Overview { part: usize },
    Artefacts { view: View, seconds: [f64; 2] },
    ArtefactShares { view: View },
    Waves { view: View, seconds: [f64; 2] },
    Spectrum(Stretch),
    Change { change: Change },
}

#[derive(Deserialize)]
pub(crate) struct Columns {
    view: View,
    #[serde(default)]
    stream: usize,
    step: u64,
    first: u64,
    count: u64,
}

#[derive(Deserialize)]
pub(crate) struct Stretch {
    view: View,
    stream: usize,
    seconds: [f64; 2],
}

pub(crate) enum Answer {
    Json(Value),
    /// With whether they are final.
    Numbers((Vec<f32>, bool)),
}

/// A recording that is being looked at.
pub struct Viewer {
    document: Mutex<Document>,
    /// The one that was used last comes first.
    scenes: Mutex<Vec<Arc<Scene>>>,
    /// Held while a scene is made, so that it is made once and the status can be told meanwhile.
    making: Mutex<()>,
    /// With its part and its revision.
    overview: Mutex<Option<(usize, u64, Arc<Overview>)>>,
    /// What went wrong when the file was last opened or read in the background.
    trouble: Mutex<Option<Error>>,
    pub(crate) spelling: Spelling,
}

impl Viewer {
    /// Opens a recording, and refuses settings that do not suit it. `spelling` is that of the
    /// command which gave them. `on_waiting` is called if a capture has no samples yet.
    pub fn open(
        path: &Path,
        settings: &Settings,
        spelling: Spelling,
        on_waiting: impl FnOnce(),
    ) -> Result<Self> {
        let document = live::open_once_begun(path, settings, on_waiting)?;
        let part = document.part(settings.part.map_or(1, usize::from))?;
        settings.excerpt_of(Traces::of(&part, &settings.processing)?[0].description())?;
        Ok(Self {
            document: Mutex::new(document),
            scenes: Mutex::default(),
            making: Mutex::default(),
            overview: Mutex::default(),
            trouble: Mutex::default(),
            spelling,
        })
    }

    /// The recording's first part, as it is now.
    pub fn first_part(&self) -> Recording {
        self.document.lock().parts()[0].clone()
    }

    pub(crate) fn answer(&self, question: &Question) -> Result<Answer> {
        match self.try_to_answer(question) {
            Err(error) if self.recovers_from(&error)? => self.try_to_answer(question),
            answer => answer,
        }
    }

    fn try_to_answer(&self, question: &Question) -> Result<Answer> {
        Ok(match question {
            Question::Opening => Answer::Json(self.opening()?),
            Question::Status => Answer::Json(self.status()),
            Question::Facts { view } => {
                let mut facts = facts::of(&*self.scene(view)?, self.spelling);
                facts["parts"] = self.document.lock().parts().len().into();
                facts["overviewStep"] = self.overview(view.part)?.columns.length.into();
                Answer::Json(facts)
            }
            Question::Traces(columns) => Answer::Numbers(self.columns(columns)?),
            Question::Overview { part } => Answer::Numbers(self.overview(*part)?.levels()),
            Question::Artefacts { view, seconds } => {
                Answer::Json(self.scene(view)?.artefacts.between(*seconds)?)
            }
            Question::ArtefactShares { view } => {
                let column_seconds = self.overview(view.part)?.columns.length;
                Answer::Numbers(self.scene(view)?.artefacts.shares(column_seconds))
            }
            Question::Waves { view, seconds } => {
                Answer::Json(self.scene(view)?.waves.between(*seconds)?)
            }
            Question::Spectrum(stretch) => Answer::Json(json!(self.spectra(stretch)?)),
            Question::Change { change } => {
                let number = change.make(&mut self.document.lock())?;
                Answer::Json(json!({"number": number, "status": self.status()}))
            }
        })
    }

    fn lacks(&self, what: &str) -> Error {
        Problem::other(format!("there are no such {what}")).at(&self.document.lock().path)
    }

    fn columns(&self, asked: &Columns) -> Result<(Vec<f32>, bool)> {
        let scene = self.scene(&asked.view)?;
        let end = asked.first.saturating_add(asked.count);
        let is_sound = end.checked_mul(asked.step).is_some()
            && asked.count <= MOST_COLUMNS
            && asked.step.is_power_of_two();
        let outline = scene.outlines.get(asked.stream).filter(|_| is_sound);
        let outline = outline.ok_or_else(|| self.lacks("columns"))?;
        let (pairs, is_final) = outline.columns(asked.step, asked.first..end)?;
        Ok((pairs.into_flattened(), is_final))
    }

    fn spectra(&self, asked: &Stretch) -> Result<Spectra> {
        let part = self.document.lock().part(asked.view.part)?;
        let mut streams = streams_of(&part, &asked.view.recipe.processing)?.into_iter();
        let (stream, processing) = streams
            .nth(asked.stream)
            .ok_or_else(|| self.lacks("channels"))?;
        Spectra::of(stream, &processing, asked.seconds)
    }

    /// What the page shows first.
    fn opening(&self) -> Result<Value> {
        let document = self.document.lock();
        let settings = document.settings.clone();
        let follows = live::is_live(&document) && settings.part.is_none();
        let unasked = if follows { document.parts().len() } else { 1 };
        let part = settings.part.map_or(unasked, usize::from);
        let recording = document.part(part)?;
        drop(document);
        let (start, end) = settings.excerpt_of(recording.description())?;
        let recipe = with_display_filters(settings.processing, &recording)?;
        Ok(json!({
            "view": {"part": part, "recipe": recipe},
            "start": start,
            "end": end,
            "follows": follows && start.is_none() && end.is_none(),
        }))
    }

    fn status(&self) -> Value {
        let scene = self.scenes.lock().first().cloned();
        let done = scene.map_or(0.0, |scene| scene.outlines[0].summary.done());
        let worded = |error: &Error| error.worded(self.spelling);
        let of_file = self.trouble.lock().as_ref().map(worded);
        let document = self.document.lock();
        let vanished = &document.history.vanished;
        let named = vanished.iter().take(MOST_NAMED).map(ToString::to_string);
        json!({
            "revision": document.revision,
            "labels": document.parts()[0].channel_names().labels(),
            "done": done,
            "live": live::is_live(&document),
            "trouble": document.edits_trouble.as_ref().map(worded).or(of_file),
            "vanished": {"count": vanished.len(), "named": Vec::from_iter(named)},
        })
    }

    fn scene(&self, view: &View) -> Result<Arc<Scene>> {
        let _making = self.making.lock();
        let known = self.scenes.lock().clone();
        let document = self.document.lock();
        let revision = document.revision;
        let recorded = document.part(view.part)?;
        let given = document.settings.processing.clone();
        drop(document);
        let is_current = |scene: &&Arc<Scene>| scene.view == *view && scene.revision == revision;
        let scene = match known.iter().find(is_current) {
            Some(scene) => scene.clone(),
            None => Arc::new(Scene::new(view, revision, recorded, given, &known)?),
        };
        let mut scenes = self.scenes.lock();
        scenes.retain(|other| other.view != *view);
        scenes.insert(0, scene.clone());
        scenes.truncate(MOST_SCENES);
        Ok(scene)
    }

    fn overview(&self, part: usize) -> Result<Arc<Overview>> {
        let mut known = self.overview.lock();
        let document = self.document.lock();
        let overview = match known.as_ref().filter(|(own, ..)| *own == part) {
            Some((_, revision, same)) if *revision == document.revision => same.clone(),
            earlier => {
                let earlier = earlier.map(|(.., overview)| &**overview);
                Arc::new(Overview::new(document.part(part)?, earlier))
            }
        };
        *known = Some((part, document.revision, overview.clone()));
        Ok(overview)
    }

    fn forget_samples(&self) {
        self.scenes.lock().clear();
        *self.overview.lock() = None;
    }

    /// Whether an error showed damage, which the parts now leave out. Finding it all takes a while,
    /// and questions are answered meanwhile.
    fn recovers_from(&self, error: &Error) -> Result<bool> {
        let input = self.document.lock().input.clone();
        let has_recovered = input.recovers_from(error)?;
        if has_recovered {
            self.document.lock().revision += 1;
            self.forget_samples();
        }
        Ok(has_recovered)
    }

    /// Does a little of the overview, the summary or the artefacts, and tells whether any was left.
    fn work_a_little(&self) -> Result<bool> {
        let overview = self.overview.lock().clone();
        let scene = self.scenes.lock().first().cloned();
        Ok(
            overview.map_or(Ok(false), |(.., overview)| overview.work())?
                || scene.map_or(Ok(false), |scene| scene.work())?,
        )
    }

    /// Works in the background, for ever.
    pub(crate) fn work(&self) {
        loop {
            match self.work_a_little() {
                Ok(true) => {}
                Ok(false) => thread::sleep(Duration::from_millis(50)),
                Err(error) if self.recovers_from(&error).unwrap_or(false) => {}
                Err(error) => {
                    *self.trouble.lock() = Some(error);
                    thread::sleep(Duration::from_secs(1));
                }
            }
        }
    }

    /// Follows the file and its edits, for ever. Of a capture that grows, only what is new is read.
    /// A file that takes long to open is looked at less often.
    pub(crate) fn watch(&self) {
        loop {
            let began = Instant::now();
            self.follow_file();
            thread::sleep(Duration::from_millis(250).max(3 * began.elapsed()));
        }
    }

    fn follow_file(&self) {
        let mut document = self.document.lock();
        document.follow_edits();
        if stamp(&document.path).is_none_or(|now| Some(now) == document.file_stamp) {
            return;
        }
        let path = document.path.clone();
        let settings = document.settings.clone();
        let was_growing = document.parts()[0].description().unfinished;
        // Questions are answered from the old file meanwhile.
        drop(document);
        let reopened = Document::open(&path, &settings).map(|newer| {
            self.document.lock().replace(newer);
            // Only a capture that grows keeps its earlier samples.
            if !was_growing {
                self.forget_samples();
            }
        });
        *self.trouble.lock() = reopened.err();
    }
}
