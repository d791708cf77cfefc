//! The stretches that markers delimit, such as eyes open and eyes closed.

use crate::{Settings, text::listed};
use itertools::Itertools;
use meower_model::{
    Description, Marker, Notice, notice,
    ranges::{common, length},
};
use std::{
    cmp::Reverse,
    collections::{BTreeSet, HashMap},
    ops::Range,
};

/// Named stretches of a recording. A name may come many times.
#[derive(Debug, Default)]
pub(crate) struct Conditions {
    /// In the order of their first appearance.
    pub names: Vec<String>,
    /// Each stretch and its place in `names`, in time order and without overlap.
    pub spans: Vec<(Range<u64>, usize)>,
    /// Markers that may have been meant to end a condition, and did not.
    pub warnings: Vec<Notice>,
}

/// A marker whose condition has begun, and may lie under later ones.
struct Begun<'a> {
    marker: &'a Marker,
    end: u64,
}

fn quoted<'a>(texts: impl IntoIterator<Item = &'a String>) -> String {
    listed(texts.into_iter().map(|text| format!("`{text}`")))
}

/// A text that comes once, and cuts short a condition that repeats, is likely a note on a moment.
fn strays(markers: &[&Marker]) -> Option<Notice> {
    let texts = markers.iter().filter(|marker| marker.frames == 0);
    let texts: Vec<_> = texts.map(|marker| &marker.text).collect();
    let times = texts.iter().counts();
    let pairs = texts
        .windows(2)
        .filter(|pair| times[&pair[0]] > 1 && times[&pair[1]] == 1);
    let (cut, strays): (BTreeSet<_>, BTreeSet<_>) = pairs.map(|pair| (pair[0], pair[1])).unzip();
    // With two texts, one between two of the other is a design of its own.
    (times.len() > 2 && !strays.is_empty()).then(|| {
        notice!(
            "lone_marker",
            "a marker that comes only once begins a condition of its own: {}, which cuts short {}; \
             if it only notes a moment",
            quoted(strays),
            quoted(cut)
        )
        .mended_by(", name the others in {}", ["conditions"])
    })
}

impl Conditions {
    /// Those of a recording's markers, unless its name makes all of it one condition.
    pub(crate) fn of(description: &Description, settings: &Settings) -> Self {
        let wanted = &settings.method.conditions;
        let marked = Self::new(&description.markers, wanted, description.samples.end);
        let Some(name) = &settings.condition else {
            return marked;
        };
        let epoch = settings.method.epoch * description.nominal_rate;
        let spans = marked.spans.iter();
        let lasting = spans.filter(|(span, _)| length(span) as f64 >= epoch);
        let lasting = BTreeSet::from_iter(lasting.map(|(_, place)| &marked.names[*place]));
        let warning = (lasting.len() > 1).then(|| {
            let text = format!("its name makes all of it the condition `{name}`");
            notice!(
                "markers_overruled",
                "{text}, whatever its markers {} say",
                quoted(lasting)
            )
            .mended_by(
                "; to have both, call that field of {} something else",
                ["names"],
            )
        });
        Self {
            names: vec![name.clone()],
            spans: vec![(description.samples.clone(), 0)],
            warnings: warning.into_iter().collect(),
        }
    }

    /// A marker without a duration begins a condition that lasts until the next such marker. One
    /// with a duration interrupts whatever holds, which resumes after it. Unless `wanted` is empty,
    /// other markers are passed over.
    fn new(markers: &[Marker], wanted: &[String], end: u64) -> Self {
        let mut markers: Vec<_> = markers
            .iter()
            .filter(|marker| !marker.is_bad_stretch())
            .collect();
        // Of those that begin together, the shortest lies on top.
        markers.sort_by_key(|marker| (marker.sample, marker.frames > 0, Reverse(marker.frames)));
        let mut conditions = Self::default();
        let mut places = HashMap::new();
        let mut begun = Vec::<Begun>::new();
        let mut now = 0;
        let mut running_on = BTreeSet::new();
        let mut run_over = BTreeSet::new();
        let mut moments = BTreeSet::new();
        for &marker in &markers {
            conditions.pass(now..marker.sample.min(end), &mut begun, &mut places);
            now = marker.sample;
            let is_open = |condition: &Begun| condition.marker.frames == 0;
            if !wanted.is_empty() && !wanted.contains(&marker.text) {
                let over = begun
                    .last()
                    .filter(|condition| is_open(condition) && condition.marker.sample < now);
                running_on.extend(over.map(|condition| &condition.marker.text));
                run_over.extend(over.map(|_| &marker.text));
                continue;
            }
            let around = begun
                .iter()
                .rfind(|condition| !is_open(condition) && condition.end > now);
            let end = match (marker.frames, around) {
                (1.., _) => marker.sample.saturating_add(marker.frames),
                (0, None) => end,
                (0, Some(around)) if !wanted.is_empty() => around.end,
                (0, Some(_)) => {
                    moments.insert(&marker.text);
                    continue;
                }
            };
            if marker.frames == 0 {
                begun.retain(|condition| !is_open(condition) && condition.end > now);
            }
            begun.push(Begun { marker, end });
        }
        conditions.pass(now..end, &mut begun, &mut places);
        let warnings = &mut conditions.warnings;
        if wanted.is_empty() {
            markers.retain(|marker| !moments.contains(&marker.text));
            warnings.extend(strays(&markers));
        }
        if !run_over.is_empty() {
            let names = quoted(running_on);
            let text = format!("{names} runs on over the markers {}", quoted(run_over));
            let notice = notice!("condition_runs_on", "{text}; if those end it");
            warnings.push(notice.mended_by(", name them in {} too", ["conditions"]));
        }
        if !moments.is_empty() {
            let text =
                "markers without a duration begin no condition within one that has a duration";
            let notice = notice!("moments_in_condition", "{text}: {}", quoted(moments));
            warnings.push(notice.mended_by(", unless {} names them", ["conditions"]));
        }
        conditions
    }

    /// Gives `samples`, in which no marker begins, to the latest conditions that have not ended.
    fn pass<'a>(
        &mut self,
        mut samples: Range<u64>,
        begun: &mut Vec<Begun<'a>>,
        places: &mut HashMap<&'a str, usize>,
    ) {
        while let Some(Begun { marker, end }) = begun.last() {
            let span = samples.start..samples.end.min(*end);
            if !span.is_empty() {
                samples.start = span.end;
                let place = *places.entry(&marker.text).or_insert_with(|| {
                    self.names.push(marker.text.clone());
                    self.names.len() - 1
                });
                match self.spans.last_mut() {
                    Some((last, same)) if *same == place && last.end == span.start => {
                        last.end = span.end
                    }
                    _ => self.spans.push((span, place)),
                }
            }
            if *end > samples.end {
                return;
            }
            begun.pop();
        }
    }

    fn first_ending_after(&self, sample: u64) -> Option<&(Range<u64>, usize)> {
        let ended = self.spans.partition_point(|(span, _)| span.end <= sample);
        self.spans.get(ended)
    }

    /// Whether any condition reaches into `samples`.
    pub(crate) fn meet(&self, samples: &Range<u64>) -> bool {
        let next = self.first_ending_after(samples.start);
        next.is_some_and(|(span, _)| span.start < samples.end)
    }

    /// How many of `samples` each condition has.
    pub(crate) fn frames_in(&self, samples: &Range<u64>) -> Vec<u64> {
        let mut frames = vec![0; self.names.len()];
        for (span, place) in &self.spans {
            frames[*place] += length(&common(span, samples));
        }
        frames
    }

    /// How many frames a condition's longest stretch has.
    pub(crate) fn longest(&self, name: &str) -> u64 {
        let spans = self.spans.iter();
        let own = spans.filter(|(_, place)| self.names[*place] == name);
        own.map(|(span, _)| length(span)).max().unwrap_or_default()
    }

    /// The condition that holds all of `samples`.
    pub(crate) fn holding(&self, samples: &Range<u64>) -> Option<usize> {
        let (span, place) = self.first_ending_after(samples.start)?;
        (span.start <= samples.start && samples.end <= span.end).then_some(*place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conditions(markers: &[(u64, &str, u64)], wanted: &[&str]) -> Conditions {
        let marker = |&(sample, text, frames): &(u64, &str, u64)| Marker {
            sample,
            text: text.into(),
            frames,
        };
        let wanted = Vec::from_iter(wanted.iter().map(ToString::to_string));
        Conditions::new(&Vec::from_iter(markers.iter().map(marker)), &wanted, 100)
    }

    const EYES: [(u64, &str, u64); 5] = [
        (10, "open", 0),
        (20, "open", 0),
        (30, "shut", 0),
        (40, "cough", 5),
        (60, "open", 0),
    ];

    #[test]
    fn a_condition_lasts_until_the_next_marker_and_resumes_after_an_event() {
        let found = conditions(&EYES, &[]);
        assert_eq!(found.names, ["open", "shut", "cough"]);
        let spans = [
            (10..30, 0),
            (30..40, 1),
            (40..45, 2),
            (45..60, 1),
            (60..100, 0),
        ];
        assert_eq!(found.spans, spans);
        let held = [5..15, 10..30, 29..31, 44..46, 90..100].map(|samples| found.holding(&samples));
        assert_eq!(held, [None, Some(0), None, None, Some(0)]);
        assert!(found.warnings.is_empty());
    }

    #[test]
    fn a_text_that_comes_once_among_repeated_ones_is_named() {
        let blocks = [
            (0, "open", 0),
            (20, "shut", 0),
            (40, "open", 0),
            (60, "shut", 0),
        ];
        assert!(conditions(&blocks, &[]).warnings.is_empty());
        assert!(conditions(&blocks[..3], &[]).warnings.is_empty());
        let stray = [&blocks[..], &[(25, "cough", 0)]].concat();
        assert!(
            conditions(&stray, &[]).warnings[0]
                .text
                .contains("`cough`, which cuts short `shut`")
        );
    }

    #[test]
    fn a_stage_outlasts_the_events_in_it_and_no_more() {
        let night = [
            (0, "arousal", 5),
            (0, "N2", 50),
            (20, "arousal", 5),
            (30, "spindle", 0),
            (48, "arousal", 5),
            (60, "N3", 10),
        ];
        let found = conditions(&night, &[]);
        assert_eq!(found.names, ["arousal", "N2", "N3"]);
        let spans = [
            (0..5, 0),
            (5..20, 1),
            (20..25, 0),
            (25..48, 1),
            (48..53, 0),
            (60..70, 2),
        ];
        assert_eq!(found.spans, spans);
        assert!(found.warnings[0].text.ends_with("`spindle`"));
        let named = conditions(&night, &["N2", "spindle"]);
        assert_eq!(named.spans, [(0..30, 0), (30..50, 1)]);
    }

    #[test]
    fn markers_that_were_not_asked_for_interrupt_nothing_but_are_named() {
        let found = conditions(&EYES, &["open"]);
        assert_eq!(found.spans, [(10..100, 0)]);
        assert!(
            found.warnings[0]
                .text
                .starts_with("`open` runs on over the markers `cough`, `shut`")
        );
    }
}
