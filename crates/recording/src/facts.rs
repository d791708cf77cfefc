//! What a capture says besides its samples, whatever the board.

use crate::timeline::{WallClock, warn_of_late_markers, warn_of_uncertain_times};
use meower_capture::{
    DamagedBytes, Event, EventKind, KnownChannel, KnownSettings, Message, Session, Topic,
};
use meower_model::{Channel, Clock, Damage, Description, Marker, Notice, OpenOptions, notice};
use meower_wire::{DigitalGain, Gain, OLD_KEEP_ALIVE};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// More events than this, of the kinds that are shown one by one, are only counted.
const MOST_EVENTS: usize = 100;

/// A message's time, limited so that sums and differences of a few cannot overflow.
pub(crate) fn nanos(time: u64) -> i64 {
    time.min(4_000_000_000_000_000_000) as i64
}

/// A marker's monotonic time, its text, and the milliseconds by which that time may be late.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TimedMarker(pub i64, pub String, #[serde(default)] pub u64);

/// The session, settings, markers, events and damage of a capture.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Facts {
    pub session: Session,
    /// Each distinct settings, in order. The first also hold for any data before them.
    pub settings: Vec<KnownSettings>,
    pub markers: Vec<TimedMarker>,
    pub wall_clock: WallClock,
    /// The parts whose first frames a repair found lost, and how many.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lost_starts: Vec<(usize, u64)>,
    /// Whether a Meower board was kept alive as firmware from before 2025-07-20 is.
    old_firmware: bool,
    events: Vec<Event>,
    damage: Vec<Damage>,
    unfinished: bool,
}

impl Facts {
    /// Takes in any message that holds no samples.
    pub(crate) fn handle(&mut self, message: &Message<'_>) {
        let time = nanos(message.time);
        let payload = message.payload;
        let understood = match message.topic {
            Topic::Session => serde_json::from_slice(payload).map(|session| self.session = session),
            Topic::Settings => serde_json::from_slice(payload).map(|settings| {
                if self.settings.last() != Some(&settings) {
                    self.settings.push(settings);
                }
            }),
            Topic::Clock => {
                serde_json::from_slice(payload).map(|wall| self.wall_clock.add(time, nanos(wall)))
            }
            Topic::Event => serde_json::from_slice(payload).map(|event: Event| {
                match (event.kind, self.markers.last_mut()) {
                    (EventKind::LateMarker, Some(TimedMarker(at, _, late))) if *at == time => {
                        *late = event.count;
                    }
                    _ => self.handle_event(event),
                }
            }),
            Topic::Sent => return self.old_firmware |= payload == OLD_KEEP_ALIVE,
            Topic::Marker => {
                let text = String::from_utf8_lossy(payload).into_owned();
                return self.markers.push(TimedMarker(time, text, 0));
            }
            _ => return,
        };
        if let (Err(error), true) = (understood, self.damage.len() < MOST_EVENTS) {
            let place = format!("the {} message at time {time}", message.topic.name());
            self.damage.push(Damage {
                place,
                cause: error.to_string(),
            });
        }
    }

    pub(crate) fn handle_event(&mut self, mut event: Event) {
        if event.kind == EventKind::LostStart {
            let part = event.text.parse().ok();
            return self
                .lost_starts
                .extend(part.map(|part| (part, event.count)));
        }
        let one_by_one = matches!(event.kind, EventKind::Damage | EventKind::Warning)
            && self.events.len() < MOST_EVENTS;
        if event.kind == EventKind::LinkLost {
            event.count = 1;
        }
        let same = |known: &&mut Event| {
            known.kind == event.kind && (!one_by_one || known.text == event.text)
        };
        match self.events.iter_mut().find(same) {
            Some(known) => known.count = known.count.saturating_add(event.count),
            None => self.events.push(event),
        }
    }

    pub(crate) fn note_ending(&mut self, damage: &[DamagedBytes], finished: bool) {
        self.unfinished = !finished;
        self.damage.extend(damage.iter().map(|damaged| Damage {
            place: format!("bytes {}-{}", damaged.bytes.start, damaged.bytes.end),
            cause: if damaged.skipped {
                "they fail their checksum and were skipped, with any samples or markers in them"
                    .into()
            } else {
                "a byte outside every message has changed; no sample or marker is affected".into()
            },
        }));
    }

    /// A description with everything but the channels, the rate and what depends on sample numbers.
    pub(crate) fn describe(&self, path: &Path) -> Description {
        let mut warnings: Vec<Notice> = self.events.iter().filter_map(explain).collect();
        if self.session.earlier_files > 0 {
            let number = u64::from(self.session.earlier_files) + 1;
            warnings.push(notice!(
                "later_file",
                "this is file {number} of a session; its earlier samples are in the files before"
            ));
        }
        if self.unfinished {
            warnings.push(Notice::new(
                "unfinished",
                "the capture is unfinished, or still being recorded; it was read as far as it goes",
            ));
        }
        Description {
            path: path.into(),
            format: "capture".into(),
            device: Some(self.session.device.to_string()),
            simulated: self.session.simulated,
            subject: self.session.subject.clone(),
            notes: self.session.notes.clone(),
            changed_registers: self.session.registers.changes(),
            filters_ran_before_start: self.old_firmware,
            warnings,
            unfinished: self.unfinished,
            damage: self.damage.clone(),
            ..Description::default()
        }
    }

    /// Fills in the channels, taking each gain from the capture, else the user, else `usual_gain`.
    pub(crate) fn describe_channels(
        &self,
        description: &mut Description,
        settings: &KnownSettings,
        options: &OpenOptions,
        count: usize,
        usual_gain: Gain,
    ) {
        let mut assumed = Vec::new();
        let mut overruled = false;
        for index in 0..count {
            let known = settings.channels.get(index).copied().unwrap_or_default();
            let given = options.gain(index);
            let stated = known.gain.or(given);
            overruled |= given.is_some() && given != stated;
            let gain = stated.unwrap_or(usual_gain);
            let channel = channel_of(&self.session, index, known, gain, description.digital_gain);
            assumed.extend(stated.is_none().then(|| channel.label.clone()));
            description.channels.push(channel);
        }
        if !assumed.is_empty() {
            let which = if assumed.len() == description.channels.len() {
                String::new()
            } else {
                format!(" of {}", assumed.join(", "))
            };
            description.warnings.push(notice!("gain_assumed", "the gain{which} is not in the file; assumed {usual_gain}, so microvolts are wrong if it was another").mended_by(": give it with {}", ["gain"]));
        }
        if overruled {
            description.warnings.push(Notice::about(
                "gain",
                "setting_unused",
                "was not used where the file states the gain",
            ));
        }
    }
}

/// A channel as a session and the board's settings describe it, if it has these gains.
pub fn channel_of(
    session: &Session,
    index: usize,
    known: KnownChannel,
    gain: Gain,
    digital_gain: DigitalGain,
) -> Channel {
    let device = session.device;
    let given = session.labels.get(index).filter(|label| !label.is_empty());
    let label = given
        .cloned()
        .unwrap_or_else(|| format!("CH{}", index + device.first_number()));
    let stated_type = session.types.get(index).and_then(Option::as_ref);
    Channel {
        stated_type: stated_type.and_then(|name| name.parse().ok()),
        kilohms: session.kilohms.get(index).copied().flatten(),
        gain: Some(gain),
        powered: known.powered.unwrap_or(true),
        input: known.input.unwrap_or_default(),
        srb2: known.srb2,
        ..Channel::new(label, device.microvolts_per_count(gain, digital_gain))
    }
}

/// Puts markers, stamped on the clock that `host_clock` follows, on their samples, and says
/// which times are uncertain.
pub(crate) fn place_markers(
    description: &mut Description,
    markers: &[TimedMarker],
    host_clock: &Clock,
) {
    let first = description.samples.start as f64;
    let last = (description.samples.end - 1) as f64;
    let mut outside = 0;
    let mut late = Vec::new();
    for TimedMarker(time, text, milliseconds) in markers {
        let sample = host_clock.sample_at(*time).round();
        let nearest = sample.clamp(first, last);
        outside += usize::from((sample - nearest).abs() > 0.1 * description.nominal_rate);
        let marker = Marker {
            sample: nearest as u64,
            text: text.clone(),
            frames: 0,
        };
        if *milliseconds > 0 {
            late.push((marker.clone(), *milliseconds));
        }
        description.markers.push(marker);
    }
    description.markers.sort_by_key(|marker| marker.sample);
    if outside > 0 {
        let warning = notice!(
            "markers_moved",
            "markers from before the first sample or after the last, moved onto that sample: {outside}"
        );
        description.warnings.push(warning);
    }
    warn_of_uncertain_times(description);
    warn_of_late_markers(description, &late);
}

fn explain(event: &Event) -> Option<Notice> {
    let count = event.count;
    Some(match event.kind {
        EventKind::LinkLost => notice!(
            "link_lost",
            "times that the link to the board was lost: {count}"
        ),
        EventKind::HostDropped => notice!(
            "host_dropped",
            "datagrams dropped by this computer's socket buffer, not by the network: {count}"
        ),
        EventKind::Malformed => notice!(
            "datagrams_malformed",
            "datagrams of impossible length, left out: {count}"
        ),
        EventKind::Foreign => notice!(
            "datagrams_foreign",
            "datagrams from other senders, left out: {count}"
        ),
        EventKind::Discarded => notice!(
            "disk_dropped",
            "messages lost because the disk did not take them: {count}"
        ),
        EventKind::Damage => notice!("source_damaged", "made from a damaged file: {}", event.text),
        EventKind::Warning => Notice::new("of_source", &event.text),
        _ => return None,
    })
}
