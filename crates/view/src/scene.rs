//! One way of looking at one revision of a part, with all that is worked out for it.

use crate::{artefacts::Artefacts, outline::Outline, waves::Waves};
use meower::{Recording, Result, Settings, description::Channel, settings::Processing, streams_of};
use serde::Deserialize;
use std::sync::Arc;

/// A way of looking at the recording.
#[derive(Clone, Deserialize, PartialEq)]
pub(crate) struct View {
    pub part: usize,
    /// Only its processing counts.
    pub recipe: Settings,
}

pub(crate) struct Scene {
    pub view: View,
    pub revision: u64,
    pub recorded: Recording,
    /// One for each stream that is shown.
    pub outlines: Vec<Outline>,
    /// Those of the first stream.
    pub artefacts: Artefacts,
    pub waves: Waves,
}

impl Scene {
    /// It takes over what still holds of the `known` scenes. `given` is the command's processing.
    pub(crate) fn new(
        view: &View,
        revision: u64,
        recorded: Recording,
        given: Processing,
        known: &[Arc<Self>],
    ) -> Result<Self> {
        let processing = &view.recipe.processing;
        let earlier = known.iter().find(|scene| scene.view == *view);
        let alike = earlier.filter(|scene| scene.has_samples_of(&recorded));
        let outlines = Outline::of(
            &recorded,
            processing,
            alike.map_or(&[], |scene| &scene.outlines),
        )?;
        // Artefacts are judged as the other commands would, whatever the page filters out.
        let (main, mut judged) = streams_of(&recorded, processing)?.swap_remove(0);
        judged.bandpass = given.bandpass;
        judged.notch = given.notch;
        let of_part = earlier.or(known.iter().find(|scene| scene.view.part == view.part));
        Ok(Self {
            view: view.clone(),
            revision,
            recorded,
            outlines,
            waves: Waves::new(main.clone(), judged.clone()),
            artefacts: Artefacts::new(main, judged, of_part.map(|scene| &scene.artefacts)),
        })
    }

    /// Whether the edits that made `newer` leave the shown samples as they are.
    fn has_samples_of(&self, newer: &Recording) -> bool {
        let processing = &self.view.recipe.processing;
        let depends_on_roles = processing.reference.is_some()
            || processing.names_channels()
            || !newer.other_streams().is_empty();
        let cleans = processing.cleans();
        if cleans
            && self.recorded.description().bad_stretches() != newer.description().bad_stretches()
        {
            return false;
        }
        let depends_on_roles = depends_on_roles || cleans;
        let role = |channel: &Channel| (channel.label.clone(), channel.kind(), channel.bad);
        !depends_on_roles
            || self
                .recorded
                .channels()
                .map(role)
                .eq(newer.channels().map(role))
    }

    /// Does a little of the summaries or the artefacts, and tells whether any was left.
    pub(crate) fn work(&self) -> Result<bool> {
        for outline in &self.outlines {
            if outline.work()? {
                return Ok(true);
            }
        }
        self.artefacts.work()
    }
}
