//! The last steps in reading a file that may have several streams, and our own annotations.

use super::{confine, tally};
use crate::write::edf::{
    auxiliary::without_auxiliary_signals,
    texts::{Mark, PADDING, Timed, expanded, users_text},
};
use meower_model::{
    Description, FrameStore, Gap, Marker, OpenOptions, Placement, Recording, Result,
    ranges::{common, length, outside, touching, union},
};
use std::ops::Range;

/// A stream whose frames are stored and placed.
pub(super) struct Draft<Store> {
    pub description: Description,
    pub placements: Vec<Placement>,
    pub store: Store,
}

impl<Store> Draft<Store> {
    /// From its first sample to its last.
    pub(super) fn samples(&self) -> Range<u64> {
        let start = self.placements.first().map_or(0, |first| first.sample);
        start..self.placements.last().map_or(0, Placement::end)
    }

    /// Drops all frames but those at these samples.
    pub(super) fn keep(&mut self, kept: &[Range<u64>]) {
        for placed in std::mem::take(&mut self.placements) {
            let own = placed.sample..placed.end();
            let pieces = touching(kept, &own).iter().map(|kept| common(kept, &own));
            self.placements.extend(pieces.map(|piece| Placement {
                stored: placed.stored + piece.start - placed.sample,
                sample: piece.start,
                frames: length(&piece),
            }));
        }
    }

    /// The samples nearest to some seconds, whether it has them or not.
    fn places(&self, onset: f64, seconds: f64) -> [f64; 2] {
        [onset, onset + seconds].map(|time| (time * self.description.nominal_rate).round())
    }

    fn cut(&self, [from, to]: [f64; 2]) -> Range<u64> {
        let end = self.samples().end;
        (from as u64).min(end)..(to as u64).min(end)
    }

    /// Notes what one of our annotations says, and tells whether it says anything of this stream.
    fn take(&mut self, (onset, seconds, text): &Timed, is_mixed: bool, found: &mut Found) -> bool {
        let mut places = self.places(*onset, *seconds);
        if text == PADDING {
            // A slow stream's last sample may have only just begun.
            places[0] = (onset * self.description.nominal_rate - 0.01).ceil();
        }
        let samples = self.cut(places);
        let description = &mut self.description;
        let labelled = |label| {
            let mut channels = description.channels.iter();
            channels.position(|channel| channel.label == label)
        };
        let of_stream =
            Mark::of_stream(text).filter(|(_, label)| is_mixed && labelled(*label).is_some());
        let stretches = match Mark::of(text).or(of_stream.map(|(mark, _)| mark)) {
            Some(Mark::Estimated) => {
                description.gaps.push(Gap {
                    sample: samples.start,
                    frames: 1,
                    estimated: true,
                });
                return true;
            }
            None => return false,
            _ if *seconds <= 0.0 => return false,
            Some(Mark::Fill) => &mut found.holes,
            Some(Mark::NotExact) => &mut found.inexact,
            Some(Mark::NotSignal) => &mut description.not_signal,
            Some(Mark::Pause) => &mut description.pauses,
            Some(Mark::Settling) => &mut description.settling,
            Some(Mark::Railed(label)) => match labelled(label) {
                Some(index) => &mut description.channels[index].railed,
                None => return false,
            },
        };
        stretches.push(samples);
        true
    }

    /// Drops the samples that were only fill.
    fn settle(&mut self, found: Found, breaks_are_pauses: bool) {
        let all = 0..self.samples().end;
        let description = &mut self.description;
        description.gaps.sort_by_key(|gap| gap.sample);
        description.not_signal = union(description.not_signal.drain(..), &all);
        description.exact =
            (!found.inexact.is_empty()).then(|| outside(&union(found.inexact, &all), &all));
        let holes = union(found.holes, &all);
        // Our own discontinuities lie within a gap. Those of other software are where it stopped.
        let pairs = self.placements.windows(2);
        let skipped = pairs.map(|pair| pair[0].end()..pair[1].sample);
        let is_pause =
            |skipped: &Range<u64>| breaks_are_pauses && touching(&holes, skipped).is_empty();
        description.pauses.extend(skipped.filter(is_pause));
        self.keep(&outside(&holes, &all));
    }
}

/// Stretches for which a description has no list.
#[derive(Clone, Default)]
struct Found {
    holes: Vec<Range<u64>>,
    inexact: Vec<Range<u64>>,
}

/// Turns our own annotations back into what they stand for, and the others into markers of the
/// first stream. Their times are seconds from sample 0.
pub(super) fn apply_annotations<Store>(
    list: impl Iterator<Item = Timed>,
    streams: &mut [Draft<Store>],
    breaks_are_pauses: bool,
) {
    let unread = streams[0].description.unread_labels.clone();
    let is_mixed = streams.len() > 1 || !unread.is_empty();
    let mut found = vec![Found::default(); streams.len()];
    let mut strays = 0;
    for annotation in list.flat_map(expanded) {
        let label = Mark::label_in(&annotation.2);
        let mut is_ours = unread.iter().any(|unread| Some(unread.as_str()) == label);
        for (stream, found) in streams.iter_mut().zip(&mut found) {
            is_ours |= stream.take(&annotation, is_mixed, found);
        }
        if is_ours {
            continue;
        }
        let (onset, seconds, text) = annotation;
        let main = &mut streams[0];
        let [from, to] = main.places(onset, seconds);
        strays += u64::from(to < 0.0 || from > main.samples().end as f64);
        let samples = main.cut([from, to]);
        main.description.markers.push(Marker {
            sample: samples.start,
            text: users_text(text),
            frames: length(&samples),
        });
    }
    let what = "annotations from before the first sample or after the last, moved onto that sample";
    let warnings = &mut streams[0].description.warnings;
    warnings.extend(tally("markers_moved", what, strays));
    for (stream, found) in streams.iter_mut().zip(found) {
        stream.settle(found, breaks_are_pauses);
    }
}

/// The options for one of the streams that have these labels. What names no channel is meant for
/// the main one.
pub(super) fn options_for(stream: usize, labels: &[Vec<String>], all: &OpenOptions) -> OpenOptions {
    let mut options = if stream == 0 {
        all.clone()
    } else {
        OpenOptions::default()
    };
    let home = |name: &String| {
        let has_it = |own: &Vec<String>| own.iter().any(|label| label.eq_ignore_ascii_case(name));
        labels.iter().position(has_it)
    };
    options.signal_units.clone_from(&all.signal_units);
    options
        .signal_units
        .retain(|unit| unit.channel.as_ref().and_then(home).unwrap_or(0) == stream);
    options
}

/// The first stream, with the others that have any sample.
pub(super) fn joined(streams: Vec<Draft<impl FrameStore + 'static>>) -> Result<Recording> {
    let mut recordings = Vec::new();
    for draft in streams {
        if recordings.is_empty() || !draft.placements.is_empty() {
            let mut stream =
                Recording::from_stored(draft.description, draft.placements, draft.store)?;
            confine(stream.description_mut());
            recordings.push(stream);
        }
    }
    Ok(without_auxiliary_signals(recordings.remove(0)).with_streams(recordings))
}
