//! What an export says of its samples: the user's markers, and our own marks beside them.
//!
//! MNE makes an event of every annotation whose text does not start with `BAD`, and rejects every
//! trial that touches one that does. So our marks all start with `BAD`, and those that must cost no
//! trial are [notes](super::texts), which lie on the first sample and have no length.
//!
//! A mark that names no channel holds for every stream. Any other is repeated for each channel of
//! the stream that it is about.

use super::texts::{self, BRIDGED, ESTIMATED, GAP, NOT_EXACT, NOT_SIGNAL, PAUSE, RAILED, SETTLING};
use meower_model::{
    ChannelType, Description, Gap, Problem, Result,
    ranges::{length, outside, touching, union},
};
use std::{iter::zip, ops::Range};

/// The most markers and marks that an export holds, and so that is read back.
pub(crate) const MOST_EVENTS: usize = 4_000_000;
/// The same for the bytes of their texts.
pub(crate) const MOST_EVENT_BYTES: usize = 256 << 20;

/// A start and a length among the main stream's samples.
pub(crate) type Span = [f64; 2];

/// Something to annotate.
#[derive(Clone, Debug)]
pub struct Annotation {
    /// Those of the main stream. Empty for a moment.
    pub samples: Range<u64>,
    /// What it says.
    pub text: String,
    /// The label of the only channel that it is about.
    pub channel: Option<String>,
    /// Whether it is the user's.
    is_marker: bool,
    /// More exactly, since the samples of another stream lie between those.
    pub(crate) span: Span,
}

impl Annotation {
    pub(crate) fn mark(samples: Range<u64>, text: impl Into<String>) -> Self {
        Self {
            span: [samples.start as f64, length(&samples) as f64],
            samples,
            text: text.into(),
            channel: None,
            is_marker: false,
        }
    }

    /// Its `text` as a file holds it.
    pub(crate) fn written(&self, text: String) -> String {
        match &self.channel {
            Some(label) => texts::of_channel(&text, label),
            None if self.is_marker => texts::written(text),
            None => text,
        }
    }
}

/// All that is to be said of a recording's samples.
#[derive(Debug, Default)]
pub struct ExportEvents {
    /// The markers, and the stretches that no analysis should use, in time order.
    pub annotations: Vec<Annotation>,
    /// The other stretches, by their kind.
    notes: Vec<(String, Vec<Span>)>,
}

/// Whether a gap is to count as signal, since it holds a prediction.
pub(crate) fn is_bridged(description: &Description, gap: &Gap) -> bool {
    let samples = gap.sample..gap.end();
    // Resampling may round the two differently.
    let covers =
        |bridged: &Range<u64>| bridged.start <= samples.start + 1 && bridged.end + 1 >= samples.end;
    touching(&description.bridged, &samples).iter().any(covers)
        && touching(&description.pauses, &samples).is_empty()
        && !gap.estimated
}

/// Whether a channel is railed for so long that it is better left out than its trials are.
pub fn is_mostly_railed(railed: &[Range<u64>], description: &Description) -> bool {
    railed.iter().map(length).sum::<u64>() > description.sample_count() / 2
}

/// Refuses more than could be read back.
pub(crate) fn check_limits<'a>(
    description: &Description,
    texts: impl ExactSizeIterator<Item = &'a String>,
) -> Result<()> {
    let problem = if texts.len() > MOST_EVENTS {
        Problem::OverLimit(MOST_EVENTS, "markers and gaps")
    } else if texts.map(String::len).sum::<usize>() > MOST_EVENT_BYTES / 2 {
        // The other half is room for what a format adds to the texts.
        Problem::OverLimit(MOST_EVENT_BYTES >> 21, "MiB of markers")
    } else {
        return Ok(());
    };
    Err(problem.at(&description.path))
}

/// A stream's samples beside those of the main one, in a file that starts with both.
struct Beside<'a> {
    own: &'a Description,
    main: &'a Description,
}

impl Beside<'_> {
    fn ratio(&self) -> f64 {
        self.own.nominal_rate / self.main.nominal_rate
    }

    fn own_samples(&self, of_main: &Range<u64>) -> Range<u64> {
        let first = self.own.samples_beside(self.main).start;
        let own = |sample: u64| {
            let frames = sample.saturating_sub(self.main.samples.start);
            first + (frames as f64 * self.ratio()).round() as u64
        };
        own(of_main.start)..own(of_main.end)
    }

    fn span(&self, own: &Range<u64>) -> Span {
        let first = self.own.samples_beside(self.main).start;
        let later = own.start.saturating_sub(first) as f64 / self.ratio();
        let frames = length(own) as f64 / self.ratio();
        [self.main.samples.start as f64 + later, frames]
    }

    /// The stretches that hold for all its channels, by their kind.
    fn stretches(&self, bridged_gaps: bool) -> [(&'static str, Vec<Range<u64>>); 6] {
        let own = self.own;
        let gaps = |test: &dyn Fn(&Gap) -> bool| {
            let gaps = own.gaps.iter().filter(|gap| test(gap));
            Vec::from_iter(gaps.map(|gap| gap.sample..gap.end()))
        };
        let is_bridged = |gap: &Gap| bridged_gaps && is_bridged(own, gap);
        let all = own.samples_beside(self.main);
        let absent = outside(std::slice::from_ref(&own.samples), &all);
        let lost = gaps(&|gap| !is_bridged(gap)).into_iter().chain(absent);
        let estimated = own.gaps.iter().filter(|gap| gap.estimated);
        let onsets = estimated.map(|gap| gap.sample..gap.sample);
        [
            (GAP, union(lost, &all)),
            (ESTIMATED, onsets.collect()),
            (BRIDGED, gaps(&is_bridged)),
            (PAUSE, own.pauses.clone()),
            (NOT_SIGNAL, own.not_signal.clone()),
            (SETTLING, own.settling.clone()),
        ]
    }
}

impl ExportEvents {
    /// `railed` has the railed stretches of each channel of all streams in turn, and `labels` what
    /// the export calls it.
    pub fn of(
        streams: &[&Description],
        bridged_gaps: bool,
        railed: &[Vec<Range<u64>>],
        labels: &[String],
    ) -> Self {
        let main = streams[0];
        let mut events = Self::default();
        for marker in &main.markers {
            let samples = marker.sample..marker.sample.saturating_add(marker.frames);
            events.annotations.push(Annotation {
                is_marker: true,
                ..Annotation::mark(samples, &marker.text)
            });
        }
        let streams = Vec::from_iter(streams.iter().map(|own| Beside { own, main }));
        events.add_stretches(&streams, bridged_gaps, labels);
        let mut of_channels = zip(railed, labels);
        for stream in &streams {
            for (channel, (railed, label)) in zip(&stream.own.channels, &mut of_channels) {
                let is_in_use =
                    channel.powered && !channel.bad && channel.kind() != ChannelType::Misc;
                if is_in_use && !is_mostly_railed(railed, stream.own) {
                    events.mark(stream, railed, RAILED, Some(label));
                } else {
                    events.note(stream, railed, format!("{}{label}", texts::NOTED_RAILED));
                }
            }
        }
        if let Some(exact) = &main.exact {
            let inexact = outside(exact, &main.samples);
            events.note(&streams[0], &inexact, NOT_EXACT.into());
        }
        events.annotations.sort_by_key(|event| event.samples.start);
        events
    }

    /// Marks once what all streams share, and the rest for each channel.
    fn add_stretches(&mut self, streams: &[Beside<'_>], bridged_gaps: bool, labels: &[String]) {
        let all = Vec::from_iter(streams.iter().map(|stream| stream.stretches(bridged_gaps)));
        for (at, (kind, of_main)) in all[0].iter().enumerate() {
            // Settling only advises against samples, so it need not spare any stream's.
            let is_shared = |samples: &Range<u64>| {
                let mut others = zip(streams, &all).skip(1);
                *kind == SETTLING
                    || others.all(|(other, own)| {
                        outside(&own[at].1, &other.own_samples(samples)).is_empty()
                    })
            };
            let shared =
                Vec::from_iter(of_main.iter().filter(|samples| is_shared(samples)).cloned());
            self.mark(&streams[0], &shared, kind, None);
            let mut labels = labels.iter();
            for (index, (stream, own)) in zip(streams, &all).enumerate() {
                let covered = shared.iter().map(|samples| stream.own_samples(samples));
                let covered = union(covered, &(0..u64::MAX));
                let mut rest = own[at].1.clone();
                rest.retain(|samples| match index {
                    0 => !is_shared(samples),
                    _ => samples.is_empty() || !outside(&covered, samples).is_empty(),
                });
                for label in labels.by_ref().take(stream.own.channels.len()) {
                    self.mark(stream, &rest, kind, Some(label));
                }
            }
        }
    }

    fn mark(
        &mut self,
        stream: &Beside<'_>,
        stretches: &[Range<u64>],
        kind: &str,
        label: Option<&String>,
    ) {
        if kind == BRIDGED {
            let kind = label.map_or(kind.into(), |label| texts::of_channel(kind, label));
            return self.note(stream, stretches, kind);
        }
        let is_marked = |samples: &&Range<u64>| kind == ESTIMATED || !samples.is_empty();
        for samples in stretches.iter().filter(is_marked) {
            let [start, frames] = stream.span(samples);
            self.annotations.push(Annotation {
                channel: label.cloned(),
                span: [start, frames],
                ..Annotation::mark(start.round() as u64..(start + frames).round() as u64, kind)
            });
        }
    }

    fn note(&mut self, stream: &Beside<'_>, stretches: &[Range<u64>], kind: String) {
        let spans = stretches.iter().map(|samples| stream.span(samples));
        self.notes.push((kind, spans.collect()));
    }

    /// The texts of the notes, for a file that starts at `first_sample` and has this rate.
    /// Each lists about `bytes`.
    pub(crate) fn notes(&self, first_sample: u64, rate: f64, bytes: usize) -> Vec<String> {
        let seconds =
            |&[start, frames]: &Span| [(start - first_sample as f64) / rate, frames / rate];
        let of_kind = |(kind, spans): &(String, Vec<Span>)| {
            texts::notes_of_stretches(kind, spans.iter().map(seconds), bytes)
        };
        self.notes.iter().flat_map(of_kind).collect()
    }
}
