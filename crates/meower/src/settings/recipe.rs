//! Settings from a recipe, and the recipe that results record.

use super::{
    Settings,
    entries::{Entry, InvalidSetting, apply},
    keys::*,
    own::Values,
};
use crate::product::own_settings;
use meower_model::keys::{Declared, Json, Key};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use std::{collections::BTreeMap, str::FromStr};

/// The keys that are recorded even when they are not set. A batch compares its stored recipes with
/// the present one, so a new key must stay out of this list.
const ALWAYS_RECORDED: &str = "gain digital_gain rate labels board start end part clock \
    channels filters dc_cutoff mains settled reference invert bandpass notch resample \
    epoch overlap window bands detrend conditions max_missing artefact";

fn values_of(options: &impl Declared) -> Values {
    Values::of(options, &Vec::from_iter(ALWAYS_RECORDED.split(' ')))
}

fn object(values: impl IntoIterator<Item = (&'static Key, Json)>) -> Json {
    let named = values.into_iter().map(|(key, value)| (key.name, value));
    named.collect()
}

/// The values that are set in a recorded recipe, by their keys and without its groups.
pub(crate) fn flat_recipe(recorded: &Json) -> BTreeMap<String, Json> {
    let mut flat = BTreeMap::new();
    for (key, value) in recorded.as_object().into_iter().flatten() {
        match value {
            Json::Object(_) => flat.extend(flat_recipe(value)),
            Json::Null | Json::Bool(false) => {}
            Json::Array(items) if items.is_empty() => {}
            _ => flat.extend([(key.clone(), value.clone())]),
        }
    }
    flat
}

impl Settings {
    /// Every key.
    #[doc(hidden)]
    pub fn keys() -> impl Iterator<Item = &'static Key> {
        let before = [INPUT, ADDITIONS, EXCERPT, CHANNELS, PROCESSING, METHOD];
        let of_measures = own_settings().flat_map(|own| own.keys());
        let after = [CLOCK, EDF, HEADER, ANONYMITY, UNITS, BIDS];
        let keys = before.into_iter().flatten().chain(of_measures);
        keys.chain(after.into_iter().flatten())
    }

    /// The settings that `entries` give. The keys `others` are left to the caller.
    #[doc(hidden)]
    pub fn from_entries(mut entries: Vec<Entry>, others: &[&str]) -> Result<Self, InvalidSetting> {
        let mut names = Vec::from_iter(Self::keys().map(|key| key.name));
        names.extend(others);
        for entry in &entries {
            entry.check_key(&names)?;
        }
        // Either leaves a setting as it is by default.
        let unset = [toml::Value::Boolean(false), toml::Value::Array(Vec::new())];
        entries.retain(|entry| !unset.contains(&entry.value.0));

        let mut settings = Self::default();
        apply(&mut settings.open, &entries)?;
        apply(&mut settings, &entries)?;
        apply(&mut settings.processing, &entries)?;
        apply(&mut settings.method, &entries)?;
        for own in own_settings() {
            settings.of_measures.0.extend((own.read)(&entries)?.0);
        }
        apply(&mut settings.export, &entries)?;
        Ok(settings)
    }

    /// What decides the samples, and those of `keys` that are set, as results record them.
    pub(crate) fn recorded(&self, keys: impl IntoIterator<Item = &'static Key>) -> Json {
        let of_samples = [INPUT, ADDITIONS, EXCERPT, CLOCK, ANONYMITY];
        let wanted = Vec::from_iter(of_samples.into_iter().flatten().chain(keys));
        let groups = [
            values_of(&self.open),
            values_of(self),
            values_of(&self.export),
            self.of_measures.clone(),
        ];
        let values = groups.into_iter().flat_map(|values| values.0);
        let mut recorded = object(values.filter(|(key, _)| wanted.contains(key)));
        recorded["processing"] = object(values_of(&self.processing).0);
        if self.processing.bridge_gaps {
            recorded["processing"]["bridge_gaps"] = true.into();
        }
        if METHOD.iter().any(|key| wanted.contains(&key)) {
            recorded["method"] = object(values_of(&self.method).0);
        }
        recorded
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
        self.recorded(Self::keys()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Settings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        type Group = BTreeMap<String, Option<toml::Value>>;
        /// Results record two groups of keys apart.
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Written {
            processing: Group,
            method: Group,
            #[serde(flatten)]
            others: Group,
        }
        let written = Written::deserialize(deserializer)?;
        let groups = [written.processing, written.method, written.others];
        let values = groups.into_iter().flatten();
        let entries = values.filter_map(|(key, value)| Some(Entry::new(&key, value?)));
        Self::from_entries(entries.collect(), &[]).map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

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
            contrast = ["a", "b"]
            peak = [0.25, 0.5]
            anonymize = true"#;
        let rest = "digital_gain=2 rate=500 bad='O2' signal_unit='mV' board='10.0.0.2' stream='EEG' start=1 end='6:30' part=2 \
            events='a,b.csv' events_clock='computer' stage_length=20 no_edits=true zone='Asia/Tokyo' montage='C3-A2' \
            fit='3-40' muscle_window=0.2 threshold=30 markers='a,b' before=0 after=1 reject=100 \
            filters='dc' dc_cutoff=1 mains=60 settled=true reference='average' sign='recorded' invert=true resample=125 window=0.5 \
            clean='eyes' interpolate=true format='brainvision' \
            score=true rescore=true stages='N3,R' stage_codes='0=W,light=N2' \
            detrend='linear' conditions=['rest'] max_missing=0.2 artefact=99 clock='measured' discontinuous=true \
            gaps='bridge' units='counts' subject=1 task='rest' session='b' run=3 reference_electrode='A1'";
        let recipe = format!("{recipe}\n{}", rest.replace(' ', "\n"));
        assert_eq!(
            Entry::all_in(&recipe).unwrap().len(),
            Settings::keys().count()
        );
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

    /// Stored results are up to date only while this stays as it is.
    #[test]
    fn a_key_that_is_not_set_leaves_the_recipe_as_releases_stored_it() {
        let stored = json!({
            "gain": [], "digital_gain": null, "rate": null, "labels": [], "board": null,
            "part": null, "start": null, "end": null, "clock": "nominal",
            "processing": {
                "channels": [], "filters": "none", "dc_cutoff": 0.5, "mains": null, "settled": false,
                "reference": null, "invert": false, "bandpass": null, "notch": null, "resample": null,
            },
            "method": {
                "epoch": 4.0, "overlap": 0.0, "window": 2.0, "detrend": "linear", "conditions": [],
                "bands": "delta=0.5-4,theta=4-8,alpha=8-13,beta=13-30,gamma=30-45",
                "max_missing": 0.15, "artefact": null,
            },
        });
        assert_eq!(json!(Settings::default()), stored);
    }
}
