//! A capture that can be shared: the board's own bytes, without names and true dates around them.

use super::{DAY_NANOS, EARLIEST_DAY, Identity, anonymize, file_names::without_paths, first_day};
use crate::{Edit, Event as Placed, OutputFile, edit, edits::key_of, open_unedited};
use meower_capture::{Event, EventKind, Message, Reader, Session, Topic};
use meower_model::{Description, Notice, OpenOptions, Problem, Recording, Result};
use meower_recording::CaptureEncoder;
use serde_json::json;
use std::{
    collections::{HashMap, HashSet},
    io::BufReader,
};

/// Writes `output` as an anonymized copy of the sound capture in `draft`, which never gets a name.
/// `parts` are the source's with its edits, which the copy gets too. Gives what the user should know.
pub fn anonymous_capture(
    draft: OutputFile,
    mut output: OutputFile,
    mut parts: Vec<Recording>,
    days_back: Option<i64>,
) -> Result<Vec<Notice>> {
    let first = parts[0].description();
    let identity = Identity::of(first);
    let on_its_own = first_day(first).map(|day| day - EARLIEST_DAY);
    let days_back = days_back.or(on_its_own).unwrap_or_default();
    for part in &mut parts {
        anonymize(part.description_mut(), &identity, days_back);
    }
    let path = output.path().to_owned();
    copy(&draft, &mut output, &identity, days_back * DAY_NANOS)?;
    output.sync()?;
    output.commit()?;

    let options = OpenOptions::default();
    let written = open_unedited(&path, &options, &[])?;
    let edits = differences(&written, &parts);
    if !edits.is_empty() {
        edit(&written, &options, &edits)?;
    }
    let done = parts[0].description().warnings.last().cloned();
    Ok(done
        .into_iter()
        .chain(identity.warning_about(&path))
        .collect())
}

fn copy(draft: &OutputFile, output: &mut OutputFile, identity: &Identity, back: i64) -> Result<()> {
    let failed = |error| Problem::other(error).at(draft.path());
    let mut reader = Reader::new(BufReader::new(draft.reopen()?)).map_err(failed)?;
    let mut encoder = None;
    // The encoder repeats the session and the settings by itself.
    let mut latest = HashMap::new();
    while let Some((_, chunk)) = reader.next_chunk().map_err(failed)? {
        for message in chunk.messages() {
            let time = message.time.saturating_add_signed(-back);
            if message.topic == Topic::Session && encoder.is_none() {
                encoder = Some(CaptureEncoder::new(
                    &session(message.payload, identity),
                    time,
                ));
            }
            if matches!(message.topic, Topic::Session | Topic::Settings) {
                let before = latest.insert(message.topic, message.payload.to_vec());
                if before.as_deref() == Some(message.payload) {
                    continue;
                }
            }
            let changed = match message.topic {
                // A stray datagram is another program's, and may hold anything.
                Topic::Stray => continue,
                Topic::Session => Some(json!(session(message.payload, identity)).to_string()),
                Topic::Marker => {
                    Some(identity.removed_from(&String::from_utf8_lossy(message.payload)))
                }
                Topic::Clock => {
                    let wall = serde_json::from_slice::<u64>(message.payload);
                    Some(
                        wall.map_or(time, |wall| wall.saturating_add_signed(-back))
                            .to_string(),
                    )
                }
                Topic::Event => match event(message.payload, identity) {
                    Some(event) => Some(json!(event).to_string()),
                    None => continue,
                },
                Topic::Settings | Topic::Data | Topic::Serial | Topic::Sent | Topic::Received => {
                    None
                }
            };
            let payload = changed.as_ref().map_or(message.payload, String::as_bytes);
            if let Some(encoder) = &mut encoder {
                encoder.push(Message {
                    time,
                    payload,
                    ..message
                });
            }
        }
        if let Some(encoder) = &mut encoder {
            output.append(&encoder.take_bytes())?;
        }
    }
    let encoder = encoder.ok_or_else(|| Problem::NothingToSave.at(draft.path()))?;
    output.append(&encoder.finish())
}

fn session(payload: &[u8], identity: &Identity) -> Session {
    let mut session: Session = serde_json::from_slice(payload).unwrap_or_default();
    session.subject = None;
    session.notes = None;
    for label in &mut session.labels {
        *label = identity.removed_from_label(label);
    }
    session
}

/// Only its kind, its count and its text are kept, so not the sender of a marker from LSL.
fn event(payload: &[u8], identity: &Identity) -> Option<Event> {
    let mut event: Event = serde_json::from_slice(payload).ok()?;
    match event.kind {
        EventKind::LostStart => {}
        EventKind::Damage | EventKind::Warning => {
            event.text = identity.removed_from(&without_paths(&event.text));
        }
        _ => event.text.clear(),
    }
    Some(event)
}

/// The edits that make `written` say what `wanted` says.
fn differences(written: &[Recording], wanted: &[Recording]) -> Vec<Edit> {
    let mut edits = Vec::new();
    let channels = written[0].description().channels.iter();
    for (at, (is, wanted)) in channels.zip(&wanted[0].description().channels).enumerate() {
        if is.label != wanted.label {
            edits.push(Edit::Label(at, wanted.label.clone()));
        }
        if is.kind() != wanted.kind() {
            edits.push(Edit::Type(at, wanted.kind()));
        }
        if wanted.bad {
            edits.push(Edit::Bad(at, true));
        }
    }
    for (number, (is, wanted)) in (1..).zip(written.iter().zip(wanted)) {
        let is = is.description();
        let wanted = wanted.description();
        edits.extend(markers_only_in(is, wanted, number).map(Edit::Remove));
        edits.extend(markers_only_in(wanted, is, number).map(Edit::Add));
    }
    edits
}

fn markers_only_in(
    one: &Description,
    other: &Description,
    part: usize,
) -> impl Iterator<Item = Placed> {
    let known = HashSet::<_>::from_iter(&other.markers);
    let own = one
        .markers
        .iter()
        .filter(move |marker| !known.contains(marker));
    own.map(move |marker| Placed::of(key_of(marker), part, one.nominal_rate))
}
