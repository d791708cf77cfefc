//! Where a label lies on a head seen from above.

use meower_model::Site;

/// The place of a 10-20 or 10-10 label, as [`Site::on_map`] gives it.
pub(crate) fn position(label: &str) -> Option<(f64, f64)> {
    Site::of_label(label).map(Site::on_map)
}
