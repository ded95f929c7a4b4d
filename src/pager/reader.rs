//! Pinned reads for cursors, with read-ahead.

use super::{PagedFile, Pinned};
use crate::error::{Malformed, Result};
use crate::interrupt;

/// The most bytes read ahead at once.
const READ_AHEAD: usize = 128 << 10;
/// So many readers together may each read that far; more of them read less.
const FULL_SHARES: usize = 16;
/// A scan passes over the odd page of another level without losing its stride.
const STRIDE: u64 = 2;
/// The steps forward that make a scan. Fewer are common among random reads.
const SCAN_AFTER: usize = 4;

/// One cursor's way into a file. When the cursor moves through neighbouring pages it reads ahead,
/// further as the scan goes on, and those pages displace no others in the cache.
#[derive(Clone)]
pub(crate) struct PageReader {
    file: PagedFile,
    previous: u64,
    streak: usize,
    read_ahead: usize,
    /// Pages read ahead, from `ahead_from` on. They are pinned, so that no cache is too small.
    ahead: Vec<Pinned>,
    ahead_from: u64,
    /// What `view` lent last, and its address.
    viewed: (u64, Pinned),
}

impl PageReader {
    pub fn new(file: PagedFile) -> Self {
        Self::one_of(1, file)
    }

    /// One of `readers` that are used together, and so share an allowance for reading ahead.
    #[inline]
    pub fn one_of(readers: usize, file: PagedFile) -> Self {
        let read_ahead = READ_AHEAD >> (readers / FULL_SHARES).saturating_add(1).ilog2();
        Self {
            file,
            previous: 0,
            streak: 0,
            read_ahead,
            ahead: Vec::new(),
            ahead_from: 0,
            viewed: (0, Pinned::default()),
        }
    }

    pub fn file(&self) -> &PagedFile {
        &self.file
    }

    /// The bytes from `address` to the end of its page.
    pub fn pin(&mut self, address: u64) -> Result<Pinned> {
        let (number, offset) = self.file.locate(address);
        let mut page = self.page(number)?;
        page.advance(offset);
        Ok(page)
    }

    /// Lends the record of `len` bytes at `address`, and whatever follows it in its page. Records
    /// of one page that are viewed in a row cost one visit to the cache.
    #[inline]
    pub fn view(&mut self, address: u64, len: usize) -> Result<&[u8]> {
        let (start, bytes) = &self.viewed;
        let end = address.checked_sub(*start).map(|offset| offset.saturating_add(len as u64));
        if end.is_none_or(|end| end > bytes.len() as u64) || *start == 0 {
            let (_, offset) = self.file.locate(address);
            let start = address - offset as u64;
            self.viewed = (start, self.pin(start)?);
            if offset + len > self.viewed.1.len() {
                // A record that spans pages does not lie at its addresses, and so is not kept.
                self.viewed = (0, self.record(address, len)?);
                return Ok(&self.viewed.1);
            }
        }
        Ok(&self.viewed.1[(address - self.viewed.0) as usize..])
    }

    /// The record of `len` bytes at `address`, copied only if it spans pages.
    pub fn record(&mut self, address: u64, len: usize) -> Result<Pinned> {
        let mut start = self.pin(address)?;
        if len <= start.len() {
            start.truncate(len);
            return Ok(start);
        }
        if len as u64 > self.file.size() - address {
            return Err(self.file.malformed(address, Malformed("a record leaves the file")));
        }
        let (mut number, _) = self.file.locate(address);
        let mut record = start.to_vec();
        while record.len() < len {
            number += 1;
            let page = self.page(number)?;
            record.extend_from_slice(&page[..page.len().min(len - record.len())]);
        }
        Ok(record.into())
    }

    fn page(&mut self, number: u64) -> Result<Pinned> {
        interrupt::check()?;
        match number.wrapping_sub(self.previous) {
            0 => {}
            1..=STRIDE => self.streak += 1,
            _ => self.streak = 0,
        }
        self.previous = number;
        let pinned = usize::try_from(number.wrapping_sub(self.ahead_from)).ok();
        if let Some(page) = pinned.and_then(|at| self.ahead.get(at)) {
            return Ok(page.clone());
        }
        if self.streak < SCAN_AFTER {
            return self.file.page(number);
        }
        self.ahead.clear();
        self.ahead_from = number + 1;
        let most = self.streak.min(self.read_ahead / self.file.page_size());
        self.file.page_and_ahead(number, most, &mut self.ahead)
    }
}
