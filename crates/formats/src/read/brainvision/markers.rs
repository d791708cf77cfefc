//! Marker files, whose lines read `Mk2=Stimulus,S  1,151,1,0`.

use super::header::read_text;
use crate::{
    read::{
        companions::Companion,
        segments::{Break, Mark},
    },
    write::{
        brainvision::{DATE, NEW_SEGMENT, plain_text, unescaped},
        edf::events::MOST_EVENTS,
        facts::Facts,
    },
};
use jiff::civil::DateTime;
use meower_model::{Description, Problem, Result};

/// One line of a marker file.
pub(crate) struct Entry {
    number: usize,
    /// Its type and its description, joined as MNE joins them.
    pub text: String,
    pub is_segment: bool,
    /// Counted from 0.
    pub frame: f64,
    size: u64,
    /// What the clock showed at a new segment, in nanoseconds since 1970.
    reading: Option<i64>,
}

impl Entry {
    /// `None` for a line that is no marker. `field` gives what lies between its commas.
    pub(crate) fn parse<'a>(
        field: impl Fn(usize) -> &'a str,
    ) -> Option<Result<Self, &'static str>> {
        let (number, kind) = field(0).strip_prefix("Mk")?.split_once('=')?;
        let number = number.trim().parse().ok()?;
        let Ok(position) = field(2).trim().parse::<u64>() else {
            return Some(Err("its third field must be a sample, counted from 1"));
        };
        Some(Ok(Self {
            number,
            text: unescaped(&format!("{kind}/{}", field(1))),
            is_segment: kind == NEW_SEGMENT,
            frame: position as f64 - 1.0,
            size: field(3).trim().parse().unwrap_or(0),
            reading: reading(field(5).trim()),
        }))
    }

    /// How long it lasts. Most programs give a moment the size 1.
    pub(crate) fn frames(&self) -> f64 {
        if self.size > 1 { self.size as f64 } else { 0.0 }
    }
}

/// From `YYYYMMDDhhmmssuuuuuu`.
fn reading(date: &str) -> Option<i64> {
    let (whole, micros) = date.split_at_checked(14)?;
    let time = DateTime::strptime(DATE, whole).ok()?;
    let micros: u32 = micros.parse().ok().filter(|_| micros.len() == 6)?;
    crate::read::start::reading_of(time)?.checked_add(i64::from(micros) * 1000)
}

#[derive(Default)]
pub(super) struct Markers {
    pub marks: Vec<Mark>,
    pub breaks: Vec<Break>,
    /// What the clock showed at the first sample.
    pub start: Option<i64>,
}

impl Markers {
    pub(super) fn read(
        file: &Companion,
        facts: Option<&Facts>,
        description: &mut Description,
    ) -> Result<Self> {
        let mut found = Self::default();
        if !file.path.is_file() {
            let cause = "this file of markers is missing, and with it any pauses";
            description.damage.push(file.damage(cause));
            return Ok(found);
        }
        let text = read_text(&file.path)?;
        description.warnings.extend(file.warning());
        description.warnings.extend(text.warning);
        description.warnings.dedup();
        let mut segments = Vec::new();
        for (number, line) in (1..).zip(text.text.lines()) {
            let field = |at: usize| line.trim_start().split(',').nth(at).unwrap_or_default();
            match Entry::parse(field) {
                Some(Ok(entry)) if entry.is_segment => segments.push(entry),
                Some(Ok(entry)) => found.marks.push(mark(entry, facts)),
                Some(Err(cause)) if description.damage.len() < 20 => {
                    let cause = format!("the marker in line {number} was left out: {cause}");
                    description.damage.push(file.damage(cause));
                }
                _ => {}
            }
            if found.marks.len() + segments.len() > MOST_EVENTS {
                return Err(Problem::OverLimit(MOST_EVENTS, "markers").at(&file.path));
            }
        }
        let opens_list = |line: &str| line.trim().eq_ignore_ascii_case("[Marker Infos]");
        if found.marks.is_empty() && segments.is_empty() && !text.text.lines().any(opens_list) {
            let cause = "it has no line [Marker Infos], so any markers and pauses are missing";
            description.damage.push(file.damage(cause));
        }
        found.add_segments(segments, description.nominal_rate);
        Ok(found)
    }

    fn add_segments(&mut self, mut segments: Vec<Entry>, rate: f64) {
        segments.sort_by(|one, other| one.frame.total_cmp(&other.frame));
        let opening = segments.iter().take_while(|segment| segment.frame <= 0.0);
        self.start = opening.filter_map(|segment| segment.reading).next();
        let mut before = (0.0, self.start);
        for segment in segments.into_iter().filter(|segment| segment.frame > 0.0) {
            let readings = before.1.zip(segment.reading);
            let elapsed = readings.map(|(from, to)| to.saturating_sub(from) as f64 / 1e9 * rate);
            let frames = elapsed.map(|elapsed| elapsed - (segment.frame - before.0));
            before = (segment.frame, segment.reading);
            // By its date, it follows on from the one before.
            if frames.is_some_and(|frames| (-1.0..0.5).contains(&frames)) {
                self.marks.push(mark(segment, None));
            } else {
                let frame = segment.frame as u64;
                self.breaks.push(Break { frame, frames });
            }
        }
    }
}

/// Our own export states every length as it is, and adds a type only since the format needs one.
fn mark(entry: Entry, facts: Option<&Facts>) -> Mark {
    let mut mark = Mark {
        frame: entry.frame,
        frames: entry.frames(),
        text: entry.text,
    };
    if let Some(facts) = facts {
        mark.frames = entry.size as f64;
        if facts.typed.binary_search(&entry.number).is_err() {
            mark.text = plain_text(&mark.text).into();
        }
    }
    mark
}
