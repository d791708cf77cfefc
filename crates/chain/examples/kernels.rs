//! Prints the speed of the plain step and of each kernel on one core, in samples a second.
//!
//! `cargo run --release -p meower-chain --example kernels`

use meower_chain::{Chain, Kernel, Tuning};
use meower_wire::{CHANNELS, DigitalGain, FRAME_BYTES, Filters, Rate};
use std::{hint::black_box, time::Instant};

const FRAMES: usize = 4000;

/// The best of many short runs, which other work on the machine disturbs least.
fn report(job: &str, way: &str, mut run: impl FnMut()) {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64()
    };
    let seconds = (0..500).map(time).fold(f64::INFINITY, f64::min);
    let millions = (FRAMES * CHANNELS) as f64 / seconds / 1e6;
    println!("{job:<7}{way:<9}{millions:>7.0} M samples/s");
}

fn main() {
    let filters = Filters {
        equalizer: true,
        dc: true,
        notch: true,
        harmonic: true,
        ..Filters::default()
    };
    let rate = Rate::new(1000).expect("the board has this rate");
    let tuning = black_box(Tuning::new(rate, DigitalGain::LOWEST, filters));
    let mut bytes = vec![[0; FRAME_BYTES]; FRAMES];
    fastrand::Rng::with_seed(1).fill(bytes.as_flattened_mut());
    let mut chain = Chain::default();
    let mut frames = vec![[0; CHANNELS]; FRAMES];
    for kernel in Kernel::available() {
        report("unpack", kernel.name(), || {
            kernel.unpack(black_box(&bytes), frames.as_flattened_mut());
        });
    }
    report("chain", "plain", || {
        for frame in black_box(&mut frames) {
            *frame = chain.step(&tuning, *frame);
        }
    });
    for kernel in Kernel::available() {
        report("chain", kernel.name(), || {
            kernel.process(&mut chain, &tuning, black_box(&mut frames));
        });
    }
}
