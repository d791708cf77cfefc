//! All tests of one measure.

use super::{
    cast::{FEWEST_SUBJECTS, Holes},
    curves::{Bench, Tested},
    gather::{Gathered, Stratum},
    source::Source,
    t_tests::{Family, families},
};
use crate::text::listed;
use itertools::Itertools;
use meower_model::{Notice, Result, notice};

/// A measure that has results for each marker text is compared for so many of the commonest.
const MOST_STRATA: usize = 8;

pub(super) struct Chapter<'a> {
    pub source: &'a Source<'a>,
    pub gathered: &'a Gathered,
    /// Those that are compared, each with its marker's text.
    pub strata: Vec<(Option<&'a str>, &'a Stratum)>,
    pub families: Vec<Family>,
    pub curves: Vec<Tested>,
}

impl<'a> Chapter<'a> {
    /// Chooses what to compare, and tests nothing yet.
    pub(super) fn new(
        bench: &Bench<'_>,
        source: &'a Source<'a>,
        gathered: &'a Gathered,
        notices: &mut Vec<Notice>,
    ) -> Self {
        let name = source.product.name();
        let sizes = |stratum: &Stratum| bench.cast.sizes(|seat| stratum.seats.contains(&seat));
        let strata = gathered
            .strata
            .iter()
            .map(|(within, own)| (within.as_deref(), own));
        let mut strata = strata.collect_vec();
        strata.retain(|(_, own)| sizes(own).iter().all(|size| *size >= FEWEST_SUBJECTS));
        strata.sort_by(|a, b| b.1.weight.total_cmp(&a.1.weight));
        if let Some((column, values)) = gathered.alike.iter().find(|pair| pair.1.len() > 1) {
            strata.clear();
            notices.push(notice!(
                "not_alike",
                "{name} is not compared, because its {column} differs between sessions: {}",
                listed(values)
            ));
        } else if strata.is_empty() {
            let [first, second] = &bench.question.levels;
            notices.push(notice!("not_compared", "{name} is not compared, because too few subjects have values of it for {first} and for {second}"));
        } else if strata.len() > MOST_STRATA {
            let rarer = listed(strata.drain(MOST_STRATA..).filter_map(|own| own.0));
            let notice = notice!(
                "too_many_texts",
                "{name} is compared only for the {MOST_STRATA} commonest texts, and not for {rarer}"
            );
            notices.push(notice.mended_by("; choose one with {}", [("only", "condition=TEXT")]));
        }
        let everyone = bench.cast.sizes(|_| true);
        if bench.cast.too_few(everyone, "").is_none() {
            let what = format!(" with {name}");
            notices.extend(
                strata
                    .iter()
                    .filter_map(|own| bench.cast.too_few(sizes(own.1), &what)),
            );
        }
        Self {
            source,
            gathered,
            strata,
            families: Vec::new(),
            curves: Vec::new(),
        }
    }

    pub(super) fn test(
        &mut self,
        bench: &Bench<'_>,
        holes: &mut Holes,
        notices: &mut Vec<Notice>,
    ) -> Result<()> {
        for &stratum in &self.strata {
            self.families.extend(families(
                bench.cast,
                self.source,
                self.gathered,
                stratum,
                holes,
            ));
            self.curves
                .extend(bench.test(self.source, self.gathered, stratum, holes, notices)?);
        }
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.families.is_empty() && self.curves.is_empty()
    }
}
