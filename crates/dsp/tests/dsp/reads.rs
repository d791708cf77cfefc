//! No value depends on the order, size or thread of the reads.

use crate::{read_all, recipe, signals::Signal};
use meower_dsp::{EpochOptions, EpochScratch, Epochs, Tap};
use meower_model::{Block, Recording};
use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

const RECIPES: [&str; 5] = [
    "",
    "'filters':'firmware'",
    "'filters':'notch', 'reference':'average', 'invert':true, 'resample':700",
    "'bandpass':'2-40', 'notch':true",
    "'filters':'firmware', 'settled':true, 'bandpass':'1-30', 'resample':100",
];

#[test]
fn concurrent_reads_anywhere_equal_one_read_of_the_whole() {
    let mut signal = Signal::eeg(250.0, 160.0, 3, 100.0);
    signal.description.not_signal = vec![0..3, 21_000..21_003];
    let mut lost = signal.random_loss(5, 0.01, 2);
    lost.retain(|gap| !(19_000..22_000).contains(&gap.start));
    lost.push(20_000..21_000);
    lost.sort_by_key(|gap| gap.start);
    for fields in RECIPES {
        let fresh = || {
            recipe(fields)
                .prepare(signal.without(&lost))
                .unwrap()
                .recording()
                .clone()
        };
        let whole = read_all(&fresh());
        let recording = fresh();
        let read_at_random = |seed| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut block = Block::default();
            let end = whole.samples().end;
            for _ in 0..20 {
                let start = rng.u64(..end);
                let longest = 2 << rng.u32(..12);
                let samples = start..end.min(start + rng.u64(1..longest));
                recording.read(samples.clone(), &mut block).unwrap();
                let same = |sample| block.frame(sample) == whole.frame(sample);
                assert!(samples.clone().all(same), "{fields}: {samples:?}");
            }
        };
        thread::scope(|scope| {
            for seed in 0..4 {
                scope.spawn(move || read_at_random(seed));
            }
        });
    }
}

#[test]
fn epochs_do_not_depend_on_their_grouping() {
    let signal = Signal::eeg(250.0, 30.0, 3, 100.0);
    let options = EpochOptions {
        epoch: 3.0,
        overlap: 1.0,
        window: 1.3,
        ..EpochOptions::default()
    };
    for fields in RECIPES {
        let prepared = recipe(fields).prepare(signal.without(&signal.random_loss(5, 0.02, 3)));
        let excerpt = prepared.unwrap().excerpt(Some(1.0), None).unwrap();
        let epochs = Epochs::new(&excerpt, &options).unwrap();
        let mut scratch = EpochScratch::default();
        let together = epochs.measure(0..epochs.count(), &mut scratch).unwrap();
        assert_eq!(together.len(), 14);
        for epoch in together.into_iter().rev() {
            let alone = epochs.measure(epoch.index..epoch.index + 1, &mut scratch);
            assert!(alone.unwrap() == [epoch], "{fields}");
        }
    }
}

#[test]
fn the_shortest_recordings_are_processed_whole() {
    for frames in 1..40 {
        let mut signal = Signal::new(250.0, vec![vec![1000.0; frames]; 2]);
        signal.description.not_signal.push(0..3.min(frames as u64));
        let lost = (frames > 6).then_some(4..6);
        for fields in RECIPES {
            let prepared = recipe(fields)
                .prepare(signal.without(lost.as_slice()))
                .unwrap();
            let rate = prepared.recording().description().nominal_rate;
            let expected = (frames as f64 * rate / 250.0).ceil() as usize;
            assert_eq!(read_all(prepared.recording()).frame_count(), expected);
        }
    }
}

#[test]
fn a_tap_equals_processing_without_its_stages() {
    let signal = Signal::eeg(250.0, 30.0, 3, 100.0);
    let lossy = signal.without(&signal.random_loss(5, 0.02, 3));
    let board = "'filters':'notch'";
    let mix = "'reference':'average'";
    let band = "'bandpass':'2-40'";
    let rate = "'resample':100";
    let prepare = |stages: &[&str]| recipe(&stages.join(",")).prepare(lossy.clone()).unwrap();
    let whole = prepare(&[board, mix, band, rate]);
    let cases: [(_, &[&str]); 5] = [
        (Tap::Recorded, &[]),
        (Tap::BoardFiltered, &[board]),
        (Tap::Judged, &[mix]),
        (Tap::Unreferenced, &[board, band]),
        (Tap::Unfiltered, &[board, mix, rate]),
    ];
    for (tap, stages) in cases {
        let tapped = read_all(whole.tap(tap).unwrap().recording());
        let expected = read_all(prepare(stages).recording());
        assert!(tapped.counts() == expected.counts(), "{tap:?}");
    }
}

#[test]
fn the_file_is_read_once_for_both_the_filters_and_the_quality() {
    let source = Signal::eeg(250.0, 400.0, 16, 100.0).whole();
    for fields in ["'filters':'firmware'", "'invert':true", "'bandpass':'2-40'"] {
        let frames = Arc::new(AtomicUsize::new(0));
        let counter = frames.clone();
        let input = source.clone();
        let counted = Recording::filled_by(source.description().clone(), move |block| {
            counter.fetch_add(block.frame_count(), Relaxed);
            input.read(block.samples(), block)
        });
        let prepared = recipe(fields).prepare(counted).unwrap();
        let epochs = Epochs::new(&prepared, &EpochOptions::default()).unwrap();
        frames.store(0, Relaxed);
        let mut scratch = EpochScratch::default();
        for task in epochs.tasks() {
            epochs.measure(task, &mut scratch).unwrap();
        }
        let read = frames.load(Relaxed);
        assert!((1..110_000).contains(&read), "{fields}: {read}");
    }
}
