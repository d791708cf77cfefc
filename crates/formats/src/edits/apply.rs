//! Applying edits to the recording that they belong to.

use super::{Edits, Event, add_markers, entry::List, source::Fit};
use meower_model::{Description, Marker, Problem, Recording, Result, notice, printable};
use std::collections::{BTreeMap, HashSet};

/// Edits that are known to be those of a recording.
#[derive(Debug)]
pub(crate) struct Bound {
    pub(super) edits: Edits,
    pub(super) fit: Fit,
}

/// An entry of a list, in the recording's own parts and times.
struct Placed {
    offset: usize,
    event: Event,
    has_duration: bool,
    model: Option<String>,
}

impl Bound {
    /// Refuses edits that were made for another recording.
    pub(crate) fn new(edits: Edits, parts: &[Recording]) -> Result<Self> {
        let fit = Fit::of(&edits, parts)?;
        Ok(Self { edits, fit })
    }

    pub(crate) fn apply(&self, parts: &mut [Recording]) -> Result<()> {
        self.remove_markers(parts)?;
        let left_out = self.add(List::Marker, parts)? + self.add(List::BadStretch, parts)?;
        for (number, part) in (1..).zip(parts) {
            self.apply_to_channels(part)?;
            let description = part.description_mut();
            if let Some(subject) = &self.edits.content.subject {
                let subject = subject.trim();
                description.former_subject = description.subject.take();
                description.subject = (!subject.is_empty()).then(|| subject.into());
            }
            let Some(summary) = self.edits.summary() else {
                continue;
            };
            let mut warnings = vec![notice!("edits_applied", "edits applied: {summary}")];
            warnings.extend(self.fit.warnings(number, description));
            if left_out > 0 {
                warnings.push(notice!(
                    "edits_lost",
                    "added markers and bad stretches whose samples are lost, left out: {left_out}"
                ));
            }
            description.warnings.extend(warnings);
        }
        Ok(())
    }

    /// Takes those that the edits remove out of the markers that a file of events has for a part.
    pub(crate) fn remove_events(
        &self,
        part: usize,
        description: &Description,
        markers: &mut Vec<Marker>,
    ) -> Result<()> {
        let removed: HashSet<_> = self
            .placed(List::RemovedEvent)?
            .iter()
            .filter(|placed| placed.event.part == part)
            .filter_map(|placed| placed.event.marker_in(description).ok())
            .collect();
        markers.retain(|marker| !removed.contains(marker));
        Ok(())
    }

    /// A list's entries, but for those in parts that are lost.
    fn placed(&self, list: List) -> Result<Vec<Placed>> {
        let mut all = Vec::new();
        for row in self.edits.rows(list) {
            let offset = row.span().start;
            let event = row.get_ref().event(list);
            if list == List::Marker && event.text.trim().is_empty() {
                return Err(self.edits.mistake(offset, "a marker needs a text"));
            } else if list == List::BadStretch && event.duration == 0.0 {
                return Err(self.edits.mistake(offset, "a bad stretch needs a duration"));
            }
            let event = self.fit.placed(event);
            let event = event.map_err(|problem| self.edits.mistake(offset, problem))?;
            all.extend(event.map(|event| Placed {
                offset,
                event,
                has_duration: row.get_ref().duration.is_some(),
                model: row.get_ref().model_labelled.clone(),
            }));
        }
        Ok(all)
    }

    /// Damage may have taken what an entry names. In a sound recording it is a mistake.
    fn excuse(&self, placed: &Placed, problem: Problem) -> Result<()> {
        if self.fit.has_losses {
            return Ok(());
        }
        Err(self.edits.mistake(placed.offset, problem))
    }

    pub(super) fn remove_markers(&self, parts: &mut [Recording]) -> Result<()> {
        let removals = self.placed(List::RemovedMarker)?;
        if removals.is_empty() {
            return Ok(());
        }
        for (number, description) in (1..).zip(parts.iter_mut().map(Recording::description_mut)) {
            let rate = description.nominal_rate;
            // Their places stand for their lengths, since a recording may have the same one twice.
            let mut left: BTreeMap<_, _> = (0..)
                .zip(description.markers.drain(..))
                .map(|(place, marker)| ((marker.text.clone(), marker.sample, place), marker))
                .collect();
            for removal in removals.iter().filter(|placed| placed.event.part == number) {
                let event = &removal.event;
                let nearest = left
                    .range(event.surroundings(rate))
                    .min_by_key(|(_, marker)| {
                        let (start, length) = event.distance_to(marker.sample, marker.frames, rate);
                        (start, removal.has_duration.then_some(length))
                    });
                match nearest.map(|(key, _)| key.clone()) {
                    Some(key) => drop(left.remove(&key)),
                    None => self.excuse(removal, event.not_found())?,
                }
            }
            let mut left = Vec::from_iter(left);
            left.sort_by_key(|((_, _, place), _)| *place);
            *description.markers = left.into_iter().map(|(_, marker)| marker).collect();
        }
        Ok(())
    }

    /// Gives the number of entries whose samples are lost.
    fn add(&self, list: List, parts: &mut [Recording]) -> Result<usize> {
        let mut added = vec![Vec::new(); parts.len()];
        for placed in self.placed(list)? {
            let index = placed.event.part - 1;
            let description = parts[index].description_mut();
            match placed.event.marker_in(description) {
                Ok(marker) => {
                    if let Some(model) = &placed.model {
                        let rate = description.nominal_rate;
                        description.markers.credit(&marker, rate, model);
                    }
                    added[index].push(marker);
                }
                Err(problem) => self.excuse(&placed, problem)?,
            }
        }
        let left_out = self.edits.rows(list).len() - added.iter().map(Vec::len).sum::<usize>();
        for (part, markers) in parts.iter_mut().zip(added) {
            add_markers(part.description_mut(), markers);
        }
        Ok(left_out)
    }

    fn apply_to_channels(&self, part: &mut Recording) -> Result<()> {
        let names = part.channel_names();
        let unread = part.description().unread_labels.clone();
        let mut channels = Vec::from_iter(part.channels_mut());
        let mut relabelled = Vec::new();
        for (key, edit) in &self.edits.content.channel {
            let offset = key.span().start;
            let name = key.get_ref();
            if unread.iter().any(|label| label.eq_ignore_ascii_case(name)) {
                continue;
            }
            let found = names.find(name);
            for index in found.map_err(|error| self.edits.mistake(offset, format!("it {error}")))? {
                let channel = &mut channels[index];
                channel.stated_type = edit.kind.or(channel.stated_type);
                channel.bad = edit.bad.unwrap_or(channel.bad);
                let label = edit.label.as_deref().unwrap_or_default().trim();
                if !label.is_empty() {
                    channel.label = label.into();
                    relabelled.push((offset, label));
                }
            }
        }
        let is_taken = |label: &str| {
            let channels = channels.iter();
            channels.filter(|channel| channel.label == label).count() > 1
        };
        match relabelled.into_iter().rfind(|(_, label)| is_taken(label)) {
            Some((offset, label)) => {
                let problem = Problem::LabelTaken(printable(label));
                Err(self.edits.mistake(offset, problem))
            }
            None => Ok(()),
        }
    }
}
