//! Another stream of samples, put on the time axis of the main one.

use crate::read::{is_rate, streams::Draft};
use meower_model::{Clock, Notice};

/// A stream keeps its stated rate if that puts its end less than a sample, or these seconds, wrong.
const HARMLESS_SECONDS: f64 = 0.005;
/// The user is told if any sample lies further than this, and than two samples, from its stamp.
const NOTABLE_SECONDS: f64 = 0.05;
const PLACES_CHECKED: u32 = 64;

/// Renumbers a stream, and fits its rate, so that its samples lie at the main one's seconds. Both
/// clocks show the recorder's time. `None` if the two were never running together.
pub(super) fn align<Store>(
    mut stream: Draft<Store>,
    clock: &Clock,
    main: &Draft<Store>,
    main_clock: &Clock,
) -> Option<Draft<Store>> {
    let main_rate = main.description.nominal_rate;
    let seconds_at = |sample: f64| main_clock.sample_at(clock.nanos_at(sample as u64)) / main_rate;
    let own_at = |sample: u64| clock.sample_at(main_clock.nanos_at(sample)).round();
    let first = own_at(main.samples().start).max(stream.samples().start as f64);
    let last = own_at(main.samples().end).min(stream.samples().end as f64 - 1.0);
    let seconds = seconds_at(last) - seconds_at(first);
    let fitted = ((last - first) / seconds * 1e6).round() / 1e6;
    if last <= first || !is_rate(fitted) {
        return None;
    }
    let stated = stream.description.nominal_rate;
    let drift = ((last - first) / stated - seconds).abs();
    let keeps_pace = drift <= HARMLESS_SECONDS.max(1.0 / stated);
    let rate = if keeps_pace { stated } else { fitted };
    let shift_at = |sample: f64| seconds_at(sample) * rate - sample;
    let shift = f64::midpoint(shift_at(first), shift_at(last)).round();

    let frames = |stream: &Draft<Store>| -> u64 {
        stream.placements.iter().map(|placed| placed.frames).sum()
    };
    let stored = frames(&stream);
    let ratio = rate / main_rate;
    let start = (main.samples().start as f64 * ratio).round() - shift;
    let end = (main.samples().end as f64 * ratio).ceil() - shift;
    stream.keep(std::slice::from_ref(&(start as u64..end as u64)));
    let left_out = stored - frames(&stream);
    let renumber = |sample: &mut u64| *sample = sample.saturating_add_signed(shift as i64);
    for placed in &mut stream.placements {
        renumber(&mut placed.sample);
    }
    let description = &mut stream.description;
    for gap in &mut description.gaps {
        renumber(&mut gap.sample);
    }
    for stretch in description.stretches_mut().flatten() {
        renumber(&mut stretch.start);
        renumber(&mut stretch.end);
    }

    let places = (0..=PLACES_CHECKED).map(|step| f64::from(step) / f64::from(PLACES_CHECKED));
    let errors = places.map(|along| shift_at((first + along * (last - first)).round()) - shift);
    let wander = errors.map(f64::abs).fold(0.0, f64::max) / rate;
    description.nominal_rate = rate;
    let name = description.stream.clone().unwrap_or_default();
    let notice = |code, text| Notice::new(code, format!("the stream {name:?} {text}"));
    let alone = [("stream", &name)];
    if !keeps_pace {
        let text = format!("states {stated} Hz, but runs at {rate} Hz beside the main one");
        let notice = notice("stream_rate_fitted", text);
        description.warnings.push(notice);
    }
    if wander > NOTABLE_SECONDS.max(2.0 / rate) {
        let text =
            format!("runs unevenly, so its samples lie up to {wander:.2} s from their stamps");
        let notice = notice("stream_wanders", text).mended_by("; {} reads it alone", alone);
        description.warnings.push(notice);
    }
    if left_out > 0 {
        let text = format!("has samples before or after the main one, left out: {left_out}");
        let notice = notice("stream_cut", text).mended_by("; {} reads it whole", alone);
        description.warnings.push(notice);
    }
    Some(stream)
}
