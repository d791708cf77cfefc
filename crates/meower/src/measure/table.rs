//! A table that is computed while it is read.

use super::analysis::Analysis;
use arrow_array::RecordBatch;
use meower_model::Result;
use std::{sync::mpsc::Receiver, thread::JoinHandle};

/// A table's rows as Arrow record batches, in order of time. Only a few are held at once.
///
/// Dropping it ends the work.
#[derive(Debug)]
pub struct Table {
    pub(super) batches: Receiver<RecordBatch>,
    pub(super) work: Option<JoinHandle<Result<Analysis>>>,
    pub(super) analysis: Option<Analysis>,
}

impl Table {
    /// The summaries and the warnings, once the iterator has ended without an error.
    pub fn analysis(&self) -> Option<&Analysis> {
        self.analysis.as_ref()
    }
}

impl Iterator for Table {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Ok(batch) = self.batches.recv() {
            return Some(Ok(batch));
        }
        match self.work.take()?.join() {
            Ok(Ok(analysis)) => self.analysis = Some(analysis),
            Ok(Err(error)) => return Some(Err(error)),
            Err(panic) => std::panic::resume_unwind(panic),
        }
        None
    }
}
