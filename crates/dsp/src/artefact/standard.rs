//! What each channel is like when nothing disturbs it.

use super::site::Site;

/// In µV rms.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub narrow: f32,
    pub wide: f32,
    pub theta: f32,
    pub beta: f32,
    pub fast: f32,
}

/// What is usual for one channel.
pub(super) struct Standard {
    pub sizes: Sizes,
    pub site: Site,
    /// Only EEG has artefacts. EOG helps to name them.
    pub is_eeg: bool,
    /// An electrode that is marked as bad, or is dead, says nothing about the others.
    pub is_trusted: bool,
}

impl Standard {
    /// Whether other channels may be held against this one.
    pub(super) fn is_comparable(&self) -> bool {
        self.is_eeg && self.is_trusted
    }
}

/// Whether slow waves may be those of sleep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sleep {
    RuledOut,
    Possible,
    Seen,
}

pub(super) struct Usual {
    /// `None` for a channel that is not traced, or that never moved.
    pub channels: Vec<Option<Standard>>,
    pub sleep: Sleep,
}
