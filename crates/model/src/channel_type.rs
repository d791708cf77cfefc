//! What a channel measures, and how its label tells.

use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// What a channel measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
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
         stim sti trig trigger dtrig status event marker sync aux ergo erg battery",
    ),
];

impl ChannelType {
    const ALL: [Self; 5] = [Self::Eeg, Self::Ecg, Self::Emg, Self::Eog, Self::Misc];

    /// The type that a label names, as `EKG2`, `VEOG` and `Resp chest` do. `C3` names none.
    pub fn named_in(label: &str) -> Option<Self> {
        let label = label.to_lowercase();
        let words = || label.split(|c: char| !c.is_alphabetic());
        let listed = |word: &str| {
            let has_it = |(_, list): &(_, &str)| list.split_whitespace().any(|it| it == word);
            WORDS.into_iter().find(has_it).map(|(kind, _)| kind)
        };
        // As in VEOG, EMGchin and ECGII.
        let contained = |word: &str| {
            let parts = [("eog", Self::Eog), ("ecg", Self::Ecg), ("ekg", Self::Ecg)];
            let mut parts = parts.into_iter().chain([("emg", Self::Emg)]);
            parts.find(|part| word.contains(part.0)).map(|part| part.1)
        };
        if label.contains("heart rate") {
            return Some(Self::Misc);
        }
        // "Chest ECG" is an ECG: a type's own name counts before any hint.
        let own_name = |word: &str| contained(word).or((word == "eeg").then_some(Self::Eeg));
        let by_name = words().find_map(own_name);
        by_name.or_else(|| words().find_map(listed))
    }

    /// Its name in LSL and XDF.
    pub fn stream_name(self) -> String {
        match self {
            Self::Misc => self.name().into(),
            _ => self.name().to_uppercase(),
        }
    }

    /// Its name in flags and JSON, in lower case. [`Display`](fmt::Display) gives it for prose.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eeg => "eeg",
            Self::Ecg => "ecg",
            Self::Emg => "emg",
            Self::Eog => "eog",
            Self::Misc => "misc",
        }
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
        let name = match text.trim().to_lowercase().as_str() {
            "ekg" => "ecg".into(),
            "other" => "misc".into(),
            name => name.to_owned(),
        };
        let kind = Self::ALL.into_iter().find(|kind| kind.name() == name);
        kind.ok_or("a type is eeg, ecg, emg, eog or misc")
    }
}

#[cfg(test)]
mod tests {
    use super::ChannelType::{self, *};

    #[test]
    fn labels_name_their_types_in_the_usual_spellings() {
        let cases = [
            (Some(Eeg), "EEG Fpz-Cz,EEG LOC,REF_EEG REF_EEG,SEEG 1"),
            (Some(Ecg), "ECG,ekg2,ECG II,ECGII,Chest ECG,MLII,ECG1-ECG2"),
            (Some(Emg), "EMG submental,Chin1-Chin2,EMGchin,Leg L,emg_3"),
            (Some(Eog), "VEOG,HEOG,EOG(L),LOC-A2,EOG VEOG_I,IEOG"),
            (Some(Misc), "Resp chest,SaO2 finger,SpO2,Heart rate,STI 014"),
            (None, "C3,Fp1.,CH7,EXG Channel 0,E1,T5,POz,A2,Ch 1,TP9,"),
        ];
        for (kind, labels) in cases {
            for label in labels.split(',') {
                assert_eq!(ChannelType::named_in(label), kind, "{label}");
            }
        }
    }
}
