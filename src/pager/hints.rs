//! Where in memory things were last put.
//!
//! These addresses are only ever prefetched from, so they may be stale or wrong, and need no lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Addresses by file and number. Neighbouring numbers share a line of the processor's cache.
#[derive(Clone)]
pub(super) struct Hints(Arc<[AtomicUsize]>);

impl Hints {
    pub fn new(count: usize) -> Self {
        Self((0..count.next_power_of_two()).map(|_| AtomicUsize::new(0)).collect())
    }

    pub fn set<T>(&self, file: u64, number: u64, place: *const T) {
        self.slot(file, number).store(place.addr(), Relaxed);
    }

    #[inline(always)]
    pub fn get(&self, file: u64, number: u64) -> *const u8 {
        std::ptr::without_provenance(self.slot(file, number).load(Relaxed))
    }

    #[inline(always)]
    fn slot(&self, file: u64, number: u64) -> &AtomicUsize {
        &self.0[number.wrapping_add(file.wrapping_mul(0x9e37_79b9)) as usize & (self.0.len() - 1)]
    }
}
