//! The table with a row for each session.

use super::{
    Batch,
    record::{Facts, Record},
    results::{Results, SESSIONS},
    subjects::Subjects,
};
use crate::{
    Detrend, TableFormat,
    analysis::provenance,
    table::{Cell, Kind, Table},
    text::listed,
};
use meower_formats::OutputFile;
use meower_recording::Result;

/// The columns that every session has, with its values. `texts` must come from [`joined`].
fn row<'a>(
    record: &'a Record,
    subject: &'a str,
    texts: &'a [Option<String>; 5],
) -> Vec<(&'static str, Kind, Cell<'a>)> {
    let facts = record.facts.as_ref();
    let text = |name, text: Option<&'a str>| (name, Kind::Text, text.into());
    let whole = |name, value: fn(&Facts) -> u64| {
        (
            name,
            Kind::Integer,
            facts.map_or(Cell::Null, |it| Cell::Integer(value(it) as i64)),
        )
    };
    let real = |name, value: fn(&Facts) -> f64| {
        (
            name,
            Kind::Double,
            Cell::Double(facts.map_or(f64::NAN, value)),
        )
    };
    let [bad, check, findings, warnings, recipe] = texts.each_ref().map(Option::as_deref);
    vec![
        text("session", Some(&record.session)),
        text("subject", Some(subject)),
        text("status", Some(record.status().name())),
        text("verdict", facts.map(|it| it.verdict.name())),
        (
            "start",
            Kind::Time,
            facts
                .and_then(|it| it.start)
                .map_or(Cell::Null, Cell::Integer),
        ),
        real("duration_s", |it| it.duration_s),
        real("nominal_rate", |it| it.nominal_rate),
        whole("channels", |it| it.channels as u64),
        whole("frames", |it| it.frames),
        whole("missing_frames", |it| it.missing_frames),
        real("loss", Facts::loss),
        whole("epochs", |it| it.epochs),
        real("clean", |it| it.clean),
        text("bad_channels", bad),
        text("check_channels", check),
        real("mains_hz", |it| it.mains_hz.unwrap_or(f64::NAN)),
        whole("parts", |it| it.parts as u64),
        (
            "simulated",
            Kind::Flag,
            facts.map_or(Cell::Null, |it| Cell::Flag(it.simulated)),
        ),
        text("findings", findings),
        text("warnings", warnings),
        text("error", record.trouble()),
        (
            "source_bytes",
            Kind::Integer,
            Cell::Integer(record.source_bytes as i64),
        ),
        text("source_hash", record.source_hash.as_deref()),
        text("recipe", recipe),
        text("version", Some(&record.version)),
        text(
            "detrend",
            facts.and_then(|it| it.detrend).map(Detrend::name),
        ),
    ]
}

/// A record's lists and its recipe as texts, or `None` for an empty list.
fn joined(record: &Record) -> [Option<String>; 5] {
    let list = |items: fn(&Facts) -> &Vec<String>, between| {
        record
            .facts
            .as_ref()
            .map(|facts| items(facts).join(between))
    };
    let texts = [
        list(|it| &it.bad_channels, ","),
        list(|it| &it.check_channels, ","),
        list(|it| &it.findings, " "),
        Some(record.warnings().join("\n")),
        Some(record.recipe.to_string()),
    ];
    texts.map(|text| text.filter(|text| !text.is_empty()))
}

impl Subjects {
    pub(super) fn of<'a>(&'a self, record: &'a Record) -> (&'a str, Option<Vec<Cell<'a>>>) {
        self.find(
            &record.session,
            record
                .facts
                .as_ref()
                .and_then(|facts| facts.subject.as_deref()),
        )
    }
}

/// Warns where sessions' numbers cannot be compared, or may be filed under the wrong subject.
pub(super) fn inconsistencies(records: &[Record], subjects: &Subjects) -> Vec<String> {
    let with = |detrend| {
        let chose = |it: &&Record| {
            it.facts
                .as_ref()
                .is_some_and(|it| it.detrend == Some(detrend))
        };
        Vec::from_iter(records.iter().filter(chose).map(|it| it.session.as_str()))
    };
    let (linear, constant) = (with(Detrend::Linear), with(Detrend::Constant));
    let mixed = (!linear.is_empty() && !constant.is_empty()).then(|| {
        format!(
            "sessions chose their detrend differently, which moves the lowest band: linear for {}, \
             and constant for {}; --detrend linear treats them alike",
            listed(linear),
            listed(constant)
        )
    });
    let recorded = |record: &Record| record.facts.as_ref()?.subject.clone();
    let everyone = records.iter().filter_map(recorded).collect();
    let misfiled = records.iter().filter_map(|record| {
        let own = recorded(record)?;
        let other = subjects.other_in_path(&record.session, &own, &everyone)?;
        Some(format!(
            "{} was recorded as {own}, but its path says {other}; it counts as {}. A table of \
             --subjects with the columns `session` and `subject` settles that",
            record.session,
            subjects.of(record).0
        ))
    });
    mixed.into_iter().chain(misfiled).collect()
}

/// Writes the table, and warns of sessions that the table of subjects leaves out.
pub(super) fn write(
    batch: &Batch,
    records: &[Record],
    subjects: &Subjects,
    results: &Results,
) -> Result<Option<String>> {
    let (blank, no_texts) = (Record::default(), Default::default());
    let mut columns: Vec<_> = row(&blank, "", &no_texts)
        .into_iter()
        .map(|(name, kind, _)| (name.to_owned(), kind))
        .collect();
    for (name, kind) in &subjects.columns {
        let mut name = name.clone();
        while columns
            .iter()
            .any(|(taken, _)| taken.eq_ignore_ascii_case(&name))
        {
            name.insert_str(0, "subject_");
        }
        columns.push((name, *kind));
    }
    let bench = results.workbench()?;
    let draft = bench.path().join(SESSIONS);
    let mut table = Table::new(
        OutputFile::create(&draft, false, &[&batch.folder])?,
        TableFormat::Parquet,
        &columns,
    )?;
    let mut unknown = Vec::new();
    for record in records {
        let ((subject, own), texts) = (subjects.of(record), joined(record));
        unknown.extend(own.is_none().then_some(record.session.as_str()));
        let mut cells: Vec<_> = row(record, subject, &texts)
            .into_iter()
            .map(|(_, _, cell)| cell)
            .collect();
        cells.extend(own.into_iter().flatten());
        cells.resize(columns.len(), Cell::Null);
        table.push(&cells)?;
    }
    table.finish(&provenance(&batch.recipe))?;
    results.install_overview(&draft, SESSIONS)?;
    let path = batch.subjects.as_ref().filter(|_| !unknown.is_empty());
    Ok(path.map(|path| format!("{} has no row for {}", path.display(), listed(unknown))))
}
