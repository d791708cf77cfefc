//! Live stamps against the truth, in virtual time.

use super::timing::Timing;
use crate::Samples;
use meower_capture::Device;

const START: f64 = 5000.0;

struct Link {
    device: Device,
    rate: f64,
    /// The true rate over the nominal one.
    pace: f64,
    frames: u64,
    /// In periods.
    jitter: f64,
    /// Whether the delivery that starts at so many seconds is lost.
    loses: fn(f64, &mut fastrand::Rng) -> bool,
}

impl Link {
    /// The worst error in seconds after the first five, and the most frames that the count is off by.
    fn errors(&self) -> (f64, u64) {
        let mut timing = Timing::new(self.device, self.rate);
        let mut random = fastrand::Rng::with_seed(7);
        let period = 1.0 / self.rate / self.pace;
        let is_meower = self.device == Device::Meower;
        let mut next = 0;
        let mut worst = (0.0, 0);
        let mut arrival = 0.0_f64;
        let mut last_stamp = 0.0;
        for first in (0..(200.0 * self.rate) as u64).step_by(self.frames as usize) {
            if (self.loses)(first as f64 * period, &mut random) {
                continue;
            }
            let mut stamp = |sample: u64| match self.device {
                // The timestamp wraps after half a minute, and its crystal is 50 ppm fast.
                Device::Meower => {
                    (((sample as f64 + (2.0 * random.f64() - 1.0) * self.jitter)
                        * period
                        * 1.00005
                        - 30.0)
                        * 125_000.0) as i64 as u32
                }
                Device::CytonDaisy => (2 * sample as u32 + 1) % 256,
                _ => sample as u32 % 256,
            };
            let stamps = (first..first + self.frames).map(&mut stamp).collect();
            let samples = Samples {
                frames: self.frames as usize,
                stamps,
                starts_run: first == 0,
                ..Samples::default()
            };
            arrival = arrival.max(
                START
                    + (first + self.frames - 1) as f64 * period
                    + (4.0 * self.frames as f64 * period) * random.f64().powi(3),
            );
            for (sample, frame) in (first..).zip(timing.take(arrival, &samples)) {
                next += frame.missing + 1;
                let time = (sample as f64 - if is_meower { 3.0 } else { 0.0 }) * period;
                let error = if time > 5.0 {
                    (frame.stamp - START - time).abs()
                } else {
                    0.0
                };
                worst = (error.max(worst.0), next.abs_diff(sample + 1).max(worst.1));
                assert!(std::mem::replace(&mut last_stamp, frame.stamp) < frame.stamp);
            }
            if is_meower && first % 7 == 1 {
                assert_eq!(timing.take(arrival, &samples), [], "a duplicate");
            }
        }
        worst
    }
}

#[test]
fn stamps_follow_the_board_through_bursts_drift_and_loss() {
    for (device, rate, pace, frames, jitter) in [
        (Device::Meower, 250.0, 1.02, 5, 0.2),
        (Device::Meower, 4000.0, 0.98, 28, 0.2),
        (Device::Meower, 500.0, 1.001, 1, 0.05),
        (Device::Cyton, 250.0, 1.004, 4, 0.0),
        (Device::CytonDaisy, 125.0, 0.996, 2, 0.0),
        (Device::Xiao, 250.0, 0.85, 1, 0.0),
    ] {
        let loses = |time: f64, random: &mut fastrand::Rng| {
            (100.0..102.5).contains(&time) || (time > 1.0 && random.f64() < 0.05)
        };
        let (seconds, miscounted) = Link {
            device,
            rate,
            pace,
            frames,
            jitter,
            loses,
        }
        .errors();
        assert!(
            seconds < 0.002 && miscounted == 0,
            "{device} {rate}: {seconds} s, {miscounted}"
        );
    }
}

#[test]
fn a_loss_that_nothing_counts_is_made_up_for() {
    let mut timing = Timing::new(Device::RawAds1299, 100.0);
    let samples = Samples {
        frames: 1,
        ..Samples::default()
    };
    let arrivals = (0..3000)
        .chain(3500..4500)
        .map(|tick| START + f64::from(tick) / 100.0);
    let frames = Vec::from_iter(arrivals.flat_map(|arrival| timing.take(arrival, &samples)));
    assert_eq!(frames.iter().map(|frame| frame.missing).sum::<u64>(), 500);
    assert!((frames[3999].stamp - START - 44.99).abs() < 1e-6);
}

#[test]
fn what_the_run_before_left_and_the_three_frames_after_it_hold_no_signal() {
    let own = |first: u32, frames: u32| (first..first + frames).map(|frame| 900_000 + 500 * frame);
    for (left_over, expected) in [
        (vec![], 3),
        (vec![7000, 7500], 5),
        (vec![7000, 7062, 7125, 7187, 7250], 8),
    ] {
        let mut timing = Timing::new(Device::Meower, 250.0);
        let stamps: Vec<_> = left_over.into_iter().chain(own(0, 15)).collect();
        let mut frames = Vec::new();
        for (index, stamps) in stamps[..15].chunks(5).enumerate() {
            let samples = Samples {
                frames: 5,
                stamps: stamps.into(),
                starts_run: index == 0,
                ..Samples::default()
            };
            frames.extend(timing.take(START + 0.02 * index as f64, &samples));
        }
        let signal = frames.iter().map(|frame| frame.is_signal);
        assert!(signal.eq((0..15).map(|frame| frame >= expected)));
    }
}
