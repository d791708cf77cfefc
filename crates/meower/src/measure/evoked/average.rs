//! The mean of each text's trials.

use super::{
    plan::{Onset, Plan},
    summary::Response,
    trials::{Cause, Trial},
};
use meower_model::{Block, Progress, Result};

/// Adds a trial to Welford's running means and sums of squares, or counts why it is dropped.
fn add(response: &mut Response, trial: Result<Trial, Cause>) {
    let trial = match trial {
        Ok(trial) => trial.values,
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
pub(super) fn average(plan: &Plan, texts: &mut [Response], progress: &Progress) -> Result<()> {
    let onsets = Plan::onsets(&*texts);
    let read = |block: &mut Block, onset: Onset| Ok((onset.text, plan.read(&onset, block)?));
    plan.trials
        .each(onsets, read, |(place, trial): (usize, _)| {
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
