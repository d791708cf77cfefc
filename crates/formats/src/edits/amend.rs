//! What the user adds to a recording's own description: first its edits, then events and options.

use crate::{
    edits::{Bound, Edits},
    read::events,
    source_hash,
    write::text::unique_names,
};
use meower_model::{
    ChannelNames, Description, Notice, OpenOptions, Recording, Result, Zone, notice, printable,
    text::count,
};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

fn edits_for(recording: &Path, options: &OpenOptions) -> Result<Option<Edits>> {
    if options.no_edits {
        return Ok(None);
    }
    Edits::beside(recording)
}

fn events_files(recording: &Path, options: &OpenOptions) -> impl Iterator<Item = PathBuf> {
    let name = recording.file_stem().unwrap_or_default().to_string_lossy();
    let beside =
        move |file: &PathBuf| match file.to_str().filter(|pattern| pattern.contains("{name}")) {
            Some(pattern) => recording
                .with_file_name("")
                .join(pattern.replace("{name}", &name)),
            None => file.clone(),
        };
    options.events.iter().map(beside)
}

/// The names of channels for a reader, which knows only the file's own labels.
pub(crate) fn own_labels(
    recording: &Path,
    options: &OpenOptions,
    names: &[String],
) -> Result<Vec<String>> {
    if !names.is_empty()
        && let Some(edits) = edits_for(recording, options)?
    {
        return Ok(names
            .iter()
            .map(|name| edits.own_label(name).into())
            .collect());
    }
    Ok(names.to_vec())
}

/// Applies the edits file, the events and the options to the parts of one file.
pub fn amend(parts: Vec<Recording>, options: &OpenOptions) -> Result<Vec<Recording>> {
    let edits = edits_for(&parts[0].description().path, options)?;
    let edits = edits.map(|edits| Bound::new(edits, &parts)).transpose()?;
    amend_with(parts, edits.as_ref(), options)
}

/// As [`amend`], with these edits in place of the file's.
pub(crate) fn amend_with(
    mut parts: Vec<Recording>,
    edits: Option<&Bound>,
    options: &OpenOptions,
) -> Result<Vec<Recording>> {
    let path = parts[0].description().path.clone();
    for description in parts.iter_mut().map(Recording::description_mut) {
        description.events_files = events_files(&path, options).collect();
        if let Some(zone) = &options.zone {
            set_zone(description, zone);
        }
    }
    if let Some(edits) = edits {
        edits.apply(&mut parts)?;
    }
    for file in events_files(&path, options) {
        add_events(&mut parts, &file, edits, options)?;
    }
    for part in &mut parts {
        apply_options(part, options)?;
        part.inform_streams();
    }
    Ok(parts)
}

fn set_zone(description: &mut Description, zone: &Zone) {
    description.zone = Some(zone.clone());
    if description.lacks_zone
        && let Some(clock) = &mut description.clock
    {
        let reading = clock.nanos_at(0);
        *clock = clock.shifted(zone.moments_of(reading)[0] - reading);
        description.lacks_zone = false;
        let warnings = &mut description.warnings;
        warnings.retain(|warning| warning.code != "zone_assumed");
        warnings.push(notice!(
            "zone_given",
            "its times name no zone; assumed {zone}"
        ));
    }
}

fn add_events(
    parts: &mut [Recording],
    file: &Path,
    edits: Option<&Bound>,
    options: &OpenOptions,
) -> Result<()> {
    let (mut events, mut notes) = events::read_events(file, parts, options)?;
    let markers = count(events.len(), "marker");
    let added = notice!("events_added", "{markers} from the file of events");
    notes.insert(0, added);
    events.sort_by_key(|event| event.part);
    for (index, part) in parts.iter_mut().enumerate().rev() {
        let description = part.description_mut();
        // The first part takes the list itself, and each event is freed as its marker is made.
        let own = match index {
            0 => std::mem::take(&mut events),
            _ => events.split_off(events.partition_point(|event| event.part <= index)),
        };
        let markers = own.into_iter().map(|event| event.marker_in(description));
        let markers = markers.collect::<Result<_, _>>();
        let mut markers = markers.map_err(|problem| problem.at(file))?;
        if let Some(edits) = edits {
            edits.remove_events(index + 1, description, &mut markers)?;
        }
        crate::edits::add_markers(description, markers);
        // One notice tells it all, unless a remedy has to end it sooner.
        for notes in notes.split_inclusive(|note| note.remedy.is_some()) {
            let texts = Vec::from_iter(notes.iter().map(|note| note.text.as_str()));
            description.warnings.push(Notice {
                remedy: notes.last().and_then(|note| note.remedy.clone()),
                ..Notice::new(notes[0].code, texts.join("; "))
            });
        }
    }
    Ok(())
}

/// Changes whenever what [`amend`] takes from other files does. `None` if it takes nothing.
pub fn amendments_hash(recording: &Path, options: &OpenOptions) -> Option<String> {
    let edits = match edits_for(recording, options) {
        Ok(edits) => edits.map(|found| found.content()),
        Err(error) => Some(error.to_string()),
    };
    let events =
        events_files(recording, options).map(|file| source_hash(&file).unwrap_or_default());
    let all = Vec::from_iter(edits.into_iter().chain(events));
    (!all.is_empty()).then(|| format!("sha256:{:x}", Sha256::digest(all.join("\n"))))
}

/// Gives the channels these labels, numbering any that come twice.
pub(crate) fn set_labels(part: &mut Recording, names: &ChannelNames) {
    let unique = unique_names(names.labels(), &[], usize::MAX);
    let mut warnings = Vec::new();
    for ((channel, label), unique) in part.channels_mut().zip(names.labels()).zip(unique) {
        if *label != unique {
            let [old, new] = [label, &unique].map(|label| printable(label));
            let text = format!("a second channel is labelled {old}; it is called {new}");
            warnings.push(Notice::new("label_repeated", text));
        }
        channel.label = unique;
    }
    part.description_mut().warnings.extend(warnings);
}

fn apply_options(part: &mut Recording, options: &OpenOptions) -> Result<()> {
    let mut names = part.channel_names();
    let relabelled = names.relabel(&options.labels);
    relabelled.map_err(part.description().misnamed_by("labels"))?;
    set_labels(part, &names);
    let names = part.channel_names();
    let types = names.assign(&options.types);
    let types = types.map_err(part.description().misnamed_by("types"))?;
    let mut bad = Vec::new();
    for name in &options.bad {
        let found = names.find(name);
        if found.is_err() && name.eq_ignore_ascii_case("auto") {
            for description in part.descriptions_mut() {
                description.seeks_bad = true;
            }
            continue;
        }
        bad.extend(found.map_err(part.description().misnamed_by("bad"))?);
    }
    for (index, (channel, kind)) in part.channels_mut().zip(types).enumerate() {
        channel.stated_type = kind.or(channel.stated_type);
        channel.bad |= bad.contains(&index);
    }
    Ok(())
}
