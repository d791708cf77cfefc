//! How the activity of muscles is measured.

meower_model::settings! { |options, value|
    /// Windows and bursts of EMG.
    pub(crate) struct Options {}
    /// For the activity of muscles.
    KEYS = [
        /// The length of a window of EMG [default: 0.1s]
        muscle_window: Option<f64>, One, "D" => Some(value.duration()?);
        /// The RMS in µV at which a burst of EMG begins [default: four times that at rest]
        threshold: Option<f64>, One, "UV" => Some(value.positive()?);
    ]
}
