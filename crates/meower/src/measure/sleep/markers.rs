//! The markers of a recording that are sleep stages.

use super::stage::{Label, Stage};
use itertools::Itertools;
use meower_formats::{Edit, Event};
use meower_model::{Description, Marker};
use std::ops::Range;

/// The length of an epoch that is scored.
pub(super) const EPOCH_SECONDS: f64 = 30.0;
/// Where no text is plainly a stage, some marker must last so long, as the shortest epochs do.
const SHORTEST_EPOCH_SECONDS: f64 = 20.0;

/// A marker that is a part of the hypnogram.
pub(super) struct Staged<'a> {
    pub marker: &'a Marker,
    pub label: Label,
    /// A moment's stage lasts until the next one.
    pub samples: Range<u64>,
}

/// In order of time. `codes` are texts whose stages the user has stated.
pub(super) fn staged<'a>(
    description: &'a Description,
    codes: &[(String, Stage)],
) -> Vec<Staged<'a>> {
    let epoch = (SHORTEST_EPOCH_SECONDS * description.nominal_rate) as u64;
    let labelled = |marker: &'a Marker| {
        let stated = codes
            .iter()
            .find(|(text, _)| text.eq_ignore_ascii_case(marker.text.trim()));
        let stated = stated.map(|&(_, stage)| (Label::Stage(stage), true));
        let (label, is_plain) = stated.or_else(|| Label::of(&marker.text))?;
        let samples = marker.sample..marker.sample.saturating_add(marker.frames);
        Some((
            Staged {
                marker,
                label,
                samples,
            },
            is_plain,
        ))
    };
    let all = description.markers.iter().filter_map(labelled);
    // Some programs give a moment the length of one sample.
    let (mut lasting, mut moments): (Vec<_>, Vec<_>) =
        all.partition(|(own, _)| own.marker.frames > 1);
    let is_code = |own: &Staged<'_>| matches!(own.label, Label::Code(_));
    let is_long = |own: &Staged<'_>| own.marker.frames >= epoch;
    if !lasting.iter().any(|(own, _)| is_code(own) && is_long(own)) {
        lasting.retain(|(own, _)| !is_code(own));
    }
    moments.retain(|(own, _)| !is_code(own));
    let shows_sleep = |(own, is_plain): &(Staged<'_>, bool)| {
        *is_plain && matches!(own.label, Label::Stage(stage) if stage != Stage::Wake)
    };
    if !moments.iter().any(shows_sleep) {
        moments.clear();
    }
    // A task's blocks may be called `R` or `S1` too, but hardly `W`.
    let shows_night = |(own, is_plain): &(Staged<'_>, bool)| match own.label {
        Label::Stage(stage) => *is_plain || (stage == Stage::Wake && is_long(own)),
        Label::Code(_) => true,
        Label::Unscored | Label::Vague => false,
    };
    if moments.is_empty() && !lasting.iter().any(shows_night) {
        lasting.clear();
    }
    let mut moments = moments.into_iter().map(|(own, _)| own).collect_vec();
    lengthen(&mut moments, description);
    moments.extend(lasting.into_iter().map(|(own, _)| own));
    moments.sort_by_key(|own| own.samples.start);
    moments
}

/// Moments mark either every epoch, and then the last is one epoch too, or every change of stage.
fn lengthen(moments: &mut [Staged<'_>], description: &Description) {
    let pairs = moments.iter().tuple_windows();
    let repeats = pairs.filter(|(one, next)| one.label == next.label);
    let epoch = repeats
        .map(|(one, next)| next.samples.start - one.samples.start)
        .min();
    let mut end = description.samples.end;
    if let Some((last, epoch)) = moments.last().zip(epoch) {
        end = end.min(last.samples.start + epoch);
    }
    for own in moments.iter_mut().rev() {
        own.samples.end = end;
        end = own.samples.start;
    }
}

/// The event that stands for some samples of a part.
pub(super) fn event(
    description: &Description,
    part: usize,
    samples: &Range<u64>,
    text: &str,
) -> Event {
    let seconds = |frames: u64| frames as f64 / description.nominal_rate;
    let mut event = Event::new(
        seconds(samples.start),
        seconds(samples.end - samples.start),
        text,
    );
    event.part = part;
    event
}

/// The edit that takes a marker out.
pub(super) fn removal(description: &Description, part: usize, marker: &Marker) -> Edit {
    let samples = marker.sample..marker.sample + marker.frames;
    Edit::Remove(event(description, part, &samples, &marker.text))
}

/// The edits by which a person gives some seconds of a part a stage, or none. What lies before and
/// after them keeps its stage, and the model that gave it.
pub fn set_stage(
    description: &Description,
    part: usize,
    seconds: Range<f64>,
    stage: Option<Stage>,
) -> Vec<Edit> {
    let sample = |seconds: f64| (seconds * description.nominal_rate).round() as u64;
    let wanted = sample(seconds.start)..sample(seconds.end).min(description.samples.end);
    let mut removals = Vec::new();
    let mut additions = Vec::new();
    let mut text = stage.map(Stage::name);
    for Staged {
        marker, samples, ..
    } in staged(description, &[])
    {
        if samples.end <= wanted.start || wanted.end <= samples.start {
            continue;
        } else if marker.frames <= 1 {
            // The stage of a moment lies under those that last, so it has to be covered.
            text.get_or_insert("unscored");
            continue;
        }
        removals.push(removal(description, part, marker));
        let rests = [samples.start..wanted.start, wanted.end..samples.end];
        for rest in rests.iter().filter(|rest| rest.start + 1 < rest.end) {
            let event = event(description, part, rest, &marker.text);
            additions.push(
                match description
                    .markers
                    .model_of(marker, description.nominal_rate)
                {
                    Some(model) => Edit::AddFromModel(event, model.into()),
                    None => Edit::Add(event),
                },
            );
        }
    }
    let text = text.filter(|_| !wanted.is_empty());
    additions.extend(text.map(|text| Edit::Add(event(description, part, &wanted, text))));
    [removals, additions].concat()
}

/// The markers of a part that are stages, whether or not it is clear which.
pub fn stage_markers(description: &Description) -> impl Iterator<Item = &Marker> {
    staged(description, &[]).into_iter().map(|own| own.marker)
}
