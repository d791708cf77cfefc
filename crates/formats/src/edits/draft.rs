//! Which entries of an edits file have to come and go for a list of edits.

use super::{
    Bound, Difference, Edit, Entry, Event, MarkerKey,
    entry::{List, Row, Statement, Tally},
    key_of, numbered_part,
};
use meower_model::{Description, Marker, Problem, Recording};
use std::collections::BTreeMap;

/// Where a marker comes from. It is shown once even if it has several origins.
#[derive(Default)]
struct Origins {
    /// How often the recording itself has it.
    own: usize,
    is_in_events: bool,
    /// The places of the entries that add it.
    added: Vec<usize>,
}

pub(super) struct Draft<'a> {
    bound: &'a Bound,
    parts: &'a [Recording],
    /// `None` stands for one that is gone, so that the others keep their places.
    entries: Vec<Option<Entry>>,
    /// The markers of each part.
    markers: Vec<BTreeMap<MarkerKey, Origins>>,
}

impl<'a> Draft<'a> {
    /// `parts` are unedited but for the markers that were removed. `events` has the markers that
    /// files of events give each part.
    pub(super) fn new(bound: &'a Bound, parts: &'a [Recording], events: &[Vec<Marker>]) -> Self {
        let mut draft = Self {
            bound,
            parts,
            entries: Vec::new(),
            markers: parts.iter().map(|_| BTreeMap::new()).collect(),
        };
        for ((markers, part), events) in draft.markers.iter_mut().zip(parts).zip(events) {
            for marker in &part.description().markers {
                markers.entry(key_of(marker)).or_default().own += 1;
            }
            for marker in events {
                markers.entry(key_of(marker)).or_default().is_in_events = true;
            }
        }
        for entry in bound.edits.entries() {
            draft.push(entry);
        }
        draft
    }

    pub(super) fn change(&mut self, edit: &Edit) -> Result<(), Problem> {
        let statement = match edit {
            Edit::Label(channel, label) => Statement::Label(self.name_of(*channel)?, label.clone()),
            Edit::Type(channel, kind) => Statement::Type(self.name_of(*channel)?, *kind),
            Edit::Bad(channel, is_bad) => Statement::Bad(self.name_of(*channel)?, *is_bad),
            Edit::Subject(subject) => Statement::Subject(subject.clone()),
            Edit::Add(event) => return self.add(event, None),
            Edit::AddFromModel(event, model) => return self.add(event, Some(model)),
            Edit::Remove(event) => return self.remove(event),
            Edit::Revert(difference) => return self.revert(difference),
        };
        self.put(Entry(statement));
        Ok(())
    }

    pub(super) fn finish(self) -> Difference {
        let entries = Vec::from_iter(self.entries.into_iter().flatten());
        Difference::between(&self.bound.edits.entries(), &entries)
    }

    fn part(&self, part: usize) -> Result<&'a Description, Problem> {
        numbered_part(self.parts, part).map(Recording::description)
    }

    /// The part and the marker that an entry adds.
    fn added_by(&self, entry: &Entry) -> Option<(usize, Marker)> {
        let Statement::Timed(list, row) = &entry.0 else {
            return None;
        };
        let event = self.bound.fit.placed(row.event(*list)).ok()??;
        let marker = event.marker_in(self.part(event.part).ok()?).ok()?;
        list.adds().then_some((event.part, marker))
    }

    fn push(&mut self, entry: Entry) {
        if let Some((part, marker)) = self.added_by(&entry) {
            let origins = self.markers[part - 1].entry(key_of(&marker)).or_default();
            origins.added.push(self.entries.len());
        }
        self.entries.push(Some(entry));
    }

    /// Pushes an entry, in place of any other value for the same thing.
    fn put(&mut self, entry: Entry) {
        if let Some(slot) = entry.0.slot() {
            for old in &mut self.entries {
                old.take_if(|old| old.0.slot() == Some(slot));
            }
        }
        self.push(entry);
    }

    fn push_timed(&mut self, list: List, event: Event, model: Option<&str>) {
        let mut row = Row::new(list, self.bound.fit.stored(event));
        row.model_labelled = model.map(String::from);
        self.push(Entry(Statement::Timed(list, row)));
    }

    /// What the file calls a channel.
    fn name_of(&self, index: usize) -> Result<String, Problem> {
        let names = self.parts[0].channel_names();
        let last = names.labels().len() as f64 - 1.0;
        let own = names.labels().get(index);
        let own = own.ok_or(Problem::OutOfRange("channel", 0.0, last, ""))?;
        let key = self.bound.edits.key_of(index, &names);
        Ok(key.unwrap_or(own).into())
    }

    fn add(&mut self, event: &Event, model: Option<&str>) -> Result<(), Problem> {
        let marker = event.marker_in(self.part(event.part)?)?;
        let origins = self.markers[event.part - 1].get(&key_of(&marker));
        let mut places = origins.iter().flat_map(|origins| &origins.added);
        if places.any(|&place| self.entries[place].is_some()) {
            return Ok(());
        }
        let list = if marker.is_bad_stretch() {
            List::BadStretch
        } else {
            List::Marker
        };
        self.push_timed(list, event.clone(), model);
        Ok(())
    }

    fn remove(&mut self, event: &Event) -> Result<(), Problem> {
        let rate = self.part(event.part)?.nominal_rate;
        let markers = &mut self.markers[event.part - 1];
        let keys = markers.range(event.surroundings(rate)).map(|(key, _)| key);
        let nearest =
            keys.min_by_key(|(_, sample, frames)| event.distance_to(*sample, *frames, rate));
        let key = nearest.ok_or_else(|| event.not_found())?.clone();
        let origins = markers.remove(&key).unwrap_or_default();
        let exact = Event::of(key.clone(), event.part, rate);
        if origins.own > 1 {
            markers.entry(key).or_default().own = origins.own - 1;
        }
        for place in origins.added {
            self.entries[place] = None;
        }
        if origins.own > 0 {
            self.push_timed(List::RemovedMarker, exact.clone(), None);
        }
        if origins.is_in_events {
            self.push_timed(List::RemovedEvent, exact, None);
        }
        Ok(())
    }

    fn revert(&mut self, difference: &Difference) -> Result<(), Problem> {
        let mut written = Tally::of(&difference.new);
        for entry in &mut self.entries {
            entry.take_if(|entry| written.take(entry));
        }
        if !written.is_empty() {
            return Err(Problem::ChangedMeanwhile);
        }
        for entry in &difference.gone {
            self.put(entry.clone());
        }
        Ok(())
    }
}
