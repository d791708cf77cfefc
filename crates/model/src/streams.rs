//! The other streams of an input, which travel with its main one.
//!
//! Each stream has one rate, and all share one time axis: sample `n` of any of them lies at
//! `n / nominal_rate` seconds. A stage gives a recording without other streams.

use crate::{
    Channel, ChannelNames, Description, Notice, Recording, printable,
    ranges::{common, length},
};
use std::{iter::once, ops::Range};

impl Recording {
    /// The input's other signals, such as those of an EDF file that have another rate.
    pub fn other_streams(&self) -> &[Self] {
        &self.others
    }

    /// This stream, and then the others.
    pub fn streams(&self) -> impl Iterator<Item = &Self> + Clone {
        once(self).chain(&self.others)
    }

    /// The same samples with these other streams.
    pub fn with_streams(self, others: Vec<Self>) -> Self {
        Self { others, ..self }
    }

    /// This stream alone, with a warning that names the signals of the others.
    pub fn alone(mut self) -> Self {
        let others = std::mem::take(&mut self.others);
        if others.is_empty() {
            return self;
        }
        let own_rate = self.description.nominal_rate;
        let mut place = "at other rates";
        let mut signals = Vec::new();
        for other in others.iter().map(Self::description) {
            if other.nominal_rate == own_rate {
                place = "in other streams";
            }
            let named = |channel: &Channel| other.with_rate(&channel.label);
            signals.extend(other.channels.iter().map(named));
        }
        let text = format!("signals {place} are left out: {}", signals.join(", "));
        let notice = Notice::new("signals_left_out", text);
        let warnings = &mut self.description_mut().warnings;
        warnings.push(notice.mended_by("; {} picks them", ["channels"]));
        self
    }

    /// The description of every stream.
    pub fn descriptions_mut(&mut self) -> impl Iterator<Item = &mut Description> {
        let others = self.others.iter_mut().map(Self::description_mut);
        once(std::sync::Arc::make_mut(&mut self.description)).chain(others)
    }

    /// The channels of all streams, in order.
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.streams()
            .flat_map(|stream| &stream.description.channels)
    }

    /// The same, for changes that leave their samples as they are.
    pub fn channels_mut(&mut self) -> impl Iterator<Item = &mut Channel> {
        self.descriptions_mut()
            .flat_map(|description| &mut description.channels)
    }

    /// Finds places among [`Self::channels`]. Only the main stream's channels have numbers.
    pub fn channel_names(&self) -> ChannelNames {
        let others = self.channels().skip(self.description.channels.len());
        let names = self.description.channel_names();
        names.with_unnumbered(others.map(|channel| channel.label.clone()))
    }

    /// Gives the other streams what holds for the whole input, such as its markers and its warnings.
    pub fn inform_streams(&mut self) {
        for other in &mut self.others {
            other.description_mut().follow(&self.description);
        }
    }

    /// Narrows the other streams to the time of this one.
    pub(crate) fn crop_streams(&mut self) {
        self.others.retain_mut(|other| {
            let other = other.description_mut();
            other.crop(common(
                &other.samples_beside(&self.description),
                &other.samples,
            ));
            !other.samples.is_empty()
        });
    }
}

impl Description {
    /// A label with this stream's rate, for a message.
    pub fn with_rate(&self, label: &str) -> String {
        format!("{} ({} Hz)", printable(label), self.nominal_rate)
    }

    /// The numbers that this stream's samples have during all of `main`, whether it has them or not.
    pub fn samples_beside(&self, main: &Self) -> Range<u64> {
        let ratio = self.nominal_rate / main.nominal_rate;
        let start = (main.samples.start as f64 * ratio).round() as u64;
        // The margin keeps a whole number whole.
        start..start + (length(&main.samples) as f64 * ratio - 1e-4).ceil() as u64
    }

    fn follow(&mut self, main: &Self) {
        let ratio = self.nominal_rate / main.nominal_rate;
        self.subject.clone_from(&main.subject);
        self.former_subject.clone_from(&main.former_subject);
        self.events_files.clone_from(&main.events_files);
        self.damage.clone_from(&main.damage);
        self.unfinished = main.unfinished;
        self.warnings.splice(..0, main.warnings.iter().cloned());
        self.zone.clone_from(&main.zone);
        self.lacks_zone = main.lacks_zone;
        self.time_of_day = main.time_of_day;
        self.clock = main.clock.as_ref().map(|clock| clock.resampled(ratio));
        self.measured_rate = main.measured_rate.map(|rate| rate * ratio);
        self.markers = main.markers.clone();
        let last = self.samples_beside(main).end.saturating_sub(1);
        for marker in self.markers.iter_mut() {
            let end = marker.sample.saturating_add(marker.frames) as f64 * ratio;
            marker.sample = ((marker.sample as f64 * ratio).round() as u64).min(last);
            if marker.frames > 0 {
                marker.frames = (end.round() as u64).saturating_sub(marker.sample).max(1);
            }
        }
        self.crop(self.samples.clone());
    }
}
