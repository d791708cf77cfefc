//! One pass over a recording that takes every measure and makes the report.
//!
//! A part that does not suit a measure is left out of it with a warning. Only if nothing at all
//! could be measured is the first such refusal an error.

use super::{
    analysis::{Analysis, Measured},
    columns::{NamedArrays, record_batch},
    definition::{ChannelInEpoch, Findings, Measure, Run},
    signals::Signals,
};
use crate::{
    Product, Settings,
    html::Section,
    input::streams::streams_of,
    quality::{
        part::{Epoch, Part},
        totals::Totals,
    },
    report::{Overview, Report, SPECTRUM_HZ},
    settings::Processing,
};
use arrow_array::{Int64Array, RecordBatch, StringArray};
use meower_model::{Description, Error, Notice, Problem, Progress, Recording, Result, notice};
use std::{path::Path, sync::Arc};

/// Epochs become rows once their spectra have this many values.
const VALUES_PER_BATCH: usize = 1 << 16;

/// One of the tables that a measure gives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sheet {
    Rows(Product),
    Summary(Product),
}

impl Sheet {
    pub(super) fn product(self) -> Product {
        let (Self::Rows(product) | Self::Summary(product)) = self;
        product
    }
}

type TakeBatch<'a> = &'a mut (dyn FnMut(Sheet, RecordBatch) -> Result<()> + Send);
type Streams = Vec<(Recording, Processing)>;

/// What a pass is to make.
pub(super) struct Request<'a> {
    pub settings: &'a Settings,
    /// Measures, and perhaps the report.
    pub products: &'a [Product],
    /// Whether to judge the epochs even if no product needs them.
    pub wants_verdict: bool,
    /// The recording's name in a batch.
    pub session: Option<&'a str>,
    pub progress: &'a Progress,
}

/// What a pass has made.
#[derive(Default)]
pub(super) struct Outcome<'a> {
    pub analysis: Analysis,
    /// Those that were cut into epochs.
    pub parts: Vec<Part>,
    pub report: Option<Report<'a>>,
    /// The streams that each measure read itself.
    sources: Vec<(Product, Recording)>,
}

impl Outcome<'_> {
    /// What a product was made from.
    pub(super) fn sources_of(&self, product: Product) -> Vec<&Description> {
        let own = self.sources.iter().filter(|(reader, _)| *reader == product);
        let mut sources = Vec::from_iter(own.map(|(_, stream)| stream.description()));
        if sources.is_empty() {
            sources.extend(self.parts.iter().map(Part::description));
        }
        sources
    }
}

impl<'a> Request<'a> {
    /// `chosen` are parts of one file, each with its number.
    pub(super) fn run(
        &self,
        chosen: &[(usize, Recording)],
        take: TakeBatch<'_>,
    ) -> Result<Outcome<'a>> {
        let first = chosen[0].1.description();
        let mut damage = Vec::from_iter(chosen.iter().map(|(_, part)| &part.description().damage));
        damage.dedup();
        let mut pass = Pass {
            request: self,
            path: &first.path,
            take,
            outcome: Outcome::default(),
            refusal: None,
            sections: Vec::new(),
        };
        pass.run(chosen)?;
        let analysis = &mut pass.outcome.analysis;
        let mut numbers = Vec::from_iter(analysis.measured.iter().map(|measured| measured.part));
        numbers.dedup();
        let count = numbers.len().max(analysis.quality.len());
        if let Some(refusal) = pass.refusal.filter(|_| count == 0) {
            return Err(refusal);
        } else if count > 1 {
            let text = "it has several parts, and times count from the start of each part";
            let notice = Notice::new("several_parts", text).mended_by("; {} takes one", ["part"]);
            analysis.warnings.insert(0, notice);
        }
        analysis.simulated = first.simulated;
        analysis.damage = damage.into_iter().flatten().cloned().collect();
        analysis.settings = self.settings.clone();
        Ok(pass.outcome)
    }

    fn measures(&self) -> impl Iterator<Item = (Product, &'static Measure)> {
        Product::measures().filter(|(product, _)| self.products.contains(product))
    }

    fn has_report(&self) -> bool {
        self.products.contains(&Product::Report)
    }

    /// A part's streams. The first names the others in a warning, if a measure reads only that one.
    fn streams(&self, part: &Recording) -> Result<Streams> {
        let mut streams = streams_of(part, &self.settings.processing)?;
        let picks_its_own = |(_, measure): (_, &Measure)| matches!(measure.run, Run::OnSignals(needs, _) if needs.channels.is_some());
        if !self.measures().all(picks_its_own) {
            let others = streams[1..].iter().map(|(stream, _)| stream.clone());
            let others = others.collect();
            streams[0].0 = streams[0].0.clone().with_streams(others).alone();
        }
        Ok(streams)
    }
}

/// A request that is under way.
struct Pass<'a, 'b> {
    request: &'b Request<'a>,
    path: &'b Path,
    take: TakeBatch<'b>,
    outcome: Outcome<'a>,
    /// The first reason for which something was left out.
    refusal: Option<Error>,
    /// Those of the present part.
    sections: Vec<Section>,
}

impl Pass<'_, '_> {
    fn run(&mut self, chosen: &[(usize, Recording)]) -> Result<()> {
        let request = self.request;
        for (product, measure) in request.measures() {
            if let Some([rows, summary]) = measure.blank.map(|blank| blank()) {
                self.give(Sheet::Rows(product), Some(0), rows)?;
                self.give(Sheet::Summary(product), Some(0), summary)?;
            }
        }
        let needs_epochs = request.products.iter().any(|own| own.needs_epochs());
        if !needs_epochs && !request.wants_verdict {
            for (number, part) in chosen {
                self.take_measures(*number, &request.streams(part)?, None)?;
            }
            return Ok(());
        }

        let (parts, streams) = self.cut_into_epochs(chosen)?;
        let method = &request.settings.method;
        let mut report = (request.has_report() && !parts.is_empty())
            .then(|| Report::new(&parts, method, request.session.is_some()));
        let epochs = parts.iter().map(Part::measured_epochs).sum();
        request.progress.expect(epochs);
        for (part, streams) in parts.iter().zip(streams) {
            let mut overview = report.as_ref().map(|report| report.overview(part));
            let condition_bins = report.as_ref().map(|report| report.condition_bins(part));
            let mut totals = Totals::new(part, &method.bands, condition_bins.unwrap_or(0));
            self.measure_epochs(part, &mut totals, overview.as_mut())?;
            let (summary, warnings) = totals.summarise(part, method);
            self.warn(part.warnings.iter().cloned().chain(warnings));
            self.take_measures(part.number, &streams, Some((part, &totals)))?;
            let sections = std::mem::take(&mut self.sections);
            if let Some((report, overview)) = report.as_mut().zip(overview) {
                report.add(part, &summary, &totals, overview, sections, &streams[1..])?;
            }
            self.outcome.analysis.quality.push(summary);
        }
        self.outcome.parts = parts;
        self.outcome.report = report;
        Ok(())
    }

    /// The parts that hold an epoch, and the streams of each.
    fn cut_into_epochs(
        &mut self,
        chosen: &[(usize, Recording)],
    ) -> Result<(Vec<Part>, Vec<Streams>)> {
        let request = self.request;
        let reaches = request.measures().map(|(_, measure)| measure.highest_hz);
        let reaches = reaches.chain(request.has_report().then_some(SPECTRUM_HZ));
        let highest_hz = reaches.fold(0.0, f64::max);
        let mut cut = Vec::new();
        for (number, recording) in chosen {
            let streams = request.streams(recording)?;
            let (main, processing) = &streams[0];
            let prepared = processing.prepare(main.clone())?;
            match Part::new(
                *number,
                main.clone(),
                prepared,
                request.settings,
                highest_hz,
            ) {
                Ok(part) => cut.push((part, streams)),
                Err(error) => self.leave_out(*number, None, error)?,
            }
        }
        Ok(cut.into_iter().unzip())
    }

    /// The one pass over a part's epochs.
    fn measure_epochs(
        &mut self,
        part: &Part,
        totals: &mut Totals,
        mut overview: Option<&mut Overview>,
    ) -> Result<()> {
        let at_once = VALUES_PER_BATCH / (part.channel_count() * part.epochs.bins());
        let mut epochs = Vec::new();
        part.measure(&part.epochs, self.request.progress, |epoch| {
            totals.add(part, &epoch);
            if let Some(overview) = &mut overview {
                overview.add(&epoch);
            }
            epochs.push(epoch);
            if epochs.len() > at_once {
                self.give_epochs(part, &std::mem::take(&mut epochs))?;
            }
            Ok(())
        })?;
        self.give_epochs(part, &epochs)
    }

    fn give_epochs(&mut self, part: &Part, epochs: &[Epoch]) -> Result<()> {
        let mut cells = Vec::new();
        for epoch in epochs {
            cells.extend((0..part.channel_count()).map(|channel| ChannelInEpoch {
                part,
                epoch,
                channel,
            }));
        }
        let request = self.request;
        for (product, measure) in request.measures().filter(|_| !cells.is_empty()) {
            if let Run::EachEpoch(rows) = measure.run {
                self.give(Sheet::Rows(product), None, rows(request.settings, &cells))?;
            }
        }
        Ok(())
    }

    /// Takes the other measures of a part, if they are asked for or the report has a use for them.
    fn take_measures(
        &mut self,
        number: usize,
        streams: &Streams,
        epochs: Option<(&Part, &Totals)>,
    ) -> Result<()> {
        let request = self.request;
        let settings = request.settings;
        let mut shown = Vec::from_iter(streams.iter().map(|(stream, _)| stream));
        let mut progress = request.progress.clone();
        if let Some((part, _)) = epochs {
            shown[0] = part.prepared.recording();
            // The epochs are the measure of progress.
            progress = Progress::default();
        }
        for (product, measure) in Product::measures() {
            let suits = |stream: &&Recording| (measure.is_reported)(stream.description());
            let is_reported = request.has_report() && shown.iter().any(suits);
            if !is_reported && !request.products.contains(&product) {
                continue;
            }
            let rows = Sheet::Rows(product);
            if let (Run::AfterEpochs(run), Some((part, totals))) = (measure.run, epochs) {
                let take = &mut |columns| self.give(rows, Some(number), columns);
                match run(settings, part, totals, take) {
                    Ok(None) => {}
                    Ok(Some(found)) => {
                        self.keep(product, number, part.description(), part.rate, found)?
                    }
                    Err(error) => self.leave_out(number, Some(product), error)?,
                }
            } else if let Run::OnSignals(needs, run) = measure.run {
                let places = needs.places_among(streams).or_else(|error| {
                    self.leave_out(number, Some(product), error)?;
                    Ok::<_, Error>(Vec::new())
                });
                for place in places? {
                    let signals = Signals::new(&needs, streams, place, settings, &progress);
                    let taken = signals.and_then(|mut signals| {
                        let take = &mut |columns| self.give(rows, Some(number), columns);
                        let found = run(&mut signals, take)?;
                        self.keep(product, number, signals.description(), signals.rate, found)?;
                        self.warn(signals.warnings);
                        self.outcome.sources.push((product, shown[place].clone()));
                        Ok(())
                    });
                    taken.or_else(|error| self.leave_out(number, Some(product), error))?;
                }
            }
        }
        Ok(())
    }

    /// Hands over rows: in a batch after a column for the session, and before one for `part`.
    fn give(&mut self, sheet: Sheet, part: Option<usize>, mut columns: NamedArrays) -> Result<()> {
        if !self.request.products.contains(&sheet.product()) {
            return Ok(());
        }
        let rows = columns[0].1.len();
        if let Some(name) = self.request.session {
            let names = StringArray::new_repeated(name, rows);
            columns.insert(0, ("session".into(), Arc::new(names)));
        }
        if let Some(number) = part {
            let numbers = Int64Array::from_value(number as i64, rows);
            columns.push(("part".into(), Arc::new(numbers)));
        }
        (self.take)(sheet, record_batch(columns, self.path)?)
    }

    /// `rate` is that of the time axis.
    fn keep(
        &mut self,
        product: Product,
        part: usize,
        description: &Description,
        rate: f64,
        found: Findings,
    ) -> Result<()> {
        if self.request.has_report() {
            self.sections.push(found.section);
        }
        if self.request.products.contains(&product) {
            self.outcome.analysis.measured.push(Measured {
                part,
                nominal_rate: description.nominal_rate,
                duration_s: description.sample_count() as f64 / rate,
                processing: description.processing.clone(),
                found: found.json,
                text: found.text,
            });
        }
        self.give(Sheet::Summary(product), Some(part), found.summary)
    }

    fn warn(&mut self, notices: impl IntoIterator<Item = Notice>) {
        let warnings = &mut self.outcome.analysis.warnings;
        for notice in notices {
            if !warnings.contains(&notice) {
                warnings.push(notice);
            }
        }
    }

    /// Turns a refusal of a part, by its epochs or by one measure, into a warning. Other errors stay.
    fn leave_out(&mut self, part: usize, by: Option<Product>, error: Error) -> Result<()> {
        let problem = match &error {
            Error::Refused { problem, .. } if !matches!(problem, Problem::Other(_)) => problem,
            _ => return Err(error),
        };
        let is_one_of_several = self.request.wants_verdict || self.request.products.len() > 1;
        let notice = match by.filter(|_| is_one_of_several || self.request.has_report()) {
            Some(measure) => notice!(
                "not_measured",
                "{} is not measured: {problem}",
                measure.name()
            ),
            None => notice!("part_left_out", "part {part} is left out: {problem}"),
        };
        self.warn([notice]);
        self.refusal.get_or_insert(error);
        Ok(())
    }
}
