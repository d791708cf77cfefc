//! Learning what is usual from a sample of a recording.

use super::{
    doubt::FAINT,
    levels::{band_level, beta_level, calm_deflection, quantile, sleepiness, theta_level},
    rule::{FEWEST_TO_COMPARE, Tile},
    standard::{Site, Sizes, Sleep, Standard, Usual},
    trace::{NARROW, Sample, Ticks, Trace, WIDE},
};
use meower_model::{ChannelType, Description};

/// A channel whose signal is always wild cannot be its own standard. Its usual size is taken to be
/// at most this many times the median channel's, and at most these µV rms, in the order of [`Sizes`].
const MOST_OF_MEDIAN: f32 = 4.0;
const LARGEST: Sizes = [80.0, 100.0, 40.0, 40.0, 15.0];
/// Nobody falls into deep sleep for a small part of a recording that is shorter than this.
const NAP_SECONDS: f64 = 300.0;
/// The share of the tiles that shows sleep in a shorter recording, and in a longer one.
const SLEEP_SHARES: [f32; 2] = [0.4, 0.2];

fn is_asleep(trace: &Trace) -> bool {
    sleepiness(theta_level(&[trace]), beta_level(&[trace])) >= 1.0
}

fn is_live(trace: &Trace) -> bool {
    trace.spectrum.strength() > FAINT
}

/// Those that `is_wanted`, unless they are too few to stand for the channel.
fn preferring<'a>(traces: &[&'a Trace], is_wanted: fn(&Trace) -> bool) -> Vec<&'a Trace> {
    let mut wanted = traces.to_vec();
    wanted.retain(|trace| is_wanted(trace));
    if wanted.len() >= (traces.len() / 10).max(2) {
        wanted
    } else {
        traces.to_vec()
    }
}

fn sizes(traces: &[&Trace], ticks: &Ticks) -> Sizes {
    // An electrode that was off for a while must not make its good times look wild.
    let live = preferring(traces, is_live);
    // Nor must a night's slow waves hide the blinks before it.
    let awake = preferring(&live, |trace| !is_asleep(trace));
    [
        calm_deflection(&awake, NARROW, ticks),
        calm_deflection(&awake, WIDE, ticks),
        theta_level(&live),
        beta_level(&live),
        band_level(&live, |powers| powers.fast),
    ]
}

fn cap_sizes(channels: &mut [Option<Standard>]) {
    for (kind, mut most) in LARGEST.into_iter().enumerate() {
        let trusted = channels.iter().flatten().filter(|own| own.is_comparable());
        let all = Vec::from_iter(trusted.map(|own| own.sizes[kind]));
        if all.len() >= FEWEST_TO_COMPARE {
            most = most.min(MOST_OF_MEDIAN * quantile(all, 0.5));
        }
        for own in channels.iter_mut().flatten() {
            own.sizes[kind] = own.sizes[kind].min(most);
        }
    }
}

fn sleep(description: &Description, sample: &Sample) -> Sleep {
    let traces = (0..description.channels.len()).flat_map(|channel| sample.moving(channel));
    let traces: Vec<_> = traces.collect();
    let asleep = traces.iter().filter(|trace| is_asleep(trace)).count();
    let is_long = description.frames() as f64 >= NAP_SECONDS * description.nominal_rate;
    if asleep as f32 > SLEEP_SHARES[usize::from(is_long)] * traces.len() as f32 {
        Sleep::Seen
    } else if is_long {
        Sleep::Possible
    } else {
        Sleep::RuledOut
    }
}

/// Channels without a telling label are near the eyes if blinks keep being largest there.
fn find_the_forehead(usual: &mut Usual, sample: &Sample) {
    let mut blinks = vec![0; usual.channels.len()];
    for traces in &sample.0 {
        for channel in Tile::new(usual, traces).blinking() {
            blinks[channel] += 1;
        }
    }
    let needed = (blinks.iter().max().unwrap_or(&0) / 2).max(2);
    for (own, blinks) in usual.channels.iter_mut().zip(blinks) {
        if let Some(own) = own.as_mut().filter(|_| blinks >= needed) {
            own.site = Site::NearEyes;
        }
    }
}

pub(super) fn usual(description: &Description, ticks: &Ticks, sample: &Sample) -> Usual {
    let mut channels = Vec::new();
    for (index, channel) in description.channels.iter().enumerate() {
        let traces = sample.moving(index);
        let live = traces.iter().filter(|trace| is_live(trace)).count();
        channels.push((!traces.is_empty()).then(|| Standard {
            sizes: sizes(&traces, ticks),
            site: Site::of(channel),
            is_eeg: channel.kind() == ChannelType::Eeg,
            is_trusted: !channel.bad && live * 2 >= traces.len(),
        }));
    }
    cap_sizes(&mut channels);
    let mut usual = Usual {
        channels,
        sleep: sleep(description, sample),
        ticks: ticks.clone(),
    };
    find_the_forehead(&mut usual, sample);
    usual
}
