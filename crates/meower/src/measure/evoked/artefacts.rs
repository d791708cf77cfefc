//! The trials that hold an artefact.

use super::{
    Text,
    trials::{Cause, Trials},
};
use meower_dsp::{ArtefactFinder, ArtefactSpan};
use meower_model::{Result, for_each_ordered_on};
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
        let threads = trials.recording.description().most_threads();
        let whole = |text: &Text| {
            let markers = text.markers.iter().copied();
            Vec::from_iter(markers.filter(|&marker| trials.fault(marker).is_none()))
        };
        let mut markers = Vec::from_iter(texts.iter().flat_map(whole));
        markers.sort_unstable();
        let mut suspects = HashMap::new();
        let judge = |(): &mut (), marker| {
            Ok((
                marker,
                self.cause(&self.finder.find(trials.samples(marker))?),
            ))
        };
        for_each_ordered_on(
            threads,
            markers.into_iter(),
            judge,
            |(marker, cause): (u64, Option<Cause>)| {
                suspects.extend(cause.map(|cause| (marker, cause)));
                Ok(())
            },
        )?;

        let mut spoilt = HashMap::new();
        for (place, text) in texts.iter().enumerate() {
            let mut markers = whole(text);
            let samples = Vec::from_iter(markers.iter().map(|&marker| trials.samples(marker)));
            markers.retain(|marker| suspects.contains_key(marker));
            if markers.is_empty() {
                continue;
            }
            let repeats = self.finder.repeats(&samples)?;
            let judge_again = |(): &mut (), marker: u64| {
                let is_response = match &repeats {
                    Some(repeats) => self
                        .cause(&repeats.find(&trials.samples(marker))?)
                        .is_none(),
                    None => false,
                };
                Ok((!is_response).then(|| ((marker, place), suspects[&marker])))
            };
            for_each_ordered_on(
                threads,
                markers.into_iter(),
                judge_again,
                |found: Option<_>| {
                    spoilt.extend(found);
                    Ok(())
                },
            )?;
        }
        Ok(spoilt)
    }
}
