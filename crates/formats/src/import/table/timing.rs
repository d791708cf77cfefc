//! The rate, the clock and the gaps of a table without metadata, from its times.

use super::{
    columns::Columns,
    jumps::{Jump, Jumps},
};
use crate::import::{
    is_rate,
    text::{Days, Stamp},
};
use meower_model::{Clock, Description, Gap, Placement, Problem, Result};

/// The rates of an ADS1299, and how far its own oscillator may be from them.
const BOARD_RATES: [f64; 8] = [125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];
const BOARD_DRIFT: f64 = 0.03;
/// The rates of other makers and of resampling. Some lie within the drift of a board.
const OTHER_RATES: [f64; 12] = [
    64.0, 100.0, 128.0, 160.0, 200.0, 256.0, 300.0, 512.0, 600.0, 1024.0, 2048.0, 4096.0,
];
/// How far from those a board's recording usually is after resampling, and how far a crystal.
const USUAL_DRIFT: f64 = 3e-3;
const CRYSTAL_DRIFT: f64 = 5e-4;
/// With more doubt than this, times give no rate. With less than the other, a measured one.
const MOST_DOUBT: f64 = 0.05;
const MOST_DOUBT_IF_MEASURED: f64 = 3e-3;
/// Times this near to a rate were computed from it, so that nothing is assumed.
const COMPUTED: f64 = 2e-5;

#[derive(Debug)]
pub(super) struct Timing<'a> {
    columns: &'a Columns,
    /// The rate that the user gave, and the one that the file states.
    given: Option<f64>,
    stated: Option<f64>,
    days: Days,
    jumps: Jumps,
}

impl<'a> Timing<'a> {
    pub(crate) fn new(columns: &'a Columns, given: Option<f64>, stated: Option<f64>) -> Self {
        Self {
            columns,
            given,
            stated,
            days: Days::default(),
            jumps: Jumps::new(given.or(stated)),
        }
    }

    pub(crate) fn add(&mut self, number: u64, time: Option<Stamp>) {
        if let Some(time) = time {
            self.jumps.push(number, self.days.nanos(time));
        }
    }

    /// Fills in the rate, the clock and the pauses. `is_from_board` says that the values are an
    /// ADS1299's counts.
    pub(crate) fn describe(
        mut self,
        description: &mut Description,
        is_from_board: bool,
    ) -> Result<Places> {
        self.jumps.finish();
        self.check_order(description)?;
        let seen = self
            .jumps
            .rate()
            .filter(|it| is_rate(it.0) && it.1 < MOST_DOUBT);
        let rate = match (self.given.or(self.stated), seen) {
            (Some(rate), _) => rate,
            (None, Some((measured, doubt))) => {
                self.assume_rate(description, measured, doubt, is_from_board)
            }
            (None, None) if self.columns.time.is_none() => {
                return Err(Problem::NoTimes.at(&description.path));
            }
            (None, None) => return Err(Problem::RateUnknown.at(&description.path)),
        };
        let is_off = |it: &(f64, f64)| (it.0 / rate - 1.0).abs() > BOARD_DRIFT + it.1;
        let shown = seen
            .filter(is_off)
            .map(|it| format!("its times show {:.1} Hz", it.0));
        let stated = self
            .stated
            .filter(|&it| it != rate)
            .map(|it| format!("the file states {it} Hz"));
        let source = if self.given.is_some() {
            "--rate"
        } else {
            "its header"
        };
        let conflict = stated
            .or(shown)
            .map(|other| format!("{source} says {rate} Hz, but {other}"));
        description.warnings.extend(conflict);
        description.nominal_rate = rate;
        description.measured_rate = seen
            .filter(|it| it.1 < MOST_DOUBT_IF_MEASURED)
            .map(|it| it.0);
        let places = self.place_gaps(description);
        self.set_clock(description, &places);
        Ok(places)
    }

    fn check_order(&self, description: &mut Description) -> Result<()> {
        let Some((number, count)) = self.jumps.setbacks else {
            return Ok(());
        };
        let row = number + 1;
        if self.columns.sample.is_none() && self.given.is_none() {
            return Err(Problem::TimesGoBack { row, count }.at(&description.path));
        }
        description.warnings.push(format!(
            "its times go back, first at row {row} (times: {count}); the rows were taken as one unbroken recording"
        ));
        Ok(())
    }

    fn assume_rate(
        &self,
        description: &mut Description,
        measured: f64,
        doubt: f64,
        is_from_board: bool,
    ) -> f64 {
        let off = |rate: f64| (measured / rate - 1.0).abs();
        let nearest = |rates: &[f64], within: f64| {
            let near = rates
                .iter()
                .copied()
                .filter(|&rate| off(rate) < within + doubt);
            near.min_by(|a, b| off(*a).total_cmp(&off(*b)))
        };
        let board = || nearest(&BOARD_RATES, BOARD_DRIFT);
        let usual = match (is_from_board, self.columns.is_ours) {
            (true, _) => board(),
            (false, true) => nearest(&OTHER_RATES, USUAL_DRIFT).or_else(board),
            (false, false) => nearest(&[&BOARD_RATES[..], &OTHER_RATES].concat(), CRYSTAL_DRIFT)
                .or_else(|| nearest(&BOARD_RATES, USUAL_DRIFT)),
        };
        let rate = usual.unwrap_or_else(|| format!("{measured:.3e}").parse().unwrap_or(measured));
        let unit = self
            .columns
            .time
            .as_ref()
            .and_then(|time| time.guessed_unit());
        let how = match (unit, doubt < MOST_DOUBT_IF_MEASURED) {
            (Some(unit), _) => format!(", taken as {unit}"),
            (None, false) => format!(", which tell it only within {:.1}%", doubt * 100.0),
            (None, true) if off(rate) < COMPUTED => return rate,
            (None, true) => String::new(),
        };
        description.warnings.push(format!(
            "the rate is not in the file; assumed {rate} Hz from its times{how}: --rate gives another"
        ));
        rate
    }

    fn place_gaps(&mut self, description: &mut Description) -> Places {
        let (mut found, warnings) = (
            std::mem::take(&mut self.jumps.found),
            &mut description.warnings,
        );
        // Our own sample numbers already allow for every gap, so it was the clock that was set.
        if self.columns.is_ours || self.jumps.is_disordered {
            let pauses = found.drain(..).filter(|jump| jump.is_pause).count();
            warnings.extend((pauses > 0).then(|| {
                format!("its times jump where `sample` shows no gap (times: {pauses}); `sample` was trusted")
            }));
            return Places(found);
        }
        if let Some(pace) = self
            .jumps
            .pace
            .filter(|pace| !pace.is_even && self.columns.sample.is_none())
        {
            warnings.push(format!(
                "its times are rounded or uneven, so the rows are taken as evenly spaced, and a gap of under {:.2} s cannot be found",
                pace.shortest_gap()
            ));
        }
        if let repeated @ 1.. = self.jumps.repeated_times {
            warnings.push(format!(
                "rows with the time of the row before, each kept as a sample: {repeated}"
            ));
        }
        Places::noting_gaps(found, description)
    }

    fn set_clock(mut self, description: &mut Description, places: &Places) {
        self.jumps.clock_points.sort_unstable();
        let points = self.jumps.clock_points.iter();
        let points = points.map(|&(number, nanos)| (places.sample(number) as f64, nanos));
        let rate = description
            .measured_rate
            .unwrap_or(description.nominal_rate);
        self.days
            .set_clock(description, Clock::through(points, rate));
        description.warnings.extend(self.days.warning());
    }
}

/// The samples that a table's rows are, once its jumps are allowed for.
#[derive(Debug, Default)]
pub(crate) struct Places(Vec<Jump>);

impl Places {
    /// Adds the jumps to the description's gaps and pauses.
    pub(crate) fn noting_gaps(found: Vec<Jump>, description: &mut Description) -> Self {
        for jump in &found {
            let end = jump.number + jump.shift;
            let sample = end.saturating_sub(jump.frames);
            description
                .pauses
                .extend(jump.is_pause.then_some(sample..end));
            description.gaps.push(Gap {
                sample,
                frames: jump.frames,
                estimated: jump.is_estimated,
            });
        }
        if let count @ 1.. = description.pauses.len() {
            let frames: u64 = description.pauses.iter().map(|it| it.end - it.start).sum();
            let seconds = frames as f64 / description.nominal_rate;
            description.warnings.push(format!(
                "its times jump by a second or more (times: {count}, {seconds:.1} s in all), which was taken as a pause and not as loss"
            ));
        }
        Self(found)
    }

    pub(crate) fn sample(&self, number: u64) -> u64 {
        let before = &self.0[..self.0.partition_point(|jump| jump.number <= number)];
        number + before.last().map_or(0, |jump| jump.shift)
    }

    /// Cuts placements by row number at the jumps, and moves the pieces to their samples.
    pub(crate) fn spread(&self, by_number: Vec<Placement>) -> Vec<Placement> {
        let mut spread = Vec::with_capacity(by_number.len() + self.0.len());
        for whole in by_number {
            let later = &self.0[self.0.partition_point(|jump| jump.number <= whole.sample)..];
            let cuts = later.iter().map(|jump| jump.number);
            let mut start = whole.sample;
            for end in cuts
                .take_while(|&cut| cut < whole.end())
                .chain([whole.end()])
            {
                spread.push(Placement {
                    stored: whole.stored + (start - whole.sample),
                    sample: self.sample(start),
                    frames: end - start,
                });
                start = end;
            }
        }
        spread
    }
}
