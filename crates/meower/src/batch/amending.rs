//! Edits that a measure makes come before the plan, which goes by each session's edits.

use super::{Batch, Need, threads::side_by_side};
use crate::measure::amending::amendment;
use meower_model::Result;

impl Batch {
    pub(super) fn amend_sessions(&self) -> Result<()> {
        let products = Vec::from_iter(self.products.iter().copied());
        if amendment(&products, &self.recipe).is_none() {
            return Ok(());
        }
        let mut plan = self.plan()?;
        let mut due = Vec::from_iter(&mut plan.sessions);
        due.retain(|planned| planned.need != Need::Nothing);
        side_by_side(due, |planned| {
            let source = &planned.source;
            // Whatever fails here fails again in the work on the session, which reports it.
            if let Ok(input) = crate::open(&source.path, &source.settings) {
                input.amended_for(&planned.make).ok();
            }
            Ok(())
        })
    }
}
