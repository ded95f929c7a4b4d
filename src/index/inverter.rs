//! Turns documents into posting lists, within a memory budget.
//!
//! Lists grow in a hash table, coded compactly. When the table is full it goes to the external
//! sorter as one run of fragments.

use std::fmt;
use std::hash::BuildHasher;
use std::path::Path;

use hashbrown::HashTable;

use super::builder::{check_id, check_key};
use super::dictionary::MAX_KEY;
use super::fragment::{Coder, Fragment, Joiner};
use super::terms::for_each_term;
use super::{IndexBuilder, Schema};
use crate::Options;
use crate::error::Result;
use crate::sort::{Sorter, sort_in_parallel};

/// What an allocator adds to each allocation, with some allowance for fragmentation.
pub(super) const ALLOCATION_OVERHEAD: usize = 24;

/// Writes an [`Index`](crate::Index) from documents, or from lists in any order.
///
/// ```
/// use boskage::{Index, Inverter, Options, Schema};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.bsk");
///
/// let schema = Schema::new().frequencies(true).lengths(true);
/// let mut inverter = Inverter::new(&path, schema, &Options::new().memory(64 << 20))?;
/// inverter.add_text("To be, or not to be", Some(b"hamlet"))?;
/// inverter.finish()?;
///
/// let index = Index::open(&path)?;
/// assert_eq!(index.document_length(0)?, Some(6));
/// assert_eq!(index.external_id(0)?.as_deref(), Some(&b"hamlet"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Inverter {
    builder: IndexBuilder,
    coder: Coder,
    table: HashTable<List>,
    hasher: foldhash::fast::RandomState,
    /// The memory that the lists own.
    owned: usize,
    budget: usize,
    threads: usize,
    /// Full tables, and single postings that came out of order.
    sorter: Sorter<Fragment>,
}

#[derive(Default)]
struct List {
    /// The key and then the postings, so that one cache miss usually reaches both.
    bytes: Vec<u8>,
    key_len: usize,
    last: u64,
}

impl List {
    #[inline]
    fn key(&self) -> &[u8] {
        &self.bytes[..self.key_len]
    }

    fn postings(&self) -> &[u8] {
        &self.bytes[self.key_len..]
    }
}

impl Inverter {
    /// Starts an index that will appear at `path` on [`finish`](Self::finish).
    pub fn new(path: impl AsRef<Path>, schema: Schema, options: &Options) -> Result<Self> {
        let sorter_share = options.memory / 4;
        Ok(Self {
            builder: IndexBuilder::new(&path, schema, options)?,
            coder: Coder { frequencies: schema.has_frequencies() },
            table: HashTable::new(),
            hasher: foldhash::fast::RandomState::default(),
            owned: 0,
            budget: options.memory - sorter_share,
            threads: options.thread_count(),
            sorter: Sorter::new(&options.beside(path.as_ref()).memory(sorter_share)),
        })
    }

    /// Adds a document of text, and returns its number. Numbers start at 0.
    ///
    /// Its keys are its runs of Unicode letters and digits, with their marks, in lower case and
    /// NFC. The index then cuts the words of a query in the same way.
    pub fn add_text(&mut self, text: &str, id: Option<&[u8]>) -> Result<u64> {
        // A refused document must leave nothing behind. Folding makes no term eight times longer.
        id.map_or(Ok(()), check_id)?;
        if text.len() > MAX_KEY / 8 {
            for_each_term(text, check_key)?;
        }
        self.builder.manifest.text = true;
        let (document, mut length) = (self.builder.next_document, 0_u32);
        for_each_term(text, |term| {
            length = length.saturating_add(1);
            self.post(term, [(document, 1)])
        })?;
        self.builder.add_document(length, id)
    }

    /// Adds a document whose `keys` you have cut yourself, and returns its number. A key that
    /// repeats has a higher frequency.
    pub fn add_keys(&mut self, keys: &[impl AsRef<[u8]>], id: Option<&[u8]>) -> Result<u64> {
        keys.iter().try_for_each(|key| check_key(key.as_ref()))?;
        let document = self.add_document(keys.len().try_into().unwrap_or(u32::MAX), id)?;
        keys.iter().try_for_each(|key| self.post(key.as_ref(), [(document, 1)]))?;
        Ok(document)
    }

    /// Adds a document without keys, as [`IndexBuilder::add_document`] does.
    pub fn add_document(&mut self, length: u32, id: Option<&[u8]>) -> Result<u64> {
        self.builder.add_document(length, id)
    }

    /// Adds pairs of a document and a frequency to the list of `key`. Keys and documents may
    /// repeat and come in any order, though ascending documents are much faster.
    pub fn add_postings(
        &mut self,
        key: impl AsRef<[u8]>,
        postings: impl IntoIterator<Item = (u64, u32)>,
    ) -> Result<()> {
        check_key(key.as_ref())?;
        // In batches, so that the budget is looked at during a long list.
        let mut postings = postings.into_iter().peekable();
        loop {
            self.post(key.as_ref(), postings.by_ref().take(4096))?;
            if postings.peek().is_none() {
                return Ok(());
            }
        }
    }

    /// Completes the file and puts it in place.
    pub fn finish(mut self) -> Result<()> {
        if self.sorter.is_empty() {
            let mut joiner = Joiner::new(&mut self.builder, self.coder);
            sorted(&self.table, self.threads)
                .try_for_each(|list| joiner.whole(list.key(), list.postings()))?;
        } else {
            self.spill()?;
            drop(self.table);
            let mut joiner = Joiner::new(&mut self.builder, self.coder);
            self.sorter.finish(|fragment| joiner.push(fragment))?;
            joiner.finish()?;
        }
        self.builder.finish()
    }

    #[inline]
    fn post(&mut self, key: &[u8], postings: impl IntoIterator<Item = (u64, u32)>) -> Result<()> {
        let hash = self.hasher.hash_one(key);
        let rehash = |list: &List| self.hasher.hash_one(list.key());
        let list = match self.table.find_mut(hash, |list| list.key() == key) {
            Some(list) => list,
            None => {
                let mut bytes = Vec::with_capacity((key.len() + 8).max(24));
                bytes.extend_from_slice(key);
                self.owned += bytes.capacity() + ALLOCATION_OVERHEAD;
                self.table
                    .insert_unique(hash, List { bytes, key_len: key.len(), last: 0 }, rehash)
                    .into_mut()
            }
        };
        let capacity = list.bytes.capacity();
        for (document, frequency) in postings {
            if let Some(gap) = document.checked_sub(list.last) {
                self.coder.put(&mut list.bytes, gap, frequency);
                list.last = document;
            } else {
                let mut postings = Vec::new();
                self.coder.put(&mut postings, 0, frequency);
                self.sorter.push(Fragment { key: key.into(), first: document, postings })?;
            }
        }
        self.owned += list.bytes.capacity() - capacity;

        // When the table next doubles, the old one and the new one are held at once.
        let growth = if self.table.len() == self.table.capacity() { 3 } else { 1 };
        let order = self.table.len() * size_of::<Ordered<'_>>();
        if self.owned + growth * self.table.allocation_size() + order > self.budget.max(1 << 16) {
            self.spill()?;
        }
        Ok(())
    }

    #[cold]
    fn spill(&mut self) -> Result<()> {
        let lists = sorted(&self.table, self.threads);
        self.sorter.push_run(lists.flat_map(|list| self.coder.cut(list.key(), list.postings())))?;
        self.table.clear();
        self.owned = 0;
        Ok(())
    }
}

/// A list that sorts by key, with the key's first bytes at hand to spare most cache misses.
struct Ordered<'a>(u64, &'a List);

impl Ord for Ordered<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0).then_with(|| self.1.key().cmp(other.1.key()))
    }
}

impl PartialOrd for Ordered<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ordered<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ordered<'_> {}

fn sorted(table: &HashTable<List>, threads: usize) -> impl Iterator<Item = &List> {
    let start = |list: &List| crate::codec::bits::load(list.key(), 0).swap_bytes();
    let mut lists: Vec<_> = table.iter().map(|list| Ordered(start(list), list)).collect();
    sort_in_parallel(&mut lists, threads);
    lists.into_iter().map(|ordered| ordered.1)
}

impl fmt::Debug for Inverter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inverter")
            .field("documents", &self.builder.next_document)
            .finish_non_exhaustive()
    }
}
