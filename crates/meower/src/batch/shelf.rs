//! Where each of a session's results belongs. A folder that is read as a table, or that this run
//! writes to, holds only what the present recipe gives. All else there moves into `left-over`.

use super::{
    Batch,
    key::digest_of,
    record::{Earlier, Record},
    removal::Removal,
    results::{LEFT_OVER, Results},
};
use meower_model::Result;

/// What has to happen for the files to lie where their record says.
#[derive(Clone, Debug, Default)]
pub(super) struct Moves {
    /// From and to.
    pub out: Vec<(String, String)>,
    pub back: Vec<(String, String)>,
    /// Files that were changed, and cannot stay where they are.
    pub set_aside: Vec<Removal>,
}

impl Moves {
    /// Sorts all of a record's results into those that `holds` accepts and those that are left over.
    pub(super) fn sorting(
        record: &mut Record,
        batch: &Batch,
        results: &Results,
        mut holds: impl FnMut(&Earlier) -> bool,
    ) -> Self {
        let mut moves = Self::default();
        for mut result in record.take_results() {
            let product = result.product;
            let is_strict = product.is_table() || batch.products.contains(&product);
            let may_stay = !record.outputs.contains_key(&product)
                && (is_strict || result.shelf.is_none())
                && holds(&result);
            if may_stay {
                if result.shelf.is_some() {
                    let home = |file: &String| (result.place_of(file), file.clone());
                    moves.back.extend(result.made.files.keys().map(home));
                }
                record.outputs.insert(product, result.made);
                continue;
            }
            let places = Vec::from_iter(result.places());
            for (file, place) in places {
                if !results.has(&place) {
                    result.made.forget(&file);
                }
            }
            if is_strict && result.shelf.is_none() {
                moves.shelve(&mut result, results);
            }
            if !result.made.files.is_empty() {
                record.left_over.push(result);
            }
        }
        moves
    }

    /// Results that were made alike share a folder, so that even there no table mixes settings.
    fn shelve(&mut self, result: &mut Earlier, results: &Results) {
        for file in Vec::from_iter(result.made.files.keys().cloned()) {
            if !results.has_unchanged(result, &file) {
                result.made.forget(&file);
                self.set_aside
                    .push(Removal::set_aside(file, "it is out of date"));
            }
        }
        let making = format!("{} {}", result.origin.version, *result.made.settings);
        let first = format!("{LEFT_OVER}/{}", &digest_of(&making)[..8]);
        let mut shelf = first.clone();
        for number in 2.. {
            let is_taken = |file: &String| {
                let place = format!("{shelf}/{file}");
                results.root.join(&place).exists() || self.out.iter().any(|(_, to)| *to == place)
            };
            if !result.made.files.keys().any(is_taken) {
                break;
            }
            shelf = format!("{first}-{number}");
        }
        result.shelf = Some(shelf);
        self.out.extend(result.places());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.out.is_empty() && self.back.is_empty() && self.set_aside.is_empty()
    }

    pub(super) fn move_out(&self, results: &Results) -> Result<()> {
        for removal in &self.set_aside {
            removal.carry_out(results)?;
        }
        for (from, to) in &self.out {
            results.relocate(from, to)?;
        }
        Ok(())
    }

    /// Gives the files that were in the way.
    pub(super) fn move_back(&self, results: &Results) -> Result<Vec<Removal>> {
        let mut removals = Vec::new();
        for (from, to) in &self.back {
            removals.extend(Removal::make_way(to, results)?);
            results.relocate(from, to)?;
        }
        Ok(removals)
    }
}
