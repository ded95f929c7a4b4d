//! Where a file's bytes come from.

use std::fs::File;
use std::io;
use std::time::SystemTime;

/// Anything that can read bytes at an offset, such as an object store.
///
/// The pager asks for whole pages, checks them and caches them. Local files and memory need no
/// implementation: see the constructors of [`PagedFile`](crate::PagedFile).
///
/// ```
/// use std::io;
///
/// struct Blob(Vec<u8>);
///
/// impl boskage::Source for Blob {
///     fn size(&self) -> io::Result<u64> {
///         Ok(self.0.len() as u64)
///     }
///
///     fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
///         let mut rest = self.0.get(offset as usize..).unwrap_or_default();
///         io::Read::read_exact(&mut rest, buffer)
///     }
/// }
/// ```
pub trait Source: Send + Sync + 'static {
    /// The length in bytes. It is asked once, on opening.
    fn size(&self) -> io::Result<u64>;

    /// Fills all of `buffer` with the bytes at `offset`.
    ///
    /// An error of the kind [`io::ErrorKind::UnexpectedEof`] says that the bytes which were opened
    /// are gone, and reaches the caller as [`Error::Changed`](crate::Error::Changed).
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

/// The source of [`PagedFile::open`](crate::PagedFile::open): a local file, read with `pread`, that
/// fails once it has been changed in place. Wrap it to count, delay or forbid reads.
///
/// ```no_run
/// use boskage::{Cache, FileSource, PagedFile};
///
/// let source = FileSource::new(std::fs::File::open("ids.bsk")?)?;
/// let file = PagedFile::from_source("ids", source, &Cache::shared())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct FileSource {
    file: File,
    opened_as: Version,
}

#[derive(Debug, PartialEq)]
struct Version {
    size: u64,
    modified: Option<SystemTime>,
}

impl Version {
    fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(Self { size: metadata.len(), modified: metadata.modified().ok() })
    }
}

impl FileSource {
    /// Takes an open file, and notes its size and time.
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { opened_as: Version::of(&file)?, file })
    }
}

impl Source for FileSource {
    fn size(&self) -> io::Result<u64> {
        Ok(self.opened_as.size)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        read_exact_at(&self.file, offset, buffer)?;
        // Another Boskage file copied over this one has good checksums; only the time tells.
        if Version::of(&self.file)? != self.opened_as {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(())
    }
}

/// Fills `buffer` from `offset`. Many threads may do so at once; the file's position is undefined
/// afterwards.
#[cfg(unix)]
pub(crate) fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
pub(crate) fn read_exact_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    use std::io::{Read, Seek};

    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = POSITION.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}
