//! How edits know their recording, and where their times lie in it once it is damaged.

use super::{Edits, Event, marks::Marks, numbered_part};
use crate::write::provenance::hash_of_start;
use meower_model::{Description, Notice, OpenOptions, Problem, Recording, Result, notice};
use std::path::Path;

/// So much of a file's start tells it from any other recording. All of a night takes too long to
/// hash, and a capture may still be growing.
pub(super) const HASHED_BYTES: u64 = 16 << 20;
/// Two readings of a capture may disagree by so many seconds on when it began.
const CLOCK_SLACK: f64 = 0.015;

/// How well a recording's bytes agree with what the edits know of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Agreement {
    /// The edits name no recording.
    Unbound,
    Exact,
    /// Some bytes differ, and the rest is the same recording.
    Partial,
    /// Damage has left nothing to compare.
    Unknown,
}

/// Where one of the parts that the edits count lies in the recording as it is.
#[derive(Clone, Copy, Debug)]
struct Place {
    part: usize,
    /// The seconds by which its times are less, since it is numbered from a later sample.
    lost: f64,
    /// The time of its first sample.
    first: f64,
}

impl Place {
    fn new(part: usize, description: &Description, lost: f64) -> Self {
        Self {
            part,
            lost: if lost > CLOCK_SLACK { lost } else { 0.0 },
            first: description.samples.start as f64 / description.nominal_rate,
        }
    }
}

/// How edits lie on their recording. Their times stay those of the sound file.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub agreement: Agreement,
    /// Whether the recording may lack something that the edits name.
    pub has_losses: bool,
    /// When each part of a capture began before any loss, in nanoseconds since 1970.
    pub starts: Vec<i64>,
    /// `None` for a part that is lost.
    places: Vec<Option<Place>>,
}

impl Fit {
    /// Refuses edits that were made for another recording.
    pub(super) fn of(edits: &Edits, parts: &[Recording]) -> Result<Self> {
        let content = &edits.content;
        let first = parts[0].description();
        let agreement = agreement(edits, first)?;
        let has_changed = matches!(agreement, Agreement::Partial | Agreement::Unknown);
        let has_losses = has_changed || content.source_repaired || !first.damage.is_empty();
        let starts = if has_losses && !content.source_starts.is_empty() {
            content.source_starts.clone()
        } else {
            starts_of(parts)
        };
        Ok(Self {
            agreement,
            has_losses,
            places: places(&starts, parts),
            starts,
        })
    }

    /// An event of the edits in the recording's own parts and times, unless its part is lost.
    pub(super) fn placed(&self, mut event: Event) -> Result<Option<Event>, Problem> {
        let Some(place) = numbered_part(&self.places, event.part)? else {
            return Ok(None);
        };
        event.part = place.part;
        event.time -= place.lost;
        let end = event.time + event.duration;
        if self.has_losses && event.time < place.first && end > place.first {
            event.time = place.first;
            event.duration = end - place.first;
        }
        Ok(Some(event))
    }

    /// The reverse of [`Self::placed`].
    pub(super) fn stored(&self, mut event: Event) -> Event {
        let found = (1..).zip(&self.places).find_map(|(number, place)| {
            let place = place.filter(|place| place.part == event.part)?;
            Some((number, place.lost))
        });
        if let Some((number, lost)) = found {
            event.part = number;
            event.time += lost;
        }
        event
    }

    /// What the user should know of it, for one of the recording's parts.
    pub(super) fn warnings(&self, part: usize, description: &Description) -> Vec<Notice> {
        let mut warnings = Vec::new();
        match self.agreement {
            Agreement::Partial if description.damage.is_empty() => warnings
                .push(Notice::new("changed_since_edits", "some of its bytes have changed since its edits were made")),
            Agreement::Unknown => warnings.push(
                Notice::new("edits_unchecked", "damage leaves no way to check that the edits were made for it; assumed that they were"),
            ),
            _ => {}
        }
        let mut places = self.places.iter().flatten();
        if let Some(place) = places.find(|place| place.part == part && place.lost > 0.0) {
            warnings.push(notice!("edits_shifted", "its first {:.3} s are lost, so its times are that much less than those in the edits file",
                place.lost));
        }
        warnings
    }
}

fn is_capture(description: &Description) -> bool {
    description.format == "capture"
}

fn agreement(edits: &Edits, description: &Description) -> Result<Agreement> {
    let path = description.samples_file();
    let bytes = edits.content.source_bytes.unwrap_or(u64::MAX);
    match &edits.content.source_hash {
        None => return Ok(Agreement::Unbound),
        Some(hash) if *hash == hash_of_start(path, bytes)?.0 => return Ok(Agreement::Exact),
        Some(_) => {}
    }
    let is_damaged = is_damaged(description)?;
    // A capture's checksums show every change, so a sound one with other bytes is another.
    let may_differ = is_damaged || !is_capture(description);
    let (shared, foreign) = match &edits.content.source_marks {
        // In other files, bytes that have moved are samples at other times.
        Some(marks) => Marks::of(path, bytes)?.likeness_to(marks, is_capture(description)),
        None => (0, 0),
    };
    // A new recording under an old name also has little to compare, but it is only unfinished.
    let starts = edits
        .content
        .source_starts
        .first()
        .zip(description.clock.as_ref());
    let is_newer =
        starts.is_some_and(|(&start, clock)| clock.sample_at(start) < -description.nominal_rate);
    let is_successor = is_newer && description.unfinished && description.damage.is_empty();
    if may_differ && shared > foreign {
        Ok(Agreement::Partial)
    } else if is_damaged && foreign <= 1 && !is_successor {
        Ok(Agreement::Unknown)
    } else {
        Err(Problem::EditsOfAnother(description.path.clone()).at(&edits.path))
    }
}

fn is_damaged(description: &Description) -> Result<bool> {
    let shows_damage = |found: &Description| found.unfinished || !found.damage.is_empty();
    if shows_damage(description) || !is_capture(description) {
        return Ok(shows_damage(description));
    }
    // A long capture was opened by its index, which knows of no damage.
    let parts = checked_capture(&description.path)?;
    Ok(shows_damage(parts[0].description()))
}

pub(super) fn checked_capture(path: &Path) -> Result<Vec<Recording>> {
    let mut options = OpenOptions::default();
    options.check_everything = true;
    meower_recording::open_capture(path, &options)
}

fn starts_of(parts: &[Recording]) -> Vec<i64> {
    let descriptions = parts.iter().map(Recording::description);
    let captures = descriptions.filter(|description| is_capture(description));
    let starts = captures.map(|description| Some(description.clock.as_ref()?.nanos_at(0)));
    starts.collect::<Option<_>>().unwrap_or_default()
}

/// A serial or unfinished capture that has lost its start is numbered from the first sample that
/// is left. The clock tells how many came before.
fn places(starts: &[i64], parts: &[Recording]) -> Vec<Option<Place>> {
    let seconds_since = |description: &Description, start: i64| {
        let clock = description.clock.as_ref();
        let sample = clock.map_or(0.0, |clock| clock.sample_at(start));
        -sample.round() / description.nominal_rate
    };
    let mut rest = (1..)
        .zip(parts.iter().map(Recording::description))
        .peekable();
    let mut places = Vec::new();
    for (index, &start) in starts.iter().enumerate() {
        let own = rest.next_if(|(_, description)| {
            let next = starts.get(index + 1);
            next.is_none_or(|&next| seconds_since(description, next) < -CLOCK_SLACK)
        });
        places.push(own.map(|(part, description)| {
            Place::new(part, description, seconds_since(description, start))
        }));
    }
    places.extend(rest.map(|(part, description)| Some(Place::new(part, description, 0.0))));
    places
}
