//! What an export tells of a file that it has written.

use itertools::Itertools;
use meower_formats::{BidsListing, ChannelFit, EdfReport, OutputFormat, Shape, formats::EDF};
use meower_model::{Choice, Description, Notice, notice};
use std::path::PathBuf;

/// A file of samples that has been written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The file. Of a set, and for BIDS, that is the one that programs open.
    pub path: PathBuf,
    /// The other files of a set, which that one names.
    pub companions: Vec<PathBuf>,
    /// Which part of the input it holds, from 1.
    pub part: usize,
    /// What its main stream holds. The user should be shown the `warnings` and the `damage`, which
    /// are those of all streams.
    pub description: Description,
    /// What its other streams hold.
    pub other_streams: Vec<Description>,
    /// What the format did to each channel, unless it is XDF or a table.
    pub edf: Option<EdfReport>,
    pub(crate) format: &'static OutputFormat,
    /// From this one on, the description's warnings are about the file and not its source.
    pub(crate) first_own_warning: usize,
    pub(crate) listing: Option<BidsListing>,
}

impl Export {
    /// Warnings of the values that the format could not keep.
    pub fn losses(&self) -> Vec<Notice> {
        let fits = || self.edf.iter().flat_map(|report| &report.channels);
        let mut losses = Vec::new();
        let steps = fits().filter(|fit| fit.coarser).map(step_text).join(", ");
        if !steps.is_empty() {
            let notice = notice!(
                "step_coarser",
                "the range is too wide to keep every count, so the step is {steps}"
            );
            losses.push(if std::ptr::eq(self.format, &EDF) {
                let clause =
                    ". to-bdf keeps every count; {} {} removes the drift that widens the range";
                let choices = [Choice::from(("filters", "firmware")), "settled".into()];
                notice.mended_by(clause, choices)
            } else if self.format.shape == Shape::Matrix {
                notice.mended_by(
                    ". {} removes the offset that widens the range",
                    ["bandpass"],
                )
            } else {
                notice.mended_by::<Choice>(". to-parquet keeps more", [])
            });
        }
        if let total @ 1.. = fits().map(|fit| fit.clipped).sum::<u64>() {
            let clipped = fits().filter(|fit| fit.clipped > 0);
            let each = Vec::from_iter(clipped.map(|fit| format!("{} {}", fit.label, fit.clipped)));
            let text = format!("clipped {total} samples: {}", each.join(", "));
            losses.push(Notice::about("range", "samples_clipped", text));
        }
        losses
    }
}

fn step_text(fit: &ChannelFit) -> String {
    let is_voltage = fit.unit.ends_with('V');
    let unit = if is_voltage { "µV" } else { &fit.unit };
    let step = fit.step_microvolts;
    // At least two digits that are not zeros.
    let places = (1.0 - step.log10().floor()).max(4.0) as usize;
    format!("{} {step:.places$} {unit}", fit.label)
}
