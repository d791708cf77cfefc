//! The five stages, and what scoring programs call them.

use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// A stage of sleep, as the American Academy of Sleep Medicine has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stage {
    /// Awake.
    #[serde(rename = "W")]
    Wake,
    /// Falling asleep.
    N1,
    /// Sleep with spindles.
    N2,
    /// Deep sleep, which was once the stages 3 and 4.
    N3,
    /// Sleep with rapid eye movements.
    #[serde(rename = "REM")]
    Rem,
}

impl Stage {
    /// In the order of their numbers.
    pub const ALL: [Self; 5] = [Self::Wake, Self::N1, Self::N2, Self::N3, Self::Rem];
    /// Those that have spindles and slow waves.
    pub(super) const WITH_WAVES: [Self; 2] = [Self::N2, Self::N3];

    /// Its name in tables and markers.
    pub fn name(self) -> &'static str {
        ["W", "N1", "N2", "N3", "REM"][self as usize]
    }
}

impl FromStr for Stage {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match Label::of(text) {
            Some((Label::Stage(stage), _)) => Ok(stage),
            _ => Err("a stage is W, N1, N2, N3 or REM"),
        }
    }
}

/// What a marker's text says in a hypnogram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Label {
    Stage(Stage),
    Unscored,
    /// A number, whose meaning differs from one program to the next.
    Code(u8),
    /// Sleep that may be one of several stages.
    Vague,
}

impl Label {
    /// Also tells whether the text can hardly be anything else, such as a stimulus or a key.
    pub(super) fn of(text: &str) -> Option<(Self, bool)> {
        // BrainVision puts a marker's type before its text.
        let text = text.rsplit('/').next()?.trim().to_lowercase();
        if let Ok(code @ -2.0..100.0) = text.parse::<f64>() {
            let label = if code < 0.0 {
                Self::Unscored
            } else {
                Self::Code(code as u8)
            };
            return (code.fract() == 0.0).then_some((label, false));
        }
        let spelt = text.replace([' ', '_', '-', '.', ':'], "");
        let remove = |name: String, word: &&str| name.replace(word, "");
        let name = ["sleep", "stage", "stadium"]
            .iter()
            .fold(spelt.clone(), remove);
        let name = name.replace("nonrem", "n").replace("nrem", "n");
        let label = match name.as_str() {
            "w" | "wk" | "wake" | "awake" | "wach" | "s0" | "0" => Self::Stage(Stage::Wake),
            "n1" | "s1" | "1" => Self::Stage(Stage::N1),
            "n2" | "s2" | "2" => Self::Stage(Stage::N2),
            "n3" | "s3" | "3" | "n4" | "s4" | "4" | "sws" | "deep" => Self::Stage(Stage::N3),
            "r" | "rem" | "5" => Self::Stage(Stage::Rem),
            "light" | "n" => Self::Vague,
            "?" | "uns" | "unscored" | "unknown" | "mt" | "movementtime" => Self::Unscored,
            _ => return None,
        };
        let is_shared = name.len() == 1
            || (name.len() == 2 && name.starts_with('s'))
            || ["deep", "light", "unknown", "mt"].contains(&name.as_str());
        Some((label, name != spelt || !is_shared))
    }
}
