//! A description together with the means to read its samples.

use crate::{Block, Description, Problem, Progress, Result, for_each_ordered, split};
use antidote::Mutex;
use std::{any::Any, fmt, ops::Range, sync::Arc};

/// How many results a recording [remembers](Recording::remembered).
const MOST_REMEMBERED: usize = 4;

/// Where a recording's samples come from: a file, or a stage that wraps another recording.
pub trait Source: Send + Sync {
    /// Writes every value of `block`, which already has the range and the shape wanted.
    ///
    /// A sample's value must not depend on the range asked for, nor on earlier or concurrent
    /// reads. That is what makes every output independent of threads and block sizes.
    fn fill(&self, block: &mut Block) -> Result<()>;

    /// What [`find_railed`](crate::find_railed) gives for `samples`, from a source whose own counts
    /// no longer show it.
    fn railed(&self, _samples: Range<u64>) -> Option<Result<Vec<Vec<Range<u64>>>>> {
        None
    }

    /// Whether it knows, without reading them, that none of `samples` is at a rail.
    fn is_clear_of_rails(&self, _samples: &Range<u64>) -> bool {
        false
    }

    /// Frees what it keeps only to make the next read faster.
    fn release_memory(&self) {}
}

/// A recording that can be read at any place, from any thread. Clones are cheap.
///
/// It has one rate. Signals of its input that have another are its [`other_streams`](Self::other_streams).
#[derive(Clone)]
pub struct Recording {
    pub(crate) description: Arc<Description>,
    pub(crate) source: Arc<dyn Source>,
    pub(crate) others: Vec<Recording>,
    /// Pairs of a key and its result, the newest first.
    pub(crate) results: Arc<Mutex<Vec<Box<dyn Any + Send>>>>,
}

impl Recording {
    /// Joins a description to the source of the samples that it describes.
    pub fn new(description: Description, source: impl Source + 'static) -> Self {
        Self {
            description: Arc::new(description),
            source: Arc::new(source),
            others: Vec::new(),
            results: Arc::default(),
        }
    }

    /// A recording whose samples `fill` writes, as [`Source::fill`] does.
    pub fn filled_by(
        description: Description,
        fill: impl Fn(&mut Block) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::new(description, Filled(fill))
    }

    /// A recording of `counts`, frame after frame, from sample 0 on.
    pub fn in_memory(mut description: Description, counts: Vec<i32>) -> Self {
        let channels = description.channels.len();
        description.samples = 0..(counts.len() / channels.max(1)) as u64;
        Self::filled_by(description, move |block| {
            let wanted = &counts[crate::ranges::indices(&block.samples(), 0, channels)];
            block.values_mut().0.copy_from_slice(wanted);
            Ok(())
        })
    }

    /// Everything about it except the samples.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The description, for changes that leave the samples and their shape as they are.
    pub fn description_mut(&mut self) -> &mut Description {
        Arc::make_mut(&mut self.description)
    }

    /// What `work` finds in its samples. It and its clones keep the last few results, so `key` must
    /// hold all else that decides one, such as what matters of the description.
    pub fn remembered<Key: PartialEq + Any + Send, T: Any + Send + Sync>(
        &self,
        key: Key,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let known = self.results.lock().iter().find_map(|entry| {
            let (own, result) = entry.downcast_ref::<(Key, Arc<T>)>()?;
            (*own == key).then(|| result.clone())
        });
        if let Some(known) = known {
            return Ok(known);
        }
        let result = Arc::new(work()?);
        let mut results = self.results.lock();
        results.insert(0, Box::new((key, result.clone())));
        results.truncate(MOST_REMEMBERED);
        Ok(result)
    }

    /// Reads `samples` into `block`. Gaps are filled, by straight lines unless a stage does better.
    pub fn read(&self, samples: Range<u64>, block: &mut Block) -> Result<()> {
        let description = self.description();
        let all = &description.samples;
        let path = &description.path;
        if samples.start < all.start || samples.end > all.end {
            return Err(Problem::NoSuchSamples(samples, all.clone()).at(path));
        }
        block.reshape(samples, description.channels.len(), description.aux.len());
        match block.frame_count() {
            0 => Ok(()),
            _ => self.source.fill(block),
        }
    }

    /// Frees what its filters keep for the next read. It still gives the same samples.
    pub fn release_memory(&self) {
        self.source.release_memory();
    }

    /// Reads every frame that was received, to learn whether that can be done.
    pub fn check(&self, progress: &Progress) -> Result<()> {
        let description = self.description();
        progress.expect(description.sample_count());
        let read = |block: &mut Block, samples: Range<u64>| {
            progress.advance(samples.end - samples.start);
            if description.received_in(&samples).is_empty() {
                Ok(())
            } else {
                self.read(samples, block)
            }
        };
        let frames = (1 << 17) / description.channels.len().max(1);
        for_each_ordered(split(description.samples.clone(), frames as u64), read, Ok)
    }

    /// The part from `start` to `end`, in seconds from sample 0 at the nominal rate. Samples keep
    /// their numbers and their values.
    pub fn excerpt(mut self, start: Option<f64>, end: Option<f64>) -> Result<Self> {
        let Description { samples, path, .. } = self.description();
        let all = samples;
        let nominal_rate = self.description.nominal_rate;
        let sample =
            |seconds: f64| ((seconds * nominal_rate).round() as u64).clamp(all.start, all.end);
        let samples = start.map_or(all.start, sample)..end.map_or(all.end, sample);
        if samples.is_empty() {
            let [first, last] = [all.start, all.end].map(|sample| sample as f64 / nominal_rate);
            return Err(Problem::EmptyExcerpt(first, last).at(path));
        }
        if samples != *all {
            self.description_mut().crop(samples);
            self.crop_streams();
        }
        Ok(self)
    }

    /// The same samples with numbers that are higher by `frames`.
    pub fn renumbered(self, frames: u64) -> Self {
        let mut description = self.description().clone();
        let raise = |range: &mut Range<u64>| *range = range.start + frames..range.end + frames;
        raise(&mut description.samples);
        description.stretches_mut().flatten().for_each(raise);
        for gap in &mut description.gaps {
            gap.sample += frames;
        }
        for marker in description.markers.iter_mut() {
            marker.sample += frames;
        }
        description.clock = description.clock.map(|clock| clock.renumbered(frames));
        Self::filled_by(description, move |block| {
            let Range { start, end } = block.samples();
            self.read(start - frames..end - frames, block)?;
            let own = self.description();
            block.reshape(start..end, own.channels.len(), own.aux.len());
            Ok(())
        })
    }
}

struct Filled<F>(F);

impl<F: Fn(&mut Block) -> Result<()> + Send + Sync> Source for Filled<F> {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.0(block)
    }
}

/// Lets a stage pass a block on to the recording that it wraps.
impl Source for Recording {
    fn fill(&self, block: &mut Block) -> Result<()> {
        self.read(block.samples(), block)
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Recording").field(&self.description).finish()
    }
}
