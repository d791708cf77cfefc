//! What a hypnogram says of the night.

use super::{stage::Stage, timeline::Timeline};
use meower_model::ranges::{length, outside};
use serde::Serialize;
use std::{collections::BTreeMap, ops::Range};

/// The stages, the unscored time and the gaps add up to the time in bed.
#[derive(Clone, Serialize)]
pub(super) struct Statistics {
    pub in_bed_min: f64,
    pub asleep_min: f64,
    /// The share of the time with a stage that was sleep.
    pub efficiency: Option<f64>,
    /// From going to bed until the first sleep.
    pub onset_min: Option<f64>,
    /// Wake between the first sleep and the last.
    pub waso_min: Option<f64>,
    /// From the first sleep until the first REM.
    pub rem_latency_min: Option<f64>,
    pub stage_min: BTreeMap<Stage, f64>,
    pub unscored_min: f64,
    pub gap_min: f64,
}

impl Statistics {
    /// There are none without a stage. A stage that was given to a gap does not count.
    pub(super) fn new(timeline: &Timeline, gaps: &[Range<u64>], rate: f64) -> Option<Self> {
        let in_bed = timeline.in_bed.as_ref()?;
        let minutes = |frames: u64| frames as f64 / rate / 60.0;
        let within = |stage, samples: &Range<u64>| minutes(timeline.frames(stage, samples, gaps));
        let extent = |stages: &[Stage]| {
            let set = timeline.of(stages);
            let seen = Vec::from_iter(set.iter().flat_map(|own| outside(gaps, own)));
            Some(seen.first()?.start..seen.last()?.end)
        };
        let sleep = extent(&Stage::ALL[1..]);
        let rem = extent(&[Stage::Rem]);
        let stage_min =
            BTreeMap::from(Stage::ALL.map(|stage| (stage, within(Some(stage), in_bed))));
        let asleep_min = Stage::ALL[1..].iter().map(|stage| stage_min[stage]).sum();
        let scored_min: f64 = asleep_min + stage_min[&Stage::Wake];
        let received: u64 = outside(gaps, in_bed).iter().map(length).sum();
        Some(Self {
            in_bed_min: minutes(length(in_bed)),
            asleep_min,
            efficiency: (scored_min > 0.0).then(|| asleep_min / scored_min),
            onset_min: sleep
                .as_ref()
                .map(|sleep| minutes(sleep.start - in_bed.start)),
            waso_min: sleep.as_ref().map(|sleep| within(Some(Stage::Wake), sleep)),
            rem_latency_min: rem
                .zip(sleep)
                .map(|(rem, sleep)| minutes(rem.start - sleep.start)),
            stage_min,
            unscored_min: within(None, in_bed),
            gap_min: minutes(length(in_bed) - received),
        })
    }
}
