//! The paragraph that says what was done.

use super::{
    answer::{Answer, CurveTest, named},
    cast::Cast,
    chapter::Chapter,
    roster::Member,
};
use crate::{
    Settings,
    batch::stored::{Recipe, StoredSession, Study, plain},
    settings::{Detrend, flat_recipe},
    text::{count, duration, figure, percent, printable},
};
use itertools::Itertools;
use meower_dsp::statistics::ALPHA;
use meower_model::{Step, median, text::joined};
use serde_json::json;

pub(super) struct Methods<'a> {
    pub study: &'a Study,
    pub settings: &'a Settings,
    pub members: &'a [Member<'a>],
    pub cast: &'a Cast,
    pub chapters: &'a [Chapter<'a>],
    pub answer: &'a Answer,
}

fn numbers<'a>(
    sessions: &'a [&StoredSession],
    column: &'a str,
) -> impl Iterator<Item = f64> + Clone {
    sessions
        .iter()
        .filter_map(move |own| own.value(column)?.parse().ok())
}

/// The values that a column has, such as `250 or 500`.
fn either(sessions: &[&StoredSession], column: &str) -> String {
    numbers(sessions, column)
        .sorted_by(f64::total_cmp)
        .dedup()
        .join(" or ")
}

/// A step of processing in words. Cleaning has sentences of its own.
fn worded(step: &Step) -> Option<String> {
    Some(match step {
        Step::HighPass(hz) => format!("a high-pass filter at {hz} Hz"),
        Step::LowPass(hz) => format!("a low-pass filter at {hz} Hz"),
        Step::Notch(hz) => format!("a notch filter at {hz} Hz"),
        Step::Equalizer => "an equalizer for the converter's sinc³ response".into(),
        Step::Reference(labels) if labels == "average" => "the average reference".into(),
        Step::Reference(labels) => format!("a reference to {}", labels.replace(',', " and ")),
        Step::Invert => "a change of sign".into(),
        Step::Resample(hz) => format!("resampling to {hz} Hz"),
        _ => return None,
    })
}

/// Puts the settings' values in the places of `{key}` and `{key=default}`.
fn filled(text: &str, recipe: &Recipe) -> String {
    let piece = |(place, piece): (usize, &str)| {
        if place % 2 == 0 {
            return piece.to_owned();
        }
        let (key, default) = piece.split_once('=').unwrap_or((piece, ""));
        let value = recipe.get(key).map_or(default.into(), plain);
        value.replace(',', ", ").replace('=', " ")
    };
    text.split(['{', '}']).enumerate().map(piece).collect()
}

impl Methods<'_> {
    fn counts(&self, member: usize) -> bool {
        (0..2).any(|level| self.cast.has((self.members[member].subject, level)))
    }

    /// Those that gave a value to a test.
    fn sessions(&self) -> Vec<&StoredSession> {
        let members = self
            .chapters
            .iter()
            .flat_map(|own| own.gathered.steps.keys().copied());
        let members = members
            .sorted()
            .dedup()
            .filter(|&member| self.counts(member));
        members.map(|member| self.members[member].session).collect()
    }

    fn recordings(&self, sessions: &[&StoredSession], recipe: &Recipe) -> String {
        let simulated = sessions.iter().filter(|own| own.is_simulated());
        let origin = match simulated.count() {
            0 => String::new(),
            all if all == sessions.len() => " All recordings were simulated.".into(),
            some => format!(" Of those recordings, {some} were simulated."),
        };
        format!(
            "We analysed {} of {} ({} channels at {} Hz, median length {}) with meower-analyze {}.{origin}",
            count(sessions.len(), "recording"),
            count(self.cast.heads(self.cast.sizes(|_| true)), "subject"),
            either(sessions, "channels"),
            either(sessions, "nominal_rate"),
            duration(median(numbers(sessions, "duration_s")).unwrap_or_default()),
            recipe.get("version").map(plain).unwrap_or_default(),
        )
    }

    /// What the signals of one measure had passed through.
    fn processing(&self, chapter: &Chapter<'_>) -> String {
        let all = chapter
            .gathered
            .steps
            .iter()
            .filter(|own| self.counts(*own.0));
        let all = all.map(|own| own.1).collect_vec();
        let words = all
            .iter()
            .flat_map(|steps| steps.iter().filter_map(worded).unique());
        let counts = words.clone().counts();
        let with_count = |words: String| match counts[&words] {
            some if some < all.len() => format!("{words} (in {})", count(some, "recording")),
            _ => words,
        };
        let words = words.unique().map(with_count).collect_vec();
        if words.is_empty() {
            return "no filter or change of reference beyond those in the files".into();
        }
        let is_zero_phase = all.iter().any(|steps| steps.contains(&Step::ZeroPhase));
        let kind = if is_zero_phase {
            ", with Butterworth filters run forwards and backwards"
        } else {
            ""
        };
        joined(&words) + kind
    }

    /// One sentence for each way in which the measures' signals were processed.
    fn processings(&self) -> Vec<String> {
        let ways = self
            .chapters
            .iter()
            .map(|own| self.processing(own))
            .collect_vec();
        let sentence = |way: &String| {
            let users = self.chapters.iter().zip(&ways).filter(|pair| pair.1 == way);
            let titles = users
                .map(|pair| pair.0.source.compared.title.to_lowercase())
                .collect_vec();
            if titles.len() == ways.len() {
                format!("The signals were given {way}.")
            } else {
                format!("For the {}, the signals were given {way}.", joined(&titles))
            }
        };
        ways.iter().unique().map(sentence).collect()
    }

    fn epochs(&self, sessions: &[&StoredSession]) -> String {
        let method = &self.settings.method;
        let overlap = if method.overlap > 0.0 {
            format!(" that overlapped by {} s", method.overlap)
        } else {
            String::new()
        };
        let trend = if method.detrend == Detrend::Linear {
            "linear trend"
        } else {
            "mean"
        };
        let rule = match method.artefact {
            Some(limit) => format!("swung by more than {limit} µV within 0.5 s"),
            None => "held an artefact of the eyes, muscles or movement, judged against the recording's own signal".into(),
        };
        let clean = numbers(sessions, "clean");
        format!(
            "They were cut into epochs of {} s{overlap}, whose spectra were estimated by Welch's method (Hann windows of {} s, overlapping by half, each less its {trend}). A channel's epoch was rejected if it was railed, flat, settling or marked as bad, lacked more than {} of its samples, or {rule}. The median recording had {} of its EEG clean, and the worst had {}.",
            method.epoch,
            method.window,
            percent(method.max_missing),
            percent(median(clean.clone()).unwrap_or(f64::NAN)),
            percent(clean.fold(f64::NAN, f64::min)),
        )
    }

    fn rejected(&self, chapter: &Chapter<'_>) -> Option<String> {
        let things = chapter.source.compared.rejected?.things;
        let at_level = |level: usize| {
            let all = chapter.strata.iter().flat_map(|own| &own.1.rejected);
            let own = all.filter(|(seat, _)| seat.1 == level && self.cast.has(**seat));
            let [rejected, all] =
                [0, 1].map(|which| own.clone().map(|pair| pair.1[which]).sum::<f64>());
            let name = &self.answer.question.levels[level];
            (all > 0.0).then(|| {
                format!(
                    "{rejected} of {all} ({}) for {name}",
                    percent(rejected / all)
                )
            })
        };
        Some(format!(
            "Of the {things}, {} and {} were rejected.",
            at_level(0)?,
            at_level(1)?
        ))
    }

    fn tests(&self) -> Vec<String> {
        let answer = self.answer;
        let question = &answer.question;
        let [first, second] = &question.levels;
        let [n_first, n_second] = answer.subjects.each_ref().map(Vec::len);
        let only = question
            .only
            .iter()
            .map(|(column, value)| format!(", where {column} was {value}"));
        let people = if answer.paired {
            format!("within {n_first} subjects")
        } else {
            format!("between {n_second} and {n_first} subjects")
        };
        let mut sentences = vec![format!(
            "Each subject was reduced to one value for each level of {}, and {second} was compared with {first} {people}{}.",
            question.by,
            only.format(""),
        )];
        if !answer.left_out.is_empty() {
            let reasons = answer
                .left_out
                .iter()
                .map(|own| format!("{}: {}", own.subject, own.reason));
            let all = crate::text::listed(reasons);
            sentences.push(format!(
                "We left out {} ({all}).",
                count(answer.left_out.len(), "other subject")
            ));
        }
        if !answer.missing.is_empty() {
            let some = count(
                answer
                    .missing
                    .iter()
                    .map(|own| &own.subject)
                    .unique()
                    .count(),
                "subject",
            );
            sentences.push(format!(
                "Single values were missing for {some}, and each test used those that remained."
            ));
        }
        if !answer.tests.is_empty() {
            let (test, effect) = if answer.paired {
                ("paired t-tests", "Cohen's dz")
            } else {
                (
                    "Welch's t-tests",
                    "Cohen's d with the pooled standard deviation",
                )
            };
            sentences.push(format!(
                "Differences were tested by two-sided {test} ({} in all), with 95% confidence intervals and {effect} as the effect size. Each measure's p values were corrected across its channels by the false discovery rate (Benjamini and Hochberg, 1995).",
                answer.tests.iter().filter(|test| test.p.is_some()).count(),
            ));
        }
        sentences
    }

    fn cluster_test(&self, title: &str, test: &CurveTest) -> String {
        let CurveTest {
            low,
            high,
            unit,
            permutations,
            ..
        } = test;
        let draws = if test.exact {
            format!("all {permutations} distinct permutations")
        } else {
            format!(
                "{permutations} random permutations, seed {}",
                self.answer.question.seed
            )
        };
        format!(
            "the {} from {} to {} {unit} (|t| > {}, {} of neighbouring electrodes, {draws})",
            named(&title.to_lowercase(), test.within.as_deref()),
            (low * 1e3).round() / 1e3,
            (high * 1e3).round() / 1e3,
            figure(test.threshold),
            count(test.neighbours.len(), "pair"),
        )
    }

    fn cluster_tests(&self) -> Option<String> {
        let mut tests = Vec::new();
        for chapter in self.chapters {
            let title = chapter.source.compared.title;
            tests.extend(
                chapter
                    .curves
                    .iter()
                    .map(|own| self.cluster_test(title, &own.test)),
            );
        }
        let statistic = if self.answer.paired {
            "the paired t"
        } else {
            "Welch's t"
        };
        (!tests.is_empty()).then(|| format!(
            "Two-sided cluster permutation tests (Maris and Oostenveld, 2007) summed {statistic} over adjacent points with an uncorrected p below {ALPHA}, in {}.",
            joined(&tests),
        ))
    }

    pub(super) fn paragraph(&self) -> String {
        let recipe = self.study.recipe();
        let sessions = self.sessions();
        let mut sentences = vec![self.recordings(&sessions, &recipe)];
        sentences.extend(self.processings());
        sentences.extend(cleaning(&sessions));
        if self
            .chapters
            .iter()
            .any(|own| own.source.product.needs_epochs())
        {
            sentences.push(self.epochs(&sessions));
        }
        for chapter in self.chapters {
            let mut known = recipe.clone();
            for (&column, values) in &chapter.gathered.alike {
                known.insert(column.into(), values.iter().join("").into());
            }
            sentences.push(filled(chapter.source.compared.method, &known));
            sentences.extend(self.rejected(chapter));
        }
        sentences.extend(self.tests());
        sentences.extend(self.cluster_tests());
        sentences.push(format!(
            "The tests were run with meower-analyze {}.",
            crate::VERSION
        ));
        let defaults = flat_recipe(&json!(Settings::default()));
        let is_chosen = |(key, value): &(&String, &serde_json::Value)| {
            !["version", "outputs"].contains(&key.as_str()) && defaults.get(*key) != Some(value)
        };
        let chosen = recipe.iter().filter(is_chosen);
        let chosen = chosen
            .map(|(key, value)| format!("{key} = {}", plain(value)))
            .join("; ");
        sentences.push(if chosen.is_empty() {
            "All settings had their defaults.".into()
        } else {
            format!("All settings had their defaults, except these: {chosen}.")
        });
        sentences.retain(|sentence| !sentence.is_empty());
        printable(&sentences.join(" "))
    }
}

/// What was found and taken out, for each step of cleaning that was asked for.
fn cleaning(sessions: &[&StoredSession]) -> Vec<String> {
    let electrodes = |column: &str| {
        let lists = sessions.iter().filter_map(|own| own.value(column));
        let counts = lists.map(|list| list.split(',').filter(|label| !label.is_empty()).count());
        let counts = Some(counts.collect_vec()).filter(|counts| !counts.is_empty())?;
        let affected = counts.iter().filter(|count| **count > 0).count();
        Some(match counts.iter().sum::<usize>() {
            0 => "no electrode".into(),
            all => format!(
                "{} in {}",
                count(all, "electrode"),
                count(affected, "recording")
            ),
        })
    };
    let mut sentences = Vec::new();
    if let Some(found) = electrodes("found_bad") {
        sentences.push(format!("An automatic search for flat, railed, noisy, popping or unrelated electrodes found {found}."));
    }
    if let Some(changed) = median(numbers(sessions, "eyes_changed")) {
        sentences.push(match numbers(sessions, "eye_events").sum::<f64>() {
            0.0 => "An automatic search found no blinks or eye movements to remove.".into(),
            events => format!(
                "A multichannel Wiener filter (Somers et al., 2018) removed {events} blinks and eye movements, which changed {} of the median recording.",
                percent(changed),
            ),
        });
    }
    if let Some(rebuilt) = electrodes("rebuilt") {
        sentences.push(format!(
            "Spherical splines (Perrin et al., 1989) rebuilt {rebuilt}."
        ));
    }
    sentences
}
