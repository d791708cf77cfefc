//! Everything that can be made from a recording.

use crate::{
    measure::{self, definition::Measure},
    settings::{Key, OwnSettings, keys},
};
use itertools::Itertools;
use meower_formats::{OutputFormat, Shape, formats};
use meower_model::Spelling;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// A format for samples.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Files(&'static OutputFormat),
    Bids,
}

/// What makes a product.
#[derive(Clone, Copy)]
pub(crate) enum Maker {
    Table(&'static Measure),
    Report,
    Export(Format),
}

/// Declares each product with what it is, its name and what makes it.
macro_rules! products {
    ($(#[doc = $about:literal] $(#[cfg($only:meta)])? $product:ident: $name:literal, $maker:expr;)+) => {
        /// Something that can be made from a recording.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Product { $(#[doc = $about] $(#[cfg($only)])? #[serde(rename = $name)] $product,)+ }

        static PRODUCTS: &[Declared] = &[$($(#[cfg($only)])? Declared {
            product: Product::$product,
            name: $name,
            about: $about,
            summary: concat!($name, "_summary"),
            maker: $maker,
        },)+];
    };
}

struct Declared {
    product: Product,
    name: &'static str,
    about: &'static str,
    /// The name of its table of summaries, if it is to have one.
    summary: &'static str,
    maker: Maker,
}

products! {
    /// Band powers and quality, for each epoch and channel.
    Bands: "bands", Maker::Table(&measure::bands::MEASURE);
    /// Each channel's mean spectrum over its clean epochs.
    Spectrum: "spectrum", Maker::Table(&measure::spectra::MEAN);
    /// The same for each condition. A batch makes it along with `spectrum`.
    ConditionSpectra: "condition_spectra", Maker::Table(&measure::spectra::OF_CONDITIONS);
    /// The 1/f background of each EEG channel's spectrum, and the peaks above it.
    Aperiodic: "aperiodic", Maker::Table(&measure::aperiodic::MEASURE);
    /// The HTML report.
    Report: "report", Maker::Report;
    /// The processed samples as EDF+.
    Edf: "edf", Maker::Export(Format::Files(&formats::EDF));
    /// The same as BDF+.
    Bdf: "bdf", Maker::Export(Format::Files(&formats::BDF));
    /// The same as Parquet.
    Parquet: "parquet", Maker::Export(Format::Files(&formats::PARQUET));
    /// The same as CSV.
    Csv: "csv", Maker::Export(Format::Files(&formats::CSV));
    /// The same as BrainVision.
    BrainVision: "brainvision", Maker::Export(Format::Files(&formats::BRAINVISION));
    /// The same as an EEGLAB set.
    Eeglab: "eeglab", Maker::Export(Format::Files(&formats::EEGLAB));
    /// The same as BDF+ or BrainVision, with its sidecars, in an EEG-BIDS dataset.
    Bids: "bids", Maker::Export(Format::Bids);
    /// The spectrum of each epoch and channel.
    EpochSpectra: "epoch_spectra", Maker::Table(&measure::spectra::OF_EPOCHS);
    /// Heartbeats, heart rate and its variability, from the ECG channels.
    Heart: "heart", Maker::Table(&measure::heart::MEASURE);
    /// RMS envelope, median frequency and bursts of activity, from the EMG channels.
    Muscle: "muscle", Maker::Table(&measure::muscle::MEASURE);
    /// The mean response around each marker text, with its standard error.
    Evoked: "evoked", Maker::Table(&measure::evoked::MEASURE);
    /// Sleep stages, statistics, spindles and slow waves of a night.
    Sleep: "sleep", Maker::Table(&measure::sleep::MEASURE);
    /// The processed samples as XDF.
    Xdf: "xdf", Maker::Export(Format::Files(&formats::XDF));
    /// Amplitudes and latencies of each single trial, on each channel.
    Trials: "trials", Maker::Table(&measure::evoked::TRIALS);
    /// A measure for the tests of this list.
    #[cfg(test)] Toy: "toy", Maker::Table(&measure::tests::toy::MEASURE);
}

impl Product {
    /// Every product, measures and formats alike.
    pub fn all() -> impl Iterator<Item = Self> {
        PRODUCTS.iter().map(|declared| declared.product)
    }

    pub(crate) fn measures() -> impl Iterator<Item = (Self, &'static Measure)> {
        Self::all().filter_map(|product| Some((product, product.measure()?)))
    }

    /// Its name in a recipe.
    pub fn name(self) -> &'static str {
        PRODUCTS[self as usize].name
    }

    /// What it is, in a sentence.
    pub fn about(self) -> &'static str {
        PRODUCTS[self as usize].about.trim()
    }

    /// The examples and remarks of a measure that has a subcommand of its own.
    #[doc(hidden)]
    pub fn help(self, spelling: Spelling) -> Option<String> {
        let mut pieces = self.measure()?.help?.split(['{', '}']);
        let opening = pieces.next()?.to_owned();
        let spelt = |(key, words): (&'static str, _)| spelling.0(&key.into()) + words;
        Some(opening + &pieces.tuples().map(spelt).join(""))
    }

    /// What the subcommand of an export does.
    #[doc(hidden)]
    pub fn export_help(self) -> Option<String> {
        match self.maker() {
            Maker::Export(Format::Files(own)) => {
                Some(format!("Write {}, {}", own.title, own.remark))
            }
            Maker::Export(Format::Bids) => Some("Add recordings to an EEG-BIDS dataset".into()),
            _ => None,
        }
    }

    /// The more detailed table that its subcommand can write too.
    #[doc(hidden)]
    pub fn detail(self) -> Option<Self> {
        self.measure()?.detail?.parse().ok()
    }

    /// Whether it is that table of another measure, whose settings it then shares.
    pub(crate) fn is_detail(self) -> bool {
        Self::all().any(|other| other.detail() == Some(self))
    }

    pub(crate) fn maker(self) -> Maker {
        PRODUCTS[self as usize].maker
    }

    pub(crate) fn measure(self) -> Option<&'static Measure> {
        match self.maker() {
            Maker::Table(measure) => Some(measure),
            _ => None,
        }
    }

    pub(crate) fn needs_epochs(self) -> bool {
        self == Self::Report || self.measure().is_some_and(Measure::needs_epochs)
    }

    pub(crate) fn extension(self) -> &'static str {
        match self.maker() {
            Maker::Table(_) => "parquet",
            Maker::Report => "html",
            Maker::Export(Format::Bids) => "bdf",
            Maker::Export(Format::Files(own)) => own.extensions[0],
        }
    }

    /// What takes the place of an input's extension.
    pub(crate) fn ending(self) -> String {
        match self.maker() {
            Maker::Export(_) => self.extension().into(),
            _ => format!("{}.{}", self.name(), self.extension()),
        }
    }

    /// Whether it is a measure, whose rows are a table.
    pub fn is_table(self) -> bool {
        self.measure().is_some()
    }

    /// Its folder among a batch's results.
    pub(crate) fn folder(self) -> &'static str {
        if self == Self::Report {
            "reports"
        } else {
            self.name()
        }
    }

    /// The folder of its summaries there.
    pub(crate) fn summary_folder(self) -> Option<&'static str> {
        let blank = self.measure()?.blank;
        blank.map(|_| PRODUCTS[self as usize].summary)
    }

    pub(crate) fn folders(self) -> impl Iterator<Item = &'static str> {
        [self.folder()].into_iter().chain(self.summary_folder())
    }

    /// The settings that it depends on, besides those that decide the samples.
    #[doc(hidden)]
    pub fn keys(self) -> impl Iterator<Item = &'static Key> {
        let mut all = Vec::from_iter(keys::METHOD.iter().filter(|_| self.needs_epochs()));
        let lists: &[&[Key]] = match self.maker() {
            Maker::Table(measure) => {
                all.extend(measure.settings.keys());
                &[keys::CLOCK]
            }
            Maker::Report => {
                all.extend(own_settings().flat_map(OwnSettings::keys));
                &[keys::CLOCK]
            }
            Maker::Export(Format::Files(own)) => match own.shape {
                Shape::Records => &[keys::EDF, keys::CLOCK, keys::HEADER],
                Shape::Matrix | Shape::Streams => &[keys::CLOCK, keys::HEADER],
                Shape::Table => &[keys::UNITS],
            },
            Maker::Export(Format::Bids) => &[keys::BIDS, keys::CLOCK, keys::HEADER],
        };
        all.into_iter().chain(lists.iter().copied().flatten())
    }
}

/// What the measures declare, in their order.
pub(crate) fn own_settings() -> impl Iterator<Item = OwnSettings> {
    let measures = Product::measures().filter(|(product, _)| !product.is_detail());
    measures.map(|(_, measure)| measure.settings)
}

impl FromStr for Product {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text
            .trim()
            .trim_end_matches('+')
            .to_lowercase()
            .replace('-', "_");
        let found = Self::all().find(|product| name == product.name() || name == product.folder());
        found.ok_or_else(|| format!("expected any of {}", Self::all().map(Self::name).join(", ")))
    }
}
