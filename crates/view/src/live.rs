//! Captures that are still being recorded.

use crate::document::{Document, stamp};
use meower::{Error, Problem, Result, Settings};
use std::{
    io::ErrorKind,
    path::Path,
    thread,
    time::{Duration, Instant},
};

/// An unfinished file that has not changed for so long is taken to have been abandoned.
const LONGEST_SILENCE: Duration = Duration::from_secs(6);
/// Less than this shows too little to choose a scale and to find hum.
const FEWEST_SECONDS: f64 = 1.0;

fn has_just_changed(path: &Path) -> bool {
    stamp(path).is_some_and(|(_, modified)| {
        // A file server's clock may be ahead of ours.
        let age = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
        age < LONGEST_SILENCE
    })
}

pub(crate) fn is_live(document: &Document) -> bool {
    document.parts()[0].description().unfinished && has_just_changed(&document.path)
}

/// Opens a recording. If it is a capture that has only begun, it calls `on_waiting` and waits. With
/// the document's settings, opening it again reads only what is new.
pub(crate) fn open_once_begun(
    path: &Path,
    settings: &Settings,
    on_waiting: impl FnOnce(),
) -> Result<Document> {
    let mut settings = settings.clone();
    settings.open.bookmark = Some(Default::default());
    let began = Instant::now();
    let is_capture = path.extension().is_some_and(|ending| ending == "mcap");
    let mut on_waiting = Some(on_waiting);
    loop {
        let opened = Document::open(path, &settings);
        let is_early = match &opened {
            Ok(document) => {
                let seconds = document
                    .parts()
                    .iter()
                    .map(|part| part.description().seconds());
                is_live(document) && seconds.sum::<f64>() < FEWEST_SECONDS
            }
            Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => {
                is_capture && !path.exists() && began.elapsed() < LONGEST_SILENCE
            }
            Err(Error::Refused {
                problem: Problem::Empty | Problem::NoSamples(_) | Problem::NoPackets { .. },
                ..
            }) => is_capture && has_just_changed(path),
            Err(_) => false,
        };
        if !is_early {
            return opened;
        }
        if let Some(tell) = on_waiting.take() {
            tell();
        }
        thread::sleep(Duration::from_millis(200));
    }
}
