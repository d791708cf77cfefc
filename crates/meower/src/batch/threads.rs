//! How sessions share the cores.

use super::Planned;
use antidote::Mutex;
use meower_model::{Interruption, Problem, Result, interrupt_by};

/// Works on sessions, largest first, one to a thread. Those that would outlast all the others go
/// first, one at a time, each with every thread. None is begun after an interruption.
pub(super) fn side_by_side(
    mut sessions: Vec<&mut Planned>,
    work: impl Fn(&mut Planned) -> Result<()> + Sync,
) -> Result<()> {
    let interruption = Interruption::of_this_thread();
    let work = |planned: &mut Planned| {
        if interruption.has_come() {
            return Err(Problem::other("the batch was interrupted").at(&planned.source.path));
        }
        work(planned)
    };
    sessions.sort_by_key(|planned| std::cmp::Reverse(planned.bytes));
    let mut left: u64 = sessions.iter().map(|planned| planned.bytes).sum();
    let mut sessions = sessions.into_iter().peekable();
    let threads = rayon::current_num_threads() as u64;
    while let Some(planned) = sessions.next_if(|next| next.bytes.saturating_mul(threads) > left) {
        left -= planned.bytes;
        work(planned)?;
    }
    let sessions = Mutex::new(sessions);
    let next = || sessions.lock().next();
    // Unlike a parallel iterator, this never starts a session on a thread that is inside another.
    let shares = rayon::broadcast(|_| std::iter::from_fn(next).try_for_each(&work));
    shares.into_iter().collect()
}

/// Runs `job` with a pool of threads of its own. The child of a fork needs that, as the common pool's
/// threads stayed with its parent.
pub fn on_new_threads<T: Send>(job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let Interruption(flag) = Interruption::of_this_thread();
    let builder = rayon::ThreadPoolBuilder::new();
    let pool = builder.start_handler(move |_| interrupt_by(flag.clone()));
    let pool = pool.build().map_err(|cause| Problem::other(cause).at(""))?;
    pool.install(job)
}
