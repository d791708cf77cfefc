//! The Cyton's digital pins, which are its external triggers.

use crate::read::{MOST_MARKERS, held_frames, text::column};
use meower_model::{Block, Marker, Recording, Result, notice, ranges, split};
use meower_recording::SerialAux;
use std::ops::Range;

/// In the order of the aux values.
const NAMES: [&str; 5] = ["D11", "D12", "D13", "D17", "D18"];
/// The stop byte of packets whose aux bytes are not the accelerometer's.
const RAW_AUX: f64 = 193.0;
/// More pulses a second than this would bury every other marker.
const MOST_PULSES_A_SECOND: f64 = 10.0;
/// More pulses than this in a row, each within so many seconds of the last, are a pin that floats.
const LONGEST_TRAIN: usize = 10;
const TRAIN_SECONDS: f64 = 0.05;
/// A pin that is high for more than this share of the time rests high, and is pulled low.
const RESTING_SHARE: f64 = 0.75;

/// Where the GUI from version 5 and BrainFlow put a packet's aux bytes.
#[derive(Clone, Debug, Default)]
pub(super) struct PinColumns {
    stop_byte: Option<usize>,
    pins: [usize; 5],
    /// The rows so far with a pin that is high, and those whose raw aux bytes are no levels.
    high_rows: u64,
    word_rows: u64,
}

impl PinColumns {
    /// The six aux bytes follow the stop byte, and the fifth is no pin.
    pub(super) fn after_stop_byte(at: usize) -> Self {
        Self {
            stop_byte: Some(at),
            pins: [1, 2, 3, 4, 6].map(|byte| at + byte),
            ..Self::default()
        }
    }

    /// Version 6 names the pins. Version 5 calls them and the stop byte before them "Other".
    pub(super) fn named(names: &[String]) -> Option<Self> {
        let accel = column(names, "Accel Channel 2");
        if let Some(accel) = accel.filter(|at| column(names, "Analog Channel 0") == Some(at + 8)) {
            return Some(Self::after_stop_byte(accel + 1));
        }
        let is_pin = |&at: &usize| names[at].to_lowercase().starts_with("digital channel");
        let mut pins: Vec<_> = (0..names.len()).filter(is_pin).collect();
        pins.sort_by_key(|&at| &names[at]);
        Some(Self {
            pins: pins.try_into().ok()?,
            ..Self::default()
        })
    }

    /// A row's raw aux bytes, if it has any and they can be levels.
    pub(super) fn levels(&mut self, number: impl Fn(&usize) -> Option<f64>) -> Option<[f32; 5]> {
        if self
            .stop_byte
            .is_some_and(|at| number(&at) != Some(RAW_AUX))
        {
            return None;
        }
        let bytes = self.pins.map(|at| number(&at).unwrap_or(f64::NAN) as f32);
        // With a Daisy they are the mean of two packets.
        let are_levels = bytes.iter().all(|byte| [0.0, 0.5, 1.0].contains(byte));
        self.word_rows += u64::from(!are_levels);
        self.high_rows += u64::from(are_levels && bytes != [0.0; 5]);
        are_levels.then_some(bytes)
    }

    /// Analog inputs share the pins' bytes, and now and then look like levels.
    pub(super) fn are_analog(&self) -> bool {
        self.word_rows * 10 > self.high_rows
    }
}

/// The stretches in which a pin was high.
#[derive(Debug, Default)]
struct Highs {
    stretches: Vec<Range<u64>>,
    is_high: bool,
    frames: u64,
}

impl Highs {
    fn add(&mut self, sample: u64, is_high: bool) {
        let was_high = std::mem::replace(&mut self.is_high, is_high);
        self.frames += u64::from(is_high);
        let is_full = self.stretches.len() > MOST_MARKERS / NAMES.len();
        match self.stretches.last_mut() {
            _ if !is_high || is_full => {}
            Some(last) if was_high => last.end = sample + 1,
            _ => self.stretches.push(sample..sample + 1),
        }
    }
}

/// Adds a marker for each pulse on a pin, since only tables can keep the levels.
pub(super) fn mark_pulses(recording: &mut Recording) -> Result<()> {
    let description = recording.description();
    let [.., first, _, _, _, last, _] = SerialAux::NAMES;
    let place = |name| description.aux.iter().position(|aux| aux.name == name);
    let (Some(first), Some(last)) = (place(first), place(last)) else {
        return Ok(());
    };
    let mut pins = <[Highs; 5]>::default();
    let mut block = Block::default();
    let mut frames = 0;
    let mut watched = None::<Range<u64>>;
    let received = description.received_in(&description.samples);
    for samples in received
        .into_iter()
        .flat_map(|stretch| split(stretch, 4096))
    {
        recording.read(samples.clone(), &mut block)?;
        let rows = samples.zip(block.aux().chunks(description.aux.len()));
        // Other modes of the board use the first three values alone.
        for (sample, aux) in rows.filter(|row| !row.1[last].is_nan()) {
            frames += 1;
            watched.get_or_insert(sample..sample).end = sample + 1;
            for (pin, level) in pins.iter_mut().zip(&aux[first..=last]) {
                pin.add(sample, *level > 0.0);
            }
        }
    }
    let Some(watched) = watched else {
        return Ok(());
    };
    let description = recording.description_mut();
    let rate = description.nominal_rate;
    for ((pin, name), column) in pins.into_iter().zip(NAMES).zip(1..) {
        let (text, pulses) = if pin.frames as f64 > RESTING_SHARE * frames as f64 {
            (
                format!("{name} low"),
                ranges::outside(&pin.stretches, &watched),
            )
        } else {
            (name.into(), pin.stretches)
        };
        let most = (MOST_PULSES_A_SECOND * frames as f64 / rate) as usize;
        let is_too_busy = pulses.len() > most.clamp(LONGEST_TRAIN, MOST_MARKERS / NAMES.len() - 1);
        let trains = pulses.chunk_by(|a, b| ((b.start - a.end) as f64) < TRAIN_SECONDS * rate);
        let kept = trains.filter(|train| train.len() <= LONGEST_TRAIN && !is_too_busy);
        let before = description.markers.len();
        description
            .markers
            .extend(kept.flatten().map(|pulse| Marker {
                sample: pulse.start,
                text: text.clone(),
                frames: held_frames(pulse.end - pulse.start, rate),
            }));
        if let left_out @ 1.. = pulses.len() - (description.markers.len() - before) {
            description.warnings.push(notice!("pin_floats", "pin {name} toggles too fast for a trigger, as when it floats; pulses that are no markers, and only in a table's column aux_{column}: {left_out}"));
        }
    }
    description.markers.sort_by_key(|marker| marker.sample);
    Ok(())
}
