//! `batch`, which takes a tree of recordings.

use crate::{
    Outcome,
    flags::{self, JobsArgs},
    print_json, say, spelling, tell, warn, with_progress,
};
use anyhow::Result;
use itertools::Itertools;
use meower::{
    Batch, Notice,
    batch::{
        self, Fate, LeftOver, Need, OtherFiles, Plan, Removal, SameRecording, SessionOutcome,
        SessionStatus, Shard,
    },
    summary::Verdict,
    text::{count, listed, printable},
};
use serde_json::json;
use std::{
    collections::{BTreeMap, HashSet},
    io::{self, IsTerminal},
    path::PathBuf,
};

const EXAMPLES: &str = "\
Examples:
  meower-analyze batch study -o results
  meower-analyze batch study -o results --outputs bands,report --subjects subjects.csv
  meower-analyze batch study -o results --names '{subject}-{condition}' --outputs bands,spectrum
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
    let file = &removal.file;
    let more = match removal.fate {
        Fate::Removed => "",
        Fate::Kept => ", but the file was changed",
        _ => "; it is not as a batch made it, so it goes into set-aside/",
    };
    let word = words[removal.fate as usize];
    printable(&format!("{word:15} {file} ({}{more})", removal.reason))
}

fn copy_text(copy: &SameRecording) -> String {
    format!("{} (the same recording as {})", copy.file, copy.same_as)
}

/// The skipped files that are no copies.
fn skipped(files: &OtherFiles) -> Vec<&String> {
    let copies = HashSet::<_>::from_iter(files.copies.iter().map(|copy| &copy.file));
    let is_no_copy = |file: &&String| !copies.contains(file);
    files.skipped.iter().filter(is_no_copy).collect()
}

fn show_left_over(left_over: &[LeftOver]) {
    let by_reason = left_over.iter().into_group_map_by(|left| left.reason);
    for (reason, files) in BTreeMap::from_iter(by_reason) {
        let sessions = printable(&listed(files.iter().map(|left| &left.session).dedup()));
        let files = count(files.len(), "file");
        say!("Left over: {files} of {sessions} ({reason})");
    }
    if !left_over.is_empty() {
        say!("The index lists what is left over, and --prune removes it.");
    }
}

fn show_plan(plan: &Plan) {
    let line = |word: &str, text: &str| say!("{word:15} {}", printable(text));
    for planned in &plan.sessions {
        let make = planned.make.iter().map(|product| product.name()).join(", ");
        let arrow = if make.is_empty() { "" } else { " -> " };
        let text = format!("{}{arrow}{make}", planned.session);
        line(&planned.need.to_string(), &text);
    }
    let files = &plan.files;
    for name in &files.removed {
        line("remove results", name);
    }
    for name in skipped(files) {
        line("skip", name);
    }
    for copy in &files.copies {
        line("skip", &copy_text(copy));
    }
    for left in &files.left_over {
        line("left over", &format!("{} ({})", left.file, left.reason));
    }
    for removal in &files.removals {
        say!("{}", removal_line(removal, ["remove", "keep", "set aside"]));
    }
    let needs = plan.sessions.iter().map(|planned| planned.need);
    let due = needs.filter(|need| *need != Need::Nothing).count();
    let current = plan.sessions.len() - due;
    let all = count(plan.sessions.len(), "session");
    say!("{all}: {due} to process, {current} up to date");
}

fn show_outcome(outcome: &batch::Outcome) {
    let sessions = &outcome.sessions;
    let number = |test: &dyn Fn(&&SessionOutcome) -> bool| sessions.iter().filter(test).count();
    let current = number(&|session| session.need == Need::Nothing);
    let failed = number(&|session| session.status == SessionStatus::Failed);
    let processed = sessions.len() - current - failed;
    let all = count(sessions.len(), "session");
    say!("{all}: {processed} processed, {current} up to date, {failed} failed");
    let [good, fair, poor] = [Verdict::Good, Verdict::Fair, Verdict::Poor]
        .map(|verdict| number(&|session| session.verdict == Some(verdict)));
    say!("Verdicts: {good} good, {fair} fair, {poor} poor");
    let files = &outcome.files;
    let skipped = skipped(files);
    let copies = listed(files.copies.iter().map(copy_text));
    for (words, names) in [
        ("Skipped:", listed(skipped)),
        ("Not counted again:", copies),
        ("Removed the results of", listed(&files.removed)),
    ] {
        if !names.is_empty() {
            say!("{words} {}", printable(&names));
        }
    }
    show_left_over(&files.left_over);
    let removals = files.removals.iter();
    let removed = removals.filter(|removal| removal.fate == Fate::Removed);
    let removed = Vec::from_iter(removed.map(|removal| &removal.file));
    if !removed.is_empty() {
        let number = count(removed.len(), "file");
        say!("Removed {number}: {}", printable(&listed(removed)));
    }
    if let Some(key) = &outcome.key {
        let key = printable(&key.to_string_lossy());
        say!("The key to the pseudonyms is {key}. Keep it, and do not share it.");
    }
    match &outcome.index {
        Some(index) => say!("Wrote {}", printable(&index.to_string_lossy())),
        None => say!("When all shards have ended, run once without --shard for the index."),
    }
}

/// Prints a plan or an outcome, with its notices both as they are and in words.
fn print_with_notices(result: &impl serde::Serialize, notices: &[Notice]) -> Result<()> {
    let mut json = serde_json::to_value(result)?;
    json["notices"] = json!(notices);
    json["warnings"] = json!(spelling::warnings(notices));
    print_json(&json)
}

/// The batch that a recipe and the flags that override it describe.
fn configured(arguments: &BatchArgs, given: &clap::ArgMatches) -> Result<Batch> {
    let mut batch = Batch::new(&arguments.folder, &arguments.output);
    flags::with_recipe(given, true, |entries| batch.configure(entries))?;
    batch.recipe.spelling = spelling::FLAGS;
    batch.shard = arguments.shard;
    batch.redo = arguments.force;
    batch.prune = arguments.prune;
    Ok(batch)
}

pub(super) fn run(arguments: BatchArgs, given: &clap::ArgMatches) -> Result<Outcome> {
    let batch = configured(&arguments, given)?;
    arguments.jobs.apply()?;
    if arguments.dry_run {
        let plan = batch.plan()?;
        spelling::warnings(&plan.warnings).iter().for_each(warn);
        if arguments.json {
            print_with_notices(&plan, &plan.warnings)?;
        } else {
            show_plan(&plan);
        }
        return Ok(Outcome::Done);
    }
    // A terminal has the progress bar; a log gets a line for each session instead.
    let log = |session: &SessionOutcome| {
        if !io::stderr().is_terminal() {
            let verdict = session.verdict.map_or("failed", Verdict::name);
            tell(format_args!("{}: {verdict}", printable(&session.session)));
        }
    };
    let outcome = with_progress("Sessions", |progress| batch.run(progress, log))?;
    for removal in &outcome.files.removals {
        tell(removal_line(removal, ["removed", "kept", "set aside"]));
    }
    spelling::warnings(&outcome.warnings).iter().for_each(warn);
    if arguments.json {
        print_with_notices(&outcome, &outcome.warnings)?;
    } else {
        show_outcome(&outcome);
    }
    let mut status = Outcome::Done;
    for session in &outcome.sessions {
        if let Some(cause) = &session.error {
            let line = format!("{}: {}: {cause}", session.status.name(), session.session);
            tell(printable(&line));
            status = Outcome::Damaged;
        }
    }
    Ok(status)
}
