//! AVX-512 and AVX2.
//!
//! A value sits in the low half of a 64-bit lane. The multiplication ignores the high half, so
//! nothing needs its sign extended, and a logical shift serves for an arithmetic one.

use super::{SPREAD, quarters};
use crate::{kernel::passes::Instructions, step::Row};
use core::{
    arch::{asm, x86_64::*},
    mem::transmute,
};
use meower_wire::FRAME_BYTES;

/// Defines the proof that the CPU has some features.
macro_rules! instruction_set {
    ($name:ident: $($feature:tt),+) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(());

        impl $name {
            pub(crate) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            /// Runs `work`, which is compiled with these features as far as it is inlined.
            #[inline(always)]
            pub(crate) fn enable<Output>(self, work: impl FnOnce() -> Output) -> Output {
                $(#[target_feature(enable = $feature)])+
                fn enabled<Output>(work: impl FnOnce() -> Output) -> Output {
                    work()
                }
                unsafe { enabled(work) }
            }
        }
    };
}

instruction_set!(Avx512: "avx512f", "avx512bw", "avx512dq", "avx512vl", "bmi1", "bmi2", "lzcnt");
instruction_set!(Avx2: "avx2", "bmi1", "bmi2", "lzcnt");

/// Defines the widening multiplication. It is written as assembly because the compiler turns the
/// intrinsic into a full 64-bit multiplication in some loops, which halves their speed.
macro_rules! multiplication {
    ($name:ident, $feature:literal, $vector:ty, $register:ident) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(a: $vector, b: $vector) -> $vector {
            let product;
            unsafe {
                asm!(
                    "vpmuldq {}, {}, {}",
                    lateout($register) product,
                    in($register) a,
                    in($register) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            product
        }
    };
}

multiplication!(
    multiply_512,
    "avx512f,avx512bw,avx512dq,avx512vl",
    __m512i,
    zmm_reg
);
multiplication!(multiply_256, "avx2", __m256i, ymm_reg);

impl Instructions<2> for Avx512 {
    type Value = __m512i;
    type Sum = __m512i;

    #[inline(always)]
    fn unpack(self, frame: &[u8; FRAME_BYTES]) -> Row {
        unsafe {
            let bytes = transmute::<[[u8; 16]; 4], __m512i>(quarters(frame));
            let spread = transmute::<[[i8; 16]; 4], __m512i>([SPREAD; 4]);
            transmute(_mm512_srai_epi32::<8>(_mm512_shuffle_epi8(bytes, spread)))
        }
    }

    #[inline(always)]
    fn load(self, row: &Row, shift: u32) -> [__m512i; 2] {
        unsafe {
            let all = _mm512_sllv_epi32(transmute::<Row, __m512i>(*row), self.splat(shift as i32));
            [all, _mm512_srli_epi64::<32>(all)]
        }
    }

    #[inline(always)]
    fn store(self, [even, odd]: [__m512i; 2], shift: u32) -> Row {
        unsafe {
            let all = _mm512_mask_blend_epi32(0xAAAA, even, _mm512_slli_epi64::<32>(odd));
            transmute(_mm512_srav_epi32(all, self.splat(shift as i32)))
        }
    }

    #[inline(always)]
    fn splat(self, value: i32) -> __m512i {
        unsafe { _mm512_set1_epi32(value) }
    }

    #[inline(always)]
    fn mul(self, a: __m512i, b: __m512i) -> __m512i {
        unsafe { multiply_512(a, b) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        unsafe { _mm512_add_epi64(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        unsafe { _mm512_sub_epi64(a, b) }
    }

    #[inline(always)]
    fn scale(self, sum: __m512i, shift: u32) -> __m512i {
        unsafe {
            let raised = _mm512_add_epi64(sum, _mm512_set1_epi64(1 << (shift - 1)));
            let rounded = _mm512_sub_epi64(raised, _mm512_srli_epi64::<63>(sum));
            _mm512_srlv_epi64(rounded, _mm512_set1_epi64(shift.into()))
        }
    }
}

impl Instructions<4> for Avx2 {
    type Value = __m256i;
    type Sum = __m256i;

    #[inline(always)]
    fn unpack(self, frame: &[u8; FRAME_BYTES]) -> Row {
        unsafe {
            let [low, high] = transmute::<[[u8; 16]; 4], [__m256i; 2]>(quarters(frame));
            let spread = transmute::<[[i8; 16]; 2], __m256i>([SPREAD; 2]);
            transmute([
                _mm256_srai_epi32::<8>(_mm256_shuffle_epi8(low, spread)),
                _mm256_srai_epi32::<8>(_mm256_shuffle_epi8(high, spread)),
            ])
        }
    }

    #[inline(always)]
    fn load(self, row: &Row, shift: u32) -> [__m256i; 4] {
        unsafe {
            let [low, high] = transmute::<Row, [__m256i; 2]>(*row);
            let shift = self.splat(shift as i32);
            let low = _mm256_sllv_epi32(low, shift);
            let high = _mm256_sllv_epi32(high, shift);
            [
                low,
                _mm256_srli_epi64::<32>(low),
                high,
                _mm256_srli_epi64::<32>(high),
            ]
        }
    }

    #[inline(always)]
    fn store(self, values: [__m256i; 4], shift: u32) -> Row {
        unsafe {
            let low = _mm256_blend_epi32::<0xAA>(values[0], _mm256_slli_epi64::<32>(values[1]));
            let high = _mm256_blend_epi32::<0xAA>(values[2], _mm256_slli_epi64::<32>(values[3]));
            let shift = self.splat(shift as i32);
            transmute([
                _mm256_srav_epi32(low, shift),
                _mm256_srav_epi32(high, shift),
            ])
        }
    }

    #[inline(always)]
    fn splat(self, value: i32) -> __m256i {
        unsafe { _mm256_set1_epi32(value) }
    }

    #[inline(always)]
    fn mul(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { multiply_256(a, b) }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { _mm256_add_epi64(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        unsafe { _mm256_sub_epi64(a, b) }
    }

    #[inline(always)]
    fn scale(self, sum: __m256i, shift: u32) -> __m256i {
        unsafe {
            let raised = _mm256_add_epi64(sum, _mm256_set1_epi64x(1 << (shift - 1)));
            let rounded = _mm256_sub_epi64(raised, _mm256_srli_epi64::<63>(sum));
            _mm256_srlv_epi64(rounded, _mm256_set1_epi64x(shift.into()))
        }
    }
}
