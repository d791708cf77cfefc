//! What a channel measures, and how its label tells.

use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// What a channel measures.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, strum::IntoStaticStr,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum ChannelType {
    /// The brain.
    #[default]
    Eeg,
    /// The heart.
    Ecg,
    /// A muscle.
    Emg,
    /// The eyes' movements.
    Eog,
    /// Anything else, such as a breathing belt or a trigger.
    Misc,
}

/// Words that name a type. Digits after a word do not matter.
const WORDS: [(ChannelType, &str); 5] = [
    (ChannelType::Eeg, "eeg seeg ecog ieeg dbs"),
    (ChannelType::Ecg, "ecg ekg heart mli mlii mliii avr avl avf"),
    (
        ChannelType::Emg,
        "emg semg chin submental mentalis leg lleg rleg tibialis masseter biceps triceps",
    ),
    (ChannelType::Eog, "eog loc roc"),
    (
        ChannelType::Misc,
        "misc bio resp respiration breath breathing belt airflow flow nasal cannula therm \
         thermistor thor thorax thoracic chest abd abdo abdomen abdominal effort snore snoring \
         sao spo osat pleth ppg bvp pulse hr heartrate temp temperature gsr eda position pos \
         light photo photodiode sound audio mic pressure cpap acc accel accelerometer gyro \
         gyroscope gyr mag magnetometer quaternion photic dtrig sync aux ergo erg battery batt \
         cq rawcq eq hsi quality impedance interpolated validation validity rssi timestamp \
         pow mot attention meditation",
    ),
];

/// After `EEG`, these may be a temporal site, a position or a spare electrode.
const VAGUE_WORDS: &str = "temp pos aux bio";
const TRIGGER_WORDS: &str = "trigger triggers trig trg stim sti stimulus status marker markers \
    mrk event events";
const COUNTER_WORDS: &str = "counter cnt nseq seq sequence packet package";
/// One of these and one of the next make a counter's name too, as in `Sample Index`.
const COUNTED_WORDS: &str = "sample frame";
const NUMBER_WORDS: &str = "index idx count number num no id";

fn has(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// What a column or a signal is for, if it measures nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It counts samples or packets.
    Counter,
    /// It holds the codes of events.
    Trigger,
}

impl Role {
    /// The role that a name tells, as `EEG.Counter`, `TRG` and `MarkerValueInt` do.
    pub fn named_in(name: &str) -> Option<Self> {
        let words = Vec::from_iter(Self::words(name));
        let mentions = |list| words.iter().any(|word| has(list, word));
        let is_number = |word: &String| has(NUMBER_WORDS, word) || has(COUNTED_WORDS, word);
        if mentions(TRIGGER_WORDS) {
            // The number of a marker and the state of a battery are no events.
            let is_other = mentions("index count counter battery contact")
                || ChannelType::measured_in(name)
                    .is_some_and(|kind| ![ChannelType::Eeg, ChannelType::Misc].contains(&kind));
            (!is_other).then_some(Self::Trigger)
        } else {
            let is_counted =
                words.len() > 1 && mentions(COUNTED_WORDS) && words.iter().all(is_number);
            (mentions(COUNTER_WORDS) || is_counted).then_some(Self::Counter)
        }
    }

    /// The words of a name, in lower case. Digits and signs separate them, and a capital that
    /// follows three small letters begins one.
    pub fn words(name: &str) -> impl Iterator<Item = String> {
        let mut spaced = String::new();
        let mut small_letters = 0;
        for letter in name.chars() {
            let begins = letter.is_uppercase() && small_letters >= 3;
            spaced.extend(begins.then_some(' '));
            spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
            small_letters = if letter.is_lowercase() {
                small_letters + 1
            } else {
                0
            };
        }
        // Emotiv's names of markers run on, and lose their capitals when they are saved again.
        let spaced = (spaced
            .to_lowercase()
            .replace("markervalue", "marker value "))
        .replace("markerindex", "marker index")
        .replace("markertype", "marker type")
        .replace("markerhardware", "marker hardware");
        Vec::from_iter(spaced.split_whitespace().map(String::from)).into_iter()
    }
}

impl ChannelType {
    /// The type that a label names, as `EKG2`, `VEOG` and `Resp chest` do. `C3` names none.
    pub fn named_in(label: &str) -> Option<Self> {
        let is_bookkeeping =
            Role::named_in(label).is_some() || Role::words(label).any(|word| word == "marker");
        let kind = Self::measured_in(label);
        if is_bookkeeping {
            Some(Self::Misc)
        } else {
            kind
        }
    }

    fn measured_in(label: &str) -> Option<Self> {
        let words = Vec::from_iter(Role::words(label));
        let says_eeg = words.iter().any(|word| word == "eeg");
        let listed = |word: &String| {
            // As in GYROX.
            let stem = word
                .strip_suffix(['x', 'y', 'z'])
                .filter(|stem| has("acc accel gyro gyr mag", stem));
            let word = stem.unwrap_or(word);
            let has_it = |(_, list): &(_, &str)| has(list, word);
            let kind = WORDS.into_iter().find(has_it).map(|(kind, _)| kind);
            kind.filter(|_| !says_eeg || !(word == "eeg" || has(VAGUE_WORDS, word)))
        };
        // As in VEOG, EMGchin and ECGII.
        let contained = |word: &String| {
            let parts = [("eog", Self::Eog), ("ecg", Self::Ecg), ("ekg", Self::Ecg)];
            let mut parts = parts.into_iter().chain([("emg", Self::Emg)]);
            parts.find(|part| word.contains(part.0)).map(|part| part.1)
        };
        if words.windows(2).any(|pair| pair == ["heart", "rate"]) {
            return Some(Self::Misc);
        }
        // "Chest ECG" is an ECG, since a type's own name counts before any hint. But many systems
        // put "EEG" before every label.
        let by_name = words.iter().find_map(contained);
        by_name
            .or_else(|| words.iter().find_map(listed))
            .or(says_eeg.then_some(Self::Eeg))
    }

    /// Its name in flags and JSON, in lower case. [`Display`](fmt::Display) gives it for prose and for LSL.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl fmt::Display for ChannelType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Misc => f.pad(self.name()),
            _ => f.pad(&self.name().to_uppercase()),
        }
    }
}

impl FromStr for ChannelType {
    type Err = &'static str;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_lowercase().as_str() {
            "eeg" => Ok(Self::Eeg),
            "ecg" | "ekg" => Ok(Self::Ecg),
            "emg" => Ok(Self::Emg),
            "eog" => Ok(Self::Eog),
            "misc" | "other" => Ok(Self::Misc),
            _ => Err("a type is eeg, ecg, emg, eog or misc"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ChannelType::{self, *};

    #[test]
    fn labels_name_their_types_in_the_usual_spellings() {
        let cases = [
            (
                Some(Eeg),
                "EEG Fpz-Cz,EEG.AF3,EEG Temp L,REF_EEG REF_EEG,SEEG 1",
            ),
            (
                Some(Ecg),
                "ECG,ekg2,ECG II,ECGII,Chest ECG,MLII,ECG1-ECG2,EEG EKG1-REF",
            ),
            (Some(Emg), "EMG submental,Chin1-Chin2,EMGchin,Leg L,emg_3"),
            (
                Some(Eog),
                "VEOG,HEOG,EOG(L),LOC-A2,EOG VEOG_I,IEOG,EEG LOC-REF",
            ),
            (Some(Misc), "Resp chest,SaO2 finger,SpO2,Heart rate,STI 014"),
            (
                Some(Misc),
                "EEG.Counter,EEG.RawCq,CQ_AF3,GYROX,TRG,Validation Indicator,EEG PHOTIC-REF",
            ),
            (None, "C3,Fp1.,CH7,EXG Channel 0,E1,T5,POz,A2,Ch 1,TP9,"),
        ];
        for (kind, labels) in cases {
            for label in labels.split(',') {
                assert_eq!(ChannelType::named_in(label), kind, "{label}");
            }
        }
    }
}
