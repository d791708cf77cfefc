//! What remains only for programs written against version 0.1.0. New ones use the crate [`meower`].

use meower::{Destination, Progress, Result};
use std::path::{Path, PathBuf};

pub use meower::{
    Batch, Product, Settings as Recipe,
    batch::{Need, Outcome, Plan, Planned, SessionOutcome, SessionStatus, Shard},
    settings::{Band, Bands, Method},
    summary::{
        ChannelSummary, ConditionSummary, Flag, Means, PartSummary, Status, Summary, Verdict,
    },
    text,
};
pub use meower_formats::TableFormat;

/// The files to write. A table's name ends in `.parquet` or `.csv`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// Band powers and quality, for each epoch and channel.
    pub bands: Option<PathBuf>,
    /// Each channel's mean spectrum over its clean epochs.
    pub spectrum: Option<PathBuf>,
    /// The spectrum of each epoch and channel.
    pub epoch_spectra: Option<PathBuf>,
    /// The HTML report.
    pub report: Option<PathBuf>,
    /// Whether existing files may be replaced. An input or a capture never is.
    pub force: bool,
}

/// Analyses the recording in a file of any supported kind. `progress` counts epochs.
#[deprecated = "use `meower::open`, and then `Input::analyze`"]
pub fn analyze(
    input: &Path,
    recipe: &Recipe,
    outputs: &Outputs,
    progress: &Progress,
) -> Result<Summary> {
    let products = [
        Product::Bands,
        Product::Spectrum,
        Product::EpochSpectra,
        Product::Report,
    ];
    let paths = [
        &outputs.bands,
        &outputs.spectrum,
        &outputs.epoch_spectra,
        &outputs.report,
    ];
    let mut wanted = Vec::new();
    for (product, path) in products.into_iter().zip(paths).filter(|it| it.1.is_some()) {
        wanted.push((
            product,
            Destination::new(product, &[], path.as_deref(), outputs.force)?,
        ));
    }
    meower::open(input, recipe)?
        .watched_by(progress)
        .analyze(&wanted)
}

/// A small text file as an editor or a spreadsheet saved it, in any usual encoding.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(meower_formats::read_text(path)?.text)
}
