//! An open file: its header, and verified pages on request.

use std::fmt;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::cache::{Cache, PageId, Reuse};
use super::header::{self, CHECKSUM_LEN, Digest, HEADER_LEN, Header};
use super::source::{FileSource, Source};
use super::{Pinned, huge};
use crate::Kind;
use crate::codec::prefetch;
use crate::error::{Damage, Error, Malformed, Result};
use crate::interrupt;

/// The first read of a file, which is the whole header page at the default page size.
const FIRST_READ: u64 = 4096;
/// The size of one read when a whole file is checked.
const CHECK_READ: usize = 1 << 20;

/// An open Boskage file of any kind. Opening reads the header and nothing else.
///
/// Use it to choose the cache or the source of a reader, or to learn what a file holds. Clones
/// share the open file.
///
/// ```
/// use boskage::{Cache, Kind, Options, PagedFile, Set, SetBuilder};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("empty.bsk");
/// # SetBuilder::new(&path, &Options::new())?.finish()?;
///
/// let file = PagedFile::open(&path, &Cache::new(8 << 20))?;
/// assert_eq!(file.kind(), Kind::Set);
/// let set = Set::from_file(file)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PagedFile(Arc<Open>);

struct Open {
    /// Unique in the process, so that files can share a cache.
    id: u64,
    name: String,
    header: Header,
    page_shift: u32,
    root: Pinned,
    backing: Backing,
    cache: Cache,
}

enum Backing {
    /// Pages are copied into the cache.
    Read(Box<dyn Source>),
    /// Pages are used where they lie, and checked on first touch.
    Resident { bytes: Pinned, verified: Box<[AtomicBool]> },
}

impl PagedFile {
    /// Opens a local file, to be read with `pread` through `cache`.
    pub fn open(path: impl AsRef<Path>, cache: &Cache) -> Result<Self> {
        let path = path.as_ref();
        let source = File::open(path).and_then(FileSource::new).map_err(Error::io("open", path))?;
        Self::from_source(&path.display().to_string(), source, cache)
    }

    /// Maps a local file into memory. The operating system keeps its pages, and `cache` only
    /// counts them.
    ///
    /// # Safety
    ///
    /// Nothing may truncate the file or write to it while it is open: that can end the process
    /// with a bus error, or change bytes that have been checked. Replacing it by a rename, as this
    /// crate's builders do, is safe.
    #[allow(unsafe_code)]
    pub unsafe fn open_mapped(path: impl AsRef<Path>, cache: &Cache) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(Error::io("open", path))?;
        // SAFETY: the caller promises that the file does not change.
        let map = unsafe { memmap2::Mmap::map(&file) }.map_err(Error::io("map", path))?;
        Self::from_bytes(&path.display().to_string(), map, cache)
    }

    /// Opens a file that is in memory, without copying it. Errors call it `name`.
    pub fn from_bytes(
        name: &str,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        cache: &Cache,
    ) -> Result<Self> {
        let bytes = Pinned::shared(bytes);
        let size = bytes.len();
        let page_size = Header::page_size(name, &bytes, size as u64)?;
        let first = bytes[..page_size].to_vec().into();
        let verified = (0..size / page_size).map(|_| AtomicBool::new(false)).collect();
        Self::new(name, first, size as u64, Backing::Resident { bytes, verified }, cache)
    }

    /// Opens a file in a [`Source`] of your own, to be read through `cache`. Errors call it `name`.
    pub fn from_source(name: &str, source: impl Source, cache: &Cache) -> Result<Self> {
        let failed = |error| read_error(name, error);
        let size = source.size().map_err(failed)?;
        let mut first = vec![0; size.min(FIRST_READ) as usize];
        source.read_at(0, &mut first).map_err(failed)?;
        let read = first.len();
        first.resize(Header::page_size(name, &first, size)?, 0);
        if first.len() > read {
            source.read_at(read as u64, &mut first[read..]).map_err(failed)?;
        }
        Self::new(name, first.into(), size, Backing::Read(Box::new(source)), cache)
    }

    fn new(name: &str, first: Pinned, size: u64, backing: Backing, cache: &Cache) -> Result<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Relaxed);
        cache.count_read(PageId { file: id, page: 0 }, 1);
        let (header, root_len) = Header::parse(name, &first, size)?;
        Ok(Self(Arc::new(Open {
            id,
            name: name.into(),
            header,
            page_shift: header.page_size.ilog2(),
            root: first.narrowed(&first[HEADER_LEN..][..root_len]),
            backing,
            cache: cache.clone(),
        })))
    }

    /// The path or name that the file was opened with.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The kind of object in the file.
    pub fn kind(&self) -> Kind {
        self.0.header.kind
    }

    /// The version of the format that the file is written in.
    pub fn format_version(&self) -> u32 {
        self.0.header.version.into()
    }

    /// The bytes in a page, its checksum included.
    pub fn page_size(&self) -> usize {
        self.0.header.page_size
    }

    /// The bytes in the file.
    pub fn size(&self) -> u64 {
        self.0.header.page_count << self.0.page_shift
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.0.cache
    }

    /// The root of the object, which must be of the kind `expected`.
    pub(crate) fn root(&self, expected: Kind) -> Result<Pinned> {
        if self.kind() != expected {
            return Err(Error::WrongKind {
                file: self.name().into(),
                expected,
                found: self.kind(),
            });
        }
        Ok(self.0.root.clone())
    }

    /// The error for a record at `address` that does not decode.
    #[cold]
    pub(crate) fn malformed(&self, address: u64, problem: Malformed) -> Error {
        self.damaged(self.locate(address).0, Damage::Structure(problem.0))
    }

    /// Lends `visit` the bytes from `address` to the end of its page.
    ///
    /// This is the fastest read, since nothing is pinned. In return `visit` runs under a lock: it
    /// must be short, and must not read another page.
    #[inline(always)]
    pub(crate) fn peek<T>(&self, address: u64, visit: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let (number, offset) = self.locate(address);
        let (locked, loaded);
        let payload: &[u8] = 'found: {
            match &self.0.backing {
                Backing::Resident { bytes, verified } => {
                    break 'found self.resident(bytes, verified, number)?;
                }
                Backing::Read(_) => {
                    let shard = self.0.cache.shard(self.id(number));
                    locked = shard.read();
                    if let Some(payload) = shard.find(&locked, self.id(number)) {
                        break 'found payload;
                    }
                    drop(locked);
                }
            }
            loaded = self.page(number)?;
            &loaded
        };
        Ok(visit(payload.get(offset..).unwrap_or_default()))
    }

    /// Where in memory the bytes at `address` probably are, and the length to the end of their
    /// page. Prefetching from there overlaps the wait for them with the work of finding them.
    #[inline(always)]
    pub(crate) fn hint(&self, address: u64) -> (*const u8, usize) {
        let (number, offset) = self.locate(address);
        let start = match &self.0.backing {
            Backing::Resident { bytes, .. } => bytes.as_ptr().wrapping_add(address as usize),
            Backing::Read(_) => self.0.cache.hint(self.id(number)).wrapping_add(offset),
        };
        (start, self.page_size() - offset)
    }

    /// Starts fetching what a `peek` near `address` would wait for: the page's entry in the cache,
    /// its start, and that place. Any address will do.
    #[inline(always)]
    pub(crate) fn prefetch(&self, address: u64) {
        let ((number, offset), (place, _)) = (self.locate(address), self.hint(address));
        if let Backing::Read(_) = self.0.backing {
            self.0.cache.prefetch_entry(self.id(number));
        }
        prefetch(place, offset.wrapping_neg());
        prefetch(place, 0);
    }

    /// The address that is `len` bytes of payload after `address`.
    #[inline]
    pub(crate) fn after(&self, address: u64, len: usize) -> u64 {
        let (end, capacity) = (self.locate(address).1 + len, self.page_size() - CHECKSUM_LEN);
        let checksums = if end < capacity { 0 } else { end / capacity * CHECKSUM_LEN };
        address.wrapping_add((len + checksums) as u64)
    }

    /// The page number and the offset in that page.
    #[inline(always)]
    pub(super) fn locate(&self, address: u64) -> (u64, usize) {
        (address >> self.0.page_shift, address as usize & (self.page_size() - 1))
    }

    /// The payload of a page, pinned.
    pub(super) fn page(&self, number: u64) -> Result<Pinned> {
        self.page_and_ahead(number, 0, &mut Vec::new())
    }

    /// The payload of a page. If it has to be read, up to `most` of the pages after it are read in
    /// the same call and appended to `ahead`.
    pub(super) fn page_and_ahead(
        &self,
        number: u64,
        most: usize,
        ahead: &mut Vec<Pinned>,
    ) -> Result<Pinned> {
        let source = match &self.0.backing {
            Backing::Resident { bytes, verified } => {
                return Ok(bytes.narrowed(self.resident(bytes, verified, number)?));
            }
            Backing::Read(source) => source,
        };
        let cache = &self.0.cache;
        if let Some(payload) = cache.get(self.id(number)) {
            return Ok(payload.into());
        }
        self.check_number(number)?;
        let following = (number + 1..self.0.header.page_count).take(most);
        let count = 1 + following.take_while(|&page| !cache.contains(self.id(page))).count();
        let mut buffer = vec![0; count * self.page_size()];
        self.read(source.as_ref(), number, &mut buffer)?;

        let reuse = if most == 0 { Reuse::Likely } else { Reuse::Unlikely };
        let mut sound = (number..).zip(buffer.chunks(self.page_size())).map_while(|(at, page)| {
            let payload = header::is_sealed(at, page).then(|| &page[..page.len() - CHECKSUM_LEN]);
            let payload = Arc::<[u8]>::from(payload?);
            huge::note(&payload);
            cache.insert(self.id(at), payload.clone(), reuse);
            Some(payload.into())
        });
        // A damaged page further on is an error only for whoever asks for it.
        let first = sound.next().ok_or_else(|| self.damaged(number, Damage::Checksum))?;
        ahead.extend(sound);
        Ok(first)
    }

    /// Reads every page afresh, and returns an error for each damaged one.
    pub(crate) fn check_pages(&self) -> Result<Vec<Error>> {
        let (mut faults, mut digest, mut buffer) = (Vec::new(), Digest::EMPTY, Vec::new());
        let (page_size, page_count) = (self.page_size(), self.0.header.page_count);
        let step = CHECK_READ / page_size;
        for first in (0..page_count).step_by(step) {
            interrupt::check()?;
            let len = (page_count - first).min(step as u64) as usize * page_size;
            let pages = match &self.0.backing {
                Backing::Read(source) => {
                    buffer.resize(len, 0);
                    self.read(source.as_ref(), first, &mut buffer)?;
                    &buffer
                }
                Backing::Resident { bytes, .. } => &bytes[first as usize * page_size..][..len],
            };
            for (number, page) in (first..).zip(pages.chunks(page_size)) {
                let checksum = header::checksum(number, page);
                if !page.ends_with(&checksum.to_le_bytes()) {
                    faults.push(self.damaged(number, Damage::Checksum));
                } else if number > 0 {
                    digest.add(checksum);
                }
            }
        }
        if faults.is_empty() && digest != self.0.header.digest {
            faults.push(self.damaged(0, Damage::Digest));
        }
        Ok(faults)
    }

    #[inline(always)]
    fn resident<'a>(
        &self,
        bytes: &'a [u8],
        verified: &[AtomicBool],
        number: u64,
    ) -> Result<&'a [u8]> {
        self.check_number(number)?;
        let page = &bytes[(number << self.0.page_shift) as usize..][..self.page_size()];
        if !verified[number as usize].load(Relaxed) {
            self.0.cache.count_read(self.id(number), 1);
            if !header::is_sealed(number, page) {
                return Err(self.damaged(number, Damage::Checksum));
            }
            verified[number as usize].store(true, Relaxed);
        }
        Ok(&page[..page.len() - CHECKSUM_LEN])
    }

    fn read(&self, source: &dyn Source, first: u64, pages: &mut [u8]) -> Result<()> {
        interrupt::check()?;
        let offset = first << self.0.page_shift;
        source.read_at(offset, pages).map_err(|error| read_error(self.name(), error))?;
        self.0.cache.count_read(self.id(first), (pages.len() / self.page_size()) as u64);
        Ok(())
    }

    #[inline(always)]
    fn check_number(&self, number: u64) -> Result<()> {
        if number == 0 || number >= self.0.header.page_count {
            return Err(self.damaged(number, Damage::Structure("a pointer leaves the data pages")));
        }
        Ok(())
    }

    #[inline(always)]
    fn id(&self, page: u64) -> PageId {
        PageId { file: self.0.id, page }
    }

    #[cold]
    fn damaged(&self, page: u64, cause: Damage) -> Error {
        Error::Damaged { file: self.name().into(), page, cause }
    }
}

fn read_error(name: &str, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => Error::Changed { file: name.into() },
        _ => Error::Io { action: "read", file: name.into(), cause },
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        if matches!(self.backing, Backing::Read(_)) {
            self.cache.forget(self.id);
        }
    }
}

impl fmt::Debug for PagedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PagedFile")
            .field("name", &self.name())
            .field("kind", &self.kind())
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
