//! A table with a row for each event, and which clock its times are by.

use super::{
    context::{Context, Listed},
    layout::{Layout, Mne},
    rows,
    start::{DAY, is_zone_offset, lag_notice, seconds_to_reading, seconds_to_time_of_day},
    times::{Form, TimeColumn},
};
use crate::{
    Event,
    read::{
        text::{Row, Stamp},
        usual::mostly,
    },
};
use meower_model::{EventsClock, Notice, Result};
use std::cmp::Ordering;

/// A time that was written to the microsecond lies this near to its sample's, in seconds.
const ROUNDING: f64 = 3e-6;
/// Whole onsets that reach so many times the recording's length may well be no seconds.
const FAR_BEYOND: f64 = 5.0;

/// What the rows have shown so far.
struct Table<'a> {
    layout: &'a Layout,
    context: &'a Context<'a>,
    events: Vec<Event>,
    /// The line of the first row, and how the onsets are written.
    first_line: u64,
    form: Form,
    /// Whether an onset is a date as MNE writes it.
    has_plain_dates: bool,
    /// The last onset that has a sample's number beside it, and that number.
    last_sample: Option<(f64, f64)>,
}

pub(super) fn read(
    layout: &Layout,
    context: &Context<'_>,
    notes: &mut Vec<Notice>,
) -> Result<Listed> {
    let mut table = Table {
        layout,
        context,
        events: Vec::new(),
        first_line: layout.first_line,
        form: Form::Length,
        has_plain_dates: false,
        last_sample: None,
    };
    let add = |row: &Row, _| table.add(row);
    rows::each_from(layout.first_line, layout.dialect, context, notes, add)?;
    table.finish(notes)
}

impl Table<'_> {
    fn add(&mut self, row: &Row) -> Result<()> {
        let layout = self.layout;
        let context = self.context;
        let number = |column| layout.notation.number(row.value(column));
        let no_time = || context.mistake(row.line, "it has no time");
        let text = layout.checked_text(row, context)?;
        let last_end = self.events.last().map(|last| last.time + last.duration);
        // A table that has only ends is read like one of onsets, and turned when all are known.
        let (time, form) = match layout.onset.or(layout.end) {
            Some(onset) => onset.moment(row, context)?.ok_or_else(no_time)?,
            None => (last_end.unwrap_or(0.0), Form::Length),
        };
        if self.events.is_empty() {
            self.first_line = row.line;
            self.has_plain_dates = layout.onset.is_some_and(|onset| {
                let cell = row.value(onset.index);
                matches!(Stamp::of_text(cell), Some(Stamp::Local(_))) && !cell.contains('T')
            });
        } else if (form == Form::Dated) != (self.form == Form::Dated) {
            return Err(context.mistake(row.line, "some onsets have a date, and others have none"));
        }
        self.form = self.form.max(form);
        let duration = match (layout.duration, layout.onset.and(layout.end)) {
            (Some(duration), _) => duration.length(row, context)?,
            (None, Some(end)) => end.moment(row, context)?.map(|(end, form)| {
                let passes_midnight = form == Form::Colons && end < time - DAY / 2.0;
                end - time + if passes_midnight { DAY } else { 0.0 }
            }),
            (None, None) => None,
        };
        if duration.is_some_and(|duration| duration < 0.0) {
            return Err(context.mistake(row.line, "it ends before it begins"));
        }
        if duration.is_none() && layout.onset.or(layout.end).is_none() {
            return Err(no_time());
        }
        if let Some(sample) = layout.sample.and_then(number) {
            self.last_sample = Some((time, sample));
        }
        let text = if text.is_empty() { &layout.kind } else { &text };
        self.events
            .push(Event::new(time, duration.unwrap_or(0.0), text));
        context.check_count(self.events.len())
    }

    fn finish(mut self, notes: &mut Vec<Notice>) -> Result<Listed> {
        let Some(onset) = self.layout.onset.or(self.layout.end) else {
            return Ok(Listed::on_samples(self.events));
        };
        let is_hypnogram = self.layout.has_stages && self.lie_whole_seconds_apart();
        let is_of_day = self.form == Form::Colons && self.settle_colons(&onset, notes)?;
        let has_one_time =
            self.layout.duration.is_none() && self.layout.onset.and(self.layout.end).is_none();
        let may_be_ends = is_hypnogram && !onset.says_onset && self.ends_with_recording();
        if has_one_time && (self.layout.onset.is_none() || may_be_ends) {
            self.take_as_ends()?;
            notes.push(Notice::new("events_layout", "its times are taken as ends"));
        } else if has_one_time && is_hypnogram {
            self.lengthen_stages();
        } else if self.layout.onset.is_none() {
            self.events
                .iter_mut()
                .for_each(|event| event.time -= event.duration);
        }
        if !is_hypnogram && onset.unit.is_none() && self.form == Form::Length {
            self.check_seconds(&onset)?;
        }
        let mut origin = 0.0;
        let is_by_clock = is_of_day || self.form == Form::Dated || onset.says_clock;
        let clock = match self.layout.mne {
            Some(Mne::Text(start)) => {
                origin = self.origin_of_mne(start).unwrap_or(0.0);
                notes.extend(lag_notice(origin));
                Some(EventsClock::Samples)
            }
            Some(Mne::Csv) if self.has_plain_dates => self.settle_dates_of_mne(),
            _ if is_hypnogram || onset.is_in_samples() => Some(EventsClock::Samples),
            _ if is_by_clock => Some(EventsClock::Computer),
            _ => self.clock_by_samples(),
        };
        Ok(Listed {
            events: self.events,
            clock,
            origin,
        })
    }

    fn times(&self) -> impl Iterator<Item = f64> {
        self.events.iter().map(|event| event.time)
    }

    /// Scored epochs do, and the stimuli of a log, which may have names such as `S1` and `R`, do not.
    /// Arousals and the like may be listed among the stages.
    fn lie_whole_seconds_apart(&self) -> bool {
        let first = self.times().next().unwrap_or(0.0);
        let is_whole = |seconds: f64| (seconds.round() - seconds).abs() < 1e-4;
        mostly(self.times(), |time| is_whole(time - first))
    }

    /// Whether no time lies at the recording's start, and the last at its end.
    fn ends_with_recording(&self) -> bool {
        let last = self.times().last().unwrap_or(0.0);
        self.times().all(|time| time >= 1.0) && (last - self.context.end).abs() < 1.0
    }

    /// Each event runs from the time of the one before to its own.
    fn take_as_ends(&mut self) -> Result<()> {
        if !self.times().is_sorted() {
            let cause = "the ends from here on do not rise";
            return Err(self.context.mistake(self.first_line, cause));
        }
        let mut start = 0.0;
        for event in &mut self.events {
            let end = std::mem::replace(&mut event.time, start);
            event.duration = (end - start).max(0.0);
            start = end;
        }
        Ok(())
    }

    /// A stage lasts until the next. The last of a row of epochs is one epoch, and any other goes on.
    fn lengthen_stages(&mut self) {
        let mut next = self.context.end;
        let times = Vec::from_iter(self.times());
        let step = |pair: &[f64]| (pair[1] - pair[0]).round();
        let is_even = times.len() > 2 && times.windows(2).all(|pair| step(pair) == step(&times));
        if is_even {
            next = times[times.len() - 1] + step(&times);
        }
        for event in self.events.iter_mut().rev() {
            event.duration = (next - event.time).max(0.0);
            next = event.time;
        }
    }

    /// Turns times of day into seconds from the start, and tells whether they were such.
    fn settle_colons(&mut self, onset: &TimeColumn, notes: &mut Vec<Notice>) -> Result<bool> {
        let Context { recording, end, .. } = *self.context;
        let of_day = |seconds| seconds_to_time_of_day(seconds, end / 2.0, recording);
        let Some(midnight) = of_day(0.0) else {
            return Ok(false);
        };
        let is_within = |time: &f64| (0.0..=end).contains(time);
        let as_elapsed = self.times().filter(is_within).count();
        let as_of_day = self.times().filter_map(of_day).filter(is_within).count();
        let is_of_day = match as_of_day.cmp(&as_elapsed) {
            _ if onset.says_clock => true,
            _ if onset.says_elapsed => false,
            Ordering::Equal if as_elapsed > 0 && midnight.abs() >= 1.0 => {
                let cause = "its times may be times of day, or count from the start; name their column \"clock\" or \"elapsed\"";
                return Err(self.context.mistake(self.first_line, cause));
            }
            order => order.is_gt(),
        };
        let mut note = "their times are taken to count from the start".into();
        if is_of_day {
            note = format!(
                "their times are taken as times of day in {}",
                recording.shown_zone()
            );
            for event in &mut self.events {
                event.time = of_day(event.time).unwrap_or(event.time);
            }
        }
        notes.push(Notice::new("events_start", note));
        Ok(is_of_day)
    }

    /// Refuses onsets without a unit that fit the recording far better as samples or milliseconds.
    fn check_seconds(&self, onset: &TimeColumn) -> Result<()> {
        let end = self.context.end;
        let last = self.times().fold(0.0, f64::max);
        let beyond = self.times().filter(|&time| time > end).count();
        let fits_otherwise = last <= 1.1 * end * self.context.recording.nominal_rate.max(1000.0);
        let are_whole = self.times().all(|time| time.fract() == 0.0);
        // Under the name of onsets, a few wild ones are only left out.
        let are_many = beyond > 1 && 2 * beyond >= self.events.len();
        let is_doubtful = are_many || !onset.says_onset && self.events.len() > 2;
        if are_whole && fits_otherwise && last > FAR_BEYOND * end && is_doubtful {
            let cause = format!(
                "its onsets reach {last}, and the recording ends at {end:.0} s, so they may be samples or \
                 milliseconds; name their column onset_samples, onset_ms or onset_s"
            );
            return Err(self.context.mistake(self.first_line, cause));
        }
        Ok(())
    }

    /// A table that has the samples' numbers too was made from an export. Its seconds are the
    /// computer's only if they agree with those numbers by that clock, and not by the nominal rate.
    fn clock_by_samples(&self) -> Option<EventsClock> {
        let (time, sample) = self.last_sample?;
        let recording = self.context.recording;
        let is_by = |rate: f64| (time * rate - sample).abs() <= 1.5;
        if !is_by(recording.nominal_rate) && recording.measured_rate.is_some_and(is_by) {
            return Some(EventsClock::Computer);
        }
        Some(EventsClock::Samples)
    }

    /// Where the excerpt begins on which MNE's annotations were made. An export of the whole has the
    /// recording's start, though perhaps without its fraction, in another zone or on another date.
    fn origin_of_mne(&self, start: Option<Stamp>) -> Option<f64> {
        let lag = seconds_to_reading(start?.nanos(), self.context.recording)?;
        ((1.0..self.context.end).contains(&lag) && !is_zone_offset(lag, 1.0)).then_some(lag)
    }

    /// MNE's dates are its start plus the samples' time, and it cuts an EDF's start to the second. A
    /// log may have the same columns. So the samples on which the dates fall have to tell.
    fn settle_dates_of_mne(&mut self) -> Option<EventsClock> {
        let recording = self.context.recording;
        let Some(clock) = &recording.clock else {
            return Some(EventsClock::Samples);
        };
        let rate = recording.nominal_rate;
        let start = clock.nanos_at(0);
        let fraction = start.rem_euclid(1_000_000_000) as f64 / 1e9;
        let fall_on_samples = |sample_at: &dyn Fn(f64) -> f64| {
            let is_whole = |sample: f64| (sample - sample.round()).abs() < ROUNDING * rate;
            mostly(self.times().map(sample_at), is_whole)
        };
        let fits = |shift: &f64| fall_on_samples(&|time| (time + shift) * rate);
        let Some(shift) = [0.0, fraction].into_iter().find(fits) else {
            let by_clock = |time: f64| clock.sample_at(start.saturating_add((time * 1e9) as i64));
            return fall_on_samples(&by_clock).then_some(EventsClock::Computer);
        };
        self.events.iter_mut().for_each(|event| event.time += shift);
        Some(EventsClock::Samples)
    }
}
