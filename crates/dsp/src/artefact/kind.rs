//! The kinds of artefact.

use serde::Serialize;

/// What spoils a stretch of EEG. Later kinds are graver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Artefact {
    /// A blink or a look.
    Eyes,
    /// A burst of fast activity, as from a clenched jaw.
    Muscle,
    /// A swing or a jump from a moving head, cable or electrode.
    Movement,
}

impl Artefact {
    /// Every kind, in order.
    pub const ALL: [Self; 3] = [Self::Eyes, Self::Muscle, Self::Movement];

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["eyes", "muscle", "movement"][self as usize]
    }
}
