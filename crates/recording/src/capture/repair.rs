//! A clean copy of a damaged or unfinished capture.

use super::{CaptureEncoder, open_capture};
use crate::{capture_error, facts::Facts};
use meower_capture::{Event, EventKind, Message, Reader, Topic};
use meower_model::{Damage, OpenOptions, Problem, Result};
use meower_pack::CaptureBytes;
use std::{collections::HashMap, mem, path::Path};

/// An earlier repair's note, which this one writes anew.
fn is_lost_start(message: &Message<'_>) -> bool {
    message.topic == Topic::Event
        && serde_json::from_slice(message.payload)
            .is_ok_and(|event: Event| event.kind == EventKind::LostStart)
}

/// The events by which the copy remembers where the parts began whose first frames are lost.
fn lost_starts(path: &Path) -> Vec<Event> {
    let mut options = OpenOptions::default();
    options.check_everything = true;
    // What has no samples left can still have markers and settings to save.
    let parts = open_capture(path, &options).unwrap_or_default();
    let starts = parts.iter().map(|part| part.description().samples.start);
    let note = |(index, count): (usize, u64)| Event {
        kind: EventKind::LostStart,
        count,
        text: index.to_string(),
    };
    let notes = starts.enumerate().map(note);
    notes.filter(|note| note.count > 0).collect()
}

/// Copies every sound message into a finished capture, whose bytes go to `write`.
///
/// The damage that is returned is noted in the copy too, and lost samples stay gaps there.
pub fn repair_capture(
    path: &Path,
    mut write: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Vec<Damage>> {
    let open = || Reader::new(CaptureBytes::open(path)?).map_err(capture_error(path));
    // The first copy of the session may be among the damage.
    let mut reader = open()?;
    let mut facts = Facts::default();
    let mut start = None;
    while let Some((_, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
        start = start.or(chunk.messages().next().map(|message| message.time));
        let mut messages = chunk.messages();
        if let Some(session) = messages.find(|message| message.topic == Topic::Session) {
            facts.handle(&session);
            break;
        }
    }
    let mut time = start.ok_or_else(|| Problem::NothingToSave.at(path))?;

    let mut reader = open()?;
    let mut encoder = CaptureEncoder::new(&facts.session, time);
    let mut had_lost_start = false;
    // The encoder repeats the session and the settings by itself.
    let mut repeated = HashMap::<_, Vec<u8>>::new();
    while let Some((_, chunk)) = reader.next_chunk().map_err(capture_error(path))? {
        for message in chunk.messages() {
            time = message.time;
            if is_lost_start(&message) {
                had_lost_start = true;
                continue;
            }
            if matches!(message.topic, Topic::Session | Topic::Settings) {
                let last = repeated.entry(message.topic).or_default();
                if mem::replace(last, message.payload.to_vec()) == message.payload {
                    continue;
                }
            }
            encoder.push(message);
        }
        write(&encoder.take_bytes())?;
    }
    facts.note_ending(reader.damage(), reader.finished());
    let damage = facts.describe(path).damage;
    for (damaged, Damage { place, cause }) in reader.damage().iter().zip(&damage) {
        let length = damaged.bytes.end - damaged.bytes.start;
        let mut event = EventKind::Damage.counted(if damaged.skipped { length } else { 0 });
        event.text = format!("{place} of the original: {cause}");
        encoder.push_event(time, &event);
    }
    // That takes another pass, which a capture that is only unfinished is spared.
    if had_lost_start || reader.damage().iter().any(|damage| damage.skipped) {
        for note in lost_starts(path) {
            encoder.push_event(time, &note);
        }
    }
    if !reader.finished() {
        let mut event = EventKind::Warning.counted(0);
        event.text =
            "repaired from an unfinished capture, whose last moments may be missing".into();
        encoder.push_event(time, &event);
    }
    write(&encoder.finish())?;
    Ok(damage)
}
