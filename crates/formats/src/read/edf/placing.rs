//! Records and annotations, put in their places among the samples.

use super::samples::EdfFile;
use crate::write::edf::texts::{Mark, expanded, users_text};
use meower_model::{
    Description, Error, Gap, Marker, Placement, Result, notice,
    ranges::{common, length, outside, touching, union},
};
use std::ops::Range;

pub(super) fn place_records(
    file: &EdfFile,
    breaks: &[(u64, f64)],
    each: u64,
    first_onset: f64,
    description: &mut Description,
) -> Result<Vec<Placement>> {
    let header = &file.header;
    let is_continuous = header.variant != "+D" || breaks.is_empty();
    if let Some((record, _)) = breaks.get(1).filter(|_| is_continuous) {
        description.warnings.push(notice!("times_jump", "it is marked as continuous and was read so, but the time of record {} does not follow on", record + 1));
    }
    if header.variant == "+D" && breaks.is_empty() {
        return Err(Error::malformed(
            &file.path,
            "byte 192",
            "it is marked as discontinuous, but has no annotation signal to give the times",
        ));
    }
    let breaks = if is_continuous {
        &[(0, first_onset)]
    } else {
        breaks
    };
    let ends = breaks
        .iter()
        .skip(1)
        .map(|next| next.0)
        .chain([header.records()]);
    let mut placements: Vec<Placement> = Vec::new();
    for (&(record, onset), end) in breaks.iter().zip(ends) {
        let sample = ((onset - first_onset) * description.nominal_rate).round();
        let earliest = placements.last().map_or(0, Placement::end);
        if sample < earliest as f64 - 1.0 {
            let place = format!("record {} at byte {}", record + 1, header.record_at(record));
            return Err(Error::malformed(
                &file.path,
                place,
                format!("it starts at {onset} s, before the record before it ends"),
            ));
        }
        placements.push(Placement {
            stored: record * each,
            sample: (sample as u64).max(earliest),
            frames: (end - record) * each,
        });
    }
    Ok(placements)
}

/// Turns our own annotations back into what they stand for, and the others into markers. Returns
/// the placements without the samples that were only fill.
/// Each annotation is an onset in seconds from sample 0, a duration and a text.
pub(in crate::read) fn apply_annotations(
    list: impl Iterator<Item = (f64, f64, String)>,
    placements: Vec<Placement>,
    breaks_are_pauses: bool,
    description: &mut Description,
) -> Vec<Placement> {
    let rate = description.nominal_rate;
    let end = placements.last().map_or(0, Placement::end);
    let (mut holes, mut inexact, mut strays) = (Vec::new(), Vec::new(), 0);
    for (onset, seconds, text) in list.flat_map(expanded) {
        let [from, to] = [onset, onset + seconds].map(|time| (time * rate).round());
        let samples = (from as u64).min(end)..(to as u64).min(end);
        let mark = Mark::of(&text);
        let stretches = match mark {
            Some(Mark::Fill) => Some(&mut holes),
            Some(Mark::NotExact) => Some(&mut inexact),
            Some(Mark::NotSignal) => Some(&mut description.not_signal),
            Some(Mark::Pause) => Some(&mut description.pauses),
            Some(Mark::Settling) => Some(&mut description.settling),
            Some(Mark::Railed(label)) => (description.channels.iter_mut())
                .find(|channel| channel.label == label)
                .map(|channel| &mut channel.railed),
            Some(Mark::Estimated) | None => None,
        };
        if let Some(stretches) = stretches.filter(|_| seconds > 0.0) {
            stretches.push(samples);
        } else if mark == Some(Mark::Estimated) {
            description.gaps.push(Gap {
                sample: samples.start,
                frames: 1,
                estimated: true,
            });
        } else {
            strays += usize::from(to < 0.0 || from > end as f64);
            description.markers.push(Marker {
                sample: samples.start,
                text: users_text(text),
                frames: length(&samples),
            });
        }
    }
    if strays > 0 {
        description.warnings.push(notice!("markers_moved", "annotations from before the first sample or after the last, moved onto that sample: {strays}"));
    }
    description.gaps.sort_by_key(|gap| gap.sample);
    description.not_signal = union(std::mem::take(&mut description.not_signal), &(0..end));
    description.exact =
        (!inexact.is_empty()).then(|| outside(&union(inexact, &(0..end)), &(0..end)));
    let holes = union(holes, &(0..end));
    // Our own discontinuities lie within a gap. Those of other software are where it stopped.
    let skipped = placements
        .windows(2)
        .map(|pair| pair[0].end()..pair[1].sample);
    let unexplained = skipped.filter(|it| breaks_are_pauses && touching(&holes, it).is_empty());
    description.pauses.extend(unexplained);
    only_within(&outside(&holes, &(0..end)), &placements)
}

fn only_within(kept: &[Range<u64>], placements: &[Placement]) -> Vec<Placement> {
    let mut pieces = Vec::new();
    for placed in placements {
        let own = placed.sample..placed.end();
        for piece in touching(kept, &own).iter().map(|it| common(it, &own)) {
            pieces.push(Placement {
                stored: placed.stored + piece.start - placed.sample,
                sample: piece.start,
                frames: length(&piece),
            });
        }
    }
    pieces
}
