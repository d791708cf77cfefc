//! Frames that stand in for lost ones.
//!
//! One NaN would stay in a client's IIR filter for good, so they hold numbers. The lowest bits of
//! those tell them from measured frames, for whoever reads a file of the stream.

/// In a stream's `desc`: it is there if lost frames are marked in this way.
pub const MARKS_FILL: &str = "filled_frames_end_in";
/// The lowest four bits of every value of a filled frame, as that element states them.
pub const FILL_BITS: u32 = 0b1011;
const MASK: u32 = 0b1111;
/// With those bits, zero would be a subnormal number, which slows filters down.
const SMALLEST: f32 = 1e-9;

/// Whether a frame of a stream with [`MARKS_FILL`] stands in for a lost one.
pub(crate) fn is_fill(frame: impl IntoIterator<Item = f32>) -> bool {
    let mut values = frame.into_iter();
    values.all(|value| value.to_bits() & MASK == FILL_BITS)
}

/// A value for a filled frame, within two millionths of this one.
pub fn as_fill(value: f32) -> f32 {
    let value = value.abs().max(SMALLEST).copysign(value);
    f32::from_bits(value.to_bits() & !MASK | FILL_BITS)
}

/// Changes one last bit of a measured frame that looks filled by chance.
pub fn unlike_fill(frame: &mut [f32]) {
    if is_fill(frame.iter().copied())
        && let Some(first) = frame.first_mut()
    {
        *first = f32::from_bits(first.to_bits() ^ 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filled_and_measured_frames_are_never_confused() {
        let measured = [0.0, -187_500.0, 12.345];
        let mut frame = measured.map(as_fill);
        assert!(is_fill(frame) && !is_fill(measured));
        for (filled, value) in frame.iter().zip(measured) {
            assert!(filled.is_normal() && (filled - value).abs() <= 2e-6 * value.abs().max(1.0));
        }
        unlike_fill(&mut frame);
        assert!(!is_fill(frame));
    }
}
