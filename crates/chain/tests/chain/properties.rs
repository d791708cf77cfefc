use crate::{
    conformance::{filter_every_way, tuning},
    rows,
};
use fastrand::Rng;
use meower_chain::{Chain, Kernel};
use meower_wire::{FRAME_BYTES, Frame};

#[test]
fn kernels_equal_the_plain_step_at_every_block_length() {
    let mut rng = Rng::with_seed(5);
    let settings = rows("digests.csv");
    for length in 0..400 {
        let bits = rng.u32(1..24);
        let count = |rng: &mut Rng| match rng.u8(..8) {
            0 if length % 2 == 0 => -(1 << 23),
            1 if length % 2 == 0 => (1 << 23) - 1,
            _ => rng.i32(-(1 << bits)..1 << bits),
        };
        let frame = |_| std::array::from_fn(|_| count(&mut rng));
        let input: Vec<_> = (0..3 * length + 7).map(frame).collect();
        let change = |block: usize| (block * length, tuning(rng.choice(&settings).unwrap()));
        filter_every_way(&input, &[0, 1, 2, 3].map(change));
    }
}

#[test]
fn kernels_unpack_as_the_wire_format_says() {
    let mut rng = Rng::with_seed(6);
    for length in 0..60 {
        let mut frames = vec![[0; FRAME_BYTES]; length];
        rng.fill(frames.as_flattened_mut());
        let decoded = frames.iter().map(Frame::from_bytes);
        let expected: Vec<_> = decoded.flat_map(|frame| frame.counts).collect();
        for kernel in Kernel::available() {
            let mut counts = vec![i32::MAX; expected.len()];
            kernel.unpack(&frames, &mut counts);
            assert_eq!(counts, expected, "{}", kernel.name());
        }
    }
}

#[test]
fn a_settled_chain_has_no_transient() {
    let offsets = std::array::from_fn(|channel| (channel as i32 - 8) * 1_000_000);
    for row in rows("digests.csv").iter().filter(|row| row[1] == "1") {
        let tuning = tuning(row);
        let mut frames = vec![offsets; 1000];
        Kernel::best().process(&mut Chain::settled(&tuning, offsets), &tuning, &mut frames);
        for channel in 0..16 {
            let level = f64::from(frames[0][channel]);
            let wanted = if row[3] == "off" { offsets[channel] } else { 0 };
            // Rounded coefficients let up to 1/2,600 of an offset through.
            assert!(
                (level - f64::from(wanted)).abs() < 3100.0,
                "{row:?}: {level}"
            );
            let steady = |frame: &[i32; 16]| (frame[channel] - frames[0][channel]).abs() <= 2;
            assert!(frames.iter().all(steady), "{row:?}");
        }
    }
}
