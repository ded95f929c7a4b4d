//! Finds records that were written before.
//!
//! Its memory is fixed, and not a share of the budget, so that the budget cannot change the file.

use std::collections::HashMap;

use crate::error::Result;

/// The memory of one generation. A record is forgotten when it goes unused for a whole one.
const GENERATION: usize = 5 << 20;
/// What the table and the allocator add to a record.
const OVERHEAD: usize = 96;

/// Recent records, whole, so that a match is never a guess. One that lies inline has no address.
type Generation = HashMap<Box<[u8]>, Option<u64>, foldhash::fast::RandomState>;

#[derive(Default)]
pub(super) struct Seen {
    young: Generation,
    old: Generation,
    young_bytes: usize,
}

impl Seen {
    /// Notes `record`, and says whether it was met before.
    pub fn repeats(&mut self, record: &[u8]) -> bool {
        let known = self.young.contains_key(record) || self.old.contains_key(record);
        self.entry(record);
        known
    }

    /// Where `record` lies: at an earlier copy, or else where `place` puts it.
    pub fn address(&mut self, record: &[u8], place: impl FnOnce() -> Result<u64>) -> Result<u64> {
        match self.young.get(record) {
            Some(&Some(address)) => Ok(address),
            _ => match self.entry(record) {
                Some(address) => Ok(*address),
                unplaced => Ok(*unplaced.insert(place()?)),
            },
        }
    }

    fn entry(&mut self, record: &[u8]) -> &mut Option<u64> {
        if self.young_bytes > GENERATION {
            (self.old, self.young_bytes) = (std::mem::take(&mut self.young), 0);
        }
        self.young.entry(record.into()).or_insert_with(|| {
            self.young_bytes += record.len() + OVERHEAD;
            self.old.remove(record).flatten()
        })
    }
}
