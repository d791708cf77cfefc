//! The host's copy of the board's filters against a board that filters.

use crate::bench::span;
use crate::{bench::simulation, timeline::record};
use meower_dsp::Processing;
use meower_model::{Block, Recording};
use meower_sim::{Script, Span};
use meower_wire::{DcCutoff, DigitalGain, Mains, Rate};
use std::{ops::Range, time::Duration};

fn counts(recording: &Recording, samples: Range<u64>) -> Vec<i32> {
    let mut block = Block::default();
    recording.read(samples, &mut block).unwrap();
    block.counts().to_vec()
}

/// A board's filtered recording, and the same made from a second board's unfiltered one.
fn two_boards(script: &Script, processing: &Processing, outages: &[Span]) -> [Recording; 2] {
    let board = simulation(|run| (run.seed, run.faults.outages) = (7, outages.into()));
    let mut filtering = script.clone();
    filtering.settings.filters = processing
        .filters
        .tuned(processing.dc_cutoff, processing.mains.unwrap());
    let filtered = record(&board, &filtering).0;
    let again = processing.apply(filtered.clone()).unwrap();
    let untouched = Processing::default().apply(filtered.clone()).unwrap();
    assert_eq!(
        again.description().processing,
        untouched.description().processing,
        "it must not filter twice"
    );
    [
        filtered,
        processing
            .apply_to_counts(record(&board, script).0)
            .unwrap(),
    ]
}

fn processing(filters: &str, cutoff: f64, mains: u32) -> Processing {
    let mut processing = Processing::default();
    processing.filters = filters.parse().unwrap();
    processing.dc_cutoff = DcCutoff::new(cutoff).unwrap();
    processing.mains = Mains::new(mains).ok();
    processing
}

#[test]
fn filtering_afterwards_equals_filtering_on_the_board() {
    let choices = [
        ("firmware", 0.5, 50, 1),
        ("equalizer", 0.5, 50, 8),
        ("dc,harmonic", 4.0, 60, 2),
        ("notch", 0.5, 60, 1),
    ];
    for (rate, (filters, cutoff, mains, digital_gain)) in
        Rate::all().flat_map(|rate| choices.map(|choice| (rate, choice)))
    {
        let mut script = Script::new(Duration::from_secs(2));
        script.settings.rate = rate;
        script.settings.digital_gain = DigitalGain::new(digital_gain).unwrap();
        let [board, host] = two_boards(&script, &processing(filters, cutoff, mains), &[]);
        let promised = 0..board.description().samples.end - 3;
        let exact = host.description().exact.as_ref().unwrap();
        assert!(
            exact[0].start == 0 && exact[0].end >= promised.end,
            "{exact:?}"
        );
        assert!(
            counts(&host, exact[0].clone()) == counts(&board, exact[0].clone()),
            "{filters} at {rate} Hz"
        );
    }
}

#[test]
fn exactness_is_promised_only_up_to_the_first_loss() {
    let script = Script::new(Duration::from_secs(4));
    let [board, host] = two_boards(&script, &processing("firmware", 0.5, 50), &[span(2.0, 0.1)]);
    let gap = board.description().gaps[0];
    let exact = 0..gap.sample - 3;
    assert_eq!(
        host.description().exact.as_deref(),
        Some(std::slice::from_ref(&exact))
    );
    assert!(counts(&host, exact.clone()) == counts(&board, exact));
    assert!(counts(&host, gap.end()..1000) != counts(&board, gap.end()..1000));
}
