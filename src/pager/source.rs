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

/// For a file that is already open. Unlike [`PagedFile::open`](crate::PagedFile::open), it does not
/// notice another Boskage file being copied over it.
impl Source for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        read_exact_at(self, offset, buffer)
    }
}

/// A local file, read with `pread`.
pub(super) struct FileSource {
    file: File,
    opened_as: Version,
}

#[derive(PartialEq)]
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
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { opened_as: Version::of(&file)?, file })
    }
}

impl Source for FileSource {
    fn size(&self) -> io::Result<u64> {
        Ok(self.opened_as.size)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_at(offset, buffer)?;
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
fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    use std::io::{Read, Seek};

    static POSITION: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = POSITION.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}
