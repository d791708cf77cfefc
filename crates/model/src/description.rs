//! Everything about a recording except its samples.

use crate::{
    ChannelNames, ChannelType, Cleaning, Clock, Error, Markers, NamingError, Notice, Problem, Zone,
};
use meower_wire::{DigitalGain, Filters, Gain, Input};
use serde::{Deserialize, Serialize};
use std::{ops::Range, path::PathBuf};

/// One signal.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Its name, unique within the recording.
    pub label: String,
    /// The size of a count: a value is `count * microvolts_per_count + offset_microvolts`.
    pub microvolts_per_count: f64,
    /// The value of count 0.
    pub offset_microvolts: f64,
    /// The unit of a signal that is no voltage, which then stands for "microvolts" above.
    pub other_unit: Option<String>,
    /// The lowest and highest count that the source can give.
    pub rails: (i32, i32),
    /// The amplifier's gain, where there is one.
    pub gain: Option<Gain>,
    /// Whether the channel was powered.
    pub powered: bool,
    /// What it was connected to.
    pub input: Input,
    /// Whether the common reference was on its positive input, if that is known.
    pub srb2: Option<bool>,
    /// Whether its counts have been negated to give electrode minus reference.
    pub turned: bool,
    /// What it measures, where the user or the file says so. Read it through [`Self::kind`].
    pub stated_type: Option<ChannelType>,
    /// Whether its electrode is bad, as the user marked it or as it was found.
    pub bad: bool,
    /// Its electrode's impedance, if that was measured.
    pub kilohms: Option<f64>,
    /// Where its electrode is, in metres to the right, to the front and upwards, if the file says.
    pub position: Option<[f64; 3]>,
    /// The kind of sensor, as an EDF header states it.
    pub transducer: Option<String>,
    /// How other software filtered it, as an EDF header states it.
    pub prefiltering: Option<String>,
    /// Samples at which the amplifier was at its limit, where the counts no longer show it.
    pub railed: Vec<Range<u64>>,
}

impl Default for Channel {
    fn default() -> Self {
        Self::new("", 1.0)
    }
}

impl Channel {
    /// The word that ends the [`prefiltering`](Self::prefiltering) of one that was rebuilt from others.
    pub const REBUILT: &str = "interpolated";

    /// A powered, 24-bit electrode channel.
    pub fn new(label: impl Into<String>, microvolts_per_count: f64) -> Self {
        Self {
            label: label.into(),
            microvolts_per_count,
            offset_microvolts: 0.0,
            other_unit: None,
            rails: (-(1 << 23), (1 << 23) - 1),
            gain: None,
            powered: true,
            input: Input::Normal,
            srb2: None,
            turned: false,
            stated_type: None,
            bad: false,
            kilohms: None,
            position: None,
            transducer: None,
            prefiltering: None,
            railed: Vec::new(),
        }
    }

    /// What it measures: as stated, or as its label says. Any other electrode is taken for EEG.
    pub fn kind(&self) -> ChannelType {
        let named = self.stated_type.or(ChannelType::named_in(&self.label));
        named.unwrap_or(if self.is_on_electrodes() {
            ChannelType::Eeg
        } else {
            ChannelType::Misc
        })
    }

    /// The value of a count.
    #[inline]
    pub fn microvolts(&self, count: i32) -> f64 {
        f64::from(count) * self.microvolts_per_count + self.offset_microvolts
    }
}

/// A value that comes with the frames but is no biosignal, such as the battery voltage.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuxChannel {
    /// Its column name in tables, with the unit in it: `battery_v`, `accel_x_g`.
    pub name: String,
}

impl AuxChannel {
    /// The name of the battery voltage.
    pub const BATTERY: &str = "battery_v";
}

/// Frames that were lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    /// The first missing sample.
    pub sample: u64,
    /// How many are missing.
    pub frames: u64,
    /// Whether that number is an estimate, so that all later sample numbers are too.
    #[serde(default)]
    pub estimated: bool,
}

impl Gap {
    /// The sample after the last missing one.
    pub fn end(&self) -> u64 {
        self.sample + self.frames
    }
}

/// A part of the input that could not be read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Damage {
    /// Where in the file, such as `bytes 100-200` or `line 7`.
    pub place: String,
    /// What is wrong there.
    pub cause: String,
}

/// Everything about a recording except its samples. Lists by sample are in time order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    /// The file that it was read from.
    pub path: PathBuf,
    /// If that is a header, the other files that it names, samples first. Some may be missing.
    pub companions: Vec<PathBuf>,
    /// What outputs call that file, if it is anonymized. Read it through [`Self::shown_path`].
    pub alias: Option<String>,
    /// That file's SHA-256 in hex, as it was written, where its index tells.
    pub sha256: Option<String>,
    /// The other files that markers were taken from.
    pub events_files: Vec<PathBuf>,
    /// For one of our exports, `sha256:` and its source's hash. EDF and BDF hold only the start.
    pub made_from: Option<String>,
    /// The kind of file, for people to read.
    pub format: String,
    /// The kind of board, where it is known.
    pub device: Option<String>,
    /// Whether the signal is simulated.
    pub simulated: bool,
    /// Who was recorded.
    pub subject: Option<String>,
    /// The subject that the file states, where an edit has replaced it. Anonymizing needs both.
    pub former_subject: Option<String>,
    /// The user's notes.
    pub notes: Option<String>,
    /// An EDF header's patient field, as it was written.
    pub patient_field: Option<String>,
    /// An EDF header's recording field, as it was written.
    pub recording_field: Option<String>,
    /// The time of sample 0 in nanoseconds after midnight, where the date is unknown and so there
    /// is no `clock`.
    pub time_of_day: Option<i64>,
    /// The chips' registers that were not at their defaults, each in plain words.
    pub changed_registers: Vec<String>,
    /// The highest frequency that resampling has left unchanged.
    pub passband_hz: Option<f64>,
    /// Samples a second, nominally.
    pub nominal_rate: f64,
    /// Samples a second by an independent clock, where the source has one.
    pub measured_rate: Option<f64>,
    /// Its sample numbers, lost ones included. They start at 0 unless it is an excerpt.
    pub samples: Range<u64>,
    /// The time of each sample, where the source tells.
    pub clock: Option<Clock>,
    /// Whether the file's times name no zone, and `clock` takes them for UTC.
    pub lacks_zone: bool,
    /// The zone in which times are shown and written, if not UTC.
    pub zone: Option<Zone>,
    /// The signals.
    pub channels: Vec<Channel>,
    /// The stream's name, in a file that names its streams.
    pub stream: Option<String>,
    /// The labels of the file's signals that no stream has, such as a trigger that is read as events.
    pub unread_labels: Vec<String>,
    /// The other values in each frame.
    pub aux: Vec<AuxChannel>,
    /// The lost frames. Gaps neither overlap nor touch.
    pub gaps: Vec<Gap>,
    /// Whether frames may be missing besides those: the source has no counter and no fine times, or
    /// damage took its start.
    pub hides_loss: bool,
    /// The parts of the gaps in which the recording was paused, so that nothing was lost.
    pub pauses: Vec<Range<u64>>,
    /// Samples whose times, and so whose markers, may be off by more than a few milliseconds.
    pub uncertain_times: Vec<Range<u64>>,
    /// The user's markers.
    pub markers: Markers,
    /// Frames that were received but hold no signal, such as the first three of a run. Processing
    /// gives them the nearest real value.
    pub not_signal: Vec<Range<u64>>,
    /// The Meower firmware's gain after the ADC. The channels' scales allow for it.
    pub digital_gain: DigitalGain,
    /// The board's filters that the samples have been through, on the board or reproduced.
    /// `None` when the source does not tell.
    pub board_filters: Option<Filters>,
    /// With reproduced filters, the samples that equal what the board would have sent.
    pub exact: Option<Vec<Range<u64>>>,
    /// Whether the board's filters ran before the first frame, as in firmware from before July
    /// 2025. Their state is then unknown, and they cannot be reproduced exactly.
    pub filters_ran_before_start: bool,
    /// The gaps and other holes that hold a prediction of the signal instead of a straight line.
    pub bridged: Vec<Range<u64>>,
    /// Samples over which a filter is still settling.
    pub settling: Vec<Range<u64>>,
    /// What was done to the samples, in the notation of EDF's prefiltering field, with one text
    /// for each stage. [`Self::steps`] reads it, and [`Self::add_steps`] adds to it.
    pub processing: Vec<String>,
    /// Whether bad electrodes are yet to be looked for, which processing then does first.
    pub seeks_bad: bool,
    /// What cleaning found and did.
    pub cleaning: Cleaning,
    /// Whether the counts are computed ones, on a finer scale than the source's.
    pub rescaled: bool,
    /// What was assumed, and whatever else the user should be told.
    pub warnings: Vec<Notice>,
    /// Whether the file was never closed, as after a crash, or is still being written.
    pub unfinished: bool,
    /// Whether a capture's index was trusted, so that reading may yet meet damage.
    pub unchecked: bool,
    /// The parts of the file that could not be read. Loss on the network is not damage.
    pub damage: Vec<Damage>,
}

impl Description {
    /// The path that outputs state as their source, and are named after.
    pub fn shown_path(&self) -> PathBuf {
        match &self.alias {
            Some(alias) => self.path.with_file_name(alias),
            None => self.path.clone(),
        }
    }

    /// The file that tells it from any other recording. Two headers may be alike.
    pub fn samples_file(&self) -> &std::path::Path {
        self.companions.first().unwrap_or(&self.path)
    }

    /// The zone in which its times are shown.
    pub fn shown_zone(&self) -> Zone {
        self.zone.clone().unwrap_or(Zone::UTC)
    }

    /// What a clock in its zone showed at a sample, in nanoseconds since 1970. If only the time of
    /// day is known, it starts on the first day of 1970.
    pub fn reading_at(&self, sample: u64) -> Option<i64> {
        let elapsed = (sample as f64 / self.nominal_rate * 1e9).round() as i64;
        match &self.clock {
            Some(clock) => Some(self.shown_zone().reading_at(clock.nanos_at(sample))),
            None => self.time_of_day.map(|start| start.saturating_add(elapsed)),
        }
    }

    /// Its start for people, such as `2026-01-31 09:30:00 CET`.
    pub fn start_text(&self) -> Option<String> {
        let start = self
            .shown_zone()
            .at(self.clock.as_ref()?.nanos_at(self.samples.start));
        let form = if self.lacks_zone { "%F %T" } else { "%F %T %Z" };
        Some(start.strftime(form).to_string())
    }

    /// How many sample numbers it spans, lost ones included.
    pub fn sample_count(&self) -> u64 {
        self.samples.end - self.samples.start
    }

    /// How many frames are in gaps, pauses included.
    pub fn missing_frames(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.frames).sum()
    }

    /// How many of the missing frames fall in pauses.
    pub fn paused_frames(&self) -> u64 {
        let pauses = self.pauses.iter();
        let paused: u64 = pauses
            .map(|pause| pause.end.saturating_sub(pause.start))
            .sum();
        paused.min(self.missing_frames())
    }

    /// How many frames were lost: those that are missing, but not for a pause.
    pub fn lost_frames(&self) -> u64 {
        self.missing_frames() - self.paused_frames()
    }

    /// The gaps in which frames were lost, as opposed to those that are only a pause.
    pub fn losses(&self) -> impl Iterator<Item = &Gap> {
        self.gaps.iter().filter(|gap| !self.is_pause(gap))
    }

    /// Whether all of a gap is a pause.
    pub fn is_pause(&self, gap: &Gap) -> bool {
        let index = self.pauses.partition_point(|pause| pause.end < gap.end());
        let pause = self.pauses.get(index);
        pause.is_some_and(|pause| pause.start <= gap.sample)
    }

    /// Whether a channel, or the first electrode of its pair, was rebuilt from the others. It is `None`
    /// unless that was asked for.
    pub fn is_rebuilt(&self, channel: usize) -> Option<bool> {
        let own = self.channels[channel].prefiltering.as_deref();
        let is_rebuilt = own.is_some_and(|words| words.ends_with(Channel::REBUILT));
        self.cleaning.rebuilt.as_ref().map(|_| is_rebuilt)
    }

    /// The labels of the channels that [are rebuilt](Self::is_rebuilt).
    pub fn rebuilt_labels(&self) -> Vec<String> {
        let rebuilt = (0..self.channels.len()).filter(|&at| self.is_rebuilt(at) == Some(true));
        rebuilt.map(|at| self.channels[at].label.clone()).collect()
    }

    /// The samples that markers call bad.
    pub fn bad_stretches(&self) -> Vec<Range<u64>> {
        let bad = self.markers.iter().filter(|marker| marker.is_bad_stretch());
        crate::ranges::union(
            bad.map(|marker| marker.sample..marker.sample.saturating_add(marker.frames)),
            &self.samples,
        )
    }

    /// Finds its channels by name. They count from 0 on the Meower board, and otherwise from 1.
    pub fn channel_names(&self) -> ChannelNames {
        let labels = || self.channels.iter().map(|channel| &channel.label);
        let counts_from = |first: usize| {
            (first..)
                .zip(labels())
                .any(|(n, label)| *label == format!("CH{n}"))
        };
        let is_meower = self.device.as_deref() == Some("Meower");
        let from_zero = is_meower || (counts_from(0) && !counts_from(1));
        ChannelNames::new(labels(), usize::from(!from_zero))
    }

    /// For `map_err`: the error for a setting that names its channels wrongly.
    pub fn misnamed_by(&self, setting: &'static str) -> impl FnOnce(NamingError) -> Error {
        move |error| Problem::Naming(setting, error).at(&self.path)
    }

    /// Every list of stretches in it but the gaps, for work that moves or cuts samples.
    pub fn stretches_mut(&mut self) -> impl Iterator<Item = &mut Vec<Range<u64>>> {
        let of_channels = self.channels.iter_mut().map(|channel| &mut channel.railed);
        [
            &mut self.not_signal,
            &mut self.settling,
            &mut self.bridged,
            &mut self.pauses,
            &mut self.uncertain_times,
        ]
        .into_iter()
        .chain(&mut self.exact)
        .chain(of_channels)
    }

    /// How many distinct frames were received.
    pub fn frames(&self) -> u64 {
        self.sample_count() - self.missing_frames()
    }

    /// Its length at the nominal rate.
    pub fn seconds(&self) -> f64 {
        self.sample_count() as f64 / self.nominal_rate
    }

    /// How many threads may read it at once within 100 MiB. Computed samples take more memory.
    pub fn most_threads(&self) -> usize {
        let most = crate::parallel::MOST_THREADS;
        match (
            self.rescaled,
            self.nominal_rate > 1000.0 && !self.bridged.is_empty(),
        ) {
            (false, _) => most,
            (true, false) => most / 2,
            (true, true) => most / 4,
        }
    }

    /// The gaps that reach into `samples`, uncut.
    pub fn gaps_in(&self, samples: &Range<u64>) -> &[Gap] {
        let rest = &self.gaps[self.gaps.partition_point(|gap| gap.end() <= samples.start)..];
        &rest[..rest.partition_point(|gap| gap.sample < samples.end)]
    }

    /// The stretches of `samples` that were received.
    pub fn received_in(&self, samples: &Range<u64>) -> Vec<Range<u64>> {
        let gaps = Vec::from_iter(
            self.gaps_in(samples)
                .iter()
                .map(|gap| gap.sample..gap.end()),
        );
        crate::ranges::outside(&gaps, samples)
    }

    /// Narrows the description to `samples`, which keep their numbers.
    pub(crate) fn crop(&mut self, samples: Range<u64>) {
        let cut = |range: Range<u64>| range.start.max(samples.start)..range.end.min(samples.end);
        let cut_gap = |gap: &Gap| {
            let Range { start, end } = cut(gap.sample..gap.end());
            Gap {
                sample: start,
                frames: end - start,
                ..*gap
            }
        };
        self.gaps = self.gaps_in(&samples).iter().map(cut_gap).collect();
        self.markers.retain_mut(|marker| {
            let kept = cut(marker.sample..marker.sample.saturating_add(marker.frames.max(1)));
            marker.sample = kept.start;
            marker.frames = marker.frames.min(kept.end.saturating_sub(kept.start));
            !kept.is_empty()
        });
        for ranges in self.stretches_mut() {
            ranges.retain_mut(|range| {
                *range = cut(range.clone());
                !range.is_empty()
            });
        }
        self.samples = samples;
    }
}
