//! What BrainVision and EEGLAB have no field for, as JSON in a place that other readers pass over.

use super::{
    edf::{facts, prefiltering},
    provenance::stated_hash,
};
use meower_model::{Channel, ChannelType, Description};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Declares a stored struct whose fields are left out while they have their defaults.
macro_rules! sparse {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        pub(crate) struct $name {
            $($(#[$doc])* #[serde(skip_serializing_if = "is_default")] pub $field: $type,)+
        }
    };
}

sparse! {
    /// These names are in users' files, so they never change. No date is among them, since a
    /// program that anonymizes the file would not find it here.
    Facts {
        subject: Option<String>,
        notes: Option<String>,
        device: Option<String>,
        simulated: bool,
        hides_loss: bool,
        rescaled: bool,
        /// The offset of the clock that gave the start, such as `UTC+02:00`.
        zone: Option<String>,
        lacks_zone: bool,
        time_of_day: Option<i64>,
        processing: Vec<String>,
        source_hash: Option<String>,
        /// The notes that an EDF file has among its annotations.
        stretches: Vec<String>,
        /// The numbers of BrainVision's markers whose type is a part of their text, in order.
        typed: Vec<usize>,
        channels: Vec<ChannelFacts>,
    }
}

sparse! {
    /// Another program may drop or reorder channels, so each is known by its label.
    ChannelFacts {
        label: String,
        kind: Option<ChannelType>,
        unit: Option<String>,
        bad: bool,
        powered_down: bool,
        sign: Option<String>,
        kilohms: Option<f64>,
        position: Option<[f64; 3]>,
        transducer: Option<String>,
        prefiltering: Option<String>,
    }
}

impl Facts {
    /// `labels` are those of the file.
    pub(super) fn of(description: &Description, labels: &[String]) -> Self {
        let of_channel = |(channel, label): (&Channel, &String)| ChannelFacts {
            label: label.clone(),
            kind: Some(channel.kind()),
            unit: channel.other_unit.clone(),
            bad: channel.bad,
            powered_down: !channel.powered,
            sign: facts::sign(channel, description).map(Into::into),
            kilohms: channel.kilohms,
            position: channel.position,
            transducer: channel.transducer.clone(),
            prefiltering: channel.prefiltering.clone(),
        };
        let first = description.samples.start;
        let start = description
            .clock
            .as_ref()
            .map(|clock| clock.nanos_at(first));
        let zoned = description.zone.as_ref().zip(start);
        Self {
            subject: description.subject.clone(),
            notes: description.notes.clone(),
            device: description.device.clone(),
            simulated: description.simulated,
            hides_loss: description.hides_loss,
            rescaled: description.rescaled,
            zone: zoned.map(|(zone, start)| zone.offset_text(start)),
            lacks_zone: description.lacks_zone,
            time_of_day: description.reading_at(first).filter(|_| start.is_none()),
            processing: prefiltering::stages(description),
            channels: description
                .channels
                .iter()
                .zip(labels)
                .map(of_channel)
                .collect(),
            ..Self::default()
        }
    }

    pub(super) fn json(&self) -> String {
        serde_json::to_string(self).expect("texts and numbers are JSON")
    }

    pub(crate) fn parse(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok()
    }

    /// Puts them into a description that has its channels. Without them, it is another program's
    /// file, which names no zone and may have closed up any loss.
    pub(crate) fn restore(facts: Option<&Self>, description: &mut Description) {
        description.hides_loss = facts.is_none_or(|facts| facts.hides_loss);
        description.lacks_zone = facts.is_none_or(|facts| facts.lacks_zone);
        let Some(facts) = facts.cloned() else {
            return;
        };
        description.subject = facts.subject;
        description.notes = facts.notes;
        description.device = facts.device;
        description.simulated = facts.simulated;
        description.rescaled = facts.rescaled;
        description.zone = facts.zone.and_then(|zone| zone.parse().ok());
        description.time_of_day = facts.time_of_day;
        description.processing = facts.processing;
        description.made_from = facts.source_hash.as_deref().and_then(stated_hash);
        let by_label = facts
            .channels
            .into_iter()
            .map(|own| (own.label.clone(), own));
        let mut by_label: HashMap<_, _> = by_label.collect();
        for index in 0..description.channels.len() {
            let channel = &mut description.channels[index];
            let Some(own) = by_label.remove(&channel.label) else {
                continue;
            };
            channel.other_unit = own.unit;
            // An added signal is known again by its stated type.
            if own.kind != Some(channel.kind()) || channel.other_unit.is_some() {
                channel.stated_type = own.kind;
            }
            channel.bad = own.bad;
            channel.powered = !own.powered_down;
            channel.kilohms = own.kilohms;
            channel.position = channel.position.or(own.position);
            channel.transducer = own.transducer;
            channel.prefiltering = own.prefiltering;
            if let Some(sign) = own.sign {
                facts::restore_sign(description, index, &sign);
            }
        }
        prefiltering::restore_passband(description);
    }
}
