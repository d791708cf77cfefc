//! A description without names and true dates.

mod capture;
mod dates;
mod file_names;
mod names;
mod words;

pub use capture::anonymous_capture;
pub use file_names::{anonymous_name, harmless_words, words_of};

use crate::{
    write::edf::identification::{birthdate, personal_words, staff_words},
    write::text::unique_names,
};
use jiff::civil::Date;
use meower_model::{Description, Notice, Zone, notice, printable, text::joined};
use names::Names;
use std::{ops::Range, path::Path};
use words::Folded;

/// The nanoseconds in a day.
pub const DAY_NANOS: i64 = 86_400_000_000_000;
/// 1985-01-01, the earliest day that an EDF header can state, in days since 1970.
pub const EARLIEST_DAY: i64 = 5479;

/// The names and dates that tell who was recorded and when, for finding them in other text.
#[derive(Debug)]
pub struct Identity {
    names: Names,
    /// The same without the short ones, which in a label may be electrodes, as `P3` or `Oz`.
    long_names: Names,
    dates: Vec<Date>,
    /// Whether the recording itself states a name.
    is_named: bool,
}

impl Identity {
    /// Gathers them from the subject, an EDF header's fields and the clock.
    pub fn of(description: &Description) -> Self {
        Self::also_called(description, "")
    }

    /// That of a subject of whom only the name is known.
    pub fn of_name(name: &str) -> Self {
        Self::also_called(&Description::default(), name)
    }

    /// As [`Self::of`], with a name from elsewhere, such as a folder's. That may hold other words too.
    pub fn also_called(description: &Description, name: &str) -> Self {
        let patient = description.patient_field.as_deref().unwrap_or_default();
        let recording = description.recording_field.as_deref().unwrap_or_default();
        let subject = description
            .subject
            .iter()
            .chain(&description.former_subject);
        let mut words: Vec<_> = (subject.flat_map(|subject| subject.split_whitespace()))
            .chain(personal_words(patient))
            .chain(staff_words(recording))
            .collect();
        let Range { start, end } = description.samples;
        let zones = [Zone::UTC, description.shown_zone()];
        let moments = description
            .clock
            .iter()
            .flat_map(|clock| [start, end].map(|at| clock.nanos_at(at)));
        let days = moments.flat_map(|nanos| zones.each_ref().map(|zone| zone.at(nanos).date()));
        let is_named = !Names::new(&words).is_empty();
        let others = name.split([' ', '_', '-', '.']);
        // A code such as `T1` is as likely to be a marker, and names nobody.
        let may_be_a_name = |word: &&str| {
            word.chars().all(char::is_alphabetic)
                && !file_names::is_harmless_word(&word.to_lowercase())
        };
        words.extend(others.filter(may_be_a_name));
        let names = Names::new(&words);
        Self {
            long_names: names.without_short(),
            names,
            dates: days.chain(birthdate(patient)).collect(),
            is_named,
        }
    }

    /// The text with an `X` for each of the names, and for each date.
    pub fn removed_from(&self, text: &str) -> String {
        self.crossed_out(text, &self.names, &mut Tally::default())
    }

    /// Text about electrodes, with an `X` for each date and for each name that can be no electrode.
    pub fn removed_from_label(&self, text: &str) -> String {
        self.crossed_out(text, &self.long_names, &mut Tally::default())
    }

    /// What the user must be told if the name of an anonymized file or folder gives it away.
    pub fn warning_about(&self, path: &Path) -> Option<Notice> {
        let name = path.file_name()?.to_string_lossy();
        (self.removed_from(&name) != name).then(|| {
            let name = printable(&name);
            notice!("name_in_output", "the output's own name, {name}, still holds the subject's name or a date; choose another")
        })
    }

    fn crossed_out(&self, text: &str, names: &Names, tally: &mut Tally) -> String {
        let folded = Folded::new(text);
        let names = names.find(&folded);
        let dates = dates::find(&folded, &self.dates);
        tally.names += usize::from(!names.is_empty());
        tally.dates += usize::from(!dates.is_empty());
        folded.crossed_out(names.into_iter().chain(dates).collect())
    }

    fn remove_from_header(&self, description: &mut Description) -> Tally {
        let mut tally = Tally::default();
        let mut remove =
            |text: &mut String| *text = self.crossed_out(text, &self.long_names, &mut tally);
        let mut labels = Vec::new();
        for channel in &mut description.channels {
            let kind = channel.kind();
            remove(&mut channel.label);
            if channel.kind() != kind {
                channel.stated_type = Some(kind);
            }
            labels.push(channel.label.clone());
            channel.prefiltering.iter_mut().for_each(&mut remove);
            channel.other_unit.iter_mut().for_each(&mut remove);
        }
        description.processing.iter_mut().for_each(&mut remove);
        description.unread_labels.iter_mut().for_each(&mut remove);
        description.stream.iter_mut().for_each(&mut remove);
        for aux in &mut description.aux {
            remove(&mut aux.name);
        }
        let unique = unique_names(&labels, &[], usize::MAX);
        for (channel, label) in description.channels.iter_mut().zip(unique) {
            channel.label = label;
        }
        let transducers = description
            .channels
            .iter_mut()
            .map(|channel| &mut channel.transducer);
        for text in transducers.chain([&mut description.device]).flatten() {
            *text = self.crossed_out(text, &self.names, &mut tally);
        }
        tally
    }
}

/// How many texts lost a name, and how many a date.
#[derive(Default)]
struct Tally {
    names: usize,
    dates: usize,
}

impl Tally {
    fn report(&self, place: &str) -> impl Iterator<Item = String> {
        let counts = [("names", self.names), ("dates", self.dates)].into_iter();
        let changed = counts.filter(|tally| tally.1 > 0);
        changed.map(move |(what, count)| format!("put X for {what} in {count} of the {place}"))
    }
}

/// The local day on which a recording starts, counted from 1970.
pub fn first_day(description: &Description) -> Option<i64> {
    let clock = description.clock.as_ref()?;
    let moment = clock.nanos_at(description.samples.start);
    let reading = description.shown_zone().reading_at(moment);
    Some(reading.div_euclid(DAY_NANOS))
}

/// Removes the subject, the notes and an EDF header's patient and recording fields, replaces the
/// names of `identity` and any dates in all other text, and moves the date `days_back` days into the
/// past. The time of day stays. A warning says what was done, but not how far the date moved, since
/// outputs store their warnings.
pub fn anonymize(description: &mut Description, identity: &Identity, days_back: i64) {
    let remarks = description.damage.iter_mut();
    let remarks = remarks.flat_map(|damage| [&mut damage.place, &mut damage.cause]);
    let notices = description.warnings.iter_mut().flat_map(Notice::texts_mut);
    for remark in notices.chain(remarks) {
        // A name may have spaces, and any ending.
        for name in description
            .companions
            .iter()
            .filter_map(|path| path.file_name())
        {
            *remark = remark.replace(&printable(&name.to_string_lossy()), "X");
        }
        *remark = identity.removed_from(&file_names::without_paths(remark));
    }
    description.former_subject = None;
    let fields = [
        ("the subject", description.subject.take()),
        ("the notes", description.notes.take()),
        ("the patient field", description.patient_field.take()),
        ("the recording field", description.recording_field.take()),
    ];
    let removed = fields.iter().filter(|field| field.1.is_some());
    let removed: Vec<_> = removed.map(|field| field.0).collect();
    let mut done =
        Vec::from_iter((!removed.is_empty()).then(|| format!("removed {}", joined(&removed))));

    let mut in_markers = Tally::default();
    for marker in description.markers.iter_mut() {
        marker.text = identity.crossed_out(&marker.text, &identity.names, &mut in_markers);
    }
    done.extend(in_markers.report("markers"));
    let in_header = identity.remove_from_header(description);
    done.extend(in_header.report("labels and other header texts"));

    if let Some(clock) = &mut description.clock {
        // An offset would tell the place and the season, so only the local time of day stays.
        let moment = clock.nanos_at(description.samples.start);
        let start = description
            .zone
            .take()
            .map_or(moment, |zone| zone.reading_at(moment));
        *clock = clock.shifted(start - moment);
        *clock = clock.shifted(days_back.saturating_mul(-DAY_NANOS));
        let date = Zone::UTC
            .at(clock.nanos_at(description.samples.start))
            .date();
        done.push(format!("moved the date to {date}, keeping the time of day"));
    }
    if done.is_empty() {
        done.push("found nothing to remove".into());
    }
    let limit = if identity.is_named {
        "Only the names that the recording states were looked for"
    } else {
        "The recording states no name"
    };
    let texts = if description.markers.is_empty() {
        "labels"
    } else {
        "markers and labels"
    };
    let done = done.join("; ");
    let warning = Notice::about(
        "anonymize",
        "anonymized",
        format!("{done}. {limit}: check that the {texts} name nobody"),
    );
    description.warnings.push(warning);
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower_model::{Channel, ChannelType, Clock};

    /// A recording of 2 March 2021.
    fn of(subject: &str) -> Description {
        Description {
            subject: Some(subject.into()),
            clock: Some(Clock::steady(1_614_680_430_000_000_000, 250.0)),
            ..Description::default()
        }
    }

    #[test]
    fn names_go_in_any_case_and_spelling_and_with_endings() {
        for (subject, text, left) in [
            (
                "Zoë Müller",
                "ZOE, Zoës, zoe\u{308}'s MUELLERS",
                "X, X, X's X",
            ),
            (
                "Zoe Mueller",
                "Zoë Müller2 restZoe zoerest.edf",
                "X X2 restX X.edf",
            ),
            ("Əli Məmmədov", "MƏMMƏDOV, əli", "X, X"),
            ("Łukasz O'Brien", "lukaszowi OBrien", "X X"),
            (
                "Jo McDonald",
                "Jo, Jos, join McDonaldRest",
                "X, X, join XRest",
            ),
            ("Анна Weiß", "у Анны, WEISS", "у X, X"),
            ("王小明", "王小明闭眼, 小明", "X闭眼, X"),
            ("S07", "s07_rest S070 S08", "X_rest S070 S08"),
            (
                "Ana Eve Mark",
                "analysis event markers banana Eve",
                "analysis event markers banana X",
            ),
        ] {
            assert_eq!(Identity::of(&of(subject)).removed_from(text), left);
        }
    }

    #[test]
    fn dates_go_and_other_numbers_stay() {
        let identity = Identity::of(&of(""));
        let dates = "2021-03-02|02.03.21|3/2/2021|02-MAR-2021|02mar21|March 2nd, 2021|2. März|\
                     20210302|20210302102030|210302|02032021|1614680430|1614680430123|02.03|\
                     1990-04-03|March 2021|2021-03";
        for date in dates.split('|') {
            assert_eq!(identity.removed_from(&format!("on {date}!")), "on X!");
        }
        assert_eq!(identity.removed_from("2021年3月2日"), "X日");
        for text in [
            "1.2.10",
            "trial 3/2",
            "10:20:30",
            "Status 2021",
            "dec 2",
            "1 2 2000",
            "123456",
        ] {
            assert_eq!(identity.removed_from(text), text);
        }
    }

    #[test]
    fn labels_stay_apart_and_electrodes_keep_theirs() {
        let mut description = of("P3 Ana Hart");
        let labels = ["P3", "Ana", "Hart", "HartECG", "anaecg"];
        description.channels = labels.map(|label| Channel::new(label, 1.0)).into();
        let identity = Identity::of(&description);
        anonymize(&mut description, &identity, 0);
        let labels = description.channel_names();
        assert_eq!(labels.labels(), ["P3", "X", "X_2", "XECG", "X_3"]);
        assert_eq!(description.channels[4].kind(), ChannelType::Ecg);
        assert!(
            description.warnings[0]
                .text
                .contains("names in 4 of the labels")
        );
    }
}
