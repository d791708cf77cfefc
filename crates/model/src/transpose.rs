//! Turning frame after frame into channel after channel.

use meower_chain::Kernel;
use std::ops::Range;

/// The side of the squares that are turned at once.
const SIDE: usize = 16;
type Square = [[i32; SIDE]; SIDE];

/// Copies the `wanted` channels of frames that have `channels` counts each. The series of each
/// begins `stride` places after that of the one before.
pub fn transpose(
    counts: &[i32],
    channels: usize,
    wanted: Range<usize>,
    series: &mut [i32],
    stride: usize,
) {
    let frames = counts.len() / channels;
    for first in wanted.clone().step_by(SIDE) {
        let lanes = SIDE.min(wanted.end - first);
        let series = &mut series[(first - wanted.start) * stride..];
        // A square's rows may reach into the frames after theirs, but not beyond the last.
        let whole_rows = (counts.len() + channels).saturating_sub(first + SIDE) / channels;
        let squared = whole_rows.min(frames) / SIDE * SIDE;
        Kernel::best().vectorize(
            #[inline(always)]
            || {
                for start in (0..squared).step_by(SIDE) {
                    let square = turned(&counts[start * channels + first..], channels);
                    for (lane, row) in square[..lanes].iter().enumerate() {
                        series[lane * stride + start..][..SIDE].copy_from_slice(row);
                    }
                }
            },
        );
        for lane in 0..lanes {
            for frame in squared..frames {
                series[lane * stride + frame] = counts[frame * channels + first + lane];
            }
        }
    }
}

#[inline(always)]
fn turned(counts: &[i32], channels: usize) -> Square {
    let mut square = [[0; SIDE]; SIDE];
    for (frame, row) in square.iter_mut().enumerate() {
        row.copy_from_slice(&counts[frame * channels..][..SIDE]);
    }
    // Interleaving the two halves, four times over, transposes a square of sixteen.
    interleave(&interleave(&interleave(&interleave(&square))))
}

#[inline(always)]
fn interleave(square: &Square) -> Square {
    let mut mixed = [[0; SIDE]; SIDE];
    let (front, back) = square.as_flattened().split_at(SIDE * SIDE / 2);
    let pairs = mixed.as_flattened_mut().as_chunks_mut().0;
    for ((pair, &front), &back) in pairs.iter_mut().zip(front).zip(back) {
        *pair = [front, back];
    }
    mixed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_count_lands_in_its_series_whatever_the_shape() {
        for channels in [1, 3, 16, 17, 40] {
            for frames in [0, 1, 15, 16, 17, 48, 70] {
                let counts = Vec::from_iter(0..(channels * frames) as i32);
                let wanted = channels / 3..channels;
                let stride = frames + 2;
                let mut series = vec![-1; wanted.len() * stride];
                transpose(&counts, channels, wanted.clone(), &mut series, stride);
                for (found, channel) in series.chunks(stride).zip(wanted) {
                    let own = counts.iter().skip(channel).step_by(channels);
                    assert!(found.iter().eq(own.chain(&[-1, -1])));
                }
            }
        }
    }
}
