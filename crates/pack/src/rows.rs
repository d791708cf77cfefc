//! The bytes that a board sent, as rows of equal fields with other bytes between them.

use crate::{
    predict,
    series::{Reader, Writer, little_endian},
};
use meower_chain::Kernel;
use meower_wire::{CHANNELS, FRAME_BYTES, count_from_be_bytes, count_to_be_bytes};
use std::ops::Range;

/// A field of this width is a big-endian count. Those of 1 and 4 bytes are little-endian numbers.
const COUNT: usize = 3;
const WORD: usize = 4;
const MOST_FIELDS: usize = 64;
/// So much of a serial stream decides which shape its packets have.
const TRIAL_BYTES: usize = 4096;

/// Whether some bytes look like a row.
type Fits = Box<dyn Fn(&[u8]) -> bool>;

/// The widths of a row's fields.
#[derive(Clone, Default)]
struct Shape(Vec<usize>);

impl Shape {
    fn bytes(&self) -> usize {
        self.0.iter().sum()
    }

    /// Each field's place and width.
    fn fields(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().scan(0, |place, &width| {
            Some((std::mem::replace(place, *place + width), width))
        })
    }

    fn places_of_counts(&self) -> Vec<usize> {
        self.fields()
            .filter(|it| it.1 == COUNT)
            .map(|it| it.0)
            .collect()
    }
}

fn count_at(bytes: &[u8], at: usize) -> i32 {
    count_from_be_bytes([bytes[at], bytes[at + 1], bytes[at + 2]])
}

/// The steps from one little-endian number to the next, as short as wrapping around allows.
fn steps(bytes: &[u8], places: impl Iterator<Item = usize>, width: usize) -> Vec<i64> {
    let number = |at: usize| little_endian(&bytes[at..at + width]) as i64;
    let spare = 64 - 8 * width;
    places
        .map(number)
        .scan(0, |last, it| {
            Some((it - std::mem::replace(last, it)) << spare >> spare)
        })
        .collect()
}

/// Where the rows lie in a stream.
#[derive(Default)]
pub(crate) struct Rows {
    shape: Shape,
    /// Each run of rows: where it begins, and how many it has.
    runs: Vec<(usize, usize)>,
}

impl Rows {
    /// The frames of the Meower board's datagrams, which lie at these places.
    pub(crate) fn of_datagrams(datagrams: &[Range<usize>]) -> Self {
        let valid = datagrams
            .iter()
            .filter(|it| it.len() % FRAME_BYTES == WORD && it.len() > WORD);
        Self {
            shape: Shape([&[COUNT; CHANNELS][..], &[WORD]].concat()),
            runs: valid.map(|it| (it.start, it.len() / FRAME_BYTES)).collect(),
        }
    }

    /// The packets in a serial stream, of whichever board's shape makes its start the smallest.
    pub(crate) fn of_serial(stream: &[u8]) -> Self {
        let is_cyton = |row: &[u8]| matches!(row[0], 0xA0 | 0x41) && row[32] >> 4 == 0xC;
        let cyton = [&[1; 2][..], &[COUNT; 8], &[1; 7]].concat();
        let mut kinds: Vec<(Vec<usize>, Fits)> = vec![
            (cyton.clone(), Box::new(is_cyton)),
            (
                cyton.repeat(2),
                Box::new(move |row| {
                    is_cyton(row)
                        && is_cyton(&row[33..])
                        && row[1] % 2 == 0
                        && row[34] == row[1] + 1
                }),
            ),
        ];
        // A status word and its counts, for each chip. Lucid Candy puts a length before them.
        for (lead, words) in [0, 1]
            .into_iter()
            .flat_map(|lead| [5, 7, 9, 18, 27].map(|words| (lead, words)))
        {
            let has_tags =
                move |row: &[u8]| row[lead..].iter().step_by(27).all(|it| it >> 4 == 0xC);
            kinds.push((
                [vec![1; lead], vec![COUNT; words]].concat(),
                Box::new(has_tags),
            ));
        }
        let trial = &stream[stream.len().saturating_sub(TRIAL_BYTES) / 2..]
            [..stream.len().min(TRIAL_BYTES)];
        let best = kinds
            .into_iter()
            .min_by_key(|(fields, fits)| Self::found(trial, fields, fits).bits(trial));
        best.map_or(Self::default(), |(fields, fits)| {
            Self::found(stream, &fields, &fits)
        })
    }

    fn found(stream: &[u8], fields: &[usize], fits: &dyn Fn(&[u8]) -> bool) -> Self {
        let (shape, mut runs, mut at) = (Shape(fields.into()), Vec::new(), 0);
        while at < stream.len() {
            match stream[at..]
                .chunks_exact(shape.bytes())
                .take_while(|it| fits(it))
                .count()
            {
                ..3 => at += 1,
                rows => {
                    runs.push((at, rows));
                    at += rows * shape.bytes();
                }
            }
        }
        Self { shape, runs }
    }

    fn starts(&self) -> Vec<usize> {
        let width = self.shape.bytes();
        self.runs
            .iter()
            .flat_map(|&(start, rows)| (0..rows).map(move |row| start + row * width))
            .collect()
    }

    /// About how many bits the stream would take.
    fn bits(&self, stream: &[u8]) -> usize {
        let (starts, places) = (self.starts(), self.shape.places_of_counts());
        let change = |rows: &[usize], at: usize| {
            count_at(stream, rows[0] + at).abs_diff(count_at(stream, rows[1] + at))
        };
        let of_counts = starts
            .windows(2)
            .flat_map(|rows| places.iter().map(move |&at| change(rows, at)));
        8 * (stream.len() - starts.len() * self.shape.bytes())
            + of_counts
                .map(|it| 34 - it.leading_zeros() as usize)
                .sum::<usize>()
    }

    /// The bytes before each run and after the last go to `literals`, unless they are just a word,
    /// as a datagram's battery voltage is.
    pub(crate) fn encode(&self, stream: &[u8], writer: &mut Writer, literals: &mut Vec<u8>) {
        let ends = self
            .runs
            .iter()
            .map(|(start, rows)| start + rows * self.shape.bytes());
        let next_starts = self.runs.iter().map(|it| it.0).chain([stream.len()]);
        let between = Vec::from_iter(
            [0].into_iter()
                .chain(ends)
                .zip(next_starts)
                .map(|(start, end)| start..end),
        );
        writer.series(&Vec::from_iter(self.shape.0.iter().map(|&it| it as i64)));
        writer.series(&Vec::from_iter(self.runs.iter().map(|it| it.1 as i64)));
        writer.series(&Vec::from_iter(between.iter().map(|it| it.len() as i64)));
        writer.series(&steps(
            stream,
            between
                .iter()
                .filter(|it| it.len() == WORD)
                .map(|it| it.start),
            WORD,
        ));
        between
            .into_iter()
            .filter(|it| it.len() != WORD)
            .for_each(|it| literals.extend_from_slice(&stream[it]));
        let starts = self.starts();
        if starts.is_empty() {
            return;
        }
        for (place, width) in self.shape.fields().filter(|it| it.1 != COUNT) {
            writer.series(&steps(stream, starts.iter().map(|it| it + place), width));
        }
        let channel = |place: usize| {
            Vec::from_iter(starts.iter().map(|start| count_at(stream, start + place)))
        };
        predict::encode(
            self.shape
                .places_of_counts()
                .into_iter()
                .map(channel)
                .collect(),
            writer,
        );
    }

    /// A stream of `length` bytes.
    pub(crate) fn decode(
        reader: &mut Reader<'_>,
        literals: &mut &[u8],
        length: usize,
    ) -> Option<Vec<u8>> {
        let size = |it: i64| usize::try_from(it).ok().filter(|&it| it <= length);
        let widths = reader.series(MOST_FIELDS)?.into_iter().map(|it| {
            [1, COUNT, WORD]
                .into_iter()
                .find(|&width| width as i64 == it)
        });
        let mut rows = Self {
            shape: Shape(widths.collect::<Option<_>>()?),
            runs: Vec::new(),
        };
        let most_runs = length / rows.shape.bytes().max(1);
        let (runs, between) = (reader.series(most_runs)?, reader.series(most_runs + 1)?);
        let (mut words, mut word) = (reader.series(most_runs + 1)?.into_iter(), 0_u32);
        let (mut stream, mut at) = (vec![0; length], 0);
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
            at += filler.len() + count * rows.shape.bytes();
        }
        (at == length && (rows.shape.bytes() > 0 || runs.is_empty())).then_some(())?;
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
        for (place, width) in self.shape.fields().filter(|it| it.1 != COUNT) {
            let mut number = 0_u32;
            for (start, step) in starts.iter().zip(
                reader
                    .series(starts.len())
                    .filter(|it| it.len() == starts.len())?,
            ) {
                number = number.wrapping_add(step as u32);
                match width {
                    WORD => stream[start + place..][..WORD].copy_from_slice(&number.to_le_bytes()),
                    _ => stream[start + place] = number as u8,
                }
            }
        }
        let places = self.shape.places_of_counts();
        let is_meower = places
            .iter()
            .copied()
            .eq((0..CHANNELS * COUNT).step_by(COUNT));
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
                        if let Some(frame) = row
                            .first_chunk_mut::<{ CHANNELS * COUNT }>()
                            .filter(|_| is_meower)
                        {
                            for (triple, count) in
                                frame.as_chunks_mut::<COUNT>().0.iter_mut().zip(counts)
                            {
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
