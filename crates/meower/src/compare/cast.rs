//! The design: who counts at each level, and who is left out.

use super::{
    answer::{LeftOut, Missing},
    gather::Gathered,
    question::Question,
    roster::{CONDITION, Roster, Seat, values_of},
};
use crate::{
    batch::stored::Study,
    text::{count, listed},
};
use itertools::Itertools;
use meower_dsp::statistics::{ALPHA, Design, least_p};
use meower_model::{Notice, Problem, Result, notice};
use std::collections::{BTreeMap, BTreeSet};

/// One subject has no spread.
pub(super) const FEWEST_SUBJECTS: usize = 2;

pub(super) struct Cast {
    pub design: Design,
    /// Each level's subjects, by their places in the roster. Pairs have the same two lists.
    pub levels: [Vec<usize>; 2],
    pub left_out: Vec<LeftOut>,
}

/// Pairs are the design, unless there are too few of them, or two groups that each outnumber them.
fn design(pairs: usize, [only_first, only_second]: [usize; 2]) -> Design {
    let smaller_group = only_first.min(only_second);
    if smaller_group >= FEWEST_SUBJECTS && (pairs < smaller_group || pairs < FEWEST_SUBJECTS) {
        Design::Groups
    } else {
        Design::Paired
    }
}

/// Refuses a condition that neither a session nor a row has.
fn check_conditions(study: &Study, question: &Question, all: &[Gathered]) -> Result<()> {
    let mut known = values_of(study, CONDITION);
    known.extend(
        all.iter()
            .flat_map(|own| &own.conditions)
            .map(String::as_str),
    );
    let levels = question.levels.iter().filter(|_| question.by == CONDITION);
    let levels = levels.map(|level| ("levels", level));
    let mut wanted = levels.chain(question.only.get(CONDITION).map(|own| ("only", own)));
    let Some((setting, absent)) = wanted.find(|(_, own)| !known.contains(own.as_str())) else {
        return Ok(());
    };
    let notice = if known.is_empty() {
        let text = format!("names \"{absent}\", but these results have no conditions");
        let clause = "; a batch takes them from markers, or from paths with {}";
        Notice::about(setting, "refused", text).mended_by(clause, ["names"])
    } else {
        let text = format!(
            "names \"{absent}\", but the conditions are {}",
            listed(known)
        );
        Notice::about(setting, "refused", text)
    };
    Err(Problem::from(notice).at(&study.root))
}

impl Cast {
    pub(super) fn new(
        study: &Study,
        question: &Question,
        roster: &Roster<'_>,
        all: &[Gathered],
    ) -> Result<Self> {
        let strata = all.iter().flat_map(|own| own.strata.values());
        let seats = BTreeSet::<Seat>::from_iter(strata.flat_map(|own| own.seats.iter().copied()));
        let levels_of = |subject: usize| [0, 1].map(|level| seats.contains(&(subject, level)));
        let with = |levels| {
            Vec::from_iter((0..roster.subjects.len()).filter(|&own| levels_of(own) == levels))
        };
        let pairs = with([true, true]);
        let groups = [with([true, false]), with([false, true])];
        let sizes = groups.each_ref().map(Vec::len);
        let design = design(pairs.len(), sizes);
        if design == Design::Paired && pairs.len() < FEWEST_SUBJECTS {
            if !roster.members.is_empty() {
                check_conditions(study, question, all)?;
            }
            let [first, second] = &question.levels;
            let text = format!(
                "there are too few subjects for a test, which needs two at both levels or two at each: {} with clean values at both, {} only at {first}, and {} only at {second}",
                pairs.len(),
                sizes[0],
                sizes[1],
            );
            return Err(Problem::other(text).at(&study.root));
        }
        let levels = if design == Design::Paired {
            [pairs.clone(), pairs]
        } else {
            groups
        };
        let mut left_out = Vec::new();
        for (place, subject) in roster.subjects.iter().enumerate() {
            if levels
                .iter()
                .any(|level| level.binary_search(&place).is_ok())
            {
                continue;
            }
            let was_tried = |level| all.iter().any(|own| own.tried.contains(&(place, level)));
            let lack = |level: usize| {
                let what = if was_tried(level) {
                    "no clean value"
                } else {
                    "nothing recorded"
                };
                format!("{what} at {}", question.levels[level])
            };
            let is_member = roster.members.iter().any(|member| member.subject == place);
            let lacking = (0..2).filter(|&level| is_member && !levels_of(place)[level]);
            let mut reasons = lacking.map(lack).collect_vec();
            if levels_of(place) == [true, true] {
                reasons.push("at both levels, while the others form two groups".into());
            }
            reasons.extend(subject.remarks.iter().unique().cloned());
            left_out.push(LeftOut {
                subject: subject.name.into(),
                reason: reasons.join("; "),
            });
        }
        Ok(Self {
            design,
            levels,
            left_out,
        })
    }

    pub(super) fn is_paired(&self) -> bool {
        self.design == Design::Paired
    }

    pub(super) fn has(&self, (subject, level): Seat) -> bool {
        self.levels[level].binary_search(&subject).is_ok()
    }

    /// In pairs, a value counts only if its partner is there too.
    pub(super) fn match_up(&self, first: &mut [f64], second: &mut [f64]) {
        for (first, second) in first.iter_mut().zip(second) {
            if self.is_paired() && (first.is_nan() || second.is_nan()) {
                *first = f64::NAN;
                *second = f64::NAN;
            }
        }
    }

    /// Something for each subject at each level.
    pub(super) fn each<T>(&self, mut of: impl FnMut(Seat) -> T) -> [Vec<T>; 2] {
        [0, 1].map(|level| {
            self.levels[level]
                .iter()
                .map(|&subject| of((subject, level)))
                .collect()
        })
    }

    /// How many count at each level, if only the seats that `is_filled` names have a value.
    pub(super) fn sizes(&self, is_filled: impl Fn(Seat) -> bool) -> [usize; 2] {
        let counts = |(subject, level): Seat| {
            is_filled((subject, level)) && (!self.is_paired() || is_filled((subject, 1 - level)))
        };
        self.each(counts)
            .map(|level| level.into_iter().filter(|counts| *counts).count())
    }

    /// How many subjects that makes.
    pub(super) fn heads(&self, [first, second]: [usize; 2]) -> usize {
        if self.is_paired() {
            first
        } else {
            first + second
        }
    }

    /// Warns if so few cannot show anything.
    pub(super) fn too_few(&self, sizes: [usize; 2], what: &str) -> Option<Notice> {
        let least = least_p(self.design, sizes);
        (least > ALPHA).then(|| notice!(
            "too_few_subjects",
            "there are too few subjects{what} for any p to be small: with {}, no permutation test can give less than {}, and a t-test's p rests wholly on the values being normally distributed",
            count(self.heads(sizes), "subject"), (least * 1e4).round() / 1e4
        ))
    }

    /// Warns of groups whose names differ only by their level, as `s1-rest` and `s1-task` do.
    pub(super) fn hidden_pairs(&self, question: &Question, roster: &Roster<'_>) -> Option<Notice> {
        let stem = |(subject, level): Seat| {
            roster.subjects[subject]
                .name
                .replace(&question.levels[level], "")
        };
        let [first, second] = self.each(stem);
        let alike = first.iter().filter(|stem| second.contains(stem)).count();
        let is_likely = !self.is_paired() && question.by == CONDITION && 2 * alike > first.len();
        let text = "the two groups' names differ only by their level; if they are the same people, the test should be paired";
        let notice = Notice::new("pairs_not_known", text);
        is_likely.then(|| notice.mended_by(", so run the batch again with {}", ["names"]))
    }
}

/// The tests that lack a subject who counts in others.
#[derive(Default)]
pub(super) struct Holes(BTreeMap<Seat, Vec<(String, Vec<String>)>>);

impl Holes {
    pub(super) fn add(&mut self, seat: Seat, measure: &str, channel: Option<&str>) {
        let measures = self.0.entry(seat).or_default();
        if measures.last().is_none_or(|last| last.0 != measure) {
            measures.push((measure.into(), Vec::new()));
        }
        if let Some((_, channels)) = measures.last_mut() {
            channels.extend(channel.map(String::from));
        }
    }

    /// Measures that lack the same channels share an entry.
    pub(super) fn listed(self, question: &Question, roster: &Roster<'_>) -> Vec<Missing> {
        let mut all = Vec::<Missing>::new();
        for ((subject, level), measures) in self.0 {
            let first = all.len();
            for (measure, channels) in measures {
                match all[first..].iter_mut().find(|own| own.channels == channels) {
                    Some(entry) => entry.measures.push(measure),
                    None => all.push(Missing {
                        subject: roster.subjects[subject].name.into(),
                        reason: format!("no value at {}", question.levels[level]),
                        measures: vec![measure],
                        channels,
                    }),
                }
            }
        }
        all
    }
}
