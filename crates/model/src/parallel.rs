//! Work on many ranges at once, with results in order and memory bounded.

use crate::Result;
use antidote::{Condvar, Mutex};
use std::{
    cell::OnceCell,
    collections::BTreeMap,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    thread,
};

/// Each thread takes up to about 8 MiB, and a job may take 100.
pub(crate) const MOST_THREADS: usize = 8;

/// How far a job has come. The job counts, and a display may watch from another thread.
/// Clones share their counts.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    done: Arc<AtomicU64>,
    total: Arc<AtomicU64>,
}

impl Progress {
    /// Announces more work, in samples.
    pub fn expect(&self, samples: u64) {
        self.total.fetch_add(samples, Relaxed);
    }

    /// Counts finished work, in samples.
    pub fn advance(&self, samples: u64) {
        self.done.fetch_add(samples, Relaxed);
    }

    /// The work done, and all the work announced.
    pub fn get(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

thread_local! {
    static INTERRUPT: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Makes all parallel work that this thread starts from now on fail, once `flag` is set.
pub fn interrupt_by(flag: Arc<AtomicBool>) {
    INTERRUPT.with(|cell| drop(cell.set(flag)));
}

/// The flag that [`interrupt_by`] gave a thread, for work that it shares out in its own way.
#[derive(Clone, Debug)]
pub struct Interruption(pub Arc<AtomicBool>);

impl Interruption {
    /// It never comes for a thread without a flag.
    pub fn of_this_thread() -> Self {
        Self(INTERRUPT.with(|cell| cell.get().cloned().unwrap_or_default()))
    }

    /// Whether the work is to end.
    pub fn has_come(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Cuts `range` into pieces of `length`; the last may be shorter.
pub fn split(range: Range<u64>, length: u64) -> impl Iterator<Item = Range<u64>> + Send + Clone {
    let end = range.end;
    let length = length.max(1);
    let starts = range.step_by(length as usize);
    starts.map(move |start| start..end.min(start.saturating_add(length)))
}

struct Queue<Tasks, Output> {
    tasks: Tasks,
    started: usize,
    consumed: usize,
    finished: BTreeMap<usize, Result<Output>>,
    stopped: bool,
}

/// Runs `work` on every task in parallel, and gives the results to `consume` in the tasks' order.
///
/// It uses as many threads as the current rayon pool has, or just the caller when that is itself
/// one of the pool's workers. Each thread has a `Scratch` of its own to reuse. Tasks start in order
/// and few results wait at a time, so memory is bounded. The first error in order ends it all.
pub fn for_each_ordered<Task, Scratch: Default, Output: Send>(
    tasks: impl Iterator<Item = Task> + Send,
    work: impl Fn(&mut Scratch, Task) -> Result<Output> + Sync,
    consume: impl FnMut(Output) -> Result<()> + Send,
) -> Result<()> {
    for_each_ordered_on(MOST_THREADS, tasks, work, consume)
}

/// How many threads [`for_each_ordered`] may use when it is called from this one.
pub fn thread_count() -> usize {
    match rayon::current_thread_index() {
        Some(_) => 1,
        None => rayon::current_num_threads(),
    }
}

/// Like [`for_each_ordered`] on at most `most_threads` threads, for tasks that take much memory.
pub fn for_each_ordered_on<Task, Scratch: Default, Output: Send>(
    most_threads: usize,
    tasks: impl Iterator<Item = Task> + Send,
    work: impl Fn(&mut Scratch, Task) -> Result<Output> + Sync,
    consume: impl FnMut(Output) -> Result<()> + Send,
) -> Result<()> {
    let threads = thread_count().min(most_threads);
    let queue = Mutex::new(Queue {
        tasks,
        started: 0,
        consumed: 0,
        finished: BTreeMap::new(),
        stopped: false,
    });
    let room = Condvar::new();
    let consume = Mutex::new(consume);
    let lock = || queue.lock();
    let stop = || {
        lock().stopped = true;
        room.notify_all();
    };
    let next_task = || {
        let mut queue = lock();
        while !queue.stopped && queue.started - queue.consumed > threads + 1 {
            queue = room.wait(queue);
        }
        let task = if queue.stopped {
            None
        } else {
            queue.tasks.next()
        }?;
        queue.started += 1;
        Some((queue.started - 1, task))
    };
    // `consumed` moves on only after a result is dealt with, so one thread consumes at a time.
    let deliver = |index, output| -> Result<()> {
        let mut queue = lock();
        queue.finished.insert(index, output);
        loop {
            let due = queue.consumed;
            let Some(output) = queue.finished.remove(&due) else {
                return Ok(());
            };
            drop(queue);
            consume.lock()(output?)?;
            queue = lock();
            queue.consumed += 1;
            room.notify_all();
        }
    };
    let interrupt = INTERRUPT.with(|cell| cell.get().cloned());
    let worker = || -> Result<()> {
        // However a worker ends, even by a panic, the others must not wait for it.
        let _stop = scopeguard::guard((), |()| stop());
        let mut scratch = Scratch::default();
        while let Some((index, task)) = next_task() {
            if interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
                return Err(crate::Problem::other("interrupted").at(""));
            }
            deliver(index, work(&mut scratch, task))?;
        }
        Ok(())
    };
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|_| scope.spawn(worker)).collect();
        let own = worker();
        let joined = others.into_iter().map(|other| other.join());
        joined
            .map(|end| end.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .fold(own, Result::and)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Problem;

    #[test]
    fn results_come_in_order_until_the_first_error() {
        let mut seen = Vec::new();
        let work = |_: &mut (), task: u32| match task {
            700.. => Err(Problem::other(task.to_string()).at("file")),
            _ => Ok(task),
        };
        let consume = |task| {
            seen.push(task);
            Ok(())
        };
        let error = for_each_ordered(0..1000, work, consume).unwrap_err();
        assert_eq!(error.to_string(), "file: 700");
        assert!(seen.into_iter().eq(0..700));
    }
}
