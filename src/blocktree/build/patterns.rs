//! The table of patterns that a scan looks for, which threads share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashTable;

use super::Place;
use crate::codec::bits;
use crate::error::Result;
use crate::{Options, parallel};

/// The memory that a pattern takes in a search.
const PATTERN_BYTES: usize = 64;

/// The distinct patterns of a search, by fingerprint.
pub(super) struct Patterns {
    table: HashTable<u32>,
    entries: Vec<Entry>,
    /// A bit for each of many hashes, which turns most places away without a visit to the table.
    filter: Vec<u8>,
    shift: u32,
}

pub(super) struct Entry {
    hash: u64,
    pub place: Place,
    /// The column of the pattern that its fingerprint counts from.
    pub anchor: u32,
    /// The first occurrence so far.
    first: AtomicU64,
}

fn pack((row, col): Place) -> u64 {
    u64::from(row) << 32 | u64::from(col)
}

/// A polynomial's low bits depend on little, so the high ones are folded over them.
#[inline(always)]
fn mix(fingerprint: u64) -> u64 {
    fingerprint ^ fingerprint >> 32
}

impl Patterns {
    /// Looks for `patterns`, as many at a time as the budget allows. `scan` reports occurrences.
    /// `fingerprint` also gives the anchor. If `anywhere`, a pattern's own place counts as one.
    pub fn search(
        patterns: &[Place],
        (options, anywhere): (&Options, bool),
        fingerprint: impl Fn(Place) -> (u64, u32) + Sync,
        same: impl Fn(Place, Place) -> bool,
        scan: impl Fn(&Self) -> Result<()>,
    ) -> Result<Vec<Option<Place>>> {
        let mut found = Vec::with_capacity(patterns.len());
        for batch in patterns.chunks((options.memory / 4 / PATTERN_BYTES).max(1 << 14)) {
            let mut hashes = vec![(0, 0); batch.len()];
            let tasks = hashes.chunks_mut(16).zip(batch.chunks(16));
            parallel::for_each(
                options.thread_count(),
                tasks,
                || (),
                |(), (hashes, places)| {
                    hashes
                        .iter_mut()
                        .zip(places)
                        .for_each(|(hash, &place)| *hash = fingerprint(place));
                    Ok(())
                },
            )?;
            let (mut table, mut entries) = (HashTable::<u32>::new(), Vec::<Entry>::new());
            let mut numbers = Vec::with_capacity(batch.len());
            for ((fingerprint, anchor), &place) in hashes.into_iter().zip(batch) {
                let hash = mix(fingerprint);
                let is_same = |&at: &u32| {
                    entries[at as usize].hash == hash && same(entries[at as usize].place, place)
                };
                let number = *table
                    .entry(hash, is_same, |&at| entries[at as usize].hash)
                    .or_insert(entries.len() as u32)
                    .get();
                if number as usize == entries.len() {
                    entries.push(Entry {
                        hash,
                        place,
                        anchor,
                        first: if anywhere { pack(place) } else { u64::MAX }.into(),
                    });
                }
                numbers.push(number);
            }
            let width = bits::width(entries.len() as u64).max(8) + 4;
            let (mut filter, shift) = (vec![0; 1 << (width - 3)], 64 - width);
            entries.iter().for_each(|entry| bits::set(&mut filter, (entry.hash >> shift) as usize));
            let patterns = Self { table, entries, filter, shift };
            scan(&patterns)?;
            let firsts =
                numbers.into_iter().map(|at| patterns.entries[at as usize].first.load(Relaxed));
            found.extend(
                firsts.map(|first| {
                    (first != u64::MAX).then_some(((first >> 32) as u32, first as u32))
                }),
            );
        }
        Ok(found)
    }

    /// The last row at which an occurrence could still be a first one.
    pub fn last_row(&self) -> u32 {
        self.entries.iter().map(|entry| (entry.first.load(Relaxed) >> 32) as u32).max().unwrap_or(0)
    }

    #[inline(always)]
    pub fn may_have(&self, fingerprint: u64) -> bool {
        bits::get(&self.filter, (fingerprint >> self.shift) as usize)
    }

    #[inline(always)]
    pub fn with(&self, fingerprint: u64) -> impl Iterator<Item = &Entry> {
        let hash = mix(fingerprint);
        self.table
            .iter_hash(hash)
            .map(|&at| &self.entries[at as usize])
            .filter(move |entry| entry.hash == hash)
    }
}

impl Entry {
    /// Takes `place` as an occurrence, if it is the earliest yet and `confirm` agrees.
    #[inline(always)]
    pub fn offer(&self, place: Place, confirm: impl FnOnce() -> bool) {
        if pack(place) < self.first.load(Relaxed) && confirm() {
            self.first.fetch_min(pack(place), Relaxed);
        }
    }
}
