//! Running tasks on a few threads.

use std::sync::{Mutex, PoisonError};

use crate::error::Result;
use crate::interrupt::{self, Watch};

/// Runs `work` on each task, on at most `threads` threads that each have a `state` of their own.
/// After an error no further task is started.
pub(crate) fn for_each<T, S>(
    threads: usize,
    tasks: impl IntoIterator<Item = T, IntoIter: Send>,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let tasks = tasks.into_iter();
    let threads = threads.min(tasks.size_hint().1.unwrap_or(threads));
    let tasks = Mutex::new(Some(tasks));
    let lock = || tasks.lock().unwrap_or_else(PoisonError::into_inner);
    let run = || {
        let mut state = state();
        std::iter::from_fn(|| lock().as_mut()?.next())
            .try_for_each(|task| interrupt::check().and_then(|()| work(&mut state, task)))
            .inspect_err(|_| *lock() = None)
    };
    let watch = Watch::current();
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let start = |_| std::thread::Builder::new().spawn_scoped(scope, || watch.over(run)).ok();
        let helpers: Vec<_> = (1..threads).map_while(start).collect();
        helpers.into_iter().fold(run(), |result, helper| {
            result.and(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}
