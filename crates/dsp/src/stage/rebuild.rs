//! Rebuilding bad electrodes from the good ones, by spherical splines (Perrin and others 1989).

use super::{Job, Stage, channels::is_to_be_rebuilt, full_scale, mark_computed, refine};
use crate::{
    Prepared,
    lanes::to_count,
    montage::map_frames,
    prepared::{Effect, Model},
};
use itertools::Itertools;
use meower_model::{
    Channel, ChannelType, Description, Problem, Recording, Result, Site, Step, notice, printable,
};
use nalgebra::{DMatrix, DVector};
use std::{f64::consts::PI, sync::Arc};

/// The splines' order, their terms and their smoothing, all as in MNE.
const STIFFNESS: i32 = 4;
const TERMS: u32 = 50;
const SMOOTHING: f64 = 1e-5;
/// An electrode needs so many good ones within this angle, and so many on the whole head.
const FEWEST_NEIGHBOURS: usize = 2;
const NEIGHBOUR_DEGREES: f64 = 60.0;
const FEWEST_GOOD: usize = 5;
/// An electrode with more weight than this spoils what is rebuilt from it when it rails.
const TELLING_WEIGHT: f64 = 0.1;

pub(crate) const STAGE: Stage = Stage {
    effect: |processing, _| processing.interpolate.then_some(Effect::Prepares),
    fit,
};

struct Splines {
    good: Vec<usize>,
    /// Each bad channel, with the weight of each good one.
    weights: Vec<(usize, Vec<f64>)>,
    /// The board's filters take only counts like the board's.
    keeps_scale: bool,
}

/// The spline's value at one site, if it is centred on another.
fn spline(one: Site, other: Site) -> f64 {
    let cosine = one.cosine_to(other);
    let mut earlier = 1.0;
    let mut legendre = cosine;
    let mut sum = 0.0;
    for degree in (1..=TERMS).map(f64::from) {
        sum += (2.0 * degree + 1.0) / (degree * (degree + 1.0)).powi(STIFFNESS) * legendre;
        let next = ((2.0 * degree + 1.0) * cosine * legendre - degree * earlier) / (degree + 1.0);
        earlier = std::mem::replace(&mut legendre, next);
    }
    sum / (4.0 * PI)
}

fn fit(input: &Prepared, job: &Job) -> Result<Arc<dyn Model>> {
    let description = input.description();
    let channels = &description.channels;
    let chosen = input.chosen();
    let located = chosen
        .electrodes
        .iter()
        .filter_map(|&(at, site)| Some((at, site?)));
    let is_good = |at: usize| channels[at].kind() == ChannelType::Eeg && !channels[at].bad;
    let (good, known): (Vec<_>, Vec<_>) = located.clone().filter(|own| is_good(own.0)).unzip();
    // The last row and column make the weights add up to 1.
    let size = known.len() + 1;
    let term = |site: Option<Site>, at: usize| match (site, known.get(at)) {
        (Some(one), Some(&other)) => spline(one, other),
        (None, None) => 0.0,
        _ => 1.0,
    };
    let equations = DMatrix::from_fn(size, size, |row, column| {
        let is_own = row == column && row < known.len();
        term(known.get(row).copied(), column) + f64::from(is_own) * SMOOTHING
    });
    let equations = equations.lu();
    let weights_of = |bad: usize| {
        let label = printable(&channels[bad].label);
        let Some((_, site)) = located.clone().find(|own| own.0 == bad) else {
            return Err(Problem::NoPosition(label));
        };
        let is_near = |other: &&Site| site.degrees_to(**other) <= NEIGHBOUR_DEGREES;
        let near = known.iter().filter(is_near).count();
        let solved = equations.solve(&DVector::from_fn(size, |at, _| term(Some(site), at)));
        match solved.filter(|_| near >= FEWEST_NEIGHBOURS && good.len() >= FEWEST_GOOD) {
            Some(solved) => Ok(solved.as_slice()[..good.len()].to_vec()),
            None => Err(Problem::TooFewNeighbours(format!(
                "{label}: that takes {FEWEST_NEIGHBOURS} good neighbours within {NEIGHBOUR_DEGREES}° and \
                 {FEWEST_GOOD} good electrodes with positions in all, but there are {near} and {}",
                good.len()
            ))),
        }
    };
    let first_places = chosen.first_places();
    let mut weights = Vec::new();
    for bad in channels.iter().positions(is_to_be_rebuilt) {
        match weights_of(first_places[bad]) {
            Ok(own) => weights.push((bad, own)),
            Err(problem) if bad < chosen.needed => return Err(problem.at(&description.path)),
            Err(_) => {}
        }
    }
    Ok(Arc::new(Splines {
        good,
        weights,
        keeps_scale: job.has_any(&[Effect::BoardFilters]),
    }))
}

impl Splines {
    /// Makes a bad channel like the good ones, and gives its counts in a count of each of those.
    fn describe(&self, bad: usize, weights: &[f64], description: &mut Description) -> Vec<f64> {
        let channels = &description.channels;
        let donors = || self.good.iter().map(|&at| &channels[at]).zip(weights);
        // A flat channel's own range may be too narrow for a signal.
        let range = |own: &Channel| full_scale(own) * own.microvolts_per_count.abs();
        let widest = donors().map(|donor| donor.0);
        let widest = widest.max_by(|one, other| range(one).total_cmp(&range(other)));
        let own = &channels[bad];
        let mut rebuilt = Channel {
            label: own.label.clone(),
            offset_microvolts: donors()
                .map(|(own, weight)| own.offset_microvolts * weight)
                .sum(),
            stated_type: own.stated_type,
            position: own.position,
            kilohms: None,
            railed: Vec::new(),
            ..widest.expect("there are good electrodes").clone()
        };
        let words = rebuilt.prefiltering.iter().map(String::as_str);
        let words = words.chain([Channel::REBUILT]).join(" ");
        rebuilt.prefiltering = Some(words);
        if !self.keeps_scale {
            let peak = full_scale(&rebuilt);
            refine(&mut rebuilt, peak);
        }
        let scale = rebuilt.microvolts_per_count;
        let mix = donors().map(|(own, weight)| weight * own.microvolts_per_count / scale);
        let mix = mix.collect();
        description.channels[bad] = rebuilt;
        mix
    }
}

impl Model for Splines {
    fn wrap(&self, mut input: Recording) -> Result<Recording> {
        let description = input.description_mut();
        let labels = self
            .weights
            .iter()
            .map(|own| &description.channels[own.0].label);
        let labels = Vec::from_iter(labels.unique().cloned());
        description.cleaning.rebuilt = Some(labels.clone());
        if labels.is_empty() {
            return Ok(input);
        }
        let mut description = description.clone();
        description.add_steps(&[Step::Rebuilt(labels.join(",").replace(' ', "_"))]);
        description.warnings.push(notice!(
            "electrodes_rebuilt",
            "rebuilt from {} other electrodes by spherical splines: {}",
            self.good.len(),
            printable(&labels.join(", "))
        ));
        if !self.keeps_scale {
            mark_computed(&mut description);
        }
        let mut mixes = Vec::new();
        for (bad, weights) in &self.weights {
            let mix = self.describe(*bad, weights, &mut description);
            mixes.push((*bad, mix, description.channels[*bad].rails));
        }
        let good = self.good.clone();
        Ok(map_frames(input, description, move |from, to| {
            to.copy_from_slice(from);
            for (bad, mix, (lowest, highest)) in &mixes {
                let parts = good.iter().zip(mix);
                let sum = parts
                    .map(|(&at, weight)| f64::from(from[at]) * weight)
                    .sum();
                to[*bad] = to_count(sum).clamp(*lowest, *highest);
            }
        }))
    }
}

impl Prepared {
    /// The recorded channels whose amplifiers a processed channel rests on.
    pub(crate) fn sources(&self, channel: usize) -> impl Iterator<Item = usize> {
        self.montage().sources(channel).flat_map(|source| {
            let rebuilt = self.model::<Splines>().and_then(|splines| {
                let (_, weights) = splines.weights.iter().find(|own| own.0 == source)?;
                Some(splines.good.iter().zip(weights))
            });
            let donors = rebuilt.into_iter().flatten();
            let telling = donors.filter(|(_, weight)| weight.abs() > TELLING_WEIGHT);
            telling.map(|(&donor, _)| donor).chain([source])
        })
    }
}
