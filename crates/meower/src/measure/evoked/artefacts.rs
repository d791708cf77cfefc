//! The trials that hold an artefact.

use super::{
    summary::Response,
    trials::{Cause, Trials},
};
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
        let is_watched = |span: &&ArtefactSpan| self.channels.contains(&span.channel);
        let kinds = spans.iter().filter(is_watched).map(|span| span.kind);
        Some(kinds.max()?.name())
    }

    /// Gives each trial that holds an artefact its cause. A trial that seems to hold one is judged
    /// once more, without the response of its text.
    pub(super) fn find_spoilt(&self, trials: &Trials, texts: &mut [Response]) -> Result<()> {
        let whole = |text: &Response| {
            let markers = text.onsets.iter().copied();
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

        for text in texts {
            let mut markers = whole(text);
            let samples = Vec::from_iter(markers.iter().map(|&marker| trials.samples(marker)));
            markers.retain(|marker| suspects.contains_key(marker));
            if markers.is_empty() {
                continue;
            }
            let repeats = self.finder.repeats(&samples)?;
            let judge_again = |_: &mut Block, marker: u64| {
                let is_response = match &repeats {
                    Some(repeats) => self
                        .cause(&repeats.find(&trials.samples(marker))?)
                        .is_none(),
                    None => false,
                };
                Ok((!is_response).then(|| (marker, suspects[&marker])))
            };
            trials.each(markers, judge_again, |found| text.spoilt.extend(found))?;
        }
        Ok(())
    }
}
