//! Bytes that are appended and then read at any place: in memory up to a budget, and past it in a
//! temporary file.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;

use crate::Options;
use crate::error::{Error, Result};
use crate::pager::read_exact_at;

/// The file is written and checked in blocks of this size, each followed by its checksum.
const BLOCK: usize = 1020;
const STORED: usize = BLOCK + 4;
const WRITE_SIZE: usize = 128 * BLOCK;

pub(crate) struct Spool {
    /// The first bytes, which never move.
    head: Vec<u8>,
    budget: usize,
    folder: PathBuf,
    file: Option<File>,
    /// The bytes in the file, without their checksums.
    spilled: u64,
    /// The last bytes, which wait to be written.
    tail: Vec<u8>,
    /// A failed write may have left part of a block, so nothing can follow it.
    failed: Option<io::ErrorKind>,
}

impl Spool {
    pub fn new(options: &Options) -> Self {
        let (budget, folder) = (options.memory, options.spill_folder());
        Self {
            head: Vec::new(),
            budget,
            folder,
            file: None,
            spilled: 0,
            tail: Vec::new(),
            failed: None,
        }
    }

    /// Returns the offset of `bytes`.
    pub fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        let offset = (self.head.len() + self.tail.len()) as u64 + self.spilled;
        let (kept, more) = bytes.split_at(bytes.len().min(self.budget - self.head.len()));
        self.head.extend_from_slice(kept);
        self.tail.extend_from_slice(more);
        if self.tail.len() >= WRITE_SIZE {
            let spilled = self.failed.map_or_else(|| self.spill(), |kind| Err(kind.into()));
            self.failed = spilled.as_ref().err().map(io::Error::kind);
            spilled.map_err(Error::io("spill to", &self.folder))?;
        }
        Ok(offset)
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file = match &self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile_in(&self.folder)?),
        };
        let mut stored = Vec::with_capacity(self.tail.len() / BLOCK * STORED);
        for block in self.tail.chunks_exact(BLOCK) {
            stored.extend_from_slice(block);
            stored.extend(crc32fast::hash(block).to_le_bytes());
        }
        // Not every system reads at an offset without moving the position.
        io::Seek::seek(&mut file, io::SeekFrom::End(0))?;
        file.write_all(&stored)?;
        let written = stored.len() / STORED * BLOCK;
        self.spilled += written as u64;
        self.tail.drain(..written);
        Ok(())
    }

    /// Bytes that were appended, where they lie or else copied to `buffer`.
    #[inline]
    pub fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        if range.end <= self.head.len() as u64 {
            return Ok(&self.head[range.start as usize..range.end as usize]);
        }
        let part = |start: u64, len: u64| {
            range.start.clamp(start, start + len) - start
                ..range.end.clamp(start, start + len) - start
        };
        let in_memory = |bytes: &'a [u8], start: u64| {
            let part = part(start, bytes.len() as u64);
            &bytes[part.start as usize..part.end as usize]
        };
        let head_len = self.head.len() as u64;
        buffer.clear();
        buffer.extend_from_slice(in_memory(&self.head, 0));
        let read = self.read_spilled(part(head_len, self.spilled), buffer);
        read.map_err(Error::io("read back what was spilled to", &self.folder))?;
        buffer.extend_from_slice(in_memory(&self.tail, head_len + self.spilled));
        Ok(buffer)
    }

    fn read_spilled(&self, range: Range<u64>, out: &mut Vec<u8>) -> io::Result<()> {
        let Some(file) = self.file.as_ref().filter(|_| !range.is_empty()) else { return Ok(()) };
        let blocks = range.start / BLOCK as u64..range.end.div_ceil(BLOCK as u64);
        let mut stored = vec![0; (blocks.end - blocks.start) as usize * STORED];
        read_exact_at(file, blocks.start * STORED as u64, &mut stored)?;
        let (end, mut skip) =
            (out.len() + (range.end - range.start) as usize, (range.start % BLOCK as u64) as usize);
        for (block, checksum) in stored.chunks(STORED).map(|stored| stored.split_at(BLOCK)) {
            if crc32fast::hash(block).to_le_bytes() != checksum {
                return Err(io::ErrorKind::InvalidData.into());
            }
            out.extend_from_slice(&block[std::mem::take(&mut skip)..]);
        }
        out.truncate(end);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_reads_back_from_memory_and_file() {
        let mut rng = fastrand::Rng::with_seed(11);
        let (mut spool, mut model, mut buffer) =
            (Spool::new(&Options::new().memory(50_001)), Vec::new(), Vec::new());
        for _ in 0..300 {
            let bytes: Vec<_> = (0..rng.usize(..3000)).map(|_| rng.u8(..)).collect();
            assert_eq!(spool.append(&bytes).unwrap(), model.len() as u64);
            model.extend(bytes);
            let start = rng.usize(..=model.len());
            let end = rng.usize(start..=model.len());
            assert!(
                spool.read(start as u64..end as u64, &mut buffer).unwrap() == &model[start..end]
            );
        }
        assert!(spool.spilled > 0);
    }
}
