//! A filter run forwards and then backwards, in constant memory however slowly it decays.
//!
//! The recording is cut into spans, which are filtered with enough overlap for the start-up to die
//! away. Of a span that is too long to hold, only the filter's states at the edges of its short chunks are kept. From those,
//! any chunk can be filtered alone.

use super::{
    Stage,
    butterworth::{Cascade, State},
    mark_settling_at_edges, refine_all,
    whole_spans::{self, WholeSpans},
};
use crate::{
    Processing,
    lanes::{Lanes, groups, put_row, vectorized},
    memo::Memo,
    ranges::{common, indices},
};
use meower_model::{Block, Description, Problem, Recording, Result, Source, Step};
use meower_wire::Mains;
use sci_rs::signal::filter::design::FilterBandType::{Bandpass, Bandstop, Highpass, Lowpass};
use std::ops::Range;

const BANDPASS_ORDER: usize = 4;
const NOTCH_ORDER: usize = 2;
const NOTCH_HALF_WIDTH_HZ: f64 = 2.0;
/// What is left of the start-up at the end of a span's overlap.
const FORGOTTEN: f64 = 1e-9;
/// What is left of it where the filter counts as settled.
const SETTLED: f64 = 1e-2;
/// The most samples of overlap: an hour and ten minutes at 4000 Hz.
const LONGEST_OVERLAP: u64 = 1 << 24;

/// The band-pass and the notches.
pub(crate) const STAGE: Stage = Stage {
    is_wanted: |processing, _| band(processing).is_some() || processing.notch.is_some(),
    wrap: zero_phase,
};

fn band(processing: &Processing) -> Option<crate::Passband> {
    processing
        .bandpass
        .filter(|&band| band != crate::Passband::NONE)
}

fn zero_phase(input: Recording, processing: &Processing, mains: Mains) -> Result<Recording> {
    let mut description = input.description().clone();
    let rate = description.nominal_rate;
    let path = &input.description().path;
    let mut cascade = Cascade::default();
    let mut add = |setting, order, kind, edges: &[f64]| match edges[edges.len() - 1] {
        hz if hz > 0.4999 * rate => Err(Problem::AboveHalfTheRate { setting, hz, rate }.at(path)),
        _ if edges[0] < 1e-6 * rate => Err(Problem::TooLow(setting, rate).at(path)),
        _ => {
            cascade.add(order, kind, edges, rate);
            Ok(())
        }
    };
    let mut steps = Vec::new();
    if let Some(band) = band(processing) {
        let edges: Vec<_> = band.low.into_iter().chain(band.high).collect();
        let kind = match (band.low, band.high) {
            (Some(_), Some(_)) => Bandpass,
            (Some(_), None) => Highpass,
            (None, _) => Lowpass,
        };
        add("bandpass", BANDPASS_ORDER, kind, &edges)?;
        steps.extend(band.low.map(Step::HighPass));
        steps.extend(band.high.map(Step::LowPass));
        for channel in description
            .channels
            .iter_mut()
            .filter(|_| band.low.is_some())
        {
            channel.offset_microvolts = 0.0;
        }
    }
    if let Some(notch) = &processing.notch {
        let at_mains = notch.frequencies.is_empty().then_some(mains.get().into());
        for hz in notch.frequencies.iter().copied().chain(at_mains) {
            let edges = [hz - NOTCH_HALF_WIDTH_HZ, hz + NOTCH_HALF_WIDTH_HZ];
            add("notch", NOTCH_ORDER, Bandstop, &edges)?;
            steps.push(Step::Notch(hz));
        }
    }
    let overlap = cascade.decay_frames(FORGOTTEN);
    if overlap > LONGEST_OVERLAP {
        return Err(Problem::NeverSettles.at(path));
    }
    steps.push(Step::ZeroPhase);
    description.add_steps(&steps);
    mark_settling_at_edges(&mut description, cascade.decay_frames(SETTLED));
    Ok(filtered(input, description, cascade, overlap))
}

/// Holds whole spans if they fit in memory. `overlap` is the least that a span needs, in samples.
fn filtered(
    input: Recording,
    mut description: Description,
    cascade: Cascade,
    overlap: u64,
) -> Recording {
    let chunk = (overlap / 256).max(1024);
    let overlap = overlap.div_ceil(chunk);
    let (factors, span) = (refine_all(&mut description), (4 * overlap).max(16));
    // A span for each thread to work on, and two that are still being read.
    let spans = description
        .most_threads()
        .min(meower_model::thread_count())
        .max(2)
        + 2;
    let fits =
        (span + 2 * overlap) * chunk * factors.len().max(16) as u64 <= whole_spans::MOST_COUNTS;
    if let Some((cascade, gain)) = cascade.without_gain().filter(|_| fits) {
        let factors = factors.iter().map(|it| it * gain * gain).collect();
        let (span, overlap) = (span * chunk, overlap * chunk);
        return Recording::new(
            description,
            WholeSpans {
                input,
                cascade,
                factors,
                span,
                overlap,
                spans: Memo::new(spans),
                spare: Default::default(),
            },
        );
    }
    Recording::new(
        description,
        ZeroPhase {
            input,
            cascade,
            factors,
            chunk,
            overlap,
            span,
            spans: Memo::new(spans),
        },
    )
}

struct ZeroPhase {
    input: Recording,
    cascade: Cascade,
    /// Output counts in an input count, for each channel.
    factors: Vec<f64>,
    /// Samples in a chunk. Chunks are numbered from the recording's start.
    chunk: u64,
    /// Chunks of overlap on each side of a span.
    overlap: u64,
    /// Chunks in a span.
    span: u64,
    spans: Memo<Vec<Entry>>,
}

/// The states in which the two passes enter a chunk, for each group of channels.
#[derive(Clone, Default)]
struct Entry {
    forward: Vec<State>,
    backward: Vec<State>,
}

/// Takes a group's first channel and its filtered rows.
type UseGroup<'a> = &'a mut dyn FnMut(usize, &[Lanes]);

#[derive(Default)]
struct Scratch {
    block: Block,
    rows: Vec<Lanes>,
}

impl ZeroPhase {
    fn samples_of(&self, chunk: u64) -> Range<u64> {
        let all = &self.input.description().samples;
        let start = all.start + chunk * self.chunk;
        start..all.end.min(start + self.chunk)
    }

    /// Runs a chunk forwards, and backwards too if there is a use for the result. A pass that has
    /// no state yet starts settled on its first sample.
    fn filter(
        &self,
        chunk: u64,
        entry: &mut Entry,
        Scratch { block, rows }: &mut Scratch,
        mut use_group: Option<UseGroup>,
    ) -> Result<()> {
        self.input.read(self.samples_of(chunk), block)?;
        for (group, first) in groups(block.channels()).enumerate() {
            Lanes::load_padded(block, first, 0, block.frame_count(), rows);
            if entry.forward.len() == group {
                entry.forward.push(self.cascade.settled(rows[0]));
            }
            vectorized!(self.cascade.run(&mut entry.forward[group], rows.iter_mut()));
            if let Some(use_group) = &mut use_group {
                if entry.backward.len() == group {
                    entry
                        .backward
                        .push(self.cascade.settled(rows[rows.len() - 1]));
                }
                vectorized!(
                    self.cascade
                        .run(&mut entry.backward[group], rows.iter_mut().rev())
                );
                use_group(first, rows);
            }
        }
        Ok(())
    }

    /// The entries of a span's chunks.
    fn survey(&self, span: u64, scratch: &mut Scratch) -> Result<Vec<Entry>> {
        let chunks = self.input.description().sample_count().div_ceil(self.chunk);
        let first = span * self.span;
        let end = chunks.min(first + self.span + self.overlap);
        let (mut entries, mut running) = (Vec::new(), Entry::default());
        for chunk in first.saturating_sub(self.overlap)..end {
            entries.extend((chunk >= first).then(|| running.clone()));
            self.filter(chunk, &mut running, scratch, None)?;
        }
        for (index, entry) in entries.iter_mut().enumerate().rev() {
            entry.backward.clone_from(&running.backward);
            running.forward.clone_from(&entry.forward);
            self.filter(
                first + index as u64,
                &mut running,
                scratch,
                Some(&mut |_, _| ()),
            )?;
        }
        entries.truncate(self.span as usize);
        Ok(entries)
    }
}

impl Source for ZeroPhase {
    fn fill(&self, block: &mut Block) -> Result<()> {
        let (samples, channels) = (block.samples(), block.channels());
        let Range { start, end } = indices(&samples, self.input.description().samples.start, 1);
        let aux_channels = self.input.description().aux.len();
        let mut scratch = Scratch::default();
        let spans = self
            .input
            .description()
            .sample_count()
            .div_ceil(self.chunk * self.span);
        for chunk in start as u64 / self.chunk..(end as u64).div_ceil(self.chunk) {
            let span = chunk / self.span;
            let entries = self.spans.get_or_work_ahead(span, span + 1..spans, |it| {
                self.survey(it, &mut Scratch::default())
            })?;
            let mut entry = entries[(chunk % self.span) as usize].clone();
            let held = self.samples_of(chunk);
            let wanted = common(&held, &samples);
            let (counts, aux) = block.values_mut();
            let counts = &mut counts[indices(&wanted, samples.start, channels)];
            let mut write = |first: usize, rows: &[Lanes]| {
                let factors = Lanes::of_group(&self.factors, first);
                let rows = &rows[indices(&wanted, held.start, 1)];
                vectorized!(
                    for (frame, &row) in counts.chunks_exact_mut(channels).zip(rows) {
                        put_row((row * factors).to_counts(), &mut frame[first..]);
                    }
                );
            };
            self.filter(chunk, &mut entry, &mut scratch, Some(&mut write))?;
            aux[indices(&wanted, samples.start, aux_channels)]
                .copy_from_slice(&scratch.block.aux()[indices(&wanted, held.start, aux_channels)]);
        }
        Ok(())
    }
}
