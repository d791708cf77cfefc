//! [`Settings`], and the types of its fields.

mod band;
mod entries;
mod excerpt;
#[doc(hidden)]
pub mod keys;
mod method;
mod values;

pub use band::{Band, Bands};
pub use entries::InvalidSetting;
pub use meower_dsp::{FilterSet, Notch, Passband, Processing, Reference, Sign};
pub use meower_formats::{BidsLabel, Units};
pub use meower_model::{EventsClock, ForChannel, OpenOptions, Spelling, Zone};
pub use method::{Detrend, Method};
#[doc(hidden)]
pub use {
    entries::{Entry, Key, Kind, Reason, Value},
    values::{parse_duration, parse_positive, parse_seconds},
};

use jiff::civil::Time;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use serde_json::{Value as Json, json};
use std::{
    collections::BTreeMap,
    num::{NonZeroU16, NonZeroUsize},
    str::FromStr,
};

/// How a recording is read, processed, measured and written. The default filters nothing.
///
/// Set its fields, or parse it from a recipe: TOML whose keys are the commands' flags. Serde reads
/// the same keys from any format, and also the recipe that every result records.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Facts for inputs that do not state them.
    pub open: OpenOptions,
    /// Filters, channels and reference.
    pub processing: Processing,
    /// The only part to take, from 1, of a recording whose settings change midway.
    pub part: Option<NonZeroUsize>,
    /// Where to begin in each part, in seconds.
    pub start: Option<f64>,
    /// Where to stop, in seconds.
    pub end: Option<f64>,
    /// Times of day that take the place of `start` and `end`. A recipe sets them.
    start_time: Option<Time>,
    end_time: Option<Time>,
    /// Whether seconds follow the measured rate instead of the nominal one.
    pub measured_clock: bool,
    /// Epochs and bands.
    pub method: Method,
    /// Windows and bursts of EMG.
    pub muscle: MuscleOptions,
    /// Trials around markers.
    pub evoked: EvokedOptions,
    /// How samples are written.
    pub export: ExportOptions,
    /// How reports and batch results name settings. It decides no value, and is not recorded.
    pub spelling: Spelling,
}

/// How the activity of muscles is measured.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MuscleOptions {
    /// A window's seconds, if not 0.1.
    pub window: Option<f64>,
    /// The RMS in µV at which a burst begins, if not four times that at rest.
    pub threshold: Option<f64>,
}

/// How trials are cut around markers.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct EvokedOptions {
    /// The markers' texts. Empty takes all.
    pub markers: Vec<String>,
    /// The seconds of baseline before a marker, if not 0.2.
    pub before: Option<f64>,
    /// The seconds after it, if not 0.8.
    pub after: Option<f64>,
    /// The most µV that EEG may swing in a trial.
    pub reject: Option<f64>,
}

/// How samples are written. Each format takes those that apply to it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// EDF+ and BDF+: the lowest and highest µV, beyond which values are clipped.
    pub range: Option<(f64, f64)>,
    /// EDF+ and BDF+: leave out records that lie in a gap.
    pub discontinuous: bool,
    /// EDF+, BDF+ and BIDS: fill short gaps with what the signal predicts.
    pub bridge_gaps: bool,
    /// Every output, tables and reports too: remove the subject's names, the notes and all dates.
    pub anonymize: bool,
    /// When anonymizing, move the date back this far, and not to 1985.
    pub days_back: Option<NonZeroU16>,
    /// CSV and Parquet: what the channels' columns hold.
    pub units: Units,
    /// BIDS: who was recorded.
    pub subject: Option<BidsLabel>,
    /// BIDS: what they did.
    pub task: Option<BidsLabel>,
    /// BIDS: which visit it was.
    pub session: Option<BidsLabel>,
    /// BIDS: which repetition it was.
    pub run: Option<u32>,
    /// BIDS: where the reference electrode was.
    pub reference_electrode: Option<String>,
}

fn texts(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

impl Settings {
    /// The settings that `entries` give. Keys among `others` are left to the caller.
    #[doc(hidden)]
    pub fn from_entries(mut entries: Vec<Entry>, others: &[&str]) -> Result<Self, InvalidSetting> {
        let names = keys::all()
            .map(|key| key.name)
            .chain(others.iter().copied());
        let (names, mut settings) = (Vec::from_iter(names), Self::default());
        entries
            .iter()
            .try_for_each(|entry| entry.check_key(&names))?;
        // Either leaves a setting as it is by default.
        entries.retain(|it| {
            it.value.0 != false.into() && it.value.0.as_array().is_none_or(|it| !it.is_empty())
        });
        keys::all().try_for_each(|key| key.apply(&entries, &mut settings))?;
        Ok(settings)
    }

    /// What decides the samples, and those of `keys` that are set, as results record them.
    pub(crate) fn recorded<'a>(&self, keys: impl IntoIterator<Item = &'a Key<Self>>) -> Json {
        let (open, export) = (&self.open, &self.export);
        let gains = open.gains.iter().map(|it| json!(it));
        let mut recorded = json!({
            "gain": Vec::from_iter(gains.chain(texts(&open.gain_exceptions).into_iter().map(Json::from))),
            "digital_gain": open.digital_gain,
            "rate": open.rate,
            "labels": open.labels,
            "board": open.board,
            "processing": self.processing,
            "part": self.part,
            "start": self.start_time.map_or(json!(self.start), |it| json!(it.to_string())),
            "end": self.end_time.map_or(json!(self.end), |it| json!(it.to_string())),
            "clock": if self.measured_clock { "measured" } else { "nominal" },
        });
        let label = |label: &Option<BidsLabel>| label.as_ref().map(ToString::to_string);
        let if_set = json!({
            "types": texts(&open.types),
            "bad": open.bad,
            "signal_unit": texts(&open.signal_units),
            "events": Vec::from_iter(open.events.iter().map(|it| it.to_string_lossy())),
            "events_clock": open.events_clock,
            "stream": open.stream,
            "stage_length": open.stage_length,
            "no_edits": open.no_edits,
            "zone": open.zone.as_ref().map(Zone::to_string),
            "muscle_window": self.muscle.window,
            "threshold": self.muscle.threshold,
            "markers": self.evoked.markers,
            "before": self.evoked.before,
            "after": self.evoked.after,
            "reject": self.evoked.reject,
            "range": export.range,
            "discontinuous": export.discontinuous,
            "gaps": export.bridge_gaps.then_some("bridge"),
            "anonymize": export.anonymize,
            "days_back": export.days_back,
            "units": (export.units == Units::Counts).then_some("counts"),
            "subject": label(&export.subject),
            "task": label(&export.task),
            "session": label(&export.session),
            "run": export.run,
            "reference_electrode": export.reference_electrode,
        });
        for name in keys::INPUT
            .iter()
            .chain(keys::ADDITIONS)
            .chain(keys::ANONYMITY)
            .chain(keys)
            .map(|key| key.name)
        {
            if name == "epoch" {
                recorded["method"] = json!(self.method);
            } else if ![Json::Null, json!(false), json!([])].contains(&if_set[name]) {
                recorded[name] = if_set[name].clone();
            }
        }
        recorded
    }

    /// What decides the numbers of an analysis.
    pub(crate) fn of_analysis(&self) -> Json {
        self.recorded(keys::METHOD)
    }
}

impl FromStr for Settings {
    type Err = InvalidSetting;

    fn from_str(recipe: &str) -> Result<Self, InvalidSetting> {
        Self::from_entries(Entry::all_in(recipe)?, &[])
    }
}

impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.recorded(keys::all()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        type Values = BTreeMap<String, Option<toml::Value>>;
        /// Results record two groups of keys apart.
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Written {
            processing: Values,
            method: Values,
            #[serde(flatten)]
            others: Values,
        }
        let Written {
            processing,
            method,
            others,
        } = Written::deserialize(deserializer)?;
        let values = [processing, method, others].into_iter().flatten();
        let entries = values.filter_map(|(key, value)| Some(Entry::new(&key, value?)));
        Self::from_entries(entries.collect(), &[]).map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_is_recorded_and_read_back() {
        let recipe = r#"
            gain = "24,ECG=4"
            labels = { 15 = "ECG" }
            types = ["3=eog"]
            channels = ["O1", "a, b"]
            bandpass = [1, 40]
            notch = true
            overlap = "50%"
            epoch = "1s"
            bands = { theta = [4, 8], alpha = "8-13" }
            range = "-100:400"
            days-back = 30
            anonymize = true"#;
        let rest = "digital_gain=2 rate=500 bad='O2' signal_unit='mV' board='10.0.0.2' stream='EEG' start=1 end='6:30' part=2 \
            events='a,b.csv' events_clock='computer' stage_length=20 no_edits=true zone='Asia/Tokyo' montage='C3-A2' \
            muscle_window=0.2 threshold=30 markers='a,b' before=0 after=1 reject=100 \
            filters='dc' dc_cutoff=1 mains=60 settled=true reference='average' sign='recorded' invert=true resample=125 window=0.5 \
            detrend='linear' conditions=['rest'] max_missing=0.2 artefact=99 clock='measured' discontinuous=true \
            gaps='bridge' units='counts' subject=1 task='rest' session='b' run=3 reference_electrode='A1'";
        let recipe = format!("{recipe}\n{}", rest.replace(' ', "\n"));
        assert_eq!(Entry::all_in(&recipe).unwrap().len(), keys::all().count());
        let settings: Settings = recipe.parse().unwrap();
        assert_eq!(settings.processing.channels, ["O1", "a, b"]);
        assert_eq!(
            (settings.method.overlap, settings.export.range),
            (0.5, Some((-100.0, 400.0)))
        );
        assert_eq!(settings.method.bands.to_string(), "theta=4-8,alpha=8-13");
        for settings in [settings, Settings::default()] {
            assert_eq!(
                serde_json::from_value::<Settings>(json!(settings)).unwrap(),
                settings
            );
        }
    }
}
