//! One pass over the sessions, which reduces each subject to one value at each level.

use super::{
    roster::{Member, Seat},
    source::{Curve, Sheet, Source},
};
use crate::{batch::stored::Study, measure::compared::Quantity};
use itertools::Itertools;
use meower_model::{Description, Progress, Result, Site, Step, for_each_ordered};
use std::collections::{BTreeMap, BTreeSet, btree_map::Entry};

/// Reading a session takes about as long as so many permutations.
pub(super) const WORK_OF_READING: u64 = 20;

/// A value as it is compared. It is NaN if there is none.
pub(super) fn compared(quantity: &Quantity<'_>, mean: f64) -> f64 {
    let value = if quantity.is_power {
        10.0 * mean.log10()
    } else {
        mean
    };
    if value.is_finite() { value } else { f64::NAN }
}

/// A subject's rows at one level.
#[derive(Default)]
pub(super) struct Mean {
    sum: f64,
    weight: f64,
    last_session: Option<usize>,
}

impl Mean {
    fn add(&mut self, quantity: &Quantity<'_>, value: f64, weight: f64, session: usize) {
        let is_further_part = self.last_session.replace(session) == Some(session);
        self.sum += value * weight;
        if !(quantity.is_total && is_further_part) {
            self.weight += weight;
        }
    }

    pub(super) fn value(&self, quantity: &Quantity<'_>) -> f64 {
        compared(quantity, self.sum / self.weight)
    }
}

/// What is known of the whole recordings, or of one of their conditions.
#[derive(Default)]
pub(super) struct Stratum {
    /// Those that have any value.
    pub seats: BTreeSet<Seat>,
    /// By the places of the quantity and the channel.
    pub means: BTreeMap<[usize; 2], BTreeMap<Seat, Mean>>,
    /// How many things were rejected, and how many there were.
    pub rejected: BTreeMap<Seat, [f64; 2]>,
    /// The places of the channels that have curves.
    pub curved: BTreeSet<usize>,
    /// The coarsest of their axes, as far as all reach.
    pub axis: Option<Vec<f64>>,
    /// That of all curves together.
    pub weight: f64,
}

impl Stratum {
    fn fit_axis(&mut self, along: &[f64]) {
        let axis = self.axis.get_or_insert_with(|| along.into());
        let [start, next, ..] = axis[..] else { return };
        let slack = 1e-6 * (next - start);
        let common =
            start.max(along[0]) - slack..=axis[axis.len() - 1].min(along[along.len() - 1]) + slack;
        if along[1] - along[0] > next - start + slack {
            *axis = along.into();
        }
        axis.retain(|place| common.contains(place));
    }
}

/// All that the sessions hold of one measure.
#[derive(Default)]
pub(super) struct Gathered {
    /// In the order in which they were met. `None` stands for the whole head.
    pub channels: Vec<Option<String>>,
    pub sites: BTreeMap<String, Site>,
    pub strata: BTreeMap<Option<String>, Stratum>,
    /// Those that have rows, with or without values.
    pub tried: BTreeSet<Seat>,
    /// Every condition that a row names.
    pub conditions: BTreeSet<String>,
    /// The members that gave a value, by their places, each with what was done to its samples.
    pub steps: BTreeMap<usize, Vec<Step>>,
    /// The members, with the channels that gave a value although their verdict is bad.
    pub doubtful: BTreeSet<(usize, String)>,
    /// The values of the columns that must be alike.
    pub alike: BTreeMap<&'static str, BTreeSet<String>>,
}

/// What one session holds of a measure.
struct Read<'a> {
    place: usize,
    member: &'a Member<'a>,
    parts: Vec<Description>,
    sheet: Sheet,
    curves: Vec<Curve>,
}

impl Gathered {
    pub(super) fn new(
        study: &Study,
        source: &Source<'_>,
        members: &[Member<'_>],
        progress: &Progress,
    ) -> Result<Self> {
        let read = |_: &mut (), (place, member)| {
            let parts = source.parts(study, member)?;
            Ok(Read {
                place,
                member,
                sheet: source.sheet(study, member, &parts)?,
                curves: source.curves(study, member, &parts)?,
                parts,
            })
        };
        let mut gathered = Self::default();
        for_each_ordered(members.iter().enumerate(), read, |read| {
            progress.advance(WORK_OF_READING);
            gathered.add_sheet(source, &read);
            gathered.add_curves(source, &read);
            Ok(())
        })?;
        Ok(gathered)
    }

    fn stratum(&mut self, within: Option<&str>) -> &mut Stratum {
        self.strata.entry(within.map(String::from)).or_default()
    }

    pub(super) fn place_of(&self, channel: Option<&str>) -> Option<usize> {
        self.channels
            .iter()
            .position(|own| own.as_deref() == channel)
    }

    /// Notes that a session has given a value of a channel, and tells that channel's place.
    fn note(&mut self, source: &Source<'_>, read: &Read<'_>, channel: Option<&str>) -> usize {
        if let Entry::Vacant(entry) = self.steps.entry(read.place) {
            let steps = read.parts.iter().flat_map(Description::steps);
            entry.insert(steps.collect());
            for part in &read.parts {
                for (channel, site) in part.channels.iter().zip(Site::of_channels(&part.channels)) {
                    if let Some(site) = site {
                        self.sites.entry(channel.label.clone()).or_insert(site);
                    }
                }
            }
        }
        let mut bad = read
            .member
            .session
            .value("bad_channels")
            .into_iter()
            .flat_map(|all| all.split(','));
        if let Some(label) =
            bad.find(|label| source.product.needs_epochs() && Some(*label) == channel)
        {
            self.doubtful.insert((read.place, label.into()));
        }
        self.place_of(channel).unwrap_or_else(|| {
            self.channels.push(channel.map(String::from));
            self.channels.len() - 1
        })
    }

    fn add_sheet(&mut self, source: &Source<'_>, read: &Read<'_>) {
        let sheet = &read.sheet;
        let conditions = sheet.conditions.iter().map(Option::as_deref).collect_vec();
        self.conditions
            .extend(sheet.conditions.iter().flatten().dedup().cloned());
        for (row, share) in read.member.shares(&conditions).into_iter().enumerate() {
            let Some(share) = share else { continue };
            self.tried.insert(share.seat);
            let group = |row| (conditions[row], sheet.number("part", row).to_bits());
            let is_repeat = row > 0 && group(row) == group(row - 1);
            if let Some(rejected) = source
                .compared
                .rejected
                .filter(|own| own.is_of_each_channel || !is_repeat)
            {
                let [one, other] = rejected.columns.map(|column| sheet.number(column, row));
                let totals = self
                    .stratum(share.within)
                    .rejected
                    .entry(share.seat)
                    .or_default();
                for (total, count) in totals.iter_mut().zip((rejected.of_all)(one, other)) {
                    *total += count.max(0.0);
                }
            }
            for &column in source.compared.alike {
                let value = Some(sheet.number(column, row)).filter(|value| value.is_finite());
                self.alike
                    .entry(column)
                    .or_default()
                    .extend(value.map(|value| ((value * 10.0).round() / 10.0).to_string()));
            }
            for (place, quantity) in source.quantities.iter().enumerate() {
                let value = sheet.number(quantity.column, row);
                let weight = quantity
                    .weight
                    .map_or(1.0, |column| sheet.number(column, row));
                if value.is_finite() && weight > 0.0 {
                    let channel = self.note(source, read, sheet.channels[row].as_deref());
                    let stratum = self.stratum(share.within);
                    stratum.seats.insert(share.seat);
                    let means = stratum.means.entry([place, channel]).or_default();
                    means
                        .entry(share.seat)
                        .or_default()
                        .add(quantity, value, weight, read.place);
                }
            }
        }
    }

    /// Only where they are is noted here, since the axis that they will share is not known yet.
    fn add_curves(&mut self, source: &Source<'_>, read: &Read<'_>) {
        let conditions = read
            .curves
            .iter()
            .map(|curve| curve.condition.as_deref())
            .collect_vec();
        self.conditions
            .extend(conditions.iter().flatten().dedup().map(|&text| text.into()));
        for (curve, share) in read.curves.iter().zip(read.member.shares(&conditions)) {
            let Some(share) = share else { continue };
            let channel = self.note(source, read, Some(&curve.channel));
            let stratum = self.stratum(share.within);
            stratum.seats.insert(share.seat);
            stratum.curved.insert(channel);
            stratum.weight += curve.weight;
            stratum.fit_axis(&curve.along);
        }
    }
}
