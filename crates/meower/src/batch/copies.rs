//! Which files of a tree hold one recording: a capture and its conversions, or a session that a
//! program saved twice. Names and times only suggest a pair. The samples, or a stated hash, decide.

use super::{
    key::{digest_of, stem, without_extension},
    likeness::{SLACK_SECONDS, likeness},
    results::{PRIVATE, Results},
    source::{Outline, Source, hash_start},
};
use itertools::Itertools;
use meower_formats::DAY_NANOS;
use meower_model::Result;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap},
    path::Path,
};

/// Separate recordings stay below 0, and a filtered or resampled conversion comes near 1.
const LIKENESS_OF_A_CONVERSION: f64 = 0.55;
/// Bounds the work where many recordings have one start, as simulated ones do.
const MOST_TRIED: usize = 12;
const SECOND_NANOS: i64 = 1_000_000_000;
/// 1990-01-01. An earlier start was set by anonymizing, which keeps only the time of day.
const MOVED_DATES_END: i64 = 7305 * DAY_NANOS;

/// The outcome of a search, which holds until a file of the tree changes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Known {
    tree: String,
    /// For each source, the one that stands for its recording.
    pub originals: Vec<usize>,
}

impl Known {
    fn place() -> String {
        format!("{PRIVATE}/copies.json")
    }

    pub(super) fn of(sources: &[Source], results: &Path) -> Self {
        let line = |source: &Source| {
            let rate = source.settings.open.rate;
            let has_edits = source.edits_hash.is_some();
            format!("{} {} {rate:?} {has_edits}\n", source.file, source.stamp)
        };
        let tree = digest_of(&String::from_iter(sources.iter().map(line)));
        let stored = std::fs::read(results.join(Self::place())).unwrap_or_default();
        let still_holds = |known: &Self| {
            known.tree == tree
                && known.originals.len() == sources.len()
                && known.originals.iter().all(|&at| at < sources.len())
        };
        let stored = serde_json::from_slice(&stored).ok().filter(still_holds);
        stored.unwrap_or_else(|| Self {
            originals: originals(sources),
            tree,
        })
    }

    pub(super) fn save(&self, results: &Results) -> Result<()> {
        results.write(&Self::place(), &serde_json::json!(self).to_string())
    }
}

fn kind(source: &Source) -> String {
    let extension = &source.file[without_extension(&source.file).len()..];
    extension.to_ascii_lowercase()
}

/// What a file's original may be called: `a/rest-part2` comes from `a/rest`, and `old/a/rest` too.
fn shorter_names(file: &str) -> impl Iterator<Item = &str> {
    let path = without_extension(file);
    let folder = path.rfind('/').map_or(0, |at| at + 1);
    let breaks = path[folder..].match_indices(['.', '-', '_', ' ', '(']);
    let beginnings = breaks.map(move |(at, _)| &path[..folder + at]);
    let endings = path.match_indices('/').map(|(at, _)| &path[at + 1..]);
    beginnings.chain(endings).chain([path])
}

/// For each source, those whose names suggest that they are the same recording.
fn namesakes(sources: &[Source]) -> Vec<BTreeSet<usize>> {
    let path = |&at: &usize| without_extension(&sources[at].file);
    let by_path = (0..sources.len()).into_group_map_by(path);
    let mut namesakes = vec![BTreeSet::new(); sources.len()];
    for (at, source) in sources.iter().enumerate() {
        let others = shorter_names(&source.file).filter_map(|name| by_path.get(name));
        for &other in others.flatten().filter(|&&other| other != at) {
            namesakes[at].insert(other);
            namesakes[other].insert(at);
        }
    }
    namesakes
}

/// A source that opens, and may have a copy.
struct Candidate<'a> {
    at: usize,
    source: &'a Source,
    outline: &'a Outline,
    kind: String,
    namesakes: &'a BTreeSet<usize>,
}

impl Candidate<'_> {
    /// Lowest for the file that is nearest to what was recorded.
    fn rank(&self) -> impl Ord + use<> {
        (
            self.kind != ".mcap",
            self.outline.made_from.is_some(),
            self.outline.is_processed,
            Reverse(self.outline.channels),
            self.source.edits_hash.is_none(),
            // Unlike BrainFlow's table, the OpenBCI GUI's text states its board and its rate.
            self.kind != ".txt",
            self.source.modified,
            self.at,
        )
    }

    fn is_simultaneous(&self, other: &Self) -> bool {
        let (Some(own), Some(theirs)) = (&self.outline.span, &other.outline.span) else {
            return false;
        };
        let later = own.start.saturating_sub(theirs.start).rem_euclid(DAY_NANOS);
        let is_moved = own.start < MOVED_DATES_END && theirs.start >= MOVED_DATES_END;
        (own.start < theirs.end && theirs.start < own.end)
            || later.min(DAY_NANOS - later) < SECOND_NANOS
            || (is_moved && later < theirs.end.saturating_sub(theirs.start))
    }

    /// Whether it has a name that the commands give to a new file of its source's format.
    fn is_named_as_derived(&self) -> bool {
        let stem = stem(&self.source.file);
        stem.ends_with("repaired") || stem.ends_with("converted")
    }

    fn may_be_converted(&self, other: &Self) -> bool {
        self.kind != other.kind || self.outline.is_processed != other.outline.is_processed
    }

    /// Lowest for the likeliest original, and `None` if nothing suggests that `other` is one.
    fn distance(&self, other: &Self) -> Option<impl Ord + use<>> {
        let is_namesake = self.namesakes.contains(&other.at);
        let has_its_stem = stem(&self.source.file) == stem(&other.source.file);
        let is_suggested = is_namesake
            || (self.may_be_converted(other) && (has_its_stem || self.is_simultaneous(other)));
        is_suggested.then(|| {
            let lengths_apart = (self.outline.seconds - other.outline.seconds).abs();
            (
                !is_namesake,
                !self.is_simultaneous(other),
                !has_its_stem,
                lengths_apart as u64,
                // Files of one folder are neighbours.
                self.at.abs_diff(other.at),
            )
        })
    }

    /// Those of `earlier` that hold its recording. Only a whole can have several, which are its parts.
    fn matches_among(&self, earlier: &[Self]) -> Vec<usize> {
        let with_distance = |other| Some((self.distance(other)?, other));
        let suggested = earlier.iter().filter_map(with_distance);
        let suggested = suggested.sorted_by(|a, b| a.0.cmp(&b.0));
        let mut own = None;
        let mut found = Vec::new();
        for (_, other) in suggested.take(MOST_TRIED) {
            let is_same = if self.may_be_converted(other)
                || self.is_named_as_derived()
                || other.is_named_as_derived()
            {
                let own = own.get_or_insert_with(|| self.source.parts());
                likeness(own, &other.source.parts()) >= LIKENESS_OF_A_CONVERSION
            } else {
                // Two such files that differ at all, as before and after cleaning, are both meant.
                self.source.bytes == other.source.bytes && self.source.hash() == other.source.hash()
            };
            if is_same {
                found.push(other.at);
                if other.outline.seconds + SLACK_SECONDS >= self.outline.seconds {
                    break;
                }
            }
        }
        found
    }
}

/// Pairs of sources that hold one recording. `candidates` are sorted by rank.
fn pairs(candidates: &[Candidate<'_>]) -> Vec<(usize, usize)> {
    let states_a_hash = |candidate: &Candidate<'_>| candidate.outline.made_from.is_some();
    let mut by_hash = HashMap::new();
    if candidates.iter().any(states_a_hash) {
        let hashed = candidates.par_iter().rev();
        let hashed = hashed
            .filter_map(|candidate| Some((hash_start(candidate.source.hash()?), candidate.at)));
        by_hash.extend(hashed.collect::<Vec<_>>());
    }
    let pairs_of = |(place, candidate): (usize, &Candidate<'_>)| {
        let stated = candidate.outline.made_from.as_deref();
        let others = match stated.and_then(|hash| by_hash.get(hash)) {
            Some(&original) => vec![original],
            None => candidate.matches_among(&candidates[..place]),
        };
        Vec::from_iter(others.into_iter().map(|other| (candidate.at, other)))
    };
    candidates
        .par_iter()
        .enumerate()
        .flat_map(pairs_of)
        .collect()
}

/// For each source, the one that stands for its recording.
fn originals(sources: &[Source]) -> Vec<usize> {
    let namesakes = namesakes(sources);
    let kinds = BTreeSet::from_iter(sources.iter().map(kind));
    let bearers = sources.iter().counts_by(|source| stem(&source.file));
    // A study in one format is not opened for this, but for names that come as a pair.
    let candidate = |at: usize| {
        let source = &sources[at];
        let is_suspect =
            kinds.len() > 1 || !namesakes[at].is_empty() || bearers[stem(&source.file)] == 2;
        Some(Candidate {
            at,
            source,
            outline: is_suspect.then(|| source.outline())??,
            kind: kind(source),
            namesakes: &namesakes[at],
        })
    };
    let all = (0..sources.len()).into_par_iter();
    let mut candidates: Vec<_> = all.filter_map(candidate).collect();
    candidates.sort_by_key(Candidate::rank);

    let mut leaders = Vec::from_iter(0..sources.len());
    let leader = |leaders: &[usize], mut at: usize| {
        while leaders[at] != at {
            at = leaders[at];
        }
        at
    };
    for (one, other) in pairs(&candidates) {
        let joining = leader(&leaders, one);
        leaders[joining] = leader(&leaders, other);
    }
    let groups = candidates
        .iter()
        .into_group_map_by(|member| leader(&leaders, member.at));
    let mut originals = Vec::from_iter(0..sources.len());
    for group in groups.values() {
        let lengths = group.iter().map(|member| member.outline.seconds);
        let whole = lengths.fold(0.0, f64::max) - SLACK_SECONDS;
        let best = group.iter().find(|member| member.outline.seconds >= whole);
        for member in group {
            originals[member.at] = best.unwrap_or(member).at;
        }
    }
    originals
}
