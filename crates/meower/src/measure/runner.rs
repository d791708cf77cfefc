//! One pass over a recording that takes every measure and makes the report.
//!
//! A part that does not suit a measure is left out of it with a warning. Only if nothing at all
//! could be measured is the first such refusal an error.

use super::{
    analysis::{Analysis, Measured},
    columns::{NamedArrays, add_rebuilt, record_batch},
    definition::{AfterEpochs, ChannelInEpoch, Findings, Measure, OnSignals, Run},
    signals::{Needs, Signals, Streams},
};
use crate::{
    Input, Product,
    html::{Figure, Section},
    input::{Chosen, streams::streams_of},
    quality::{
        part::{Epoch, Part},
        totals::Totals,
    },
    report::{Report, SPECTRUM_HZ},
};
use arrow_array::{Int64Array, RecordBatch, StringArray};
use itertools::Itertools;
use meower_model::{Description, Error, Notice, Problem, Progress, Recording, Result, notice};
use std::{collections::BTreeMap, sync::Arc};

/// Epochs become rows once their spectra have this many values.
const VALUES_PER_BATCH: usize = 1 << 16;

/// One of the two tables that a measure gives.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sheet {
    Rows,
    Summary,
}

type TakeBatch<'a> = &'a mut (dyn FnMut(Product, Sheet, RecordBatch) -> Result<()> + Send);

/// What a pass has made.
#[derive(Default)]
pub(super) struct Outcome<'a> {
    pub analysis: Analysis,
    /// Those that were cut into epochs.
    pub parts: Vec<Part>,
    pub report: Option<Report<'a>>,
    /// Those of the measures that were asked for.
    pub figures: Vec<(Product, Figure)>,
    /// The streams that measures read themselves, as they processed them.
    pub sources: BTreeMap<Product, Vec<Description>>,
}

/// Makes `products`, which are measures and perhaps the report. With `wants_verdict` it judges the
/// epochs even if none of them needs that.
pub(super) fn run<'a>(
    input: &Input,
    chosen: &'a Chosen,
    products: &[Product],
    wants_verdict: bool,
    take: TakeBatch<'_>,
) -> Result<Outcome<'a>> {
    let has_report = products.contains(&Product::Report);
    let asked = Product::measures().filter(|(product, _)| products.contains(product));
    let mut pass = Pass {
        input,
        chosen,
        asked: asked.collect(),
        has_report,
        is_for_one_measure: products.len() == 1 && !has_report && !wants_verdict,
        take,
        outcome: Outcome::default(),
        refusal: None,
        sections: Vec::new(),
        rebuilt: Vec::new(),
    };
    for (product, measure) in pass.asked.clone() {
        if let Some([rows, summary]) = measure.blank.map(|blank| blank()) {
            pass.give(product, Sheet::Rows, Some(0), rows)?;
            pass.give(product, Sheet::Summary, Some(0), summary)?;
        }
    }
    if wants_verdict || products.iter().any(|product| product.needs_epochs()) {
        pass.with_epochs()?;
    } else {
        for (number, part) in &chosen.parts {
            pass.take_measures(&Subject {
                number: *number,
                streams: &pass.streams(part)?,
                epochs: None,
            })?;
        }
    }
    pass.finish()
}

struct Pass<'a, 'b> {
    input: &'b Input,
    chosen: &'a Chosen,
    asked: Vec<(Product, &'static Measure)>,
    has_report: bool,
    is_for_one_measure: bool,
    take: TakeBatch<'b>,
    outcome: Outcome<'a>,
    /// The first reason for which something was left out.
    refusal: Option<Error>,
    /// Those of the present part.
    sections: Vec<Section>,
    /// The rebuilt channels of what is being measured.
    rebuilt: Vec<String>,
}

/// A part, as the measures that follow its epochs get it.
struct Subject<'a> {
    number: usize,
    streams: &'a Streams,
    epochs: Option<(&'a Part, &'a Totals)>,
}

impl Subject<'_> {
    /// A stream, which has been processed if it is the one that was cut into epochs.
    fn shown(&self, place: usize) -> &Recording {
        match self.epochs {
            Some((part, _)) if place == 0 => part.prepared.recording(),
            _ => &self.streams[place].0,
        }
    }
}

impl<'a> Pass<'a, '_> {
    fn is_asked(&self, product: Product) -> bool {
        self.asked.iter().any(|(asked, _)| *asked == product)
    }

    /// A part's streams. The first names the others in a warning, if a measure reads only that one.
    fn streams(&self, part: &Recording) -> Result<Streams> {
        let mut streams = streams_of(part, &self.chosen.settings.processing)?;
        let mut measures = self.asked.iter().map(|(_, measure)| measure);
        if !measures.all(|measure| measure.picks_streams()) {
            let main = streams[0].0.clone();
            let others = streams[1..].iter().map(|(stream, _)| stream.clone());
            streams[0].0 = main.with_streams(others.collect()).alone();
        }
        Ok(streams)
    }

    /// The parts that hold an epoch, and the streams of each.
    fn cut_into_epochs(&mut self) -> Result<(Vec<Part>, Vec<Streams>)> {
        let settings = &self.chosen.settings;
        let reaches = self.asked.iter().map(|(_, measure)| measure.highest_hz);
        let highest_hz = reaches.fold(if self.has_report { SPECTRUM_HZ } else { 0.0 }, f64::max);
        let mut cut = Vec::new();
        for (number, part) in &self.chosen.parts {
            let streams = self.streams(part)?;
            let (main, processing) = &streams[0];
            let prepared = processing.prepare(main.clone())?;
            match Part::new(*number, main.clone(), prepared, settings, highest_hz) {
                Ok(part) => cut.push((part, streams)),
                Err(error) => self.leave_out(*number, None, error)?,
            }
        }
        Ok(cut.into_iter().unzip())
    }

    /// Goes once through each part's epochs, and takes the other measures after them.
    fn with_epochs(&mut self) -> Result<()> {
        let (parts, streams) = self.cut_into_epochs()?;
        let method = &self.chosen.settings.method;
        let progress = &self.input.progress;
        let mut report = (self.has_report && !parts.is_empty())
            .then(|| Report::new(&parts, method, self.input.session.is_some()));
        progress.expect(parts.iter().map(Part::measured_epochs).sum());
        for (part, streams) in parts.iter().zip(streams) {
            let mut overview = report.as_ref().map(|report| report.overview(part));
            let follows = |(_, measure): &(_, &Measure)| matches!(measure.run, Run::AfterEpochs(_));
            let has_use = self.has_report || self.asked.iter().any(follows);
            let condition_bins = if has_use { part.epochs.bins() } else { 0 };
            let mut totals = Totals::new(part, &method.bands, condition_bins);
            let at_once = VALUES_PER_BATCH / (part.channel_count() * part.epochs.bins());
            let mut epochs = Vec::new();
            self.rebuilt = part.description().rebuilt_labels();
            part.measure(&part.epochs, progress, |epoch| {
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
            self.give_epochs(part, &epochs)?;
            // Other measures and other parts have filters of their own.
            part.prepared.recording().release_memory();
            let (summary, warnings) = totals.summarise(part, method);
            let all = &mut self.outcome.analysis.warnings;
            all.extend(part.warnings.iter().cloned().chain(warnings));
            self.take_measures(&Subject {
                number: part.number,
                streams: &streams,
                epochs: Some((part, &totals)),
            })?;
            if let Some((report, overview)) = report.as_mut().zip(overview) {
                let sections = std::mem::take(&mut self.sections);
                report.add(part, &summary, &totals, overview, sections, &streams[1..])?;
                let others = streams[1..].iter().map(|(stream, _)| stream.description());
                let notices = others.flat_map(|other| &other.warnings);
                let spared = notices.filter(|notice| notice.code == "stream_spared");
                self.outcome.analysis.warnings.extend(spared.cloned());
            }
            self.outcome.analysis.quality.push(summary);
        }
        self.outcome.parts = parts;
        self.outcome.report = report;
        Ok(())
    }

    fn give_epochs(&mut self, part: &Part, epochs: &[Epoch]) -> Result<()> {
        let pairs = epochs.iter().cartesian_product(0..part.channel_count());
        let cells = Vec::from_iter(pairs.map(|(epoch, channel)| ChannelInEpoch {
            part,
            epoch,
            channel,
        }));
        for (product, measure) in self.asked.clone() {
            if let (Run::EachEpoch(rows), [_, ..]) = (measure.run, &cells[..]) {
                let columns = rows(&self.chosen.settings, &cells);
                self.give(product, Sheet::Rows, None, columns)?;
            }
        }
        Ok(())
    }

    /// Takes the other measures of a part, if they are asked for or the report has a use for them.
    fn take_measures(&mut self, part: &Subject<'_>) -> Result<()> {
        for (product, measure) in Product::measures() {
            let suits = |place| (measure.is_reported)(part.shown(place).description());
            let is_reported = self.has_report && (0..part.streams.len()).any(suits);
            if !is_reported && !self.is_asked(product) {
                continue;
            }
            let results = match measure.run {
                Run::EachEpoch(_) => continue,
                Run::AfterEpochs(run) => vec![self.after_epochs(product, run, part)],
                Run::OnSignals(needs, run) => match needs.places_among(part.streams) {
                    Err(refusal) => vec![Err(refusal)],
                    Ok(places) => {
                        let take = |place| self.on_signals(product, &needs, run, part, place);
                        places.into_iter().map(take).collect()
                    }
                },
            };
            for error in results.into_iter().filter_map(Result::err) {
                // A report is whole without what it could have made of its spectra.
                if matches!(measure.run, Run::AfterEpochs(_)) && !self.is_asked(product) {
                    continue;
                }
                self.leave_out(part.number, Some(product), error)?;
            }
        }
        Ok(())
    }

    fn after_epochs(
        &mut self,
        product: Product,
        run: AfterEpochs,
        part: &Subject<'_>,
    ) -> Result<()> {
        let Some((part, totals)) = part.epochs else {
            return Ok(());
        };
        self.rebuilt = part.description().rebuilt_labels();
        let settings = &self.chosen.settings;
        let take = &mut |rows| self.give(product, Sheet::Rows, Some(part.number), rows);
        let mut warnings = Vec::new();
        let Some(found) = run(settings, part, totals, take, &mut warnings)? else {
            return Ok(());
        };
        if self.is_asked(product) {
            self.outcome.analysis.warnings.extend(warnings);
        }
        self.keep(product, part.number, part.description(), part.rate, found)
    }

    /// Measures the stream at `place`.
    fn on_signals(
        &mut self,
        product: Product,
        needs: &Needs,
        run: OnSignals,
        part: &Subject<'_>,
        place: usize,
    ) -> Result<()> {
        // Where there are epochs, they are the measure of progress.
        let unwatched = part.epochs.map(|_| Progress::default());
        let progress = unwatched.as_ref().unwrap_or(&self.input.progress);
        let settings = &self.chosen.settings;
        let mut signals = Signals::new(needs, part.streams, place, settings, progress)?;
        self.rebuilt = signals.description().rebuilt_labels();
        let take = &mut |rows| self.give(product, Sheet::Rows, Some(part.number), rows);
        let found = run(&mut signals, take)?;
        self.outcome.analysis.warnings.append(&mut signals.warnings);
        let sources = self.outcome.sources.entry(product).or_default();
        let description = signals.description();
        sources.push(description.clone());
        self.keep(product, part.number, description, signals.rate, found)
    }

    /// Hands over rows: in a batch after a column for the session, and before one for `part`.
    fn give(
        &mut self,
        product: Product,
        sheet: Sheet,
        part: Option<usize>,
        mut columns: NamedArrays,
    ) -> Result<()> {
        if !self.is_asked(product) {
            return Ok(());
        }
        if self.chosen.settings.processing.interpolate {
            add_rebuilt(&mut columns, &self.rebuilt);
        }
        let rows = columns[0].1.len();
        if let Some(session) = &self.input.session {
            let names = StringArray::new_repeated(&session.name, rows);
            columns.insert(0, ("session".into(), Arc::new(names)));
        }
        if let Some(number) = part {
            let numbers = Int64Array::from_value(number as i64, rows);
            columns.push(("part".into(), Arc::new(numbers)));
        }
        (self.take)(product, sheet, record_batch(columns, self.input.path())?)
    }

    /// `rate` is that of the time axis.
    fn keep(
        &mut self,
        product: Product,
        part: usize,
        description: &Description,
        rate: f64,
        mut found: Findings,
    ) -> Result<()> {
        let figures = std::mem::take(&mut found.section.figures);
        if self.has_report && !product.is_detail() {
            self.sections.push(found.section);
        }
        let says_more = |(asked, _): &(Product, _)| asked.detail() == Some(product);
        if self.is_asked(product) && !self.asked.iter().any(says_more) {
            // A batch's figures are in its reports.
            let figures = figures.into_iter().filter(|_| self.input.session.is_none());
            let figures = figures.map(|figure| (product, figure));
            self.outcome.figures.extend(figures);
            self.outcome.analysis.measured.push(Measured {
                part,
                nominal_rate: description.nominal_rate,
                duration_s: description.sample_count() as f64 / rate,
                processing: description.processing.clone(),
                cleaning: description.cleaning.clone(),
                found: found.json,
                text: found.text,
            });
        }
        self.give(product, Sheet::Summary, Some(part), found.summary)
    }

    /// Turns a refusal of a part, by its epochs or by one measure, into a warning. Other errors stay.
    fn leave_out(&mut self, part: usize, by: Option<Product>, error: Error) -> Result<()> {
        let problem = match &error {
            Error::Refused { problem, .. } if !matches!(problem, Problem::Other(_)) => problem,
            _ => return Err(error),
        };
        let notice = match by.filter(|_| !self.is_for_one_measure).map(Product::name) {
            Some(measure) => notice!("not_measured", "{measure} is not measured: {problem}"),
            None => notice!("part_left_out", "part {part} is left out: {problem}"),
        };
        self.outcome.analysis.warnings.push(notice);
        self.refusal.get_or_insert(error);
        Ok(())
    }

    fn finish(mut self) -> Result<Outcome<'a>> {
        let analysis = &mut self.outcome.analysis;
        let numbers = analysis.measured.iter().map(|measured| measured.part);
        let mut count = numbers.dedup().count();
        // Judged epochs are no answer to one who asked only for a measure's own findings.
        if !self.is_for_one_measure || self.asked[0].1.blank.is_none() {
            count = count.max(analysis.quality.len());
        }
        if let Some(refusal) = self.refusal.filter(|_| count == 0) {
            return Err(refusal);
        } else if count > 1 {
            let text = "it has several parts, and times count from the start of each part";
            let notice = Notice::new("several_parts", text).mended_by("; {} takes one", ["part"]);
            analysis.warnings.insert(0, notice);
        }
        let parts = self.chosen.parts.iter().map(|(_, part)| part.description());
        analysis.simulated = parts.clone().any(|part| part.simulated);
        analysis.damage = parts.map(|part| part.damage.clone()).dedup().concat();
        analysis.warnings = analysis.warnings.iter().unique().cloned().collect();
        analysis.settings = self.chosen.settings.clone();
        Ok(self.outcome)
    }
}
