//! Vector kernels, chosen at run time.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod intrinsics;
mod passes;
mod portable;

use crate::{Chain, Tuning};
use meower_wire::{CHANNELS, FRAME_BYTES};
use passes::Instructions;
use portable::Portable;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug)]
enum Choice {
    #[cfg(target_arch = "x86_64")]
    Avx512(intrinsics::x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(intrinsics::x86::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(intrinsics::neon::Neon),
    Portable(Portable),
}

/// Evaluates `$body` with the kernel's instruction set as `$set`, compiled for that set.
macro_rules! dispatch {
    ($kernel:expr, $set:ident => $body:expr) => {
        match $kernel.0 {
            #[cfg(target_arch = "x86_64")]
            Choice::Avx512($set) => $set.enable(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2($set) => $set.enable(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            Choice::Neon($set) => $body,
            Choice::Portable($set) => $body,
        }
    };
}

/// An instruction set that this CPU has. All kernels give the same results.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Choice);

impl Kernel {
    /// Every kernel that this CPU can run, fastest first. The last is the portable one.
    pub fn available() -> Vec<Self> {
        let choices = [
            #[cfg(target_arch = "x86_64")]
            intrinsics::x86::Avx512::detect().map(Choice::Avx512),
            #[cfg(target_arch = "x86_64")]
            intrinsics::x86::Avx2::detect().map(Choice::Avx2),
            #[cfg(target_arch = "aarch64")]
            intrinsics::neon::Neon::detect().map(Choice::Neon),
            Some(Choice::Portable(Portable)),
        ];
        choices.into_iter().flatten().map(Self).collect()
    }

    /// The fastest kernel that this CPU can run, or the one that the variable `MEOWER_KERNEL` names.
    pub fn best() -> Self {
        static BEST: LazyLock<Kernel> = LazyLock::new(|| {
            let all = Kernel::available();
            let wanted = std::env::var("MEOWER_KERNEL").unwrap_or_default();
            let is_wanted = |kernel: &&Kernel| kernel.name().eq_ignore_ascii_case(&wanted);
            *all.iter().find(is_wanted).unwrap_or(&all[0])
        });
        *BEST
    }

    /// `AVX-512`, `AVX2`, `NEON` or `portable`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Choice::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Choice::Neon(_) => "NEON",
            Choice::Portable(_) => "portable",
        }
    }

    /// Replaces each frame by what [`Chain::step`] would return for it.
    pub fn process(self, chain: &mut Chain, tuning: &Tuning, frames: &mut [[i32; CHANNELS]]) {
        dispatch!(self, set => passes::process(set, chain, tuning, frames));
    }

    /// Decodes the counts of whole frames, sixteen to a frame.
    ///
    /// # Panics
    /// If `counts` is not sixteen times as long as `frames`.
    pub fn unpack(self, frames: &[[u8; FRAME_BYTES]], counts: &mut [i32]) {
        assert_eq!(counts.len(), frames.len() * CHANNELS);
        dispatch!(self, set => for (frame, row) in frames.iter().zip(counts.as_chunks_mut().0) {
            *row = set.unpack(frame);
        });
    }

    /// Runs ordinary code, letting the compiler vectorise it with this kernel's instructions.
    ///
    /// That reaches only as far as inlining does, so mark the closure and the functions that hold
    /// its loops `#[inline(always)]`. Floating-point results are the same on every kernel.
    #[inline(always)]
    pub fn vectorize<Output>(self, work: impl FnOnce() -> Output) -> Output {
        dispatch!(self, _set => work())
    }
}
