//! The simulated head opens and closes its eyes when a marker says so.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

const UNTOLD: u8 = 0;
const OPEN: u8 = 0xF0;
const CLOSED: u8 = 0xF1;
/// No board has a command with these bytes. One of the two states follows them.
const CUE: [u8; 2] = [0xFE, 0xE5];

fn state_named_by(marker: &str) -> Option<u8> {
    match &*marker.trim().to_lowercase().replace(['_', '-'], " ") {
        "eyes open" => Some(OPEN),
        "eyes closed" => Some(CLOSED),
        _ => None,
    }
}

/// What markers have told a simulated head's eyes. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Eyes(Arc<AtomicU8>);

impl Eyes {
    /// What to send a simulated board so that it follows a marker, if that is about the eyes.
    pub fn cue(marker: &str) -> Option<Vec<u8>> {
        Some([&CUE[..], &[state_named_by(marker)?]].concat())
    }

    pub(crate) fn follow(&self, marker: &str) {
        if let Some(state) = state_named_by(marker) {
            self.0.store(state, Ordering::Relaxed);
        }
    }

    /// Follows the cues among a host's bytes, and removes them. Tells whether there were any.
    pub(crate) fn take_cues(&self, bytes: &mut Vec<u8>) -> bool {
        let length = bytes.len();
        let is_cue = |window: &[u8]| window.starts_with(&CUE);
        while let Some(at) = bytes.windows(CUE.len() + 1).position(is_cue) {
            self.0.store(bytes[at + CUE.len()], Ordering::Relaxed);
            bytes.drain(at..=at + CUE.len());
        }
        bytes.len() < length
    }

    /// `None` until a marker has told.
    pub(crate) fn are_closed(&self) -> Option<bool> {
        let state = self.0.load(Ordering::Relaxed);
        (state != UNTOLD).then_some(state == CLOSED)
    }
}
