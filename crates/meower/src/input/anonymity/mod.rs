//! Anonymizing, before any output sees a recording.

mod key;

pub(crate) use key::{Key, Known};

use crate::{Settings, settings::Reference};
use itertools::{Itertools, chain};
use meower_formats::{EARLIEST_DAY, Identity, anonymize, first_day};
use meower_model::{Description, ForChannel, Notice, Recording, Result};
use std::{collections::BTreeMap, path::Path};

/// What anonymizing knows of a recording from its subject's other sessions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Disguise {
    /// How far they all move, which keeps the intervals between them.
    pub days_back: Option<i64>,
    /// What the subject is called outside the recording.
    pub name: String,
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

/// The parts that are wanted, each with its number, as outputs may show them.
pub(crate) struct Chosen {
    pub parts: Vec<(usize, Recording)>,
    /// In terms of the labels and markers that the parts have now.
    pub settings: Settings,
    /// What was taken out of them, if they are anonymized.
    pub(super) identity: Option<Identity>,
}

impl Chosen {
    /// Anonymizes the parts of a recording that begins with `first`, and rewords the settings to fit
    /// them. `name` takes the place of the file's.
    pub(super) fn anonymize(
        &mut self,
        first: &Description,
        name: &str,
        disguise: &Disguise,
    ) -> Result<()> {
        let identity = Identity::also_called(first, &disguise.name);
        let given = self.settings.export.days_back.map(|days| days.get().into());
        let on_its_own = first_day(first).map(|day| day - EARLIEST_DAY);
        let days_back = given.or(disguise.days_back).or(on_its_own).unwrap_or(0);
        if let [(_, only)] = &self.parts[..] {
            // A change to summer time is lost with the date.
            self.settings.fix_excerpt(only.description())?;
        }
        let mut relabelled = BTreeMap::new();
        let parts = self.parts.iter_mut();
        for description in parts.flat_map(|(_, part)| part.descriptions_mut()) {
            let before = description.channel_names();
            anonymize(description, &identity, days_back);
            description.alias = Some(name.into());
            let after = description.channel_names();
            let labels = before.labels().iter().cloned().zip(after.labels().to_vec());
            relabelled.extend(labels.filter(|(old, new)| old != new));
        }
        self.settings = self.settings.shareable();
        reword(&mut self.settings, &identity, &relabelled);
        self.identity = Some(identity);
        Ok(())
    }

    pub(crate) fn warning_about(&self, output: &Path) -> Option<Notice> {
        self.identity.as_ref()?.warning_about(output)
    }
}

/// Changes the settings' labels and marker texts as those of the recording were changed.
fn reword(settings: &mut Settings, identity: &Identity, relabelled: &BTreeMap<String, String>) {
    for text in settings.marker_texts_mut() {
        *text = identity.removed_from(text);
    }
    let open = &mut settings.open;
    let processing = &mut settings.processing;
    let mut labels = Vec::from_iter(chain(&mut processing.channels, &mut processing.montage));
    if let Some(Reference::Channels(named)) = &mut processing.reference {
        labels.extend(named);
    }
    labels.extend(chain!(&mut open.labels, &mut open.bad, &mut open.stream));
    labels.extend(channels_in(&mut open.types));
    labels.extend(channels_in(&mut open.gain_exceptions));
    labels.extend(channels_in(&mut open.signal_units));
    labels.extend(&mut settings.export.reference_electrode);
    // Two labels that both became `X` were numbered, which only the list of changes knows.
    let new = |name: &str| {
        let mut changes = relabelled.iter();
        changes.find_map(|(old, new)| old.eq_ignore_ascii_case(name.trim()).then(|| new.clone()))
    };
    for label in labels {
        let mut parts = label
            .split('-')
            .map(|part| new(part).unwrap_or(part.into()));
        let by_parts = identity.removed_from_label(&parts.join("-"));
        *label = new(label).unwrap_or(by_parts);
    }
}

fn channels_in<T>(list: &mut [ForChannel<T>]) -> impl Iterator<Item = &mut String> {
    list.iter_mut().flat_map(|given| &mut given.channel)
}
