//! What a user says of a recording for a dataset.

use crate::write::format::{OutputFormat, WriteOptions};
use meower_wire::Mains;
use std::{fmt, str::FromStr};

/// The name of a subject, session or task: letters and digits only, as BIDS requires.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BidsLabel(String);

impl FromStr for BidsLabel {
    type Err = &'static str;

    /// A leading `sub-`, `ses-` or `task-` is dropped.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let label = ["sub-", "ses-", "task-"]
            .into_iter()
            .find_map(|prefix| text.strip_prefix(prefix))
            .unwrap_or(text);
        if label.is_empty() || !label.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err("BIDS allows only the letters A-Z and digits here, as in 01 or eyesClosed");
        }
        Ok(Self(label.into()))
    }
}

impl fmt::Display for BidsLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// Where in a dataset a recording goes, and what its sidecar says.
#[derive(Clone, Debug)]
pub struct BidsOptions {
    /// Who was recorded.
    pub subject: BidsLabel,
    /// What they did.
    pub task: BidsLabel,
    /// Which visit it was.
    pub session: Option<BidsLabel>,
    /// Which repetition of the task it was.
    pub run: Option<u32>,
    /// The mains frequency, if it is known.
    pub mains: Option<Mains>,
    /// Where the reference electrode was, or what was subtracted.
    pub reference: Option<String>,
    /// What the samples are written as. BIDS allows only a few formats.
    pub format: &'static OutputFormat,
    /// How they are written.
    pub samples: WriteOptions,
    /// Replace this recording's files if they exist. No other file is ever replaced.
    pub force: bool,
}
