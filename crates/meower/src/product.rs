//! Everything that can be made from a recording.

use crate::{
    measure::{self, Measure, Rows, signals::SignalMeasure},
    settings::{Key, OwnSettings, keys},
};
use meower_formats::EdfKind;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// A format for samples.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Edf(EdfKind),
    Parquet,
    Csv,
    Bids,
    Xdf,
}

/// What makes a product.
#[derive(Clone, Copy)]
pub(crate) enum Maker {
    Table(&'static Measure),
    Report,
    Export(Format),
}

/// Declares each product with its name, the ending of its files and what makes it.
macro_rules! products {
    ($($(#[$about:meta])+ $product:ident: $name:literal, $ending:literal, $maker:expr;)+) => {
        /// Something that can be made from a recording.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Product { $($(#[$about])+ #[serde(rename = $name)] $product,)+ }

        const PRODUCTS: &[(Product, &str, &str, Maker)] = &[$((Product::$product, $name, $ending, $maker),)+];
    };
}

products! {
    /// The table of band powers and quality, for each epoch and channel.
    Bands: "bands", "bands.parquet", Maker::Table(&measure::bands::BANDS);
    /// The table of each channel's mean spectrum over its clean epochs.
    Spectrum: "spectrum", "spectrum.parquet", Maker::Table(&measure::spectra::MEAN);
    /// The HTML report.
    Report: "report", "report.html", Maker::Report;
    /// The processed samples as EDF+.
    Edf: "edf", "edf", Maker::Export(Format::Edf(EdfKind::Edf));
    /// The same as BDF+.
    Bdf: "bdf", "bdf", Maker::Export(Format::Edf(EdfKind::Bdf));
    /// The same as Parquet.
    Parquet: "parquet", "parquet", Maker::Export(Format::Parquet);
    /// The same as CSV.
    Csv: "csv", "csv", Maker::Export(Format::Csv);
    /// The same as BDF+, with its sidecars, in an EEG-BIDS dataset.
    Bids: "bids", "bdf", Maker::Export(Format::Bids);
    /// The table of the spectrum of each epoch and channel.
    EpochSpectra: "epoch_spectra", "epoch_spectra.parquet", Maker::Table(&measure::spectra::OF_EPOCHS);
    /// The table of heartbeats.
    Heart: "heart", "heart.parquet", Maker::Table(&measure::heart::HEART);
    /// The table of muscle activity, for each window and channel.
    Muscle: "muscle", "muscle.parquet", Maker::Table(&measure::muscle::MUSCLE);
    /// The table of mean responses, for each marker text, channel and time.
    Evoked: "evoked", "evoked.parquet", Maker::Table(&measure::evoked::EVOKED);
    /// The processed samples as XDF.
    Xdf: "xdf", "xdf", Maker::Export(Format::Xdf);
}

impl Product {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        PRODUCTS.iter().map(|it| it.0)
    }

    /// Its name in a recipe.
    pub fn name(self) -> &'static str {
        PRODUCTS[self as usize].1
    }

    /// What takes the place of an input's extension.
    pub(crate) fn ending(self) -> &'static str {
        PRODUCTS[self as usize].2
    }

    pub(crate) fn extension(self) -> &'static str {
        self.ending().rsplit('.').next().unwrap_or_default()
    }

    pub(crate) fn maker(self) -> Maker {
        PRODUCTS[self as usize].3
    }

    /// Whether its files in a batch are read together, as one table.
    pub(crate) fn is_table(self) -> bool {
        matches!(self.maker(), Maker::Table(_))
    }

    /// Its folder among a batch's results.
    pub(crate) fn folder(self) -> &'static str {
        if self == Self::Report {
            "reports"
        } else {
            self.name()
        }
    }

    /// The settings that it depends on, besides those that decide the samples.
    #[doc(hidden)]
    pub fn keys(self) -> impl Iterator<Item = &'static Key> {
        let of = |lists: &[&'static [Key]]| Vec::from_iter(lists.iter().copied().flatten());
        let keys = match (self.maker(), self.of_signals()) {
            (_, Some(measure)) => measure.settings.keys().chain(keys::CLOCK).collect(),
            (Maker::Table(_), _) => of(&[keys::METHOD, keys::CLOCK]),
            (Maker::Report, _) => {
                let own = own_settings().flat_map(OwnSettings::keys);
                keys::METHOD.iter().chain(keys::CLOCK).chain(own).collect()
            }
            (Maker::Export(Format::Edf(_)), _) => of(&[keys::EDF, keys::CLOCK, keys::HEADER]),
            (Maker::Export(Format::Bids), _) => of(&[keys::BIDS, keys::CLOCK, keys::HEADER]),
            (Maker::Export(Format::Xdf), _) => of(&[keys::CLOCK, keys::HEADER]),
            (Maker::Export(Format::Parquet | Format::Csv), _) => of(&[keys::UNITS]),
        };
        keys.into_iter()
    }

    /// What makes it, if that needs no epochs.
    pub(crate) fn of_signals(self) -> Option<&'static SignalMeasure> {
        match self.maker() {
            Maker::Table(Measure {
                rows: Rows::FromSamples(measure),
                ..
            }) => Some(measure),
            _ => None,
        }
    }
}

/// What the measures declare, in their order.
pub(crate) fn own_settings() -> impl Iterator<Item = OwnSettings> {
    Product::all().filter_map(|product| Some(product.of_signals()?.settings))
}

impl FromStr for Product {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text
            .trim()
            .trim_end_matches('+')
            .to_lowercase()
            .replace('-', "_");
        let found = Self::all().find(|it| name == it.name() || name == it.folder());
        found.ok_or_else(|| {
            format!(
                "expected any of {}",
                Vec::from_iter(Self::all().map(Self::name)).join(", ")
            )
        })
    }
}
