//! Anonymizing, before any output sees a recording.

mod key;

pub(crate) use key::{Key, Known};

use crate::{
    Destination, Settings,
    product::Format,
    settings::{OpenOptions, Reference},
};
use meower_formats::{EARLIEST_DAY, Identity, anonymize, first_day};
use meower_model::{Description, Recording, Result};
use std::{collections::BTreeMap, path::PathBuf};

/// 1985-12-01, where a subject's first session in a BIDS dataset goes. An earlier one may be added
/// later, and a BDF header can state no date before 1985.
const FIRST_DAY_IN_A_DATASET: i64 = 5813;

/// What anonymizing knows of a recording from its subject's other sessions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Disguise {
    /// How far they all move, which keeps the intervals between them.
    pub days_back: Option<i64>,
    /// What the subject is called outside the recording.
    pub name: String,
}

/// For each subject that some recordings state, the day of the earliest.
pub(crate) type FirstDays = BTreeMap<Option<String>, i64>;

fn first_days(inputs: &[PathBuf], options: &OpenOptions) -> FirstDays {
    let mut days = FirstDays::new();
    // An input that does not open is named when its turn comes.
    for parts in inputs
        .iter()
        .filter_map(|path| meower_formats::open(path, options).ok())
    {
        let description = parts[0].description();
        if let Some(day) = first_day(description) {
            let earliest = days.entry(description.subject.clone()).or_insert(day);
            *earliest = day.min(*earliest);
        }
    }
    days
}

impl Disguise {
    /// Moves a subject's sessions alike: those that one command converts, and all in a BIDS dataset,
    /// whose key lies beside it.
    pub(crate) fn for_export(
        description: &Description,
        settings: &Settings,
        format: Format,
        to: &Destination,
    ) -> Result<Self> {
        let export = &settings.export;
        let is_needed = export.anonymize && export.days_back.is_none();
        let Some(day) = first_day(description).filter(|_| is_needed) else {
            return Ok(Self::default());
        };
        let others = if to.inputs.len() > 1 {
            &to.inputs[..]
        } else {
            &[]
        };
        let days = to
            .first_days
            .get_or_init(|| first_days(others, &settings.open));
        let days_back = match (format, &to.path, &export.subject) {
            (Format::Bids, Some(root), Some(label)) => {
                let earliest = days.values().copied().fold(day, i64::min);
                Key::days_back_in(
                    root,
                    &format!("sub-{label}"),
                    earliest - FIRST_DAY_IN_A_DATASET,
                )?
            }
            _ => days.get(&description.subject).unwrap_or(&day) - EARLIEST_DAY,
        };
        Ok(Self {
            days_back: Some(days_back),
            name: String::new(),
        })
    }
}

impl Settings {
    /// What results may say of them. Anonymized ones say neither how far dates moved, nor what files
    /// are called.
    pub(crate) fn shareable(&self) -> Self {
        let mut settings = self.clone();
        if self.export.anonymize {
            settings.export.days_back = None;
            settings.open.events.fill("X".into());
        }
        settings
    }
}

/// Anonymizes the parts of a recording that begins with `first`, and rewords the settings to fit
/// them. `name` takes the place of the file's. Gives what was taken out.
pub(crate) fn apply(
    parts: &mut [(usize, Recording)],
    settings: &mut Settings,
    first: &Description,
    name: &str,
    disguise: &Disguise,
) -> Result<Identity> {
    let identity = Identity::also_called(first, &disguise.name);
    let given = settings.export.days_back.map(|days| i64::from(days.get()));
    let on_its_own = first_day(first).map(|day| day - EARLIEST_DAY);
    let days_back = given
        .or(disguise.days_back)
        .or(on_its_own)
        .unwrap_or_default();
    if let [(_, only)] = &*parts {
        // A change to summer time is lost with the date.
        settings.fix_excerpt(only.description())?;
    }
    let mut relabelled = BTreeMap::new();
    for description in parts
        .iter_mut()
        .flat_map(|(_, part)| part.descriptions_mut())
    {
        let before = description.channel_names();
        anonymize(description, &identity, days_back);
        description.alias = Some(name.into());
        let labels = before.labels().iter().zip(&description.channels);
        let changed = labels.filter(|(label, channel)| **label != channel.label);
        relabelled.extend(changed.map(|(label, channel)| (label.clone(), channel.label.clone())));
    }
    *settings = settings.shareable();
    reword(settings, &identity, &relabelled);
    Ok(identity)
}

/// Changes the settings' labels and marker texts as those of the recording were changed.
fn reword(settings: &mut Settings, identity: &Identity, relabelled: &BTreeMap<String, String>) {
    let Settings {
        open,
        processing,
        export,
        ..
    } = settings;
    let mut labels = Vec::from_iter(
        processing
            .channels
            .iter_mut()
            .chain(&mut processing.montage),
    );
    if let Some(Reference::Channels(named)) = &mut processing.reference {
        labels.extend(named);
    }
    labels.extend(
        open.labels
            .iter_mut()
            .chain(&mut open.bad)
            .chain(&mut open.stream),
    );
    labels.extend(open.types.iter_mut().flat_map(|given| &mut given.channel));
    labels.extend(
        open.gain_exceptions
            .iter_mut()
            .flat_map(|given| &mut given.channel),
    );
    labels.extend(
        open.signal_units
            .iter_mut()
            .flat_map(|given| &mut given.channel),
    );
    labels.extend(&mut export.reference_electrode);
    for label in labels {
        // Two labels that both became `X` were numbered, which only the list of changes knows.
        let new = |part: &str| {
            let changed = relabelled
                .iter()
                .find(|(old, _)| old.eq_ignore_ascii_case(part.trim()));
            changed.map(|(_, new)| new.clone())
        };
        let by_parts = || {
            let parts = label
                .split('-')
                .map(|part| new(part).unwrap_or(part.into()));
            identity.removed_from_label(&Vec::from_iter(parts).join("-"))
        };
        *label = new(label).unwrap_or_else(by_parts);
    }
    for text in settings.marker_texts_mut() {
        *text = identity.removed_from(text);
    }
}
