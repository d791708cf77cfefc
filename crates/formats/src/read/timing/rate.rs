//! Settles the rate, from what the user and the file claim and from what the times show.

use crate::read::is_rate;
use meower_model::{Description, Notice, Problem, Result};

const ADS1299_RATES: [f64; 8] = [125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];
const GANGLION_RATES: [f64; 8] = [200.0, 400.0, 800.0, 1600.0, 3200.0, 6400.0, 12.8e3, 25.6e3];
/// The rates of other makers and of resampling. Some lie within the drift of a board.
const OTHER_RATES: [f64; 14] = [
    64.0, 100.0, 128.0, 130.0, 160.0, 200.0, 256.0, 300.0, 360.0, 512.0, 600.0, 1024.0, 2048.0,
    4096.0,
];
/// How far a board's own oscillator may be from its rate, how far it usually is, and a crystal.
const MOST_DRIFT: f64 = 0.03;
const USUAL_DRIFT: f64 = 3e-3;
const CRYSTAL_DRIFT: f64 = 5e-4;
/// With more doubt than this, times alone give no rate. With less than the other, a measured one.
const MOST_DOUBT: f64 = 0.05;
const MOST_DOUBT_IF_MEASURED: f64 = 3e-3;
/// Times this near to a rate were computed from it, so that nothing is assumed.
const COMPUTED: f64 = 2e-5;
/// A backlog at the start can mislead by so many times the usual doubt.
const BACKLOG: f64 = 5.0;

/// The rate that the times show, and the share by which that may be wrong.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shown {
    pub rate: f64,
    pub doubt: f64,
}

impl Shown {
    /// By what share it differs from a rate.
    pub(crate) fn off(self, rate: f64) -> f64 {
        (self.rate / rate - 1.0).abs()
    }

    pub(crate) fn bears_out(self, rate: f64) -> bool {
        self.off(rate) <= MOST_DRIFT + self.doubt
    }

    /// The rate, if it is known well enough to be called measured.
    pub(crate) fn measured(self) -> Option<f64> {
        (self.doubt < MOST_DOUBT_IF_MEASURED).then_some(self.rate)
    }

    fn nearest(self, rates: &[f64], within: f64) -> Option<f64> {
        let reach = within + self.doubt.min(2.0 * MOST_DOUBT);
        let near = rates.iter().copied().filter(|&rate| self.off(rate) < reach);
        near.min_by(|one, other| self.off(*one).total_cmp(&self.off(*other)))
    }

    /// The rate to four digits, if the times tell that much.
    fn rounded(self) -> Option<f64> {
        let rounded = format!("{:.3e}", self.rate).parse().ok();
        rounded.filter(|_| self.doubt < MOST_DOUBT)
    }
}

/// The rates that a source is likely to have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Rates {
    Ads1299,
    Ganglion,
    /// One of our tables, whose values are computed.
    Resampled,
    #[default]
    Any,
}

impl Rates {
    pub(crate) fn is_of_ads1299(rate: f64) -> bool {
        ADS1299_RATES.contains(&rate)
    }

    fn nearest(self, shown: Shown) -> Option<f64> {
        let board = |within| shown.nearest(&ADS1299_RATES, within);
        match self {
            Self::Ads1299 => board(MOST_DRIFT),
            Self::Ganglion => shown.nearest(&GANGLION_RATES, MOST_DRIFT),
            Self::Resampled => shown
                .nearest(&OTHER_RATES, USUAL_DRIFT)
                .or(board(MOST_DRIFT)),
            Self::Any => shown
                .nearest(&[&ADS1299_RATES[..], &OTHER_RATES].concat(), CRYSTAL_DRIFT)
                .or(board(USUAL_DRIFT)),
        }
    }
}

/// All that is known of the rate besides the times.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Claims {
    pub given: Option<f64>,
    /// In the file's header.
    pub stated: Option<f64>,
    /// What its kind of board runs at, unless it was set otherwise.
    pub usual: Option<f64>,
    pub rates: Rates,
    /// Down to what share of the rate the times may fall short of it without speaking against it.
    pub least_share: Option<f64>,
    /// Whether the times are those of sampling, and so may overrule a header with any rate.
    pub are_times_sure: bool,
    /// The unit of the times, if that is only a guess.
    pub guessed_unit: Option<&'static str>,
}

impl Claims {
    pub(crate) fn claimed(&self) -> Option<f64> {
        self.given.or(self.stated).or(self.usual)
    }

    /// Gives the description its nominal rate, and says what was assumed or overruled.
    pub(crate) fn weigh(&self, shown: Option<Shown>, description: &mut Description) -> Result<f64> {
        let shown = shown.filter(|shown| is_rate(shown.rate));
        let rate = match (self.given, self.claimed(), shown) {
            (Some(rate), ..) | (_, Some(rate), None) => Ok(rate),
            (_, Some(claimed), Some(shown)) => self.between(claimed, shown),
            (_, None, shown) => shown
                .and_then(|shown| Some(self.rates.nearest(shown).unwrap_or(shown.rounded()?)))
                .ok_or(Problem::RateUnknown),
        };
        let rate = rate.map_err(|problem| problem.at(&description.path))?;
        description.nominal_rate = rate;
        description.warnings.extend(self.warning(rate, shown));
        Ok(rate)
    }

    fn between(&self, claimed: f64, shown: Shown) -> Result<f64, Problem> {
        let is_short = |least| (least..1.0).contains(&(shown.rate / claimed));
        if self.least_share.is_some_and(is_short) {
            return Ok(claimed);
        }
        let likely = self.rates.nearest(shown);
        if shown.bears_out(claimed) {
            // 250 and 256 Hz are within a board's drift of each other, but not within a crystal's.
            let is_exact = |&rate: &f64| shown.off(rate) + shown.doubt < CRYSTAL_DRIFT;
            let is_far = self.rates == Rates::Any && shown.off(claimed) > 2.0 * USUAL_DRIFT;
            let other = likely.filter(|rate| is_far && is_exact(rate));
            return Ok(other.unwrap_or(claimed));
        }
        let is_excused = shown.off(claimed) <= MOST_DRIFT + BACKLOG * shown.doubt;
        likely
            .or(shown.rounded().filter(|_| self.are_times_sure))
            .or(shown
                .nearest(&ADS1299_RATES, MOST_DRIFT)
                .filter(|_| self.rates == Rates::Any))
            .or(is_excused.then_some(claimed))
            .ok_or(Problem::RatesDisagree {
                claimed,
                shown: shown.rate,
            })
    }

    fn warning(&self, rate: f64, shown: Option<Shown>) -> Option<Notice> {
        let stated = self.stated.filter(|&stated| stated != rate);
        let against = shown.filter(|shown| !shown.bears_out(rate));
        if self.given.is_some() {
            let other = stated
                .map(|stated| format!("the file states {stated} Hz"))
                .or(against.map(|shown| format!("its times show {:.1} Hz", shown.rate)))?;
            let text = format!("says {rate} Hz, but {other}");
            return Some(Notice::about("rate", "rate_disagrees", text));
        }
        let mended = |code, text| Notice::new(code, text).mended_by(": {} gives another", ["rate"]);
        if self.stated.is_some() {
            let stated = stated?;
            let text =
                format!("the file states {stated} Hz, but its times show {rate} Hz, which is used");
            return Some(mended("rate_disagrees", text));
        }
        let how = match (shown.filter(|_| against.is_none()), self.guessed_unit) {
            (None, _) => String::new(),
            (Some(_), _) if self.usual.is_some() => ", which its times bear out".into(),
            (Some(_), Some(unit)) => format!(" from its times, taken as {unit}"),
            (Some(shown), None) if shown.measured().is_none() => {
                let percent = shown.doubt * 100.0;
                format!(" from its times, which tell it only within {percent:.1}%")
            }
            (Some(shown), None) if shown.off(rate) < COMPUTED => return None,
            (Some(_), None) => " from its times".into(),
        };
        let text = format!("the rate is not in the file; assumed {rate} Hz{how}");
        Some(mended("rate_assumed", text))
    }
}
