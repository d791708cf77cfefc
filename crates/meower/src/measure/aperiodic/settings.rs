//! Which frequencies are fitted.

use meower_model::keys::parse_positive;

meower_model::settings! { |options, value|
    /// The fit of a spectrum's background.
    pub(crate) struct Options {}
    /// For the aperiodic fit.
    KEYS = [
        /// The frequencies in Hz over which the 1/f background is fitted. Filters narrow them [default: 2-30]
        fit: (f64, f64) = (2.0, 30.0), One, "LO-HI" => parse_range(&value.text("-"))?;
    ]
}

fn parse_range(text: &str) -> Result<(f64, f64), &'static str> {
    let edges = || {
        let (low, high) = text.split_once('-')?;
        let [low, high] = [low, high].map(|edge| parse_positive(edge.trim()).ok());
        low.zip(high)
    };
    match edges() {
        Some((low, high)) if high >= super::range::LEAST_RATIO * low => Ok((low, high)),
        _ => Err("give LO-HI in Hz, such as 2-30, with LO above 0 and HI at least twice LO"),
    }
}
