//! NEON, on 64-bit ARM. The compiler does not find its widening multiplication by itself.

use super::{SPREAD, quarters};
use crate::{kernel::passes::Instructions, step::Row};
use core::{arch::aarch64::*, array::from_fn, mem::transmute};
use meower_wire::FRAME_BYTES;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Neon(());

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        cfg!(all(target_feature = "neon", target_endian = "little")).then_some(Self(()))
    }
}

impl Instructions<4> for Neon {
    type Value = int32x4_t;
    type Sum = [int64x2_t; 2];

    #[inline(always)]
    fn unpack(self, frame: &[u8; FRAME_BYTES]) -> Row {
        unsafe {
            let bytes = transmute::<[[u8; 16]; 4], [int8x16_t; 4]>(quarters(frame));
            let spread = transmute::<[i8; 16], uint8x16_t>(SPREAD);
            self.store(
                bytes.map(|bytes| vreinterpretq_s32_s8(vqtbl1q_s8(bytes, spread))),
                8,
            )
        }
    }

    #[inline(always)]
    fn load(self, row: &Row, shift: u32) -> [int32x4_t; 4] {
        unsafe {
            let values = transmute::<Row, [int32x4_t; 4]>(*row);
            values.map(|value| vshlq_s32(value, self.splat(shift as i32)))
        }
    }

    #[inline(always)]
    fn store(self, values: [int32x4_t; 4], shift: u32) -> Row {
        unsafe { transmute(values.map(|value| vshlq_s32(value, self.splat(-(shift as i32))))) }
    }

    #[inline(always)]
    fn splat(self, value: i32) -> int32x4_t {
        unsafe { vdupq_n_s32(value) }
    }

    #[inline(always)]
    fn mul(self, a: int32x4_t, b: int32x4_t) -> [int64x2_t; 2] {
        unsafe {
            [
                vmull_s32(vget_low_s32(a), vget_low_s32(b)),
                vmull_high_s32(a, b),
            ]
        }
    }

    #[inline(always)]
    fn add(self, a: [int64x2_t; 2], b: [int64x2_t; 2]) -> [int64x2_t; 2] {
        from_fn(|half| unsafe { vaddq_s64(a[half], b[half]) })
    }

    #[inline(always)]
    fn sub(self, a: [int64x2_t; 2], b: [int64x2_t; 2]) -> [int64x2_t; 2] {
        from_fn(|half| unsafe { vsubq_s64(a[half], b[half]) })
    }

    #[inline(always)]
    fn scale(self, sum: [int64x2_t; 2], shift: u32) -> int32x4_t {
        unsafe {
            // One less if negative, then a shift that rounds halves up.
            let right = vdupq_n_s64(-i64::from(shift));
            let [low, high] = sum.map(|sum| vrshlq_s64(vsraq_n_s64::<63>(sum, sum), right));
            vmovn_high_s64(vmovn_s64(low), high)
        }
    }
}
