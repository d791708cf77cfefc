//! A file that is open with its settings, and all that can be done with it.

use crate::{
    Destination, Export, Product, Settings, Summary, Table,
    analysis::{Analysis, measure_alone},
    analysis_files::{self, Session},
    export::Exporter,
    measures::Measured,
    product::{Format, Maker},
    settings::{Processing, Units},
};
use arrow_array::RecordBatch;
use meower_formats::{Edit, Edited, Event, amend, open_unedited};
use meower_model::{Error, Problem, Progress, Recording, Result};
use serde_json::json;
use std::path::Path;

/// Opens a recording of any supported kind, which is recognised by its content.
pub fn open(path: impl AsRef<Path>, settings: &Settings) -> Result<Input> {
    let mut settings = settings.clone();
    // The channels wanted decide the rate of a file that has several.
    if settings.open.channels.is_empty() {
        settings
            .open
            .channels
            .clone_from(&settings.processing.channels);
    }
    let unedited = open_unedited(path.as_ref(), &settings.open);
    if matches!(unedited, Err(Error::StaleIndex { .. })) && !settings.open.check_everything {
        settings.open.check_everything = true;
        return open(path, &settings);
    }
    let unedited = unedited?;
    Ok(Input {
        recorded: amend(unedited.clone(), &settings.open)?,
        unedited,
        settings,
        progress: Progress::default(),
        session: None,
    })
}

/// A recording's file and its settings. Samples are read and processed only as they are needed.
///
/// A file has several parts if the board's settings change midway. Most have one.
#[derive(Clone, Debug)]
pub struct Input {
    settings: Settings,
    unedited: Vec<Recording>,
    recorded: Vec<Recording>,
    progress: Progress,
    pub(crate) session: Option<Session>,
}

impl Input {
    /// Lets another thread watch how far its work has come.
    pub fn watched_by(mut self, progress: &Progress) -> Self {
        self.progress = progress.clone();
        self
    }

    /// The same file with other settings. It is read again only if they change how it opens.
    #[doc(hidden)]
    pub fn with_settings(&self, settings: &Settings) -> Result<Self> {
        match settings.open == self.settings.open {
            true => Ok(Self {
                settings: settings.clone(),
                ..self.clone()
            }),
            false => open(self.path(), settings),
        }
    }

    /// Runs `job` on the parts as they were recorded, before any choice or processing.
    ///
    /// A long capture opens by its index. If the job then meets damage, it runs once more on what
    /// is sound, so it must leave nothing behind when it fails.
    pub fn with_recorded<T>(&self, mut job: impl FnMut(&[Recording]) -> Result<T>) -> Result<T> {
        match job(&self.recorded) {
            Err(Error::StaleIndex { .. }) => job(&self.checked()?),
            result => result,
        }
    }

    /// Adds to the recording's edits file, and applies that anew. The recording itself never changes.
    pub fn edit(&mut self, edits: &[Edit]) -> Result<Edited> {
        let edited = meower_formats::edit(&self.unedited, &self.settings.open, edits)?;
        self.reread_edits().map(|()| edited)
    }

    /// Takes in any change of the edits file, without reading the recording again.
    pub fn reread_edits(&mut self) -> Result<()> {
        self.recorded = amend(self.unedited.clone(), &self.settings.open)?;
        Ok(())
    }

    /// The events in a file that fall within this recording, and what the user should know of them.
    pub fn events_in(&self, path: impl AsRef<Path>) -> Result<(Vec<Event>, Vec<String>)> {
        meower_formats::read_events(path.as_ref(), &self.recorded, &self.settings.open)
    }

    /// The processed parts, for reading samples. Of a capture, every byte is checked first.
    pub fn parts(&self) -> Result<Vec<Recording>> {
        let parts = self.processed(&self.checked()?, None)?;
        Ok(parts.into_iter().map(|part| part.1).collect())
    }

    /// Writes the processed samples as EDF+, BDF+, Parquet, CSV or BIDS, with a file for each part.
    pub fn export(&self, product: Product, to: impl Into<Destination>) -> Result<Vec<Export>> {
        let Maker::Export(format) = product.maker() else {
            return Err(Problem::WrongProduct(product.name(), "format for samples").at(self.path()));
        };
        let (settings, to, progress) = (&self.settings, &to.into(), &self.progress);
        let write = |recorded: &[Recording]| match self.processed(recorded, Some(format))? {
            parts if parts.len() > 1 && to.is_standard_output() => {
                Err(Problem::SeveralParts(parts.len(), "standard output takes one").at(self.path()))
            }
            parts => Exporter {
                product,
                format,
                settings,
                to,
                progress,
            }
            .write(parts),
        };
        match to.is_standard_output() {
            true => write(&self.checked()?),
            false => self.with_recorded(write),
        }
    }

    /// Measures the recording, and writes any tables and reports in the same pass. A table's name
    /// ends in `.parquet` or `.csv`.
    pub fn analyze(&self, outputs: &[(Product, Destination)]) -> Result<Summary> {
        let (settings, session) = (&self.settings, self.session.as_ref());
        self.with_recorded(|it| {
            analysis_files::write(self.chosen(it)?, settings, outputs, session, &self.progress)
        })
    }

    /// Takes one of the measures that need no epochs: [`Product::Heart`], [`Product::Muscle`] or
    /// [`Product::Evoked`]. It writes the table, and gives the summary.
    pub fn measure(&self, product: Product, to: impl Into<Destination>) -> Result<Measured> {
        let to = to.into();
        self.with_recorded(|it| {
            analysis_files::write_alone(
                product,
                &self.chosen(it)?,
                &self.settings,
                &to,
                &self.progress,
            )
        })
    }

    /// Measures the recording, and gives one of its tables as Arrow record batches.
    pub fn table(&self, product: Product) -> Result<Table> {
        let Maker::Table(_) = product.maker() else {
            return Err(Problem::WrongProduct(product.name(), "table of measures").at(self.path()));
        };
        let chosen = self.chosen(&self.checked()?)?;
        let Self {
            settings, progress, ..
        } = self.clone();
        Ok(Table::made_by(move |take| {
            let (settings, progress) = (&settings, &progress);
            let analysis = Analysis::of_table(product, settings, progress);
            analysis.run(chosen, take).map(|findings| findings.summary)
        }))
    }

    /// All rows of a table, made on this thread, and the summary that the commands print as JSON.
    #[doc(hidden)]
    pub fn whole_table(&self, product: Product) -> Result<(Vec<RecordBatch>, serde_json::Value)> {
        let (chosen, mut batches) = (self.chosen(&self.checked()?)?, Vec::new());
        let (settings, progress) = (&self.settings, &self.progress);
        let take = &mut |_, batch| {
            batches.push(batch);
            Ok(())
        };
        if product.of_signals().is_some() {
            let found = measure_alone(product, &chosen, settings, progress, take)?;
            return Ok((batches, json!(found)));
        }
        let analysis = Analysis::of_table(product, settings, progress);
        let mut summary = json!(analysis.run(chosen, take)?.summary);
        summary["method"] = json!(settings.method);
        Ok((batches, summary))
    }

    fn path(&self) -> &Path {
        &self.recorded[0].description().path
    }

    /// The parts with all damage known, for results that cannot be taken back.
    fn checked(&self) -> Result<Vec<Recording>> {
        let mut options = self.settings.open.clone();
        let is_checked = std::mem::replace(&mut options.check_everything, true);
        match is_checked || self.recorded[0].description().format != "capture" {
            true => Ok(self.recorded.clone()),
            false => meower_formats::open(self.path(), &options),
        }
    }

    /// The parts that are wanted, each with its number.
    fn chosen(&self, recorded: &[Recording]) -> Result<Vec<(usize, Recording)>> {
        let (wanted, count) = (self.settings.part.map(usize::from), recorded.len());
        if let Some(part) = wanted.filter(|&part| part > count) {
            return Err(Problem::NoSuchPart { part, count }.at(self.path()));
        }
        let all = (1..).zip(recorded.iter().cloned());
        Ok(all
            .filter(|it| wanted.is_none_or(|part| part == it.0))
            .collect())
    }

    fn processed(
        &self,
        recorded: &[Recording],
        format: Option<Format>,
    ) -> Result<Vec<(usize, Recording)>> {
        let (chosen, mut processing) = (self.chosen(recorded)?, self.settings.processing.clone());
        let export = &self.settings.export;
        let is_table = matches!(format, Some(Format::Csv | Format::Parquet));
        processing.bridge_gaps |= export.bridge_gaps && format.is_some() && !is_table;
        let process = if is_table && export.units == Units::Counts {
            Processing::apply_to_counts
        } else {
            Processing::apply
        };
        // One recipe has to serve every session, so a batch takes the excerpt of each part that has one.
        let takes_each = self.session.is_some() && chosen.len() > 1;
        if chosen.len() > 1 && self.settings.has_excerpt() && !takes_each {
            return Err(
                Problem::SeveralParts(chosen.len(), "a start or an end refers to one")
                    .at(self.path()),
            );
        }
        let mut parts = Vec::new();
        for (number, part) in chosen {
            let (start, end) = self.settings.excerpt_of(part.description())?;
            match process(&processing, part)?.excerpt(start, end) {
                Err(_) if takes_each => {}
                excerpt => parts.push((number, excerpt?)),
            }
        }
        Ok(parts)
    }
}
