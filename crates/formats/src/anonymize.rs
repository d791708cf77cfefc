//! A description without names and true dates.

use meower_recording::Description;

const DAY_NANOS: i64 = 86_400_000_000_000;
/// 1985-01-01, the earliest day that an EDF header can state, in days since 1970.
const EARLIEST_DAY: i64 = 5479;

/// Removes the subject and the notes, and the subject's name from the markers, and moves the date.
///
/// The recording moves `days_back` days into the past, which keeps the intervals between sessions,
/// or else to 1985-01-01. The time of day stays.
pub fn anonymize(description: &mut Description, days_back: Option<u16>) {
    let subject = description
        .subject
        .take()
        .unwrap_or_default()
        .to_lowercase();
    let names: Vec<_> = subject
        .split(|c: char| !c.is_alphanumeric())
        .filter(|name| name.chars().any(char::is_alphabetic) && name.chars().count() > 1)
        .collect();
    description.notes = None;
    for marker in &mut description.markers {
        let mut words = Vec::new();
        for piece in marker.text.split_inclusive(|c: char| !c.is_alphanumeric()) {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            words.extend([
                if names.contains(&word.to_lowercase().as_str()) {
                    "X"
                } else {
                    word
                },
                &piece[word.len()..],
            ]);
        }
        marker.text = words.concat();
    }
    if !description.markers.is_empty() {
        let warning = "markers keep their text, except for the subject's name; check that they name nobody else";
        description.warnings.push(warning.into());
    }
    if let Some(clock) = &mut description.clock {
        let day = clock
            .nanos_at(description.samples.start)
            .div_euclid(DAY_NANOS);
        *clock = clock.shifted(
            days_back
                .map_or(day - EARLIEST_DAY, i64::from)
                .saturating_mul(-DAY_NANOS),
        );
    }
}
