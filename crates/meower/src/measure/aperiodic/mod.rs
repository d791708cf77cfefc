//! The 1/f background of each EEG channel's mean spectrum, and the peaks above it.

mod comparison;
mod model;
mod peaks;
mod range;
mod section;
mod settings;
mod summary;

use super::{
    columns::TakeColumns,
    definition::{Findings, Measure, Run},
};
use crate::{
    Settings,
    quality::{part::Part, peak::alpha_hz, sums::Sums, totals::Totals},
    settings::OwnSettings,
    text::{listed, printable},
};
use itertools::{Itertools, chain};
use meower_model::{ChannelType, Notice, Problem, Result, notice, text::joined};
use model::Model;
use range::Fitted;
use settings::Options;
use std::ops::Range;
use summary::Fit;

/// Resting EEG of a minute is mostly above 0.9.
const POOR_R2: f64 = 0.8;

const HELP: &str = "\
Examples:
  meower-analyze aperiodic rest.mcap
  meower-analyze aperiodic rest.edf {fit} 3-40 {conditions} 'eyes open,eyes closed' -o fits.csv

The mean spectrum of each EEG channel's clean epochs is fitted, for the whole recording and for each
condition. The fit keeps clear of the filters that are known to have run.";

pub(crate) const MEASURE: Measure = Measure {
    help: Some(HELP),
    settings: OwnSettings::of::<Options>(),
    highest_hz: f64::INFINITY,
    is_reported: |_| true,
    // Its rows are a summary already.
    blank: Some(|| [summary::columns(&[]), summary::columns(&[])]),
    compared: comparison::COMPARED,
    ..Measure::of(Run::AfterEpochs(run))
};

/// Says for which channels less is fitted than is `wanted`, and why.
fn narrowing(part: &Part, channels: &[(usize, Fitted)], wanted: (f64, f64)) -> Vec<String> {
    let hz = |bin: usize| (bin as f64 * part.epochs.bin_hz() * 100.0).round() / 100.0;
    let mut sentences = Vec::new();
    let narrowed = channels.iter().map(|(_, fitted)| fitted);
    for fitted in narrowed.filter(|own| !own.causes.is_empty()).unique() {
        let what = match &fitted.bins {
            Some(Range { start, end }) => format!("only {} to {} Hz", hz(*start), hz(end - 1)),
            None => "nothing".into(),
        };
        let alike = Vec::from_iter(channels.iter().filter(|(_, own)| own == fitted));
        let mut whose = String::new();
        if alike.len() < channels.len() {
            let labels = alike
                .iter()
                .filter_map(|(place, _)| part.labels().nth(*place));
            whose = format!(" for {}", listed(labels));
        }
        let (low, high) = wanted;
        let causes = joined(&fitted.causes);
        sentences.push(format!(
            "{what} of {low} to {high} Hz is fitted{whose}, because of {causes}"
        ));
    }
    sentences
}

/// Names the channels whose fit of the whole recording is not to be trusted, or is not there.
fn doubts(whole: &[Fit]) -> impl Iterator<Item = Notice> {
    let labels = |is_named: fn(&Fit) -> bool| {
        let named = whole.iter().filter(|fit| is_named(fit));
        Some(listed(named.map(|fit| &fit.channel))).filter(|text| !text.is_empty())
    };
    let unclean = labels(|fit| fit.epochs == 0).map(|labels| {
        notice!(
            "not_fitted",
            "nothing is fitted where no epoch is clean: {labels}"
        )
    });
    let poor = labels(|fit| fit.r2.is_some_and(|r2| r2 < POOR_R2)).map(|labels| {
        notice!(
            "poor_fit",
            "the aperiodic fit's R² is below {POOR_R2} for {labels}"
        )
    });
    chain(unclean, poor)
}

fn fit(part: &Part, sums: &Sums, bins: Range<usize>, settings: &Settings) -> Option<Fit> {
    let hz = bins.clone().map(|bin| bin as f64 * part.epochs.bin_hz());
    let model = Model::fit(hz.collect(), sums.spectrum().get(bins)?)?;
    Some(Fit::of(model, alpha_hz(&settings.method.bands)))
}

fn run(
    settings: &Settings,
    part: &Part,
    totals: &Totals,
    take: TakeColumns<'_>,
    warnings: &mut Vec<Notice>,
) -> Result<Option<Findings>> {
    let wanted = settings.of::<Options>().fit;
    let description = part.description();
    let of_eeg = part
        .kinds
        .iter()
        .positions(|kind| *kind == ChannelType::Eeg);
    let with_range = |place| (place, Fitted::of(part, place, wanted, settings));
    let channels = Vec::from_iter(of_eeg.map(with_range));
    let Some((_, first)) = channels.first() else {
        let labels = printable(&listed(part.labels()));
        return Err(Problem::NoChannelOfType(ChannelType::Eeg, labels).at(&description.path));
    };
    if channels.iter().all(|(_, fitted)| fitted.bins.is_none()) {
        return Err(Problem::NothingToFit(joined(&first.causes)).at(&description.path));
    }

    let conditions = totals.conditions.iter();
    let conditions = conditions.map(|(&place, sums)| (Some(&part.conditions.names[place]), sums));
    let mut fits = Vec::new();
    for (condition, all_sums) in chain([(None, &totals.channels)], conditions) {
        for (place, fitted) in &channels {
            let sums = &all_sums[*place];
            let bins = fitted.bins.clone();
            let found = bins.and_then(|bins| fit(part, sums, bins, settings));
            fits.push(Fit {
                channel: description.channels[*place].label.clone(),
                condition: condition.cloned(),
                epochs: sums.clean,
                ..found.unwrap_or_default()
            });
        }
    }
    take(summary::columns(&fits))?;
    warnings.extend(doubts(&fits[..channels.len()]));
    let narrowing = narrowing(part, &channels, wanted);
    warnings.extend(
        narrowing
            .iter()
            .map(|text| Notice::new("fit_narrowed", text)),
    );
    Ok(Some(Findings {
        json: serde_json::json!({ "fits": fits }),
        summary: summary::columns(&fits),
        text: summary::text(&fits),
        section: section::section(fits, part.number, narrowing),
    }))
}
