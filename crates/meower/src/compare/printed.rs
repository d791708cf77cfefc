//! An answer in words, for a terminal and for the page.

use super::{
    answer::{Answer, Cluster, Missing, Test, named},
    figures::is_significant,
};
use crate::{
    printed::{aligned, shortened},
    text::{chance, figure, listed, printable, shown_clusters},
};
use itertools::Itertools;
use meower_dsp::statistics::ALPHA;

const MOST_PRINTED_SUBJECTS: usize = 20;

/// One measure at a glance.
pub(super) struct Glance<'a> {
    pub name: String,
    /// The channel with the smallest p.
    pub best: &'a Test,
    /// How many channels are significant after the correction, such as `3 of 16`.
    pub significant: String,
}

impl Test {
    pub(super) fn difference_text(&self) -> String {
        format!("{} {}", figure(self.difference), self.unit)
            .trim_end()
            .into()
    }

    pub(super) fn interval_text(&self) -> String {
        match self.ci_low {
            Some(low) => format!("{} to {}", figure(low), figure(self.ci_high)),
            None => figure(None),
        }
    }
}

impl Cluster {
    pub(super) fn stretch_text(&self) -> String {
        let [low, high] = [self.low, self.high].map(|end| (end * 1e3).round() / 1e3);
        format!("{low} to {high} {}", self.unit)
    }
}

impl Missing {
    pub(super) fn tests_text(&self) -> String {
        let measures = listed(&self.measures);
        if self.channels.is_empty() {
            return measures;
        }
        format!("{measures} on {}", listed(&self.channels))
    }
}

/// Those of one test that are worth showing.
pub(super) fn shown(clusters: &[Cluster]) -> &[Cluster] {
    shown_clusters(clusters, |cluster| cluster.p)
}

impl Answer {
    /// What is compared in whom, in a sentence.
    pub(super) fn design_text(&self) -> String {
        let [first, second] = &self.question.levels;
        let [n_first, n_second] = self.subjects.each_ref().map(Vec::len);
        let only = self
            .question
            .only
            .iter()
            .map(|(column, value)| format!(", where {column} is {value}"));
        let people = if self.paired {
            format!("in the same {n_first} subjects, by paired tests")
        } else {
            format!("in {n_second} and {n_first} different subjects, by Welch's tests")
        };
        format!(
            "Differences are {second} less {first}, {people}{}.",
            only.format("")
        )
    }

    pub(super) fn glances(&self) -> Vec<Glance<'_>> {
        let are_kin = |a: &Test, b: &Test| {
            (a.output, &a.measure, &a.within) == (b.output, &b.measure, &b.within)
        };
        let p = |test: &Test| test.p.unwrap_or(f64::INFINITY);
        let families = self.tests.chunk_by(are_kin);
        let glances = families.filter_map(|tests| {
            let best = tests.iter().min_by(|a, b| p(a).total_cmp(&p(b)))?;
            let significant = tests.iter().filter(|test| is_significant(test)).count();
            Some(Glance {
                name: named(&best.measure, best.within.as_deref()),
                best,
                significant: format!("{significant} of {}", tests.len()),
            })
        });
        glances.collect()
    }

    /// What the command prints.
    pub fn text(&self) -> String {
        let origin = if self.simulated {
            " Recordings are simulated."
        } else {
            ""
        };
        let mut text = printable(&self.design_text()) + origin + "\n";
        let row = |Glance {
                       name,
                       best,
                       significant,
                   }: Glance<'_>| {
            vec![
                ("measure", shortened(&name)),
                ("significant", significant),
                (
                    "least p on",
                    shortened(best.channel.as_deref().unwrap_or("–")),
                ),
                ("n", best.n.to_string()),
                ("difference", best.difference_text()),
                ("95% interval", best.interval_text()),
                ("p", chance(best.p)),
                ("p_fdr", chance(best.p_fdr)),
            ]
        };
        if !self.tests.is_empty() {
            text += &format!("\n{}", aligned(self.glances().into_iter().map(row)));
            text += &format!(
                "A channel is significant if p_fdr, its p corrected for the measure's other channels, is at most {ALPHA}.\n"
            );
        }
        let row = |cluster: &Cluster| {
            vec![
                (
                    "clusters",
                    shortened(&named(cluster.measure, cluster.within.as_deref())),
                ),
                ("from, to", cluster.stretch_text()),
                ("mass", figure(cluster.mass)),
                ("p", chance(cluster.p)),
                ("channels", printable(&listed(&cluster.channels))),
            ]
        };
        let tests = self
            .clusters
            .chunk_by(|a, b| (a.measure, &a.within) == (b.measure, &b.within));
        if !self.clusters.is_empty() {
            text += &format!("\n{}", aligned(tests.flat_map(shown).map(row)));
            text += "A cluster's p is about the curves as a whole, and not about its edges.\n";
        } else if !self.cluster_tests.is_empty() {
            text += "\nNo cluster formed.\n";
        }
        let whole = self
            .left_out
            .iter()
            .map(|own| format!("{}: {}", own.subject, own.reason));
        let partly = self.missing.iter();
        let partly =
            partly.map(|own| format!("{}: {} for {}", own.subject, own.reason, own.tests_text()));
        for (heading, lines) in [
            ("Left out", whole.collect_vec()),
            ("Left out of some tests", partly.collect_vec()),
        ] {
            if !lines.is_empty() {
                let some = lines
                    .iter()
                    .take(MOST_PRINTED_SUBJECTS)
                    .map(|line| printable(line));
                text += &format!("\n{heading}:\n  {}\n", some.format("\n  "));
            }
            if let more @ 1.. = lines.len().saturating_sub(MOST_PRINTED_SUBJECTS) {
                text += &format!("  and {more} more, which the page and the JSON name\n");
            }
        }
        text
    }
}
