//! What each frame's timestamp says about its datagram's place.

use meower_wire::MAX_FRAMES;

/// A late task skips at most one frame, and one more in every so many.
const FRAMES_PER_SKIP: i64 = 6;

/// For each frame, the sample that its datagram would start at if the frame's timestamp is right
/// and no frame before it was skipped.
#[derive(Clone, Copy)]
pub(super) struct Starts {
    values: [i64; MAX_FRAMES],
    frames: usize,
}

impl std::ops::Deref for Starts {
    type Target = [i64];
    fn deref(&self) -> &[i64] {
        &self.values[..self.frames]
    }
}

impl std::ops::DerefMut for Starts {
    fn deref_mut(&mut self) -> &mut [i64] {
        &mut self.values[..self.frames]
    }
}

/// Whether two starts differ by more than jitter explains.
pub(super) fn disagree(a: i64, b: i64) -> bool {
    (a - b).abs() > 1
}

impl Starts {
    /// Frames that all say `start`.
    pub(crate) fn new(start: i64, frames: usize) -> Self {
        Self {
            values: [start; MAX_FRAMES],
            frames,
        }
    }

    pub(crate) fn frames(&self) -> i64 {
        self.frames as i64
    }

    pub(crate) fn last(&self) -> i64 {
        self[self.frames - 1]
    }

    /// The sample after the last frame's.
    pub(crate) fn end(&self) -> i64 {
        self.last() + self.frames()
    }

    /// The median of the frames from `first` on.
    pub(crate) fn median_from(mut self, first: usize) -> i64 {
        let values = &mut self[first..];
        *values.select_nth_unstable(values.len() / 2).1
    }

    /// Whether no frame is skipped and no timestamp is wrong.
    pub(crate) fn all_agree(&self) -> bool {
        self.iter().all(|&start| start == self[0])
    }

    /// Whether nothing is wrong but perhaps a few skipped frames.
    pub(crate) fn has_only_skips(&self) -> bool {
        self.is_sorted() && self.last() - self[0] <= 1 + self.frames() / FRAMES_PER_SKIP
    }

    /// Keeps the most frames that are `allowed` and in order, and puts the others next to them.
    /// Tells how many it moved by more than jitter explains, or `None` if no frame is allowed.
    pub(crate) fn repair(&mut self, allowed: impl Fn(i64) -> bool) -> Option<u64> {
        // The longest chain that ends at each frame, and the frame before it in that chain.
        let mut chains = [(0, None); MAX_FRAMES];
        for frame in (0..self.frames).filter(|&frame| allowed(self[frame])) {
            let before =
                (0..frame).filter(|&earlier| chains[earlier].0 > 0 && self[earlier] <= self[frame]);
            let best = before.max_by_key(|&earlier| (chains[earlier].0, -self[earlier]));
            chains[frame] = (best.map_or(0, |earlier| chains[earlier].0) + 1, best);
        }
        let ends = (0..self.frames).filter(|&frame| chains[frame].0 > 0);
        let mut kept = ends.max_by_key(|&frame| (chains[frame].0, -self[frame]))?;
        let mut moved = 0;
        for frame in (0..self.frames).rev() {
            if frame < kept {
                kept = chains[kept].1.unwrap_or(kept);
            }
            moved += u64::from(disagree(self[frame], self[kept]));
            self.values[frame] = self[kept];
        }
        Some(moved)
    }
}
