//! Collects a serial board's frames, from a capture or a text file, and makes recordings of them.

use super::{
    arrival::{Arrival, Counter, Numbering},
    flow::Flow,
    timeline::{Part, Timeline},
};
use meower_model::{
    AuxChannel, Description, FrameStore, Marker, Problem, Recording, Result, Spool, notice, split,
};
use meower_wire::serial::{CytonAux, CytonPacket};
use std::{ops::Range, path::Path};

const AUX_VALUES: usize = 9;
/// The frames are numbered anew if a rate that only their arrivals tell has changed by this share.
const OTHER_RATE: f64 = 1e-3;
/// The most parts into which pauses may cut one file.
const MOST_PARTS: usize = 1000;
/// The most days that a file's gaps may add up to.
const MOST_MISSING_DAYS: f64 = 7.0;

/// The values that a Cyton sends besides its counts. NaN means that a frame has no such value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SerialAux {
    /// X, Y and Z, in g.
    pub acceleration: [f32; 3],
    /// Analog inputs, digital pins or a marker, by the board's mode.
    pub words: [f32; 5],
    /// The board's own clock.
    pub board_seconds: f32,
}

impl SerialAux {
    /// No value at all.
    pub const NONE: Self = Self {
        acceleration: [f32::NAN; 3],
        words: [f32::NAN; 5],
        board_seconds: f32::NAN,
    };

    /// The names of the values, as columns of a table.
    pub const NAMES: [&str; AUX_VALUES] = [
        "accel_x_g",
        "accel_y_g",
        "accel_z_g",
        "aux_1",
        "aux_2",
        "aux_3",
        "aux_4",
        "aux_5",
        "board_time_s",
    ];

    fn to_array(self) -> [f32; AUX_VALUES] {
        let [x, y, z] = self.acceleration;
        let [a, b, c, d, e] = self.words;
        [x, y, z, a, b, c, d, e, self.board_seconds]
    }
}

impl From<CytonAux> for SerialAux {
    fn from(aux: CytonAux) -> Self {
        let [a, b, c] = aux.words;
        let in_g = |count| (f64::from(count) * CytonPacket::G_PER_COUNT) as f32;
        Self {
            acceleration: aux.acceleration.map(|axis| axis.map_or(f32::NAN, in_g)),
            words: [a, b, c, None, None].map(|word| word.map_or(f32::NAN, f32::from)),
            board_seconds: aux
                .millis
                .map_or(f32::NAN, |ms| (f64::from(ms) / 1e3) as f32),
        }
    }
}

/// A serial board's frames in their order of arrival, kept on disk.
#[derive(Debug)]
pub struct SerialFrames {
    values: Spool,
    arrivals: Spool,
    flow: Flow,
    aux_seen: [bool; AUX_VALUES],
    markers: Vec<(u64, String)>,
    /// It has the frames that were there when recordings were last made.
    timeline: Option<Timeline>,
}

impl SerialFrames {
    /// An empty collection, for frames of so many counts.
    pub fn new(channels: usize) -> Result<Self> {
        Ok(Self {
            values: Spool::new(channels, AUX_VALUES)?,
            arrivals: Spool::new(3, 0)?,
            flow: Flow::default(),
            aux_seen: [false; AUX_VALUES],
            markers: Vec::new(),
            timeline: None,
        })
    }

    /// Adds a frame.
    ///
    /// # Panics
    /// If it has another number of counts than was announced.
    pub fn push(&mut self, counts: &[i32], aux: SerialAux, arrival: Arrival) -> Result<()> {
        let aux = aux.to_array();
        for (seen, value) in self.aux_seen.iter_mut().zip(aux) {
            *seen |= !value.is_nan();
        }
        self.values.push(counts, &aux)?;
        let arrival = self.flow.note(counts, arrival);
        self.arrivals.push(&arrival.to_words(), &[]).map(drop)
    }

    /// Puts a marker on the last frame added.
    pub fn mark(&mut self, text: String) {
        self.markers.push((self.frames().saturating_sub(1), text));
    }

    /// How many frames were added.
    pub fn frames(&self) -> u64 {
        self.flow.frames
    }

    /// Roughly the counter's steps a second while packets flowed, and over how many seconds.
    pub fn packet_rate(&self) -> Option<(f64, f64)> {
        self.flow.packet_rate()
    }

    /// Numbers the frames. Long pauses cut them into several recordings.
    ///
    /// `description` gives the channels. The rate, clock, gaps, aux channels and warnings about
    /// the timeline are added to it.
    pub fn finish(
        mut self,
        description: Description,
        numbering: Numbering,
    ) -> Result<Vec<Recording>> {
        self.recordings(description, numbering, |_| {})
    }

    /// A timeline with all the frames so far. It reads only those that it has not had before.
    fn timeline(
        &mut self,
        path: &Path,
        numbering: Numbering,
        mut correct: impl FnMut(&mut Arrival),
    ) -> Result<Timeline> {
        self.timeline.take_if(|timeline| {
            (timeline.numbering.rate / numbering.rate - 1.0).abs() > OTHER_RATE
        });
        let timeline = self
            .timeline
            .get_or_insert_with(|| Timeline::new(numbering));
        let arrivals = self.arrivals.so_far()?;
        for frames in split(timeline.frames()..self.flow.frames, 4096) {
            let mut words = vec![[0; 3]; (frames.end - frames.start) as usize];
            arrivals.read(frames, words.as_flattened_mut(), &mut [])?;
            for mut arrival in words.into_iter().map(Arrival::from_words) {
                correct(&mut arrival);
                timeline.push(arrival);
            }
            check_limits(timeline, &numbering).map_err(|problem| problem.at(path))?;
        }
        Ok(timeline.clone())
    }

    /// Like [`Self::finish`], with a last chance to correct each arrival. More frames may follow.
    pub(super) fn recordings(
        &mut self,
        mut description: Description,
        numbering: Numbering,
        correct: impl FnMut(&mut Arrival),
    ) -> Result<Vec<Recording>> {
        let path = description.path.clone();
        let mut timeline = self.timeline(&path, numbering, correct)?;
        timeline.finish();
        check_limits(&timeline, &numbering).map_err(|problem| problem.at(&path))?;
        if timeline.parts.is_empty() {
            return Err(Problem::NoSamples(Vec::new()).at(path));
        }

        let misread = self.flow.misread(&numbering);
        if !misread.is_empty() {
            description.warnings.push(notice!(
                "frames_misread",
                "frames with a count of 0xC00000, which is how a conversion looks that the board \
                 read at the wrong moment: {}. They are kept, and marked as no signal",
                misread.len()
            ));
        }
        let aux: Vec<_> = (0..AUX_VALUES)
            .filter(|&column| self.aux_seen[column])
            .collect();
        let names = aux.iter().map(|&column| SerialAux::NAMES[column].into());
        description.aux = names.map(|name| AuxChannel { name }).collect();
        let store = SomeAux {
            store: self.values.so_far()?,
            columns: aux,
        };
        if timeline.parts.len() > 1 {
            let parts = timeline.parts.len();
            let pause = numbering.longest_pause;
            description.warnings.push(notice!(
                "split_by_pauses",
                "pauses of over {pause} s cut it into {parts} recordings"
            ));
        }
        let mut markers = self.markers.iter().cloned().peekable();
        let recording = |part: Part| {
            let mut description = description.clone();
            describe(&mut description, &part, &numbering, self.flow.frame_rate());
            for placed in &part.placements {
                let end = placed.stored + placed.frames;
                while let Some((stored, text)) = markers.next_if(|marker| marker.0 < end) {
                    description.markers.push(Marker {
                        sample: placed.sample + stored.saturating_sub(placed.stored),
                        text,
                        frames: 0,
                    });
                }
            }
            description.markers.sort_by_key(|marker| marker.sample);
            description.not_signal = self.flow.not_signal(&part, &numbering);
            description.gaps = part.estimated;
            description.pauses = part.pauses;
            Recording::from_stored(description, part.placements, store.clone())
        };
        timeline.parts.into_iter().map(recording).collect()
    }
}

fn check_limits(timeline: &Timeline, numbering: &Numbering) -> Result<(), Problem> {
    let missing: f64 = timeline.parts.iter().map(|part| part.missing as f64).sum();
    let days = missing / numbering.rate / 86_400.0;
    let limit = MOST_MISSING_DAYS;
    if timeline.parts.len() > MOST_PARTS {
        Err(Problem::OverLimit(MOST_PARTS, "long jumps in its times"))
    } else if days > limit {
        Err(Problem::LongGaps { days, limit })
    } else {
        Ok(())
    }
}

fn describe(description: &mut Description, part: &Part, numbering: &Numbering, arriving: f64) {
    let rate = numbering.rate;
    description.nominal_rate = rate;
    description.clock = part.envelope.clock().or(description.clock.take());
    description.measured_rate = part.envelope.measured_rate().filter(|_| part.hidden == 0);
    if numbering.counter == Counter::UnevenPackets {
        let seen = part.envelope.rough_rate().unwrap_or(rate);
        description.nominal_rate = format!("{seen:.3e}").parse().unwrap_or(seen);
        description.measured_rate = Some(seen);
    }
    let warnings = &mut description.warnings;
    if let hidden @ 1.. = part.hidden {
        warnings.push(notice!(
            "gaps_estimated",
            "about {hidden} frames were lost although the counter runs on: {arriving:.0} arrived a \
         second, not {rate}. The gaps are estimated from the host's clock, in size and in place"
        ));
    }
    let pauses = match description.clock {
        Some(_) => "any pause is estimated from the times",
        None => "the file has no times, so any pause there is left out",
    };
    if let restarts @ 1.. = part.restarts {
        warnings.push(notice!(
            "stream_restarted",
            "the stream was restarted (times: {restarts}), which is not loss; {pauses}"
        ));
    }
    if let disordered @ 1.. = part.disordered {
        warnings.push(notice!(
            "frames_disordered",
            "frames with a repeated, backward or corrupt counter: {disordered}. Late ones were put in \
         their places, and the others left out"
        ));
    }
    if part.clock_jumps > 0 {
        warnings.push(notice!(
            "times_jump",
            "the host's times jump where the counter shows no loss (times: {}); the counter was \
         trusted",
            part.clock_jumps
        ));
    }
    if let Some(measured) = description.measured_rate
        && (measured / description.nominal_rate - 1.0).abs() > 0.03
    {
        description.warnings.push(
            notice!(
                "rate_disagrees",
                "the rate should be {rate} Hz, but the host's clock measures {measured:.1} Hz"
            )
            .mended_by("; {} gives another", ["rate"]),
        );
    }
}

/// A store with only those aux values that the board ever sent.
#[derive(Clone)]
struct SomeAux<Store> {
    store: Store,
    columns: Vec<usize>,
}

impl<Store: FrameStore> FrameStore for SomeAux<Store> {
    fn read(&self, frames: Range<u64>, counts: &mut [i32], aux: &mut [f32]) -> Result<()> {
        let mut all = vec![[0.0; AUX_VALUES]; (frames.end - frames.start) as usize];
        self.store.read(frames, counts, all.as_flattened_mut())?;
        let kept = all
            .iter()
            .flat_map(|row| self.columns.iter().map(|&column| row[column]));
        aux.iter_mut().zip(kept).for_each(|(to, from)| *to = from);
        Ok(())
    }
}
