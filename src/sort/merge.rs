//! Merging sorted runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use super::Record;
use super::spill::{RunReader, Spill};
use crate::error::Result;

/// The records of several runs, in ascending order.
pub(super) struct Merge<'a, T> {
    readers: Vec<RunReader<'a>>,
    /// The next record of each unfinished run, with the run's number.
    heads: BinaryHeap<Reverse<(T, usize)>>,
}

impl<'a, T: Record> Merge<'a, T> {
    pub fn new(spill: &'a Spill, runs: &[Range<u64>]) -> Result<Self> {
        spill.check_whole()?;
        let mut readers: Vec<_> =
            runs.iter().map(|run| RunReader::new(spill, run.clone())).collect();
        let mut heads = BinaryHeap::with_capacity(runs.len());
        for (run, reader) in readers.iter_mut().enumerate() {
            heads.extend(reader.next(&T::default())?.map(|first| Reverse((first, run))));
        }
        Ok(Self { readers, heads })
    }
}

impl<T: Record> Iterator for Merge<'_, T> {
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        let mut least = self.heads.peek_mut()?;
        let Reverse((record, run)) = &mut *least;
        Some(match self.readers[*run].next(record) {
            Ok(Some(following)) => Ok(std::mem::replace(record, following)),
            Ok(None) => Ok(PeekMut::pop(least).0.0),
            Err(error) => Err(error),
        })
    }
}
