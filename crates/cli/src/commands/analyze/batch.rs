//! `batch`, which takes a tree of recordings.

use crate::{
    Outcome,
    flags::{self, JobsArgs},
    print_json, say, tell, warn, with_progress, worded,
};
use anyhow::Result;
use meower::{
    Batch,
    batch::{self, Fate, Need, Plan, Removal, SessionOutcome, SessionStatus, Shard},
    settings::Entry,
    summary::Verdict,
    text::{count, listed},
};
use meower_model::printable;
use std::{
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
    for (word, names) in [("remove results", &plan.removed), ("skip", &plan.skipped)] {
        names
            .iter()
            .for_each(|name| say!("{word:15} {}", printable(name)));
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
    for (what, names) in [
        ("Skipped", &outcome.skipped),
        ("Removed the results of what is gone", &outcome.removed),
    ] {
        if !names.is_empty() {
            say!("{what}: {}", printable(&listed(names)));
        }
    }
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
    let names_events = entries.iter().any(|it| it.key == "events");
    let mut batch = Batch::new(arguments.folder, arguments.output);
    batch
        .configure([entries, given].concat())
        .map_err(|it| flags::invalid(it, recipe))?;
    // A recipe names files from where it lies itself.
    if let Some(recipe) = recipe.filter(|_| names_subjects) {
        batch.subjects = batch.subjects.map(|it| recipe.with_file_name("").join(it));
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
    outcome.warnings.iter().for_each(warn);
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
