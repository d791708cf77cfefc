//! Band powers of the newest samples, measured and judged as those of any recording are.

use crate::{Result, feed::Feed, filtered, run::Run};
use meower::{Analysis, Product, Settings, arrow_array::RecordBatch, settings::Moment};
use meower_dsp::Lookahead;
use meower_model::Recording;

/// So many seconds before the epoch show what is usual in this head, and let the filters settle.
const CONTEXT_SECONDS: f64 = 30.0;

/// A copy of all that one measurement needs, which is then made without holding anyone up.
pub(crate) struct Measurement {
    recording: Recording,
    settings: Settings,
}

impl Measurement {
    /// Of the run's newest epoch, which it must hold.
    pub(crate) fn new(feed: &Feed, run: &Run, settings: &Settings) -> Result<Self> {
        let lookahead = Lookahead::of(&settings.processing, run.rate());
        let epoch = settings.method.epoch;
        let seconds = CONTEXT_SECONDS + epoch + lookahead.samples as f64 / run.rate();
        let mut recording = run.copy_of_last(seconds)?;
        let description = recording.description_mut();
        let start = description.samples.start;
        let markers = feed.markers.iter().filter(|own| own.part == run.part);
        let markers = Vec::from_iter(markers.map(|own| &own.marker));
        let earlier = markers.iter().rposition(|marker| marker.sample <= start);
        for &marker in &markers[earlier.unwrap_or(0)..] {
            let mut marker = marker.clone();
            marker.sample = marker.sample.max(start);
            description.markers.push(marker);
        }
        description.markers.sort_by_key(|marker| marker.sample);
        let mut settings = filtered::causal(settings, 2.0 * seconds);
        let end = lookahead.certain(&run.samples(), false).end as f64;
        let frames = (epoch * lookahead.rate()).round();
        settings.start = Some(Moment::Seconds((end - frames) / lookahead.rate()));
        settings.end = Some(Moment::Seconds(end / lookahead.rate()));
        Ok(Self {
            recording,
            settings,
        })
    }

    pub(crate) fn make(self) -> Result<(Vec<RecordBatch>, Analysis)> {
        let mut batches = Vec::new();
        let input = filtered::input_of(self.recording, &self.settings)?;
        let analysis = input.for_each_batch(Product::Bands, |batch| {
            batches.push(batch);
            Ok(())
        })?;
        Ok((batches, analysis))
    }
}
