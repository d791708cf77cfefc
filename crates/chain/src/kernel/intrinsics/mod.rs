//! The CPUs' vector instructions: the project's only `unsafe` code.
//!
//! Every block in this module is sound for the same two reasons. An instruction may only run on a
//! CPU that has it, and a value of its instruction set's type is proof of that, since only `detect`
//! makes one. And no pointer is used: data moves by `transmute` between integer arrays and vectors,
//! for which the compiler checks the sizes and all bit patterns are valid.

#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
pub(super) mod neon;
#[cfg(target_arch = "x86_64")]
pub(super) mod x86;

use meower_wire::FRAME_BYTES;

/// A byte shuffle that moves four big-endian counts to the tops of four 32-bit lanes.
const SPREAD: [i8; 16] = [-1, 2, 1, 0, -1, 5, 4, 3, -1, 8, 7, 6, -1, 11, 10, 9];

/// Four overlapping pieces of a frame, each beginning with four counts.
#[inline(always)]
fn quarters(frame: &[u8; FRAME_BYTES]) -> [[u8; 16]; 4] {
    let mut quarters = [[0; 16]; 4];
    for (index, quarter) in quarters.iter_mut().enumerate() {
        quarter.copy_from_slice(&frame[12 * index..][..16]);
    }
    quarters
}
