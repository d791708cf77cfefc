//! Accelerometer and analog values as signals, for the formats that have no other place for them.

use itertools::izip;
use meower_model::{
    AuxChannel, Block, Channel, ChannelType, Recording, Result, Source, find_railed,
    for_each_ordered_on, split,
};
use meower_recording::SerialAux;
use std::{iter::zip, ops::Range};

/// The values that are being held are known at the start of every piece of so many frames.
const PIECE_FRAMES: u64 = 1024;
/// The largest count, which leaves a BDF file room for its limits.
const LARGEST_COUNT: f64 = (1 << 22) as f64;

/// Whether a column may tell of the experiment, and not only of the board.
fn matters(aux: &AuxChannel) -> bool {
    ![AuxChannel::BATTERY, "board_time_s"].contains(&aux.name.as_str())
}

/// Whether a channel is one that [`with_auxiliary_signals`] added.
pub(crate) fn is_auxiliary(channel: &Channel) -> bool {
    channel.stated_type == Some(ChannelType::Misc)
        && channel.other_unit.is_some()
        && SerialAux::NAMES.contains(&channel.label.as_str())
}

/// What the values of a column have been.
#[derive(Clone, Copy, Debug)]
struct Seen {
    first: f32,
    last: f32,
    lowest: f32,
    highest: f32,
    are_whole: bool,
}

impl Seen {
    fn of(value: f32) -> Option<Self> {
        value.is_finite().then_some(Self {
            first: value,
            last: value,
            lowest: value,
            highest: value,
            are_whole: value.fract() == 0.0,
        })
    }

    fn then(self, later: Self) -> Self {
        Self {
            first: self.first,
            last: later.last,
            lowest: self.lowest.min(later.lowest),
            highest: self.highest.max(later.highest),
            are_whole: self.are_whole && later.are_whole,
        }
    }

    fn channel(&self, name: &str) -> Channel {
        let peak = f64::from(self.lowest.abs().max(self.highest.abs()));
        let finest = (peak / LARGEST_COUNT).log2().ceil().exp2();
        let step = if self.are_whole {
            finest.max(1.0)
        } else {
            finest
        };
        let mut channel = Channel::new(name, step);
        channel.other_unit = Some(if name.ends_with("_g") { "g" } else { "a.u." }.into());
        channel.stated_type = Some(ChannelType::Misc);
        channel
    }
}

/// For each column, its values in each piece.
fn survey(recording: &Recording) -> Result<Vec<Vec<Option<Seen>>>> {
    let description = recording.description();
    let width = description.aux.len();
    let look = |block: &mut Block, samples: Range<u64>| {
        if description.received_in(&samples).is_empty() {
            return Ok(vec![None; width]);
        }
        recording.read(samples, block)?;
        let of_column = |column| {
            let values = block.aux().iter().copied().skip(column).step_by(width);
            values.filter_map(Seen::of).reduce(Seen::then)
        };
        Ok((0..width).map(of_column).collect())
    };
    let mut columns = vec![Vec::new(); width];
    let pieces = split(description.samples.clone(), PIECE_FRAMES);
    for_each_ordered_on(description.most_threads(), pieces, look, |piece: Vec<_>| {
        zip(&mut columns, piece).for_each(|(column, seen)| column.push(seen));
        Ok(())
    })?;
    Ok(columns)
}

/// The recording with a further channel for each auxiliary column that varies. A frame without a
/// value repeats the one before.
pub fn with_auxiliary_signals(input: Recording) -> Result<Recording> {
    if !input.description().aux.iter().any(matters) {
        return Ok(input);
    }
    let mut description = input.description().clone();
    let mut signals = Vec::new();
    for (column, (aux, pieces)) in zip(&input.description().aux, survey(&input)?).enumerate() {
        let seen = pieces.iter().flatten().copied().reduce(Seen::then);
        let Some(seen) = seen.filter(|seen| matters(aux) && seen.lowest < seen.highest) else {
            continue;
        };
        let before = |held: &mut f32, piece: &Option<Seen>| {
            let last = piece.map_or(*held, |piece| piece.last);
            Some(std::mem::replace(held, last))
        };
        let channel = seen.channel(&aux.name);
        signals.push(Signal {
            column,
            step: channel.microvolts_per_count,
            held: pieces.iter().scan(seen.first, before).collect(),
        });
        description.channels.push(channel);
    }
    if signals.is_empty() {
        return Ok(input);
    }
    description.aux.clear();
    let others = input.other_streams().to_vec();
    Ok(Recording::new(description, Joined { input, signals }).with_streams(others))
}

struct Signal {
    column: usize,
    step: f64,
    /// The last value before each piece.
    held: Vec<f32>,
}

struct Joined {
    input: Recording,
    signals: Vec<Signal>,
}

impl Source for Joined {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let description = self.input.description();
        let samples = block.samples();
        let piece = (samples.start - description.samples.start) / PIECE_FRAMES;
        let start = description.samples.start + piece * PIECE_FRAMES;
        let mut source = Block::default();
        self.input.read(start..samples.end, &mut source)?;
        let own = description.channels.len();
        let width = block.channels();
        let counts = block.values_mut().0;
        for (frame, sample) in counts.chunks_exact_mut(width).zip(samples.clone()) {
            frame[..own].copy_from_slice(source.frame(sample));
        }
        for (index, signal) in (own..).zip(&self.signals) {
            let values = source.aux().iter().skip(signal.column);
            let hold = |held: &mut f32, &value: &f32| {
                *held = if value.is_finite() { value } else { *held };
                Some(*held)
            };
            let values = values.step_by(description.aux.len());
            let values = values.scan(signal.held[piece as usize], hold);
            let values = values.skip((samples.start - start) as usize);
            for (frame, value) in counts.chunks_exact_mut(width).zip(values) {
                frame[index] = (f64::from(value) / signal.step).round() as i32;
            }
        }
        Ok(())
    }

    fn railed(&self, _: Range<u64>) -> Option<Result<Vec<Vec<Range<u64>>>>> {
        let with_signals = |mut railed: Vec<_>| {
            railed.resize(railed.len() + self.signals.len(), Vec::new());
            railed
        };
        Some(find_railed(&self.input).map(with_signals))
    }
}

/// Makes auxiliary values again of the channels that [`with_auxiliary_signals`] added.
pub(crate) fn without_auxiliary_signals(input: Recording) -> Recording {
    let channels = &input.description().channels;
    let own = channels.iter().rposition(|channel| !is_auxiliary(channel));
    let own = own.map_or(channels.len(), |last| last + 1);
    if own == channels.len() {
        return input;
    }
    let mut description = input.description().clone();
    let column = |channel: Channel| AuxChannel {
        name: channel.label,
    };
    description.aux = description.channels.drain(own..).map(column).collect();
    // Only those may have needed a finer scale.
    let mut kept = description.channels.iter();
    description.rescaled &= kept.any(|channel| channel.gain.is_none());
    Recording::filled_by(description, move |block| {
        let mut source = Block::default();
        input.read(block.samples(), &mut source)?;
        let signals = &input.description().channels[own..];
        let (counts, aux) = block.values_mut();
        let aux = aux.chunks_exact_mut(signals.len());
        let frames = source.counts().chunks_exact(source.channels());
        for (counts, aux, from) in izip!(counts.chunks_exact_mut(own), aux, frames) {
            counts.copy_from_slice(&from[..own]);
            for (value, signal, &count) in izip!(aux, signals, &from[own..]) {
                *value = signal.microvolts(count) as f32;
            }
        }
        Ok(())
    })
}
