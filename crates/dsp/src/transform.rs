//! The powers of the lowest bins of a real signal's Fourier transform.

use realfft::{RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftNum, FftPlanner, num_complex::Complex};
use std::{f64::consts::TAU, sync::Arc};

pub(crate) trait Precision: FftNum + Default + Into<f64> {
    #[inline(always)]
    fn round_from(value: f64) -> Self {
        Self::from_f64(value).unwrap_or_default()
    }
}

impl Precision for f32 {}
impl Precision for f64 {}

#[derive(Default)]
pub(crate) struct Buffers<T> {
    input: Vec<T>,
    output: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

pub(crate) enum Transform<T> {
    Whole(Arc<dyn RealToComplex<T>>),
    /// A real transform is a complex one of half the length, and then a step that parts the even
    /// samples from the odd. That step takes as long again, so here it is done only for the few
    /// bins wanted, each with its phase factor.
    FewBins(Arc<dyn Fft<T>>, Vec<Complex<f64>>),
}

impl<T: Precision> Transform<T> {
    pub(crate) fn new(length: usize, bins: usize) -> Self {
        if length % 2 == 1 || bins > length / 4 {
            return Self::Whole(RealFftPlanner::new().plan_fft_forward(length));
        }
        let phase = |bin| Complex::cis(-TAU * (bin as f64 / length as f64 + 0.25));
        let half = FftPlanner::new().plan_fft_forward(length / 2);
        Self::FewBins(half, (0..bins).map(phase).collect())
    }

    /// Transforms what `write_input` writes, and adds each bin's squared size to `powers`.
    pub(crate) fn add_powers(
        &self,
        buffers: &mut Buffers<T>,
        powers: &mut [f64],
        write_input: impl FnOnce(&mut [T]),
    ) {
        let input = &mut buffers.input;
        let output = &mut buffers.output;
        let scratch = &mut buffers.scratch;
        let widen = |bin: &Complex<T>| Complex::<f64>::new(bin.re.into(), bin.im.into());
        match self {
            Self::Whole(fft) => {
                input.resize(fft.len(), T::default());
                output.resize(fft.complex_len(), Complex::default());
                scratch.resize(fft.get_scratch_len(), Complex::default());
                write_input(input);
                fft.process_with_scratch(input, output, scratch)
                    .expect("the buffers have the transform's sizes");
                for (power, bin) in powers.iter_mut().zip(&*output) {
                    *power += widen(bin).norm_sqr();
                }
            }
            Self::FewBins(fft, phases) => {
                input.resize(2 * fft.len(), T::default());
                scratch.resize(fft.get_inplace_scratch_len(), Complex::default());
                write_input(input);
                output.clear();
                let pairs = input.as_chunks().0.iter();
                output.extend(pairs.map(|&[even, odd]| Complex::new(even, odd)));
                fft.process_with_scratch(output, scratch);
                output.push(output[0]);
                let mirrored = output.iter().zip(output.iter().rev());
                for ((power, phase), (bin, mirror)) in powers.iter_mut().zip(phases).zip(mirrored) {
                    let bin = widen(bin);
                    let mirror = widen(mirror).conj();
                    *power += 0.25 * (bin + mirror + phase * (bin - mirror)).norm_sqr();
                }
            }
        }
    }
}
