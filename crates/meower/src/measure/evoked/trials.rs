//! How trials are cut and judged.

use meower_model::{
    Block, Channel, Recording, Result, for_each_ordered_on,
    ranges::{length, touching},
};
use std::{iter::zip, ops::Range};

/// Why a trial is dropped, as the summary names it.
pub(super) type Cause = &'static str;

/// A trial that is kept.
pub(super) struct Trial {
    /// Sample after sample, each channel's µV over its baseline.
    pub values: Vec<f64>,
    /// Each channel's baseline in µV, apart from an offset that all trials share.
    pub baselines: Vec<f64>,
}

pub(super) struct Trials {
    pub recording: Recording,
    /// Samples before and after the marker's.
    pub before: u64,
    pub after: u64,
    /// What a trial must not meet. The first that it does meet is the cause.
    pub faults: Vec<(Cause, Vec<Range<u64>>)>,
    /// The channels that may get a trial dropped.
    pub watched: Vec<usize>,
    /// The most µV that they may swing.
    pub reject: f64,
}

impl Trials {
    /// Works on trials in parallel, and hands the results to `take` in order.
    pub(super) fn each<Task: Send, Done: Send>(
        &self,
        tasks: Vec<Task>,
        work: impl Fn(&mut Block, Task) -> Result<Done> + Sync,
        mut take: impl FnMut(Done) + Send,
    ) -> Result<()> {
        let threads = self.recording.description().most_threads();
        for_each_ordered_on(threads, tasks.into_iter(), work, |done| {
            take(done);
            Ok(())
        })
    }

    /// The samples of the trial around a marker.
    pub(super) fn samples(&self, marker: u64) -> Range<u64> {
        marker.saturating_sub(self.before)..marker + self.after + 1
    }

    /// What is known against a trial without reading it.
    pub(super) fn fault(&self, marker: u64) -> Option<Cause> {
        let description = self.recording.description();
        let samples = self.samples(marker);
        if marker < description.samples.start + self.before || samples.end > description.samples.end
        {
            return Some("edge");
        }
        let received: u64 = description.received_in(&samples).iter().map(length).sum();
        if 2 * received < length(&samples) {
            return Some("gap");
        }
        let meets = |set: &[Range<u64>], samples| !touching(set, samples).is_empty();
        let onset = marker..marker + 1;
        let is_uncertain = meets(&description.uncertain_times, &onset);
        match self.faults.iter().find(|(_, set)| meets(set, &samples)) {
            Some(&(cause, _)) => Some(cause),
            None => is_uncertain.then_some("uncertain_time"),
        }
    }

    /// The trial around a marker, or why it is dropped.
    pub(super) fn read(&self, marker: u64, block: &mut Block) -> Result<Result<Trial, Cause>> {
        if let Some(cause) = self.fault(marker) {
            return Ok(Err(cause));
        }
        let channels = &self.recording.description().channels;
        self.recording.read(self.samples(marker), block)?;
        let extremes = block.extremes();
        let swing = |&at: &usize| {
            let (lowest, highest) = extremes[at];
            f64::from(highest.abs_diff(lowest)) * channels[at].microvolts_per_count.abs()
        };
        if self.watched.iter().any(|at| swing(at) > self.reject) {
            return Ok(Err("rejected"));
        }
        let frames = self.before as usize + 1;
        let baseline =
            |at| block.channel(at).take(frames).map(f64::from).sum::<f64>() / frames as f64;
        let baselines = Vec::from_iter((0..channels.len()).map(baseline));
        let scales = baselines.iter().zip(channels).cycle();
        let over_baseline = |(&count, (baseline, channel)): (&i32, (&f64, &Channel))| {
            (f64::from(count) - baseline) * channel.microvolts_per_count
        };
        let in_microvolts =
            |(counts, channel): (&f64, &Channel)| counts * channel.microvolts_per_count;
        Ok(Ok(Trial {
            values: zip(block.counts(), scales).map(over_baseline).collect(),
            baselines: zip(&baselines, channels).map(in_microvolts).collect(),
        }))
    }
}
