//! The page of an answer, and the figures on it.

use super::{
    answer::{Answer, Cluster, Test, named},
    chapter::Chapter,
    curves::Tested,
    figures::{self, is_significant},
    printed::shown,
};
use crate::{
    html::{CLUSTER_CAUTION, Figure, Holds, Table, clipped, page},
    text::{chance, count, figure},
};
use maud::{Markup, html};
use meower_dsp::statistics::ALPHA;
use meower_model::Spelling;

/// The most letters of a figure's file name that come from users' texts.
const LONGEST_STEM: usize = 60;

/// The figures so far, each with the name of its file.
#[derive(Default)]
struct Album(Vec<(String, String)>);

impl Album {
    /// Keeps figures under a name that is safe on every system, and shows them.
    fn add(&mut self, words: &str, figures: &[Figure]) -> Markup {
        let words = words.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let mut stem = Vec::from_iter(words.filter(|word| !word.is_empty()))
            .join("-")
            .to_lowercase();
        stem.truncate(LONGEST_STEM);
        let mut keep = |figure: &Figure| {
            let mut name = format!("{stem}.svg");
            for number in 2.. {
                if self.0.iter().all(|own| own.0 != name) {
                    break;
                }
                name = format!("{stem}-{number}.svg");
            }
            self.0.push((name.clone(), figure.file()));
            name
        };
        html! {
            @for figure in figures {
                @let name = keep(figure);
                figure.sheet.narrow[figure.is_narrow()] { (figure) figcaption { a href=(name) { (name) } } }
            }
        }
    }
}

fn corrected(test: &Test) -> Markup {
    html! { @if is_significant(test) { b { (chance(test.p_fdr)) } } @else { (chance(test.p_fdr)) } }
}

fn channel(test: &Test) -> String {
    clipped(test.channel.as_deref().unwrap_or("–"))
}

/// Adds the columns of a test's outcome.
fn add_outcome<'a, Row>(table: &mut Table<'a, Row>, of: impl Fn(&'a Row) -> &'a Test) {
    table.add("n", Holds::Figure(""), |row| of(row).n);
    table.add("Difference", Holds::Figure(""), |row| {
        of(row).difference_text()
    });
    table.add("95% interval", Holds::Figure(""), |row| {
        of(row).interval_text()
    });
    table.add("t", Holds::Figure(""), |row| figure(of(row).t));
    table.add("p", Holds::Figure(""), |row| chance(of(row).p));
    table.add("Corrected p", Holds::Figure(""), |row| corrected(of(row)));
    table.add("Effect size", Holds::Figure(""), |row| {
        figure(of(row).effect_size)
    });
}

fn clusters_table(clusters: &[Cluster]) -> Markup {
    let mut table = Table::of(clusters);
    table.add("Cluster", Holds::Title, Cluster::stretch_text);
    table.add("Mass", Holds::Figure(""), |cluster| figure(cluster.mass));
    table.add("p", Holds::Figure(""), |cluster| chance(cluster.p));
    table.add("Channels", Holds::Words, |cluster| {
        clipped(&cluster.channels.join(", "))
    });
    html! { @if !clusters.is_empty() { (table) } }
}

/// What a cluster test found, in a sentence.
fn verdict(title: &str, tested: &Tested, answer: &Answer) -> String {
    let name = clipped(&named(title, tested.test.within.as_deref()));
    let Some(cluster) = tested.clusters.first() else {
        return format!("{name} show no difference: no cluster formed.");
    };
    let p = chance(cluster.p);
    if cluster.p > ALPHA {
        return format!(
            "{name} differ no more than chance allows (the smallest cluster p is {p})."
        );
    }
    let direction = if cluster.mass > 0.0 {
        "higher"
    } else {
        "lower"
    };
    format!(
        "{name} differ (p = {p}). In the heaviest cluster, from about {} on {}, {} is {direction}.",
        cluster.stretch_text(),
        count(cluster.channels.len(), "channel"),
        clipped(&answer.question.levels[1]),
    )
}

fn overview(answer: &Answer, chapters: &[Chapter<'_>]) -> Markup {
    let glances = answer.glances();
    let mut table = Table::of(&glances);
    table.add("Measure", Holds::Title, |row| clipped(&row.name));
    table.add("Significant channels", Holds::Figure(""), |row| {
        &row.significant
    });
    table.add("Least p on", Holds::Name, |row| channel(row.best));
    add_outcome(&mut table, |row| row.best);
    let effect = if answer.paired { "dz" } else { "d" };
    html! {
        section {
            h2 { "At a glance" }
            @for chapter in chapters { @for tested in &chapter.curves {
                p { (verdict(chapter.source.compared.title, tested, answer)) }
            } }
            @if !glances.is_empty() {
                (table)
                p.note {
                    "Each row shows the channel with the least p, whose difference is therefore likely to be overstated. "
                    "A channel is significant if its p is at most " (ALPHA) " after Benjamini and Hochberg's correction for that "
                    "measure's channels. If you did not choose the measure beforehand, use p_fdr_all in tests.parquet, which "
                    "corrects for all " (count(answer.tests.len(), "test")) ". The effect size is Cohen's " (effect) "."
                }
            }
        }
    }
}

fn left_out(answer: &Answer) -> Markup {
    let whole = answer
        .left_out
        .iter()
        .map(|own| (&own.subject, "all".to_owned(), &own.reason));
    let partly = answer
        .missing
        .iter()
        .map(|own| (&own.subject, own.tests_text(), &own.reason));
    let rows = Vec::from_iter(whole.chain(partly));
    let mut table = Table::of(&rows);
    table.add("Subject", Holds::Title, |row| clipped(row.0));
    table.add("Tests", Holds::Words, |row| &row.1);
    table.add("Why", Holds::Words, |row| row.2);
    html! { @if !rows.is_empty() { section { h2 { "Subjects that were left out" } (table) } } }
}

fn section(chapter: &Chapter<'_>, answer: &Answer, origin: &str, album: &mut Album) -> Markup {
    let output = chapter.source.product.name();
    let title = chapter.source.compared.title;
    let tests = Vec::from_iter(chapter.families.iter().flat_map(|family| &family.tests));
    let mut table = Table::of(&tests);
    table.add("Measure", Holds::Title, |test| {
        clipped(&named(&test.measure, test.within.as_deref()))
    });
    table.add("Channel", Holds::Name, |test| channel(test));
    add_outcome(&mut table, |test| *test);
    html! {
        section {
            h2 { (title) }
            @for tested in &chapter.curves {
                @let name = named(output, tested.test.within.as_deref());
                p { (verdict(title, tested, answer)) }
                (clusters_table(shown(&tested.clusters)))
                p.note {
                    (CLUSTER_CAUTION) " The test tried " (count(tested.test.permutations, "permutation")) " of "
                    (count(tested.test.n, "subject")) ", and clusters.parquet has every cluster. "
                    "The intervals hold for each point by itself."
                    @if answer.paired { " Those of the two levels include how subjects differ from each other, so judge by that of the difference." }
                }
                (album.add(&name, &tested.figures[0]))
                (album.add(&format!("{name} difference"), &tested.figures[1]))
            }
            (album.add(&format!("{output} maps"), &figures::maps(chapter, answer, origin)))
            @for family in &chapter.families {
                @let name = named(&family.tests[0].measure, family.tests[0].within.as_deref());
                (album.add(&format!("{output} {name}"), &figures::subjects(family, answer, origin)))
            }
            @if !tests.is_empty() { details { summary { "All " (count(tests.len(), "test")) } (table) } }
        }
    }
}

/// The page, and each figure's file name and content.
pub(super) fn draw(
    answer: &Answer,
    chapters: &[Chapter<'_>],
    origin: &str,
    spelling: Spelling,
) -> (String, Vec<(String, String)>) {
    let [first, second] = answer
        .question
        .levels
        .each_ref()
        .map(|level| clipped(level));
    let title = format!("{second} against {first}");
    let mut album = Album::default();
    let body = html! {
        header {
            h1 { (title) @if answer.simulated { " " span.badge { "Simulated" } } }
            p { (answer.design_text()) }
        }
        @if !answer.notices.is_empty() {
            section.notices {
                h2 { "Warnings" }
                ul { @for notice in &answer.notices { li { (notice.worded(spelling)) } } }
            }
        }
        (overview(answer, chapters))
        @for chapter in chapters { (section(chapter, answer, origin, &mut album)) }
        (left_out(answer))
        section { h2 { "Methods" } p { (answer.methods) } }
    };
    (page(&title, body), album.0)
}
