//! The trials that hold an artefact.

use super::trials::{Cause, Text, Trials};
use meower_dsp::{ArtefactFinder, ArtefactSpan};
use meower_model::{Block, Result};
use std::collections::HashMap;

/// The rule for artefacts, and the channels on which they cost a trial.
pub(super) struct Rule {
    pub finder: ArtefactFinder,
    /// By their places among all processed channels.
    pub channels: Vec<usize>,
}

impl Rule {
    /// The gravest kind.
    fn cause(&self, spans: &[ArtefactSpan]) -> Option<Cause> {
        let watched = spans
            .iter()
            .filter(|span| self.channels.contains(&span.channel));
        watched.map(|span| span.kind).max().map(|kind| kind.name())
    }

    /// Why trials are dropped, by the marker's sample and the text's place. A trial that seems to
    /// hold an artefact is judged once more, without the response of its text.
    pub(super) fn spoilt(
        &self,
        trials: &Trials,
        texts: &[Text],
    ) -> Result<HashMap<(u64, usize), Cause>> {
        let whole = |text: &Text| {
            let markers = text.markers.iter().copied();
            Vec::from_iter(markers.filter(|&marker| trials.fault(marker).is_none()))
        };
        let mut markers = Vec::from_iter(texts.iter().flat_map(whole));
        markers.sort_unstable();
        let mut suspects = HashMap::new();
        let judge = |_: &mut Block, marker| {
            let spans = self.finder.find(trials.samples(marker))?;
            Ok(self.cause(&spans).map(|cause| (marker, cause)))
        };
        trials.each(markers, judge, |found| suspects.extend(found))?;

        let mut spoilt = HashMap::new();
        for (place, text) in texts.iter().enumerate() {
            let mut markers = whole(text);
            let samples = Vec::from_iter(markers.iter().map(|&marker| trials.samples(marker)));
            markers.retain(|marker| suspects.contains_key(marker));
            if markers.is_empty() {
                continue;
            }
            let repeats = self.finder.repeats(&samples)?;
            let judge_again = |_: &mut Block, marker: u64| {
                let spans = repeats
                    .as_ref()
                    .map(|repeats| repeats.find(&trials.samples(marker)));
                let is_response = spans
                    .transpose()?
                    .is_some_and(|spans| self.cause(&spans).is_none());
                Ok((!is_response).then(|| ((marker, place), suspects[&marker])))
            };
            trials.each(markers, judge_again, |found| spoilt.extend(found))?;
        }
        Ok(spoilt)
    }
}
