//! Stopping work that is under way.
//!
//! The request is kept for the thread, and not passed down, so that one mechanism serves queries,
//! cursors and builders alike. Long work always reads pages, writes them, spills or takes tasks,
//! and those four places ask.

use std::cell::Cell;
use std::sync::Arc;

use crate::error::{Error, Result};

thread_local! {
    static CURRENT: Cell<Watch> = const { Cell::new(Watch(None)) };
}

/// Runs `work`, in which any long call of this crate ends with [`Error::Interrupted`] soon after
/// `should_stop` returns true. A file that was being written is left as it was.
///
/// `should_stop` is asked about once for each page, also from the threads that a call starts, so it
/// must be quick. Within a nested call both are asked.
///
/// ```
/// use std::time::{Duration, Instant};
/// # use boskage::{Options, Set, SetBuilder, SetExpr};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("empty.bsk");
/// # SetBuilder::new(&path, &Options::new())?.finish()?;
/// # let (a, b) = (Set::open(&path)?, Set::open(&path)?);
///
/// let deadline = Instant::now() + Duration::from_secs(2);
/// let common = boskage::interruptible(
///     move || Instant::now() > deadline,
///     || SetExpr::and([a, b]).count(),
/// )?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn interruptible<T>(
    should_stop: impl Fn() -> bool + Send + Sync + 'static,
    work: impl FnOnce() -> T,
) -> T {
    let outer = Watch::current();
    Watch(Some(Arc::new(move || should_stop() || outer.stops()))).over(work)
}

/// Fails if this thread's work is to stop.
pub(crate) fn check() -> Result<()> {
    if Watch::with(Watch::stops) { Err(Error::Interrupted) } else { Ok(()) }
}

/// What a thread asks, to be handed to the threads that it starts.
#[derive(Clone, Default)]
pub(crate) struct Watch(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

impl Watch {
    pub fn current() -> Self {
        Self::with(Self::clone)
    }

    fn stops(&self) -> bool {
        self.0.as_ref().is_some_and(|should_stop| should_stop())
    }

    /// Takes the watch out meanwhile, since `should_stop` may itself call this crate.
    fn with<T: Default>(look: impl FnOnce(&Self) -> T) -> T {
        let lent = |current: &Cell<Self>| {
            let watch = current.take();
            let seen = look(&watch);
            current.set(watch);
            seen
        };
        CURRENT.try_with(lent).unwrap_or_default()
    }

    pub fn over<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Watch);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(std::mem::take(&mut self.0));
            }
        }

        let _outer = Restore(CURRENT.replace(self.clone()));
        work()
    }
}
