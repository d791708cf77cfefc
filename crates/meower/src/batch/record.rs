//! What is kept about a session between runs.

use super::{Batch, cleaned::Cleaned, key::key_of, recorded::Recorded};
use crate::settings::Detrend;
use crate::summary::{PartSummary, Status, Verdict};
use crate::{Product, Settings, Summary, product::Maker};
use itertools::Itertools;
use meower_formats::BidsListing;
use meower_model::{Damage, Description, Notice, Spelling};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Whether a session could be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SessionStatus {
    /// All of it.
    Ok,
    /// All but its damaged places.
    Damaged,
    /// It has no results.
    Failed,
}

impl SessionStatus {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        ["ok", "damaged", "failed"][self as usize]
    }
}

/// A session's row in the table of sessions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Facts {
    pub subject: Option<String>,
    /// Microseconds since 1970.
    pub start: Option<i64>,
    pub simulated: bool,
    pub verdict: Verdict,
    pub parts: usize,
    pub duration_s: f64,
    pub frames: u64,
    pub missing_frames: u64,
    #[serde(default)]
    pub paused_frames: u64,
    /// Whether frames may be missing that the file cannot show.
    #[serde(default)]
    pub hides_loss: bool,
    pub detrend: Option<Detrend>,
    pub epochs: u64,
    pub clean: f64,
    /// This and the next two are those of the longest part.
    pub nominal_rate: f64,
    pub channels: usize,
    pub mains_hz: Option<f64>,
    pub bad_channels: Vec<String>,
    pub check_channels: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cleaned: Option<Cleaned>,
    pub findings: Vec<String>,
    pub warnings: Vec<String>,
    pub damage: Option<String>,
}

/// The first damaged place, and how many more there are.
pub(super) fn first_damage(damage: &[Damage]) -> Option<String> {
    let first = damage.first()?;
    Some(match damage.len() - 1 {
        0 => first.to_string(),
        more => format!("{first} (and {more} more)"),
    })
}

impl Facts {
    pub(crate) fn new(summary: &Summary, first: &Description, spelling: Spelling) -> Self {
        let parts = &summary.parts;
        let longest = parts.iter().max_by_key(|part| part.epochs);
        let longest = longest.unwrap_or(&parts[0]);
        let worst = parts.iter().max_by_key(|part| part.verdict);
        let total = |value: fn(&PartSummary) -> u64| parts.iter().map(value).sum::<u64>();
        let epochs = total(|part| part.epochs);
        let worded = |notice: &Notice| notice.worded(spelling);
        let with = |status| {
            let channels = parts.iter().flat_map(|part| &part.channels);
            let own = channels.filter(|channel| channel.status == status);
            Vec::from_iter(own.map(|channel| channel.means.label.clone()).unique())
        };
        let clock = first.clock.as_ref();
        let weighted = |part: &PartSummary| part.clean() * (part.epochs as f64 / epochs as f64);
        Self {
            subject: first.subject.clone(),
            start: clock.map(|clock| clock.nanos_at(first.samples.start) / 1000),
            simulated: summary.simulated,
            verdict: summary.verdict,
            parts: parts.len(),
            duration_s: parts.iter().map(|part| part.duration_s).sum(),
            frames: total(|part| part.frames),
            missing_frames: total(|part| part.missing_frames),
            paused_frames: total(|part| part.paused_frames),
            hides_loss: first.hides_loss,
            detrend: Some(summary.detrend),
            epochs,
            clean: parts.iter().map(weighted).sum(),
            nominal_rate: longest.nominal_rate,
            channels: longest.channels.len(),
            mains_hz: longest.mains_hz,
            bad_channels: with(Status::Bad),
            check_channels: with(Status::Check),
            cleaned: Cleaned::of(parts),
            findings: worst.unwrap_or(longest).findings.clone(),
            warnings: summary.warnings.iter().map(worded).collect(),
            damage: first_damage(&summary.damage),
        }
    }

    pub(crate) fn loss(&self) -> f64 {
        let lost = self.missing_frames.saturating_sub(self.paused_frames);
        lost as f64 / (self.frames + lost) as f64
    }
}

/// The condition from a session's name, if a product depends on it.
pub(super) fn condition_in(product: Product, settings: &Settings) -> Option<String> {
    let is_export = matches!(product.maker(), Maker::Export(_));
    settings.condition.clone().filter(|_| !is_export)
}

/// The files of one product.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Made {
    /// The part of the recipe that they depend on.
    pub settings: Recorded,
    /// The condition that the session's name gave to all of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    /// Their places among the results, and their sizes.
    pub files: BTreeMap<String, u64>,
    /// Their places and their hashes, by which a changed file is known.
    #[serde(default)]
    pub hashes: BTreeMap<String, String>,
    /// What the user should know about them, such as the resolution that EDF+ cost.
    pub notes: Vec<String>,
    /// Whether some of them are gone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_partial: bool,
    /// Their rows in the tables of a BIDS dataset.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub listings: Vec<BidsListing>,
}

impl Made {
    pub(super) fn forget(&mut self, file: &str) {
        self.files.remove(file);
        self.hashes.remove(file);
        self.is_partial = true;
    }
}

/// What a result was made of.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    pub session: String,
    pub version: String,
    pub source_hash: Option<String>,
    pub edits_hash: Option<String>,
    pub anonymized: bool,
    pub start: Option<i64>,
    pub frames: u64,
    pub damage: Option<String>,
}

impl Origin {
    pub(super) fn has_the_source_of(&self, other: &Self) -> bool {
        self.source_hash == other.source_hash && self.edits_hash == other.edits_hash
    }

    /// Whether its results are those of `earlier` made again. Those of another recording under the
    /// same name are not, nor those of one that was cut short or damaged since.
    pub(super) fn replaces(&self, earlier: &Self) -> bool {
        let is_the_recording = self.source_hash == earlier.source_hash
            || (self.start == earlier.start && self.frames >= earlier.frames);
        let is_as_sound = self.damage.is_none()
            || (earlier.damage.is_some() && self.frames >= earlier.frames)
            || self.damage == earlier.damage;
        is_the_recording && is_as_sound
    }
}

/// The files of one product, as an earlier run made them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Earlier {
    pub product: Product,
    pub origin: Origin,
    pub made: Made,
    /// The folder in `left-over` that they were moved into.
    pub shelf: Option<String>,
}

impl Earlier {
    /// Where one of the files lies.
    pub(super) fn place_of(&self, file: &str) -> String {
        match &self.shelf {
            Some(shelf) => format!("{shelf}/{file}"),
            None => file.into(),
        }
    }

    /// For each file, the place that it was made for, and the one where it lies.
    pub(super) fn places(&self) -> impl Iterator<Item = (String, String)> {
        let files = self.made.files.keys();
        files.map(|file| (file.clone(), self.place_of(file)))
    }
}

/// Where a session's results came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub session: String,
    pub version: String,
    pub source_bytes: u64,
    pub source_stamp: String,
    pub source_hash: Option<String>,
    /// Stands for its edits and its files of events, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub edits_hash: Option<String>,
    /// Whether `session` is a pseudonym, and no result holds a name.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub anonymized: bool,
    /// What `facts` were found by.
    pub recipe: Recorded,
    pub facts: Option<Facts>,
    pub outputs: BTreeMap<Product, Made>,
    pub error: Option<String>,
    /// Results that no longer fit the source or the recipe, and that nothing has replaced.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_over: Vec<Earlier>,
}

impl Record {
    /// What the names of its files begin with.
    pub(crate) fn key(&self) -> String {
        key_of(&self.session)
    }

    /// Each of its files, with the product that it is of.
    pub(crate) fn files(&self) -> impl Iterator<Item = (Product, &String)> {
        let outputs = self.outputs.iter();
        outputs.flat_map(|(&product, made)| made.files.keys().map(move |file| (product, file)))
    }

    /// The place of its file of a table such as `bands`, and how that was made.
    pub(super) fn table(&self, table: &str) -> Option<(String, &Made)> {
        let place = format!("{table}/{}.parquet", self.key());
        let mut outputs = self.outputs.values();
        let made = outputs.find(|made| made.files.contains_key(&place))?;
        Some((place, made))
    }

    /// The subject that its recording states.
    pub(super) fn subject(&self) -> Option<&str> {
        self.facts.as_ref()?.subject.as_deref()
    }

    pub(super) fn has_results(&self) -> bool {
        !self.outputs.is_empty() || !self.left_over.is_empty()
    }

    /// Whether its facts were found as this batch would find them.
    pub(super) fn is_made_by(&self, batch: &Batch) -> bool {
        self.version == crate::VERSION && *self.recipe == batch.analysis_recipe()
    }

    /// What its outputs were made of.
    pub(super) fn origin(&self) -> Origin {
        let facts = self.facts.as_ref();
        Origin {
            session: self.session.clone(),
            version: self.version.clone(),
            source_hash: self.source_hash.clone(),
            edits_hash: self.edits_hash.clone(),
            anonymized: self.anonymized,
            start: facts.and_then(|facts| facts.start),
            frames: facts.map_or(0, |facts| facts.frames),
            damage: facts.and_then(|facts| facts.damage.clone()),
        }
    }

    /// Takes out its outputs, and after them what is left over.
    pub(super) fn take_results(&mut self) -> Vec<Earlier> {
        let origin = self.origin();
        let earlier = |(product, made)| Earlier {
            product,
            origin: origin.clone(),
            made,
            shelf: None,
        };
        let outputs = std::mem::take(&mut self.outputs).into_iter().map(earlier);
        outputs.chain(std::mem::take(&mut self.left_over)).collect()
    }

    pub(crate) fn status(&self) -> SessionStatus {
        match &self.facts {
            None => SessionStatus::Failed,
            Some(facts) if facts.damage.is_some() => SessionStatus::Damaged,
            Some(_) => SessionStatus::Ok,
        }
    }

    /// Why it failed, or where it is damaged.
    pub(crate) fn trouble(&self) -> Option<&str> {
        let damage = || self.facts.as_ref()?.damage.as_deref();
        self.error.as_deref().or_else(damage)
    }

    pub(crate) fn warnings(&self) -> Vec<&str> {
        let notes = self.outputs.values().flat_map(|made| &made.notes);
        let warnings = self.facts.iter().flat_map(|facts| &facts.warnings);
        warnings.chain(notes).map(String::as_str).collect()
    }
}
