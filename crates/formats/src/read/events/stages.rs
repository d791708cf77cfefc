//! The names of sleep stages, and epochs of them as events.

use crate::{
    Event,
    read::{
        usual::mostly,
        words::{is_among, words},
    },
};

/// What scoring programs call the stages, in lower case and without `sleep`, `stage` or spaces.
const NAMES: &str = "w wk wake awake wach n1 n2 n3 n4 nrem nrem1 nrem2 nrem3 nrem4 nonrem1 nonrem2 \
                     nonrem3 nonrem4 sws rem";
/// These are stages too, but also stimuli or responses.
const SHARED_NAMES: &str = "s0 s1 s2 s3 s4 r light deep mt movement movementtime art artefact artifact \
                            uns unscored unknown";
pub(super) const NO_STAGE: &str =
    "no sleep stage; if the file has times, name their column \"onset\"";

/// Whether a text is a listed name, or a number or a question mark after the word `stage`.
fn is_named_in(text: &str, list: &str) -> bool {
    let spelt = words(text).concat();
    let name = ["sleep", "stage", "stadium"]
        .iter()
        .fold(spelt.clone(), |name, word| name.replace(word, ""));
    let is_code = name.len() == 1 && name.starts_with(char::is_numeric)
        || name.is_empty() && text.ends_with('?');
    is_code && name != spelt || is_among(&name, list)
}

/// Whether a text may name a sleep stage. A bare number does not.
pub(super) fn is_stage(text: &str) -> bool {
    is_named_in(text, NAMES) || is_named_in(text, SHARED_NAMES)
}

/// Whether most texts may be stages, and some can hardly be anything else.
pub(super) fn are_stages(texts: &[String]) -> bool {
    mostly(texts, |text| is_stage(text)) && texts.iter().any(|text| is_named_in(text, NAMES))
}

/// Adds an epoch's stage, which lengthens the event before if that is the same and ends there.
pub(super) fn add(events: &mut Vec<Event>, epoch: u64, length: f64, text: &str) {
    let time = epoch as f64 * length;
    let goes_on = |last: &&mut Event| {
        last.text == text && (last.time + last.duration - time).abs() < length / 2.0
    };
    match events.last_mut().filter(goes_on) {
        Some(last) => last.duration = time + length - last.time,
        None if text.is_empty() => {}
        None => events.push(Event::new(time, length, text)),
    }
}
