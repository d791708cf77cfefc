//! The mean of each text's trials.

use super::{
    summary::Response,
    trials::{Cause, Trials},
};
use meower_model::{Block, Progress, Result};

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

/// Fills in each text's means and standard errors.
pub(super) fn average(trials: &Trials, texts: &mut [Response], progress: &Progress) -> Result<()> {
    let mut onsets = Vec::new();
    for (place, text) in texts.iter().enumerate() {
        let trial = |marker: &u64| (*marker, place, text.spoilt.get(marker).copied());
        onsets.extend(text.onsets.iter().map(trial));
    }
    onsets.sort_unstable();
    let read = |block: &mut Block, (marker, place, spoilt)| match spoilt {
        Some(cause) => Ok((place, Err(cause))),
        None => Ok((place, trials.read(marker, block)?)),
    };
    trials.each(onsets, read, |(place, trial): (usize, _)| {
        progress.advance(1);
        add(&mut texts[place], trial);
    })?;
    for response in texts {
        let trials = response.trials as f64;
        for [_, squares] in &mut response.values {
            *squares = (*squares / (trials - 1.0) / trials).sqrt();
        }
    }
    Ok(())
}
