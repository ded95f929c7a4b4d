//! The LRU cache of verified pages.
//!
//! A hit only stamps its entry with the time, under a shared lock, so readers never wait for each
//! other and no list is relinked. The order is restored when it is needed: eviction takes the
//! oldest stamp from a heap, and queues the entry again if it has been stamped since.
//!
//! Neighbouring pages share one entry of the hash table. That keeps the table for a large file
//! small enough to stay in the processor's cache, where one entry for each page would cost every
//! random query a second wait for memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::mem::offset_of;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use hashbrown::HashTable;

use super::hints::Hints;
use crate::codec::prefetch;
use crate::options::DEFAULT_MEMORY;

/// The pages that share an entry.
const GROUP: usize = 16;
/// What a page costs beyond its bytes: its allocation's header, and its place in the heap.
pub(super) const PAGE_OVERHEAD: usize = 96;
/// What a group costs, in a table that may be half empty.
pub(super) const GROUP_OVERHEAD: usize = 2 * size_of::<Group>();
const MIN_SHARD_BYTES: usize = 8 << 20;
const MAX_SHARDS: usize = 64;
const MAX_HINTS: usize = 1 << 18;

/// A least-recently-used page cache with a byte budget, for any number of files and threads.
///
/// Clones are handles to the same cache.
///
/// ```
/// use boskage::{Cache, Options, PagedFile, Set, SetBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("squares.bsk");
/// # let mut builder = SetBuilder::sorted(&path, &Options::new())?;
/// # builder.extend((0..10_000).map(|n| n * n))?;
/// # builder.finish()?;
///
/// let cache = Cache::new(16 << 20);
/// let squares = Set::from_file(PagedFile::open(&path, &cache)?)?;
/// squares.rank(1_000_000)?;
/// assert_eq!(cache.stats().pages_read, 2); // the header and one more
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Cache {
    shards: Arc<[Shard]>,
    page_hints: Hints,
    group_hints: Hints,
}

/// What the files that share a [`Cache`] have done since it was made. See that type for an
/// example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// Pages read and checked, headers included. A mapped page counts when it is first touched.
    pub pages_read: u64,
    /// Requests for a page that the cache answered.
    pub cache_hits: u64,
    /// Pages dropped to stay within the budget.
    pub evictions: u64,
    /// The part of the budget now in use.
    pub cached_bytes: u64,
}

/// Names a page among all the files of the process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PageId {
    pub file: u64,
    pub page: u64,
}

impl PageId {
    /// The first page of this page's group, and this page's place there.
    #[inline(always)]
    fn split(self) -> (Self, usize) {
        let slot = self.page % GROUP as u64;
        (Self { page: self.page - slot, ..self }, slot as usize)
    }

    #[inline(always)]
    fn group(self) -> u64 {
        self.page / GROUP as u64
    }

    /// The hash of this page's group.
    #[inline(always)]
    fn hash(self) -> u64 {
        let group = self.group() ^ self.file.rotate_right(24);
        let product = group.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 32)
    }
}

/// Whether a page is likely to be wanted again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reuse {
    Likely,
    /// Read by a long scan: kept if there is room, and first to go.
    Unlikely,
}

/// Aligned so that no two shards share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Shard {
    /// Counts hits, and serves as the clock.
    hits: AtomicU64,
    pages_read: AtomicU64,
    pages: RwLock<Pages>,
}

#[derive(Default)]
pub(super) struct Pages {
    table: HashTable<Group>,
    /// Every page once, under a stamp no later than its own.
    queue: BinaryHeap<Reverse<(u64, PageId)>>,
    insertions: u64,
    evictions: u64,
    bytes: usize,
    budget: usize,
}

struct Group {
    first: PageId,
    payloads: [Option<Arc<[u8]>>; GROUP],
    used_at: [AtomicU64; GROUP],
}

fn cost(payload: &[u8]) -> usize {
    payload.len() + PAGE_OVERHEAD
}

impl Cache {
    /// A cache that holds at most `budget` bytes. Any budget works, even 0.
    pub fn new(budget: usize) -> Self {
        let count = 1 << (budget / MIN_SHARD_BYTES).clamp(1, MAX_SHARDS).ilog2();
        let pages = || RwLock::new(Pages { budget: budget / count, ..Pages::default() });
        let hints = (budget / 4096).min(MAX_HINTS);
        Self {
            shards: (0..count).map(|_| Shard { pages: pages(), ..Shard::default() }).collect(),
            page_hints: Hints::new(hints),
            group_hints: Hints::new(hints / GROUP),
        }
    }

    /// The one cache of 256 MiB for the whole process, which [`Set::open`](crate::Set::open) and
    /// its like use.
    pub fn shared() -> Self {
        static SHARED: LazyLock<Cache> = LazyLock::new(|| Cache::new(DEFAULT_MEMORY));
        SHARED.clone()
    }

    /// The counters, summed over all files.
    pub fn stats(&self) -> CacheStats {
        let mut stats = CacheStats::default();
        for shard in self.shards.iter() {
            let pages = shard.read();
            stats.pages_read += shard.pages_read.load(Relaxed);
            stats.cache_hits += shard.hits.load(Relaxed);
            stats.evictions += pages.evictions;
            stats.cached_bytes += pages.bytes as u64;
        }
        stats
    }

    #[inline(always)]
    pub(super) fn shard(&self, id: PageId) -> &Shard {
        &self.shards[(id.hash() >> 48) as usize & (self.shards.len() - 1)]
    }

    /// Where in memory a page probably is.
    #[inline(always)]
    pub(super) fn hint(&self, id: PageId) -> *const u8 {
        self.page_hints.get(id.file, id.page)
    }

    /// Starts fetching what a look-up of a page will touch.
    #[inline(always)]
    pub(super) fn prefetch_entry(&self, id: PageId) {
        let (group, (_, at)) = (self.group_hints.get(id.file, id.group()), id.split());
        prefetch(group, offset_of!(Group, first));
        prefetch(group, offset_of!(Group, payloads) + at * size_of::<Arc<[u8]>>());
        prefetch(group, offset_of!(Group, used_at) + at * size_of::<AtomicU64>());
    }

    fn note_place(&self, group: &Group) {
        self.group_hints.set(group.first.file, group.first.group(), group);
    }

    pub(super) fn count_read(&self, id: PageId, pages: u64) {
        self.shard(id).pages_read.fetch_add(pages, Relaxed);
    }

    pub(super) fn get(&self, id: PageId) -> Option<Arc<[u8]>> {
        let shard = self.shard(id);
        shard.find(&shard.read(), id).cloned()
    }

    pub(super) fn contains(&self, id: PageId) -> bool {
        self.shard(id).read().slot(id).is_some()
    }

    pub(super) fn insert(&self, id: PageId, payload: Arc<[u8]>, reuse: Reuse) {
        let shard = self.shard(id);
        let pages = &mut *shard.write();
        let ((first, at), table_size) = (id.split(), pages.table.allocation_size());
        let entry =
            pages.table.entry(id.hash(), |group| group.first == first, |group| group.first.hash());
        let empty = || {
            pages.bytes += GROUP_OVERHEAD;
            Group { first, payloads: Default::default(), used_at: Default::default() }
        };
        let group = entry.or_insert_with(empty).into_mut();
        if group.payloads[at].is_some() {
            return;
        }
        self.page_hints.set(id.file, id.page, payload.as_ptr());
        self.note_place(group);
        pages.insertions += 1;
        pages.bytes += cost(&payload);
        let now = shard.hits.load(Relaxed) + pages.insertions;
        let used_at = if reuse == Reuse::Likely { now } else { 0 };
        (group.payloads[at], group.used_at[at]) = (Some(payload), used_at.into());
        pages.queue.push(Reverse((used_at, id)));
        if pages.table.allocation_size() != table_size {
            pages.table.iter().for_each(|moved| self.note_place(moved));
        }
        pages.evict();
    }

    /// Frees the pages of a file that was closed.
    pub(super) fn forget(&self, file: u64) {
        for shard in self.shards.iter() {
            let pages = &mut *shard.write();
            for group in pages.table.extract_if(|group| group.first.file == file) {
                pages.bytes -= GROUP_OVERHEAD
                    + group.payloads.iter().flatten().map(|page| cost(page)).sum::<usize>();
            }
            pages.queue.retain(|Reverse((_, id))| id.file != file);
        }
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cache").field(&self.stats()).finish()
    }
}

impl Shard {
    #[inline(always)]
    pub fn read(&self) -> RwLockReadGuard<'_, Pages> {
        self.pages.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Pages> {
        self.pages.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Looks a page up in this shard's locked `pages`, and records the use.
    #[inline(always)]
    pub fn find<'a>(&self, pages: &'a Pages, id: PageId) -> Option<&'a Arc<[u8]>> {
        let (payload, used_at) = pages.slot(id)?;
        used_at.store(self.hits.fetch_add(1, Relaxed) + 1 + pages.insertions, Relaxed);
        Some(payload)
    }
}

impl Pages {
    #[inline(always)]
    fn slot(&self, id: PageId) -> Option<(&Arc<[u8]>, &AtomicU64)> {
        let (first, at) = id.split();
        let group = self.table.find(id.hash(), |group| group.first == first)?;
        Some((group.payloads[at].as_ref()?, &group.used_at[at]))
    }

    fn evict(&mut self) {
        while self.bytes > self.budget
            && let Some(Reverse((queued_at, id))) = self.queue.pop()
            && let (first, at) = id.split()
            && let Ok(mut entry) = self.table.find_entry(id.hash(), |group| group.first == first)
        {
            let group = entry.get_mut();
            let used_at = group.used_at[at].load(Relaxed);
            if used_at > queued_at {
                self.queue.push(Reverse((used_at, id)));
                continue;
            }
            self.bytes -= group.payloads[at].take().map_or(0, |payload| cost(&payload));
            self.evictions += 1;
            if group.payloads.iter().all(Option::is_none) {
                entry.remove();
                self.bytes -= GROUP_OVERHEAD;
            }
        }
    }
}
