//! The frequencies that no filter has bent.
//!
//! A filter reaches as far as it takes more than 0.2 dB, which at one end of a decade moves an
//! exponent by about 0.01.

use crate::{Settings, quality::part::Part};
use meower_model::{Channel, Description, Step};
use regex::Regex;
use std::{ops::Range, sync::LazyLock};

/// A slope needs an octave.
pub(super) const LEAST_RATIO: f64 = 2.0;
const FEWEST_BINS: usize = 8;
/// Hann's window and the detrending distort the bins below this one.
const LOWEST_BIN: f64 = 2.0;
/// Above this share of the rate, a recorder's filter against aliasing is at work.
const HIGHEST_SHARE: f64 = 0.4;
/// How far beyond its edge our band-pass reaches, as a ratio: a Butterworth of order 4, run twice.
const STEEP_REACH: f64 = 1.6;
/// The same for one of order 2. The board's high-pass is that, and a filter of unknown design is
/// taken for it.
const GENTLE_REACH: f64 = 2.15;
/// How far our notch reaches on each side. The board's is narrower.
const NOTCH_REACH_HZ: f64 = 5.0;
/// Our own texts state frequencies this finely.
const ROUNDING_HZ: f64 = 1e-3;

/// As programs state filters: `HP:0.5Hz`, `LP: 70 Hz;`, `Notch=50`, or a time constant as `HP:0.3s`.
static STATED: LazyLock<Regex> = LazyLock::new(|| {
    let kind = "(?<high>HPF?|high.?pass|TC)|(?<low>LPF?|low.?pass)|NF?|notch";
    let pattern = format!(r"(?i)\b(?:{kind})\s*[:=]?\s*(?<value>\d*[.,]?\d+)\s*(?<unit>kHz|s\b)?");
    Regex::new(&pattern).expect("the pattern is valid")
});

/// Frequencies that a fit must keep out of.
struct Bent {
    hz: Range<f64>,
    cause: String,
}

/// What the filters in one text of processing have bent. `own_high_pass` is the edge of ours, and
/// `passband` is what our resampler states as a low-pass, although it leaves all of that unchanged.
fn bent_by(text: &str, own_high_pass: Option<f64>, passband: Option<f64>) -> Vec<Bent> {
    // A file may list the board's high-pass together with ours, but every low-pass is then ours.
    let is_ours = Step::stated_in(text).any(|step| step == Step::ZeroPhase);
    let reach = |is_steep| if is_steep { STEEP_REACH } else { GENTLE_REACH };
    let bent = |stated: regex::Captures<'_>| {
        let value: f64 = stated["value"].replace(',', ".").parse().ok()?;
        let hz = match stated.name("unit").map(|unit| unit.as_str()) {
            Some("s" | "S") => 1.0 / (std::f64::consts::TAU * value),
            Some(_) => 1000.0 * value,
            None => value,
        };
        let (range, kind) = if stated.name("high").is_some() {
            let is_steep = is_ours && own_high_pass == Some(hz);
            (0.0..hz * reach(is_steep), "high-pass")
        } else if stated.name("low").is_some() {
            if passband.is_some_and(|passband| (passband - hz).abs() < ROUNDING_HZ) {
                return None;
            }
            (hz / reach(is_ours)..f64::INFINITY, "low-pass")
        } else {
            (hz - NOTCH_REACH_HZ..hz + NOTCH_REACH_HZ, "notch")
        };
        // Zero stands for a filter that was off.
        (value > 0.0).then(|| Bent {
            hz: range,
            cause: format!("the {kind} at {} Hz", (hz * 1000.0).round() / 1000.0),
        })
    };
    STATED.captures_iter(text).filter_map(bent).collect()
}

fn all_bent(description: &Description, channel: &Channel, settings: &Settings) -> Vec<Bent> {
    let on_board = description.board_filters.map(|filters| filters.to_string());
    let texts = on_board.iter().chain(&channel.prefiltering);
    let own_high_pass = settings.processing.bandpass.and_then(|band| band.low);
    let texts = texts.chain(&description.processing);
    let passband = description.passband_hz;
    let mut all = Vec::from_iter(texts.flat_map(|text| bent_by(text, own_high_pass, passband)));
    let rate = description.nominal_rate;
    all.push(Bent {
        hz: HIGHEST_SHARE * rate..f64::INFINITY,
        cause: format!("the rate of {rate} Hz"),
    });
    all.extend(passband.map(|hz| Bent {
        hz: hz..f64::INFINITY,
        cause: "resampling".into(),
    }));
    all
}

/// What is fitted of one channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fitted {
    /// `None` if too little is left.
    pub bins: Option<Range<usize>>,
    /// What has narrowed the wanted frequencies.
    pub causes: Vec<String>,
}

impl Fitted {
    /// The widest stretch of `wanted`, in octaves, that nothing has bent.
    pub(super) fn of(part: &Part, channel: usize, wanted: (f64, f64), settings: &Settings) -> Self {
        let description = part.description();
        let bin_hz = part.epochs.bin_hz();
        let mut bent = all_bent(description, &description.channels[channel], settings);
        bent.push(Bent {
            hz: 0.0..LOWEST_BIN * bin_hz,
            cause: format!("the window of {} s", settings.method.window),
        });
        bent.retain(|bent| bent.hz.start < wanted.1 && bent.hz.end > wanted.0);

        // Rounding must not cost the bin on which an edge lies.
        let allowance = 1e-6 * bin_hz;
        let hz = |bin: usize| bin as f64 * bin_hz;
        let is_sound = |&bin: &usize| {
            let holds = |range: &Range<f64>, margin: f64| {
                range.start + margin < hz(bin) && hz(bin) < range.end - margin
            };
            holds(&(wanted.0..wanted.1), -allowance)
                && !bent.iter().any(|bent| holds(&bent.hz, allowance))
        };
        let sound = Vec::from_iter((1..part.epochs.bins()).filter(is_sound));
        let runs = sound.chunk_by(|bin, next| bin + 1 == *next);
        let ratio = |run: &&[usize]| run[run.len() - 1] as f64 / run[0] as f64;
        let wide = runs.filter(|run| run.len() >= FEWEST_BINS && ratio(run) >= LEAST_RATIO);
        let widest = wide.max_by(|one, other| ratio(one).total_cmp(&ratio(other)));
        let mut causes = Vec::from_iter(bent.into_iter().map(|bent| bent.cause));
        causes.sort();
        causes.dedup();
        if widest.is_none() && causes.is_empty() {
            causes.push(format!("bins that are {bin_hz} Hz apart"));
        }
        Self {
            bins: widest.map(|run| run[0]..run[0] + run.len()),
            causes,
        }
    }
}
