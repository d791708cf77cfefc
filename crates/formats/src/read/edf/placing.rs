//! Records, put in their places among the samples.

use super::samples::EdfFile;
use meower_model::{Description, Error, Placement, Result, notice};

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

/// The same records for signals that have `own` samples in each, where `placements` have `each`.
pub(super) fn at_another_rate(placements: &[Placement], each: u64, own: u64) -> Vec<Placement> {
    let mut end = 0;
    let place = |placed: &Placement| {
        let sample = (placed.sample as f64 * own as f64 / each as f64).round() as u64;
        let placed = Placement {
            stored: placed.stored / each * own,
            sample: sample.max(end),
            frames: placed.frames / each * own,
        };
        end = placed.end();
        placed
    };
    placements.iter().map(place).collect()
}
