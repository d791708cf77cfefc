//! The bytes that a board sent, as rows of equal fields with other bytes between them.

use crate::{
    predict,
    series::{Reader, Writer, little_endian},
};
use itertools::{Itertools, iproduct};
use meower_chain::Kernel;
use meower_wire::{CHANNELS, FRAME_BYTES, count_from_be_bytes, count_to_be_bytes};
use std::ops::Range;

/// A field of this width is a big-endian count. Those of 1 and 4 bytes are little-endian numbers.
const COUNT: usize = 3;
const WORD: usize = 4;
const MOST_FIELDS: usize = 64;
/// So much of a serial stream decides which shape its packets have.
const TRIAL_BYTES: usize = 4096;

/// Whether some bytes look like a serial board's packet. No two shapes have the same length.
fn is_packet(row: &[u8]) -> bool {
    let is_cyton = |row: &[u8]| matches!(row[0], 0xA0 | 0x41) && row[32] >> 4 == 0xC;
    let is_status = |byte: &u8| byte >> 4 == 0xC;
    match row.len() {
        33 => is_cyton(row),
        66 => row.chunks(33).all(is_cyton) && row[1].is_multiple_of(2) && row[34] == row[1] + 1,
        length => row[length % COUNT..].iter().step_by(27).all(is_status),
    }
}

fn count_at(bytes: &[u8], at: usize) -> i32 {
    count_from_be_bytes([bytes[at], bytes[at + 1], bytes[at + 2]])
}

/// The steps from one little-endian number to the next, as short as wrapping around allows.
fn steps(bytes: &[u8], places: impl Iterator<Item = usize>, width: usize) -> Vec<i64> {
    let number = |at: usize| little_endian(&bytes[at..at + width]) as i64;
    let spare = 64 - 8 * width;
    let numbers = [0].into_iter().chain(places.map(number));
    let step = |(last, next): (i64, i64)| (next - last) << spare >> spare;
    numbers.tuple_windows().map(step).collect()
}

/// Where the rows lie in a stream.
#[derive(Default)]
pub(crate) struct Rows {
    /// The widths of a row's fields.
    widths: Vec<usize>,
    /// Each run of rows: where it begins, and how many it has.
    runs: Vec<(usize, usize)>,
}

impl Rows {
    /// The frames of the Meower board's datagrams, which lie at these places.
    pub(crate) fn of_datagrams(datagrams: &[Range<usize>]) -> Self {
        let is_valid =
            |bytes: &&Range<usize>| bytes.len() % FRAME_BYTES == WORD && bytes.len() > WORD;
        let run = |bytes: &Range<usize>| (bytes.start, bytes.len() / FRAME_BYTES);
        Self {
            widths: [&[COUNT; CHANNELS][..], &[WORD]].concat(),
            runs: datagrams.iter().filter(is_valid).map(run).collect(),
        }
    }

    /// The packets in a serial stream, of whichever board's shape makes its start the smallest.
    pub(crate) fn of_serial(stream: &[u8]) -> Self {
        let cyton = [&[1; 2][..], &[COUNT; 8], &[1; 7]].concat();
        // A status word and its counts, for each chip. Lucid Candy puts a length before them.
        let chains = iproduct!([0, 1], [5, 7, 9, 18, 27])
            .map(|(lead, words)| [vec![1; lead], vec![COUNT; words]].concat());
        let shapes = [cyton.clone(), cyton.repeat(2)].into_iter().chain(chains);
        let trial = &stream[stream.len().saturating_sub(TRIAL_BYTES) / 2..]
            [..stream.len().min(TRIAL_BYTES)];
        let tried = shapes.map(|widths| Self::found(trial, widths));
        let best = tried.min_by_key(|rows| rows.bits(trial));
        best.map_or_else(Self::default, |rows| Self::found(stream, rows.widths))
    }

    fn found(stream: &[u8], widths: Vec<usize>) -> Self {
        let row_bytes = widths.iter().sum();
        let mut runs = Vec::new();
        let mut at = 0;
        while at < stream.len() {
            let rows = stream[at..].chunks_exact(row_bytes);
            match rows.take_while(|row| is_packet(row)).count() {
                ..3 => at += 1,
                rows => {
                    runs.push((at, rows));
                    at += rows * row_bytes;
                }
            }
        }
        Self { widths, runs }
    }

    fn row_bytes(&self) -> usize {
        self.widths.iter().sum()
    }

    /// The place and the width of each field that is a count, or of each that is none.
    fn fields(&self, of_counts: bool) -> impl Iterator<Item = (usize, usize)> {
        let fields = self.widths.iter().scan(0, |place, &width| {
            Some((std::mem::replace(place, *place + width), width))
        });
        fields.filter(move |&(_, width)| (width == COUNT) == of_counts)
    }

    fn starts(&self) -> Vec<usize> {
        let width = self.row_bytes();
        let of_run = |&(start, rows): &(usize, usize)| (0..rows).map(move |n| start + n * width);
        self.runs.iter().flat_map(of_run).collect()
    }

    /// About how many bits the stream would take.
    fn bits(&self, stream: &[u8]) -> usize {
        let starts = self.starts();
        let mut bits = 8 * (stream.len() - starts.len() * self.row_bytes());
        for (place, _) in self.fields(true) {
            let counts = starts.iter().map(|start| count_at(stream, start + place));
            for (last, next) in counts.tuple_windows() {
                bits += 34 - last.abs_diff(next).leading_zeros() as usize;
            }
        }
        bits
    }

    /// The bytes before each run and after the last go to `literals`, unless they are just a word,
    /// as a datagram's battery voltage is.
    pub(crate) fn encode(&self, stream: &[u8], writer: &mut Writer, literals: &mut Vec<u8>) {
        let row_bytes = self.row_bytes();
        let mut lengths = Vec::new();
        let mut words = Vec::new();
        let mut done = 0;
        for &(start, rows) in self.runs.iter().chain(&[(stream.len(), 0)]) {
            lengths.push((start - done) as i64);
            match start - done {
                WORD => words.push(done),
                _ => literals.extend_from_slice(&stream[done..start]),
            }
            done = start + rows * row_bytes;
        }
        writer.series(&self.widths.iter().map(|&width| width as i64).collect_vec());
        writer.series(&self.runs.iter().map(|&(_, rows)| rows as i64).collect_vec());
        writer.series(&lengths);
        writer.series(&steps(stream, words.into_iter(), WORD));
        let starts = self.starts();
        if starts.is_empty() {
            return;
        }
        let in_each_row = |place: usize| starts.iter().map(move |start| start + place);
        for (place, width) in self.fields(false) {
            writer.series(&steps(stream, in_each_row(place), width));
        }
        let channel = |(place, _)| in_each_row(place).map(|at| count_at(stream, at)).collect();
        predict::encode(self.fields(true).map(channel).collect(), writer);
    }

    /// A stream of `length` bytes.
    pub(crate) fn decode(
        reader: &mut Reader<'_>,
        literals: &mut &[u8],
        length: usize,
    ) -> Option<Vec<u8>> {
        let size = |number: i64| {
            usize::try_from(number)
                .ok()
                .filter(|&bytes| bytes <= length)
        };
        let width = |stated: i64| matches!(stated, 1 | 3 | 4).then_some(stated as usize);
        let widths = reader.series(MOST_FIELDS)?.into_iter().map(width);
        let mut rows = Self {
            widths: widths.collect::<Option<_>>()?,
            runs: Vec::new(),
        };
        let most_runs = length / rows.row_bytes().max(1);
        let runs = reader.series(most_runs)?;
        let between = reader.series(most_runs + 1)?;
        let mut words = reader.series(most_runs + 1)?.into_iter();
        let mut word = 0_u32;
        let mut stream = vec![0; length];
        let mut at = 0;
        for (run, &bytes) in between.iter().enumerate() {
            let filler = stream.get_mut(at..at + size(bytes)?)?;
            if filler.len() == WORD {
                word = word.wrapping_add(words.next()? as u32);
                filler.copy_from_slice(&word.to_le_bytes());
            } else {
                filler.copy_from_slice(literals.split_off(..filler.len())?);
            }
            let count = size(runs.get(run).copied().unwrap_or(0))?;
            rows.runs.push((at + filler.len(), count));
            at += filler.len() + count * rows.row_bytes();
        }
        (at == length && (rows.row_bytes() > 0 || runs.is_empty())).then_some(())?;
        let starts = rows.starts();
        if !starts.is_empty() {
            rows.decode_fields(reader, &starts, &mut stream)?;
        }
        Some(stream)
    }

    fn decode_fields(
        &self,
        reader: &mut Reader<'_>,
        starts: &[usize],
        stream: &mut [u8],
    ) -> Option<()> {
        for (place, width) in self.fields(false) {
            let steps = reader.series(starts.len());
            let steps = steps.filter(|steps| steps.len() == starts.len())?;
            let mut number = 0_u32;
            for (start, step) in starts.iter().zip(steps) {
                number = number.wrapping_add(step as u32);
                match width {
                    WORD => stream[start + place..][..WORD].copy_from_slice(&number.to_le_bytes()),
                    _ => stream[start + place] = number as u8,
                }
            }
        }
        let places = self.fields(true).map(|(place, _)| place).collect_vec();
        let is_meower = places == (0..CHANNELS * COUNT).step_by(COUNT).collect_vec();
        Kernel::best().vectorize(
            #[inline(always)]
            || {
                predict::decode(
                    reader,
                    places.len(),
                    starts.len(),
                    #[inline(always)]
                    |row, first, counts| {
                        let row = &mut stream[starts[row]..];
                        if is_meower
                            && let Some(frame) = row.first_chunk_mut::<{ CHANNELS * COUNT }>()
                        {
                            let (triples, _) = frame.as_chunks_mut::<COUNT>();
                            for (triple, count) in triples.iter_mut().zip(counts) {
                                *triple = count_to_be_bytes(*count);
                            }
                            return;
                        }
                        for (&place, count) in places[first..].iter().zip(counts) {
                            row[place..place + COUNT].copy_from_slice(&count.to_be_bytes()[1..]);
                        }
                    },
                )
            },
        )
    }
}
