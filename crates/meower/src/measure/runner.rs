//! One pass over a recording that makes every table and the report.

use crate::{
    Product, Settings,
    measure::columns::NamedArrays,
    measure::part::{Epoch, Part},
    measure::{ChannelInEpoch, Measure, Rows},
    measures::{Found, Measured, MeasuredPart},
    product::Maker,
    quality::totals::Totals,
    report::{Report, SPECTRUM_HZ},
    summary::{Summary, Verdict},
};
use arrow_array::RecordBatch;
use meower_model::{Error, Notice, Problem, Progress, Recording, Result, notice};

/// Epochs become rows once their spectra have this many values.
const VALUES_PER_BATCH: usize = 1 << 16;

/// The parts that hold an epoch, and why the others were left out.
fn prepare(
    chosen: Vec<(usize, Recording)>,
    settings: &Settings,
    highest_hz: f64,
) -> Result<(Vec<Part>, Vec<Notice>)> {
    let prepared = chosen
        .iter()
        .map(|it| settings.processing.prepare(it.1.clone()));
    let prepared = prepared.collect::<Result<Vec<_>>>()?;
    let options = settings.method.epoch_options(highest_hz);
    let (mut parts, mut warnings, mut refusal) = (Vec::new(), Vec::new(), None);
    for ((number, recording), prepared) in chosen.into_iter().zip(prepared) {
        match Part::new(number, recording, prepared, settings, options.clone()) {
            Ok(part) => parts.push(part),
            Err(Error::Refused { path, problem }) => {
                warnings.push(notice!(
                    "part_left_out",
                    "part {number} is left out: {problem}"
                ));
                refusal.get_or_insert(problem.at(path));
            }
            Err(error) => return Err(error),
        }
    }
    if parts.len() > 1 {
        warnings.push(
            Notice::new(
                "several_parts",
                "it has several parts, and times count from the start of each part",
            )
            .mended_by("; {} takes one", ["part"]),
        );
    }
    refusal
        .filter(|_| parts.is_empty())
        .map_or(Ok((parts, warnings)), Err)
}

fn section(measured: MeasuredPart) -> crate::html::Section {
    let processing = measured.processing;
    match measured.found {
        Found::Heart { channels } => super::heart::section::section(channels),
        Found::Muscle { window_s, channels } => {
            super::muscle::section::section(channels, window_s, processing)
        }
        Found::Evoked {
            polarity,
            times_s,
            labels,
            markers,
        } => super::evoked::section::section(markers, labels, times_s, polarity, processing),
    }
}

/// What a pass is to make.
pub(crate) struct Analysis<'a> {
    pub settings: &'a Settings,
    /// All of them tables.
    pub products: Vec<Product>,
    pub has_report: bool,
    /// The recording's name in a batch.
    pub session: Option<&'a str>,
    /// Counts epochs.
    pub progress: &'a Progress,
}

/// What a pass found.
pub(crate) struct Findings<'a> {
    pub parts: Vec<Part>,
    pub summary: Summary,
    pub report: Option<Report<'a>>,
}

/// Takes a measure's place in the list, and its next rows.
pub(crate) type TakeRows<'a> = &'a mut (dyn FnMut(usize, RecordBatch) -> Result<()> + Send);

impl<'a> Analysis<'a> {
    /// A pass that makes one table and nothing else.
    pub(crate) fn of_table(
        product: Product,
        settings: &'a Settings,
        progress: &'a Progress,
    ) -> Self {
        Self {
            settings,
            products: vec![product],
            has_report: false,
            session: None,
            progress,
        }
    }

    /// `chosen` are parts of one file, each with its number.
    pub(crate) fn run(
        &self,
        chosen: Vec<(usize, Recording)>,
        take: TakeRows<'_>,
    ) -> Result<Findings<'a>> {
        let mut damage = Vec::from_iter(chosen.iter().map(|it| it.1.description().damage.clone()));
        damage.dedup();
        let of_report = if self.has_report { SPECTRUM_HZ } else { 0.0 };
        let highest_hz = self
            .measures()
            .map(|it| it.highest_hz)
            .fold(of_report, f64::max);
        let (parts, warnings) = prepare(chosen, self.settings, highest_hz)?;
        let mut summary = Summary {
            simulated: parts[0].description().simulated,
            detrend: parts[0].detrend(),
            verdict: Verdict::Good,
            parts: Vec::new(),
            warnings,
            damage: damage.concat(),
        };
        let mut report = self
            .has_report
            .then(|| Report::new(&parts, &self.settings.method, self.session.is_some()));
        self.progress
            .expect(parts.iter().map(Part::measured_epochs).sum());
        for part in &parts {
            self.measure(part, &mut summary, report.as_mut(), take)?;
        }
        Ok(Findings {
            parts,
            summary,
            report,
        })
    }

    fn measure(
        &self,
        part: &Part,
        summary: &mut Summary,
        report: Option<&mut Report>,
        take: TakeRows<'_>,
    ) -> Result<()> {
        let bands = &self.settings.method.bands;
        let mut totals = Totals::new(
            part,
            bands,
            report.as_ref().map_or(0, |it| it.condition_bins(part)),
        );
        let (mut overview, mut epochs) = (report.as_ref().map(|it| it.overview(part)), Vec::new());
        let at_once = VALUES_PER_BATCH / (part.channel_count() * part.epochs.bins());
        part.measure(&part.epochs, self.progress, |epoch| {
            totals.add(part, &epoch);
            overview
                .iter_mut()
                .for_each(|overview| overview.add(&epoch));
            epochs.push(epoch);
            match epochs.len() > at_once {
                true => self.make_rows(part, &std::mem::take(&mut epochs), None, take),
                false => Ok(()),
            }
        })?;
        self.make_rows(part, &epochs, Some(&totals), take)?;
        let (found, warnings) = totals.summarise(part, bands);
        let (measured, of_signals) = self.measure_signals(part, take)?;
        if let Some((report, overview)) = report.zip(overview) {
            let sections = measured.into_iter().map(section).collect();
            report.add(part, &found, &totals, overview, sections, &[])?;
        }
        summary.verdict = summary.verdict.max(found.verdict);
        summary.parts.push(found);
        for warning in part
            .warnings
            .iter()
            .cloned()
            .chain(warnings)
            .chain(of_signals)
        {
            if !summary.warnings.contains(&warning) {
                summary.warnings.push(warning);
            }
        }
        Ok(())
    }

    /// Runs the measures that need no epochs, if they are asked for or the report has a use for them.
    /// One that does not suit the recording leaves its table empty, and gives a warning.
    fn measure_signals(
        &self,
        part: &Part,
        take: TakeRows<'_>,
    ) -> Result<(Vec<MeasuredPart>, Vec<Notice>)> {
        let (mut measured, mut warnings) = (Vec::new(), Vec::new());
        for (product, measure) in Product::all().filter_map(|it| Some((it, it.of_signals()?))) {
            let places =
                Vec::from_iter((0..self.products.len()).filter(|&at| self.products[at] == product));
            let is_reported = self.has_report && (measure.suits)(part.description());
            if places.is_empty() && !is_reported {
                continue;
            }
            let mut take = |columns: NamedArrays| {
                let batch = columns
                    .of_session(self.session)
                    .into_batch(&part.description().path)?;
                places
                    .iter()
                    .try_for_each(|&place| take(place, batch.clone()))
            };
            take((measure.empty)())?;
            let chosen = (part.number, part.unprocessed.clone());
            match measure.measure(
                &chosen,
                self.settings,
                &Progress::default(),
                &mut warnings,
                &mut take,
            ) {
                Ok(found) => measured.push(found),
                Err(Error::Refused { problem, .. }) if !matches!(problem, Problem::Other(_)) => {
                    warnings.push(notice!(
                        "not_measured",
                        "{} is not measured: {problem}",
                        product.name()
                    ))
                }
                Err(error) => return Err(error),
            }
        }
        Ok((measured, warnings))
    }

    fn measures(&self) -> impl Iterator<Item = &'static Measure> {
        self.products.iter().filter_map(|it| match it.maker() {
            Maker::Table(measure) => Some(measure),
            _ => None,
        })
    }

    /// `totals` come with a part's last epochs.
    fn make_rows(
        &self,
        part: &Part,
        epochs: &[Epoch],
        totals: Option<&Totals>,
        take: TakeRows<'_>,
    ) -> Result<()> {
        let channels = |epoch| {
            (0..part.channel_count()).map(move |channel| ChannelInEpoch {
                part,
                epoch,
                channel,
            })
        };
        let rows: Vec<_> = epochs.iter().flat_map(channels).collect();
        for (place, measure) in self.measures().enumerate() {
            let columns = match (&measure.rows, totals) {
                (Rows::OfEpochs(make), _) if !rows.is_empty() => make(self.settings, &rows),
                (Rows::OfPart(make), Some(totals)) => make(part, totals)?,
                _ => continue,
            };
            take(
                place,
                columns
                    .of_session(self.session)
                    .into_batch(&part.description().path)?,
            )?;
        }
        Ok(())
    }
}

/// One measure that needs no epochs, on its own. Parts that it does not suit are left out.
pub(crate) fn measure_alone(
    product: Product,
    chosen: &[(usize, Recording)],
    settings: &Settings,
    progress: &Progress,
    take: TakeRows<'_>,
) -> Result<Measured> {
    let first = chosen[0].1.description();
    let measure = product.of_signals().ok_or_else(|| {
        Problem::WrongProduct(product.name(), "measure of the heart, muscles or responses")
            .at(&first.path)
    })?;
    let mut take = |columns: NamedArrays| take(0, columns.into_batch(&first.path)?);
    take((measure.empty)())?;
    let (mut parts, mut warnings) = (Vec::new(), Vec::new());
    for (place, part) in chosen.iter().enumerate() {
        match measure.measure(part, settings, progress, &mut warnings, &mut take) {
            Ok(found) => parts.push(found),
            Err(Error::Refused { problem, .. })
                if !matches!(problem, Problem::Other(_))
                    && parts.len() + chosen.len() - place > 1 =>
            {
                warnings.push(notice!(
                    "part_left_out",
                    "part {} is left out: {problem}",
                    part.0
                ));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(Measured {
        simulated: first.simulated,
        parts,
        warnings,
        damage: first.damage.clone(),
    })
}
