//! The stage at each time of a night.

use super::{
    markers::{Staged, staged},
    stage::{Label, Stage},
};
use crate::text::{duration, listed, printable};
use itertools::Itertools;
use meower_model::{Description, Notice, Problem, Result, notice};
use serde::Serialize;
use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

/// A stretch of one stage.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Span {
    /// Its start, in seconds from sample 0 at the nominal rate.
    pub start_s: f64,
    /// Its end.
    pub end_s: f64,
    /// There is none where the scorer could not tell.
    pub stage: Option<Stage>,
    /// The model that gave the stage, if one did.
    pub model: Option<String>,
}

/// The stages that a recording's markers give.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hypnogram {
    /// In order of time, and without overlap.
    pub spans: Vec<Span>,
    /// What was assumed.
    pub warnings: Vec<Notice>,
}

/// What the numbers from 0 up stand for, if the night itself tells.
///
/// Both usual ways begin with 0 for wake, and a night goes from there to 1 or 2. They differ in 4,
/// which is deep sleep if it is reached from 3, and otherwise REM.
fn numbering(labels: &[Label]) -> Option<[Stage; 6]> {
    let number = |label: &Label| match *label {
        Label::Code(code @ ..=5) => Some(code),
        Label::Stage(stage) => Some([0, 1, 2, 3, u8::MAX][stage as usize]),
        _ => None,
    };
    let numbers = labels.iter().filter_map(number).dedup().collect_vec();
    let is_foreign = |label: &Label| matches!(label, Label::Code(7 | 8 | 10..));
    if !matches!(numbers[..], [0] | [0, 1 | 2, ..]) || labels.iter().any(is_foreign) {
        return None;
    }
    let before_four = numbers.windows(2).filter(|pair| pair[1] == 4);
    let (from_three, from_others): (Vec<_>, Vec<_>) = before_four.partition(|pair| pair[0] == 3);
    let four = match (numbers.contains(&5), from_others.len() > from_three.len()) {
        (true, false) => Stage::N3,
        (false, true) => Stage::Rem,
        (false, false) if from_three.is_empty() => Stage::N3,
        _ => return None,
    };
    Some([
        Stage::Wake,
        Stage::N1,
        Stage::N2,
        Stage::N3,
        four,
        Stage::Rem,
    ])
}

impl Hypnogram {
    /// That of a part as it was recorded and edited. It is empty if no marker is a stage, and is
    /// refused if it is unclear what the markers mean.
    pub fn of(description: &Description) -> Result<Self> {
        Self::with_codes(description, &[])
    }

    pub(super) fn with_codes(description: &Description, codes: &[(String, Stage)]) -> Result<Self> {
        let mut staged = staged(description, codes);
        let mut hypnogram = Self::default();
        let unclear = hypnogram.decode(&mut staged, codes.is_empty());
        if !unclear.is_empty() {
            return Err(Problem::UnclearStages(printable(&listed(unclear))).at(&description.path));
        }
        hypnogram.lay_out(staged, description);
        Ok(hypnogram)
    }

    /// Turns numbers into stages. Gives the texts that remain unclear.
    fn decode(&mut self, staged: &mut [Staged<'_>], may_guess: bool) -> Vec<String> {
        let labels = staged.iter().map(|own| own.label).collect_vec();
        let numbering = numbering(&labels).filter(|_| may_guess);
        let mut assumed = BTreeMap::new();
        for own in staged.iter_mut() {
            match (own.label, numbering) {
                // These are movement and no score.
                (Label::Code(6 | 9), _) => own.label = Label::Unscored,
                (Label::Code(code), Some(stages)) => {
                    own.label = Label::Stage(stages[usize::from(code)]);
                    assumed.insert(code, stages[usize::from(code)].name());
                }
                _ => {}
            }
        }
        if !assumed.is_empty() {
            let pairs = assumed.iter().map(|(code, name)| format!("{code}={name}"));
            let notice = notice!(
                "stage_codes_assumed",
                "the hypnogram's numbers are taken for {}",
                pairs.format(",")
            );
            self.warnings
                .push(notice.mended_by("; {} says otherwise", ["stage_codes"]));
        }
        let unclear = staged
            .iter()
            .filter(|own| matches!(own.label, Label::Code(_) | Label::Vague));
        unclear
            .map(|own| own.marker.text.clone())
            .sorted()
            .dedup()
            .collect()
    }

    /// Where markers overlap, a person's comes before a model's, one that lasts before a moment,
    /// and a short one before a long one.
    fn lay_out(&mut self, mut staged: Vec<Staged<'_>>, description: &Description) {
        let model_of = |own: &Staged<'_>| {
            description
                .markers
                .model_of(own.marker, description.nominal_rate)
        };
        let rank = |own: &Staged<'_>| (model_of(own).is_some(), own.marker.frames <= 1);
        staged.sort_by_key(|own| (rank(own), own.marker.frames, Reverse(own.samples.start)));
        let mut laid = BTreeMap::<u64, (u64, &Staged<'_>)>::new();
        let mut disputed = 0;
        for own in &staged {
            let Range { start, mut end } = own.samples;
            end = end.min(description.samples.end);
            let mut free = Vec::new();
            for (&other_start, &(other_end, other)) in laid.range(..end).rev() {
                if other_end <= start {
                    break;
                } else if other.label != own.label && rank(other) == rank(own) {
                    disputed += other_end.min(end) - other_start.max(start);
                }
                free.push(other_end..end);
                end = other_start;
            }
            free.push(start..end);
            free.retain(|samples| !samples.is_empty());
            laid.extend(
                free.iter()
                    .map(|samples| (samples.start, (samples.end, own))),
            );
        }
        let seconds = |sample: u64| sample as f64 / description.nominal_rate;
        for (start, (end, own)) in laid {
            let span = Span {
                start_s: seconds(start),
                end_s: seconds(end),
                stage: match own.label {
                    Label::Stage(stage) => Some(stage),
                    _ => None,
                },
                model: model_of(own).map(String::from),
            };
            match self.spans.last_mut() {
                Some(last)
                    if (last.end_s, last.stage, &last.model)
                        == (span.start_s, span.stage, &span.model) =>
                {
                    last.end_s = span.end_s
                }
                _ => self.spans.push(span),
            }
        }
        if seconds(disputed) >= 1.0 {
            let time = duration(seconds(disputed));
            let text = "where the shorter marker counts; it may have two hypnograms";
            self.warnings.push(notice!(
                "stages_overlap",
                "different stages overlap for {time}, {text}"
            ));
        }
    }

    /// The samples of each span in a processed recording, as far as that has them.
    pub(super) fn placed(&self, description: &Description) -> Vec<(Range<u64>, &Span)> {
        let Range { start, end } = description.samples;
        let sample =
            |seconds: f64| ((seconds * description.nominal_rate).round() as u64).clamp(start, end);
        let placed = self
            .spans
            .iter()
            .map(|span| (sample(span.start_s)..sample(span.end_s), span));
        placed.filter(|(samples, _)| !samples.is_empty()).collect()
    }
}
