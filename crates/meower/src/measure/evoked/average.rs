//! The mean of each text's trials.

use super::{
    summary::Response,
    trials::{Cause, Text, Trials},
};
use meower_model::{Block, Progress, Result};
use std::collections::HashMap;

/// Adds a trial to Welford's running means and sums of squares, or counts why it is dropped.
fn add(response: &mut Response, trial: Result<Vec<f64>, Cause>) {
    let trial = match trial {
        Ok(trial) => trial,
        Err(cause) => return *response.dropped.entry(cause).or_default() += 1,
    };
    response.trials += 1;
    response.values.resize(trial.len(), [0.0; 2]);
    for ([mean, squares], value) in response.values.iter_mut().zip(trial) {
        let departure = value - *mean;
        *mean += departure / response.trials as f64;
        *squares += departure * (value - *mean);
    }
}

/// Each text's means and standard errors, without the trials that are known to be `spoilt`.
pub(super) fn responses(
    trials: &Trials,
    texts: &[Text],
    spoilt: &HashMap<(u64, usize), Cause>,
    progress: &Progress,
) -> Result<Vec<Response>> {
    let mut onsets = Vec::new();
    let mut responses = Vec::new();
    for (place, text) in texts.iter().enumerate() {
        onsets.extend(text.markers.iter().map(|&marker| (marker, place)));
        responses.push(Response {
            marker: text.text.clone(),
            ..Response::default()
        });
    }
    onsets.sort_unstable();
    let read = |block: &mut Block, (marker, place)| match spoilt.get(&(marker, place)) {
        Some(&cause) => Ok((place, Err(cause))),
        None => Ok((place, trials.read(marker, block)?)),
    };
    trials.each(onsets, read, |(place, trial): (usize, _)| {
        progress.advance(1);
        add(&mut responses[place], trial);
    })?;
    for response in &mut responses {
        let trials = response.trials as f64;
        for [_, squares] in &mut response.values {
            *squares = (*squares / (trials - 1.0) / trials).sqrt();
        }
    }
    Ok(responses)
}
