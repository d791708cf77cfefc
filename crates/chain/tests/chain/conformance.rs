use crate::{dataset, rows};
use meower_chain::{Chain, Kernel, Tuning};
use meower_wire::{Filters, count_from_be_bytes, count_to_be_bytes};
use sha2::{Digest, Sha256};

fn frames(name: &str) -> Vec<[i32; 16]> {
    let bytes = dataset(name);
    let triples = bytes.as_chunks().0.iter();
    let counts: Vec<_> = triples.map(|&triple| count_from_be_bytes(triple)).collect();
    counts.as_chunks().0.to_vec()
}

fn digest(frames: &[[i32; 16]]) -> String {
    let counts = frames.as_flattened().iter();
    let triples: Vec<_> = counts.map(|&count| count_to_be_bytes(count)).collect();
    format!("{:x}", Sha256::digest(triples.as_flattened()))[..16].to_owned()
}

/// Reads the columns `rate` to `mains`.
pub(crate) fn tuning(fields: &[String]) -> Tuning {
    let filters = Filters {
        equalizer: fields[2] == "1",
        dc: fields[3] != "off",
        dc_cutoff: fields[3].parse().unwrap_or_default(),
        notch: fields[4] == "1",
        harmonic: fields[5] == "1",
        mains: fields[6].parse().unwrap(),
    };
    Tuning::new(
        fields[0].parse().unwrap(),
        fields[1].parse().unwrap(),
        filters,
    )
}

/// Filters `input` with the plain step, changing the tuning at the given frames, and checks that
/// every kernel of this CPU gives the same counts and ends in the same state.
pub(crate) fn filter_every_way(input: &[[i32; 16]], changes: &[(usize, Tuning)]) -> Vec<[i32; 16]> {
    let run = |kernel: Option<Kernel>| {
        let mut chain = Chain::default();
        let mut output = input.to_vec();
        let ends = changes[1..].iter().map(|change| change.0);
        for ((start, tuning), end) in changes.iter().zip(ends.chain([input.len()])) {
            let frames = &mut output[*start..end];
            match kernel {
                Some(kernel) => kernel.process(&mut chain, tuning, frames),
                None => frames
                    .iter_mut()
                    .for_each(|frame| *frame = chain.step(tuning, *frame)),
            }
        }
        (output, chain)
    };
    let plain = run(None);
    for kernel in Kernel::available() {
        assert!(run(Some(kernel)) == plain, "{}: {changes:?}", kernel.name());
    }
    plain.0
}

#[test]
fn all_3780_settings_match_the_firmware() {
    let input = frames("input.s24be");
    let rows = rows("digests.csv");
    assert_eq!(rows.len(), 3780);
    for row in rows {
        let output = filter_every_way(&input, &[(0, tuning(&row))]);
        assert_eq!(digest(&output), row[7], "{row:?}");
    }
}

#[test]
fn all_20_switching_cases_match_the_firmware() {
    let input = frames("input.s24be");
    let rows = rows("switching.csv");
    let cases: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let change = |row: &Vec<String>| (row[1].parse().unwrap(), tuning(&row[2..]));
        let changes: Vec<_> = case.iter().map(change).collect();
        let output = filter_every_way(&input, &changes);
        assert_eq!(digest(&output), case[0][9], "case {}", case[0][0]);
    }
}

#[test]
fn one_whole_output_matches_frame_by_frame() {
    let tuning = tuning(&["250", "1", "1", "0.5", "1", "1", "50"].map(String::from));
    let mut chain = Chain::default();
    let pairs = frames("input.s24be")
        .into_iter()
        .zip(frames("output-250-all-on.s24be"));
    for (number, (input, expected)) in pairs.enumerate() {
        assert_eq!(chain.step(&tuning, input), expected, "frame {number}");
    }
}
