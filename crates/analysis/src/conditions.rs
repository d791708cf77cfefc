//! The stretches that markers delimit, such as eyes open and eyes closed.

use meower_recording::Marker;
use std::{collections::HashMap, ops::Range};

/// Named stretches of a recording. A name may come many times.
#[derive(Debug, Default)]
pub(crate) struct Conditions {
    /// In the order of their first appearance.
    pub names: Vec<String>,
    /// Each stretch and its place in `names`, in time order and without overlap.
    pub spans: Vec<(Range<u64>, usize)>,
}

impl Conditions {
    /// A marker starts a condition that lasts until the next marker, or until its own end if it has
    /// a duration. Unless `wanted` is empty, other markers are passed over.
    pub fn new(markers: &[Marker], wanted: &[String], end: u64) -> Self {
        let counts = |marker: &&Marker| wanted.is_empty() || wanted.contains(&marker.text);
        let mut markers = markers.iter().filter(counts).peekable();
        let (mut conditions, mut places) = (Self::default(), HashMap::new());
        while let Some(marker) = markers.next() {
            let mut until = markers.peek().map_or(end, |next| next.sample);
            if marker.frames > 0 {
                until = until.min(marker.sample.saturating_add(marker.frames));
            }
            if until <= marker.sample {
                continue;
            }
            let place = *places.entry(&marker.text).or_insert_with(|| {
                conditions.names.push(marker.text.clone());
                conditions.names.len() - 1
            });
            match conditions.spans.last_mut() {
                Some((span, last)) if *last == place && span.end == marker.sample => {
                    span.end = until
                }
                _ => conditions.spans.push((marker.sample..until, place)),
            }
        }
        conditions
    }

    /// The condition that holds all of `samples`.
    pub fn holding(&self, samples: &Range<u64>) -> Option<usize> {
        let begun = self
            .spans
            .partition_point(|(span, _)| span.start <= samples.start);
        let (span, place) = self.spans[..begun].last()?;
        (samples.end <= span.end).then_some(*place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn markers() -> Vec<Marker> {
        let all = [
            (10, "open", 0),
            (20, "open", 0),
            (30, "blink", 0),
            (40, "shut", 5),
            (60, "open", 0),
        ];
        let marker = |(sample, text, frames): (u64, &str, u64)| Marker {
            sample,
            text: text.into(),
            frames,
        };
        all.map(marker).into()
    }

    #[test]
    fn a_condition_lasts_until_the_next_marker_or_its_own_end() {
        let conditions = Conditions::new(&markers(), &[], 100);
        assert_eq!(conditions.names, ["open", "blink", "shut"]);
        assert_eq!(
            conditions.spans,
            [(10..30, 0), (30..40, 1), (40..45, 2), (60..100, 0)]
        );
        let held = [5..15, 10..30, 29..31, 44..46, 90..100].map(|it| conditions.holding(&it));
        assert_eq!(held, [None, Some(0), None, None, Some(0)]);
    }

    #[test]
    fn markers_that_were_not_asked_for_interrupt_nothing() {
        let conditions = Conditions::new(&markers(), &["open".into(), "shut".into()], 100);
        assert_eq!(conditions.spans, [(10..40, 0), (40..45, 1), (60..100, 0)]);
    }
}
