//! Numbers as people read them.

pub use meower_formats::utc_text;
pub use meower_model::text::{count, listed, printable};

/// Three significant digits, but all those of a whole number. A dash stands for no value.
pub fn figure(value: impl Into<Option<f64>>) -> String {
    let Some(value) = value.into().filter(|value| value.is_finite()) else {
        return "–".into();
    };
    // The factor counts the digit that rounding adds to 99.96.
    match (value.abs() * 1.0005).log10().floor() {
        _ if value == 0.0 => "0".into(),
        digits @ -3.0..7.0 => format!("{value:.*}", (2.0 - digits).max(0.0) as usize),
        _ => format!("{value:.1e}"),
    }
}

/// A p value, with a further digit where rounding would hide which side of 0.05 it is on.
pub(crate) fn chance(p: impl Into<Option<f64>>) -> String {
    match p.into() {
        None => "–".into(),
        Some(p @ ..0.0001) => format!("{p:.1e}"),
        Some(p @ (..0.01 | 0.0495..0.0505)) => format!("{p:.4}"),
        Some(p @ ..0.1) => format!("{p:.3}"),
        Some(p) => format!("{p:.2}"),
    }
}

/// The clusters that are worth showing, of a test whose smallest `p` comes first.
pub(crate) fn shown_clusters<T>(clusters: &[T], p: impl Fn(&T) -> f64) -> &[T] {
    /// So many are shown, unless more are significant.
    const FEWEST: usize = 3;
    let significant = clusters.partition_point(|own| p(own) <= meower_dsp::statistics::ALPHA);
    &clusters[..significant.max(FEWEST).min(clusters.len())]
}

/// A [`figure`] followed by `unit`, if there is a value.
pub(crate) fn with_unit(value: Option<f64>, unit: &str) -> Option<String> {
    value.map(|value| figure(value) + unit)
}

/// A fraction as a percentage that is 0% or 100% only if it really is.
pub fn percent(fraction: f64) -> String {
    match fraction * 100.0 {
        value if !value.is_finite() => "–".into(),
        value if value == 0.0 || value == 100.0 => format!("{value}%"),
        ..0.01 => "<0.01%".into(),
        value @ ..1.0 => format!("{value:.2}%"),
        value @ ..9.95 => format!("{value:.1}%"),
        99.0..100.0 => "99%".into(),
        value => format!("{value:.0}%"),
    }
}

/// A length of time, such as `12.5 s`, `5 min 3 s` or `8 h 2 min`.
pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0 if seconds > 0.0 && seconds < 0.1 => format!("{} ms", (seconds * 1e5).round() / 100.0),
        ..60 => format!("{} s", (seconds * 100.0).round() / 100.0),
        60..3570 if whole.is_multiple_of(60) => format!("{} min", whole / 60),
        60..3570 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", (whole + 30) / 3600, (whole + 30) / 60 % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_hides_neither_a_little_loss_nor_a_little_signal() {
        assert_eq!(
            [0.0, 1e-6, 0.004, 0.25, 0.9999, 1.0].map(percent),
            ["0%", "<0.01%", "0.40%", "25%", "99%", "100%"]
        );
        assert_eq!(
            [0.0, 1e-5, 0.01234, 99.96, 12345.6, f64::NAN].map(figure),
            ["0", "1.0e-5", "0.0123", "100", "12346", "–"]
        );
        assert_eq!(
            [1.5, 59.9, 125.0, 28_799.0].map(duration),
            ["1.5 s", "1 min", "2 min 5 s", "8 h 0 min"]
        );
    }
}
