//! Spindles, slow waves and slow-wave activity. `docs/methods/sleep.md` has the rules.

mod signal;
mod slow_waves;
mod spectra;
mod spindles;
mod spoilt;
mod wave;

pub use signal::LOWEST_RATE;
pub use spectra::{BIN_HZ, Spectrum};
pub use wave::{Kind, Wave};

use crate::{
    ArtefactFinder, ArtefactSpan, Prepared,
    ranges::{common, indices, touching, union, widened},
};
use itertools::{Itertools, izip};
use meower_model::{Block, Result, median, split};
use signal::{Bands, Filter, Reader, lanes};
use spectra::Spectra;
use spindles::{SURROUNDING_SECONDS, Spindles};
use spoilt::{RINGING_SECONDS, STILL_MICROVOLTS, Scene};
use std::ops::Range;
use wave::Candidate;

/// The recording is taken in pieces of this length, with a margin in which the filters settle.
const PIECE_SECONDS: f64 = 300.0;
const MARGIN_SECONDS: f64 = 20.0;
/// What is usual for the sleeper is learnt from at most so many stretches of this length.
const SAMPLED_STRETCHES: usize = 60;
const SAMPLED_SECONDS: f64 = 30.0;
/// Surroundings with this [`Spectrum::slowing`] are those of sleep.
const SLEEPING: f64 = 15.0;
/// How far a wave's shape reaches to each side.
const SHAPE_SECONDS: f64 = 1.5;

/// A piece of a run of unbroken signal.
#[derive(Clone, Debug)]
pub struct Piece {
    run: Range<u64>,
    /// Its own samples.
    pub samples: Range<u64>,
}

/// What one channel has in a piece.
#[derive(Debug)]
pub struct Found {
    /// Where it has an artefact or no signal.
    pub spoilt: Vec<Range<u64>>,
    /// Those that begin in the piece and touch nothing that is spoilt.
    pub waves: Vec<Wave>,
    /// The same for the spectra.
    pub spectra: Vec<Spectrum>,
}

/// Searches some channels piece by piece, from any thread.
pub struct Detector {
    reader: Reader,
    /// Their places among those of `artefacts`.
    channels: Vec<usize>,
    artefacts: ArtefactFinder,
    runs: Vec<Range<u64>>,
    asleep: Vec<Range<u64>>,
    spindles: Spindles,
    slow: Filter,
    spectra: Spectra,
    /// Each channel's median RMS in the spindles' band, or NaN if it has no signal.
    usual: Vec<f64>,
}

impl Detector {
    /// Learns what is usual for the sleeper during `asleep`, or if no run has any of that, during
    /// all of them. Only the `runs` are ever read. The rate must be at least [`LOWEST_RATE`].
    pub fn new(
        prepared: &Prepared,
        channels: &[usize],
        runs: Vec<Range<u64>>,
        asleep: &[Range<u64>],
    ) -> Result<Self> {
        let reader = Reader::new(prepared.only(channels));
        let mut detector = Self {
            channels: channels.to_vec(),
            artefacts: prepared.artefact_finder()?,
            runs,
            asleep: asleep.to_vec(),
            spindles: Spindles::new(reader.rate),
            slow: slow_waves::filter(reader.rate),
            spectra: Spectra::new(reader.rate),
            usual: Vec::new(),
            reader,
        };
        let mut stretches = detector.cut(asleep, SAMPLED_SECONDS);
        if stretches.is_empty() {
            stretches = detector.cut(&detector.runs, SAMPLED_SECONDS);
        }
        detector.usual = detector.learn(&stretches)?;
        Ok(detector)
    }

    /// Values a second in a wave's shape.
    pub fn shape_rate(&self) -> f64 {
        self.reader.rate
    }

    /// All that can be searched, in order.
    pub fn pieces(&self) -> Vec<Piece> {
        self.cut(&self.runs, PIECE_SECONDS)
    }

    fn cut(&self, set: &[Range<u64>], seconds: f64) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for run in &self.runs {
            for stretch in touching(set, run) {
                let cut = split(common(stretch, run), self.reader.frames(seconds));
                pieces.extend(cut.map(|samples| Piece {
                    run: run.clone(),
                    samples,
                }));
            }
        }
        pieces
    }

    fn learn(&self, stretches: &[Piece]) -> Result<Vec<f64>> {
        let count = stretches.len().min(SAMPLED_STRETCHES);
        let mut levels = vec![Vec::new(); self.channels.len()];
        let mut block = Block::default();
        for Piece { run, samples } in
            (0..count).map(|nth| &stretches[nth * stretches.len() / count])
        {
            let read = common(&widened(samples, self.reader.frames(1.0)), run);
            let own = indices(
                &self.reader.ticks(samples),
                self.reader.ticks(&read).start,
                1,
            );
            let groups = self.reader.read(run, &read, &mut block)?;
            let bands = groups.iter().flat_map(|rows| self.spindles.sigma.of(rows));
            for (levels, sigma) in levels.iter_mut().zip(bands) {
                let envelope = self.spindles.envelope(&sigma);
                let some = envelope[own.clone()].iter().step_by(10);
                levels.extend(some.filter(|&&rms| rms > STILL_MICROVOLTS));
            }
        }
        let usual = |levels: Vec<f64>| median(levels).unwrap_or(f64::NAN);
        Ok(levels.into_iter().map(usual).collect())
    }

    /// What each channel has in a piece.
    pub fn find(&self, piece: &Piece, block: &mut Block) -> Result<Vec<Found>> {
        let around = |seconds| {
            common(
                &widened(&piece.samples, self.reader.frames(seconds)),
                &piece.run,
            )
        };
        let read = around(MARGIN_SECONDS);
        let origin = self.reader.ticks(&read).start;
        let artefacts = self.artefacts.find(around(RINGING_SECONDS))?;
        let mut found = Vec::new();
        for rows in self.reader.read(&piece.run, &read, block)? {
            let bands = izip!(
                lanes(&rows, 1.0),
                self.slow.of(&rows),
                self.spindles.sigma.of(&rows),
                self.spindles.rivals.of(&rows),
            );
            for (whole, slow, sigma, rivals) in bands.take(self.channels.len() - found.len()) {
                let bands = Bands {
                    origin,
                    whole,
                    slow,
                    sigma,
                    rivals,
                };
                let place = found.len();
                let is_own = |span: &&ArtefactSpan| span.channel == self.channels[place];
                let own = artefacts.iter().filter(is_own).collect_vec();
                found.push(self.examine(&bands, self.usual[place], &own, &piece.samples));
            }
        }
        Ok(found)
    }

    fn examine(
        &self,
        bands: &Bands,
        usual: f64,
        artefacts: &[&ArtefactSpan],
        own: &Range<u64>,
    ) -> Found {
        let mut spectra = self
            .spectra
            .of(&bands.whole, bands.origin, self.reader.factor);
        let mut waves = self.waves(bands, usual, &spectra);
        let scene = Scene {
            reader: &self.reader,
            bands,
            artefacts,
            waves: &waves,
            asleep: &self.asleep,
        };
        let spoilt = scene.spoilt();
        let counts = |samples: &Range<u64>| {
            own.contains(&samples.start) && touching(&spoilt, samples).is_empty()
        };
        waves.retain(|wave| counts(&wave.samples));
        spectra.retain(|spectrum| counts(&spectrum.samples));
        Found {
            spoilt: union(spoilt, own),
            waves,
            spectra,
        }
    }

    fn waves(&self, bands: &Bands, usual: f64, spectra: &[Spectrum]) -> Vec<Wave> {
        let mut candidates = self.spindles.find(&bands.sigma, &bands.rivals, usual);
        candidates.extend(slow_waves::find(&bands.slow, self.reader.rate));
        let slowing = spectra.iter().map(Spectrum::slowing).collect_vec();
        let seems_asleep = |samples: &Range<u64>| {
            let around = widened(samples, self.reader.frames(SURROUNDING_SECONDS));
            let first = spectra.partition_point(|spectrum| spectrum.samples.start < around.start);
            let end = spectra.partition_point(|spectrum| spectrum.samples.end <= around.end);
            median(slowing[first..end.max(first)].iter().copied()) >= Some(SLEEPING)
        };
        let sample =
            |tick: f64| ((bands.origin as f64 + tick) * self.reader.factor as f64).round() as u64;
        let wave = |candidate: &Candidate| {
            let samples = sample(candidate.ticks.start)..sample(candidate.ticks.end);
            Wave {
                kind: candidate.kind,
                amplitude_uv: candidate.amplitude_uv,
                frequency_hz: candidate.frequency_hz,
                needs_sleep: !candidate.is_plain && !seems_asleep(&samples),
                shape: self.shape(bands, candidate),
                samples,
            }
        };
        candidates.iter().map(wave).collect()
    }

    /// It comes from a wider band than the one that found the wave, since that gives any noise its shape.
    fn shape(&self, bands: &Bands, candidate: &Candidate) -> Vec<f32> {
        let signal = match candidate.kind {
            Kind::Spindle => &bands.rivals,
            Kind::SlowWave => &bands.whole,
        };
        let reach = (SHAPE_SECONDS * self.reader.rate) as usize;
        let first = candidate.trough.checked_sub(reach);
        let values = first.and_then(|first| signal.get(first..=candidate.trough + reach));
        let values = values.unwrap_or_default();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| (value - mean) as f32).collect()
    }
}
