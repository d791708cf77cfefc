//! Why an epoch is left out.

use serde::Serialize;

/// Declares each flag with its name in tables.
macro_rules! flags {
    ($($(#[$about:meta])+ $flag:ident: $name:literal,)+) => {
        /// A reason to leave an epoch of a channel out of summaries.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
        #[non_exhaustive]
        pub enum Flag { $($(#[$about])+ #[serde(rename = $name)] $flag,)+ }

        impl Flag {
            /// Every flag, in its order.
            pub const ALL: [Self; [$($name),+].len()] = [$(Self::$flag),+];

            /// Its name in tables.
            pub fn name(self) -> &'static str {
                [$($name),+][self as usize]
            }
        }
    };
}

flags! {
    /// Too many samples were lost for an honest spectrum.
    Missing: "missing",
    /// The amplifier was at its limit.
    Railed: "railed",
    /// Digital gain made the counts overflow.
    Wrapped: "wrapped",
    /// There was no signal.
    Flat: "flat",
    /// A filter was still settling.
    Settling: "settling",
    /// It has eyes, muscle or movement, or is otherwise no brain signal.
    Artefact: "artefact",
    /// The electrode is marked as bad.
    BadChannel: "bad_channel",
    /// A bad electrode is in its new reference.
    BadReference: "bad_reference",
    /// It meets a stretch that is marked as bad.
    BadStretch: "bad_stretch",
    /// The artefact is a blink or a look.
    Eyes: "eyes",
    /// The artefact is a burst of a muscle.
    Muscle: "muscle",
    /// The artefact is from a moving head, cable or electrode.
    Movement: "movement",
}

impl Flag {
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
