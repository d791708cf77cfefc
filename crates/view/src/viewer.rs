//! The answers to the page's questions, and the work that goes on between them.

use crate::{
    artefacts::Artefacts,
    change::Change,
    document::{Document, stamp},
    facts, live,
    spectra::{self, Spectrogram},
    traces::Traces,
};
use meower::{
    Error, Problem, Recording, Result, Settings, description::ChannelType, settings::Processing,
};
use parking_lot::Mutex;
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
/// Without flags that say otherwise, hum of more µV than this is notched out at first.
const VISIBLE_HUM: f64 = 3.0;
/// Of more edits that have vanished, the rest are only counted.
const MOST_NAMED: usize = 20;

/// A way of looking at the recording.
#[derive(Clone, Deserialize, PartialEq)]
pub(crate) struct View {
    part: usize,
    /// Only its processing counts.
    recipe: Settings,
}

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
pub(crate) enum Question {
    Opening,
    Status,
    Facts {
        view: View,
    },
    Traces {
        view: View,
        step: u64,
        first: u64,
        count: u64,
    },
    Overview {
        part: usize,
    },
    Artefacts {
        view: View,
        seconds: [f64; 2],
    },
    ArtefactShares {
        view: View,
    },
    Spectrum {
        view: View,
        seconds: [f64; 2],
    },
    Change {
        change: Change,
    },
}

pub(crate) enum Answer {
    Json(Value),
    /// With whether they are final.
    Numbers(Vec<f32>, bool),
}

struct Scene {
    view: View,
    revision: u64,
    recorded: Recording,
    /// Each channel's label, type and state, where the samples depend on those.
    roles: Vec<(String, ChannelType, bool)>,
    traces: Traces,
    artefacts: Artefacts,
}

fn roles_in(recorded: &Recording, processing: &Processing) -> Vec<(String, ChannelType, bool)> {
    let names_channels = processing.reference.is_some()
        || !processing.montage.is_empty()
        || !processing.channels.is_empty();
    let channels = recorded.description().channels.iter();
    let roles = channels.map(|channel| (channel.label.clone(), channel.kind(), channel.bad));
    roles.filter(|_| names_channels).collect()
}

/// A recording that is being looked at.
pub struct Viewer {
    document: Mutex<Document>,
    /// The one that was used last comes first.
    scenes: Mutex<Vec<Arc<Scene>>>,
    /// Held while a scene is made, so that it is made once and the status can be told meanwhile.
    making: Mutex<()>,
    /// With its part and its revision.
    spectrogram: Mutex<Option<(usize, u64, Arc<Spectrogram>)>>,
    /// What went wrong when the file was last opened or read in the background.
    trouble: Mutex<Option<String>>,
    wording: fn(&Error) -> String,
}

impl Viewer {
    /// Opens a recording, and refuses settings that do not suit it. `wording` puts errors of its
    /// files into words. `on_waiting` is called if a capture has no samples yet.
    pub fn open(
        path: &Path,
        settings: &Settings,
        wording: fn(&Error) -> String,
        on_waiting: impl FnOnce(),
    ) -> Result<Self> {
        let document = live::open_once_begun(path, settings, on_waiting)?;
        let part = document.part(settings.part.map_or(1, usize::from))?;
        settings.excerpt_of(settings.processing.apply(part)?.description())?;
        Ok(Self {
            document: document.into(),
            scenes: Mutex::default(),
            making: Mutex::default(),
            spectrogram: Mutex::default(),
            trouble: Mutex::default(),
            wording,
        })
    }

    /// The recording's parts, as they are now.
    pub fn parts(&self) -> Vec<Recording> {
        self.document.lock().parts.clone()
    }

    pub(crate) fn answer(&self, question: &Question) -> Result<Answer> {
        match self.try_to_answer(question) {
            Err(Error::StaleIndex { .. }) => self
                .reopen(true)
                .and_then(|()| self.try_to_answer(question)),
            answer => answer,
        }
    }

    fn try_to_answer(&self, question: &Question) -> Result<Answer> {
        Ok(match question {
            Question::Opening => Answer::Json(self.opening()?),
            Question::Status => Answer::Json(self.status()),
            Question::Facts { view } => {
                let scene = self.scene(view)?;
                let mut facts = facts::of(
                    scene.recorded.description(),
                    scene.traces.recording.description(),
                );
                facts["revision"] = scene.revision.into();
                facts["parts"] = self.document.lock().parts.len().into();
                facts["overviewStep"] = self.spectrogram(view.part)?.column_seconds.into();
                Answer::Json(facts)
            }
            &Question::Traces {
                ref view,
                step,
                first,
                count,
            } => {
                let traces = &self.scene(view)?.traces;
                let end = first.checked_add(count).filter(|end| {
                    end.checked_mul(step).is_some()
                        && count <= MOST_COLUMNS
                        && step.is_power_of_two()
                });
                let refusal = || {
                    Problem::other("there are no such columns")
                        .at(&traces.recording.description().path)
                };
                let (values, is_final) = traces.columns(step, first..end.ok_or_else(refusal)?)?;
                Answer::Numbers(values, is_final)
            }
            Question::Overview { part } => {
                let (levels, is_final) = self.spectrogram(*part)?.levels();
                Answer::Numbers(levels, is_final)
            }
            Question::Artefacts { view, seconds } => {
                Answer::Json(self.scene(view)?.artefacts.between(*seconds)?)
            }
            Question::ArtefactShares { view } => {
                let column_seconds = self.spectrogram(view.part)?.column_seconds;
                let (shares, is_final) = self.scene(view)?.artefacts.shares(column_seconds);
                Answer::Numbers(shares, is_final)
            }
            Question::Spectrum { view, seconds } => {
                let recording = self.document.lock().part(view.part)?;
                Answer::Json(spectra::of_selection(
                    recording,
                    &view.recipe.processing,
                    *seconds,
                )?)
            }
            Question::Change { change } => {
                let number = change.make(&mut self.document.lock())?;
                Answer::Json(json!({"number": number, "status": self.status()}))
            }
        })
    }

    /// What the page shows first. Amplifiers drift and hum, so that is filtered unless told otherwise.
    fn opening(&self) -> Result<Value> {
        let (settings, is_live, parts) = {
            let document = self.document.lock();
            let is_live = live::is_live(&document);
            (document.settings.clone(), is_live, document.parts.len())
        };
        let follows = is_live && settings.part.is_none();
        let part = settings
            .part
            .map_or(if follows { parts } else { 1 }, usize::from);
        let mut processing = settings.processing.clone();
        let recording = self.document.lock().part(part)?;
        let description = recording.description();
        let is_plain = processing.bandpass.is_none() && processing.notch.is_none();
        if is_plain && processing.filters == Default::default() && description.nominal_rate >= 20.0
        {
            processing.bandpass = "0.5-".parse().ok();
            let hum = meower_dsp::detect_mains(&recording)?
                .map(|it| (it.microvolts, f64::from(it.mains.get())));
            let hum = hum.filter(|it| it.0 > VISIBLE_HUM && it.1 < 0.45 * description.nominal_rate);
            processing.notch = hum.and_then(|it| it.1.to_string().parse().ok());
        }
        let (start, end) = settings.excerpt_of(description)?;
        let follows = follows && start.is_none() && end.is_none();
        Ok(
            json!({"view": {"part": part, "recipe": processing}, "start": start, "end": end, "follows": follows}),
        )
    }

    fn status(&self) -> Value {
        let done = self
            .scenes
            .lock()
            .first()
            .map_or(0.0, |it| it.traces.done());
        let of_file = self.trouble.lock().clone();
        let document = self.document.lock();
        let of_edits = document.edits_trouble.as_ref().map(self.wording);
        let vanished = document.vanished();
        let named = vanished.iter().take(MOST_NAMED).map(ToString::to_string);
        let channels = &document.parts[0].description().channels;
        json!({
            "revision": document.revision,
            "labels": Vec::from_iter(channels.iter().map(|channel| &channel.label)),
            "done": done,
            "live": live::is_live(&document),
            "trouble": of_edits.or(of_file),
            "vanished": {"count": vanished.len(), "named": Vec::from_iter(named)},
        })
    }

    fn scene(&self, view: &View) -> Result<Arc<Scene>> {
        let _making = self.making.lock();
        let known = self.scenes.lock().clone();
        let earlier = known.iter().find(|scene| scene.view == *view);
        let (revision, recorded, given) = {
            let document = self.document.lock();
            let given = document.settings.processing.clone();
            (document.revision, document.part(view.part)?, given)
        };
        let scene = match earlier {
            Some(scene) if scene.revision == revision => scene.clone(),
            _ => {
                let processing = &view.recipe.processing;
                let roles = roles_in(&recorded, processing);
                let alike = earlier.filter(|scene| scene.roles == roles);
                let traces = Traces::of(
                    recorded.clone(),
                    processing,
                    alike.map(|scene| &scene.traces),
                )?;
                // Artefacts are judged as the other commands would, whatever the page filters out.
                let mut judged = processing.clone();
                judged.bandpass = given.bandpass;
                judged.notch = given.notch;
                let of_part = earlier.or(known.iter().find(|scene| scene.view.part == view.part));
                let artefacts = Artefacts::new(
                    recorded.clone(),
                    judged,
                    of_part.map(|scene| &scene.artefacts),
                );
                Arc::new(Scene {
                    view: view.clone(),
                    revision,
                    recorded,
                    roles,
                    traces,
                    artefacts,
                })
            }
        };
        let mut scenes = self.scenes.lock();
        scenes.retain(|other| other.view != *view);
        scenes.insert(0, scene.clone());
        scenes.truncate(MOST_SCENES);
        Ok(scene)
    }

    fn spectrogram(&self, part: usize) -> Result<Arc<Spectrogram>> {
        let (mut known, document) = (self.spectrogram.lock(), self.document.lock());
        let earlier = known.as_ref().filter(|it| it.0 == part);
        let spectrogram = match earlier {
            Some((_, revision, same)) if *revision == document.revision => same.clone(),
            _ => Arc::new(Spectrogram::new(
                document.part(part)?,
                earlier.map(|it| &*it.2),
            )),
        };
        *known = Some((part, document.revision, spectrogram.clone()));
        Ok(spectrogram)
    }

    /// Questions are answered from the old file meanwhile.
    fn reopen(&self, is_damaged: bool) -> Result<()> {
        let (path, mut settings) = {
            let document = self.document.lock();
            (document.path.clone(), document.settings.clone())
        };
        settings.open.check_everything |= is_damaged;
        let newer = Document::open(&path, &settings)?;
        // Only a capture that grows keeps its earlier samples.
        let was_growing = self.document.lock().parts[0].description().unfinished;
        self.document.lock().replace(newer);
        if is_damaged || !was_growing {
            self.scenes.lock().clear();
            *self.spectrogram.lock() = None;
        }
        Ok(())
    }

    fn note(&self, result: Result<()>) {
        *self.trouble.lock() = result.err().map(|it| (self.wording)(&it));
    }

    /// Does a little of the overview, the summary or the artefacts, and tells whether any was left.
    fn work_a_little(&self) -> Result<bool> {
        let spectrogram = self.spectrogram.lock().clone();
        let scene = self.scenes.lock().first().cloned();
        if let Some((_, _, spectrogram)) = spectrogram
            && spectrogram.work()?
        {
            return Ok(true);
        }
        scene.map_or(Ok(false), |scene| {
            Ok(scene.traces.work()? || scene.artefacts.work()?)
        })
    }

    /// Works in the background, for ever.
    pub(crate) fn work(&self) {
        loop {
            match self.work_a_little() {
                Ok(true) => {}
                Ok(false) => thread::sleep(Duration::from_millis(50)),
                Err(Error::StaleIndex { .. })
                    if !self.document.lock().settings.open.check_everything =>
                {
                    self.note(self.reopen(true))
                }
                Err(error) => {
                    self.note(Err(error));
                    thread::sleep(Duration::from_secs(1));
                }
            }
        }
    }

    /// Follows the file and its edits, for ever. A capture that grows is read again from its start,
    /// so a long one is looked at less often.
    pub(crate) fn watch(&self) {
        loop {
            let began = Instant::now();
            let has_changed = {
                let mut document = self.document.lock();
                document.follow_edits();
                stamp(&document.path).is_some_and(|now| Some(now) != document.file_stamp)
            };
            if has_changed {
                self.note(self.reopen(false));
            }
            thread::sleep(Duration::from_millis(250).max(3 * began.elapsed()));
        }
    }
}
