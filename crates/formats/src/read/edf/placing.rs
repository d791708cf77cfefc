//! Records, put in their places among the samples.

use super::{
    events::Annotations,
    header::{EdfFile, Signal},
};
use meower_model::{Error, Notice, Placement, Result, notice};

/// What the user must know if the records' times contradict the header.
pub(super) fn check_times(file: &EdfFile, annotations: &Annotations) -> Result<Option<Notice>> {
    if file.variant != "+D" {
        let stray = annotations.breaks.get(1).map(|(record, _)| record + 1);
        return Ok(stray.map(|number| notice!(
            "times_jump",
            "it is marked as continuous and was read so, but the time of record {number} does not follow on"
        )));
    } else if annotations.breaks.is_empty() {
        let cause = "it is marked as discontinuous, but has no annotation signal to give the times";
        return Err(Error::malformed(&file.path, "byte 192", cause));
    }
    Ok(None)
}

/// For signals at the rate of `signal`. Only the main stream decides whether records overlap.
pub(super) fn place_records(
    file: &EdfFile,
    annotations: &Annotations,
    signal: &Signal,
    is_main: bool,
) -> Result<Vec<Placement>> {
    let first_onset = annotations.first_onset;
    let breaks = match file.variant {
        "+D" => &annotations.breaks[..],
        _ => &[(0, first_onset)],
    };
    let starts = breaks.iter().map(|&(record, _)| record);
    let ends = starts.skip(1).chain([file.records()]);
    let mut placements: Vec<Placement> = Vec::new();
    for (&(record, onset), end) in breaks.iter().zip(ends) {
        let sample = ((onset - first_onset) * file.rate(signal)).round();
        let earliest = placements.last().map_or(0, Placement::end);
        if is_main && sample < earliest as f64 - 1.0 {
            let place = format!("record {} at byte {}", record + 1, file.record_at(record));
            let cause = format!("it starts at {onset} s, before the record before it ends");
            return Err(Error::malformed(&file.path, place, cause));
        }
        placements.push(Placement {
            stored: record * signal.samples,
            sample: (sample as u64).max(earliest),
            frames: (end - record) * signal.samples,
        });
    }
    Ok(placements)
}
