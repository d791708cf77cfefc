//! The ways from an [`Input`] to the runner.

use super::{
    analysis::Analysis,
    files,
    runner::{self, Sheet},
};
use crate::{Destination, Input, Product, Summary};
use arrow_array::RecordBatch;
use meower_model::{Problem, Result};
use std::{
    sync::mpsc::{self, Receiver},
    thread::{self, JoinHandle},
};

impl Input {
    /// Judges the recording, and writes any tables and reports in the same pass. A table's name
    /// ends in `.parquet` or `.csv`.
    pub fn analyze(&self, outputs: &[(Product, Destination)]) -> Result<Summary> {
        let summary = self.write_analysis(outputs, true)?.summary();
        Ok(summary.expect("judging fails unless a part holds an epoch"))
    }

    /// As [`Self::analyze`], but it cuts the recording into epochs only if an output needs them.
    pub fn measure(&self, outputs: &[(Product, Destination)]) -> Result<Analysis> {
        self.write_analysis(outputs, false)
    }

    fn write_analysis(
        &self,
        outputs: &[(Product, Destination)],
        wants_verdict: bool,
    ) -> Result<Analysis> {
        let products = Vec::from_iter(outputs.iter().map(|(product, _)| *product));
        let write = |recorded: &[_]| files::write(self, recorded, outputs, wants_verdict);
        match self.amended_for(&products)? {
            Some(amended) => write(&amended),
            None => self.with_recorded(write),
        }
    }

    /// Takes one measure on this thread, and hands its rows to `take` in order of time.
    pub fn for_each_batch(
        &self,
        product: Product,
        mut take: impl FnMut(RecordBatch) -> Result<()> + Send,
    ) -> Result<Analysis> {
        self.check_table(product)?;
        let amended = self.amended_for(&[product])?;
        let chosen = self.chosen(&amended.map_or_else(|| self.checked(), Ok)?)?;
        let take = &mut |_, sheet, batch| match sheet {
            Sheet::Rows => take(batch),
            Sheet::Summary => Ok(()),
        };
        Ok(runner::run(self, &chosen, &[product], false, take)?.analysis)
    }

    /// Measures the recording, and gives one of its tables as Arrow record batches.
    pub fn table(&self, product: Product) -> Result<Table> {
        self.check_table(product)?;
        let input = self.clone();
        let (sender, batches) = mpsc::sync_channel(1);
        let dropped = |cause| Problem::other(cause).at("");
        let send = move |batch| sender.send(batch).map_err(dropped);
        Ok(Table {
            batches,
            work: Some(thread::spawn(move || input.for_each_batch(product, send))),
            analysis: None,
        })
    }

    fn check_table(&self, product: Product) -> Result<()> {
        let wrong = || Problem::WrongProduct(product.name(), "table of measures").at(self.path());
        product.measure().map(drop).ok_or_else(wrong)
    }
}

/// A table's rows as Arrow record batches, in order of time. Only a few are held at once.
///
/// Dropping it ends the work.
#[derive(Debug)]
pub struct Table {
    batches: Receiver<RecordBatch>,
    work: Option<JoinHandle<Result<Analysis>>>,
    analysis: Option<Analysis>,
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
