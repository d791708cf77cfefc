//! From a file's seconds to the samples of a recording's parts.
//!
//! A board's rate misses the nominal one by up to some percent, so a second on the computer's clock
//! and a second's worth of samples drift apart.

use super::{context::Listed, start::seconds_to_moment};
use crate::Event;
use itertools::iproduct;
use meower_model::{Description, EventsClock, Notice, Problem, Recording, notice, text::count};

/// Where the two clocks agree within so many samples, it does not matter which one counted.
const SAME_PLACE: f64 = 3.0;

/// One part of a recording.
struct Span<'a> {
    number: usize,
    part: &'a Description,
    /// The seconds from the first part's sample 0 to its own.
    origin: f64,
    /// Its samples, in seconds at the nominal rate.
    start: f64,
    end: f64,
}

impl Span<'_> {
    /// The place of a time among its samples, in seconds at the nominal rate.
    fn position(&self, time: f64, clock: EventsClock) -> f64 {
        let seconds = time - self.origin;
        let sample = match (clock, &self.part.clock, self.part.measured_rate) {
            (EventsClock::Computer, Some(clock), _) => {
                clock.sample_at(clock.nanos_at(0).saturating_add((seconds * 1e9) as i64))
            }
            (EventsClock::Computer, None, Some(rate)) => seconds * rate,
            _ => return seconds,
        };
        sample / self.part.nominal_rate
    }

    /// As much of an event as lies in it.
    fn cut(&self, event: &Event, clock: EventsClock) -> Option<Event> {
        let half_sample = 0.5 / self.part.nominal_rate;
        let onset = self.position(event.time, clock);
        let start = onset.max(self.start);
        let end = self.position(event.time + event.duration, clock);
        let duration = end.min(self.end) - start;
        let is_within = (self.start - half_sample..self.end).contains(&onset);
        (is_within || duration > half_sample).then(|| Event {
            part: self.number,
            ..Event::new(start, duration.max(0.0), &event.text)
        })
    }
}

/// The parts whose place in time is known.
pub(super) struct Timeline<'a>(Vec<Span<'a>>);

impl<'a> Timeline<'a> {
    pub(super) fn of(parts: &'a [Recording]) -> Self {
        let span = |(number, part): (usize, &'a Recording)| {
            let part = part.description();
            let origin = if number == 1 {
                0.0
            } else {
                seconds_to_moment(part.clock.as_ref()?.nanos_at(0), parts[0].description())?
            };
            Some(Span {
                number,
                part,
                origin,
                start: part.samples.start as f64 / part.nominal_rate,
                end: part.samples.end as f64 / part.nominal_rate,
            })
        };
        Self((1..).zip(parts).filter_map(span).collect())
    }

    /// Where the last part ends, in seconds.
    pub(super) fn end(&self) -> f64 {
        let ends = self.0.iter().map(|span| span.origin + span.end);
        ends.fold(0.0, f64::max)
    }

    /// Where an export begins among the samples. Its header has the computer's time of that sample,
    /// or the whole second before it.
    fn start_of_export(&self, origin: f64) -> f64 {
        let mut begun = self.0.iter().filter(|span| span.origin <= origin + 1.0);
        begun.next_back().map_or(origin, |span| {
            span.origin + span.position(origin, EventsClock::Computer)
        })
    }

    /// Refuses events that the two clocks would put in different places.
    fn check_clocks_agree(&self, events: &[Event]) -> Result<(), Problem> {
        let clocks = [EventsClock::Computer, EventsClock::Samples];
        let mut widest: f64 = 0.0;
        for (span, event) in iproduct!(&self.0, events) {
            let [by_computer, by_samples] = clocks.map(|by| span.position(event.time, by));
            let apart = (by_computer - by_samples).abs();
            let is_within = clocks.iter().any(|&by| span.cut(event, by).is_some());
            if is_within && apart * span.part.nominal_rate > SAME_PLACE {
                widest = widest.max(apart);
            }
        }
        if widest > 0.0 {
            return Err(Problem::EventsClockUnknown { apart: widest });
        }
        Ok(())
    }

    /// The events that fall within the recording. One that spans several parts is in each.
    pub(super) fn place(
        &self,
        listed: Listed,
        notes: &mut Vec<Notice>,
    ) -> Result<Vec<Event>, Problem> {
        let mut events = listed.events;
        let clock = listed.clock.unwrap_or(EventsClock::Samples);
        let origin = match clock {
            EventsClock::Samples => self.start_of_export(listed.origin),
            EventsClock::Computer => listed.origin,
        };
        events.iter_mut().for_each(|event| event.time += origin);
        if listed.clock.is_none() {
            self.check_clocks_agree(&events)?;
        }
        let times = events.iter().map(|event| event.time);
        let first = times.reduce(f64::min).ok_or(Problem::NoEvents)?;
        let listed_count = events.len();
        let mut in_later_parts = Vec::new();
        events.retain_mut(|event| {
            let mut pieces = self.0.iter().filter_map(|span| span.cut(event, clock));
            let Some(first) = pieces.next() else {
                return false;
            };
            in_later_parts.extend(pieces);
            *event = first;
            true
        });
        let outside = listed_count - events.len();
        if events.is_empty() {
            return Err(Problem::EventsOutside {
                count: outside,
                first,
                end: self.end(),
            });
        }
        if outside > 0 {
            let events = count(outside, "event");
            notes.push(notice!(
                "events_outside",
                "{events} outside the recording left out"
            ));
        }
        events.append(&mut in_later_parts);
        Ok(events)
    }
}
