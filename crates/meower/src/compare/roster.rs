//! Which sessions stand at which level, and whose they are.

use super::question::Question;
use crate::{
    batch::stored::{StoredSession, Study},
    text::listed,
};
use itertools::Itertools;
use meower_model::{Notice, Problem, Result, notice};
use std::collections::{BTreeMap, BTreeSet};

pub(super) const CONDITION: &str = "condition";

/// A subject's place in the roster, and a level: 0 or 1.
pub(super) type Seat = (usize, usize);

/// Some of a session's rows, which count towards a level.
pub(super) struct Pick<'a> {
    pub level: usize,
    /// The condition within the recording. Without one, the whole recording is meant.
    pub condition: Option<&'a str>,
}

/// A session that may have something to give.
pub(super) struct Member<'a> {
    pub session: &'a StoredSession,
    pub subject: usize,
    pub picks: Vec<Pick<'a>>,
}

/// What a row counts towards.
#[derive(Clone, Copy)]
pub(super) struct Share<'a> {
    pub seat: Seat,
    /// Where a table says nothing of the whole recording, each of its conditions is compared by itself.
    pub within: Option<&'a str>,
}

impl Member<'_> {
    /// Whether conditions within it count, and not the whole recording.
    pub(super) fn is_divided(&self) -> bool {
        self.picks.iter().any(|pick| pick.condition.is_some())
    }

    /// For each row of one of its tables, by the row's condition.
    pub(super) fn shares<'a>(&self, conditions: &[Option<&'a str>]) -> Vec<Option<Share<'a>>> {
        let has_whole = conditions.contains(&None);
        let own = self.session.value(CONDITION);
        let share = |&condition: &Option<&'a str>| {
            let pick = self.picks.iter().find(|pick| match pick.condition {
                Some(_) => pick.condition == condition,
                None => condition.is_none() || !has_whole,
            })?;
            Some(Share {
                seat: (self.subject, pick.level),
                within: condition.filter(|_| pick.condition.is_none() && condition != own),
            })
        };
        conditions.iter().map(share).collect()
    }
}

pub(super) struct Subject<'a> {
    pub name: &'a str,
    /// Why some of their sessions are no members.
    pub remarks: Vec<String>,
}

pub(super) struct Roster<'a> {
    pub subjects: Vec<Subject<'a>>,
    pub members: Vec<Member<'a>>,
    pub notices: Vec<Notice>,
}

fn subject_of(session: &StoredSession) -> &str {
    session.value("subject").unwrap_or(&session.name)
}

/// The values of a column of the sessions.
pub(super) fn values_of<'a>(study: &'a Study, column: &str) -> BTreeSet<&'a str> {
    let sessions = study.sessions.iter();
    sessions.filter_map(|own| own.value(column)).collect()
}

/// Refuses columns and values that no session has. Conditions may also lie within recordings.
fn check_names(study: &Study, question: &Question) -> Result<()> {
    let refuse =
        |setting, text| Err(Problem::from(Notice::about(setting, "refused", text)).at(&study.root));
    let levels = question.levels.iter();
    let levels = levels.map(|level| (["by", "levels"], &question.by, level));
    let only = question.only.iter();
    let only = only.map(|(column, value)| (["only"; 2], column, value));
    for (settings, column, value) in levels.chain(only) {
        let values = values_of(study, column);
        let can_lie_within = settings[0] == "by" || question.by != CONDITION;
        if values.contains(value.as_str()) || (column == CONDITION && can_lie_within) {
            continue;
        } else if study.columns.contains(column) {
            let text = format!(
                "names \"{value}\", but the values of {column} are {}",
                listed(values)
            );
            return refuse(settings[1], text);
        }
        let known = study.columns.join(", ");
        let text = format!(
            "names \"{column}\", which is neither condition nor a column of the sessions: {known}"
        );
        return refuse(settings[0], text);
    }
    Ok(())
}

/// What a session gives to each level, or why it gives nothing.
fn picks<'a>(
    session: &StoredSession,
    question: &'a Question,
    within: Option<&'a str>,
) -> Result<Vec<Pick<'a>>, String> {
    let is_other = |column: &str| match session.value(column) {
        Some(value) => format!("{column} is {value}"),
        None => format!("{column} is not known"),
    };
    for (column, value) in &question.only {
        let is_of_session = column != CONDITION || within.is_none();
        if is_of_session && session.value(column) != Some(value) {
            return Err(is_other(column));
        }
    }
    if session.value("status") == Some("failed") {
        let cause = session.value("error").unwrap_or_default();
        return Err(format!("{} failed ({cause})", session.name));
    }
    let own = session.value(&question.by);
    if let Some(level) = question
        .levels
        .iter()
        .position(|level| Some(level.as_str()) == own)
    {
        let condition = within;
        return Ok(vec![Pick { level, condition }]);
    } else if question.by != CONDITION {
        return Err(is_other(&question.by));
    }
    let pick = |(level, name): (usize, &'a String)| Pick {
        level,
        condition: Some(name),
    };
    Ok(question.levels.iter().enumerate().map(pick).collect())
}

impl<'a> Roster<'a> {
    pub(super) fn new(study: &'a Study, question: &'a Question) -> Result<Self> {
        check_names(study, question)?;
        let names = BTreeSet::from_iter(study.sessions.iter().map(subject_of));
        let places = BTreeMap::from_iter(names.iter().copied().zip(0..));
        let subject = |name| Subject {
            name,
            remarks: Vec::new(),
        };
        let mut subjects = Vec::from_iter(names.into_iter().map(subject));
        let named = values_of(study, CONDITION);
        let within = question.only.get(CONDITION).map(String::as_str);
        let within = within.filter(|condition| !named.contains(condition));
        let is_left_over = |session: &StoredSession| session.value("left_over") == Some("true");
        let present = study.sessions.iter().filter(|own| !is_left_over(own));
        let hashes = BTreeSet::from_iter(present.filter_map(|own| own.value("source_hash")));
        let mut members = Vec::new();
        for session in &study.sessions {
            let subject = places[subject_of(session)];
            let is_there = |hash| hashes.contains(hash);
            let picks =
                if is_left_over(session) && session.value("source_hash").is_some_and(is_there) {
                    Err(format!("{} is now another session", session.name))
                } else {
                    picks(session, question, within)
                };
            match picks {
                Ok(picks) => members.push(Member {
                    session,
                    subject,
                    picks,
                }),
                Err(remark) => subjects[subject].remarks.push(remark),
            }
        }
        let notices = doubts(study, &members);
        Ok(Self {
            subjects,
            members,
            notices,
        })
    }
}

/// What the user should know about the sessions.
fn doubts(study: &Study, members: &[Member<'_>]) -> Vec<Notice> {
    let mut notices = Vec::new();
    let sessions = || members.iter().map(|member| member.session);
    let mut tell = |code, text: &str, sessions: Vec<&StoredSession>| {
        let names = listed(sessions.iter().map(|session| &session.name));
        notices
            .extend((!sessions.is_empty()).then(|| Notice::new(code, format!("{text}: {names}"))));
    };
    let having = |column, value| move |own: &&StoredSession| own.value(column) == Some(value);
    let failed = study.sessions.iter().filter(having("status", "failed"));
    tell(
        "sessions_failed",
        "these sessions failed, and have no results",
        failed.collect(),
    );
    let damaged = sessions().filter(having("status", "damaged"));
    tell(
        "sessions_damaged",
        "these sessions are damaged, and count with what could be read",
        damaged.collect(),
    );
    let gone = sessions().filter(having("left_over", "true"));
    tell(
        "sessions_left_over",
        "these sessions count, although their recordings are gone",
        gone.collect(),
    );
    let counts = sessions().counts_by(|session| session.value("source_hash"));
    let is_twin = |own: &&StoredSession| {
        let hash = own.value("source_hash");
        hash.is_some() && counts[&hash] > 1
    };
    tell(
        "equal_files",
        "these sessions have the same bytes as another, and all count",
        sessions().filter(is_twin).collect(),
    );
    let simulated = sessions().filter(|own| own.is_simulated()).count();
    if (1..members.len()).contains(&simulated) {
        notices.push(notice!(
            "partly_simulated",
            "{simulated} of the {} sessions are simulated",
            members.len()
        ));
    }
    notices
}
