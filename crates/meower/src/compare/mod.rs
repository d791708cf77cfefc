//! Whether two conditions or groups differ, in everything that a batch measured.
//!
//! Each measure says in its own folder what can be compared of it.

mod answer;
mod cast;
mod chapter;
mod curves;
mod figures;
mod folder;
mod gather;
mod methods;
mod page;
mod printed;
mod question;
mod roster;
mod source;
mod t_tests;

pub use answer::{Answer, Cluster, CurveTest, LeftOut, Missing, Test};
pub use question::Question;

use crate::{batch::stored::Study, text::listed};
use cast::{Cast, Holes};
use chapter::Chapter;
use curves::Bench;
use folder::Folder;
use gather::{Gathered, WORK_OF_READING};
use itertools::Itertools;
use meower_model::{Notice, Problem, Progress, Result, Spelling, notice};
use methods::Methods;
use roster::Roster;
use serde_json::json;
use source::Source;
use std::path::{Path, PathBuf};

/// Where an answer goes, and who watches it being found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Delivery {
    /// The folder for the tables, the page, the figures and the methods. Without one, nothing is written.
    pub folder: Option<PathBuf>,
    /// Whether files in it may be replaced.
    pub force: bool,
    /// How the page names settings.
    pub spelling: Spelling,
    /// It counts the work.
    pub progress: Progress,
}

/// Warns of tests whose outcome may mislead, or that have none.
fn doubts(
    roster: &Roster<'_>,
    cast: &Cast,
    chapters: &[Chapter<'_>],
    tests: &[Test],
) -> Vec<Notice> {
    let mut notices = Vec::new();
    let is_level = |test: &&Test| test.p.is_none() && test.ci_low.is_some();
    let level = tests
        .iter()
        .filter(is_level)
        .map(|test| &test.measure)
        .unique()
        .collect_vec();
    if !level.is_empty() {
        notices.push(notice!(
            "no_variance",
            "some values do not vary between subjects, so they have no p: {}",
            listed(level)
        ));
    }
    let bad = chapters
        .iter()
        .flat_map(|own| &own.gathered.doubtful)
        .unique();
    let bad = bad.map(|(member, label)| (&roster.members[*member], label));
    let bad = bad.filter(|(member, _)| (0..2).any(|level| cast.has((member.subject, level))));
    let bad = bad
        .map(|(member, label)| format!("{label} in {}", member.session.name))
        .collect_vec();
    if !bad.is_empty() {
        let notice = notice!(
            "bad_electrodes_count",
            "these electrodes were judged bad, and their clean epochs still count: {}",
            listed(bad)
        );
        notices.push(notice.mended_by("; a batch with {} leaves such ones out", [("bad", "auto")]));
    }
    notices
}

/// Tests every measure, and gives those that could be tested.
fn chapters<'a>(
    bench: &Bench<'_>,
    sources: &'a [Source<'a>],
    gathered: &'a [Gathered],
    holes: &mut Holes,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Chapter<'a>>> {
    let chapter = |(source, gathered)| Chapter::new(bench, source, gathered, notices);
    let mut chapters = sources.iter().zip(gathered).map(chapter).collect_vec();
    // The first set of curves of each measure has been announced.
    let with_curves = chapters
        .iter()
        .filter(|own| own.source.compared.curves.is_some());
    let further: usize = with_curves
        .map(|own| own.strata.len().saturating_sub(1))
        .sum();
    bench
        .progress
        .expect(further as u64 * work_of_curves(bench.question, bench.members.len()));
    for chapter in &mut chapters {
        chapter.test(bench, holes, notices)?;
    }
    chapters.retain(|chapter| !chapter.is_empty());
    if chapters.is_empty() {
        let causes = notices
            .iter()
            .map(|notice| format!("; {}", notice.text))
            .join("");
        return Err(
            Problem::other(format!("nothing in it can be compared{causes}")).at(&bench.study.root),
        );
    }
    let families = chapters.iter_mut().flat_map(|own| &mut own.families);
    t_tests::correct(families.flat_map(|own| &mut own.tests), |test, p| {
        test.p_fdr_all = p
    });
    Ok(chapters)
}

fn work_of_curves(question: &Question, sessions: usize) -> u64 {
    WORK_OF_READING * sessions as u64 + question.permutations as u64
}

/// Reads what the sessions hold of each measure.
fn gather(
    study: &Study,
    question: &Question,
    sources: &[Source<'_>],
    roster: &Roster<'_>,
    progress: &Progress,
) -> Result<Vec<Gathered>> {
    if sources.is_empty() {
        let notice = Notice::new("refused", "it holds no measure that can be compared");
        let notice = notice.mended_by("; run the batch with {}", [("outputs", "bands,spectrum")]);
        return Err(Problem::from(notice).at(&study.root));
    }
    let members = &roster.members;
    let with_curves = sources.iter().filter(|own| own.compared.curves.is_some());
    progress.expect(WORK_OF_READING * (sources.len() * members.len()) as u64);
    progress.expect(with_curves.count() as u64 * work_of_curves(question, members.len()));
    let gather = |source| Gathered::new(study, source, members, progress);
    sources.iter().map(gather).collect()
}

/// Answers a question from a batch's results.
///
/// ```no_run
/// use meower::compare::{Delivery, Question, compare};
///
/// let question = Question::new("condition", ["rest", "task"]);
/// let answer = compare("results".as_ref(), &question, &Delivery::default())?;
/// println!("{}", answer.text());
/// # Ok::<(), meower::Error>(())
/// ```
pub fn compare(results: &Path, question: &Question, delivery: &Delivery) -> Result<Answer> {
    question
        .check()
        .map_err(|notice| Problem::from(notice).at(results))?;
    let study = Study::open(results)?;
    study.check_alike()?;
    let folder = delivery
        .folder
        .as_ref()
        .map(|path| Folder::new(results, path, delivery.force));
    let folder = folder.transpose()?;
    let settings = study.settings()?;
    let roster = Roster::new(&study, question)?;
    let sources = Source::all(&study, &settings);
    let gathered = gather(&study, question, &sources, &roster, &delivery.progress)?;
    let cast = Cast::new(&study, question, &roster, &gathered)?;
    let mut sessions = roster.members.iter().map(|member| member.session);
    let simulated = sessions.any(|session| session.is_simulated());
    let bench = Bench {
        study: &study,
        question,
        members: &roster.members,
        cast: &cast,
        origin: if simulated { " (simulated)" } else { "" },
        progress: &delivery.progress,
    };
    let mut notices = Vec::from_iter(cast.too_few(cast.sizes(|_| true), ""));
    notices.extend(cast.hidden_pairs(question, &roster));
    notices.extend(roster.notices.iter().cloned());
    let mut holes = Holes::default();
    let chapters = chapters(&bench, &sources, &gathered, &mut holes, &mut notices)?;
    let families = chapters.iter().flat_map(|own| &own.families);
    let tests = families.flat_map(|own| own.tests.clone()).collect_vec();
    notices.extend(doubts(&roster, &cast, &chapters, &tests));
    let curves = chapters.iter().flat_map(|own| &own.curves);
    let mut answer = Answer {
        question: question.clone(),
        paired: cast.is_paired(),
        subjects: cast.each(|(subject, _)| roster.subjects[subject].name.into()),
        simulated,
        tests,
        cluster_tests: curves.clone().map(|own| own.test.clone()).collect(),
        clusters: curves.flat_map(|own| own.clusters.clone()).collect(),
        left_out: cast.left_out.clone(),
        missing: holes.listed(question, &roster),
        methods: String::new(),
        notices: notices.into_iter().unique().collect(),
        outputs: Vec::new(),
    };
    let methods = Methods {
        study: &study,
        settings: &settings,
        members: &roster.members,
        cast: &cast,
        chapters: &chapters,
        answer: &answer,
    };
    answer.methods = methods.paragraph();
    if let Some(folder) = folder {
        let (page, figures) = page::draw(&answer, &chapters, bench.origin, delivery.spelling);
        let origin = json!({ "version": crate::VERSION, "recipe": settings, "question": question, "paired": answer.paired, "simulated": simulated });
        folder.write(&mut answer, page, figures, &origin)?;
    }
    Ok(answer)
}
