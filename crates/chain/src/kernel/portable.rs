//! Plain arrays, for any CPU.

use super::passes::Instructions;
use crate::step::{Row, scale};
use core::array::from_fn;
use meower_wire::{FRAME_BYTES, Frame};

#[derive(Clone, Copy, Debug)]
pub(super) struct Portable;

impl Instructions<4> for Portable {
    type Value = [i32; 4];
    type Sum = [i64; 4];

    #[inline(always)]
    fn unpack(self, frame: &[u8; FRAME_BYTES]) -> Row {
        Frame::from_bytes(frame).counts
    }

    #[inline(always)]
    fn load(self, row: &Row, shift: u32) -> [[i32; 4]; 4] {
        from_fn(|part| from_fn(|lane| row[4 * part + lane] << shift))
    }

    #[inline(always)]
    fn store(self, values: [[i32; 4]; 4], shift: u32) -> Row {
        from_fn(|channel| values.as_flattened()[channel] >> shift)
    }

    #[inline(always)]
    fn splat(self, value: i32) -> [i32; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn mul(self, a: [i32; 4], b: [i32; 4]) -> [i64; 4] {
        from_fn(|lane| i64::from(a[lane]).wrapping_mul(b[lane].into()))
    }

    #[inline(always)]
    fn add(self, a: [i64; 4], b: [i64; 4]) -> [i64; 4] {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn sub(self, a: [i64; 4], b: [i64; 4]) -> [i64; 4] {
        from_fn(|lane| a[lane].wrapping_sub(b[lane]))
    }

    #[inline(always)]
    fn scale(self, sum: [i64; 4], shift: u32) -> [i32; 4] {
        from_fn(|lane| scale(sum[lane], shift))
    }
}
