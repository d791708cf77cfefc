//! What measures add to a recording before anything is taken from it.

use super::definition::Amendment;
use crate::{Input, Product, Settings};
use meower_model::{Recording, Result};

/// The amendment that making `products` under these settings calls for. A report has every measure.
pub(crate) fn amendment(products: &[Product], settings: &Settings) -> Option<Amendment> {
    let has_report = products.contains(&Product::Report);
    let wanted =
        Product::measures().filter(|(product, _)| has_report || products.contains(product));
    let mut amendments = wanted.filter_map(|(_, measure)| measure.amendment);
    amendments.find(|amendment| (amendment.is_asked)(settings))
}

impl Input {
    /// Its parts with that amendment, if there is one.
    pub(crate) fn amended_for(&self, products: &[Product]) -> Result<Option<Vec<Recording>>> {
        let amendment = amendment(products, &self.settings);
        amendment
            .map(|amendment| (amendment.make)(self))
            .transpose()
    }
}
