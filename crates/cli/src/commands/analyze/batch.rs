//! `batch`, which takes a tree of recordings.

use crate::{
    Outcome,
    flags::{self, JobsArgs},
    print_json, say, spelling, tell, warn, with_progress, worded,
};
use anyhow::Result;
use meower::{
    Batch,
    batch::{
        self, Fate, LeftOver, Need, Plan, Removal, SameRecording, SessionOutcome, SessionStatus,
        Shard,
    },
    settings::Entry,
    summary::Verdict,
    text::{count, listed},
};
use meower_model::printable;
use std::{
    collections::{BTreeMap, HashSet},
    io::{self, IsTerminal},
    path::PathBuf,
};

const EXAMPLES: &str = "\
Examples:
  meower-analyze batch study -o results
  meower-analyze batch study -o results --outputs bands,report --subjects subjects.csv
  meower-analyze batch study -o results --recipe rest.toml --dry-run
  meower-analyze batch study -o results --recipe rest.toml --shard 0/4

A recipe is a TOML file whose keys are the flags from --outputs on. Flags override it.
  bandpass = \"1-45\"
  reference = \"average\"
  epoch = \"2s\"
  outputs = [\"bands\", \"report\"]";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct BatchArgs {
    /// The tree of recordings
    folder: PathBuf,
    /// The folder for the results; a second run redoes only what changed
    #[arg(short, long, value_name = "RESULTS")]
    output: PathBuf,
    /// A TOML file of settings
    #[arg(long, value_name = "R.toml")]
    recipe: Option<PathBuf>,
    /// Do only share K of N, with K from 0; a last run without this writes the index
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Show the plan, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Redo even what is up to date
    #[arg(short, long)]
    force: bool,
    /// Remove the results that are left over: those of recordings that are gone, and outputs that
    /// are not asked for [default: keep them]
    #[arg(long)]
    prune: bool,
    /// Print the plan or the outcome as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    jobs: JobsArgs,
}

/// A line about a file that stops being a result. `words` are for removed, kept and set aside.
fn removal_line(removal: &Removal, words: [&str; 3]) -> String {
    let (word, more) = match removal.fate {
        Fate::Removed => (words[0], ""),
        Fate::Kept => (words[1], ", but the file was changed"),
        _ => (
            words[2],
            "; it is not as a batch made it, so it goes into set-aside/",
        ),
    };
    printable(&format!(
        "{word:15} {} ({}{more})",
        removal.file, removal.reason
    ))
}

fn copy_text(copy: &SameRecording) -> String {
    printable(&format!(
        "{} (the same recording as {})",
        copy.file, copy.same_as
    ))
}

/// The skipped files that are no copies.
fn other_files<'a>(skipped: &'a [String], copies: &[SameRecording]) -> Vec<&'a String> {
    let copies = HashSet::<_>::from_iter(copies.iter().map(|copy| &copy.file));
    skipped
        .iter()
        .filter(|file| !copies.contains(file))
        .collect()
}

fn show_left_over(left_over: &[LeftOver]) {
    let mut by_reason = BTreeMap::<_, Vec<_>>::new();
    for left in left_over {
        by_reason
            .entry(left.reason)
            .or_default()
            .push(&left.session);
    }
    for (reason, mut sessions) in by_reason {
        let files = count(sessions.len(), "file");
        sessions.dedup();
        say!(
            "Left over: {files} of {} ({reason})",
            printable(&listed(sessions))
        );
    }
    if !left_over.is_empty() {
        say!("The index lists what is left over, and --prune removes it.");
    }
}

fn show_plan(plan: &Plan) {
    for planned in &plan.sessions {
        let make: Vec<_> = planned.make.iter().map(|product| product.name()).collect();
        let make = if make.is_empty() {
            String::new()
        } else {
            format!(" -> {}", make.join(", "))
        };
        say!(
            "{:15} {}{make}",
            planned.need.words(),
            printable(&planned.session)
        );
    }
    for name in &plan.removed {
        say!("{:15} {}", "remove results", printable(name));
    }
    for name in other_files(&plan.skipped, &plan.copies) {
        say!("{:15} {}", "skip", printable(name));
    }
    for copy in &plan.copies {
        say!("{:15} {}", "skip", copy_text(copy));
    }
    for left in &plan.left_over {
        say!(
            "{:15} {} ({})",
            "left over",
            printable(&left.file),
            left.reason
        );
    }
    for removal in &plan.removals {
        say!("{}", removal_line(removal, ["remove", "keep", "set aside"]));
    }
    let due = plan
        .sessions
        .iter()
        .filter(|planned| planned.need != Need::Nothing)
        .count();
    say!(
        "{}: {due} to process, {} up to date",
        count(plan.sessions.len(), "session"),
        plan.sessions.len() - due
    );
}

fn show_outcome(outcome: &batch::Outcome) {
    let number = |test: &dyn Fn(&SessionOutcome) -> bool| {
        outcome.sessions.iter().filter(|it| test(it)).count()
    };
    let (all, current) = (
        outcome.sessions.len(),
        number(&|it| it.need == Need::Nothing),
    );
    let failed = number(&|it| it.status == SessionStatus::Failed);
    say!(
        "{}: {} processed, {current} up to date, {failed} failed",
        count(all, "session"),
        all - current - failed
    );
    let verdicts = [Verdict::Good, Verdict::Fair, Verdict::Poor].map(|verdict| {
        format!(
            "{} {}",
            number(&|it| it.verdict == Some(verdict)),
            verdict.name()
        )
    });
    say!("Verdicts: {}", verdicts.join(", "));
    let skipped = other_files(&outcome.skipped, &outcome.copies);
    if !skipped.is_empty() {
        say!("Skipped: {}", printable(&listed(skipped)));
    }
    if !outcome.copies.is_empty() {
        say!(
            "Not counted again: {}",
            listed(outcome.copies.iter().map(copy_text))
        );
    }
    if !outcome.removed.is_empty() {
        say!(
            "Removed the results of {}",
            printable(&listed(&outcome.removed))
        );
    }
    show_left_over(&outcome.left_over);
    let removed = outcome
        .removals
        .iter()
        .filter(|it| it.fate == Fate::Removed);
    let removed: Vec<_> = removed.map(|it| it.file.as_str()).collect();
    if !removed.is_empty() {
        say!(
            "Removed {}: {}",
            count(removed.len(), "file"),
            printable(&listed(removed))
        );
    }
    if let Some(key) = &outcome.key {
        say!(
            "The key to the pseudonyms is {}. Keep it, and do not share it.",
            printable(&key.to_string_lossy())
        );
    }
    match &outcome.index {
        Some(index) => say!("Wrote {}", printable(&index.to_string_lossy())),
        None => say!("When all shards have ended, run once without --shard for the index."),
    }
}

pub(crate) fn run(arguments: BatchArgs, given: Vec<Entry>) -> Result<Outcome> {
    let recipe = arguments.recipe.as_deref();
    let mut entries = recipe.map_or(Ok(Vec::new()), flags::read_entries)?;
    entries.retain(|entry| given.iter().all(|it| it.key != entry.key));
    let names_subjects = entries.iter().any(|it| it.key == "subjects");
    let names_key = entries.iter().any(|entry| entry.key == "key");
    let names_events = entries.iter().any(|it| it.key == "events");
    let mut batch = Batch::new(arguments.folder, arguments.output);
    batch
        .configure([entries, given].concat())
        .map_err(|it| flags::invalid(it, recipe))?;
    batch.recipe.spelling = spelling::FLAGS;
    // A recipe names files from where it lies itself.
    if let Some(recipe) = recipe.filter(|_| names_subjects) {
        batch.subjects = batch.subjects.map(|it| recipe.with_file_name("").join(it));
    }
    if let Some(recipe) = recipe.filter(|_| names_key) {
        batch.key = batch.key.map(|key| recipe.with_file_name("").join(key));
    }
    if let Some(recipe) = recipe.filter(|_| names_events) {
        let shared = batch
            .recipe
            .open
            .events
            .iter_mut()
            .filter(|it| !it.to_string_lossy().contains("{name}"));
        shared.for_each(|it| *it = recipe.with_file_name("").join(&it));
    }
    batch.shard = arguments.shard;
    batch.redo = arguments.force;
    batch.prune = arguments.prune;
    batch.wording = worded;
    arguments.jobs.apply()?;
    if arguments.dry_run {
        let plan = batch.plan()?;
        match arguments.json {
            true => print_json(&plan)?,
            false => show_plan(&plan),
        }
        return Ok(Outcome::Done);
    }
    // A terminal has the progress bar; a log gets a line for each session instead.
    let log = |session: &SessionOutcome| {
        if !io::stderr().is_terminal() {
            tell(format_args!(
                "{}: {}",
                printable(&session.session),
                session.verdict.map_or("failed", Verdict::name)
            ));
        }
    };
    let outcome = with_progress("Sessions", |progress| batch.run(progress, log))?;
    for removal in &outcome.removals {
        tell(removal_line(removal, ["removed", "kept", "set aside"]));
    }
    spelling::warnings(&outcome.warnings).iter().for_each(warn);
    match arguments.json {
        true => print_json(&outcome)?,
        false => show_outcome(&outcome),
    }
    let mut status = Outcome::Done;
    for session in &outcome.sessions {
        if let Some(cause) = &session.error {
            tell(format_args!(
                "{}: {}: {}",
                session.status.name(),
                printable(&session.session),
                printable(cause)
            ));
            status = Outcome::Damaged;
        }
    }
    Ok(status)
}
