//! [`Settings`], and the types of its fields.

mod band;
mod entries;
mod excerpt;
mod export;
mod method;
mod own;
mod recipe;

pub use band::{Band, Bands};
pub use entries::InvalidSetting;
pub use excerpt::Moment;
pub use export::ExportOptions;
pub use meower_dsp::{Clean, FilterSet, Notch, Passband, Processing, Reference, Sign};
pub use meower_formats::{BidsLabel, Units};
pub use meower_model::{EventsClock, ForChannel, OpenOptions, Spelling, Zone};
pub use method::{Detrend, Method};
#[doc(hidden)]
pub use {
    entries::{Entry, apply},
    meower_formats::read_text,
    meower_model::keys::{Key, Kind, Value, parse_duration, parse_positive},
    meower_model::text::parse_seconds,
};
pub(crate) use {own::OwnSettings, recipe::flat_recipe};

use meower_model::{Description, Result, keys::require};

/// The lists of keys that belong to no single measure. The commands make their flags from them.
#[doc(hidden)]
pub mod keys {
    pub use super::export::{ANONYMITY, BIDS, EDF, HEADER, UNITS};
    pub use super::{CLOCK, EXCERPT, method::METHOD};
    pub use meower_dsp::settings::{CHANNELS, PROCESSING};
    pub use meower_model::options::{ADDITIONS, INPUT};
}

meower_model::settings! { |settings, value|
    /// How a recording is read, processed, measured and written. The default filters nothing.
    ///
    /// Set its fields, or parse it from a recipe: TOML whose keys are the commands' flags. Serde reads
    /// the same keys from any format, and also the recipe that every result records. The settings of a
    /// single measure have no fields, so a recipe gives them.
    #[non_exhaustive]
    pub struct Settings {
        /// Facts for inputs that do not state them.
        pub open: OpenOptions,
        /// Filters, channels and reference.
        pub processing: Processing,
        /// Epochs and bands.
        pub method: Method,
        /// How samples are written.
        pub export: ExportOptions,
        /// How reports and batch results name settings. It decides no value, and is not recorded.
        pub spelling: Spelling,
        /// The one condition of the whole recording, which a batch takes from its name.
        pub(crate) condition: Option<String>,
        /// What is set for single measures.
        of_measures: own::Values,
    }
    #[doc(hidden)]
    EXCERPT = [
        /// Begin this long after the first sample, such as 90s, 5m or 2h; or, with a zone, at a time of
        /// day, such as 23:30
        start: Option<Moment>, One, "D" => Some(Moment::parse(value, &settings.open)?);
        /// End this long after the first sample, or at this time of day
        end: Option<Moment>, One, "D" => {
            let end = Moment::parse(value, &settings.open)?;
            require(end.may_follow(settings.start), "it must be later than the start")?;
            Some(end)
        };
        /// Take only this part, from 1, of a recording whose settings change midway
        part: Option<std::num::NonZeroUsize>, One, "N" => Some(value.one()?);
    ]
    #[doc(hidden)]
    CLOCK = [
        /// The rate that turns samples into seconds: the one that the board was set to, or the one that
        /// it really had [default: nominal]
        measured_clock as clock: bool, One, "nominal|measured"
            => value.choice(&[("nominal", false), ("measured", true)])?,
            recorded if settings.measured_clock { "measured" } else { "nominal" };
    ]
}

impl Settings {
    /// Those of one measure, as its own module declares them.
    pub(crate) fn of<T: meower_model::keys::Declared>(&self) -> T {
        self.of_measures.get()
    }

    /// Every text that names a marker.
    pub(crate) fn marker_texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let conditions = self.method.conditions.iter_mut();
        conditions.chain(self.of_measures.marker_texts_mut())
    }

    pub(crate) fn has_excerpt(&self) -> bool {
        self.start.or(self.end).is_some()
    }

    /// Turns times of day into the seconds that they stand for in this recording.
    pub(crate) fn fix_excerpt(&mut self, description: &Description) -> Result<()> {
        let (start, end) = self.excerpt_of(description)?;
        self.start = start.map(Moment::Seconds);
        self.end = end.map(Moment::Seconds);
        Ok(())
    }

    /// The start and the end that are wanted, in seconds from sample 0.
    pub fn excerpt_of(&self, description: &Description) -> Result<(Option<f64>, Option<f64>)> {
        let find = |key, moment: Option<Moment>, from| {
            let seconds = moment.map(|moment| moment.seconds_in(description, from, key));
            seconds.transpose()
        };
        let start = find("start", self.start, 0.0)?;
        let end = find("end", self.end, start.unwrap_or(0.0))?;
        Ok((start, end))
    }
}
