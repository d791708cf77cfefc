//! How trials are cut around markers.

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
    ]
}
