//! The rate, the clock and the gaps of a table without metadata.

use super::{columns::Columns, sample::Sample};
use crate::read::{
    text::Days,
    timing::{Claims, Counting, Evidence, Places, Rates, Repeats, Shown, Witnesses},
};
use meower_model::{Clock, Description, Problem, Result, notice};

pub(super) struct Timing<'a> {
    columns: &'a Columns,
    claims: Claims,
    days: Days,
    repeats: Repeats,
    witnesses: Witnesses,
}

impl<'a> Timing<'a> {
    pub(super) fn new(columns: &'a Columns, claims: Claims) -> Result<Self> {
        let counting = columns.counter.map(|(_, counting)| counting);
        let of_samples = columns.sample.map(|_| Counting::of_rows(1, None));
        Ok(Self {
            columns,
            claims,
            days: Days::default(),
            repeats: Repeats::new(of_samples.or(counting)),
            witnesses: Witnesses::new(counting)?,
        })
    }

    /// Numbers the row among those that count. False if it is the copy of an earlier one.
    pub(super) fn add(&mut self, row: &mut Sample) -> Result<bool> {
        let nanos = row.time.map(|time| self.days.nanos(time));
        let own_number = self.columns.sample.map(|_| row.number.cast_signed());
        let counter = row.counter.and_then(Counting::value);
        let may_be_copy = !self.columns.is_ours && !row.values.is_empty();
        let count = own_number.or(counter);
        if may_be_copy && self.repeats.is_copy(count, nanos, &row.values) {
            return Ok(false);
        }
        if own_number.is_none() {
            row.number -= self.repeats.count;
        }
        if !row.values.is_empty() {
            self.witnesses.add(row.number, counter, nanos)?;
        }
        Ok(true)
    }

    /// Fills in the rate, the clock and the gaps.
    pub(super) fn describe(
        mut self,
        description: &mut Description,
        rates: Rates,
    ) -> Result<Places> {
        let columns = self.columns;
        if columns.time.is_none() && self.claims.claimed().is_none() {
            return Err(Problem::NoTimes.at(&description.path));
        }
        description.warnings.extend(self.repeats.warning());
        let evidence = self.witnesses.hear(self.claims.claimed())?;
        if let Some((number, count)) = evidence.setbacks() {
            let row = number + 1;
            if columns.sample.is_none() && self.claims.given.is_none() {
                return Err(Problem::TimesGoBack { row, count }.at(&description.path));
            }
            description.warnings.push(notice!("times_go_back", "its times go back, first at row {row} (times: {count}); the rows were taken as one unbroken recording"));
        }
        self.claims.rates = rates;
        self.claims.are_times_sure =
            evidence.has_even_times() && self.claims.guessed_unit.is_none();
        let rate = self.claims.weigh(evidence.shown(), description)?;
        description.measured_rate = evidence.shown().and_then(Shown::measured);
        let places = place_gaps(columns, &evidence, description);
        let points = evidence.jumps.clock_points.iter();
        let points = points.map(|&(row, nanos)| (places.sample(row) as f64, nanos));
        let start = columns.known.as_ref().and_then(|known| known.start);
        let start = start.map(|start| (0.0, self.days.nanos(start)));
        let clock = Clock::through(
            points.chain(start),
            description.measured_rate.unwrap_or(rate),
        );
        self.days.set_clock(description, clock);
        description.warnings.extend(self.days.warning());
        Ok(places)
    }
}

fn place_gaps(columns: &Columns, evidence: &Evidence, description: &mut Description) -> Places {
    if !columns.is_ours && !evidence.jumps.is_disordered {
        return evidence.place(description, columns.sample.is_some());
    }
    // Our own sample numbers already allow for every gap, so it was the clock that was set.
    let jumps = evidence.jumps.found.iter();
    if let pauses @ 1.. = jumps.filter(|jump| jump.is_pause).count() {
        description.warnings.push(notice!(
            "times_jump",
            "its times jump where `sample` shows no gap (times: {pauses}); `sample` was trusted"
        ));
    }
    Places::default()
}
