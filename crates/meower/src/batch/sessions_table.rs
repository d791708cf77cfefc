//! The table with a row for each session.

use super::{
    Batch, Planned,
    cleaned::Cleaned,
    named::Named,
    names::CONDITION,
    record::{Facts, Record},
    results::{Results, SESSIONS},
    subjects::Subjects,
    suggestion::suggestion,
    summary_table::{Joined, Summary, add_column},
};
use crate::{
    measure::columns::{Columns, NamedArrays, record_batch},
    measure::files::METADATA_KEY,
    text::listed,
};
use arrow_array::{StringArray, TimestampMicrosecondArray};
use meower_formats::{OutputFile, TableFile, TableFormat};
use meower_model::{Notice, Result, notice};
use serde_json::json;
use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

/// The columns that every session has.
fn columns(records: &[Record], left_over: &HashSet<&str>, subjects: &Subjects) -> NamedArrays {
    let whole = |value: fn(&Facts) -> u64| {
        move |record: &Record| Some(value(record.facts.as_ref()?) as i64)
    };
    let real = |value: fn(&Facts) -> f64| {
        move |record: &Record| record.facts.as_ref().map_or(f64::NAN, value)
    };
    let filled = |text: String| Some(text).filter(|text| !text.is_empty());
    let list = |items: fn(&Facts) -> &Vec<String>, between| {
        move |record: &Record| filled(items(record.facts.as_ref()?).join(between))
    };
    let starts = TimestampMicrosecondArray::from_iter(
        records.iter().map(|record| record.facts.as_ref()?.start),
    );
    let mut columns = Columns::of(records);
    columns.text("session", |record| Some(&record.session));
    columns.text("subject", |record| Some(subjects.of(record).0));
    columns.text("status", |record| Some(record.status().name()));
    columns.text("verdict", |record| {
        Some(record.facts.as_ref()?.verdict.name())
    });
    columns.add("start", starts.with_timezone_utc());
    columns.double("duration_s", real(|facts| facts.duration_s));
    columns.double("nominal_rate", real(|facts| facts.nominal_rate));
    columns.integer("channels", whole(|facts| facts.channels as u64));
    columns.integer("frames", whole(|facts| facts.frames));
    columns.integer("missing_frames", whole(|facts| facts.missing_frames));
    columns.double("loss", real(Facts::loss));
    columns.integer("epochs", whole(|facts| facts.epochs));
    columns.double("clean", real(|facts| facts.clean));
    columns.text("bad_channels", list(|facts| &facts.bad_channels, ","));
    columns.text("check_channels", list(|facts| &facts.check_channels, ","));
    columns.double("mains_hz", real(|facts| facts.mains_hz.unwrap_or(f64::NAN)));
    columns.integer("parts", whole(|facts| facts.parts as u64));
    columns.flag("simulated", |record| Some(record.facts.as_ref()?.simulated));
    columns.text("findings", list(|facts| &facts.findings, " "));
    columns.text("warnings", |record| filled(record.warnings().join("\n")));
    columns.text("error", Record::trouble);
    columns.integer("source_bytes", |record| record.source_bytes as i64);
    columns.text("source_hash", |record| record.source_hash.as_ref());
    columns.text("recipe", |record| Some(record.recipe.to_string()));
    columns.text("version", |record| Some(&record.version));
    columns.text("detrend", |record| {
        Some(record.facts.as_ref()?.detrend?.name())
    });
    columns.flag("left_over", |record| {
        Some(left_over.contains(record.session.as_str()))
    });
    if records.iter().any(|record| cleaned(record).is_some()) {
        Cleaned::add_columns(&mut columns, cleaned);
    }
    columns.table
}

fn cleaned(record: &Record) -> Option<&Cleaned> {
    record.facts.as_ref()?.cleaned.as_ref()
}

impl Subjects {
    pub(super) fn of<'a>(&'a self, record: &'a Record) -> (&'a str, Option<&'a [String]>) {
        self.find(&record.session, record.subject())
    }
}

/// The subject that a session's recording states, by its true name.
fn recorded_subject(planned: &Planned) -> Option<&str> {
    if planned.record.anonymized {
        planned.source.outline()?.subject.as_deref()
    } else {
        planned.record.subject()
    }
}

/// Suggests a pattern of names, if there is none and the subjects seem to be in want of one.
pub(super) fn lacking_names(sessions: &[Planned], subjects: &Subjects) -> Option<Notice> {
    if subjects.names.is_some() || sessions.iter().any(|own| recorded_subject(own).is_some()) {
        return None;
    }
    let files = sessions.iter().map(|planned| planned.source.file.as_str());
    let filed = files.map(|file| (file, subjects.find(file, None).0));
    suggestion(&Vec::from_iter(filed))
}

/// Warns of sessions that may be filed under the wrong subject.
pub(super) fn misfiled(sessions: &[Planned], subjects: &Subjects) -> Vec<Notice> {
    let recorded = |planned: &Planned| {
        let subject = recorded_subject(planned)?.to_owned();
        Some((planned.source.file.clone(), subject))
    };
    let recorded = Vec::from_iter(sessions.iter().filter_map(recorded));
    let everyone = recorded.iter().map(|(_, own)| own.clone()).collect();
    let warning = |(file, own): &(String, String)| {
        let other = subjects.other_in_path(file, own, &everyone)?;
        let subject = subjects.find(file, Some(own)).0;
        let text = format!(
            "{file} was recorded as {own}, but its path says {other}; it counts as {subject}"
        );
        let remedy = ". A table of {} with the columns `session` and `subject` settles that";
        Some(Notice::new("misfiled", text).mended_by(remedy, ["subjects"]))
    };
    recorded.iter().filter_map(warning).collect()
}

/// Warns of equal files whose names file them as different sessions, of which only one can be right.
pub(super) fn equal_files(sessions: &[Planned]) -> Option<Notice> {
    let mut first = HashMap::new();
    let mut pairs = Vec::new();
    let records = sessions.iter().map(|planned| &planned.record);
    for record in records.filter(|record| record.facts.is_some()) {
        let original = *first.entry(&record.source_hash).or_insert(&record.session);
        if *original != record.session {
            pairs.push(format!("{} and {original}", record.session));
        }
    }
    let text = "sessions have the same bytes, so one of each is misfiled";
    (!pairs.is_empty()).then(|| notice!("equal_files", "{text}: {}", listed(pairs)))
}

/// The columns from the sessions' paths, and then those of their `rows` in the table of subjects.
fn joined(
    records: &[Record],
    named: &Named,
    subjects: &Subjects,
    rows: &[Option<&[String]>],
) -> Vec<Joined> {
    let from_paths = named.columns.iter().map(|name| {
        let values = records.iter().map(|own| named.value(&own.session, name));
        Joined {
            name: name.clone(),
            prefix: "name_",
            values: Arc::new(StringArray::from_iter(values)),
        }
    });
    let from_table = subjects.arrays(rows).map(|(name, values)| Joined {
        name: name.into(),
        prefix: "subject_",
        values,
    });
    from_paths.chain(from_table).collect()
}

/// Writes the table and the summary, and warns of sessions that the table of subjects leaves out.
/// Those of `absent` are left over, and have a row because other tables still hold theirs.
pub(super) fn write(
    batch: &Batch,
    present: &[Record],
    absent: &[&Record],
    subjects: &Subjects,
    named: &Named,
    results: &Results,
) -> Result<Vec<Notice>> {
    let left_over = HashSet::from_iter(absent.iter().map(|record| record.session.as_str()));
    // A file that cannot be read for now has both a failure and its earlier row.
    let mut records = present.to_vec();
    records.retain(|record| !left_over.contains(record.session.as_str()));
    records.extend(absent.iter().copied().cloned());
    records.sort_by(|a, b| a.session.cmp(&b.session));
    let (owners, rows): (Vec<_>, Vec<_>) = records.iter().map(|own| subjects.of(own)).unzip();
    let mut table = columns(&records, &left_over, subjects);
    let mut joined = joined(&records, named, subjects, &rows);
    for column in &mut joined {
        add_column(
            &mut table,
            &column.name,
            column.prefix,
            column.values.clone(),
        );
        column.name.clone_from(&table[table.len() - 1].0);
    }
    let bench = results.workbench()?;
    let draft = bench.path().join(SESSIONS);
    let file = OutputFile::create(&draft, false, &[&batch.folder])?;
    let table = record_batch(table, &batch.folder)?;
    let mut origin = json!({ "version": crate::VERSION, "recipe": batch.analysis_recipe() });
    if let Some(names) = batch.shown_names() {
        origin["names"] = names.into();
    }
    TableFile::new(file, TableFormat::Parquet, &table)?.finish(METADATA_KEY, origin.to_string())?;
    results.install_overview(&draft, SESSIONS)?;
    // The summary has a condition of its own.
    joined.retain(|column| column.name != CONDITION || !named.columns.contains(&column.name));
    let summary = Summary {
        batch,
        records: &records,
        subjects: owners,
        joined: &joined,
    };
    let mut warnings = summary.write(origin.to_string(), results)?;
    let unknown = records.iter().zip(rows).filter(|pair| pair.1.is_none());
    let unknown = Vec::from_iter(unknown.map(|pair| pair.0.session.as_str()));
    let path = batch.subjects.as_ref().filter(|_| !unknown.is_empty());
    let text = path.map(|path| format!("{} has no row for {}", path.display(), listed(unknown)));
    warnings.extend(text.map(|text| Notice::new("subjects_missing", text)));
    Ok(warnings)
}
