//! A table that is computed while it is read.

use crate::{Summary, measure::runner::TakeRows};
use arrow_array::RecordBatch;
use meower_model::{Problem, Result};
use std::{
    sync::mpsc::{self, Receiver},
    thread::{self, JoinHandle},
};

/// A table's rows as Arrow record batches, in order of time. Only a few are held at once.
///
/// Dropping it ends the work.
#[derive(Debug)]
pub struct Table {
    batches: Receiver<RecordBatch>,
    work: Option<JoinHandle<Result<Summary>>>,
    summary: Option<Summary>,
}

impl Table {
    pub(crate) fn made_by(
        make: impl FnOnce(TakeRows<'_>) -> Result<Summary> + Send + 'static,
    ) -> Self {
        let (sender, batches) = mpsc::sync_channel(1);
        let mut send = move |_, batch| sender.send(batch).map_err(|it| Problem::other(it).at(""));
        Self {
            batches,
            work: Some(thread::spawn(move || make(&mut send))),
            summary: None,
        }
    }

    /// The verdict, the means and the warnings, once the iterator has ended without an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }
}

impl Iterator for Table {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batches.recv().ok().map(Ok).or_else(|| {
            let ended = self.work.take()?.join();
            let summary = ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            summary.map(|it| self.summary = Some(it)).err().map(Err)
        })
    }
}
