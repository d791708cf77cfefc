//! Descriptions as files store them, in format 1. These names are in users' Parquet files, so they
//! never change. A new field needs a default, and any other change a new format.

use crate::{AuxChannel, Channel, ChannelType, Clock, Damage, Description, Gap, Markers, Notice};
use meower_wire::{DigitalGain, Filters, Gain, Input};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::ops::Range;

/// Declares a stored type, and has the model's type go through it, field by field.
macro_rules! stored {
    ($stored:ident for $model:ident { $($(#[$how:meta])* $field:ident: $type:ty,)+ }) => {
        #[derive(Serialize, Deserialize)]
        #[serde(default)]
        struct $stored { $($(#[$how])* $field: $type,)+ }

        impl Default for $stored {
            fn default() -> Self { $model::default().into() }
        }

        impl From<$model> for $stored {
            fn from(model: $model) -> Self { Self { $($field: model.$field,)+ } }
        }

        impl Serialize for $model {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $stored::from(self.clone()).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $model {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let stored = $stored::deserialize(deserializer)?;
                let mut model = Self::default();
                $(model.$field = stored.$field;)+
                Ok(model)
            }
        }
    };
}

fn write_notices<S: Serializer>(notices: &[Notice], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(notices.iter().map(Notice::to_string))
}

fn read_notices<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Notice>, D::Error> {
    let texts = Vec::<String>::deserialize(deserializer)?;
    let notice = |text| Notice::new("of_source", text);
    Ok(texts.into_iter().map(notice).collect())
}

stored!(Channel1 for Channel {
    label: String,
    microvolts_per_count: f64,
    offset_microvolts: f64,
    other_unit: Option<String>,
    rails: (i32, i32),
    gain: Option<Gain>,
    powered: bool,
    input: Input,
    srb2: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    turned: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    stated_type: Option<ChannelType>,
    bad: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    kilohms: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<[f64; 3]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transducer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prefiltering: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    railed: Vec<Range<u64>>,
});

stored!(Description1 for Description {
    format: String,
    device: Option<String>,
    simulated: bool,
    subject: Option<String>,
    notes: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    patient_field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recording_field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time_of_day: Option<i64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    changed_registers: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    passband_hz: Option<f64>,
    nominal_rate: f64,
    measured_rate: Option<f64>,
    samples: Range<u64>,
    clock: Option<Clock>,
    channels: Vec<Channel>,
    aux: Vec<AuxChannel>,
    gaps: Vec<Gap>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    hides_loss: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pauses: Vec<Range<u64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    uncertain_times: Vec<Range<u64>>,
    markers: Markers,
    not_signal: Vec<Range<u64>>,
    digital_gain: DigitalGain,
    board_filters: Option<Filters>,
    exact: Option<Vec<Range<u64>>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    filters_ran_before_start: bool,
    settling: Vec<Range<u64>>,
    processing: Vec<String>,
    rescaled: bool,
    #[serde(serialize_with = "write_notices", deserialize_with = "read_notices")]
    warnings: Vec<Notice>,
    unfinished: bool,
    damage: Vec<Damage>,
});
