//! Blinks, muscle and movement in any stretch of a recording.

pub use meower_dsp::{Artefact, ArtefactFinder, ArtefactSpan};

use meower_dsp::Processing;
use meower_model::{Recording, Result};

/// Learns what is usual in a recording, with the channels and the reference of `processing`.
///
/// That reads a few minutes of it, so keep the result. It finds what flags the epochs of `bands`.
pub fn finder(recording: Recording, processing: &Processing) -> Result<ArtefactFinder> {
    processing.prepare(recording)?.artefact_finder()
}

/// As [`finder`], for a capture that has grown since `earlier` was made with the same `processing`.
/// It reads nothing, and keeps what was usual then.
pub fn finder_like(
    earlier: &ArtefactFinder,
    recording: Recording,
    processing: &Processing,
) -> Result<ArtefactFinder> {
    let mut processing = processing.clone();
    processing.ignores_hum = true;
    processing.prepare(recording)?.artefact_finder_like(earlier)
}
