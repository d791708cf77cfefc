//! Why an epoch is left out.

use serde::Serialize;
use strum::{IntoStaticStr, VariantArray};

/// A reason to leave an epoch of a channel out of summaries.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, IntoStaticStr, VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Flag {
    /// Too many samples were lost for an honest spectrum.
    Missing,
    /// The amplifier was at its limit.
    Railed,
    /// Digital gain made the counts overflow.
    Wrapped,
    /// There was no signal.
    Flat,
    /// A filter was still settling.
    Settling,
    /// It has eyes, muscle or movement, or is otherwise no brain signal.
    Artefact,
    /// The electrode is marked as bad.
    BadChannel,
    /// A bad electrode is in its new reference.
    BadReference,
    /// It meets a stretch that is marked as bad.
    BadStretch,
    /// The artefact is a blink or a look.
    Eyes,
    /// The artefact is a burst of a muscle.
    Muscle,
    /// The artefact is from a moving head, cable or electrode.
    Movement,
}

impl Flag {
    /// Every flag, in its order.
    pub const ALL: [Self; Self::VARIANTS.len()] = *Self::VARIANTS.first_chunk().unwrap();

    /// Its name in tables.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Causes come before what they cause: a railed channel is also flat, and a bad reference
    /// brings artefacts.
    pub(super) const CAUSES: [Self; 12] = [
        Self::Missing,
        Self::BadStretch,
        Self::BadChannel,
        Self::BadReference,
        Self::Railed,
        Self::Wrapped,
        Self::Flat,
        Self::Settling,
        Self::Movement,
        Self::Muscle,
        Self::Eyes,
        Self::Artefact,
    ];
}
