//! Prints the error that packet loss leaves in band powers, as a Markdown table.
//!
//! `cargo run --release -p meower-dsp --example gap_error`

#[path = "../tests/dsp/signals.rs"]
mod signals;

use meower_dsp::{EpochOptions, Processing};
use signals::{Signal, measure, median_errors, real_recording};

fn report(name: &str, signal: &Signal, packet: u64, losses: &[f64]) {
    let processing = Processing::default();
    let options = EpochOptions {
        highest_hz: 45.0,
        ..EpochOptions::default()
    };
    let truth = measure(signal.whole(), &processing, &options);
    for &percent in losses {
        let lossy = |seed| signal.without(&signal.random_loss(packet, percent / 100.0, seed));
        let runs = [1, 2, 3].map(|seed| measure(lossy(seed), &processing, &options));
        let errors = median_errors(&truth, &runs).map(|error| format!("{:.1}%", 100.0 * error));
        let epochs = runs.iter().flatten();
        let null = epochs
            .filter(|epoch| epoch.channels[0].density.is_none())
            .count();
        let null = 100.0 * null as f64 / (runs.len() * truth.len()) as f64;
        let milliseconds = packet as f64 / signal.description.nominal_rate * 1e3;
        let errors = errors.join(" | ");
        println!("| {name} | {milliseconds} ms | {percent}% | {errors} | {null:.0}% |");
    }
}

fn main() {
    println!("| signal | packet | loss | delta | theta | alpha | beta | gamma | null epochs |");
    println!("|---|---|---|---|---|---|---|---|---|");
    if std::env::var_os("MEOWER_CORPUS").is_some() {
        let signal = real_recording();
        report("real, 250 Hz", &signal, 5, &[1.0, 2.0, 5.0, 10.0, 15.0]);
        report("real, 250 Hz", &signal, 25, &[2.0, 5.0]);
    }
    for rate in meower_wire::Rate::all() {
        let signal = Signal::eeg(rate.get().into(), 60.0, 8, 150.0);
        let mut packets = vec![
            u64::from(rate.get() / 50),
            rate.frames_per_datagram() as u64,
        ];
        packets.dedup();
        for packet in packets {
            report(
                &format!("simulated, {rate} Hz"),
                &signal,
                packet,
                &[2.0, 5.0],
            );
        }
    }
}
