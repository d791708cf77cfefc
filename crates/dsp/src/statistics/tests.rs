//! The tests of the tests. Their agreement with SciPy and MNE is checked in `tests/test_compare.py`.

use super::*;
use meower_model::Progress;
use std::f64::consts::TAU;

const CHANNELS: usize = 3;
const POINTS: usize = 10;

fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

/// Noise that is smooth along each channel, and partly shared between them. Some channels are missing.
fn row(random: &mut fastrand::Rng) -> Vec<f64> {
    let shared = normal(random);
    let mut row = Vec::new();
    for _ in 0..CHANNELS {
        let mut own = if random.f64() < 0.05 { f64::NAN } else { 0.0 };
        for _ in 0..POINTS {
            own = 0.7 * own + normal(random);
            row.push(0.5 * shared + own);
        }
    }
    row
}

fn without_effect(design: Design, sizes: [usize; 2], seed: u64) -> Samples {
    let mut random = fastrand::Rng::with_seed(seed);
    let levels = sizes.map(|size| (0..size).map(|_| row(&mut random)).collect());
    Samples { design, levels }
}

fn clusters(samples: Samples, permutations: usize, seed: u64) -> Clusters {
    let test = ClusterTest {
        channels: CHANNELS,
        points: POINTS,
        tested: 0..POINTS,
        neighbours: &[[0, 1], [1, 2]],
        permutations,
        seed,
    };
    test.run(samples, &Progress::default()).unwrap()
}

#[test]
fn one_study_in_twenty_is_significant_without_an_effect() {
    const STUDIES: u64 = 2000;
    let designs = [
        (Design::Paired, [12, 12]),
        (Design::Groups, [8, 15]),
        (Design::Trials, [30, 6]),
    ];
    let sampling_error = (ALPHA * (1.0 - ALPHA) / STUDIES as f64).sqrt();
    for (design, sizes) in designs {
        let mut significant = [0; 2];
        for seed in 0..STUDIES {
            let samples = without_effect(design, sizes, seed);
            let single = samples.difference(5).test();
            significant[0] += u32::from(single.is_some_and(|test| test.p <= ALPHA));
            let found = clusters(samples, 200, seed + STUDIES).clusters;
            significant[1] += u32::from(found.first().is_some_and(|own| own.p <= ALPHA));
        }
        let shares = significant.map(|count| f64::from(count) / STUDIES as f64);
        println!("{design:?}: {shares:?}");
        let is_near = |share: &f64| (share - ALPHA).abs() < 3.0 * sampling_error;
        assert!(shares.iter().all(is_near), "{design:?}: {shares:?}");
    }
}

#[test]
fn an_effect_beyond_doubt_has_the_least_p_that_exists() {
    let cases = [
        (Design::Paired, [6, 6], 32),
        (Design::Groups, [4, 4], 70),
        (Design::Trials, [6, 3], 84),
    ];
    for (design, sizes, permutations) in cases {
        let mut samples = without_effect(design, sizes, 1);
        for (level, rows) in samples.levels.iter_mut().enumerate() {
            for value in rows.iter_mut().flatten() {
                *value = value.max(-9.0) + 100.0 * level as f64;
            }
        }
        let found = clusters(samples, 100, 0);
        assert!(found.is_exact && found.clusters[0].mass > 0.0);
        assert_eq!(found.permutations, permutations);
        assert!((found.clusters[0].p - least_p(design, sizes)).abs() < 1e-12);
    }
}

#[test]
fn values_that_differ_only_by_rounding_allow_no_test() {
    let first = [0.1, 0.7, 1.3, 22.9];
    let second = first.map(|value| value + 0.3);
    assert!(Estimate::of_pairs(&first, &second).test().is_none());
    assert!(Estimate::of_groups(&[0.1; 3], &[0.7; 3]).test().is_none());
    assert!(Estimate::of_groups(&[0.1; 3], &first).test().is_some());
}
