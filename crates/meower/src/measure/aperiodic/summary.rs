//! The fits, as JSON, as a table and for a terminal.

use super::model::Model;
use crate::{
    measure::columns::{Columns, NamedArrays},
    measure::printed::{aligned, shortened},
};
use itertools::Itertools;
use serde::Serialize;

/// A peak above the background.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Peak {
    pub frequency_hz: f64,
    /// In log10 of power.
    pub height: f64,
    /// Twice its standard deviation.
    pub width_hz: f64,
}

/// One channel in one condition. It has no values if no epoch was clean.
#[derive(Default, Serialize)]
pub(super) struct Fit {
    pub channel: String,
    /// `None` stands for the whole recording.
    pub condition: Option<String>,
    /// The clean ones.
    pub epochs: u64,
    pub fit_low_hz: Option<f64>,
    pub fit_high_hz: Option<f64>,
    pub offset: Option<f64>,
    pub exponent: Option<f64>,
    pub r2: Option<f64>,
    /// These three are of the highest peak in the alpha band.
    pub alpha_hz: Option<f64>,
    pub alpha_height: Option<f64>,
    pub alpha_width_hz: Option<f64>,
    pub peaks: Vec<Peak>,
    #[serde(skip)]
    pub model: Option<Model>,
}

impl Fit {
    /// One that has yet to be told whose it is.
    pub(super) fn of(model: Model, alpha_hz: (f64, f64)) -> Self {
        let peaks = Vec::from_iter(model.peaks.iter().map(|peak| Peak {
            frequency_hz: peak.centre,
            height: model.height_near(peak.centre),
            width_hz: 2.0 * peak.deviation,
        }));
        let is_alpha = |peak: &&Peak| (alpha_hz.0..alpha_hz.1).contains(&peak.frequency_hz);
        let in_alpha = peaks.iter().filter(is_alpha);
        let alpha = in_alpha.max_by(|one, other| one.height.total_cmp(&other.height));
        Self {
            fit_low_hz: model.hz.first().copied(),
            fit_high_hz: model.hz.last().copied(),
            offset: Some(model.background.offset),
            exponent: Some(model.background.exponent),
            r2: Some(model.r2()),
            alpha_hz: alpha.map(|peak| peak.frequency_hz),
            alpha_height: alpha.map(|peak| peak.height),
            alpha_width_hz: alpha.map(|peak| peak.width_hz),
            peaks,
            model: Some(model),
            ..Self::default()
        }
    }
}

pub(super) fn columns(fits: &[Fit]) -> NamedArrays {
    let mut columns = Columns::of(fits);
    columns.text("channel", |fit| Some(&fit.channel));
    columns.text("condition", |fit| fit.condition.as_ref());
    columns.double("offset", |fit| fit.offset);
    columns.double("exponent", |fit| fit.exponent);
    columns.double("r2", |fit| fit.r2);
    columns.double("alpha_hz", |fit| fit.alpha_hz);
    columns.double("alpha_height", |fit| fit.alpha_height);
    columns.double("alpha_width_hz", |fit| fit.alpha_width_hz);
    columns.integer("peaks", |fit| fit.exponent.map(|_| fit.peaks.len() as i64));
    columns.double("fit_low_hz", |fit| fit.fit_low_hz);
    columns.double("fit_high_hz", |fit| fit.fit_high_hz);
    columns.integer("epochs", |fit| fit.epochs as i64);
    columns.table
}

/// A value with so many decimals, or a dash.
pub(super) fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| format!("{value:.decimals$}"))
}

/// Such as `2 to 30 Hz`, for each range that was fitted.
pub(super) fn ranges(fits: &[Fit]) -> String {
    let rounded = |hz: f64| (hz * 100.0).round() / 100.0;
    let range = |fit: &Fit| {
        let [low, high] = [fit.fit_low_hz?, fit.fit_high_hz?].map(rounded);
        Some(format!("{low} to {high} Hz"))
    };
    fits.iter().filter_map(range).unique().join(" or ")
}

/// The fits of the whole recording, and those of each condition that is not all of it.
pub(super) fn distinct(fits: &[Fit]) -> Vec<&[Fit]> {
    let groups = Vec::from_iter(fits.chunk_by(|one, next| one.condition == next.condition));
    let is_whole = |group: &[Fit]| {
        let mut pairs = group.iter().zip(groups[0]);
        pairs.all(|(own, whole)| own.epochs == whole.epochs)
    };
    let is_shown = |group: &&[Fit]| group[0].condition.is_none() || !is_whole(group);
    groups.iter().copied().filter(is_shown).collect()
}

fn row(fit: &Fit) -> Vec<(&'static str, String)> {
    let at = |peak: &Peak| fixed(Some(peak.frequency_hz), 1);
    vec![
        ("channel", shortened(&fit.channel)),
        ("epochs", fit.epochs.to_string()),
        ("offset", fixed(fit.offset, 2)),
        ("exponent", fixed(fit.exponent, 2)),
        ("R²", fixed(fit.r2, 3)),
        ("alpha Hz", fixed(fit.alpha_hz, 1)),
        ("height", fixed(fit.alpha_height, 2)),
        ("width Hz", fixed(fit.alpha_width_hz, 1)),
        ("peaks at Hz", fit.peaks.iter().map(at).join(", ")),
    ]
}

pub(super) fn text(fits: &[Fit]) -> String {
    let table = |group: &[Fit]| {
        let title = match (&group[0].condition, ranges(group)) {
            (Some(condition), _) => format!("Condition `{}`", shortened(condition)),
            (None, ranges) if ranges.is_empty() => "Nothing could be fitted".into(),
            (None, ranges) => format!("The whole recording, fitted from {ranges}"),
        };
        format!("{title}\n\n{}", aligned(group.iter().map(row)))
    };
    distinct(fits).into_iter().map(table).join("\n")
}
