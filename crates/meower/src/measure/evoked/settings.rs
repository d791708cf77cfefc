//! How trials are cut around markers.

use meower_model::{
    keys::{Reason, Value, require},
    text::parse_seconds,
};

pub(super) const BEFORE_SECONDS: f64 = 0.2;
pub(super) const AFTER_SECONDS: f64 = 0.8;

/// Two times after the marker, of which the second is within a trial that ends at `after`.
fn window(value: &Value, after: f64) -> Result<[f64; 2], Reason> {
    let text = value.text("-");
    let ends = text.split_once('-').filter(|ends| !ends.0.is_empty());
    let (start, end) = ends.ok_or("expected two times after the marker, such as 0.25-0.5")?;
    let window = [parse_seconds(start)?, parse_seconds(end)?];
    require(window[0] <= window[1], "it must not end before it begins")?;
    require(
        window[1] <= after,
        format!("it must end within the trial, by {after} s"),
    )?;
    Ok(window)
}

meower_model::settings! { |options, value|
    /// Trials around markers.
    pub(crate) struct Options {}
    /// For evoked responses.
    KEYS = [
        /// The marker texts to average around [default: all]
        markers: Vec<String>, Markers, "TEXT,…" => value.trimmed_texts();
        /// How long before its marker a trial begins. That time is the baseline [default: 0.2s]
        before: Option<f64>, One, "D" => Some(value.seconds()?);
        /// How long after it the trial ends [default: 0.8s]
        after: Option<f64>, One, "D" => Some(value.duration()?);
        /// Drop a trial in which any EEG channel swings more than this many µV, peak to peak
        reject: Option<f64>, One, "UV" => Some(value.positive()?);
        /// Test the trials of the first text against those of the second, and draw the difference wave
        contrast: Vec<String>, Markers, "TEXT,TEXT" => {
            let texts = value.trimmed_texts();
            require(texts.len() == 2 && texts[0] != texts[1], "expected two different marker texts")?;
            texts
        };
        /// Give each channel's amplitudes and latencies in this window after the marker, such as 0.25-0.5
        peak: Option<[f64; 2]>, One, "LO-HI" => Some(window(value, options.after.unwrap_or(AFTER_SECONDS))?);
    ]
}
