//! A session's band table, reduced to a row for each condition and channel.

use super::rows::StoredTable;
use crate::{quality::mean::Mean, settings::Bands};
use itertools::{Itertools, chain};
use meower_model::Result;
use std::collections::{BTreeMap, HashMap};

const GROUPING: [&str; 4] = ["channel", "condition", "flagged", "channel_type"];

/// One channel's means over its clean epochs, in all parts.
#[derive(Clone, Debug)]
pub(crate) struct BandMeans {
    /// `None` stands for the whole recording.
    pub condition: Option<String>,
    pub channel: String,
    pub channel_type: Option<String>,
    pub epochs: u64,
    pub clean_epochs: u64,
    /// In µV², by band. NaN if there is none.
    pub powers: Vec<f64>,
    /// The means of the epochs' relative powers.
    pub relative: Vec<f64>,
}

/// Numbers texts in the order in which they first come.
#[derive(Default)]
struct Places(HashMap<String, usize>);

impl Places {
    fn of(&mut self, text: &str) -> usize {
        let next = self.0.len();
        let known = self.0.get(text).copied();
        known.unwrap_or_else(|| *self.0.entry(text.into()).or_insert(next))
    }
}

/// The names of the columns of absolute powers, and then of relative ones.
pub(super) fn power_columns(bands: &Bands) -> Vec<String> {
    let absolute = bands.iter().map(|band| band.name.clone());
    let relative = bands.iter().map(|band| format!("{}_rel", band.name));
    absolute.chain(relative).collect()
}

/// The whole recording comes first, and then the conditions in their order.
pub(super) fn band_means(table: StoredTable, bands: &Bands) -> Result<Vec<BandMeans>> {
    let names = power_columns(bands);
    let wanted = Vec::from_iter(chain(GROUPING, names.iter().map(String::as_str)));
    let mut channel_places = Places::default();
    let mut condition_places = Places::default();
    let mut groups = BTreeMap::new();
    table.for_each(&wanted, |rows| {
        let channels = rows.texts("channel")?;
        let conditions = rows.texts("condition")?;
        let flagged = rows.numbers("flagged")?;
        // The first release's tables lack it.
        let types = rows.has("channel_type").then(|| rows.texts("channel_type"));
        let types = types.transpose()?;
        let values: Vec<_> = names.iter().map(|name| rows.numbers(name)).try_collect()?;
        for row in 0..rows.len() {
            let channel = channels[row].unwrap_or_default();
            let place = channel_places.of(channel);
            for condition in chain([None], conditions[row].map(Some)) {
                let key = (condition.map(|name| condition_places.of(name)), place);
                let (group, means) = groups.entry(key).or_insert_with(|| {
                    let group = BandMeans {
                        condition: condition.map(String::from),
                        channel: channel.into(),
                        channel_type: types.as_ref().and_then(|all| all[row]).map(String::from),
                        epochs: 0,
                        clean_epochs: 0,
                        powers: Vec::new(),
                        relative: Vec::new(),
                    };
                    (group, vec![Mean::default(); names.len()])
                });
                group.epochs += 1;
                if flagged[row] == 0.0 {
                    group.clean_epochs += 1;
                    for (mean, column) in means.iter_mut().zip(&values) {
                        mean.add(column[row]);
                    }
                }
            }
        }
        Ok(())
    })?;
    let finished = |(mut group, means): (BandMeans, Vec<Mean>)| {
        group.powers = means.iter().map(Mean::or_nan).collect();
        group.relative = group.powers.split_off(means.len() / 2);
        group
    };
    Ok(groups.into_values().map(finished).collect())
}
